"""How kernels are compiled."""

import logging
import pickletools
import re
import zlib
from collections import deque
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit, types
from numba.extending import intrinsic

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from wearout\.(kernels|optimizers)([\w.]* import [\w, ]*)", re.MULTILINE)
# numba's index holds its version and then a table; a data file holds one compiled function.
_PICKLES_IN = {".nbi": 2, ".nbc": 1}
WITHIN_KERNELS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function, home: str | None = None, allocates: bool = True) -> Function:
    """Callable from Python. Cached on disk, and free of the GIL so that leases keep renewing.

    `home` is the file that compiles a function which is written elsewhere, and supplies its calls.
    One that never `allocates` is spared reference counts, as a `routine` is.
    """
    options = {"nogil": True, "error_model": "numpy", "_nrt": allocates, "no_cfunc_wrapper": True}
    # The cache is named after the function, and notices changes to that function's file alone.
    stamp = _stamp(Path(home or function.__code__.co_filename))
    function.__qualname__ += f"_{stamp:08x}"
    try:
        compiled = njit(cache=True, **options)(function)
        files = f"*.{function.__name__}_{stamp:08x}-*.nb[ic]"
        for path in Path(compiled.stats.cache_path).glob(files):
            _remove_if_cut_short(path)
    except (RuntimeError, OSError):  # There is no cache that can be written to.
        return njit(**options)(function)
    return compiled


@cache
def _stamp(path: Path) -> int:
    """A checksum of this file, and of all the compiled code that it imports."""
    source = path.read_text(encoding="utf-8")
    stamp = zlib.crc32(source.encode())
    for folder, names in _IMPORT.findall(source):
        module, _, members = names.partition(" import ")
        for name in [module[1:]] if module else members.split(", "):
            if (other := _PACKAGE / folder / f"{name}.py").exists() and other != path:
                stamp = zlib.crc32(_stamp(other).to_bytes(4), stamp)
    return stamp


def _remove_if_cut_short(path: Path) -> None:
    """numba fails on such a file, as a power cut leaves it, but compiles again if it is missing."""
    try:
        with path.open("rb") as file:
            for _ in range(_PICKLES_IN[path.suffix]):
                deque(pickletools.genops(file), maxlen=0)
    except FileNotFoundError:  # Another process has just removed it.
        pass
    except ValueError:
        logger.warning("%s in the kernel cache is damaged, so its kernel is compiled again", path)
        path.unlink(missing_ok=True)


def routine(function: Function) -> Function:
    """Called from kernels only. It allocates nothing, so its arrays need no reference counts."""
    return njit(forceinline=False, **WITHIN_KERNELS)(function)


@intrinsic
def out_of_line(typing: Any) -> Any:
    """In a large `routine`: all callers share one copy, so more of it stays in the processor."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), generate


def inlined(function: Function) -> Function:
    """A `routine` that is small or takes `Lanes`."""
    return njit(forceinline=True, **WITHIN_KERNELS)(function)
