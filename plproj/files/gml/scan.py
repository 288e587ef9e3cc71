"""The first pass over a file, which finds its numbers and learns what holds for all of them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from grid_build.grid import Floats
from plproj.engine.threads import in_order
from plproj.errors import PlprojError
from plproj.files.gml import blocks, comment, positions, unconverted, values
from plproj.files.gml.blocks import Block, Encoding
from plproj.files.gml.decimals import Decimals
from plproj.files.gml.markup import Attributes, Indices, LimitError, MarkupError, local_name
from plproj.files.gml.positions import Vertices
from plproj.files.gml.unconverted import Strays
from plproj.files.gml.values import Kind, Targets, Values, Wanted
from plproj.files.job import Input

_SAMPLE = 200  # vertices
_MAX_NAMES = 100  # different values of srsName
_ID = re.compile(rb"""[^>]*?[\s:]f?id\s*=\s*["']([^"']{0,200})""")


@dataclass
class Found:
    """What one block holds. Offsets count from the block's first byte."""

    size: int
    parts: Indices  # where each element of a collection starts
    is_feature: np.ndarray
    vertices: Vertices
    values: Values
    targets: Targets
    names: Attributes  # srsName; ``element`` is the number of its spelling
    spellings: list[bytes]
    strays: Strays
    named_heights: dict[bytes, int]
    other_heights: Counter[bytes]
    faults: list[tuple[int, str]]

    def part_at(self, offsets: np.ndarray) -> Indices:
        return np.maximum(np.searchsorted(self.parts, offsets, "right") - 1, 0)


def title(data: bytes, offset: int, encoding: str) -> str:
    """The type and the id of the feature that starts at an offset."""
    name, found = local_name(data, offset), _ID.match(data, offset)
    return (name + b" " + found[1] if found else name).decode(encoding, "replace")


@contextmanager
def reading(file: Input) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise PlprojError(f"{file.name} is not read, for {error}") from None
    except (MarkupError, UnicodeError) as error:
        raise file.unreadable(error) from None


class Survey:
    def __init__(self, file: Input, wanted: Wanted) -> None:
        self.file, self.wanted = file, wanted
        self.encoding, self.stamp = Encoding(file.opening.head), comment.read(file.opening.text)
        self.features = self.vertices = self.with_height = self.size = 0
        self.spellings: dict[bytes, None] = {}  # of srsName
        self.positions, self.heights = Decimals(is_height=False), Decimals(is_height=True)
        self.extent = np.array([[np.inf] * 2, [-np.inf] * 2])
        self.named_heights: Counter[bytes] = Counter()  # the elements that the user named
        self.other_heights: Counter[bytes] = Counter()  # those that only look like heights
        self.value_decimals = 0  # the most that a height element has
        self.largest_old_angle: float | None = None
        self._samples: tuple[list[Floats], list[Floats]] = [], []  # vertices, and corners

    @property
    def names(self) -> list[str]:
        """The values of srsName."""
        return [name.decode(self.encoding.inner, "replace").strip() for name in self.spellings]

    @property
    def sample(self) -> Floats:
        """Vertices from all over the file, in its own order."""
        points = np.concatenate(self._samples[0] or self._samples[1] or [np.empty((0, 3))])
        return points[:: len(points) // _SAMPLE + 1]

    def read(
        self, stream: BinaryIO, each: Callable[[Block, Found], object], threads: int = 1
    ) -> None:
        with reading(self.file):
            for block, found in in_order(
                self._find, blocks.read(self.encoding.reader(stream)), threads
            ):
                self._learn(found)
                each(block, found)

    def _find(self, block: Block) -> tuple[Block, Found]:
        """Changes nothing but the block, so that it may run on any thread."""
        markup, faults = block.markup, list[tuple[int, str]]()

        def fault(element: int, cause: str) -> None:
            name = markup.name(element).decode(self.encoding.inner, "replace")
            faults.append((int(markup.start[element]) - block.start, f"{name} {cause}"))

        vertices, holders = positions.find(block, fault)
        found, targets, elements = values.find(block, vertices, self.wanted, fault)
        known = np.flatnonzero(markup.among(holders) | markup.among(elements))
        known = known[markup.around(markup.start[known] - 1, holders) < 0]
        named = set(self.wanted.heights) - set(values.HEIGHTS)
        stated = markup.attributes(b"srsName")
        own = (stated.start >= block.start) & (stated.start < block.end)
        spellings, which = markup.distinct(stated.start[own], stated.end[own])
        for spans in (vertices.numbers, found.numbers):
            spans.start[:] -= block.start
            spans.end[:] -= block.start
        return block, Found(
            block.end - block.start,
            markup.start[block.parts] - block.start,
            markup.among(block.features)[block.parts],
            vertices,
            found,
            targets,
            Attributes(which, *(column[own] - block.start for column in stated[1:])),
            spellings,
            unconverted.coordinates(block, known),
            {name: len(values.height_elements(markup, (name,))) for name in named},
            unconverted.heights(block, known),
            faults,
        )

    def _learn(self, found: Found) -> None:
        vertices, points = found.vertices, found.vertices.points()
        real = points[~vertices.is_corner] if vertices.is_corner.any() else points
        self.spellings |= dict.fromkeys(found.spellings)
        if len(self.spellings) > _MAX_NAMES:
            raise LimitError(f"it has over {_MAX_NAMES} values of srsName; give it one system")
        self.named_heights.update(found.named_heights)
        self.other_heights.update(found.other_heights)
        self.size += found.size
        self.features += int(found.is_feature.sum())
        self.vertices += len(real)
        self.with_height += int(vertices.has_height.sum())
        self.positions.count(vertices)
        self.heights.count(vertices)
        for samples, own in zip(self._samples, (real, points[vertices.is_corner]), strict=True):
            if len(own):
                samples.append(own[:: len(own) // _SAMPLE + 1].copy())
        for axis in range(2) if len(real) else ():
            self.extent[0, axis] = min(self.extent[0, axis], real[:, axis].min())
            self.extent[1, axis] = max(self.extent[1, axis], real[:, axis].max())
        kind, numbers = found.values.kind, found.values.numbers
        self.value_decimals = int(
            numbers.decimals[kind == Kind.HEIGHT].max(initial=self.value_decimals)
        )
        old = numbers.value[(kind == Kind.OLD_LABEL_ANGLE) & (found.values.full_turn == 0)]
        if len(old):
            self.largest_old_angle = float(np.abs(old).max(initial=self.largest_old_angle or 0))
