import json

import numpy as np
import pytest

from plproj import PlprojError, Transformer
from plproj.survey import Geoid, Levelling, fit, tide_correction
from plproj.survey.calibration import through_fit
from tests import reference, synthetic
from tests.reference import MM, gap

RANDOM = np.random.default_rng(6)
# On nodes, where a calibrated grid can hold a value exactly.
B, L = RANDOM.integers((984, 290), (1090, 470), (25, 2)).T / 20
IDS = [f"p{index}" for index in range(25)]
NOISE = RANDOM.normal(0, 0.01, 25)


def surface(x0, a, b, c, latitude=B, longitude=L):
    north, east = np.radians(latitude), np.radians(longitude)
    return (
        x0 + a * np.cos(north) * np.cos(east) + b * np.cos(north) * np.sin(east) + c * np.sin(north)
    )


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return synthetic.geoids(tmp_path_factory.mktemp("own"))[0]


def levelling(geoid, change):
    return Levelling(IDS, B, L, 100 + geoid.values(B, L) + change, np.full(25, 100.0))


def test_the_published_surface_comes_out_of_the_published_seven_parameters(own):
    centre = np.array([3711338.00967, 1340587.00666, 4989175.49851])
    rx, ry, rz = np.radians([-0.01403, 0.01197, 0.00716]) / 3600
    matrix = (1 + 1.0973e-9) * np.array([[1, rz, -ry], [-rz, 1, rx], [ry, -rx, 1]])
    source = reference.to_xyz(B, L, 30, reference.GRS80).T
    target = centre + np.array([0.00516, 0.00217, 0.00669]) + (source - centre) @ matrix.T
    published = fit(dict(enumerate(source)), dict(enumerate(target)), "3d")
    geoid = Geoid.open(own)
    by_seven = geoid.corrected(through_fit(published), "").nodes.values
    assert gap(by_seven, geoid.with_egg2008_correction("PL-ETRF2000").nodes.values) < 0.1 * MM
    change = geoid.with_egg2008_correction("ETRF89").values(B, L) - geoid.values(B, L)
    assert gap(change, surface(0, 0.36405, 0.55779, -0.33055)) < 1e-9


@pytest.mark.parametrize(
    ("method", "planted"),
    [
        ("offset", (0.04, 0, 0, 0)),
        ("surface", (0.1, 0.3, 0.5, -0.4)),
        ("helmert", (0, 0.25, 0.47, -0.3)),
    ],
)
def test_a_planted_correction_is_recovered(own, method, planted):
    geoid = Geoid.open(own)
    result, report = geoid.calibrate(levelling(geoid, surface(*planted)), method)
    elsewhere = RANDOM.uniform((49, 14), (55, 24), (100, 2)).T
    assert (
        gap(result.values(*elsewhere) - geoid.values(*elsewhere), surface(*planted, *elsewhere))
        < 0.1 * MM
    )
    assert report["leave_one_out"]["rms"] < 0.1 * MM


@pytest.mark.parametrize("method", ["offset", "surface", "helmert"])
def test_leave_one_out_is_a_calibration_without_the_point(own, method):
    geoid = Geoid.open(own)
    points = levelling(geoid, NOISE)
    _, report = geoid.calibrate(points, method, hausbrandt=True)
    assert report["after"]["rms"] < 0.001 * MM and report["leave_one_out"]["rms"] > 5 * MM
    without, _ = geoid.calibrate(
        Levelling(*(column[1:] for column in points)), method, hausbrandt=True
    )
    assert report["leave_one_out"]["points"]["p0"] == pytest.approx(
        without.assess(points)["points"]["p0"], abs=1e-6
    )


def test_assess_and_calibrate_commands(own, cli, tmp_path):
    h = (100 + Geoid.open(own).values(B, L) + 0.03 + NOISE).round(4)
    x, y = Transformer("BL", "PL-1992").transform(B, L)
    rows = [
        f"{n};{x:.4f};{y:.4f};{h:.4f}".replace(".", ",")
        for n, x, y, h in zip(IDS, x, y, h, strict=True)
    ]
    (tmp_path / "gnss.csv").write_text("\n".join(rows))
    (tmp_path / "levelled.txt").write_text(
        "Nr H\n" + "\n".join(f"{name} 100.000" for name in IDS[::-1])
    )
    (tmp_path / "both.csv").write_text("Nr;X;Y;h;H\n" + "\n".join(f"{row};100,000" for row in rows))
    for files in (["both.csv"], ["gnss.csv", "levelled.txt"]):
        report = json.loads(
            cli(
                "geoid",
                "assess",
                own,
                *(tmp_path / f for f in files),
                "--system",
                "PL-1992",
                "--json",
            ).out
        )
        found = [report[key] for key in ("mean", "rms", "deviation")] + [report["maximum"]["value"]]
        misfit = 0.03 + NOISE
        assert (
            gap(
                found,
                [misfit.mean(), np.sqrt((misfit**2).mean()), misfit.std(ddof=1), misfit.max()],
            )
            < 0.1 * MM
        )
    for name in ("town.gtx", "town.tif"):
        done = cli(
            "geoid",
            "calibrate",
            own,
            tmp_path / "both.csv",
            "--system",
            "PL-1992",
            "--hausbrandt",
            "--height",
            "EVRF2007",
            "-o",
            tmp_path / name,
        )
        transformer = Transformer("BL+h", "BL+EVRF2007", geoid=tmp_path / name)
        assert (
            "leave-one-out" in done.out and gap(transformer.transform(B, L, h)[2], 100) < 0.01 * MM
        )
    assert 0.005 < transformer.accuracy < 0.02 and transformer.steps[0].file.name == "town.tif"
    for source, target, message in (
        ("BL+h", "BL+KRON86", "not KRON86"),
        ("BL", "PL-1992", "would not be used"),
    ):
        with pytest.raises(PlprojError, match=message):
            Transformer(source, target, geoid=tmp_path / "town.tif")


def test_points_that_cannot_serve_are_named(own):
    geoid = Geoid.open(own)
    for points, message in (
        (Levelling(["a"], [52], [19], [100], [130]), "h - H at a"),
        (Levelling(["a", "b"], [52, 60], [19, 19], [130] * 2, [100] * 2), "points b lie outside"),
        (Levelling(["a", "b"], [52, 53], [19, 19], [130] * 2, [100] * 2), r"too few .*\(a, b\)"),
        (
            Levelling([*"abc"], [51, 52, 53], [19] * 3, [130] * 3, [100] * 3),
            "a, b, c are collinear",
        ),
    ):
        with pytest.raises(PlprojError, match=message):
            geoid.calibrate(points)


def test_values_and_double_differences_on_the_real_geoids(data, real, cli, tmp_path):
    (tmp_path / "p.txt").write_text("Nr B L kod\n1 51.72 18.41 x\n")
    done = cli("geoid", "values", tmp_path / "p.txt", "--height", "KRON86")
    assert done.out.splitlines()[-2:] == ["Nr B L zeta kod", "1 51.72 18.41 35.4068 x"]
    benchmarks = data / "vectors/gugik_benchmarks_kron86_evrf2007.csv"
    done = cli(
        "geoid",
        "double-differences",
        "geoid2011-kron86",
        "geoid2011-evrf2007",
        benchmarks,
        "--system",
        "PL-1992",
        "--json",
    )
    points = json.loads(done.out)["points"]
    assert (
        abs(points.pop("406333100")) == pytest.approx(39 * MM, abs=MM)
        and max(map(abs, points.values())) < 5 * MM
    )


def test_an_own_geoid_in_minutes_is_exported(cli, tmp_path):
    rows = (
        f"{51 + i / 60:.4f} {19 + j / 60:.4f} {30 + i / 100:.3f}"
        for i in range(40)
        for j in range(50)
    )
    (tmp_path / "own.txt").write_text("\n".join(rows))
    assert (
        cli(
            "geoid",
            "export",
            tmp_path / "own.txt",
            "--egg2008",
            "ETRF2000",
            "-o",
            tmp_path / "own.tif",
        ).status
        == 0
    )
    zeta = Transformer("BL+KRON86", "BL+h", geoid=tmp_path / "own.tif").transform(51.51, 19.5, 0)[2]
    assert zeta == pytest.approx(
        30.306 + surface(0, 0.24908, 0.47234, -0.29902, 51.51, 19.5), abs=0.01 * MM
    )


def test_permanent_tide(cli, tmp_path):
    assert tide_correction(50.75810, "mean-to-zero") == pytest.approx(-77.94 * MM, abs=0.005 * MM)
    assert tide_correction(50.85111, "mean-to-free") == pytest.approx(47.98 * MM, abs=0.005 * MM)
    (tmp_path / "p.txt").write_text("1 50.75810 19.0 100.000\n")
    done = cli(
        "geoid", "tide", tmp_path / "p.txt", "--conversion", "mean-to-zero", "--format", "csv"
    )
    assert done.table[1][3] == "99.9221"
