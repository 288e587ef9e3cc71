"""The plugin's sentences in the language of QGIS."""

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTranslator

CONTEXT = b"plproj"


def _translator() -> QTranslator:
    """Load the translations without installing them, so that unloading leaves nothing behind."""
    language = QgsApplication.instance().translation() or QgsApplication.locale()
    translator = QTranslator()
    translator.load(f"plproj_{language}", str(Path(__file__).with_name("i18n")))
    return translator


_TRANSLATOR = _translator()
LANGUAGE = "en" if _TRANSLATOR.isEmpty() else "pl"  # in which plproj is to write its findings


def tr(text: str) -> str:
    """Translate a sentence of the plugin. It must be a literal, so that it can be found."""
    return _TRANSLATOR.translate(CONTEXT, text.encode()) or text
