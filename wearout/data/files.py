"""The readers under the name that the first releases gave them."""

from wearout.readers import *  # noqa: F403
from wearout.readers import __all__ as __all__
