import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from plproj import PlprojError, Transformer, convert_file
from plproj.files.rasters import ascii_grid
from tests.files.samples import BORDER, gdalinfo, make
from tests.programs import output
from tests.reference import MM, gap

T = ("PL-1992+KRON86", "PL-1992+EVRF2007")
HEADER = "NCOLS        3\nNROWS        2\nXLLCENTER    637000.00\nYLLCENTER    487000.00\n"
HEADER += "CELLSIZE     1.00\n"


@settings(max_examples=25)
@given(
    ending=st.sampled_from(["\n", "\r\n", " \r\n", "\r"]),
    separator=st.sampled_from([" ", "\t", "   "]),
    mark=st.sampled_from(".,"),
    nodata=st.sampled_from(["-9999", "-9999.00", "0", "-3.4028235e+38"]),
    per_line=st.integers(1, 6),
    block=st.sampled_from([5, 16, 2**21]),
    start=st.sampled_from(["", "\ufeff"]),
    end=st.sampled_from(["", "\r\n\r\n", "\n\x1a"]),
)
def test_a_grid_as_programs_save_it(
    real, tmp_path, monkeypatch, ending, separator, mark, nodata, per_line, block, start, end
):
    monkeypatch.setattr(ascii_grid, "_BLOCK_BYTES", block)
    words = ["100.25", nodata, "100", "-1.5", "100.25", nodata]
    rows = [separator.join(words[i : i + per_line]) for i in range(0, 6, per_line)]
    header = f"{HEADER}NODATA_VALUE {nodata}\n".replace("\n", ending).replace(".", mark)
    (tmp_path / "a.asc").write_bytes(
        (start + header + ending.join(rows).replace(".", mark) + end).encode()
    )
    report = convert_file(tmp_path / "a.asc", tmp_path / "b.asc", *T, decimals=3, strict=True)
    text = (tmp_path / "b.asc").read_bytes().decode()
    expected = f"100.430 {nodata} 100.180 -1.320 100.430 {nodata}".replace(".", mark)
    assert text.startswith(header) and text[len(header) :].split() == expected.split()
    assert (report.converted, report.carried_over) == (4, 2)


@pytest.mark.parametrize("target", [T[1], "PL-2000/7+EVRF2007"])
@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1 2 3\n4 5", "only 1 of its 2 rows"),
        ("1 2 3\n4 5 6\n7", "more than"),
        ("1 2 3\n4 5 1O0", "'1O0' is not"),
        ("", "no values"),
    ],
)
def test_a_damaged_grid(real, tmp_path, rows, cause, target):
    (tmp_path / "a.asc").write_text(HEADER + rows)
    with pytest.raises(PlprojError, match=cause):
        convert_file(tmp_path / "a.asc", tmp_path / "b.asc", T[0], target)


@pytest.mark.parametrize("line", ["", "NODATA_value nan\n"])
def test_cells_outside_get_a_number_for_nodata(real, tmp_path, line):
    header = f"ncols 4\nnrows 1\nxllcorner 170000\nyllcorner {BORDER[1]}\ncellsize 20000\n"
    (tmp_path / "a.asc").write_text(f"{header}{line}100 100 100 {'nan' if line else 100}\n")
    assert convert_file(tmp_path / "a.asc", result := tmp_path / "b.asc", *T).refused
    assert result.read_text().startswith(f"{header}NODATA_value -9999\n-9999 ")
    assert (
        "nan" not in result.read_text() and gdalinfo(result, "-stats")["bands"][0]["minimum"] > 100
    )


def test_a_change_of_height_loads_no_gdal(real, tmp_path):
    (tmp_path / "a.asc").write_text(HEADER + "1 2 3\n4 5 6\n")
    script = f"import sys, plproj; plproj.convert_file(*sys.argv[1:], *{T})"
    script += "; print('rasterio' in sys.modules)"
    assert output(sys.executable, "-c", script, tmp_path / "a.asc", tmp_path / "b.asc") == "False\n"


@pytest.mark.parametrize("target", [T[1], "PL-2000/7+EVRF2007"])
@pytest.mark.parametrize("end", ["tif", "asc"])
@pytest.mark.parametrize(
    ("kind", "marker"), [("float32", -9999), ("int16", -32767), ("float32", -3.4028235e38)]
)
def test_a_marker_with_no_tag_is_neither_shifted_nor_blended(
    real, tmp_path, kind, marker, end, target
):
    values = np.full((20, 20), 100, kind)
    values[5:10, 5:10] = marker
    source, result = make(tmp_path / "a.tif", values), tmp_path / f"b.{end}"
    report = convert_file(source, result, T[0], target)
    with rasterio.open(result) as raster:
        found = raster.read(1)
    assert (
        set(found[found < 0].tolist()) <= {float(values.min()), -9999} and (found < 0).sum() >= 25
    )
    assert gap(found[found > 0], Transformer(*T).transform(486_000, 637_000, 100)[2]) < 0.2 * MM
    assert (report.converted, report.carried_over) == (375, 25) and "25 cell" in report.assumptions[
        0
    ]


@pytest.mark.parametrize("end", ["tif", "asc"])
def test_a_second_conversion_to_h_is_caught(real, tmp_path, end):
    source, result = make(tmp_path / "a.tif", np.full((2, 2), 100.0)), tmp_path / f"b.{end}"
    convert_file(source, result, T[0], "PL-1992+h")
    result.with_name("b.asc.aux.xml").unlink(missing_ok=True)
    with pytest.raises(PlprojError, match="converted already"):
        convert_file(result, tmp_path / f"c.{end}", T[0], "PL-1992+h")


def test_old_side_cars_go_unless_another_file_needs_them(tmp_path):
    source = make(tmp_path / "a.tif", np.full((2, 2), 100.0))
    for name in ("b.prj", "b.tfw", "c.prj", "c.shp"):
        (tmp_path / name).write_text("old")
    for name in ("b.tif", "c.tif"):
        convert_file(source, tmp_path / name, "PL-1992", "PL-2000/7")
    assert sorted(path.name for path in tmp_path.glob("[bc].*")) == [
        "b.tif",
        "c.prj",
        "c.shp",
        "c.tif",
    ]
