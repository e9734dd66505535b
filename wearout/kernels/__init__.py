"""Compiled loops: objectives, derivatives, and vector exp and log."""
