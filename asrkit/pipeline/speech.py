"""The results of stages 2 to 4, for one language or a pool, joined as trainers take them."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from asrkit.acoustic.data import Speech
from asrkit.audio.store import FeatureStore, write_features
from asrkit.files import read_json
from asrkit.graphs.state_ids import NOISE_PHONE
from asrkit.lexicon.inventory import phones_as_words, within
from asrkit.lexicon.lexicon import Lexicon, phone_set
from asrkit.lexicon.storage import load_lexicon
from asrkit.phonetics.ipa import SILENCE
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.text import Transcript, load_transcripts

_MOST_UNKNOWN = 0.5  # the share of an utterance's words that the noise model may stand for
# A phone heard less often in a pool is modelled by its nearest, and is never lent to a target.
_RARE_IN_POOL = 15


def load_speech(job: Job) -> tuple[Speech, Speech]:
    """The train and dev splits, over one phone set. A pool's words begin with their language."""
    codes = job.languages
    lexicon: Lexicon = {
        _tagged(word, code, codes): variants
        for code in codes
        for word, variants in load_lexicon(job.input("lexicon", code) / "lexicon.json").items()
    }
    utterances = {split: recorded(job, split) for split in ("train", "dev")}
    transcripts = {
        split: [_spoken(said, lexicon, split == "train" and not codes[1:]) for _, said in own]
        for split, own in utterances.items()
    }
    counts = Counter(itertools.chain.from_iterable(transcripts["train"]))
    has_noise = counts.pop(NOISE_PHONE, 0) > 0
    phones = _phones(job, counts, lexicon)
    lexicon = within(lexicon, phones)
    if has_noise:
        phones.append(NOISE_PHONE)
        lexicon = lexicon | phones_as_words([NOISE_PHONE])
    summaries = [read_json(job.input("lexicon", code) / "summary.json") for code in codes]
    languages = [read_json(job.input("text", code) / "language.json") for code in codes]

    def speech(split: str) -> Speech:
        stores = [FeatureStore(job.input("features", code) / f"{split}.f32") for code in codes]
        features = stores[0]
        if stores[1:]:
            features = write_features(job.work / f"{split}.f32", itertools.chain(*stores))
        numbers: dict[tuple[int, str], int] = {}
        own = utterances[split]
        speakers = [numbers.setdefault((i, said.speaker), len(numbers)) for i, said in own]
        return Speech(
            ids=[said.id for _, said in own],
            features=features,
            feature_config=job.config.features,
            transcripts=transcripts[split],
            speaker=np.array(speakers, int),
            language=np.array([i for i, _ in own], int),
            lexicon=lexicon,
            phones=(SILENCE, *phones),
            phonetic=all(summary["phonetic"] for summary in summaries),
            languages=tuple(codes),
            groups=tuple(language["group"] for language in languages),
            silence_probability=job.config.lexicon.silence_probability,
        )

    return speech("train"), speech("dev")


def recorded(job: Job, split: str) -> list[tuple[int, Transcript]]:
    """The language's index and the transcript of each utterance of a split that has audio."""
    codes = job.languages

    def tagged(said: Transcript, code: str) -> Transcript:
        words = [_tagged(word, code, codes) for word in said.words]
        return replace(said, id=_tagged(said.id, code, codes), words=words)

    return [
        (i, tagged(said, code))
        for i, code in enumerate(codes)
        for said in load_transcripts(job.input("text", code), split)
        if said.has_audio
    ]


def _tagged(name: str, code: str, codes: list[str]) -> str:
    return f"{code}:{name}" if codes[1:] else name


def _phones(job: Job, words: Counter[str], lexicon: Lexicon) -> list[str]:
    """Those that training hears often enough, or with a source, which lends the rest, all."""
    heard: Counter[str] = Counter()
    for word, count in words.items():
        heard.update({phone: count for variant in lexicon[word] for phone in variant.phones})
    if job.config.source or not heard:
        return list(phone_set(lexicon))
    fewest = _RARE_IN_POOL if job.languages[1:] else 1
    return sorted([phone for phone, count in heard.items() if count >= fewest] or heard)


def _spoken(transcript: Transcript, lexicon: Lexicon, with_noise: bool) -> list[str]:
    """The words to train on, or none if the utterance is of no use.

    `with_noise`, the noise model stands for each noise tag and each word that cannot be pronounced.
    """
    unknown = sum(word not in lexicon for word in transcript.words)
    if not with_noise or unknown > _MOST_UNKNOWN * len(transcript.words):
        return [] if unknown else transcript.words
    words = [word if word in lexicon else NOISE_PHONE for word in transcript.words]
    for place in reversed(transcript.noises):
        words.insert(place, NOISE_PHONE)
    return words
