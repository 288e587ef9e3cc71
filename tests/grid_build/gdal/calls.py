"""What is run with each of GDAL's Python packages. Arguments and results are those of JSON."""

import contextlib
import io
import warnings

import plproj
from grid_build import gdal
from plproj.cli.main import main


def library():
    return gdal.library().__name__


def command(*words):
    with contextlib.redirect_stderr(io.StringIO()) as said:
        return {"status": main(list(words)), "said": said.getvalue()}


def transform(source, target, columns, options):
    with warnings.catch_warnings(action="ignore", category=plproj.AccuracyWarning):
        results = plproj.Transformer(source, target, **options).transform(*columns)
    return [list(map(float, column)) for column in results]


def inspect(path):
    return plproj.inspect_file(path)


def convert(path, output, systems, options=None, stop_at=2):
    shares = []

    def progress(share):
        shares.append(share)
        return share < stop_at

    with warnings.catch_warnings(action="ignore", category=plproj.AccuracyWarning):
        report = plproj.convert_file(path, output, *systems, progress=progress, **options or {})
    counts = [report.converted, report.refused, report.carried_over]
    said = report.assumptions + report.notes
    return {"counts": counts, "said": said, "steps": list(map(str, report.steps)), "shares": shares}


def convert_on_a_small_disk(size, *arguments):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        return convert(*arguments)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
