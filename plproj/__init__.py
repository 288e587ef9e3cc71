"""Poland's official coordinate and height transformations, everywhere PROJ runs.

The names in ``__all__`` here and in ``plproj.survey`` are the public interface.
"""

from plproj._version import __version__
from plproj.errors import (
    AccuracyWarning,
    DamagedGridError,
    MissingGridError,
    OutsideCoverageError,
    PlprojError,
)
from plproj.named_pipelines import get, pipelines
from plproj.transformer import Transformer

__all__ = [
    "AccuracyWarning",
    "DamagedGridError",
    "MissingGridError",
    "OutsideCoverageError",
    "PlprojError",
    "Transformer",
    "__version__",
    "get",
    "pipelines",
]
