"""The demo's stage 1: a corpus spoken by espeak-ng, whose test voices and sentences are all unseen in training."""

import random
from pathlib import Path

import soundfile

from asrkit.audio.synthesis import VARIANTS, speak
from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.prepare import prepare, save_corpus
from asrkit.files import bundled, read_lines, write_json
from asrkit.parallel import progress
from asrkit.pipeline.job import Job

_READINGS = {"train": 3, "dev": 2, "test": 2}  # voices that speak each sentence
_REMARKS = [
    "The demo's speech is synthetic, so these figures say nothing about accuracy. To train on real speech:",
    "  asrkit run crosslingual lang=vi corpus.root=YOUR_CORPUS exp_dir=exp/vi",
]


def build(job: Job) -> None:
    corpus = job.cached(
        "speech", dict(job.identity), lambda folder, _: _speak_corpus(folder, job.config.seed)
    )
    save_corpus(prepare(CorpusConfig(root=str(corpus)), job.config.seed), job.folder)
    write_json(
        job.folder / "results.json",
        {"synthetic": True, "remarks": [f"Its recordings: {corpus / 'clips'}", *_REMARKS]},
    )


def _speak_corpus(folder: Path, seed: int) -> None:
    generator = random.Random(seed)
    lines = [line for line in read_lines(bundled("recipes") / "demo/sentences.txt") if line.strip()]
    sentences, voices = _deal(lines, generator), _deal(list(VARIANTS), generator)
    (folder / "clips").mkdir()
    for split, readings in _READINGS.items():
        rows = ["client_id\tpath\tsentence"]
        for number, sentence in enumerate(
            progress(sentences[split] * readings, f"speaking {split}")
        ):
            voice, name = generator.choice(voices[split]), f"{split}_{number:03d}.wav"
            samples, rate = speak(
                sentence, "vi", voice, generator.randint(140, 180), generator.randint(40, 60)
            )
            soundfile.write(folder / "clips" / name, samples, rate)
            rows.append(f"{voice}\t{name}\t{sentence}")
        (folder / f"{split}.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def _deal(items: list[str], generator: random.Random) -> dict[str, list[str]]:
    shuffled, tenth = generator.sample(items, len(items)), max(1, len(items) // 10)
    return {
        "test": shuffled[:tenth],
        "dev": shuffled[tenth : 2 * tenth],
        "train": shuffled[2 * tenth :],
    }
