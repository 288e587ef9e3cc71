"""Makes the first pass, which finds a file's numbers and learns what holds for all of them."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

import numpy as np

from grid_build.grid import Floats
from plproj.engine.threads import in_order
from plproj.errors import PlprojError
from plproj.files.gml import blocks, comment, positions, unconverted, values
from plproj.files.gml.blocks import Block, Encoding
from plproj.files.gml.decimals import Decimals
from plproj.files.gml.faults import Faults
from plproj.files.gml.markup import Attributes, Indices, LimitError, MarkupError
from plproj.files.gml.positions import Vertices
from plproj.files.gml.unconverted import Candidates
from plproj.files.gml.values import Kind, Targets, Values, Wanted
from plproj.files.job import Input
from plproj.messages import Message, message

_SAMPLE = 200  # vertices
_MAX_NAMES = 100  # different values of srsName


class BlockScan(NamedTuple):
    """Holds what was found in one block. Offsets count from the block's first byte."""

    size: int
    parts: Indices  # where each element of a collection starts
    is_feature: np.ndarray
    vertices: Vertices
    values: Values
    targets: Targets
    names: Attributes  # srsName; ``element`` is the number of its spelling
    spellings: list[bytes]
    candidates: Candidates
    named_heights: dict[bytes, int]
    other_heights: Counter[bytes]
    faults: list[tuple[int, Message]]

    def part_at(self, offsets: np.ndarray) -> Indices:
        return np.maximum(np.searchsorted(self.parts, offsets, "right") - 1, 0)


@contextmanager
def _naming_the_file(file: Input) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise PlprojError(
            message("gml-not-read", "{name} is not read, for {cause}", name=file.name, cause=error)
        ) from None
    except (MarkupError, UnicodeError) as error:
        raise file.unreadable(error) from None


class FileScan:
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

    def decoded(self, text: bytes) -> str:
        return text.decode(self.encoding.inner, "replace")

    @property
    def names(self) -> list[str]:
        """List the values of srsName."""
        return [self.decoded(name).strip() for name in self.spellings]

    @property
    def sample(self) -> Floats:
        """Pick vertices from all over the file, in its own axis order."""
        points = np.concatenate(self._samples[0] or self._samples[1] or [np.empty((0, 3))])
        return points[:: len(points) // _SAMPLE + 1]

    def read(
        self, stream: BinaryIO, each: Callable[[Block, BlockScan], object], threads: int = 1
    ) -> None:
        with _naming_the_file(self.file):
            for block, scanned in in_order(
                self._find, blocks.read(self.encoding.reader(stream)), threads
            ):
                self._learn(scanned)
                each(block, scanned)

    def _find(self, block: Block) -> tuple[Block, BlockScan]:
        """Scan one block. This changes nothing but the block, so it may run on any thread."""
        markup, faults = block.markup, Faults(block, self.encoding.inner)
        vertices, holders = positions.find(block, faults)
        quantities, targets, elements = values.find(block, vertices, self.wanted, faults)
        known = np.flatnonzero(markup.among(holders) | markup.among(elements))
        known = known[markup.around(markup.start[known] - 1, holders) < 0]
        named = set(self.wanted.heights) - set(values.HEIGHTS)
        stated = markup.attributes(b"srsName")
        in_block = (stated.start >= block.start) & (stated.start < block.end)
        spellings, which = markup.distinct(stated.start[in_block], stated.end[in_block])
        for spans in (vertices.numbers, quantities.numbers):
            spans.start[:] -= block.start
            spans.end[:] -= block.start
        return block, BlockScan(
            block.end - block.start,
            markup.start[block.parts] - block.start,
            markup.among(block.features)[block.parts],
            vertices,
            quantities,
            targets,
            Attributes(which, *(column[in_block] - block.start for column in stated[1:])),
            spellings,
            unconverted.coordinates(block, known),
            {name: len(values.height_elements(markup, (name,))) for name in named},
            unconverted.heights(block, known),
            faults.causes,
        )

    def _learn(self, scanned: BlockScan) -> None:
        vertices, points = scanned.vertices, scanned.vertices.points()
        real = points[~vertices.is_corner] if vertices.is_corner.any() else points
        self.spellings |= dict.fromkeys(scanned.spellings)
        if len(self.spellings) > _MAX_NAMES:
            raise LimitError(
                message(
                    "gml-too-many-systems",
                    "it has over {limit} values of srsName; give it one system",
                    limit=_MAX_NAMES,
                )
            )
        self.named_heights.update(scanned.named_heights)
        self.other_heights.update(scanned.other_heights)
        self.size += scanned.size
        self.features += int(scanned.is_feature.sum())
        self.vertices += len(real)
        self.with_height += int(vertices.has_height.sum())
        self.positions.count(vertices)
        self.heights.count(vertices)
        for samples, rows in zip(self._samples, (real, points[vertices.is_corner]), strict=True):
            if len(rows):
                samples.append(rows[:: len(rows) // _SAMPLE + 1].copy())
        for axis in range(2) if len(real) else ():
            self.extent[0, axis] = min(self.extent[0, axis], real[:, axis].min())
            self.extent[1, axis] = max(self.extent[1, axis], real[:, axis].max())
        kind, numbers = scanned.values.kind, scanned.values.numbers
        self.value_decimals = int(
            numbers.decimals[kind == Kind.HEIGHT].max(initial=self.value_decimals)
        )
        old = numbers.value[(kind == Kind.OLD_LABEL_ANGLE) & (scanned.values.full_turn == 0)]
        if len(old):
            self.largest_old_angle = float(np.abs(old).max(initial=self.largest_old_angle or 0))
