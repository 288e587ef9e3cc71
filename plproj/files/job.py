"""What ``convert_file`` hands to a format, and what the format hands back."""

import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import pyproj

from grid_build.files import check_room
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.converters.maps import MapConversion
from plproj.files.detect.formats import Format, identify, refusal
from plproj.files.detect.opening import HEAD_BYTES, Opening
from plproj.files.detect.unsupported import Foreign
from plproj.files.options import Options
from plproj.files.report import Report

SCRATCH = ".work"


@dataclass(frozen=True)
class Input:
    """A file whose format is known. ``stream`` goes on where the opening ends."""

    name: str  # for messages
    opening: Opening
    stream: BinaryIO
    format: Format
    options: Options

    @property
    def path(self) -> Path:
        """For a library that opens the file itself."""
        path, row = self.opening.path, self.format
        if path is None or not path.is_file():
            raise PlprojError(f"{self.name} holds a {row.name}, which must be read from a file")
        if row.needs_suffix and self.opening.suffix not in row.suffixes:
            raise PlprojError(f"{self.name} is a {row.name}; end its name in {row.suffixes[0]}")
        return path

    def unreadable(self, cause: object) -> PlprojError:
        if not self.opening.head:
            cause = "it is empty"
        elif not self.format.matches(self.opening):
            cause = "it does not begin as one"
        return PlprojError(
            f"{self.name} is not a whole {self.format.name} file ({str(cause).rstrip('.')}); "
            "copy it, or save it, again"
        )

    @contextmanager
    def reading(self, *errors: type[Exception]) -> Iterator[None]:
        """Within it, a library's ``errors`` are faults of this file."""
        try:
            yield
        except errors as error:
            raise self.unreadable(error.__cause__ or error) from None


class ForeignFormatError(PlprojError):
    """Its arguments are the message, and the name of the format."""

    def __str__(self) -> str:
        return str(self.args[0])


def name_of(path: Path | None) -> str:
    return str(path) if path else "standard input"


@contextmanager
def opened(path: Path | None, options: Options) -> Iterator[Input]:
    """It is opened once, for it may be a pipe."""
    if path and path.is_dir():
        raise PlprojError(f"{path} is a folder; name one file in it")
    with path.open("rb") if path else nullcontext(sys.stdin.buffer) as stream:
        opening = Opening(stream.read(HEAD_BYTES), path)
        found = identify(opening)
        if isinstance(found, Foreign):
            raise ForeignFormatError(refusal(name_of(path), found, opening), found.name)
        yield Input(name_of(path), opening, stream, found, options)


@dataclass(frozen=True)
class Job:
    """One file to convert. The format writes ``staged``, and any side-car files beside it."""

    input: Input
    converter: Converter
    staged: Path | None  # None for standard output
    format: Format  # of the result
    report: Report
    advance: Callable[[float], None]  # by a share of the whole; raises if the user cancels

    @property
    def options(self) -> Options:
        return self.input.options

    @property
    def result(self) -> Path:
        """``staged``, for a format that is never written to standard output."""
        assert self.staged is not None
        return self.staged

    @property
    def conversion(self) -> MapConversion:
        """The converter of a file that is no point list, to be given to ``crs.for_file``."""
        return MapConversion.of(self.converter, self.report)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A folder for files that are no part of the result."""
        folder = self.result.with_name(SCRATCH)
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def unwritable(self, cause: object) -> PlprojError:
        """Or raises the system's own error, if the disk is the cause."""
        for folder in filter(Path.is_dir, (self.result.with_name(SCRATCH), self.result.parent)):
            check_room(folder)
        return PlprojError(
            f"{self.result.name} could not be written as {self.format.name}: "
            f"{str(cause).rstrip('.')}; nothing was changed"
        )

    @contextmanager
    def writing(self, *errors: type[Exception]) -> Iterator[None]:
        """Within it, a library's ``errors`` are faults in making the result."""
        try:
            yield
        except errors as error:
            raise self.unwritable(error.__cause__ or error) from None


@dataclass
class Part:
    """What a GIS file, or one of its layers, says of itself."""

    name: str
    count: int
    geometry: str | None
    crs: pyproj.CRS | None = None
    tag: str | None = None  # the system that an earlier conversion recorded
    fields: list[str] = field(default_factory=list)
    points: Sequence[tuple[float, ...]] = ()  # a few, in the file's own order


@dataclass
class Description:
    """What `plproj inspect` learns from a format."""

    unit: str
    parts: list[Part]
    details: dict[str, Any] = field(default_factory=dict)
    # Goes through the file as a conversion would, to fill the report. It writes nothing.
    rehearse: Callable[[Conversion, Report], None] | None = None
