"""Puts grids into the data store, and the store at the service of other PROJ programs."""
