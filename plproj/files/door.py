"""Converts one file, by its kind."""

from collections.abc import Callable
from pathlib import Path

from grid_build.files import protect
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.formats import KINDS, kind
from plproj.files.lists.careful_path import Outcome
from plproj.files.lists.convert import convert_list
from plproj.files.lists.text_lists import Request


def convert_file(
    source: Path,
    output: Path | None,
    converter: Converter,
    request: Request,
    progress: Callable[[int], object] = lambda count: None,
) -> Outcome:
    """``progress`` is told of the source's bytes as they are done."""
    size, what = source.stat().st_size, kind(source)
    if output:
        protect([source], [output])
        if kind(output) != what:
            raise PlprojError(
                f"{source.name} is a {what}; end the output in {', '.join(KINDS[what])}"
            )
    if what == "point list":
        return convert_list(source, output, converter, request, progress)
    if output is None:
        raise PlprojError(f"{source.name} is a {what}; name its output with -o")
    if not isinstance(converter, Conversion):
        raise PlprojError(
            "a fit applies to point lists; for GDAL and QGIS use `plproj fit --export`"
        )
    if what == "raster":
        from plproj.files.rasters.convert import convert
    elif what == "point cloud":
        from plproj.files.clouds.convert import convert
    else:
        from plproj.files.layers.convert import convert
    return convert(source, output, converter, request, lambda share: progress(round(share * size)))
