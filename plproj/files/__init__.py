"""Converts files. ``convert.convert_file`` is the way in, and each format has a folder."""
