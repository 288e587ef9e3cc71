"""What can go wrong."""

import errno
import importlib
import sys
import warnings
from types import FrameType, ModuleType
from typing import ClassVar

from pyproj.exceptions import CRSError, ProjError

from grid_build.errors import PlprojError as PlprojError
from plproj.messages import Finding, Level, Message, verbatim

PACKAGE = __name__.rpartition(".")[0]  # "plproj", or a longer name inside the QGIS plugin


class MissingGridError(PlprojError):
    """A model that the transformation needs is not installed."""


class DamagedGridError(PlprojError):
    """A stored grid no longer matches its checksum."""


class _AsInPyproj(PlprojError, ProjError):
    """Code that was written for pyproj catches it too."""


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
            f'this needs {module.partition(".")[0]}: run pip install ".[{extra}]" '
            "in plproj's source folder"
        ) from None


def describe(error: OSError) -> str:
    """The system's complaint in one line, with what to do about it."""
    remedies = {
        errno.ENOSPC: "free some space and run it again",
        errno.EFBIG: "free some space, or write to another disk",
        errno.ENOENT: "check the name",
        errno.EACCES: "check its permissions, and close the programs that use it",
        errno.EROFS: "write to another disk",
        # Windows gives this for a name that it does not allow, and for a drive that has gone.
        errno.EINVAL: "check the name, and that its drive is still connected",
        errno.EIO: "check the disk, or that the drive is still connected",
    }
    parts = (error.filename and f"{error.filename}: ", error.strerror or str(error))
    remedy = remedies.get(error.errno or 0)
    return "".join(filter(None, parts)) + (f"; {remedy}" if remedy else "")
