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
from plproj.messages import Message, message, phrase

JOURNAL = ".plproj-done"


class Task(NamedTuple):
    source: Path
    output: Path


def expand(name: str) -> list[Path]:
    """List the files that a name or a pattern stands for. Windows shells expand no patterns."""
    if Path(name).exists() or not glob.has_magic(name):
        return [Path(name)]
    # Brackets are part of a name, as in "dane [2024]", wherever that finds something.
    folder = next(parent for parent in (*Path(name).parents, Path()) if parent.is_dir())
    rest = str(Path(name).relative_to(folder)) if folder.parts else name
    forms = (rest.replace("[", "[[]"), rest)
    matches = (glob.glob(form, root_dir=folder, recursive=True) for form in forms)
    names = sorted(next(filter(None, matches), ()))
    if not names:
        raise PlprojError(message("no-file-matches", "no file matches {pattern}", pattern=name))
    return [folder / match for match in names]


def is_batch(names: Sequence[str], output: str | None) -> bool:
    """Tell whether the arguments make the output a folder."""
    several = len(names) > 1 or any(
        expand(name) != [Path(name)] or Path(name).is_dir() for name in names
    )
    return several or (
        output is not None and (Path(output).is_dir() or output.endswith(("/", "\\")))
    )


class Plan(NamedTuple):
    tasks: list[Task]
    passed_over: list[Message]  # a phrase for each file, with its name and why


def plan(names: Sequence[str], folder: Path, as_table: bool) -> Plan:
    """Find the files and name their results. A folder's layout is kept under ``folder``."""
    sources: dict[Path, Path] = {}
    others: dict[Path, Path] = {}
    for path in (path for name in names for path in expand(name)):
        if not path.is_dir():
            sources.setdefault(path.absolute(), Path(path.name))
            continue
        for inner, relative in _within(path, folder):
            wanted = inner.is_file() and _is_usual(inner) and not _is_hidden(relative.name)
            (sources if wanted else others).setdefault(inner.absolute(), relative)
    sidecars = {side for p in sources if (row := formats.named(p)) for side in row.beside(p)}
    sources = {path: relative for path, relative in sources.items() if path not in sidecars}
    passed_over = [
        phrase("{name} ({reason})", name=relative, reason=_why_not(path))
        for path, relative in others.items()
        if path not in sidecars and path not in sources
    ]
    if not sources:
        raise PlprojError(_nothing_found(passed_over))
    return Plan(_placed(sources, folder, as_table), passed_over)


def _nothing_found(passed_over: list[Message]) -> Message:
    suffixes = sorted(end for row in formats.FORMATS for end in row.suffixes)
    if not passed_over:
        return message("no-file-found", "found no file that ends in {suffixes}", suffixes=suffixes)
    return message(
        "no-file-found/others",
        "found no file that ends in {suffixes}; passed over {names:few}",
        suffixes=suffixes,
        names=passed_over,
    )


def _is_usual(path: Path) -> bool:
    """Tell whether a file has a usual extension. A whole archive must hold such a file too."""
    row = formats.named(path)
    names = Opening.of(path).members if row is formats.ZIP and os.access(path, os.R_OK) else ()
    return any(formats.named(Path(name)) for name in names) if names else row is not None


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$"))


def _within(top: Path, results: Path, below: Path = Path()) -> Iterator[tuple[Path, Path]]:
    """Yield all that a folder holds, in depth. A hidden or linked folder stands for itself."""
    if (top / below).resolve() == results.resolve():
        if below.parts:
            return  # what an earlier run wrote
        raise PlprojError(
            message(
                "output-holds-input",
                "{name} holds the input, which is never overwritten; write elsewhere",
                name=results,
            )
        )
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


def _why_not(path: Path) -> Message | str:
    if _is_hidden(path.name):
        return phrase("hidden")
    row = _identified(path)
    if row is None:
        is_link = path.is_dir() and path.is_symlink()
        return phrase("a linked folder") if is_link else phrase("it cannot be read")
    if isinstance(row, Foreign):
        return row.label or phrase("a binary file")
    if row is formats.ZIP and formats.named(path):
        return phrase("a ZIP of nothing that plproj converts")
    if row is formats.TEXT:
        return phrase("text with an unusual extension; name the file itself to convert it")
    return phrase(
        "{format} with an unusual extension; name the file itself to convert it", format=row.label
    )


def _placed(sources: dict[Path, Path], folder: Path, as_table: bool) -> list[Task]:
    planned: dict[str, Task] = {}
    for source, relative in sources.items():
        renamed = as_table or relative.suffix.lower() == ".xls"
        relative = formats.result_name(relative, _identified(source) if renamed else None, as_table)
        task = Task(source, (folder / relative).absolute())
        twin = planned.setdefault(str(relative).lower(), task)
        if twin is not task:
            raise PlprojError(
                message(
                    "results-collide",
                    "{first} and {second} would both become {output}; "
                    "name the folder that holds both, or convert them apart",
                    first=twin.source,
                    second=source,
                    output=task.output,
                )
            )
    protect(sources, (task.output for task in planned.values()))
    return list(planned.values())
