"""Which files are meant, of what kind they are, and where their results go."""

import glob
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from grid_build.files import protect
from plproj.errors import PlprojError
from plproj.files.formats import KINDS, kind


class Task(NamedTuple):
    source: Path
    output: Path


def expand(name: str) -> list[Path]:
    """A name or a pattern. Windows shells leave patterns to the program."""
    if Path(name).exists() or not glob.has_magic(name):
        return [Path(name)]
    found = sorted(glob.glob(name, recursive=True))
    if not found:
        raise PlprojError(f"no file matches {name}")
    return [Path(match) for match in found]


def is_batch(names: Sequence[str], output: str | None) -> bool:
    """Whether the output is a folder."""
    several = len(names) > 1 or any(
        expand(name) != [Path(name)] or Path(name).is_dir() for name in names
    )
    return several or (
        output is not None and (Path(output).is_dir() or output.endswith(("/", "\\")))
    )


def tasks(names: Sequence[str], folder: Path, as_table: bool) -> list[Task]:
    """A folder's files keep their places under ``folder``."""
    known = {end for ends in KINDS.values() for end in ends}
    results = folder.resolve()
    found: dict[Path, Path] = {}
    for path in (path for name in names for path in expand(name)):
        if not path.is_dir():
            found.setdefault(path.absolute(), Path(path.name))
            continue
        if path.resolve() == results:
            raise PlprojError(
                f"{folder} holds the input, which is never overwritten; write elsewhere"
            )
        for inner in sorted(path.rglob("*")):
            relative = inner.relative_to(path)
            hidden = any(part.startswith((".", "~$")) for part in relative.parts)
            earlier = path.resolve() in results.parents and results in inner.resolve().parents
            if inner.suffix.lower() in known and inner.is_file() and not (hidden or earlier):
                found.setdefault(inner.absolute(), relative)
    if not found:
        raise PlprojError(f"found no file that ends in {', '.join(sorted(known))}")
    planned: dict[str, Task] = {}
    for source, relative in found.items():
        if as_table and kind(source) == "point list":
            relative = relative.with_suffix(".csv")
        task = Task(source, (folder / relative).absolute())
        twin = planned.setdefault(str(relative).lower(), task)
        if twin is not task:
            raise PlprojError(
                f"{twin.source} and {source} would both become {task.output}; "
                "name the folder that holds both, or convert them apart"
            )
    protect(found, (task.output for task in planned.values()))
    return list(planned.values())
