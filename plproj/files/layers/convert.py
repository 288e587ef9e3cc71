"""Converts GeoPackage, Shapefile and GeoJSON layers.

Points are converted within one format, which keeps all else as it is. A change of format is a
step of its own, which moves no point, and whose every loss is reported.
"""

from pathlib import Path

from plproj.errors import PlprojError
from plproj.files.job import Job
from plproj.files.layers import geojson, geopackage, package, shapefile
from plproj.files.layers.planner import LayerJob, LayerPlanner
from plproj.files.layers.reading import GEOJSON, GPKG, SHAPEFILE, driver, library
from plproj.files.verification import Contents
from plproj.messages import plural


def convert(job: Job) -> list[Contents]:
    reading, writing = driver(job.input.format), driver(job.format)
    layer_job = LayerJob(job.conversion, job.options, job.report, job.advance)
    planner = LayerPlanner(layer_job, job.input.path.name)
    if SHAPEFILE in (reading, writing) or reading != writing:
        library()  # before any work; GDAL reads a Shapefile back
    if reading == writing:
        return _within_format(job, planner, reading, job.input.path, job.result, 1)
    from plproj.files.layers import translate  # needs pyarrow

    with job.scratch() as folder:
        source = job.input.path
        if reading == GEOJSON:  # through a GeoPackage, so that it may be of any size
            source = folder / "source.gpkg"
            translate.from_geojson(job, source, 0.3)
            reading = GPKG
        elif reading == GPKG:
            _single_table(job, source)
        else:
            translate.check_code_page(job)
        if reading == writing:
            return _within_format(job, planner, reading, source, job.result, 0.7)
        converted = folder / f"converted{'.shp' if reading == SHAPEFILE else '.gpkg'}"
        written = _within_format(job, planner, reading, source, converted, 0.3)
        if planner.layers:
            layer = planner.layers[0]
            translate.to_result(job, converted, layer.name, layer.conversion, 0.4)
        else:
            translate.to_result(job, converted, _single_table(job, source), None, 0.4)
        return written


def _within_format(
    job: Job, planner: LayerPlanner, form: str, source: Path, result: Path, share: float
) -> list[Contents]:
    if form == GPKG:
        written = geopackage.convert(job, planner, source, result, share)
    elif form == SHAPEFILE:
        written = [shapefile.convert(job, planner, result, share).contents]
    else:
        written = [geojson.convert(job, planner)]
    planner.finish()
    return written


def _single_table(job: Job, path: Path) -> str:
    """Name the only table of a GeoPackage, or refuse it, since the other formats hold one."""
    with job.input.reading(*geopackage.ERRORS), package.opened(path) as source:
        tables = source.tables()
    if len(tables) != 1 or tables[0].is_view:
        raise PlprojError(
            plural(
                "needs-geopackage/layers",
                "{name} has {count} vector layer, which is a view; write a .gpkg",
                "{name} has {count} vector layers; write a .gpkg",
                count=len(tables),
                name=job.input.path.name,
            )
        )
    return tables[0].name
