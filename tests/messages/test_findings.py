"""A finding as a value, and as a sentence."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plproj
from grid_build.errors import SourceError
from grid_build.messages.storing import restored, stored
from plproj import Finding, PlprojError
from plproj.errors import AssumptionWarning, UnknownSystemError, warn
from plproj.messages import (
    Command,
    Option,
    choice,
    confirm,
    message,
    phrase,
    plural,
    suggested,
    verbatim,
)


def outside(count):
    return plural(
        "outside-control-area",
        "{count} point lies outside the control area",
        "{count} points lie outside the control area",
        count=count,
    )


def test_the_example_of_the_manual(tmp_path):
    (tmp_path / "points.txt").write_text("1 486000.00 637000.00\n")
    report = plproj.convert_file(
        tmp_path / "points.txt", tmp_path / "new.txt", "PL-1992", "PL-2000/7"
    )
    (finding,) = report.findings
    assert (finding.code, finding.level, finding.place) == ("axis-order", "assumption", None)
    assert finding.choices == [{"always_xy": True}, {"columns": "id,x,y"}]
    assert finding.labels("pl") == [None, "aby potwierdzić"]
    assert "północn" in finding.text("pl") and "--" not in finding.text("pl") + finding.text()
    assert report.assumptions == [
        f"{finding.text()}; pass --always-xy, or --columns id,x,y to confirm"
    ]


@pytest.mark.parametrize(
    ("count", "words"),
    [(1, "punkt leży"), (2, "punkty leżą"), (5, "punktów leży"), (12, "punktów leży"),
     (22, "punkty leżą"), (101, "punktów leży")],
)  # fmt: skip
def test_polish_has_three_plural_forms(count, words):
    assert Finding("warning", outside(count)).text("pl").startswith(f"{count} {words} ")
    assert str(outside(count)).startswith("1 point lies" if count == 1 else f"{count} points lie")


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ([choice(always_xy=True)], "; pass --always-xy"),
        ([choice(zeros="empty"), confirm(zeros="height")],
         "; pass --zeros empty, or --zeros height to confirm"),
        ([choice(sheet="Arkusz 1", sep=";")], '; pass --sheet "Arkusz 1" --sep ";"'),
        ([choice(height_fields=[]), choice(height_fields=["a", "b"])],
         "; pass --height-fields none, or --height-fields a,b"),
        ([choice(always_xy=False, columns="id,e,n")],
         "; leave out --always-xy and pass --columns id,e,n"),
        ([choice(source="BL+h"), choice(phrase("why"), decimals=0)],
         "; name SRC BL+h, or pass --decimals 0 (why)"),
        ([confirm(mirrored=False)], "; pass --no-mirrored to confirm"),
        ([suggested(target="PL-2000/7")], ""),
    ],
)  # fmt: skip
def test_choices_become_flags_only_in_the_released_string(choices, words):
    finding = Finding("refusal", message("a", "wrong").offering(*choices))
    assert (str(finding), finding.text()) == (f"wrong{words}", "wrong")
    assert finding.choices == [each.keywords for each in choices]


def test_a_program_names_options_and_commands_in_its_own_way():
    said = message("a", "{a} or {b}", a=Option("angles_in"), b=Command("setup", "--from FOLDER"))
    finding = Finding("note", said)
    assert str(finding) == "--angles-in or `plproj setup --from FOLDER`"
    assert finding.text() == "“angles_in” or `plproj setup`"
    assert finding.text("pl", {"angles_in": "Kąty", "plproj setup": "Pobierz"}.get) == (
        "„Kąty” or „Pobierz”"
    )


def test_a_cause_gives_its_place_and_its_choices():
    cause = outside(2).at("a.txt", line=7).offering(choice(always_xy=True))
    finding = PlprojError(message("a", "none: {cause}", cause=PlprojError(cause))).finding
    assert finding.place == {"file": "a.txt", "line": 7}
    assert finding.choices == [{"always_xy": True}]
    assert finding.values["cause"]["code"] == "outside-control-area"
    assert finding.text("pl").startswith("none: a.txt, wiersz 7: 2 punkty")
    assert Finding("note", outside(1).at("a.txt")).place is None


def test_a_library_s_complaint_is_left_out_of_polish():
    said = Finding("refusal", message("a", "x{detail:aside}", detail=ValueError("It broke.")))
    assert (said.text(), said.text("pl"), said.values) == (
        "x (It broke)",
        "x",
        {"detail": "It broke."},
    )


def test_values_are_plain():
    given = {"path": Path("a"), "n": np.int64(3), "x": np.float32(0.5), "bad": float("inf")}
    said = message("a", "{bad:.3f} {names:few}", **given, names=np.arange(12))
    values = json.loads(json.dumps(Finding("note", said).values, allow_nan=False))
    assert values == {"path": "a", "n": 3, "x": 0.5, "bad": "inf", "names": list(range(12))}
    assert str(said) == "inf 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 and 2 more"


@given(st.text(), st.integers(0, 10**9))
def test_a_user_s_text_stays_text_and_survives_storing(text, count):
    said = message("a", "{text}|{cause}", text=text, cause=outside(count), option=Option("sep"))
    said = said.at(text, line=count + 1).offering(choice(phrase("label"), sheet=text))
    assert f": {text}|{count} " in Finding("note", said).text("pl")
    assert restored(json.loads(json.dumps(stored(said)))) == said


@pytest.mark.parametrize(
    "error",
    [PlprojError(outside(3)), UnknownSystemError(outside(3)), SourceError("a", outside(3), 4)],
)
def test_an_error_keeps_its_finding_on_the_way_from_a_worker(error):
    for twin in (pickle.loads(pickle.dumps(error)), copy.copy(error)):
        assert (type(twin), str(twin), twin.finding) == (type(error), str(error), error.finding)
    assert error.args == (str(error),) and error.finding.level == "refusal"


def test_a_program_s_own_error_has_a_finding_too():
    assert PlprojError("a {b}").finding == Finding("refusal", verbatim("a {b}"))
    assert PlprojError("a {b}", 2).args == ("a {b}", 2) and plproj.CancelledError().args == ()


def test_a_warning_has_a_finding():
    with pytest.warns(plproj.AccuracyWarning, match="^3 points lie") as caught:
        warn(outside(3), AssumptionWarning)
    assert caught[0].message.finding == Finding("assumption", outside(3))


def test_an_unknown_language_is_named():
    with pytest.raises(ValueError, match="'de'"):
        Finding("note", outside(1)).text("de")


def test_a_list_of_causes_offers_only_what_settles_them_all():
    swapped = outside(1).offering(choice(always_xy=True))
    for causes, choices in (
        ([swapped, swapped], [{"always_xy": True}]),
        ([swapped, outside(2)], []),
    ):
        assert Finding("refusal", message("a", "{causes:lines}", causes=causes)).choices == choices


def test_thousands_are_not_parted_by_a_comma_in_polish():
    said = Finding("note", message("a", "{limit:,}", limit=30_000_000))
    assert (said.text(), said.text("pl")) == ("30,000,000", "30 000 000")
