"""The plugin's messages in QGIS's message bar."""

import html
from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton

INFO, WARNING, CRITICAL = (
    Qgis.MessageLevel.Info,
    Qgis.MessageLevel.Warning,
    Qgis.MessageLevel.Critical,
)


class Notices:
    """Keeps one message for each subject: a new one takes the place of the last."""

    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._shown: dict[str, Any] = {}

    def show(
        self,
        subject: str,
        text: str,
        level: Any = INFO,
        buttons: Mapping[str, Callable[[], None]] | None = None,
    ) -> None:
        """Show a message. Plain news goes by itself, and a problem or a question stays."""
        self.withdraw(subject)
        item = self._bar.createMessage("plproj", html.escape(text, quote=False))
        for label, act in (buttons or {}).items():
            button = QPushButton(label, item)
            button.clicked.connect(lambda _checked, act=act: act())
            item.layout().addWidget(button)
        self._shown[subject] = self._bar.pushWidget(
            item, level, 10 if level == INFO and not buttons else 0
        )

    def withdraw(self, subject: str) -> None:
        item = self._shown.pop(subject, None)
        if item is not None and not sip.isdeleted(item) and item in self._bar.items():
            self._bar.popWidget(item)

    def close(self) -> None:
        for subject in list(self._shown):
            self.withdraw(subject)
