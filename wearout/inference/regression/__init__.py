"""A regression's effects: their bounds, tests and warnings."""
