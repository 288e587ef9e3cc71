"""Run by QGIS's Python: starts QGIS without a desktop, loads the plugin, and runs a script."""

import sys
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSettings

script, profile = sys.argv[1:]
for name, value in (("OrganizationName", "QGIS"), ("ApplicationName", "QGIS3")):
    getattr(QgsApplication, f"set{name}")(value)
QSettings.setDefaultFormat(QSettings.Format.IniFormat)
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
application = QgsApplication([], True, profile)
application.initQgis()
qgis.utils.plugin_paths = [f"{profile}/python/plugins"]
sys.path[:1] = [*qgis.utils.plugin_paths, f"{application.pkgDataPath()}/python/plugins"]
qgis.utils.updateAvailablePlugins()

from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
assert qgis.utils.loadPlugin("plproj_qgis") and qgis.utils.startProcessingPlugin("plproj_qgis")
exec(compile(Path(script).read_text("utf-8"), script, "exec"), {"__name__": "__main__"})
