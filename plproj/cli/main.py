"""The `plproj` command: parsing, exit status, and errors without tracebacks."""

import argparse
import errno
import gc
import importlib
import io
import os
import stat
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from plproj import __version__
from plproj.cli.common import NOTHING_DONE, say
from plproj.errors import PlprojError, describe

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
_EXAMPLES = """examples:
  plproj setup
  plproj convert PL-2000/7+KRON86 PL-2000/7+EVRF2007 points.txt -o points-evrf.txt
  plproj convert 1965/3 PL-2000/6 parcels.gpkg -o parcels-2000.gpkg
  plproj pipeline BL+h PL-1992+EVRF2007

A system is [FRAME:]COORDINATES[/ZONE][+HEIGHT], north first; `plproj list` shows them all.
Exit status: 0 all done; 1 some points refused, the rest written; 2 nothing done."""


def parser(modules: Sequence[str]) -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="plproj",
        description="Poland's official coordinate and height transformations, on PROJ.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"plproj {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", dest="command")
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
        return command.parse_intermixed_args(arguments[1:])
    return top.parse_args(arguments)


def main(arguments: Sequence[str]) -> int:
    options = _parse(_joined(arguments))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(f"warning: {message}")
            status = options.run(options)
        sys.stdout.flush()
        return status
    except PlprojError as error:
        say(f"error: {error}")
    except BrokenPipeError:
        return _PIPE_CLOSED
    except OSError as error:
        say(f"error: {describe(error)}")
    except KeyboardInterrupt:
        say("interrupted")
        return _INTERRUPTED
    return NOTHING_DONE


class _Pipe(io.FileIO):
    """Windows reports a closed pipe as an invalid argument, as it does a drive that has gone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, error.strerror) from None
            raise


def run() -> NoReturn:
    if sys.platform == "win32" and stat.S_ISFIFO(os.fstat(1).st_mode):
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(_Pipe(1, "w", closefd=False)))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe its code page, but PROJ reads a grid's path as UTF-8.
            piped = stream is sys.stdout and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if piped else None, errors="backslashreplace")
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
