"""Finds the column that holds a list's heights, or raises PlprojError with the reason."""

from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect.axes import Axes
from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import SPACED, has_decimals, is_measured, numeric
from plproj.files.lists.read.layout import Header, Layout
from plproj.files.lists.read.rows import is_placeholder
from plproj.files.series.vocabulary import kind_of
from plproj.geodesy.systems import ELLIPSOIDAL, XYZ, System
from plproj.messages import (
    Message,
    message,
    plural,
)

_HEIGHTS = (-2000.0, 10_000.0)  # metres: what a column must hold to be one of heights
_ERRORS = 0.1  # metres: a column of smaller values is more likely one of mean errors
_MOST_OFFERED = 4  # columns


class NoHeights(PlprojError):
    """Nothing in the list could be taken for a height."""


class Chosen(NamedTuple):
    column: int
    doubt: Message | None = None  # an assumption, still without its choices


def _values(sample: Sample, index: int) -> list[float]:
    """Return a column's numbers in ascending order, without placeholders."""
    numbers = (numeric(cell) for cell in sample.column(index))
    return sorted(value for value in numbers if value is not None and not is_placeholder(value))


def _is_too_large(values: list[float]) -> bool:
    return bool(values) and not _HEIGHTS[0] <= values[len(values) // 2] <= _HEIGHTS[1]


def _are_errors(values: list[float]) -> bool:
    return bool(values) and values[0] > 0 and values[-1] < _ERRORS


def agrees(name: str, system: System | None) -> bool:
    """Tell whether a column of this name can hold the system's heights."""
    said, height = headers.kind_of_height(name), system.height if system else None
    return (
        None in (said, height)
        or said == height
        or (said == headers.NORMAL and height != ELLIPSOIDAL)
    )


def _roles(sample: Sample, system: System | None, header: Header) -> list[str]:
    """Classify a header's names. A rarer name of a height counts only where it has no rival."""
    names, roles = header.meanings, headers.roles(header.meanings)
    rarer = [
        index
        for index, name in enumerate(names)
        if roles[index] == "other"
        and kind_of(name) == "height"
        and not (headers.is_no_height(name) or headers.is_of_a_base(name))
        and sample.share(index, is_measured) > 0.5
    ]
    if "z" in roles or sum(agrees(names[index], system) for index in rarer) > 1:
        return roles
    return ["z" if index in rarer else role for index, role in enumerate(roles)]


def named(sample: Sample, system: System | None, axes: Axes, header: Header) -> Chosen:
    """Choose among the columns that the header names as heights."""
    names, roles = header.meanings, _roles(sample, system, header)
    every = [index for index, role in enumerate(roles) if role == "z"]
    if system and system.coordinates == XYZ and axes.after in every:
        return Chosen(axes.after)
    if system:  # Z of another pair of coordinates is no height
        every = [i for i in every if not _is_too_large(_values(sample, i))] or every
    chosen = [index for index in every if agrees(names[index], system)]
    if not chosen:
        raise PlprojError(
            plural(
                "height-of-another-kind",
                "{names!r:and} is not {heights}",
                "{names!r:and} are not {heights}",
                count=len(every),
                names=[names[index] for index in every],
                heights=system.height if system else None,
            )
        )
    letters = {names[index][0]: index for index in chosen if headers.words(names[index])[0] == "h"}
    if system and system.height:
        said = [index for index in chosen if headers.kind_of_height(names[index])]
        if not said and len(chosen) == 2 and set(letters) == {"h", "H"}:
            said = [letters["h" if system.height == ELLIPSOIDAL else "H"]]
        chosen = said or chosen
    sure = [index for index in chosen if headers.is_surely_an_elevation(names[index])]
    if len(sure or chosen) != 1:
        raise PlprojError(
            message(
                "several-height-columns",
                "{names!r:and} could each be one (name each z to convert them all)",
                names=[names[index] for index in sure or chosen],
            )
        )
    (index,) = sure or chosen
    # Between spaces, a name of two words before the height's would move it.
    widest = max(map(len, sample.rows.values()))
    adjoins = roles[index - 1] in (*headers.AXES, "z")
    if header.separator in SPACED and len(names) > widest and not adjoins:
        raise PlprojError(
            message("header-too-long", "the header has more words than the rows have columns")
        )
    doubt = message(
        "height-column/maybe-a-size",
        "{name!r} is converted as an elevation, though it may be a thing's own height",
        name=names[index],
    )
    return Chosen(index, None if sure or headers.role(names[index]) != "z" else doubt)


def unnamed(sample: Sample, system: System | None, axes: Axes, follows: bool) -> Chosen:
    """Check the column after the coordinates. With ``follows``, the format makes it the height."""
    after = axes.after
    cells = [cell for cell in sample.column(after) if numeric(cell) is not None]
    if not cells or (all(c.quoted for c in cells) and not sample.column(axes.first)[0].quoted):
        raise NoHeights(
            message("nothing-after-coordinates", "no column of numbers follows the coordinates")
        )
    # Z, or a local system's third coordinate, may be of any size.
    if follows or (system.coordinates == XYZ if system else any(map(has_decimals, cells))):
        return Chosen(after)
    values, column = _values(sample, after), {"column": after + 1, "text": cells[0].text}
    if _is_too_large(values):
        raise PlprojError(
            message(
                "unlike-heights/large", "column {column} ({text}) is too large to be one", **column
            )
        )
    doubt = None
    if values and not any(map(has_decimals, cells)):
        if any(sample.share(axes.first + k, has_decimals) for k in range(axes.parts)):
            raise PlprojError(
                message(
                    "unlike-heights/whole",
                    "column {column} ({text}) has only whole numbers, and may be a code or an id",
                    **column,
                )
            )
        doubt = message(
            "height-column/whole",
            "column {column} ({text}) is converted as the height, though it has only whole numbers",
            **column,
        )
    elif _are_errors(values):
        raise PlprojError(
            message(
                "unlike-heights/small",
                "column {column} ({text}) has only small values, and may be a mean error",
                **column,
            )
        )
    elif sample.share(after + 1, is_measured) and not _are_errors(_values(sample, after + 1)):
        doubt = message(
            "height-column/more-follow",
            "column {column} ({text}) is converted as the height, though more numbers follow it",
            **column,
        )
    return Chosen(after, doubt)


def of_rows(
    sample: Sample, system: System | None, axes: Axes, header: Header | None, follows: bool
) -> Chosen:
    """Choose the column by its name, or else by its place. ``follows`` is as for `unnamed`."""
    roles = _roles(sample, system, header) if header else []
    if header and "z" in roles:
        return named(sample, system, axes, header)
    name = header.meanings[axes.after] if header and axes.after < len(roles) else ""
    if name and sample.share(axes.after, lambda cell: numeric(cell) is not None):
        understood = len({roles[i] for i in axes[:2]} & set(headers.AXES)) == 2
        if understood or headers.is_no_height(name):
            raise PlprojError(
                message(
                    "not-named-as-height", "the column {name!r} is not named as a height", name=name
                )
            )
    chosen = unnamed(sample, system, axes, follows)
    if not name or follows:
        return chosen
    doubt = message(
        "height-column/unknown-name",
        "{name!r} is converted as the height, though that name is not understood",
        name=name,
    )
    return Chosen(chosen.column, doubt)


def candidates(sample: Sample, system: System | None, layout: Layout) -> list[int]:
    """List the other columns that a user may say are heights: by their names, else by values."""
    names = dict(enumerate(layout.reliable_names))
    plausible = [
        index
        for index in sorted(layout.others, key=lambda index: index < layout.x)  # later ones first
        if sample.share(index, lambda cell: numeric(cell) is not None) > 0.5
        and not _is_too_large(_values(sample, index))
        and not headers.is_no_height(names.get(index, ""))
        and agrees(names.get(index, ""), system)
    ]
    measured = [index for index in plausible if sample.share(index, has_decimals)]
    as_heights = [index for index in plausible if kind_of(names.get(index, "")) == "height"]
    return (as_heights or measured or plausible)[:_MOST_OFFERED]
