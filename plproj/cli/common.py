"""The flags, messages and exit statuses that commands share."""

import argparse
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

from plproj.files.converters.conversion import MODEL_KEYWORDS
from plproj.files.options import CHOICES, MAX_DECIMALS
from plproj.files.report import WARNING, Report
from plproj.geodesy.planner import INTERPOLATIONS, METHODS

DONE, SOME_REFUSED, NOTHING_DONE = 0, 1, 2
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Arguments = argparse.Namespace
_QUICK_BYTES = 2**20  # done before the bar's library would be imported


def say(message: str) -> None:
    print(f"plproj: {message}", file=sys.stderr)


def command(
    commands: Commands,
    name: str,
    run: Callable[[Arguments], int] | None,
    summary: str,
    *examples: str,
) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="examples:\n" + "\n".join(f"  plproj {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a new flag could break a user's abbreviation
    )
    if run:
        parser.set_defaults(run=run)
    return parser


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def check(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"give a whole number from {low} to {high}")
        return int(text)

    return check


def add_systems(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SRC", help="such as PL-2000/7+KRON86 or EPSG:2180")
    parser.add_argument("target", metavar="DST", help="such as PL-1992+EVRF2007")
    parser.add_argument("--always-xy", action="store_true", help="east first, in and out")
    add_models(parser)


def add_models(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("models")
    group.add_argument("--method", choices=METHODS, default="best", help="default: best")
    group.add_argument(
        "--geoid", metavar="2011|2021|FILE", help="the geoid for EVRF2007, or your own"
    )
    group.add_argument("--interpolation", choices=INTERPOLATIONS, help="in PL-grid-001_2")


def keywords(options: Arguments) -> dict[str, Any]:
    """Those of the Transformer that the command has flags for."""
    return {name: getattr(options, name) for name in MODEL_KEYWORDS if hasattr(options, name)}


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="refuse in place of assuming")


def add_reading(parser: argparse.ArgumentParser) -> None:
    add_strict(parser)
    group = parser.add_argument_group("reading a point list (all detected by default)")
    group.add_argument("--columns", metavar="NAMES", help="such as id,x,y,z or id,e,n,-,z")
    group.add_argument("--sep", help="a character, tab or space")
    group.add_argument(
        "--decimal", choices=CHOICES["decimal"], metavar=".|,", help="the decimal mark"
    )
    group.add_argument("--encoding", help="such as cp1250 or utf-16; also of a Shapefile")
    group.add_argument("--sheet", help="of a workbook")
    group.add_argument("--angles-in", choices=CHOICES["angles_in"], help="how angles are written")


def add_writing(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "writing a point list (--zeros and --decimals serve maps too)"
    )
    group.add_argument("--zeros", choices=CHOICES["zeros"], help="what a height of exactly 0 is")
    group.add_argument(
        "--format", choices=CHOICES["format"], help="id,x,y,z in place of the list's own form"
    )
    group.add_argument(
        "--decimals", type=whole_number(0, MAX_DECIMALS), help="4 for metres, 10 for degrees"
    )
    group.add_argument("--angles", choices=CHOICES["angles"], help="default: as they came")
    group.add_argument("--append", action="store_true", help="keep the old values beside the new")
    group.add_argument("--no-comments", action="store_true", help="no # lines in the result")


@contextmanager
def bar(total: float, unit: str) -> Iterator[Callable[[float], object]]:
    """On a terminal, shows how much of the total is done."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from tqdm import tqdm

    form = None if unit else "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=total, unit=unit, bar_format=form, leave=False, delay=0.3) as shown:
        yield lambda done: shown.update(done - shown.n) or None  # False would cancel the work


def progress(path: Path | None) -> AbstractContextManager[Callable[[float], object] | None]:
    """A bar for one file, if it takes more than a moment."""
    slow = path and path.is_file() and path.stat().st_size >= _QUICK_BYTES
    return bar(1, "") if slow else nullcontext()


def tell(report: Report, name: str = "", said: Collection[str] = ()) -> int:
    """Prints a report, but for the lines of provenance that have been ``said``."""
    prefix = f"{name}: " if name else ""
    for line in () if report.opens_with_provenance else report.provenance:
        if line not in said:
            say(prefix + line)
    for note in (*report.notes, *(WARNING + sentence for sentence in report.assumptions)):
        plain = note.removeprefix(WARNING)
        say(f"{WARNING * (plain != note)}{prefix}{plain}")
    for reason in report.reasons:
        say(reason)
    if report.refused:
        unshown = report.refused - len(report.reasons)
        more = f" ({unshown} more than shown above)" if unshown and report.unit == "row" else ""
        say(
            f"{prefix}{report.converted} {report.unit}(s) converted, {report.refused} refused{more}"
        )
    return SOME_REFUSED if report.refused else DONE
