"""Each choice of a model, on the routes alone: no grid is opened."""

from pathlib import Path

import pytest

from grid_build import build, models
from grid_build.labels import Label
from plproj import MissingGridError, PlprojError
from plproj.geodesy.names import parse
from plproj.geodesy.planner import Planner, complete, missing, needs_height
from plproj.geodesy.steps import Kind, accuracy
from plproj.store import GridFile

ALL = {key: GridFile(model, Path(model.filename)) for key, model in models.MODELS.items()}
FRAME, FRAME_H, PULKOWO = "etrf89-etrf2000", "etrf89-etrf2000-h", "etrf89-pulkowo42"
DIFFERENCE, DH1, DH2 = "kron86-evrf2007", "kron86-kron2006", "kron2006-evrf2007"
FORMULAS = {
    "PL-ETRF89 to PL-ETRF2000: seven parameters": "7:2000",
    "PL-ETRF89 to PULKOWO'42: seven parameters": "7:42",
    "PL-ETRF89 to PULKOWO'42: ellipsoidal height by seven parameters": "h:42",
    "PL-ETRF89 to PULKOWO'42: seven parameters, only to find the point in the height grid": "find",
    "PL-KRON86-NH to PL-KRON2006-NH: mean offset": "mean1",
    "PL-KRON2006-NH to PL-EVRF2007-NH: mean offset": "mean2",
}


def own(heights=None, frame=None, assumptions=()):
    model = build.own_geoid_model("own.tif", Label(heights, frame))
    return GridFile(model, Path("own.tif"), assumptions=assumptions)


def planner(without=(), **options):
    return Planner({key: grid for key, grid in ALL.items() if key not in without}, **options)


def route(source, target, **options):
    return planner(**options).plan(parse(source), complete(parse(source), parse(target)))


def links(source, target, **options):
    """The models in order; a minus marks one that is run backwards."""
    steps = [step for step in route(source, target, **options) if not step.skipped]
    named = ((step, step.model or FORMULAS.get(step.description)) for step in steps)
    return " ".join("-" * step.inverted + name for step, name in named if name)


THEORETICAL, EMPIRICAL = {"method": "theoretical"}, {"method": "empirical"}
OWN_89 = {"geoid": own(frame=models.ETRF89)}


@pytest.mark.parametrize(
    ("source", "target", "options", "expected"),
    [
        ("PL-1992", "PL-2000/7", {}, ""),
        ("BL+KRON86", "PL-1992", {}, ""),
        ("1965/1", "1965/2", {}, ""),
        ("ETRF89:BL", "BL", {}, FRAME),
        ("BL", "ETRF89:BL", EMPIRICAL, f"-{FRAME}"),
        ("ETRF89:BL+h", "BL", {}, f"{FRAME_H} {FRAME}"),
        ("BL+h", "ETRF89:BL", {}, f"-{FRAME} -{FRAME_H}"),
        ("ETRF89:BL+KRON86", "BL", {}, FRAME),
        ("ETRF89:BL", "BL", {"without": [FRAME]}, "7:2000"),
        ("ETRF89:BL", "BL", THEORETICAL, "7:2000"),
        ("1965/3", "BL", {}, f"-{PULKOWO} {FRAME}"),
        ("BL", "1965/3", {}, f"-{FRAME} {PULKOWO}"),
        *((f"1965/{z}", "ETRF89:BL", {"without": [PULKOWO]}, f"1965-{z}") for z in range(1, 6)),
        ("ETRF89:BL", "1965/4", {"without": [PULKOWO]} | EMPIRICAL, "-1965-4"),
        ("1965/3", "BL", THEORETICAL, "-7:42 7:2000"),
        ("1965/3+h", "ETRF89:BL", {}, f"-{PULKOWO} -h:42"),
        ("ETRF89:BL+h", "1965/3", {"without": [PULKOWO]}, "h:42 -1965-3"),
        ("BL+h", "BL+EVRF2007", {}, "geoid2021-evrf2007"),
        ("BL+h", "BL+EVRF2007", {"geoid": "2021"}, "geoid2021-evrf2007"),
        ("BL+EVRF2007", "BL+h", {"geoid": "2011"}, "-geoid2011-evrf2007"),
        ("BL+h", "BL+KRON86", {}, "geoid2011-kron86"),
        ("BL+h", "BL+KRON86", {"geoid": "2011"} | THEORETICAL, "geoid2011-kron86"),
        ("BL+h", "BL+KRON2006", {}, f"geoid2011-kron86 {DH1}"),
        ("BL+KRON2006", "BL+h", THEORETICAL, "-mean1 -geoid2011-kron86"),
        ("BL+KRON86", "BL+EVRF2007", {}, DIFFERENCE),
        ("BL+EVRF2007", "BL+KRON86", EMPIRICAL, f"-{DIFFERENCE}"),
        ("BL+KRON86", "BL+EVRF2007", {"without": [DIFFERENCE]}, f"{DH1} {DH2}"),
        ("BL+KRON2006", "BL+EVRF2007", {}, DH2),
        ("BL+KRON2006", "BL+KRON86", {}, f"-{DH1}"),
        ("BL+EVRF2007", "BL+KRON86", THEORETICAL, "-mean2 -mean1"),
        ("ETRF89:BL+KRON86", "ETRF89:BL+EVRF2007", {}, DIFFERENCE),
        ("1965/1+KRON86", "1965/1+EVRF2007", {}, f"-find {DIFFERENCE}"),
        ("1965/1+KRON86", "1965/2+EVRF2007", {}, f"-find {DIFFERENCE}"),
        ("1965/1+KRON86", "1965/1+EVRF2007", THEORETICAL, "mean1 mean2"),
        ("PULKOWO42-83:BL+KRON86", "PULKOWO42-83:BL+KRON2006", THEORETICAL, "mean1"),
        ("1965/1+KRON86", "BL+EVRF2007", {}, f"-{PULKOWO} {FRAME} {DIFFERENCE}"),
        ("ETRF89:BL+KRON86", "1965/1+EVRF2007", {}, f"{DIFFERENCE} {PULKOWO}"),
        ("1965/1+KRON86", "ETRF89:BL+EVRF2007", {}, f"-{PULKOWO} {DIFFERENCE}"),
        ("ETRF89:BL+h", "BL+KRON86", THEORETICAL, "7:2000 geoid2011-kron86"),
        ("ETRF89:BL+h", "ETRF89:BL+KRON86", {}, f"{FRAME_H} {FRAME} geoid2011-kron86"),
        ("ETRF89:BL+KRON86", "ETRF89:BL+h", {}, f"{FRAME} -geoid2011-kron86 -{FRAME_H}"),
        ("ETRF89:BL+h", "ETRF89:PL-1992+KRON86", {}, f"{FRAME_H} {FRAME} geoid2011-kron86"),
        ("ETRF89:BL+h", "1965/1+KRON86", {}, f"{FRAME_H} {FRAME} geoid2011-kron86 {PULKOWO}"),
        ("ETRF89:BL+KRON86", "1965/1+h", {},
         f"{FRAME} -geoid2011-kron86 -{FRAME_H} h:42 {PULKOWO}"),
        ("PULKOWO42-83:BL", "PULKOWO42-83:1942-6/4", {}, ""),
        ("BL+h", "BL+KRON2006", {"geoid": own()}, "own-geoid"),
        ("BL+KRON86", "BL+h", {"geoid": own(models.KRON86, models.ETRF2000)}, "-own-geoid"),
        ("ETRF89:BL+h", "BL+KRON86", {"geoid": own()}, f"{FRAME_H} {FRAME} own-geoid"),
        ("ETRF89:BL+h", "ETRF89:BL+KRON86", OWN_89, "own-geoid"),
        ("ETRF89:BL+h", "BL+KRON86", OWN_89, f"own-geoid {FRAME}"),
        ("BL+h", "ETRF89:BL+KRON86", OWN_89, f"-{FRAME} -{FRAME_H} own-geoid"),
        ("BL+h", "BL+KRON86", OWN_89, f"-{FRAME} -{FRAME_H} own-geoid"),
        ("BL+KRON86", "BL+h", OWN_89, f"-{FRAME} -own-geoid {FRAME_H}"),
        ("1965/1+h", "1965/1+KRON86", OWN_89, f"-{PULKOWO} -h:42 own-geoid"),
    ],
)  # fmt: skip
def test_the_models_of_a_route(source, target, options, expected):
    assert links(source, target, **options) == expected


@pytest.mark.parametrize(
    ("interpolation", "forwards", "back"),
    [
        (None, "bilinear", "displaced cell in NumPy"),
        ("idw", "1/d weights in NumPy", "displaced cell in NumPy"),
        ("bilinear", "bilinear", "bilinear"),
    ],
)
def test_interpolation_each_way(interpolation, forwards, back):
    for ends, rule in ((("ETRF89:BL", "GUGIK80"), forwards), (("GUGIK80", "ETRF89:BL"), back)):
        (step,) = (step for step in route(*ends, interpolation=interpolation) if step.grid)
        assert step.description == f"PL-ETRF89 to PULKOWO'42: PL-grid-001_2, {rule}"
        expected = (Kind.GRID, 1, 0.022) if rule == "bilinear" else (Kind.CELL, 0, 0.02)
        assert (step.kind, len(step.operations), step.accuracy) == expected


def test_a_detour_stays_in_proj_and_costs_no_accuracy():
    for ends in (("1965/1+h", "1965/1+KRON86"), ("1965/1+KRON86", "1965/1+h")):
        assert Kind.CELL not in {step.kind for step in route(*ends, interpolation="idw")}
    assert accuracy(route("1965/1+KRON86", "1965/1+EVRF2007")) == 0.04
    assert accuracy(route("BL+KRON86", "BL+KRON2006", **THEORETICAL)) == 0.062
    assert accuracy(route("BL+KRON2006", "BL+EVRF2007", **THEORETICAL)) == 0.017


def test_the_formula_moves_h_and_leaves_a_normal_height():
    for source, target in (("ETRF89:BL", "BL"), ("PULKOWO42:BL", "ETRF89:BL")):
        for height, kind in (("+h", Kind.SPACE), ("+KRON86", Kind.PLANE)):
            steps = route(source + height, target, **THEORETICAL)
            assert [step.kind for step in steps if step.accuracy] == [kind]


def test_in_one_plane_only_the_axes_change():
    north, east = parse("PL-1992"), parse("PL-1992", always_xy=True)
    assert planner().plan(north, north) == ()
    (step,) = planner().plan(north, east)
    assert step.operations == (("proj=axisswap", "order=2,1"),)
    assert (step.description, step.kind) == ("", Kind.PLANE)


@pytest.mark.parametrize(
    ("source", "target", "options", "lacking"),
    [
        ("ETRF89:BL", "BL", {"without": [FRAME]} | EMPIRICAL, FRAME),
        ("GUGIK80", "BL", {"without": [PULKOWO]}, PULKOWO),
        ("1942-3/7", "BL", {"without": [PULKOWO]}, PULKOWO),
        ("1965/2", "BL", {"without": [PULKOWO, "1965-2"]}, "1965-2"),
        ("BL+KRON86", "BL+EVRF2007", {"without": [DIFFERENCE, DH2]}, DIFFERENCE),
        ("BL+KRON86", "BL+KRON2006", {"without": [DH1]}, DH1),
        ("BL+h", "BL+EVRF2007", {"without": ["geoid2021-evrf2007"]}, "geoid2021-evrf2007"),
    ],
)
def test_no_other_model_stands_in_for_a_missing_one(source, target, options, lacking):
    with pytest.raises(MissingGridError, match=rf"\({lacking}\) is not installed"):
        route(source, target, **options)


def test_each_missing_model_has_its_remedy():
    with pytest.raises(MissingGridError, match="`plproj build FILE`; or accept"):
        route("BL+KRON86", "BL+KRON2006", without=ALL)
    with pytest.raises(MissingGridError, match="`plproj setup`; or accept"):
        route("1965/1", "PL-1992", without=ALL)
    assert "`plproj setup`; a geoid has no formula" in str(missing("geoid2011-kron86"))


@pytest.mark.parametrize(
    ("source", "target", "options", "message"),
    [
        ("BL", "BL", {"method": "exact"}, "unknown method 'exact'; choose from best, emp"),
        ("BL", "BL", {"interpolation": "cubic"}, "unknown interpolation 'cubic'; .* idw, b"),
        ("BL+h", "BL+KRON2006", {"geoid": "2021"}, "EVRF2007 only"),
        ("BL+h", "BL+EVRF2007", {"geoid": own(models.KRON86)}, "PL-KRON86-NH, not EVRF2007"),
        ("BL+KRON86", "BL+h", {"geoid": own(models.KRON2006)}, "PL-KRON2006-NH, not KRON86"),
        ("BL", "PULKOWO42-83:BL", {}, "^no link .* published; fit one to common .* `plproj fit`$"),
        ("BL", "PL-1992+h", {}, r"ETRF2000:BL has none; .* as in BL\+h or BL\+KRON86$"),
        ("PULKOWO42-83:BL+KRON86", "PULKOWO42-83:BL+EVRF2007", {}, "no link"),
    ],
)
def test_what_is_refused(source, target, options, message):
    with pytest.raises(PlprojError, match=message):
        route(source, target, **options)


def test_only_best_falls_back():
    for options, expected in (({"without": [FRAME]}, True), (THEORETICAL, False), ({}, False)):
        assert planner(**options).falls_back(route("ETRF89:BL", "BL", **options)) is expected
    assert not planner().falls_back(route("1965/1+KRON86", "1965/1+EVRF2007"))


def test_assumptions_are_those_of_an_own_geoid():
    assert planner().assumptions() == planner(geoid="2011").assumptions() == []
    assert planner(geoid=own(assumptions=("one",))).assumptions() == ["one"]


@pytest.mark.parametrize(
    ("source", "target", "height", "needed"),
    [
        ("BL", "PL-1992", None, False),
        ("BL+h", "PL-1992", "h", False),
        ("BL+h", "ETRF89:BL", "h", True),
        ("BL+KRON86", "ETRF89:BL", "KRON86", False),
        ("BL+KRON86", "BL+EVRF2007", "EVRF2007", True),
        ("BL+KRON86", "XYZ", "h", True),
        ("BL+h", "XYZ", "h", True),
        ("XYZ", "BL", "h", True),
    ],
)
def test_the_targets_height_and_whether_a_third_value_is_needed(source, target, height, needed):
    whole = complete(parse(source), parse(target))
    assert (whole.height, needs_height(parse(source), whole)) == (height, needed)
