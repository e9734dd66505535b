"""Lets parts learn from each other.

`evidence` sums up each part, `learning` finds a pool's prior from those sums, and `fitting` fits a
part under a prior. The first two never import numba.
"""
