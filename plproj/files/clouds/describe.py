"""Describes what a point cloud holds, for ``inspect``."""

from plproj.files.clouds import raw
from plproj.files.clouds.records import ERRORS, coordinates, laspy, stated
from plproj.files.job import Description, Input, Part
from plproj.geodesy.systems import System

_SAMPLE = 100  # points


def describe(file: Input, source: System | None) -> Description:
    with file.reading(*ERRORS), laspy.open(file.path) as reader:
        header = reader.header
        part = Part("", header.point_count, "point", *stated(raw.records(file.path))[:2])
        part.points = [tuple(p) for p in coordinates(reader.read_points(_SAMPLE)).T.tolist()]
    details = {
        "version": str(header.version),
        "point_format": header.point_format.id,
        "compressed": header.are_points_compressed,
        "scales": header.scales.tolist(),
    }
    return Description("point", [part], details)
