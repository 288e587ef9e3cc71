"""The plugin's menu and toolbar, and its offer at first use."""

from functools import partial
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu

import plproj
from plproj import grids

from . import findings, store
from .models_dialog import ModelsDialog
from .notices import INFO, WARNING, Notices
from .point_tool import PointTool
from .provider import ICON
from .switch import Switch
from .translation import tr

_OFFER = "models"  # the subject of its message
_DECLINED = "plproj/offerDeclined"


class Desktop:
    def __init__(self, iface: Any, provider: Any) -> None:
        self._iface, window = iface, iface.mainWindow()
        self._notices = Notices(iface.messageBar())
        self._dialog = ModelsDialog(window)
        self._switch = Switch(iface, self._notices, self._dialog.present)
        self._point = PointTool(iface)
        self._menu = QMenu("plproj", window, objectName="plprojMenu", icon=QIcon(ICON))
        for algorithm in provider.algorithms():
            if algorithm.name().startswith("convert"):
                action = self._menu.addAction(f"{algorithm.displayName()}…")
                action.triggered.connect(partial(_open_algorithm, algorithm.id()))
        self._menu.addSeparator()
        models = QAction(QIcon(ICON), tr("Models…"), self._menu, objectName="plprojShowModels")
        models.triggered.connect(self._dialog.present)
        actions = [self._point.action, self._switch.action, models]
        self._menu.addActions(actions)
        iface.pluginMenu().addMenu(self._menu)
        self._toolbar = iface.addToolBar("plproj")
        self._toolbar.setObjectName("plprojToolbar")
        self._toolbar.addActions(actions)
        store.events.changed.connect(self._store_changed)
        self._offer()

    def unload(self) -> None:
        store.events.changed.disconnect(self._store_changed)
        for part in (self._switch, self._dialog, self._point):
            part.unload()
        self._notices.close()
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._iface.mainWindow().removeToolBar(self._toolbar)
        self._menu.deleteLater()
        self._toolbar.deleteLater()

    def _store_changed(self) -> None:
        self._dialog.refresh()
        self._offer()

    def _offer(self) -> None:
        """Offer the models that are missing or damaged. Nothing is downloaded unasked."""
        self._notices.withdraw(_OFFER)
        try:
            models = grids.models()
        except plproj.PlprojError as error:
            self._notices.show(_OFFER, findings.describe(error.finding), WARNING)
            return
        lacking = any(model.public and model.state == "missing" for model in models)
        if any(model.state == "damaged" for model in models):
            buttons = {tr("Models…"): self._dialog.present}
            self._notices.show(
                _OFFER, tr("A model is damaged. Install it again."), WARNING, buttons
            )
        elif lacking and not QgsSettings().value(_DECLINED, False, bool):
            buttons = {
                tr("Download"): self._dialog.download,
                tr("From a folder…"): self._dialog.take_from_folder,
                tr("Do not ask again"): self._decline,
            }
            text = tr("Heights and 1965 maps need the public models (3 MB).")
            self._notices.show(_OFFER, text, INFO, buttons)

    def _decline(self) -> None:
        QgsSettings().setValue(_DECLINED, True)
        self._notices.withdraw(_OFFER)


def _open_algorithm(name: str, _checked: bool = False) -> None:
    import processing  # a plugin itself, which may load after this one

    processing.execAlgorithmDialog(name)
