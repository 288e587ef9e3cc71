"""Files of points, rasters, point clouds and map layers."""
