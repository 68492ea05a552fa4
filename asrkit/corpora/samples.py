"""The audio of a prepared cut."""

from typing import TYPE_CHECKING

from asrkit.audio.containers import Command
from asrkit.audio.read import Samples, read_audio

if TYPE_CHECKING:
    from lhotse import MonoCut


def load_samples(cut: "MonoCut", rate: int) -> Samples:
    """[samples], mono at `rate`. Unlike `cut.load_audio`, this reads everything that `prepare` accepts."""
    source = cut.recording.sources[0]
    audio = Command(source.source) if source.type == "command" else source.source
    channel = None if (cut.custom or {}).get("downmix") else cut.channel
    return read_audio(audio, rate, cut.start, cut.duration, channel)
