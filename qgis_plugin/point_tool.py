"""The map tool, and the panel that shows the point that was clicked."""

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QAction,
    QApplication,
    QDockWidget,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from . import point_rows
from .translation import tr

_COLUMNS = 4


class _Table(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, _COLUMNS)
        self.setHorizontalHeaderLabels(
            [tr("System"), tr("North (x, B)"), tr("East (y, L)"), tr("Accuracy [m]")]
        )
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def fill(self, reading: point_rows.Reading) -> None:
        self.clearSpans()
        self.setRowCount(0)
        for row in reading.positions:
            self._add(row)
        if reading.heights:
            heading = self._add(point_rows.Row(tr("Height model"), message=tr("Value [m]")))
            for item in heading:
                font = item.font()
                font.setBold(True)
                item.setFont(font)
        for row in reading.heights:
            self._add(row)
        self.resizeColumnsToContents()
        # Qt would fit a message into the first of the two columns that it spans.
        width = max(self.columnWidth(2), self.horizontalHeader().sectionSizeHint(1))
        self.setColumnWidth(1, width)

    def _add(self, row: point_rows.Row) -> list[Any]:
        number, accuracy = self.rowCount(), f"{row.accuracy:.2f}" if row.accuracy else ""
        self.insertRow(number)
        first, second, *_ = [*row.values, ""] if row.values else [row.message, ""]
        items = [QTableWidgetItem(text) for text in (row.name, first, second, accuracy)]
        for column, item in enumerate(items):
            item.setToolTip(
                Qt.convertFromPlainText(row.detail, Qt.WhiteSpaceMode.WhiteSpaceNormal)
                if row.detail
                else ""
            )
            if column and row.values:
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.setItem(number, column, item)
        if not second:
            self.setSpan(number, 1, 1, 2)
        return items

    def text(self, selected: bool) -> str:
        """Return the cells with tabs between them, as a spreadsheet takes them."""
        columns = range(_COLUMNS)
        rows = [[self.item(row, column) for column in columns] for row in range(self.rowCount())]
        if selected:
            rows = [[item for item in row if item.isSelected()] for row in rows]
        else:
            rows.insert(0, [self.horizontalHeaderItem(column) for column in columns])
        return "\n".join("\t".join(item.text() for item in row).rstrip() for row in rows if row)

    def keyPressEvent(self, event: Any) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            QApplication.clipboard().setText(self.text(selected=True))
        else:
            super().keyPressEvent(event)

    def event(self, event: Any) -> bool:
        # Or Ctrl+C would go to QGIS's "Copy Features".
        if event.type() == event.Type.ShortcutOverride and event.matches(
            QKeySequence.StandardKey.Copy
        ):
            event.accept()
            return True
        return super().event(event)


class _Panel(QDockWidget):
    def __init__(self, parent: Any) -> None:
        super().__init__(tr("plproj: point"), parent, objectName="plprojPoint")
        self._table = _Table()
        self._notes = QLabel(tr("Click a point on the map."), wordWrap=True)
        self._copy = QPushButton(tr("Copy all"), enabled=False)
        self._copy.clicked.connect(self._copy_all)
        self.setWidget(QWidget())
        layout, foot = QVBoxLayout(self.widget()), QHBoxLayout()
        layout.addWidget(self._table)
        layout.addLayout(foot)
        foot.addWidget(self._notes, 1)
        foot.addWidget(self._copy, 0, Qt.AlignmentFlag.AlignBottom)

    def show_reading(self, reading: point_rows.Reading) -> None:
        self._table.fill(reading)
        self._notes.setText("\n".join(reading.notes))
        self._copy.setEnabled(bool(reading.positions))

    def width_wanted(self) -> int:
        frame = self.width() - self._table.maximumViewportSize().width()
        scroll_bar = self._table.verticalScrollBar().sizeHint().width()
        return self._table.horizontalHeader().length() + frame + scroll_bar

    def _copy_all(self) -> None:
        QApplication.clipboard().setText(f"{self._table.text(False)}\n{self._notes.text()}".strip())


class PointTool:
    def __init__(self, iface: Any) -> None:
        self._iface, self._canvas = iface, iface.mapCanvas()
        icon = QgsApplication.getThemeIcon("/mActionMeasureBearing.svg")
        self.action = QAction(icon, tr("Point in every system"), iface.mainWindow())
        self.action.setObjectName("plprojPointTool")
        self.action.setCheckable(True)
        self.action.triggered.connect(self._choose)
        self._tool = QgsMapToolEmitPoint(self._canvas)
        self._tool.setAction(self.action)
        self._tool.canvasClicked.connect(self._clicked)
        self._tool.deactivated.connect(self._unmark)
        self._canvas.destinationCrsChanged.connect(self._unmark)
        self._panel = _Panel(iface.mainWindow())
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel)
        self._panel.hide()
        self._marker: Any = None
        self._widest = 0

    def unload(self) -> None:
        self._canvas.unsetMapTool(self._tool)
        self._canvas.destinationCrsChanged.disconnect(self._unmark)
        self._unmark()
        self._iface.removeDockWidget(self._panel)
        for part in (self._tool, self._panel, self.action):
            part.deleteLater()

    def _choose(self, chosen: bool) -> None:
        if chosen:
            self._canvas.setMapTool(self._tool)
            self._panel.setVisible(True)
            self._panel.raise_()
        else:
            self._canvas.unsetMapTool(self._tool)

    def _clicked(self, point: Any, button: Any) -> None:
        if button != Qt.MouseButton.LeftButton:
            return
        crs = self._canvas.mapSettings().destinationCrs()
        reading = point_rows.read(crs, point, QgsProject.instance().transformContext())
        self._panel.show_reading(reading)
        self._panel.setVisible(True)
        if reading.positions and self._panel.width_wanted() > self._widest:  # else it is the user's
            self._widest = self._panel.width_wanted()
            width = max(self._widest, self._panel.width())
            self._iface.mainWindow().resizeDocks([self._panel], [width], Qt.Orientation.Horizontal)
        self._unmark()
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setIconSize(14)
        self._marker.setPenWidth(2)
        self._marker.setCenter(point)

    def _unmark(self) -> None:
        if self._marker is not None and not sip.isdeleted(self._marker):
            self._canvas.scene().removeItem(self._marker)
        self._marker = None
