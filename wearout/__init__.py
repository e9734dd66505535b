"""Life models and maintenance decisions from failure records.

Each function takes the request that the service takes, as a dict or a schema object, and gives
the result that the service gives.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wearout.comparing import compare as compare
    from wearout.fitting import fit as fit
    from wearout.planning.requests import forecast as forecast
    from wearout.planning.requests import plan_replacement as plan_replacement
    from wearout.planning.requests import predict as predict
    from wearout.systems.calibration import calibrate as calibrate
    from wearout.systems.simulation import simulate as simulate

__version__ = "0.1.0"

# Loaded on first use, so that the web process and the client never import numba.
_HOMES = {
    "fit": "wearout.fitting",
    "compare": "wearout.comparing",
    "simulate": "wearout.systems.simulation",
    "calibrate": "wearout.systems.calibration",
    "predict": "wearout.planning.requests",
    "plan_replacement": "wearout.planning.requests",
    "forecast": "wearout.planning.requests",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wearout' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]
