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


def build(job: Job) -> None:
    pool = len(job.languages) > 1
    units = {
        code: read_json(job.input("decode", code) / "decoding.json")["unit"]
        for code in job.languages
    }
    results: dict[str, Any] = {}
    for split in ("dev", "test"):
        rows = {
            code: read_json(job.input("decode", code) / f"{split}.json") for code in job.languages
        }
        scores = {
            code: score_rows(rows[code], units[code])
            for code in job.languages
            if any(row["ref"] for row in rows[code])
        }
        if not scores:
            continue
        results[split] = pooled(scores).as_dict()
        if pool:
            results[split].pop("speakers", None)  # their names may recur between languages
            results[split]["languages"] = {
                code: part.tally.as_dict() for code, part in scores.items()
            }
        else:
            results[split]["cer"] = score_rows(rows[job.language], "char").error_rate
            calibration = read_json(job.input("decode") / "decoding.json")["calibration_error"]
            results[split]["calibration_error"] = calibration.get(split)
        everything = [row | {"language": code} for code in job.languages for row in rows[code]]
        write_json(job.folder / f"{split}.json", everything)
        for side in ("ref", "hyp"):
            with atomic_write(job.folder / f"{split}.{side}.txt") as file:
                for row in everything:
                    name = "_".join(
                        (f"{row['language']}:{row['id']}" if pool else row["id"]).split()
                    )
                    file.write(" ".join([name, *row[side]]) + "\n")
    write_json(job.folder / "results.json", results)
    _write_model(job, job.folder / "model")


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
        for path in (
            job.input("tones", code).glob("*.safetensors") if "tones" in job.folders else ()
        ):
            link_tree(path, home / path.name)
        write_json(
            home / "language.json",
            read_json(job.input("text", code) / "language.json") | {"vocalized": []},
        )
    family = read_json(acoustic / "acoustic.json")["family"]
    write_manifest(
        folder, family=family, features=asdict(job.config.features), languages=job.languages
    )
