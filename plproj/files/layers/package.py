"""Reads and edits the tables in which a GeoPackage lists its layers and systems (OGC 12-128)."""

import re
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote
from xml.etree import ElementTree

import pyproj

from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.messages import choice, message, phrase

_UNDEFINED = -1  # the number of a plane system that is not stated
_STANDARD = (_UNDEFINED, 0, 4326)  # which every GeoPackage must list
_FIRST_CUSTOM = 100_000
_GDAL, _QGIS = "http://gdal.org", "http://mrcc.com/qgis.dtd"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LITTLE, _ENVELOPE, _EMPTY, _EXTENDED = 0x01, 0x0E, 0x10, 0x20
_METADATA = {
    "gpkg_metadata": """(id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
        md_scope TEXT NOT NULL DEFAULT 'dataset', md_standard_uri TEXT NOT NULL,
        mime_type TEXT NOT NULL DEFAULT 'text/xml', metadata TEXT NOT NULL DEFAULT '')""",
    "gpkg_metadata_reference": """(reference_scope TEXT NOT NULL, table_name TEXT,
        column_name TEXT, row_id_value INTEGER,
        timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        md_file_id INTEGER NOT NULL REFERENCES gpkg_metadata(id),
        md_parent_id INTEGER REFERENCES gpkg_metadata(id))""",
}
_EXTENSIONS = """CREATE TABLE IF NOT EXISTS gpkg_extensions (table_name TEXT, column_name TEXT,
    extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
    UNIQUE (table_name, column_name, extension_name))"""


class Table(NamedTuple):
    name: str
    is_view: bool
    column: str | None  # of the geometry
    geometry: str | None
    system: int | None
    has_z: bool
    has_m: bool


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def has_journal(path: Path) -> bool:
    return any(path.with_name(path.name + end).exists() for end in ("-wal", "-journal"))


def unwrapped(blob: Any) -> bytes | None:
    """Take the well-known binary out of a stored geometry."""
    if not blob:
        return None
    if not isinstance(blob, bytes) or blob[:2] != b"GP" or blob[3] & _EXTENDED:
        raise ValueError(
            message(
                "damaged-geometry/not-standard", "a geometry is not in GeoPackage's standard form"
            )
        )
    return blob[8 + _ENVELOPE_BYTES[(blob[3] & _ENVELOPE) >> 1] :]


def wrapped(old: bytes, shape: bytes, system: int, box: list[float]) -> bytes:
    flags = old[3] & _EMPTY | _LITTLE
    if not old[3] & _ENVELOPE or box[0] != box[0]:
        return struct.pack("<3sBi", old[:3], flags, system) + shape
    west, south, east, north = box
    return struct.pack("<3sBi4d", old[:3], flags | 2, system, west, east, south, north) + shape


@contextmanager
def opened(path: Path) -> Iterator["Package"]:
    """Open a GeoPackage for reading, in a way that leaves no file beside it."""
    place = quote(
        "/" * (not path.absolute().as_posix().startswith("/")) + path.absolute().as_posix(),
        errors="surrogateescape",
    )
    mode = "mode=ro" if has_journal(path) else "immutable=1"
    with closing(sqlite3.connect(f"file://{place}?{mode}", uri=True)) as database:
        yield Package(database)


class Package:
    def __init__(self, database: sqlite3.Connection) -> None:
        self.database, self.execute = database, database.execute
        database.text_factory = lambda raw: raw.decode("utf-8", "replace")

    def one(self, query: str, *values: Any) -> Any:
        row = self.execute(query, values).fetchone()
        return row and row[0]

    def kind(self, name: str) -> str | None:
        """Tell whether a name is that of a "table" or a "view", if it is either."""
        query = "SELECT type FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type != 'trigger'"
        return self.one(query, name)

    def tables(self) -> list[Table]:
        """List the layers, and then the tables without a geometry."""
        rows: list[Any] = []
        if self.kind("gpkg_geometry_columns"):
            rows += self.execute(
                "SELECT table_name, column_name, geometry_type_name, srs_id, z = 1, m = 1 "
                "FROM gpkg_geometry_columns ORDER BY rowid"
            )
        rows += self.execute(
            "SELECT table_name, NULL, NULL, NULL, 0, 0 FROM gpkg_contents "
            "WHERE data_type IN ('attributes', 'aspatial') ORDER BY rowid"
        )
        return [
            Table(name, self.kind(name) == "view", *rest) for name, *rest in rows if self.kind(name)
        ]

    def fields(self, table: Table) -> dict[str, str]:
        """Give each of a table's fields with its declared type."""
        columns = self.execute("SELECT name, type, pk FROM pragma_table_info(?)", [table.name])
        return {
            name: kind.upper()
            for name, kind, is_key in columns
            if not is_key and name.lower() != (table.column or "").lower()
        }

    def description(self, table: Table) -> str:
        """Give the title and the description under which a layer is listed."""
        query = "SELECT * FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE"
        cursor = self.execute(query, [table.name])
        row = zip((c[0].lower() for c in cursor.description), cursor.fetchone() or (), strict=False)
        texts = [str(text) for key, text in row if text and key in ("identifier", "description")]
        return " ".join(text for text in texts if text != table.name)

    def count(self, table: Table) -> int:
        return int(self.one(f"SELECT count(*) FROM {quoted(table.name)}"))

    def system(self, table: Table, lenient: bool = False) -> pyproj.CRS | None:
        cursor = self.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [table.system])
        row = dict(
            zip((c[0].lower() for c in cursor.description), cursor.fetchone() or (), strict=False)
        )
        texts = [row.get("definition_12_063"), row.get("definition")]
        if str(row.get("organization")).upper() == "EPSG":
            texts.insert(0, f"EPSG:{row['organization_coordsys_id']}")
        texts = [text for text in texts if text and text.strip().lower() != "undefined"]
        for text in texts if table.system not in (_UNDEFINED, 0) else ():
            try:
                return pyproj.CRS(text)
            except pyproj.exceptions.CRSError:
                if text is texts[-1] and not lenient:
                    raise PlprojError(
                        message(
                            "unreadable-crs/layer",
                            "layer {layer} states a system that cannot be read",
                            layer=table.name,
                        ).offering(
                            choice(phrase("if you are sure of its system"), override_crs=True)
                        )
                    ) from None
        return None

    def _metadata(self, table: Table, standard: str) -> list[tuple[int, str]]:
        if not all(map(self.kind, _METADATA)):
            return []
        return self.execute(
            "SELECT id, metadata FROM gpkg_metadata JOIN gpkg_metadata_reference "
            "ON id = md_file_id WHERE md_standard_uri = ? AND reference_scope = 'table' "
            "AND table_name = ? COLLATE NOCASE",
            [standard, table.name],
        ).fetchall()

    def _gdal_metadata(self, table: Table) -> tuple[int | None, ElementTree.Element]:
        for number, text in self._metadata(table, _GDAL):
            try:
                return number, ElementTree.fromstring(text)
            except ElementTree.ParseError:
                continue
        return None, ElementTree.Element("GDALMultiDomainMetadata")

    def tags(self, table: Table) -> dict[str, str]:
        """Read a layer's metadata, as GDAL and QGIS show them."""
        items = self._gdal_metadata(table)[1].iter("MDI")
        return {item.get("key", ""): item.text or "" for item in items}

    def register(self, conversion: MapConversion) -> int:
        """Return the number of the result's system, and add it to the list if it is new."""
        system, target = crs.definition(conversion), conversion.target
        code = target.epsg if target and system and not system.is_compound else None
        text = crs.as_wkt1(system) if system else "undefined"
        query = "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE "
        if system is None:
            number = self.one(query + "srs_id = ?", _UNDEFINED)
        elif code:
            number = self.one(
                query + "upper(organization) = 'EPSG' AND organization_coordsys_id = ?", code
            )
        else:
            number = self.one(query + "definition = ? AND upper(organization) = 'NONE'", text)
        if number is not None:
            return int(number)
        number = code if system else _UNDEFINED
        if number is None or self.one(query + "srs_id = ?", number):
            number = max(
                self.one("SELECT max(srs_id) + 1 FROM gpkg_spatial_ref_sys") or 0, _FIRST_CUSTOM
            )
        row = {
            "srs_name": system.name if system else "Undefined Cartesian SRS",
            "srs_id": number,
            "organization": "EPSG" if code else "NONE",
            "organization_coordsys_id": code or number,
            "definition": text,
        }
        if self.one(
            "SELECT 1 FROM pragma_table_info('gpkg_spatial_ref_sys') "
            "WHERE name = 'definition_12_063'"
        ):
            row["definition_12_063"] = system.to_wkt("WKT2_2015") if system else text
        marks = ", ".join("?" * len(row))
        self.execute(
            f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(row)}) VALUES ({marks})", [*row.values()]
        )
        return int(number)

    def label(self, table: Table, system: int, tags: dict[str, str], box: list[Any]) -> None:
        of_table = "WHERE table_name = ? COLLATE NOCASE"
        self.execute(
            f"UPDATE gpkg_geometry_columns SET srs_id = ? {of_table}", [system, table.name]
        )
        self.execute(
            f"UPDATE gpkg_contents SET srs_id = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ? "
            f"{of_table}",
            [system, *box, table.name],
        )
        for number, text in self._metadata(table, _QGIS):  # which repeat the system and the extent
            text = re.sub(r"(?s)<crs>.*?</crs>|<spatial\s[^>]*/>", "", text)
            self.execute("UPDATE gpkg_metadata SET metadata = ? WHERE id = ?", [text, number])
        self._tag(table, tags)

    def _tag(self, table: Table, tags: dict[str, str]) -> None:
        number, root = self._gdal_metadata(table)
        domain = next((part for part in root if not part.get("domain")), None)
        if domain is None:
            domain = ElementTree.SubElement(root, "Metadata")
        domain[:] = [item for item in domain if item.get("key") not in tags]
        for key, value in tags.items():
            ElementTree.SubElement(domain, "MDI", key=key).text = value
        text = ElementTree.tostring(root, "unicode")
        if number is not None:
            self.execute("UPDATE gpkg_metadata SET metadata = ? WHERE id = ?", [text, number])
            return
        for name, columns in _METADATA.items():
            if not self.kind(name):
                self.execute(f"CREATE TABLE {name} {columns}")
                self.execute(_EXTENSIONS)
                self.execute(
                    "INSERT INTO gpkg_extensions "
                    "VALUES (?, NULL, 'gpkg_metadata', ?, 'read-write')",
                    [name, "http://www.geopackage.org/spec120/#extension_metadata"],
                )
        added = self.execute(
            "INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata) "
            "VALUES ('dataset', ?, 'text/xml', ?)",
            [_GDAL, text],
        )
        # The layer's date and not today's, so that the same input gives the same file.
        date = self.one("SELECT last_change FROM gpkg_contents WHERE table_name = ?", table.name)
        self.execute(
            "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, timestamp, "
            "md_file_id) VALUES ('table', ?, ?, ?)",
            [table.name, date or "1970-01-01T00:00:00.000Z", added.lastrowid],
        )

    def forget(self, systems: set[int | None]) -> None:
        """Take these systems off the list, unless something still uses them."""
        users = [
            n
            for n in ("gpkg_contents", "gpkg_geometry_columns", "gpkg_tile_matrix_set")
            if self.kind(n)
        ]
        for number in systems - set(_STANDARD):
            if not any(
                self.one(f"SELECT 1 FROM {name} WHERE srs_id = ?", number) for name in users
            ):
                self.execute("DELETE FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [number])
