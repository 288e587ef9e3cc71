"""Writes what became of a conversion into the algorithm's log."""

import math
from collections.abc import Iterable

from qgis.core import QgsProcessingFeedback

import plproj

from ..findings import Form
from ..translation import LANGUAGE, tr

_SHOWN = 20  # refusals; a file may have millions


def write_route(report: plproj.Report, accuracy: float, feedback: QgsProcessingFeedback) -> None:
    for step in report.route.steps:
        feedback.pushInfo(tr("Step: {step}").format(step=step.text(LANGUAGE)))
    if accuracy > 0 and math.isfinite(accuracy):
        sentence = tr("Accuracy of the whole transformation: {metres} m")
        feedback.pushInfo(sentence.format(metres=f"{accuracy:.3f}"))


def write_findings(
    findings: Iterable[plproj.Finding], form: Form, feedback: QgsProcessingFeedback
) -> None:
    """Write the assumptions, then the warnings and notes, and then the first refusals.

    The refusals must come last in ``findings``, as they do in a report.
    """
    remarks: dict[str, plproj.Finding] = {}  # by their text, so that each is told once
    refusals = []
    for finding in findings:
        if finding.level != "refusal":
            remarks[form.text(finding)] = finding
            continue
        refusals.append(finding)
        if len(refusals) == _SHOWN:
            break
    for finding in sorted(remarks.values(), key=lambda finding: finding.level != "assumption"):
        text = form.describe(finding)
        if finding.level == "assumption":
            feedback.pushWarning(tr("Assumed: {what}").format(what=text))
        elif finding.level == "warning":
            feedback.pushWarning(tr("Warning: {what}").format(what=text))
        else:
            feedback.pushInfo(text)
    told = set()  # many rows have the same remedies
    for finding in refusals:
        remedies = form.remedies(finding)
        text = form.text(finding) if remedies in told else form.describe(finding)
        feedback.reportError(tr("Refused: {what}").format(what=text))
        told.add(remedies)


def write_counts(report: plproj.Report, feedback: QgsProcessingFeedback) -> None:
    counts = tr("Converted: {converted}. Refused: {refused}. Nothing to convert: {carried}.")
    feedback.pushInfo(
        counts.format(
            converted=report.converted, refused=report.refused, carried=report.carried_over
        )
    )
