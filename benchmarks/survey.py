"""A national geoid calibration and a large network, both synthetic, as whole commands."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.measure import PLPROJ, commands, verdict
from tests import reference
from tests.synthetic import LATITUDE, LONGITUDE, columns, write


def run(scratch: Path) -> Iterator[str]:
    random, zeta, log = np.random.default_rng(0), columns()[0] / 1e4, scratch / "log"
    geoid = write(scratch / "geoid.txt", "%.2f %.2f %.4f", (LATITUDE, LONGITUDE, zeta))
    b, east = random.uniform((49, 14), (55, 24.2), (570, 2)).T
    h = 100 + reference.bilinear(zeta, 49, 14, b, east) + random.normal(0.02, 0.02, 570)
    points = write(scratch / "points.txt", "%d %.8f %.8f %.3f 100.000", (range(570), b, east, h))
    line = (*PLPROJ, "geoid", "calibrate", geoid, points, "--hausbrandt", "-o", scratch / "out.tif")
    ((seconds, memory),) = commands(line, output=log)
    met = verdict(seconds < 20 and memory < 1000)
    yield f"calibrate 613,621 nodes on 570 points: {seconds:.1f} s, {memory:.0f} MB (20 s, {met})"

    blh = random.uniform((51, 20, 100), (53, 22, 200), (10_000, 3))
    xyz, corners = reference.to_xyz(*blh.T, reference.GRS80).T, Delaunay(blh[:, :2]).simplices
    sides = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])), axis=0)
    deltas = xyz[sides[:, 1]] - xyz[sides[:, 0]] + random.normal(0, 0.01, (len(sides), 3))
    vectors = write(
        scratch / "v.txt", "%d %d %.4f %.4f %.4f 0.01 0.011 0.012", (*sides.T, *deltas.T)
    )
    fixed = write(scratch / "f.txt", "%d %.4f %.4f %.4f", (range(4), *xyz[:4].T))
    ((seconds, _),) = commands((*PLPROJ, "adjust", vectors, "--fixed", fixed), output=log)
    met = verdict(seconds < 10)
    yield f"adjust 10,000 points, {len(sides):,} vectors: {seconds:.1f} s (10 s, {met})"
