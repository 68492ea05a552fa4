"""A setting's choices are the `Literal` in its annotation. This module reads and enforces them."""

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

from asrkit import registry
from asrkit.errors import AsrkitError


@cache
def field_types(config_class: type) -> dict[str, Any]:
    return get_type_hints(config_class)


def choices(annotation: Any) -> tuple[Any, ...]:
    """The values of a `Literal`, which may stand in a union. Empty for any other type."""
    options = [annotation, *get_args(annotation)]
    literals = [option for option in options if get_origin(option) is Literal]
    return get_args(literals[0]) if literals and get_origin(annotation) is not list else ()


def check_choices(config: Any, prefix: str = "") -> None:
    """Refuse a value outside its field's choices, in a dataclass or in any below it.

    A field whose metadata has a kind of `plugin` may also name one of those.
    """
    config_class: type = type(config)
    annotations = field_types(config_class)
    for field in fields(config):
        key = prefix + field.name
        value = getattr(config, field.name)
        if is_dataclass(value):
            check_choices(value, f"{key}.")
        elif isinstance(value, list):
            for index, item in enumerate(value):
                if is_dataclass(item):
                    check_choices(item, f"{key}.{index}.")
        elif value is not None and (allowed := choices(annotations[field.name])):
            check_choice(key, value, allowed, field.metadata.get("plugin"))


def check_choice(
    key: str, value: Any, built_in: tuple[Any, ...], plugin: registry.Kind | None = None
) -> None:
    if value in built_in or (plugin and registry.is_known(plugin, value)):
        return
    allowed = [*map(str, built_in), *(registry.names(plugin) if plugin else ())]
    remedy = f"It must be one of: {', '.join(allowed)}."
    if plugin:
        remedy += " For code of your own, see `_target_` in docs/plugins.md."
    raise AsrkitError(f"{key} cannot be {value}", remedy)
