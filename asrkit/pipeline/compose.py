"""From a recipe and overrides to a checked `RunConfig`."""

import copy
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

from asrkit.errors import AsrkitError
from asrkit.files import bundled, read_yaml
from asrkit.languages.config import LanguageConfig
from asrkit.languages.registry import find_language
from asrkit.lexicon.spelling import with_lexicon_spelling
from asrkit.lm.config import WORD_ORDER
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.overrides import (
    field_type,
    literal,
    parse_value,
    quoted,
    split_override,
    unquote,
)
from asrkit.pipeline.source import AUTOMATIC, Source, open_source, porting_group, sets_own_model
from asrkit.pipeline.validate import flatten, validate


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


def compose_config(recipe: str, overrides: Sequence[str] = (), download: bool = True) -> RunConfig:
    """Hydra composes the recipe and its `am` group; then come the language, and last the overrides.

    Choosing a shipped source downloads its encoder if need be, unless `download` is false.
    """
    path = find_recipe(recipe)
    node = read_yaml(path)
    if not isinstance(node, dict):
        remedy = "A recipe is a YAML mapping with a list of stages."
        raise AsrkitError("is not a recipe", remedy, path)
    given = dict(map(split_override, overrides))
    language = node.pop("lang", "graphemic")
    language = dict(language) if isinstance(language, dict) else {"code": language}
    code = unquote(given.pop("lang", str(language.pop("code", "graphemic"))))
    language.pop("code", None)
    am = given.pop("am", None)
    values = {key: parse_value(key, text) for key, text in given.items()}
    if missing := [key for key, value in flatten(node) if value == "???" and not values.get(key)]:
        raise AsrkitError(f"{missing[0]} is not set", f"Add {missing[0]}=PATH to the command.")
    own_language = find_language(code)

    source_name = values.get("source", node.get("source"))
    trains_alone = "defaults" in node and "source" not in values
    if source_name in AUTOMATIC and trains_alone and sets_own_model(am, values):
        source_name = None
    if source_name and am is None and "am.neural.network.pretrained" in values:
        am = "encoder"
    source = open_source(source_name, am, download) if source_name else None
    values["source"] = source and str(source.folder)

    composed = _ported(path, node, am, source) if source else _compose(path, node, _group(path, am))
    composed.lang = LanguageConfig(**literal(asdict(own_language)))
    features = copy.deepcopy(composed.features)
    for key, value in ({f"lang.{key}": value for key, value in language.items()} | values).items():
        _set(composed, key, value)
    if source and composed.features != features:
        cause = f"the source model was trained on other features: {source.manifest['features']}"
        remedy = "Drop the features.* overrides (audio is resampled as needed), or retrain it."
        raise AsrkitError(cause, remedy, source.folder)
    try:
        config = OmegaConf.to_object(composed)
    except OmegaConfBaseException as error:
        raise AsrkitError(f"{error.full_key}: {str(error).splitlines()[0]}", path=path) from None
    assert isinstance(config, RunConfig)
    _complete(config, path.parent.name if path.name == "recipe.yaml" else path.stem)
    validate(config)
    config.lang = with_lexicon_spelling(config.lang, config.lexicon.path, config.lexicon.encoding)
    return config


def _ported(path: Path, node: dict[str, Any], am: str | None, source: Source) -> DictConfig:
    """The recipe with the ladder that ports `source`, and with its features.

    Only a new pretrained encoder takes other features: the waveform, from which the source's are
    made.
    """
    group, is_new = porting_group(source, am)
    composed = _compose(path, node, group if group.startswith("ported/") else _group(path, group))
    if is_new:
        ladder = "ported/neural" if source.has_gmm else source.ladder
        composed.am.steps = _compose(path, node, ladder).am.steps
        composed.am.neural.warm_start = False
    if not is_new or composed.features.kind != "waveform":
        _set(composed, "features", source.manifest["features"])
    return composed


def _group(path: Path, am: str | None) -> str | None:
    if am == "neural":
        import torch

        return "conformer" if torch.cuda.is_available() else "tdnn"
    folders = path.parent, bundled("conf")
    groups = sorted({file.stem for folder in folders for file in folder.glob("am/*.yaml")})
    if am is not None and am not in groups:
        ported = sorted(file.stem for file in bundled("conf").glob("am/ported/*.yaml"))
        remedy = f"Choose one of: {', '.join(groups)}; or with a source: {', '.join(ported)}."
        raise AsrkitError(f"there is no am={am}", remedy)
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
    roots = [absolute(root) for root in config.corpus.roots]
    config.corpus.root = roots if len(roots) > 1 else "".join(roots)
    config.corpus.untranscribed = config.corpus.untranscribed and absolute(
        config.corpus.untranscribed
    )
    config.source = config.source and absolute(config.source)
    config.lexicon.path = config.lexicon.path and absolute(config.lexicon.path)
    config.lm.path = config.lm.path and absolute(config.lm.path)
    config.lm.text = [absolute(path) for path in config.lm.text]
    if config.am.word_position is None:
        config.am.word_position = config.lm.units in ("auto", "word", "subword", "hybrid")
    if (
        config.corpus.untranscribed
        and "graph" in config.stages
        and "selftrain" not in config.stages
    ):
        config.stages.insert(config.stages.index("graph"), "selftrain")
    if config.lm.order is None and config.lm.units != "auto":
        config.lm.order = WORD_ORDER
