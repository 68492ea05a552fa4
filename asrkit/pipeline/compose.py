"""From a recipe and overrides to a checked `RunConfig`."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from asrkit.audio.config import FeatureConfig
from asrkit.errors import AsrkitError
from asrkit.files import bundled, read_yaml
from asrkit.languages.config import LanguageConfig
from asrkit.languages.registry import find_language
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.overrides import (
    field_type,
    literal,
    parse_value,
    quoted,
    split_override,
    unquote,
)
from asrkit.pipeline.validate import flatten, validate
from asrkit.recognizer.manifest import read_manifest


def recipe_names() -> list[str]:
    return sorted(path.parent.name for path in bundled("recipes").glob("*/recipe.yaml"))


def find_recipe(recipe: str) -> Path:
    """The YAML file of a bundled recipe's name, of a recipe's folder, or that file itself."""
    folder = bundled("recipes") / recipe if recipe in recipe_names() else Path(recipe).expanduser()
    for path in (folder / "recipe.yaml", folder):
        if path.is_file():
            return path.absolute()
    raise AsrkitError(
        f"there is no recipe {recipe!r}", f"Give a path, or one of: {', '.join(recipe_names())}."
    )


def compose_config(recipe: str, overrides: Sequence[str] = ()) -> RunConfig:
    """Hydra composes the recipe and its `am` group; then the language is filled in, and last the overrides."""
    path = find_recipe(recipe)
    node = read_yaml(path)
    if not isinstance(node, dict):
        raise AsrkitError(
            "is not a recipe", "A recipe is a YAML mapping with a list of stages.", path
        )
    given = dict(map(split_override, overrides))
    language = node.pop("lang", "graphemic")
    language = dict(language) if isinstance(language, dict) else {"code": language}
    code = unquote(given.pop("lang", str(language.pop("code", "graphemic"))))
    language.pop("code", None)
    am = given.pop("am", None)
    values = {key: parse_value(key, text) for key, text in given.items()}
    source = values.get("source", node.get("source"))
    manifest = read_manifest(Path(source).expanduser()) if source not in (None, "???") else None
    composed = _compose(path, node, _acoustic_group(path, am, manifest))
    composed.lang = LanguageConfig(**literal(asdict(find_language(code))))
    features = {"features": manifest["features"]} if manifest else {}
    for key, value in (
        features | {f"lang.{key}": value for key, value in language.items()} | values
    ).items():
        _set(composed, key, value)
    if missing := [key for key, value in flatten(node) if value == "???" and not values.get(key)]:
        raise AsrkitError(f"{missing[0]} is not set", f"Add {missing[0]}=PATH to the command.")
    try:
        config = OmegaConf.to_object(composed)
    except OmegaConfBaseException as error:
        raise AsrkitError(f"{error.full_key}: {str(error).splitlines()[0]}", path=path) from None
    assert isinstance(config, RunConfig)
    if manifest and config.features != FeatureConfig(**manifest["features"]):
        cause = f"the source model was trained on other features: {manifest['features']}"
        raise AsrkitError(
            cause,
            "Drop the features.* overrides (audio is resampled as needed), or retrain it.",
            source,
        )
    _complete(config, path.parent.name if path.name == "recipe.yaml" else path.stem)
    validate(config)
    return config


def _acoustic_group(path: Path, am: str | None, source: dict[str, Any] | None) -> str | None:
    """With a source model, `am` means the ladder that ports such a model, and by default one of the source's family."""
    groups = sorted(
        {
            file.stem
            for folder in (path.parent, bundled("conf"))
            for file in folder.glob("am/*.yaml")
        }
    )
    ported = sorted(file.stem for file in bundled("conf").glob("am/ported/*.yaml"))
    if source and (am is None or am in ported):
        return f"ported/{am or source['family']}"
    if source and am in ("tdnn", "conformer", "wav2vec2"):
        return "ported/neural"
    if am == "neural":
        import torch

        return "conformer" if torch.cuda.is_available() else "tdnn"
    if am is not None and am not in groups:
        raise AsrkitError(
            f"there is no am={am}",
            f"Choose one of: {', '.join(groups + ported if source else groups)}.",
        )
    return am


def _compose(path: Path, node: dict[str, Any], am: str | None) -> DictConfig:
    """A recipe's own `am` folder is searched before that of `conf`."""
    try:
        for key in node.keys() - {"defaults"}:
            field_type(str(key))
        store = ConfigStore.instance()
        store.store("asrkit_schema", RunConfig)
        defaults = ["asrkit_schema", *node.get("defaults", [{"am": "gmm"}]), "_self_"]
        store.store("asrkit_recipe", literal(node) | {"defaults": defaults})
        search = f"hydra.searchpath=[{quoted('file://' + str(bundled('conf')))}]"
        with initialize_config_dir(str(path.parent), version_base="1.3"):
            return compose("asrkit_recipe", [search, *([f"am={am}"] if am else [])])
    except AsrkitError as error:
        raise AsrkitError(error.cause, error.remedy, path) from None
    except (HydraException, OmegaConfBaseException, ValueError, TypeError) as error:
        lines = [line.strip() for line in str(error.__cause__ or error).splitlines()]
        raise AsrkitError(
            "; ".join(filter(None, lines[:2])), "See docs/configuration.md.", path
        ) from None


def _set(config: DictConfig, key: str, value: Any) -> None:
    try:
        OmegaConf.update(
            config, key, literal(value), force_add="." in key and field_type(key) is str
        )
    except (OmegaConfBaseException, IndexError) as error:
        raise AsrkitError(
            f"{key}: {str(error).splitlines()[0]}", "See docs/configuration.md."
        ) from None


def _complete(config: RunConfig, name: str) -> None:
    """Fill in the defaults that depend on other settings, and make paths absolute."""

    def absolute(path: str) -> str:
        return os.path.abspath(os.path.expanduser(path))

    config.exp_dir = absolute(config.exp_dir or f"exp/{name}")
    beside = Path(config.exp_dir).parent
    shared = beside if not beside.exists() or os.access(beside, os.W_OK) else Path(config.exp_dir)
    config.cache_dir = absolute(config.cache_dir or str(shared / ".asrkit-cache"))
    config.corpus.root = config.corpus.root and absolute(config.corpus.root)
    config.source = config.source and absolute(config.source)
    config.lexicon.path = config.lexicon.path and absolute(config.lexicon.path)
    config.lm.path = config.lm.path and absolute(config.lm.path)
    config.lm.text = [absolute(path) for path in config.lm.text]
    if config.am.word_position is None:
        config.am.word_position = config.lm.units == "word"
