"""The measured figures of docs/models.md."""

import itertools
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.arrays import JOBS, spread
from plproj import Transformer, store
from plproj.cli.main import main
from tests import reference, synthetic
from tests.gie_checks import EPSG_1965

_STOCK = """import sys, numpy, pyproj
points = numpy.load(sys.argv[1])
numpy.save(sys.argv[1], pyproj.Transformer.from_crs(*sys.argv[2:]).transform(*points))"""


def _stock(scratch: Path, codes: tuple[str, ...], points: np.ndarray) -> np.ndarray:
    """In a fresh pyproj that sees only the grids in ``scratch``."""
    np.save(scratch / "points.npy", points)
    environment = os.environ | {"PROJ_USER_WRITABLE_DIRECTORY": str(scratch)}
    subprocess.run(
        [sys.executable, "-c", _STOCK, scratch / "points.npy", *codes], env=environment, check=True
    )
    return np.load(scratch / "points.npy")


def _sizes(errors: np.ndarray) -> str:
    rms, worst = np.sqrt((errors**2).mean()) * 1000, np.abs(errors).max() * 1000
    return f"RMS {rms:.3f} mm, at worst {worst:.3f} mm"


def run(scratch: Path) -> Iterator[str]:
    source, target, *codes, area_of, _ = JOBS[0]
    points = spread(source, target, area_of, 200_000)
    ours = Transformer(source, target, exact=True).transform(*points)[2]
    errors = _stock(scratch, codes, points)[2] - ours
    yield f"stock pyproj, KRON86 -> EVRF2007, no grids: {_sizes(errors)}"
    for geoid in store.directory().glob("pl_gugik_geoid*.tif"):
        shutil.copy(geoid, scratch)
    yield f"the same with PROJ's three geoids: {_sizes(_stock(scratch, codes, points)[2] - ours)}"
    for zone, code in EPSG_1965.items():
        points = spread(f"1965/{zone}", "PL-1992", code, 50_000)
        ours = Transformer(f"1965/{zone}", "PL-1992").transform(*points)
        errors = np.hypot(*_stock(scratch, (f"EPSG:{code}", "EPSG:2180"), points) - ours)
        yield f"stock pyproj, 1965/{zone} -> PL-1992: {_sizes(errors)}"
    yield from _overlaps()
    ours = Transformer("PULKOWO42:BL", "1965/1").transform(52, 19)
    yield f"TRANSPOL 1.1's result: {reference.gap(ours, reference.TRANSPOL_1_1) * 1000:.3f} mm"
    if "PLPROJ_TEST_DATA" in os.environ:
        yield from _controls(Path(os.environ["PLPROJ_TEST_DATA"]))
    with mock.patch.dict(os.environ, PLPROJ_DATA=str(scratch / "store")):
        main(["build", str(synthetic.pulkowo(scratch))])
        points = np.random.default_rng(0).uniform((49.01, 14.01), (54.99, 24.19), (1_000_000, 2)).T
        start = np.array(Transformer("ETRF89:BL", "ETRF89:PL-1992", exact=True).transform(*points))
        for interpolation in ("bilinear", "idw", None):
            way = Transformer(
                "ETRF89:PL-1992", "PULKOWO42:BL", interpolation=interpolation, exact=True
            )
            back = way.transform(*way.transform(*start), direction="INVERSE")
            yield f"there and back, synthetic, {interpolation}: {_sizes(np.hypot(*back - start))}"


def _overlaps() -> Iterator[str]:
    """The same ground through two zones' corrections, every 500 m or so."""
    points = np.mgrid[49:55:0.005, 14:24.2:0.01].reshape(2, -1)
    results = {}
    for zone in EPSG_1965:
        plane = Transformer("PULKOWO42:BL", f"1965/{zone}").transform(*points)
        results[zone] = np.array(Transformer(f"1965/{zone}", "ETRF89:PL-1992").transform(*plane))
    for first, second in itertools.combinations(results, 2):
        both = np.isfinite(results[first][0]) & np.isfinite(results[second][0])
        if both.any():
            errors = np.hypot(*results[first][:, both] - results[second][:, both])
            yield f"1965 zone {first} against zone {second}: {_sizes(errors)}"


def _controls(data: Path) -> Iterator[str]:
    ours = Transformer("ETRF89:BL+h", "BL+h", method="theoretical").transform
    errors = reference.from_real_etrf_rows(data, ours)
    yield f"the ETRF89 formula against the eleven real rows: {_sizes(errors)}"
    files = {
        "kadaj_pl1992": "PL-1992",
        "kadaj_pl2000": "PL-2000/",
        "kadaj_1965_theoretical": "1965/",
        "kadaj_1965_empirical": "1965/",
    }
    for name, system in files.items():
        errors = []
        for row in reference.table(data, name):
            zone = row.get("zone") or (int(row["lon0"]) // 3 if "lon0" in row else "")
            target = f"{'' if '1965' in name else 'ETRF89:'}{system}{zone}"
            way = Transformer(
                "ETRF89:BL", target, method="theoretical" if "theo" in name else "best"
            )
            start = reference.geodetic(reference.joined(data, "kadaj_grs80_blh", [row]))[:2, 0]
            errors.append(reference.gap(way.transform(*start), (row["x_north"], row["y_east"])))
        covered = np.array(errors)[np.isfinite(errors)]
        yield f"{name}, {len(covered)} of {len(errors)} points: {_sizes(covered)}"
    rows = reference.table(data, "gugik_benchmarks_kron86_evrf2007")
    x, y, old, new = reference.numbers(rows, "x92_north", "y92_east", "H_kron86", "H_evrf2007")
    errors = np.sort(np.abs(Transformer(*JOBS[0][:2]).transform(x, y, old)[2] - new))
    yield f"GUGiK's benchmarks, but for one at {errors[-1] * 1000:.0f} mm: {_sizes(errors[:-1])}"
