"""What the converting algorithms share: the two systems, the options, the log and the errors."""

import math
import threading
import warnings
from dataclasses import dataclass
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
from ..translation import tr
from . import options
from .system_parameter import system_parameter
from .wording import for_dialog

Values = dict[str, Any]

_WARNING = "warning: "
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

    def add_systems(self, for_lists: bool = False) -> None:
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
        keywords = options.chosen(self, self.OPTIONS, values, context)
        run = Run(values, context, feedback, source, target, keywords)
        try:
            accuracy, doubts = _check_route(run)
            report, output = self.convert(run)
        except plproj.CancelledError:
            raise QgsProcessingException(tr("Cancelled. There is no result.")) from None
        except plproj.PlprojError as error:
            raise QgsProcessingException(for_dialog(str(error), self)) from None
        self._log(report, accuracy, doubts, feedback)
        return {"OUTPUT": output, "CONVERTED": report.converted, "REFUSED": report.refused}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Values:
        # The dialog, and so the log, may be closed by now. A model gets here in its own thread.
        if self._refusal and qgis.utils.iface is not None and threads.is_main():
            qgis.utils.iface.messageBar().pushCritical(self.displayName(), self._refusal)
        return {}

    def _log(
        self,
        report: plproj.Report,
        accuracy: float,
        doubts: list[str],
        feedback: QgsProcessingFeedback,
    ) -> None:
        for step in report.steps:
            feedback.pushInfo(tr("Step: {step}").format(step=step))
        if accuracy > 0 and math.isfinite(accuracy):
            sentence = tr("Accuracy of the whole transformation: {metres} m")
            feedback.pushInfo(sentence.format(metres=f"{accuracy:.3f}"))
        for sentence in report.assumptions:
            feedback.pushWarning(tr("Assumed: {what}").format(what=for_dialog(sentence, self)))
        others = [_WARNING + doubt for doubt in doubts if doubt not in report.assumptions]
        for note in (for_dialog(note, self) for note in others + report.notes):
            if note.startswith(_WARNING):
                feedback.pushWarning(tr("Warning: {what}").format(what=note[len(_WARNING) :]))
            else:
                feedback.pushInfo(note)
        for reason in report.reasons:
            feedback.reportError(tr("Refused: {what}").format(what=for_dialog(reason, self)))
        counts = tr("Converted: {converted}. Refused: {refused}. Nothing to convert: {carried}.")
        feedback.pushInfo(
            counts.format(
                converted=report.converted, refused=report.refused, carried=report.carried_over
            )
        )
        if report.refused:
            self._refusal = tr(
                "The result is not complete. Refused: {refused}. The log gives the reasons."
            ).format(refused=report.refused)
            feedback.reportError(self._refusal)


def _check_route(run: Run) -> tuple[float, list[str]]:
    """Check the two systems. Return the accuracy, and the warnings that no report holds."""
    source, target = plproj.recognise(run.source), plproj.recognise(run.target)
    if source and target and target.height and not source.height and source.coordinates != "XYZ":
        raise QgsProcessingException(
            tr(
                "The target names its heights and the source does not. Choose the heights of the "
                "source system, as in {example}."
            ).format(example=f"{source.coordinates}+KRON86")
        )
    names = ("method", "geoid", "interpolation")
    models = {name: run.keywords[name] for name in names if name in run.keywords}
    with _CATCHING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", plproj.AccuracyWarning)
        accuracy = plproj.Transformer(run.source, run.target, **models).accuracy
    ours = (each for each in caught if issubclass(each.category, plproj.AccuracyWarning))
    return accuracy, [str(each.message) for each in ours]
