"""Turns published grids into checked files that PROJ reads: sources, one Grid, files.

This package serves ``plproj setup`` and ``plproj build``. It has no public interface.
"""
