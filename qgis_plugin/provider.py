"""The plugin's entry in the Processing toolbox."""

from pathlib import Path

from qgis.core import QgsProcessingAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

import plproj

from .store_algorithms import Build, Setup

ICON = str(Path(__file__).with_name("icon.svg"))
ALGORITHMS: list[type[QgsProcessingAlgorithm]] = [Setup, Build]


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

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
