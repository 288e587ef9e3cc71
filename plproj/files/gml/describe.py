"""Tells `plproj inspect` what a GML file holds."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from plproj.files.converters.conversion import Conversion
from plproj.files.converters.maps import MapConversion
from plproj.files.gml import reading, srs
from plproj.files.gml.blocks import Block
from plproj.files.gml.features import Features
from plproj.files.gml.judging import Judging
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import BlockScan, FileScan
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
    scan, types, counts = FileScan(file, Wanted(False, HEIGHTS)), Counter[bytes](), Counter[str]()

    def count(block: Block, scanned: BlockScan) -> None:
        types.update(map(block.markup.name, block.features.tolist()))
        counts["heights"] += int((scanned.values.kind == Kind.HEIGHT).sum())

    def rehearse(conversion: Conversion, report: Report) -> None:
        """Try each block as it is read. Nothing may be spooled, so links are not followed."""
        read_as = reading.choose_reading(scan, MapConversion.of(conversion, report), report)
        read_as = reading.labelled(read_as, read_as.converter, scan, report)
        judging = Judging(scan, read_as, report)
        judging.heights()
        judging.coordinates()
        judging.finish()
        rewriter = Rewriter(scan, read_as, 0, lambda: iter(()))
        features = Features(scan, rewriter, report)

        def check(block: Block, scanned: BlockScan) -> None:
            features.convert(scanned, block.markup.text[block.start : block.end])

        _read(FileScan(file, Wanted(False, ())), check)
        report.converted, report.carried_over = report.converted + report.carried_over, 0
        features.check()

    _read(scan, count)
    stated = next(filter(None, map(srs.crs, scan.names)), None)
    part = Part("", scan.features, None, stated, scan.stamp.system(file.name))
    # The vertices stand apart from the stated system, which would have them read east first.
    vertices = Part("", 0, None, points=[(x, y) for x, y, _ in scan.sample.tolist()])
    vertices.heights = list(map(tuple, scan.sample.tolist()))
    is_north_first = source is not None and not any(
        limits.holds(replace(source, east_first=True), *point) for point in vertices.points
    )
    details = {
        "encoding": scan.encoding.name,
        "schemas": _schemas(file.opening.text) or None,
        "srs_names": scan.names or None,
        "feature_types": {scan.decoded(name): n for name, n in types.most_common()},
        "vertices": scan.vertices,
        "heights": counts["heights"] + scan.with_height,
    }
    return Description("feature", [part] if is_north_first else [part, vertices], details, rehearse)


class _LimitReachedError(Exception):
    """Ends the reading of a file early."""


def _read(scan: FileScan, each: Callable[[Block, BlockScan], None]) -> None:
    """Make one of the two passes over the file, as far as its limit."""
    file, size = scan.file, scan.file.path.stat().st_size

    def take(block: Block, scanned: BlockScan) -> None:
        each(block, scanned)
        file.advance((block.end - block.start) / size / 2)
        if stream.tell() < size and file.limit.of(scan.features) < scan.features:
            raise _LimitReachedError

    with file.path.open("rb") as stream, suppress(_LimitReachedError):
        scan.read(stream, take)


def _schemas(opening: str) -> list[str]:
    """Name the schemas whose namespaces the file declares."""
    schemas = [
        f"{name} {2015 if declared[1] else 2021}"
        for form, name in _SCHEMAS.items()
        if (declared := re.search(f"""["'](urn:gugik:specyfikacje:gmlas:)?{form}:""", opening))
    ]
    city = re.search(r"opengis\.net/citygml/(\d\.\d)", opening)
    return schemas + ([f"CityGML {city[1]}"] if city else [])
