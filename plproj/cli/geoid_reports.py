"""Writes the figures of `plproj geoid` as text."""

from plproj.cli.reports import Figures, aligned, figures, parameter_table
from plproj.messages.language import _


def statistics_as_text(sets: dict[str, Figures | None]) -> list[str]:
    columns = {title: values for title, values in sets.items() if values}
    points = [[_("Point"), *columns]]
    points += [
        [name, *figures(*(s["points"][name] for s in columns.values()))]
        for name in next(iter(columns.values()))["points"]
    ]
    summary = [["[m]", *columns]]
    for key, label in (("mean", _("mean")), ("rms", _("rms")), ("deviation", _("deviation"))):
        summary.append([label, *figures(*(s[key] for s in columns.values()))])
    for key, label in (("minimum", _("minimum")), ("maximum", _("maximum"))):
        summary.append(
            [label, *(f"{s[key]['value']:z.4f} ({s[key]['id']})" for s in columns.values())]
        )
    return [aligned(points, right=True), aligned(summary, right=True)]


def calibration_as_text(report: Figures) -> list[str]:
    sets = {
        _("before"): report["before"],
        _("after"): report["after"],
        _("leave-one-out"): report["leave_one_out"],
    }
    if report["leave_one_out"]:
        advice = _("Judge it by leave-one-out: each point against a calibration made without it.")
    else:
        advice = _("With no point to spare, nothing checks this calibration.")
    if report["height"]:
        reach = _(
            "It gives {height} heights from h in {frame}, within the control points' hull and a "
            "margin of {margin:.2f} km."
        )
    else:
        reach = _(
            "It gives normal heights from h in {frame}, within the control points' hull and a "
            "margin of {margin:.2f} km."
        )
    return [
        parameter_table(report["parameters"]),
        *statistics_as_text(sets),
        advice,
        reach.format(
            height=report["height"], frame=report["frame"], margin=report["margin"] / 1000
        ),
    ]
