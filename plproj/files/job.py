"""What ``convert_file`` hands to a format, and what the format hands back."""

import shutil
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

import pyproj

from grid_build.files import check_room
from grid_build.messages.values import plain
from plproj.errors import CancelledError, PlprojError
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.converters.maps import MapConversion
from plproj.files.detect.formats import Format, identify
from plproj.files.detect.opening import HEAD_BYTES, Opening
from plproj.files.detect.unsupported import Foreign, refusal
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import System
from plproj.messages import Message, message, phrase

SCRATCH = ".work"
STANDARD_INPUT = "standard input"  # in place of a file's name
FIRST_ROWS = 10  # that ``inspect`` shows
Progress = Callable[[float], object]


class Meter:
    """Adds up the shares of the work that are done, and tells ``progress``.

    Whatever stops the work travels as a CancelledError, which no format mistakes for an error of
    its library.
    """

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._done = progress, 0.0
        self.error: Exception | None = None

    def advance(self, share: float) -> None:
        self._done = min(self._done + share, 1.0)
        try:
            going_on = self._progress is None or self._progress(self._done) is not False
        except Exception as error:
            self.error, going_on = error, False
        if not going_on:
            raise CancelledError(message("cancelled", "cancelled; nothing was changed"))


@dataclass
class Limit:
    """How many records ``inspect`` reads, and whether that has left any unread."""

    records: int | None = None
    is_reached: bool = False

    def of(self, count: int) -> int:
        """Give how many of so many records are to be read."""
        if self.records is None or count <= self.records:
            return count
        self.is_reached = True
        return self.records


@dataclass(frozen=True)
class Input:
    """A file whose format is known. ``stream`` goes on where the opening ends."""

    name: str  # for messages
    opening: Opening
    stream: BinaryIO
    format: Format
    options: Options
    # These two serve ``inspect``. A conversion reads all, and has ``Job.advance``.
    advance: Callable[[float], None] = lambda share: None
    limit: Limit = field(default_factory=Limit)

    @property
    def path(self) -> Path:
        """The path for a library that opens the file itself. A pipe is refused."""
        path, row = self.opening.path, self.format
        if path is None or not path.is_file():
            raise PlprojError(
                message(
                    "needs-a-file",
                    "{name} holds a {format}, which must be read from a file",
                    name=self.name,
                    format=row.label,
                )
            )
        if row.needs_suffix and self.opening.suffix not in row.suffixes:
            raise PlprojError(
                message(
                    "needs-its-suffix",
                    "{name} is a {format}; end its name in {suffix}",
                    name=self.name,
                    format=row.label,
                    suffix=row.suffixes[0],
                )
            )
        return path

    def unreadable(self, cause: Message | BaseException) -> PlprojError:
        """Make the error for a damaged file. A library's complaint is shown only in English."""
        if not self.opening.head:
            cause = phrase("it is empty")
        elif not self.format.matches(self.opening):
            cause = phrase("it does not begin as one")
        return PlprojError(
            message(
                "damaged-file",
                "{name} is not a whole {format} file{detail:aside}; copy it, or save it, again",
                name=self.name,
                format=self.format.label,
                detail=cause,
            )
        )

    @contextmanager
    def reading(self, *errors: type[Exception]) -> Iterator[None]:
        """Turn a library's ``errors`` into faults of this file."""
        try:
            yield
        except errors as error:
            raise self.unreadable(error.__cause__ or error) from None


class ForeignFormatError(PlprojError):
    """A file is in a format that plproj does not convert. The second argument is its label."""

    def __str__(self) -> str:
        return str(self.args[0])


def name_of(path: Path | None) -> str:
    return str(path) if path else STANDARD_INPUT


@contextmanager
def opened(path: Path | None, options: Options) -> Iterator[Input]:
    """Open a file and tell its format. It is opened only once, for it may be a pipe."""
    if path and path.is_dir():
        raise PlprojError(
            message("input-is-a-folder", "{name} is a folder; name one file in it", name=path)
        )
    with path.open("rb") if path else nullcontext(sys.stdin.buffer) as stream:
        opening = Opening(stream.read(HEAD_BYTES), path)
        row = identify(opening)
        if isinstance(row, Foreign):
            raise ForeignFormatError(refusal(name_of(path), row, opening), row.label)
        yield Input(name_of(path), opening, stream, row, options)


@dataclass(frozen=True)
class Job:
    """One file to convert. The format writes ``staged``, and any side-car files beside it."""

    input: Input
    converter: Converter
    staged: Path | None  # None for standard output
    format: Format  # of the result
    report: Report
    advance: Callable[[float], None]  # by a share of the whole; raises if the user cancels
    used_elsewhere: Collection[str] = ()  # options that the command itself uses

    @property
    def options(self) -> Options:
        return self.input.options

    @property
    def result(self) -> Path:
        """The path to write, for a format that never goes to standard output."""
        assert self.staged is not None
        return self.staged

    @property
    def conversion(self) -> MapConversion:
        """The converter of a file that is no point list, to be given to ``crs.for_file``."""
        return MapConversion.of(self.converter, self.report)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Provide a folder for files that are no part of the result."""
        folder = self.result.with_name(SCRATCH)
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def unwritable(self, cause: Message | BaseException) -> PlprojError:
        """Make the error for a result that failed. If the disk is the cause, raise its OSError."""
        for folder in filter(Path.is_dir, (self.result.with_name(SCRATCH), self.result.parent)):
            check_room(folder)
        values = {"name": self.result.name, "format": self.format.label}
        if isinstance(plain(cause), Message):
            return PlprojError(
                message(
                    "not-written",
                    "{name} could not be written as {format}: {cause}; nothing was changed",
                    cause=cause,
                    **values,
                )
            )
        return PlprojError(
            message(
                "not-written/library",
                "{name} could not be written as {format}{detail:aside}; nothing was changed",
                detail=cause,
                **values,
            )
        )

    @contextmanager
    def writing(self, *errors: type[Exception]) -> Iterator[None]:
        """Turn a library's ``errors`` into faults in making the result."""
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
    points: Sequence[tuple[float, ...]] = ()  # a few, in the file's own order, with any height
    heights: Sequence[tuple[float, ...]] = ()  # points with a height, if ``points`` have none
    east_first: bool | None = None  # where a list says which of its columns is east
    y_first: bool = False  # a list has the second axis of its system in the earlier column


@dataclass
class Description:
    """What `plproj inspect` learns from a format."""

    unit: str
    parts: list[Part]
    details: dict[str, Any] = field(default_factory=dict)  # a value may be a Message
    # Goes through the file as a conversion would, to fill the report. It writes nothing.
    rehearse: Callable[[Conversion, Report], None] | None = None
    refusal: Message | None = None  # why the file cannot be read at all
    # In place of a rehearsal, puts only the series into the report, even if no system is known.
    gather: Callable[[System | None, Report], None] | None = None


def unchanged(system: System | None, judges_heights: bool) -> Converter:
    """Make a converter that tells the judge of a map's system, and converts nothing."""
    converter = Converter()
    converter.source = converter.target = system and replace(system, east_first=True)
    converter.changes_plane, converter.changes_height = False, judges_heights
    return converter
