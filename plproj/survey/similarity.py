"""The least-squares models of a fit. Each works on points that are reduced to their centroid."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from grid_build.grid import ARC_SECONDS, Floats

_GRADS = 200 / math.pi
_SECONDS = ARC_SECONDS * 180 / math.pi


class Form(NamedTuple):
    title: str
    least: int  # control points
    changed: slice  # the coordinates that it changes
    located: slice  # those that say where a point is
    solve: Callable[[Floats, Floats], Floats]  # the 3 x 3 matrix, from centred source and target
    # Derivatives [point, changed coordinate, parameter] at fitted points, besides the shifts.
    design: Callable[[Floats], Floats]
    # For those parameters: name, unit, value, and the factor from the design's unit to this one.
    describe: Callable[[Floats], list[tuple[str, str, float, float]]]


def _solve_plane(source: Floats, target: Floats) -> Floats:
    before, after = (points[:, 0] + 1j * points[:, 1] for points in (source, target))
    factor = np.vdot(before, after) / np.vdot(before, before)
    return np.array([[factor.real, -factor.imag, 0], [factor.imag, factor.real, 0], [0, 0, 1]])


def _design_plane(points: Floats) -> Floats:
    x, y = points[:, 0], points[:, 1]
    return np.array([[x, -y], [y, x]]).transpose(2, 0, 1)


def _describe_plane(matrix: Floats) -> list[tuple[str, str, float, float]]:
    scale = math.hypot(matrix[0, 0], matrix[1, 0])
    rotation = math.atan2(matrix[1, 0], matrix[0, 0])  # from north to east, as an azimuth
    return [
        ("scale", "ppm", (scale - 1) * 1e6, scale * 1e6),
        ("rotation", "grad", rotation * _GRADS, _GRADS),
    ]


def _solve_space(source: Floats, target: Floats) -> Floats:
    """Closed form, so that a rotation of any size is exact."""
    left, spread, right = np.linalg.svd(target.T @ source)
    signs = np.array([1, 1, np.sign(np.linalg.det(left @ right))])
    return (left * signs) @ right * (spread @ signs / (source**2).sum())


def _design_space(points: Floats) -> Floats:
    x, y, z = points.T
    zero = np.zeros_like(x)
    return np.array([[x, zero, -z, y], [y, z, zero, -x], [z, -y, x, zero]]).transpose(2, 0, 1)


def _describe_space(matrix: Floats) -> list[tuple[str, str, float, float]]:
    scale = np.linalg.det(matrix) ** (1 / 3)
    # Coordinate-frame rotations, as in PROJ's helmert with +exact.
    angles = Rotation.from_matrix(matrix.T / scale).as_euler("XYZ")
    rotations = [
        (f"rotation_{a}", "arcsec", r * _SECONDS, _SECONDS)
        for a, r in zip("xyz", angles, strict=True)
    ]
    return [("scale", "ppm", (scale - 1) * 1e6, scale * 1e6), *rotations]


def _solve_tilt(source: Floats, target: Floats) -> Floats:
    matrix = np.eye(3)
    matrix[2, :2] = np.linalg.lstsq(source[:, :2], target[:, 2] - source[:, 2], rcond=None)[0]
    return matrix


def _describe_tilt(matrix: Floats) -> list[tuple[str, str, float, float]]:
    return [
        (f"slope_{axis}", "mm/km", slope * 1e6, 1e6)
        for axis, slope in zip("xy", matrix[2], strict=False)
    ]


_XY, _XYZ, _Z = slice(0, 2), slice(0, 3), slice(2, 3)
FORMS = {
    "2d": Form("a 2D similarity", 2, _XY, _XY, _solve_plane, _design_plane, _describe_plane),
    "3d": Form(
        "a seven-parameter fit", 3, _XYZ, _XYZ, _solve_space, _design_space, _describe_space
    ),
    "offset": Form(
        "a height offset", 1, _Z, _XY, lambda *_: np.eye(3), lambda p: p[:, None, :0], lambda _: []
    ),
    "plane": Form(
        "a height plane", 3, _Z, _XY, _solve_tilt, lambda p: p[:, None, :2], _describe_tilt
    ),
}
