"""Explains why a list seems to hold no point, and looks for options under which it does."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from plproj.errors import PlprojError
from plproj.files.lists.detect.list_layout import Wanted, detect
from plproj.files.lists.detect.sample import SAMPLE_LINES, Sought, take
from plproj.files.lists.read import rows
from plproj.files.lists.read.workbooks import CellOptions
from plproj.files.options import CHOICES
from plproj.geodesy.systems import BL
from plproj.messages import Choice, Message, Option, choice, message, plural

_TRIED_MARKS = 2  # the commonest of those that are never tried by themselves


def explain(lines: list[str], wanted: Wanted) -> Message:
    """Word the refusal of a list in which no row was found."""
    text = "\n".join(lines)
    if not text.strip():
        return message("empty-list", "the file is empty")
    choices = list(_remedies(lines[:SAMPLE_LINES], wanted))
    if not choices and re.search(r"\d{5},\d+,\d{5}", text):
        return message(
            "separator-in-numbers/commas",
            "commas seem to mark both decimals and columns; save the list with semicolons, "
            "tabs or decimal points",
        )
    if not choices and re.search(r"\d \d{3} \d{3}|\d{3} \d{3}[.,]", text):
        return message(
            "separator-in-numbers/spaces",
            "spaces seem to mark both thousands and columns; save the list with semicolons or tabs",
        )
    refusal = _none_in(len(lines), wanted)
    if choices:
        return refusal.offering(*choices)
    angular = wanted.system and wanted.system.coordinates == BL
    names = ("angles_in", "sep", "columns") if angular else ("sep", "columns")
    return message(
        "no-rows/see-options",
        "{cause}; see {options:and}",
        cause=refusal,
        options=map(Option, names),
    )


def _none_in(count: int, wanted: Wanted) -> Message:
    system, unit = wanted.system, wanted.options.angles_in
    if system is None:
        return plural(
            "no-rows/local",
            "no row with two coordinates in the first {count} line",
            "no row with two coordinates in the first {count} lines",
            count=count,
        )
    if unit:
        return plural(
            "no-rows/in-unit",
            "no row with two coordinates of {system} as {unit} in the first {count} line",
            "no row with two coordinates of {system} as {unit} in the first {count} lines",
            count=count,
            system=system.coordinates.name,
            unit=unit,
        )
    return plural(
        "no-rows",
        "no row with two coordinates of {system} in the first {count} line",
        "no row with two coordinates of {system} in the first {count} lines",
        count=count,
        system=system.coordinates.name,
    )


def _remedies(lines: list[str], wanted: Wanted) -> Iterator[Choice]:
    """Yield each change of one option under which the lines can be read."""
    options, trials = wanted.options, list[Choice]()
    if not isinstance(options, CellOptions):
        marks = Counter(re.findall(r"""[^\w\s,;|"'.+-]""", "".join(lines)))
        trials += [choice(sep=None)] if options.sep else []
        trials += [choice(sep=mark) for mark, _ in marks.most_common(_TRIED_MARKS)]
    if options.angles_in:
        trials.append(choice(angles_in=None))
    elif wanted.system and wanted.system.coordinates == BL:
        trials += [choice(angles_in=unit) for unit in CHOICES["angles_in"]]
    for trial in (*trials, *_columns_apart(lines, wanted)):
        with suppress(PlprojError):
            layout = detect(lines, wanted._replace(options=replace(options, **trial.keywords)))
            if "columns" not in trial.keywords or rows.fits(layout):
                yield trial


def _columns_apart(lines: list[str], wanted: Wanted) -> Iterator[Choice]:
    """Offer both orders of two plane coordinates that have other columns between them."""
    sample = take(lines, 1, Sought("plane"), wanted.options.sep)
    row = next(iter(sample.rows.values()), [])
    places = [index for index in range(len(row)) if sample.sought.value(row, index, 1)]
    for axes in ("xy", "yx") if len(places) == 2 and not wanted.needs_height else ():
        roles = {0: "id"} | dict(zip(places, axes, strict=True))
        yield choice(columns=",".join(roles.get(index, "-") for index in range(places[1] + 1)))
