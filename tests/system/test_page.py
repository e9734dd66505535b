"""The page at /, in headless Chromium against the real service."""

import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import wearout
from tests.support.browser import DROP, calculate, forget_refusals, press, replacement
from wearout.schemas.upload import Columns, ReadingOptions

MARKUP = '<img src=x onerror="alert(1)"><b>PN</b> & 4471'
FAILURES = np.round(1000 * np.random.default_rng(0).weibull(2.5, 40)).tolist()


def test_from_a_dropped_file_to_the_plot_and_the_decisions(page, service):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(service.url)
    rows = ["hours,status", *(f"{time},failed" for time in FAILURES), "1500,suspended"]
    page.evaluate(DROP, ["pumps.csv", "\n".join(rows)])
    page.get_by_label("Reference").fill(MARKUP)
    press(page, "Fit the data")

    plot = page.locator(".plot img")
    expect(plot).to_have_attribute("alt", re.compile("probability", re.IGNORECASE))
    assert plot.evaluate("image => image.naturalWidth") > 0

    fit = wearout.fit({"data": {"failures": FAILURES, "suspensions": [1500]}})
    age = wearout.plan_replacement({"preventive_cost": 1, "failure_cost": 5}, fit).optimal_age
    expect(replacement(page)).to_have_text(f"Replace at {age:.4g} h")
    expect(page.locator(".chart circle")).to_be_visible()

    units = {"count": 30, "age": 200, "usage_per_period": 80}
    plan = {"units": [units], "service_level": 0.99, "replacement_age": float(f"{age:.4g}")}
    spares = wearout.forecast(plan, fit).spares
    assert spares > wearout.forecast({"units": [units], "service_level": 0.99}, fit).spares
    held = calculate(page, "Spares to hold", "Forecast", **units, level=99)
    expect(held).to_have_text(f"Hold {spares} spares")

    risk = wearout.predict({"age": 600, "times": [100]}, fit).points[0].failure_probability
    shown = calculate(page, "Will this unit last?", "Find the risk", age=600, further=100)
    expect(shown).to_have_text(f"{100 * risk:.3g}% risk of failure")

    models = page.get_by_role("group", name="Models").locator("td:nth-child(-n + 2)")
    expect(models).to_have_text([])

    page.reload()
    decided = [f"Replace at {age:.4g} h", f"Hold {spares} spares"]
    expect(page.locator(".verdict")).to_have_text([*decided, re.compile("risk of failure")])
    with page.expect_download() as download:
        press(page, "Download report")
    first_page = Path(download.value.path()).read_text().partition("<figure>")[0]
    assert f"replacing at {age:.4g} h" in first_page
    assert f"Hold {spares} spares for 30 units" in first_page

    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("link", name=MARKUP).first).to_be_visible()
    assert page.locator("main img, main b").count() == 0
    assert all(url.removeprefix("blob:").startswith(service.url) for url in requested)


def test_an_answer_goes_when_its_numbers_change(page, service):
    page.goto(service.url)
    press(page, "Pumps that wear out")
    verdict = replacement(page)
    expect(verdict).to_contain_text("Replace at")
    page.locator("#view [name=failure_cost]").fill("1")
    expect(verdict).to_have_count(0)
    press(page, "Find the best age")
    expect(verdict).to_have_text("Run to failure")


def test_an_ambiguous_column_is_asked_about(page, service, errors):
    page.goto(service.url)
    rows = [f"{time + 5000},{time},failed" for time in FAILURES]
    page.get_by_label("Or paste").fill("\n".join(["TSN,TSO,status", *rows]))
    press(page, "Fit the data")
    page.get_by_role("radio", name="TSO").check()
    press(page, "Fit the data")
    page.get_by_text("How the data were read").click()
    expect(page.get_by_role("row", name="Time column")).to_contain_text("TSO")
    forget_refusals(errors, 422)


def test_a_log_is_previewed_and_its_warning_acted_on(page, service, errors):
    page.goto(service.url)
    days = ["01-11", "02-20", "04-01", "05-30", "06-19"]
    page.get_by_label("Or paste").fill("\n".join(["Pump,Date", *(f"P1,2023-{d}" for d in days)]))
    press(page, "Fit the data")
    page.locator("#questions [type=date]").fill("2023-07-01")
    press(page, "Fit the data")
    rows = page.get_by_role("group", name="The first lives").get_by_role("row")
    expect(rows.nth(1)).to_have_text(re.compile("3.*P1.*Failed.*40"))
    expect(rows.last).to_have_text(re.compile("Not failed.*12"))
    expect(page.get_by_text("set the option in_service_since")).to_have_count(1)

    page.get_by_role("link", name="read it differently").click()
    page.get_by_label("in_service_since").fill("2022-12-01")
    page.get_by_label("as_of").fill("2023-07-01")
    page.get_by_label("columns.status").fill("none")
    press(page, "Fit the data")
    expect(rows.nth(1)).to_have_text(re.compile("2.*P1.*Failed.*41"))
    expect(page.get_by_text("set the option in_service_since")).to_have_count(0)

    page.get_by_role("link", name="read it differently").click()
    page.get_by_label("repaired, not renewed").check()
    press(page, "Fit the data")
    expect(page.get_by_role("heading", name="Repaired systems")).to_be_visible()
    expect(page.locator(".plot img")).to_be_visible()
    forget_refusals(errors, 422)


def test_pasted_marks_and_a_row_that_a_message_says_to_skip(page, service, errors):
    page.goto(service.url)
    page.get_by_label("Or paste").fill("450\n460+\n1150\n>1560\n1600\nPage 1")
    press(page, "Fit the data")
    expect(page.get_by_role("alert")).to_contain_text("skip_rows")
    page.get_by_label("skip_rows").fill("6")
    press(page, "Fit the data")
    lives = page.get_by_role("group", name="The first lives")
    expect(lives.get_by_role("cell", name="Not failed")).to_have_count(2)
    forget_refusals(errors, 422)


def test_every_option_for_reading_is_on_the_page(page, service):
    page.goto(service.url)
    expect(page.locator("#reading code").first).to_be_attached()
    shown = {*page.locator("#reading code").all_text_contents(), "unit", "columns"}
    assert shown >= {*ReadingOptions.model_fields, *(f"columns.{r}" for r in Columns.model_fields)}


def test_without_failures_the_age_is_a_lower_bound(page, service, errors):
    page.goto(service.url)
    page.get_by_label("Or paste").fill("500 S\n" * 20)
    press(page, "Fit the data")
    expect(page.get_by_role("alert")).to_contain_text("No unit has failed")
    page.locator("[name=model]").select_option("fixed_shape")
    page.locator("[name=shape]").fill("3")
    press(page, "Fit the data")
    expect(replacement(page)).to_contain_text("for now")
    forget_refusals(errors, 422)


def test_a_fleet_on_a_phone_from_its_items_to_its_export(page, service):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(service.url)
    press(page, "A fleet of five parts")
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert len(Path(download.value.path()).read_text().splitlines()) == 6
    expect(page.get_by_role("row", name="Relay")).to_contain_text("Run to failure")
    page.get_by_role("link", name="Brake").click()
    expect(page.locator(".verdict").first).to_contain_text("Replace at")
    expect(page.locator(".plot img")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_failed_job_says_why(page, service):
    # This likelihood keeps rising as the shape runs to 0, which only the worker finds out.
    found = [{"time": 0, "time_end": end, "status": "interval"} for end in [5] * 9 + [50]]
    records = [*found, {"time": 60, "status": "suspended", "count": 30}]
    job = service.run("/v1/fits", {"data": {"records": records}, "model": {"components": 1}})
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(page.get_by_role("alert")).to_contain_text(job["error"]["detail"])


def test_a_running_job_shows_progress_and_can_be_cancelled(page, service):
    method = {"optimizer": "pso", "evolutions": 1000, "population": 5000, "patience": 100_000}
    request = {"data": {"failures": FAILURES}, "model": {"components": 3}, "method": method}
    job_id = service.submit("/v1/fits", request)
    try:
        page.goto(f"{service.url}/#/jobs/{job_id}")
        expect(page.get_by_role("progressbar")).to_be_visible()
        press(page, "Cancel")
        expect(page.get_by_text("This job was cancelled.")).to_be_visible()
    finally:
        service.client.post(f"/v1/jobs/{job_id}/cancel")


def test_a_key_is_asked_for_until_one_is_accepted(page, keyed_service, errors):
    page.goto(keyed_service.url)
    page.get_by_role("dialog").locator("input").fill("wrong")
    press(page, "Use this key")
    expect(page.get_by_text("That key was not accepted.")).to_be_visible()
    page.get_by_role("dialog").locator("input").fill(keyed_service.keys[0])
    press(page, "Use this key")
    press(page, "Actuators with a weak batch")
    expect(page.get_by_role("heading", name="Mixture of 2 Weibulls")).to_be_visible()
    expect(page.locator(".plot img")).to_be_visible()
    forget_refusals(errors, 401)
