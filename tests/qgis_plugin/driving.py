"""Run inside the QGIS desktop, ahead of a test's script: what a user can do and see there."""

import sys
import time
import traceback

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsProject,
    QgsRectangle,
    QgsSettings,
)
from qgis.PyQt.QtCore import QEvent, QMetaObject, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDockWidget,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QTreeWidget,
    QWidget,
)

iface, project = qgis.utils.iface, QgsProject.instance()
window, canvas = iface.mainWindow(), iface.mapCanvas()
result = {"errors": []}
sys.excepthook = lambda *error: result["errors"].append("".join(traceback.format_exception(*error)))


def process_events(until=lambda: True):
    deadline = time.monotonic() + 60
    while True:
        QTest.qWait(50)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if until():
            return
        assert time.monotonic() < deadline, "it never happened"


def part(name, kind=QWidget):
    return window.findChild(kind, name)


def trigger(name):
    part(name, QAction).trigger()
    process_events()


def notices():
    return [item.text() for item in iface.messageBar().items() if item.title() == "plproj"]


def press(label, inside=None):
    places = [inside] if inside else iface.messageBar().items()
    (button,) = (b for p in places for b in p.findChildren(QPushButton) if b.text() == label)
    button.click()
    process_events()


def will_choose(path):
    """Answers the next file dialog."""

    def answer():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog):
            return QTimer.singleShot(50, answer)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(path)
        QMetaObject.invokeMethod(dialog, "accept")

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(50, answer)


def finish_work():
    process_events(lambda: part("download").isEnabled())
    process_events()


def models():
    table = part("plprojModels").findChild(QTreeWidget)
    rows = map(table.topLevelItem, range(table.topLevelItemCount()))
    return {row.text(0): row.text(2) for row in rows}


def switch():
    process_events()
    action = part("plproj1965", QAction)
    return [action.isChecked(), action.text()]


def crs(code):
    return QgsCoordinateReferenceSystem(f"EPSG:{code}" if isinstance(code, int) else code)


def through_qgis(source, target, north, east):
    try:
        point = QgsCoordinateTransform(crs(source), crs(target), project).transform(east, north)
    except QgsCsException:
        return None
    return [point.y(), point.x()]


def profile_context():
    context = QgsCoordinateTransformContext()
    context.readSettings()
    return context


def operations():
    """Return the coordinate operations of the project and of the profile."""
    return [
        {
            " ".join(pair): [text, context.allowFallbackTransform(*map(crs, pair))]
            for pair, text in context.coordinateOperations().items()
        }
        for context in (project.transformContext(), profile_context())
    ]


def click_map(system, north, east):
    """Returns the place under the cursor, and the lines that the panel copies."""
    project.setCrs(crs(system))
    process_events()
    reach = 1e-3 if crs(system).isGeographic() else 100
    canvas.setExtent(QgsRectangle(east - reach, north - reach, east + reach, north + reach))
    pixel = canvas.viewport().rect().center()
    place = canvas.getCoordinateTransform().toMapCoordinates(pixel)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
    process_events()
    QApplication.clipboard().setText("")
    part("plprojPoint", QDockWidget).findChild(QPushButton).click()
    lines = [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
    return {"place": [place.y(), place.x()], "lines": lines}


def picture(name, widget=window):
    """Save a screenshot into the profile's folder, for a person to look at."""
    process_events()
    widget.grab().save(f"{QgsApplication.qgisSettingsDirPath()}/{name}.png")


def dismiss_stuck_dialog():
    """Close a dialog that nobody answers, since it would hang the test."""
    global last_dialog
    dialog = QApplication.activeModalWidget()
    if dialog and dialog is last_dialog:
        result["errors"].append(f"QGIS asks: {dialog.windowTitle()}")
        dialog.close()
    last_dialog = dialog


last_dialog = None
watch = QTimer(interval=5000, timeout=dismiss_stuck_dialog)
watch.start()
QgsSettings().setValue("app/projections/promptWhenMultipleTransformsExist", False)
window.resize(1400, 900)
canvas.parent().setCurrentWidget(canvas)  # in place of the welcome page
process_events()
