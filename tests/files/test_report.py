"""A report as values: its findings, its route, and the strings that release 0.2 had."""

import dataclasses
import hashlib
import json
import pickle
import tracemalloc

import pytest

import plproj
from plproj import Finding, PlprojError, Report, convert_file
from plproj.messages import message
from plproj.survey import fit
from tests.files.samples import CASES

JOB = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
GOOD = "1 5788460.10 7500840.25 112.345\n"


def bad_list(folder, count):
    path = folder / "a.txt"
    path.write_text(
        GOOD * 50 + "".join(f"{i} 5788460.1O 7500840.25 112.345\n" for i in range(count))
    )
    return path


def test_every_refused_row_can_be_had(tmp_path):
    report = convert_file(bad_list(tmp_path, 2500), tmp_path / "b.txt", *JOB, method="theoretical")
    assert (report.refused, len(report.reasons)) == (2500, 20)
    for each in (report, pickle.loads(pickle.dumps(report))):
        refusals = [finding for finding in each.findings if finding.level == "refusal"]
        assert [finding.place["line"] for finding in refusals] == list(range(51, 2551))
        assert [str(finding) for finding in refusals[:20]] == report.reasons
    assert "wiersz 551" in refusals[500].text("pl")
    assert len(report.as_dict()["findings"]) == len(report.findings)


def test_the_findings_serve_as_a_list():
    report = Report()
    report.warn(message("a", "first"))
    for line in range(2100):
        report.refuse(message("b", "bad").at(line=line + 1))
    findings, whole = report.findings, list(report.findings)
    assert findings == whole and findings != whole[1:] and Report().findings == []
    for index in (0, 1, 1000, 1001, -1, slice(2), slice(990, 1010, 3), slice(None, None, -700)):
        assert findings[index] == whole[index]
    with pytest.raises(IndexError):
        findings[2101]


def test_many_refusals_take_little_memory():
    report, peaks = Report(), []
    tracemalloc.start()
    for count in (3000, 30_000):
        for line in range(count):
            report.refuse(message("b", "{text} is bad", text=f"{line}O").at("a.txt", line=line + 1))
        peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    assert peaks[1] < peaks[0] + 1.5 * 2**20  # held as objects, they take ten times that


def test_the_route_is_data_with_the_checksums_of_the_store(real, tmp_path):
    report = convert_file(bad_list(tmp_path, 0), tmp_path / "b.txt", *JOB)
    route = json.loads(json.dumps(report.as_dict("pl")))["route"]
    assert (route["source"], route["target"]) == tuple(f"ETRF2000:{name}" for name in JOB)
    assert [(step["key"], step["inverse"]) for step in route["steps"]] == [
        ("projection:PL-2000/7", True),
        ("grid:kron86-evrf2007", False),
    ]
    grid = route["steps"][1]
    assert grid["sha256"] == hashlib.sha256((real / grid["file"]).read_bytes()).hexdigest()
    assert (grid["model"], grid["accuracy"]) == ("kron86-evrf2007", 0.04)
    assert "model różnic wysokości" in grid["text"] and "height-difference" in report.steps[1]


def test_the_target_of_a_fitted_list_is_a_known_name(tmp_path):
    places = {"A": (5788000, 7500000), "B": (5789000, 7501000)}
    nudge = fit(places, {name: (x + 0.02, y) for name, (x, y) in places.items()})
    job = ("PL-2000/7", "PL-2000/7")
    report = convert_file(bad_list(tmp_path, 0), tmp_path / "b.txt", *job, fit=nudge)
    assert str(plproj.recognise(report.target)) == "ETRF2000:PL-2000/7"
    assert "# to: ETRF2000:PL-2000/7, then fitted\n" in (tmp_path / "b.txt").read_text()
    assert report.route.steps[-1].key == "fit:2d"


def test_strict_refuses_with_the_code_and_the_choices_of_the_assumption(tmp_path):
    (tmp_path / "a.txt").write_text("1 486000.00 637000.00\n")
    job = (tmp_path / "a.txt", tmp_path / "b.txt", "PL-1992", "PL-2000/7")
    with pytest.raises(PlprojError, match=r"^--strict refuses this assumption: read") as caught:
        convert_file(*job, strict=True)
    finding = caught.value.finding
    assert (finding.code, finding.level) == ("axis-order", "refusal")
    assert "„strict” nie dopuszcza" in finding.text("pl")
    assert all(convert_file(*job, strict=True, **choice).converted for choice in finding.choices)


def test_a_program_of_release_0_2_still_handles_a_report():
    report = Report(1, notes=["warning: a", "b"], provenance=["to: ETRF2000:BL", "step: mine"])
    part = Report()
    part.assume("c")
    part.refuse("d")
    part.note("warning: e")
    part.trace(["plproj 0.2.0", "step: PL-1992 projection"])
    report.add(part)
    assert (report.target, report.steps) == ("ETRF2000:BL", ["mine", "PL-1992 projection"])
    stored = json.loads(json.dumps(dataclasses.asdict(report)))
    assert (stored["notes"], stored["reasons"]) == (["warning: a", "b", "warning: e"], ["d"])
    assert Report(**stored) == report and isinstance(report.findings[0], Finding)
    levels = ["warning", "note", "assumption", "warning", "refusal"]
    assert [finding.level for finding in report.findings] == levels


def test_accept_confirms_only_what_no_other_option_settles(tmp_path):
    job = (
        CASES / "gis" / "untagged-nodata.asc",
        tmp_path / "b.asc",
        "PL-1992+KRON86",
        "PL-1992+EVRF2007",
    )
    (finding,) = convert_file(*job, method="theoretical", accept="other").findings
    assert finding.choices == [{"accept": ["other", "no-data-marker"]}]
    assert str(finding).endswith("; pass --accept other,no-data-marker to confirm")
    assumed = job[1].read_bytes()
    assert (
        convert_file(*job, method="theoretical", strict=True, **finding.choices[0]).findings == []
    )
    assert job[1].read_bytes() == assumed
    (tmp_path / "a.txt").write_text("1 486000.00 637000.00\n")
    job = (tmp_path / "a.txt", tmp_path / "b.txt", "PL-1992", "PL-2000/7")
    assert convert_file(*job, accept=["axis-order"]).assumptions
