"""Synthetic control points, and the transformations that are planted in them."""

import math

import numpy as np
import pyproj

from tests import reference

RANDOM = np.random.default_rng(8)
LOCAL = RANDOM.uniform((0, 0, 90), (4000, 3000, 140), (15, 3)).round(3)
NOISE = RANDOM.normal(0, 0.01, LOCAL.shape)
XYZ = reference.to_xyz(
    *RANDOM.uniform((51, 18, 0), (52, 20, 300), (15, 3)).T, reference.GRS80
).T.round(3)


def by_id(points):
    return {f"p{index}": point for index, point in enumerate(points)}


def moved(points, grads=37.0, scale=1.00002):
    plane = (points[:, 0] + 1j * points[:, 1]) * scale * np.exp(1j * grads * math.pi / 200)
    return np.column_stack([plane.real + 5.79e6, plane.imag + 7.5e6, points[:, 2]])


def helmert(points, rx=1.5, ry=-2.0, rz=4.0, ppm=3.0):
    words = "+proj=helmert +x=30 +y=-140 +z=70 "
    words += f"+rx={rx} +ry={ry} +rz={rz} +s={ppm} +exact +convention=coordinate_frame"
    return np.transpose(pyproj.Transformer.from_pipeline(words).transform(*points.T))


def tilted(points):
    return points + np.outer(0.17 + 2e-5 * points[:, 0] - 1e-5 * points[:, 1], [0, 0, 1])


def sheared(points):
    x, y, z = points.T
    return np.column_stack([5.79e6 + 0.9 * x - 0.5 * y, 7.5e6 + 0.4 * x + 1.2 * y, z])


CASES = {
    "affine": (LOCAL, sheared(LOCAL)),
    "2d": (LOCAL, moved(LOCAL)),
    "3d": (XYZ, helmert(XYZ)),
    "offset": (LOCAL, LOCAL + np.array([0, 0, 0.17])),
    "plane": (LOCAL, tilted(LOCAL)),
}


def save(path, points):
    path.write_text(
        "".join(f"p{i} {x:.4f} {y:.4f} {z:.4f}\n" for i, (x, y, z) in enumerate(points))
    )
    return path


SQUARE = np.array([[0, 0, 10], [200, 0, 10], [200, 200, 10], [0, 200, 10.0]])
TWIST = np.array([0.03, -0.03, 0.03, -0.03])  # orthogonal to 1, x and y, so no model takes it up


SWAP = [1, 0, 2]


LINE = np.array([[0, 0, 0], [300, 100, 0], [900, 300, 0.0]])
