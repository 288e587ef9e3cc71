"""Doing it: PROJ stages, zones, arrays and threads, polynomials and the displaced cell."""
