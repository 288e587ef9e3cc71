"""Writes an auxiliary database that adds our systems and operations to one PROJ's own.

PROJ picks among operations by area and accuracy, which cannot tell the overlapping grids of
the 1965 zones apart. So each operation here starts from one zone's own system, and not from
the datum that the zones share.
"""

import itertools
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from grid_build.files import replacing
from grid_build.models import HEIGHT_DIFFERENCE
from plproj import store
from plproj.engine.stages import grids_of
from plproj.errors import MissingGridError, PlprojError
from plproj.geodesy.names import TAKEN_FOR_ETRF2000, from_epsg
from plproj.geodesy.planner import Planner
from plproj.geodesy.steps import Chain, accuracy, proj_string
from plproj.geodesy.systems import (
    BL,
    COORDINATES,
    ETRF89,
    ETRF2000,
    EVRF2007,
    FRAMES,
    KRON86,
    NORMAL_HEIGHTS,
    PULKOWO42,
    REGION,
    System,
)
from plproj.messages import Command, message

Key = tuple[str, str | int]  # an authority and a code

AUTHORITY = "PLPROJ"
_OPERATIONS = "PROJ"  # between EPSG codes, PROJ heeds no operation of another authority
_OURS = "plproj.auxiliary"  # the metadata key that marks a database as ours
_DATUM, _EXTENT = "PL_ETRF89", "POLAND"
_GRS80_ELLIPSOID, _GREENWICH = 7019, 8901
_PLANES = [row for row in COORDINATES.values() if row.method not in ("zones", "cartesian")]


def code_of(system: System) -> Key:
    """Return the authority and code under which the database knows a system."""
    if system.epsg:
        return "EPSG", system.epsg
    name = system.coordinates.name.replace("/", "_").replace("-", "")
    return AUTHORITY, f"{system.frame}_{name}"


def _systems(frame: str) -> list[System]:
    """List a frame's systems in EPSG's axis order, which those of PL-ETRF89 take from twins."""
    systems = []
    for row in _PLANES:
        if frame in row.frames:
            twin = from_epsg(row.epsg[0])
            systems.append(System(frame, row, east_first=bool(twin and twin.east_first)))
    return systems


def _pairs() -> Iterator[tuple[System, System]]:
    modern, earlier = _systems(ETRF2000), _systems(ETRF89)
    yield from itertools.product(_systems(PULKOWO42), modern + earlier)
    yield from itertools.product(earlier, modern)


def write(proj_db: Path, output: Path) -> list[str]:
    """Write the database, and return the systems that are left out for want of a grid."""
    if not proj_db.is_file():
        raise PlprojError(
            message(
                "proj-db-not-found/named",
                "{path} is not a file; give the proj.db of the program that you use",
                path=proj_db,
            )
        )
    if output.exists() and not _is_ours(output):
        raise PlprojError(
            message(
                "auxdb-output-taken",
                "{path} exists and is not plproj's, so it is kept; choose another name",
                path=output,
            )
        )
    try:
        with (
            replacing(output) as staged,
            closing(_read_only(proj_db)) as main,
            closing(sqlite3.connect(staged)) as auxiliary,
        ):
            _copy_schema(main, auxiliary)
            _add_systems(main, auxiliary)
            left_out = _add_operations(auxiliary)
            _bridge_datums(main, auxiliary)
            auxiliary.commit()
    except sqlite3.Error as error:
        raise PlprojError(
            message(
                "auxdb-failed",
                "cannot make {name} from {database}{detail:aside}; is that a proj.db of PROJ 9.1 "
                "or later, and has the disk room?",
                name=output.name,
                database=proj_db,
                detail=error,
            )
        ) from None
    return left_out


def _read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"file:{quote(str(path.resolve()))}?mode=ro", uri=True)


def metadata(path: Path) -> dict[str, str]:
    """Read a PROJ database's metadata table. For any other file the result is empty."""
    try:
        with closing(_read_only(path)) as database:
            return dict(database.execute("SELECT key, value FROM metadata"))
    except sqlite3.Error:
        return {}


def _is_ours(path: Path) -> bool:
    return _OURS in metadata(path)


def _copy_schema(main: sqlite3.Connection, auxiliary: sqlite3.Connection) -> None:
    # No triggers: they would look for EPSG's rows here, and not in the main database.
    schema = (
        "SELECT sql FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite_%'"
    )
    for (statement,) in main.execute(schema).fetchall():
        auxiliary.execute(statement)
    layout = main.execute("SELECT key, value FROM metadata WHERE key LIKE 'DATABASE.LAYOUT.%'")
    auxiliary.executemany("INSERT INTO metadata VALUES (?, ?)", [*layout, (_OURS, "1")])


def _insert(database: sqlite3.Connection, table: str, **values: object) -> None:
    marks = ", ".join("?" * len(values))
    database.execute(
        f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", [*values.values()]
    )


def _add(database: sqlite3.Connection, table: str, key: Key, **values: object) -> None:
    """Insert an object, with the record of where it may be used."""
    authority, code = key
    _insert(database, table, auth_name=authority, code=code, deprecated=0, **values)
    _insert(
        database, "usage", auth_name=AUTHORITY, code=f"{table}_{code}", object_table_name=table,
        object_auth_name=authority, object_code=code, extent_auth_name=AUTHORITY,
        extent_code=_EXTENT, scope_auth_name=AUTHORITY, scope_code="SURVEYING",
    )  # fmt: skip


def _add_systems(main: sqlite3.Connection, database: sqlite3.Connection) -> None:
    ours = {"auth_name": AUTHORITY, "deprecated": 0}
    _insert(database, "scope", code="SURVEYING", scope="Surveying and mapping.", **ours)
    sides = dict(zip(("south_lat", "north_lat", "west_lon", "east_lon"), REGION, strict=True))
    _insert(database, "extent", code=_EXTENT, name="Poland", description="Poland", **sides, **ours)
    frame = FRAMES[ETRF89].name
    _add(
        database, "geodetic_datum", (AUTHORITY, _DATUM), name=frame,
        ellipsoid_auth_name="EPSG", ellipsoid_code=_GRS80_ELLIPSOID,
        prime_meridian_auth_name="EPSG", prime_meridian_code=_GREENWICH,
    )  # fmt: skip
    _, base = code_of(System(ETRF89, BL))
    for system in _systems(ETRF89):
        row = system.coordinates
        table = "geodetic_crs" if row == BL else "projected_crs"
        cursor = main.execute(
            f"SELECT * FROM {table} WHERE auth_name = 'EPSG' AND code = ?", [row.epsg[0]]
        )
        twin = dict(
            zip((column[0] for column in cursor.description), cursor.fetchone() or (), strict=False)
        )
        shared = ("type", "coordinate_system_", "conversion_")
        values = {name: value for name, value in twin.items() if name.startswith(shared)}
        if row == BL:
            values |= {"name": frame, "datum_auth_name": AUTHORITY, "datum_code": _DATUM}
        else:
            values |= {"name": f"{frame} / {row.name}", "geodetic_crs_auth_name": AUTHORITY}
            values |= {"geodetic_crs_code": base}
        _add(database, table, code_of(system), **values)


def _add_operation(
    database: sqlite3.Connection, source: Key, target: Key, name: str, route: Chain
) -> None:
    _add(
        database, "other_transformation", (_OPERATIONS, f"PLPROJ_{source[1]}_TO_{target[1]}"),
        name=f"{name} (plproj, accuracy {accuracy(route):g} m)",
        # With any figure but 0, PROJ keeps its own operations too, and in silence
        # answers with one of them wherever the grid refuses a point.
        accuracy=0,
        method_auth_name="PROJ", method_code="PROJString", method_name=proj_string(route),
        source_crs_auth_name=source[0], source_crs_code=source[1],
        target_crs_auth_name=target[0], target_crs_code=target[1],
    )  # fmt: skip


def _add_operations(database: sqlite3.Connection) -> list[str]:
    planner = Planner(store.installed(), interpolation="bilinear")
    left_out, used = {}, set()
    for source, target in _pairs():
        try:
            route = planner.plan(source, target)
        except MissingGridError:
            left_out[source.coordinates.name] = True
            continue
        used |= set(grids_of(route))
        codes = [code_of(target)]
        if target == System(ETRF2000, BL):
            codes += [("EPSG", code) for code in TAKEN_FOR_ETRF2000]
        for code in codes:
            _add_operation(database, code_of(source), code, f"{source} to {target}", route)
    if not used:
        raise MissingGridError(
            message(
                "store-empty/horizontal",
                "no horizontal grid is installed; run {setup} first",
                setup=Command("setup"),
            )
        )
    for grid in used:
        grid.verify()
    return list(left_out)


def _column(database: sqlite3.Connection, name: str, table: str, code: int | None) -> str | None:
    query = f"SELECT {name} FROM {table} WHERE auth_name = 'EPSG' AND code = ?"
    return next((str(value) for (value,) in database.execute(query, [code])), None)


def _datum(main: sqlite3.Connection, code: int | None) -> str | None:
    """Look up the code of the geographic system under a plane one."""
    return _column(main, "geodetic_crs_code", "projected_crs", code)


def splits_the_datum(proj_db: Path) -> bool:
    """Tell whether a database puts PL-1992 and PL-2000 on two datums, as from EPSG 12.049."""
    try:
        with closing(_read_only(proj_db)) as main:
            return len({_datum(main, COORDINATES[n].epsg[0]) for n in ("PL-1992", "PL-2000/7")}) > 1
    except sqlite3.Error:
        return False


def _bridge_datums(main: sqlite3.Connection, database: sqlite3.Connection) -> None:
    """Link those of our modern plane systems that EPSG puts on different datums.

    Between them PROJ changes heights by way of the ellipsoid, down with the 2011 geoid and up
    with the 2021 one. An operation between the compound systems comes before that route, and
    PROJ finds such a system by its name.
    """
    grids = store.installed()
    modern = [system for system in _systems(ETRF2000) if system.coordinates != BL]
    planner = Planner(grids, interpolation="bilinear")

    def key(system: System) -> Key:
        return AUTHORITY, f"{system.epsg}_{NORMAL_HEIGHTS[str(system.height)].epsg}"

    if HEIGHT_DIFFERENCE.key not in grids:
        return
    grids[HEIGHT_DIFFERENCE.key].verify()
    for system, height in itertools.product(modern, (KRON86, EVRF2007)):
        codes = system.epsg, NORMAL_HEIGHTS[height].epsg
        _add(
            database, "compound_crs", key(replace(system, height=height)),
            name=" + ".join(str(_column(main, "name", "crs_view", code)) for code in codes),
            horiz_crs_auth_name="EPSG", horiz_crs_code=codes[0],
            vertical_crs_auth_name="EPSG", vertical_crs_code=codes[1],
        )  # fmt: skip
    for first, second in itertools.permutations(modern, 2):
        if _datum(main, first.epsg) != _datum(main, second.epsg):
            source, target = replace(first, height=KRON86), replace(second, height=EVRF2007)
            route = planner.plan(source, target)
            _add_operation(database, key(source), key(target), f"{source} to {target}", route)
