"""From a language's name or file to its config, and from a config to the language."""

import re
import typing
from difflib import get_close_matches
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from asrkit.errors import AsrkitError
from asrkit.files import bundled, read_yaml
from asrkit.languages.config import LanguageConfig
from asrkit.languages.g2p import EPITRAN_DOWNLOADS, METHODS
from asrkit.languages.language import Language
from asrkit.phonetics.ipa import is_ipa

_KINDS = {"vietnamese": "Vietnamese", "arabic": "Arabic"}  # package, class
# Codes in common use for languages that the files, espeak-ng or epitran know under another.
_ALIASES = {
    "cmn": "zh", "eng": "en", "jpn": "ja", "kor": "ko", "tur": "tr", "vie": "vi", "no": "nb", "en-gb": "en-gb-x-rp",
    "aa": "aar", "av": "ava", "ff": "ful", "fil": "tgl", "fy": "fry", "gl": "glg", "ha": "hau", "jv": "jav",
    "km": "khm", "lg": "lug", "lo": "lao", "mn": "mon", "nn": "nno", "ny": "nya", "oc": "oci", "ps": "pbu",
    "rn": "run", "rw": "kin", "sg": "sag", "sn": "sna", "so": "som", "tg": "tgk", "th": "tha", "tl": "tgl", "xh": "xho",
    "yo": "yor", "za": "zha", "zu": "zul",
}  # fmt: skip


def bundled_languages() -> list[str]:
    """The codes that have a file in `conf/lang`."""
    return sorted(path.stem for path in (bundled("conf") / "lang").glob("*.yaml"))


def find_language(name: str | Path) -> LanguageConfig:
    """The language of a YAML file, of a bundled file, or of a code that espeak-ng or epitran knows.

    A region that none of them knows is dropped: Common Voice's `sv-SE` is `sv`.
    """
    name = str(name)
    if name.lower().endswith((".yaml", ".yml")) or Path(name).name != name:
        return _read(Path(name).expanduser())
    files = {code.lower(): code for code in bundled_languages()}
    full = name.lower().replace("_", "-")
    for spelling in (full, full.partition("-")[0]):
        code = _ALIASES.get(spelling, spelling)
        if code in files:
            return _read(bundled("conf") / "lang" / f"{files[code]}.yaml")
        if config := _known_to_a_tool(code):
            return config
    close = get_close_matches(full, files, 1)
    raise AsrkitError(
        f"there is no language {name!r}." + (f" Did you mean {close[0]}?" if close else ""),
        "Use graphemic, which suits any alphabet; the path of a YAML file; a code of espeak-ng or epitran; or one of "
        + ", ".join(files.values()),
    )


def make_language(config: LanguageConfig) -> Language:
    """The language that `config` describes."""
    _check(config)
    if config.kind == "generic":
        return Language(config)
    language: Language = getattr(
        import_module(f"asrkit.languages.{config.kind}.language"), _KINDS[config.kind]
    )(config)
    return language


def _read(path: Path) -> LanguageConfig:
    values = read_yaml(path)
    if not isinstance(values, dict):
        raise AsrkitError(
            "is not a language file.", "Write `key: value` lines, such as `name: Mboshi`.", path
        )
    types = typing.get_type_hints(LanguageConfig)
    for key, value in values.items():
        if key not in types:
            close = get_close_matches(str(key), types, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(types)}."
            raise AsrkitError(f"has an unknown key {key!r}.", remedy, path)
        if problem := _misfit(value, types[key]):
            raise AsrkitError(
                f"{key}: {problem}.",
                "Put text such as no, on, 3 or an empty value in quotes.",
                path,
            )
    defaults: dict[str, Any] = {
        "code": path.stem,
        "g2p": "table" if values.get("letters") else "graphemes",
    }
    config = LanguageConfig(**defaults | values)
    config.vocalized = [str(path.parent / file) for file in config.vocalized]
    _check(config, path)
    return config


def _misfit(value: Any, kind: Any) -> str:
    """What is wrong with `value` as a `kind`, if anything. Lists and tables hold only text."""
    outer = typing.get_origin(kind) or kind
    if not isinstance(value, (int, float) if outer is float else outer):
        return f"{value!r} is not a {outer.__name__}"
    parts: list[Any] = (
        list(value.items()) if isinstance(value, dict) else [value] if outer is list else []
    )
    return next(
        (
            f"{list(part)} is not all text"
            for part in parts
            if not all(isinstance(x, str) for x in part)
        ),
        "",
    )


def _check(config: LanguageConfig, path: Path | None = None) -> None:
    choices = {"kind": ["generic", *_KINDS], "unit": ["word", "syllable", "char"]}
    if config.kind == "generic":
        choices["g2p"] = list(METHODS)
    for key, allowed in choices.items():
        if getattr(config, key) not in allowed:
            raise AsrkitError(
                f"{key} cannot be {getattr(config, key)!r}.",
                f"Choose from {', '.join(allowed)}.",
                path,
            )
    if set(config.joiners) & set("+_<>#"):
        raise AsrkitError(
            "joiners cannot hold + _ < > or #, which mark tokens.",
            "Use replace to respell them.",
            path,
        )
    if config.g2p == "table" and not config.letters:
        raise AsrkitError(
            "g2p is table, but there are no letters.", "Add `letters: {a: a, ny: ɲ, ...}`.", path
        )
    for key in ("letters", "exceptions", "phone_map"):
        for spelling, ipa in getattr(config, key).items():
            if not is_ipa(ipa.replace("|", " ")):
                raise AsrkitError(
                    f"{key}: {ipa!r}, for {spelling!r}, is not IPA.",
                    "Write it like `ch: tʃ`.",
                    path,
                )


def _known_to_a_tool(code: str) -> LanguageConfig | None:
    voices = {
        path.name.lower(): path
        for path in _data("espeakng_loader", "espeak-ng-data/lang/**/*")
        if path.is_file()
    }
    maps = sorted(
        path.stem
        for path in _data("epitran", "data/map/*-*.csv")
        if path.stem not in EPITRAN_DOWNLOADS
    )
    maps = [name for name in maps if re.match(f"{re.escape(code)}(-|$)", name.lower())]
    if code in voices:
        config = LanguageConfig(voices[code].name, g2p="espeak", voice=voices[code].name)
    elif maps:
        config = LanguageConfig(code, g2p="epitran", voice=maps[0])
    else:
        return None
    language = code.partition("-")[0]
    if language != code and language in bundled_languages():  # pt-BR is written as pt is
        base = find_language(language)
        if base.kind == "generic":
            base.code, base.g2p, base.voice = config.code, config.g2p, config.voice
            return base
    return config


def _data(package: str, pattern: str) -> list[Path]:
    """A package's data files, found without importing it."""
    spec = find_spec(package)
    return list(Path(spec.origin).parent.glob(pattern)) if spec and spec.origin else []
