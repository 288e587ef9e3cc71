"""Whole commands against PROJ's and GDAL's own, start-up included."""

import compileall
import os
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

import laspy
import numpy as np
import rasterio
from rasterio.windows import Window

from benchmarks.arrays import JOBS, spread
from benchmarks.measure import PLPROJ, commands, verdict
from plproj import Transformer
from tests import synthetic

HEIGHTS, CODES = JOBS[0][:2], JOBS[0][2:4]
EAST, NORTH = 630_000, 490_000
_FROM_CHECKOUT = """import sys
sys.path.insert(0, sys.argv.pop(1))
from plproj.cli.main import run
run()"""
_REWRITE = """import laspy, sys
with laspy.open(sys.argv[1]) as old, laspy.open(sys.argv[2], "w", header=old.header) as new:
    for points in old.chunk_iterator(1_000_000):
        new.write_points(points)"""


def build(scratch: Path) -> Iterator[str]:
    archives = sorted(
        Path(os.environ.get("PLPROJ_TEST_DATA", scratch)).glob("gugik-text/*2021*.zip")
    )
    if not archives:
        yield "build: skipped, for PLPROJ_TEST_DATA does not hold PL-geoid2021 as text"
        return
    with zipfile.ZipFile(archives[0]) as archive:
        geoid = archive.extract(archive.namelist()[0], scratch)
    (theirs, _), (one, _), (both, memory) = commands(
        ("gdal_translate", geoid, scratch / "gdal.tif"),
        (*PLPROJ, "build", geoid, "-o", scratch),
        (*PLPROJ, "build", geoid, "-o", scratch, "--format", "geotiff,gtx"),
        output=scratch / "log",
        rounds=5,
    )
    yield (
        f"build the 42 MB geoid: {one:.2f} s, with GTX {both:.2f} s, {memory:.0f} MB; "
        f"gdal_translate {theirs:.2f} s ({verdict(both <= theirs and memory < 500)})"
    )


def text(scratch: Path) -> Iterator[str]:
    result = scratch / "result.txt"
    for source, target, *codes, area_of, _ in (JOBS[2], JOBS[0]):
        points = spread(source, target, area_of, 1_000_000).round(3)
        form = " ".join(["%.3f"] * len(points))
        plain = synthetic.write(scratch / "plain.txt", form, points)
        listed = synthetic.write(
            scratch / "list.txt", f"%d {form}", [np.arange(1_000_000), *points]
        )
        (theirs, _), (ours, _) = commands(
            ("cs2cs", "-d", 4, *codes, plain),
            (*PLPROJ, "convert", source, target, listed),
            output=result,
        )
        exact = Transformer(source, target, exact=True).transform(*points)
        error = np.abs(np.loadtxt(result).T[1:] - exact).max() * 1000
        yield (
            f"a million lines, {source} -> {target}: {ours:.2f} s, {theirs / ours:.1f}x cs2cs "
            f"(target 4x, {verdict(theirs >= 4 * ours)}); from exact, with rounding, {error:.3f} mm"
        )
    content = listed.read_bytes()
    for name, lines in (
        ("long.txt", content * 10),
        ("ten.txt", b"".join(content.splitlines(True)[:10])),
    ):
        (scratch / name).write_bytes(lines)
    ((seconds, memory),) = commands(
        (*PLPROJ, "convert", *HEIGHTS, scratch / "long.txt"), output=result, rounds=1
    )
    met = verdict(seconds <= 10 * ours and memory < 400)
    yield f"ten million lines: {seconds / ours:.1f}x a million's time, {memory:.0f} MB ({met})"
    ((seconds, _),) = commands(
        (*PLPROJ, "convert", *HEIGHTS, scratch / "ten.txt"), output=result, rounds=10
    )
    yield f"ten points: {seconds:.2f} s (under 0.5 s, {verdict(seconds < 0.5)})"


def release(scratch: Path) -> Iterator[str]:
    """Lists beside an earlier release, whose checkout PLPROJ_BASELINE names."""
    baseline = os.environ.get("PLPROJ_BASELINE")
    if not baseline:
        yield "release: skipped, for PLPROJ_BASELINE does not name a checkout to compare with"
        return
    compileall.compile_dir(baseline, quiet=1)
    points = spread(*HEIGHTS, JOBS[0][4], 1_000_000).round(3)
    for count, rounds in ((10, 20), (1_000_000, 5)):
        columns = [np.arange(count), *points[:, :count]]
        listed = synthetic.write(scratch / "list.txt", "%d %.3f %.3f %.3f", columns)
        (then, _), (now, _) = commands(
            *(
                (
                    sys.executable,
                    "-c",
                    _FROM_CHECKOUT,
                    checkout,
                    "convert",
                    *HEIGHTS,
                    listed,
                    "-o",
                    scratch / "out.txt",
                )
                for checkout in (baseline, Path(__file__).parent.parent)
            ),
            output=scratch / "log",
            rounds=rounds,
        )
        yield f"{count:,} points: {now:.2f} s, {now / then:.2f}x the time of the earlier release"


def _beside_release(what: str, source: Path, result: Path) -> Iterator[str]:
    """The same change of height by the checkout that PLPROJ_BASELINE names."""
    if baseline := os.environ.get("PLPROJ_BASELINE"):
        compileall.compile_dir(baseline, quiet=1)
        words = ("convert", *HEIGHTS, source, "-o", result)
        (then, old), (now, new) = commands(
            *(
                (sys.executable, "-c", _FROM_CHECKOUT, checkout, *words)
                for checkout in (baseline, Path(__file__).parent.parent)
            ),
            output=result.with_name("log"),
        )
        yield (
            f"{what}: {now / then:.2f}x the time of the earlier release (at most 1.1x, "
            f"{verdict(now <= 1.1 * then)}); {new:.0f} MB for its {old:.0f} MB"
        )


def dem(scratch: Path) -> Iterator[str]:
    side, source, result = 10_000, scratch / "dem.tif", scratch / "ours.tif"
    place = rasterio.Affine(1, 0, EAST, 0, -1, NORTH)
    strip = np.random.default_rng(0).uniform(80, 120, (1000, side)).astype(np.float32)
    with rasterio.open(
        source, "w", "GTiff", side, side, 1, "EPSG:2180", place, "float32", -9999
    ) as raster:
        for top in range(0, side, len(strip)):
            raster.write(strip, 1, window=Window(0, top, side, len(strip)))
    systems = ("-s_srs", CODES[0], "-t_srs", CODES[1])
    (theirs, _), (ours, memory) = commands(
        ("gdalwarp", "-overwrite", *systems, source, scratch / "gdal.tif"),
        (*PLPROJ, "convert", *HEIGHTS, source, "-o", result),
        output=scratch / "log",
    )
    rows, columns = np.indices(strip.shape) + 0.5
    exact = Transformer(*HEIGHTS, exact=True).transform(NORTH - rows, EAST + columns, strip)[2]
    errors = []
    for path in (result, scratch / "gdal.tif"):
        with rasterio.open(path) as raster:
            errors.append(
                np.abs(raster.read(1, window=Window(0, 0, side, len(strip))) - exact).max() * 1000
            )
    yield (
        f"10,000 x 10,000 DEM: {ours:.1f} s, {theirs / ours:.1f}x gdalwarp, {memory:.0f} MB "
        f"(target 3x, {verdict(theirs >= 3 * ours and memory < 1000)}); "
        f"from exact {errors[0]:.3f} mm, gdalwarp {errors[1]:.3f} mm"
    )
    yield from _beside_release("the DEM", source, result)


def _cloud(path: Path, millions: int) -> Path:
    random = np.random.default_rng(0)
    header = laspy.LasHeader(version="1.2", point_format=3)
    header.scales, header.offsets = [0.001] * 3, [EAST, NORTH, 0]
    index = np.arange(1_000_000)
    with laspy.open(path, "w", header=header) as writer:
        for strip in range(millions):  # scan lines, as an aircraft records them
            points = laspy.ScaleAwarePointRecord.zeros(len(index), header=header)
            points.x = EAST + index % 2000 + random.normal(0, 0.05, len(index))
            points.y = NORTH + strip * 100 + index // 2000 / 5 + random.normal(0, 0.05, len(index))
            points.z = 100 + np.sin(index / 300) + random.normal(0, 0.03, len(index))
            points.intensity = random.integers(0, 255, len(index))
            points.gps_time = strip * 10 + index * 1e-5
            writer.write_points(points)
    return path


def laz(scratch: Path) -> Iterator[str]:
    source, result = _cloud(scratch / "cloud.laz", 20), scratch / "ours.laz"
    (theirs, _), (_, least), (ours, memory) = commands(
        (sys.executable, "-c", _REWRITE, source, scratch / "copy.laz"),
        (*PLPROJ, "convert", *HEIGHTS, _cloud(scratch / "tenth.laz", 2), "-o", result),
        (*PLPROJ, "convert", *HEIGHTS, source, "-o", result),
        output=scratch / "log",
    )
    with laspy.open(source) as old, laspy.open(result) as new:
        before, after = old.read_points(1_000_000), new.read_points(1_000_000)
    exact = Transformer(*HEIGHTS, exact=True).transform(
        *map(np.array, (before.y, before.x, before.z))
    )[2]
    yield (
        f"20-million-point LAZ: {ours:.1f} s, {ours / theirs:.2f}x reading and rewriting, "
        f"{memory:.0f} MB (at most 1.5x, {verdict(ours <= 1.5 * theirs and memory < 1000)}); "
        f"from exact, with rounding, {np.abs(after.z - exact).max() * 1000:.3f} mm"
    )
    yield f"a tenth of it: {least:.0f} MB (flat, {verdict(memory < 1.25 * least)})"
    yield from _beside_release("the LAZ", source, result)
