"""The algorithm plproj:convertfile, which converts a file and keeps its form."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

import plproj

from ..translation import tr
from . import options
from .algorithm import ConvertAlgorithm, Run
from .map_layers import show

_NO_SUFFIX = ".file"  # which QGIS gives to a file of no particular kind


class ConvertFile(ConvertAlgorithm):
    OPTIONS = (
        *("columns", "always_xy", "height_fields", "height_layers", "zeros"),
        "coordinate_fields",
        *("sep", "decimal", "encoding", "sheet", "angles_in"),
        *("angles", "decimals", "append", "no_comments", "resampling"),
        *options.COMMON,
    )
    FOR_LISTS = True

    def name(self) -> str:
        return "convertfile"

    def displayName(self) -> str:
        return tr("Convert a file (point list, GML)")

    def purpose(self) -> str:
        return tr(
            "Converts a file as it is, and changes only its coordinates and heights: a point "
            "list, a county's GML, a GeoPackage, GeoJSON, a raster, or a ZIP of these. DXF, LAS, "
            "Shapefiles and workbooks need libraries that QGIS may lack; the log then says which.\n"
            "The columns of a list are detected. If the log doubts them, set Columns, as in "
            "id,x,y,z, where x is north and - is any other column. Separate the names of height "
            "fields with commas."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("INPUT", tr("Input file")))
        self.add_systems()
        self.addParameter(
            QgsProcessingParameterBoolean("SHOW", tr("Show the result on the map"), True)
        )
        self.add_options()
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Converted file")))

    def convert(self, run: Run) -> tuple[plproj.Report, str]:
        path = Path(self.parameterAsFile(run.values, "INPUT", run.context))
        output = Path(self.parameterAsFileOutput(run.values, "OUTPUT", run.context))
        if output.suffix == _NO_SUFFIX:
            named = output.with_suffix("")
            if named.name == "OUTPUT":  # a temporary file, in a folder of its own
                named = named.with_name(path.stem.replace(".", "_"))
            suffix = ".xlsx" if path.suffix.lower() == ".xls" else path.suffix  # .xls is only read
            output = named if named.suffix else named.with_suffix(suffix)
        report = run.convert_file(path, output)
        has_map = run.context.project() is not None
        if has_map and self.parameterAsBoolean(run.values, "SHOW", run.context):
            show(path, output, report, run)
        return report, str(output)
