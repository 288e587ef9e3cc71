"""Converts a point list as a stream."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from plproj.engine.threads import cores, in_order
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.lists import careful_path
from plproj.files.lists.careful_path import Line, Outcome
from plproj.files.lists.detect import SEARCHED_LINES, Hints, detect
from plproj.files.lists.fields import records
from plproj.files.lists.layout import Layout
from plproj.files.lists.text_stream import Block, TextStream
from plproj.files.lists.writers import OUR_LINE, OwnForm, Style, Table
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System

BULK_FROM = 500_000  # characters; a shorter block is done before the libraries are imported
_MOST_THREADS = 3  # more would only wait for the file, and each holds a block in memory


@dataclass(frozen=True)
class Request:
    """How to read and write a file."""

    hints: Hints = field(default_factory=Hints)
    style: Style = field(default_factory=Style)
    override_crs: bool = False
    resampling: str | None = None


def layout_for(lines: list[str], name: str, converter: Converter, request: Request) -> Layout:
    if not request.override_crs:
        _check_earlier_conversion(lines, name, converter.source)
    layout = detect(lines, name, converter.source, request.hints, converter.changes_height)
    # A height that does not change is not even read, unless the table has to show it.
    if converter.adds_height or not (converter.changes_height or request.style.table):
        return replace(layout, z=None)
    return layout


def _check_earlier_conversion(lines: list[str], name: str, source: System | None) -> None:
    for line in itertools.takewhile(OUR_LINE.match, lines):
        said = re.fullmatch(r"# to: (\S+:\S+)\s*", line)
        if said and source:
            holds = parse(said.group(1))
            planes = any(a.same_plane(b) for a in holds.zones for b in source.zones)
            heights = holds.height == source.height or None in (holds.height, source.height)
            if not (planes and heights):
                raise PlprojError(
                    f"{name} says that it is in {holds}, not {source}: was it converted already? "
                    "If the file is wrong, pass --override-crs"
                )


def _opened(stream: TextStream) -> tuple[list[str], Iterator[Block]]:
    blocks = iter(stream)
    first = next(blocks, Block("", 1, "utf-8"))
    return first.text.split("\n", SEARCHED_LINES)[:-1], itertools.chain([first], blocks)


def _lines(block: Block, layout: Layout) -> list[Line]:
    numbered = records(block.text.split("\n")[:-1], block.first_line, layout.separator)
    return list(careful_path.read(numbered, layout))


def _check_some_converted(outcome: Outcome) -> None:
    if not outcome.converted and outcome.reasons:
        raise PlprojError(f"no point could be converted: {outcome.reasons[0]}")


def settled(lines: list[Line], converter: Converter, name: str, outcome: Outcome) -> list[Line]:
    careful_path.convert(lines, converter)
    careful_path.tally(lines, name, outcome)
    _check_some_converted(outcome)
    return lines


def converted_lines(
    stream: TextStream, converter: Converter, request: Request, outcome: Outcome
) -> tuple[Layout, Iterator[list[Line]]]:
    """For writers that want each row and not its text."""
    head, blocks = _opened(stream)
    layout = layout_for(head, stream.name, converter, request)
    outcome.notes += layout.notes

    return layout, (settled(_lines(b, layout), converter, stream.name, outcome) for b in blocks)


def _written(block: Block, writer: OwnForm | Table, name: str, outcome: Outcome) -> str:
    if len(block.text) >= BULK_FROM:
        from plproj.files.lists import fast_path

        text = fast_path.convert(block, writer, name, outcome)
        if text is not None:
            return text
    lines = _lines(block, writer.layout)
    careful_path.convert(lines, writer.converter)
    careful_path.tally(lines, name, outcome)
    written = (line.written(writer) for line in lines)
    return "".join(f"{line}\n" for line in written if line is not None)


def convert_text(
    stream: TextStream, sink: BinaryIO, converter: Converter, request: Request
) -> Outcome:
    """Nothing is written unless the first block holds a point that converts."""
    head, blocks = _opened(stream)
    layout = layout_for(head, stream.name, converter, request)
    table = request.style.table
    writer = (Table if table else OwnForm)(layout, converter, request.style)
    outcome = Outcome(notes=list(layout.notes))
    in_utf8 = table or sink.isatty()  # a terminal cannot show the file's own encoding
    opening = "".join(f"{line}\n" for line in writer.opening())
    mark = b"" if in_utf8 else stream.mark

    def converted(block: Block) -> tuple[bytes, Outcome]:
        own = Outcome()
        text = _written(block, writer, stream.name, own)
        if block.first_line == 1:
            text = opening + text
        if not table and stream.newline != "\n":
            text = text.replace("\n", stream.newline)
        return text.encode("utf-8" if in_utf8 else block.encoding, "backslashreplace"), own

    threads = min(converter.threads or cores(), _MOST_THREADS) if stream.is_long else 1
    for content, own in in_order(converted, blocks, threads):
        outcome.add(own)
        _check_some_converted(outcome)
        sink.write(mark + content)
        mark = b""
    if isinstance(writer, Table) or not writer.has_comments:
        outcome.notes += converter.provenance()[1:]
    return outcome
