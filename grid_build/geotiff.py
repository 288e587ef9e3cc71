"""GeoTIFF in PROJ's Geodetic TIFF Grid profile."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine

from grid_build.errors import SourceError
from grid_build.grid import ARC_SECONDS, MAX_NODES, Grid, Nodes
from grid_build.models import ETRF2000, Lattice
from grid_build.proj_database import apart, connect

MODEL_TAG = "plproj_model"
ACCURACY_TAG = "plproj_accuracy"
_NODATA = -32768.0
_TYPES = {
    "geoid": ("VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", ("geoid_undulation",), "metre"),
    "offset": ("VERTICAL_OFFSET_VERTICAL_TO_VERTICAL", ("vertical_offset",), "metre"),
    "horizontal": ("HORIZONTAL_OFFSET", ("latitude_offset", "longitude_offset"), "arc-second"),
}
_ETRF2000_3D = 9701  # the profile wants a 3D system under a geoid


@apart
def write(grid: Grid, path: Path) -> None:
    connect()
    model, nodes = grid.model, grid.nodes
    kind, bands, unit = _TYPES[model.kind]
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
    # Written in memory, because GDAL can fail quietly on a full disk.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=width,
            height=height,
            count=len(bands),
            dtype="float32",
            crs=f"EPSG:{epsg[model.kind]}",
            transform=Affine(longitude_step, 0, corner[0], 0, -latitude_step, corner[1]),
            nodata=np.nan if horizontal else _NODATA,
            blockysize=height,  # one strip is the layout that PROJ reads fastest
            compress="deflate",
            zlevel=1,  # and no predictor, with which PROJ takes three times as long to open it
            interleave="pixel",
            geotiff_version="1.1",
        ) as dataset:
            dataset.update_tags(**tags)
            dataset.descriptions = bands
            dataset.units = [unit] * len(bands)
            if horizontal:
                dataset.update_tags(2, positive_value="east")
            dataset.write(values[:, ::-1].astype(np.float32))
        path.write_bytes(memory.read())


@apart
def read(name: str, data: bytes) -> tuple[Nodes, dict[str, str]]:
    """The nodes and tags of a GeoTIFF, or of a GTX file if ``name`` says so."""
    driver, extension = ("GTX", "gtx") if name.lower().endswith(".gtx") else ("GTiff", "tif")
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.MemoryFile(data, ext=extension) as memory,
            memory.open(driver=driver) as dataset,
        ):
            place = dataset.transform
            if dataset.width * dataset.height * dataset.count > MAX_NODES:
                raise SourceError(name, f"has more than the limit of {MAX_NODES:,} nodes")
            if not (dataset.crs and dataset.crs.is_geographic) or place.b or place.e >= 0:
                raise SourceError(name, "is not a north-up grid in latitude and longitude")
            values = dataset.read(masked=True).astype(np.float64).filled(np.nan)[:, ::-1]
            values = values * dataset.scales[0] + dataset.offsets[0]
            south = place.f + place.e * (dataset.height - 0.5)
            lattice = (south, place.c + place.a / 2, -place.e, place.a)
            tags = dataset.tags()
    except RasterioError:
        raise SourceError(name, "the grid file is cut off or damaged; get it again") from None
    if tags.get("TYPE") == _TYPES["horizontal"][0]:
        values /= ARC_SECONDS
    return Nodes(Lattice(*(round(number, 13) for number in lattice)), values), tags
