"""Figures of any job. `wearout.plots` is their public face."""
