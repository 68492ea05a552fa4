"""Audio that libsndfile cannot open as it is, and that is first made into a temporary file."""

import io
import json
import struct
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from asrkit.errors import AsrkitError

MAX_DECODED_BYTES = 8 << 30

# Playlists (hls, concat) are left out: they would make FFmpeg open what they name.
_FFMPEG_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,avi,caf,dv,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,nistsphere,"
    "ogg,shn,wav,wv"
)
_SHORTEN_HEADER = (
    b"NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i 16000\nsample_n_bytes -i 2\n"
    b"sample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n"
).ljust(1024)
_AU_PCM_16 = 3  # the AU format's code for 16-bit samples


@dataclass(frozen=True)
class Command:
    """A shell command that prints audio. Reading it runs it, so it needs the user's consent."""

    line: str

    def __str__(self) -> str:
        return self.line


@dataclass(frozen=True)
class ArchiveMember:
    """An audio file inside an uncompressed archive, such as a shard of Lhotse's Shar."""

    archive: str
    offset: int
    size: int

    def __str__(self) -> str:
        return f"{self.archive}, byte {self.offset}"


@dataclass(frozen=True)
class LhotseCut:
    """Audio that Lhotse mixes, pads or perturbs. Lhotse opens whatever the manifest names."""

    manifest: str  # the cut as JSON

    def __str__(self) -> str:
        return f"the cut {json.loads(self.manifest).get('id')}"


Derived = Command | ArchiveMember | LhotseCut
Source = str | Path | Derived


class SharedFile:
    """An open file that several threads read, each at a position of its own."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.size = file.seek(0, io.SEEK_END)
        self._lock = threading.Lock()

    def read_at(self, position: int, size: int) -> bytes:
        with self._lock:
            self.file.seek(position)
            return self.file.read(size)


class Conversion(SharedFile):
    """A temporary file, which goes when its last reader does."""

    cut_short = False  # the original held less audio than it declared

    def __del__(self) -> None:
        self.file.close()


class _Slot:
    """The place of one source's conversion, which is made once however many threads ask."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.conversion: Conversion | None = None


@lru_cache(maxsize=8)
def _slot(source: Path | Derived, modified: int) -> _Slot:
    return _Slot()


def converted(source: Path | Derived, modified: int = 0) -> Conversion:
    """The latest conversions are kept, since a recording's segments are read one after another."""
    slot = _slot(source, modified)
    with slot.lock:
        slot.conversion = slot.conversion or _convert(source)
        return slot.conversion


def is_headerless(path: Path) -> bool:
    """GlobalPhone's audio is bare 16 kHz samples, shorten-compressed or not."""
    return path.name.lower().endswith((".adc", ".adc.shn"))


def damaged(source: Source, detail: str) -> AsrkitError:
    cause = f"is damaged or is not audio ({detail.rstrip('.')})"
    return AsrkitError(cause, "Copy the recording again, or convert it to WAV.", str(source))


def _convert(source: Path | Derived) -> Conversion:
    output = tempfile.TemporaryFile()  # noqa: SIM115 (the Conversion closes it)
    cut_short = False
    try:
        if isinstance(source, Command):
            _run(source, output)
        elif isinstance(source, ArchiveMember):
            _extract(source, output)
        elif isinstance(source, LhotseCut):
            _render(source, output)
        else:
            cut_short = _decode(source, output)
    except BaseException:
        output.close()
        raise
    conversion = Conversion(output)
    conversion.cut_short = cut_short
    return conversion


def _run(command: Command, output: IO[bytes]) -> None:
    process = subprocess.run(
        command.line, shell=True, input=b"", stdout=output, stderr=subprocess.PIPE
    )
    if process.returncode:
        last_line = process.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        complaint = last_line.rpartition(": ")[2]
        cause = f"failed with status {process.returncode} ({complaint})"
        raise AsrkitError(cause, "Mend the command.", str(command))
    _check_size(output.seek(0, io.SEEK_END), command)


def _extract(member: ArchiveMember, output: IO[bytes]) -> None:
    with open(member.archive, "rb") as archive:
        archive.seek(member.offset)
        output.write(archive.read(member.size))


def _render(cut: LhotseCut, output: IO[bytes]) -> None:
    import soundfile
    from lhotse.cut.set import deserialize_cut

    try:
        loaded: Any = deserialize_cut(json.loads(cut.manifest))
        _check_size(4 * loaded.num_samples, cut)
        samples = loaded.load_audio()
    except AsrkitError:
        raise
    except Exception as error:  # Lhotse passes on whatever its decoders and transforms raise
        detail = f"{type(error).__name__}: {error}".partition("\n")[0][:200]
        cause = f"cannot be made by Lhotse ({detail})"
        raise AsrkitError(cause, "Check that the cut's load_audio() works.", str(cut)) from error
    soundfile.write(output, samples.T, loaded.sampling_rate, "FLOAT", format="AU")


def _decode(path: Path, output: IO[bytes]) -> bool:
    """Write the first sound track of any audio or video file. Returns whether it is cut short."""
    import av

    allowed = {"format_whitelist": _FFMPEG_FORMATS, "protocol_whitelist": "none"}
    with open(path, "rb") as file:
        # FFmpeg decodes bare shorten only inside a SPHERE file.
        content = io.BytesIO(_SHORTEN_HEADER + file.read()) if is_headerless(path) else file
        try:
            with av.open(content, "r", options=allowed, metadata_errors="replace") as container:
                if not container.streams.audio:
                    raise AsrkitError("has no sound track", "Name a recording with sound.", path)
                return _write_track(container, output, path)
        except (av.FFmpegError, ValueError) as error:
            raise damaged(path, getattr(error, "strerror", None) or str(error)) from error


def _write_track(container: Any, output: IO[bytes], path: Path) -> bool:
    """Write a 16-bit AU file, whose header needs no length, in the form of the first frame."""
    import av

    stream = container.streams.audio[0]
    target: dict[str, Any] = {}
    resampler: Any = None
    form = None
    packets = 0

    def write(frame: Any) -> None:
        for converted_frame in resampler.resample(frame) if resampler else ():
            output.write(converted_frame.to_ndarray().astype(">i2").tobytes())
        _check_size(output.tell(), path)

    for packet in container.demux(stream):
        packets += packet.size > 0
        try:
            frames = packet.decode()
        except av.InvalidDataError:  # players go on past a bad packet too
            continue
        for frame in frames:
            if not target:
                target = {"format": "s16", "layout": frame.layout, "rate": frame.sample_rate}
                fields = (24, 0xFFFFFFFF, _AU_PCM_16, frame.sample_rate, len(frame.layout.channels))
                output.write(struct.pack(">4s5I", b".snd", *fields))
            # Joined MP3 files and broadcasts change their rate or channels on the way.
            if form != (frame.format.name, frame.layout.name, frame.sample_rate):
                form = (frame.format.name, frame.layout.name, frame.sample_rate)
                write(None)
                resampler = av.AudioResampler(**target)
            write(frame)
    write(None)
    if not target:
        raise damaged(path, "nothing in it can be decoded")
    # Other containers state no length for the track, or only an estimate.
    if "mp4" not in container.format.name or not stream.duration:
        return False
    seconds = output.tell() / (2 * len(target["layout"].channels) * target["rate"])
    return bool(packets < stream.frames and seconds < 0.98 * stream.duration * stream.time_base)


def _check_size(size: int, source: Source) -> None:
    if size >= MAX_DECODED_BYTES:
        cause = f"decodes to more than {MAX_DECODED_BYTES >> 30} GB"
        raise AsrkitError(cause, "Cut it into parts.", str(source))
