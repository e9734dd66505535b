"""Optimizers, one method a file. They know a box and an objective, nothing of Weibull."""
