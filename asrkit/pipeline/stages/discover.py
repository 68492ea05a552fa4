"""A text stage for a language with no writing: its transcripts are the IDs of words discovered in recognised phones.

Transcripts that the corpus does have are used for scoring and for nothing else.
"""

import logging
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import extractOne

from asrkit.acoustic.model import load_model
from asrkit.audio.store import FeatureStore
from asrkit.corpora.prepare import load_corpus
from asrkit.discovery.discover import Discovery, discover
from asrkit.discovery.formats import translation_words, write_discovery
from asrkit.discovery.measures import project, score_segmentation
from asrkit.errors import AsrkitError
from asrkit.files import write_json
from asrkit.languages.registry import make_language
from asrkit.lattices.paths import best_path
from asrkit.lexicon.build import build_lexicon
from asrkit.lexicon.inventory import phones_as_words, within
from asrkit.lexicon.lexicon import Pronunciation
from asrkit.lexicon.storage import save_lexicon
from asrkit.lm.estimate import estimate
from asrkit.parallel import without_thread_teams
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.decode import improvised_decoder
from asrkit.pipeline.stages.text import Transcript, save_transcripts

log = logging.getLogger(__name__)

_SAMPLE = 300  # utterances from which the language's phones and their bigram are guessed


def build(job: Job) -> None:
    if not job.config.source:
        raise AsrkitError(
            "word discovery needs a phone recogniser", "Set source=EXP/model, a multilingual model."
        )
    said = {
        split: [cut.supervisions[0] for cut in cuts]
        for split, cuts in load_corpus(job.input("prepare")).splits.items()
    }
    heard = said["train"] + said["dev"]
    translations = [translation_words(one.custom.get("translation") or "") for one in heard]
    if not any(translations):
        raise AsrkitError(
            "the corpus has no translations", "Give its table a column named translation."
        )
    phones = _recognize_phones(job, [one.speaker or one.id for one in heard])
    found = discover(phones, [translations], job.config.discover)
    write_discovery(found, job.folder / "discovery")
    save_lexicon(
        {name: (Pronunciation(tuple(sounds)),) for name, sounds in found.lexicon.items()},
        job.folder / "lexicon.json",
    )

    truth = _true_words(
        job, [one.text or "" for one in heard + said["test"]], sorted(set().union(*phones))
    )
    ids = iter(found.corpus + _nearest_ids(truth[len(heard) :], found))
    for split, members in said.items():
        transcripts = [
            Transcript(one.id, one.speaker or one.id, next(ids), one.custom["origin"])
            for one in members
        ]
        save_transcripts(transcripts, job.folder, split)
    write_json(job.folder / "language.json", asdict(job.config.lang))
    results: dict[str, float] = {"words": len(found.lexicon)}
    if scored := [i for i, line in enumerate(phones) if line and truth[i]]:
        reference, lines = [truth[i] for i in scored], [phones[i] for i in scored]
        flat = [[phone for word in line for phone in word] for line in reference]
        results["phone_error_rate"] = (
            100 * sum(map(Levenshtein.distance, flat, lines)) / sum(map(len, flat))
        )
        results |= asdict(
            score_segmentation(project(reference, lines), [found.segmentation[i] for i in scored])
        )
    write_json(job.folder / "results.json", {"discovery": results})


@without_thread_teams()
def _recognize_phones(job: Job, speakers: list[str]) -> list[list[str]]:
    """A free loop of the source's phones shows which ones the language has; then a bigram of those decodes it all."""
    model = load_model(Path(job.config.source or ""))
    utterances = [
        frames
        for split in ("train", "dev")
        for frames in FeatureStore(job.input("features") / f"{split}.f32")
    ]
    inventory = list(model.hmms().phones[1:])
    lexicon = phones_as_words(inventory)

    def recognize(
        text: list[list[str]], order: int, vocabulary: list[str], step: int
    ) -> list[list[str]]:
        decoder = improvised_decoder(
            job, model, estimate(text, order, vocabulary=vocabulary), lexicon, of_phones=True
        )
        lattices = decoder.lattices(utterances[::step], speakers[::step], "recognising phones")
        lines = {
            index: lattice.spell(best_path(lattice, decoder.weights)) for index, lattice in lattices
        }
        return [lines[index] for index in range(len(lines))]

    sample = recognize([inventory], 1, inventory, len(utterances) // _SAMPLE + 1)
    common = Counter(phone for line in sample for phone in line).most_common(
        job.config.discover.phones
    )
    return recognize(sample, 2, [phone for phone, _ in common], 1)


def _true_words(job: Job, texts: list[str], phones: list[str]) -> list[list[tuple[str, ...]]]:
    """The pronunciation of each word of each text, in the phones that were recognised."""
    language = make_language(job.config.lang)
    lines = [language.normalize(text) for text in texts]
    lexicon = within(build_lexicon({word for line in lines for word in line}, language)[0], phones)
    return [[lexicon[word][0].phones for word in line if word in lexicon] for line in lines]


def _nearest_ids(lines: list[list[tuple[str, ...]]], found: Discovery) -> list[list[str]]:
    """References in word IDs: for each true word, the entry that sounds most like it, the commonest if several do."""
    counts = Counter(name for line in found.corpus for name in line)
    entries = {name: found.lexicon[name] for name, _ in counts.most_common()}
    nearest = {
        word: extractOne(word, entries, scorer=Levenshtein.distance)[2]
        for word in set().union(*lines)
    }
    return [[nearest[word] for word in line] for line in lines]
