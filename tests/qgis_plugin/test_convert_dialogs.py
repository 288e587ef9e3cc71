"""The dialogs of the converting algorithms, driven in the QGIS desktop."""

import shutil
from pathlib import Path

import pytest

from tests.files import samples

SCRIPT = """
import sys, time
import processing, qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import *
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import *

project, registry = QgsProject.instance(), QgsApplication.processingRegistry()
result = {"errors": []}
sys.excepthook = lambda *error: result["errors"].append(repr(error))

def layer(name, crs, *shapes):
    made = QgsVectorLayer(f"PointZ?crs={crs}&field=rzedna:double", name, "memory")
    for shape in shapes:
        feature = QgsFeature(made.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        made.dataProvider().addFeatures([feature])
    return project.addMapLayer(made)

def opened(name):
    dialog = processing.createAlgorithmDialog(f"plproj:{name}")
    dialog.resize(1150, 700)
    dialog.show()
    return dialog, dialog.mainWidget().wrappers

def boxes(widget):
    return widget.findChildren(QComboBox)

def shown(wrapper):
    return [box.currentText() for box in boxes(wrapper.wrappedWidget())]

def pick(wrapper, *texts):
    for box, text in zip(boxes(wrapper.wrappedWidget()), texts):
        assert box.findText(text) >= 0, text
        box.setCurrentText(text)
        box.activated.emit(box.currentIndex())

def give(wrapper, value):
    wrapper.setParameterValue(value, context)

def picture(name, dialog):
    QTest.qWait(200)
    dialog.grab().save(f"{folder}/{name}.png")

def press_run(dialog):
    before, deadline = set(project.mapLayers()), time.monotonic() + 120
    dialog.runButton().click()
    while set(project.mapLayers()) == before and time.monotonic() < deadline:
        QTest.qWait(50)
    (new,) = set(project.mapLayers()) - before
    return project.mapLayer(new)

context = QgsProcessingContext()
context.setProject(project)
web = layer("web", "EPSG:3857")
wells = layer("wells", "EPSG:2180", "PointZ (637000 486000 100)", "PointZ (1 1 1)")
qgis.utils.iface.setActiveLayer(wells)
dialog, parts = opened("convertlayer")
result["at first"] = shown(parts["SOURCE"]), shown(parts["TARGET"])
result["offered"] = [[box.itemText(i) for i in range(box.count())]
                     for box in boxes(parts["TARGET"].wrappedWidget())]
give(parts["INPUT"], web)
result["foreign"] = parts["SOURCE"].parameterValue() or None
give(parts["INPUT"], wells)
pick(parts["SOURCE"], "PL-1992", "PL-KRON86-NH")
pick(parts["TARGET"], "1965, zone 2")
pick(parts["TARGET"], "Latitude and longitude (BL)")
result["frame"] = parts["TARGET"].parameterValue()
pick(parts["TARGET"], "PL-2000, zone 7", "PL-EVRF2007-NH")
picture("layer", dialog)
new = press_run(dialog)
picture("log", dialog)
result["layer"] = new.crs().toWkt(), next(new.getFeatures()).geometry().constGet().z()
result["bar"] = [item.text() for item in qgis.utils.iface.messageBar().items()]
give(parts["INPUT"], new)
result["converted"] = shown(parts["SOURCE"])
dialog.close()

dialog, parts = opened("convertraster")
give(parts["INPUT"], f"{folder}/dem.tif")
result["raster"] = shown(parts["SOURCE"])
pick(parts["TARGET"], "PL-1992", "PL-EVRF2007-NH")
picture("raster", dialog)
result["cell"] = press_run(dialog).dataProvider().sample(QgsPointXY(637000.5, 485999.5), 1)[0]
dialog.close()

dialog, parts = opened("convertfile")
give(parts["INPUT"], f"{folder}/county.gml")
result["gml"] = parts["SOURCE"].parameterValue()
give(parts["INPUT"], f"{folder}/points.txt")
result["list"] = parts["SOURCE"].parameterValue() or None
pick(parts["SOURCE"], "PL-2000, the zone of each point", "PL-KRON86-NH")
pick(parts["TARGET"], "PL-1992", "PL-EVRF2007-NH")
picture("file", dialog)
points = press_run(dialog)
result["points"] = points.featureCount(), points.crs().toWkt(), points.name()
give(parts["TARGET"], "EPSG:25834")
result["code"] = parts["TARGET"].parameterValue(), shown(parts["TARGET"])
dialog.close()

result["too wide"] = []
for name in "convertlayer", "convertraster", "convertfile":
    dialog, _ = opened(name)
    dialog.resize(690, 520)  # as QGIS first opens it
    QTest.qWait(200)
    areas = dialog.mainWidget().findChildren(QScrollArea)
    result["too wide"].append(max(area.horizontalScrollBar().maximum() for area in areas))
    dialog.close()

batch = BatchAlgorithmDialog(registry.createAlgorithmById("plproj:convertlayer"))
batch.resize(1300, 400)
batch.show()
batch.mainWidget().addRow()
row = batch.mainWidget().wrappers[1]
give(row[0], wells)
result["batch"] = row[1].parameterValue()
picture("batch", batch)
batch.close()

model = QgsProcessingModelAlgorithm()
step = ModelerParametersDialog(registry.createAlgorithmById("plproj:convertlayer"), model)
step.show()
picture("model", step)
for box in boxes(step):
    if box.findText("1965, zone 3") >= 0:
        box.setCurrentText("1965, zone 3")
        box.activated.emit(box.currentIndex())
result["model"] = step.createAlgorithm().parameterSources()["TARGET"][0].staticValue()
step.close()

qgis.utils.unloadPlugin("plproj_qgis")
result["unloaded"] = registry.parameterType("plproj_system") is None
qgis.utils.loadPlugin("plproj_qgis") and qgis.utils.startPlugin("plproj_qgis")
result["reloaded"] = shown(opened("convertfile")[1]["TARGET"])[0]
"""


@pytest.fixture(scope="module")
def seen(new_profile, real_store, tmp_path_factory):
    folder, profile = tmp_path_factory.mktemp("dialogs"), new_profile()
    for name in ("points.txt", "county.gml"):
        shutil.copy(Path(__file__).parents[2] / "examples" / name, folder)
    samples.make(folder / "dem.tif", samples.terrain() * 0 + 100, crs="EPSG:2180+9650")
    shutil.copytree(real_store, profile.store)
    return profile.desktop(SCRIPT, folder=folder)


def test_only_what_the_input_states_is_filled_in(seen):
    assert seen["at first"] == [
        ["PL-1992", "Heights not stated", "PL-ETRF2000"],
        ["Choose a system…", "The same heights", "Reference frame"],
    ]
    assert seen["raster"] == ["PL-1992", "PL-KRON86-NH", "PL-ETRF2000"]
    assert seen["converted"] == ["PL-2000, zone 7", "PL-EVRF2007-NH", "PL-ETRF2000"]
    assert (seen["gml"], seen["list"], seen["foreign"]) == ("ETRF2000:PL-2000/7", None, None)


def test_the_lists_offer_what_a_layer_can_be_in(seen):
    coordinates, heights, _ = seen["offered"]
    assert {"PL-2000, zone 5", "1965, zone 5", "GUGIK80"} <= set(coordinates)
    assert not [title for title in coordinates if "XYZ" in title or "each point" in title]
    assert "Ellipsoidal heights (h)" in heights and seen["frame"] == "ETRF2000:BL"
    assert seen["code"] == ["EPSG:25834", ["UTM, zone 34", "The same heights", "PL-ETRF2000"]]


def test_each_dialog_puts_its_result_on_the_map(seen):
    assert "2178" in seen["layer"][0] and seen["layer"][1] == pytest.approx(100.1791, abs=1e-4)
    assert seen["cell"] == pytest.approx(100.1791, abs=1e-4)
    assert seen["points"][0] == 3 and "2180" in seen["points"][1]
    assert any("not complete" in text for text in seen["bar"]) and seen["errors"] == []


def test_the_lists_are_in_batch_mode_and_models_and_survive_a_reload(seen):
    assert (seen["batch"], seen["model"]) == ("ETRF2000:PL-1992", "PULKOWO42:1965/3")
    assert seen["unloaded"] and seen["reloaded"] == "Choose a system…"


def test_no_list_is_hidden_beyond_the_edge_of_a_new_dialog(seen):
    assert seen["too wide"] == [0, 0, 0]
