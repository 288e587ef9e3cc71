"""Converts a GeoDataFrame, with its heights, and sets its system."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyproj

from plproj.errors import AccuracyWarning, OutsideCoverageError, PlprojError, warn
from plproj.geodesy import names
from plproj.geodesy.definitions import height_of, is_plane, is_unstated, parts
from plproj.geodesy.planner import complete
from plproj.geodesy.systems import XYZ, System
from plproj.transformer import Transformer


def convert_geodataframe(
    frame: Any,
    target: Any,
    *,
    source: Any = None,
    height_fields: str | Sequence[str] | None = None,
    **options: Any,
) -> Any:
    """Like GeoPandas' ``to_crs``: a converted copy of a GeoDataFrame or a GeoSeries.

    Parameters
    ----------
    target
        A system as for ``Transformer``, with its zone named. Geometries are always east first.
    source
        Needed where ``frame.crs`` is missing, or does not say which heights these are.
    height_fields
        Columns of heights. Each is converted at a point on its row's geometry. If this is left
        out, a column that is named like a height gets a warning; ``[]`` says that there is none.
    options
        ``method``, ``geoid``, ``interpolation``, ``threads`` and ``exact`` of ``Transformer``.

    Raises
    ------
    OutsideCoverageError
        If any row cannot be converted. The message names the first.
    """
    if not hasattr(frame, "set_crs"):
        raise PlprojError(f"this needs a GeoDataFrame or a GeoSeries, not {type(frame).__name__}")
    start = _source(frame.crs, source)
    end = _target(start, target)
    options |= {"always_xy": True}
    transformer = Transformer(start, end, **options)
    for sentence in (*names.assumptions(source), *names.assumptions(target)):
        warn(sentence)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        options["geoid"] = None
        flat = Transformer(replace(start, height=None), replace(end, height=None), **options)
    if len(end.zones) > 1:
        west, south, east, north = frame.total_bounds.tolist()
        easting = flat.transform((west + east) / 2, (south + north) / 2)[0]
        raise PlprojError(f"a frame has one system, so {end.zone_advice(easting)}")
    fields = [height_fields] if isinstance(height_fields, str) else list(height_fields or ())
    if fields and start.height is None:
        raise PlprojError(f"say which heights {fields[0]!r} holds, as in source='{start}+KRON86'")
    geometries = _Geometries(frame.geometry)
    if start.height != end.height:
        geometries.check_heights(bool(fields))
        if height_fields is None:
            _warn_of_height_columns(frame)
    converted = geometries.converted(transformer, flat, names.labelled(end, target))
    if frame.ndim == 1 and not fields:
        return converted
    heights = {name: geometries.heights(_numbers(frame, name), transformer) for name in fields}
    result = frame.copy()
    for name, values in {frame.geometry.name: converted.array, **heights}.items():
        result[name] = values
    return result


def _source(crs: pyproj.CRS | None, name: Any) -> System:
    if name is None:
        if crs is None:
            raise PlprojError("the frame has no crs; name its system, as in source='PL-2000/7'")
        return names.parse(crs, always_xy=True)
    system = names.parse(name, always_xy=True)
    if crs is None:
        return system
    plane, height = parts(crs)[0], height_of(crs)
    zones = [system] if is_unstated(plane) else [z for z in system.zones if is_plane(plane, z)]
    if not zones or (height and system.height not in (None, height)):
        raise PlprojError(
            f"the frame says that it is in {crs.name}, not {system}: was it converted already? "
            "If the frame is wrong, correct it with set_crs(..., allow_override=True)"
        )
    if height and not system.height:
        return replace(zones[0], height=names.parse(crs).height)
    return zones[0]


def _target(source: System, name: Any) -> System:
    system = names.parse(name, always_xy=True)
    if system.height and not source.height:
        raise PlprojError(
            f"the frame does not say which heights it has; name them, as in "
            f"source='{source}+KRON86'"
        )
    if XYZ in (source.coordinates, system.coordinates):
        raise PlprojError("XYZ is not for geometries; convert their coordinates with a Transformer")
    return complete(source, system)


def _warn_of_height_columns(frame: Any) -> None:
    from plproj.files.layers.height_fields import looks_like_one

    columns = [name for name in getattr(frame, "columns", ()) if name != frame.geometry.name]
    if doubted := [name for name in columns if looks_like_one(str(name))]:
        warn(
            f"{', '.join(map(str, doubted))} may hold heights, and is NOT converted; "
            f"pass height_fields={doubted}, or height_fields=[]"
        )


def _numbers(frame: Any, name: str) -> Any:
    if name not in getattr(frame, "columns", ()):
        raise PlprojError(f"height_fields names {name!r}, but the frame has no such column")
    try:
        return frame[name].astype("Float64").to_numpy(float, na_value=float("nan"))
    except (TypeError, ValueError):
        raise PlprojError(
            f"column {name!r} holds something other than numbers; see pandas.to_numeric"
        ) from None


class _Geometries:
    """The vertices of a GeoSeries. NumPy and shapely come late, since plproj imports this."""

    def __init__(self, series: Any) -> None:
        import shapely

        self._series, self._shapes = series, series.to_numpy()
        can_hold_m = hasattr(shapely, "has_m") and shapely.geos_version >= (3, 12)
        if can_hold_m and shapely.has_m(self._shapes).any():
            raise PlprojError("shapely would lose the M values; use convert_file on the file")
        # A vertex without a height has NaN.
        self._vertices, self._rows = shapely.get_coordinates(
            self._shapes, include_z=True, return_index=True
        )

    def check_heights(self, has_fields: bool) -> None:
        import numpy as np

        heights = self._vertices[:, 2]
        stated = heights[~np.isnan(heights)]
        if len(heights) and not len(stated) and not has_fields:
            raise PlprojError(
                "the geometries have no heights; name the columns that hold them in height_fields"
            )
        if len(stated) and not stated.any():
            warn(
                "every height in the geometries is 0, and was converted as a true height; "
                "if it only fills a place, call force_2d() first"
            )

    def converted(self, transformer: Transformer, flat: Transformer, crs: pyproj.CRS) -> Any:
        import numpy as np
        import shapely

        moved = self._vertices.copy()
        level = np.isnan(moved[:, 2])
        moved[level, :2] = self._moved(flat, moved[level, :2], self._rows[level])
        moved[~level] = self._moved(transformer, moved[~level], self._rows[~level])
        shapes, series = shapely.set_coordinates(self._shapes.copy(), moved), self._series
        return type(series)(shapes, index=series.index, name=series.name, crs=crs)

    def heights(self, values: Any, transformer: Transformer) -> Any:
        import numpy as np
        import shapely

        rows = np.flatnonzero(~np.isnan(values))
        unplaced = np.setdiff1d(rows, self._rows)
        if len(unplaced):
            label = self._series.index[unplaced[0]]
            raise PlprojError(f"row {label} has a height and no geometry; drop it, or its height")
        places = shapely.get_coordinates(shapely.point_on_surface(self._shapes[rows]))
        results = values.copy()
        results[rows] = self._moved(transformer, np.c_[places, values[rows]], rows)[:, 2]
        return results

    def _moved(self, transformer: Transformer, points: Any, rows: Any) -> Any:
        import numpy as np

        from plproj.files.converters import no_data

        given, points = points, points.copy()
        marked = no_data.mask(given[:, 2:])
        points[:, 2:][marked] = 0
        moved = np.column_stack(transformer.transform(*points.T))
        refused = np.flatnonzero(np.isinf(moved[:, 0]))
        if len(refused):
            cause = "it lies on the very edge of a model"
            try:
                transformer.transform(*points[refused[0]].tolist(), errcheck=True)
            except OutsideCoverageError as error:
                cause = str(error).replace("see always_xy", "geometries must be east first")
            raise OutsideCoverageError(
                f"{len(np.unique(rows[refused]))} of {len(self._shapes)} rows refused; "
                f"row {self._series.index[rows[refused[0]]]}: {cause}"
            )
        if marked.any():
            moved[:, 2:][marked] = kept = given[:, 2:][marked]
            warn(f"{len(kept)} height(s) are markers such as {kept[0]:g}, and stay as they are")
        return moved
