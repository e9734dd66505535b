"""Accelerated-life regression: covariates move the location of every component alike.

`checks` and `design` turn a request into columns of numbers, `likelihood` and `search` find the
peak, `effects` tests and bounds it, and `fitting` builds the result. `conditions` restates a result
for other covariates, which is all that planning needs.
"""
