"""Decisions from a life model: predictions, the replacement age, fleet forecasts."""
