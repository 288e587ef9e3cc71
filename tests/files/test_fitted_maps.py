"""A saved fit leads every format from a town's own system to a national one."""

import json

import laspy
import numpy as np
import pytest
import rasterio
import shapely

from plproj import PlprojError, Transformer, convert_file
from plproj.survey import fit
from tests.files.samples import make
from tests.programs import output, program
from tests.reference import MM, gap

TOWN = {"1": (9000, 19000), "2": (11000, 19100), "3": (11100, 21000), "4": (8900, 21100)}
EAST, NORTH = 20_300.0, 9_800.0


def in_2000(north, east):
    """A turn of about 1 in 100, and a shift."""
    return 5_780_000 + north - 0.01 * east, 7_480_000 + east + 0.01 * north


EXPECTED = in_2000(NORTH, EAST)[::-1]


@pytest.fixture
def town(tmp_path):
    fit(TOWN, {name: in_2000(*point) for name, point in TOWN.items()}).save(tmp_path / "town.json")
    return tmp_path / "town.json"


def local_map(folder, suffix):
    path = folder / f"map{suffix}"
    if suffix == ".las":
        cloud = laspy.create(point_format=3, file_version="1.2")
        cloud.header.scales = [0.001] * 3
        cloud.x, cloud.y, cloud.z = [EAST], [NORTH], [100.0]
        cloud.write(path)
        return path
    (folder / "t.csv").write_text(f'WKT,nr\n"POINT Z ({EAST} {NORTH} 100)",1\n')
    output(program("ogr2ogr"), "-nlt", "POINTZ", "-select", "nr", path, folder / "t.csv")
    return path


def point_and_system(path):
    if path.suffix == ".las":
        cloud = laspy.read(path)
        return cloud.xyz[0], str(cloud.header.parse_crs())
    text = output(program("ogrinfo"), "-al", path, env={"OGR_WKT_PRECISION": 17})
    (shape,) = (line for line in text.splitlines() if line.startswith("  POINT"))
    return shapely.from_wkt(shape).coords[0], text


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".las"])
def test_a_local_map_reaches_pl_2000(real, tmp_path, town, suffix):
    source, result = local_map(tmp_path, suffix), tmp_path / f"new{suffix}"
    job = ("local+KRON86", "PL-2000+EVRF2007")
    report = convert_file(source, result, *job, fit=town, strict=True)
    point, system = point_and_system(result)
    height = Transformer("PL-2000/7+KRON86", "PL-2000/7+EVRF2007").transform(*EXPECTED[::-1], 100)
    assert gap(point, (*EXPECTED, height[2])) < 0.6 * MM and "7500000" in system
    assert not any(note.startswith("warning") for note in report.notes)
    with pytest.raises(PlprojError, match="already"):
        convert_file(result, tmp_path / f"twice{suffix}", *job, fit=town)


def test_a_system_that_only_the_numbers_show_is_an_assumption(cli, tmp_path, town):
    source, result = local_map(tmp_path, ".gpkg"), tmp_path / "new.gpkg"
    for name, change in (("a.txt", lambda *point: point), ("b.txt", in_2000)):
        rows = (f"{key} {' '.join(map(str, change(*point)))}\n" for key, point in TOWN.items())
        (tmp_path / name).write_text("".join(rows))
    for command in (
        ("fit", tmp_path / "a.txt", tmp_path / "b.txt", "--apply", source, "--result", result),
        ("convert", "PL-2000/7", "PL-2000/7", source, "--fit", town, "-o", result),
    ):
        assert cli(*command, "--strict").status == 2 and not result.exists()
        done = cli(*command)
        point, system = point_and_system(result)
        assert done.status == 0 and "warning" in done.err and "local" in done.err
        assert gap(point, (*EXPECTED, 100)) < 0.01 * MM and "7500000" in system
        result.unlink()


def test_a_local_list(cli, tmp_path, town):
    (tmp_path / "a.txt").write_text(f"7 {NORTH} {EAST}\n")
    done = cli("convert", "local", "PL-2000", tmp_path / "a.txt", "--fit", town, "--format", "csv")
    assert done.status == 0 and gap(done.table[1][1:3], EXPECTED[::-1]) < 0.1 * MM
    assert "needs --fit" in cli("convert", "local", "PL-2000", tmp_path / "a.txt").err
    wrong = cli("convert", "local", "PL-1992", tmp_path / "a.txt", "--fit", town)
    assert wrong.status == 2 and "name DST PL-2000/7" in wrong.err


def test_the_way_back_states_no_system(tmp_path, town):
    fit({name: in_2000(*point) for name, point in TOWN.items()}, TOWN).save(tmp_path / "back.json")
    there, back = tmp_path / "there.geojson", tmp_path / "back.geojson"
    convert_file(local_map(tmp_path, ".geojson"), there, "local", "PL-2000/7", fit=town)
    for target in ("local", "PL-2000/7"):
        convert_file(there, back, "PL-2000/7", target, fit=tmp_path / "back.json")
        found = json.loads(back.read_text())
        assert "crs" not in found
        assert gap(found["features"][0]["geometry"]["coordinates"], (EAST, NORTH, 100)) < 0.01 * MM


def test_a_raster_follows_hausbrandts_correction(tmp_path):
    noise = {"1": (0.3, 0), "2": (0, -0.4), "3": (-0.2, 0.1), "4": (0, 0.3)}
    catalogue = {name: np.add(in_2000(*point), noise[name]) for name, point in TOWN.items()}
    corrected = fit(TOWN, catalogue, hausbrandt=True)
    rows, columns = np.indices((100, 100)) + 0.5
    north, east = 9200 - 4 * rows, 18800 + 4 * columns  # round the first control point
    source = make(tmp_path / "a.tif", np.array([north, east]), (18800, 9200), 4, None)
    report = convert_file(source, tmp_path / "b.tif", "local", "PL-2000/7", fit=corrected)
    with rasterio.open(tmp_path / "b.tif") as result:
        came_from, place = result.read()[:, 20:80, 20:80], result.transform
        assert result.crs.to_epsg() == 2178
    centres = place.f + place.e * rows[20:80, 20:80], place.c + place.a * columns[20:80, 20:80]
    moved = corrected.apply(came_from.reshape(2, -1).T).T
    assert gap(moved, np.reshape(centres, (2, -1))) < 0.01 * MM
    assert any("outside the control area" in note for note in report.notes)
