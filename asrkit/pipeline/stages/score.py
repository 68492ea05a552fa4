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
    "lm": ["lm.safetensors"],
    "graph": ["graph.safetensors", "lexicon.json"],
    "decode": ["decoding.json"],
}


Rows = dict[str, list[dict[str, Any]]]  # what the decode stage wrote for a split, by language


def build(job: Job) -> None:
    results: dict[str, Any] = {}
    for split in ("dev", "test"):
        rows = {
            code: read_json(job.input("decode", code) / f"{split}.json") for code in job.languages
        }
        if any(row["ref"] for own in rows.values() for row in own):
            results[split] = _figures(job, split, rows)
            _write_transcripts(job, split, rows)
    write_json(job.folder / "results.json", results)
    _write_model(job, job.folder / "model")


def _figures(job: Job, split: str, rows: Rows) -> dict[str, Any]:
    decoding = {code: read_json(job.input("decode", code) / "decoding.json") for code in rows}
    scores = {
        code: score_rows(own, decoding[code]["unit"])
        for code, own in rows.items()
        if any(row["ref"] for row in own)
    }
    figures = pooled(scores).as_dict()
    if job.languages[1:]:
        figures.pop("speakers", None)  # their names may recur between languages
        figures["languages"] = {code: part.tally.as_dict() for code, part in scores.items()}
    else:
        figures["cer"] = score_rows(rows[job.language], "char").error_rate
        figures["calibration_error"] = decoding[job.language]["calibration_error"].get(split)
    return figures


def _write_transcripts(job: Job, split: str, rows: Rows) -> None:
    everything = [row | {"language": code} for code, own in rows.items() for row in own]
    write_json(job.folder / f"{split}.json", everything)
    for side in ("ref", "hyp"):
        with atomic_write(job.folder / f"{split}.{side}.txt") as file:
            for row in everything:
                name = f"{row['language']}:{row['id']}" if job.languages[1:] else row["id"]
                file.write(" ".join(["_".join(name.split()), *row[side]]) + "\n")


def score_rows(rows: list[dict[str, Any]], unit: str) -> Score:
    """Score what the decode stage wrote for one split."""
    refs, hyps, speakers = (
        {row["id"]: row[column] for row in rows} for column in ("ref", "hyp", "speaker")
    )
    return score(refs, hyps, unit, speakers)


def _write_model(job: Job, folder: Path) -> None:
    acoustic = job.acoustic
    for path in [*acoustic.glob("acoustic.*"), *acoustic.glob("gmm/acoustic.*")]:
        link_tree(path, folder / path.relative_to(acoustic))
    for index, code in enumerate(job.languages):
        home = folder / "languages" / str(index)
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
