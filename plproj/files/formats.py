"""The kinds of file."""

from pathlib import Path

KINDS = {
    "raster": (".tif", ".tiff", ".asc"),
    "point cloud": (".las", ".laz"),
    "vector": (".gpkg", ".shp", ".geojson", ".json"),
    "point list": (".txt", ".csv", ".tsv", ".xyz", ".dat", ".pts", ".xlsx"),
}


def kind(path: Path) -> str:
    return next((name for name, ends in KINDS.items() if path.suffix.lower() in ends), "point list")
