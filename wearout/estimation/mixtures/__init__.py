"""The compiled search for Weibull mixtures, and EM."""
