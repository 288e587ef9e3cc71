"""The `plproj` command: parsing, exit status, and errors without tracebacks."""

import argparse
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from plproj import __version__
from plproj.cli import argparse_words, console
from plproj.cli.common import NOTHING_DONE, add_language, say, say_error, say_warning
from plproj.errors import AccuracyWarning, PlprojError, describe
from plproj.messages import LANGUAGES, Message, language, message
from plproj.messages.language import _

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports the two signals
_MODULES = (
    "grids",
    "convert",
    "inspect",
    "listing",
    "programs",
    "transpol",
    "fit",
    "geoid",
    "network",
    "plot",
)
_EXAMPLES = """\
  plproj setup
  plproj convert PL-2000/7+KRON86 PL-2000/7+EVRF2007 points.txt -o points-evrf.txt
  plproj convert 1965/3 PL-2000/6 parcels.gpkg -o parcels-2000.gpkg
  plproj pipeline BL+h PL-1992+EVRF2007"""


def parser(modules: Sequence[str]) -> argparse.ArgumentParser:
    rules = _(
        "A system is [FRAME:]COORDINATES[/ZONE][+HEIGHT], north first; `plproj list` shows them "
        "all.\nExit status: 0 all done; 1 some points refused, the rest written; 2 nothing done."
    )
    top = argparse.ArgumentParser(
        prog="plproj",
        description=_("Poland's official coordinate and height transformations, on PROJ."),
        epilog=f"{_('examples:')}\n{_EXAMPLES}\n\n{rules}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument(
        "--version",
        action="version",
        version=f"plproj {__version__}",
        help=_("show program's version number and exit"),
    )
    add_language(top)
    commands = top.add_subparsers(title=_("commands"), metavar=_("COMMAND"), dest="command")
    for name in modules:
        importlib.import_module(f"plproj.cli.{name}").register(commands)
    top.set_defaults(commands=commands.choices)
    return top


def _joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value of `--columns -,x,y`, and its kin, for a flag."""
    words: list[str] = []
    for word in arguments:
        if word.startswith("-,") and words and words[-1].startswith("--"):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    # The everyday command does not wait for the others' parsers to be built.
    top = parser(["convert"] if "convert" in arguments[:1] else _MODULES)
    if not arguments:
        top.print_help(sys.stderr)
        raise SystemExit(NOTHING_DONE)
    command = top.get_default("commands").get(arguments[0])
    if command and command.get_default("run"):  # lets flags stand between file names
        # It would cut the length of the English "usage: " off the translation.
        command.usage = command.format_usage().removeprefix(_("usage: ")).rstrip()
        return command.parse_intermixed_args(arguments[1:])
    return top.parse_args(arguments)


def _without_language(arguments: Sequence[str]) -> tuple[list[str], str | None]:
    """Take out --lang, which must be known before the help is built. A bad one stays in."""
    words, chosen = list(arguments), None
    end = words.index("--") if "--" in words else len(words)
    for index in reversed(range(end)):
        for code in LANGUAGES:
            for form in (["--lang", code], [f"--lang={code}"]):
                if words[index : index + len(form)] == form:
                    del words[index : index + len(form)]
                    chosen = chosen or code
    return words, chosen


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    if isinstance(message, AccuracyWarning):
        say_warning(message.finding.message)
    else:
        say_warning(_of_library(message))


def _of_library(warning: Warning | str) -> Message:
    return message("library-warning", "a library has warned{detail:aside}", detail=str(warning))


def main(arguments: Sequence[str]) -> int:
    words, flag = _without_language(arguments)
    with language.speaking(language.preferred(flag)), argparse_words.translated():
        return _run(_parse(_joined(words)))


def _run(options: argparse.Namespace) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = options.run(options)
        sys.stdout.flush()
        return status
    except PlprojError as error:
        say_error(error.message)
    except BrokenPipeError:
        return _PIPE_CLOSED
    except OSError as error:
        say_error(describe(error))
    except KeyboardInterrupt:
        say(_("interrupted"))
        return _INTERRUPTED
    return NOTHING_DONE


def run() -> NoReturn:
    console.prepare(language.preferred(_without_language(sys.argv[1:])[1]))
    # Our matrices are small, and OpenBLAS's idle threads would spin on the cores that PROJ needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # rows make many small objects, and no cycles
    gc.freeze()  # spares the collector the libraries' objects, now and again at the exit
    status = main(sys.argv[1:])
    gc.freeze()
    try:
        sys.stdout.flush()
    except OSError:  # or Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
