"""Projections, seven-parameter links and grid look-ups, as PROJ operations.

Between steps a position is longitude and latitude in radians.
"""

import math
import operator
from collections.abc import Sequence

from grid_build.models import ELLIPSOIDS, MODELS
from grid_build.projstring import grids_parameter
from plproj.geodesy.route import DATUMS
from plproj.geodesy.steps import (
    RESTORE_XY,
    RESTORE_Z,
    SAVE_XY,
    SAVE_Z,
    SWAP_AXES,
    TO_RADIANS,
    ZERO_Z,
    Kind,
    Operation,
    Step,
    invert,
    one_way,
    operation,
)
from plproj.geodesy.systems import (
    FRAMES,
    GRS80_OVER_KRASOWSKI,
    PULKOWO42,
    Coordinates,
    SevenParameters,
    System,
)
from plproj.store import GridFile


def projection(system: System) -> Step:
    """Make the step from longitude and latitude to the system's numbers, in its axis order."""
    row, ellipsoid = system.coordinates, system.ellipsoid
    if row.method == "cartesian":
        return Step(f"cartesian:{ellipsoid}", Kind.CARTESIAN, (operation("cart", ellps=ellipsoid),))
    order = () if system.east_first else (SWAP_AXES,)
    if row.method == "geodetic":
        return Step("", Kind.PLANE, (*invert([TO_RADIANS]), *order))
    return Step(f"projection:{row.name}", Kind.PLANE, (*_plane(row, ellipsoid), *order))


def _plane(row: Coordinates, ellipsoid: str) -> tuple[Operation, ...]:
    centre = {"lat_0": row.latitude, "lon_0": row.longitude}
    origin = {"x_0": row.false_easting, "y_0": row.false_northing}
    if row.method == "quasi-stereographic":
        major, inverse_flattening = ELLIPSOIDS[ellipsoid]
        e2 = (2 - 1 / inverse_flattening) / inverse_flattening
        radius = major * math.sqrt(1 - e2) / (1 - e2 * math.sin(math.radians(row.latitude)) ** 2)
        # Gauss-Krüger w, then 2R tan(w / 2R), which is what these two spherical steps make.
        # Any centre on the sphere would do, but PROJ loses millimetres near its equator.
        sphere = {"lat_0": 45.0, "R": round(radius, 6)}
        return (
            operation("tmerc", **centre, ellps=ellipsoid),
            *invert([operation("tmerc", **sphere)]),
            operation("stere", **sphere, k=row.scale, **origin),
        )
    if row.method == "lcc":
        first, second = row.parallels
        return (operation("lcc", **centre, lat_1=first, lat_2=second, **origin, ellps=ellipsoid),)
    if row.method == "laea":
        laea = operation("laea", **centre, **origin, ellps=ellipsoid)
        return (*invert(one_way(_refine_latitude(laea), "omit_inv")), laea)
    return (operation("tmerc", **centre, k=row.scale, **origin, ellps=ellipsoid),)


def _refine_latitude(project: Operation) -> tuple[Operation, ...]:
    """Add one Newton step, φ + (φ - φ'), where φ' is φ projected and back.

    The inverse of LAEA is 0.4 mm off in PROJ 9.5 and earlier.
    """
    return (
        SAVE_Z,
        ZERO_Z,
        operation("affine", s32=1),
        project,
        operation("affine", s33=2),
        *invert([project]),
        operation("affine", s22=-1, s23=1),
        RESTORE_Z,
    )


def affine(matrix: Sequence[Sequence[float]], shift: Sequence[float]) -> Operation:
    terms = {f"{axis}off": offset for axis, offset in zip("xyz", shift, strict=True)}
    for i, row in enumerate(matrix, 1):
        terms |= {f"s{i}{j}": factor for j, factor in enumerate(row, 1) if factor != (i == j)}
    return operation("affine", **terms)


def _through_xyz(link: SevenParameters) -> tuple[Operation, ...]:
    # The manual's matrix as it stands: PROJ's helmert would differ from it by 0.1 mm.
    matrix = [
        [round(v + (i == j), 15) for j, v in enumerate(row)] for i, row in enumerate(link.matrix)
    ]
    shift = [
        round(offset - math.fsum(map(operator.mul, row, link.centre)), 7)
        for offset, row in zip(link.shift, link.matrix, strict=True)
    ]
    return (
        operation("cart", ellps=FRAMES[link.source].ellipsoid),
        affine(matrix, shift),
        *invert([operation("cart", ellps=FRAMES[link.target].ellipsoid)]),
    )


def seven_parameters(link: SevenParameters, with_height: bool) -> Step:
    """Make the step of a seven-parameter link between two frames.

    Without an ellipsoidal height, the point lies on GRS80 whichever way it goes.
    """
    key = f"seven-parameters:{link.source}:{link.target}"
    if with_height:
        return Step(key, Kind.SPACE, _through_xyz(link), link.accuracy)
    constant, east, north = GRS80_OVER_KRASOWSKI
    lift = [operation("affine", zoff=constant, s31=east, s32=north)]
    on_the_way_back = invert(lift) if link.target == PULKOWO42 else ()
    operations = (SAVE_Z, ZERO_Z, *_through_xyz(link), *on_the_way_back, ZERO_Z, RESTORE_Z)
    return Step(key, Kind.PLANE, operations, link.accuracy)


def seven_parameter_height(link: SevenParameters) -> Step:
    """Make the step that changes only h (manual, 5.4.2), at a position in the source frame."""
    # Run backwards, it must first move the position to where that height belongs.
    position = one_way(invert(seven_parameters(link, False).operations), "omit_fwd")
    operations = (SAVE_XY, *_through_xyz(link), *position, RESTORE_XY)
    return Step(f"seven-parameters-height:{link.source}:{link.target}", Kind.SPACE, operations)


def look_up(grid: GridFile) -> Step:
    """Make the step that applies a grid model forwards, interpolated bilinearly."""
    model, file = grid.model, grids_parameter(grid.path)
    if model.kind == "horizontal":
        words = operation("hgridshift", file)
    else:
        words = operation("vgridshift", file, multiplier=-1 if model.kind == "geoid" else 1)
    key = f"grid:{model.key}"
    if model.key not in MODELS:
        keys = {datum.name: name for name, datum in DATUMS.items()}
        key = f"own-geoid:{keys[model.source.name]}:{keys.get(model.target.name, '')}"
    return Step(key, Kind.GRID, (words,), model.accuracy, grid)
