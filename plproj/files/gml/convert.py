"""Converts a GML file by rewriting its numbers. Every other byte stays."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, BinaryIO

from plproj.engine.threads import cores
from plproj.errors import PlprojError
from plproj.files.georeference.provenance import Stamp
from plproj.files.gml import comment, numbers, readback, reading, remarks
from plproj.files.gml.features import Features
from plproj.files.gml.judging import Judging
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import BlockScan, FileScan
from plproj.files.gml.spool import Spool
from plproj.files.gml.values import HEIGHTS, Wanted
from plproj.files.job import Job
from plproj.files.verification import Contents
from plproj.messages import message, phrase

_THREADS = 2  # more would only wait for the one that reads
_SHARES = (0.5, 0.4)  # of the time, for the two passes


def convert(job: Job) -> list[Contents]:
    file, report, asked = job.input, job.report, job.conversion
    report.unit = "feature"
    scan = FileScan(file, Wanted(asked.changes_plane, (), statements=asked.changes_height))

    def local(names: tuple[str, ...] | None) -> tuple[bytes, ...]:
        parts = (name.rpartition(":")[2] for name in names or ())
        return tuple(name.encode(scan.encoding.inner, "replace") for name in parts)

    if asked.changes_height and job.options.height_fields != ():
        heights = tuple(dict.fromkeys([*HEIGHTS, *local(job.options.height_fields)]))
        scan.wanted = scan.wanted._replace(heights=heights)
    if asked.changes_plane:
        scan.wanted = scan.wanted._replace(coordinates=local(job.options.coordinate_fields))
    with ExitStack() as stack:

        def scratch() -> Any:
            return stack.enter_context(tempfile.TemporaryFile(dir=job.result.parent))

        stream, spool = file.stream, Spool(scratch())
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
            raise PlprojError(
                message(
                    "input-changed/gml",
                    "{name} changed while it was read; run the command again",
                    name=file.name,
                )
            )
    return [contents]


def _state(stream: BinaryIO) -> tuple[int, int]:
    state = os.fstat(stream.fileno())
    return state.st_size, state.st_mtime_ns


def _write(
    job: Job, scan: FileScan, stream: BinaryIO, read_blocks: Callable[[], Iterator[BlockScan]]
) -> Contents:
    report, encoding = job.report, scan.encoding
    read_as = reading.choose_reading(scan, job.conversion, report)
    converter = shown = read_as.converter
    judging = Judging(scan, read_as, report)
    if not judging.heights() and not scan.with_height and converter.source and converter.target:
        height = None if judging.states_other_heights else converter.source.height
        source, target = (replace(s, height=height) for s in (converter.source, converter.target))
        shown = replace(converter.flat(), source=source, target=target)
    orders, read_as = judging.coordinates(), reading.labelled(read_as, shown, scan, report)
    rewriter = Rewriter(scan, read_as, reading.old_full_turn(scan, report), read_blocks, orders)
    report.trace(shown.route())
    stamp = Stamp.of(shown, shown.target, axes=comment.ORDERS[read_as.east_first])
    tags = readback.count_tags(comment.insert(stamp, b""))
    contents = Contents(phrase("its markup"), tags, stamp.fact("system"))
    features, written = Features(scan, rewriter, report), 0
    with job.result.open("wb") as result:
        result.write(encoding.mark)
        for scanned in read_blocks():
            data = stream.read(scanned.size)
            edits = features.convert(scanned, data)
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
    features.check()
    judging.finish()
    remarks.tell(scan, converter, rewriter, report)
    return contents
