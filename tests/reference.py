"""Independent computations, written from the publications and not from the code under test."""

import cmath
import csv
import math

import numpy as np

MM = 0.001
DEGREE = 111_200.0  # metres, at most
GRS80, KRASOWSKI = (6378137.0, 1 / 298.257222101), (6378245.0, 1 / 298.3)
# 52°N 19°E on Krasowski in 1965 zone 1, as posted to the PROJ mailing list in October 2005.
TRANSPOL_1_1 = (5621984.46761, 4493939.53053)


def table(data, name):
    with (data / "vectors" / f"{name}.csv").open() as stream:
        return list(csv.DictReader(stream))


def real_etrf_rows(data):
    """The text, and columns of latitude, longitude, and the changes of both and of h."""
    text = (data / "gugik-text/gugik-etrf2000-first-11-rows.txt").read_text(encoding="utf-8-sig")
    return text, np.array([line.split() for line in text.replace(",", ".").splitlines()], float).T


def from_real_etrf_rows(data, transform):
    """How far in space a transformation of B, L and h lands from each of those rows."""
    latitude, longitude, north, east, up = real_etrf_rows(data)[1]
    found = to_xyz(*transform(latitude, longitude, np.full(len(up), 100.0)), GRS80)
    official = to_xyz(latitude + north, longitude + east, 100 + up, GRS80)
    return np.linalg.norm(found - official, axis=0)


def numbers(rows, *names):
    return np.array([[float(row[name]) for row in rows] for name in names])


def geodetic(rows):
    north, east = (
        numbers(rows, f"{a}_deg", f"{a}_min", f"{a}_sec").T @ [1, 1 / 60, 1 / 3600] for a in "BL"
    )
    return np.array([north, east, *numbers(rows, "h")])


def joined(data, name, rows):
    by_id = {row["id"]: row for row in table(data, name)}
    return [by_id[row["id"]] for row in rows]


def gap(first, second, angular=False):
    """The largest difference in any coordinate, in metres; NaN if any is not finite."""
    first, second = np.array(first, float), np.array(second, float)
    difference = np.abs(first - second)
    if angular:
        difference[:2] *= DEGREE
    return difference.max()


def to_xyz(latitude, longitude, height, ellipsoid):
    a, f = ellipsoid
    e2, b, east = f * (2 - f), np.radians(latitude), np.radians(longitude)
    n = a / np.sqrt(1 - e2 * np.sin(b) ** 2)
    across = (n + height) * np.cos(b)
    return np.array(
        [across * np.cos(east), across * np.sin(east), (n * (1 - e2) + height) * np.sin(b)]
    )


def from_xyz(x, y, z, ellipsoid):
    a, f = ellipsoid
    e2, p = f * (2 - f), np.hypot(x, y)
    b = np.arctan2(z, p * (1 - e2))
    for _ in range(6):
        n = a / np.sqrt(1 - e2 * np.sin(b) ** 2)
        b = np.arctan2(z + e2 * n * np.sin(b), p)
    return np.array([np.degrees(b), np.degrees(np.arctan2(y, x)), p / np.cos(b) - n])


def table_5_1(x, y, z):
    dx, dy, dz = x - 3696570.6591, y - 1297521.5905, z - 5011111.1273
    return (
        x - 0.0322 - 0.00000005102 * dx - 0.00000000746 * dy + 0.00000004804 * dz,
        y - 0.0347 + 0.00000000746 * dx - 0.00000005102 * dy + 0.00000006152 * dz,
        z - 0.0507 - 0.00000004804 * dx - 0.00000006152 * dy - 0.00000005102 * dz,
    )


def table_5_2(x, y, z):
    dx, dy, dz = x - 3696570.6268, y - 1297521.5559, z - 5011111.0767
    return (
        x + 0.0322 + 0.00000005102 * dx + 0.00000000746 * dy - 0.00000004804 * dz,
        y + 0.0347 - 0.00000000746 * dx + 0.00000005102 * dy - 0.00000006152 * dz,
        z + 0.0507 + 0.00000004804 * dx + 0.00000006152 * dy + 0.00000005102 * dz,
    )


def table_5_4(x, y, z):
    return (
        x + x * 0.84076440e-6 + y * 4.08960694e-6 + z * 0.25613907e-6 - 33.4297,
        y - x * 4.08960650e-6 + y * 0.84076292e-6 - z * 1.73888787e-6 + 146.5746,
        z - x * 0.25614618e-6 + y * 1.73888682e-6 + z * 0.84077125e-6 + 76.2865,
    )


def table_5_4_back(x, y, z):
    x, y, z = x + 33.4297, y - 146.5746, z - 76.2865
    return (
        x - x * 0.84078048e-6 - y * 4.08959962e-6 - z * 0.25614575e-6,
        y + x * 4.08960007e-6 - y * 0.84078196e-6 + z * 1.73888389e-6,
        z + x * 0.25613864e-6 - y * 1.73888494e-6 - z * 0.84077363e-6,
    )


def radii(latitude):
    """M and N on Krasowski's ellipsoid."""
    a, f = KRASOWSKI
    e2 = f * (2 - f)
    w = math.sqrt(1 - e2 * math.sin(math.radians(latitude)) ** 2)
    return a * (1 - e2) / w**3, a / w


def quasi_stereographic(gauss_kruger, latitude_0, scale):
    """North + i east about the origin, from the unscaled Gauss-Krüger position."""
    radius = math.sqrt(math.prod(radii(latitude_0)))
    return scale * 2 * radius * cmath.tan(gauss_kruger / (2 * radius))


def bilinear(values, south, west, latitude, longitude):
    """On a lattice of 0.01 degree; NaN where a corner is."""
    v, u = (latitude - south) * 100, (longitude - west) * 100
    i, j = np.floor(v).astype(int), np.floor(u).astype(int)
    v, u = v - i, u - j
    lower = values[i, j] * (1 - u) + values[i, j + 1] * u
    return lower * (1 - v) + (values[i + 1, j] * (1 - u) + values[i + 1, j + 1] * u) * v


def weighted_shifts(d_b, d_l, latitude, longitude, displaced):
    """Sections 5.4.2 and 5.4.3, one point at a time: the result in each cell that holds the point.

    Only a point on an edge has more than one. ``d_b`` and ``d_l`` are on the base grid, in degrees.
    """
    results = []
    row, column = math.floor((latitude - 49) * 100), math.floor((longitude - 14) * 100)
    for i in range(max(row - 1, 0), min(row + 2, 600)):
        for j in range(max(column - 1, 0), min(column + 2, 1020)):
            nodes = [(i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j)]
            shifts = [(float(d_b[node]), float(d_l[node])) for node in nodes]
            corners = [
                (
                    49 + r / 100 + displaced * north - latitude,
                    14 + c / 100 + displaced * east - longitude,
                )
                for (r, c), (north, east) in zip(nodes, shifts, strict=True)
            ]
            turns = [
                a[1] * b[0] - a[0] * b[1]
                for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
            ]
            if not all(turn >= -2e-14 for turn in turns):
                continue
            m, n = radii(latitude)
            distances = [
                math.hypot(
                    math.radians(north) * m,
                    math.radians(east) * n * math.cos(math.radians(latitude)),
                )
                for north, east in corners
            ]
            weights = [float(d == 0) if 0 in distances else 1 / d for d in distances]
            north, east = (
                sum(w * shift[axis] for w, shift in zip(weights, shifts, strict=True))
                / sum(weights)
                for axis in (0, 1)
            )
            sign = -1 if displaced else 1
            results.append((latitude + sign * north, longitude + sign * east))
    return results
