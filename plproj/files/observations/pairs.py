"""Reads one table that holds each control point in both systems."""

import re
from functools import partial
from pathlib import Path

from plproj.errors import PlprojError
from plproj.files.lists.read import headers
from plproj.files.observations.columns import GUESS, OTHER, UNIT, UNKNOWN, Schema
from plproj.files.observations.table import column_choices, read_table
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import (
    Option,
    message,
    phrase,
)

_KEYWORD = "table_columns"
Points = list[tuple[str, tuple[float, ...]]]
_SPACE = ("x1", "y1", "z1", "x2", "y2", "z2")
# What a table must hold, by the first and last coordinate that the fit changes.
_NEEDED = {(0, 2): ("x1", "y1", "x2", "y2"), (0, 3): _SPACE, (2, 3): ("x1", "y1", "z1", "z2")}
_AXES = {
    "x": "x|north(?:ing)?|n",
    "y": "y|east(?:ing)?|e",
    "z": "z|h|height|wys|wysokosc|rzedna",
}
# In Polish, the primary system (pierwotny) is fitted to the secondary one (wtórny).
_SIDES = {
    "1": r"p|pierw\w*|lok\w*|loc\w*|star[aey]|old|from|src|source",
    "2": r"w|wt\w*|kat\w*|cat\w*|now[aey]|new|to|dst|target",
}
_JOINED = "|".join((*_SIDES.values(), r"[a-z]|kron\w*|kr|evrf\w*"))  # tags that need no space


def _axis_and_side(name: str) -> tuple[str, str]:
    words = headers.words(UNIT.sub("", name).rstrip("[( "))
    if {"blad", "error", "sigma", "m", "v", "d", "std", "sd"} & set(words):
        return "", ""
    for place, word in enumerate(words):
        for axis, pattern in _AXES.items():
            match = re.fullmatch(rf"(?:{pattern})({_JOINED})?", word)
            if match and word not in ("nr", "no"):
                tags = [match[1] or "", *words[:place], *words[place + 1 :]]
                sides = [s for s, tag in _SIDES.items() if any(re.fullmatch(tag, t) for t in tags)]
                return axis, "".join(sides[:1])
    return "", ""


def _roles(needed: tuple[str, ...], names: list[str]) -> list[str] | None:
    meanings = [_axis_and_side(name) for name in names]
    places = {axis: [i for i, (a, _) in enumerate(meanings) if a == axis] for axis in _AXES}
    if not (places["x"] and places["y"]):
        return None
    roles = [OTHER if axis else UNKNOWN for axis, _ in meanings]
    twice = [pair for pair in places.values() if len(pair) == 2]
    backwards = any(meanings[left][1] == "2" or meanings[right][1] == "1" for left, right in twice)
    for axis, columns in places.items():
        ordered = columns[::-1] if backwards else columns
        for side, place in zip("12", ordered if len(columns) <= 2 else [], strict=False):
            roles[place] = axis + side if axis + side in needed else OTHER
    if not set(needed) <= set(roles):
        raise PlprojError(
            message(
                "table-header-unclear/one-system",
                "its header does not name both systems; give the second list as TO, or say what "
                "each column is, as in {option}",
                option=Option(_KEYWORD, ",".join(("id", *needed))),
            )
        )
    free = [i for i, role in enumerate(roles) if role == UNKNOWN]
    named = [i for i in free if headers.role(names[i]) == "id"]
    for place in (named or free)[:1]:
        roles[place] = "id" if named or free == [0] else f"id{GUESS}"
    return roles


def read_pairs(
    path: Path, options: Options, columns: str | None, changed: slice, report: Report
) -> tuple[Points, Points]:
    """Read the points as they are and as they should be, for a fit of the ``changed`` axes."""
    needed = _NEEDED[changed.start, changed.stop]
    form = phrase("id {columns}, or give a second list", columns=" ".join(needed))
    schema = Schema(form, _KEYWORD, ("id",), tuple({needed: 0, _SPACE: 0}), partial(_roles, needed))
    rows = read_table(path, options, schema, columns, report)
    header = rows[0].header
    if header is None:
        report.assume(
            message(
                "table-column-order",
                "read each row as an id, the point as it is and the point as it should be, north "
                "first",
            )
            .at(path)
            .offering(*column_choices(path, options, schema, rows))
        )
    elif not columns:
        before, after = (
            " ".join(header.names[header.used[role]] for role in needed if role.endswith(side))
            for side in "12"
        )
        report.note(
            message(
                "table-columns-fitted", "fitting {before} to {after}", before=before, after=after
            ).at(path)
        )

    def side(digit: str) -> Points:
        axes = "xyz"[: changed.stop]
        roles = [axis + digit if axis + digit in needed else f"{axis}1" for axis in axes]
        return [(row.ids[0], tuple(row.numbers[role] for role in roles)) for row in rows]

    return side("1"), side("2")
