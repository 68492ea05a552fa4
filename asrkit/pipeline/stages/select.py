"""Light supervision (Bisazza & Gretter 2013, sections 5.5 and 5.6), as a stage 1.

Long recordings are transcribed, and the stretches that agree with their loose texts become the
train split. With several rounds, a model trained on one round's stretches transcribes the next.
The stages after this train the last.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from lhotse import CutSet, MonoCut, SupervisionSegment
from rapidfuzz.distance import Levenshtein

from asrkit.acoustic.model import AcousticModel, load_model
from asrkit.audio.config import FRAME_SECONDS
from asrkit.audio.features import extract
from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.prepare import Corpus, load_corpus, save_corpus
from asrkit.corpora.samples import stream_samples
from asrkit.errors import AsrkitError
from asrkit.files import write_json
from asrkit.languages.registry import make_language
from asrkit.lattices.consensus import TimedWord
from asrkit.lexicon.inventory import phones_as_words
from asrkit.lexicon.lexicon import Lexicon, phone_set, phones_of
from asrkit.lm.config import WORD_ORDER
from asrkit.lm.estimate import estimate
from asrkit.lm.interpolate import interpolate
from asrkit.lm.prune import prune_to_size
from asrkit.parallel import progress, without_thread_teams
from asrkit.phonetics.features import base_phone
from asrkit.pipeline import runner
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.decode import improvised_decoder
from asrkit.pipeline.stages.lexicon import pronounce
from asrkit.pipeline.stages.lm import normalized_text
from asrkit.recognizer.decoder import Decoder
from asrkit.recognizer.reading import Reading
from asrkit.recognizer.segments import Segments, find_segments
from asrkit.scoring.agreement import Stretch, agreeing_stretches

log = logging.getLogger(__name__)

# A unigram of all the texts lets a recording's own LM skip words of its text, and insert others.
_BACKGROUND_WORDS = 1000
_BACKGROUND_WEIGHT = 0.3
_MARGIN = 0.2  # seconds of the pause on each side of a stretch that are kept with it


@dataclass(frozen=True)
class Recording:
    cut: MonoCut
    text: list[str]
    segments: Segments


def build(job: Job) -> None:
    config = job.config
    if not config.source:
        raise AsrkitError("light supervision needs a seed model", "Set source=universal.")
    corpus = load_corpus(job.input("recordings"))
    recordings = _find_speech(job, corpus)
    frames = sum(recording.segments.features.lengths.sum() for recording in recordings)
    speech = float(frames) * FRAME_SECONDS / 3600

    def choose(model: AcousticModel, folder: Path, _: Path) -> None:
        cuts = _select(job, model, recordings)
        if not cuts:
            cause = "nothing that was heard agrees with the texts"
            raise AsrkitError(cause, "Check lang, or lower select.min_words.")
        train = CutSet.from_cuts(cuts)
        save_corpus(replace(corpus, splits=corpus.splits | {"train": train}), folder)

    model = load_model(Path(config.source))
    kept = []
    for number in range(1, config.select.rounds + 1):
        settings = job.identity["settings"]
        settings = settings | {"select": settings["select"] | {"rounds": number}}
        identity = {**job.identity, "settings": settings}
        folder = job.cached("selection", identity, partial(choose, model))
        selected = load_corpus(folder)
        kept.append(sum(cut.duration for cut in selected.splits["train"]) / 3600)
        log.info("round %d keeps %.2f of %.2f hours of speech", number, kept[-1], speech)
        if number < config.select.rounds:
            model = _train(job, folder, number)
    save_corpus(selected, job.folder)
    write_json(job.folder / "loose.json", [one.text for one in recordings if one.text])
    recorded = sum(recording.cut.duration for recording in recordings) / 3600
    hours = {"recorded": recorded, "speech": speech, "kept": kept}
    write_json(job.folder / "results.json", {"hours": hours})


@without_thread_teams()
def _find_speech(job: Job, corpus: Corpus) -> list[Recording]:
    features = job.config.features
    language = make_language(job.config.lang)
    recordings = []
    for number, cut in enumerate(progress(list(corpus.splits["train"]), "finding speech")):
        blocks = stream_samples(cut, features.sample_rate)
        path = job.work / f"{number}.f32"
        segments = find_segments(blocks, features, partial(extract, config=features), path)
        text = language.normalize(cut.supervisions[0].text or "")
        recordings.append(Recording(cut, text, segments))
    return recordings


def _train(job: Job, corpus: Path, number: int) -> AcousticModel:
    stages = ["prepare", "text", "lexicon", "features", "am"]
    experiment = job.work / f"round-{number}"
    config = RunConfig(stages, str(experiment), str(job.cache.root), **vars(job.config))
    runner.run(replace(config, corpus=CorpusConfig(str(corpus), on_bad="skip")))
    return load_model(experiment / "05_am")


@without_thread_teams()
def _select(job: Job, model: AcousticModel, recordings: Sequence[Recording]) -> list[MonoCut]:
    config = job.config
    texts = _texts(job, recordings)
    counts = Counter(word for text in texts for word in text)
    lexicon = pronounce(counts, job)[0]
    own_lm = config.select.lm == "recording"
    commonest = counts.most_common(_BACKGROUND_WORDS if own_lm else config.lm.max_words)
    order = 1 if own_lm else config.lm.order or WORD_ORDER
    shared = estimate(texts, order, vocabulary=[word for word, _ in commonest])
    shared = prune_to_size(shared, config.graph.max_ngrams)
    general = improvised_decoder(job, model, shared, lexicon)
    max_phone_error = config.select.max_phone_error
    unbiased = None
    if config.select.agreement and max_phone_error is not None:
        bigram = estimate([phones_of(text, lexicon) for text in texts], 2)
        unbiased = improvised_decoder(job, model, bigram, phones_as_words(phone_set(lexicon)), True)

    cuts: list[MonoCut] = []
    for recording in progress(recordings, "transcribing"):
        decoder = general
        if own_lm and recording.text:
            weights = [1 - _BACKGROUND_WEIGHT, _BACKGROUND_WEIGHT]
            lm = interpolate([estimate([recording.text]), shared], weights)
            decoder = improvised_decoder(job, model, lm, lexicon)
        phones = _transcribe(unbiased, recording) if unbiased else {}
        for index, heard in _transcribe(decoder, recording).items():
            words = [word.word for word in heard]
            if unbiased and max_phone_error is not None:
                sounds = [phone.word for phone in phones[index]]
                words = confirmed(words, lexicon, sounds, max_phone_error)
            cuts += _cuts(recording, index, heard, _stretches(job, words, recording.text))
    return cuts


def _texts(job: Job, recordings: Sequence[Recording]) -> list[list[str]]:
    config = job.config
    if config.select.lm != "general":
        return [recording.text for recording in recordings if recording.text]
    if not config.lm.text:
        raise AsrkitError("select.lm=general needs a text", "Give one with lm.text=[FILE].")
    return [list(words) for path in config.lm.text for words in normalized_text(job, path)]


def _transcribe(decoder: Decoder, recording: Recording) -> dict[int, list[TimedWord]]:
    lattices = decoder.lattices(recording.segments.features, recording.segments.speakers)
    reading = Reading(decoder.weights)
    return {index: reading.words(lattice, confidences=False) for index, lattice in lattices}


def confirmed(
    words: Sequence[str], lexicon: Lexicon, heard: Sequence[str], max_error: float
) -> list[str]:
    """`words`, with a blank for each that the phones `heard` by an unbiased pass contradict.

    A recogniser that is biased to a text accepts the text's own mistakes. One wrong phone is no
    evidence against a word, however short it is.
    """
    if not words:
        return []
    lengths = np.array([len(lexicon[word][0].phones) for word in words])
    word_of_phone = np.repeat(np.arange(len(words)), lengths)
    expected = [base_phone(phone) for phone in phones_of(words, lexicon)]
    errors = np.zeros(len(words))
    for edit in Levenshtein.editops(expected, [base_phone(phone) for phone in heard]):
        errors[word_of_phone[min(edit.src_pos, len(expected) - 1)]] += 1
    doubted = errors > np.maximum(max_error * lengths, 1)
    return ["" if doubt else word for word, doubt in zip(words, doubted, strict=True)]


def _stretches(job: Job, words: list[str], text: list[str]) -> list[Stretch]:
    config = job.config.select
    if config.agreement:
        return agreeing_stretches(words, text, config.min_words, config.max_gap)
    return [Stretch(0, len(words), tuple(words))] if words else []


def _cuts(
    recording: Recording, index: int, heard: Sequence[TimedWord], stretches: Sequence[Stretch]
) -> Iterator[MonoCut]:
    """The `stretches` of the words `heard` in segment `index`."""
    whole = recording.cut
    segments = recording.segments
    seconds = segments.features.lengths[index] * FRAME_SECONDS
    length = min(float(seconds), whole.duration - segments.starts[index])
    for stretch in stretches:
        earliest = heard[stretch.start - 1].end if stretch.start else 0
        latest = heard[stretch.stop].start if stretch.stop < len(heard) else length
        start = max(heard[stretch.start].start - _MARGIN, earliest)
        end = min(heard[stretch.stop - 1].end + _MARGIN, latest)
        offset = round(whole.start + segments.starts[index] + start, 2)
        duration = round(end - start, 2)
        name = f"{whole.id}-{round(offset * 100):07d}"
        origin = whole.supervisions[0].custom["origin"]
        said = SupervisionSegment(
            name,
            whole.recording_id,
            0.0,
            duration,
            whole.channel,
            text=" ".join(stretch.words),
            speaker=f"{whole.id}-{segments.speakers[index]}",
            custom={"origin": f"{origin}, at {offset} s"},
        )
        yield replace(whole, id=name, start=offset, duration=duration, supervisions=[said])
