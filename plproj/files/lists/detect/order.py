"""Decides which of a list's two coordinates is north."""

import re

from plproj.files.detect import axis_order
from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import angles, headers
from plproj.files.lists.read.layout import Layout
from plproj.files.options import Options
from plproj.geodesy import limits
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System
from plproj.messages import (
    Message,
    Option,
    choice,
    confirm,
    message,
)

SWAPPED = message("axes-swapped", "x and y look swapped")
# Names that QGIS, ArcGIS, GDAL and PostGIS give to columns. Their X is east.
_OF_GIS = (
    r"(?i)(?:ogc_|orig_|target_)?fid(?:_.*)?|objectid(?:_\d*)?|oid_?|gid|gml_id|wkt.*|(?:the_)?geom"
    r"|geometry|shape(?:_.*)?|(?:point|centroid|inside)_[xyz]|[xyz]_?coord|vertex_.*|rastervalu"
)


def choose_axis_order(
    layout: Layout, sample: Sample, roles: list[str], system: System | None, options: Options
) -> None:
    """Make ``layout.x``, which comes as the left column, the system's first axis."""
    first, second, header = layout.x, layout.y, layout.header
    left, right = (roles[i] if i < len(roles) else "" for i in (first, second))
    cells = [cell for k in {0, layout.parts - 1} for cell in sample.column(first + k)]
    letters = {angles.hemisphere(cell.text) for cell in cells} - {""}
    if layout.unit and len(letters) == 1:
        left, right = ("north", "east") if letters == {"N"} else ("east", "north")
    elif (
        layout.unit and (left, right) == ("x", "y") and _is_longitude_first(layout, sample, options)
    ):
        left, right = "east", "north"
    east_first = layout.east_first = system is not None and system.east_first
    layout.named_axes = bool({left, right} & {"north", "east"})
    ours = ""  # the line in which an earlier conversion gave the order
    if not (options.override_crs or options.columns or layout.named_axes):
        ours = next((line for line in sample.lines.values() if line.startswith("# order: ")), "")
    swapped = ("east" in ours) != east_first if ours else _swaps(left, right, east_first)
    if swapped:
        layout.x, layout.y = second, first
    named = headers.roles(header.meanings) if header else []
    if options.columns and len(named) > second:
        said = named[first], named[second]
        if set(said) <= set(headers.AXES) and _swaps(*said, east_first) != swapped:
            layout.warnings += (
                message(
                    "columns-against-header",
                    "{option} has the axes in another order than the header",
                    option=Option("columns"),
                ),
            )
    if system:
        is_stated = bool(ours or layout.named_axes or options.transpol)
        layout.swapped = _if_swapped(layout, system, sample, is_stated)
    # A title such as "Droga północ wschód" can pass for a header.
    weak = (
        header and header.cells != layout.width and "other" in named and not {"id", "z"} & {*named}
    )
    settled = ours or options.columns or options.transpol or (layout.named_axes and not weak)
    if settled or east_first or not system:
        return
    # Only a surveyor, whose X is north, calls the height H; GIS programs write X, Y and Z.
    has_h = header and any(headers.words(name)[:1] == ["h"] for name in header.names)
    from_gis = header and any(re.fullmatch(_OF_GIS, name) for name in header.names)
    hinted = {left, right} == {"x", "y"} and bool(has_h) and not from_gis
    points = sample.points(first, second, layout.parts)
    if doubt := axis_order.doubt(parse(system, swapped), points, hinted):
        other = choice(columns=layout.as_columns(exchanged=True))
        if not (swapped or layout.named_axes):
            other = choice(always_xy=True)
        layout.assumptions += (doubt.offering(other, confirm(columns=layout.as_columns())),)
        layout.order_settled = False


def _is_longitude_first(layout: Layout, sample: Sample, options: Options) -> bool:
    """Tell whether X holds longitudes, as GIS programs write it. In Poland they are the smaller."""
    points = sample.points(layout.x, layout.y, layout.parts)
    return bool(points) and not options.columns and all(x < 30 < y for x, y in points)


def _if_swapped(layout: Layout, system: System, sample: Sample, is_stated: bool) -> Message | None:
    """Word the refusal of a swapped point, where ``always_xy`` is not the remedy."""
    points = sample.points(layout.x, layout.y, layout.parts)
    if 2 * sum(limits.holds(system, *point) for point in points) >= max(len(points), 1):
        return SWAPPED  # any option would swap the good rows too
    if is_stated or system.east_first:
        return SWAPPED.offering(choice(columns=layout.as_columns(exchanged=True)))
    return None


def _swaps(left: str, right: str, east_first: bool) -> bool:
    """Tell whether columns of these roles are in another order than the system's."""
    if {left, right} & {"north", "east"}:
        return (left == "east" or right == "north") != east_first
    return left == "y" or (right == "x" and left != "x")
