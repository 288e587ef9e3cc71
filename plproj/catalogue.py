"""The place where Transformers that were pickled by plproj 0.1 look for their systems."""

from plproj.geodesy.systems import Coordinates, System

__all__ = ["Coordinates", "System"]
