"""Keeps the Polish catalogue and the list of codes in step with the source: ``make messages``."""
