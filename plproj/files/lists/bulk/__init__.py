"""Converts the regular lines of a text list as whole arrays."""
