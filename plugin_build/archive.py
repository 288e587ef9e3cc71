"""Collects the plugin, plproj and its libraries into the ZIP."""

import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path, PurePosixPath

import plproj
from plugin_build.imports import redirect

ROOT = Path(__file__).parent.parent
FOLDER = "plproj_qgis"
PRIVATE = "_bundled"
PACKAGES = ("plproj", "grid_build")
# Pure Python, and missing from QGIS. It brings NumPy, pyproj and GDAL, and does the downloading.
LIBRARIES = ("filelock", "platformdirs")
_LEFT_OUT = {"__pycache__", "tests", "__main__.py"}
_NOTICE = """\
These are copies of plproj and of the libraries that it needs. Their import statements were changed
to name this folder, so that they cannot clash with other copies; nothing else was changed.
plproj's licence is ../LICENSE, and those of the libraries are in licences/.

"""

Files = Iterator[tuple[str, bytes]]


class BuildError(Exception):
    """Something that the ZIP needs is missing."""


def build(output: Path) -> None:
    """Write the ZIP. The same sources and libraries always give the same bytes."""
    files = dict(_plugin())
    files |= {f"{PRIVATE}/{name}": content for name, content in _bundled()}
    output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in sorted(files.items()):
            if name.endswith(".py"):
                content = redirect(content, PACKAGES + LIBRARIES, f"{FOLDER}.{PRIVATE}")
            entry = zipfile.ZipInfo(f"{FOLDER}/{name}")  # dated 1980
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # a plain Unix file
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _tree(folder: Path) -> Files:
    for path in folder.rglob("*"):
        name = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in name.parts)
        if path.is_file() and not hidden and _LEFT_OUT.isdisjoint(name.parts):
            yield name.as_posix(), path.read_bytes()


def _plugin() -> Files:
    source = ROOT / "qgis_plugin"
    yield "LICENSE", (ROOT / "LICENSE").read_bytes()
    for name, content in _tree(source):
        if name == "metadata.txt":
            yield name, content.replace(b"{version}", plproj.__version__.encode())
        elif name.endswith(".ts"):
            yield name.removesuffix(".ts") + ".qm", _compiled(source / name)
        else:
            yield name, content


def _compiled(translation: Path) -> bytes:
    lrelease = shutil.which("lrelease") or shutil.which("lrelease-qt5")
    if lrelease is None:
        raise BuildError(
            "the translations need Qt's lrelease, which is not on the PATH; "
            "on Debian, install qttools5-dev-tools"
        )
    with tempfile.TemporaryDirectory() as scratch:
        compiled = Path(scratch, "compiled.qm")
        done = subprocess.run([lrelease, translation, "-qm", compiled], capture_output=True)
        if done.returncode:
            complaint = done.stderr.decode(errors="replace").strip()
            raise BuildError(f"lrelease could not compile {translation.name}: {complaint}")
        return compiled.read_bytes()


def _bundled() -> Files:
    yield "__init__.py", b""
    for package in PACKAGES:
        for name, content in _tree(ROOT / package):
            if not name.startswith("cli/") and not name.endswith(".po"):  # QGIS reads the .mo
                yield f"{package}/{name}", content
    versions = ""
    for library in LIBRARIES:
        try:
            installed = metadata.distribution(library)
        except metadata.PackageNotFoundError:
            raise BuildError(f"{library} is not installed; run make plugin") from None
        versions += f"{library} {installed.version}\n"
        yield from _licences(library, installed)
        for name, content in _tree(Path(str(installed.locate_file(library)))):
            if name.endswith(".py"):
                yield f"{library}/{name}", content
    yield "README.txt", (_NOTICE + versions).encode()


def _licences(library: str, installed: metadata.Distribution) -> Files:
    declared = {PurePosixPath(name).name for name in installed.metadata.get_all("License-File", [])}
    licences = [
        file
        for file in installed.files or ()
        if file.parts[0].endswith(".dist-info") and file.name in declared
    ]
    if not licences:
        raise BuildError(f"{library} {installed.version} was installed without its licence")
    for file in licences:
        yield f"licences/{library}/{file.name}", file.read_binary()
