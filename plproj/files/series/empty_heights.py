"""What zeros and markers of no data mean, in every format.

A marker is never shifted. ``zeros`` says whether 0 is a height. Without it each format keeps the
default that it was released with, which is an assumption wherever zeros stand among real heights.
"""

from collections.abc import Sequence

from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series.series import Series
from plproj.messages import choice, confirm, phrase, plural


def shifts_zeros(options: Options, by_default: bool = True) -> bool:
    return by_default if options.zeros is None else options.zeros == "height"


def tell(series: Sequence[Series], options: Options, report: Report, shifted: bool = True) -> None:
    """Report the zeros and markers that were counted. ``shifted`` is what became of the zeros."""
    for each in series:
        if each.markers:
            warning = plural(
                "no-data-marker",
                "{count} value of {series} is a marker of no data, such as -9999, and stays so",
                "{count} values of {series} are a marker of no data, such as -9999, and stay so",
                count=each.markers,
                series=each.name,
            )
            report.warn(warning.at(layer=each.layer))
        if not each.zeros or options.zeros is not None:
            continue
        if shifted:
            assumption = plural(
                "zero-heights",
                "{count} height of exactly 0 in {series} is converted as a real height",
                "{count} heights of exactly 0 in {series} are converted as real heights",
                count=each.zeros,
                series=each.name,
            ).offering(choice(phrase("leave them"), zeros="empty"), confirm(zeros="height"))
        else:
            assumption = plural(
                "zero-heights/left",
                "{count} height of exactly 0 in {series} was taken for none, and is NOT shifted",
                "{count} heights of exactly 0 in {series} were taken for none, and are NOT shifted",
                count=each.zeros,
                series=each.name,
            ).offering(choice(zeros="height"), confirm(zeros="empty"))
        report.assume(assumption.at(layer=each.layer))
