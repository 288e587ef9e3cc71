"""Converts the further points of a row, in the columns that ``coordinate_fields`` names."""

import math
import re
from collections.abc import Sequence

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.lists.detect import named_columns, sections
from plproj.files.lists.detect.list_layout import SEARCHED_LINES
from plproj.files.lists.detect.sections import Line
from plproj.files.lists.read.fields import (
    Field,
    FieldError,
    Span,
    number,
    quote,
    splice,
    write_number,
)
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.options import DEGREE_DECIMALS, METRE_DECIMALS, Options
from plproj.geodesy.systems import BL, XYZ
from plproj.messages import Option, choice, message

_WITHOUT = choice(coordinate_fields=None)


def check(head: list[str], layout: Layout, converter: Converter, options: Options) -> None:
    """Refuse, before anything is written, a value of the option that cannot be followed."""
    names, option = options.coordinate_fields, Option("coordinate_fields")
    if not names or not converter.changes_plane:
        return
    if len(names) % 2:
        refusal = message(
            "coordinate-columns/odd", "{option} must name columns in pairs", option=option
        )
        raise PlprojError(refusal.offering(_WITHOUT))
    ends = (converter.source, converter.target)
    is_spatial = any(system and system.coordinates == XYZ for system in ends)
    if layout.pairs and (options.append or is_spatial or layout.unit not in (None, "deg")):
        refusal = message(
            "coordinate-columns/form",
            "{option} converts only metres or decimal degrees in a plane, and cannot append them",
            option=option,
        )
        raise PlprojError(refusal.offering(_WITHOUT))
    text = "\n".join(head[layout.first_row :]).casefold()
    if len(head) < SEARCHED_LINES and not any(name.casefold() in text for name in names):
        check_found([layout], options)  # no later header can have them


def check_found(layouts: Sequence[Layout], options: Options) -> None:
    """Refuse a pair of names that no section has."""
    names = options.coordinate_fields or ()
    for pair in zip(names[::2], names[1::2], strict=False):
        found = (all(named_columns.find(each, n, each.others) for n in pair) for each in layouts)
        if not any(found) and not options.among_others:
            refusal = message(
                "coordinate-columns/missing",
                "the list has no further columns {names!r:and}",
                names=pair,
                columns=[each.name_of(index) for each in layouts for index in each.others],
            )
            raise PlprojError(refusal.offering(_WITHOUT))


def convert(line: Line, converter: Converter) -> None:
    """Put the new values into the line's text. If one cannot be converted, refuse the line."""
    row, layout = line.row, line.layout
    assert row is not None
    changes: list[tuple[Span, str]] = []
    for pair in layout.pairs:
        cells = [row.fields[i] if i < len(row.fields) else Field("", 0, 0) for i in pair]
        if all(cell.text.strip() in ("", "-") for cell in cells):
            continue
        try:
            texts = _new_texts(cells, row, converter)
        except FieldError as error:
            names = [layout.name_of(index) for index in pair]
            line.result, line.reason = (
                None,
                message("further-point-refused", "{names:and}: {cause}", names=names, cause=error),
            )
            return
        for cell, text in zip(cells, texts, strict=True):
            changes.append((cell[1:3], f'"{text}"' if cell.quoted else quote(text, row.separator)))
    if changes:
        line.text = splice(line.text, changes)
        line.row = sections.read_line(line.number, line.text, layout).row
        assert line.row is not None
        line.as_given = row


def _new_texts(cells: list[Field], row: Row, converter: Converter) -> list[str]:
    source, target = converter.source, converter.target
    x, y = (number(cell.text, None) for cell in cells)
    values = converter.convert(x, y, row.z)[:2]
    if not all(map(math.isfinite, values)):
        raise FieldError(converter.why_refused(x, y, row.z).offering())
    if source and target and source.east_first != target.east_first:
        values = values[::-1]  # a column that held north still does
    decimals = [len(re.sub(r"^[^.,]*[.,]?", "", cell.text)) for cell in cells]
    was, becomes = (bool(system and system.coordinates == BL) for system in (source, target))
    if was != becomes:
        decimals = [DEGREE_DECIMALS if becomes else METRE_DECIMALS] * 2
    return [write_number(*each, row.decimal) for each in zip(values, decimals, strict=True)]
