"""The forms of ``decimals`` in maps. The theoretical offset of heights is 0.16589 m."""

import json
from pathlib import Path

import ezdxf
import pyproj
import pytest

from plproj import PlprojError, convert_file

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")
COUNTY = Path(__file__).parents[2] / "examples" / "county.gml"


def converted(path, systems, decimals, **options):
    result = path.with_stem("result")
    convert_file(path, result, *systems, method="theoretical", decimals=decimals, **options)
    return result


@pytest.mark.parametrize("decimals", [13, -1, "2,", "2,3,4", (2, 13), "all", 2.5, ()])
def test_other_forms_are_refused(tmp_path, decimals):
    with pytest.raises(PlprojError, match="two such as 2,3"):
        converted(tmp_path / "a.txt", HEIGHTS, decimals)


@pytest.mark.parametrize(
    ("decimals", "row"), [((1, 3), "100.366 100.416"), ("same", "100.37 100.42")]
)
def test_an_ascii_grid(tmp_path, decimals, row):
    header = (
        "ncols 2\nnrows 2\nxllcorner 637000\nyllcorner 486000\ncellsize 1\nnodata_value -9999\n"
    )
    (tmp_path / "a.asc").write_text(header + "-9999.000 -9999.000\n100.2 100.25\n")
    assert converted(tmp_path / "a.asc", HEIGHTS, decimals).read_text().splitlines()[-1] == row


@pytest.mark.parametrize(("decimals", "height"), [("1,3", 100.416), ("same", 100.42)])
def test_a_field(tmp_path, decimals, height):
    point = {"type": "Point", "coordinates": [637000, 486000]}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:2180"}},
        "features": [{"type": "Feature", "properties": {"H": 100.25}, "geometry": point}],
    }
    (tmp_path / "a.geojson").write_text(json.dumps(layer))
    result = converted(tmp_path / "a.geojson", HEIGHTS, decimals, height_fields="H")
    assert json.loads(result.read_text())["features"][0]["properties"] == {"H": height}


@pytest.mark.parametrize(
    ("decimals", "plane", "height"), [((1, 2), 1, 100.42), ("same", 2, 100.417)]
)
def test_a_drawing(tmp_path, decimals, plane, height):
    drawing = ezdxf.new()
    drawing.modelspace().add_point((637000.25, 486000.5, 100.251))
    drawing.saveas(tmp_path / "a.dxf")
    result = converted(tmp_path / "a.dxf", (HEIGHTS[0], "PL-2000/7+EVRF2007"), decimals)
    north, east = pyproj.Transformer.from_crs(2180, 2178).transform(486000.5, 637000.25)
    (point,) = ezdxf.readfile(result).modelspace()
    assert point.dxf.location.xyz == (round(east, plane), round(north, plane), height)


def test_gml_in_degrees(tmp_path):
    def run(decimals):
        report = convert_file(COUNTY, tmp_path / "a.gml", "PL-2000/7", "BL", decimals=decimals)
        coarse = [each for each in report.findings if each.code == "coarse-angles"]
        return (tmp_path / "a.gml").read_bytes(), coarse

    assert run("same") == (run(None)[0], [])
    assert run(2)[1] and run((9, 2)) == (run(9)[0], [])
