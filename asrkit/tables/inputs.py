"""What a protocol makes from its corpora before any row runs. Each is cached, like a stage."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.prepare import load_corpus, prepare, save_corpus
from asrkit.corpora.sources import list_corpus, pool_folders, source_files
from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines
from asrkit.languages.registry import find_language, make_language
from asrkit.lm.config import WORD_ORDER
from asrkit.pipeline import runner
from asrkit.pipeline.cache import Cache, digest, fingerprint, link_tree
from asrkit.pipeline.compose import compose_config
from asrkit.pipeline.config import RunConfig
from asrkit.text.repeats import word_runs
from asrkit.text.sentences import split_sentences

log = logging.getLogger(__name__)

_VERSION = 1


@dataclass(frozen=True)
class Workshop:
    """Where a table works, and the user's overrides of its recipes."""

    folder: Path
    cache: Cache
    overrides: Mapping[str, str]

    def config(self, recipe: str, name: str, overrides: Mapping[str, Any]) -> RunConfig:
        places = {"exp_dir": self.folder / "rows" / name, "cache_dir": self.cache.root}
        settings = {"source": None, **overrides, **places}  # the papers had no shipped model
        config = compose_config(recipe, [f"{key}={_typed(v)}" for key, v in settings.items()])
        if config.lm.units == "auto":  # nor an open vocabulary
            config.lm.units = "word"
            config.lm.order = config.lm.order or WORD_ORDER
        return config

    def cached(self, name: str, identity: dict[str, Any], build: Callable[[Path], None]) -> Path:
        return self.cache.get(
            f"table-{name}", {"version": _VERSION, **identity}, lambda folder, _: build(folder)
        )

    def corpus(self, root: Path, **settings: Any) -> CorpusConfig:
        """With the user's settings for reading it."""
        reading = {key: text for key, text in self.overrides.items() if key.startswith("corpus.")}
        return replace(
            self.config("monolingual", "", reading | {"corpus.root": root}).corpus, **settings
        )


def excerpt(
    shop: Workshop,
    corpus: Path,
    dev: int | None,
    test: int | None,
    minutes: float | None = None,
    long: bool = False,
) -> Path:
    """A prepared corpus with at most so many dev and test utterances, drawn by their IDs, and `minutes` to train on."""
    config = shop.corpus(corpus, train_minutes=minutes, long=long)

    def build(folder: Path) -> None:
        whole = prepare(config)
        splits = dict(whole.splits)
        for split, limit in (("dev", dev), ("test", test)):
            kept = set(sorted((cut.id for cut in splits[split]), key=digest)[:limit])
            splits[split] = [cut for cut in splits[split] if cut.id in kept]
        save_corpus(replace(whole, splits=splits), folder)

    files = fingerprint(*source_files(config))
    return shop.cached(
        "excerpt", {"corpus": asdict(config), "files": files, "dev": dev, "test": test}, build
    )


def transcripts(shop: Workshop, corpus: Path) -> Path:
    """All of a corpus's training sentences, so that rows with less of its speech have the same language model."""
    lines = [
        entry.text
        for entry in list_corpus(shop.corpus(corpus)).entries
        if entry.split not in ("dev", "test")
    ]
    return (
        shop.cached("transcripts", {"text": digest(lines)}, lambda folder: _write(folder, lines))
        / "text.txt"
    )


def clean_text(
    shop: Workshop, text: Path, speech: Path, lang: str, words: int | None = None
) -> Path:
    """The first `words` words of a text, without markup and without near copies of the `speech`'s dev and test."""
    language, encoding = find_language(lang), shop.overrides.get("lm.encoding")

    def sentences() -> Iterator[str]:
        normalize, splits = make_language(language).normalize, load_corpus(speech).splits
        said = (
            normalize(cut.supervisions[0].text or "")
            for split in ("dev", "test")
            for cut in splits[split]
        )
        held_out, count, copies = set().union(*map(word_runs, said)), 0, 0
        lines = (
            line for line in read_lines(text, encoding) if not line.startswith(("<doc", "</doc"))
        )
        for sentence in (sentence for line in lines for sentence in split_sentences(line)):
            if words and count >= words:
                break
            if held_out.isdisjoint(word_runs(tokens := normalize(sentence))):
                count += len(tokens)
                yield sentence
            else:
                copies += 1
        log.info(
            "the text has %d words, without %d sentences that repeat dev or test", count, copies
        )

    identity = {
        "text": fingerprint([text]),
        "speech": str(speech),
        "lang": asdict(language),
        "words": words,
    }
    return (
        shop.cached("text", identity | {"encoding": encoding}, lambda to: _write(to, sentences()))
        / "text.txt"
    )


def languages(
    shop: Workshop, pool: Path, codes: list[str] | None, without: str | None = None
) -> Path:
    """A pool of some of another's languages."""
    folders = pool_folders(pool)
    if lacking := [code for code in codes or () if code not in folders]:
        raise AsrkitError(
            f"has no language {lacking[0]}",
            f"Set languages=[...] from: {', '.join(folders)}.",
            pool,
        )
    target = without and find_language(without).code
    chosen = sorted(code for code in codes or folders if find_language(code).code != target)
    if len(chosen) < 2:
        raise AsrkitError(
            "a pool needs two languages or more, apart from the target",
            "Add to languages=[...].",
            pool,
        )

    def build(folder: Path) -> None:
        for code in chosen:
            (folder / code).symlink_to(folders[code])

    return (
        pool
        if chosen == list(folders)
        else shop.cached("pool", {"pool": str(pool), "codes": chosen}, build)
    )


def multilingual_model(shop: Workshop, pool: Path, overrides: dict[str, Any]) -> Path:
    """Of the user's overrides it takes only those of no particular stage: the others are meant for the target."""
    general = {key: text for key, text in shop.overrides.items() if "." not in key}
    config = shop.config("multilingual", "source", {"corpus.root": pool, **overrides, **general})
    log.info("the source model")
    runner.run(config)
    model = Path(
        config.exp_dir, "model"
    )  # a source's path is part of a stage's key, so all tables give it the same
    return shop.cached(
        "source", {"files": fingerprint([model / "model.json"])}, partial(link_tree, model)
    )


def joined(shop: Workshop, corpus: Path, minutes: float, part: str) -> Path:
    """A `part` of what `tables.loose` makes."""
    from asrkit.tables.loose import write_loose_corpus

    identity = {"files": fingerprint(*source_files(CorpusConfig(str(corpus)))), "minutes": minutes}
    folder = (
        shop.cached("joined", identity, lambda folder: write_loose_corpus(corpus, folder, minutes))
        / part
    )
    if not folder.exists():
        raise AsrkitError(
            f"has no speech beyond the {minutes} minutes that are joined", "Join fewer.", corpus
        )
    return folder


MAKERS: dict[str, Callable[..., Path]] = {
    maker.__name__: maker
    for maker in (excerpt, transcripts, clean_text, languages, multilingual_model, joined)
}


def _typed(value: Any) -> str:
    """As the value of an override."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_typed(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return (
            "["
            + ",".join(f'"{item}"' if isinstance(item, Path) else _typed(item) for item in value)
            + "]"
        )
    return "null" if value is None else str(value)


def _write(folder: Path, lines: Iterator[str] | list[str]) -> None:
    with atomic_write(folder / "text.txt") as file:
        file.writelines(f"{line}\n" for line in lines)
