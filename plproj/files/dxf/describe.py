"""Tells `plproj inspect` what a drawing holds."""

from collections import Counter
from dataclasses import replace

from plproj.files.converters.conversion import Conversion
from plproj.files.detect import candidates
from plproj.files.dxf import choosing, header
from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.gathering import Gathering, TextSeries
from plproj.files.dxf.judging import Hearing
from plproj.files.dxf.rewrite import Rewriter
from plproj.files.dxf.tags import Drawing
from plproj.files.georeference import crs
from plproj.files.job import Description, Input, Part
from plproj.files.report import Report
from plproj.files.series import evidence
from plproj.geodesy.names import parse
from plproj.geodesy.systems import ELLIPSOIDAL, System
from plproj.messages import Message, Option, message, phrase

_SAMPLE = 100  # entities


def _places(spaces: Spaces) -> list[tuple[float, ...]]:
    places = map(spaces.place, spaces.model[:: len(spaces.model) // _SAMPLE + 1])
    return [place for place in places if place]


def sample(spaces: Spaces) -> list[tuple[float, float]]:
    """Take the first point of entities from all over the drawing."""
    return [(place[0], place[1]) for place in _places(spaces)]


def _offered(gathered: Gathering, part: Part, source: System | None) -> list[TextSeries]:
    """Pick the texts that read as heights, in the source or else the likeliest system."""
    source = source or crs.stated_system(None, part.tag)
    if source is None:
        source = next((c.system for c in candidates.fitting(part.points, east_first=True)), None)
    source = source and parse(replace(source, east_first=False), True)
    ground = evidence.ground_in(source, bool(source and source.height == ELLIPSOIDAL))
    return [s for s in gathered.heights if s.count and choosing.reads_as_heights(s, ground)]


def _found(heights: list[TextSeries]) -> Message:
    listing = [
        phrase(
            "{name} ({count}, from {low:g} to {high:g})",
            name=each.title,
            count=each.count,
            low=each.minimum,
            high=each.maximum,
        )
        for each in heights
    ]
    return message(
        "height-layers-found",
        "the texts on these layers look like heights: {listing:few}; {option} converts them",
        option=Option("height_layers"),
        layers=[each.layer for each in heights],
        counts=[each.count for each in heights],
        listing=listing,
    )


def describe(file: Input, source: System | None) -> Description:
    drawing = Drawing.of(file)
    file.advance(0.3)
    spaces = Spaces(drawing)
    del spaces.model[file.limit.of(len(spaces.model)) :]
    part = Part("", len(spaces.model), None, None, header.read_stamp(drawing).system(file.name))
    part.points = points = sample(spaces)
    part.heights = _places(spaces)
    gathered = Gathering(spaces, points)
    file.advance(0.3)
    heights = _offered(gathered, part, source)

    def rehearse(conversion: Conversion, report: Report) -> None:
        centre = points[len(points) // 2] if points else None
        converter = crs.for_file(conversion, file.name, centre, None, None, True)
        hearing = Hearing(spaces, gathered, converter, file.options, report)
        rewriter = Rewriter(spaces, converter, file.options, report, ())
        rewriter.convert(spaces.model)
        report.converted, report.carried_over = report.carried_over, 0  # nothing was to change
        hearing.judge(rewriter.tally)
        if heights:
            report.note(_found(heights))

    details = {
        "encoding": drawing.declared_encoding,
        "version": drawing.version,
        "entities": dict(Counter(entity.record.kind for entity in spaces.model).most_common()),
        "layer_count": len({spaces.layer(entity.record) for entity in spaces.model}),
        "height_layers": sorted({each.layer or "" for each in heights}) or None,
    }
    return Description("feature", [part], details, rehearse)
