"""Real services, shared by all the system tests that leave their processes alone."""

import pytest

from tests.support.services import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def api(service):
    return service.client


@pytest.fixture(scope="session")
def keyed_service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    with Service(folder, workers=1, api_keys="key-of-alpha,key-of-bravo") as running:
        yield running
