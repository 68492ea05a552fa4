"""Read any file that transcribes a recording, by its suffix."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from asrkit.corpora.folder import plain_name
from asrkit.corpora.hypotheses import parse_ctm, parse_json_draft
from asrkit.corpora.interlinear import parse_flextext, parse_pangloss
from asrkit.corpora.labels import parse_labels
from asrkit.corpora.segments import Segment, Transcript
from asrkit.corpora.subtitles import parse_subtitles
from asrkit.corpora.tiers import parse_eaf, parse_textgrid
from asrkit.corpora.transcript_tiers import transcript_of
from asrkit.files import read_lines

TIMED_KINDS = ("eaf", "textgrid", "flextext", "xml", "vtt", "srt", "json", "ctm")

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", re.IGNORECASE)


def kind_of(path: str | Path) -> str:
    """A file's suffix in lower case, without the dot, and not counting a compressor's."""
    return plain_name(Path(path)).rpartition(".")[2]


def is_timed(path: str | Path) -> bool:
    return kind_of(path) in TIMED_KINDS


def read_segments(
    path: str | Path, encoding: str | None = None, tiers: Sequence[str] = ()
) -> list[Segment]:
    """The utterances of a time-aligned file, with the times that it states."""
    return read_transcript(Path(path), encoding, tiers).segments


def read_transcript(path: Path, encoding: str | None, tiers: Sequence[str]) -> Transcript:
    """A file with any other suffix than those of `TIMED_KINDS` is plain text."""
    text = "\n".join(read_lines(path, _declared_encoding(path) or encoding))
    match kind_of(path):
        case "eaf":
            return transcript_of(parse_eaf(text, path), tiers, path)
        case "textgrid":
            return transcript_of(parse_textgrid(text, path), tiers, path)
        case "flextext":
            return parse_flextext(text, path, tiers)
        case "xml":
            return parse_pangloss(text, path, tiers)
        case "vtt" | "srt":
            return Transcript(parse_subtitles(text, path))
        case "json":
            return parse_json_draft(text, path)
        case "ctm":
            return parse_ctm(text, path)
    return parse_labels(text, path)


def _declared_encoding(path: Path) -> str | None:
    if kind_of(path) in ("eaf", "flextext", "xml"):
        with suppress(OSError), open(path, "rb") as file:  # `read_lines` says what is wrong
            if match := _DECLARED_ENCODING.match(file.read(200)):
                return match[1].decode()
    return None
