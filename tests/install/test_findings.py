"""The codes, places and choices of what `build` and `install` say, and their Polish."""

import pickle
import re

import pytest

import plproj
from plproj import grids
from plproj.install import probes, profiles
from tests import synthetic

LINES = synthetic.small_geoid()


def saved(path, lines=LINES):
    path.write_text("\n".join([*lines, ""]))
    return path


def refusal(path, **keywords):
    with pytest.raises(plproj.PlprojError) as caught:
        grids.build(path, **keywords)
    return caught.value.finding


def test_each_choice_builds_an_unnamed_geoid_as_that_model(tmp_path, monkeypatch):
    path = saved(tmp_path / "model.txt")
    finding = refusal(path)
    assert finding.code == "grid-unrecognised" and "--model" not in finding.text()
    built = []
    for choice in finding.choices:
        monkeypatch.setenv("PLPROJ_DATA", str(tmp_path / choice["model"]))
        built += grids.build(path, **choice).models
    assert built == ["geoid2011-kron86", "geoid2011-evrf2007", "geoid2021-evrf2007"]


def test_a_model_that_the_file_contradicts_is_settled_by_its_choice(tmp_path):
    path = saved(tmp_path / "geoid2011-KRON86.txt")
    finding = refusal(path, model="PL-grid-001_1")
    assert (finding.code, finding.choices) == ("other-grid-model", [{"model": None}])
    assert grids.build(path, **finding.choices[0]).models == ["geoid2011-kron86"]


def test_a_bad_line_has_its_place_and_its_polish(tmp_path):
    finding = refusal(saved(tmp_path / "a.txt", [*LINES[:4], "52.00 20.04 3O.004", *LINES[5:]]))
    assert (finding.code, finding.place) == ("grid-not-a-number", {"file": "a.txt", "line": 5})
    assert finding.text("pl").startswith("a.txt, wiersz 5: '3O.004' nie jest liczbą")


def test_a_build_has_findings_and_is_still_a_pair(tmp_path):
    built = grids.build(saved(tmp_path / "geoid2011-KRON86.txt", [*LINES[:10], *LINES[11:]]))
    (finding,) = built.findings
    assert (finding.level, finding.code, finding.values["count"]) == ("warning", "grid-holes", 1)
    models, warnings = built
    assert (models, warnings) == (["geoid2011-kron86"], [str(finding)])
    assert pickle.loads(pickle.dumps(built)).findings == built.findings
    assert not type(built)(models, []).findings


def test_each_profile_that_is_offered_can_be_installed_into(real, cli, home):
    for name in ("biuro", "teren"):
        (home / ".local/share/QGIS/QGIS3/profiles" / name).mkdir(parents=True)
    with pytest.raises(plproj.PlprojError) as caught:
        profiles.find(None)
    assert caught.value.finding.choices == [{"profile": "biuro"}, {"profile": "teren"}]
    assert cli("install", "--profile", "teren", "--dry-run").status == 0


@pytest.mark.parametrize(
    ("manifest", "remedy"),
    [("{", "delete it, run `plproj setup`"), ('{"format_version": 99}', "upgrade this one")],
)
def test_doctor_gives_a_bad_manifest_its_remedy(cli, monkeypatch, manifest, remedy):
    monkeypatch.setattr(probes, "programs", list)
    grids.directory().mkdir()
    (grids.directory() / "manifest.json").write_text(manifest)
    english, polish = cli("doctor"), cli("doctor", "--lang", "pl")
    assert english.status == polish.status == 1
    assert re.match(f"PROBLEM  data store: .*manifest.json .*\n +remedy: {remedy}", english.out)
    assert re.match("PROBLEM  magazyn modeli: plik .*\n +co zrobić: ", polish.out)
