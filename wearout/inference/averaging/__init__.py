"""Bayesian model averaging: every plausible model, weighed by how well it predicts the data."""
