"""Imported inside QGIS: runs an algorithm as its dialog does, in a background task."""

import threading
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QThreadPool, QVariant

_task_threads = set()


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines = {"info": [], "warnings": [], "errors": [], "progress": []}

    def pushInfo(self, text):
        self.lines["info"].append(text)

    def pushWarning(self, text):
        self.lines["warnings"].append(text)

    def reportError(self, text, fatal=False):
        self.lines["errors"].append(text)


def onto_map(output="TEMPORARY_OUTPUT"):
    return QgsProcessingOutputLayerDefinition(output, QgsProject.instance())


def run(name, cancel_at=None, **values):
    """Run an algorithm, and return its log, its results and the layers that land on the map."""
    registry = QgsApplication.processingRegistry()
    algorithm = registry.algorithmById(name) if isinstance(name, str) else name
    context, log, loop, ended = QgsProcessingContext(), Log(), QEventLoop(), {}
    context.setProject(QgsProject.instance())
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)

    def progress(percent):
        log.lines["progress"].append(percent)
        if cancel_at is not None and percent >= cancel_at:
            log.cancel()

    log.progressChanged.connect(progress, Qt.ConnectionType.DirectConnection)
    task = QgsProcessingAlgRunnerTask(algorithm, values, context, log)
    if not task.isCanceled():
        task.begun.connect(_note_thread, Qt.ConnectionType.DirectConnection)
        task.executed.connect(lambda _, results: (ended.update(results), loop.quit()))
        QgsApplication.taskManager().addTask(task)
        loop.exec()
    run.layers = []
    for key, details in context.layersToLoadOnCompletion().items() if ended else ():
        layer = QgsProcessingUtils.mapLayerFromString(key, context, True, details.layerTypeHint)
        QgsProject.instance().addMapLayer(
            context.temporaryLayerStore().takeMapLayer(layer) or layer
        )
        if details.postProcessor():
            details.postProcessor().postProcessLayer(layer, context, log)
        run.layers.append(layer)
    return {**log.lines, "results": ended, "map": [described(layer) for layer in run.layers]}


def _note_thread():
    _task_threads.add(threading.get_native_id())


def end_task_threads():
    """End the threads of tasks, as QGIS does when they have been idle for half a minute."""
    assert _task_threads and threading.get_native_id() not in _task_threads
    own_pools = QgsApplication.taskManager().findChildren(QThreadPool)  # 3.22 has none
    for pool in (QThreadPool.globalInstance(), *own_pools):
        pool.waitForDone()
    # Qt takes a thread for ended before its thread-local objects are destroyed.
    deadline = time.monotonic() + 20
    while any(Path(f"/proc/self/task/{number}").exists() for number in _task_threads):
        assert time.monotonic() < deadline, "a task's thread goes on"
        time.sleep(0.01)
    _task_threads.clear()


def described(layer):
    features = list(layer.getFeatures())[:100] if hasattr(layer, "getFeatures") else []
    box = layer.extent()
    return {
        "crs": layer.crs().toWkt(layer.crs().WktVariant.WKT_PREFERRED),
        "system": layer.customProperty("plproj/system") or None,
        "extent": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
        "shapes": [feature.geometry().asWkb().data().hex() for feature in features],
        "rows": [
            {
                name: None if isinstance(feature[name], QVariant) else feature[name]
                for name in layer.fields().names()
            }
            for feature in features
        ],
    }
