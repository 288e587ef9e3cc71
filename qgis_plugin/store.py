"""Fills the data store, for the algorithms and for the dialog."""

from collections.abc import Callable, Sequence

from qgis.PyQt.QtCore import QObject, pyqtSignal

import plproj
from plproj import grids

from . import network, threads
from .translation import tr

Progress = Callable[[float], bool]  # takes the share done, and returns False to cancel
Outcome = tuple[str, Sequence[plproj.Finding]]  # what was done, and any warnings


class _Events(QObject):
    changed = pyqtSignal()  # or may have: a set-up that fails keeps what it could get


events = _Events()


def set_up(folder: str, progress: Progress) -> Outcome:
    """Install the public models from a folder, or download them if there is none."""
    try:
        with threads.safe_for_pyproj() as call:
            built = call(grids.setup, folder or None, download=network.download, progress=progress)
    finally:
        events.changed.emit()
    return _done(built.models), built.findings


def add(paths: list[str], progress: Progress, model: str | None = None) -> Outcome:
    with threads.safe_for_pyproj() as call:
        built = call(grids.build, paths, model=model, progress=progress)
    events.changed.emit()
    return _done(built.models), built.findings


def _done(models: list[str]) -> str:
    if not models:
        return tr("All the public models are installed already.")
    return tr("Installed: {models}.").format(models="; ".join(map(title, models)))


def title(model: str) -> str:
    family, _, zone = model.partition("-")
    if family == "1965":
        return tr("Global correction of 1965 zone {zone}").format(zone=zone)
    titles = {
        "geoid2021-evrf2007": tr("Quasigeoid PL-geoid2021 (EVRF2007)"),
        "geoid2011-evrf2007": tr("Quasigeoid PL-geoid-2011 (EVRF2007)"),
        "geoid2011-kron86": tr("Quasigeoid PL-geoid-2011 (KRON86)"),
        "kron86-evrf2007": tr("Height difference EVRF2007 − KRON86"),
        "kron86-kron2006": "PL-grid-001_3: KRON86 → KRON2006",
        "kron2006-evrf2007": "PL-grid-001_3: KRON2006 → EVRF2007",
        "etrf89-etrf2000": "PL-grid-001_1: PL-ETRF89 → PL-ETRF2000 (B, L)",
        "etrf89-etrf2000-h": "PL-grid-001_1: PL-ETRF89 → PL-ETRF2000 (h)",
        "etrf89-pulkowo42": "PL-grid-001_2: PL-ETRF89 → PUŁKOWO'42",
    }
    return titles.get(model, model)
