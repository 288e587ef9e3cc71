"""Takes a source's bytes out of a plain, zip or gzip file, up to a limit of size."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from grid_build.errors import SourceError
from grid_build.messages import message

# GUGiK's largest grid is 42 MB, and twice that as UTF-16.
MAX_BYTES = 128 * 2**20
_DOCUMENTS = {".pdf", ".doc", ".docx", ".rtf", ".md", ".html", ".xml", ".prj", ".jpg", ".png"}
_NOTICES = ("readme", "licen", "czytaj", "opis", ".")


def _too_large(name: str) -> SourceError:
    return SourceError(
        name,
        message(
            "grid-too-large",
            "larger than the limit of {megabytes} MB; no grid of Poland is that large",
            megabytes=MAX_BYTES >> 20,
        ),
    )


def _is_data(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename.lower())
    return not (member.is_dir() or path.suffix in _DOCUMENTS or path.name.startswith(_NOTICES))


def contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each data file in ``path``."""
    if path.is_dir():
        raise SourceError(str(path), message("grid-is-a-folder", "is a folder"))
    if not path.is_file():
        raise SourceError(str(path), message("grid-not-found", "no such file"))
    if path.stat().st_size > MAX_BYTES:
        raise _too_large(path.name)
    with path.open("rb") as stream:
        magic = stream.read(4)
    try:
        if magic.startswith(b"PK"):
            yield from _zip_members(path)
        elif magic.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unpacked:
                data = unpacked.read(MAX_BYTES + 1)
            if len(data) > MAX_BYTES:
                raise _too_large(path.name)
            yield path.name.removesuffix(".gz"), data
        else:
            yield path.name, path.read_bytes()
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError) as error:
        raise SourceError(
            path.name,
            message(
                "grid-damaged/archive",
                "the archive is cut off or damaged{detail:aside}; download it again",
                detail=error,
            ),
        ) from None


def _zip_members(path: Path) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if _is_data(member)]
        if not members:
            raise SourceError(
                path.name, message("not-a-grid/archive", "the archive holds no grid file")
            )
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise _too_large(path.name)
        for member in members:
            if member.flag_bits & 1 or member.compress_type not in (
                zipfile.ZIP_STORED,
                zipfile.ZIP_DEFLATED,  # the one method whose output zipfile bounds
            ):
                raise SourceError(
                    path.name,
                    message(
                        "grid-archive-unsupported",
                        "is encrypted or unusually compressed; unpack it yourself",
                    ),
                )
            with archive.open(member) as stream:
                yield PurePosixPath(member.filename).name, stream.read(member.file_size + 1)
