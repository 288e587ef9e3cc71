"""An option gets a warning exactly when it changes nothing."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

from plproj import LayerConverter, PlprojError, convert_file
from plproj.files import ignored_options
from plproj.files.converters.conversion import Conversion
from plproj.files.detect import formats
from plproj.files.options import Options
from tests.files.archives.test_archives import packed
from tests.files.batches.test_many_files import results
from tests.files.dxf import drawings
from tests.files.gml import documents
from tests.files.samples import cloud, make

MODELS = {"method": "theoretical"}
BOTH = ("PL-2000/7+KRON86", "PL-1992+EVRF2007")
HEIGHTS, PLANE = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007"), ("PL-2000/7", "PL-1992")
ANGLES = ("BL+KRON86", "BL+EVRF2007")
NORTH, EAST = documents.NORTH, documents.EAST
# Each changes the result, or has the file refused, wherever it is honoured.
PROBES = {
    "columns": "id,y,x,z",
    "sep": "|",
    "decimal": ",",
    "encoding": "no-such-encoding",
    "sheet": "No such sheet",
    "format": "csv",
    "decimals": 1,
    "angles": "dms",
    "angles_in": "grad",
    "zeros": "empty",
    "no_comments": True,
    "append": True,
    "height_fields": "poziom",
    "height_layers": "0",
    "coordinate_fields": "no,such",
    "resampling": "nearest",
}
# Between text and a workbook the result is a table with no comments anyway. To ask for that changes
# nothing, and needs no warning.
ALREADY_SO = {("a.txt", "b.xlsx"), ("a.xlsx", "b.txt"), ("a.xls", "b.txt")}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    rows = [
        ["# wykaz"],
        ["1", "52.21345", "21.01234", "100.25"],
        ["2", "52.21355", "21.01244", "0"],
        ["3", "52.21365", "21.01254", "100,250"],  # which only the decimal mark settles
    ]
    (folder / "a.txt").write_text("".join(" ".join(row) + "\n" for row in rows))
    (folder / "plane.txt").write_text(f"1 {NORTH} {EAST} 100.25\n")
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("Punkty")
    for number, row in enumerate(rows):
        new.active.append(row)
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    new.save(folder / "a.xlsx")
    old.save(str(folder / "a.xls"))
    heights = np.random.default_rng(0).uniform(80, 90, (8, 8)).astype(np.float32)
    heights[0, 0] = 0
    make(folder / "a.tif", heights, (EAST, NORTH), crs="EPSG:2178")
    convert_file(folder / "a.tif", folder / "a.asc", PLANE[0], PLANE[0])
    points = cloud(folder / "a.las", count=5)
    points.Z[0] = 0
    points.write(folder / "a.las")
    point = {"type": "MultiPoint", "coordinates": [[EAST, NORTH, 100.25], [EAST, NORTH, 0]]}
    features = [{"type": "Feature", "geometry": point, "properties": {"poziom": 99.25}}]
    crs = {"type": "name", "properties": {"name": documents.URN}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / "a.geojson").write_text(json.dumps(layer))
    for name in ("a.gpkg", "a.shp"):
        convert_file(folder / "a.geojson", folder / name, PLANE[0], PLANE[0])
    values = {"poziom": "99.25", "rzednaGory": "0", "katObrotu": "1.000000"}
    elements = itertools.starmap(documents.element, values.items())
    feature = documents.feature("a", documents.point(), *elements)
    (folder / "a.gml").write_text(documents.document(feature))
    drawing = drawings.new("R2000")
    drawing.modelspace().add_point((EAST, NORTH, 0))
    drawing.modelspace().add_point((EAST, NORTH, 0.5))
    drawing.modelspace().add_text("100.25").set_placement((EAST, NORTH))
    drawing.saveas(folder / "a.dxf")
    return folder


def warned(report):
    return [f.values["option"] for f in report.findings if f.code == "option-ignored"]


def outcome(path, output, systems, **keywords):
    """Give all that came of a conversion but these warnings, and the options that they name."""
    shutil.rmtree(output.parent, ignore_errors=True)
    try:
        report = convert_file(path, output, *systems, **MODELS, **keywords)
    except PlprojError as error:
        return error.finding.code, None
    written = results(output.parent)
    if output.suffix == ".xlsx":  # which holds the time of writing
        written = list(openpyxl.load_workbook(output).active.values)
    return (written, [f for f in report.findings if f.code != "option-ignored"]), warned(report)


CONVERSIONS = [
    *((name, result, ANGLES) for name in ("a.txt", "a.xlsx") for result in ("b.txt", "b.xlsx")),
    ("a.xls", "b.txt", ANGLES),
    *((name, result, BOTH) for name in ("a.tif", "a.asc") for result in ("b.tif", "b.asc")),
    ("a.tif", "b.tif", HEIGHTS),
    ("a.asc", "b.asc", HEIGHTS),
    ("a.las", "b.las", ("1965/3+KRON86", "1965/3+EVRF2007")),
    *((name, name, BOTH) for name in ("a.gpkg", "a.shp", "a.geojson", "a.gml", "a.dxf")),
    ("a.gpkg", "b.shp", PLANE),
    ("a.shp", "b.geojson", PLANE),
]


@pytest.mark.parametrize(("name", "result", "systems"), CONVERSIONS, ids=str)
def test_each_row_declares_what_its_format_does(samples, tmp_path, name, result, systems):
    path, output = samples / name, tmp_path / "out" / result
    rows, converter = [formats.named(path), formats.named(output)], Conversion(*systems, MODELS)
    plain, none = outcome(path, output, systems)
    assert none == [] and PROBES.keys() == set(ignored_options.CHECKED)
    wrong = []
    for option, value in PROBES.items():
        probed, named = outcome(path, output, systems, **{option: value})
        is_ignored = bool(ignored_options.of_file(Options.of({option: value}), *rows, converter))
        assert named in (None, [option] * is_ignored)
        if (probed == plain) != is_ignored:
            wrong.append(option)
    assert wrong == (["format", "no_comments"] if (name, result) in ALREADY_SO else [])


@pytest.mark.parametrize(
    ("name", "systems", "keywords", "ignored"),
    [
        ("a.gpkg", BOTH, {"height_fields": "poziom", "decimals": 1}, []),
        ("a.gpkg", PLANE, {"height_fields": "none"}, []),
        (
            "a.gpkg",
            PLANE,
            {"height_fields": "poziom", "decimals": 0},
            ["decimals", "height_fields"],
        ),
        ("a.gml", HEIGHTS, {"angles_in": "grad"}, ["angles_in"]),
        ("a.gml", PLANE, {"height_fields": "poziom"}, ["height_fields"]),
        ("a.dxf", PLANE, {"height_layers": "0"}, ["height_layers"]),
        ("plane.txt", PLANE, {"angles": "dms", "angles_in": "grad"}, ["angles", "angles_in"]),
        ("plane.txt", ("PL-2000/7", "BL"), {"angles": "dms"}, []),
    ],
)
def test_options_that_need_a_kind_of_conversion(
    samples, tmp_path, name, systems, keywords, ignored
):
    given = samples / name, tmp_path / "out" / name, systems
    result, named = outcome(*given, **keywords)
    assert sorted(named) == ignored
    assert result == outcome(*given, **keywords | dict.fromkeys(ignored))[0]


def test_it_is_a_warning_even_when_strict_and_its_choice_ends_it(cli, samples, tmp_path):
    given = samples / "a.tif", tmp_path / "b.tif", *PLANE
    (finding,) = convert_file(*given, append=True, strict=True).findings
    assert (finding.level, finding.choices) == ("warning", [{"append": False}])
    assert convert_file(*given, **finding.choices[0]).findings == []
    done = cli("convert", *PLANE, samples / "plane.txt", "--sheet", "A", "--strict")
    assert done.status == 0 and done.err == (
        "plproj: warning: --sheet has no effect on a file in this format (text list); "
        "leave out --sheet\n"
    )
    assert "--sheet has no effect" in cli("inspect", samples / "a.tif", "--sheet", "A").out


def test_among_many_files_one_that_honours_it_is_enough(cli, samples, tmp_path):
    files = {name: (samples / name).read_bytes() for name in ("plane.txt", "a.tif")}
    (folder := tmp_path / "in").mkdir()
    (folder / "a.zip").write_bytes(packed(files))
    shutil.copy(samples / "a.gml", folder)
    keywords = {"append": True, "resampling": "nearest", "sheet": "A"}
    assert warned(convert_file(folder / "a.zip", tmp_path / "b.zip", *PLANE, **keywords)) == [
        "sheet"
    ]
    flags = ("--append", "--resampling", "nearest", "--sheet", "A")
    for skipped in (0, 2):
        done = cli("convert", *PLANE, folder, "-o", tmp_path / "out", *flags)
        assert f"{skipped} skipped" in done.err and done.err.count("no effect") == 1
        assert "warning: --sheet has no effect on any of the converted files" in done.err


def test_a_layer_of_another_program():
    converter = LayerConverter(*PLANE, [], fields=["poziom"], height_fields="poziom")
    assert warned(converter.finish()) == ["height_fields"]
    converter = LayerConverter(*BOTH, [], fields=["poziom"], height_fields="poziom", **MODELS)
    assert warned(converter.finish()) == []


def test_what_another_command_uses_itself_gets_no_warning(cli, samples, tmp_path):
    for name, shift in (("from.txt", 0), ("to.txt", 0.5)):
        rows = (f"P{i}|{NORTH + 90 * i + shift}|{EAST + 70 * i * i}\n" for i in range(-1, 3))
        (tmp_path / name).write_text("".join(rows))
    applied = ("--apply", samples / "a.gpkg", "--result", tmp_path / "b.gpkg")
    done = cli("fit", tmp_path / "from.txt", tmp_path / "to.txt", *applied, "--sep=|", "--append")
    assert done.status == 0 and done.err.count("no effect") == 1 and "--append has no" in done.err


def table():
    marks = dict(zip(formats.When, ["", *"¹²³⁴⁵"], strict=True))

    def cell(options):
        return ", ".join(f"`--{n.replace('_', '-')}`{marks[when]}" for n, when in options.items())

    rows = (row for row in formats.FORMATS if row is not formats.ZIP)
    return "\n".join(
        f"| {r.name} | {cell(r.reads) or '–'} | {cell(r.writes) or '–'} |" for r in rows
    )


def test_the_manual_has_the_same_table():
    assert table() in (Path(__file__).parents[2] / "docs/gis-files.md").read_text(encoding="utf-8")
