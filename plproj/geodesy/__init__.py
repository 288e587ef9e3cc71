"""What is to be done: systems, names, limits, formulas, steps and the choice of models."""
