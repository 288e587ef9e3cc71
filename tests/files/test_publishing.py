"""A result is read back, and appears with its side-car files or not at all."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import laspy
import pytest
import rasterio

from plproj import PlprojError, convert_file
from plproj.files.detect import formats
from tests.files.batches.test_many_files import results
from tests.files.samples import EAST, NORTH, any_kind, make, terrain
from tests.test_faults import killed_at

FORMULAS = {"method": "theoretical"}


@pytest.fixture(params=["a.shp", "a.asc"])
def earlier(request, tmp_path):
    """A source, its result in PL-1992 with an index that a new one outdates, and those files."""
    source, result = any_kind(tmp_path, request.param), tmp_path / "out" / request.param
    convert_file(source, result, "1965/3", "PL-1992", **FORMULAS)
    result.with_name({"a.shp": "a.qix", "a.asc": "a.asc.ovr"}[result.name]).write_text("index")
    return source, result, results(result.parent)


@pytest.mark.parametrize("failing", ["a.prj", "main"])
@pytest.mark.parametrize("calls", [("replace",), ("replace", "rename")])
@pytest.mark.parametrize("error", [PermissionError(13, "in use"), OSError(5, "gone")])
def test_a_failed_step_leaves_the_earlier_result_whole(earlier, monkeypatch, failing, calls, error):
    source, result, before = earlier
    place = result if failing == "main" else result.with_name(failing)

    def move(start, end, real=os.replace):
        if Path(end) == place:
            raise error
        real(start, end)

    with monkeypatch.context() as patch, pytest.raises(PlprojError, match=r"cannot replace|gone"):
        for call in calls:
            patch.setattr(os, call, move)
        convert_file(source, result, "1965/3", "PL-2000/6", **FORMULAS)
    assert results(result.parent) == before and len(list(result.parent.iterdir())) == len(before)
    convert_file(source, result, "1965/3", "PL-2000/6", **FORMULAS)
    after = results(result.parent)
    assert b"CS2000" in after["a.prj"] and b"index" not in after.values()


def test_a_kill_leaves_no_old_data_under_a_new_label(earlier, tmp_path):
    source, result, before = earlier
    last = len(before) - 1  # of the new files, which lack the index
    killed_at(last, "convert", "1965/3", "PL-2000/6", "--method=theoretical", source, "-o", result)
    assert not result.exists()
    with pytest.raises(PlprojError, match="nothing in it could be converted"):
        convert_file(source, result, "PL-2000/6", "PL-1992", override_crs=True)
    assert results(result.parent) == before


def test_a_folder_in_a_side_cars_place_is_left_alone(earlier):
    source, result, _ = earlier
    result.with_suffix(".prj").unlink()
    result.with_suffix(".prj").mkdir()
    (result.with_suffix(".prj") / "mine").write_text("kept")
    before = results(result.parent)
    with pytest.raises(PlprojError, match="not an ordinary file"):
        convert_file(source, result, "1965/3", "PL-2000/6", **FORMULAS)
    assert results(result.parent) == before


def test_an_inputs_side_car_is_never_touched(tmp_path):
    source = make(tmp_path / "a.tif", terrain(), (EAST, NORTH), crs=None)
    (tmp_path / "a.tfw").write_text(f"1\n0\n0\n-1\n{EAST}.5\n{NORTH - 1}.5\n")
    convert_file(source, tmp_path / "a.tiff", "1965/3", "1965/3")
    assert (tmp_path / "a.tfw").read_text().startswith("1\n0")
    convert_file(source, tmp_path / "b.asc", "1965/3", "1965/3")
    before = results(tmp_path)
    (tmp_path / "b.asc").rename(tmp_path / "b.txt")
    with pytest.raises(PlprojError, match=r"b\.prj is an input"):
        convert_file(tmp_path / "b.txt", tmp_path / "b.asc", "1965/3", "PL-1992", **FORMULAS)
    assert (tmp_path / "b.prj").read_bytes() == before["b.prj"]


def _replace(old, new, suffix=None):
    def harm(path):
        path = path.with_suffix(suffix or path.suffix)
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))

    return harm


def _raster(**changes):
    def harm(path):
        with rasterio.open(path, "r+") as raster:
            raster.write(raster.read() + (not changes))
            for name, value in changes.items():
                setattr(raster, name, value)

    return harm


def _cloud(path):
    data = laspy.read(path)
    data.Z += 2
    data.write(path)


def _delete_a_feature(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM t WHERE rowid = 7")


@pytest.mark.parametrize(
    ("name", "harm", "message"),
    [
        ("a.txt", _replace(b"100.6659", b"100.5000"), "in place of"),
        ("a.txt", _replace(b"6659\n1 ", b"6659 1 "), "record"),
        ("a.txt", _replace(b"# to: PULKOWO42:1965/3", b"# to: PULKOWO42:1965/4"), "states"),
        ("a.xlsx", lambda path: shutil.copy(path.parent.parent / "other.xlsx", path), "100.5"),
        ("a.tif", _raster(), "in place of"),
        ("a.tif", _raster(crs="EPSG:2173"), "states"),
        ("a.tif", _raster(transform=rasterio.Affine(1, 0, EAST + 1, 0, -1, NORTH)), "in place of"),
        ("a.asc", lambda path: path.with_suffix(".prj").unlink(), "states no system"),
        ("a.laz", _cloud, "in place of"),
        ("a.gpkg", _delete_a_feature, "499 record"),
        ("a.shp", lambda path: path.with_suffix(".prj").unlink(), "states no system"),
        ("a.geojson", _replace(b"MultiPolygon", b"MultiLineString"), "MultiLineString in place"),
    ],
)
def test_a_result_that_reads_back_wrong_is_not_published(
    tmp_path, monkeypatch, name, harm, message
):
    source, load = any_kind(tmp_path, name), formats.Format.load
    if name == "a.xlsx":
        convert_file(source, tmp_path / "other.xlsx", "1965/3", "1965/3")

    def harming(row, module):
        def convert(job):
            written = load(row, module)(job)
            harm(job.result)
            return written

        return convert if module == "convert" else load(row, module)

    monkeypatch.setattr(formats.Format, "load", harming)
    with pytest.raises(PlprojError, match=f"when it is read back.*{message}"):
        convert_file(
            source,
            tmp_path / name.replace("a", "b", 1),
            "1965/3+KRON86",
            "1965/3+EVRF2007",
            **FORMULAS,
        )
    assert not list(tmp_path.glob("b.*"))
