"""The lists from which a person picks a system."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingParameterFile,
    QgsProcessingParameters,
    QgsProject,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QWidget

import plproj

from ..translation import tr
from . import stated_system
from .system_parameter import TYPE, coordinate_titles, height_titles

_QUICK_BYTES = 5_000_000  # a larger text would freeze the dialog while it is read through
_QUICK_SUFFIXES = (".gpkg", ".shp", ".tif", ".tiff", ".las", ".laz")  # only their heads are read
_BATCH = (getattr(Qgis, "ProcessingMode", None) or QgsProcessingGui.WidgetType).Batch  # from 3.44


class SystemPicker:
    """Shows a system as three lists in ``widget``, which Python cannot use once QGIS has it."""

    def __init__(
        self, for_lists: bool, is_source: bool, in_one_row: bool, changed: Callable[[], None]
    ) -> None:
        self.widget, self._changed = QWidget(), changed
        self._filled = ""  # what the last input stated
        self._parts = plproj.systems()
        self._given = ""  # kept as it is spelt, for an EPSG code has an axis order of its own
        self.coordinates, self.heights, self.frames = QComboBox(), QComboBox(), QComboBox()
        self.coordinates.addItem(tr("Choose a system…"), "")
        for name, title in coordinate_titles(for_lists).items():
            self.coordinates.addItem(title, name)
        self._listed = self.coordinates.count()
        self.coordinates.setMaxVisibleItems(self._listed + 1)
        for name, title in height_titles(is_source).items():
            self.heights.addItem(title, name)
        self.frames.setMinimumContentsLength(len("PUŁKOWO'42"))  # its items come later
        layout = QGridLayout(self.widget)
        layout.setContentsMargins(0, 0, 0, 0)
        # Side by side, they are wider than the dialog that QGIS opens at first.
        cells = [(0, 0), (0, 1), (0, 2)] if in_one_row else [(0, 0, 1, 2), (1, 0), (1, 1)]
        for box, cell, title in (
            (self.coordinates, cells[0], tr("Coordinate system")),
            (self.heights, cells[1], tr("Height system")),
            (self.frames, cells[2], tr("Reference frame")),
        ):
            box.setToolTip(title)
            box.setAccessibleName(title)
            box.activated.connect(self._picked)
            layout.addWidget(box, *cell)
        self._offer_frames("")

    def name(self) -> str:
        if self._given or not self.frames.currentData():
            return self._given or self.coordinates.currentData()
        height = self.heights.currentData() if self.heights.isEnabled() else ""
        plane = f"{self.frames.currentData()}:{self.coordinates.currentData()}"
        return f"{plane}+{height}" if height else plane

    def set_name(self, name: str) -> None:
        system = plproj.recognise(name)
        shown = system.coordinates if system else name
        self.coordinates.removeItem(self._listed)
        if self.coordinates.findData(shown) < 0:  # from a script or the history
            self.coordinates.addItem(shown, shown)
        self.coordinates.setCurrentIndex(self.coordinates.findData(shown))
        self.heights.setCurrentIndex(self.heights.findData((system and system.height) or ""))
        self._offer_frames(system.frame if system else "")
        self._given = name
        self._changed()

    def follow(self, wrapper: QgsAbstractProcessingParameterWidgetWrapper) -> None:
        """Fill in what the input states. The user's own choice stays, unless that differs."""
        name, shown = _stated_by(wrapper) or "", self.name()
        agrees = not name or shown == name or shown.startswith(f"{name}+")
        if shown == self._filled or not agrees:
            self.set_name(name)
        self._filled = name

    def _picked(self) -> None:
        self._given = ""
        # A frame that came with the last coordinates was no choice, and is not passed on.
        self._offer_frames(self.frames.currentData() if self.frames.currentIndex() else "")
        self._changed()

    def _offer_frames(self, wanted: str) -> None:
        coordinates = self.coordinates.currentData()
        frames = self._parts.coordinates.get(coordinates, ())
        self.frames.clear()
        for frame in frames:
            self.frames.addItem(self._parts.frames[frame], frame)
        if not frames:
            self.frames.addItem(tr("Reference frame"), "")
        self.frames.setCurrentIndex(frames.index(wanted) if wanted in frames else 0)
        self.frames.setEnabled(len(frames) > 1)
        self.heights.setEnabled(coordinates != "XYZ")


class SystemWrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """Connects a ``SystemPicker`` to a dialog of Processing.

    QGIS's registry hands the C++ object to the dialog in a new Python object, and sip then
    takes this one for deleted. QGIS still calls its methods, so it must stay alive, and they
    must reach the C++ object by its address.
    """

    def __init__(self, parameter: Any, kind: Any) -> None:
        super().__init__(parameter, kind)
        self.setProperty("python", lambda: self)  # held until the C++ object is destroyed
        self._address = sip.unwrapinstance(self)
        self._definition, self._facts = parameter, parameter.metadata()
        self._in_table = kind == _BATCH
        self._picker: SystemPicker | None = None

    def createWidget(self) -> QWidget:
        for_lists, is_source = (bool(self._facts.get(key)) for key in ("for_lists", "stated_by"))
        self._picker = SystemPicker(for_lists, is_source, self._in_table, self._emit_changed)
        return self._picker.widget

    def _emit_changed(self) -> None:
        wrapper = sip.wrapinstance(self._address, QgsAbstractProcessingParameterWidgetWrapper)
        wrapper.widgetValueHasChanged.emit(wrapper)

    def widgetValue(self) -> str | None:
        return (self._picker and self._picker.name()) or None

    def setWidgetValue(self, value: Any, context: QgsProcessingContext) -> None:
        if self._picker:
            name = QgsProcessingParameters.parameterAsString(self._definition, value, context)
            self._picker.set_name(name)

    def postInitialize(self, wrappers: list[QgsAbstractProcessingParameterWidgetWrapper]) -> None:
        for wrapper in wrappers:
            if self._picker and wrapper.parameterDefinition().name() == self._facts.get(
                "stated_by"
            ):
                wrapper.widgetValueHasChanged.connect(self._picker.follow)
                self._picker.follow(wrapper)


def _stated_by(wrapper: QgsAbstractProcessingParameterWidgetWrapper) -> str | None:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    value = wrapper.parameterValue()
    if wrapper.parameterDefinition().type() != QgsProcessingParameterFile.typeName():
        layer = stated_system.layer_of(value, context)
        return (
            stated_system.StatedSystem(layer).system()
            if layer is not None and layer.isValid()
            else None
        )
    path = Path(stated_system.source_text(value, context))
    try:
        is_quick = path.suffix.lower() in _QUICK_SUFFIXES or path.stat().st_size < _QUICK_BYTES
        return stated_system.in_file(path) if is_quick and path.is_file() else None
    except OSError:  # a name that is still being typed
        return None


class SystemFactory(QgsProcessingParameterWidgetFactoryInterface):
    def parameterType(self) -> str:
        return TYPE

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> SystemWrapper:
        return SystemWrapper(parameter, kind)

    # Later versions of QGIS ask SystemType for these two.
    def compatibleParameterTypes(self) -> list[str]:
        return ["string"]

    def compatibleOutputTypes(self) -> list[str]:
        return ["outputString"]
