import json
import math

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from plproj import PlprojError, Transformer
from plproj.survey import Distance, Vector, adjust
from plproj.survey.blunders import fails_global_test
from plproj.survey.sparse import Normals
from tests import reference
from tests.reference import MM, gap


@pytest.fixture
def paper(data):
    """The rows of each table in Gargula's paper, as printed."""
    text = (data / "reference/gargula-gps-vector-adjustment.txt").read_text(encoding="utf-8")
    return {
        int(part[0]): [
            line.split("\t")
            for line in part.splitlines()
            if line.count("\t") > 4 and line[-1].isdigit()
        ]
        for part in text.split("**Tabela ")[1:]
    }


def floats(rows, columns):
    return np.array([[float(cell.replace(",", ".")) for cell in row[columns]] for row in rows])


def test_the_papers_network(paper, cli, tmp_path):
    assert [len(paper[table]) for table in (1, 2, 3, 5)] == [14, 6, 14, 4]
    head = "Od\tDo\tΔX\tΔY\tΔZ\tσx\tσy\tσz\n"
    (tmp_path / "v.txt").write_text(head + "\n".join(map("\t".join, paper[1])), encoding="utf-8")
    (tmp_path / "f.txt").write_text("\n".join("\t".join(row[:4]) for row in paper[2][4:]))
    command = ("adjust", tmp_path / "v.txt", "--fixed", tmp_path / "f.txt")
    report = json.loads(cli(*command, "--json", "-o", tmp_path / "out.csv").out)
    points = [report["points"][row[0]] for row in paper[2]]
    assert report["system"] == "PL-2000/7"
    # By table 1, the loops from TRNW through 10 to these two points miss by 0.179 and 0.189 m.
    suspects = {(s["start"], s["end"]) for s in report["suspect_vectors"]}
    assert suspects == {("TRNW", "18"), ("TRNW", "11")} and report["assumptions"] == []
    assert (
        gap([p["xyz"] + p["xy_from_xyz"] for p in points], floats(paper[2], slice(1, 6))) < 3 * MM
    )
    assert gap([p["xy"] for p in points[:4]], floats(paper[5], slice(5, 7))) < 3 * MM
    assert (
        f"{points[0]['xy'][0]:.4f}" in cli(*command).out
        and "\n10," in (tmp_path / "out.csv").read_text()
    )


def test_table_3_from_the_starting_points_of_table_2(paper):
    starts = dict(zip((row[0] for row in paper[2]), floats(paper[2], slice(1, 4)), strict=True))
    # Each vector leads to a point of its own, so every start stays where table 2 has it.
    vectors = [
        Vector(row[0], f"end{i}", *floats([row], slice(2, 8))[0]) for i, row in enumerate(paper[1])
    ]
    ends = [v["end_xyz"] + v["end_xy"] for v in adjust(vectors, starts)["vectors"]]
    assert gap(ends, floats(paper[3], slice(2, 7))) < 0.2 * MM


@given(st.integers(0, 999), st.integers(2, 60), st.floats(0.01, 0.3))
def test_sparse_variances_equal_those_of_the_dense_inverse(seed, size, density):
    random = np.random.default_rng(seed)
    # Entries of ±1 make terms of the factors cancel exactly.
    design = np.vstack(
        [
            np.eye(size),
            random.choice([-1, 1], (size, size)) * (random.random((size, size)) < density),
        ]
    )
    normals = Normals(sparse.csc_array(design), np.ones(2 * size))
    np.testing.assert_allclose(
        normals.cofactors(), np.diag(np.linalg.inv(design.T @ design)), rtol=1e-9
    )


BLH = np.random.default_rng(3).uniform((50.0, 19.9, 590), (50.02, 19.93, 600), (8, 3))
XYZ = reference.to_xyz(*BLH.T, reference.GRS80).T
PAIRS = [(i, (i + step) % 8) for i in range(8) for step in (1, 3)]
FIXED = {"0": XYZ[0], "1": XYZ[1]}


def vectors(noise=0.0, seed=0):
    errors = np.random.default_rng(seed).normal(0, noise, (len(PAIRS), 3))
    return [
        Vector(str(i), str(j), *(XYZ[j] - XYZ[i] + e))
        for (i, j), e in zip(PAIRS, errors, strict=True)
    ]


def test_precise_distances_are_reduced_and_heeded():
    plane = np.transpose(Transformer("BL", "PL-2000/7").transform(*BLH.T[:2]))
    level = reference.to_xyz(BLH[:, 0], BLH[:, 1], 595, reference.GRS80).T
    pairs = [(i, j) for i in range(8) for j in range(max(i + 1, 2), 8)]
    taped = [
        Distance(str(i), str(j), np.linalg.norm(level[i] - level[j]), 0.0002) for i, j in pairs
    ]

    def error(*distances):
        points = adjust(vectors(0.01), FIXED, *distances)["points"]
        return gap([points[str(i)]["xy"] for i in range(8)], plane)

    assert error() > 5 * MM and error(taped) < 3 * MM


def test_a_point_on_a_single_vector_is_pointed_out():
    assert adjust([*vectors(), Vector("2", "O", 5, 5, 5)], FIXED)["unchecked"] == ["O"]


def test_stated_errors_match_the_scatter():
    points = [adjust(vectors(0.02, seed), FIXED)["points"]["5"] for seed in range(100)]
    for name in ("xy", "xyz"):
        scatter = np.std([point[name] for point in points], axis=0)
        np.testing.assert_allclose(
            scatter, np.mean([p[f"{name}_errors"] for p in points], axis=0), rtol=0.25
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((vectors(), {"KRAW": XYZ[0]}), "no fixed point: its points are 0, 1, 3"),
        (([*vectors(), Vector("a", "b", 1, 1, 1)], FIXED), "no vectors join a, b"),
        (([*vectors(), Vector("2", "2", 1, 1, 1)], FIXED), "2 to 2"),
        (([*vectors(), Vector("2", "3", 1, 1, 1, 0)], FIXED), "errors above zero"),
        ((vectors(), FIXED, [Distance("2", "z", 5)]), "names z"),
        (([*vectors(), Vector("2", "3", 1, 1, 1, 1e-200)], FIXED), "errors above zero"),
        (([*vectors(), Vector("2", "3", 1, math.nan, 1)], FIXED), "2 to 3"),
        (([*vectors(), Vector("2", "far", 9e5, 0, -9e5)], FIXED), "far fall outside"),
        ((vectors(), FIXED, [Distance("2", "3", -5)]), "2 to 3"),
        ((vectors(), {"0": XYZ[0, :2]}), "fixed points 0 need X, Y and Z"),
        ((vectors()[:1], FIXED), "every point is fixed"),
    ],
)
def test_broken_networks_are_named(arguments, message):
    with pytest.raises(PlprojError, match=message):
        adjust(*arguments)


@pytest.mark.parametrize("bad", ["0 2 1.5 2.5", "0 2 1.5 2.O5 3.5", "A B 1.5 2.5 3.5 0.01"])
@pytest.mark.parametrize("place", [0, 3])
def test_a_bad_vector_is_never_skipped(cli, tmp_path, bad, place):
    lines = [f"{v.start} {v.end} {v.dx:.4f} {v.dy:.4f} {v.dz:.4f}" for v in vectors()]
    lines.insert(place, bad)
    (tmp_path / "v.txt").write_text("\n".join(lines))
    (tmp_path / "f.txt").write_text("0 {:.4f} {:.4f} {:.4f}".format(*XYZ[0]))
    done = cli("adjust", tmp_path / "v.txt", "--fixed", tmp_path / "f.txt")
    assert done.status == 2 and f"line {place + 1}" in done.err


@given(st.integers(0, 999), st.integers(2, 25))
def test_the_cofactors_of_residuals_equal_the_dense_ones(seed, size):
    random = np.random.default_rng(seed)
    extra = random.normal(size=(size, size)) * (random.random((size, size)) < 0.2)
    design, weights = np.vstack([np.eye(size), extra]), random.uniform(0.5, 4, 2 * size)
    dense = np.diag(1 / weights) - design @ np.linalg.inv(design.T * weights @ design) @ design.T
    normals = Normals(sparse.csc_array(design), weights)
    assert gap(normals.residual_cofactors(), np.diag(dense)) < 1e-9
    assert gap(normals.residual_column(1), dense[1]) < 1e-9


def test_two_vectors_give_their_weighted_mean_and_residuals_are_adjusted_minus_observed():
    first, step = XYZ[2] - XYZ[0], np.array([0.010, -0.020, 0.005])
    twice = [Vector("0", "2", *first, *[0.01] * 3), Vector("0", "2", *(first + step), *[0.02] * 3)]
    report = adjust(twice, {"0": XYZ[0]})
    point, held = report["points"]["2"], report["points"]["0"]
    assert gap(point["xyz"], XYZ[2] + step / 5) < 1e-8
    assert gap([v["xyz_residuals"] for v in report["vectors"]], [step / 5, -step * 4 / 5]) < 1e-8
    sigma0 = math.sqrt(step @ step / 0.0005 / 3)
    assert report["sigma0_xyz"] == pytest.approx(sigma0, rel=1e-5)
    assert point["xyz_errors"] == pytest.approx([sigma0 / math.sqrt(12_500)] * 3, rel=1e-5)
    start, *ends = on_plane(np.array([XYZ[0], XYZ[2], XYZ[2] + step]))
    moved = ends[1] - ends[0]
    assert gap(point["xy"], ends[0] + moved / 5) < 1e-6 and gap(held["xy"], start) < 1e-6
    assert gap([v["residuals"] for v in report["vectors"]], [moved / 5, -moved * 4 / 5]) < 1e-6
    assert gap([v["increments"] for v in report["vectors"]], ends - start) < 1e-6
    sigma0 = math.sqrt(moved @ moved / 0.0005 / 2)
    assert report["sigma0_plane"] == pytest.approx(sigma0, rel=1e-3)
    assert point["xy_errors"] == pytest.approx([sigma0 / math.sqrt(12_500)] * 2, rel=1e-3)
    assert (point["fixed"], held["fixed"], held["xy_errors"]) == (False, True, [0, 0])
    assert held["h"] == pytest.approx(BLH[0, 2], abs=1e-5)


def on_plane(xyz, code=2178):
    latitude, longitude, _ = reference.from_xyz(*xyz.T, reference.GRS80)
    return np.transpose(pyproj.Transformer.from_crs(9702, code).transform(latitude, longitude))


def test_without_redundancy_the_errors_are_those_given():
    report = adjust([Vector("0", "2", *(XYZ[2] - XYZ[0]))], FIXED)
    assert (report["sigma0_xyz"], report["sigma0_plane"]) == (None, None)
    assert report["points"]["2"]["xyz_errors"] == pytest.approx([0.01] * 3)
    assert report["points"]["2"]["xy_errors"] == pytest.approx([0.01] * 2)
    assert (report["suspect_vectors"], report["sigma0_too_large"]) == ([], False)
    assert report["unused_fixed"] == ["1"]


def test_a_distance_pulls_by_its_weight():
    start, end = on_plane(XYZ[[0, 2]])
    side = np.linalg.norm(end - start)
    taped = [Distance("0", "2", side + 0.01)]  # 0.005 m against the vector's 0.01 m
    report = adjust([Vector("0", "2", *(XYZ[2] - XYZ[0]))], FIXED, taped, reduced=True)
    assert gap(report["points"]["2"]["xy"], end + (end - start) * 0.008 / side) < 1e-6
    assert report["distances"][0]["residual"] == pytest.approx(-0.002, abs=1e-6)


def test_a_distance_is_reduced_for_height_and_scale():
    level = reference.to_xyz(*BLH[[0, 2], :2].T, BLH[[0, 2], 2].mean(), reference.GRS80).T
    report = adjust(vectors(), FIXED, [Distance("0", "2", math.dist(*level))])
    expected = math.dist(*on_plane(XYZ[[0, 2]]))
    assert report["distances"][0]["reduced"] == pytest.approx(expected, rel=1.5e-7)


def test_the_reduction_for_height_takes_a_radius_of_6383_km():
    def reduced(height):
        start, end = reference.to_xyz(*BLH[[0, 2], :2].T, height, reference.GRS80).T
        taped = [Distance("0", "2", math.dist(*on_plane(XYZ[[0, 2]])))]
        report = adjust([Vector("0", "2", *(end - start))], {"0": start}, taped)
        return report["distances"][0]["reduced"]

    assert 2400 / (reduced(0) / reduced(2400) - 1) == pytest.approx(6_383_000, abs=0.5)


def changed(found, index, factor=1, error=(0, 0, 0)):
    start, end, *delta = found[index][:5]
    found[index] = Vector(start, end, *(np.multiply(delta, factor) + error))
    return found


@given(st.integers(0, len(PAIRS) - 1), st.integers(0, 99))
def test_a_reversed_vector_is_named(index, seed):
    report = adjust(changed(vectors(0.004, seed), index, -1), FIXED)
    (suspect,) = report["suspect_vectors"]
    start, end = PAIRS[index]
    assert suspect == {
        "index": index, "start": str(start), "end": str(end), "reversed": True, "alternatives": [],
        "misclosure": pytest.approx(2 * math.dist(XYZ[start], XYZ[end]), abs=0.03),
    }  # fmt: skip
    assert report["sigma0_too_large"]


def test_two_blunders_do_not_hide_each_other():
    found = changed(changed(vectors(0.005), 5, error=(0, 0.5, 0)), 12, error=(0, 0, -0.45))
    suspects = adjust(found, FIXED)["suspect_vectors"]
    assert sorted(s["index"] for s in suspects) == [5, 12]
    assert not any(s["reversed"] for s in suspects)
    assert suspects[1]["misclosure"] == pytest.approx(
        {5: 0.5, 12: 0.45}[suspects[1]["index"]], abs=0.02
    )


@pytest.mark.parametrize("index", range(3))
def test_in_a_lone_loop_only_a_reversal_can_be_placed(index):
    loop = [Vector(str(i), str(j), *(XYZ[j] - XYZ[i])) for i, j in ((0, 2), (2, 3), (3, 0))]
    spur = Vector("3", "4", *(XYZ[4] - XYZ[3]))
    (suspect,) = adjust([*changed(loop, index, -1), spur], {"0": XYZ[0]})["suspect_vectors"]
    assert suspect["index"] == index and suspect["reversed"]
    assert {other["index"] for other in suspect["alternatives"]} == {0, 1, 2} - {index}


@pytest.mark.parametrize(("apart", "flagged"), [(0.050, False), (0.052, True)])
def test_the_limit_of_a_misclosure(apart, flagged):
    """Chi-squared with 3 degrees of freedom passes 12.84 once in 200: 0.0507 m for two vectors."""
    twice = changed([Vector("0", "2", *(XYZ[2] - XYZ[0]))] * 2, 1, error=(apart, 0, 0))
    assert bool(adjust(twice, FIXED)["suspect_vectors"]) == flagged


@pytest.mark.parametrize(
    ("sigma0", "redundancy", "fails"),
    [(1.94, 3, False), (1.95, 3, True), (1.5, 3000, False), (1.51, 3000, True), (None, 0, False)],
)
def test_the_limit_of_sigma0(sigma0, redundancy, fails):
    """Chi-squared with 3 degrees of freedom passes 11.34 once in 100."""
    assert fails_global_test(sigma0, redundancy) is fails


def test_clean_networks_pass_and_optimistic_errors_blame_no_vector():
    clean, noisy = ([adjust(vectors(s, seed), FIXED) for seed in range(20)] for s in (0.01, 0.05))
    assert sum(bool(r["suspect_vectors"] or r["sigma0_too_large"]) for r in clean) <= 1
    assert all(r["sigma0_too_large"] for r in noisy)
    assert sum(bool(r["suspect_vectors"]) for r in noisy) <= 5


def test_a_wrong_distance_is_named_unless_a_vector_is_to_blame():
    plane = on_plane(XYZ)
    taped = [Distance(str(i), str(i + 2), math.dist(plane[i], plane[i + 2])) for i in range(5)]
    assert adjust(changed(vectors(), 5, -1), FIXED, taped, reduced=True)["suspect_distances"] == []
    taped[3] = taped[3]._replace(length=taped[3].length + 0.2)
    report = adjust(vectors(), FIXED, taped, reduced=True)
    (suspect,) = report["suspect_distances"]
    assert (suspect["index"], suspect["start"], suspect["end"]) == (3, "3", "5")
    assert suspect["misclosure"] == pytest.approx(0.2, abs=1e-3) and not suspect["reversed"]
    assert report["sigma0_too_large"] and report["suspect_vectors"] == []


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("rise", [0, 5])
def test_a_distance_between_coincident_points_is_refused(reduced, rise):
    above = reference.to_xyz(*(BLH[2] + [0, 0, rise]), reference.GRS80) - XYZ[2]
    found = [*vectors(), Vector("2", "twin", *above)]
    assert gap(adjust(found, FIXED)["points"]["twin"]["xy"], on_plane(XYZ[2:3])[0]) < 1e-5
    with pytest.raises(PlprojError, match="2 and twin coincide"):
        adjust(found, FIXED, [Distance("2", "twin", 0.01)], reduced=reduced)


@pytest.mark.parametrize(("longitude", "zone"), [(19.49, 6), (19.51, 7)])
def test_the_zone_is_that_of_the_new_points_middle(longitude, zone):
    east = np.array([22.9, longitude - 0.2, longitude + 0.2])
    far, *new = reference.to_xyz(np.full(3, 52.0), east, 100, reference.GRS80).T
    report = adjust([("far", f"n{i}", *(p - far)) for i, p in enumerate(new)], {"far": far})
    assert report["system"] == f"PL-2000/{zone}" and report["unchecked"] == ["n0", "n1"]
    assert gap(report["points"]["n1"]["xy"], on_plane(np.array(new), 2171 + zone)[1]) < 1e-5


def test_each_axis_has_its_weight_and_the_plane_their_mean():
    first, step = XYZ[2] - XYZ[0], np.array([0.01, 0.01, 0.01])
    twice = [Vector("0", "2", *first), Vector("0", "2", *(first + step), 0.01, 0.02, 0.03)]
    point = adjust(twice, FIXED)["points"]["2"]
    assert gap(point["xyz"], XYZ[2] + step / [2, 5, 10]) < 1e-8
    near, far = on_plane(np.array([XYZ[2], XYZ[2] + step]))
    assert gap(point["xy"], near + (far - near) * 3 / 17) < 1e-6


def test_distances_that_pull_far_are_iterated_to_the_end():
    plane = on_plane(XYZ)
    rough = Vector("0", "2", *(XYZ[2] - XYZ[0] + [20, -30, 10]), 100, 100, 100)
    taped = [Distance(str(i), "2", math.dist(plane[i], plane[2]), 0.001) for i in range(2)]
    report = adjust([vectors()[0], rough], FIXED, taped, reduced=True)
    assert gap(report["points"]["2"]["xy"], plane[2]) < 2e-6


def repeated(*errors):
    return [Vector("0", "2", *(XYZ[2] - XYZ[0] + [error, 0, 0])) for error in errors]


@pytest.mark.parametrize(("error", "flagged"), [(0.1430, []), (0.1437, [4])])
def test_a_misclosure_is_judged_by_the_scatter_of_the_rest(error, flagged):
    """Chi-squared with 3 degrees of freedom passes 14.80 once in 500. Four vectors with a
    variance of 100/9 allow a fifth 0.01 * sqrt(14.80 * 100/9 * 1.25) = 0.14335 m."""
    report = adjust(repeated(0.05, -0.05, 0.05, -0.05, error), FIXED)
    assert [suspect["index"] for suspect in report["suspect_vectors"]] == flagged


def test_each_suspect_is_compared_with_the_mean_of_those_that_are_left():
    suspects = adjust(repeated(9, 3, 1, 0, 0, 0, 0), FIXED)["suspect_vectors"]
    assert [s["misclosure"] for s in suspects] == pytest.approx([9 - 4 / 6, 3 - 1 / 5, 1])


def test_no_more_than_half_of_the_checks_are_set_aside():
    assert len(adjust(repeated(900, 30, 1, 0, 0), FIXED)["suspect_vectors"]) == 2


def test_a_distance_of_two_millimetres_has_a_direction():
    beside = reference.to_xyz(*(BLH[2] + [0.002 / 111_200, 0, 0]), reference.GRS80) - XYZ[2]
    report = adjust(
        [*vectors(), Vector("2", "near", *beside)], FIXED, [Distance("2", "near", 0.002)]
    )
    assert abs(report["distances"][0]["residual"]) < 0.001 * MM


def test_distances_that_cannot_meet_name_the_worst():
    plane = on_plane(XYZ)
    rough = Vector("0", "2", *(XYZ[2] - XYZ[0]), 100, 100, 100)
    side = math.dist(plane[0], plane[1])
    taped = [Distance("0", "1", side), Distance("0", "2", side / 9), Distance("1", "2", side / 9)]
    with pytest.raises(PlprojError, match=r"does not settle; check the distance [01] to 2"):
        adjust([vectors()[0], rough], FIXED, taped, reduced=True)


def test_points_beyond_the_zone_are_named():
    east = reference.to_xyz(52, 24.5, 100, reference.GRS80) - XYZ[0]
    with pytest.raises(PlprojError, match="points 3, 4 fall outside PL-2000/5"):
        adjust([Vector("0", "3", *east), Vector("0", "4", *east)], FIXED, zone=5)


def test_unknowns_of_very_different_sizes_are_not_pivoted():
    design = np.random.default_rng(7).normal(size=(12, 6)) * [1, 1e3, 1e-3, 10, 1e-2, 1e2]
    found = Normals(sparse.csc_array(design), np.ones(12)).cofactors()
    np.testing.assert_allclose(found, (np.linalg.pinv(design) ** 2).sum(axis=1), rtol=1e-8)


def test_singular_equations_are_refused():
    with pytest.raises(PlprojError, match=r"^the network cannot be solved; .* in metres$"):
        Normals(sparse.csc_array(np.ones((3, 2))), np.ones(3))


def test_narrow_numbers_are_adjusted_in_double_precision():
    held, delta = XYZ[0].astype(np.float32), np.array([1001, -502, 303, 1, 1, 1], np.float32)
    for numbers in (delta, delta.astype(int)):
        found = [Vector("0", "2", *numbers), Vector("0", "2", *numbers + numbers[3])]
        point = adjust(found, {"0": held})["points"]["2"]
        assert gap(point["xyz"], held.astype(float) + delta[:3] + 0.2) < 1e-8
