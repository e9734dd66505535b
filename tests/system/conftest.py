"""Real services, shared by all the system tests that leave their processes alone."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import FLAGS, PATIENCE_MILLISECONDS, without_plots
from tests.support.services import Service
from wearout.client import Client


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def api(service):
    return service.client


@pytest.fixture
def client(service):
    with Client(service.url, trust_env=False) as connected:
        yield connected


@pytest.fixture(scope="session")
def keyed_service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    with Service(folder, workers=1, api_keys="key-of-alpha,key-of-bravo") as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    # The first has no window of its own to draw, and so takes less than half the time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no chromium on PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def errors():
    """What the console reported. A test removes the refusals that it expects."""
    seen = []
    yield seen
    assert seen == []


@pytest.fixture
def page(browser, errors):
    with browser.new_context() as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        without_plots(page)
        yield page
