"""Changes the heights of an ESRI ASCII grid, and nothing else in it. It needs no GDAL."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Band
from grid_build.grid import Floats
from plproj.files.georeference import crs, declared_crs, prj
from plproj.files.job import Job
from plproj.files.options import METRE_DECIMALS
from plproj.files.rasters import ascii_grid
from plproj.files.rasters.ascii_grid import NODATA, GridLayout
from plproj.files.rasters.bands import Bands
from plproj.files.rasters.cells import PLACE, Cells, middle
from plproj.files.verification import Contents
from plproj.messages import phrase

_ROUNDING = 1e-7


def may_take(job: Job) -> bool:
    return ".asc" in job.format.suffixes and job.input.format is job.format


def convert(job: Job) -> Contents | None:
    """Convert the grid, or return None if that takes GDAL.

    It does for a change of plane, a scale, or ArcInfo's old form of .prj.
    """
    file, path = job.input, job.input.path
    with file.reading(ValueError, OverflowError):
        form = GridLayout.of(path)
    description = ascii_grid.read_aux_xml(path)
    scaled = any(description.find(f".//{name}") is not None for name in ("Scale", "Offset"))
    if scaled or prj.needs_gdal(path) or job.conversion.changes_plane:
        return None
    tags, text = ascii_grid.tags_in(description), description.findtext("SRS")
    stated = declared_crs.beside(path) or (
        declared_crs.by_text(text, phrase("its .aux.xml")) if text else None
    )
    conversion = crs.for_file(
        job.conversion,
        path.name,
        middle(form.place, form.shape),
        stated,
        tags.get(crs.SYSTEM_TAG),
        job.options.override_crs,
        crs.history(tags.get(crs.STEPS_TAG)),
    )
    cells = Cells(job, conversion, form.place, form.shape)
    cells.check_unit(description.findtext(".//UnitType"))
    band_tags = (ascii_grid.tags_in(each) for each in description.findall("PAMRasterBand"))
    band = Band(description.findtext(".//Description") or "", tags=next(band_tags, {}))
    count = math.prod(form.shape)
    bands = Bands(path, [band], np.dtype(float), count, conversion, job.options, job.report)
    bands.weigh_metadata(tags)
    contents = Contents(phrase("the raster"), count, crs.meant(conversion), tolerance=_ROUNDING)
    contents.sample[PLACE] = form.bounds
    with file.reading(ValueError):
        _write(job, form, cells, bands, contents)
    cells.close()
    bands.judge()
    bands.finish()
    ascii_grid.label(job.result, conversion, tags)
    return contents


def _write(job: Job, form: GridLayout, cells: Cells, bands: Bands, contents: Contents) -> None:
    path, nodata = job.input.path, form.nodata
    given = (
        ascii_grid.decimals_in(path) if job.options.same_decimals else job.options.height_decimals
    )
    decimals = METRE_DECIMALS if given is None else given
    named = form if nodata is not None and math.isfinite(nodata) else form.with_nodata(NODATA)
    first, emptied = form if nodata is None else named, False
    with job.result.open("wb") as result:
        result.write(first.header)
        for top, values, words in form.blocks(path):
            place, finite = form.place.from_row(top), np.isfinite(values)
            valid = bands.unmarked(values, finite & (values != nodata))
            bands.add(values[None], valid[None], place)
            if cells.conversion.changes_height:
                covered = cells.shift(bands.series[0], values, valid, place)
            else:
                covered = cells.covered(place, values.shape)
            cells.count(valid[None], covered)
            changed = valid & covered & cells.conversion.changes_height
            empty = ~finite | (valid & ~covered)
            values[changed] = ascii_grid.rounded(values[changed], decimals, named.nodata)
            keep_sample(contents, top, values, valid & covered)
            for index in np.flatnonzero(empty).tolist():
                words[index], emptied = named.nodata_word or b"", True
            values[~changed] = np.nan
            result.write(
                form.rows(values, decimals, [words[i] for i in np.flatnonzero(~changed).tolist()])
            )
            job.advance(len(values) / form.shape[0])
    if emptied and first is not named:
        _replace_header(job, job.result, len(first.header), named.header)


def keep_sample(contents: Contents, top: int, values: Floats, held: NDArray[np.bool_]) -> None:
    if held.any():
        row, column = np.unravel_index(held.argmax(), held.shape)
        contents.sample[top + int(row), int(column)] = (float(values[row, column]),)


def _replace_header(job: Job, path: Path, length: int, header: bytes) -> None:
    with (
        job.scratch() as folder,
        path.rename(folder / "rows").open("rb") as rows,
        path.open("wb") as result,
    ):
        rows.seek(length)
        result.write(header)
        shutil.copyfileobj(rows, result)


def read_back(job: Job, meant: Contents) -> Contents:
    """Count every value of the written grid, and read those of the sample."""
    with job.writing(ValueError):
        form = GridLayout.of(job.result)
        seen = Contents(meant.name, system=crs.label(declared_crs.beside(job.result), meant.system))
        seen.sample[PLACE], columns = form.bounds, form.shape[1]
        with job.result.open("rb") as result:
            result.seek(len(form.header))
            wanted = {key[0]: key for key in meant.sample if isinstance(key, tuple)}
            for row, line in enumerate(_lines(result, form.ending)):
                seen.count += line.strip().count(form.separator) + 1
                if row in wanted and len(words := line.split()) == columns:
                    seen.sample[wanted[row]] = (float(words[wanted[row][1]].replace(b",", b".")),)
    return seen


def _lines(stream: BinaryIO, ending: bytes) -> Iterator[bytes]:
    """Yield only whole lines, so that a file which is cut short has too few."""
    rest = b""
    while block := stream.read(2**20):
        *lines, rest = (rest + block).split(ending[-1:])
        yield from lines
