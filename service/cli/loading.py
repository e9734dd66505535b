"""Spares a process that makes one fit what its libraries load and it never uses.

Loading is four fifths of the time of a small fit. `python -m benchmarks.command` measures it.
"""

import importlib.util
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any


def load_lightly() -> None:
    if "numpy" in sys.modules:  # The process is another program's.
        return
    import pydantic

    # A fit uses few of the schemas.
    pydantic.BaseModel.model_config["defer_build"] = True
    _load_only("scipy.linalg", "lapack")
    _load_only("scipy.special", "_ufuncs")
    _load_numba_for_cached_kernels()


def _load_only(name: str, part: str) -> None:
    """The rest of the package follows when it is asked for a name that `part` does not offer."""
    spec = importlib.util.find_spec(name)
    assert spec and spec.loader
    package, loader, offered = importlib.util.module_from_spec(spec), spec.loader, {}
    sys.modules[name] = package
    with suppress(ImportError):
        offered = vars(import_module(f"{name}.{part}"))

    def missing(wanted: str) -> Any:
        if wanted in offered.get("__all__", ()):
            return offered[wanted]
        del vars(package)["__getattr__"]
        loader.exec_module(package)
        return getattr(package, wanted)

    vars(package)["__getattr__"] = missing


def _load_numba_for_cached_kernels() -> None:
    if not Path(".numba_config.yaml").exists():
        sys.modules.setdefault("yaml", None)  # type: ignore[arg-type]
    from numba.core import environment

    def found(name: str) -> ModuleType:
        """A cached kernel names the modules of numba that wrote it, and reads nothing of them."""
        is_spared = name.startswith("numba.") and name not in sys.modules
        return ModuleType(name) if is_spared else import_module(name)

    vars(environment)["importlib"] = SimpleNamespace(import_module=found)
