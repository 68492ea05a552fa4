"""Checks that a type cannot make, so that a wrong setting stops a run before its first stage and not hours in."""

from collections.abc import Iterator
from dataclasses import asdict
from fnmatch import fnmatch
from typing import Any

from asrkit.acoustic.neural.config import check_config
from asrkit.discovery.config import validate as validate_discovery
from asrkit.errors import AsrkitError
from asrkit.pipeline.config import RunConfig

_CHOICES = {
    "engine": "auto native k2",
    "features.kind": "fbank mfcc waveform",
    "features.cmvn": "utterance speaker none",
    "am.steps.*.kind": "mono tri lda_mllt hlda sat tied transfer clustered pdts viterbi mllr map align neural",
    "am.steps.*.criterion": "likelihood entropy",
    "am.steps.*.sharing": "mix sep tag",
    "am.steps.*.width": "0 1 2",
    "lm.units": "auto word subword hybrid matched dpmi affix phone",
    "lm.smoothing": "kneser-ney good-turing",
    "decode.adaptation": "auto none fmllr mllr both",
    "tones.model": "hmm contour none",
    "select.lm": "recording focused general",
}
_POSITIVE = """features.sample_rate features.bins lm.order lm.max_words graph.max_ngrams decode.beam decode.max_active
    decode.lattice_beam decode.lm_weight decode.adaptation_passes am.steps.*.minutes am.steps.*.leaves
    am.steps.*.gaussians am.steps.*.size am.steps.*.cepstra am.steps.*.dimensions tones.gaussians select.rounds
    select.min_words selftrain.* discover.phones"""
_NOT_NEGATIVE = "seed am.steps.*.iterations am.steps.*.realign am.steps.*.deltas am.steps.*.splice am.steps.*.prior"


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested dictionaries and lists of them, with their dotted keys."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict) and value:
        for name, item in value.items():
            yield from flatten(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, value


def validate(config: RunConfig) -> None:
    for key, value in flatten(asdict(config)):
        for pattern, choices in _CHOICES.items():
            if fnmatch(key, pattern) and str(value) not in choices.split():
                raise AsrkitError(
                    f"{key} cannot be {value}", f"Choose one of: {', '.join(choices.split())}."
                )
        if (
            value is not None
            and any(fnmatch(key, pattern) for pattern in _POSITIVE.split())
            and not value > 0
        ):
            raise AsrkitError(f"{key} cannot be {value}", "Give a number above 0.")
        if any(fnmatch(key, pattern) for pattern in _NOT_NEGATIVE.split()) and not value >= 0:
            raise AsrkitError(f"{key} cannot be {value}", "Give a number from 0 up.")
    check_config(config.am.neural)
    validate_discovery(config.discover)
    kinds = [step.kind for step in config.am.steps]
    rules = [
        (
            0 <= config.lexicon.silence_probability <= 1,
            "lexicon.silence_probability must be between 0 and 1",
        ),
        (config.features.sample_rate % 100 == 0, "features.sample_rate must be a multiple of 100"),
        (
            not config.corpus.untranscribed or (kinds[-1:] == ["neural"] and not config.pool),
            "corpus.untranscribed needs a neural model of one language, as crosslingual trains",
        ),
        (config.selftrain.keep <= 1, "selftrain.keep is a share, up to 1"),
        (bool(config.stages), "the recipe lists no stages"),
        (bool(kinds), "am.steps is empty"),
        (
            kinds[:1] in (["mono"], ["transfer"], ["align"], ["neural"]),
            "am.steps must begin with mono, transfer, align or neural",
        ),
        (
            "align" not in kinds or kinds[-1] == "neural",
            "an align step needs a neural step after it",
        ),
        ("neural" not in kinds[:-1], "a neural step must be the last of am.steps"),
        (
            config.features.kind != "waveform" or kinds[-1:] == ["neural"],
            "only a neural model can use features.kind=waveform",
        ),
        (
            bool(config.source) or not {"transfer", "clustered", "align"} & {*kinds},
            "these am.steps need source=EXP/model",
        ),
        (
            bool(config.lm.transcripts or config.lm.text or config.lm.path),
            "lm.transcripts=false needs lm.text",
        ),
        (
            config.lm.units != "matched" or bool(config.lm.word_list),
            "lm.units=matched needs lm.word_list",
        ),
    ]
    for holds, cause in rules:
        if not holds:
            raise AsrkitError(cause, "See docs/configuration.md.")
