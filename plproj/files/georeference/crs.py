"""What a GIS file says of its own system, and what it is to say afterwards."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import pyproj
from pyproj.crs import CompoundCRS

from plproj.errors import PlprojError
from plproj.files.converters import local
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import declared_crs
from plproj.files.report import Report
from plproj.geodesy import limits, route_lines
from plproj.geodesy.definitions import crs_of, height_of, is_plane, is_unstated, parts, system_of
from plproj.geodesy.names import EPSG_HEIGHTS, height_named, parse
from plproj.geodesy.route import LOCAL
from plproj.geodesy.systems import ELLIPSOIDAL, NORMAL_HEIGHTS, XYZ, System
from plproj.messages import Command, Message, choice, message, phrase, suggested

Subject = Message | str  # a file's name, or a phrase for one of its layers
SYSTEM_TAG, STEPS_TAG = "PLPROJ_SYSTEM", "PLPROJ_STEPS"
_BETWEEN_STEPS = " | "
_CORRECTION = 20.0  # metres: a fit that moves its points less than this stays in their system


def _tagged(crs: pyproj.CRS | None, tag: str | None) -> System | None:
    """Read our tag, unless it is out of date: other programs copy it when they reproject a file."""
    if not tag or local.is_local(tag):
        return None
    tagged = parse(tag)
    if crs is None or is_unstated(parts(crs)[0]) or is_plane(parts(crs)[0], tagged):
        return tagged
    defined = system_of(crs)
    return tagged if defined and defined.coordinates == tagged.coordinates else None


def stated_system(crs: pyproj.CRS | None, tag: str | None) -> System | None:
    """Find which of our systems a file says that it is in."""
    return _tagged(crs, tag) or (system_of(crs) if crs else None)


def _stated_height(crs: pyproj.CRS | None, tag: str | None) -> str | None:
    tagged = _tagged(crs, tag)
    return (height_of(crs) if crs else None) or (tagged.height if tagged else None)


def stated_name(crs: pyproj.CRS | None, tag: str | None) -> Message | str | None:
    """Name the system that a file states: by our name, or by the file's where we have none."""
    system, height = stated_system(crs, tag), _stated_height(crs, tag)
    if system:
        return f"{system} + {height}" if height and not system.height else str(system)
    if crs is None or (is_unstated(parts(crs)[0]) and not height):
        return None
    return declared_crs.title(crs)


def _vertical(crs: pyproj.CRS | None) -> pyproj.CRS | None:
    return next((part for part in parts(crs) if part.is_vertical), None) if crs else None


def as_wkt1(system: pyproj.CRS) -> str:
    """Write WKT 1 with the axes, which readers need to know a compound system's parts."""
    if tuple(map(int, pyproj.__version__.split(".")[:2])) >= (3, 6):
        return system.to_wkt("WKT1_GDAL", output_axis_rule=True)
    # The pyproj of an older QGIS leaves out the axes of a system that has north first.
    text, plane = system.to_wkt("WKT1_GDAL"), parts(system)[0]
    code = plane.to_json_dict().get("id", {}).get("code")
    if not text or [axis.direction for axis in plane.axis_info] != ["north", "east"]:
        return text
    north, east = ("Northing", "Easting") if plane.is_projected else ("Latitude", "Longitude")
    end = f'AUTHORITY["EPSG","{code}"]]'
    return text.replace(end, f'AXIS["{north}",NORTH],AXIS["{east}",EAST],{end}')


def is_height_name(name: str) -> bool:
    return (
        height_named(name) is not None or re.search(r"(?i)evrf|navd|egm|baltic", name) is not None
    )


def epsg_code(part: pyproj.CRS) -> int | None:
    """Return the code that a definition itself gives, not that of one which resembles it."""
    identifier = part.to_json_dict().get("id", {})
    return int(identifier["code"]) if identifier.get("authority") == "EPSG" else None


def definition(conversion: MapConversion) -> pyproj.CRS | None:
    """Define the system that the result states. A local one has no definition."""
    plane = crs_of(conversion.target) if conversion.target else conversion.foreign_plane
    vertical = conversion.foreign_height
    if plane is None or vertical is None:
        return plane
    return CompoundCRS(f"{plane.name} + {vertical.name}", [parts(plane)[0], vertical])


def tags(conversion: MapConversion) -> dict[str, str]:
    """Give the tags in which a result records its conversion, where its format has room."""
    return tags_of(str(conversion.target or LOCAL), conversion.provenance())


def tags_of(system: str, provenance: list[str]) -> dict[str, str]:
    return {SYSTEM_TAG: system, STEPS_TAG: _BETWEEN_STEPS.join(provenance)}


def history(steps_tag: str | None) -> list[str]:
    return steps_tag.split(_BETWEEN_STEPS) if steps_tag else []


def meant(conversion: MapConversion) -> str | None:
    """Name the system that the result is meant to state, as ``label`` takes it."""
    if conversion.target is None:
        return None
    if conversion.foreign_height:
        return f"{conversion.target} + {conversion.foreign_height.name}"
    return str(conversion.target)


def label(crs: pyproj.CRS | None, meant: str | None) -> str | None:
    """Name the system of a result that is read back: ``meant``, if it states that one."""
    if crs is None:
        return None
    if meant is None or local.is_local(meant):
        return meant if system_of(crs) is None else crs.name
    name, foreign, _ = meant.partition(" + ")
    system = parse(name, always_xy=True)
    heights = system.height not in NORMAL_HEIGHTS or height_of(crs) == system.height
    heights &= not foreign or _vertical(crs) is not None
    return meant if heights and is_plane(parts(crs)[0], system) else crs.name


def _contradiction(name: Subject, stated: object, expected: object) -> PlprojError:
    return PlprojError(
        message(
            "crs-contradicted",
            "{name} says that it is in {stated}, not {expected}: was it converted already?",
            name=name,
            stated=stated,
            expected=expected,
        ).offering(choice(phrase("if the file is wrong"), override_crs=True))
    )


def _check(source: System, crs: pyproj.CRS | None, tag: str | None, name: Subject) -> None:
    tagged, height = _tagged(crs, tag), _stated_height(crs, tag)
    if tagged:
        agrees = tagged.same_plane(source)
    else:
        agrees = crs is None or is_unstated(parts(crs)[0]) or is_plane(parts(crs)[0], source)
    if not agrees or (height and source.height and height != source.height):
        stated = declared_crs.title(crs) if crs and not tagged else stated_name(crs, tag)
        if height == ELLIPSOIDAL:
            stated = phrase("{system} with h", system=stated)
        raise _contradiction(name, stated, source)


def for_file(
    conversion: Converter,
    name: Subject,
    centre: tuple[float, float] | None,
    crs: pyproj.CRS | None,
    tag: str | None,
    override: bool,
    earlier: Sequence[str] = (),
) -> MapConversion:
    """Make the conversion of one file or layer: east first, between definite zones, and checked.

    ``earlier`` is the provenance that another conversion has left in the file.
    """
    whole = MapConversion.of(conversion, Report())
    names_height = whole.changes_height or bool(whole.target and whole.target.height)
    unit = vertical.axis_info[0] if (vertical := _vertical(crs)) else None
    if names_height and unit and unit.unit_conversion_factor != 1:
        raise PlprojError(
            message(
                "crs-heights-not-metres",
                "{name} has its heights in {unit}; convert them to metres",
                name=name,
                unit=unit.unit_name,
            )
        )
    if earlier and not override:
        whole.review(route_lines.read(earlier), name, whole.report)
    if whole.before:
        before = _definite(whole.before, centre)
        whole = replace(whole, before=before, source=before.source, target=before.target)
    if whole.after:
        after = _definite(whole.after, None)
        whole = replace(whole, after=after, target=after.target)
    if whole.source and not override:
        zones = whole.source.zones
        stated = stated_system(crs, tag)
        _check(
            next((z for z in zones if stated and z.same_plane(stated)), zones[0]), crs, tag, name
        )
    if whole.fitted:
        whole = _around_fit(whole, name, centre, *((None, None) if override else (crs, tag)))
    return whole if names_height else with_own_heights(whole, name, crs, tag)


def _definite(conversion: Conversion, centre: tuple[float, float] | None) -> Conversion:
    source, target = (
        replace(system, east_first=True) for system in (conversion.source, conversion.target)
    )
    if XYZ in (source.coordinates, target.coordinates):
        raise PlprojError(message("xyz-for-lists-only", "XYZ is for point lists only"))
    if len(source.zones) > 1:
        zone = next(
            (z for z in source.zones if centre and limits.holds(z, *centre)), source.zones[0]
        )
        if source.same_plane(target):
            target = replace(target, coordinates=zone.coordinates)
        source = zone
    if len(target.zones) > 1:
        easting = conversion.between(source, target).convert(*centre)[0] if centre else math.inf
        raise PlprojError(
            message(
                "zone-needed/file",
                "a file has one system, so {advice}",
                advice=target.zone_advice(easting),
            )
        )
    return conversion.between(source, target)


def with_own_heights(
    conversion: MapConversion, name: Subject, crs: pyproj.CRS | None, tag: str | None
) -> MapConversion:
    """Keep the height system that a file or layer states, since its heights stay as they are."""
    height, vertical, target = _stated_height(crs, tag), _vertical(crs), conversion.target
    code = vertical.to_epsg() if vertical else None
    in_metres = vertical is None or vertical.axis_info[0].unit_conversion_factor == 1
    if height in (ELLIPSOIDAL, *NORMAL_HEIGHTS) and code in (None, *EPSG_HEIGHTS) and in_metres:
        vertical = None
    else:
        height, vertical = None, vertical if height or not in_metres else None
    source = conversion.source
    if height == ELLIPSOIDAL and source and target and source.frame != target.frame:
        warning = message(
            "ellipsoidal-heights-kept",
            "{name} has heights over the ellipsoid of {frame}, and they are NOT converted; "
            "end both systems in +h",
            name=name,
            frame=source.frame,
        )
        if not (conversion.fitted or conversion.asked.changes_height):
            start, end = (str(replace(system, height=height)) for system in (source, target))
            warning = warning.offering(suggested(source=start, target=end))
        conversion.report.warn(warning)
        height = None
    if source and not source.height:
        source = replace(source, height=height)
    target = target and replace(target, height=height)
    return replace(conversion, source=source, target=target, foreign_height=vertical)


def _around_fit(
    whole: MapConversion,
    name: Subject,
    centre: tuple[float, float] | None,
    crs: pyproj.CRS | None,
    tag: str | None,
) -> MapConversion:
    """Find the systems before and after a fit, which only its control points show."""
    assert whole.fitted
    fit, fit_name, report = whole.fitted.fit, whole.fitted.name, whole.report
    source, stated = whole.source, stated_system(crs, tag)
    height = _stated_height(crs, tag)
    given = whole.after.source.height if whole.after and not whole.fitted.changes_height else None
    if given and height not in (None, given):
        raise _contradiction(name, stated_name(crs, tag), given)
    if source is None and stated:
        if local.lie_in(fit.source, stated):
            source = replace(stated, east_first=True)
        elif centre is None or limits.holds(replace(stated, east_first=True), *centre):
            raise _contradiction(
                name, stated, phrase("the system that {fit} starts in", fit=fit_name)
            )
        else:
            report.note(
                message(
                    "crs-unlike-numbers",
                    "{name} says that it is in {stated}, which its numbers are not",
                    name=name,
                    stated=stated,
                )
            )
    if whole.after or isinstance(whole.asked, local.FitFirst):
        return replace(whole, source=source)
    start = whole.target or (source and replace(source, height=None))
    if whole.fitted.changes_height and height and not (start and start.height):
        report.warn(
            message(
                "fit-drops-height-system",
                "{fit} changes the heights, so the result no longer says {height}",
                fit=fit_name,
                height=height,
            )
        )
    if not whole.fitted.changes_plane:
        plane = parts(crs)[0] if crs and not stated and not is_unstated(parts(crs)[0]) else None
        return replace(whole, source=source, target=start, foreign_plane=plane)
    moved = math.dist(local.middle(fit.source), local.middle(fit.target))
    if start and local.lie_in(fit.target, start) and (whole.target or moved < _CORRECTION):
        return replace(whole, source=source, target=start)
    target = local.likeliest(fit.target)
    if target is None:
        report.note(
            message(
                "fit-ends-in-local-system",
                "{fit} leads to no national system, so the result states none",
                fit=fit_name,
            )
        )
        return replace(whole, source=source, target=None)
    target = replace(target, east_first=True, height=start.height if start else None)
    report.assume(_labelled_by_numbers(whole.before, source, target))
    return replace(whole, source=source, target=target)


def _labelled_by_numbers(
    before: Conversion | None, source: System | None, target: System
) -> Message:
    """State the assumption that a fit ends in ``target``, with the call that says so."""
    plane = target.coordinates.name
    if before and before.changes_plane:  # no one call names all three systems
        return message(
            "fit-target-assumed/third-system",
            "the fit's control points end in the numbers of {plane}, so the result is labelled "
            "{system}; to confirm it, convert first, and apply the fit in a second run",
            plane=plane,
            system=target,
        ).offering(choice(phrase("apply the national model alone"), fit=None))
    start = source.coordinates.name if source else LOCAL
    start, end = (str(before.source), str(target)) if before else (start, plane)
    return message(
        "fit-target-assumed",
        "the fit's control points end in the numbers of {plane}, so the result is labelled "
        "{system}; to confirm it, save the fit and run {command}",
        plane=plane,
        system=target,
        command=Command("convert", f"{start} {end} FILE --fit FIT"),
    ).offering(suggested(source=start, target=end))


def nothing_converted(
    conversion: MapConversion, name: str, x: float, y: float, z: float | None
) -> PlprojError:
    """Make the error for a file whose every point is refused, from one of those points."""
    swapped = message("axes-swapped/map", "x and y look swapped; such a file must be east first")
    return PlprojError(nothing_in_it(conversion.why_refused(x, y, z, swapped)).at(name))


def nothing_in_it(cause: Message) -> Message:
    return phrase("nothing in it could be converted: {cause}", cause=cause)
