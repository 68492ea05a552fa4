"""Speech recognition recipes for languages with minutes or hours of speech.

`load` and the command line are the public interface. The subpackages are internal, and may change
in any release.
"""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from asrkit.errors import AsrkitError

if TYPE_CHECKING:
    from asrkit.recognizer.recognizer import Recognizer

__version__ = "0.1.0"
__all__ = ["AsrkitError", "load"]


def load(
    path: str | PathLike[str],
    *,
    lang: str | None = None,
    device: str = "auto",
    engine: str = "auto",
    phones: Sequence[str] | None = None,
) -> "Recognizer":
    """Open the `model` folder of an experiment, or the shipped model "universal".

    `lang` chooses among the languages of a multilingual model. `phones` are the IPA phones that
    "universal" may print.
    """
    from asrkit.recognizer.recognizer import Recognizer

    return Recognizer(path, lang, device, engine, phones)
