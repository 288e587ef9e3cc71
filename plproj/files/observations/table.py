"""Reads tables of observations whole. A row that is dropped would change every result, so each
line is a row, a header, a text without a row's numbers, a warning or an error."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect.sections import OUR_LINE
from plproj.files.lists.read.fields import WHITESPACE, number, records
from plproj.files.lists.read.layout import is_comment
from plproj.files.observations.cells import (
    DECIMAL,
    TIME,
    cells_of,
    is_number,
    looks_measured,
    with_times_joined,
)
from plproj.files.observations.columns import MARKS, OTHER, UNIT, Header, Schema, readings
from plproj.files.observations.points import text_of
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import (
    Choice,
    Message,
    choice,
    confirm,
    message,
    phrase,
    plural,
    verbatim,
)

_SEPARATORS = (*MARKS, WHITESPACE)
_SAMPLE = 200  # lines
_ONE_COMMA = re.compile(r"[-+\u2212]?\d+,\d+")  # a decimal one
_REMARK = re.compile(r"^\W*(strona|str\.|page)\s|^[^\d;|\t]+:\s", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^\s*(#+|//)")
_SHORT_NAME = 4  # letters: between spaces, a line of longer words is a title


class Row(NamedTuple):
    line: int
    ids: list[str]
    numbers: dict[str, float]  # by role, in metres
    cells: list[str]
    header: Header | None  # None where the columns were taken in their plain order


def read_observations(
    path: Path,
    options: Options,
    ids: int,
    counts: tuple[int, ...],
    form: Message,
    report: Report | None = None,
) -> list[tuple[list[str], list[float]]]:
    """Read rows of so many ``ids`` and then numbers, as many as one of ``counts``."""
    plain = tuple(tuple(f"number {n}" for n in range(count)) for count in counts)
    schema = Schema(form, "", tuple(f"id {n}" for n in range(ids)), plain)
    rows = read_table(path, options, schema, None, report or Report())
    return [(row.ids, list(row.numbers.values())) for row in rows]


def read_table(
    path: Path, options: Options, schema: Schema, columns: str | None, report: Report
) -> list[Row]:
    stated = schema.stated(columns) if columns else None
    lines, as_text = text_of(path, options)
    reader = _Reader(path, lines, as_text, schema, stated, report)
    rows = reader.rows()
    if not rows:
        raise PlprojError(
            message("no-observations", "found no row of {form}", form=schema.form).at(path)
        )
    for assumed, doubted in reader.assumptions:
        choices = column_choices(path, options, schema, rows, doubted)
        report.assume(assumed.at(path).offering(*choices))
    return rows


def column_choices(
    path: Path, options: Options, schema: Schema, rows: list[Row], doubted: Sequence[str] = ()
) -> list[Choice]:
    """Offer to state the columns as they were read, or without the ``doubted`` numbers.

    There is nothing to offer where one order does not serve the whole table, as in joined files.
    """
    roles, header = (*schema.ids, *rows[0].numbers), rows[0].header
    by_place = {header.used[role] if header else i: role for i, role in enumerate(roles)}
    as_read = [by_place.get(place, OTHER) for place in range(max(by_place) + 1)]
    fewer = ",".join(OTHER if role in doubted else role for role in as_read).rstrip(f",{OTHER}")
    with suppress(PlprojError):
        again = read_table(path, options, schema, ",".join(as_read), Report())
        if [(r.ids, r.numbers) for r in again] == [(r.ids, r.numbers) for r in rows]:
            without = choice(phrase("if they are no deviations"), **{schema.keyword: fewer})
            confirming = confirm(**{schema.keyword: ",".join(as_read)})
            return [without, confirming] if doubted else [confirming]
    return []


class _Reader:
    def __init__(
        self,
        path: Path,
        lines: list[str],
        options: Options,
        schema: Schema,
        stated: Header | None,
        report: Report,
    ) -> None:
        self.path, self.lines, self.options = path, lines, options
        self.schema, self.stated, self.report = schema, stated, report
        self.least, self.ids = len(schema.plain[0]), len(schema.ids)
        sample = [line for line in lines if not is_comment(line)][:_SAMPLE]
        self.separator = options.sep or max(
            _SEPARATORS, key=lambda mark: sum(self._parts(line, mark) for line in sample)
        )
        plain = {len(numbers): numbers for numbers in schema.plain}
        counts = Counter(self._leading(self._split(line)[0]) for line in sample)
        self.usual = plain[max(plain, key=lambda count: (counts[count], count))]
        self.headers: list[Header] = []  # those in force, the latest first
        self.parsed_rows: list[Row] = []
        self.assumptions: list[tuple[Message, list[str]]] = []  # each with the numbers in doubt

    def _parts(self, line: str, separator: str) -> bool:
        """Tell whether the separator makes enough columns and numbers of the line."""
        if separator == "," and len(words := line.split()) > self.ids:
            marked = [word for word in words if "," in word]
            if all(map(_ONE_COMMA.fullmatch, marked)):
                return False
        cells = cells_of(line, separator)
        return len(cells) >= self.ids + self.least and sum(map(is_number, cells)) >= self.least

    def _split(self, line: str) -> tuple[list[str], str]:
        """Split a line by the usual separator, or by another if it was pasted in."""
        usual = self.separator
        if usual in ", " or usual not in line:
            strong = [mark for mark in ";|" if mark in line and not self.options.sep]
            for mark in (*strong, usual, "\t", ",", WHITESPACE):
                if self._parts(line, mark):
                    return cells_of(line, mark), mark
        return cells_of(line, usual), usual

    def _leading(self, cells: list[str]) -> int:
        return len(list(takewhile(is_number, cells[self.ids :])))

    def _readings(self, line_number: int, line: str) -> list[Header]:
        if not is_comment(line) and len(DECIMAL.findall(line)) > 1:
            return []
        text = _COMMENT_MARK.sub("", line)
        cells = self._split(text)[0]
        mistyped = not is_comment(line) and any(map(looks_measured, cells))
        if OUR_LINE.match(line) or mistyped or sum(map(is_number, cells)) >= self.least:
            return []
        return readings(line_number, text, is_comment(line), self.schema)

    def rows(self) -> list[Row]:
        numbered = [pair for pair in records(self.lines, 1, self.separator) if pair[1].strip()]
        named = {n: candidates for n, line in numbered if (candidates := self._readings(n, line))}
        table = min((n for n, candidates in named.items() if not candidates[0].comment), default=0)
        above, previous = "", None
        for line_number, line in numbered:
            cells, separator = self._split(line)
            if line_number in named:
                kept = self.headers if is_comment(line) or previous is None else []
                self.headers, previous = named[line_number] + kept, None
            elif is_comment(line):
                self._pass_over(line_number, line)
            elif previous is None and cells == [str(n + 1) for n in range(max(len(cells), 3))]:
                continue  # a row that numbers the columns
            elif previous is None and self.headers and self._took_units(line_number, cells):
                continue
            elif row := self._row(line_number, line, cells, separator, line_number < table):
                self._check(row, previous, above)
                self.parsed_rows.append(previous := row)
            above = line if line_number not in named and previous is None else ""
        return self.parsed_rows

    def _error(self, line_number: int, problem: Message) -> PlprojError:
        return PlprojError(problem.at(self.path, line=line_number))

    def _pass_over(self, line_number: int, line: str) -> None:
        text = _COMMENT_MARK.sub("", line).strip()
        # One number in a sentence is no distance.
        many = len(DECIMAL.findall(text)) >= max(self.least, 2)
        like_a_row = many or self._leading(self._split(text)[0]) == len(self.usual)
        if like_a_row and not OUR_LINE.match(line):
            values = {"file": self.path, "line": line_number, "text": text[:80]}
            if is_comment(line):
                self.report.warn(
                    message(
                        "observation-left-out/comment",
                        "{file} line {line} holds numbers, and is left out as a comment: {text}",
                        **values,
                    )
                )
            else:
                self.report.warn(
                    message(
                        "observation-left-out/title",
                        "{file} line {line} holds numbers, and is left out as a title: {text}",
                        **values,
                    )
                )

    def _took_units(self, line_number: int, cells: list[str]) -> bool:
        """Join a line of units to the header's names, and tell whether it was such a line."""
        units = [cell for cell in cells if UNIT.search(cell)]
        if not units or any(map(is_number, cells)):
            return False
        header = self.headers[0]
        places = [i for role, i in header.used.items() if role not in self.schema.ids]
        if len(units) == len(places) == len([cell for cell in cells if cell]):
            by_place = dict(zip(places, units, strict=True))
        elif len(cells) == len(header.names) or not cells[0]:
            by_place = dict(enumerate(cells))
        elif all(unit.strip("[]()") == "m" for unit in units):
            return True
        else:
            raise self._error(
                line_number,
                message("units-unclear", "write each unit beside its name, as in sX [mm]"),
            )
        names = [f"{name} {by_place.get(i, '')}".strip() for i, name in enumerate(header.names)]
        self.headers = [header._replace(names=names)]
        return True

    def _row(
        self, line_number: int, line: str, cells: list[str], separator: str, preamble: bool
    ) -> Row | None:
        remark = _REMARK.match(line)
        if not re.search(r"\d", line) or (remark and not DECIMAL.search(line)):
            parted = separator != WHITESPACE and len(cells) > 1 and any(map(str.isalpha, line))
            if self.parsed_rows and parted and not remark:
                self.report.warn(
                    message(
                        "observation-left-out/no-numbers",
                        "{file} line {line} has no numbers, and is left out",
                        file=self.path,
                        line=line_number,
                    )
                )
            return None
        try:
            row = self._parsed(line_number, cells, separator)
        except ValueError as error:
            decimals = not remark and any(map(looks_measured, cells[self.ids :]))
            if self.parsed_rows or (not preamble and (decimals or self._begins_a_row(cells))):
                raise self._error(line_number, verbatim(error.args[0])) from None
        else:
            if self.parsed_rows or not preamble or separator == self.separator:
                return row
        self._pass_over(line_number, line)
        return None

    def _begins_a_row(self, cells: list[str]) -> bool:
        """Tell whether a line is no title: it is under a header, or has most of a row's numbers."""
        under_header = any(not header.comment for header in self.headers) and len(cells) > 1
        return under_header or self._leading(cells) > max(len(self.usual) // 2, 1)

    def _header_for(self, cells: list[str], separator: str) -> tuple[Header | None, list[str]]:
        """Find the header whose names stand over these cells, and align the cells with it."""
        forms = [cells, with_times_joined(cells)] if separator == WHITESPACE else [cells]
        exact = [(h, form) for h in self.headers for form in forms if len(h.names) == len(form)]
        latest = sorted(self.headers, key=lambda header: header.comment)
        if not latest:
            return self.stated, cells
        header, aligned = exact[0] if exact else (latest[0], cells)
        if header.fault and not (self.stated and header.fault.code == "table-header-unclear"):
            raise self._error(header.line, header.fault)
        if self.stated:
            return self.stated, cells
        if not set(self.schema.ids) <= set(header.used):
            fits = False
        elif exact:
            fits = True
        elif header.comment and header.is_plain(self.schema):  # a sentence about the columns
            fits = False
        else:
            # Between spaces, a value of two words or of none would move those after it.
            last = max(header.used.values())
            steady = separator != WHITESPACE or last == len(header.used) - 1
            more = cells[len(header.names) :]
            fits = steady and last < len(cells) and not (more and is_number(more[0]))
        if not (fits or header.is_plain(self.schema)):
            raise ValueError(
                plural(
                    "row-unlike-header",
                    "its {count} column does not match the names in line {header_line}; mend it, "
                    "or say what each column is, as in {option} (with - for any other)",
                    "its {count} columns do not match the names in line {header_line}; mend it, or "
                    "say what each column is, as in {option} (with - for any other)",
                    count=len(cells),
                    header_line=header.line,
                    option=self.schema.example,
                )
            )
        return (header if fits else None), aligned

    def _parsed(self, line_number: int, cells: list[str], separator: str) -> Row:
        schema = self.schema
        header, cells = self._header_for(cells, separator)
        if header is None and (count := self._leading(cells)) != len(self.usual):
            raise ValueError(schema.miscounted(count, len(self.usual)))
        places = header.used if header else {r: i for i, r in enumerate(schema.ids + self.usual)}
        texts = {role: cells[i] if i < len(cells) else "" for role, i in places.items()}
        ids = [texts.pop(role) for role in schema.ids]
        if "" in ids:
            raise ValueError(message("observation-incomplete/id", "an id is missing"))
        if header and any(map(TIME.search, ids)):
            raise ValueError(
                message(
                    "time-as-id",
                    "{ids} holds a time where an id belongs; say what each column is, as in "
                    "{option} (with - for any other)",
                    ids=" ".join(ids),
                    option=schema.example,
                )
            )
        guessed = [role for role in header.guessed if role in texts] if header else []
        if not all(is_number(texts[role]) for role in guessed):
            texts = {role: text for role, text in texts.items() if role not in guessed}
        numbers = {}
        for role, text in texts.items():
            if not text:
                raise ValueError(
                    message("observation-incomplete/number", "{role} is missing", role=role)
                )
            numbers[role] = number(text, self.options.decimal) * self._metres(header, role, places)
            if abs(numbers[role]) > schema.largest:
                raise ValueError(
                    message(
                        "observation-too-large",
                        "{text} m is too much for {role}; say what each column is, as in {option} "
                        "(with - for any other)",
                        text=text,
                        role=role,
                        option=schema.example,
                    )
                )
        return Row(line_number, ids, numbers, cells, header)

    def _metres(self, header: Header | None, role: str, places: dict[str, int]) -> float:
        if header and header is not self.stated:
            return header.metres(role)
        if not self.headers:
            return 1.0
        named = self.headers[0]
        if header:  # the flag says where the columns are, and the header still gives their units
            named = named._replace(roles=header.roles[: len(named.names)])
        return named.metres(role)

    def _check(self, row: Row, previous: Row | None, above: str) -> None:
        header = row.header
        if previous:
            if previous.numbers.keys() != row.numbers.keys():
                raise self._error(
                    row.line,
                    plural(
                        "number-count/changed",
                        "{count} number after a row of {earlier}",
                        "{count} numbers after a row of {earlier}",
                        count=len(row.numbers),
                        earlier=len(previous.numbers),
                    ),
                )
            return
        guessed = (
            [r for r in header.guessed if r in (*row.numbers, *self.schema.ids)] if header else []
        )
        if header and guessed:
            assumed = plural(
                "table-columns-guessed",
                "took the column {names!r} for {roles}; if that is wrong, mend the header",
                "took the columns {names!r} for {roles}; if that is wrong, mend the header",
                count=len(guessed),
                names=[header.names[header.used[role]] for role in guessed],
                roles=guessed,
            )
            self.assumptions.append((assumed, [role for role in guessed if role in row.numbers]))
        if header is None and not self.headers and self.schema.keyword and self._names(above, row):
            assumed = message(
                "table-header-unknown",
                "the names in {text!r} are not known, so its columns were read as {roles}",
                text=above.strip(),
                roles=[*self.schema.ids, *row.numbers],
            )
            self.assumptions.append((assumed, []))

    def _names(self, line: str, row: Row) -> bool:
        """Tell whether the line has the shape of a header."""
        text = _COMMENT_MARK.sub("", line)
        words = text.split()
        return any(len(cells_of(text, mark)) == len(row.cells) for mark in MARKS) or (
            len(words) == len(row.cells) and max(map(len, words[self.ids :])) <= _SHORT_NAME
        )
