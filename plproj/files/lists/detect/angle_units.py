"""Decides which unit a list's angles are in, where each is a single number."""

import re

from plproj.errors import PlprojError
from plproj.files.lists.detect.sample import Sample, Sought
from plproj.files.lists.read import angles, headers
from plproj.files.lists.read.fields import numeric
from plproj.files.lists.read.layout import Layout
from plproj.files.options import Options
from plproj.geodesy import limits, places
from plproj.geodesy.systems import BL, System
from plproj.messages import (
    Message,
    choice,
    confirm,
    message,
    phrase,
)


def sought(lines: list[str], options: Options) -> Sought:
    """Describe the angles to look for: in the unit of the option, else of a header or title."""
    said = None
    for line in lines[:50]:
        if header := headers.naming_axes(line, ";"):
            names = (c.text for c in header[1] if headers.role(c.text) in headers.AXES)
            said = angles.unit_named(" ".join(names), in_header=True) or said
        elif ours := re.fullmatch(r"# angles: (\w+)\s*", line):
            said = ours[1]
        elif headers.may_be_one(line + "x"):
            units = re.fullmatch(r"[\s;,|]*(?:[\[(][^\])]*[\])][\s;,|]*)+", line) is not None
            said = angles.unit_named(line, in_header=units) or said
        elif said and re.search(r"\d[.,]\d", line):
            break
    flag = options.angles_in
    single = ("deg", "packed", "grad")  # which the numbers alone cannot tell apart
    if flag != said and flag in single and said in single and not options.override_crs:
        refusal = message(
            "angle-unit-contradicted",
            "it says that its angles are {stated}, not {given}",
            stated=said,
            given=flag,
        )
        overriding = choice(phrase("if the file is wrong"), override_crs=True)
        raise PlprojError(refusal.offering(choice(angles_in=None), overriding))
    return Sought("angular", flag or said, only=flag is not None)


def doubt(layout: Layout, sample: Sample, system: System | None) -> Message | None:
    """State that numbers with no unit were read as degrees, if they may be packed or grads."""
    if layout.unit != "deg" or not system or system.coordinates != BL:
        return None
    cells = [cell for index in (layout.x, layout.y) for cell in sample.column(index)]
    texts = [cell.text for cell in cells if numeric(cell) is not None]
    may_be_packed = all(map(angles.may_be_packed, texts))
    if layout.stated_unit == "dm":
        refusal = message(
            "angle-minutes-missing", "its header has minutes, but each angle is one number"
        )
        units = ("deg", "packed") if may_be_packed else ("deg",)
        raise PlprojError(refusal.offering(*(choice(angles_in=unit) for unit in units)))
    points = sorted(sample.points(layout.x, layout.y, layout.parts))
    ours = sample.lines.get(1, "").startswith("# plproj")
    if layout.stated_unit or ours or not points or layout.parts > 1:
        return None
    middle = points[len(points) // 2]
    place = middle[::-1] if system.east_first else middle
    there = [value * angles.DEGREES_IN_A_GRAD for value in place]
    with_seconds = any(re.search(r"[.,]\d\d0*[1-9]", text) for text in texts)
    if texts and places.in_poland(*there) and not places.in_poland(*place):
        if not limits.holds(system, *middle):
            refusal = message("angles-too-large", "its angles are too large")
            raise PlprojError(
                refusal.offering(choice(phrase("if they are grads"), angles_in="grad"))
            )
        return message(
            "angle-unit/grads",
            "read as decimal degrees, so the points lie {place}; "
            "as grads they lie {kilometres:.1f} km from there",
            place=places.locate(*place).words,
            kilometres=places.kilometres(place, there),
        ).offering(choice(angles_in="grad"), confirm(angles_in="deg"))
    if with_seconds and may_be_packed:
        there = [angles.read(f"{value:.10f}", "packed")[0] for value in place]
        return message(
            "angle-unit/packed",
            "read as decimal degrees, so the points lie {place}; "
            "as packed dd.mmss they lie {kilometres:.1f} km from there",
            place=places.locate(*place).words,
            kilometres=places.kilometres(place, there),
        ).offering(choice(angles_in="packed"), confirm(angles_in="deg"))
    return None
