"""Settings of the prepare stage."""

from dataclasses import dataclass, field

VIVOS_URL = "https://zenodo.org/records/7068130/files/vivos.tar.gz"
VIVOS_SHA256 = "147477f7a7702cbafc2ee3808d1c142989d0dbc8d9fce8e07d5f329d5119e4ca"


@dataclass
class CorpusConfig:
    root: str = ""  # the corpus's folder, or one table, manifest, STM, ELAN or TextGrid file
    layout: str = "auto"  # detected, or one of the names in docs/formats.md
    encoding: str | None = None  # of the text files that are not Unicode, such as cp1252
    columns: dict[str, str] = field(default_factory=dict)  # a table's own column names, as in {text: Phrase}
    tiers: list[str] = field(default_factory=list)  # ELAN or TextGrid tiers to read (* matches anything); else guessed
    on_bad: str = "limit"  # bad utterances: limit (leave out, up to max_bad_share), skip (any number) or stop
    max_bad_share: float = 0.2  # the share of bad utterances above which on_bad=limit stops the run
    max_seconds: float = 60.0  # a longer utterance is bad
    long: bool = False  # whole recordings with loose text: no limit on length, text may be empty, none is held out
    train_minutes: float | None = None  # train on this much; a smaller subset lies within a larger one
    train_speakers: int | None = None  # train on this many speakers, nested likewise
    allow_commands: bool = False  # run the shell commands in a wav.scp or a Lhotse manifest
    download: bool = False  # fetch download_url into root, unless that was done before
    download_url: str = VIVOS_URL  # a tar archive of a corpus
    download_sha256: str = VIVOS_SHA256  # its checksum
