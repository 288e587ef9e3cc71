"""Reads a list's lines in order. Each new header begins a section with a layout of its own."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect import no_rows
from plproj.files.lists.detect.list_layout import SEARCHED_LINES, NoRows, Wanted, detect
from plproj.files.lists.detect.order import SWAPPED
from plproj.files.lists.read import headers, odm, rows
from plproj.files.lists.read.fields import LABELLED, FieldError, records
from plproj.files.lists.read.layout import Layout, Row
from plproj.geodesy import route_lines
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System
from plproj.messages import (
    Message,
    Option,
    message,
    phrase,
)

OUR_LINE = re.compile(r"# (plproj \d|(from|to|appended|step|option|order|angles): )")
Result = tuple[float | None, ...]  # x, y, and each height


@dataclass(eq=False, repr=False)
class Line:
    """One line of a list. With neither a row nor a reason, it is a title or a comment."""

    number: int
    text: str
    layout: Layout
    row: Row | None = None
    reason: Message | None = None
    result: Result | None = None
    as_given: Row | None = None  # the row before its further points were converted in the text


def history(lines: list[str]) -> list[str]:
    """Return the provenance that an earlier conversion wrote at the top of a list."""
    count = next((i for i, line in enumerate(lines) if not OUR_LINE.match(line)), len(lines))
    return [line[2:].rstrip() for line in lines[:count]]


def stated_system(lines: list[str]) -> System | None:
    """Return the system that an earlier conversion names, or OpenDroneMap's first line."""
    route = route_lines.read(history(lines))
    # Any other target is a local system, or words of the user's own.
    if route and not route.then_fitted and re.fullmatch(r"\S+:\S+", route.target or ""):
        return parse(route.target)
    return odm.stated(lines[0]) if odm.columns(lines) else None


def read_line(number: int, text: str, layout: Layout) -> Line:
    if layout.system_line and number == 1:
        return Line(number, text, layout)
    try:
        return Line(number, text, layout, rows.read(layout, text, number))
    except FieldError as error:
        return Line(number, text, layout, reason=error.message)


def _is_header(text: str, layout: Layout | None) -> bool:
    return headers.naming_axes(text, layout.separator if layout else ";") is not None


def is_new_header(line: Line) -> bool:
    layout = line.layout
    repeated = layout.header and line.text == layout.header.text
    if line.row or line.number <= layout.first_row or (repeated and not layout.pending):
        return False
    return _is_header(line.text, layout)


class Reader(NamedTuple):
    name: str
    wanted: Wanted
    adapt: Callable[[Layout], Layout] = lambda layout: layout

    def first(self, lines: list[str]) -> Layout:
        """Work out the layout of the first section."""
        try:
            return self.adapt(self._first(lines[:SEARCHED_LINES]))
        except NoRows:
            refusal = no_rows.explain(lines[:SEARCHED_LINES], self.wanted)
        except PlprojError as error:
            refusal = error.message
        raise PlprojError(refusal.at(self.name))

    def _first(self, lines: list[str]) -> Layout:
        wanted, options = self.wanted, self.wanted.options
        if columns := odm.columns(lines):
            wanted = wanted._replace(options=replace(options, columns=options.columns or columns))
            return replace(detect(["", *lines[1:]], wanted), system_line=True)
        starts = [index for index, line in enumerate(lines) if _is_header(line, None)]
        for count, start in enumerate(starts):
            if not start or (count and lines[start] == lines[starts[count - 1]]):
                continue
            try:
                layout = detect(lines[:start], wanted)
            except PlprojError as error:
                if count and not isinstance(error, NoRows):
                    raise
                continue  # above the first header, two numbers may be part of a title
            if not count and layout.separator == LABELLED:
                continue  # and so may labelled ones
            if count or layout.measured or (wanted.system and rows.fits(layout)):
                return replace(layout, swapped=SWAPPED)  # an option would swap every section
        return detect(lines, wanted)

    def lines(self, texts: list[str], first_line: int, layout: Layout) -> list[Line]:
        """Read lines. The last of them has the layout with which the list goes on."""
        if layout.pending:
            layout = self._next([layout.pending, *texts], first_line - 1, layout)
        lines = []
        for number, text in records(texts, first_line, layout.separator):
            line = read_line(number, text, layout)
            if line.row is None and is_new_header(line):
                start = number - first_line
                layout = self._next(texts[start : start + SEARCHED_LINES], number, layout)
                line = Line(number, text, layout)
            lines.append(line)
        return lines

    def _next(self, texts: list[str], number: int, before: Layout) -> Layout:
        """Work out the layout under the header that ``texts`` begin with."""
        before = replace(before, pending="", assumptions=(), warnings=(), twin=None, other_axes=())
        if self.wanted.options.columns:
            known = before.header and headers.words(before.header.text) == headers.words(texts[0])
            warning = message(
                "columns-under-another-header",
                "line {line} is another header, but {option} is applied below it too",
                line=number,
                option=Option("columns"),
            )
            return replace(before, warnings=() if known else (warning,))
        later = (
            i for i, text in enumerate(texts) if i and text != texts[0] and _is_header(text, before)
        )
        end = next(later, None)
        try:
            layout = self.adapt(detect(texts[:end], self.wanted, number))
        except NoRows:
            return replace(before, pending=texts[0] if end is None else "")
        except PlprojError as error:
            if _is_prose(texts[0], before):
                return before
            refusal = message(
                "section-unreadable",
                "under the header in line {header_line}, {cause}",
                header_line=number,
                cause=_for_whole_list(error.message),
            )
            return replace(before, refusal=refusal)
        layout.swapped = SWAPPED
        layout.assumptions = tuple(_from_line(number, each) for each in layout.assumptions)
        return layout


def _for_whole_list(finding: Message) -> Message:
    """Say in each choice of columns that it would hold for the other sections too."""
    label = phrase("for the whole list, whatever its headers say")
    return finding.offering(
        *(c._replace(label=label) if "columns" in c.keywords else c for c in finding.choices)
    )


def _from_line(line: int, assumption: Message) -> Message:
    """Say where a later section's assumption starts to hold. It keeps its code."""
    values = {"line": line, "cause": _for_whole_list(assumption)}
    placed = (
        message("axis-order/section", "from line {line} on, {cause}", **values),
        message("angle-unit/section", "from line {line} on, {cause}", **values),
        message("height-column/section", "from line {line} on, {cause}", **values),
        message("id-or-coordinate/section", "from line {line} on, {cause}", **values),
    )
    return next(each for each in placed if each.code == assumption.code)


def _is_prose(text: str, layout: Layout) -> bool:
    """Tell whether a line only mentions X and Y, in the order that the rows have."""
    cells = (headers.naming_axes(text, layout.separator) or ("", []))[1]
    roles = [headers.role(cell.text) for cell in cells]
    order = [role for role in roles if role in headers.AXES][:2]
    return (
        len(cells) != layout.width
        and "id" not in roles
        and order == ["x", "y"]
        and layout.x < layout.y
    )
