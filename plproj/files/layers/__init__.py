"""GeoPackage, Shapefile and GeoJSON layers."""
