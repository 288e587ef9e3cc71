"""What the converting algorithms share: the two systems, the options, the log and the errors."""

import itertools
import threading
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import qgis.utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

import plproj

from .. import threads
from ..findings import Field, Form
from ..translation import tr
from . import log, options
from .system_parameter import list_entries, system_parameter

Values = dict[str, Any]

_CATCHING = threading.Lock()  # Python's filters of warnings are one for all threads
# The log has had these already, in the words of the dialog.
warnings.filterwarnings("ignore", category=plproj.AccuracyWarning, module=rf"{__package__}\.")


@dataclass(frozen=True)
class Run:
    """Holds what one run of an algorithm was given."""

    values: Values
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    source: str
    target: str
    keywords: dict[str, Any]

    def progress(self, share: float) -> bool:
        self.feedback.setProgress(100 * share)
        return not self.feedback.isCanceled()

    def convert_file(self, path: str | Path, output: str | Path) -> plproj.Report:
        names = path, output, self.source, self.target
        return plproj.convert_file(*names, progress=self.progress, **self.keywords)


class ConvertAlgorithm(QgsProcessingAlgorithm):
    OPTIONS: ClassVar[tuple[str, ...]] = options.COMMON
    FOR_LISTS: ClassVar[bool] = False  # whether XYZ and open zones are offered
    _refusal = ""

    def createInstance(self) -> "ConvertAlgorithm":
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(Path(__file__).parent.with_name("icon.svg"))

    def tags(self) -> list[str]:
        return tr("reproject,transform,height,geoid,PL-2000,PL-1992,1965,KRON86,EVRF2007").split(
            ","
        )

    def shortHelpString(self) -> str:
        shared = tr(
            "Pick the coordinates, the heights and the frame of each system. The source is filled "
            "in with what the input states. To convert heights, pick them on both sides.\n"
            "The log gives each model, its accuracy and every assumption. Where it names a "
            "setting, look under Advanced Parameters.\n"
            "In a script, SOURCE and TARGET are names such as PL-2000/7+KRON86."
        )
        return f"{self.purpose()}\n{shared}"

    def purpose(self) -> str:
        raise NotImplementedError

    def read_input(self, values: Values, context: QgsProcessingContext) -> None:
        """Take what ``convert`` needs from the input layer, which may be touched only here."""

    def convert(self, run: Run) -> tuple[plproj.Report, str]:
        """Convert the input, and return the report and the value of OUTPUT."""
        raise NotImplementedError

    def chosen(self, values: Values, context: QgsProcessingContext) -> dict[str, Any]:
        """Return the value of each option that the user has set, by its keyword."""
        return options.chosen(self, self.OPTIONS, values, context)

    def add_systems(self) -> None:
        for_lists = self.FOR_LISTS
        self.addParameter(system_parameter("SOURCE", tr("Source system"), for_lists, "INPUT"))
        self.addParameter(system_parameter("TARGET", tr("Target system"), for_lists))

    def add_options(self) -> None:
        for parameter in options.parameters(self.OPTIONS):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputNumber("CONVERTED", tr("Number converted")))
        self.addOutput(QgsProcessingOutputNumber("REFUSED", tr("Number refused")))

    def prepareAlgorithm(self, values: Values, context: QgsProcessingContext, _: Any) -> bool:
        # A script may get here in its task's thread, with an input that is not open yet.
        threads.in_lasting_thread(lambda: self.read_input(values, context), context)
        return True

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        return threads.in_lasting_thread(lambda: self._process(values, context, feedback), context)

    def _process(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        source, target = (self.parameterAsString(values, n, context) for n in ("SOURCE", "TARGET"))
        keywords = self.chosen(values, context)
        form = Form(self.fields(), set(keywords))
        if "geoid_file" in keywords:
            keywords["geoid"] = keywords.pop("geoid_file")
        run = Run(values, context, feedback, source, target, keywords)
        try:
            accuracy, doubts = _check_route(run)
            report, output = self.convert(run)
        except plproj.CancelledError:
            raise QgsProcessingException(tr("Cancelled. There is no result.")) from None
        except plproj.PlprojError as error:
            raise QgsProcessingException(form.describe(error.finding)) from None
        log.write_route(report, accuracy, feedback)
        log.write_findings(itertools.chain(doubts, report.findings), form, feedback)
        log.write_counts(report, feedback)
        if report.refused:
            self._refusal = tr(
                "The result is not complete. Refused: {refused}. The log gives the reasons."
            ).format(refused=report.refused)
            feedback.reportError(self._refusal)
        return {"OUTPUT": output, "CONVERTED": report.converted, "REFUSED": report.refused}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Values:
        # The dialog, and so the log, may be closed by now. A model gets here in its own thread.
        if self._refusal and qgis.utils.iface is not None and threads.is_main():
            qgis.utils.iface.messageBar().pushCritical(self.displayName(), self._refusal)
        return {}

    def fields(self) -> dict[str, Field]:
        """Describe the dialog's fields, by the keywords that plproj has for them."""
        fields = {
            keyword: field
            for keyword, field in options.fields().items()
            if self.parameterDefinition(keyword.upper())
        }
        for keyword in ("source", "target"):
            entries = partial(list_entries, for_lists=self.FOR_LISTS, is_source=keyword == "source")
            label = self.parameterDefinition(keyword.upper()).description()
            fields[keyword] = Field(label, "system", entries=entries)
        return fields | {"output": Field(self.parameterDefinition("OUTPUT").description(), "file")}


def _check_route(run: Run) -> tuple[float, list[plproj.Finding]]:
    """Check the two systems. Return the accuracy, and the warnings that no report holds."""
    names = ("method", "geoid", "interpolation")
    models = {name: run.keywords[name] for name in names if name in run.keywords}
    with _CATCHING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", plproj.AccuracyWarning)
        accuracy = plproj.Transformer(run.source, run.target, **models).accuracy
    raised = (each.message for each in caught)
    return accuracy, [each.finding for each in raised if isinstance(each, plproj.AccuracyWarning)]
