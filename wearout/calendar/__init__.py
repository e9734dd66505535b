"""Failure rates that move with the date as well as with age. Nothing here imports numba."""
