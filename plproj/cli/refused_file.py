"""The file of `plproj convert --refused`, which lists every refused record."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from grid_build.files import protect, publish, staging
from plproj.cli.common import NOTHING_DONE, SOME_REFUSED, say_error
from plproj.errors import PlprojError, describe
from plproj.files.batches.tasks import Task
from plproj.files.detect import formats
from plproj.files.report import Report
from plproj.messages import Message, Option, message, phrase
from plproj.messages.language import worded

Save = Callable[[Iterable[Message], int], int]


@contextmanager
def reserved(
    path: Path | None, inputs: Sequence[Path | None], outputs: Sequence[Path | None]
) -> Iterator[Save]:
    """Check that ``path`` can be written, before anything is converted.

    Among the ``inputs`` and ``outputs``, None is the standard stream. The function that is
    yielded takes the refusals and the exit status, writes the file unless nothing was done, and
    returns the status.
    """
    if path is None:
        yield lambda refusals, status: status
        return
    with ExitStack() as stack:
        try:
            _check(path, inputs, outputs)
            staged = stack.enter_context(staging(path)) / path.name
            staged.touch()
        except OSError as error:
            raise PlprojError(_unwritable(path, error)) from error
        yield lambda refusals, status: _save(refusals, status, staged, path)


def of_batch(results: Mapping[Task, Report | Message]) -> Iterator[Message]:
    """Yield each file's refusals, or why it failed. Each names the file with its folder."""
    for task, result in results.items():
        source = str(task.source)
        for reason in result.refusals if isinstance(result, Report) else [result]:
            if "member" not in reason.place and reason.prefix.get("file") in (
                source,
                task.source.name,
            ):
                yield reason.at(source)
            else:
                yield phrase("{name}: {cause}", name=source, cause=reason)


def _check(path: Path, inputs: Sequence[Path | None], outputs: Sequence[Path | None]) -> None:
    protect(_with_sidecars(inputs), [path])
    place, results = _spelt_out(path), _with_sidecars(outputs)
    is_taken = any(
        place.is_relative_to(result) or result.is_relative_to(place)
        for result in map(_spelt_out, results)
    )
    streams = [
        stream for stream, names in ((sys.stdin, inputs), (sys.stdout, outputs)) if None in names
    ]
    for stream in streams:
        with suppress(OSError, ValueError):  # there is no such file yet, or the stream is no file
            is_taken |= os.path.samestat(os.fstat(stream.fileno()), path.stat())
    if is_taken or (path.exists() and not path.is_file()):
        raise PlprojError(
            message(
                "refused-file-taken",
                "{option} needs an ordinary file that is neither an input nor a result, and "
                "{name} is not one; name another",
                option=Option("refused"),
                name=path,
            )
        )
    if path.exists():
        path.open("ab").close()  # fails if it is read-only, or held open on Windows


def _with_sidecars(paths: Sequence[Path | None]) -> list[Path]:
    """Add every name that a side-car may have, for a file's name need not show its format."""
    files = [path for path in paths if path and path.name]
    return [
        *files,
        *(each for row in formats.FORMATS for path in files for each in row.beside(path)),
    ]


def _spelt_out(path: Path) -> Path:
    """Resolve a path, and fold its case, which Windows and macOS disregard."""
    return Path(os.path.realpath(path).casefold())


def _save(refusals: Iterable[Message], status: int, staged: Path, path: Path) -> int:
    if status == NOTHING_DONE:
        return status
    try:
        with staged.open("w", encoding="utf-8", errors="backslashreplace") as stream:
            stream.writelines(" ".join(worded(each).splitlines()) + "\n" for each in refusals)
        publish(staged, path)
    except (OSError, PlprojError) as error:  # the result stands, so the status cannot be 2
        say_error(_unwritable(path, error))
        return SOME_REFUSED
    return status


def _unwritable(path: Path, error: OSError | PlprojError) -> Message:
    if isinstance(error, OSError):
        error.filename = None  # which may be the scratch file's
    return message(
        "refused-file-unwritable",
        "the refused records cannot be written to {name}: {cause}",
        name=path,
        cause=describe(error) if isinstance(error, OSError) else error,
    )
