"""Poland's official coordinate and height transformations, everywhere PROJ runs.

The public interface is the ``__all__`` of this module, ``plproj.grids`` and ``plproj.survey``.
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
from plproj.files.convert import convert_file
from plproj.files.inspection import inspect_file
from plproj.files.layer_converter import LayerConverter
from plproj.files.report import Report
from plproj.geodataframes import convert_geodataframe
from plproj.messages import Finding
from plproj.named_pipelines import get, pipelines
from plproj.named_systems import recognise, systems
from plproj.transformer import Transformer

__all__ = [
    "AccuracyWarning",
    "CancelledError",
    "DamagedGridError",
    "Finding",
    "LayerConverter",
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
    "recognise",
    "systems",
]
