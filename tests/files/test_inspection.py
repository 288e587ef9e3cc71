"""`plproj inspect`. The towns' coordinates in each system come from stock pyproj."""

import json

import pyproj
import pytest

from plproj import inspect_file
from tests.files.batches.test_many_files import results
from tests.files.samples import CASES, SHAPES, any_kind, layer


def best(found):
    return [found["candidates"][0][key] for key in ("system", "axis_order", "place")]


@pytest.mark.parametrize("order", ["north first", "east first"])
@pytest.mark.parametrize(
    ("system", "code", "town", "latitude", "longitude"),
    [
        ("1965/1", 3120, "Kielce", 50.87, 20.63),
        ("1965/2", 2172, "Białystok", 53.13, 23.16),
        ("1965/3", 2173, "Gdańsk", 54.35, 18.65),
        ("1965/4", 2174, "Wrocław", 51.11, 17.03),
        ("1965/5", 2175, "Częstochowa", 50.81, 19.12),
        ("PL-2000/5", 2176, "Szczecin", 53.43, 14.55),
        ("PL-2000/8", 2179, "Lublin", 51.25, 22.57),
        ("UTM/34", 25834, "Rzeszów", 50.04, 22.00),
        ("BL", 4258, "Poznań", 52.41, 16.93),
    ],
)
def test_the_system_is_told_from_the_numbers(
    tmp_path, order, system, code, town, latitude, longitude
):
    east, north = pyproj.Transformer.from_crs(4258, code, always_xy=True).transform(
        longitude, latitude
    )
    first, second = (north, east) if order == "north first" else (east, north)
    (tmp_path / "a.txt").write_text(f"100001 {first:.3f} {second:.3f} 100.25\n")
    found = inspect_file(tmp_path / "a.txt")
    assert best(found) == [system, order, f"near {town}"] and found["counts"]["rows"] == 1


def test_the_grids_tell_neighbouring_zones_of_1965_apart(real, tmp_path):
    """These numbers of zone 2, in Warsaw, would lie north of zone 1."""
    (tmp_path / "a.txt").write_text("1 5720000.00 4569000.00\n")
    found = inspect_file(tmp_path / "a.txt")["candidates"]
    assert [c["system"] for c in found if c["plausible"] and "1965" in c["system"]] == ["1965/2"]


def test_a_list_with_its_columns_counts_and_assumptions(cli, tmp_path):
    text = "Wykaz\nNr;X;Y;Z;Kod\n1;567900,5;152400,5;1650,2;słup\n2;567900,5O;152400,5;1,0;x\n"
    (path := tmp_path / "a.csv").write_bytes(text.encode("cp1250"))
    found = inspect_file(path)
    assert json.loads(cli("inspect", path, "--json").out) == found
    assert [found[key] for key in ("format", "encoding", "separator")] == [
        "text list",
        "cp1250",
        ";",
    ]
    assert [c["role"] for c in found["columns"]] == ["id", *["coordinate"] * 2, "height", "other"]
    assert found["counts"] == {"rows": 1, "refused": 1, "carried_over": 2}
    assert best(found) == ["PL-1992", "east first", "near Zakopane"]
    assert "in Germany" in found["assumptions"][0] and "in Germany" in cli("inspect", path).out
    assert inspect_file(path, "PL-1992", always_xy=True)["assumptions"] == []
    assert "would fit PL-1992" in inspect_file(path, "PL-2000/7")["refusal"]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("content", "systems"),
    [
        ("S1 3643854.995 1390272.097 5030044.956", ["XYZ"]),
        ("1 5788460.1 7500840.2\n2 5788460.1 6500840.2", ["PL-2000", "1942-3"]),
        ("1 1200.25 980.40", []),
        ("Only words", []),
    ],
)
def test_other_lists(tmp_path, content, systems):
    (tmp_path / "a.txt").write_text(content)
    found = inspect_file(tmp_path / "a.txt")
    assert [candidate["system"] for candidate in found["candidates"]] == systems
    assert bool(found["refusal"]) == (content == "Only words")


@pytest.mark.parametrize(
    ("name", "known_as", "stated"),
    [
        ("a.tif", "GeoTIFF", None),
        ("a.laz", "LAS", "PULKOWO42:1965/3"),
        ("a.gpkg", "GeoPackage", "PULKOWO42:1965/3"),
        ("a.shp", "Shapefile", "PULKOWO42:1965/3"),
        ("a.geojson", "GeoJSON", "PULKOWO42:1965/3"),
    ],
)
def test_gis_files(cli, tmp_path, name, known_as, stated):
    path = any_kind(tmp_path, name)
    before, found = results(tmp_path), inspect_file(path)
    assert (found["format"], found["stated_system"], found["refusal"]) == (known_as, stated, None)
    assert best(found)[:2] == ["1965/3", "east first"]
    assert list(found["counts"].values()) == [120_000 if name == "a.tif" else 500]
    assert inspect_file(path, "PL-2000/6")["refusal"] and known_as in cli("inspect", path).out
    assert results(tmp_path) == before


def test_each_layer_is_listed(tmp_path):
    layer(tmp_path, "a.gpkg", SHAPES[:1], "-nln", "punkty", "-nlt", "POINTZ")
    found = inspect_file(layer(tmp_path, "a.gpkg", [""], "-update", "-nln", "opis", "-nlt", "NONE"))
    assert [(row["name"], row["geometry"], row["fields"][0]) for row in found["layers"]] == [
        ("punkty", "Point Z", "nr"),
        ("opis", None, "nr"),
    ]


def test_a_foreign_format_is_named(cli):
    done = cli("inspect", CASES / "gis/track.kml", "--json")
    assert done.status == 0 and json.loads(done.out)["format"] == "KML"


def test_findings_are_data_and_the_report_is_translated(cli, tmp_path):
    (path := tmp_path / "a.txt").write_text("1 567900.50 152400.50\n2 567900.5O 152400.50\n")
    assumption, refusal = inspect_file(path)["findings"]
    assert (assumption["code"], assumption["choices"][0]) == ("axis-order", {"always_xy": True})
    assert (refusal["level"], refusal["place"]["line"]) == ("refusal", 2)
    assert json.loads(cli("inspect", path, "--json", "--lang=pl").out) == inspect_file(path)
    polish = cli("inspect", path, "--lang=pl").out
    assert all(words in polish for words in ("wykaz tekstowy", "1 wiersz,", "Zakopane", "spacje"))
    assert not any(words in polish for words in ("near", "first", "coordinate", " line "))
    (foreign,) = inspect_file(CASES / "gis/track.kml")["findings"]
    assert (foreign["code"], foreign["values"]["format"]) == ("unsupported-format", "KML")
    assert "zapisz go jako GeoPackage" in cli("inspect", CASES / "gis/track.kml", "--lang=pl").out
