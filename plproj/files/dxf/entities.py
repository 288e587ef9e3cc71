"""Sorts entities into model space and paper space, each with the records that belong to it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from plproj.files.dxf import placing, shapes
from plproj.files.dxf.shapes import Shape
from plproj.files.dxf.tags import Drawing, Record, TagError
from plproj.messages import Message, message, phrase

_FOLLOWERS = ("VERTEX", "ATTRIB", "SEQEND")
_MAP_SIZED = 100_000.0  # metres: no symbol is drawn so far from its origin
_ORDINATE = 6


@dataclass
class Entity:
    record: Record
    followers: list[Record] = field(default_factory=list)

    @property
    def tags(self) -> range:
        return range(self.record.tags.start, (self.followers or [self.record])[-1].tags.stop)


def grouped(records: list[Record]) -> list[Entity]:
    entities: list[Entity] = []
    for record in records:
        if (
            record.kind in _FOLLOWERS
            and entities
            and entities[-1].record.kind in ("POLYLINE", "INSERT")
        ):
            entities[-1].followers.append(record)
        else:
            entities.append(Entity(record))
    return entities


class Spaces:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        papers = {
            drawing.word(drawing.find(record.tags, 5)).upper()
            for record in drawing.sections["TABLES"]
            if record.kind == "BLOCK_RECORD" and self.name(record).startswith("*PAPER_SPACE")
        }
        self.model: list[Entity] = []
        self.paper: list[Entity] = []
        for entity in grouped(drawing.sections["ENTITIES"][1:]):
            tags = entity.record.tags
            owners = {drawing.word(tag).upper() for tag in drawing.every(tags[:12], 330)}
            on_paper = drawing.word(drawing.find(tags, 67)) == "1" or bool(owners & papers)
            (self.paper if on_paper else self.model).append(entity)
        for name, records in self.blocks.items():
            if name[1:].startswith(("MODEL_SPACE", "PAPER_SPACE")) and name[0] in "*$":
                (self.model if name[1] == "M" else self.paper).extend(grouped(records))
        self._drawn: set[str] = set()

    def name(self, record: Record) -> str:
        """Return the name of a block, or of the block that an entity shows."""
        return self.drawing.name(self.drawing.find(record.tags, 2)).upper()

    def layer(self, record: Record) -> str:
        return self.drawing.name(self.drawing.find(record.tags, 8)) or "0"

    def layers(self) -> list[str]:
        """List the layers that model space uses."""
        return list(dict.fromkeys(self.layer(entity.record) for entity in self.model))

    def place(self, entity: Entity) -> placing.Point | None:
        """Give the first point of an entity, if it has one that can be read."""
        try:
            shape = shapes.Reader(self.drawing, entity.record, entity.followers).read()
        except TagError:
            return None
        return next(iter(placing.world_points(shape)), None)

    def inserted(self, entities: list[Entity]) -> Iterator[tuple[Entity, str, str, Record]]:
        """Yield the records of inserted blocks, however deep, once for each layer they inherit.

        Before each come the first insert that shows it, its block, and the layer it appears on.
        """
        seen = set[tuple[str, str]]()
        for entity in (each for each in entities if each.record.kind == "INSERT"):
            waiting = [(self.name(entity.record), self.layer(entity.record))]
            while waiting:
                block, inherited = key = waiting.pop()
                if key in seen:
                    continue
                seen.add(key)
                for record in self.blocks.get(block, []):
                    layer = inherited if self.layer(record) == "0" else self.layer(record)
                    if record.kind == "INSERT":
                        waiting.append((self.name(record), layer))
                    yield entity, block, layer, record

    def title(self, entity: Entity) -> Message:
        """Name an entity by its type, its layer, and its handle or else its line."""
        record, drawing = entity.record, self.drawing
        values: dict[str, object] = {"kind": record.kind[:40], "layer": self.layer(record)}
        handle = drawing.word(drawing.find(record.tags, 5))
        if not (handle and drawing.is_binary):
            values["line"] = 2 * record.tags.start + 1
        if handle:
            return phrase(
                "{kind} with handle {feature}, on layer {layer}", feature=handle, **values
            )
        return phrase("{kind} at line {line}, on layer {layer}", **values)

    @cached_property
    def blocks(self) -> dict[str, list[Record]]:
        blocks: dict[str, list[Record]] = {}
        current: list[Record] = []
        for record in self.drawing.sections["BLOCKS"][1:]:
            if record.kind == "BLOCK":
                current = blocks[self.name(record)] = []
            elif record.kind != "ENDBLK":
                current.append(record)
        return blocks

    def shapes(self, entity: Entity, changes_plane: bool) -> Iterator[tuple[Record, Shape]]:
        """Yield the shapes of an entity, of its attributes, and of a dimension's drawn block."""
        drawing, record = self.drawing, entity.record
        if (
            changes_plane
            and record.kind == "DIMENSION"
            and drawing.flags(record.tags, 70) & 7 == _ORDINATE
        ):
            raise TagError(
                message(
                    "ordinate-dimension", "it shows a coordinate in the old system; draw it again"
                )
            )
        yield record, shapes.Reader(drawing, record, entity.followers).read()
        for follower in entity.followers:
            if follower.kind == "ATTRIB":
                yield follower, shapes.Reader(drawing, follower, []).read()
        if record.kind.endswith("DIMENSION") and self.name(record) not in self._drawn:
            self._drawn.add(self.name(record))
            for part in grouped(self.blocks.get(self.name(record), [])):
                yield from self.shapes(part, changes_plane)

    def maps_in_blocks(self) -> list[str]:
        """List the inserted blocks that are drawn in a map's coordinates, and so are no symbols."""
        drawing = self.drawing
        inserted = {self.name(e.record) for e in self.model if e.record.kind == "INSERT"}

        def is_far(record: Record) -> bool:
            try:
                return abs(drawing.number(drawing.find(record.tags, 10))) > _MAP_SIZED
            except TagError:
                return False

        return sorted(name for name in inserted if any(map(is_far, self.blocks.get(name, []))))
