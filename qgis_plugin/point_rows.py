"""One point of the map in each system, as rows of text."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import pyproj
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsRectangle,
)

import plproj

from . import findings, store
from .translation import LANGUAGE, tr

_WGS84 = "EPSG:4326"
_FAMILIES = (
    *("PL-2000", "PL-1992", "1965", "BL", "ETRF89:BL", "UTM", "LAEA", "LCC"),
    *("1942-3", "1942-6", "GUGIK80"),
)
# The western border of each family's first zone, and the zones' width, in degrees.
_BELTS = {"PL-2000": (13.5, 3), "UTM": (12.0, 6), "1942-3": (13.5, 3), "1942-6": (12.0, 6)}
# The heights from and to which a model leads, the choice of geoid, and the sign of its value.
_HEIGHT_MODELS = {
    "geoid2021-evrf2007": ("h", "EVRF2007", "2021", -1),
    "geoid2011-evrf2007": ("h", "EVRF2007", "2011", -1),
    "geoid2011-kron86": ("h", "KRON86", "2011", -1),
    "kron86-evrf2007": ("KRON86", "EVRF2007", None, 1),
}


class Row(NamedTuple):
    """Holds one row of the panel, which has either values or a message."""

    name: str
    values: tuple[str, ...] = ()  # north and east, or one height
    accuracy: float = 0.0  # metres
    message: str = ""
    detail: str = ""  # for the tooltip: the steps, or why plproj refused


class Reading(NamedTuple):
    positions: list[Row]
    heights: list[Row]
    notes: list[str]


class _Point(NamedTuple):
    system: str
    east: float
    north: float

    def convert(self, target: str, **options: Any) -> tuple[float, float, plproj.Transformer]:
        transformer = _transformer(self.system, target, **options)
        east, north = transformer.transform(self.east, self.north, errcheck=True)
        return east, north, transformer


def read(crs: Any, point: Any, context: Any) -> Reading:
    """Convert a point of ``crs`` to every system. QGIS helps only if plproj lacks ``crs``."""
    if not crs.isValid():
        return Reading([], [], [tr("The map has no coordinate system. Set one for the project.")])
    notes, system = [], _map_system(crs)
    if system is None:
        try:
            wgs84 = QgsCoordinateReferenceSystem(_WGS84)
            transform = QgsCoordinateTransform(crs, wgs84, context)
            if not transform.isValid():
                raise QgsCsException()
            point = transform.transform(point)
        except QgsCsException:
            return Reading([], [], [tr("QGIS cannot convert this point to WGS 84.")])
        notes.append(
            tr(
                "QGIS converted the point from the map's system to WGS 84, which is taken as "
                "PL-ETRF2000. The accuracies leave that step out."
            )
        )
    elif "WGS 84" in crs.description():
        notes.append(tr("WGS 84 is taken as PL-ETRF2000."))
    clicked = _Point(str(system or _WGS84), point.x(), point.y())
    place, map_zone = _rough_position(clicked), system.coordinates if system else ""
    positions = []
    for family in _FAMILIES:
        names = _zones(family, place, map_zone) if family in (*_BELTS, "1965") else [family]
        if not names:
            positions.append(Row(_label(family), message=tr("outside the area")))
        if family == "1965" and len(names) > 1:
            notes.append(
                tr("Several 1965 zones reach this place. Take the zone of your map sheet.")
            )
        positions += [row for name in names for row in _positions(clicked, name)]
    return Reading(positions, [_height(clicked, model) for model in _HEIGHT_MODELS], notes)


def _transformer(source: Any, target: Any, **options: Any) -> plproj.Transformer:
    # Each row gives its accuracy and its steps, which is all that the warning would say.
    with warnings.catch_warnings(action="ignore", category=plproj.AccuracyWarning):
        return plproj.Transformer(source, target, always_xy=True, **options)


def _map_system(crs: Any) -> Any:
    """Return the map's system without its heights, if it is one of plproj's."""
    try:
        whole = pyproj.CRS(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())
    except pyproj.exceptions.CRSError:
        return None
    system = plproj.recognise(whole.sub_crs_list[0] if whole.is_compound else whole)
    return replace(system, height=None) if system and system.coordinates != "XYZ" else None


def _rough_position(point: _Point) -> Any:
    """Return a longitude and latitude to choose zones by, without a grid if need be."""
    for frame in ("ETRF2000", "PULKOWO42", "PULKOWO42-83"):
        try:
            return QgsPointXY(*point.convert(f"{frame}:BL")[:2])
        except plproj.PlprojError:
            continue
    return None


def _zones(family: str, place: Any, map_zone: str) -> list[str]:
    """List the zones of the place, and the map's zone, which may be used beyond its border."""
    names = [name for name in plproj.systems().coordinates if name.startswith(f"{family}/")]
    if place is None:
        return []
    if family in _BELTS:
        west, width = _BELTS[family]
        here = [names[min(max(int((round(place.x(), 8) - west) // width), 0), len(names) - 1)]]
    else:  # the borders of 1965 followed the provinces of the time, and EPSG gives boxes about them
        here = [name for name in names if _area(name).contains(place)]
    return [name for name in names if name in here or name == map_zone]


def _area(name: str) -> Any:
    system: Any = plproj.recognise(name)
    return QgsRectangle(*system.crs.area_of_use.bounds)


def _label(name: str) -> str:
    family, _, zone = name.partition("/")
    family = {"1942-3": "1942 (3°)", "1942-6": "1942 (6°)", "GUGIK80": "GUGiK-80"}.get(
        family, family
    )
    if zone:
        return tr("{system}, zone {zone}").format(system=family, zone=zone)
    return {"BL": "PL-ETRF2000 (B, L)", "ETRF89:BL": "PL-ETRF89 (B, L)"}.get(family, family)


def _positions(point: _Point, name: str) -> list[Row]:
    label = _label(name)
    try:
        east, north, transformer = point.convert(name)
    except plproj.PlprojError as error:
        return [_refused(label, error)]
    forms = [(f"{north:.3f}", f"{east:.3f}")]
    if name.endswith("BL"):
        forms = [(f"{north:.8f}", f"{east:.8f}"), (_sexagesimal(north), _sexagesimal(east))]
    return [Row(label, form, transformer.accuracy, detail=_steps(transformer)) for form in forms]


def _height(point: _Point, model: str) -> Row:
    start, end, geoid, sign = _HEIGHT_MODELS[model]
    try:
        longitude, latitude, _ = point.convert("BL")
        transformer = _transformer(f"BL+{start}", f"BL+{end}", geoid=geoid)
        change = transformer.transform(longitude, latitude, 0.0, errcheck=True)[2]
    except plproj.PlprojError as error:
        return _refused(store.title(model), error)
    value = (f"{sign * change:.4f}",)
    return Row(store.title(model), value, transformer.accuracy, detail=_steps(transformer))


def _refused(name: str, error: plproj.PlprojError) -> Row:
    messages = {
        plproj.MissingGridError: tr("a model is not installed"),
        plproj.DamagedGridError: tr("a model is damaged"),
        plproj.OutsideCoverageError: tr("outside the area"),
    }
    finding = error.finding
    if finding.code == "missing-grid":  # plproj would offer a formula, which this tool does not use
        sentence = tr("This model is not installed: {model}. See “Models…” in the plugin's menu.")
        reason = sentence.format(model=store.title(finding.values["model"]))
    else:
        reason = findings.describe(finding)
    return Row(name, message=messages.get(type(error), reason), detail=reason)


def _steps(transformer: plproj.Transformer) -> str:
    return "\n".join(step.text(LANGUAGE) for step in transformer.steps)


def _sexagesimal(degrees: float) -> str:
    minutes, ticks = divmod(round(degrees * 3600 * 10**5), 60 * 10**5)
    return f"{minutes // 60}°{minutes % 60:02}′{ticks / 10**5:08.5f}″"
