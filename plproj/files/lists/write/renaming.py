"""Replaces the names in a list's header that the conversion has made wrong."""

import re

from plproj.files.converters.conversion import Converter
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import SPACED, Span, splice
from plproj.files.lists.read.layout import Layout, Row
from plproj.geodesy.systems import BL, XYZ

_PARTS = {"dms": ("_deg", "_min", "_sec"), "dm": ("_deg", "_min")}


def keeps_kind(converter: Converter) -> bool:
    """Tell whether angles stay angles, and plane coordinates plane ones."""
    source, target = converter.source, converter.target
    if source is None or target is None:
        return True
    return all((source.coordinates == kind) == (target.coordinates == kind) for kind in (BL, XYZ))


def height_name(converter: Converter) -> str:
    target = converter.target
    if target and target.coordinates == XYZ:
        return "Z"
    if not (target and target.height):
        return "H_new"
    return "h" if target.height == "h" else f"H_{target.height}"


def axis_names(converter: Converter, angular: bool) -> tuple[str, str]:
    """Name the target's first and second axes."""
    east_first = converter.target is not None and converter.target.east_first
    return (("L", "B") if east_first else ("B", "L")) if angular else ("X", "Y")


def fields_named(name: str, unit: str | None, count: int) -> list[str]:
    """Name each of the ``count`` fields of a coordinate."""
    ends = [*_PARTS.get(unit or "", ("",)), "_hemisphere"] if count > 1 else [""]
    return [name + end for end in ends[:count]]


def relabelled(
    line: str, row: Row, layout: Layout, converter: Converter, angular: bool, crossed: bool
) -> list[tuple[Span, str]]:
    """Replace the labels in a row, such as the B of B=52.2, that the conversion makes wrong."""
    names: dict[int, str] = {}
    if not keeps_kind(converter):
        axes = axis_names(converter, angular)
        names.update(zip((layout.x, layout.y), axes[::-1] if crossed else axes, strict=True))
    for index in layout.heights if converter.changes_height and converter.target else ():
        old, new = (
            row.fields[index].label if index < len(row.fields) else "",
            height_name(converter),
        )
        if headers.kind_of_height(old):
            names[index] = new
        elif names or new == "h" or (converter.source and converter.source.height == "h"):
            names[index] = new[0]
    changes = []
    for index, name in names.items():
        if index < len(row.fields) and (label := row.fields[index].label):
            start = line.rindex(label, 0, row.fields[index].start)
            changes.append(((start, start + len(label)), name))
    return changes


def renamed(
    line: str, layout: Layout, converter: Converter, unit: str | None, parts: int, crossed: bool
) -> str:
    """Rewrite a header. ``unit`` and ``parts`` are those of the written coordinates."""
    header = layout.header
    assert header is not None
    mark = " " if header.separator in SPACED else header.separator
    changes: list[tuple[Span, str]] = []
    groups = [list(filter(None, header.spans[a : a + layout.parts])) for a in (layout.x, layout.y)]
    spans = [(group[0][0], group[-1][1]) for group in groups if group]
    dated = converter.changes_plane and any(re.search(r"\d\d", line[a:b]) for a, b in spans)
    other_form = parts != layout.parts or (unit != layout.unit and layout.stated_unit)
    if len(spans) == 2 and (not keeps_kind(converter) or dated or other_form):
        names = axis_names(converter, unit is not None)
        if crossed:
            names = names[::-1] if unit else ("Y", "X")
        for span, name in zip(spans, names, strict=True):
            changes.append((span, mark.join(fields_named(name, unit, parts))))
    for index in layout.heights if converter.changes_height and converter.target else ():
        if place := (header.spans[index] if index < len(header.spans) else None):
            old = header.names[index]
            said = headers.kind_of_height(old) or re.search("(?i)el|norm", old[1:])
            if len(layout.heights) > 1:  # their own words tell them apart
                new = re.sub(
                    r"(?i)(?:pl-)?(?:kron|evrf)[a-z]*[-_ ]?\d*(?:-nh)?",
                    height_name(converter).removeprefix("H_"),
                    line[place[0] : place[1]],
                )
                changes.append((place, new))
            elif said or not keeps_kind(converter):
                changes.append((place, height_name(converter)))
    if converter.adds_height and spans:
        end = max(span[1] for span in spans)
        changes.append(((end, end), f"{mark}zeta"))
    return splice(line, changes)
