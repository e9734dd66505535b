"""Loads the library before any fork, so that no process compiles or imports during a job."""

import logging
import os
import time
from pkgutil import resolve_name

from wearout.jobs.processes import start_loading
from wearout.jobs.settings import Settings
from wearout.schemas.kinds import KINDS

logger = logging.getLogger(__name__)


def load_kernels(settings: Settings) -> None:
    logger.info("loading the kernels; the first start compiles them, which takes about a minute")
    started = time.monotonic()
    find_a_cache(settings)
    for kind in KINDS.values():
        resolve_name(kind.compute)
        if kind.warm_up:
            resolve_name(kind.warm_up)()
    logger.info("loaded the kernels", extra={"seconds": round(time.monotonic() - started, 1)})


def find_a_cache(settings: Settings) -> None:
    """numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache. Add the data's."""
    import numba

    if _can_cache():
        return
    os.environ["NUMBA_CACHE_DIR"] = str(settings.data_dir.expanduser().resolve() / "kernels")
    numba.config.reload_config()
    if not _can_cache():
        logger.warning(
            "Every start will compile the kernels, since there is no folder to keep them in. "
            "Point NUMBA_CACHE_DIR at one that can be written to."
        )


def _can_cache() -> bool:
    import numba

    from wearout.kernels import compiling

    try:
        # Any function from the kernels' folder will do: nothing is compiled until it is called.
        numba.njit(cache=True)(compiling.kernel)
    except RuntimeError:
        return False
    return True


if __name__ == "__main__":
    start_loading()
    load_kernels(Settings.model_construct())
