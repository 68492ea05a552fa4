"""Rewrite the tables of configuration.md from the dataclasses and the comment above each field."""

import inspect
import json
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from asrkit.acoustic.config import StepConfig
from asrkit.pipeline.config import RunConfig

PAGE = Path(__file__).with_name("configuration.md")
KEYS = "## Keys\n"


def tables(config: Any, prefix: str) -> Iterator[str]:
    source = "".join(inspect.getsource(kind) for kind in type(config).__mro__[:-1])
    found = re.findall(r"^((?:    # .*\n)+)    (\w+): ", source, re.MULTILINE)
    comments = {name: " ".join(lines.replace("    # ", "").split()) for lines, name in found}
    values = {field.name: getattr(config, field.name) for field in fields(config)}
    heading = f"`{prefix[:-1]}`" if prefix else "The run"
    yield f"\n### {heading}\n\n| Key | Default | Meaning |\n|---|---|---|\n"
    for name, value in values.items():
        if not is_dataclass(value):
            default = (
                "VIVOS's"
                if name.startswith("download_")
                else f"`{json.dumps(value, ensure_ascii=False)}`"
            )
            yield f"| `{prefix}{name}` | {default} | {comments[name].replace('|', '&#124;')} |\n"
    if "steps" in values:
        yield from tables(StepConfig(), f"{prefix}steps.N.")
    for name, value in values.items():
        if is_dataclass(value):
            yield from tables(value, f"{prefix}{name}.")


def page() -> str:
    return (
        PAGE.read_text(encoding="utf-8").partition(KEYS)[0]
        + KEYS
        + "".join(tables(RunConfig(), ""))
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
