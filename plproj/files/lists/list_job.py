"""Converts a point list as a stream of blocks."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from plproj.engine.threads import cores, in_order
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.lists import further_points, judging, line_by_line
from plproj.files.lists.detect import sections
from plproj.files.lists.detect.list_layout import SEARCHED_LINES, Wanted
from plproj.files.lists.detect.sections import Line, Reader
from plproj.files.lists.doubts import Doubts, source_choices
from plproj.files.lists.line_by_line import Written
from plproj.files.lists.read import odm
from plproj.files.lists.read.layout import Layout
from plproj.files.lists.read.text_stream import BULK_FROM, Block, TextStream
from plproj.files.lists.readback import Encoded, TextResult
from plproj.files.lists.write import writers
from plproj.files.options import Options
from plproj.files.report import SHOWN, Report
from plproj.geodesy import route_lines
from plproj.messages import (
    choice,
    message,
    phrase,
)

_MOST_THREADS = 3  # more would only wait for the file, and each holds a block in memory


def head_and_blocks(stream: TextStream) -> tuple[list[str], Iterator[Block]]:
    """Return a text's first lines, and all of its blocks."""
    blocks = iter(stream)
    first = next(blocks, Block(b"", "utf-8", "utf-8", 1))
    start = first.data.split(b"\n", SEARCHED_LINES)[:-1]
    return [line.decode(first.codec) for line in start], itertools.chain([first], blocks)


class _BlockResult(NamedTuple):
    """The result of a block. It holds only if the layout was ``before`` where the block starts."""

    before: Layout
    after: Layout
    encoded: Encoded
    report: Report
    doubts: Doubts


class ListJob:
    """One list on its way through a converter. Nothing is written unless a point converts."""

    def __init__(
        self,
        head: list[str],
        name: str,
        converter: Converter,
        options: Options,
        report: Report,
        bare: bool = False,
    ) -> None:
        self.name, self.converter, self.options, self.report = name, converter, options, report
        if not options.override_crs:
            self._check_stated_system(head)
            converter.review(route_lines.read(sections.history(head)), name, report)
        wanted = Wanted(converter.source, options, converter.changes_height)
        self.reader = Reader(name, wanted, self._adapted)
        self._first: Layout | None = None
        self.layout = self._first = self.reader.first(head)
        self.layout.check_one_height(converter.target)
        for sentence in self.layout.assumptions:  # at once, so that --strict refuses quickly
            if sentence.code != "height-column":  # the judge may have more to say
                report.assume(sentence)
        judging.check_names(self.layout, converter, options)
        further_points.check(head, self.layout, converter, options)
        self.writers = writers.for_list(self.layout, converter, options, bare)
        self.first_writer = self.writers(self.layout)
        self.first_writer.check_decimals(report)
        self.doubts = self._new_doubts()
        self.doubts.section(self.layout)

    def _new_doubts(self) -> Doubts:
        return Doubts(self.converter, self.options, kept=not self.options.table)

    def _adapted(self, layout: Layout) -> Layout:
        """Leave heights unread if they do not change, unless the table has to show them."""
        converter = self.converter
        if not converter.changes_plane:
            layout.pairs = ()
        if (
            self.options.table
            and self._first
            and len(layout.heights[1:]) > len(self._first.heights[1:])
        ):
            refusal = message(
                "more-heights-than-table",
                "the rows have more heights than the table has columns for",
            )
            raise PlprojError(refusal.offering(choice(format=None)))
        unread = converter.adds_height or not (converter.changes_height or self.options.table)
        return replace(layout, heights=(), unread_heights=layout.heights) if unread else layout

    def _check_stated_system(self, head: list[str]) -> None:
        holds, source = sections.stated_system(head), self.converter.source
        if source and (holds or odm.columns(head)):
            planes = holds and any(a.same_plane(b) for a in holds.zones for b in source.zones)
            heights = holds and (
                holds.height == source.height or None in (holds.height, source.height)
            )
            if not (planes and heights):
                refusal = message(
                    "crs-contradicted/list",
                    "{name} says that it is in {stated}, not {source}: was it converted already?",
                    name=self.name,
                    stated=holds or head[0].strip(),
                    source=source,
                )
                overriding = choice(phrase("if the file is wrong"), override_crs=True)
                choices = (*source_choices(holds, self.converter, self.options), overriding)
                raise PlprojError(refusal.offering(*choices))

    def _converted_lines(
        self, texts: list[str], first_line: int, layout: Layout, report: Report, doubts: Doubts
    ) -> list[Line]:
        lines = self.reader.lines(texts, first_line, layout)
        line_by_line.convert(lines, self.converter)
        line_by_line.tally(lines, layout, self.name, report, doubts)
        return lines

    def _check_some_converted(self) -> None:
        if not self.report.converted and self.report.refusals:
            # A row in another form says less of the list than one that was read and then refused.
            reasons = list(itertools.islice(self.report.refusals, SHOWN))
            cause = next((each for each in reasons if each.code != "too-few-columns"), reasons[0])
            raise PlprojError(
                phrase(
                    "no point could be converted: {cause}",
                    cause=cause,
                )
            )

    def batches(self, parts: Iterable[tuple[list[str], int]]) -> Iterator[list[Line]]:
        """Convert and yield the lines of each part, which is some texts and their first number."""
        for texts, first_line in parts:
            lines = self._converted_lines(texts, first_line, self.layout, self.report, self.doubts)
            self.layout = lines[-1].layout if lines else self.layout
            self._check_some_converted()
            yield lines
        self.doubts.tell(self.report)

    def _written(
        self, block: Block, layout: Layout, report: Report, doubts: Doubts
    ) -> tuple[Written, Layout]:
        if len(block.data) >= BULK_FROM or block.first_line > 1:
            from plproj.files.lists.bulk import vectorised

            if written := vectorised.convert(
                block, self.writers(layout), self.name, report, doubts
            ):
                return written, layout
        lines = self._converted_lines(block.lines, block.first_line, layout, report, doubts)
        return line_by_line.written(lines, self.writers), lines[-1].layout if lines else layout

    def write(
        self, stream: TextStream, blocks: Iterator[Block], result: TextResult, utf8: bool
    ) -> None:
        """Convert the blocks, on several threads if they are many, and write them in order."""

        def done(block: Block, layout: Layout) -> _BlockResult:
            report, doubts = Report(), self._new_doubts()
            block = block.in_utf8() if utf8 else block
            written, after = self._written(block, layout, report, doubts)
            encoded = result.encoded(written, block.encoding, block.first_line == 1)
            return _BlockResult(layout, after, encoded, report, doubts)

        # Threads start on later blocks with the layout of the moment, which nearly always holds.
        threads = min(self.converter.threads or cores(), _MOST_THREADS) if stream.is_long else 1
        started = ((block, self.layout) for block in blocks)
        mark = b"" if utf8 else stream.mark
        for block, outcome in in_order(lambda pair: (pair[0], done(*pair)), started, threads):
            outcome = outcome if outcome.before is self.layout else done(block, self.layout)
            self.layout = outcome.after
            self.report.add(outcome.report)
            self.doubts.add(outcome.doubts)
            self._check_some_converted()
            result.write(outcome.encoded, mark)
            mark = b""
        self.doubts.tell(self.report)
