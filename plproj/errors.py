"""The errors and warnings that plproj raises, and the words for those of the system."""

import errno
import importlib
import os
import sys
import warnings
from types import FrameType, ModuleType
from typing import ClassVar

from pyproj.exceptions import CRSError, ProjError

from grid_build.errors import PlprojError as PlprojError
from plproj.messages import Finding, Level, Message, message, verbatim

PACKAGE = __name__.rpartition(".")[0]  # "plproj", or a longer name inside the QGIS plugin


class MissingGridError(PlprojError):
    """A model that the transformation needs is not installed."""


class DamagedGridError(PlprojError):
    """A stored grid no longer matches its checksum."""


class _AsInPyproj(PlprojError, ProjError):
    """An error that code which was written for pyproj catches too."""


class UnknownSystemError(_AsInPyproj, CRSError):
    """``from_crs`` was given something that is none of our systems."""


class BadValueError(_AsInPyproj, ValueError):
    """One of pyproj's arguments has a value that cannot be served."""


class OutsideCoverageError(_AsInPyproj):
    """A point cannot be in the named system, or lies outside a model."""


class CancelledError(PlprojError):
    """The ``progress`` callback stopped the work. Nothing was changed."""


class AccuracyWarning(UserWarning):
    """The result is usable, but less accurate than it could be."""

    level: ClassVar[Level] = "warning"

    @property
    def finding(self) -> Finding:
        """The warning as a value, with its code and its choices."""
        return Finding(self.level, vars(self).get("message") or verbatim(self))


class AssumptionWarning(AccuracyWarning):
    """Something was left open and had to be assumed. A file's report tells it in its own way."""

    level = "assumption"


def warn(sentence: Message, category: type[AccuracyWarning] = AccuracyWarning) -> None:
    """Warn at the line that called plproj, however deep the cause was found."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{PACKAGE}."):
        frame, level = frame.f_back, level + 1
    warning = category(str(sentence))
    vars(warning)["message"] = verbatim(sentence)
    warnings.warn(warning, stacklevel=level)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise PlprojError(
            message(
                "missing-library",
                'this needs {library}: run pip install ".[{extra}]" in plproj\'s source folder',
                library=module.partition(".")[0],
                extra=extra,
            )
        ) from None


def describe(error: OSError) -> Message:
    """Turn the system's complaint into a message that says what to do about it."""
    number, complaint = error.errno or 0, error.strerror or str(error)
    name = errno.errorcode.get(number)
    # Windows has words of its own, which tell apart causes that share a number.
    detail = "" if name and complaint == os.strerror(number) else complaint
    if name is None:
        other = message("os-error/unnamed", "input or output failed{detail:aside}", detail=detail)
    else:
        other = message(
            "os-error/other", "system error {errno}{detail:aside}", errno=name, detail=complaint
        )
    return _common_os_errors(errno=name, detail=detail).get(number, other).at(error.filename)


def _common_os_errors(**values: str | None) -> dict[int, Message]:
    return {
        errno.ENOENT: message(
            "os-error/not-found",
            "No such file or directory{detail:aside}; check the name",
            **values,
        ),
        errno.EACCES: message(
            "os-error/denied",
            "Permission denied{detail:aside}; check its permissions, and close the programs that "
            "use it",
            **values,
        ),
        errno.EPERM: message(
            "os-error/not-permitted", "Operation not permitted{detail:aside}", **values
        ),
        errno.ENOSPC: message(
            "os-error/disk-full",
            "No space left on device{detail:aside}; free some space and run it again",
            **values,
        ),
        errno.EFBIG: message(
            "os-error/too-large",
            "File too large{detail:aside}; free some space, or write to another disk",
            **values,
        ),
        errno.EROFS: message(
            "os-error/read-only",
            "Read-only file system{detail:aside}; write to another disk",
            **values,
        ),
        # Windows gives this for a name that it does not allow, and for a drive that has gone.
        errno.EINVAL: message(
            "os-error/invalid",
            "Invalid argument{detail:aside}; check the name, and that its drive is still connected",
            **values,
        ),
        errno.EIO: message(
            "os-error/disk-fault",
            "Input/output error{detail:aside}; check the disk, or that the drive is still "
            "connected",
            **values,
        ),
        errno.EISDIR: message("os-error/folder", "Is a directory{detail:aside}", **values),
        errno.ENOTDIR: message("os-error/no-folder", "Not a directory{detail:aside}", **values),
        errno.EEXIST: message("os-error/exists", "File exists{detail:aside}", **values),
        errno.ENAMETOOLONG: message(
            "os-error/long-name", "File name too long{detail:aside}", **values
        ),
        errno.ELOOP: message(
            "os-error/link-loop", "Too many levels of symbolic links{detail:aside}", **values
        ),
        errno.EMFILE: message("os-error/open-files", "Too many open files{detail:aside}", **values),
        errno.ENOMEM: message("os-error/memory", "Cannot allocate memory{detail:aside}", **values),
    }
