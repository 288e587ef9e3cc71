"""plproj's findings in the algorithms' logs, in a Polish QGIS and in an English one."""

import re
import shutil
import zipfile
from pathlib import Path

import pytest

import plproj
from tests import synthetic
from tests.files import samples
from tests.qgis_plugin.test_convert_layer import failure

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")
ENGLISH = re.compile(
    r"\b(the|is|are|of|and|or|was|has|not|with|in|from|run|line|pip)\b|--\w|`plproj"
)
SCRIPT = """
import os
from qgis.core import *
from running import onto_map, run
from plproj_qgis._bundled.plproj.messages import Finding, choice, message
from plproj_qgis.findings import Form

def convert(case, name, source=heights[0], target=heights[1], kind="file", **more):
    output = f"{folder}/{language} {case}{os.path.splitext(name)[1]}"
    result[case] = run(
        f"plproj:convert{kind}", INPUT=f"{folder}/{name}", SOURCE=source, TARGET=target,
        OUTPUT=output, **more,
    )

result = {"offline": run("plproj:setup")}
convert("no grid", "east.txt")
run("plproj:setup", FOLDER=sources)
result["nameless"] = run("plproj:build", INPUT=f"{folder}/siatka.txt")
convert("rows", "rows.txt")
convert("zones", "zones.txt", "PL-2000/7", "PL-1992")
convert("strict", "east.txt", STRICT=True)
convert("ticked", "east.txt", STRICT=True, ALWAYS_XY=True)
convert("no heights", "east.txt", "PL-1992")
convert("code", "east.txt", "EPSG:2180")
convert("formula", "east.txt", "PL-1992", "ETRF89:PL-1992")
convert("ignored", "dem.tif", COLUMNS="id,x,y")
convert("raster", "dem.tif", kind="raster")
convert("library", "a.zip")
convert("layer", "a.gpkg", "1965/3+KRON86", "PL-2000/6+EVRF2007", "layer")
convert("other system", "a.gpkg", kind="layer")
convert("foreign", "a.gpkg", "EPSG:3857", kind="layer")

def remedies(kind, filled, *choices):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"plproj:convert{kind}")
    finding = Finding("refusal", message("a", "b").offering(*(choice(**c) for c in choices)))
    return Form(algorithm.fields(), filled).remedies(finding)

result["remedies"] = [remedies(*case) for case in cases]
"""
REMEDIES = [
    (("file", [], {"format": "csv"}, {"zeros": "empty", "fit": "a.json"}), ""),
    (("file", [], {"zeros": "empty", "fit": None}, {"zeros": "other"}),
     "Under “A height of exactly 0”, choose “empty: it stands for no height”."),
    (("file", ["always_xy", "columns"], {"always_xy": False, "columns": None, "sep": None}),
     "Untick “East first”. Clear “Columns”."),
    (("file", ["method"], {"method": None}),
     "Under “Method”, choose “best: the best installed model”."),
    (("file", ["geoid_file"], {"geoid": "2011"}),
     "Under “Geoid for PL-EVRF2007-NH”, choose “PL-geoid2011”. "
     "Clear “Your own geoid (GeoTIFF or GTX)”."),
    (("file", [], {"height_fields": []}), "Set “Height fields” to “none”."),
    (("layer", ["height_fields"], {"height_fields": "none"}),
     "Clear “Height fields”. Tick “No field holds heights”."),
    (("layer", [], {"columns": "id,x,y"}, {"target": "PL-2000"}, {"source": "local"}), ""),
    (("layer", [], {"target": "ETRF89:PL-2000/7"}),
     "Under “Target system”, choose “PL-2000, zone 7”, “The same heights”, “PL-ETRF89”."),
]  # fmt: skip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("findings")
    point = "637000.00 486000.00 100.00\n"  # in Poland, whichever is north
    (folder / "east.txt").write_text(f"1 {point}")
    rows = [f"{n} {point}" for n in range(1, 41)] + [f"{n} 1.00 2.00 3.00\n" for n in range(41, 66)]
    (folder / "rows.txt").write_text("".join(rows))
    zones = (f"{n} 5790000.00 {zone}500000.00\n" for n, zone in enumerate("766", 1))
    (folder / "zones.txt").write_text("".join(zones))
    (folder / "siatka.txt").write_text("\n".join(synthetic.small_geoid()))
    samples.make(folder / "dem.tif", samples.terrain())
    for name in ("a.las", "a.gpkg"):
        samples.any_kind(folder, name)
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        for name in ("dem.tif", "a.las"):
            archive.write(folder / name, name)
    return folder


def run_in(profile, language, folder, data):
    shutil.copy(Path(__file__).with_name("running.py"), profile.folder / "python/plugins")
    given = {"heights": HEIGHTS, "cases": [case for case, _ in REMEDIES]}
    return profile.run(SCRIPT, language=language, folder=folder, sources=data / "sources", **given)


@pytest.fixture(scope="module")
def polish(new_profile, folder, data):
    return run_in(new_profile("pl_PL"), "pl", folder, data)


@pytest.fixture(scope="module")
def english(new_profile, folder, data):
    """A language that the plugin lacks gets English throughout."""
    return run_in(new_profile("de_DE"), "de", folder, data)


def english_in(text):
    """Find an English word, a flag or a command, outside the paths and addresses."""
    return ENGLISH.search(re.sub(r"\S*/\S*/\S*", "", text))


def log(run):
    return "\n".join([*run["info"], *run["warnings"], *run["errors"]])


def test_no_log_has_english_or_a_flag_in_a_polish_qgis(polish):
    for case, run in polish.items():
        text = "\n".join(run) if case == "remedies" else log(run)
        assert text and not english_in(text), text


def test_the_log_has_the_polish_of_plprojs_catalogue(polish, folder, real):
    report = plproj.convert_file(folder / "rows.txt", folder / "new.txt", *HEIGHTS)
    assumption, *refusals = report.findings
    assert assumption.code == "axis-order" and assumption.text("pl") != assumption.text("en")
    steps = [f"Krok: {step['text']}" for step in report.as_dict("pl")["route"]["steps"]]
    assert polish["rows"]["info"][: len(steps)] == steps
    (warning,) = polish["rows"]["warnings"]
    assert warning.splitlines() == [
        f"Założenie: {assumption.text('pl')}",
        "Wybierz rozwiązanie, które odpowiada Twoim danym:",
        "• Zaznacz opcję „Najpierw współrzędna wschodnia”.",
        "• W polu „Kolumny” podaj „id,x,y,z” (aby potwierdzić).",
    ]
    assert len(refusals) == polish["rows"]["results"]["REFUSED"] == 25
    assert polish["rows"]["errors"][:-1] == [f"Odrzucono: {r.text('pl')}" for r in refusals[:20]]


def test_doing_what_the_log_says_settles_the_finding(english):
    assert "• Tick “East first”." in failure(english["strict"])
    assert english["ticked"]["results"]["CONVERTED"] == 1 and not english["ticked"]["warnings"]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("offline", "Wskaż ten folder w polu „Folder z plikami źródłowymi”."),
        ("no grid", "„Pobierz modele publiczne (plproj:setup)”"),
        ("no grid", "W polu „Metoda” wybierz „theoretical: teoretyczna, mniej dokładna”."),
        ("nameless", "W polu „Model” wybierz „Quasigeoida PL-geoid-2011 (KRON86)”."),
        ("strict", "„Odmów, zamiast przyjmować założenia”"),
        ("no heights", "W polu „Układ pierwotny” wybierz „PL-1992”, „PL-KRON86-NH”,"),
        ("code", "W polu „Układ pierwotny” podaj „EPSG:2180+KRON86”."),
        ("formula", "„Dodaj siatkę urzędową (plproj:build)”"),
        ("ignored", "Wyczyść pole „Kolumny”."),
        ("library", "Odrzucono: a.las: Ten format wymaga biblioteki laspy"),
        ("other system", "Zrób to tylko wtedy, gdy masz pewność"),
        ("foreign", "„Układ pierwotny”"),
    ],
)
def test_options_and_commands_are_named_as_qgis_shows_them(polish, case, words):
    assert log(polish[case]).count(words) == 1


def test_a_remedy_that_many_rows_share_is_given_once(english):
    first, second, _ = english["zones"]["errors"]
    assert "Under “Source system”" in first and "line 3" in second and "Under" not in second


def test_an_option_is_reported_as_unused_only_if_the_user_set_it(english):
    assert len(english["ignored"]["warnings"]) == 1 and english["raster"]["warnings"] == []


@pytest.mark.parametrize("number", range(len(REMEDIES)))
def test_a_choice_is_told_by_its_fields_or_left_out(english, number):
    expected = REMEDIES[number][1]
    assert english["remedies"][number] == (
        expected and f"If it fits your data, do this:\n• {expected}"
    )
