"""Reads the lines, fields and cells of a list whose layout is known."""
