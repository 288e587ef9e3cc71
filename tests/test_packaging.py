"""The layers of the code, and its public names."""

import sys
from pathlib import Path

import plproj
import plproj.survey
from tests.programs import run

ROOT = Path(__file__).parent.parent


def test_imports_keep_to_their_layers_and_make_no_circle():
    """The contracts are in pyproject.toml. They see late imports too."""
    done = run(Path(sys.executable).with_name("lint-imports"), "--no-cache", cwd=ROOT)
    assert done.status == 0 and " 0 broken" in done.out, done.out + done.err


def test_the_public_names():
    assert set(plproj.__all__) == {
        "Transformer", "get", "pipelines", "__version__", "AccuracyWarning", "PlprojError",
        "DamagedGridError", "MissingGridError", "OutsideCoverageError",
        "convert_file", "inspect_file", "Report", "CancelledError", "convert_geodataframe",
        "LayerConverter", "recognise", "systems", "Finding",
    }  # fmt: skip
    assert set(plproj.survey.__all__) == {
        "Distance",
        "Fit",
        "Geoid",
        "Levelling",
        "Vector",
        "adjust",
        "fit",
        "tide_correction",
    }
