"""Open any audio as a libsndfile stream: directly, with its header mended, or through ffmpeg or a command."""

import io
import os
import shutil
import stat
import struct
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import soundfile

from asrkit.errors import AsrkitError

MAX_DECODED_BYTES = 8 << 30

# Playlist formats (hls, concat) are left out: they would make ffmpeg open files and addresses that they name.
_FFMPEG_FORMATS = "aac,ac3,aiff,amr,ape,asf,avi,caf,flac,flv,matroska,mov,mp3,mpeg,mpegts,nistsphere,ogg,shn,wav,wv"
_HEADERLESS = {"samplerate": 16000, "channels": 1, "format": "RAW", "subtype": "PCM_16", "endian": "LITTLE"}
_SHORTEN_HEADER = (
    b"NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i 16000\nsample_n_bytes -i 2\n"
    b"sample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n"
).ljust(1024)
_UNKNOWN_LENGTH = 1 << 60
_PLACEHOLDER_SIZE = 0x7F000000  # programs that stream a WAV file write a size at least this large, or zero
_TRIFLING_SHARE = 0.02  # of the stated length: a file that lacks less has a wrong header, and is not cut short


@dataclass(frozen=True)
class Command:
    """A shell command that prints audio. Make one only with the user's consent: reading it runs it."""

    line: str

    def __str__(self) -> str:
        return self.line


Source = str | Path | Command


class Sound(soundfile.SoundFile):
    """An open recording."""

    cut_short = False  # the container shows that its end is missing

    def seekable(self) -> bool:
        """Stop `read` from seeking after every block, which restarts MP3 and Opus decoders. `seek` still works."""
        return False


@contextmanager
def open_sound(source: Source) -> Iterator[Sound]:
    """Open `source`. Whatever goes wrong, then or while it is read, is an `AsrkitError`."""
    try:
        with ExitStack() as stack:
            if isinstance(source, Command):
                sound = _open_native(_converted(source, 0))
            else:
                file = stack.enter_context(_open_file(source))
                sound = _open_any(file, Path(source))
            yield stack.enter_context(sound)
    except soundfile.LibsndfileError as error:
        raise _damaged(source, error.error_string) from error
    except OSError as error:
        raise AsrkitError(f"cannot be read: {error.strerror}", "Check the path.", str(source)) from error


def _open_file(path: str | Path) -> IO[bytes]:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise AsrkitError("is not a file", "Name an audio file.", path)
    if status.st_size == 0:
        raise AsrkitError("is empty", "Copy the recording again.", path)
    return open(path, "rb", buffering=0)


def _open_any(file: IO[bytes], path: Path) -> Sound:
    if _is_headerless(path) and os.pread(file.fileno(), 4, 0) not in (b"ajkg", b"RIFF"):
        return Sound(_View(file), **_HEADERLESS)
    try:
        sound = _open_native(file)
    except soundfile.LibsndfileError as error:
        if not shutil.which("ffmpeg"):
            remedy = "If it is M4A, video or shorten-compressed, install ffmpeg, or convert it to WAV."
            raise AsrkitError("is damaged, or in a format that needs ffmpeg", remedy, path) from error
    else:
        if not (_length_is_a_guess(sound, file) and shutil.which("ffmpeg")):
            return sound
        sound.close()
    converted = _open_native(_converted(path, os.fstat(file.fileno()).st_mtime_ns))
    converted.cut_short = _ogg_is_cut_short(file) or _mp4_is_cut_short(file)
    return converted


def _is_headerless(path: Path) -> bool:
    """GlobalPhone's audio is bare 16 kHz samples, shorten-compressed or not."""
    return path.name.lower().endswith((".adc", ".adc.shn"))


def _open_native(file: IO[bytes]) -> Sound:
    patch, cut_short = _wav_length(file)
    # Each reader of a shared temporary file needs a position of its own, which a view has.
    direct = not patch and not isinstance(file.name, int)
    sound = Sound(os.fsencode(file.name) if direct and not _named_raw(file) else _View(file, patch))
    sound.cut_short = cut_short or _ogg_is_cut_short(file) or _sphere_is_cut_short(sound, file)
    return sound


def _named_raw(file: IO[bytes]) -> bool:
    """soundfile takes this suffix to mean that there is no header, whatever the file holds."""
    return os.fspath(file.name).lower().endswith(".raw")


def _length_is_a_guess(sound: Sound, file: IO[bytes]) -> bool:
    """libsndfile stops at the length that it expects, and for an MP3 file with no Xing frame it can only guess."""
    if sound.format != "MP3":
        return not 0 < sound.frames < _UNKNOWN_LENGTH
    tag = os.pread(file.fileno(), 10, 0)
    tag_size = sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag.startswith(b"ID3") else 0
    first_frame = os.pread(file.fileno(), 256, tag_size)
    return b"Xing" not in first_frame and b"Info" not in first_frame


def _wav_length(file: IO[bytes]) -> tuple[dict[int, bytes], bool]:
    """The bytes to replace, by offset, for a WAV header to state the true length; and whether the end is missing."""
    descriptor, size = file.fileno(), os.fstat(file.fileno()).st_size
    head = os.pread(descriptor, 12, 0)
    if head[:4] != b"RIFF" or head[8:] != b"WAVE":
        return {}, False
    position = 12
    while (chunk := _riff_chunk(descriptor, position)) and chunk[0] != b"data":
        position += 8 + chunk[1] + chunk[1] % 2
    if not chunk:
        return {}, False
    stated, present = chunk[1], size - position - 8
    following = _riff_chunk(descriptor, position + 8 + stated + stated % 2)
    if 0 <= present - stated < 8 or (following and following[1] <= present - stated):
        return {}, False
    # Both sizes agree on a longer file only if it once was that long.
    agreed = int.from_bytes(head[4:8], "little") >= position + stated
    cut_short = agreed and present / (1 - _TRIFLING_SHARE) < stated < _PLACEHOLDER_SIZE
    sizes = {4: size - 8, position + 4: present}
    return {offset: struct.pack("<I", min(value, 0xFFFFFFFF)) for offset, value in sizes.items()}, cut_short


def _riff_chunk(descriptor: int, position: int) -> tuple[bytes, int] | None:
    header = os.pread(descriptor, 8, position)
    return struct.unpack("<4sI", header) if len(header) == 8 and all(32 <= byte < 127 for byte in header[:4]) else None


def _ogg_is_cut_short(file: IO[bytes]) -> bool:
    """Whether the file ends inside a page."""
    if os.pread(file.fileno(), 4, 0) != b"OggS":
        return False
    longest_page = 1 << 16
    tail = os.pread(file.fileno(), longest_page, max(0, os.fstat(file.fileno()).st_size - longest_page))
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _mp4_is_cut_short(file: IO[bytes]) -> bool:
    """Whether the file ends inside a box."""
    if os.pread(file.fileno(), 4, 4) != b"ftyp":
        return False
    position, size = 0, os.fstat(file.fileno()).st_size
    while (length := int.from_bytes(os.pread(file.fileno(), 4, position))) >= 8:
        position += length
    return position > size


def _sphere_is_cut_short(sound: Sound, file: IO[bytes]) -> bool:
    if sound.format != "NIST":
        return False
    stated = os.pread(file.fileno(), 1024, 0).partition(b"sample_count -i ")[2].split()[:1]
    return any(count.isdigit() and sound.frames < int(count) * (1 - _TRIFLING_SHARE) for count in stated)


class _View(io.RawIOBase):
    """A file with a position of its own, and with the bytes at some offsets replaced."""

    def __init__(self, file: IO[bytes], patch: dict[int, bytes] | None = None) -> None:
        self.file, self.patch, self.position = file, patch or {}, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = max(0, offset + (0, self.position, os.fstat(self.file.fileno()).st_size)[whence])
        return self.position

    def readinto(self, buffer: Any) -> int:
        data = bytearray(os.pread(self.file.fileno(), len(buffer), self.position))
        for offset, replacement in self.patch.items():
            for index, byte in enumerate(replacement, offset - self.position):
                if 0 <= index < len(data):
                    data[index] = byte
        buffer[: len(data)] = data
        self.position += len(data)
        return len(data)


class _Conversion:
    """One source's samples in a nameless temporary file, made once however many threads ask."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.file: IO[bytes] | None = None

    def __del__(self) -> None:
        if self.file:
            self.file.close()


@lru_cache(maxsize=8)
def _conversion(source: Path | Command, modified: int) -> _Conversion:
    return _Conversion()


def _converted(source: Path | Command, modified: int) -> IO[bytes]:
    """The latest conversions are kept, since the segments of a recording are read one after another."""
    conversion = _conversion(source, modified)
    with conversion.lock:
        conversion.file = conversion.file or _convert(source)
        return open(os.dup(conversion.file.fileno()), "rb", buffering=0)


def _convert(source: Path | Command) -> IO[bytes]:
    output = tempfile.TemporaryFile()  # noqa: SIM115 (the cache closes it)
    options: dict[str, Any] = {"input": b"", "stdout": output, "stderr": subprocess.PIPE}
    if isinstance(source, Command):
        process = subprocess.run(source.line, shell=True, **options)
    else:
        name = f"file:{source}"
        if _is_headerless(source):  # ffmpeg decodes bare shorten only inside a SPHERE file
            name, options["input"] = "pipe:0", _SHORTEN_HEADER + source.read_bytes()
        reading = ["-protocol_whitelist", "file,pipe", "-format_whitelist", _FFMPEG_FORMATS, "-i", name]
        writing = ["-map", "0:a:0", "-fs", str(MAX_DECODED_BYTES), "-f", "au", "-c:a", "pcm_s16be", "pipe:1"]
        process = subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-threads", "1", *reading, *writing], **options)
    too_long = os.fstat(output.fileno()).st_size >= MAX_DECODED_BYTES
    if not process.returncode and not too_long:
        return output
    output.close()
    if too_long:
        raise AsrkitError(f"decodes to more than {MAX_DECODED_BYTES >> 30} GB", "Cut it into parts.", str(source))
    complaint = process.stderr.decode(errors="replace").strip().rpartition("\n")[2].rpartition(": ")[2]
    if isinstance(source, Command):
        raise AsrkitError(f"failed with status {process.returncode} ({complaint})", "Mend the command.", str(source))
    raise _damaged(source, complaint)


def _damaged(source: Source, detail: str) -> AsrkitError:
    cause = f"is damaged or is not audio ({detail.rstrip('.')})"
    return AsrkitError(cause, "Copy the recording again, or convert it to WAV.", str(source))
