"""Spares a process that makes one fit what its libraries load and it never uses.

Loading is four fifths of the time of a small fit. `python -m benchmarks.command` measures it.
"""

import importlib.util
import pkgutil
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

# Its layout is private, so any other release is loaded whole. numba's version has a ceiling.
_SCIPY_TRIED = ("1.16.", "1.17.")


def load_lightly() -> None:
    if "numpy" in sys.modules:  # The process is another program's.
        return
    import pydantic

    # A fit uses few of the schemas.
    pydantic.BaseModel.model_config["defer_build"] = True
    if import_module("scipy").__version__.startswith(_SCIPY_TRIED):
        _load_only("scipy.linalg", "lapack")
        _load_only("scipy.special", "_ufuncs")
    # By name, as a job's `compute` is, since the web process must not import numba.
    pkgutil.resolve_name("wearout.library.cached_kernels:load_numba_lightly")()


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
