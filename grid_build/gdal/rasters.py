"""States what is asked of GDAL, in words that belong to neither of its Python packages."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Tags = dict[str, str]
Options = Mapping[str, object]  # GDAL's own, for opening or creating
Palette = dict[int, tuple[int, ...]]
# What marks the empty pixels: nothing, a value, an alpha band, or a mask for all bands or for each.
Marking = Literal["nothing", "nodata", "alpha", "mask", "band masks"]

PALETTE = 2  # GDAL's number for a band of indices
SETTINGS = {"GTIFF_REPORT_COMPD_CS": "YES", "GDAL_TIFF_INTERNAL_MASK": "YES"}
ANY_SYSTEM = 9651  # shows that PROJ's database can be read
_ALL_VALID, _PER_DATASET, _ALPHA, _NODATA = 1, 2, 4, 8  # GDAL's mask flags


class RasterError(Exception):
    """GDAL could not read or write, and this is its reason."""


class Place(NamedTuple):
    """An affine transform that places a raster on the ground.

    East is a·column + b·row + c, and north d·column + e·row + f, from the top left corner.
    """

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    @property
    def determinant(self) -> float:
        return self.a * self.e - self.b * self.d

    def from_row(self, row: int, column: int = 0) -> "Place":
        """Return the transform of a block that begins at this row and column."""
        east, north = self.a * column + self.b * row, self.d * column + self.e * row
        return self._replace(c=self.c + east, f=self.f + north)

    def inverse(self) -> "Place":
        """Return the transform from east and north to column and row."""
        share = 1 / self.determinant
        a, b, d, e = self.e * share, -self.b * share, -self.d * share, self.a * share
        return Place(a, b, -self.c * a - self.f * b, d, e, -self.c * d - self.f * e)


class Window(NamedTuple):
    left: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    count: int  # of bands
    dtype: np.dtype
    nodata: float | None
    place: Place
    system: str | None  # WKT, or for a new file also "EPSG:2180"
    tags: Tags

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.width, self.height)

    @property
    def is_placed(self) -> bool:
        """Tell whether it is georeferenced. If not, GDAL places it by its columns and rows."""
        return bool(self.place.determinant) and self.place != (1, 0, 0, 0, 1, 0)

    @property
    def bounds(self) -> tuple[float, ...]:
        """Give the extent as west, south, east and north."""
        corners = [self.place.from_row(r, c) for r in (0, self.height) for c in (0, self.width)]
        east, north = [corner.c for corner in corners], [corner.f for corner in corners]
        return min(east), min(north), max(east), max(north)


@dataclass(frozen=True)
class Band:
    description: str = ""
    unit: str = ""
    tags: Tags = field(default_factory=dict)
    scale: float = 1
    offset: float = 0
    colour: int | None = None  # GDAL's number for its meaning
    palette: Palette | None = None


def marking_of(flags: int) -> Marking:
    if flags & _PER_DATASET:
        return "alpha" if flags & _ALPHA else "mask"
    return "nothing" if flags == _ALL_VALID else "nodata" if flags == _NODATA else "band masks"


class Source(Protocol):
    """An open raster. Its arrays run by band, row and column."""

    path: Path
    driver: str
    header: Header
    bands: list[Band]
    is_geographic: bool
    structure: Tags  # GDAL's IMAGE_STRUCTURE, of the file and of its first band
    block: tuple[int, int]  # rows and columns
    marking: Marking
    overviews: list[int]  # how many times smaller each is

    def read(self, window: Window) -> NDArray: ...

    def present(self, window: Window) -> NDArray[np.bool_]: ...


class Target(Protocol):
    """A new GeoTIFF."""

    def write(self, values: NDArray, window: Window) -> None: ...

    def write_mask(self, present: NDArray[np.bool_], window: Window) -> None: ...

    def set_nodata(self, value: float) -> None: ...


class Library(Protocol):
    """The calls that rasterio and osgeo must both serve. Each may raise a ``RasterError``."""

    def is_diverted(self) -> bool:
        """Tell whether the environment sends GDAL to the PROJ database of another program."""

    def connect(self) -> None:
        """Open PROJ's database, so that GDAL can look systems up on the calling thread."""

    def opened(
        self, path: Path | str, driver: str, options: Options
    ) -> AbstractContextManager[Source]:
        """Open a raster for reading. ``path`` may be that of a file in memory."""

    def created(
        self, path: Path | str, header: Header, bands: Sequence[Band], options: Options
    ) -> AbstractContextManager[Target]: ...

    def add_overviews(self, path: Path, factors: list[int], method: str, options: Options) -> None:
        """Add overviews to a finished GeoTIFF, by the method "average" or "nearest"."""

    def in_memory(self, data: bytes, suffix: str) -> AbstractContextManager[str]:
        """Put ``data`` into a file in memory, and yield its path."""

    def encoded(
        self, header: Header, bands: Sequence[Band], options: Options, values: NDArray
    ) -> bytes:
        """Return the bytes of a whole GeoTIFF."""
