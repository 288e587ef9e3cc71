"""Finds the column that holds a list's heights. Each raises PlprojError where it cannot."""

from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.lists.detect.axes import Axes
from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import SPACED, has_decimals, is_measured, numeric
from plproj.files.lists.read.layout import Header
from plproj.files.lists.read.rows import is_placeholder
from plproj.geodesy.systems import ELLIPSOIDAL, XYZ, System

_HEIGHTS = (-2000.0, 10_000.0)  # metres: what a column must hold to be one of heights
_ERRORS = 0.1  # metres: a column of smaller values is more likely one of mean errors


class NoHeights(PlprojError):
    """Nothing in the list could be taken for a height."""


class Chosen(NamedTuple):
    column: int
    doubt: str = ""  # the start of an assumption


def _values(sample: Sample, index: int) -> list[float]:
    """In order, and without placeholders."""
    numbers = (numeric(cell) for cell in sample.column(index))
    return sorted(value for value in numbers if value is not None and not is_placeholder(value))


def _is_too_large(values: list[float]) -> bool:
    return bool(values) and not _HEIGHTS[0] <= values[len(values) // 2] <= _HEIGHTS[1]


def _are_errors(values: list[float]) -> bool:
    return bool(values) and values[0] > 0 and values[-1] < _ERRORS


def agrees(name: str, system: System | None) -> bool:
    """Whether a column of this name can hold the system's heights."""
    said, height = headers.kind_of_height(name), system.height if system else None
    return (
        None in (said, height)
        or said == height
        or (said == headers.NORMAL and height != ELLIPSOIDAL)
    )


def named(sample: Sample, system: System | None, axes: Axes, header: Header) -> Chosen:
    names, roles = header.meanings, headers.roles(header.meanings)
    every = [index for index, role in enumerate(roles) if role == "z"]
    if system and system.coordinates == XYZ and axes.after in every:
        return Chosen(axes.after)
    if system:  # Z of another pair of coordinates is no height
        every = [i for i in every if not _is_too_large(_values(sample, i))] or every
    chosen = [index for index in every if agrees(names[index], system)]
    if not chosen:
        titles = " and ".join(repr(names[index]) for index in every)
        raise PlprojError(f"{titles} is not {system.height if system else ''}")
    letters = {names[index][0]: index for index in chosen if headers.words(names[index])[0] == "h"}
    if system and system.height:
        said = [index for index in chosen if headers.kind_of_height(names[index])]
        if not said and len(chosen) == 2 and set(letters) == {"h", "H"}:
            said = [letters["h" if system.height == ELLIPSOIDAL else "H"]]
        chosen = said or chosen
    sure = [index for index in chosen if headers.is_surely_an_elevation(names[index])]
    if len(sure or chosen) != 1:
        titles = " and ".join(repr(names[index]) for index in sure or chosen)
        raise PlprojError(f"{titles} could each be one (name each z to convert them all)")
    (index,) = sure or chosen
    # Between spaces, a name of two words before the height's would move it.
    widest = max(map(len, sample.rows.values()))
    adjoins = roles[index - 1] in (*headers.AXES, "z")
    if header.separator in SPACED and len(names) > widest and not adjoins:
        raise PlprojError("the header has more words than the rows have columns")
    left = " and ".join(repr(names[other]) for other in chosen if other != index)
    if left:
        return Chosen(index, f"{names[index]!r} is converted as the height, and {left} is not")
    doubt = f"{names[index]!r} is converted as an elevation, though it may be a thing's own height"
    return Chosen(index, "" if sure else doubt)


def unnamed(sample: Sample, system: System | None, axes: Axes, follows: bool) -> Chosen:
    """The column after the coordinates. With ``follows``, the format says that it is the height."""
    after = axes.after
    cells = [cell for cell in sample.column(after) if numeric(cell) is not None]
    if not cells or (all(c.quoted for c in cells) and not sample.column(axes.first)[0].quoted):
        raise NoHeights("no column of numbers follows the coordinates")
    # Z, or a local system's third coordinate, may be of any size.
    if follows or (system.coordinates == XYZ if system else any(map(has_decimals, cells))):
        return Chosen(after)
    values, column = _values(sample, after), f"column {after + 1} ({cells[0].text})"
    if _is_too_large(values):
        raise PlprojError(f"{column} is too large to be one")
    doubt = ""
    if values and not any(map(has_decimals, cells)):
        if any(sample.share(axes.first + k, has_decimals) for k in range(axes.parts)):
            raise PlprojError(f"{column} has only whole numbers, and may be a code or an id")
        doubt = "it has only whole numbers"
    elif _are_errors(values):
        raise PlprojError(f"{column} has only small values, and may be a mean error")
    elif sample.share(after + 1, is_measured) and not _are_errors(_values(sample, after + 1)):
        doubt = "more numbers follow it"
    return Chosen(after, doubt and f"{column} is converted as the height, though {doubt}")
