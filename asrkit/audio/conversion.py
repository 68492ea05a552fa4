"""Audio that another program has to make: ffmpeg, or a command of the user's."""

import os
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from asrkit.errors import AsrkitError

MAX_DECODED_BYTES = 8 << 30

# Playlist formats (hls, concat) are left out: they would make ffmpeg open files and addresses that they name.
_FFMPEG_FORMATS = "aac,ac3,aiff,amr,ape,asf,avi,caf,flac,flv,matroska,mov,mp3,mpeg,mpegts,nistsphere,ogg,shn,wav,wv"
_SHORTEN_HEADER = (
    b"NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i 16000\nsample_n_bytes -i 2\n"
    b"sample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n"
).ljust(1024)


@dataclass(frozen=True)
class Command:
    """A shell command that prints audio. Make one only with the user's consent: reading it runs it."""

    line: str

    def __str__(self) -> str:
        return self.line


Source = str | Path | Command


def is_headerless(path: Path) -> bool:
    """GlobalPhone's audio is bare 16 kHz samples, shorten-compressed or not."""
    return path.name.lower().endswith((".adc", ".adc.shn"))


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


def converted(source: Path | Command, modified: int) -> IO[bytes]:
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
        if is_headerless(source):  # ffmpeg decodes bare shorten only inside a SPHERE file
            name, options["input"] = "pipe:0", _SHORTEN_HEADER + source.read_bytes()
        reading = [
            "-protocol_whitelist",
            "file,pipe",
            "-format_whitelist",
            _FFMPEG_FORMATS,
            "-i",
            name,
        ]
        writing = [
            "-map",
            "0:a:0",
            "-fs",
            str(MAX_DECODED_BYTES),
            "-f",
            "au",
            "-c:a",
            "pcm_s16be",
            "pipe:1",
        ]
        process = subprocess.run(
            ["ffmpeg", "-nostdin", "-v", "error", "-threads", "1", *reading, *writing], **options
        )
    too_long = os.fstat(output.fileno()).st_size >= MAX_DECODED_BYTES
    if not process.returncode and not too_long:
        return output
    output.close()
    if too_long:
        raise AsrkitError(
            f"decodes to more than {MAX_DECODED_BYTES >> 30} GB", "Cut it into parts.", str(source)
        )
    complaint = (
        process.stderr.decode(errors="replace").strip().rpartition("\n")[2].rpartition(": ")[2]
    )
    if isinstance(source, Command):
        raise AsrkitError(
            f"failed with status {process.returncode} ({complaint})",
            "Mend the command.",
            str(source),
        )
    raise damaged(source, complaint)


def damaged(source: Source, detail: str) -> AsrkitError:
    cause = f"is damaged or is not audio ({detail.rstrip('.')})"
    return AsrkitError(cause, "Copy the recording again, or convert it to WAV.", str(source))
