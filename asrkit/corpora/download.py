"""Fetch a corpus's archive, resuming where an earlier try stopped; check it; unpack it."""

import hashlib
import http.client
import logging
import shutil
import tarfile
import urllib.error
import urllib.request
import zlib
from pathlib import Path, PurePosixPath

from filelock import FileLock

from asrkit.errors import AsrkitError
from asrkit.files import check_unpacked_size, read_json, write_json
from asrkit.parallel import progress

log = logging.getLogger(__name__)

MAX_DOWNLOAD_BYTES = 200 << 30
MAX_MEMBERS = 5_000_000
_TRIES = 3  # in a row that bring nothing new
_TIMEOUT = 60  # seconds
_CHUNK = 1 << 16


def download(url: str, sha256: str, root: Path) -> None:
    """Unpack the tar archive at `url` into `root`, unless that was done before."""
    if not url.startswith(("https://", "http://")):
        raise AsrkitError(
            f"cannot download {url!r}", "Set corpus.download_url to an http or https address."
        )
    sha256 = sha256.strip().lower()
    receipt, archive, staging = (
        root / ".downloaded.json",
        root / ".download.partial",
        root / ".unpacking",
    )
    if receipt.exists() and read_json(receipt) == {"sha256": sha256}:
        return
    root.mkdir(parents=True, exist_ok=True)
    with FileLock(root / ".download.lock"):
        if receipt.exists() and read_json(receipt) == {
            "sha256": sha256
        }:  # another run did it while we waited
            return
        log.info("downloading %s", url)
        _fetch(url, archive)
        with open(archive, "rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
        if found != sha256:
            archive.unlink()
            remedy = (
                "Try again. If the publisher has changed the archive, set corpus.download_sha256."
            )
            raise AsrkitError(f"has the checksum {found}, not {sha256}", remedy, url)
        shutil.rmtree(staging, ignore_errors=True)
        try:
            unpack(archive, staging)
            for item in staging.iterdir():
                # What is there is the user's, or was moved whole by a run that was then killed.
                if not (root / item.name).exists():
                    item.rename(root / item.name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        write_json(receipt, {"sha256": sha256})
        archive.unlink()


def _fetch(url: str, target: Path) -> None:
    target.touch()
    failures, most = 0, target.stat().st_size
    while True:
        try:
            return _fetch_rest(url, target)
        except (
            urllib.error.URLError,
            http.client.HTTPException,
            ConnectionError,
            TimeoutError,
            ValueError,
        ) as error:
            size = target.stat().st_size
            failures, most = 0 if size > most else failures + 1, max(most, size)
            if failures == _TRIES:
                remedy = f"Run the command again: the {size:,} bytes so far are kept."
                raise AsrkitError(f"cannot be downloaded: {error}", remedy, url) from error


def _fetch_rest(url: str, target: Path) -> None:
    have = target.stat().st_size
    request = urllib.request.Request(
        url, headers={"User-Agent": "asrkit", "Range": f"bytes={have}-"}
    )
    try:
        response = urllib.request.urlopen(request, timeout=_TIMEOUT)
    except urllib.error.HTTPError as error:
        if error.code == http.HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # there is no more
            return
        raise
    with (
        response,
        open(target, "ab" if response.status == http.HTTPStatus.PARTIAL_CONTENT else "wb") as file,
    ):
        chunks = iter(lambda: response.read(_CHUNK), b"")
        for chunk in progress(
            chunks, "downloading", response.length and response.length // _CHUNK + 1
        ):
            file.write(chunk)
            if file.tell() > MAX_DOWNLOAD_BYTES:
                raise AsrkitError(
                    f"is larger than {MAX_DOWNLOAD_BYTES >> 30} GB", "Download it yourself.", url
                )
        if response.length:
            raise ConnectionError("the connection closed early")


def unpack(archive: Path, folder: Path) -> None:
    """Unpack a tar archive of plain files and folders. Links, devices and paths that lead out are refused."""
    remedy = "Do not trust this archive."
    packed, unpacked = archive.stat().st_size, 0
    folder.mkdir(parents=True)
    try:
        with tarfile.open(archive, "r|*") as tar:
            for count, member in enumerate(tar):
                name = PurePosixPath(member.name.replace("\\", "/"))
                if (
                    name.is_absolute()
                    or ".." in name.parts
                    or not (member.isfile() or member.isdir())
                ):
                    raise AsrkitError(
                        f"{member.name!r} is not a plain file inside the archive", remedy, archive
                    )
                if count >= MAX_MEMBERS:
                    raise AsrkitError(f"holds more than {MAX_MEMBERS:,} files", remedy, archive)
                unpacked += member.size
                check_unpacked_size(unpacked, packed, archive)
                if content := tar.extractfile(member):
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    with open(folder / name, "wb") as file:
                        shutil.copyfileobj(content, file)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise AsrkitError(
            f"is not a sound tar archive: {error}", "Check corpus.download_url.", archive
        ) from error
