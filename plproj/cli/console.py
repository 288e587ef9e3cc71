"""Sets up standard output and standard error for a command."""

import codecs
import errno
import io
import os
import stat
import sys
from typing import Any

_ERRORS = "plproj-console"
# Signs in our messages that code pages such as 852 lack, though they have the Polish letters.
PLAINER = str.maketrans(
    dict.fromkeys("„”“″", '"')
    | dict.fromkeys("‘’′", "'")
    | dict.fromkeys("–—−", "-")
    | {"…": "...", "²": "2", "±": "+/-", "≤": "<=", "≥": ">=", "→": "->", "·": "*", "×": "x"}
    | {"ζ": "zeta", "σ": "sigma", "Δ": "d", "π": "pi"}
)


class _Pipe(io.FileIO):
    """Windows reports a closed pipe as an invalid argument, as it does a drive that has gone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, error.strerror) from None
            raise


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """Write a sign that the code page lacks as its nearest in ASCII, or else as an escape."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(PLAINER)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _console_encoding() -> str | None:
    """Name the code page in which `more` and PowerShell read a pipe, if Windows has a console."""
    if sys.platform != "win32" or os.environ.get("PYTHONIOENCODING"):
        return None
    import ctypes

    page = ctypes.windll.kernel32.GetConsoleOutputCP()
    return {852: "cp852", 1250: "cp1250", 65001: "utf-8"}.get(page)


def prepare(language: str) -> None:
    codecs.register_error(_ERRORS, _plainer)
    if sys.platform == "win32" and stat.S_ISFIFO(os.fstat(1).st_mode):
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(_Pipe(1, "w", closefd=False)))
    # Windows gives a pipe its code page, but PROJ reads a grid's path as UTF-8.
    piped = ((sys.stdout, "utf-8"), (sys.stderr, _console_encoding() if language == "pl" else None))
    for stream, encoding in piped:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else encoding, errors=_ERRORS)
