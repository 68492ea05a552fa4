"""`key=value` arguments. A text value is taken as typed, so a path may hold spaces, commas, accents or `${`."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_origin, get_type_hints

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from asrkit.errors import AsrkitError
from asrkit.pipeline.config import RunConfig

_ITEM = re.compile(r"""\s*("[^"]*"|'[^']*'|[^,]+)\s*(?:,|$)""")


def split_override(override: str) -> tuple[str, str]:
    key, equals, value = override.partition("=")
    if not equals or not key:
        raise AsrkitError(
            f"{override!r} is not an override", "Write key=value, with no space around the sign."
        )
    return key.lstrip("+"), value


def parse_value(key: str, text: str) -> Any:
    """The value of an override, by the type of the field that `key` names."""
    kind = field_type(key)
    if key == "corpus.root":  # a folder or a list of them; a folder may itself be called [a]
        is_list = text.startswith("[") and text.endswith("]") and not os.path.exists(text)
        kind = list[str] if is_list else str
    if kind is str or (kind == str | None and text != "null"):
        return unquote(text)
    if kind == list[str]:
        listed = text.startswith("[") and text.endswith("]")
        return (
            [unquote(item.strip()) for item in _ITEM.findall(text[1:-1])]
            if listed
            else [unquote(text)]
        )
    try:
        parsed = OverridesParser.create().parse_override(f"value={text}")
    except HydraException:
        raise AsrkitError(
            f"{key}={text} cannot be read", "See docs/configuration.md for this key's type."
        ) from None
    if parsed.is_sweep_override():
        raise AsrkitError(
            f"{key}={text} gives several values", "Add -m to run each, or write a list as [a,b]."
        )
    return parsed.value()


def field_type(key: str) -> Any:
    kind: Any = RunConfig
    for depth, part in enumerate(parts := key.split(".")):
        kind = next(
            (
                option
                for option in get_args(kind)
                if is_dataclass(option) and get_origin(kind) is not list
            ),
            kind,
        )
        if is_dataclass(kind) and part in (known := [field.name for field in fields(kind)]):
            kind = get_type_hints(kind)[part]
        elif get_origin(kind) is dict or (get_origin(kind) is list and part.lstrip("-").isdigit()):
            kind = get_args(kind)[-1]
        else:
            known = known if is_dataclass(kind) else []
            prefix = "".join(f"{before}." for before in parts[:depth])
            close = difflib.get_close_matches(part, known, 1)
            remedy = (
                f"Did you mean {prefix}{close[0]}?"
                if close
                else "docs/configuration.md lists the keys."
            )
            raise AsrkitError(f"there is no setting {key}", remedy)
    return kind


def unquote(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def literal(value: Any) -> Any:
    """`value` with each `${` escaped, so that OmegaConf gives it back unchanged."""
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    if isinstance(value, Mapping):
        return {key: literal(item) for key, item in value.items()}
    return [literal(item) for item in value] if isinstance(value, list | tuple) else value


def quoted(text: str) -> str:
    """`text` as the value of an override that Hydra itself parses."""
    return "'" + literal(text).replace("'", "\\'") + "'"
