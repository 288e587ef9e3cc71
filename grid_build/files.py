"""Writes files so that they appear whole or not at all, and computes their checksums."""

import glob
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from grid_build.errors import PlprojError
from grid_build.messages import message

# In a scratch folder: the files that are being replaced, and the names of those that replace them.
_EARLIER, _NEW = ".earlier", ".new"
_NAMES = ("utf-8", "surrogatepass")
_PROBE_BYTES = 2**20


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def protect(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse to write over an input, under whatever name or link it is reached."""
    identities = {_identity(path) for path in inputs if path.is_file()}
    for output in outputs:
        if output.is_file() and _identity(output) in identities:
            raise PlprojError(
                message(
                    "output-is-input",
                    "{path} is an input and is never overwritten; write elsewhere",
                    path=output,
                )
            )


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def sweep(target: Path) -> None:
    """Undo what a killed run left of ``target``."""
    for leftover in target.parent.glob(f".{glob.escape(target.name)}.{'?' * 8}.partial"):
        _clear(leftover, target)


def _clear(folder: Path, target: Path) -> None:
    """Remove a scratch folder. If a result was half put in place, the earlier one returns."""
    earlier = folder / _EARLIER
    superseded = target.exists() and (earlier / target.name).exists()
    try:
        if earlier.is_dir() and (folder / target.name).exists() and not superseded:
            for name in (folder / _NEW).read_bytes().decode(*_NAMES).split("\0"):
                if not (folder / name).exists():
                    shutil.move(target.with_name(name), folder / name)
            for path in sorted(earlier.iterdir(), key=lambda path: path.name == target.name):
                shutil.move(path, target.with_name(path.name))
    except OSError as error:
        if earlier.is_dir():  # or a rival run has done it
            raise PlprojError(
                message(
                    "earlier-result-aside",
                    "the earlier {name} could not be put back{detail:aside}; it is safe in "
                    "{folder}, and returns when you run this again",
                    name=target.name,
                    detail=error.strerror,
                    folder=earlier,
                )
            ) from None
    shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staging(target: Path) -> Iterator[Path]:
    """Yield a scratch folder beside ``target``, so that a rename out of it is atomic."""
    sweep(target)
    absent = [parent for parent in target.parents if not parent.exists()]
    # Not tempfile's private folder: on Windows its files would stay private after the rename.
    folder = target.with_name(f".{target.name}.{os.urandom(4).hex()}.partial")
    try:
        folder.mkdir(parents=True)
    except FileNotFoundError:  # a run beside this one has failed, and removed the same parent
        folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        _clear(folder, target)
        for parent in absent:  # still empty only if nothing was done
            with suppress(OSError):
                parent.rmdir()


@contextmanager
def _moving(target: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise PlprojError(
            message(
                "output-being-written", "another run is writing {path}; let it finish", path=target
            )
        ) from None
    except PermissionError:
        # Windows does not replace a file that some program holds open.
        raise PlprojError(
            message(
                "cannot-replace",
                "cannot replace {path}; close the programs that use it, or check its permissions",
                path=target,
            )
        ) from None


def publish(staged: Path, target: Path) -> None:
    """Put a finished file in its place."""
    with _moving(target):
        with staged.open("rb+") as stream:
            os.fsync(stream.fileno())
        os.replace(staged, target)


def _check_ordinary(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise PlprojError(
            message(
                "output-not-a-file",
                "{path} is not an ordinary file; name another output",
                path=path,
            )
        )


@contextmanager
def replacing(
    target: Path, stale: Iterable[Path] = (), inputs: Sequence[Path] = ()
) -> Iterator[Path]:
    """Yield a path to write, which replaces ``target`` with all its side-car files or not at all.

    ``stale`` side-cars of an earlier result go at the same time. ``inputs`` are never touched.
    """
    _check_ordinary(target)
    with staging(target) as folder:
        staged = folder / target.name
        yield staged
        with _moving(target):
            sidecars = [target.with_name(p.name) for p in sorted(folder.iterdir()) if p != staged]
        protect(inputs, [*sidecars, target])
        kept = {_identity(path) for path in inputs if path.is_file()}
        outdated = [path for path in stale if path.is_file() and _identity(path) not in kept]
        if sidecars or outdated:
            _set_aside([target, *sidecars], outdated, folder)
        for place in (*sidecars, target):  # it comes last, so that it means that all is there
            publish(folder / place.name, place)


def _set_aside(places: list[Path], outdated: list[Path], folder: Path) -> None:
    """Move the earlier result into the scratch folder.

    The main file goes first, so that not even a kill leaves old data under a new label.
    """
    with _moving(places[0]):
        (folder / _NEW).write_bytes("\0".join(place.name for place in places).encode(*_NAMES))
        (folder / _EARLIER).mkdir()
    for path in (*places, *outdated):
        _check_ordinary(path)
        if os.path.lexists(path):
            with _moving(path):
                os.rename(path, folder / _EARLIER / path.name)


def check_room(folder: Path) -> None:
    """Raise the system's own error if the files in a scratch folder cannot grow.

    GDAL and other libraries hide that error, or close a file without a word.
    """
    for path in [path for path in folder.iterdir() if path.is_file()] or [folder / "probe"]:
        with path.open("ab") as stream:
            stream.write(bytes(_PROBE_BYTES))


def write_whole(target: Path, content: bytes) -> None:
    with replacing(target) as staged:
        staged.write_bytes(content)
