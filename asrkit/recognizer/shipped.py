"""The models that come with asrkit, and the names that stand for them."""

import os
from pathlib import Path

UNIVERSAL = "universal"
SMALL = "universal-small"

_HOME = Path(__file__).parents[1] / "shipped"


def model_folder(name: str | os.PathLike[str]) -> Path:
    """A shipped model's folder for its name, unless a model of the user's has that very path."""
    path = Path(name).expanduser()
    if name in (UNIVERSAL, SMALL) and not (path / "model.json").exists():
        return _HOME / str(name)
    return path
