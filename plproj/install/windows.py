"""Detects the cases in which Windows keeps PROJ from finding a file."""

import os
import re
import sys
from pathlib import Path

from plproj.messages import Message, message, phrase

_STORE = re.compile(r"WindowsApps[\\/]PythonSoftwareFoundation\.Python\.", re.IGNORECASE)
_UTF_8 = 65001  # as a code page
STORE_REMEDY = phrase("install Python from python.org, and plproj in it")


def is_store_python() -> bool:
    """Tell whether this is the Microsoft Store's Python.

    What that creates under AppData goes to a private folder (CPython's issue 85368).
    """
    return any(_STORE.search(path) for path in (sys.base_prefix, sys.prefix, sys.executable))


def is_hidden(path: Path) -> bool:
    """Tell whether other programs will miss a file that this Python writes there."""
    return is_store_python() and "appdata" in (part.lower() for part in path.parts)


def uncut_user_directory(user_directory: Path) -> Path | None:
    """Find where PROJ meant its user directory to be, if it has cut the name short.

    It loses a byte for each Polish letter of the user's name, and then reads from what is left.
    """
    local = os.environ.get("LOCALAPPDATA", "")
    start = str(user_directory.parent if user_directory.name == "proj" else user_directory)
    is_cut = len(start) < len(local) and local.lower().startswith(start.lower())
    return Path(local, "proj") if is_cut and not local.isascii() else None


def is_misread(text: str) -> bool:
    """Tell whether PROJ would misread a variable: it takes the system's code page for UTF-8."""
    return sys.platform == "win32" and not text.isascii() and _code_page() != _UTF_8


def misread_letters(text: str) -> Message:
    """Say that PROJ will misread a variable, which ``text`` is the name or the value of."""
    return message(
        "variable-misread",
        "on Windows, PROJ misreads the letters beyond ASCII in {text}",
        text=text,
    )


def _code_page() -> int | None:
    import ctypes

    windows = getattr(ctypes, "windll", None)
    return windows and windows.kernel32.GetACP()


def for_variable(path: Path) -> str | None:
    """Spell an existing path so that PROJ can read it from a variable, or return None."""
    if not is_misread(str(path)):
        return str(path)
    import ctypes

    short, windows = ctypes.create_unicode_buffer(2**15), getattr(ctypes, "windll", None)
    length = windows and windows.kernel32.GetShortPathNameW(str(path), short, len(short))
    return short.value if length and short.value.isascii() else None  # a disk may keep no 8.3 names


def unusable_in_variable(variable: str, path: Path) -> Message:
    """Say why ``for_variable`` has no spelling of this path."""
    return message(
        "path-unusable-in-variable",
        "{variable} cannot name {path}: on Windows, PROJ misreads letters beyond ASCII in a "
        "variable, and this path has no short name. Use a folder such as C:\\plproj",
        variable=variable,
        path=path,
    )
