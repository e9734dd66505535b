"""Moved to `wearout.text.wording`."""

from wearout.text.wording import *  # noqa: F403
