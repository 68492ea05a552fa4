"""What each stage depends on. This is all that the runner needs to know whether a stage has to run."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from asrkit.corpora.config import ADDED_CORPUS_SETTINGS
from asrkit.corpora.sources import source_files
from asrkit.files import bundled
from asrkit.languages.config import ADDED_LANGUAGE_SETTINGS
from asrkit.pipeline.cache import fingerprint
from asrkit.pipeline.config import RunConfig


@dataclass(frozen=True)
class Stage:
    """A stage sees only the `settings` (dotted keys) and the `inputs` (earlier stages) that it declares."""

    module: str  # in `pipeline.stages`
    settings: tuple[str, ...]
    inputs: tuple[str, ...] = ()  # those that a recipe lacks are left out
    files: Callable[[RunConfig], str] = lambda config: (
        ""
    )  # the fingerprint of the user's files that it reads
    joint: bool = False  # in a pool it runs once for all languages, not once for each
    version: int = 1  # raise it when what the same settings gave before should no longer be used


def _corpus_files(config: RunConfig) -> str:
    return fingerprint(*source_files(config.corpus))


def _lexicon_files(config: RunConfig) -> str:
    return fingerprint(filter(None, [config.lexicon.path, *config.lang.vocalized]))


def _lm_files(config: RunConfig) -> str:
    return fingerprint(filter(None, [*config.lm.text, config.lm.path, config.lm.word_list]))


def source_fingerprint(config: RunConfig) -> str:
    """A model's manifest holds the checksums of all its files."""
    tables = [
        step.mapping
        for step in config.am.steps
        if step.mapping not in ("articulatory", "confusion")
    ]
    return fingerprint([*tables, *([Path(config.source, "model.json")] if config.source else [])])


def _untranscribed_files(config: RunConfig) -> str:
    from asrkit.corpora.untranscribed import untranscribed_files

    return fingerprint((), untranscribed_files(config.corpus))


def _demo_files(_: RunConfig) -> str:
    return fingerprint([bundled("recipes") / "demo/sentences.txt"])


def _all_files(config: RunConfig) -> str:
    return source_fingerprint(config) + _lexicon_files(config) + _lm_files(config)


# Settings that a released version lacked, each with the value that does what that version did. A key leaves such a
# value out, so that an upgrade does not train finished models again.
ADDED_SETTINGS = {
    "am.neural.augment.reverb": 0.0,
    "am.neural.augment.copies": None,
    "am.neural.denominator": "language",
    "am.neural.warm_start": True,
    "am.neural.network.adapter": "",
    "am.neural.network.taps": [],
    "am.neural.network.mix": False,
    "am.neural.network.pitch": True,
    "am.neural.network.input_dropout": 0.2,
    "am.neural.train.min_epochs": 8,
    "select.max_phone_error": None,
    "am.neural.train.tuned_layers": None,
    "am.neural.train.tuned_rate": 0.0001,
    **ADDED_CORPUS_SETTINGS,
    **ADDED_LANGUAGE_SETTINGS,
}

# Settings that are in the key of only those stages that name them, and not just their group.
OWN_SETTINGS = ("corpus.untranscribed",)

_SPELLING = ("lang", "lexicon.path", "lexicon.encoding")
_COMPUTING = ("device", "engine")

STAGES = {
    "prepare": Stage("prepare", ("corpus", "seed"), files=_corpus_files),
    "text": Stage("text", ("lang",), ("prepare",)),
    "lexicon": Stage("lexicon", _SPELLING, ("text",), _lexicon_files),
    "features": Stage("features", ("features",), ("prepare",)),
    "am": Stage(
        "am",
        ("am", "seed", "source", "features", "lexicon.silence_probability", *_COMPUTING),
        ("text", "lexicon", "features"),
        source_fingerprint,
        joint=True,
    ),
    "lm": Stage("lm", ("lm", *_SPELLING), ("text", "lexicon"), _lm_files, version=2),
    "selftrain": Stage(
        "selftrain",
        (
            *("selftrain", "corpus.untranscribed", "am", "seed", "source", "features"),
            *("graph", "decode", "lang", "lexicon", "lm.units", *_COMPUTING),
        ),
        ("prepare", "text", "lexicon", "features", "am", "lm"),
        _untranscribed_files,
    ),
    "graph": Stage(
        "graph",
        ("graph", "lang", "lexicon", "lm.units"),
        ("text", "lexicon", "am", "selftrain", "lm"),
        version=2,
    ),
    "decode": Stage(
        "decode",
        ("decode", "lm.units", *_SPELLING, *_COMPUTING),
        ("text", "features", "am", "selftrain", "tones", "lm", "graph"),
        version=3,
    ),
    "score": Stage(
        "score",
        ("features",),
        ("text", "am", "selftrain", "tones", "lm", "graph", "decode"),
        joint=True,
    ),
    "tones": Stage(
        "tones", ("tones", "seed", *_SPELLING, *_COMPUTING), ("prepare", "text", "features", "am")
    ),
    "ship": Stage("ship", ("features",), ("text", "lexicon", "am"), joint=True),
    "recordings": Stage("prepare", ("corpus", "seed"), files=_corpus_files),
    "prepare:speak": Stage("speak", ("seed",), files=_demo_files),
    "prepare:select": Stage(
        "select",
        (
            "select",
            "source",
            "seed",
            "lang",
            "lexicon",
            "features",
            "am",
            "lm",
            "graph",
            "decode",
            *_COMPUTING,
        ),
        ("recordings",),
        _all_files,
    ),
    "text:discover": Stage(
        "discover",
        ("discover", "source", "lang", "decode", *_COMPUTING),
        ("prepare", "features"),
        source_fingerprint,
    ),
}
