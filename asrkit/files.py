"""The one text reader and the one atomic writer."""

import gzip
import json
import lzma
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from asrkit.errors import AsrkitError


def read_lines(path: str | Path, encoding: str | None = None) -> Iterator[str]:
    """Stream a text file's lines without their endings. `-` is standard input; compression is detected."""
    opener: Any = {".gz": gzip.open, ".xz": lzma.open}.get(Path(path).suffix, open)
    try:
        with opener(0 if path == "-" else path, "rt", encoding=encoding or "utf-8-sig") as file:
            for line in file:
                yield line.rstrip("\n")
    except (OSError, UnicodeError) as error:
        raise AsrkitError(f"cannot be read: {error}", path=path) from error


def read_json(path: str | Path) -> Any:
    return json.loads("\n".join(read_lines(path)))


def read_yaml(path: str | Path) -> Any:
    import yaml

    return yaml.safe_load("\n".join(read_lines(path)))


@contextmanager
def atomic_write(path: str | Path, mode: str = "w") -> Iterator[IO[Any]]:
    """Open `path` for writing ("w" is UTF-8, "wb" bytes); it appears whole or not at all."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with open(partial, mode, encoding=None if "b" in mode else "utf-8") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: str | Path, value: Any) -> None:
    with atomic_write(path) as file:
        file.write(json.dumps(value, indent=2, ensure_ascii=False) + "\n")


def bundled(name: str) -> Path:
    """The `conf` or `recipes` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
