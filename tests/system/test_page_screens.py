"""A fleet's screens on a phone: nothing is cut off, and Back or a reload loses nothing."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import card, headline, press

CUT_OFF = """[document.documentElement, ...document.querySelectorAll(".scroll")]
  .filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.ariaLabel)"""
ORDERS = {
    "Spares": ("Find the order", "Budget", "100000"),
    "Phase-in": ("Phase it in", "Changes a month", "10"),
    "Visit": ("Advise", "until the next visit", "600"),
}


@pytest.fixture(scope="module")
def airline(browser, service):
    with browser.new_page() as page:
        page.goto(service.url)
        press(page, "An airline's four exports")
        expect(page.get_by_role("button", name="Download Excel")).to_be_visible()
        return page.url


@pytest.fixture
def phone(page, airline):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(airline)
    return page


@pytest.mark.slow
def test_each_screen_fits_and_is_the_same_after_back_and_a_reload(phone):
    for screen in ("Units", *ORDERS, "Review", "Parts"):
        phone.get_by_role("link", name=screen, exact=True).click()
        expect(phone.locator(".screens [aria-current]")).to_have_text(screen)
        if screen in ORDERS:
            action, label, value = ORDERS[screen]
            unanswered = headline(phone).text_content()
            phone.get_by_label(label).fill(value)
            press(phone, action)
            expect(headline(phone)).not_to_have_text(unanswered)
        assert phone.evaluate(CUT_OFF) == []
        said = headline(phone).text_content()
        phone.go_back()
        expect(phone.locator(".screens [aria-current]")).not_to_have_text(screen)
        phone.go_forward()
        expect(headline(phone)).to_have_text(said)
        phone.reload()
        expect(headline(phone)).to_have_text(said)


def test_a_part_speaks_in_its_fleets_months_and_back_finds_the_fold_open(phone):
    card(phone, "Parts").get_by_text("Their models").click()
    assert phone.evaluate(CUT_OFF) == []
    link = phone.get_by_role("group", name="Their models").get_by_role("link", name="HP-102A")
    link.click()
    expect(headline(phone)).to_contain_text("Extend the limit of 2,100 h")
    expect(phone.locator(".lead .said")).to_contain_text("a month")
    expect(card(phone, "In the fleet's plan")).not_to_contain_text("period")
    assert phone.evaluate(CUT_OFF) == []

    phone.evaluate("scrollTo(0, 900)")
    phone.wait_for_function("() => history.state?.place === 900")
    phone.go_back()
    expect(link).to_be_in_viewport()
    phone.go_forward()
    expect(headline(phone)).to_contain_text("Extend")
    assert phone.evaluate("scrollY") == 900
