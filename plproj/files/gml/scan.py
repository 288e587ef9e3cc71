"""Makes the first pass, which finds a file's numbers and learns what holds for all of them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

import numpy as np

from grid_build.grid import Floats
from plproj.engine.threads import in_order
from plproj.errors import PlprojError
from plproj.files.gml import blocks, comment, gather, loose, pairs, positions, values
from plproj.files.gml.blocks import Block, Encoding
from plproj.files.gml.decimals import Decimals
from plproj.files.gml.faults import Faults
from plproj.files.gml.gather import Gathered, Records, Sample
from plproj.files.gml.markup import Attributes, Indices, LimitError, MarkupError
from plproj.files.gml.pairs import Pairs
from plproj.files.gml.positions import Vertices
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
    pairs: Pairs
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
        self.gathered, self.pairs = Gathered(), list[Sample]()  # a sample for each named pair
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
            for block, scanned, gathered in in_order(
                self._find, blocks.read(self.encoding.reader(stream)), threads
            ):
                self._learn(scanned)
                self.gathered.merge(gathered)
                each(block, scanned)

    def _find(self, block: Block) -> tuple[Block, BlockScan, Gathered]:
        """Scan one block. This changes nothing but the block, so it may run on any thread."""
        markup, faults = block.markup, Faults(block, self.encoding.inner)
        vertices, holders = positions.find(block, faults)
        found, records = loose.find(block, holders), Records(block, vertices)
        quantities, targets, is_taken = values.find(block, vertices, found, self.wanted, faults)
        found, names = found.take(~is_taken), self.wanted.coordinates
        gathered = gather.gather(
            block, records, vertices, quantities, found, self.wanted, self.encoding.inner
        )
        found = found.take(found.named(*names))
        part = records.at(found.numbers.start)
        paired = pairs.find(found, part, records.places, names[: len(names) // 2 * 2], faults)
        stated = markup.attributes(b"srsName")
        in_block = (stated.start >= block.start) & (stated.start < block.end)
        spellings, which = markup.distinct(stated.start[in_block], stated.end[in_block])
        for spans in (vertices.numbers, quantities.numbers, paired.first, paired.second):
            spans.start[:] -= block.start
            spans.end[:] -= block.start
        scanned = BlockScan(
            block.end - block.start,
            markup.start[block.parts] - block.start,
            markup.among(block.features)[block.parts],
            vertices,
            quantities,
            targets,
            Attributes(which, *(column[in_block] - block.start for column in stated[1:])),
            spellings,
            paired,
            faults.causes,
        )
        return block, scanned, gathered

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
        self.pairs = self.pairs or [Sample(4) for _ in self.wanted.coordinates[1::2]]
        rows = np.column_stack([scanned.pairs.points()[:, :2], scanned.pairs.place[:, :2]])
        for field, sample in enumerate(self.pairs):
            sample.add(rows[(scanned.pairs.field == field) & (rows[:, 0] > 0)])
        self.size += scanned.size
        self.features += int(scanned.is_feature.sum())
        self.vertices += len(real)
        self.with_height += int(vertices.has_height.sum())
        self.positions.count(vertices)
        self.heights.count(vertices)
        for samples, rows in zip(self._samples, (real, points[vertices.is_corner]), strict=True):
            if len(rows):
                samples.append(rows[:: len(rows) // _SAMPLE + 1].copy())
        kind, numbers = scanned.values.kind, scanned.values.numbers
        self.value_decimals = int(
            numbers.decimals[kind == Kind.HEIGHT].max(initial=self.value_decimals)
        )
        if vertices.has_height.any() and (kind == Kind.HEIGHT).any():
            spatial = scanned.part_at(vertices.offsets[vertices.has_height & ~vertices.is_corner])
            is_beside = (kind == Kind.HEIGHT) & np.isin(scanned.part_at(numbers.start), spatial)
            self.heights.beside = int(numbers.decimals[is_beside].max(initial=self.heights.beside))
        old = numbers.value[(kind == Kind.OLD_LABEL_ANGLE) & (scanned.values.full_turn == 0)]
        if len(old):
            self.largest_old_angle = float(np.abs(old).max(initial=self.largest_old_angle or 0))
