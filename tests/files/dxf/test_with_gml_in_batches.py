"""A county's delivery holds GML and DXF side by side."""

import shutil
import zipfile

import pytest
from distributed import LocalCluster

import plproj
from tests.files.dxf.drawings import new
from tests.files.gml.documents import BOTH, EAST, NORTH
from tests.files.gml.test_county_files import EXAMPLE

FLAGS = ("--height-layers", "Rzedna", "--strict")


@pytest.fixture
def delivery(real, tmp_path):
    """Makes the folder "in", and gives what each of its files becomes on its own."""
    folder, drawing = tmp_path / "in", new()
    folder.mkdir()
    shutil.copy(EXAMPLE, folder / "a.gml")
    drawing.modelspace().add_text("104.22", dxfattribs={"insert": (EAST, NORTH), "layer": "Rzedna"})
    drawing.saveas(folder / "b.dxf")
    for name in ("a.gml", "b.dxf"):
        plproj.convert_file(folder / name, tmp_path / name, *BOTH, height_layers="Rzedna")
        assert b"104.40" in (tmp_path / name).read_bytes()
    return {name: (tmp_path / name).read_bytes() for name in ("a.gml", "b.dxf")}


def test_in_a_zip(delivery, cli, tmp_path):
    archive = shutil.make_archive(tmp_path / "in", "zip", tmp_path / "in")
    assert cli("convert", *BOTH, archive, "-o", tmp_path / "out.zip", *FLAGS).status == 0
    with zipfile.ZipFile(tmp_path / "out.zip") as result:
        assert {name: result.read(name) for name in delivery} == delivery


def test_in_a_folder_on_dask(delivery, cli, tmp_path):
    options = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **options) as cluster:
        where = ("-o", tmp_path / "out", "--scheduler", cluster.scheduler_address)
        assert cli("convert", *BOTH, tmp_path / "in", *where, *FLAGS).status == 0
    assert {name: (tmp_path / "out" / name).read_bytes() for name in delivery} == delivery
