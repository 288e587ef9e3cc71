"""Formats that plproj does not convert, known by their content so as to be refused by name.

A point list may have any title, ids and extension. So a magic number counts only in a binary
file, and a text format is known by the structure of its records, never by a word.

The rows for ZIP, GML, CityGML and DXF refuse nothing: the table of formats, which
is asked first, knows those files by them.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from plproj.files.detect.opening import Opening
from plproj.messages import Message, message, phrase

Test = Callable[[Opening], bool]


class Foreign(NamedTuple):
    """A format that plproj does not convert."""

    label: Message | str  # a phrase, unless it is the same in every language
    remedy: Message
    suffixes: str  # the usual extensions, separated by spaces
    test: Test

    @property
    def name(self) -> str:
        return str(self.label)


def recognise(opening: Opening) -> Foreign | None:
    """Find the format that a file's content shows. Ask first whether plproj converts the file."""
    return next((row for row in FORMATS if row.test(opening)), None)


def named_like(suffix: str) -> Foreign | None:
    """Guess a format from its usual extension, for a binary file whose content shows none."""
    return next((row for row in FORMATS if suffix.lower() in row.suffixes.split()), None)


def refusal(name: str, row: Foreign, opening: Opening) -> Message:
    """Say which format a file is in, and how to get its points into one that plproj converts."""
    if row is BINARY:
        return message(
            "unknown-format",
            "{name} is a binary file in no known format; {remedy}",
            name=name,
            remedy=row.remedy,
        )
    values = {"name": name, "format": row.label, "remedy": row.remedy}
    if opening.is_binary:
        return message(
            "unsupported-format/binary",
            "{name} is a binary file in the format {format}, which plproj does not convert; "
            "{remedy}",
            **values,
        )
    return message(
        "unsupported-format/text",
        "{name} is a file in the format {format}, which plproj does not convert; {remedy}",
        **values,
    )


def holds_coordinates(row: Foreign) -> bool:
    """Tell whether files of this format hold coordinates as a rule, or may hold such files."""
    return row.remedy in (_LAYER, _RASTER, _CLOUD, _MAP, _DRAWING, _FIELD, _BESIDE, _UNPACK)


def shows_coordinates(opening: Opening) -> bool:
    return not opening.is_binary and re.search(_PAIR, opening.text) is not None


def is_mostly_coordinates(opening: Opening) -> bool:
    lines = [] if opening.is_binary else opening.start.strip().split("\n")
    return 2 * sum(re.search(_PAIR, line) is not None for line in lines) >= max(len(lines), 1)


def _magic(*marks: bytes, at: int = 0) -> Test:
    return lambda opening: opening.head.startswith(marks, at) and opening.is_binary


def _zip(member: str) -> Test:
    return lambda opening: any(name.lower().endswith(member) for name in opening.members)


def _xml(*roots: str) -> Test:
    return lambda opening: opening.root.lower() in roots


def _text(clues: str, pattern: str) -> Test:
    """Test that the text begins with ``pattern``, in which ^ is the start of any line.

    The pattern is compiled only if the text holds one of the ``clues``, separated by "|".
    """
    return lambda opening: (
        any(clue in opening.start for clue in clues.split("|"))
        and re.match(pattern, opening.start, re.ASCII | re.MULTILINE) is not None
    )


def _anywhere(clues: str, pattern: str) -> Test:
    """Test that some line of the text begins with ``pattern``."""
    return _text(clues, rf"(?:.*\n)*?(?:{pattern})")


def _json(*keys: str) -> Test:
    return lambda opening: all(key in opening.text for key in keys) and _is_json(opening)


def _is_json(opening: Opening) -> bool:
    return _after_json(opening) is not None


def _is_json_sequence(opening: Opening) -> bool:
    return bool(_after_json(opening)) and '"coordinates"' in opening.text


def _after_json(opening: Opening) -> str | None:
    """Return what follows the first value of JSON, or None if the text is not JSON."""
    if not opening.start.startswith(("{", "[", "\x1e")):
        return None
    first = r'\{\s*"[^"\n]*"\s*:|\[\s*(?:\{\s*"|\[\s*[-\d"\[])'
    text = opening.text.strip()  # which takes the record separator of RFC 8142 too
    if not re.match(first, text):
        return None
    import json

    try:
        rest = text[json.JSONDecoder().raw_decode(text)[1] :].lstrip()
    except (ValueError, RecursionError) as error:
        # A value may outlast the head, but a title such as [[1 etap]] fails in its own line.
        return "" if "\n" not in text or getattr(error, "lineno", 2) > 1 else None
    return rest if not rest or re.match(first, rest) else None


def _is_gml(opening: Opening) -> bool:
    return bool(opening.root) and (
        opening.root == "FeatureCollection" or "opengis.net/gml" in opening.start
    )


def _is_xml(opening: Opening) -> bool:
    return bool(opening.root) or opening.start.startswith("<?xml version")


def _is_ods(opening: Opening) -> bool:
    return opening.head.startswith(b"PK\x03\x04") and b"opendocument.spreadsheet" in opening.head


def _is_bmp(opening: Opening) -> bool:
    return opening.head.startswith(b"BM") and _magic(bytes(4), at=6)(opening)


def _is_dbase(opening: Opening) -> bool:
    head = opening.head
    has_date = len(head) > 64 and head[2] <= 12 and head[3] <= 31
    return has_date and head[0] in b"\x03\x04\x30\x31\x83\x8b\xf5" and head[43] in b"CDFILMN"


def _ole(stream: str) -> Test:
    return lambda opening: _OLE(opening) and stream.encode("utf-16-le") in opening.head


def _is_obj(opening: Opening) -> bool:
    """Recognise an OBJ mesh. A few vertices alone could be points with the id v."""
    if "\nv " not in opening.text:
        return False
    vertices = len(re.findall(r"(?m)^v +[-\d]", opening.text))
    other = r"(?m)^(?:f(?: +-?\d{1,5}(?:/[-\d/]*)?){3,} *$|mtllib \S|v[nt] +-?[01]\b)"
    return vertices >= 100 or (vertices >= 3 and re.search(other, opening.text) is not None)


def _is_world_file(opening: Opening) -> bool:
    """Recognise six lines of one number each. With commas they could be six points."""
    lines = opening.start.strip().split("\n", 6)
    number = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
    return len(lines) == 6 and all(re.fullmatch(number, line.strip()) for line in lines)


def _is_wkt(opening: Opening) -> bool:
    """Tell whether most rows hold a geometry, with no columns of coordinates beside it."""
    if "(" not in opening.start:
        return False
    start = opening.start.upper()
    if not any(kind in start for kind in ("POINT", "STRING", "POLYGON")):
        return False
    lines = re.sub(_GEOMETRY, "\0", opening.text).split("\n")
    rows = [line for line in lines if line.strip() and not line.startswith(("#", "//"))]
    if not rows or opening.is_binary:
        return False
    names = set() if "\0" in rows[0] else set(re.findall("[a-z]+", rows[0].lower()))
    if any(names.issuperset(axes.split()) for axes in _AXES):
        return False
    rows = rows[1:] or rows
    return 2 * sum("\0" in row and not re.search(_PAIR, row) for row in rows) > len(rows)


# A geometry ends at its last bracket, unless the head ends inside it.
_GEOMETRY = (
    r"(?i)(?:POINT|STRING|POLYGON) ?Z?M? ?\([\s(]*-?[\d.]+ +-?\d"
    r"(?:[-+\d\s.,()e]*\)(?:, ?\([-+\d\s.,(e]*\Z)?|[-+\d\s.,e]*\Z)"
)
_AXES = ("x y", "b l", "n e", "lat lon", "latitude longitude", "northing easting")
_NEXT = r'(?:[.,]\d+)?[ \t",;|]+'  # from a whole number to the next column
_METRES = r"(?:\d{6,7}|(?:\d[ \xa0])?\d{3}[ \xa0]\d{3})"
_B, _L = "(?:4[89]|5[0-5])", "(?:1[3-9]|2[0-4])"  # degrees in Poland
_PAIR = (
    rf"\d\xc2?°|(?<![\d.])(?:{_METRES}{_NEXT}{_METRES}|{_L}{_NEXT}{_B}"
    rf"|{_B}(?:{_NEXT}\d\d?){{0,2}}{_NEXT}{_L})\b"
)

_DXF = r"(?: *999 *\n.*\n)* *0 *\nSECTION *\n *2 *\n"
_SWDE = r"\.w\.\d.*\n(?:.*\n)*?S[A-Z];"  # the version, and then a section
_TANGO = r"\[OPCJE\] *\n(?:.*\n){0,20}?WersjaFormatu=|\[OBIEKTY\]\s*\nA,.*\n[BC],"
_GEO_MAP = r"(?:;.*\n|\n)*\*\d{4}\b.*\n(?:[PL] .*\n)*:\w+\["
_MIF = r"(?i:version +\d+ *\n(?:.*\n){0,12}? *columns +\d+ *\n)"
_GSI_WORD = r"[\d.]{4}[+-](?:.{8}|.{16})"
_GSI = rf"\*?[14]1{_GSI_WORD}\s+\*?\d\d{_GSI_WORD}\s+(?:\*?\d\d[\d.]{{4}}[+-]|\Z)"
_IDEX = r"HEADER\s+VERSION\s[\s\S]*?^END HEADER|DATABASE\s+POINTS ?\("
_RECORD = r".*\n\s*\d\d[A-Z][A-Z\d]"  # the next record's type and derivation code
_GTS = r"(?:GTS-7|JOB[ ,]).*\n(?:(?:JOB|DATE|NAME|INST|SCALE|ATMOS|TEMP)\b.*\n)*UNITS[ ,]+[MF],"
_RW5 = r"(?:--.*\n|\n)*(?:JB,NM.*\n(?:--|[A-Z]{2,3},[A-Z]{2})|MO,AD\d,UN\d)"
_GEODIMETER = r"(?=(?:.*\n)*? *(?:37|7)= *-?\d)(?: *\d{1,3}=.*\n){3}"
_RINEX = r".{20,60}(?:RINEX VERSION / TYPE|CRINEX VERS   / TYPE) *\n.{60}[A-Z]"
_NMEA = r"\$[A-Z]{5},.*\*[\dA-F]{2}\s*(?:\$[A-Z]|\Z)|(?:\$G[A-Z]{4},.*\n){2}"
_IGC = r"A[A-Z\d]{3}.*\n(?:[HL].*\n)*?HFDTE(?:DATE: ?)?\d{6}"
_OZI = r"OziExplorer [A-Za-z ]+ File Version \d.*\n[^\d\n].*\n(?:Reserved|Altitude|0,|.*\.\w{3}$)"
_SQL_CLUES = "INSERT INTO|insert into|CREATE TABLE|create table|COPY "
_SQL = (
    r"(?i:insert into [^\s(]+\s*(?:\([^()]*\)\s*)?values\s*\(|copy .* from stdin;"
    r"|create table [^(\n]+\(\s*[^\s(]+\s+(?:int|serial|text|varchar|char|num|double|real|geom))"
)
_OFF = r"C?N?OFF\s+(?:#.*\n\s*)*(?:\d+ +\d+ +0|\d{1,5} +\d{1,5} +\d{1,5}) *\n\s*-?\d+\.\d"
_PRJ = (
    r"(?:PROJ|GEOG|GEOD|GEOC|COMPD_|COMPOUND|VERT_?|BOUND)CR?S\["
    r'\s*"[^"]*",[\s\S]*\]\s*\Z'
)
_GRASS = r"(?:(?:proj|zone):.*\n)*(?:(?:north|south|east|west|rows|cols): *\S+ *\n){6}"
_SURFER = r"DSAA *\n *\d{1,5} +\d{1,5} *\n(?: *\S+ +\S+ *\n){3}"
_ISG = r"begin_of_head.*\n(?:.*\n){0,40}?nrows *[=:]"
_OLE = _magic(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
_DWG = _magic(b"AC10", b"AC1.", b"AC2.")
_JPEG_2000 = _magic(b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51")
_DGN = _magic(b"\x08\x09\xfe\x02", b"\xc8\x09\xfe\x02")

_LAYER = phrase("save it as GeoPackage in QGIS, or with ogr2ogr")
_RASTER = phrase("save it as GeoTIFF in QGIS, or with gdal_translate")
_PICTURE = phrase("if it is a georeferenced map, save it as GeoTIFF in QGIS")
_CLOUD = phrase("save its points as LAS or as a text list, in CloudCompare for example")
_SHEET = phrase("save it as .xlsx or CSV")
_EXPORT = phrase("export its points as a text list from the program that wrote it")
_MAP = phrase("export it as GML, DXF, a Shapefile or a text list from a program that reads it")
_DRAWING = phrase("save it as DXF in a CAD program")
_FIELD = phrase("export the coordinates as a text list from the instrument or its office software")
_GNSS = phrase("compute positions from it, and give them as a text list")
_COPY = phrase("copy its points into a text file")
_UNPACK = phrase("unpack it, and convert the files in it")
_BESIDE = phrase("convert the file that it describes")
_TABLE = phrase("convert the .shp beside it, or save it as CSV")
_SHIFTS = phrase("apply it with PROJ, as it is a grid of shifts")
_JSON = phrase("save its points as GeoJSON or CSV")
_TRACK = phrase("save it as CSV with GPSBabel")
_DATABASE = phrase("load it into a database, and export it as CSV")

BINARY = Foreign("", phrase("save it as text, CSV or .xlsx"), "", lambda opening: opening.is_binary)
# The first row that fits names the format, so a kind of ZIP, XML or JSON precedes the general one,
# and binary formats, which may hold text, come first.
FORMATS = (
    Foreign("KMZ", _LAYER, ".kmz", _zip(".kml")),
    Foreign("Word", _COPY, ".docx", _zip("word/document.xml")),
    Foreign(phrase("Excel binary workbook"), _SHEET, ".xlsb", _zip("xl/workbook.bin")),
    Foreign(phrase("OpenDocument spreadsheet"), _SHEET, ".ods", _is_ods),
    Foreign("OpenDocument", _COPY, ".odt", _zip("meta-inf/manifest.xml")),
    Foreign("ZIP", _UNPACK, ".zip", _magic(b"PK\x03\x04", b"PK\x05\x06")),
    Foreign("gzip", _UNPACK, ".gz .tgz", _magic(b"\x1f\x8b\x08")),
    Foreign("bzip2", _UNPACK, ".bz2", _magic(b"1AY&SY", at=4)),
    Foreign("xz", _UNPACK, ".xz", _magic(b"\xfd7zXZ\0")),
    Foreign("Zstandard", _UNPACK, ".zst", _magic(b"\x28\xb5\x2f\xfd")),
    Foreign("7z", _UNPACK, ".7z", _magic(b"7z\xbc\xaf\x27\x1c")),
    Foreign("RAR", _UNPACK, ".rar", _magic(b"Rar!\x1a\x07")),
    Foreign("tar", _UNPACK, ".tar", _magic(b"ustar\0", b"ustar  \0", at=257)),
    Foreign("Excel 97-2003", _SHEET, ".xls", _ole("Workbook")),
    Foreign("Word 97-2003", _COPY, ".doc", _ole("WordDocument")),
    Foreign("DGN", _DRAWING, ".dgn", lambda opening: _DGN(opening) or _ole("Dgn~")(opening)),
    Foreign(phrase("OLE (Excel 97-2003, Word or DGN)"), _EXPORT, "", _OLE),
    Foreign("Access", _EXPORT, ".mdb .accdb", _magic(b"Standard Jet", b"Standard ACE", at=4)),
    Foreign("SQLite", _LAYER, ".sqlite .db", _magic(b"SQLite format 3\0")),
    Foreign("dBASE", _TABLE, ".dbf", _is_dbase),
    Foreign("DWG", _DRAWING, ".dwg", _DWG),
    Foreign(phrase("binary DXF"), _DRAWING, "", _magic(b"AutoCAD Binary DXF\r\n")),
    Foreign("Parquet", _EXPORT, ".parquet .geoparquet", _magic(b"PAR1")),
    Foreign("Arrow", _EXPORT, ".arrow .feather", _magic(b"ARROW1\0", b"FEA1")),
    Foreign("FlatGeobuf", _LAYER, ".fgb", _magic(b"fgb\x03fgb")),
    Foreign("E57", _CLOUD, ".e57", _magic(b"ASTM-E57")),
    Foreign("NetCDF", _RASTER, ".nc", _magic(b"CDF\x01", b"CDF\x02", b"CDF\x05")),
    Foreign(phrase("HDF5 or NetCDF-4"), _RASTER, ".h5 .hdf5", _magic(b"\x89HDF\r\n\x1a\n")),
    Foreign("ERDAS Imagine", _RASTER, ".img", _magic(b"EHFA_HEADER_TAG")),
    Foreign("ECW", _RASTER, ".ecw", lambda opening: False),  # known by its extension alone
    Foreign("MrSID", _RASTER, ".sid", _magic(b"msid")),
    Foreign("JPEG 2000", _RASTER, ".jp2 .j2k", _JPEG_2000),
    Foreign(phrase("Surfer binary grid"), _RASTER, "", _magic(b"DSBB", b"DSRB")),
    Foreign("NTv2", _SHIFTS, ".gsb", _magic(b"NUM_OREC")),
    Foreign("PNG", _PICTURE, ".png", _magic(b"\x89PNG\r\n\x1a\n")),
    Foreign("JPEG", _PICTURE, ".jpg .jpeg", _magic(b"\xff\xd8\xff")),
    Foreign("GIF", _PICTURE, ".gif", _magic(b"GIF87a", b"GIF89a")),
    Foreign("BMP", _PICTURE, ".bmp", _is_bmp),
    Foreign("WebP", _PICTURE, ".webp", _magic(b"WEBPVP8", at=8)),
    Foreign("PDF", _COPY, ".pdf", _text("%PDF-", r"%PDF-\d\.\d[\s\S]*?\d 0 obj\b")),
    Foreign("PostScript", _COPY, ".ps .eps", _text("%!PS", r"%!PS.*\n\s*[%/]")),
    Foreign("RTF", _COPY, ".rtf", _text("{\\rtf", r"\{\\rtf1\s*[\\{]")),
    # XML
    Foreign("KML", _LAYER, ".kml", _xml("kml", "placemark")),
    Foreign("GPX", _LAYER, ".gpx", _xml("gpx")),
    Foreign("CityGML", _LAYER, "", _xml("citymodel")),
    Foreign("LandXML", _EXPORT, ".landxml", _xml("landxml")),
    Foreign("Trimble JobXML", _FIELD, "", _xml("jobfile")),
    Foreign("OpenStreetMap", _LAYER, ".osm .pbf", _xml("osm", "osmchange")),
    Foreign("VRT", _RASTER, ".vrt", _xml("vrtdataset")),
    Foreign("OGR VRT", _LAYER, "", _xml("ogrvrtdatasource")),
    Foreign("SVG", _EXPORT, ".svg", _xml("svg")),
    Foreign("HTML", _COPY, ".html .htm", _xml("html", "table")),
    Foreign("Excel 2003 XML", _SHEET, "", _xml("workbook")),
    Foreign("GML", _LAYER, ".gml", _is_gml),
    Foreign("XML", _EXPORT, ".xml", _is_xml),
    # JSON
    Foreign(phrase("GeoJSON sequence"), _LAYER, ".geojsonl .geojsons", _is_json_sequence),
    Foreign("TopoJSON", _LAYER, ".topojson", _json('"Topology"')),
    Foreign("Esri JSON", _LAYER, "", _json('"esriGeometry')),
    Foreign("JSON", _JSON, ".json", _is_json),
    # Maps
    Foreign("SWDE", _MAP, ".swd .swde", _text("SWDE.w.", "SWDE" + _SWDE)),
    Foreign("SWING", _MAP, ".swg", _text("SWING.w.", "SWING" + _SWDE)),
    Foreign("TANGO", _MAP, ".tng", _anywhere("[OPCJE]|[OBIEKTY]", _TANGO)),
    Foreign("Geo-Map MAP", _MAP, "", _text("\n:", _GEO_MAP)),
    Foreign("DXF", _DRAWING, ".dxf", _text("SECTION", _DXF)),
    Foreign("MapInfo MIF", _LAYER, ".mif", _text("olumns|OLUMNS", _MIF)),
    Foreign("MapInfo TAB", _LAYER, ".tab", _text("!table|!TABLE", r"(?i:!table\s+!version)")),
    Foreign("GMT", _LAYER, ".gmt", _text("@VGMT", r"# @VGMT\d.*\n#")),
    # Instruments
    Foreign("Leica GSI", _FIELD, ".gsi", _text("+", _GSI)),
    Foreign("Leica IDEX", _FIELD, ".idx", _text("HEADER|DATABASE", _IDEX)),
    Foreign("Sokkia SDR", _FIELD, ".sdr", _text("SDR", r"\x02?\s*00[A-Z]{2}SDR\d" + _RECORD)),
    Foreign("Trimble DC", _FIELD, ".dc", _text("SC V", r"\x02?\s*00[A-Z]{2}SC V\d" + _RECORD)),
    Foreign("Topcon GTS-7", _FIELD, ".gt7", _text("UNITS", _GTS)),
    Foreign("Carlson/TDS RW5", _FIELD, ".rw5", _text("JB,NM|MO,AD", _RW5)),
    Foreign("Zeiss M5", _FIELD, ".m5", _anywhere("M5", r"(?:For[ _]M5\|Adr.*\n\s*){2}")),
    Foreign("Nikon RAW", _FIELD, "", _text("CO,", r"CO,(?:Nikon|Trimble) RAW data.*\nCO,")),
    Foreign("Geodimeter", _FIELD, ".are", _text("7=", _GEODIMETER)),
    # Satellite receivers
    Foreign("RINEX", _GNSS, ".rnx .crx", _text("RINEX VERS", _RINEX)),
    Foreign("SINEX", _COPY, ".snx", _text("%=SNX", r"%=SNX \d\.\d\d.*\n[*+]")),
    Foreign("SP3", _GNSS, ".sp3", _text("\n##", r"#[a-d][PV]\d{4} .*\n## +\d")),
    Foreign("NMEA", _TRACK, ".nmea", _anywhere("$G", _NMEA)),
    Foreign("IGC", _TRACK, ".igc", _text("HFDTE", _IGC)),
    Foreign("OziExplorer", _EXPORT, ".wpt .plt", _text("OziExplorer", _OZI)),
    # Meshes and models
    Foreign("PLY", _CLOUD, ".ply", _text("ply", r"ply *\n(?:comment.*\n)*format (?:ascii|bin)")),
    Foreign("OBJ", _CLOUD, ".obj", _is_obj),
    Foreign("STL", _CLOUD, ".stl", _text("facet", r"solid\b.*\n\s*facet +normal")),
    Foreign("PCD", _CLOUD, ".pcd", _text("FIELDS", r"(?:#.*\n|VERSION.*\n)*FIELDS .*\nSIZE \d")),
    Foreign("VTK", _CLOUD, ".vtk", _text("# vtk", r"# vtk DataFile.*\n.*\n\s*(?:ASCII|BINARY)")),
    Foreign("OFF", _CLOUD, ".off", _text("OFF", _OFF)),
    Foreign(
        phrase("IFC or STEP"),
        _EXPORT,
        ".ifc .stp .step",
        _text("ISO-10303", r"ISO-10303-21;\s*[H/]"),
    ),
    # Grids
    Foreign(phrase("Surfer ASCII grid"), _RASTER, "", _text("DSAA", _SURFER)),
    Foreign(phrase("GRASS ASCII grid"), _RASTER, "", _text("north:", _GRASS)),
    Foreign("ISG", _RASTER, ".isg", _anywhere("begin_of_head", _ISG)),
    Foreign("ZMap", _RASTER, "", _text(", GRID,|,GRID,", r"(?:!.*\n)*@.*, ?GRID, *\d+ *\n")),
    # SQL may hold a system or geometries as WKT, so it precedes them.
    Foreign("SQL", _DATABASE, ".sql", _anywhere(_SQL_CLUES, _SQL)),
    Foreign(phrase("WKT coordinate system (.prj)"), _BESIDE, ".prj", _text("CS[|CRS[", _PRJ)),
    Foreign(phrase("WKT geometry"), _LAYER, ".wkt", _is_wkt),
    Foreign(phrase("world file"), _BESIDE, ".tfw .jgw .pgw .wld", _is_world_file),
)
