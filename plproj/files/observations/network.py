"""Reads GNSS vectors and distances, and knows what receivers' reports call their columns."""

import re
from pathlib import Path
from statistics import median

from plproj.errors import PlprojError
from plproj.files.lists.read import headers
from plproj.files.observations.columns import GUESS, OTHER, UNIT, UNKNOWN, Schema
from plproj.files.observations.table import Row, column_choices, read_table
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import (
    choice,
    message,
    phrase,
    plural,
)

_ENDS, _DELTAS, _SIGMAS = ("from", "to"), ("dx", "dy", "dz"), ("sx", "sy", "sz")
_LONGEST = 2_000_000.0  # metres: a larger component is a coordinate
_LARGE_SIGMA = 0.5  # metres
_UNFIXED = re.compile(r"\b(float|autonom\w*|dgps|dgnss|single)\b", re.IGNORECASE)
_ANTENNA = r"anten\w*|ant|tyczk\w+"
_OTHER = re.compile(
    rf"\b({_ANTENNA}|\w?dop|podp|sat\w*|sv|epo\w+|rms|[hv]rms|mp|mh|ratio|czas|time|dat[ae]"
    r"|godz\w*|typ|type|rozwiazanie|solution|status|kod|code|uwagi|opis|lp|l p|duration"
    r"|cov\w*|kow\w*|corr\w*|kor\w*|azymut|azimuth)\b"
)
_CERTAIN_ENDS = {
    "to": re.compile(r"\b(to|do|cel|rover|target|ruchom\w+)\b"),
    "from": re.compile(r"\b(from|od|baz[ay]|bazow\w+|base|ref\w*|stanowisko|stacja|station)\b"),
}
# These may as well name the times of a session.
_LIKELY_ENDS = {
    "to": re.compile(r"^k$|\b(end|kon[ci]\w*|kon)\b"),
    "from": re.compile(r"^p$|\b(start|pocz\w*)\b"),
}
_POINT = re.compile(r"\b(pkt|punkt|punktu|point|pt|pikieta|nazwa|name)\b")
_NUMBERED = re.compile(r"^(nr|numer|id|no)$")
_ERROR = r"(?:m|s|σ|sd|sig|sigma|std|stddev|stdev|blad|bladsr|odch|odchstd|err|error|rms)"
_DELTA = r"(?:d|δ|delta|przyrost|wektor|vector)"
_NOISE_WORDS = {"ecef", "wgs", "84", "gnss", "gps"}
_LENGTH = re.compile(
    r"(d|l|dl|dlug\w*|odl\w*|dist\w*|length|hd|bok)(poz\w*|hor\w*|zred\w*|pom\w*)?"
)
_SLOPE = re.compile(r"skos|slope|slant|przestrzenn")


def _words(name: str) -> list[str]:
    words = headers.words(UNIT.sub("", name).replace("∆", "δ").rstrip("[( "))
    words = [word for word in words if word not in _NOISE_WORDS]
    return words[:-1] if len(words) > 1 and words[-1] == "m" else words


def _component(name: str) -> str:
    """Reduce a column's name to a component: dx, sx, x, or dn for one that is not geocentric."""
    key = "".join(_words(name))
    if match := re.fullmatch(rf"{_ERROR}{_DELTA}?([xyz])|{_DELTA}?([xyz]){_ERROR}", key):
        return f"s{match[1] or match[2]}"
    axis = r"([xyznehubl]|north(?:ing)?|east(?:ing)?|up|height|elev\w*|lat|lon)"
    if match := re.fullmatch(rf"({_DELTA}?){axis}", key):
        return f"d{match[2][0]}" if match[1] else match[2][0]
    return UNKNOWN


def _with_ends(names: list[str], roles: list[str]) -> list[str]:
    """Add the roles of the two ids, and mark the columns that are known to be something else."""
    texts = [" ".join(_words(name)) for name in names]
    roles = [
        r or (OTHER if _OTHER.search(t) else UNKNOWN) for r, t in zip(roles, texts, strict=True)
    ]
    first = next(i for i, role in enumerate(roles) if role not in (OTHER, UNKNOWN))

    def free(pattern: re.Pattern[str] | None) -> list[int]:
        """List the unknown columns that match, or without a pattern, all before the numbers."""
        places = [i for i, role in enumerate(roles) if role == UNKNOWN]
        return [i for i in places if (pattern.search(texts[i]) if pattern else i < first)]

    for patterns in (_CERTAIN_ENDS, _LIKELY_ENDS):
        points = free(_POINT) if patterns is _LIKELY_ENDS else []
        for role, pattern in patterns.items():
            places = [i for i in free(pattern) if i in points or not points]
            # "Base" is the id, and "Base X" is not.
            places = [i for i in places if not re.search(r"\b[xyzh]$", texts[i])]
            if len(places) == 1 and role not in roles:
                roles[places[0]] = role
    wanted = [role for role in _ENDS if role not in roles]
    for vague in (_POINT, _NUMBERED, None):
        if len(places := free(vague)) == len(wanted):
            for place, role in zip(places, wanted, strict=True):
                roles[place] = role if vague else role + GUESS
            break
    return roles


def _check_once(names: list[str], roles: list[str], schema: Schema) -> None:
    for role in schema.plain[-1]:
        if roles.count(role) > 1:
            twins = [n for n, r in zip(names, roles, strict=True) if r == role]
            raise PlprojError(
                message(
                    "table-header-unclear/twins",
                    "{names!r:and} could each be {role}; say what each column is, as in {option} "
                    "(with - for any other)",
                    names=twins,
                    role=role,
                    option=schema.example,
                )
            )


def _vector_roles(names: list[str]) -> list[str] | None:
    kinds = [_component(name) for name in names]
    deltas = [name for name, kind in zip(names, kinds, strict=True) if kind.startswith("d")]
    if not set(_DELTAS) & set(kinds) and set("xyz") <= set(kinds) and len(deltas) < 2:
        kinds = [f"d{kind}" if kind in ("x", "y", "z") else kind for kind in kinds]
    if not set(_DELTAS) <= set(kinds):
        axes = [name for name, kind in zip(names, kinds, strict=True) if len(kind) == 1]
        if len(deltas) < 2 and not ({"n", "e"} <= set(kinds) or {"x", "y", "h"} <= set(kinds)):
            return None
        raise PlprojError(
            message(
                "vectors-not-geocentric",
                "its columns {names} are not the geocentric dX dY dZ; export the vectors as ECEF "
                "(XYZ), and not as north, east and up or on a plane",
                names=" ".join(deltas or axes),
            )
        )
    # Beside mh, mx and my are the errors of a point on the plane.
    on_plane = "sz" not in kinds and ["mh"] in map(_words, names)
    read = _DELTAS if on_plane else _DELTAS + _SIGMAS
    roles = [k if k in read else OTHER if k else UNKNOWN for k in kinds]
    _check_once(names, roles, VECTORS)
    if 0 < len(set(_SIGMAS) & set(roles)) < len(_SIGMAS):
        raise PlprojError(
            message(
                "table-header-unclear/deviations",
                "it names the deviations of some components only; say what each column is, as in "
                "{option} (with - for any other)",
                option=VECTORS.example,
            )
        )
    roles = _with_ends(names, roles)
    if roles[2:] == [*_DELTAS, *[UNKNOWN] * 3]:
        roles[5:] = [role + GUESS for role in _SIGMAS]
    return roles


def _distance_roles(names: list[str]) -> list[str] | None:
    keys = ["".join(_words(name)) for name in names]
    slope = [name for name, key in zip(names, keys, strict=True) if _SLOPE.search(key)]
    slope += [n for n, key in zip(names[2:3], keys[2:3], strict=True) if key == "sd"]
    roles = []
    for name, key in zip(names, keys, strict=True):
        error = re.fullmatch(rf"{_ERROR}(?:d|l|s|dl\w*|odl\w*|dist\w*|length)?", key)
        length = _LENGTH.fullmatch(re.sub(r"^(hor\w*?|poziom\w*?)(?=dist|odl|dlug)", "", key))
        roles.append(OTHER if name in slope else "length" if length else "sigma" if error else "")
    if "length" not in roles and "s" in keys[2:3]:
        roles[2] = "length"
    if slope and "length" not in roles:
        raise PlprojError(
            message(
                "slope-distance",
                "{name!r} is a slope distance; reduce the distances to the horizontal",
                name=slope[0],
            )
        )
    if "length" not in roles:
        return None
    _check_once(names, roles, DISTANCES)
    roles = _with_ends(names, roles)
    if roles[2:] == ["length", UNKNOWN]:
        roles[3] = f"sigma{GUESS}"
    return roles


VECTORS = Schema(
    phrase("from to dX dY dZ [sX sY sZ]"),
    "vector_columns",
    _ENDS,
    (_DELTAS, _DELTAS + _SIGMAS),
    _vector_roles,
    _LONGEST,
)
DISTANCES = Schema(
    phrase("from to length [sigma]"),
    "distance_columns",
    _ENDS,
    (("length",), ("length", "sigma")),
    _distance_roles,
    _LONGEST,
)


def read_vectors(path: Path, options: Options, columns: str | None, report: Report) -> list[Row]:
    rows = read_table(path, options, VECTORS, columns, report)
    unnamed = [row.numbers for row in rows if row.header is None and "sy" in row.numbers]
    if unnamed and all(0 < n["dy"] < _LARGE_SIGMA < abs(n["sy"]) and n["sx"] > 0 for n in unnamed):
        raise PlprojError(
            message(
                "deviations-interleaved", "each component seems to be followed by its deviation"
            )
            .at(path)
            .offering(choice(vector_columns="from,to,dx,sx,dy,sy,dz,sz"))
        )
    _check_sigmas(path, options, rows, VECTORS, report)
    unfixed = [r.line for r in rows if _UNFIXED.search(" ".join(set(r.cells) - set(r.ids)))]
    if unfixed:
        report.warn(
            plural(
                "vectors-not-fixed",
                "{count} vector is no fixed solution, and may be decimetres off; it is in line "
                "{line}",
                "{count} vectors are no fixed solutions, and may be decimetres off; the first is "
                "in line {line}",
                count=len(unfixed),
                line=unfixed[0],
            ).at(path)
        )
    names = rows[0].header.names if rows[0].header else []
    if any(re.fullmatch(_ANTENNA, word) for name in names for word in _words(name)):
        report.note(
            message(
                "antenna-heights-unused",
                "antenna heights are not applied; vectors must run from mark to mark",
            ).at(path)
        )
    return rows


def read_distances(path: Path, options: Options, columns: str | None, report: Report) -> list[Row]:
    rows = read_table(path, options, DISTANCES, columns, report)
    _check_sigmas(path, options, rows, DISTANCES, report)
    return rows


def _check_sigmas(
    path: Path, options: Options, rows: list[Row], schema: Schema, report: Report
) -> None:
    """State an assumption where unnamed deviations are so large that they may be something else.

    Without a header, the last columns may hold PDOP, a count, or millimetres.
    """
    roles = schema.plain[-1][len(schema.plain[0]) :]
    unnamed = [row.numbers for row in rows if row.header is None and roles[0] in row.numbers]
    usual = median([max(numbers[role] for role in roles) for numbers in unnamed] or [0])
    if usual > _LARGE_SIGMA:
        report.assume(
            plural(
                "large-deviations",
                "read the last column as standard deviations in metres, though they are as large "
                "as {size:g}",
                "read the last {count} columns as standard deviations in metres, though they are "
                "as large as {size:g}",
                count=len(roles),
                size=usual,
            )
            .at(path)
            .offering(*column_choices(path, options, schema, rows, roles))
        )
