"""The plugin's sentences in the language of QGIS."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "plproj"


def tr(text: str) -> str:
    """``text`` must be a literal, so that it can be found and translated."""
    return QCoreApplication.translate(CONTEXT, text)
