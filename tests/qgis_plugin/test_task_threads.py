"""Results keep their system after the thread of their task has ended.

QGIS caches each system that it builds, so every case has a target of its own.
"""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import plproj
from tests.files import samples
from tests.programs import output, program

SCRIPT = """
import threading
from qgis.core import *
from plproj_qgis.converting.result_crs import plproj
from running import end_task_threads, onto_map, run

project, result = QgsProject.instance(), {}
SOURCE = "PL-1992+KRON86"

def wells():
    layer, feature = QgsVectorLayer("PointZ?crs=EPSG:2180", "wells", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("PointZ (637000 486000 100)"))
    layer.dataProvider().addFeatures([feature])
    return project.addMapLayer(layer).id()

def convert(case, kind, given, output):
    return run(f"plproj:convert{kind}", INPUT=given, SOURCE=SOURCE, TARGET=targets[case],
               OUTPUT=output)

def look(case, ran, *others):
    assert ran["results"] and not ran["errors"], (case, ran["errors"])
    (layer,) = others or run.layers
    end_task_threads()
    try:
        onto = QgsCoordinateTransform(layer.crs(), project.crs(), project)
        centre = onto.transform(layer.extent().center())
        place = [centre.x(), centre.y()]
    except QgsCsException:
        place = None
    # WKT_PREFERRED could be a text that QGIS remembers from before.
    wkt = layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT2_2019_SIMPLIFIED)
    result[case] = {"wkt": wkt, "place": place, "id": layer.id()}
    if isinstance(layer, QgsVectorLayer):
        QgsVectorFileWriter.writeAsVectorFormat(
            layer, f"{folder}/export of {case}.shp", "utf-8", layer.crs(), "ESRI Shapefile")

def model(case, given, then=None, output=None):
    whole, fixed = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    last = QgsProcessingModelChildAlgorithm("plproj:convertlayer")
    last.setChildId("ours")
    for name, value in dict(INPUT=given, SOURCE=SOURCE, TARGET=targets[case]).items():
        last.addParameterSources(name, [fixed.fromStaticValue(value)])
    if output:
        last.addParameterSources("OUTPUT", [fixed.fromStaticValue(output)])
    if then:
        whole.addChildAlgorithm(last)
        last = QgsProcessingModelChildAlgorithm(then)
        last.setChildId("theirs")
        last.addParameterSources("INPUT", [fixed.fromChildOutput("ours", "OUTPUT")])
    made = QgsProcessingModelOutput("new", "New")
    made.setChildOutputName("OUTPUT")
    last.setModelOutputs({"new": made})
    whole.addChildAlgorithm(last)
    whole.updateDestinationParameters()
    (name,) = (each.name() for each in whole.destinationParameterDefinitions())
    return run(whole, **{name: onto_map()}) | {"results": True}

if not QgsApplication.processingRegistry().providerById("native"):
    from qgis.analysis import QgsNativeAlgorithms
    QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
project.setCrs(QgsCoordinateReferenceSystem("EPSG:2180"))

for case in "temporary", "utm":
    look(case, convert(case, "layer", wells(), onto_map()))
    for suffix in "shp", "gpkg":
        convert(case, "layer", wells(), f"{folder}/second {case}.{suffix}")
for case in "shp", "gpkg":
    look(case, convert(case, "layer", wells(), onto_map(f"{folder}/first.{case}")))
table = f"ogr:dbname='{folder}/tables.gpkg' table=\\"new\\" (geom)"
ran = convert("table", "layer", wells(), table)
look("table", ran, project.addMapLayer(QgsVectorLayer(ran["results"]["OUTPUT"])))
look("raster", convert("raster", "raster", f"{folder}/dem.tif", onto_map(f"{folder}/raster.tif")))
for case, name in ("list", "points.txt"), ("package", "wells.gpkg"), ("tiff", "dem.tif"):
    look(case, convert(case, "file", f"{folder}/{name}", f"{folder}/new {name}"))
look("model", model("model", wells()))
look("next step", model("next step", wells(), then="native:promotetomulti"))
look("step after a file", model("step after a file", wells(), then="native:promotetomulti",
                                output=f"{folder}/between.gpkg"))

for case, name in ("after a list", "points.txt"), ("after a package", "wells.gpkg"):
    convert(case, "file", f"{folder}/{name}", f"{folder}/other {name}")
    look(case, run("native:promotetomulti", INPUT=run.layers[0], OUTPUT=onto_map()))

class Script(QgsProcessingAlgorithm):
    def name(self): return "script"
    def createInstance(self): return Script()
    def initAlgorithm(self, config=None): pass
    def processAlgorithm(self, values, context, feedback):
        ours = QgsApplication.processingRegistry().algorithmById("plproj:convertlayer")
        values = dict(INPUT=f"{folder}/zone 8.gpkg", SOURCE="PL-2000/8+KRON86",
                      TARGET=targets["input"], OUTPUT="TEMPORARY_OUTPUT")
        return ours.run(values, context, feedback)[0]

# Nothing has opened this input before the plugin does.
ran = run(Script())
look("input", ran, project.addMapLayer(QgsVectorLayer(f"{folder}/zone 8.gpkg")))

# Another algorithm has built the target, in a thread that ends.
wkt = plproj.recognise(targets["spoilt"]).crs.to_wkt()
built, used = threading.Event(), threading.Event()
other = threading.Thread(
    target=lambda: (QgsCoordinateReferenceSystem.fromWkt(wkt), built.set(), used.wait()))
other.start(), built.wait()
QgsCoordinateReferenceSystem.fromWkt(wkt).toWkt()
used.set(), other.join()
look("spoilt", convert("spoilt", "layer", wells(), onto_map()))

project.write(f"{folder}/saved.qgs")
"""
TARGETS = {
    "temporary": "PL-2000/7+EVRF2007",
    "utm": "UTM/34+EVRF2007",
    "shp": "PL-2000/6+EVRF2007",
    "gpkg": "PL-2000/6+KRON86",
    "table": "PL-2000/7+KRON86",
    "raster": "UTM/34+KRON86",
    "list": "1965/2+EVRF2007",
    "package": "1965/2+KRON86",
    "tiff": "UTM/33+KRON86",
    "model": "PL-1992+EVRF2007",
    "next step": "BL+EVRF2007",
    "step after a file": "UTM/33+EVRF2007",
    "after a list": "ETRF89:PL-1992+KRON86",
    "after a package": "ETRF89:PL-2000/7+EVRF2007",
    "input": "PL-2000/7+EVRF2007",
    "spoilt": "PL-2000/8+EVRF2007",
}
SYSTEMS = TARGETS | {"input": "PL-2000/8+KRON86"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("threads")


@pytest.fixture(scope="module")
def seen(new_profile, folder, real_store):
    (folder / "points.txt").write_text("nr north east H\n1 486000.00 637000.00 100.00\n")
    (folder / "wells.csv").write_text('WKT,nr\n"POINT Z (637000 486000 100)",1\n')
    ogr2ogr = program("ogr2ogr"), "-nlt", "POINTZ", "-s_srs", "EPSG:2180", "-t_srs"
    for name, code in ("wells", "EPSG:2180"), ("zone 8", "EPSG:2179"):
        output(*ogr2ogr, code, folder / f"{name}.gpkg", folder / "wells.csv")
    samples.make(folder / "dem.tif", samples.terrain())
    profile = new_profile()
    shutil.copytree(real_store, profile.store)
    shutil.copy(Path(__file__).with_name("running.py"), profile.folder / "python/plugins")
    return profile.run(SCRIPT, folder=folder, targets=TARGETS)


def coordinates(system):
    """Return a system without its heights, which QGIS 3.22 keeps out of a layer's CRS."""
    known = plproj.recognise(system or None)
    return known and known.coordinates


def in_file(path):
    return plproj.inspect_file(path)["stated_system"]


@pytest.mark.parametrize("case", SYSTEMS)
def test_a_layer_keeps_its_system_on_the_map_in_the_project_and_in_an_export(seen, folder, case):
    layer, meant = seen[case], coordinates(SYSTEMS[case])
    assert coordinates(layer["wkt"]) == meant
    is_raster = case in ("raster", "tiff")
    # In metres: this asks only that the layer is drawn, by whichever operation QGIS picks.
    assert layer["place"] == pytest.approx([637000, 486000], abs=500 if is_raster else 2)
    saved = ElementTree.parse(folder / "saved.qgs").find(f".//maplayer[id='{layer['id']}']")
    assert coordinates(saved.findtext("srs/spatialrefsys/wkt")) == meant
    if not is_raster:
        assert coordinates(in_file(folder / f"export of {case}.shp")) == meant


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("second temporary.shp", "temporary"),
        ("second temporary.gpkg", "temporary"),
        ("second utm.shp", "utm"),
        ("second utm.gpkg", "utm"),
        ("first.shp", "shp"),
        ("first.gpkg", "gpkg"),
        ("tables.gpkg", "table"),
        ("raster.tif", "raster"),
        ("new wells.gpkg", "package"),
        ("new dem.tif", "tiff"),
    ],
)
def test_each_written_file_states_its_system(seen, folder, name, case):
    """As GDAL reads it, for plproj would also find its own record."""
    wkt = output(program("gdalsrsinfo"), "-o", "wkt2", folder / name)
    assert plproj.recognise(wkt.strip()) == plproj.recognise(TARGETS[case])
