"""The flags, messages and exit statuses that commands share."""

import argparse
import itertools
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

from plproj.errors import PlprojError
from plproj.files.converters.conversion import MODEL_KEYWORDS
from plproj.files.options import CHOICES, MAX_DECIMALS, decimals_of
from plproj.files.report import SHOWN, Report
from plproj.geodesy.planner import INTERPOLATIONS, METHODS
from plproj.geodesy.route import Route
from plproj.messages import LANGUAGES, Message
from plproj.messages.language import _, ngettext, worded

DONE, SOME_REFUSED, NOTHING_DONE = 0, 1, 2
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Arguments = argparse.Namespace
_QUICK_BYTES = 2**20  # done before the bar's library would be imported


def say(text: Message | str) -> None:
    """Print a message, or a line that is translated already, on standard error."""
    print(f"plproj: {worded(text)}", file=sys.stderr)


def say_warning(text: Message | str) -> None:
    say(_("warning: {text}").format(text=worded(text)))


def say_error(text: Message | str) -> None:
    say(_("error: {text}").format(text=worded(text)))


def add_language(parser: argparse.ArgumentParser) -> None:
    """Show --lang in the help. ``main`` has taken it out of the arguments before they get here."""
    parser.add_argument(
        "--lang",
        choices=LANGUAGES,
        default=argparse.SUPPRESS,
        help=_("the language of messages; default: PLPROJ_LANG, or on a terminal the system's"),
    )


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
        epilog="\n  plproj ".join([_("examples:"), *examples]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a new flag could break a user's abbreviation
    )
    add_language(parser)
    if run:
        parser.set_defaults(run=run)
    return parser


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def check(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(
                _("give a whole number from {low} to {high}").format(low=low, high=high)
            )
        return int(text)

    return check


def add_systems(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SRC", help=_("such as PL-2000/7+KRON86 or EPSG:2180"))
    parser.add_argument("target", metavar="DST", help=_("such as PL-1992+EVRF2007"))
    parser.add_argument("--always-xy", action="store_true", help=_("east first, in and out"))
    add_models(parser)


def add_models(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(_("models"))
    group.add_argument("--method", choices=METHODS, default="best", help=_("default: best"))
    group.add_argument(
        "--geoid", metavar=_("2011|2021|FILE"), help=_("the geoid for EVRF2007, or your own")
    )
    group.add_argument("--interpolation", choices=INTERPOLATIONS, help=_("in PL-grid-001_2"))


def keywords(options: Arguments) -> dict[str, Any]:
    """Those of the Transformer that the command has flags for."""
    return {name: getattr(options, name) for name in MODEL_KEYWORDS if hasattr(options, name)}


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help=_("refuse in place of assuming"))


def add_reading(parser: argparse.ArgumentParser) -> None:
    add_strict(parser)
    parser.add_argument(
        "--accept", metavar=_("CODES"), help=_("confirm assumptions that no other flag settles")
    )
    group = parser.add_argument_group(_("reading a point list (all detected by default)"))
    group.add_argument("--columns", metavar=_("NAMES"), help=_("such as id,x,y,z or id,e,n,-,z"))
    group.add_argument("--sep", metavar=_("SEP"), help=_("a character, tab or space"))
    group.add_argument(
        "--decimal", choices=CHOICES["decimal"], metavar=".|,", help=_("the decimal mark")
    )
    group.add_argument(
        "--encoding", metavar=_("ENCODING"), help=_("such as cp1250 or utf-16; also of a Shapefile")
    )
    group.add_argument("--sheet", metavar=_("SHEET"), help=_("of a workbook"))
    group.add_argument(
        "--angles-in", choices=CHOICES["angles_in"], help=_("how angles are written")
    )


def _decimals(text: str) -> int | str | None:
    try:
        return decimals_of(text)
    except PlprojError:
        hint = _("give a whole number from 0 to {high}, two such as 2,3, or same")
        raise argparse.ArgumentTypeError(hint.format(high=MAX_DECIMALS)) from None


def add_writing(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        _("writing a point list (--zeros and --decimals serve maps too)")
    )
    group.add_argument("--zeros", choices=CHOICES["zeros"], help=_("what a height of exactly 0 is"))
    group.add_argument(
        "--format", choices=CHOICES["format"], help=_("id,x,y,z in place of the list's own form")
    )
    group.add_argument(
        "--decimals",
        metavar=_("DECIMALS"),
        type=_decimals,
        help=_("3, or 2,3 for the plane and the heights, or same; default: 4, in degrees 10"),
    )
    group.add_argument("--angles", choices=CHOICES["angles"], help=_("default: as they came"))
    group.add_argument(
        "--append", action="store_true", help=_("keep the old values beside the new")
    )
    group.add_argument("--no-comments", action="store_true", help=_("no # lines in the result"))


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
    """Show a bar for one file, if it takes more than a moment."""
    slow = path and path.is_file() and path.stat().st_size >= _QUICK_BYTES
    return bar(1, "") if slow else nullcontext()


def route_lines(route: Route) -> list[str]:
    """Give the two systems and the steps, a line each, in the current language."""
    lines = [_("from: {system}").format(system=route.source)] if route.source else []
    if route.target:
        form = _("to: {system}, then fitted") if route.then_fitted else _("to: {system}")
        lines.append(form.format(system=route.target))
    return lines + [_("step: {step}").format(step=worded(step.message)) for step in route.steps]


def tell(report: Report, name: str = "", said: Collection[str] = ()) -> int:
    """Print a report, without the lines that have been ``said``, and return the exit status."""
    prefix = f"{name}: " if name else ""
    routes = () if report.opens_with_provenance else report.routes
    for line in dict.fromkeys(line for route in routes for line in route_lines(route)):
        if line not in said:
            say(prefix + line)
    for finding in sorted(report.remarks, key=lambda finding: finding.level == "assumption"):
        (say if finding.level == "note" else say_warning)(prefix + worded(finding.message))
    for reason in itertools.islice(report.refusals, SHOWN):
        say(reason)
    if report.refused:
        say(prefix + _counts(report))
    return SOME_REFUSED if report.refused else DONE


def _counts(report: Report) -> str:
    count, unshown = report.converted, report.refused - len(report.reasons)
    form = {
        "row": ngettext(
            "{count} row converted, {refused} refused",
            "{count} rows converted, {refused} refused",
            count,
        ),
        "cell": ngettext(
            "{count} cell converted, {refused} refused",
            "{count} cells converted, {refused} refused",
            count,
        ),
        "point": ngettext(
            "{count} point converted, {refused} refused",
            "{count} points converted, {refused} refused",
            count,
        ),
        "feature": ngettext(
            "{count} feature converted, {refused} refused",
            "{count} features converted, {refused} refused",
            count,
        ),
        "record": ngettext(
            "{count} record converted, {refused} refused",
            "{count} records converted, {refused} refused",
            count,
        ),
    }[report.unit]
    counts = form.format(count=count, refused=report.refused)
    if unshown and report.unit == "row":
        return _("{counts} ({more} more than shown above)").format(counts=counts, more=unshown)
    return counts
