"""The dialog that shows the installed models, and gets or adds more."""

import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

import plproj
from plproj import grids

from . import findings, store
from .translation import tr

Installer = Callable[[store.Progress], store.Outcome]
_GUTTER = 12  # pixels
_UNLOAD_TIMEOUT = 60_000  # milliseconds that unloading waits for a cancelled task


class _Task(QgsTask):
    def __init__(self, install: Installer, on_end: Callable[[str], None]) -> None:
        super().__init__(tr("plproj: installing models"), QgsTask.Flag.CanCancel)
        self._install = install
        self.on_end: Callable[[str], None] | None = on_end
        self._message = tr("Cancelled. Nothing was changed.")

    def run(self) -> bool:
        try:
            done, warnings = self._install(self._progress)
        except plproj.CancelledError:
            return False
        except Exception as error:  # PyQGIS would drop it in silence
            self._message = tr("Not everything could be installed:") + "\n" + _cause(error)
            return False
        self._message = "\n".join([done, *map(findings.describe, warnings)])
        return True

    def _progress(self, share: float) -> bool:
        self.setProgress(100 * share)
        return not self.isCanceled()

    def finished(self, _succeeded: bool) -> None:
        if self.on_end:
            self.on_end(self._message)


def _cause(error: Exception) -> str:
    if not isinstance(error, plproj.PlprojError):
        return "".join(traceback.format_exception(error))
    advice = tr("Or press “From a folder…” here, and choose that folder.")
    lines = [findings.Form(advice={"sources-unavailable": advice}).describe(error.finding)]
    if any(choice.get("model") for choice in error.finding.choices):
        lines.append(
            tr("In QGIS, run “Add an official grid” in the Toolbox, and choose the model there.")
        )
    return "\n".join(lines)


class ModelsDialog(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setObjectName("plprojModels")
        self.setWindowTitle(tr("plproj: models"))
        self._task: _Task | None = None
        self._table = QTreeWidget()
        self._table.setRootIsDecorated(False)
        self._table.setUniformRowHeights(True)
        self._table.setHeaderLabels([tr("Model"), tr("Accuracy"), tr("State"), tr("Source")])
        self._place = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._place.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._log = QPlainTextEdit(readOnly=True, visible=False, maximumHeight=120)
        self._bar = QProgressBar(visible=False)
        self._cancel = _button("cancel", tr("Cancel"), self._stop)
        self._starters = [
            _button("download", tr("Download the public models"), self.download),
            _button("folder", tr("From a folder…"), self.take_from_folder),
            _button("official", tr("Add official grids…"), self._add_official),
        ]
        running, buttons, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        running.addWidget(self._bar)
        running.addWidget(self._cancel)
        for button in self._starters:
            buttons.addWidget(button)
        buttons.addStretch()
        buttons.addWidget(_button("close", tr("Close"), self.close))
        for widget in (self._table, self._place, self._log):
            layout.addWidget(widget)
        layout.addLayout(running)
        layout.addLayout(buttons)
        self._show_running(False)
        self.resize(900, 540)

    def present(self) -> None:
        self.refresh()
        self.show()
        self.raise_()

    def refresh(self) -> None:
        self._table.clear()
        self._place.setText(tr("Data store: {folder}").format(folder=grids.directory()))
        try:
            models = grids.models()
        except plproj.PlprojError as error:
            self._show_log(findings.describe(error.finding))
            return
        states = {
            "installed": (tr("installed"), "/mIconSuccess.svg"),
            "missing": (tr("not installed"), ""),
            "damaged": (tr("damaged"), "/mIconWarning.svg"),
        }
        for model in sorted(models, key=lambda model: not model.public):
            state, icon = states[model.state]
            source = model.source or (tr("public") if model.public else tr("your official file"))
            accuracy = f"{QLocale().toString(model.accuracy)} m"
            row = QTreeWidgetItem(self._table, [store.title(model.name), accuracy, state, source])
            if icon:
                row.setIcon(2, QgsApplication.getThemeIcon(icon))
            row.setToolTip(3, source)
        for column in range(3):
            self._table.resizeColumnToContents(column)
            self._table.setColumnWidth(column, self._table.columnWidth(column) + _GUTTER)

    def download(self) -> None:
        self._start(partial(store.set_up, ""))

    def take_from_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("Folder with the source files")):
            self._start(partial(store.set_up, folder))

    def _add_official(self) -> None:
        if paths := QFileDialog.getOpenFileNames(self, tr("Official grids"))[0]:
            self._start(partial(store.add, paths))

    def _start(self, install: Installer) -> None:
        self.present()
        if self._task is None:
            self._task = _Task(install, self._ended)
            self._task.progressChanged.connect(self._advance)
            self._show_log("")
            self._show_running(True)
            QgsApplication.taskManager().addTask(self._task)

    def _advance(self, percent: float) -> None:
        self._bar.setValue(round(percent))

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()

    def _ended(self, message: str) -> None:
        self._task = None
        self._show_running(False)
        self._show_log(message)
        self.present()  # if it was closed meanwhile, a failure would go unseen

    def _show_log(self, message: str) -> None:
        self._log.setPlainText(message)
        self._log.setVisible(bool(message))

    def _show_running(self, running: bool) -> None:
        self._bar.setValue(0)
        self._bar.setVisible(running)
        self._cancel.setVisible(running)
        for button in self._starters:
            button.setEnabled(not running)

    def unload(self) -> None:
        if task := self._task:
            self._task = task.on_end = None
            task.progressChanged.disconnect(self._advance)
            task.cancel()
            task.waitForFinished(_UNLOAD_TIMEOUT)
        self.close()
        self.deleteLater()


def _button(name: str, label: str, act: Callable[[], None]) -> QPushButton:
    # No default button, so that Enter never starts a download.
    button = QPushButton(label, objectName=name, autoDefault=False)
    button.clicked.connect(lambda: act())
    return button
