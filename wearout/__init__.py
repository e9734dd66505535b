"""Life models and maintenance decisions from failure records.

    fit = wearout.fit(failures=[410, 650, 780, 905, 1010], suspensions=[1200])
    fit.summary(), fit.b_lives[10], fit.sf(500), fit.plot()

Each function also takes the request that the service takes, as a dict or a schema object, and
gives the result that the service gives.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearout.version import __version__ as __version__

if TYPE_CHECKING:
    from wearout.errors import (
        InputError,
        LimitError,
        NoEstimateError,
        TimeLimitError,
        WearoutError,
    )
    from wearout.library.calls import compare, fit, plan
    from wearout.library.fleets import Fleet
    from wearout.orders.requests import plan_stock
    from wearout.planning.requests import forecast, plan_replacement, predict
    from wearout.plots import NoSuchPlotError
    from wearout.readers import AmbiguousFileError, FileError
    from wearout.recurrence.analysis import fit_recurrence
    from wearout.recurrence.batches import fit_recurrence_batch
    from wearout.running import Runner
    from wearout.schemas.fit_result import FitResult
    from wearout.systems.calibration import calibrate
    from wearout.systems.simulation import simulate

__all__ = [
    "AmbiguousFileError",
    "FileError",
    "FitResult",
    "Fleet",
    "InputError",
    "LimitError",
    "NoEstimateError",
    "NoSuchPlotError",
    "Runner",
    "TimeLimitError",
    "WearoutError",
    "calibrate",
    "compare",
    "fit",
    "fit_recurrence",
    "fit_recurrence_batch",
    "forecast",
    "plan",
    "plan_replacement",
    "plan_stock",
    "predict",
    "simulate",
]

# Loaded on first use, so that the web process and the client never import numba.
_HOMES = {
    "readers": ("AmbiguousFileError", "FileError"),
    "errors": ("InputError", "LimitError", "NoEstimateError", "TimeLimitError", "WearoutError"),
    "library.calls": ("compare", "fit", "plan"),
    "library.fleets": ("Fleet",),
    "orders.requests": ("plan_stock",),
    "planning.requests": ("forecast", "plan_replacement", "predict"),
    "plots": ("NoSuchPlotError",),
    "recurrence.analysis": ("fit_recurrence",),
    "recurrence.batches": ("fit_recurrence_batch",),
    "running": ("Runner",),
    "schemas.fit_result": ("FitResult",),
    "systems.calibration": ("calibrate",),
    "systems.simulation": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"wearout.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'wearout' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
