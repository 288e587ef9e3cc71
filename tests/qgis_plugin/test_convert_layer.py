"""plproj:convertlayer in real QGIS, beside the command line. QGIS is started once."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import plproj
from plproj.files.layers import package, wkb
from tests.files.samples import JOB, at
from tests.programs import output, program

LINE = at((0, 0, 100), (5, 5, 101), (10, 0, 102))
BOW_TIE = at((0, 0, 1), (9, 9, 1), (9, 0, 1), (0, 9, 1), (0, 0, 1))
BACK = at((10, 0, 102), (0, 0, 100))
ROWS = [  # synthetic: a shape, and heights as a real number, an integer and a text
    (f"POINT Z ({at((1, 2, 100))})", 100.25, 100, '"100,25"'),
    (f"POINT Z ({at((1, 2, -9999))})", -9999, "", "brak"),
    (f"CIRCULARSTRING Z ({LINE})", "", 5, ""),
    (f"CURVEPOLYGON Z (COMPOUNDCURVE (CIRCULARSTRING ({LINE}),({BACK})))", 1, 1, 1),
    (f"POLYGON Z (({BOW_TIE}))", 2, 2, 2),
    (f"MULTIPOINT Z ({LINE})", 3, 3, 3),
    (f"MULTILINESTRING Z (({LINE}),({at((20000, 9000, 50), (20010, 9000, 51))}))", 4, 4, 4),
    ("", "", "", ""),
    ("POINT Z (100 100 100)", 5, 5, 5),
]  # fmt: skip
SCRIPT = """
import shutil
from pathlib import Path
from qgis.core import *
from running import onto_map, run

def memory(kind, *shapes, fields="", row=()):
    layer, features = QgsVectorLayer(kind + fields, "wells", "memory"), []
    for shape in shapes:
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(shape))
        features[-1].setAttributes(list(row))
    layer.dataProvider().addFeatures(features)
    return QgsProject.instance().addMapLayer(layer)

def convert(name, layer, source="PL-1992+KRON86", target="PL-1992+EVRF2007", **more):
    more.setdefault("OUTPUT", onto_map())
    result[name] = run("plproj:convertlayer", INPUT=layer, SOURCE=source, TARGET=target, **more)
    return run.layers[0] if run.layers else None

result, here = {}, "PointZ (637000 486000 100)"
wells = memory("PointZ?crs=EPSG:2180", here, "PointZ (637000 486000 200)")
convert("no grid", wells, OUTPUT=f"{folder}/none.gpkg")
convert("formula", wells, METHOD=2)
run("plproj:setup", FOLDER=sources)

mixed, heights = f"{folder}/in.gpkg", ["rzedna", "cala", "tekst"]
convert("mixed", mixed, *job, HEIGHT_FIELDS=heights, OUTPUT=onto_map(f"{folder}/qgis.gpkg"))
convert("onto itself", mixed, *job, OUTPUT=mixed)
convert("foreign heights", f"{folder}/foreign.gpkg", *job)
both = f"GeometryCollectionZ ({here}, LineStringZ (637000 486000 200, 637000 486000 300))"
convert("collection", memory("GeometryCollectionZ?crs=EPSG:2180", both))
measured = memory("PointZM?crs=EPSG:2180", "PointZM (637000 486000 100 7)")
convert("m", measured, OUTPUT=onto_map(f"{folder}/m.gpkg"))
uneven = memory("PointZ?crs=EPSG:2180", here, "Point (637000 486000)")
convert("uneven", uneven, OUTPUT=f"{folder}/uneven.gpkg")
shutil.copy(mixed, f"{folder}/two.gpkg")
for table in "new", "in":
    output = f"ogr:dbname='{folder}/two.gpkg' table=\\"{table}\\" (geom)"
    convert(f"table {table}", f"{folder}/two.gpkg|layername=in", *job, OUTPUT=onto_map(output))
wells_file = f"{folder}/wells.sqlite"
QgsVectorFileWriter.writeAsVectorFormat(wells, wells_file, "utf-8", wells.crs(), "SpatiaLite")
table = f"dbname='{wells_file}' table=wells (geometry)"
convert("database", QgsVectorLayer(table, "", "spatialite"))
convert("clean", wells)
convert("again", run.layers[0])
convert("again from a file", f"{folder}/cli.gpkg", "PL-2000/6+KRON86", "PL-2000/6+EVRF2007")
for name, output in ("h", "TEMPORARY_OUTPUT"), ("h.gpkg", f"{folder}/h.gpkg"):
    layer = convert(name, wells, target="PL-1992+h", OUTPUT=onto_map(output))
    convert(f"again {name}", layer if name == "h" else QgsVectorLayer(output))
for name in "TEMPORARY_OUTPUT", f"{folder}/89.gpkg", f"{folder}/89.geojson":
    convert(Path(name).name, wells, target="ETRF89:PL-2000/7+EVRF2007", OUTPUT=onto_map(name))
wells.selectByIds([2])
convert("selected", QgsProcessingFeatureSourceDefinition(wells.id(), True))
convert("open zone", wells, target="PL-2000+EVRF2007")
convert("no source height", wells, "PL-1992")
wrong = memory("PointZ?crs=EPSG:2178", here)
convert("wrong system", wrong)
convert("overridden", wrong, OVERRIDE_CRS=True)
convert("zero", memory("PointZ?crs=EPSG:2180", "PointZ (637000 486000 0)"))
flat = memory("Point?crs=EPSG:2180", "Point (637000 486000)",
              fields="&field=rzedna:double(5,1)&field=opis:string(5)", row=[100.0, "100,0"])
convert("flat", flat)
convert("strict", flat, STRICT=True)
convert("no fields", flat, STRICT=True, NO_HEIGHT_FIELDS=True)
convert("narrow", flat, HEIGHT_FIELDS="rzedna,opis", OUTPUT=onto_map(f"{folder}/narrow.shp"))
copies = "&field=Kineta:double&field=n:double(8,2)&field=e:double(8,2)"
sewer = memory("PointZ?crs=EPSG:2180", here, fields=copies, row=[98.25, 486000.0, 637000.0])
convert("judged", sewer, target="PL-2000/7+EVRF2007")
convert("pair", sewer, "PL-1992", "PL-2000/7", COORDINATE_FIELDS="n,e",
        OUTPUT=onto_map(f"{folder}/pair.shp"))
convert("unknown field", flat, HEIGHT_FIELDS="rzedne")
shutil.copy(mixed, f"{folder}/earlier.gpkg")
abroad = memory("PointZ?crs=EPSG:2180", "PointZ (1 1 1)")
convert("all refused", abroad, OUTPUT=f"{folder}/earlier.gpkg")
many = memory("PointZ?crs=EPSG:2180", *[here] * 61_000)
for name in "cancelled.shp", "cancelled.gpkg", "earlier.gpkg":
    convert(name, many, cancel_at=85, OUTPUT=onto_map(f"{folder}/{name}"))
convert("cancelled last", wells, cancel_at=100, OUTPUT=onto_map(f"{folder}/cancelled-last.gpkg"))
steps = (f"PointZ (637000 486000 {index / 10})" for index in range(12_001))
layer = convert("batches", memory("PointZ?crs=EPSG:2180", *steps))
result["batches"]["z"] = [feature.geometry().constGet().z() for feature in layer.getFeatures()]

model, step = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm("plproj:convertlayer")
for name, value in dict(INPUT=wells.id(), SOURCE="EPSG:2180+9650", TARGET="EPSG:2180+9651",
                        ).items():
    step.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
made = QgsProcessingModelOutput("new", "New")
made.setChildOutputName("OUTPUT")
step.setChildId("step")
step.setModelOutputs({"new": made})
model.addChildAlgorithm(step)
model.updateDestinationParameters()
(output,) = (each.name() for each in model.destinationParameterDefinitions())
result["model"] = run(model, **{output: onto_map()})
result["model"]["results"] = {}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layers")


@pytest.fixture(scope="module")
def ran(new_profile, folder, data, real_store):
    (folder / "in.csvt").write_text("WKT,Real,Integer,String")
    lines = ['"{}",{},{},{}'.format(*row) for row in ROWS]
    (folder / "in.csv").write_text("\n".join(["WKT,rzedna,cala,tekst", *lines]))
    reading = (
        "-a_srs",
        "EPSG:2173",
        "-oo",
        "KEEP_GEOM_COLUMNS=NO",
        "-oo",
        "EMPTY_STRING_AS_NULL=YES",
    )
    ogr2ogr = program("ogr2ogr"), "-lco", "GEOMETRY_NAME=geom"
    output(*ogr2ogr, *reading, folder / "in.gpkg", folder / "in.csv")
    output(*ogr2ogr, "-a_srs", "EPSG:2173+9389", folder / "foreign.gpkg", folder / "in.gpkg")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PLPROJ_DATA", str(real_store))
        files = folder / "in.gpkg", folder / "cli.gpkg"
        report = plproj.convert_file(*files, *JOB, height_fields="rzedna,cala,tekst")
    profile = new_profile()
    shutil.copy(Path(__file__).with_name("running.py"), profile.folder / "python/plugins")
    return profile.run(SCRIPT, folder=folder, sources=data / "sources", job=JOB) | {"cli": report}


def stored(path):
    with closing(sqlite3.connect(path)) as database:
        (table,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
        rows = database.execute(f'SELECT geom, rzedna, cala, tekst FROM "{table}" ORDER BY fid')
        return [(package.unwrapped(blob), values) for blob, *values in rows]


def heights(run):
    return [wkb.coordinates(bytes.fromhex(shape))[0, 2] for shape in run["map"][0]["shapes"]]


def system(run):
    """Return the system of a run's layer, whose heights QGIS 3.22 keeps out of its CRS."""
    (layer,) = run["map"]
    assert str(plproj.recognise(layer["crs"])) in (layer["system"], layer["system"].split("+")[0])
    return layer["system"]


def failure(run):
    assert not run["results"] and not run["map"]
    assert "Traceback" not in str(run["errors"]) and " --" not in str(run["errors"])
    return "\n".join(run["errors"])


def test_every_kind_of_geometry_and_field_equals_the_commands_result(ran, folder):
    ours, theirs = stored(folder / "qgis.gpkg"), stored(folder / "cli.gpkg")
    assert len(ours) == len(ROWS)
    for (shape, values), (expected, expected_values) in zip(ours, theirs, strict=True):
        assert values == expected_values
        if not expected:  # for which QGIS writes an empty geometry
            assert not (shape and wkb.coordinates(shape).size)
        else:
            assert wkb.kind_of(shape) == wkb.kind_of(expected)
            points = map(wkb.coordinates, (shape, expected))
            np.testing.assert_allclose(*points, rtol=0, atol=1e-4)
    assert (
        100.3 < ours[0][1][0] < 100.5 and ours[0][1][1] % 1 and ours[1][1] == [-9999, None, "brak"]
    )
    assert system(ran["mixed"]) == "ETRF2000:PL-2000/6+EVRF2007"
    assert "EVRF2007-PL height" in output(program("ogrinfo"), "-so", "-al", folder / "qgis.gpkg")
    collection = wkb.coordinates(bytes.fromhex(ran["collection"]["map"][0]["shapes"][0]))
    assert collection[:, 2] == pytest.approx([100.1791, 200.1791, 300.1791], abs=1e-4)
    measured = wkb.coordinates(bytes.fromhex(ran["m"]["map"][0]["shapes"][0]))
    assert measured[0] == pytest.approx([637000, 486000, 100.1791, 7], abs=1e-4)


def test_the_log_has_the_models_the_doubts_and_the_refusals(ran):
    run, report = ran["mixed"], ran["cli"]
    assert [line[6:] for line in run["info"] if line.startswith("Step: ")] == report.steps
    assert any("accuracy 0.04 m" in step for step in report.steps)
    assert "seven parameters" in run["warnings"][0] and "plproj:build" in run["warnings"][0]
    assert len(run["warnings"]) == 1 + sum(note.startswith("warning") for note in report.notes)
    assert (run["results"]["CONVERTED"], run["results"]["REFUSED"]) == (7, 1)
    assert "feature 9: outside coverage" in run["errors"][0] and "not complete" in run["errors"][1]


def test_a_clean_layer_gives_no_warning(ran):
    assert ran["clean"]["warnings"] == ran["clean"]["errors"] == []
    assert heights(ran["clean"]) == pytest.approx([100.1791, 200.1791], abs=1e-4)
    assert system(ran["clean"]) == "ETRF2000:PL-1992+EVRF2007"


def test_a_missing_grid_is_a_message_that_leads_to_the_plugins_setup(ran, folder):
    said = failure(ran["no grid"])
    assert "plproj:setup" in said and "`plproj" not in said
    assert "Under “Method”, choose “theoretical" in said
    assert not (folder / "none.gpkg").exists()
    assert 100.1 < heights(ran["formula"])[0] < 100.25 and "mean offset" in str(ran["formula"])


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("again", "converted already"),
        ("again from a file", "converted already"),
        ("foreign heights", "EVRF2019"),
        ("uneven", "type is PointZ, but it holds a Point,"),
        ("again h", "converted already"),
        ("again h.gpkg", "converted already"),
        ("wrong system", "Tick “Trust the source system over the input's own”"),
        ("open zone", "name the zone"),
        ("no source height", "Under “Source system”, choose “PL-1992”, “PL-KRON86-NH”"),
        (
            "strict",
            "Set “Height fields” to “rzedna”.\n• Tick “No field holds heights” (to confirm).",
        ),
        ("unknown field", "has no field rzedne"),
        ("all refused", "nothing in it could be converted"),
        ("table in", "would replace the input"),
        ("onto itself", "would replace the input"),
    ],
)
def test_what_cannot_be_right_is_refused(ran, case, words):
    assert words in failure(ran[case])


def test_a_failure_keeps_an_earlier_result_and_a_cancel_leaves_no_half(ran, folder):
    assert (folder / "earlier.gpkg").read_bytes() == (folder / "in.gpkg").read_bytes()
    for name in ("cancelled.shp", "cancelled.gpkg", "earlier.gpkg"):
        assert "Cancelled" in failure(ran[name]) and 85 <= max(ran[name]["progress"]) < 100
    assert "Cancelled" in failure(ran["cancelled last"])
    assert not list(folder.glob("cancelled*"))


def test_several_batches_keep_every_feature_in_its_order(ran):
    assert ran["batches"]["z"] == pytest.approx(np.arange(12_001) / 10 + 0.1791, abs=1e-4)


def test_selected_features_an_override_and_a_model(ran):
    assert heights(ran["selected"]) == pytest.approx([200.1791], abs=1e-4)
    assert heights(ran["overridden"]) == pytest.approx([100.1791], abs=1e-4)
    assert heights(ran["model"]) == pytest.approx([100.1791, 200.1791], abs=1e-4)


def test_tables_in_databases(ran, folder):
    assert heights(ran["database"]) == pytest.approx([100.1791, 200.1791], abs=1e-4)
    assert ran["table new"]["map"][0]["shapes"][0] == ran["mixed"]["map"][0]["shapes"][0]
    layers = plproj.inspect_file(folder / "two.gpkg")["layers"]
    assert {layer["name"]: layer["stated_system"] for layer in layers} == {
        "in": "PULKOWO42:1965/3",
        "new": "ETRF2000:PL-2000/6+EVRF2007",
    }


def test_a_layer_whose_heights_stay_is_not_labelled_anew(ran):
    assert heights(ran["zero"]) == [0] and "every Z is 0" in ran["zero"]["warnings"][0]
    assert "Assumed: layer wells: rzedna may hold heights" in ran["flat"]["warnings"][0]
    assert ran["flat"]["map"][0]["rows"][0]["rzedna"] == 100
    assert "Assumed" not in str(ran["no fields"]["warnings"])
    assert {system(ran[case]) for case in ("zero", "flat", "no fields")} == {"ETRF2000:PL-1992"}


def test_fields_are_judged_by_their_values_and_coordinates_converted(ran):
    heights, coordinates = ran["judged"]["warnings"]
    assert "Kineta may hold heights" in heights and "“Coordinate fields, in pairs”" in coordinates
    assert ran["pair"]["map"][0]["rows"] == [{"Kineta": 98.25, "n": 5787709.82, "e": 7500430.4}]


def test_narrow_fields_are_widened(ran):
    assert ran["narrow"]["map"][0]["rows"] == [{"rzedna": 100.1791, "opis": "100,1791"}]
    assert ran["narrow"]["warnings"] == []  # so its .prj has the heights


def test_a_system_without_a_code_lands_on_the_map(ran, folder):
    name = "ETRF89:PL-2000/7+EVRF2007"
    for case in ("TEMPORARY_OUTPUT", "89.gpkg", "89.geojson"):
        assert system(ran[case]) == name and "seven parameters" in str(ran[case]["warnings"])
        assert ("does not record" in str(ran[case]["warnings"])) == (case == "89.geojson")
    assert plproj.inspect_file(folder / "89.gpkg")["stated_system"] == name
