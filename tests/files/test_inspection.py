"""`plproj inspect`. The towns' coordinates in each system come from stock pyproj."""

import json

import numpy as np
import pyproj
import pytest

from plproj import CancelledError, convert_file, inspect_file
from tests.files.batches.test_many_files import results
from tests.files.dxf import drawings
from tests.files.gml import documents
from tests.files.samples import CASES, SHAPES, any_kind, layer, make, terrain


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


def plausible(found):
    return [(c["system"], c["axis_order"]) for c in found["candidates"] if c["plausible"]]


def written(folder, text):
    (folder / "a.txt").write_text(text)
    return folder / "a.txt"


def test_a_rare_system_is_beaten_by_the_usual_one(tmp_path):
    found = inspect_file(written(tmp_path, "1 5788460.10 7500840.20 112.35\n"))
    assert plausible(found) == [("PL-2000/7", "north first")]
    ranks, scores = zip(*((c["rank"], c["score"]) for c in found["candidates"]), strict=True)
    assert ranks == tuple(range(1, len(ranks) + 1)) and len(ranks) > 1
    assert scores[0] > 0.9 and sum(scores) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("height", "order"), [(920.5, "east first"), (55.5, "north first")])
def test_the_relief_tells_the_axis_order(tmp_path, height, order):
    """These numbers lie in the Beskids one way, and by the Oder the other."""
    found = inspect_file(written(tmp_path, f"1 500000.5 215000.5 {height}\n"))
    assert best(found)[:2] == ["PL-1992", order]


@pytest.mark.parametrize("name", ["a.geojson", "a.dxf", "a.tif", "a.gml"])
def test_the_relief_tells_the_zone_of_a_map(tmp_path, name):
    """These numbers lie in the Karkonosze in zone 33, and near Sandomierz in zone 34."""
    path, point = tmp_path / name, (551_000.0, 5_622_500.0, 1250.5)
    if name == "a.geojson":
        path.write_text(json.dumps({"type": "Point", "coordinates": point}))
    elif name == "a.tif":
        make(path, np.full((2, 2), point[2]), point[:2], crs=None)
    elif name == "a.gml":
        position = documents.point("551000.0 5622500.0 1250.5").replace(
            f'srsName="{documents.URN}"', 'srsDimension="3"'
        )
        path.write_text(documents.document(documents.feature("a", position)))
    else:
        drawing = drawings.new()
        drawing.modelspace().add_point(point)
        drawing.saveas(path)
    assert plausible(inspect_file(path)) == [("UTM/33", "east first")]


def test_what_the_file_states_comes_first(tmp_path):
    path = make(tmp_path / "a.tif", terrain((4, 4)), (7500840, 5788460), crs="EPSG:3331")
    assert plausible(inspect_file(path)) == [("1942-3/7", "east first")]


@pytest.mark.parametrize(
    ("text", "source", "row"),
    [
        ("nr x y h\n1 5788460.10 7500840.20 112.35", "PL-2000/7", (5788460.1, 7500840.2)),
        ("1;słup;7500840,20;5788460,10;112,35", "PL-2000/7", (5788460.1, 7500840.2)),
        ("id,E,N,H\n1,637000.5,486000.5,112.35", "PL-1992", (486000.5, 637000.5)),
        ("Nr Y X H\n1 7500840.20 5788460.10 112.35", "PL-2000/7", (5788460.1, 7500840.2)),
        ("1 567900.5 152400.5 1650.2", "PL-1992", (152400.5, 567900.5)),  # or else in Germany
        ("1 52 15 00.00 21 30 00.00 112.35", "BL", (52.25, 21.5)),
        ("id,lon,lat\n1,21.5001,52.2501", "BL", (52.2501, 21.5001)),
    ],
)
def test_a_program_can_make_columns_of_the_axes(tmp_path, text, source, row):
    (path := tmp_path / "a.txt").write_text(text + "\n", "utf-8")
    words = {"id": "id", "height": "z", "other": "-"}
    columns = [each["axis"] or words[each["role"]] for each in inspect_file(path)["columns"]]
    keywords = {"columns": columns, "format": "csv", "no_comments": True, "angles": "deg"}
    convert_file(path, tmp_path / "b.csv", source, source, **keywords)
    last = (tmp_path / "b.csv").read_text("utf-8").splitlines()[-1]
    assert tuple(map(float, last.split(",")[1:3])) == pytest.approx(row, abs=1e-6)


def test_the_first_rows_are_given_as_their_fields(tmp_path):
    lines = (f"P{n};5788460,10;7500840,20\n" for n in range(30))
    rows = inspect_file(written(tmp_path, "Wykaz\nNr;X;Y\n" + "".join(lines)))["rows"]
    assert rows == [[f"P{n}", "5788460,10", "7500840,20"] for n in range(10)]


def one_of(folder, name):
    path = any_kind(folder, name)
    if path.name != name:
        convert_file(path, folder / name, "1965/3", "1965/3")
    return folder / name


@pytest.mark.parametrize("name", ["a.txt", "a.xlsx", "a.tif", "a.asc", "a.laz"])
def test_a_limit_reads_only_the_start_and_says_so(cli, tmp_path, name):
    path = one_of(tmp_path, name)
    whole, start = inspect_file(path, limit=10**6), inspect_file(path, limit=400)
    assert whole == inspect_file(path) and not whole["partial"]
    assert start["partial"] and start["findings"][-1]["code"] == "partly-read"
    assert start["counts"].get("rows", 400) == 400
    assert max(each["count"] for each in start["series"]) == 400
    shown = cli("inspect", path, "--limit", "400").out
    assert "is partial" in shown and "Minimum" in shown


def test_a_limit_counts_the_entities_of_a_drawing(tmp_path):
    drawing = drawings.new()
    for step in range(5):
        drawing.modelspace().add_point(drawings.at(step))
    drawing.saveas(tmp_path / "a.dxf")
    found = inspect_file(tmp_path / "a.dxf", limit=2)
    assert found["partial"] and found["counts"]["features"] == 2


def test_a_limit_stops_gml_after_a_block(tmp_path, monkeypatch):
    monkeypatch.setattr("plproj.files.gml.blocks.BLOCK_BYTES", 20_000)
    features = (documents.feature(f"a{n}", documents.point()) for n in range(2000))
    (path := tmp_path / "a.gml").write_text(documents.document(*features))
    shares = []
    whole, start = inspect_file(path, progress=shares.append), inspect_file(path, limit=10)
    assert whole["counts"]["features"] == 2000 and not whole["partial"] and len(set(shares)) > 10
    assert 10 <= start["counts"]["features"] < 500 and start["partial"] and not start["refusal"]


def test_a_limit_must_be_positive(cli, tmp_path):
    assert cli("inspect", any_kind(tmp_path, "a.txt"), "--limit", "0").status == 2


@pytest.mark.parametrize("name", ["a.txt", "a.xlsx", "a.tif", "a.laz", "a.gpkg"])
def test_progress_is_told_and_can_cancel(tmp_path, name):
    path, shares = one_of(tmp_path, name), []
    inspect_file(path, progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    for calls in range(len(shares)):
        answers = iter([True] * calls)
        with pytest.raises(CancelledError):
            inspect_file(path, progress=lambda _, answers=answers: next(answers, False))
        answers = iter([True] * calls)
        with pytest.raises(ValueError, match="invalid literal"):
            inspect_file(path, progress=lambda _, answers=answers: next(answers, 0) or int("?"))
