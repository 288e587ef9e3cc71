"""Written grids, read by PROJ and GDAL and compared with their text."""

import io
import json
import zipfile

import numpy as np
import pyproj
import pytest

import plproj
from grid_build import build, gtx
from grid_build.grid import Grid, Nodes
from grid_build.verify import verify
from tests import reference, synthetic
from tests.programs import output, program, through
from tests.reference import MM, gap

REAL = {
    "gugik-geoid2011-PL-KRON86-NH.txt": ("pl_gugik_geoid2011-PL-KRON86-NH", 6),
    "Model_quasi-geoidy-PL-geoid2021-PL-EVRF2007-NH.zip": ("pl_gugik_geoid2021-PL-EVRF2007-NH", 1),
}


def reader(path):
    name = (
        "hgridshift"
        if path.suffix == ".gsb"
        or ("_h" not in path.stem[-2:] and ("etrf89" in path.name or "1965" in path.name))
        else "vgridshift +multiplier=1"
    )
    return f"+proj={name} +grids={path}"


def in_pyproj(path, longitude, latitude):
    transformer = pyproj.Transformer.from_pipeline(reader(path))
    return np.array(transformer.transform(longitude, latitude, np.zeros_like(latitude)))


def in_cct(path, longitude, latitude):
    return through("cct", reader(path).split(), (longitude, latitude, 0 * latitude))


@pytest.mark.parametrize("name", REAL)
def test_real_geoids_come_back_through_proj(data, cli, tmp_path, name):
    stem, header_lines = REAL[name]
    source = data / "gugik-text" / name
    assert cli("build", source, "--format", "geotiff,gtx", "-o", tmp_path).status == 0
    content = source.read_bytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(source) as archive:
            content = archive.read(archive.namelist()[0])
    north, east, value = np.loadtxt(io.BytesIO(content), skiprows=header_lines, encoding="cp1250").T
    dense = np.full((802, 1202), np.nan)
    dense[np.rint((north - 48) * 100).astype(int), np.rint((east - 13) * 100).astype(int)] = value
    latitude, longitude = np.random.default_rng(2).uniform((48, 13), (56, 25), (100_000, 2)).T
    expected = reference.bilinear(dense, 48, 13, latitude, longitude)
    inside = np.isfinite(expected)
    for path in (tmp_path / f"{stem}.tif", tmp_path / f"{stem}.gtx"):
        assert gap(in_pyproj(path, east, north)[2], value) < 0.01 * MM
        assert gap(in_pyproj(path, longitude, latitude)[2, inside], expected[inside]) < 0.02 * MM
        assert np.isinf(in_pyproj(path, [12.9, 19.0], [52.0, 56.1])).all()
        if "2011" in name:  # within the extent, where the file has no nodes
            assert np.isinf(in_pyproj(path, [14.5, 23.9], [49.5, 49.5])).all()
    published = in_pyproj(data / "sources" / f"{stem}.tif", east, north)[2]
    assert gap(published[np.isfinite(published)], value[np.isfinite(published)]) < 0.01 * MM


def test_the_derived_difference_is_gugiks_model(real):
    (grid,) = build.read(real / "plproj_kron86_evrf2007.tif")
    values = grid.nodes.values[0][grid.nodes.present]
    assert (len(values), values.min(), values.max()) == pytest.approx((429_385, 0.1284, 0.2065))
    _, _, shifts = plproj.get("kron86_to_evrf2007").transform(
        [20.09, 20.1, 20.11, 20.12], [51.36] * 4, [0] * 4
    )
    assert gap(shifts, [0.1678, 0.1680, 0.1682, 0.1684]) < 0.001 * MM


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "geoid2021.txt"
    path.write_text("\n".join(synthetic.small_geoid()))
    return path


def test_same_input_same_bytes_with_provenance(cli, small, tmp_path):
    for folder in "ab":
        assert cli("build", small, "--format", "geotiff,gtx", "-o", tmp_path / folder).status == 0
    first, second = ([p.read_bytes() for p in sorted((tmp_path / f).iterdir())] for f in "ab")
    assert len(first) == 2 and first == second
    info = json.loads(output(program("gdalinfo"), "-json", next((tmp_path / "a").glob("*.tif"))))
    tags = info["metadata"][""]
    assert (
        tags["TYPE"] == "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
        and tags["AREA_OR_POINT"] == "Point"
    )
    assert (
        "GUGiK" in tags["credit"]
        and "CC BY 4.0" in tags["licence"]
        and tags["source"] == small.name
    )
    assert info["bands"][0]["description"] == "geoid_undulation"


def test_the_read_back_notices_a_wrong_file(small, tmp_path):
    (grid,) = build.read(small)
    values = grid.nodes.values.copy()
    values[0, 2, 3] += 0.00005
    gtx.write(Grid(grid.model, Nodes(grid.nodes.lattice, values), "", ""), tmp_path / "a.gtx")
    with pytest.raises(plproj.PlprojError, match=r"reads back through PROJ 0\.05"):
        verify(grid, tmp_path / "a.gtx")


@pytest.mark.parametrize("engine", [in_pyproj, in_cct])
def test_the_manuals_rows_come_back_in_every_format(made_up, engine):
    def shifts(name, rows):
        latitude, longitude = np.array(list(rows)).T
        moved = engine(made_up / f"plproj_{name}", longitude, latitude)
        return np.array([moved[1] - latitude, moved[0] - longitude, moved[2]])

    rows_3, rows_5, rows_6 = (
        table | {node: row[columns] for node, row in synthetic.TABLE_8_3.items()}
        for table, columns in (
            (synthetic.TABLE_5_3, slice(3, 6)),
            (synthetic.TABLE_5_5, slice(6, 8)),
            (synthetic.TABLE_5_6, slice(1, 3)),
        )
    )
    printed_3, printed_5, printed_6 = (
        np.array(list(r.values())).T for r in (rows_3, rows_5, rows_6)
    )
    # Each rounds to the printed integer, with a tenth of its last digit to spare.
    for form in ("tif", "gsb"):
        assert gap(shifts(f"etrf89_etrf2000.{form}", rows_3)[:2] * 1e9, printed_3[:2]) < 0.1
        assert gap(shifts(f"etrf89_pulkowo42.{form}", rows_5)[:2] * 1e8, printed_5) < 0.1
    for form in ("tif", "gtx"):
        assert gap(shifts(f"etrf89_etrf2000_h.{form}", rows_3)[2] * 1e4, printed_3[2]) < 0.1
        assert (
            gap((shifts(f"kron86_kron2006.{form}", rows_6)[2] + 0.00495) * 1e5, printed_6[0]) < 0.1
        )
        assert (
            gap((shifts(f"kron2006_evrf2007.{form}", rows_6)[2] - 0.17084) * 1e5, printed_6[1])
            < 0.1
        )


def test_ntv2_headers_are_complete(made_up):
    path = made_up / "plproj_etrf89_pulkowo42.gsb"
    tags = json.loads(output(program("gdalinfo"), "-json", path))["metadata"][""]
    assert (tags["SYSTEM_F"], tags["SYSTEM_T"], tags["GS_TYPE"]) == ("ETRF89", "PULK42", "SECONDS")
    axes = [float(tags[name]) for name in ("MAJOR_F", "MINOR_F", "MAJOR_T", "MINOR_T")]
    assert axes == pytest.approx([6378137, 6356752.314, 6378245, 6356863.019], abs=0.001)


@pytest.mark.parametrize("engine", [in_pyproj, in_cct])
def test_zero_nodes_of_1965_reach_no_exported_file(data, cli, tmp_path, engine):
    source = data / "sources/PUWG_1965_III.gsb"
    assert cli("build", source, "--format", "geotiff,ntv2", "-o", tmp_path).status == 0
    latitude, longitude = np.random.default_rng(3).uniform((52.3, 14.1), (54.85, 19.8), (4000, 2)).T
    original = in_pyproj(source, longitude, latitude)
    diluted = np.abs(original[0] - longitude) * 3600 < 6.5  # every true shift is larger
    assert diluted.sum() > 500
    for name in ("plproj_1965_3.tif", "plproj_1965_3.gsb"):
        ours = engine(tmp_path / name, longitude, latitude)
        kept = np.isfinite(ours[0])
        assert not kept[diluted].any() and kept.sum() > 3000
        assert gap(ours[:, kept], original[:, kept], angular=True) < 0.03 * MM


def test_a_clipped_grid_refuses_what_it_lacks(cli, tmp_path):
    disc = np.hypot(synthetic.LATITUDE - 52, synthetic.LONGITUDE - 19) < 1
    assert cli("build", synthetic.etrf2000(tmp_path, disc)).status == 0
    transformer = plproj.Transformer("ETRF89:BL+h", "BL+h")
    for direction in ("FORWARD", "INVERSE"):
        result = np.array(
            transformer.transform([52, 52.9], [19, 19.9], [0, 0], direction=direction)
        )
        assert np.isfinite(result[:, 0]).all() and np.isposinf(result[:, 1]).all()
