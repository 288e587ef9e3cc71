"""Tells `plproj inspect` what a drawing holds."""

from collections import Counter, defaultdict
from contextlib import suppress

from plproj.files.converters.conversion import Conversion
from plproj.files.dxf import header, placing, remarks, shapes, texts
from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.rewrite import Rewriter
from plproj.files.dxf.tags import Drawing, TagError
from plproj.files.georeference import crs
from plproj.files.job import Description, Input, Part
from plproj.files.report import Report
from plproj.geodesy.systems import System
from plproj.messages import Option, message

_SAMPLE = 100  # entities


def sample(spaces: Spaces) -> list[tuple[float, float]]:
    """Take the first point of entities from all over the drawing."""
    points = []
    for entity in spaces.model[:: len(spaces.model) // _SAMPLE + 1]:
        with suppress(TagError):
            shape = shapes.Reader(spaces.drawing, entity.record, entity.followers).read()
            points += [(x, y) for x, y, _ in placing.world_points(shape)[:1]]
    return points


def describe(file: Input, source: System | None) -> Description:
    drawing = Drawing.of(file)
    spaces, heights = Spaces(drawing), defaultdict[str, list[float]](list)
    for entity in spaces.model:
        for record in (entity.record, *entity.followers):
            if record.kind in texts.KINDS and (values := texts.Text(drawing, record).values):
                layer = spaces.layer(record)
                heights[spaces.layer(entity.record) if layer == "0" else layer] += values
    part = Part("", len(spaces.model), None, None, header.read_stamp(drawing).system(file.name))
    part.points = points = sample(spaces)

    def rehearse(conversion: Conversion, report: Report) -> None:
        centre = points[len(points) // 2] if points else None
        converter = crs.for_file(conversion, file.name, centre, None, None, True)
        Rewriter(spaces, converter, file.options, report).convert(spaces.model)
        report.converted, report.carried_over = report.carried_over, 0  # nothing was to change
        if heights:
            report.note(
                message(
                    "height-layers-found",
                    "the texts on these layers look like heights: {listing:few}; "
                    "{option} converts them",
                    option=Option("height_layers"),
                    **remarks.listed_with_ranges(heights),
                )
            )

    details = {
        "encoding": drawing.declared_encoding,
        "version": drawing.version,
        "entities": dict(Counter(entity.record.kind for entity in spaces.model).most_common()),
        "layer_count": len({spaces.layer(entity.record) for entity in spaces.model}),
        "height_layers": sorted(heights) or None,
    }
    return Description("feature", [part], details, rehearse)
