"""From data to a model: objectives, starting points, presets and the choice of model."""
