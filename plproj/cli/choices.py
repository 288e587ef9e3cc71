"""Fits the choices of a finding to `fit`, `geoid` and `adjust`.

These commands share their readers with `convert`, and lack some of the flags that those offer.
"""

import functools
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from plproj.cli import common
from plproj.cli.common import Arguments
from plproj.errors import PlprojError
from plproj.files.convert import convert_with
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.names import parse
from plproj.geodesy.systems import ELLIPSOIDAL
from plproj.messages import Choice, Message, choice

_EXCHANGED = str.maketrans("xy", "yx")


def adapted(sentence: Message, options: Arguments) -> Message:
    """Return the message with the choices that the running command can take, in its own flags."""
    causes = {
        name: adapted(value, options)
        for name, value in sentence.arguments.items()
        if isinstance(value, Message)
    }
    renamed = (_renamed(each, sentence, options) for each in sentence.own_choices)
    flags = vars(options).keys() - {"source", "target"}  # in `fit`, those two are its lists
    kept = (each for each in renamed if each.keywords.keys() <= flags)
    return replace(sentence, arguments={**sentence.arguments, **causes}).offering(*kept)


def _renamed(offered: Choice, sentence: Message, options: Arguments) -> Choice:
    """Put ``system`` for ``source``, and for ``always_xy`` the columns that read as it would."""
    if offered.keywords == {"always_xy": True}:
        for other in sentence.own_choices:
            if other.kind == "confirm" and "columns" in other.keywords:
                return choice(columns=other.keywords["columns"].translate(_EXCHANGED))
    keywords = {"system" if name == "source" else name: v for name, v in offered.keywords.items()}
    if "source" in offered.keywords and "geoid" in options:  # `geoid values` names heights apart
        height = parse(keywords["system"]).height
        if height == ELLIPSOIDAL:
            return offered  # which is then left out, for that job has no such source
        keywords |= {"height": height} if height else {}
    return offered._replace(keywords=keywords)


def adapting_errors(run: Callable[[Arguments], int]) -> Callable[[Arguments], int]:
    """Decorate a command, so that its refusals offer only its own flags."""

    @functools.wraps(run)
    def wrapped(options: Arguments) -> int:
        try:
            return run(options)
        except PlprojError as error:
            error.reword(adapted(error.message, options))
            raise

    return wrapped


def tell(report: Report, options: Arguments) -> int:
    """Print a report with its choices adapted, and return the exit status."""
    report.reword(lambda sentence: adapted(sentence, options), refusals=False)
    return common.tell(report)


def convert(
    path: Path,
    output: Path | None,
    converter: Converter,
    options: Arguments,
    used_elsewhere: Collection[str] = (),
) -> int:
    """Put a file through the command's converter, print the report and return the status."""
    with common.progress(path) as progress:
        given = Options.of(vars(options))
        report = convert_with(converter, path, output, given, progress, used_elsewhere)
    return tell(report, options)
