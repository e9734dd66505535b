"""Moved to `wearout.text.formatting`."""

from wearout.text.formatting import *  # noqa: F403
