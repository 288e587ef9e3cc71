"""Warns of the flags that `fit`, `geoid` and `adjust` accept, and that have no effect in a run."""

from collections.abc import Iterable
from pathlib import Path

from plproj.cli.common import Arguments
from plproj.files.detect import formats
from plproj.files.job import opened
from plproj.files.lists.read import workbooks
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import BL, System
from plproj.messages import (
    Message,
    Option,
    choice,
    message,
    phrase,
)


def drop(options: Arguments, report: Report, reason: Message, *names: str) -> None:
    """Warn of each of these flags that was passed, and unset it, so that nothing warns again."""
    for name in names:
        value = getattr(options, name, None)
        if value is not None and value is not False:  # --decimals may be 0
            warning = message(
                "option-ignored/in-this-run",
                "{option} has no effect here: {reason}",
                option=Option(name),
                reason=reason,
            )
            report.warn(warning.offering(choice(**{name: False if value is True else None})))
            setattr(options, name, None)


def drop_angles(options: Arguments, report: Report, system: System | None) -> None:
    """Drop the flags for angles, unless the positions are latitudes and longitudes."""
    if system is None or system.coordinates != BL:
        reason = phrase("the coordinates are in metres")
        drop(options, report, reason, "angles_in", "angles")


def drop_unread(options: Arguments, report: Report, *paths: Path | None) -> None:
    """Drop the flags for reading that none of these files needs, where all are of one kind."""
    files = [path for path in paths if path]
    # A pipe cannot be read twice.
    if not (options.sheet or options.sep or options.encoding) or not all(map(Path.is_file, files)):
        return
    kinds = list(_formats(files, Options.of(vars(options))))
    if all(kind is formats.TEXT for kind in kinds):
        drop(options, report, phrase("no input is a workbook"), "sheet")
    elif all(map(workbooks.is_workbook, kinds)):
        drop(options, report, phrase("every input is a workbook"), "sep", "encoding")


def _formats(paths: Iterable[Path], options: Options) -> Iterable[formats.Format]:
    for path in paths:
        with opened(path, options) as file:
            yield file.format
