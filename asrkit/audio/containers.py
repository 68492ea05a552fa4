"""Open any audio as a libsndfile stream: directly, with its header mended, or through ffmpeg or a command."""

import io
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import soundfile

from asrkit.audio.conversion import Command, Source, converted, damaged, is_headerless
from asrkit.audio.truncation import (
    mp4_is_cut_short,
    ogg_is_cut_short,
    sphere_is_cut_short,
    wav_length,
)
from asrkit.errors import AsrkitError

_HEADERLESS = {
    "samplerate": 16000,
    "channels": 1,
    "format": "RAW",
    "subtype": "PCM_16",
    "endian": "LITTLE",
}
_UNKNOWN_LENGTH = 1 << 60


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
                sound = _open_native(converted(source, 0))
            else:
                file = stack.enter_context(_open_file(source))
                sound = _open_any(file, Path(source))
            yield stack.enter_context(sound)
    except soundfile.LibsndfileError as error:
        raise damaged(source, error.error_string) from error
    except OSError as error:
        raise AsrkitError(
            f"cannot be read: {error.strerror}", "Check the path.", str(source)
        ) from error


def _open_file(path: str | Path) -> IO[bytes]:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise AsrkitError("is not a file", "Name an audio file.", path)
    if status.st_size == 0:
        raise AsrkitError("is empty", "Copy the recording again.", path)
    return open(path, "rb", buffering=0)


def _open_any(file: IO[bytes], path: Path) -> Sound:
    if is_headerless(path) and os.pread(file.fileno(), 4, 0) not in (b"ajkg", b"RIFF"):
        return Sound(_View(file), **_HEADERLESS)
    try:
        sound = _open_native(file)
    except soundfile.LibsndfileError as error:
        if not shutil.which("ffmpeg"):
            remedy = (
                "If it is M4A, video or shorten-compressed, install ffmpeg, or convert it to WAV."
            )
            raise AsrkitError(
                "is damaged, or in a format that needs ffmpeg", remedy, path
            ) from error
    else:
        if not (_length_is_a_guess(sound, file) and shutil.which("ffmpeg")):
            return sound
        sound.close()
    sound = _open_native(converted(path, os.fstat(file.fileno()).st_mtime_ns))
    sound.cut_short = ogg_is_cut_short(file) or mp4_is_cut_short(file)
    return sound


def _open_native(file: IO[bytes]) -> Sound:
    patch, cut_short = wav_length(file)
    # Each reader of a shared temporary file needs a position of its own, which a view has.
    direct = not patch and not isinstance(file.name, int)
    sound = Sound(os.fsencode(file.name) if direct and not _named_raw(file) else _View(file, patch))
    sound.cut_short = cut_short or ogg_is_cut_short(file) or sphere_is_cut_short(sound, file)
    return sound


def _named_raw(file: IO[bytes]) -> bool:
    """soundfile takes this suffix to mean that there is no header, whatever the file holds."""
    return os.fspath(file.name).lower().endswith(".raw")


def _length_is_a_guess(sound: Sound, file: IO[bytes]) -> bool:
    """libsndfile stops at the length that it expects, and for an MP3 file with no Xing frame it can only guess."""
    if sound.format != "MP3":
        return not 0 < sound.frames < _UNKNOWN_LENGTH
    tag = os.pread(file.fileno(), 10, 0)
    tag_size = (
        sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1]))
        if tag.startswith(b"ID3")
        else 0
    )
    first_frame = os.pread(file.fileno(), 256, tag_size)
    return b"Xing" not in first_frame and b"Info" not in first_frame


class _View(io.RawIOBase):
    """A file with a position of its own, and with the bytes at some offsets replaced."""

    def __init__(self, file: IO[bytes], patch: dict[int, bytes] | None = None) -> None:
        self.file, self.patch, self.position = file, patch or {}, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = max(
            0, offset + (0, self.position, os.fstat(self.file.fileno()).st_size)[whence]
        )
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
