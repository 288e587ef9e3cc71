"""The algorithms that convert a layer, a raster or a file."""
