"""Writes the lines of a converted list."""
