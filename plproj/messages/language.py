"""The language of a command that is running. The library itself has none: it returns values."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from grid_build.messages.wording import FlagWording
from plproj.messages import LANGUAGES, Message

_WINDOWS_POLISH = 0x15  # the primary language in a LANGID
_current = "en"  # for all threads, since any of them may warn


def preferred(flag: str | None) -> str:
    """Choose the language: the flag's, PLPROJ_LANG's, or on a terminal the system's.

    A script reads standard error through a pipe, and so gets English unless it asks.
    """
    asked = flag or _code(os.environ.get("PLPROJ_LANG", ""))
    if asked in LANGUAGES:
        return asked
    return _of_system() if sys.stderr is not None and sys.stderr.isatty() else "en"


def _code(locale: str) -> str:
    """Reduce a name such as pl_PL.UTF-8 or Polish_Poland to its language."""
    name = re.split(r"[_.@-]", locale.strip().lower())[0]
    return {"polish": "pl", "polski": "pl", "english": "en"}.get(name, name)


def _of_system() -> str:
    """Follow gettext's order of the variables, and without them the language of Windows."""
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if _code(locale) in ("c", "posix"):
        return "en"
    names = [name for name in (*os.environ.get("LANGUAGE", "").split(":"), locale) if name]
    if sys.platform == "win32" and not names:
        import ctypes

        primary = ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF
        return "pl" if primary == _WINDOWS_POLISH else "en"
    return next((code for code in map(_code, names) if code in LANGUAGES), "en")


@contextmanager
def speaking(language: str) -> Iterator[None]:
    global _current
    earlier, _current = _current, language
    try:
        yield
    finally:
        _current = earlier


def current() -> str:
    return _current


def _(english: str) -> str:
    """Translate a line of help, a heading or a line of a report, which is printed at once."""
    return FlagWording(current()).gettext(english)


def ngettext(one: str, many: str, count: int) -> str:
    """Translate a line whose words depend on a count."""
    return FlagWording(current()).ngettext(one, many, count)


def worded(message: Message | str) -> str:
    """Write a message out in the current language, with its choices as flags."""
    return message if isinstance(message, str) else FlagWording(current()).render(message)
