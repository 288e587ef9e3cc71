"""Converts a GeoDataFrame, with its heights, and sets its system."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyproj

from plproj.errors import AccuracyWarning, OutsideCoverageError, PlprojError, warn
from plproj.files.options import Options, field_names
from plproj.files.series.vocabulary import kind_of
from plproj.geodesy import limits, names
from plproj.geodesy.definitions import height_of, is_plane, is_unstated, parts
from plproj.geodesy.planner import complete, needs_height
from plproj.geodesy.systems import COORDINATES, XYZ, System
from plproj.messages import Choice, Message, message, plural, suggested
from plproj.transformer import Transformer


def convert_geodataframe(
    frame: Any,
    target: Any,
    *,
    source: Any = None,
    height_fields: str | Sequence[str] | None = None,
    **options: Any,
) -> Any:
    """Return a converted copy of a GeoDataFrame or a GeoSeries, like GeoPandas' ``to_crs``.

    Parameters
    ----------
    target
        A system as for ``Transformer``, with its zone named. Geometries are always east first.
    source
        Needed where ``frame.crs`` is missing, or does not say which heights these are.
    height_fields
        Columns of heights. Each is converted at a point on its row's geometry. If this is left
        out, a column that seems to hold heights gets a warning; ``[]`` says that there is none.
    options
        ``coordinate_fields``, ``zeros`` and ``override_crs`` of ``convert_file``; and ``method``,
        ``geoid``, ``interpolation``, ``threads`` and ``exact`` of ``Transformer``.

    Raises
    ------
    OutsideCoverageError
        If any row cannot be converted. The message names the first.
    """
    if not hasattr(frame, "set_crs"):
        raise PlprojError(
            message(
                "not-a-geodataframe",
                "this needs a GeoDataFrame or a GeoSeries, not {type}",
                type=type(frame).__name__,
            )
        )
    from plproj.files.layers import frames  # needs NumPy

    coordinate_fields, zeros = options.pop("coordinate_fields", None), options.pop("zeros", None)
    override_crs = options.pop("override_crs", False)
    start = _source(frame, source, override_crs)
    end = _target(start, target)
    options |= {"always_xy": True}
    transformer = Transformer(start, end, **options)
    for assumption in names.joint_assumptions(source=source, target=target):
        warn(assumption)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        options["geoid"] = None
        flat = Transformer(replace(start, height=None), replace(end, height=None), **options)
    if len(end.zones) > 1:
        easting = flat.transform(*_middle(frame))[0]
        raise PlprojError(
            message(
                "zone-needed/frame",
                "a frame has one system, so {advice}",
                advice=end.zone_advice(easting),
            )
        )
    fields = [height_fields] if isinstance(height_fields, str) else list(height_fields or ())
    labels = {str(label): label for label in getattr(frame, "columns", ())}
    fields = [labels.get(str(name), name) for name in fields]  # a choice spells each as a text
    if fields and start.height is None:
        raise PlprojError(
            message(
                "source-heights-unnamed/column",
                "say which heights {column!r} holds, as in source='{system}+KRON86'",
                column=fields[0],
                system=start,
            ).offering(*_with_heights(start))
        )
    chosen = Options(
        override_crs=override_crs,
        zeros=zeros,
        height_fields=None if height_fields is None else tuple(map(str, fields)),
        coordinate_fields=field_names(coordinate_fields),
    ).checked()
    geometries = _Geometries(frame.geometry)
    given = {name: _numbers(frame, name, fields) for name in fields}
    if start.height != end.height:
        geometries.check_heights(bool(fields), _columns_like_heights(frame), zeros)
    columns = frames.Columns(frame, geometries.vertices, geometries.rows, start, end, chosen)
    # A 0 is a height unless the user says otherwise, so only a change of heights leaves it alone.
    geometries.leaves_zeros = zeros == "empty" and needs_height(start, end)
    converted = geometries.converted(transformer, flat, names.labelled(end, target))
    changed = {name: geometries.heights(values, transformer) for name, values in given.items()}
    changed |= columns.coordinates(flat.transform)
    columns.tell(given)
    if frame.ndim == 1:
        return converted
    result = frame.copy()
    for name, values in {frame.geometry.name: converted.array, **changed}.items():
        result[name] = values
    return result


def _middle(frame: Any) -> tuple[float, float]:
    west, south, east, north = frame.total_bounds.tolist()
    return (west + east) / 2, (south + north) / 2


def _fitting_systems(x: float, y: float) -> list[str]:
    """Name the systems in which a point, east first, could lie."""
    rows = (row for row in COORDINATES.values() if row.method != "zones" and row != XYZ)
    return [row.name for row in rows if limits.holds(System(row.frames[0], row, None, True), x, y)]


def _with_heights(system: System) -> list[Choice]:
    return [suggested(source=f"{system}+{height}") for height in ("KRON86", "EVRF2007")]


def _source(frame: Any, name: Any, override: bool) -> System:
    crs: pyproj.CRS | None = frame.crs
    if name is None:
        if crs is None:
            fitting = _fitting_systems(*_middle(frame))
            raise PlprojError(
                message(
                    "frame-without-crs",
                    "the frame has no crs; name its system, as in source={example!r}",
                    example=next(iter(fitting), "PL-2000/7"),
                ).offering(*(suggested(source=system) for system in fitting))
            )
        return names.parse(crs, always_xy=True)
    system = names.parse(name, always_xy=True)
    if crs is None or override:
        return system
    plane, height = parts(crs)[0], height_of(crs)
    zones = [system] if is_unstated(plane) else [z for z in system.zones if is_plane(plane, z)]
    if not zones or (height and system.height not in (None, height)):
        raise PlprojError(
            message(
                "crs-contradicted/frame",
                "the frame says that it is in {stated}, not {system}: was it converted already? "
                "If the frame is wrong, correct it with set_crs(..., allow_override=True)",
                stated=crs.name,
                system=system,
            )
        )
    if height and not system.height:
        return replace(zones[0], height=names.parse(crs).height)
    return zones[0]


def _target(source: System, name: Any) -> System:
    system = names.parse(name, always_xy=True)
    if system.height and not source.height:
        raise PlprojError(
            message(
                "source-heights-unnamed/frame",
                "the frame does not say which heights it has; name them, as in "
                "source='{system}+KRON86'",
                system=source,
            ).offering(*_with_heights(source))
        )
    if XYZ in (source.coordinates, system.coordinates):
        raise PlprojError(
            message(
                "xyz-for-lists-only/frame",
                "XYZ is not for geometries; convert their coordinates with a Transformer",
            )
        )
    return complete(source, system)


def _columns_like_heights(frame: Any) -> list[str]:
    columns = [name for name in getattr(frame, "columns", ()) if name != frame.geometry.name]
    return [name for name in columns if kind_of(str(name)) == "height"]


def _numbers(frame: Any, name: str, fields: list[str]) -> Any:
    """Read one of the height ``fields`` as floats, with NaN for a null."""
    columns = getattr(frame, "columns", ())
    if name not in columns:
        present = [field for field in fields if field in columns]
        others = [column for column in _columns_like_heights(frame) if column not in present]
        refusal = message(
            "no-such-field/frame",
            "height_fields names {column!r}, but the frame has no such column",
            column=name,
        )
        choices = [suggested(height_fields=present + others)] if present or others else []
        raise PlprojError(refusal.offering(*choices))
    try:
        return frame[name].astype("Float64").to_numpy(float, na_value=float("nan"))
    except (TypeError, ValueError):
        raise PlprojError(
            message(
                "height-field-type/frame",
                "column {column!r} holds something other than numbers; see pandas.to_numeric",
                column=name,
            )
        ) from None


class _Geometries:
    """Converts the vertices of a GeoSeries. NumPy and shapely come late, as plproj imports this."""

    def __init__(self, series: Any) -> None:
        import shapely

        self._series, self._shapes = series, series.to_numpy()
        self.leaves_zeros = False
        can_hold_m = hasattr(shapely, "has_m") and shapely.geos_version >= (3, 12)
        if can_hold_m and shapely.has_m(self._shapes).any():
            raise PlprojError(
                message(
                    "measures-would-be-lost",
                    "shapely would lose the M values; use convert_file on the file",
                )
            )
        # A vertex without a height has NaN.
        self.vertices, self.rows = shapely.get_coordinates(
            self._shapes, include_z=True, return_index=True
        )

    def check_heights(self, has_fields: bool, like_heights: list[str], zeros: str | None) -> None:
        import numpy as np

        heights = self.vertices[:, 2]
        stated = heights[~np.isnan(heights) & ((heights != 0) | (zeros != "empty"))]
        if len(heights) and not len(stated) and not has_fields:
            refusal = message(
                "layers-without-heights/frame",
                "the geometries have no heights; name the columns that hold them in height_fields",
            )
            choices = [suggested(height_fields=like_heights)] if like_heights else []
            raise PlprojError(refusal.offering(*choices))
        if len(stated) and not stated.any() and zeros is None:
            warn(
                message(
                    "zero-heights/frame",
                    "every height in the geometries is 0, and was converted as a true height; "
                    "if it only fills a place, call force_2d() first",
                ).offering(suggested(zeros="empty"), suggested(zeros="height"))
            )

    def converted(self, transformer: Transformer, flat: Transformer, crs: pyproj.CRS) -> Any:
        import numpy as np
        import shapely

        moved = self.vertices.copy()
        level = np.isnan(moved[:, 2]) | ((moved[:, 2] == 0) & self.leaves_zeros)
        moved[level, :2] = self._moved(flat, moved[level, :2], self.rows[level])
        moved[~level] = self._moved(transformer, moved[~level], self.rows[~level])
        shapes, series = shapely.set_coordinates(self._shapes.copy(), moved), self._series
        return type(series)(shapes, index=series.index, name=series.name, crs=crs)

    def heights(self, values: Any, transformer: Transformer) -> Any:
        import numpy as np
        import shapely

        rows = np.flatnonzero(~np.isnan(values) & ~((values == 0) & self.leaves_zeros))
        unplaced = np.setdiff1d(rows, self.rows)
        if len(unplaced):
            raise PlprojError(
                message(
                    "height-without-place/frame",
                    "row {feature} has a height and no geometry; drop it, or its height",
                    feature=_label(self._series, unplaced[0]),
                )
            )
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
            raise OutsideCoverageError(
                plural(
                    "rows-refused",
                    "{refused} of {count} row refused; row {feature}: {cause}",
                    "{refused} of {count} rows refused; row {feature}: {cause}",
                    count=len(self._shapes),
                    refused=len(np.unique(rows[refused])),
                    feature=_label(self._series, rows[refused[0]]),
                    cause=_why_refused(transformer, points[refused[0]].tolist()),
                )
            )
        if marked.any():
            moved[:, 2:][marked] = kept = given[:, 2:][marked]
            warn(
                plural(
                    "no-data-marker/frame",
                    "{count} height is the marker {marker:g}, and stays as it is",
                    "{count} heights are markers such as {marker:g}, and stay as they are",
                    count=len(kept),
                    marker=kept[0],
                )
            )
        return moved


def _label(series: Any, row: int) -> Any:
    """Give a row's label in the index. One of several levels is written as pandas writes it."""
    label = series.index[row]
    return str(label) if isinstance(label, tuple) else label


def _why_refused(transformer: Transformer, point: list[float]) -> Message:
    try:
        transformer.transform(*point, errcheck=True)
    except OutsideCoverageError as error:
        if error.message.code != "axes-swapped":
            return error.message
        return message("axes-swapped/frame", "x and y look swapped; geometries must be east first")
    return message("outside-coverage/edge", "it lies on the very edge of a model")
