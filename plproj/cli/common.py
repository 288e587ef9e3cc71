"""The flags, messages and exit statuses that commands share."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from plproj.files.lists.careful_path import Outcome
from plproj.files.lists.detect import Hints
from plproj.files.lists.fields import WHITESPACE
from plproj.files.lists.text_lists import Request
from plproj.files.lists.writers import Style
from plproj.geodesy.planner import INTERPOLATIONS, METHODS

DONE, SOME_REFUSED, NOTHING_DONE = 0, 1, 2
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Options = argparse.Namespace
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}


def say(message: str) -> None:
    print(f"plproj: {message}", file=sys.stderr)


def command(
    commands: Commands,
    name: str,
    run: Callable[[Options], int] | None,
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


def keywords(options: Options) -> dict[str, Any]:
    """Those of the Transformer that the command has flags for."""
    names = ("method", "geoid", "interpolation", "always_xy", "threads", "exact")
    return {name: getattr(options, name) for name in names if hasattr(options, name)}


def _separator(text: str) -> str:
    separator = _SEPARATORS.get(text.lower(), text)
    if len(separator) != 1 or separator.isalnum() or separator in '"-.':
        raise argparse.ArgumentTypeError("give one character, or tab, space, comma or semicolon")
    return separator


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a point list (all detected by default)")
    group.add_argument("--columns", metavar="NAMES", help="such as id,x,y,z or id,e,n,-,z")
    group.add_argument("--sep", type=_separator, help="a character, tab or space")
    group.add_argument("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark")
    group.add_argument("--encoding", help="such as cp1250 or utf-16")
    group.add_argument("--sheet", help="of an .xlsx workbook")


def add_writing(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("writing a point list")
    group.add_argument(
        "--format", choices=("csv",), help="id,x,y,z in place of the list's own form"
    )
    group.add_argument("--decimals", type=whole_number(0, 12), help="4 for metres, 10 for degrees")
    group.add_argument("--angles", choices=("deg", "dms"), help="default: as they came")


def hints(options: Options) -> Hints:
    return Hints(options.columns, options.sep, options.decimal, options.encoding, options.sheet)


def request(options: Options) -> Request:
    style = Style(options.format == "csv", options.decimals, options.angles)
    given = vars(options)
    return Request(hints(options), style, given.get("override_crs", False), given.get("resampling"))


@contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, for work that takes more than a moment."""
    if not sys.stderr.isatty() or (unit == "B" and total is not None and total < 2**20):
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, unit_scale=unit != "file", leave=False, delay=0.3) as bar:
        yield bar.update


def report(outcome: Outcome, name: str = "") -> int:
    prefix = f"{name}: " if name else ""
    for note in dict.fromkeys(outcome.notes):
        say(prefix + note)
    for reason in outcome.reasons:
        say(reason)
    if outcome.refused:
        unshown = outcome.refused - len(outcome.reasons)
        more = f" ({unshown} more than shown above)" if unshown and outcome.unit == "row" else ""
        say(
            f"{prefix}{outcome.converted} {outcome.unit}(s) converted, {outcome.refused} "
            f"refused{more}"
        )
    return SOME_REFUSED if outcome.refused else DONE
