"""Collects what is wrong with the elements of a block. Each fault refuses its feature."""

from plproj.files.gml.blocks import Block
from plproj.messages import Message, message, plural


class Faults:
    def __init__(self, block: Block, encoding: str) -> None:
        self._block, self.encoding = block, encoding
        self.causes: list[tuple[int, Message]] = []  # each with its element's offset in the block

    def _name(self, element: int) -> str:
        return self._block.markup.name(element).decode(self.encoding, "replace")

    def _add(self, element: int, cause: Message) -> None:
        self.causes.append((int(self._block.markup.start[element]) - self._block.start, cause))

    def nested(self, element: int) -> None:
        cause = message(
            "gml-nested-elements",
            "{element} holds elements in place of numbers",
            element=self._name(element),
        )
        self._add(element, cause)

    def not_a_number(self, element: int, text: bytes | bytearray) -> None:
        cause = message(
            "not-a-number/gml",
            "{element} holds {text!r}, which is not a number",
            element=self._name(element),
            text=text[:30].decode(errors="replace"),
        )
        self._add(element, cause)

    def miscounted(self, element: int, count: int, dimensions: int) -> None:
        cause = plural(
            "gml-number-count",
            "{element} holds {count} number, in {dimensions} dimensions",
            "{element} holds {count} numbers, in {dimensions} dimensions",
            count=count,
            element=self._name(element),
            dimensions=dimensions,
        )
        self._add(element, cause)

    def unlike_corners(self, element: int) -> None:
        cause = message(
            "gml-envelope-corners",
            "{element} does not have two like corners",
            element=self._name(element),
        )
        self._add(element, cause)

    def not_rotatable(self, element: int) -> None:
        cause = message(
            "gml-geometry-unsupported",
            "{element} cannot be turned to another plane; export it as plain geometry",
            element=self._name(element),
        )
        self._add(element, cause)

    def unpaired(self, element: int) -> None:
        cause = message(
            "gml-coordinate-unpaired",
            "{element} holds a coordinate, and the other of its pair is missing",
            element=self._name(element),
        )
        self._add(element, cause)

    def unknown_unit(self, element: int, unit: bytes) -> None:
        cause = message(
            "gml-unit-unknown",
            "{element} is in the unit {unit!r}",
            element=self._name(element),
            unit=unit[:40].decode(errors="replace"),
        )
        self._add(element, cause)
