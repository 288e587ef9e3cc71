"""The algorithms plproj:setup and plproj:build, which install models."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFolder,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
)

import plproj
from plproj import grids

from . import store
from .findings import Field, Form
from .translation import tr

# The models whose files look alike. Scripts name one by its place here, so add only at the end.
_GEOIDS = ("geoid2021-evrf2007", "geoid2011-evrf2007", "geoid2011-kron86")


class _StoreAlgorithm(QgsProcessingAlgorithm):
    def createInstance(self) -> "_StoreAlgorithm":
        return type(self)()

    def group(self) -> str:
        return tr("Models")

    def groupId(self) -> str:
        return "models"

    def _declare(self, parameter: QgsProcessingParameterFile) -> None:
        self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputFolder("STORE", tr("Data store")))

    def _run(
        self, work: Callable[[store.Progress], store.Outcome], form: Form, feedback: Any
    ) -> dict:
        def progress(share: float) -> bool:
            feedback.setProgress(100 * share)
            return not feedback.isCanceled()

        try:
            done, warnings = work(progress)
        except plproj.CancelledError:
            raise QgsProcessingException(tr("Cancelled. Nothing was changed.")) from None
        except plproj.PlprojError as error:
            raise QgsProcessingException(form.describe(error.finding)) from None
        feedback.pushInfo(done)
        for warning in warnings:
            feedback.pushWarning(form.describe(warning))
        return {"STORE": str(grids.directory())}


class Setup(_StoreAlgorithm):
    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return tr("Get the public models")

    def shortHelpString(self) -> str:
        return tr(
            "Downloads GUGiK's three quasigeoids and the global corrections of the five 1965 "
            "zones (3 MB), checks their checksums, and installs them with the model of height "
            "differences between KRON86 and EVRF2007. The proxy settings of QGIS apply.\n"
            "Without the internet, choose a folder that holds the eight source files. If one is "
            "missing, the log gives the address to fetch it from on another computer.\n"
            "Run it once. A second run only mends damaged models. The plproj command uses the "
            "same data store."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        label = tr("Folder with the source files")
        folder = QgsProcessingParameterFile.Behavior.Folder
        self._declare(QgsProcessingParameterFile("FOLDER", label, folder, optional=True))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        folder = self.parameterAsFile(parameters, "FOLDER", context)
        advice = tr("Choose that folder under “Folder with the source files”.")
        form = Form(advice={"sources-unavailable": advice})
        return self._run(partial(store.set_up, folder), form, feedback)


class Build(_StoreAlgorithm):
    def name(self) -> str:
        return "build"

    def displayName(self) -> str:
        return tr("Add an official grid")

    def shortHelpString(self) -> str:
        return tr(
            "Installs a model from your copy of an official file: a quasigeoid, "
            "gugik-evrf2007.txt, PL-grid-001_1, PL-grid-001_2, PL-grid-001_3 or the integrated "
            "grid of TRANSPOL. It may be text, ZIP, GZ, GeoTIFF or NTv2. Keep the file's own "
            "name, which helps to tell the quasigeoids apart.\n"
            "The model replaces any earlier copy, and is used from then on wherever it is the "
            "best one. A damaged file is refused, and then nothing changes."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self._declare(QgsProcessingParameterFile("INPUT", tr("Grid file")))
        field = _model_field()
        titles = list(field.choices.values())
        self.addParameter(QgsProcessingParameterEnum("MODEL", field.label, titles, defaultValue=0))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        path = self.parameterAsFile(parameters, "INPUT", context)
        model = (None, *_GEOIDS)[self.parameterAsEnum(parameters, "MODEL", context)]
        form = Form({"model": _model_field()}, ["model"] if model else [])
        return self._run(partial(store.add, [path], model=model), form, feedback)


def _model_field() -> Field:
    titles: dict[str | None, str] = {name: store.title(name) for name in _GEOIDS}
    return Field(tr("Model"), choices={None: tr("Automatic"), **titles})
