import shutil

import pytest

from plproj import convert_file
from tests.files.samples import CASES, any_kind
from tests.programs import PLPROJ, run


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.tif", "a.asc", "a.laz"])
def test_a_file_that_is_not_what_its_name_says(cli, tmp_path, name):
    (tmp_path / name).write_text("<html>404</html>")
    done = cli("convert", "PL-1992", "BL", tmp_path / name, "-o", tmp_path / "out" / name)
    assert done.status == 2 and name in done.err and not (tmp_path / "out" / name).exists()


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.tif", "a.shp", "a.xlsx", "a"])
@pytest.mark.parametrize(("sample", "known_as"), [("track.kml", "KML"), ("cadastre.swd", "SWDE")])
def test_a_foreign_format_is_refused_by_name(cli, tmp_path, name, sample, known_as):
    shutil.copy(CASES / "gis" / sample, path := tmp_path / name)
    twin = shutil.copy(path, tmp_path / f"twin-{name}")
    for words in (("convert", "BL", "PL-1992", path, "--always-xy"), ("fit", path, twin)):
        done = cli(*words)
        assert (done.status, done.out) == (2, "") and f"the format {known_as}," in done.err


def test_standard_input_is_known_by_its_content_too():
    done = run(*PLPROJ, "convert", "BL", "PL-1992", stdin=(CASES / "gis/track.kml").read_bytes())
    assert (done.status, done.out) == (2, "") and "the format KML" in done.err


@pytest.mark.parametrize("name", ["a.tif", "a.asc", "a.laz", "a.geojson", "a.xlsx"])
def test_our_formats_are_known_under_any_name(tmp_path, name):
    job = ("1965/3+KRON86", "1965/3+EVRF2007")
    (plain := tmp_path / "plain").mkdir()
    convert_file(any_kind(tmp_path, name), plain / name, job[0], job[0])
    hidden = shutil.copy(plain / name, tmp_path / "data.dat")
    reports = [
        convert_file(path, tmp_path / "out" / name, *job, method="theoretical")
        for path in (plain / name, hidden)
    ]
    assert reports[0] == reports[1] and reports[0].converted >= 500


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_a_layer_that_needs_its_suffix_says_so(cli, tmp_path, name):
    hidden = shutil.copy(any_kind(tmp_path, name), tmp_path / "data.txt")
    done = cli("convert", "1965/3", "1965/3", hidden, "-o", tmp_path / "out" / name)
    assert done.status == 2 and f"end its name in {name[1:]}" in done.err


def test_a_list_named_like_a_grid_is_a_list(cli):
    done = cli("convert", "PL-1992", "PL-1992", CASES / "gis/points_p.ASC", "--format", "csv")
    assert done.table[1] == ["", "242450.0000", "567975.0000", "201.5400"]


def test_a_list_is_not_passed_off_as_another_format(cli, tmp_path):
    done = cli("convert", "1965/3", "1965/3", any_kind(tmp_path, "a.txt"), "-o", tmp_path / "a.kml")
    assert "warning: a.kml is written as a text list, and not as KML" in done.err


@pytest.mark.parametrize("name", ["a.tif", "a.laz", "a.gpkg", "a.geojson"])
@pytest.mark.parametrize(("kept", "cause"), [(0, "it is empty"), (0.5, "is not a whole")])
def test_a_damaged_input_is_not_blamed_on_the_disk(cli, tmp_path, name, kept, cause):
    content = (path := any_kind(tmp_path, name)).read_bytes()
    path.write_bytes(content[: int(len(content) * kept)])
    done = cli("convert", "1965/3", "1965/3", path, "-o", tmp_path / "out" / name)
    assert done.status == 2 and f"{name} is not a whole" in done.err and cause in done.err
    assert "space" not in done.err and not (tmp_path / "out").exists()


@pytest.mark.parametrize("content", [b"", b'<?xml version="1.0"?>\n<!-- Synth'])
def test_a_gml_file_that_is_cut_off_before_its_root(cli, tmp_path, content):
    (path := tmp_path / "a.gml").write_bytes(content)
    done = cli("convert", "PL-1992", "BL", path, "-o", tmp_path / "b.gml")
    assert done.status == 2 and "a.gml is not a whole GML file" in done.err
