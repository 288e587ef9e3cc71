"""Converts a GML file by rewriting its numbers. Every other byte stays."""

import os
import pickle
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from plproj.engine.threads import cores
from plproj.errors import PlprojError
from plproj.files.georeference.provenance import Stamp
from plproj.files.gml import comment, numbers, readback, reading, unconverted
from plproj.files.gml.decimals import MORE_IN_DEGREES
from plproj.files.gml.markup import local_name
from plproj.files.gml.numbers import Edits
from plproj.files.gml.reading import Reading
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import BlockScan, FileScan, title
from plproj.files.gml.values import HEIGHTS, Wanted
from plproj.files.job import Job
from plproj.files.report import SHOWN, Report
from plproj.files.verification import Contents
from plproj.geodesy import limits

_THREADS = 2  # more would only wait for the one that reads
_SHARES = (0.5, 0.4)  # of the time, for the two passes


class _Spool:
    """Keeps what the first pass finds on the disk, so that no block is parsed twice."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._starts = file, list[int]()

    def add(self, scanned: BlockScan) -> None:
        self._starts.append(self._file.tell())
        pickle.dump(scanned, self._file, pickle.HIGHEST_PROTOCOL)

    def read_blocks(self) -> Iterator[BlockScan]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)


def convert(job: Job) -> list[Contents]:
    file, report, asked = job.input, job.report, job.conversion
    report.unit = "feature"
    scan = FileScan(file, Wanted(asked.changes_plane, ()))
    if asked.changes_height and job.options.height_fields != ():
        names = (name.rpartition(":")[2] for name in job.options.height_fields or ())
        more = (name.encode(scan.encoding.inner, "replace") for name in names)
        scan.wanted = Wanted(asked.changes_plane, tuple(dict.fromkeys([*HEIGHTS, *more])))
    with ExitStack() as stack:

        def scratch() -> Any:
            return stack.enter_context(tempfile.TemporaryFile(dir=job.result.parent))

        stream, spool = file.stream, _Spool(scratch())
        if file.opening.path is None or not file.opening.path.is_file():  # a pipe
            stream = scratch()
            stream.write(file.opening.head)
            shutil.copyfileobj(file.stream, stream)
            stream.flush()
        before = _state(stream)

        def keep(block: object, scanned: BlockScan) -> None:
            spool.add(scanned)
            job.advance(_SHARES[0] * scanned.size / before[0])

        scan.read(stream, keep, min(asked.threads or cores(), _THREADS))
        contents = _write(job, scan, scan.encoding.reader(stream), spool.read_blocks)
        if _state(stream) != before:
            raise PlprojError(f"{file.name} changed while it was read; run the command again")
    return [contents]


def _state(stream: BinaryIO) -> tuple[int, int]:
    state = os.fstat(stream.fileno())
    return state.st_size, state.st_mtime_ns


def _write(
    job: Job, scan: FileScan, stream: BinaryIO, read_blocks: Callable[[], Iterator[BlockScan]]
) -> Contents:
    report, encoding = job.report, scan.encoding
    read_as = reading.choose_reading(scan, job.conversion, report)
    converter = read_as.converter
    rewriter = Rewriter(scan, read_as, reading.old_full_turn(scan, report), read_blocks)
    report.trace(converter.route())
    target = converter.target
    if target and converter.source and job.options.height_fields == () and not scan.with_height:
        target = replace(target, height=converter.source.height)  # for no height changes
    stamp = Stamp.of(converter, target, axes=comment.ORDERS[read_as.east_first])
    tags = readback.count_tags(comment.insert(stamp, b""))
    contents = Contents("its markup", tags, stamp.fact("system"))
    others, written = Counter[bytes](), 0
    with job.result.open("wb") as result:
        result.write(encoding.mark)
        for scanned in read_blocks():
            data = stream.read(scanned.size)
            edits = edits_of(scanned, data, rewriter, scan, report)
            others.update(unconverted_names(scanned, data, scan, read_as))
            job.advance(_SHARES[1] * scanned.size / scan.size)
            if report.refused:
                continue
            contents.count += readback.count_tags(data)
            data, before = numbers.splice(data, edits), written
            written += len(data)
            if not before:
                data = comment.insert(stamp, data)
                before, written = len(data) - written, len(data)
            readback.take_sample(contents, edits, before)
            result.write(encoding.outer(data))
    if report.refused:
        raise refusal(scan, report)
    warn_of_unconverted(others, scan, report)
    _tell(job, scan, read_as, rewriter.tally)
    return contents


def edits_of(
    scanned: BlockScan, data: bytes, rewriter: Rewriter, scan: FileScan, report: Report
) -> list[Edits]:
    """Counts each feature of a block as converted, refused or carried over."""
    refused: set[int] = set()

    def refuse(offsets: NDArray, cause: Callable[[int], str]) -> None:
        parts, firsts = np.unique(scanned.part_at(offsets), return_index=True)
        for part, first in zip(parts.tolist(), firsts.tolist(), strict=True):
            if part not in refused and report.refused < SHOWN:
                name = title(data, int(scanned.parts[part]), scan.encoding.inner)
                report.refuse(f"{name}: {cause(first)}")
            elif part not in refused:
                report.refused += 1
            refused.add(part)

    refuse(np.array([at for at, _ in scanned.faults]), lambda index: scanned.faults[index][1])
    edits = rewriter.edits(scanned, refuse)
    has_numbers = np.zeros(len(scanned.parts), bool)
    for offsets in (scanned.vertices.offsets, scanned.values.numbers.start):
        has_numbers[scanned.part_at(offsets)] = True
    is_done = scanned.is_feature.copy()
    is_done[list(refused)] = False
    report.converted += int((is_done & has_numbers).sum())
    report.carried_over += int((is_done & ~has_numbers).sum())
    return edits


def refusal(scan: FileScan, report: Report) -> PlprojError:
    more = [f"and {report.refused - SHOWN} more"] * (report.refused > SHOWN)
    head = f"{scan.file.name}: {report.refused} feature(s) cannot be converted"
    return PlprojError("\n  ".join([f"{head}, so nothing was written:", *report.reasons, *more]))


def unconverted_names(
    scanned: BlockScan, data: bytes, scan: FileScan, read_as: Reading
) -> Iterator[bytes]:
    box, source = scan.extent, read_as.converter.source
    if source:
        box = np.transpose(limits.box(replace(source, east_first=read_as.east_first))[:2])
    extent = scan.extent if scan.vertices else np.full((2, 2), np.nan)
    for offset in unconverted.suspects(scanned.candidates, extent, box).tolist():
        yield local_name(data, offset) if offset >= 0 else b"the collection"


def _listed(counts: Counter[bytes], scan: FileScan) -> str:
    return ", ".join(
        f"{name.decode(scan.encoding.inner, 'replace')} ({count})"
        for name, count in counts.most_common(SHOWN)
    )


def warn_of_unconverted(others: Counter[bytes], scan: FileScan, report: Report) -> None:
    if others:
        report.warn(
            "numbers that look like coordinates stand in elements that plproj does not know, "
            f"and are NOT converted: {_listed(others, scan)}"
        )


def _tell(job: Job, scan: FileScan, read_as: Reading, tally: Counter[str]) -> None:
    report, options, converter = job.report, job.options, read_as.converter
    if converter.changes_plane and scan.vertices and options.decimals is None:
        decimals = scan.positions.most - MORE_IN_DEGREES * converter.degrees[0]
        if decimals < 2 and converter.degrees[0] == converter.degrees[1]:
            report.warn(
                f"positions are rounded to the file's own {10.0**-decimals:g} m; "
                "pass --decimals for more"
            )
    if tally["unplaced"]:
        report.warn(
            f"{tally['unplaced']} label(s) or symbol(s) show a feature that is not in the file, "
            "and were turned as the middle of the map turns"
        )
    if converter.changes_height:
        _tell_of_heights(job, scan, tally)


def _tell_of_heights(job: Job, scan: FileScan, tally: Counter[str]) -> None:
    report, options, others = job.report, job.options, scan.other_heights
    if others:
        names = b",".join(others).decode(scan.encoding.inner, "replace")
        sentence = f"these look like heights, and are NOT converted: {_listed(others, scan)}"
        if options.height_fields is None:
            report.assume(f"{sentence}; pass --height-fields {names} if they are, or else rzedna")
        else:
            report.warn(sentence)
    for name, count in scan.named_heights.items():
        if not count:
            shown = name.decode(scan.encoding.inner, "replace")
            report.warn(f"--height-fields names {shown}, and the file has no such element")
    if tally["zeros"] and options.zeros is None:
        report.assume(
            f"{tally['zeros']} height(s) of exactly 0 were converted as heights; pass --zeros "
            "empty if they stand for none, or --zeros height to confirm"
        )
    if tally["marks"]:
        report.warn(f"{tally['marks']} height(s) such as -9999 stand for none, and stay")
    if tally["whole"] and options.decimals is None:
        report.warn(
            f"{tally['whole']} height(s) are rounded to whole metres, as they came, which can "
            "hide the change; pass --decimals 2"
        )
    report.note(f"{tally['heights']} height(s) converted")
