"""Series systems: simulation, and calibration to a history of removals."""
