"""What a GML file holds."""

import re
from collections import Counter
from dataclasses import replace

from plproj.files.converters.conversion import Conversion
from plproj.files.converters.maps import MapConversion
from plproj.files.gml import convert, reading, srs
from plproj.files.gml.blocks import Block
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import Found, Survey
from plproj.files.gml.values import HEIGHTS, Kind, Wanted
from plproj.files.job import Description, Input, Part
from plproj.files.report import Report
from plproj.geodesy import limits
from plproj.geodesy.systems import System

_SCHEMAS = {
    "ewidencjaGruntowI?Budynkow": "EGiB",
    "bazaDanychObiektowTopograficznych500": "BDOT500",
    "geodezyjnaEwidencjaSieciUzbrojeniaTerenu": "GESUT",
}


def describe(file: Input, source: System | None) -> Description:
    survey, types, counts = Survey(file, Wanted(False, HEIGHTS)), Counter[bytes](), Counter[str]()

    def count(block: Block, found: Found) -> None:
        types.update(map(block.markup.name, block.features.tolist()))
        counts["heights"] += int((found.values.kind == Kind.HEIGHT).sum())

    def rehearse(conversion: Conversion, report: Report) -> None:
        """Block by block, for nothing may be written; so links are not followed."""
        read_as = reading.settle(survey, MapConversion.of(conversion, report), report)
        rewriter, others = Rewriter(survey, read_as, 0, lambda: iter(())), Counter[bytes]()

        def check(block: Block, found: Found) -> None:
            data = block.markup.text[block.start : block.end]
            convert.edits_of(found, data, rewriter, survey, report)
            others.update(convert.stray_names(found, data, survey, read_as))

        with file.path.open("rb") as stream:
            Survey(file, Wanted(False, ())).read(stream, check)
        convert.tell_of_strays(others, survey, report)
        report.converted, report.carried_over = report.converted + report.carried_over, 0
        if report.refused:
            raise convert.refusal(survey, report)

    with file.path.open("rb") as stream:
        survey.read(stream, count)
    stated = next(filter(None, map(srs.crs, survey.names)), None)
    part = Part("", survey.features, None, stated, survey.stamp.system(file.name))
    # The vertices stand apart from the stated system, which would have them read east first.
    vertices = Part("", 0, None, points=[(x, y) for x, y, _ in survey.sample.tolist()])
    is_north_first = source is not None and not any(
        limits.holds(replace(source, east_first=True), *point) for point in vertices.points
    )
    inner = survey.encoding.inner
    details = {
        "encoding": survey.encoding.name,
        "schemas": _schemas(file.opening.text) or None,
        "srs_names": survey.names or None,
        "feature_types": {name.decode(inner, "replace"): n for name, n in types.most_common()},
        "vertices": survey.vertices,
        "heights": counts["heights"] + survey.with_height,
    }
    return Description("feature", [part] if is_north_first else [part, vertices], details, rehearse)


def _schemas(opening: str) -> list[str]:
    """By the namespaces that the file declares."""
    found = [
        f"{name} {2015 if declared[1] else 2021}"
        for form, name in _SCHEMAS.items()
        if (declared := re.search(f"""["'](urn:gugik:specyfikacje:gmlas:)?{form}:""", opening))
    ]
    city = re.search(r"opengis\.net/citygml/(\d\.\d)", opening)
    return found + ([f"CityGML {city[1]}"] if city else [])
