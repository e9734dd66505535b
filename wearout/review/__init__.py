"""The monthly reliability review. It reads records, draws no random numbers and needs no numba."""
