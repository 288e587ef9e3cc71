"""The table of formats, which knows a file by its content as well as by its name.

A format is a row here and a folder with three modules, which are imported only when needed:
``convert.convert(job)``, ``readback.read_back(job, written)`` and
``describe.describe(file, source)``.
"""

import importlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from plproj.errors import PlprojError
from plproj.files.detect import unsupported
from plproj.files.detect.opening import Opening
from plproj.files.detect.unsupported import Foreign
from plproj.messages import Message, Option, message, phrase


class When(Enum):
    """In which conversions a format honours an option."""

    ALWAYS = auto()
    HEIGHTS = auto()  # the heights change
    PLANE = auto()  # the plane coordinates change
    FIELDS = auto()  # the heights change, and fields that hold them are named
    FROM_ANGLES = auto()
    TO_ANGLES = auto()


@dataclass(frozen=True)
class Format:
    """A format that plproj converts. Its ``name`` and ``kind`` are English, as JSON has them."""

    name: str
    kind: str  # a file can be written in any format of its own kind
    folder: str
    suffixes: tuple[str, ...]
    matches: Callable[[Opening], bool]
    # Files that describe the data: "*.prj" stands for the name with another suffix, and
    # "+.ovr" for the whole name with one more.
    sidecars: tuple[str, ...] = ()
    needs_suffix: bool = False  # its library will not open it under another name
    # The options that it honours as the input, and as the result. Any other gets a warning.
    reads: Mapping[str, When] = field(default_factory=dict, compare=False)
    writes: Mapping[str, When] = field(default_factory=dict, compare=False)

    @property
    def label(self) -> Message:
        """The name, as it stands in a message."""
        return _PHRASES.get(self.name) or phrase("{name}", name=self.name)

    @property
    def kind_label(self) -> Message:
        """The kind, as it stands in a message."""
        return _PHRASES[self.kind]

    def load(self, module: str) -> Any:
        """Import a module of the format's folder, and return the function that it is for."""
        function = {"readback": "read_back"}.get(module, module)
        return getattr(importlib.import_module(f"..{self.folder}.{module}", __package__), function)

    def beside(self, path: Path) -> list[Path]:
        """List where the side-car files of ``path`` may be."""
        return [
            path.with_name((path.stem if form[0] == "*" else path.name) + end)
            for form in self.sidecars
            for end in (form[1:], form[1:].upper())
        ]


def _is_tiff(opening: Opening) -> bool:
    return opening.head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def _is_ascii_grid(opening: Opening) -> bool:
    start = opening.start[:1000].lower()
    keys = set(re.findall(r"(?m)^\s*([a-z]+)\s+-?\d", start)) if "ncols" in start else set()
    return keys >= {"ncols", "nrows"} and not keys.isdisjoint({"xllcorner", "xllcenter"})


def _is_las(opening: Opening) -> bool:
    return opening.head.startswith(b"LASF") and opening.head[24:25] == b"\x01"  # version 1.x


def _is_geopackage(opening: Opening) -> bool:
    marked = opening.head[68:70] == b"GP" or opening.suffix == ".gpkg"
    return opening.head.startswith(b"SQLite format 3\0") and marked


def _is_shapefile(opening: Opening) -> bool:
    return opening.head.startswith(b"\0\0\x27\x0a") and opening.suffix != ".shx"


def _is_geojson(opening: Opening) -> bool:
    if not opening.start.startswith("{"):
        return False
    other = unsupported.recognise(opening)
    typed = r'"type"\s*:\s*"(Feature|(Multi)?(Point|LineString|Polygon)"|GeometryCollection)'
    named = opening.suffix == ".geojson" or re.search(typed, opening.text) is not None
    return named and (other is None or other.name == "JSON")


def _is_gml(opening: Opening) -> bool:
    other = unsupported.recognise(opening) if opening.root else None
    return other is not None and other.name in ("GML", "CityGML")


def _is_dxf(opening: Opening) -> bool:
    other = unsupported.recognise(opening) if b"SECTION" in opening.head else None
    return other is not None and other.name in ("DXF", "binary DXF")


def _is_old_workbook(opening: Opening) -> bool:
    """Recognise .xls by its first record, for the names of its streams may come at the end."""
    begins = b"\x09\x08\x10\x00\x00\x06\x05\x00" in opening.head
    return opening.head.startswith(b"\xd0\xcf\x11\xe0") and (begins or opening.suffix == ".xls")


def _is_workbook(opening: Opening) -> bool:
    return "xl/workbook.xml" in opening.members


def _is_zip(opening: Opening) -> bool:
    other = unsupported.recognise(opening) if opening.head.startswith(b"PK") else None
    # A workbook that is cut short has no list of members, and is left to its own reader. A delivery
    # may hold a KML among its files.
    names = {".xlsx": (), ".zip": ("ZIP", "KMZ")}.get(opening.suffix, ("ZIP",))
    return other is not None and other.name in names


def _is_text(opening: Opening) -> bool:
    return not opening.is_binary


LIST, RASTER, CLOUD, VECTOR = "point list", "raster", "point cloud", "vector"
_GDAL = ("+.aux.xml", "+.ovr", "+.msk")
_SHAPE_PARTS = ("*.shx", "*.dbf", "*.prj", "*.cpg", "*.qpj", "*.qix", "*.sbn", "*.sbx")
_SHAPE_NOTES = ("*.qmd", "+.xml", "*.plproj")
_PLACING = ("*.tfw", "*.wld", "+w", "*.prj")
_JOURNALS = ("+-wal", "+-shm", "+-journal")
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".xyz", ".dat", ".pts")


def _always(*options: str) -> dict[str, When]:
    return dict.fromkeys(options, When.ALWAYS)


_ROWS = _always("columns", "decimal", "zeros") | {
    "angles_in": When.FROM_ANGLES,
    "height_fields": When.HEIGHTS,
    "coordinate_fields": When.PLANE,
}
_NEW_ROWS = _always("format", "decimals", "append", "no_comments") | {"angles": When.TO_ANGLES}
_SHEET = _ROWS | _always("sheet")
_ZEROS = {"zeros": When.HEIGHTS}
_CELLS = _ZEROS | {"resampling": When.PLANE}
_FIELDS = {
    "height_fields": When.HEIGHTS,
    "zeros": When.HEIGHTS,
    "coordinate_fields": When.PLANE,
    "decimals": When.FIELDS,
}

TEXT = Format(
    "text list",
    LIST,
    "lists",
    _TEXT_SUFFIXES,
    _is_text,
    reads=_ROWS | _always("sep", "encoding"),
    writes=_NEW_ROWS,
)
GEOTIFF = Format(
    "GeoTIFF", RASTER, "rasters", (".tif", ".tiff"), _is_tiff, _PLACING + _GDAL, reads=_CELLS
)
GEOPACKAGE = Format(
    "GeoPackage",
    VECTOR,
    "layers",
    (".gpkg",),
    _is_geopackage,
    _JOURNALS,
    needs_suffix=True,
    reads=_FIELDS,
)
ZIP = Format("ZIP", "ZIP archive", "archives", (".zip",), _is_zip)  # its members judge the options
FORMATS = (
    GEOTIFF,
    Format(
        "ESRI ASCII grid",
        RASTER,
        "rasters",
        (".asc",),
        _is_ascii_grid,
        ("*.prj", *_GDAL),
        reads=_CELLS,
        writes=_always("decimals"),
    ),
    Format("LAS", CLOUD, "clouds", (".las", ".laz"), _is_las, ("*.lax",), reads=_ZEROS),
    GEOPACKAGE,
    Format(
        "Shapefile",
        VECTOR,
        "layers",
        (".shp",),
        _is_shapefile,
        _SHAPE_PARTS + _SHAPE_NOTES,
        needs_suffix=True,
        reads=_FIELDS | _always("encoding"),
    ),
    Format("GeoJSON", VECTOR, "layers", (".geojson", ".json"), _is_geojson, reads=_FIELDS),
    Format(
        "GML",
        "GML file",
        "gml",
        (".gml",),
        _is_gml,
        ("*.gfs",),
        reads=_always("columns", "decimals", "zeros")
        | {"angles_in": When.PLANE, "height_fields": When.HEIGHTS, "coordinate_fields": When.PLANE},
    ),
    Format(
        "DXF",
        "drawing",
        "dxf",
        (".dxf",),
        _is_dxf,
        reads=_always("encoding", "decimals", "zeros")
        | {"height_layers": When.HEIGHTS, "height_fields": When.HEIGHTS},
    ),
    Format(".xls workbook", LIST, "lists", (".xls",), _is_old_workbook, reads=_SHEET),
    Format(
        ".xlsx workbook", LIST, "lists", (".xlsx",), _is_workbook, reads=_SHEET, writes=_NEW_ROWS
    ),
    ZIP,
    TEXT,  # last: any text that nothing else claims
)
_BY_SUFFIX = {suffix: row for row in FORMATS for suffix in row.suffixes}
_PHRASES = {
    str(name): name
    for name in (
        phrase("text list"),
        phrase("ESRI ASCII grid"),
        phrase(".xls workbook"),
        phrase(".xlsx workbook"),
        phrase("point list"),
        phrase("raster"),
        phrase("point cloud"),
        phrase("vector"),
        phrase("GML file"),
        phrase("drawing"),
        phrase("ZIP archive"),
    )
}


def named(path: Path) -> Format | None:
    return _BY_SUFFIX.get(path.suffix.lower())


def is_shared(sidecar: Path, owner: Path) -> bool:
    """Tell whether a side-car describes another file too, as a .prj may do."""
    others = (
        (row, owner.with_suffix(form))
        for row in FORMATS
        for suffix in row.suffixes
        for form in (suffix, suffix.upper())
        if suffix != owner.suffix.lower()
    )
    return any(sidecar in row.beside(other) and other.is_file() for row, other in others)


def result_name(name: Path, row: Format | Foreign | None, as_table: bool) -> Path:
    """Name the result of one file among many, which the user does not name."""
    if as_table and isinstance(row, Format) and row.kind == LIST:
        return name.with_suffix(".csv")
    if name.suffix.lower() == ".xls" and row is not TEXT:
        return name.with_suffix(".xlsx")  # the old form is only read
    return name


def identify(opening: Opening) -> Format | Foreign:
    """Tell a file's format by its content.

    A damaged file is taken by its name, so that its reader can say what is wrong.
    """
    supported = next((row for row in FORMATS if row is not TEXT and row.matches(opening)), None)
    by_content = supported or unsupported.recognise(opening)
    by_name = _BY_SUFFIX.get(opening.suffix, TEXT)
    is_cut_gml = by_name.name == "GML" and not opening.root
    if by_content and not (by_content.name == "XML" and is_cut_gml):
        return by_content
    if not TEXT.matches(opening):
        guess = unsupported.named_like(opening.suffix) or unsupported.BINARY
        return guess if by_name is TEXT else by_name
    # GUGiK's "ASCII TBD" point lists are named *.ASC, and some programs call a list *.xls.
    may_be_list = opening.suffix in (".asc", ".gml", ".dxf", ".xls")
    return TEXT if may_be_list and opening.start.strip() and not by_content else by_name


def of_result(source: Format, opening: Opening, output: Path | None, name: str) -> Format:
    """Choose the format that the name of the result asks for."""
    if output is None:
        if source.kind != LIST:
            raise PlprojError(
                message(
                    "output-needed",
                    "{name} is a {kind}; name its output with {option}",
                    name=name,
                    kind=source.kind_label,
                    option=Option("output"),
                )
            )
        return TEXT
    asked = named(output)
    if output.suffix.lower() == opening.suffix and not (asked and asked.kind == source.kind):
        return source  # whose name did not show it either
    if (asked or TEXT).kind != source.kind:
        ends = [end for row in FORMATS if row.kind == source.kind for end in row.suffixes]
        raise PlprojError(
            message(
                "output-of-another-kind",
                "{name} is a {kind}; end the output in {suffixes}",
                name=name,
                kind=source.kind_label,
                suffixes=ends,
            )
        )
    return asked or TEXT
