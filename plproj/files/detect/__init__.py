"""Tells what a file is, and which systems its numbers could be in."""
