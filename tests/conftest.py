import gc
import os
import sys

import pytest

# Idle BLAS threads spin, and starve the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A test process holds millions of objects, which the collector would go through again and again.
gc.set_threshold(100_000)


@pytest.fixture(autouse=True, scope="session")
def only_catalogued_warnings():
    """Whatever a test makes the product warn of must be in wearout/warnings.py."""
    from wearout.schemas.base import Caution
    from wearout.warnings import CATALOGUE

    construct = Caution.__init__

    def checked(self, **fields):
        construct(self, **fields)
        caller = sys._getframe(1).f_globals["__name__"]
        # That module passes on what came with a request's data, under any code.
        is_ours = caller.startswith("wearout.") and caller != "wearout.data.records"
        if is_ours and self.code not in CATALOGUE:
            pytest.fail(f"Add the warning {self.code} to wearout/warnings.py.")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Caution, "__init__", checked)
        yield


def pytest_collection_modifyitems(items):
    """The long files go first, so that no process is left with one when the others are done."""
    longest = ("system", "release", "packaging", "systems", "plots", "recurrence", "worker")
    items.sort(key=lambda item: item.path.parent.name not in longest)
