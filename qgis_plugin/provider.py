"""The plugin's entry in the Processing toolbox."""

from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

import plproj

from .converting.file import ConvertFile
from .converting.layer import ConvertLayer
from .converting.raster import ConvertRaster
from .converting.system_parameter import SystemType
from .store_algorithms import Build, Setup

ICON = str(Path(__file__).with_name("icon.svg"))
ALGORITHMS: list[type[QgsProcessingAlgorithm]] = [
    ConvertLayer,
    ConvertRaster,
    ConvertFile,
    Setup,
    Build,
]


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "plproj"

    def name(self) -> str:
        return "plproj"

    def versionInfo(self) -> str:
        return plproj.__version__

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        self._type, self._factory = SystemType(), None
        QgsApplication.processingRegistry().addParameterType(self._type)
        if qgis.utils.iface is not None:  # qgis_process has no widgets
            from qgis.gui import QgsGui

            from .converting.system_widget import SystemFactory

            self._factory = SystemFactory()
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(self._factory)
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        registry = QgsApplication.processingRegistry()
        if registry is None:  # qgis_process is ending, and has not unloaded the plugin
            return
        registry.removeParameterType(self._type)
        if self._factory is not None:
            from qgis.gui import QgsGui

            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(self._factory)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
