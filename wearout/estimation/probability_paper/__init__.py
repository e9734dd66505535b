"""Estimators that draw straight lines on probability paper."""
