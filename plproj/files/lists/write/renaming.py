"""Replaces the names in a list's header that the conversion has made wrong."""

import itertools
import re
from collections.abc import Iterable

from plproj.files.converters.conversion import Converter
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import SPACED, Span
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.lists.write.alignment import Change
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


def distinct(names: list[str], taken: Iterable[str]) -> list[str]:
    """Give new names an ending if another column has one of them, even in other capitals."""
    used = {name.casefold() for name in taken}
    endings = itertools.chain(["", "_new"], (f"_new{count}" for count in itertools.count(2)))
    ending = next(e for e in endings if not any((name + e).casefold() in used for name in names))
    return [name + ending for name in names]


def names(
    layout: Layout, converter: Converter, unit: str | None, parts: int, crossed: bool
) -> dict[int, Change]:
    """Give the header's cell and its text in the result, for the column of each coordinate.

    ``unit`` and ``parts`` are those of the written coordinates.
    """
    header = layout.header
    if header is None:
        return {}
    line, mark = header.text, " " if header.separator in SPACED else header.separator
    spans: dict[int, Span] = {}
    for index in (layout.x, layout.y, *layout.heights):
        count = 1 if index in layout.heights else layout.parts
        if group := list(filter(None, header.spans[index : index + count])):
            spans[index] = (group[0][0], group[-1][1])
    cells = {index: (span, line[span[0] : span[1]]) for index, span in spans.items()}
    taken = [header.names[index] for index in layout.others if index < len(header.names)]
    axes = [index for index in (layout.x, layout.y) if index in spans]
    dated = converter.changes_plane and any(re.search(r"\d\d", cells[index][1]) for index in axes)
    other_form = parts != layout.parts or (unit != layout.unit and layout.stated_unit)
    if len(axes) == 2 and (not keeps_kind(converter) or dated or other_form):
        pair = axis_names(converter, unit is not None)
        if crossed:
            pair = pair[::-1] if unit else ("Y", "X")
        for index, name in zip(axes, distinct(list(pair), taken), strict=True):
            cells[index] = (spans[index], mark.join(fields_named(name, unit, parts)))
    for index in layout.heights if converter.changes_height and converter.target else ():
        if index in spans:
            old = cells[index][1]
            new = _height_renamed(header.names[index], old, converter, len(layout.heights) > 1)
            if new != old:
                others = [cells[i][1] for i in layout.heights if i != index and i in cells]
                quoted = new.startswith('"')
                (new,) = distinct([new.strip('"')], [*taken, *(o.strip('"') for o in others)])
                cells[index] = (spans[index], f'"{new}"' if quoted else new)
    return cells


def _height_renamed(name: str, written: str, converter: Converter, among_others: bool) -> str:
    if among_others:  # their own words tell them apart
        system = height_name(converter).removeprefix("H_")
        return re.sub(r"(?i)(?:pl-)?(?:kron|evrf)[a-z]*[-_ ]?\d*(?:-nh)?", system, written)
    said = headers.kind_of_height(name) or re.search("(?i)el|norm", name[1:])
    return height_name(converter) if said or not keeps_kind(converter) else written
