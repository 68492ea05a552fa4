"""The results of stages 2 to 4, for one language or a pool of them, joined as trainers take them."""

import itertools
from collections import Counter

import numpy as np

from asrkit.acoustic.data import Speech
from asrkit.audio.store import FeatureStore, write_features
from asrkit.files import read_json
from asrkit.graphs.marks import SILENCE_PHONE
from asrkit.lexicon.inventory import within
from asrkit.lexicon.lexicon import Lexicon, phone_set
from asrkit.lexicon.storage import load_lexicon
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.text import Transcript, load_transcripts

_RARE_IN_POOL = 15  # a phone heard less often in a pool is modelled by its nearest, and is never lent to a target


def load_speech(job: Job) -> tuple[Speech, Speech]:
    """The train and dev splits, over one phone set. In a pool each word is prefixed with its language."""
    codes = job.languages
    lexicon: Lexicon = {
        _tagged(word, code, codes): variants
        for code in codes
        for word, variants in load_lexicon(job.input("lexicon", code) / "lexicon.json").items()
    }
    train, dev = (recorded(job, split) for split in ("train", "dev"))
    heard: Counter[str] = Counter()
    for word, count in Counter(
        word for _, said in train for word in _usable(said, lexicon)
    ).items():
        heard.update({phone: count for variant in lexicon[word] for phone in variant.phones})
    enough = [
        phone for phone, count in heard.items() if len(codes) == 1 or count >= _RARE_IN_POOL
    ] or list(heard)
    phones = phone_set(lexicon) if job.config.source or not enough else sorted(enough)
    lexicon = within(lexicon, phones)

    def speech(split: str, utterances: list[tuple[int, Transcript]]) -> Speech:
        stores = [FeatureStore(job.input("features", code) / f"{split}.f32") for code in codes]
        speakers: dict[tuple[int, str], int] = {}
        return Speech(
            ids=[said.id for _, said in utterances],
            features=write_features(job.work / f"{split}.f32", itertools.chain(*stores))
            if stores[1:]
            else stores[0],
            feature_config=job.config.features,
            transcripts=[_usable(said, lexicon) for _, said in utterances],
            speaker=np.array(
                [speakers.setdefault((i, said.speaker), len(speakers)) for i, said in utterances],
                int,
            ),
            language=np.array([i for i, _ in utterances], int),
            lexicon=lexicon,
            phones=(SILENCE_PHONE, *phones),
            phonetic=all(
                read_json(job.input("lexicon", code) / "summary.json")["phonetic"] for code in codes
            ),
            languages=tuple(codes),
            groups=tuple(
                read_json(job.input("text", code) / "language.json")["group"] for code in codes
            ),
            silence_probability=job.config.lexicon.silence_probability,
        )

    return speech("train", train), speech("dev", dev)


def recorded(job: Job, split: str) -> list[tuple[int, Transcript]]:
    """The index of the language, and the transcript, of each utterance of a split that has audio."""
    codes = job.languages
    return [
        (
            i,
            Transcript(
                _tagged(t.id, code, codes),
                t.speaker,
                [_tagged(w, code, codes) for w in t.words],
                t.origin,
            ),
        )
        for i, code in enumerate(codes)
        for t in load_transcripts(job.input("text", code), split)
        if t.has_audio
    ]


def _tagged(name: str, code: str, codes: list[str]) -> str:
    return f"{code}:{name}" if codes[1:] else name


def _usable(transcript: Transcript, lexicon: Lexicon) -> list[str]:
    return transcript.words if all(word in lexicon for word in transcript.words) else []
