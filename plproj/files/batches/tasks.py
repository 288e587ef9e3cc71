"""Which files are meant, and where their results go."""

import glob
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from grid_build.files import protect
from plproj.errors import PlprojError
from plproj.files.detect import formats
from plproj.files.detect.opening import Opening
from plproj.files.detect.unsupported import Foreign

JOURNAL = ".plproj-done"
_NAMED = 5  # files, in the one line of an error


class Task(NamedTuple):
    source: Path
    output: Path


def expand(name: str) -> list[Path]:
    """A name or a pattern. Windows shells leave patterns to the program."""
    if Path(name).exists() or not glob.has_magic(name):
        return [Path(name)]
    # Brackets are part of a name, as in "dane [2024]", wherever that finds something.
    folder = next(parent for parent in (*Path(name).parents, Path()) if parent.is_dir())
    rest = str(Path(name).relative_to(folder)) if folder.parts else name
    forms = (rest.replace("[", "[[]"), rest)
    matches = (glob.glob(form, root_dir=folder, recursive=True) for form in forms)
    found = sorted(next(filter(None, matches), ()))
    if not found:
        raise PlprojError(f"no file matches {name}")
    return [folder / match for match in found]


def is_batch(names: Sequence[str], output: str | None) -> bool:
    """Whether the output is a folder."""
    several = len(names) > 1 or any(
        expand(name) != [Path(name)] or Path(name).is_dir() for name in names
    )
    return several or (
        output is not None and (Path(output).is_dir() or output.endswith(("/", "\\")))
    )


class Plan(NamedTuple):
    tasks: list[Task]
    passed_over: list[str]  # each file's name, and why


def plan(names: Sequence[str], folder: Path, as_table: bool) -> Plan:
    """A folder's files keep their places under ``folder``."""
    found: dict[Path, Path] = {}
    others: dict[Path, Path] = {}
    for path in (path for name in names for path in expand(name)):
        if not path.is_dir():
            found.setdefault(path.absolute(), Path(path.name))
            continue
        for inner, relative in _within(path, folder):
            wanted = inner.is_file() and _is_usual(inner) and not _is_hidden(relative.name)
            (found if wanted else others).setdefault(inner.absolute(), relative)
    sidecars = {side for path in found if (row := formats.named(path)) for side in row.beside(path)}
    found = {path: relative for path, relative in found.items() if path not in sidecars}
    passed_over = [
        f"{relative} ({_why_not(path)})"
        for path, relative in others.items()
        if path not in sidecars and path not in found
    ]
    if not found:
        known = ", ".join(sorted(end for row in formats.FORMATS for end in row.suffixes))
        seen = "".join(f"; passed over {name}" for name in passed_over[:_NAMED])
        raise PlprojError(f"found no file that ends in {known}{seen}")
    return Plan(_placed(found, folder, as_table), passed_over)


def _is_usual(path: Path) -> bool:
    """By its name. An archive must hold such a name too, unless it is damaged."""
    row = formats.named(path)
    names = Opening.of(path).members if row is formats.ZIP and os.access(path, os.R_OK) else ()
    return any(formats.named(Path(name)) for name in names) if names else row is not None


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$"))


def _within(top: Path, results: Path, below: Path = Path()) -> Iterator[tuple[Path, Path]]:
    """All that a folder holds, in depth. A hidden or linked folder stands for itself."""
    if (top / below).resolve() == results.resolve():
        if below.parts:
            return  # what an earlier run wrote
        raise PlprojError(f"{results} holds the input, which is never overwritten; write elsewhere")
    for path in sorted((top / below).iterdir()):
        entered = path.is_dir() and not (_is_hidden(path.name) or path.is_symlink())
        if entered and os.access(path, os.R_OK):
            yield from _within(top, results, below / path.name)
        elif path.name != JOURNAL:
            yield path, below / path.name


def _identified(path: Path) -> formats.Format | Foreign | None:
    try:
        return formats.identify(Opening.of(path)) if path.is_file() else None
    except OSError:
        return None


def _why_not(path: Path) -> str:
    if _is_hidden(path.name):
        return "hidden"
    found = _identified(path)
    if found is None:
        return "a linked folder" if path.is_dir() and path.is_symlink() else "it cannot be read"
    if isinstance(found, Foreign):
        return found.name or "a binary file"
    if found is formats.ZIP and formats.named(path):
        return "a ZIP of nothing that plproj converts"
    what = "text" if found is formats.TEXT else found.name
    return f"{what} with an unusual extension; name the file itself to convert it"


def _placed(found: dict[Path, Path], folder: Path, as_table: bool) -> list[Task]:
    planned: dict[str, Task] = {}
    for source, relative in found.items():
        renamed = as_table or relative.suffix.lower() == ".xls"
        relative = formats.result_name(relative, _identified(source) if renamed else None, as_table)
        task = Task(source, (folder / relative).absolute())
        twin = planned.setdefault(str(relative).lower(), task)
        if twin is not task:
            raise PlprojError(
                f"{twin.source} and {source} would both become {task.output}; "
                "name the folder that holds both, or convert them apart"
            )
    protect(found, (task.output for task in planned.values()))
    return list(planned.values())
