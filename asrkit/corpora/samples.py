"""The audio of a prepared cut."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from asrkit.audio.conversion import Command
from asrkit.audio.read import Samples, read_audio, stream_audio

if TYPE_CHECKING:
    from lhotse import MonoCut


def load_samples(cut: "MonoCut", rate: int) -> Samples:
    """[samples], mono at `rate`. Unlike `cut.load_audio`, this reads everything that `prepare` accepts."""
    channel = None if (cut.custom or {}).get("downmix") else cut.channel
    return read_audio(_source(cut), rate, cut.start, cut.duration, channel)


def stream_samples(cut: "MonoCut", rate: int) -> Iterator[Samples]:
    """The same in blocks, and in flat memory if the cut is a whole recording with its channels mixed."""
    mixed = (cut.custom or {}).get("downmix") or cut.recording.num_channels == 1
    if mixed and cut.duration >= cut.recording.duration - 0.01:
        return stream_audio(_source(cut), rate, 10)
    return iter([load_samples(cut, rate)])


def _source(cut: "MonoCut") -> str | Command:
    source = cut.recording.sources[0]
    return Command(source.source) if source.type == "command" else source.source
