"""Loads numba for a short process that expects to find its kernels compiled."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType, SimpleNamespace


def load_numba_lightly() -> None:
    """For the command's own process: it changes how numba behaves in all of it."""
    if not Path(".numba_config.yaml").exists():
        sys.modules.setdefault("yaml", None)  # type: ignore[arg-type]
    from numba.core import environment

    vars(environment)["importlib"] = SimpleNamespace(import_module=_module)


def _module(name: str) -> ModuleType:
    """A cached kernel names the modules of numba that wrote it, and reads nothing of them."""
    is_spared = name.startswith("numba.") and name not in sys.modules
    return ModuleType(name) if is_spared else import_module(name)
