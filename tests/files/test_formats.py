import pytest


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.tif", "a.asc", "a.laz"])
def test_a_file_that_is_not_what_its_name_says(cli, tmp_path, name):
    (tmp_path / name).write_text("<html>404</html>")
    done = cli("convert", "PL-1992", "BL", tmp_path / name, "-o", tmp_path / "out" / name)
    assert done.status == 2 and name in done.err and not (tmp_path / "out" / name).exists()
