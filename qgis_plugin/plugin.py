"""What QGIS loads and unloads."""

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsProject

import plproj

from . import findings, operations, store
from .provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface  # None in qgis_process
        self._provider: Provider | None = None
        self._desktop: Any = None

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        self._provider = Provider()
        QgsApplication.processingRegistry().addProvider(self._provider)
        if self._iface is None:  # on the desktop, the switch sees to this
            store.events.changed.connect(_renew_grids)
            _renew_grids()

    def initGui(self) -> None:
        from .desktop import Desktop  # qgis_process has no use for widgets

        self.initProcessing()
        self._desktop = Desktop(self._iface, self._provider)

    def unload(self) -> None:
        if self._desktop is not None:
            self._desktop.unload()
            self._desktop = None
        if self._provider is not None:
            if self._iface is None:
                store.events.changed.disconnect(_renew_grids)
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None


def _renew_grids() -> None:
    try:
        operations.renew_grids_in_use(QgsProject.instance())
    except plproj.PlprojError as error:
        QgsMessageLog.logMessage(
            findings.describe(error.finding), "plproj", Qgis.MessageLevel.Critical
        )
