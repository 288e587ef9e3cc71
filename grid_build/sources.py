"""Gets the public sources, which are pinned by checksum."""

import hashlib
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from grid_build.errors import PlprojError, SourceError
from grid_build.files import sha256
from grid_build.messages import Command, Message, message
from grid_build.models import MODELS, ROMAN

TIMEOUT = (5.0, 30.0)  # seconds to connect, and to wait for data
RETRIES = 2
_PAUSE = 0.5  # seconds more before each further attempt
MAX_DOWNLOAD = 8 * 2**20  # bytes; the largest source has 1 MB

# Gives what is at an address, piece by piece, or raises OSError.
Fetch = Callable[[str], Iterable[bytes]]

_PROJ_CDN = "https://cdn.proj.org"
_CORR65 = (
    "https://raw.githubusercontent.com/czka/corr65/"
    "4fd88bd0bb4b74ce54473cc221e641c75d3f6acb/NTv2_grids"
)
_GEOIDS = {
    "geoid2021-evrf2007": "8b806d084296c0b8070a9cc9ad6d28218141e089e3ff0573254870447f361788",
    "geoid2011-evrf2007": "345a7fb62adffab6c8e864b18239d64e519d19b815418c5af522a254630e3182",
    "geoid2011-kron86": "16bb69272fdce5e812f7d1c81facd3fb0bf1489e298cbdf82abfe7e73690daa8",
}
_ZONES = {
    1: "fcf8ba5f19f8dbc7cf4979e0a81bfba4e730c61a0c3ff1b1c5bcacc1f8196589",
    2: "056d7d82ae42512dd9a8bfc7a507582ba0dc057922d795f53a9c1964385bc2d9",
    3: "a269c914d4a148ace9112065f3db6d7ebbc890338c0921c726e53c2db802e7fa",
    4: "07d6db1e9bbe17e51d154b42029c718226c28d7ae04e99b0b65dda33fc9d44ff",
    5: "1503534b155cbd5bddf4c0a27f5d06d5f4a8d8289ea69d62ba5dc6aad60ea4c1",
}


@dataclass(frozen=True)
class Source:
    filename: str
    publisher: str
    sha256: str

    @property
    def url(self) -> str:
        return f"{self.publisher}/{self.filename}"


SOURCES = {key: Source(MODELS[key].filename, _PROJ_CDN, pin) for key, pin in _GEOIDS.items()} | {
    f"1965-{zone}": Source(f"PUWG_1965_{ROMAN[zone]}.gsb", _CORR65, pin)
    for zone, pin in _ZONES.items()
}


class UnavailableError(PlprojError):
    """A source that is not to be had, as opposed to one that is wrong."""


def unavailable(cause: Message, absent: list[Source]) -> UnavailableError:
    """Make the error that tells how to fetch the ``absent`` sources by hand."""
    return UnavailableError(
        message(
            "sources-unavailable",
            "{cause}. Save these files into one folder on any machine, and run {setup}:{addresses}",
            cause=cause,
            setup=Command("setup", "--from FOLDER"),
            addresses="".join(f"\n  {source.url}" for source in absent),
        )
    )


def from_folder(source: Source, folder: Path) -> Path:
    path = folder / source.filename
    if not path.is_file():
        raise UnavailableError(
            message(
                "source-not-in-folder",
                "{name} is not in {folder}",
                name=source.filename,
                folder=folder,
            )
        )
    if path.stat().st_size > MAX_DOWNLOAD or sha256(path) != source.sha256:
        raise SourceError(
            str(path),
            message(
                "source-checksum/file",
                "fails its checksum; download it again from {url}",
                url=source.url,
            ),
        )
    return path


def over_https(url: str) -> Iterator[bytes]:
    """Download a file piece by piece, with a progress bar where there is a terminal."""
    from tqdm import tqdm

    from grid_build import https

    name = url.rpartition("/")[2]
    try:
        with (
            tqdm(desc=name, unit="B", unit_scale=True, leave=False, disable=None) as bar,
            closing(https.chunks(url, TIMEOUT)) as chunks,
        ):
            for chunk, length in chunks:
                _check_size(name, length)
                bar.total = length
                bar.update(len(chunk))
                yield chunk
    except OSError as error:
        raise OSError(https.cause_of(error)) from None


def _check_size(name: str, size: int) -> None:
    if size > MAX_DOWNLOAD:
        raise UnavailableError(
            message(
                "download-too-large",
                "{name} is over the limit of {megabytes} MB",
                name=name,
                megabytes=MAX_DOWNLOAD >> 20,
            )
        )


def _receive(name: str, chunks: Iterable[bytes], pulse: Callable[[], None]) -> bytearray:
    content = bytearray()
    try:
        for chunk in chunks:
            content += chunk
            _check_size(name, len(content))
            pulse()
    finally:
        if isinstance(chunks, Generator):
            chunks.close()
    return content


def download(
    source: Source,
    folder: Path,
    mirror: str | None = None,
    fetch: Fetch = over_https,
    pulse: Callable[[], None] = lambda: None,
) -> Path:
    """Download a source into ``folder`` and check it, with a few attempts.

    ``pulse`` is called as the pieces come, and may raise to stop the download.
    """
    url = f"{mirror.rstrip('/')}/{source.filename}" if mirror else source.url
    for attempt in range(RETRIES + 1):
        time.sleep(attempt * _PAUSE)
        pulse()
        try:
            content = _receive(source.filename, fetch(url), pulse)
        except OSError as error:
            # Every language shows the network's own words, which an office's IT staff will need.
            cause = message(
                "download-failed", "cannot download {url} ({detail})", url=url, detail=error
            )
            continue
        if hashlib.sha256(content).hexdigest() == source.sha256:
            (folder / source.filename).write_bytes(content)
            return folder / source.filename
        cause = message(
            "source-checksum/download", "what came from {url} fails its checksum", url=url
        )
    raise UnavailableError(cause)
