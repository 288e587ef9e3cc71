"""Reads and writes what a drawing says of itself: our note of its system, its extents and view."""

from collections.abc import Iterator

import numpy as np

from grid_build.grid import Floats
from plproj.files.dxf.shapes import Shape, triple
from plproj.files.dxf.tags import R12, R2004, Drawing
from plproj.files.georeference.provenance import Stamp

_PREFIX, _PROPERTY = "plproj: ", "plproj "
_LINE = 240  # characters; a tag holds 255
_MARGIN = 1.1  # of the view around the extents
_ASPECT = 1.5


def _notes(drawing: Drawing) -> tuple[list[int], list[int]]:
    """Find the tags of our comments, and those that hold the names of our custom properties."""
    first = drawing.codes.index(0)
    comments = [tag for tag in range(first) if drawing.word(tag).startswith(_PREFIX)]
    header = drawing.sections["HEADER"][0].tags if drawing.sections["HEADER"] else range(0)
    names = [
        tag + 1 for tag in drawing.every(header, 9) if drawing.word(tag) == "$CUSTOMPROPERTYTAG"
    ]
    return comments, [tag for tag in names if drawing.word(tag).startswith(_PROPERTY)]


def read_stamp(drawing: Drawing) -> Stamp:
    comments, properties = _notes(drawing)
    lines = [drawing.word(tag)[len(_PREFIX) :] for tag in comments]
    return Stamp(tuple(lines or (drawing.word(tag + 2) for tag in properties)))


def comments(drawing: Drawing) -> Iterator[str]:
    """Yield the comments, and the custom properties with their names, but for our own note."""
    tags = range(len(drawing.codes))
    while (tag := drawing.find(tags, 999)) is not None:
        if not drawing.word(tag).startswith(_PREFIX):
            yield drawing.name(tag)
        tags = range(tag + 1, tags.stop)
    header = drawing.sections["HEADER"][0].tags if drawing.sections["HEADER"] else range(0)
    for tag in drawing.every(header[:-3], 9):
        if drawing.word(tag) == "$CUSTOMPROPERTYTAG" and not drawing.word(tag + 1).startswith(
            _PROPERTY
        ):
            yield f"{drawing.name(tag + 1)}: {drawing.name(tag + 3)}"


def system_in(code: int, word: str, previous: str) -> str | None:
    """Return the system that one tag names, if it is that line of our note."""
    is_ours = word.startswith(_PREFIX) if code == 999 else previous == "$CUSTOMPROPERTY"
    return Stamp((word.removeprefix(_PREFIX),)).fact("system") if is_ours else None


def write_stamp(drawing: Drawing, stamp: Stamp) -> bool:
    """Write our note as comments and custom properties, and say whether either had room.

    Comments are lost when a CAD program saves the drawing, and custom properties are not.
    """
    comments, properties = _notes(drawing)
    drawing.leave_out([*comments, *(tag + step for tag in properties for step in range(-1, 3))])
    has_properties = drawing.version >= R2004
    for number, line in enumerate(stamp.lines, 1):
        if not drawing.is_binary:
            drawing.add(-1, 999, _PREFIX + line[:_LINE])
        if has_properties:
            header = drawing.sections["HEADER"][0].tags
            after = drawing.variables.get("$LASTSAVEDBY", header).stop - 1
            named = (9, "$CUSTOMPROPERTYTAG"), (1, f"{_PROPERTY}{number}")
            for code, value in (*named, (9, "$CUSTOMPROPERTY"), (1, line[:_LINE])):
                drawing.add(after, code, value)
    return has_properties or not drawing.is_binary


def frames(drawing: Drawing) -> Iterator[Shape]:
    """Yield the user coordinate systems, views and base point, which may be tied to the map."""

    def shape(origin: tuple[range, int], *axes: tuple[range, int]) -> Shape:
        triples = [
            [triple(drawing, tag, tags) for tag in drawing.every(tags, code)[:1]]
            for tags, code in (origin, *axes)
        ]
        return Shape(
            points=triples[0],
            directions=[axis for group in triples[1:] for axis in group],
        )

    for names in (("$UCSORG", "$UCSXDIR", "$UCSYDIR"), ("$INSBASE",)):
        yield shape(*((drawing.variables.get(name, range(0)), 10) for name in names))
    groups: dict[str, list[tuple[int, ...]]] = {
        "UCS": [(10, 11, 12)],
        "VPORT": [(110, 111, 112)],
        "VIEW": [(10,), (12,), (110, 111, 112)],
    }
    for record in drawing.sections["TABLES"]:
        for codes in groups.get(record.kind, ()):
            yield shape(*((record.tags, code) for code in codes))


def _put(drawing: Drawing, tags: range, values: dict[int, float]) -> None:
    for code, value in values.items():
        if (tag := drawing.find(tags, code)) is not None:
            drawing.values[tag] = repr(float(value)).encode()


def _corner(point: Floats, code: int = 10) -> dict[int, float]:
    return {code + 10 * axis: round(float(value), 9) for axis, value in enumerate(point)}


def show(drawing: Drawing, low: Floats, high: Floats, moves_limits: bool) -> None:
    """Sets the extents, and a plan view of them."""
    if not drawing.sections["HEADER"]:
        for code, word in ((0, "SECTION"), (2, "HEADER")):
            drawing.add(-1, code, word)
    end = drawing.sections["HEADER"][0].tags.stop - 1 if drawing.sections["HEADER"] else -1
    for name, point in (("$EXTMIN", low), ("$EXTMAX", high)):
        if name not in drawing.variables:
            drawing.add(end, 9, name)
            for code, value in _corner(point).items():
                drawing.add(end, code, value)
    if not drawing.sections["HEADER"]:
        drawing.add(-1, 0, "ENDSEC")
    centre, (width, height) = (low + high)[:2] / 2, np.maximum(high - low, 1)[:2] * _MARGIN
    variables = {"$EXTMIN": _corner(low), "$EXTMAX": _corner(high), "$VIEWCTR": _corner(centre)}
    variables["$VIEWSIZE"] = {40: max(height, width)}
    layout = _corner(low, 14) | _corner(high, 15)
    if moves_limits:
        variables |= {"$LIMMIN": _corner(low[:2]), "$LIMMAX": _corner(high[:2])}
        layout |= _corner(low[:2], 10) | _corner(high[:2], 11)
    for name, values in variables.items():
        _put(drawing, drawing.variables.get(name, range(0)), values)
    for kind, tags in drawing.sections["OBJECTS"]:
        if kind == "LAYOUT" and "MODEL" in (
            drawing.word(t).upper() for t in drawing.every(tags, 1)
        ):
            _put(drawing, tags, layout)
    from_above = {16: 0.0, 26: 0.0, 36: 1.0, 17: 0.0, 27: 0.0, 37: 0.0, 51: 0.0}
    active = [
        tags
        for kind, tags in drawing.sections["TABLES"]
        if kind == "VPORT" and drawing.word(drawing.find(tags, 2)).upper() == "*ACTIVE"
    ]
    for tags in active:
        size = max(height, width / (drawing.number(drawing.find(tags, 41)) or 1))
        _put(drawing, tags, from_above | _corner(centre, 12) | {40: size, 45: size})
    if drawing.version <= R12 and not any(r.kind == "VPORT" for r in drawing.sections["TABLES"]):
        view = {10: 0.0, 20: 0.0, 11: 1.0, 21: 1.0} | _corner(centre, 12) | from_above
        _add_viewport(drawing, view | {40: max(height, width / _ASPECT), 41: _ASPECT, 42: 50.0})


def _add_viewport(drawing: Drawing, view: dict[int, float]) -> None:
    """Add an active viewport. Only R12 takes a table that has no handles."""
    entry: list[tuple[int, str | float]] = [(0, "VPORT"), (2, "*ACTIVE"), (70, 0), *view.items()]
    tables = drawing.sections["TABLES"]
    vport_tables = [
        r for r in tables if r.kind == "TABLE" and drawing.word(drawing.find(r.tags, 2)) == "VPORT"
    ]
    if not vport_tables:
        entry = [(0, "TABLE"), (2, "VPORT"), (70, 1), *entry, (0, "ENDTAB")]
    if tables:
        after = (vport_tables or tables)[0].tags.stop - 1
    else:
        entry = [(0, "SECTION"), (2, "TABLES"), *entry, (0, "ENDSEC")]
        after = (drawing.sections["BLOCKS"] or drawing.sections["ENTITIES"])[0].tags.start - 1
    for code, value in entry:
        drawing.add(after, code, value)
