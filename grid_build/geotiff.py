"""Reads and writes GeoTIFF in PROJ's Geodetic TIFF Grid profile."""

from pathlib import Path

import numpy as np

from grid_build import gdal
from grid_build.errors import SourceError
from grid_build.gdal.rasters import Band, Header, Place, RasterError
from grid_build.grid import ARC_SECONDS, MAX_NODES, Grid, Nodes
from grid_build.messages import message
from grid_build.models import ETRF2000, Lattice
from grid_build.proj_database import connect, isolated

MODEL_TAG = "plproj_model"
ACCURACY_TAG = "plproj_accuracy"
_NODATA = -32768.0
_TYPES = {
    "geoid": ("VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", ("geoid_undulation",), "metre"),
    "offset": ("VERTICAL_OFFSET_VERTICAL_TO_VERTICAL", ("vertical_offset",), "metre"),
    "horizontal": ("HORIZONTAL_OFFSET", ("latitude_offset", "longitude_offset"), "arc-second"),
}
_BAND_TAGS = {"longitude_offset": {"positive_value": "east"}}
_GTX_HEADER = 40  # bytes
_ETRF2000_3D = 9701  # the profile wants a 3D system under a geoid


@isolated
def write(grid: Grid, path: Path) -> None:
    connect()
    model, nodes = grid.model, grid.nodes
    kind, names, unit = _TYPES[model.kind]
    horizontal = model.kind == "horizontal"
    # PROJ's hgridshift knows no nodata and would apply the marker as a shift. NaN spreads
    # to the result instead.
    values = nodes.values * ARC_SECONDS if horizontal else np.nan_to_num(nodes.values, nan=_NODATA)
    _, height, width = values.shape
    _, west, latitude_step, longitude_step = nodes.lattice
    corner = (west - longitude_step / 2, float(nodes.latitudes[-1]) + latitude_step / 2)
    epsg = {"geoid": _ETRF2000_3D, "offset": ETRF2000.epsg, "horizontal": model.source.epsg}
    tags = {
        "AREA_OR_POINT": "Point",
        "TYPE": kind,
        "area_of_use": "Poland",
        "TIFFTAG_IMAGEDESCRIPTION": f"{model.title}: {model.source.name} to {model.target.name}. "
        f"Converted from {grid.source}",
        "TIFFTAG_COPYRIGHT": f"{model.terms.credit}. {model.terms.licence}",
        "source": grid.source,
        "source_sha256": grid.source_sha256,
        "credit": model.terms.credit,
        "licence": model.terms.licence,
        MODEL_TAG: model.key,
        ACCURACY_TAG: f"{model.accuracy:.4f}",
    }
    if model.target.epsg:
        tags["target_crs_epsg_code"] = str(model.target.epsg)
    if model.kind == "offset" and model.source.epsg:
        tags["source_crs_epsg_code"] = str(model.source.epsg)
    header = Header(
        width,
        height,
        len(names),
        np.dtype(np.float32),
        np.nan if horizontal else _NODATA,
        Place(longitude_step, 0, corner[0], 0, -latitude_step, corner[1]),
        f"EPSG:{epsg[model.kind]}",
        tags,
    )
    bands = [Band(name, unit, _BAND_TAGS.get(name, {})) for name in names]
    options = {
        "blockysize": height,  # one strip is the layout that PROJ reads fastest
        "compress": "DEFLATE",
        "zlevel": 1,  # and no predictor, with which PROJ takes three times as long to open it
        "interleave": "PIXEL",
        "geotiff_version": "1.1",
    }
    # Written in memory, because GDAL can fail quietly on a full disk.
    pixels = values[:, ::-1].astype(np.float32)
    path.write_bytes(gdal.library().encoded(header, bands, options, pixels))


@isolated
def read(name: str, data: bytes) -> tuple[Nodes, dict[str, str]]:
    """Read the nodes and tags of a GeoTIFF, or of a GTX file if ``name`` says so."""
    driver, suffix = ("GTX", ".gtx") if name.lower().endswith(".gtx") else ("GTiff", ".tif")
    library = gdal.library()
    try:
        with library.in_memory(data, suffix) as path, library.opened(path, driver, {}) as raster:
            header, place, tags = raster.header, raster.header.place, raster.header.tags
            if header.width * header.height * header.count > MAX_NODES:
                raise SourceError(
                    name,
                    message(
                        "grid-too-many-nodes/raster",
                        "has more than the limit of {limit:,} nodes",
                        limit=MAX_NODES,
                    ),
                )
            size = header.width * header.height * header.dtype.itemsize
            if driver == "GTX" and len(data) < _GTX_HEADER + size:
                raise RasterError("GDAL may read the missing nodes as zeros")
            if not raster.is_geographic or place.b or place.e >= 0:
                raise SourceError(
                    name,
                    message(
                        "grid-not-geographic", "is not a north-up grid in latitude and longitude"
                    ),
                )
            values = raster.read(header.whole).astype(np.float64)
            values[~raster.present(header.whole)] = np.nan
            values = values[:, ::-1] * raster.bands[0].scale + raster.bands[0].offset
            south = place.f + place.e * (header.height - 0.5)
            lattice = (south, place.c + place.a / 2, -place.e, place.a)
    except RasterError:
        raise SourceError(
            name,
            message("grid-damaged/raster", "the grid file is cut off or damaged; get it again"),
        ) from None
    if tags.get("TYPE") == _TYPES["horizontal"][0]:
        values /= ARC_SECONDS
    return Nodes(Lattice(*(round(number, 13) for number in lattice)), values), tags
