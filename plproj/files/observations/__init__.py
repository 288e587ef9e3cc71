"""Reads survey observations whole: control points, levelling, GNSS vectors and distances."""
