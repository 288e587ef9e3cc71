"""The switch for 1965 maps. Its check mark tells what happens in the open project."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction

import plproj

from . import findings, operations, store
from .notices import CRITICAL, INFO, WARNING, Notices
from .translation import tr

_STATE, _RESULT = "1965", "1965 result"  # the subjects of its messages


class Switch:
    def __init__(self, iface: Any, notices: Notices, show_models: Callable[[], None]) -> None:
        self._iface, self._notices, self._show_models = iface, notices, show_models
        self._project = project = QgsProject.instance()
        self.action = QAction(iface.mainWindow(), objectName="plproj1965", checkable=True)
        self.action.setIconText("1965")
        self.action.triggered.connect(self._switch)
        self._shown_state = ""
        # Opening a project sends several signals, and only the last state counts.
        self._soon = QTimer(self.action, singleShot=True, interval=0)
        self._soon.timeout.connect(self._review)
        self._signals = [
            project.transformContextChanged,
            project.crsChanged,
            project.layersAdded,
            project.readProject,
            QgsGui.instance().optionsChanged,
            store.events.changed,
        ]
        for signal in self._signals:
            signal.connect(self._review_soon)
        project.cleared.connect(self._project_cleared)
        self._review()

    def unload(self) -> None:
        """Remove the switch. The operations stay in force, since they need only the grids."""
        for signal in self._signals:
            signal.disconnect(self._review_soon)
        self._project.cleared.disconnect(self._project_cleared)
        self._soon.stop()
        self.action.deleteLater()

    def _review_soon(self, *_: object) -> None:
        self._soon.start()

    def _project_cleared(self) -> None:
        self._notices.withdraw(_RESULT)
        self._show_state("")
        self._soon.start()

    def _switch(self, on: bool) -> None:
        if on:
            done = tr(
                "This project and new ones now convert between 1965 and PL-2000 or PL-1992 with "
                "plproj's models."
            )
            self._apply(operations.turn_on, done)
        else:
            self._apply(operations.turn_off, tr("The earlier operations for 1965 maps are back."))

    def _update(self) -> None:
        self._apply(operations.update, tr("1965 maps now use the installed models."))

    def _apply(self, change: Callable[[Any], None], done: str) -> None:
        try:
            change(self._project)
        except plproj.PlprojError as error:
            text = tr("Nothing was changed: {cause}").format(cause=_cause(error))
            self._notices.show(_RESULT, text, CRITICAL, {tr("Models…"): self._show_models})
        else:
            self._notices.show(_RESULT, done)
            self._iface.mapCanvas().refreshAllLayers()
        self._review()

    def _review(self) -> None:
        state = operations.state(self._project)
        self.action.setChecked(bool(state.project))
        self.action.setText(_label(state))
        self.action.setToolTip(_label(state))
        try:
            if operations.renew_grids_in_use(self._project):
                self._iface.mapCanvas().refreshAllLayers()
            outdated = any(state) and operations.is_outdated(self._project)
        except plproj.PlprojError as error:
            text = tr("1965 maps may be about a metre off, or not be drawn: {cause}")
            self._show_state(
                text.format(cause=_cause(error)), CRITICAL, {tr("Models…"): self._show_models}
            )
            return
        shifts = operations.shifts_on_the_map(self._project) if any(state) else {}
        unserved = sorted(name for name, served in shifts.items() if not served)
        if outdated:
            text = tr("The operations for 1965 maps were made for other models than you have now.")
            self._show_state(text, WARNING, {tr("Update"): self._update})
        elif not state.project and any(shifts.values()):
            text = tr("This project shows 1965 maps without plproj's models.")
            self._show_state(text, WARNING, {tr("Turn on"): lambda: self._switch(True)})
        elif state.project and unserved:
            text = tr(
                "Between 1965 and {systems}, QGIS converts without plproj's models. They serve "
                "only PL-2000 and PL-1992."
            )
            self._show_state(text.format(systems=", ".join(unserved)), WARNING)
        else:
            self._show_state("")

    def _show_state(self, text: str, level: Any = INFO, buttons: dict | None = None) -> None:
        """Show a message about the state once, and not again at each new layer."""
        if not text:
            self._notices.withdraw(_STATE)
        elif text != self._shown_state:
            self._notices.show(_STATE, text, level, buttons)
        self._shown_state = text


def _cause(error: plproj.PlprojError) -> str:
    """Say why the switch failed. For a model, the button beside the message is the remedy."""
    if isinstance(error, plproj.MissingGridError):
        return tr("a correction for 1965 is not installed; get the public models.")
    if isinstance(error, plproj.DamagedGridError):
        return tr("a model is damaged; install it again.")
    return findings.describe(error.finding)


def _label(state: operations.State) -> str:
    name = tr("Corrections for 1965 maps")
    if any(pipelines and not operations.covers_all_pairs(pipelines) for pipelines in state):
        return tr("{switch} (some pairs of systems only)").format(switch=name)
    if state.project and not state.profile:
        return tr("{switch} (this project only)").format(switch=name)
    if state.profile and not state.project:
        return tr("{switch} (new projects only)").format(switch=name)
    return name
