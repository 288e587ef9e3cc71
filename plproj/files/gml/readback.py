"""Reads a written GML file back: its count of tags, its comment, and a sample of what is new."""

import zlib
from collections.abc import Sequence

import numpy as np

from plproj.files.detect.opening import Opening
from plproj.files.gml import blocks, comment
from plproj.files.gml.numbers import Edits
from plproj.files.job import Job
from plproj.files.verification import Contents


def count_tags(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("<")))


def take_sample(contents: Contents, edits: Sequence[Edits], start: int) -> None:
    """Records the last new text of each kind in a block, by its span in the result."""
    for edit in edits:
        if len(edit.text):
            at, size = edit.start[-1], int(edit.lengths[-1])
            growth = sum((e.lengths - (e.end - e.start))[e.start < at].sum() for e in edits)
            contents.sample[int(start + at + growth), size] = _value(edit.text[-size:].tobytes())


def _value(text: bytes) -> tuple[float]:
    """Read a number, or take the checksum of a srsName."""
    try:
        return (float(text.replace(b",", b".")),)
    except ValueError:
        return (zlib.crc32(text),)


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    (meant,) = written
    opening = Opening.of(job.result)
    actual, at = Contents(meant.name, system=comment.read(opening.text).fact("system")), 0
    with job.writing(UnicodeError), job.result.open("rb") as file:
        stream = blocks.Encoding(opening.head).reader(file)
        for start, size in sorted(meant.sample):
            while at < start and (data := stream.read(min(start - at, blocks.BLOCK_BYTES))):
                actual.count, at = actual.count + count_tags(data), at + len(data)
            actual.sample[start, size], at = _value(stream.read(size)), at + size
        while data := stream.read(blocks.BLOCK_BYTES):
            actual.count += count_tags(data)
    return [actual]
