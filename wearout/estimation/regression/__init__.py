"""Accelerated-life regression: covariates move the location of every component alike."""
