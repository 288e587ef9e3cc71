"""Installing plproj with pip."""

import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from tests.install.test_setup import JOB
from tests.programs import output, program, run

ROOT = Path(__file__).parent.parent


def newest_python():
    """Of those on the path and under pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path(sys.base_prefix).parents[1])
    found = [
        *pyenv.glob("versions/3.*/bin/python"),
        *map(shutil.which, (f"python3.{n}" for n in range(11, 30))),
    ]
    versions = {}
    for python in (sys.executable, *filter(None, found)):
        done = run(python, "-c", "import sys, ensurepip; print(sys.version_info[1])")
        if not done.status:
            versions.setdefault(int(done.out), python)
    return versions[max(versions)]


@pytest.fixture(scope="module")
def index():
    if not os.environ.get("PLPROJ_TEST_ALL"):
        pytest.skip("installs from the package index; set PLPROJ_TEST_ALL=1")


@pytest.fixture(scope="module")
def packages(index, tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    output(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert "plproj/py.typed" in names and not any(
        name.startswith(("tests", "proj_data")) for name in names
    )
    program("git")
    return {"wheel": wheel, "git": f"git+{ROOT.as_uri()}"}


@pytest.mark.parametrize("python", ["this", "newest"])
def test_a_wheel_and_a_git_url_install_and_run_the_main_job(data, packages, tmp_path, python):
    output(sys.executable if python == "this" else newest_python(), "-m", "venv", tmp_path / "venv")
    pip, command = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/plproj"
    for kind, package in packages.items():
        output(pip, "uninstall", "--yes", "plproj")
        output(pip, "install", "--no-compile", package)
        place = {"cwd": tmp_path, "env": {"PLPROJ_DATA": tmp_path / kind}}
        output(command, "setup", "--from", data / "sources", **place)
        done = run(
            command, "convert", *JOB, data / "point-lists/plain.txt", "--format", "csv", **place
        )
        assert done.raw == (data / "point-lists/expected.csv").read_bytes()
        done = run(command, "convert", *JOB, "a.txt", "--lang", "pl", **place)
        assert done.err.startswith("plproj: błąd: nie ")
    for name, extra in (("a.laz", "lidar"), ("a.shp", "vector"), ("a.xlsx", "xlsx")):
        (tmp_path / name).write_text("")
        done = run(command, "convert", *JOB, name, "-o", f"out/{name}", **place)
        assert done.status == 2 and done.err.count("\n") == 1 and f'".[{extra}]"' in done.err
    for words, extra in (
        (("fit", "a", "b"), "survey"),
        (("plot", "model", "1965-1", "-o", "a.png"), "plot"),
    ):
        done = run(command, *words, **place)
        assert done.status == 2 and done.err.count("\n") == 1 and f'".[{extra}]"' in done.err


def printed_commands():
    pages = (page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
    return sorted({line for text in pages for line in re.findall(r"(?m)^python -m pip .*", text)})


def test_the_commands_as_the_manual_prints_them(index, tmp_path, monkeypatch):
    """With the pip that comes with this Python. Only the reader's own path is filled in."""
    commands = printed_commands()
    assert any("git+" in line for line in commands) and any('".[all]"' in line for line in commands)
    output(sys.executable, "-m", "venv", tmp_path / "venv")
    monkeypatch.setenv("PATH", str(tmp_path / "venv/bin"), prepend=os.pathsep)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PIP_COMPILE", "0")  # which takes most of the time
    for command in commands:
        own = command.replace("/path/to/plproj", ROOT.as_uri().removeprefix("file://"))
        done = run(program("bash"), "-c", own, cwd=ROOT)
        assert done.status == 0 and "does not provide the extra" not in done.err, done.err
        assert output(tmp_path / "venv/bin/plproj", "--version").startswith("plproj ")
        output("python", "-m", "pip", "uninstall", "--yes", "plproj", cwd=tmp_path)
