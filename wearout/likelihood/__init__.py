"""The likelihood of any model. `interface.Likelihood` alone decides which code computes it.

The web process, which never imports numba, takes `in_numpy` directly.
"""
