"""Stage 9: error rates, and the model folder."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from asrkit.files import atomic_write, read_json, write_json
from asrkit.pipeline.cache import link_tree
from asrkit.pipeline.job import Job
from asrkit.recognizer.manifest import write_manifest
from asrkit.scoring.errors import Score, pooled, score

_OF_LANGUAGE = {
    "graph": ["graph.safetensors", "lexicon.json"],
    "decode": ["decoding.json"],
}


# What the decode stage wrote for a split, by language: each utterance's id, speaker, ref and hyp.
Hypotheses = dict[str, list[dict[str, Any]]]


def build(job: Job) -> None:
    results: dict[str, Any] = {}
    for split in ("dev", "test"):
        hypotheses = {
            code: read_json(job.input("decode", code) / f"{split}.json") for code in job.languages
        }
        if any(utterance["ref"] for own in hypotheses.values() for utterance in own):
            results[split] = _figures(job, split, hypotheses)
            _write_transcripts(job, split, hypotheses)
    write_json(job.folder / "results.json", results)
    _write_model(job, job.folder / "model")


def _figures(job: Job, split: str, hypotheses: Hypotheses) -> dict[str, Any]:
    decoding = {code: read_json(job.input("decode", code) / "decoding.json") for code in hypotheses}
    scores = {
        code: score_hypotheses(own, decoding[code]["unit"])
        for code, own in hypotheses.items()
        if any(utterance["ref"] for utterance in own)
    }
    figures = pooled(scores).as_dict()
    if job.languages[1:]:
        figures.pop("speakers", None)  # their names may recur between languages
        figures["languages"] = {code: part.tally.as_dict() for code, part in scores.items()}
    else:
        figures["cer"] = score_hypotheses(hypotheses[job.language], "char").error_rate
        figures["calibration_error"] = decoding[job.language]["calibration_error"].get(split)
    return figures


def _write_transcripts(job: Job, split: str, hypotheses: Hypotheses) -> None:
    everything = [
        utterance | {"language": code} for code, own in hypotheses.items() for utterance in own
    ]
    write_json(job.folder / f"{split}.json", everything)
    for side in ("ref", "hyp"):
        with atomic_write(job.folder / f"{split}.{side}.txt") as file:
            for utterance in everything:
                name = utterance["id"]
                if job.languages[1:]:
                    name = f"{utterance['language']}:{name}"
                file.write(" ".join(["_".join(name.split()), *utterance[side]]) + "\n")


def score_hypotheses(hypotheses: list[dict[str, Any]], unit: str) -> Score:
    """Score what the decode stage wrote for one split."""
    refs, hyps, speakers = (
        {utterance["id"]: utterance[key] for utterance in hypotheses}
        for key in ("ref", "hyp", "speaker")
    )
    return score(refs, hyps, unit, speakers)


def _write_model(job: Job, folder: Path) -> None:
    acoustic = job.acoustic
    for path in [*acoustic.glob("acoustic.*"), *acoustic.glob("gmm/acoustic.*")]:
        link_tree(path, folder / path.relative_to(acoustic))
    for index, code in enumerate(job.languages):
        home = folder / "languages" / str(index)
        link_tree(job.language_model(code), home / "lm.safetensors")
        for stage, names in _OF_LANGUAGE.items():
            for name in names:
                link_tree(job.input(stage, code) / name, home / name)
        if "tones" in job.folders:
            for path in job.input("tones", code).glob("*.safetensors"):
                link_tree(path, home / path.name)
        language = read_json(job.input("text", code) / "language.json")
        write_json(home / "language.json", language | {"vocalized": []})
    family = read_json(acoustic / "acoustic.json")["family"]
    write_manifest(
        folder, family=family, features=asdict(job.config.features), languages=job.languages
    )
