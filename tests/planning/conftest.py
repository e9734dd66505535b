import pytest

import wearout
from tests.planning.lives import LIVES


@pytest.fixture(params=LIVES)
def life(request):
    return LIVES[request.param]


@pytest.fixture(scope="session")
def fit_of():
    """Fits failure times as one component, unless the options say otherwise."""

    def fit(failures, suspensions=(), **options):
        data = {"failures": list(failures), "suspensions": list(suspensions)}
        return wearout.fit({"data": data, "model": {"components": 1}, **options})

    return fit
