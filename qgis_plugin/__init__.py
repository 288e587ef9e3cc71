"""The QGIS plugin. ``make plugin`` packs it, with plproj, as the folder ``plproj_qgis``.

Any Python that QGIS brings must be able to read this file, to say that it is too old.
"""

import sys
from importlib.util import find_spec
from typing import Any

# QGIS forgets a plugin's modules when it unloads it, except those that importlib loaded. After an
# upgrade they would be the old version's.
for _stale in [name for name in sys.modules if name.startswith(__name__ + ".")]:
    del sys.modules[_stale]

_OLDEST_PYTHON = (3, 11)
_LIBRARIES = ("numpy", "pyproj", "osgeo")


def classFactory(iface: Any) -> Any:
    obstacle = _obstacle()
    if obstacle:
        return _Unusable(iface, obstacle)
    from .plugin import Plugin

    return Plugin(iface)


def _obstacle() -> str:
    from .translation import tr

    if sys.version_info[:2] < _OLDEST_PYTHON:
        return tr(
            "plproj needs Python {needed} or later, and this QGIS has Python {found}. "
            "Install a newer QGIS."
        ).format(
            needed="{}.{}".format(*_OLDEST_PYTHON), found="{}.{}".format(*sys.version_info[:2])
        )
    missing = [name for name in _LIBRARIES if find_spec(name) is None]
    if missing:
        return tr(
            "plproj needs {libraries}, which the Python of this QGIS lacks. Add what is missing "
            "with the installer or the package manager that installed QGIS, and start QGIS again."
        ).format(libraries=", ".join(missing))
    return ""


class _Unusable:
    """Stands in for the plugin, and gives the reason in place of a traceback."""

    def __init__(self, iface: Any, reason: str) -> None:
        self._iface, self._reason = iface, reason

    def initProcessing(self) -> None:
        print(self._reason, file=sys.stderr)

    def initGui(self) -> None:
        self._iface.messageBar().pushCritical("plproj", self._reason)

    def unload(self) -> None:
        pass
