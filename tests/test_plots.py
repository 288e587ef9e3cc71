import re

import pytest
from matplotlib.figure import Figure

from tests.survey.control_points import CASES, NOISE, save


@pytest.fixture
def drawn(monkeypatch):
    figures, real = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *a, **k: figures.append(self) or real(self, *a, **k)
    )
    return figures


@pytest.mark.parametrize(
    ("words", "unit", "low", "high"),
    [
        (("model", "kron86-evrf2007"), "[m]", 0.1284, 0.2065),
        (("model", "1965-5"), "[m]", 124, 132),
        (("difference", "BL+KRON86", "BL+EVRF2007"), "[cm]", 12.84 - 16.589, 20.65 - 16.589),
    ],
)
def test_maps(real, cli, drawn, tmp_path, words, unit, low, high):
    assert cli("plot", *words, "-o", tmp_path / "map.png").status == 0
    axes, bar = drawn[0].axes
    values = axes.images[0].get_array()
    assert (values.min(), values.max()) == pytest.approx(
        (low, high), rel=0.1
    ) and bar.get_ylabel().endswith(unit)
    assert 1.5 < axes.get_aspect() < 1.7 and (tmp_path / "map.png").read_bytes().startswith(
        b"\x89PNG"
    )


def test_differences_of_1965_and_of_geoids(real, cli, tmp_path):
    done = cli("plot", "difference", "1965/3", "PL-2000/6", "-o", tmp_path / "a.svg")
    assert (
        60 < float(re.search(r"to ([\d.]+) cm", done.err).group(1)) < 120
    )  # the manual has 80 to 90
    assert (
        cli(
            "plot",
            "difference",
            "BL+h",
            "BL+EVRF2007",
            "--against-geoid",
            "2011",
            "-o",
            tmp_path / "a.pdf",
        ).status
        == 0
    )
    assert "--against" in cli("plot", "difference", "BL", "PL-1992", "-o", tmp_path / "a.png").err


@pytest.mark.parametrize("model", CASES)
def test_residuals(cli, drawn, tmp_path, model):
    source, target = CASES[model]
    lists = save(tmp_path / "a.txt", source), save(tmp_path / "b.txt", target + NOISE)
    cli("fit", *lists, "--model", model, "-o", tmp_path / "f.json")
    assert cli("plot", "fit", tmp_path / "f.json", "-o", tmp_path / "f.png").status == 0
    axes, bar = drawn[0].axes
    assert axes.get_aspect() == 1 and bar.get_ylabel().endswith("[mm]")
    assert 10 < abs(axes.collections[0].get_array()).max() < 50
