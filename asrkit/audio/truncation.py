"""Tell from its container whether a recording has lost its end."""

import os
import struct
from typing import IO

import soundfile

_PLACEHOLDER_SIZE = (
    0x7F000000  # programs that stream a WAV file write a size at least this large, or zero
)
_TRIFLING_SHARE = (
    0.02  # of the stated length: a file that lacks less has a wrong header, and is not cut short
)


def wav_length(file: IO[bytes]) -> tuple[dict[int, bytes], bool]:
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
    return {
        offset: struct.pack("<I", min(value, 0xFFFFFFFF)) for offset, value in sizes.items()
    }, cut_short


def _riff_chunk(descriptor: int, position: int) -> tuple[bytes, int] | None:
    header = os.pread(descriptor, 8, position)
    return (
        struct.unpack("<4sI", header)
        if len(header) == 8 and all(32 <= byte < 127 for byte in header[:4])
        else None
    )


def ogg_is_cut_short(file: IO[bytes]) -> bool:
    """Whether the file ends inside a page."""
    if os.pread(file.fileno(), 4, 0) != b"OggS":
        return False
    longest_page = 1 << 16
    tail = os.pread(
        file.fileno(), longest_page, max(0, os.fstat(file.fileno()).st_size - longest_page)
    )
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def mp4_is_cut_short(file: IO[bytes]) -> bool:
    """Whether the file ends inside a box."""
    if os.pread(file.fileno(), 4, 4) != b"ftyp":
        return False
    position, size = 0, os.fstat(file.fileno()).st_size
    while (length := int.from_bytes(os.pread(file.fileno(), 4, position))) >= 8:
        position += length
    return position > size


def sphere_is_cut_short(sound: soundfile.SoundFile, file: IO[bytes]) -> bool:
    if sound.format != "NIST":
        return False
    stated = os.pread(file.fileno(), 1024, 0).partition(b"sample_count -i ")[2].split()[:1]
    return any(
        count.isdigit() and sound.frames < int(count) * (1 - _TRIFLING_SHARE) for count in stated
    )
