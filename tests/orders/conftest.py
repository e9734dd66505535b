import pytest

from tests.support.orders import planned_batch


@pytest.fixture(scope="package")
def batch():
    return planned_batch()
