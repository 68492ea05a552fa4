"""What `asrkit.load` returns."""

import os
from collections.abc import Sequence

from asrkit.lattices.consensus import TimedWord
from asrkit.recognizer.saved import SavedModel
from asrkit.recognizer.transcription import Audio, recognize


class Recognizer:
    def __init__(
        self,
        path: str | os.PathLike[str],
        lang: str | None,
        device: str,
        engine: str,
        phones: Sequence[str] | None = None,
    ) -> None:
        listed = None if phones is None else list(phones)
        self._model = SavedModel(path, lang, device, engine, phones=listed)

    def transcribe(self, audio: Audio, sample_rate: int | None = None) -> str:
        """The text of a file, or of samples from -1 to 1 at `sample_rate`, else the model's."""
        return " ".join(word.word for word in self.words(audio, sample_rate))

    def words(self, audio: Audio, sample_rate: int | None = None) -> list[TimedWord]:
        """Each with its `word`, its `start` and `end` in seconds, and its `confidence`."""
        return next(recognize(self._model, [audio], sample_rate))
