import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from plproj import PlprojError, Transformer
from plproj.survey import Distance, Vector, adjust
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
