"""Runs the manual's examples: each `console` command, and each `pycon` session.

Every line shown under a command must be in its output; "..." stands for anything.
"""

import doctest
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from grid_build.models import MODELS
from plproj.cli.listing import system_rows
from tests.files.samples import EAST, NORTH, SHAPES, layer, make, terrain
from tests.programs import program, run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(kind):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, kind)], ids=lambda p: p.name
    )


@pages_with("pycon")
def test_python_examples(real, page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "work"))
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted and not result.failed


@pages_with("console")
def test_commands(real, page, tmp_path, home):
    folder = shutil.copytree(ROOT / "examples", tmp_path / "work")
    shutil.copytree(
        ROOT / "proj_data", folder / "proj_data", ignore=shutil.ignore_patterns("*.tif")
    )
    (home / ".local/share/QGIS/QGIS3/profiles/default").mkdir(parents=True)
    (folder / "tiles").mkdir()
    for name in "ab":
        make(folder / "tiles" / f"{name}.tif", terrain())
    make(folder / "scan.tif", terrain(), (EAST, NORTH), crs="EPSG:2173")
    layer(folder, "parcels.gpkg", SHAPES[:2])
    layer(folder, "old.gpkg", ["POINT (637000 486000)"])
    program("cs2cs")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for example in "".join(blocks(page, "console"))[2:].split("\n$ "):
        command, *shown = example.splitlines()
        done = run(program("bash"), "-o", "pipefail", "-c", command, cwd=folder, env={"PATH": path})
        assert done.status == 0, f"{command}\n{done.err}{done.out}"
        printed = [" ".join(line.split()) for line in done.out.splitlines()]
        for line in shown:
            form = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
            assert any(re.fullmatch(form, each) for each in printed), f"{command}\n{done.out}"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_tables_are_complete_and_the_links_lead_somewhere():
    assert all(
        f"\n{row[0]} " in (ROOT / "docs/systems.md").read_text("utf-8") for row in system_rows()
    )
    assert all(f"`{key}`" in (ROOT / "docs/models.md").read_text("utf-8") for key in MODELS)
    links = {
        ((page.parent / name).resolve() if name else page, anchor)
        for page in [*PAGES, *ROOT.glob("*.md")]
        for name, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8"))
    }
    assert [page for page, _ in links if not page.exists()] == []
    assert [link for link in links if link[1] and link[1] not in anchors(link[0])] == []
    assert set(PAGES[1:]) - {page for page, _ in links} == set()
