"""First use, the map tool and unloading, on the real desktop, in English and in Polish."""

import re
import shutil

import pyproj
import pytest

import plproj
from tests import synthetic
from tests.qgis_plugin import servers
from tests.qgis_plugin.profiles import drive
from tests.qgis_plugin.test_findings import english_in
from tests.reference import MM, gap

NEAR_GDANSK = (6079850.25, 3607420.60)  # in 1965/3
FIRST_USE = """
import os
from qgis.core import QgsNetworkAccessManager, QgsNetworkRequestParameters
from qgis.PyQt.QtWidgets import QPlainTextEdit, QTableWidget

def stall(label, inside=None):
    asked = []
    signal = QgsNetworkAccessManager.instance().requestAboutToBeCreated[QgsNetworkRequestParameters]
    signal.connect(lambda request: asked.append(True))
    os.environ["PLPROJ_SOURCES"] = f"{mirror}/stalled"
    press(label, inside)
    process_events(lambda: asked)

def markers():
    return sum(type(item).__name__ == "QgsVertexMarker" for item in canvas.scene().items())

others = markers()
dialog = part("plprojModels")
said = dialog.findChild(QPlainTextEdit).toPlainText
result["offer"] = notices()
picture("offer")
trigger("plprojPointTool")
result["no grids"] = click_map(2173, *old)

stall("Download")
picture("downloading", dialog)
press("Cancel", dialog)
finish_work()
result["cancelled"] = [said(), models()]
os.environ["PLPROJ_SOURCES"] = f"{mirror}/absent"
press("Download the public models", dialog)
finish_work()
result["failed"] = said()
picture("failed", dialog)
os.environ["PLPROJ_SOURCES"] = f"{mirror}/good"
press("Download the public models", dialog)
finish_work()
result["downloaded"] = [models(), notices()]
dialog.close()

result["1965"] = click_map(2173, *old)
picture("point")
table = part("plprojPoint").findChild(QTableWidget)
window.activateWindow()
table.setFocus()
table.selectRow(1)
QTest.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
result["copied"] = QApplication.clipboard().text()
result["compound"] = click_map("WKT:" + compound, *old)
result["unnamed"] = click_map("WKT:" + esri, *old)
result["beyond its zone"] = click_map(2177, 5770000.0, 6620000.0)
result["web"] = click_map(3857, 6840000.0, 2340000.0)
result["abroad"] = click_map(4326, 48.2, 16.4)
result["far"] = click_map(4326, 40.0, -3.0)
result["no system"] = click_map("", 1.0, 1.0)

def ours():
    process_events()
    names = [child.objectName() for child in window.findChildren((QWidget, QAction))]
    return {
        "parts": sorted(name for name in names if name.startswith("plproj")),
        "menus": [action.text() for action in iface.pluginMenu().actions()].count("plproj"),
        "provider": QgsApplication.processingRegistry().providerById("plproj") is not None,
        "tasks": QgsApplication.taskManager().countActiveTasks(),
        "tool": type(canvas.mapTool()).__name__ == "QgsMapToolEmitPoint",
        "markers": markers() - others,
        "notices": len(notices()),
    }

click_map(2173, *old)
os.environ["PLPROJ_DATA"] += "-2"
trigger("plproj1965")
stall("Download the public models", dialog)
result["loaded"] = ours()
assert qgis.utils.unloadPlugin("plproj_qgis")
result["unloaded"] = ours()
os.environ["PLPROJ_SOURCES"] = f"{mirror}/unasked"
iface.newProject(False)
project.setCrs(crs(2180))
process_events()
assert qgis.utils.loadPlugin("plproj_qgis") and qgis.utils.startPlugin("plproj_qgis")
result["reloaded"] = ours()
press("Do not ask again")
qgis.utils.reloadPlugin("plproj_qgis")
result["declined"] = ours()
"""
IN_POLISH = """
from pathlib import Path
from qgis.PyQt.QtWidgets import QMenu, QPlainTextEdit, QTableWidget

def tooltips():
    table = part("plprojPoint").findChild(QTableWidget)
    cells = (table.item(row, 0) for row in range(table.rowCount()))
    return {cell.text(): cell.toolTip() for cell in cells}

dialog = part("plprojModels")
said = dialog.findChild(QPlainTextEdit).toPlainText
picture("offer")
trigger("plprojPointTool")
click_map(2173, *old)
result["no grids"] = tooltips()
press("Pobierz")
finish_work()
result["offline"] = said()
will_choose(nameless)
press("Dodaj siatki urzędowe…", dialog)
finish_work()
result["nameless"] = said()
will_choose(sources)
press("Z folderu…", dialog)
finish_work()
result["models"] = models()
picture("models", dialog)
dialog.close()
stranger = Path(QgsApplication.qgisSettingsDirPath(), "proj/plproj_1965_1.tif")
stranger.parent.mkdir(exist_ok=True)
stranger.write_text("another file")
trigger("plproj1965")
result["switch"] = notices()
stranger.unlink()
trigger("plproj1965")
result["point"] = click_map(2173, *old)
result["steps"] = tooltips()
picture("point")
menu = part("plprojMenu", QMenu)
result["menu"] = [action.text() for action in menu.actions()]
picture("menu", menu)
algorithms = QgsApplication.processingRegistry().providerById("plproj").algorithms()
result["help"] = {each.name(): each.shortHelpString() for each in algorithms}

import processing
for name in result["help"]:
    dialog = processing.createAlgorithmDialog(f"plproj:{name}")
    dialog.show()
    picture(name, dialog)
    dialog.close()
"""


@pytest.fixture(scope="module")
def english(new_profile, data):
    profile = new_profile()
    with servers.mirror(data / "sources") as mirror:
        del profile.env["PLPROJ_OFFLINE"]
        profile.env["PLPROJ_SOURCES"] = f"{mirror.url}/unasked"
        definitions = {
            "esri": pyproj.CRS(2173).to_wkt("WKT1_ESRI"),
            "compound": pyproj.CRS("EPSG:2173+9650").to_wkt(),
        }
        found = drive(profile, FIRST_USE, mirror=mirror.url, old=NEAR_GDANSK, **definitions)
    return found | {"requests": mirror.requests}


def rows(click):
    """Return the panel's rows by name. Of two with one name, the first is kept."""
    return {line[0]: line[1:] for line in reversed(click["lines"])}


def numbers(click, name):
    return [float(cell) for cell in rows(click)[name][:2] if cell]


def test_the_offer_downloads_only_when_asked_and_can_be_cancelled(english):
    assert english["offer"] == ["Heights and 1965 maps need the public models (3 MB)."]
    said, models = english["cancelled"]
    assert "Cancelled" in said and set(models.values()) == {"not installed"}
    assert "Not Found" in english["failed"] and "PUWG_1965_V.gsb" in english["failed"]
    models, notices = english["downloaded"]
    assert list(models.values()) == ["installed"] * 9 + ["not installed"] * 5 and notices == []
    assert not any(path.startswith("/unasked") for path in english["requests"])


@pytest.mark.parametrize("case", ["1965", "compound", "unnamed"])
def test_a_point_on_a_1965_map_takes_our_route(english, real, case):
    click = english[case]
    assert click["lines"][0][1:3] == ["North (x, B)", "East (y, L)"]
    names = {"PL-2000/6": "PL-2000, zone 6", "PL-1992": "PL-1992", "1965/3": "1965, zone 3"}
    for name, label in names.items():
        expected = plproj.Transformer("1965/3", name).transform(*click["place"])
        assert numbers(click, label) == pytest.approx(expected, abs=0.51 * MM)
    zoned = [name for name in rows(click) if re.match("PL-2000|1965|UTM", name)]
    assert sorted(zoned) == ["1965, zone 3", "PL-2000, zone 6", "UTM, zone 34"]


def test_the_geoids_and_the_height_difference(english, real):
    """Against PROJ alone, on the grids of the store."""
    click = english["1965"]
    latitude, longitude = numbers(click, "PL-ETRF2000 (B, L)")
    for label, file in {
        "Quasigeoid PL-geoid2021 (EVRF2007)": "pl_gugik_geoid2021-PL-EVRF2007-NH.tif",
        "Quasigeoid PL-geoid-2011 (EVRF2007)": "pl_gugik_geoid2011-PL-EVRF2007-NH.tif",
        "Quasigeoid PL-geoid-2011 (KRON86)": "pl_gugik_geoid2011-PL-KRON86-NH.tif",
        "Height difference EVRF2007 − KRON86": "plproj_kron86_evrf2007.tif",
    }.items():
        grid = pyproj.Transformer.from_pipeline(
            f"+proj=vgridshift +grids={real / file} +multiplier=1"
        )
        expected = grid.transform(longitude, latitude, 0)[2]
        assert expected > 0 and numbers(click, label) == pytest.approx([expected], abs=0.06 * MM)
    written = [line for line in click["lines"] if line[0] == "PL-ETRF2000 (B, L)"][1]
    for text, angle in zip(written[1:3], (latitude, longitude), strict=True):
        degrees, minutes, seconds = map(float, re.findall(r"[\d.]+", text))
        assert degrees + minutes / 60 + seconds / 3600 == pytest.approx(angle, abs=1e-8)


def test_a_selection_is_copied(english):
    assert english["copied"].split("\t") == ["PL-1992", *rows(english["1965"])["PL-1992"]]


def test_the_zones_of_a_point_near_a_border(english):
    click = english["beyond its zone"]
    assert gap(numbers(click, "PL-2000, zone 6"), click["place"]) < MM
    east = pyproj.Transformer.from_crs(2177, 2178).transform(*click["place"])
    assert gap(numbers(click, "PL-2000, zone 7"), east) < MM
    assert any("Several 1965 zones" in name for name in rows(click))


def test_another_system_goes_through_qgis_and_says_so(english):
    click = english["web"]
    expected = pyproj.Transformer.from_crs(3857, 4326).transform(*click["place"][::-1])
    assert numbers(click, "PL-ETRF2000 (B, L)") == pytest.approx(expected, abs=1e-8)
    assert any("taken as PL-ETRF2000" in name for name in rows(click))
    assert click["lines"] != [] == english["no system"]["lines"]


def test_no_grid_and_no_coverage_give_messages(english):
    without, abroad, far = (rows(english[case]) for case in ("no grids", "abroad", "far"))
    assert gap(numbers(english["no grids"], "1965, zone 3"), english["no grids"]["place"]) < MM
    for name in ("PL-2000, zone 6", "PL-1992", "Quasigeoid PL-geoid2021 (EVRF2007)"):
        assert without[name] == ["a model is not installed"]
    for name in ("1965", "Height difference EVRF2007 − KRON86"):
        assert abroad[name] == ["outside the area"]
    assert far["PL-1992"] == far["PL-2000"] == ["outside the area"]
    assert not any(re.search(r"\d", cell) for cells in far.values() for cell in cells)


def test_it_unloads_in_the_middle_of_work_and_loads_again(english):
    assert all(english["loaded"].values()) and not any(english["unloaded"].values())
    idle = english["loaded"] | {"tasks": 0, "tool": False, "markers": 0}
    assert english["reloaded"] == idle | {"notices": 1}
    assert english["declined"] == idle | {"notices": 0}


def test_in_polish_from_a_folder(new_profile, data, tmp_path):
    sources = shutil.copytree(data / "sources", tmp_path / "źródła")
    nameless = tmp_path / "siatka.txt"
    nameless.write_text("\n".join(synthetic.small_geoid()))
    given = {"sources": sources, "nameless": nameless, "old": NEAR_GDANSK}
    found = drive(new_profile("pl_PL"), IN_POLISH, **given)
    assert "Korekta globalna strefy 3 układu 1965" in found["no grids"]["PL-1992"]
    assert "korekta globalna strefy 3 układu 1965" in found["steps"]["PL-1992"]
    assert "„Z folderu…”" in found["offline"] and "„Dodaj siatkę urzędową”" in found["nameless"]
    assert any("plproj_1965_1.tif" in text for text in found["switch"])
    tooltips = [*found["no grids"].values(), *found["steps"].values()]
    for text in (found["offline"], found["nameless"], *found["switch"], *tooltips):
        assert not english_in(text), text
    assert found["models"]["Korekta globalna strefy 3 układu 1965"] == "zainstalowany"
    assert found["menu"][-3:] == [
        "Punkt we wszystkich układach",
        "Korekty dla map w układzie 1965",
        "Modele…",
    ]
    assert len(numbers(found["point"], "Różnica wysokości EVRF2007 − KRON86")) == 1
    assert all(re.search("[ąęłóśż]", text) for text in found["help"].values())
