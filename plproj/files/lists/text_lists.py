"""Converts a point list as a stream."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from plproj.engine.threads import cores, in_order
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.lists import careful_path
from plproj.files.lists.careful_path import Line, Written
from plproj.files.lists.detect import SEARCHED_LINES, detect
from plproj.files.lists.fields import records
from plproj.files.lists.layout import Layout
from plproj.files.lists.readback import Encoded, TextContents, TextResult
from plproj.files.lists.text_stream import Block, TextStream
from plproj.files.lists.writers import OUR_LINE, OwnForm, Table
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System

BULK_FROM = 500_000  # characters; a shorter block is done before the libraries are imported
_MOST_THREADS = 3  # more would only wait for the file, and each holds a block in memory


def layout_for(
    lines: list[str], name: str, converter: Converter, options: Options, report: Report
) -> Layout:
    if not options.override_crs:
        _check_earlier_conversion(lines, name, converter.source)
        converter.review(history(lines), name, report)
    layout = detect(lines, name, converter.source, options, converter.changes_height)
    for sentence in layout.assumptions:
        report.assume(sentence)
    # A height that does not change is not even read, unless the table has to show it.
    if converter.adds_height or not (converter.changes_height or options.table):
        return replace(layout, z=None)
    return layout


def history(lines: list[str]) -> list[str]:
    """The provenance that an earlier conversion wrote at the top of a list."""
    return [line[2:].rstrip() for line in itertools.takewhile(OUR_LINE.match, lines)]


def stated_system(lines: list[str]) -> System | None:
    """What the opening lines of an earlier conversion say."""
    for line in history(lines):
        if said := re.fullmatch(r"to: (\S+:\S+)", line):
            return parse(said.group(1))
    return None


def _check_earlier_conversion(lines: list[str], name: str, source: System | None) -> None:
    holds = stated_system(lines)
    if holds and source:
        planes = any(a.same_plane(b) for a in holds.zones for b in source.zones)
        heights = holds.height == source.height or None in (holds.height, source.height)
        if not (planes and heights):
            raise PlprojError(
                f"{name} says that it is in {holds}, not {source}: was it converted already? "
                "If the file is wrong, pass --override-crs"
            )


def opened(stream: TextStream) -> tuple[list[str], Iterator[Block]]:
    blocks = iter(stream)
    first = next(blocks, Block("", 1, "utf-8"))
    return first.text.split("\n", SEARCHED_LINES)[:-1], itertools.chain([first], blocks)


def _lines(block: Block, layout: Layout) -> list[Line]:
    numbered = records(block.text.split("\n")[:-1], block.first_line, layout.separator)
    return list(careful_path.read(numbered, layout))


def _check_some_converted(report: Report) -> None:
    if not report.converted and report.reasons:
        raise PlprojError(f"no point could be converted: {report.reasons[0]}")


def settled(lines: list[Line], converter: Converter, name: str, report: Report) -> list[Line]:
    careful_path.convert(lines, converter)
    careful_path.tally(lines, name, report)
    _check_some_converted(report)
    return lines


def converted_lines(
    stream: TextStream, converter: Converter, options: Options, report: Report
) -> tuple[Layout, Iterator[list[Line]]]:
    """For writers that want each row and not its text."""
    head, blocks = opened(stream)
    layout = layout_for(head, stream.name, converter, options, report)
    return layout, (settled(_lines(b, layout), converter, stream.name, report) for b in blocks)


def _written(block: Block, writer: OwnForm | Table, name: str, report: Report) -> Written:
    if len(block.text) >= BULK_FROM:
        from plproj.files.lists import fast_path

        if written := fast_path.convert(block, writer, name, report):
            return written
    lines = _lines(block, writer.layout)
    careful_path.convert(lines, writer.converter)
    careful_path.tally(lines, name, report)
    return careful_path.written(lines, writer)


def convert_text(
    stream: TextStream, sink: BinaryIO, converter: Converter, options: Options, report: Report
) -> TextContents:
    """Nothing is written unless the first block holds a point that converts."""
    head, blocks = opened(stream)
    layout = layout_for(head, stream.name, converter, options, report)
    writer = (Table if options.table else OwnForm)(layout, converter, options)
    in_utf8 = options.table or sink.isatty()  # a terminal cannot show the file's own encoding
    result = TextResult(writer, sink, "\n" if options.table else stream.newline)
    mark = b"" if in_utf8 else stream.mark

    def converted(block: Block) -> tuple[Encoded, Report]:
        own = Report()
        written = _written(block, writer, stream.name, own)
        encoding = "utf-8" if in_utf8 else block.encoding
        return result.encoded(written, encoding, block.first_line == 1), own

    threads = min(converter.threads or cores(), _MOST_THREADS) if stream.is_long else 1
    for encoded, own in in_order(converted, blocks, threads):
        report.add(own)
        _check_some_converted(report)
        result.write(encoded, mark)
        mark = b""
    report.opens_with_provenance = isinstance(writer, OwnForm) and writer.has_comments
    return result.contents
