"""The stamps in results are a stored format. These lines were written by releases 0.1 and 0.2."""

import itertools
from dataclasses import replace

import pytest

from plproj import PlprojError, Transformer
from plproj.geodesy import route_lines
from plproj.geodesy.route import Route

GEOID = "pl_gugik_geoid2011-PL-KRON86-NH.tif"
RELEASED = {
    "PL-2000/7 projection, inverse": "projection:PL-2000/7",
    "XYZ on krass": "cartesian:krass",
    "PL-ETRF89 to PL-ETRF2000: seven parameters; accuracy 0.02 m": (
        "seven-parameters:ETRF89:ETRF2000"
    ),
    "PL-ETRF89 to PULKOWO'42: ellipsoidal height by seven parameters, inverse": (
        "seven-parameters-height:ETRF89:PULKOWO42"
    ),
    "PL-ETRF89 to PULKOWO'42: seven parameters, only to find the point in the height grid": (
        "seven-parameters-locating:ETRF89:PULKOWO42"
    ),
    "PL-KRON86-NH to PL-KRON2006-NH: mean offset; accuracy 0.062 m": "mean-offset:KRON86:KRON2006",
    f"PL-ETRF2000 to PL-KRON86-NH: PL-geoid-2011 for KRON86, inverse [{GEOID}, from {GEOID}]; "
    "accuracy 0.03 m": "grid:geoid2011-kron86",
    "PL-KRON86-NH to PL-EVRF2007-NH: GUGiK's height-difference model "
    "[plproj_kron86_evrf2007.tif, from a.tif and b.tif]; accuracy 0.04 m": "grid:kron86-evrf2007",
    "PULKOWO'42 to PL-ETRF89: global correction of 1965 zone 3 "
    "[plproj_1965_3.tif, from PUWG_1965_III.gsb]; accuracy 0.03 m": "grid:1965-3",
    "PL-ETRF89 to PULKOWO'42: PL-grid-001_2, displaced cell in NumPy, inverse "
    "[plproj_etrf89_pulkowo42.tif, from siatka [1].txt]; accuracy 0.02 m": (
        "grid-displaced-cell:etrf89-pulkowo42"
    ),
    "PL-ETRF89 to normal heights: moja, 2.gtx [moja, 2.gtx, from moja, 2.gtx]": "own-geoid:ETRF89:",
    "PL-ETRF2000 to PL-EVRF2007-NH: a.tif [a.tif, from a.tif]; accuracy 0.012 m": (
        "own-geoid:ETRF2000:EVRF2007"
    ),
    "a height plane on 12 control points [county.json]": "fit:plane",
    "a 2D similarity of a mirrored system and Hausbrandt's correction on 1 control points "
    "[a.txt to b.txt]; fit 0123abcd": "fit:2d:mirrored:hausbrandt",
    "permanent tide, zero-to-free": "tide:zero-to-free",
    "adds the EVRF2007 quasigeoid over the ellipsoid of ETRF2000": "geoid-value:EVRF2007:ETRF2000",
    "what a later release writes [a.tif, from b.txt]": "unknown:what a later release writes",
}


@pytest.mark.parametrize(("line", "key"), RELEASED.items())
def test_a_released_line_is_read_and_written_again(line, key):
    lines = ["plproj 0.2.0", "from: local", "to: ETRF2000:PL-1992, then fitted", f"step: {line}"]
    route = route_lines.read(lines)
    assert (route.target, [step.key for step in route.steps]) == ("ETRF2000:PL-1992", [key])
    assert route_lines.write(route) == lines
    assert Route.from_dict(route.as_dict()) == route


def test_the_lines_say_nothing_of_a_list_that_keeps_its_old_values():
    assert route_lines.read(["from: BL", "appended: PL-1992"]) is None is route_lines.read([])


def test_every_step_of_the_planner_is_known_again_by_its_line(made_up):
    systems = ["XYZ", "PULKOWO42:XYZ", "ETRF89:PL-1992+h", "1942-3+KRON86", "UTM/34+KRON2006"]
    systems += ["PL-2000+EVRF2007", "GUGIK80+h", "1942-6+EVRF2007"]
    choices = [{}, {"method": "theoretical"}, {"interpolation": "idw", "geoid": "2011"}]
    kinds = set()
    for (source, target), keywords in itertools.product(
        itertools.permutations(systems, 2), choices
    ):
        try:
            steps = tuple(step.record for step in Transformer(source, target, **keywords).steps)
        except PlprojError:
            continue
        found = route_lines.read(route_lines.write(Route(source, target, steps)))
        assert found.steps == tuple(replace(s, sha256=None, values_sha256=None) for s in steps)
        kinds |= {step.kind for step in steps}
    assert len(kinds) == 10
