"""The algorithm plproj:convertraster, which converts a terrain model or a scan."""

import tempfile
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
)

import plproj

from ..translation import tr
from . import options, result_crs, stated_system
from .algorithm import ConvertAlgorithm, Run, Values

_READ_BY_PLPROJ = ("GTiff", "AAIGrid")


class ConvertRaster(ConvertAlgorithm):
    OPTIONS = (*options.COMMON, "resampling")

    def name(self) -> str:
        return "convertraster"

    def displayName(self) -> str:
        return tr("Convert a terrain model or a scan")

    def purpose(self) -> str:
        return tr(
            "Converts a raster to another Polish system. If the heights of the two systems "
            "differ, the cells are taken for heights and converted. If only the heights change, "
            "the cells stay where they are.\n"
            "The input may be any raster file that QGIS opens. The result is a GeoTIFF, or an "
            "ESRI ASCII grid if the input is one. A cell outside the models becomes no data."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterRasterLayer("INPUT", tr("Input layer")))
        self.add_systems()
        self.add_options()
        self.addParameter(QgsProcessingParameterRasterDestination("OUTPUT", tr("Converted")))

    def read_input(self, values: Values, context: QgsProcessingContext) -> None:
        layer = self.parameterAsRasterLayer(values, "INPUT", context)
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(values, "INPUT"))
        if layer.providerType() != "gdal":
            raise QgsProcessingException(
                tr("This layer is not a file. Export it as a GeoTIFF, and convert that.")
            )
        self._stated, self._dataset = stated_system.StatedSystem(layer), layer.source()
        bands = range(1, layer.bandCount() + 1)
        self._has_user_no_data = any(map(layer.dataProvider().userNoDataValues, bands))

    def convert(self, run: Run) -> tuple[plproj.Report, str]:
        stated = self._stated
        output = self.parameterAsOutputLayer(run.values, "OUTPUT", run.context)
        _check_layer(stated, run)
        driver = gdal.IdentifyDriver(self._dataset) if Path(self._dataset).is_file() else None
        if driver and driver.ShortName in _READ_BY_PLPROJ:
            report = run.convert_file(self._dataset, output)
        else:
            with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as scratch:
                copy = Path(scratch, f"{Path(stated.path).stem or 'raster'}.tif")
                _copy_to_geotiff(self._dataset, copy, Path(output), run)
                report = run.convert_file(copy, output)
        if self._has_user_no_data:
            run.feedback.pushWarning(
                tr(
                    "The additional no-data values in the layer's properties are not in its file, "
                    "so those cells were converted like any other."
                )
            )
        result_crs.label_when_loaded(run.context, output, *result_crs.of_result(report))
        return report, output


def _check_layer(stated: stated_system.StatedSystem, run: Run) -> None:
    """Refuse a layer whose system in the project is not the source. plproj sees only the file."""
    if not run.keywords.get("override_crs") and (stated.is_reassigned or stated.in_project):
        says: dict[str, Any] = {"crs": stated.wkt, "recorded": stated.in_project}
        plproj.LayerConverter(run.source, run.source, [], name=stated.name, **says)


def _copy_to_geotiff(dataset: str, copy: Path, output: Path, run: Run) -> None:
    """Copy a raster that plproj cannot read to a GeoTIFF, cell for cell."""
    try:
        opened = gdal.Open(dataset)
        parts = [Path(name) for name in (opened and opened.GetFileList()) or ()]
        if output.exists() and any(part.exists() and part.samefile(output) for part in parts):
            raise QgsProcessingException(
                tr("The result would replace the input. Write it somewhere else.")
            )
        made = opened and gdal.Translate(
            str(copy),
            opened,
            creationOptions=["COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER"],
            callback=lambda *_: int(not run.feedback.isCanceled()),
        )
    except RuntimeError:  # if another plugin has turned GDAL's exceptions on
        made = None
    if run.feedback.isCanceled():
        raise plproj.CancelledError
    if made is None:
        sentence = tr("The raster could not be read: {cause}")
        raise QgsProcessingException(sentence.format(cause=gdal.GetLastErrorMsg()))
