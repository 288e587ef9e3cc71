"""The switch for 1965 maps, on the real desktop, in a home folder with Polish letters."""

import shutil

import numpy as np
import pytest

from tests.programs import PLPROJ, output
from tests.qgis_plugin.profiles import Profile, drive
from tests.reference import MM, gap

NAME = "Corrections for 1965 maps"
# A point in each zone, with its EPSG code and that of its zone of PL-2000.
POINTS = {
    1: (3120, 2178, 5467000.0, 4637000.0),
    2: (2172, 2178, 5806000.0, 4603000.0),
    3: (2173, 2177, 6079850.25, 3607420.60),
    4: (2174, 2177, 5627000.0, 3703000.0),
    5: (2175, 2177, 870000.0, 237000.0),
}
THIRD = POINTS[3]
FIRST_RUN = """
import os, shutil
from qgis.core import QgsVectorLayer

def set_own(context, target, shift, fallback=True):
    context.addCoordinateOperation(crs(2173), crs(target), f"+proj=affine +xoff={shift}", fallback)
    return context

set_own(profile_context(), 2176, 1).writeSettings()
project.setTransformContext(set_own(project.transformContext(), 2180, 2, False))
project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:2173", "old", "memory"))
process_events()
project.setCrs(crs(2177))
process_events()
project.write("before.qgs")
result["before"], result["stock"] = operations(), through_qgis(*third)
trigger("plproj1965")
result["no grids"] = [switch(), notices(), operations()]

shutil.copytree(store, os.environ["PLPROJ_DATA"])
trigger("plproj1965")
result["on"] = [switch(), operations(), project.isDirty()]
result["there"] = [through_qgis(old, to, x, y) for old, zone, x, y in points for to in (zone, 2180)]
result["back"] = through_qgis(2177, 2173, *through_qgis(*third))
result["at sea"] = through_qgis(2173, 2176, 6147264, 3369464)
shown = lambda: canvas.mapSettings().layerTransform(canvas.layers()[0]).transform(*third[:1:-1])
result["map"] = [shown().y(), shown().x()]
project.write("on.qgs")
result["unserved"] = []
for code in (2180, 3857, 3334):
    project.setCrs(crs(code))
    process_events()
    result["unserved"].append([text for text in notices() if "without" in text])

project.read("before.qgs")
result["other project"] = [switch(), notices()]
press("Turn on")
result["turned on"] = switch()
iface.newProject(False)
result["new project"] = switch()
trigger("plproj1965")
result["new project off"] = operations()
project.read("on.qgs")
result["project alone"] = switch()
trigger("plproj1965")
result["off"] = [switch(), operations(), [shown().y(), shown().x()]]

trigger("plproj1965")
set_own(profile_context(), 2178, 3).writeSettings()
project.setTransformContext(set_own(project.transformContext(), 2180, 4))
result["changed"] = switch()
trigger("plproj1965")
result["changed off"] = operations()
result["changed off map"] = [shown().y(), shown().x()]
trigger("plproj1965")
"""
SECOND_RUN = """
from pathlib import Path

result["restart"] = [switch(), through_qgis(*third), notices()]
will_choose(official)
trigger("plprojShowModels")
press("Add official grids…", part("plprojModels"))
finish_work()
result["outdated"] = notices()
press("Update")
result["updated"] = [switch(), through_qgis(*third), notices()]

Path(QgsApplication.qgisSettingsDirPath(), "proj/plproj_1965_1.tif").write_bytes(b"cut")
iface.newProject(False)
process_events()
result["damaged"] = notices()
trigger("plproj1965")
result["off"] = operations()
"""


def command(profile, *words, stdin=""):
    names = ("HOME", "PLPROJ_DATA")
    env = {name: profile.env[name] for name in names}
    env["PROJ_USER_WRITABLE_DIRECTORY"] = profile.home / ".local/share/proj"
    return output(*PLPROJ, *words, stdin=stdin, env=env)


def converted(profile, source, target, x, y, *flags):
    words = ("convert", f"EPSG:{source}", f"EPSG:{target}", "--decimals", "6", *flags)
    line = command(profile, *words, stdin=f"P {x} {y}\n").splitlines()[-1]
    return [float(word) for word in line.split()[1:]]


@pytest.fixture(scope="module")
def polish_home(new_profile, plugin_zip, tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("qgis") / "Michał Żółć", plugin_zip)
    profile.env["TMPDIR"] = profile.home.parent  # xvfb-run cannot work in a folder with a space
    return profile


@pytest.fixture(scope="module")
def first(polish_home, real_store):
    found = drive(polish_home, FIRST_RUN, store=real_store, points=[*POINTS.values()], third=THIRD)
    expected = [
        converted(polish_home, old, new, x, y)
        for old, zone, x, y in POINTS.values()
        for new in (zone, 2180)
    ]
    return found | {"expected": expected, "third": expected[4]}


@pytest.fixture(scope="module")
def second(first, polish_home, synthetic_store):
    shutil.rmtree(polish_home.folder / "proj")
    official = synthetic_store / "plproj_etrf89_pulkowo42.tif"
    return drive(polish_home, SECOND_RUN, third=THIRD, official=official)


def own(shift, fallback=True):
    return [f"+proj=affine +xoff={shift}", fallback]


def test_without_grids_it_stays_off_and_says_why(first):
    state, notices, operations = first["no grids"]
    assert state == [False, NAME] and operations == first["before"]
    assert any("is not installed" in text for text in notices)


def test_on_equals_the_command_at_once(first):
    state, operations, dirty = first["on"]
    assert state == [True, NAME] and dirty
    assert [len(each) for each in operations] == [50, 50]
    assert not any(fallback for each in operations for _, fallback in each.values())
    assert gap(first["there"], first["expected"]) < 0.1 * MM
    assert gap(first["back"], THIRD[2:]) < 0.1 * MM
    assert (
        gap(first["map"], first["third"]) < 0.1 * MM < 10 * MM < gap(first["map"], first["stock"])
    )
    assert first["at sea"] is None or not np.isfinite(first["at sea"]).any()


def test_it_shows_the_state_of_each_project(first):
    state, notices = first["other project"]
    assert state == [False, f"{NAME} (new projects only)"]
    assert any("without plproj's models" in text for text in notices)
    assert not any("now convert" in text for text in notices)
    assert first["turned on"] == first["new project"] == [True, NAME]
    assert first["project alone"] == [True, f"{NAME} (this project only)"]


def test_a_map_in_a_system_that_is_not_served_gets_a_warning(first):
    served, (web,), same_frame = first["unserved"]
    assert "Between 1965 and EPSG:3857" in web and served == same_frame == []


def test_off_restores_what_the_user_had(first):
    state, operations, shown = first["off"]
    assert state == [False, NAME] and operations == first["before"]
    assert gap(shown, first["stock"]) < 0.1 * MM
    assert first["new project off"] == [{"EPSG:2173 EPSG:2176": own(1)}] * 2


def test_off_leaves_what_the_user_changed_since(first):
    assert first["changed"] == [True, f"{NAME} (some pairs of systems only)"]
    assert gap(first["changed off map"], first["stock"]) < 0.1 * MM
    assert first["changed off"] == [
        {"EPSG:2173 EPSG:2180": own(4)},
        {"EPSG:2173 EPSG:2176": own(1), "EPSG:2173 EPSG:2178": own(3)},
    ]


def test_a_restart_keeps_it_on_and_brings_lost_grids_back(first, second):
    state, point, notices = second["restart"]
    assert state == [True, NAME] and gap(point, first["third"]) < 0.1 * MM and notices == []
    assert second["off"][1] == first["changed off"][1]


def test_an_official_grid_is_taken_up_when_the_user_agrees(first, second, polish_home):
    assert any("other models" in text for text in second["outdated"])
    state, point, notices = second["updated"]
    expected = converted(polish_home, *THIRD, "--interpolation", "bilinear")
    assert state == [True, NAME] and gap(point, expected) < 0.1 * MM < gap(point, first["third"])
    assert not any("other models" in text for text in notices)


def test_a_damaged_copy_is_a_message(second):
    assert any("plproj_1965_1.tif is not as plproj wrote it" in text for text in second["damaged"])


def test_it_turns_off_what_the_command_installed(profile, real_store):
    shutil.copytree(real_store, profile.store)
    with profile.settings.open("a") as settings:
        settings.write('[Projections]\nEPSG%3A2173\\EPSG%3A2176_coordinateOp="+proj=noop"\n')
    command(profile, "install", "--qgis")
    script = """
        result["start"] = [switch(), notices()]
        trigger("plproj1965")
        result["off"] = [switch(), operations()]
        """
    found = drive(profile, script)
    assert found["start"] == [[True, NAME], []]
    assert found["off"] == [[False, NAME], [{"EPSG:2173 EPSG:2176": ["+proj=noop", False]}] * 2]


def test_lost_grids_come_back_without_the_desktop_too(profile, real_store):
    shutil.copytree(real_store, profile.store)
    command(profile, "install", "--qgis")
    for folder in (profile.folder / "proj", profile.home / ".local/share/proj"):
        shutil.rmtree(folder)
    script = """
        from qgis.core import *
        systems = [QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in third[:2]]
        point = QgsCoordinateTransform(*systems, QgsProject()).transform(third[3], third[2])
        result = [point.y(), point.x()]
        """
    assert gap(profile.run(script, third=THIRD), converted(profile, *THIRD)) < 0.1 * MM
