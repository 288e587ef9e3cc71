import os
import re
from pathlib import Path

import pytest

from tests.programs import run


def test_the_windows_group(data):
    python = os.environ.get("PLPROJ_WINDOWS_PYTHON")
    if not python:
        pytest.skip("PLPROJ_WINDOWS_PYTHON does not name a Windows Python; .ci/run prepares one")
    words = ("-m", "pytest", "-p", "no:cacheprovider", "tests/windows/test_on_windows.py")
    done = run(python, *words, cwd=Path(__file__).parents[2], env={"PLPROJ_TEST_DATA": data})
    printed = done.raw.decode("cp1250", "replace") + done.err
    assert done.status == 0 and "platform win32" in printed, printed
    assert not re.search(r"\d+ skipped", printed), printed
