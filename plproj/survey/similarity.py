"""Defines the least-squares models of a fit, on points that are reduced to their centroid."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from grid_build.grid import ARC_SECONDS, Floats

_GRADS = 200 / math.pi
_SECONDS = ARC_SECONDS * 180 / math.pi


class Form(NamedTuple):
    least: int  # control points
    changed: slice  # the coordinates that it changes
    located: slice  # those that say where a point is
    solve: Callable[[Floats, Floats], Floats]  # the 3 x 3 matrix, from centred source and target
    # Derivatives [point, changed coordinate, parameter] besides the shifts, from source and matrix.
    design: Callable[[Floats, Floats], Floats]
    # For those parameters: name, unit, value, and the factor from the design's unit to this one.
    describe: Callable[[Floats], list[tuple[str, str, float, float]]]


def _solve_plane(source: Floats, target: Floats) -> Floats:
    before, after = (points[:, 0] + 1j * points[:, 1] for points in (source, target))
    factor = np.vdot(before, after) / np.vdot(before, before)
    return np.array([[factor.real, -factor.imag, 0], [factor.imag, factor.real, 0], [0, 0, 1]])


def _design_plane(source: Floats, matrix: Floats) -> Floats:
    x, y, _ = matrix @ source.T
    return np.array([[x, -y], [y, x]]).transpose(2, 0, 1)


def _describe_axis(along: float, across: float, name: str) -> list[tuple[str, str, float, float]]:
    scale = math.hypot(along, across)
    rotation = math.atan2(across, along)  # from north to east, as an azimuth
    return [
        (f"scale{name}", "ppm", (scale - 1) * 1e6, scale * 1e6),
        (f"rotation{name}", "grad", rotation * _GRADS, _GRADS),
    ]


def _describe_plane(matrix: Floats) -> list[tuple[str, str, float, float]]:
    return _describe_axis(matrix[0, 0], matrix[1, 0], "")


def _solve_affine(source: Floats, target: Floats) -> Floats:
    matrix = np.eye(3)
    matrix[:2, :2] = np.linalg.lstsq(source[:, :2], target[:, :2], rcond=None)[0].T
    return matrix


def _design_affine(source: Floats, matrix: Floats) -> Floats:
    """Give the derivatives by a scale and a rotation for each axis."""
    return np.concatenate([_design_plane(source * axis, matrix) for axis in np.eye(3)[:2]], axis=2)


def _describe_affine(matrix: Floats) -> list[tuple[str, str, float, float]]:
    (a, b), (c, d) = matrix[:2, :2]
    return _describe_axis(a, c, "_x") + _describe_axis(d, -b, "_y")


def _solve_space(source: Floats, target: Floats) -> Floats:
    """Solve the seven parameters in closed form, so that a rotation of any size is exact."""
    left, spread, right = np.linalg.svd(target.T @ source)
    signs = np.array([1, 1, np.sign(np.linalg.det(left @ right))])
    return (left * signs) @ right * (spread @ signs / (source**2).sum())


def _design_space(source: Floats, matrix: Floats) -> Floats:
    x, y, z = matrix @ source.T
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
    "2d": Form(2, _XY, _XY, _solve_plane, _design_plane, _describe_plane),
    "affine": Form(3, _XY, _XY, _solve_affine, _design_affine, _describe_affine),
    "3d": Form(3, _XYZ, _XYZ, _solve_space, _design_space, _describe_space),
    "offset": Form(
        1,
        _Z,
        _XY,
        lambda *_: np.eye(3),
        lambda p, _: p[:, None, :0],
        lambda _: [],
    ),
    "plane": Form(3, _Z, _XY, _solve_tilt, lambda p, _: p[:, None, :2], _describe_tilt),
}
