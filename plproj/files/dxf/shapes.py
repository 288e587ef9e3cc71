"""Knows which tags are points, directions, angles and lengths (Autodesk's DXF reference)."""

import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from plproj.files.dxf.tags import Drawing, Record, TagError
from plproj.messages import message

RADIANS = math.pi / 180  # in a degree
_LONGEST_NORMAL = 1e12  # it should be 1 long
_LONG_RADIUS = 50.0  # metres: beyond it, the map turns and scales otherwise at an arc's centre


class Triple(NamedTuple):
    """Holds three numbers and their tags. One without tags only helps to place its entity."""

    values: tuple[float, float, float]
    tags: tuple[int | None, int | None, int | None]
    in_ocs: bool  # in the entity's own plane, which its extrusion gives


@dataclass
class Shape:
    normal: Triple | None = None  # the extrusion
    points: list[Triple] = field(default_factory=list)  # each is converted
    riders: list[Triple] = field(default_factory=list)  # points that move as the first one does
    vectors: list[Triple] = field(default_factory=list)  # turn and scale
    directions: list[Triple] = field(default_factory=list)  # only turn
    angles: list[tuple[int, float]] = field(default_factory=list)  # with their units in a degree
    lengths: list[int] = field(default_factory=list)
    elevations: list[int] = field(default_factory=list)  # hold the Z of the points that have none
    follows_chord: bool = False  # it turns and scales as the line between its first two points
    reach: float = 0.0  # how far it may extend beyond its points


class Form(NamedTuple):
    """Lists the group codes of one type of entity."""

    wcs: tuple[int, ...] = ()
    ocs: tuple[int, ...] = ()
    vectors: tuple[int, ...] = ()
    directions: tuple[int, ...] = ()
    lengths: tuple[int, ...] = ()
    has_rotation: bool = False  # in group 50, which is 0 if it is missing
    scales: tuple[int, ...] = ()  # lengths that are 1 if they are missing
    has_unused: bool = False  # a point that it does not need is written as 0, 0


_TEXT = Form(ocs=(10, 11), lengths=(40,), has_rotation=True, has_unused=True)
_MTEXT = Form(wcs=(10,), directions=(11,), lengths=(40, 41, 42, 43, 46))
_COLUMNS = Form(wcs=(11,), directions=(10,), lengths=(40, 41, 42, 43, 44, 45, 46), has_unused=True)
_DIMENSION = Form(wcs=(10, 13, 14, 15), ocs=(11, 16), vectors=(12,), has_unused=True)
_PICTURE = Form(wcs=(10,), vectors=(11, 12))
_UNDERLAY = Form(ocs=(10,), has_rotation=True, scales=(41, 42, 43))
_LINE_WITHOUT_END = Form(wcs=(10,), directions=(11,))
FORMS = {
    "POINT": Form(wcs=(10,)),
    "LINE": Form(wcs=(10, 11)),
    "3DFACE": Form(wcs=(10, 11, 12, 13)),
    "MESH": Form(wcs=(10,)),
    "SOLID": Form(ocs=(10, 11, 12, 13)),
    "TRACE": Form(ocs=(10, 11, 12, 13)),
    "CIRCLE": Form(ocs=(10,), lengths=(40,)),
    "ARC": Form(ocs=(10,), lengths=(40,)),
    "ELLIPSE": Form(wcs=(10,), vectors=(11,)),
    "SPLINE": Form(wcs=(10, 11), directions=(12, 13)),
    "LWPOLYLINE": Form(ocs=(10,), lengths=(40, 41, 43)),
    "POLYLINE": Form(lengths=(40, 41)),
    "HATCH": Form(),
    "TEXT": _TEXT,
    "ATTRIB": _TEXT,
    "ATTDEF": _TEXT,
    "MTEXT": _MTEXT,
    "SHAPE": Form(wcs=(10,), lengths=(40,), has_rotation=True),
    "INSERT": Form(ocs=(10,), lengths=(44, 45), has_rotation=True, scales=(41, 42, 43)),
    "DIMENSION": _DIMENSION._replace(lengths=(40,)),
    "ARC_DIMENSION": _DIMENSION._replace(wcs=(10, 13, 14, 15, 16, 17), ocs=(11,)),
    "LARGE_RADIAL_DIMENSION": _DIMENSION,
    "LEADER": Form(wcs=(10,), vectors=(212, 213), directions=(211,), lengths=(40, 41)),
    "MULTILEADER": Form(),
    "MLEADER": Form(),
    "TOLERANCE": _LINE_WITHOUT_END,
    "RAY": _LINE_WITHOUT_END,
    "XLINE": _LINE_WITHOUT_END,
    "MLINE": Form(wcs=(10, 11), directions=(12, 13), lengths=(40, 41, 42)),
    "IMAGE": _PICTURE,
    "WIPEOUT": _PICTURE,
    "PDFUNDERLAY": _UNDERLAY,
    "DWFUNDERLAY": _UNDERLAY,
    "DGNUNDERLAY": _UNDERLAY,
}
# The parts of a MULTILEADER, by the text that opens each.
_LEADER_PARTS = {
    "CONTEXT_DATA{": Form(
        (10, 12, 15, 110), (), (), (11, 13, 14, 111, 112), (41, 43, 44, 140, 145, 16, 26, 36)
    ),
    "LEADER{": Form(wcs=(10, 12, 13), directions=(11,), lengths=(40,)),
    "LEADER_LINE{": Form(wcs=(10, 11, 12)),
}
_EMBEDDED, _XDATA = 101, 1001


class Reader:
    """Makes the shape of one entity. ``followers`` are a polyline's vertices."""

    def __init__(self, drawing: Drawing, record: Record, followers: list[Record]) -> None:
        self._drawing, self._kind, self._followers = drawing, record.kind, followers
        start, stop = record.tags.start, record.tags.stop
        extended = drawing.find(record.tags, _XDATA) or stop
        embedded = drawing.find(range(start, extended), _EMBEDDED) or extended
        self._tags, self._embedded = range(start, embedded), range(embedded, extended)
        self._extended, self._shape = range(extended, stop), Shape()

    def read(self) -> Shape:
        if self._kind not in FORMS:
            raise TagError(
                message(
                    "entity-unsupported",
                    "plproj cannot convert this type; explode it in a CAD program",
                )
            )
        shape, tags = self._shape, self._tags
        if normal := self._drawing.find(tags, 210):
            shape.normal = triple(self._drawing, normal, tags)
        if shape.normal and max(map(abs, shape.normal.values)) > _LONGEST_NORMAL:
            raise TagError(message("entity-damaged/extrusion", "its extrusion is not a direction"))
        self._fill(FORMS[self._kind], tags)
        if self._kind in _PECULIAR:
            _PECULIAR[self._kind](self)
        if self._embedded:
            form = _COLUMNS if self._kind == "MTEXT" else _MTEXT._replace(has_unused=True)
            self._fill(form, self._embedded)
        if self._extended:
            shape.riders += self._triples(self._extended, (1011,))
            shape.vectors += self._triples(self._extended, (1012,))
            shape.directions += self._triples(self._extended, (1013,))
        if not shape.elevations:
            self._elevate(self._drawing.find(tags, 38))
        return shape

    def _triples(self, tags: range, codes: tuple[int, ...], in_ocs: bool = False) -> list[Triple]:
        return (
            [triple(self._drawing, tag, tags, in_ocs) for tag in self._drawing.every(tags, *codes)]
            if codes
            else []
        )

    def _fill(self, form: Form, tags: range) -> None:
        drawing, shape = self._drawing, self._shape
        points = self._triples(tags, form.wcs) + self._triples(tags, form.ocs, in_ocs=True)
        if form.has_unused:
            used = [point for point in points if any(point.values[:2])]
            points = used if used or shape.points else points
        shape.points += points
        if form.vectors or form.directions:
            shape.vectors += self._triples(tags, form.vectors)
            shape.directions += self._triples(tags, form.directions)
        shape.lengths += drawing.every(tags, *form.lengths) if form.lengths else []
        for code in form.scales:
            shape.lengths.append(self._implied(code, 1.0))
        if form.has_rotation:
            shape.angles.append((self._implied(50, 0.0), 1))

    def _implied(self, code: int, default: float, after: int | None = None) -> int:
        """Find a tag, or add it after the text, or else after the first point."""
        drawing, tags = self._drawing, self._tags
        if after is None:
            if not self._shape.points:
                raise TagError(message("entity-damaged/position", "it has no position"))
            after = max(filter(None, (*self._shape.points[0].tags, drawing.find(tags, 1))))
        return drawing.implied(tags, code, default, after)

    def _value(self, code: int) -> float:
        return self._drawing.number(self._drawing.find(self._tags, code))

    def _elevate(self, tag: int | None) -> None:
        """Gives the points that have no Z of their own the one in a tag."""
        shape, elevation = self._shape, self._drawing.number(tag)
        if tag is None or not any(p.tags[2] is None or self._is_flat for p in shape.points):
            return
        shape.elevations.append(tag)
        for index, (values, tags, in_ocs) in enumerate(shape.points):
            if tags[2] is None or (self._is_flat and values[2] in (0, elevation)):
                shape.elevations += [tags[2]] if tags[2] and values[2] else []
                shape.points[index] = Triple((*values[:2], elevation), (*tags[:2], None), in_ocs)

    @property
    def _is_flat(self) -> bool:
        return self._kind in ("POLYLINE", "ARC")

    def _round(self) -> None:
        ends = (math.hypot(*vector.values) for vector in self._shape.vectors)
        self._shape.reach = max(ends, default=self._value(40))

    def _arc(self) -> None:
        shape, radius = self._shape, self._value(40)
        shape.angles += [
            (self._implied(code, default), 1) for code, default in ((50, 0), (51, 360))
        ]
        start, end = (self._drawing.number(tag) for tag, _ in shape.angles)
        centre, sweep = shape.points[0], (end - start) % 360 or 360
        (x, y, z), sweeps = (
            centre.values,
            [start + sweep * k / 8 for k in (0, 8, *range(1, 8))],
        )
        along = [
            (x + radius * math.cos(a * RADIANS), y + radius * math.sin(a * RADIANS), z)
            for a in sweeps
        ]
        shape.follows_chord = radius > _LONG_RADIUS and sweep <= 270
        if shape.follows_chord:  # so that it still meets the lines at its ends
            shape.riders.append(shape.points.pop()._replace(tags=(*centre.tags[:2], None)))
        shape.points += [Triple(values, (None, None, None), True) for values in along]
        if centre.tags[2]:
            shape.elevations.append(centre.tags[2])
            shape.points = [p._replace(tags=(*p.tags[:2], None)) for p in shape.points]

    def _bulges(self, tags: range) -> None:
        """Widen the entity's reach by its bulges. They are ratios, so they stay."""
        points, drawing = self._shape.points, self._drawing
        bulges = {tag: drawing.number(tag) for tag in drawing.every(tags, 42)}
        for tag, bulge in bulges.items():
            index = bisect(points, tag, key=lambda point: point.tags[0] or 0) - 1
            if bulge and index >= 0:
                chord = math.dist(points[index].values, points[(index + 1) % len(points)].values)
                self._shape.reach = max(self._shape.reach, abs(bulge) * chord / 2)

    def _polyline(self) -> None:
        drawing, shape = self._drawing, self._shape
        is_spatial = bool(drawing.flags(self._tags, 70) & (8 | 16 | 64))  # 3D, mesh or polyface
        for vertex in self._followers:
            is_face = drawing.flags(vertex.tags, 70) & (64 | 128) == 128
            if vertex.kind == "VERTEX" and not is_face:
                shape.points += self._triples(vertex.tags, (10,), in_ocs=not is_spatial)
                shape.lengths += drawing.every(vertex.tags, 40, 41)
                shape.angles += [(tag, 1) for tag in drawing.every(vertex.tags, 50)]
        if not is_spatial and self._followers:
            self._bulges(range(self._tags.stop, self._followers[-1].tags.stop))
            self._elevate(drawing.find(self._tags, 30))

    def _mtext(self) -> None:
        drawing, shape = self._drawing, self._shape
        if drawing.find(self._tags, 50) or not shape.directions:
            shape.angles.append((self._implied(50, 0.0), 1))

    def _dimension(self) -> None:
        drawing, shape, tags = self._drawing, self._shape, self._tags
        kind = drawing.flags(tags, 70) & 7 if self._kind == "DIMENSION" else None
        if kind == 0:  # along a given direction
            last = max((tag for point in shape.points for tag in point.tags if tag), default=None)
            shape.angles.append((self._implied(50, 0.0, last), 1))
        elif kind == 1:
            shape.angles += [(tag, 1) for tag in drawing.every(tags, 50)]
        if kind in (0, 1, 3, 4):
            shape.lengths += [tag for tag in drawing.every(tags, 42) if drawing.number(tag) > 0]
        units = {51: -1.0, 53: 1.0} | ({40: RADIANS, 41: RADIANS} if self._kind[0] == "A" else {})
        angles = drawing.every(tags, *units)
        shape.angles += [(tag, units[drawing.codes[tag]]) for tag in angles if drawing.number(tag)]

    def _hatch(self) -> None:
        """Read a hatch, whose codes change their meaning from one edge to the next."""
        drawing, shape, tags = self._drawing, self._shape, self._tags
        paths = drawing.find(tags, 91) or tags.stop
        pattern = drawing.find(range(paths, tags.stop), 75) or tags.stop
        is_polyline, edge = False, 0
        for tag in range(paths, pattern):
            code = drawing.codes[tag]
            if code == 92:
                is_polyline, edge = bool(int(drawing.number(tag)) & 2), 0
            elif code == 72 and not is_polyline:
                edge = int(drawing.number(tag))  # a line, an arc, an ellipse or a spline
            elif code == 10 or (code == 11 and edge != 3):
                shape.points.append(triple(drawing, tag, tags, True))
            elif code in (11, 12, 13):
                (shape.vectors if code == 11 else shape.directions).append(
                    triple(drawing, tag, tags, True)
                )
            elif code == 40 and edge == 2:
                shape.lengths.append(tag)
            elif code in (50, 51) and edge == 2:  # those of a clockwise arc are counted clockwise
                shape.angles.append((tag, 1 if drawing.flags(range(tag, pattern), 73) else -1))
        for tag in range(pattern, tags.stop):
            code = drawing.codes[tag]
            if code in (43, 45):
                values = drawing.number(tag), drawing.number(tag + 1), 0.0
                (shape.riders if code == 43 else shape.vectors).append(
                    Triple(values, (tag, tag + 1, None), True)
                )
            elif code == 10:
                shape.riders.append(triple(drawing, tag, tags, True))
            elif code in (52, 53, 460):
                shape.angles.append((tag, RADIANS if code == 460 else 1))
            elif code in (41, 49):
                shape.lengths.append(tag)
        self._elevate(drawing.find(range(tags.start, paths), 30))

    def _multileader(self) -> None:
        drawing, shape, parts = self._drawing, self._shape, list[str]()
        start = self._tags.start
        for tag in drawing.every(self._tags, 300, 301, 302, 303, 304, 305):
            word = drawing.word(tag)
            if word in _LEADER_PARTS or (word == "}" and drawing.codes[tag] != 304):
                part_tags = range(start, tag)
                if parts:
                    self._fill(_LEADER_PARTS[parts[-1]]._replace(has_unused=True), part_tags)
                if len(parts) == 1:
                    shape.angles += [(each, RADIANS) for each in drawing.every(part_tags, 42, 46)]
                    self._matrix(drawing.every(part_tags, 47))
                parts, start = parts[:-1] if word == "}" else [*parts, word], tag
        shape.points = [point for point in shape.points if any(point.values[:2])] or shape.points

    def _matrix(self, tags: list[int]) -> None:
        """Read the matrix of a leader's block, which is stored row by row."""
        for column in range(4) if len(tags) == 16 else ():
            x, y, z = tags[column:12:4]
            values = self._drawing.number(x), self._drawing.number(y), self._drawing.number(z)
            (self._shape.points if column == 3 else self._shape.vectors).append(
                Triple(values, (x, y, z), False)
            )


_PECULIAR: dict[str, Callable[[Reader], None]] = {
    "CIRCLE": Reader._round,
    "ELLIPSE": Reader._round,
    "ARC": Reader._arc,
    "LWPOLYLINE": lambda reader: reader._bulges(reader._tags),
    "POLYLINE": Reader._polyline,
    "MTEXT": Reader._mtext,
    "HATCH": Reader._hatch,
    **dict.fromkeys(("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION"), Reader._dimension),
    **dict.fromkeys(("MULTILEADER", "MLEADER"), Reader._multileader),
}


def triple(drawing: Drawing, tag: int, within: range, in_ocs: bool = False) -> Triple:
    """Read a point. Old programs write 10, 11, 20, 21, so its tags need not be adjacent."""
    code, by_code = drawing.codes[tag], dict[int, int]()
    if tag + 2 < within.stop and drawing.codes[tag + 1 : tag + 3] == [code + 10, code + 20]:
        values = drawing.number(tag), drawing.number(tag + 1), drawing.number(tag + 2)
        return Triple(values, (tag, tag + 1, tag + 2), in_ocs)
    for other in range(tag + 1, min(tag + 12, within.stop)):
        if drawing.codes[other] == code:
            break
        by_code.setdefault(drawing.codes[other], other)
    y, z = by_code.get(code + 10), by_code.get(code + 20)
    if y is None:
        raise TagError(
            message("entity-damaged/group", "its group {x} has no group {y}", x=code, y=code + 10)
        )
    return Triple((drawing.number(tag), drawing.number(y), drawing.number(z)), (tag, y, z), in_ocs)
