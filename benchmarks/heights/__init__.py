"""Measures how often the judge of heights is silent about a fault, and how often it is wrong."""
