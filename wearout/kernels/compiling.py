"""How kernels are compiled."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
_FOLDER = Path(__file__).parent
_FILES = (*sorted(_FOLDER.glob("*.py")), _FOLDER.parent / "optimizers" / "newton.py")
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, _FILES)))


class _QuickCache(FunctionCache):
    """numba's own first imports all that compiling needs: a tenth of a command's time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    """Callable from Python. Cached on disk, and free of the GIL so that leases keep renewing."""
    # The cache is named after the function, and notices changes to that function's file alone.
    function.__qualname__ += f"_{_SOURCES:08x}"
    compiled = njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # Nowhere to write a cache.
        compiled._cache = _QuickCache(function)
    return compiled


def routine(function: Function) -> Function:
    """Called from kernels only. It allocates nothing, so its arrays need no reference counts."""
    return register_jitable(error_model="numpy", _nrt=False)(function)


def inlined(function: Function) -> Function:
    """A `routine` that is small or takes `Lanes`."""
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)
