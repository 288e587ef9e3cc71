"""What the ZIP holds, and that it keeps to itself in QGIS."""

import ast
import configparser
import zipfile

import pytest

import plproj
import plproj.grids
import plproj.survey
from plugin_build import archive
from plugin_build.imports import redirect


def test_the_plugin_uses_only_public_names():
    used = set()
    for path in (archive.ROOT / "qgis_plugin").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module == "plproj":
                used |= {alias.name for alias in node.names}
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "plproj":
                used.add(node.attr)
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "grids":
                used.add(f"grids.{node.attr}")
    public = {*plproj.__all__, "grids", *(f"grids.{name}" for name in plproj.grids.__all__)}
    assert used and used <= public


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("import a", "from p import a"),
        ("import os, a.b as c  # ł", "import os; import p.a.b as c  # ł"),
        ("import a.b", '__import__("p.a.b"); from p import a'),
        ("def f():\n  from a.b import (\n    c)", "def f():\n  from p.a.b import (\n    c)"),
        ("ł = 1; import a; from a import b", "ł = 1; from p import a; from p.a import b"),
        ("import ab\nfrom .a import b\n'import a'", "import ab\nfrom .a import b\n'import a'"),
    ],
)
def test_imports_are_redirected(before, after):
    assert redirect(before.encode(), ["a"], "p").decode() == after


def test_the_zip_is_reproducible_and_fit_for_the_repository(plugin_zip, tmp_path):
    archive.build(tmp_path / "again.zip")
    assert (tmp_path / "again.zip").read_bytes() == plugin_zip.read_bytes()
    with zipfile.ZipFile(plugin_zip) as packed:
        names = packed.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(packed.read("plproj_qgis/metadata.txt").decode())
    general = metadata["general"]
    assert general["version"] == plproj.__version__
    demanded = "name qgisMinimumVersion description about author email repository tracker homepage"
    assert all(general[key] for key in demanded.split())
    assert {"plproj_qgis/LICENSE", f"plproj_qgis/{general['icon']}"} <= set(names)
    assert all(name.startswith("plproj_qgis/") for name in names)
    assert not [name for name in names if name.endswith((".pyc", ".so", ".ts", ".po"))]
    assert "plproj_qgis/_bundled/plproj/messages/pl/LC_MESSAGES/plproj.mo" in names
    licensed = {name.split("/")[3] for name in names if "/licences/" in name}
    assert licensed == set(archive.LIBRARIES)


def test_it_loads_in_qgis_beside_other_copies_and_takes_none_of_their_names(profile, tmp_path):
    names = archive.PACKAGES + archive.LIBRARIES
    (tmp_path / "in.txt").write_text("1 5790000.00 7500000.00\n")
    found = profile.run(
        """
        import importlib, sys
        from qgis.core import QgsApplication

        before = [name for name in names if name in sys.modules]
        sys.modules.update(dict.fromkeys(names))  # importing any of these now fails
        for name in names:
            importlib.import_module(f"plproj_qgis._bundled.{name}")
        from plproj_qgis._bundled import plproj

        report = plproj.convert_file(f"{folder}/in.txt", f"{folder}/2.txt", "PL-2000/7", "PL-1992")
        provider = QgsApplication.processingRegistry().providerById("plproj")
        result = [before, report.converted, provider.versionInfo()]
        """,
        names=names,
        folder=tmp_path,
    )
    assert found == [[], 1, plproj.__version__]


def test_an_old_python_or_a_missing_library_is_a_message(profile):
    profile.run(
        """
        import sys, plproj_qgis
        from unittest.mock import patch

        with patch.object(sys, "version_info", (3, 9, 5)):
            plproj_qgis.classFactory(None).initProcessing()
        with patch.dict(sys.modules, pyproj=None):
            plproj_qgis.classFactory(None).initProcessing()
        """
    )
    assert "needs Python 3.11 or later, and this QGIS has Python 3.9" in profile.last.err
    assert "needs pyproj, which the Python of this QGIS lacks" in profile.last.err
