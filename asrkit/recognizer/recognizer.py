"""What `asrkit.load` returns."""

import os

from asrkit.lattices.consensus import TimedWord
from asrkit.recognizer.saved import SavedModel
from asrkit.recognizer.transcription import Audio, recognize


class Recognizer:
    def __init__(
        self, path: str | os.PathLike[str], lang: str | None, device: str, engine: str
    ) -> None:
        self._model = SavedModel(path, lang, device, engine)

    def transcribe(self, audio: Audio, sample_rate: int | None = None) -> str:
        """The text of a file, or of samples between -1 and 1 at `sample_rate` (by default the model's own)."""
        return " ".join(word.word for word in self.words(audio, sample_rate))

    def words(self, audio: Audio, sample_rate: int | None = None) -> list[TimedWord]:
        """The same as words, each with its `word`, its `start` and `end` in seconds, and its `confidence`."""
        return next(recognize(self._model, [audio], sample_rate))
