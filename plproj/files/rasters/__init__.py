"""GeoTIFF and ESRI ASCII grids."""
