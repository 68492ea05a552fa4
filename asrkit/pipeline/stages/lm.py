"""Stage 6: an n-gram model for each text, over common units, mixed with the weights that suit dev best."""

import itertools
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_json, read_lines, write_json
from asrkit.languages.registry import make_language
from asrkit.lexicon.lexicon import phones_of
from asrkit.lexicon.storage import load_lexicon
from asrkit.lm.arpa import read_arpa, write_arpa
from asrkit.lm.estimate import estimate
from asrkit.lm.interpolate import fit_weights, interpolate
from asrkit.lm.ngram import NgramModel, save_lm
from asrkit.lm.perplexity import perplexity
from asrkit.lm.units import Units, train_units
from asrkit.pipeline.cache import fingerprint
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.lexicon import pronounce
from asrkit.pipeline.stages.text import load_transcripts

log = logging.getLogger(__name__)

Text = Iterable[Sequence[str]]
_ARPA_NGRAMS = 2_000_000  # a larger model is kept only in binary form


@dataclass(frozen=True)
class Sentences:
    """Text that can be read many times without being held in memory."""

    read: Callable[[], Text]

    def __iter__(self) -> Iterator[Sequence[str]]:
        return iter(self.read())


def build(job: Job) -> None:
    config = job.config.lm
    train, dev, test = (
        [t.words for t in load_transcripts(job.input("text"), s) if t.words]
        for s in ("train", "dev", "test")
    )
    weights: dict[str, float] = {}
    if config.path:
        model, units = read_arpa(config.path, config.encoding), Units(list, frozenset())
    else:
        texts: dict[str, Text] = {path: normalized_text(job, path) for path in config.text}
        texts |= {"transcripts": train} if config.transcripts and train else {}
        if config.transcripts and (loose := job.input("text") / "loose.json").exists():
            texts["loose texts"] = read_json(loose)
        if not texts:
            raise AsrkitError(
                "there is no text for a language model", "Give some with lm.text=[FILE]."
            )
        units = _units(job, Sentences(lambda: itertools.chain(*texts.values())))
        model, mixture = _mixed_model(job, list(texts.values()), units, dev)
        weights = dict(zip(texts, mixture, strict=True))
    save_lm(model, job.folder / "lm.safetensors")
    if model.size <= _ARPA_NGRAMS:
        write_arpa(model, job.folder / "lm.arpa")
    figures = {
        name: perplexity(model, map(units.split, text)).as_dict()
        for name, text in (("dev", dev), ("test", test))
        if text
    }
    summary = {"words": len(model.words) - 2, "ngrams": model.size, "weights": weights, **figures}
    write_json(job.folder / "summary.json", summary)
    log.debug("%s", summary)


def normalized_text(job: Job, path: str) -> Text:
    """The sentences of a user's file, normalised once for all experiments."""
    config = job.config

    def normalize(folder: Path, _: Path) -> None:
        language = make_language(config.lang)
        sentences = filter(None, map(language.normalize, read_lines(path, config.lm.encoding)))
        with atomic_write(folder / "text.txt") as file:
            file.writelines(" ".join(words) + "\n" for words in sentences)
        if not (folder / "text.txt").stat().st_size:
            raise AsrkitError("has no words", "Give a text with one sentence on each line.", path)

    identity = {
        "file": fingerprint([path]),
        "lang": asdict(config.lang),
        "encoding": config.lm.encoding,
    }
    normalized = job.cached("lm-text", identity, normalize) / "text.txt"
    return Sentences(lambda: map(str.split, read_lines(normalized, verbatim=True)))


def _units(job: Job, text: Text) -> Units:
    config, language = job.config.lm, make_language(job.config.lang)
    if config.units == "phone":
        lexicon = pronounce({word for words in text for word in words}, job)[0]
        lexicon |= load_lexicon(job.input("lexicon") / "lexicon.json")
        return Units(lambda words: phones_of(words, lexicon), frozenset())
    if config.units == "affix":
        if not hasattr(language, "affix_splitter"):
            raise AsrkitError(
                f"lang={language.config.code} has no list of affixes", "Use lm.units=hybrid."
            )
        counts = Counter(itertools.chain.from_iterable(text))
        return Units(
            language.affix_splitter(counts, 5000 if config.words is None else config.words),
            frozenset(),
        )
    return train_units(config.units, text, config, language.normalize)


def _mixed_model(
    job: Job, texts: list[Text], units: Units, dev: Text
) -> tuple[NgramModel, list[float]]:
    """Each text has an equal say in which words make the vocabulary, however long it is."""
    config = job.config.lm
    shares: dict[str, float] = {}
    for text in texts:
        counts = Counter(itertools.chain.from_iterable(map(units.split, text)))
        total = counts.total()
        shares |= {token: shares.get(token, 0) + count / total for token, count in counts.items()}
    vocabulary = units.inventory | set(
        sorted(shares, key=lambda token: (-shares[token], token))[: config.max_words]
    )
    models = [
        estimate(
            map(units.split, text),
            config.order,
            config.smoothing,
            vocabulary,
            config.min_counts or None,
        )
        for text in texts
    ]
    if len(models) == 1:
        return models[0], [1.0]
    weights = fit_weights(models, map(units.split, dev)) if dev else [1 / len(models)] * len(models)
    return interpolate(models, weights), weights
