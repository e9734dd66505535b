"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Callable from Python. Cached on disk, and free of the GIL so that leases keep renewing."""
    return njit(cache=True, nogil=True, error_model="numpy")(function)


def routine(function: Function) -> Function:
    """Called from kernels only. It allocates nothing, so its arrays need no reference counts."""
    return register_jitable(error_model="numpy", _nrt=False)(function)


def inlined(function: Function) -> Function:
    """A `routine` that is small or takes `Lanes`."""
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)
