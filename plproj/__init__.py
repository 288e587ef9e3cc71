"""Poland's official coordinate and height transformations, everywhere PROJ runs.

The names in ``__all__`` here and in ``plproj.survey`` are the public interface.
"""

from plproj._version import __version__
from plproj.errors import (
    AccuracyWarning,
    CancelledError,
    DamagedGridError,
    MissingGridError,
    OutsideCoverageError,
    PlprojError,
)
from plproj.files.door import convert_file
from plproj.files.inspection import inspect_file
from plproj.files.report import Report
from plproj.geodataframes import convert_geodataframe
from plproj.named_pipelines import get, pipelines
from plproj.transformer import Transformer

__all__ = [
    "AccuracyWarning",
    "CancelledError",
    "DamagedGridError",
    "MissingGridError",
    "OutsideCoverageError",
    "PlprojError",
    "Report",
    "Transformer",
    "__version__",
    "convert_file",
    "convert_geodataframe",
    "get",
    "inspect_file",
    "pipelines",
]
