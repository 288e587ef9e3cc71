"""Which unit a list's angles are in, where each is a single number."""

import re

from plproj.errors import PlprojError
from plproj.files.lists.detect.sample import Sample, Sought
from plproj.files.lists.read import angles, headers
from plproj.files.lists.read.fields import numeric
from plproj.files.lists.read.layout import Layout
from plproj.files.options import Options
from plproj.geodesy import limits, places
from plproj.geodesy.systems import BL, System


def sought(lines: list[str], options: Options) -> Sought:
    """In the unit that the flag gives, or else the header or a title."""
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
        raise PlprojError(
            f"it says that its angles are {said}, not {flag}; leave out --angles-in, or if the "
            "file is wrong, pass --override-crs"
        )
    return Sought("angular", flag or said, only=flag is not None)


def doubt(layout: Layout, sample: Sample, system: System | None) -> str | None:
    """Numbers that nothing gives a unit are read as degrees, but may be packed, or grads."""
    if layout.unit != "deg" or not system or system.coordinates != BL:
        return None
    if layout.stated_unit == "dm":
        raise PlprojError("its header has minutes, but each angle is one number; see --angles-in")
    cells = [cell for index in (layout.x, layout.y) for cell in sample.column(index)]
    points = sorted(sample.points(layout.x, layout.y, layout.parts))
    ours = sample.lines.get(1, "").startswith("# plproj")
    if layout.stated_unit or ours or not points or layout.parts > 1:
        return None
    texts = [cell.text for cell in cells if numeric(cell) is not None]
    middle = points[len(points) // 2]
    place = middle[::-1] if system.east_first else middle
    there = [value * angles.DEGREES_IN_A_GRAD for value in place]
    with_seconds = any(re.search(r"[.,]\d\d0*[1-9]", text) for text in texts)
    if texts and places.in_poland(*there) and not places.in_poland(*place):
        if not limits.holds(system, *middle):
            raise PlprojError("its angles are too large; if they are grads, pass --angles-in grad")
        other, flag = "grads", "grad"
    elif with_seconds and all(map(angles.may_be_packed, texts)):
        there = [angles.read(f"{value:.10f}", "packed")[0] for value in place]
        other, flag = "packed dd.mmss", "packed"
    else:
        return None
    return (
        f"read as decimal degrees, so the points lie {places.locate(*place).words}; as {other} "
        f"they lie {places.kilometres(place, there):.1f} km from there; pass --angles-in {flag}, "
        "or --angles-in deg to confirm"
    )
