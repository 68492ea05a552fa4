"""Light supervision (Bisazza & Gretter 2013, sections 5.5 and 5.6), as a stage 1 that makes a corpus.

Long recordings are transcribed, and the stretches that agree with their loose texts become the train split. With
several rounds, a model trained on one round's stretches transcribes the next. The stages after this train the last.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lhotse import CutSet, MonoCut, SupervisionSegment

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
from asrkit.lm.config import WORD_ORDER
from asrkit.lm.estimate import estimate
from asrkit.lm.interpolate import interpolate
from asrkit.lm.prune import prune_to_size
from asrkit.parallel import progress, without_thread_teams
from asrkit.pipeline import runner
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.decode import improvised_decoder
from asrkit.pipeline.stages.lexicon import pronounce
from asrkit.pipeline.stages.lm import normalized_text
from asrkit.recognizer.reading import Reading
from asrkit.recognizer.segments import Segments, find_segments
from asrkit.scoring.agreement import Stretch, agreeing_stretches

log = logging.getLogger(__name__)

_BACKGROUND_WORDS, _BACKGROUND_WEIGHT = (
    1000,
    0.3,
)  # what lets a recording's own LM follow speech that its text lacks
_MARGIN = 0.2  # seconds of the pause on each side of a stretch that are kept with it


@dataclass(frozen=True)
class Recording:
    cut: MonoCut
    text: list[str]
    segments: Segments


def build(job: Job) -> None:
    config, corpus = job.config, load_corpus(job.input("recordings"))
    if not config.source:
        raise AsrkitError(
            "light supervision needs a seed model",
            "Set source=EXP/model: a multilingual one will do.",
        )
    language, recordings = make_language(config.lang), []
    with without_thread_teams():
        for number, cut in enumerate(progress(list(corpus.splits["train"]), "finding speech")):
            blocks, path = (
                stream_samples(cut, config.features.sample_rate),
                job.work / f"{number}.f32",
            )
            segments = find_segments(
                blocks, config.features, lambda samples: extract(samples, config.features), path
            )
            recordings.append(
                Recording(cut, language.normalize(cut.supervisions[0].text or ""), segments)
            )
    speech = sum(len(recording.segments.features.rows) for recording in recordings) * FRAME_SECONDS

    model, kept = load_model(Path(config.source)), []
    for number in range(1, config.select.rounds + 1):

        def choose(folder: Path, _: Path, model: AcousticModel = model) -> None:
            if not (cuts := list(_select(job, model, recordings))):
                raise AsrkitError(
                    "nothing that was heard agrees with the texts",
                    "Check lang, or lower select.min_words.",
                )
            save_corpus(
                replace(corpus, splits=corpus.splits | {"train": CutSet.from_cuts(cuts)}), folder
            )

        settings = job.identity["settings"] | {
            "select": job.identity["settings"]["select"] | {"rounds": number}
        }
        folder = job.cached("selection", {**job.identity, "settings": settings}, choose)
        selected: Corpus = load_corpus(folder)
        kept.append(sum(cut.duration for cut in selected.splits["train"]) / 3600)
        log.info("round %d keeps %.2f of %.2f hours of speech", number, kept[-1], speech / 3600)
        if number < config.select.rounds:
            model = _train(job, folder, number)
    save_corpus(selected, job.folder)
    write_json(
        job.folder / "loose.json", [recording.text for recording in recordings if recording.text]
    )
    hours = {
        "recorded": sum(recording.cut.duration for recording in recordings) / 3600,
        "speech": speech / 3600,
        "kept": kept,
    }
    write_json(job.folder / "results.json", {"hours": hours})


def _train(job: Job, corpus: Path, number: int) -> AcousticModel:
    stages = ["prepare", "text", "lexicon", "features", "am"]
    experiment = job.work / f"round-{number}"
    config = RunConfig(stages, str(experiment), str(job.cache.root), **vars(job.config))
    runner.run(replace(config, corpus=CorpusConfig(str(corpus), on_bad="skip")))
    return load_model(experiment / "05_am")


def _select(job: Job, model: AcousticModel, recordings: Sequence[Recording]) -> Iterator[MonoCut]:
    config, texts = job.config, [recording.text for recording in recordings if recording.text]
    if config.select.lm == "general":
        if not config.lm.text:
            raise AsrkitError("select.lm=general needs a text", "Give one with lm.text=[FILE].")
        texts = [list(words) for path in config.lm.text for words in normalized_text(job, path)]
    counts = Counter(word for text in texts for word in text)
    lexicon, own = pronounce(counts, job)[0], config.select.lm == "recording"
    vocabulary = [
        word for word, _ in counts.most_common(_BACKGROUND_WORDS if own else config.lm.max_words)
    ]
    shared = prune_to_size(
        estimate(texts, 1 if own else config.lm.order or WORD_ORDER, vocabulary=vocabulary),
        config.graph.max_ngrams,
    )
    with without_thread_teams():
        decoder = improvised_decoder(job, model, shared, lexicon)
        for recording in progress(recordings, "transcribing"):
            if own and recording.text:
                lm = interpolate(
                    [estimate([recording.text]), shared],
                    [1 - _BACKGROUND_WEIGHT, _BACKGROUND_WEIGHT],
                )
                decoder = improvised_decoder(job, model, lm, lexicon)
            for index, lattice in decoder.lattices(
                recording.segments.features, recording.segments.speakers
            ):
                yield from _cuts(
                    job,
                    recording,
                    index,
                    Reading(decoder.weights).words(lattice, confidences=False),
                )


def _cuts(
    job: Job, recording: Recording, index: int, heard: Sequence[TimedWord]
) -> Iterator[MonoCut]:
    config, whole, segments, words = (
        job.config.select,
        recording.cut,
        recording.segments,
        [w.word for w in heard],
    )
    if config.agreement:
        stretches = agreeing_stretches(words, recording.text, config.min_words, config.max_gap)
    else:
        stretches = [Stretch(0, len(words), tuple(words))] if words else []
    length = min(
        len(segments.features[index]) * FRAME_SECONDS, whole.duration - segments.starts[index]
    )
    for stretch in stretches:
        start = max(
            heard[stretch.start].start - _MARGIN,
            heard[stretch.start - 1].end if stretch.start else 0,
        )
        end = min(
            heard[stretch.stop - 1].end + _MARGIN,
            heard[stretch.stop].start if heard[stretch.stop :] else length,
        )
        offset, duration = (
            round(whole.start + segments.starts[index] + start, 2),
            round(end - start, 2),
        )
        name, origin = (
            f"{whole.id}-{round(offset * 100):07d}",
            whole.supervisions[0].custom["origin"],
        )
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
