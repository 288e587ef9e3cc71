"""Files that appear whole or not at all, and their checksums."""

import glob
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from grid_build.errors import PlprojError


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def protect(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse to write over an input, under whatever name or link it is reached."""
    identities = {_identity(path) for path in inputs if path.is_file()}
    for output in outputs:
        if output.is_file() and _identity(output) in identities:
            raise PlprojError(f"{output} is an input and is never overwritten; write elsewhere")


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def sweep(target: Path) -> None:
    """Remove what a killed run left of ``target``."""
    for leftover in target.parent.glob(f".{glob.escape(target.name)}.{'?' * 8}.partial"):
        shutil.rmtree(leftover, ignore_errors=True)


@contextmanager
def staging(target: Path) -> Iterator[Path]:
    """A scratch folder beside ``target``, so that a rename out of it is atomic."""
    target.parent.mkdir(parents=True, exist_ok=True)
    sweep(target)
    # Not tempfile's private folder: on Windows its files would stay private after the rename.
    folder = target.with_name(f".{target.name}.{os.urandom(4).hex()}.partial")
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def publish(staged: Path, target: Path) -> None:
    """Put a finished file in its place."""
    try:
        with staged.open("rb+") as stream:
            os.fsync(stream.fileno())
        os.replace(staged, target)
    except FileNotFoundError:
        raise PlprojError(f"another run is writing {target}; let it finish") from None
    except PermissionError:
        # Windows does not replace a file that some program holds open.
        raise PlprojError(
            f"cannot replace {target}; close the programs that use it, or check its permissions"
        ) from None


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write. It becomes ``target`` on success, and so do its side-car files."""
    if target.exists() and not target.is_file():
        raise PlprojError(f"{target} is not an ordinary file; name another output")
    with staging(target) as folder:
        staged = folder / target.name
        yield staged
        for sidecar in sorted(folder.glob("*")):
            if sidecar != staged:
                publish(sidecar, target.with_name(sidecar.name))
        publish(staged, target)  # last, so that its presence means that all is there


def incomplete(path: Path) -> PlprojError:
    """For a file that a library closed without a word, and that proves to be cut short."""
    return PlprojError(f"{path.name} could not be written whole; free some space and run it again")


def write_whole(target: Path, content: bytes) -> None:
    with replacing(target) as staged:
        staged.write_bytes(content)
