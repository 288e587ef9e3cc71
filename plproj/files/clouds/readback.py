"""Reads a written cloud back."""

from plproj.files.clouds import raw
from plproj.files.clouds.records import ERRORS, laspy, stated
from plproj.files.georeference import crs
from plproj.files.job import Job
from plproj.files.verification import Contents


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    """Read the written cloud. A sample has points by their index, in units of the scale."""
    (meant,) = written
    with job.writing(*ERRORS), laspy.open(job.result) as reader:
        seen = Contents(meant.name, reader.header.point_count)
        seen.system = crs.label(stated(raw.records(job.result)).crs, meant.system)
        for index in meant.sample if seen.count == meant.count else ():
            reader.seek(index)
            for point in reader.read_points(1).array:
                seen.sample[index] = tuple(float(point[axis]) for axis in "XYZ")
    return [seen]
