"""Judges whether one list of control points is the mirror image of the other.

It is when x and y are swapped. Points on a line, or on a plane in 3D, fit their mirror image almost
as well.
"""

import math
from typing import NamedTuple

import numpy as np

from grid_build.grid import Floats
from plproj.messages import (
    Message,
    choice,
    confirm,
    message,
    phrase,
)

EXCHANGE = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]])  # of x and y
_NOISE = 0.05  # metres: smaller residuals may favour either by chance
_CONTRADICTS, _CONFIRMS = 10, 3  # by so many times must one fit's residuals exceed the other's
_LEVEL, _LEANING = (math.cos(math.radians(degrees)) for degrees in (5, 15))
_GEOCENTRIC = (6_300_000.0, 6_450_000.0)  # metres from the Earth's centre
_HIGHEST = 100_000.0  # metres: a larger third coordinate is no height
_MIRRORED = choice(phrase("if the first list is in a mirrored system"), mirrored=True)


class Candidate(NamedTuple):
    """Holds the direct fit or its mirror image, to be compared with the other."""

    matrix: Floats
    miss: float  # its largest residual


def contradicted(chosen: Candidate, other: Candidate) -> bool:
    return chosen.miss > max(other.miss * _CONTRADICTS, _NOISE)


def confirmed(chosen: Candidate, other: Candidate) -> bool:
    return other.miss > max(chosen.miss * _CONFIRMS, _NOISE)


def _up(points: Floats) -> Floats:
    centre = points.mean(axis=0)
    radius = np.linalg.norm(centre)
    geocentric = _GEOCENTRIC[0] < radius < _GEOCENTRIC[1] and centre[2] > _HIGHEST
    return centre / radius if geocentric else np.array([0.0, 0, 1])


def _cosine(matrix: Floats, before: Floats, after: Floats) -> float:
    moved = matrix @ before
    return float(moved @ after / np.linalg.norm(moved))


def only_upright(one: Candidate, other: Candidate, source: Floats, target: Floats) -> bool:
    """Tell whether the first fit keeps the vertical and the second tips it over."""
    first, second = (_cosine(each.matrix, _up(source), _up(target)) for each in (one, other))
    return first > _LEVEL and second < _LEANING


def only_unturned(direct: Candidate, mirror: Candidate, source: Floats, target: Floats) -> bool:
    """Tell whether the lists agree in place or in direction as they stand, and not exchanged."""
    apart, exchanged = (np.abs(points - target).max() for points in (source, source @ EXCHANGE))
    north = np.array([1.0, 0, 0])
    return bool(apart * _CONTRADICTS**2 < exchanged) or (
        _cosine(direct.matrix, north, north) > _LEVEL
        and _cosine(mirror.matrix @ EXCHANGE, north, north) < _LEANING
    )


def swapped() -> Message:
    return message(
        "control-axes-swapped", "x and y look swapped in one of the lists; put north first in both"
    ).offering(_MIRRORED)


def turned_over() -> Message:
    return message(
        "control-axes-swapped/turned-over",
        "x and y look swapped in one of the lists, for the fit would turn the points over; put "
        "north first in both",
    ).offering(_MIRRORED, choice(phrase("if its third axis does not point up"), mirrored=False))


def assumed_order(chosen: Candidate, other: Candidate, in_space: bool) -> Message:
    """State that x and y were taken as they stand, where the points cannot show a swap."""
    misses = {"residual": chosen.miss, "swapped_residual": other.miss}
    if in_space:
        assumed = message(
            "control-axis-order/plane",
            "took x and y to be in the same order in both lists, which these control points cannot "
            "show: residuals reach {residual:.3f} m, and {swapped_residual:.3f} m with x and y "
            "swapped. A swap would flip a point beside the plane; add a control point off it",
            **misses,
        )
    else:
        assumed = message(
            "control-axis-order/line",
            "took x and y to be in the same order in both lists, which these control points cannot "
            "show: residuals reach {residual:.3f} m, and {swapped_residual:.3f} m with x and y "
            "swapped. A swap would flip a point beside the line; add a control point off it",
            **misses,
        )
    return assumed.offering(choice(mirrored=True), confirm(mirrored=False))
