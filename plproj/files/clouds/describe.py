"""Describes what a point cloud holds, for ``inspect``."""

from plproj.files.clouds import raw
from plproj.files.clouds.dimensions import Dimensions
from plproj.files.clouds.records import ERRORS, chunks, coordinates, laspy, stated
from plproj.files.job import Description, Input, Part, unchanged
from plproj.files.report import Report
from plproj.geodesy.systems import System

_SAMPLE = 100  # points


def describe(file: Input, source: System | None) -> Description:
    with file.reading(*ERRORS), laspy.open(file.path) as reader:
        header, listed = reader.header, raw.records(file.path)
        part = Part("", header.point_count, "point", *stated(listed)[:2])
        part.points = [tuple(p) for p in coordinates(reader.read_points(_SAMPLE)).T.tolist()]

    def gather(system: System | None, report: Report) -> None:
        # Without a word from the user, heights are taken to matter.
        same = unchanged(system, bool(source.height) if source else True)
        count = file.limit.of(header.point_count)
        dimensions = Dimensions(header, count, same, file.options, report)
        dimensions.weigh_records(listed)
        with file.reading(*ERRORS), laspy.open(file.path) as reader:
            for points in chunks(reader, count):
                dimensions.add(points, coordinates(points))
                file.advance(len(points) / count)
        dimensions.finish()

    details = {
        "version": str(header.version),
        "point_format": header.point_format.id,
        "compressed": header.are_points_compressed,
        "scales": header.scales.tolist(),
    }
    return Description("point", [part], details, gather=gather)
