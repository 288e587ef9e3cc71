"""Packs the QGIS plugin into one ZIP. It is not installed with plproj."""
