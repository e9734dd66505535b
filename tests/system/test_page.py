"""The page at /, in headless Chromium against the real service: from data to a decision."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import wearout
from tests.support.browser import (
    DROP,
    calculate,
    card,
    figure,
    forget_refusals,
    headline,
    press,
    replacement,
)
from tests.support.reference import REPOSITORY
from wearout.documents.controls import LABELS, READING
from wearout.formatting import number
from wearout.schemas.upload import ReadingOptions

EXAMPLES = REPOSITORY / "examples"
MARKUP = '<img src=x onerror="alert(1)"><b>PN</b> & 4471'
FAILURES = np.round(1000 * np.random.default_rng(0).weibull(2.5, 40)).tolist()
COSTS = {"preventive_cost": 1, "failure_cost": 5}


def drop(page, service, name, text=None):
    page.goto(service.url)
    page.evaluate(DROP, [name, text or (EXAMPLES / name).read_text()])


def more(page):
    page.get_by_text("Confidence, B-lives, covariates").click()


def test_from_a_dropped_file_to_the_decisions_on_a_phone(page, service):
    requested = []
    page.unroute_all()
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": 360, "height": 700})
    rows = ["hours,status", *(f"{time},failed" for time in FAILURES), "1500,suspended"]
    drop(page, service, "pumps.csv", "\n".join(rows))
    page.locator("#home").get_by_label("Reference").fill(MARKUP)
    press(page, "Fit the data")
    plot = page.get_by_role("img", name="Probability plot")
    expect(plot).to_be_visible()
    # Its axes end about 230 pixels down, above the legend.
    assert plot.bounding_box()["y"] + 230 < 700
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    fit = wearout.fit({"data": {"failures": FAILURES, "suspensions": [1500]}})
    age = wearout.plan_replacement(COSTS, fit).optimal_age
    expect(replacement(page)).to_have_text(f"Replace at {age:.4g} h.")
    units = {"count": 30, "age": 200, "usage_per_period": 80}
    plan = {"units": [units], "service_level": 0.99, "replacement_age": age}
    spares = wearout.forecast(plan, fit).spares
    assert spares > wearout.forecast({"units": [units], "service_level": 0.99}, fit).spares
    held = calculate(page, "Spares to hold", "Forecast", **units, service_level=99)
    expect(held).to_have_text(f"Hold {spares} spares.")
    risk = wearout.predict({"age": 600, "times": [100]}, fit).points[0].failure_probability
    shown = calculate(page, "Will this unit last?", "Find the risk", unit_age=600, further=100)
    expect(shown).to_have_text(f"{100 * risk:.3g}% risk of failure.")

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


def test_a_log_is_asked_about_previewed_and_its_warning_acted_on(page, service, errors):
    page.goto(service.url)
    days = ["01-11", "02-20", "04-01", "05-30", "06-19"]
    page.get_by_label("Or paste ages").fill(
        "\n".join(["Pump,Date", *(f"P1,2023-{d}" for d in days)])
    )
    press(page, "Fit the data")
    page.locator(".questions [type=date]").fill("2023-07-01")
    press(page, "Fit the data")
    rows = page.get_by_role("group", name="The first lives").get_by_role("row")
    expect(rows.nth(1)).to_have_text(re.compile("3.*P1.*Failed.*40"))
    control = LABELS["in_service_since"]
    expect(page.locator(".lead")).to_contain_text(f"“{control}”")

    page.get_by_role("link", name="Read it differently").click()
    page.get_by_label(control).fill("2022-12-01")
    page.get_by_label(LABELS["as_of"]).fill("2023-07-01")
    press(page, "Fit the data")
    expect(rows.nth(1)).to_have_text(re.compile("2.*P1.*Failed.*41"))
    expect(page.locator(".lead")).not_to_contain_text(control)
    forget_refusals(errors, 422)


def test_a_refusal_names_a_control_and_unfolds_it(page, service, errors):
    page.goto(service.url)
    page.get_by_label("Or paste ages").fill("500 S\n" * 20)
    more(page)
    page.get_by_label("B-lives (% failed)").fill("150")
    more(page)
    press(page, "Fit the data")
    expect(page.get_by_role("alert")).to_contain_text("“B-lives”: It must be less than 100")
    page.get_by_label("B-lives (% failed)").fill("0.1, 20")
    press(page, "Fit the data")
    expect(page.get_by_role("alert")).to_contain_text("a Weibull with a fixed shape")
    page.locator("[name=model]").select_option("fixed_shape")
    page.get_by_label("Shape", exact=True).fill("3")
    press(page, "Fit the data")
    expect(replacement(page)).to_contain_text("for now")
    expect(figure(page, "fail by")).to_contain_text("≥")
    forget_refusals(errors, 422)


def test_every_control_that_a_message_can_name_is_on_the_page(page, service):
    names = {control.name.partition(".")[0] for control in READING}
    assert names | {"unit"} >= {*ReadingOptions.model_fields}
    job = service.run("/v1/fits", {"data": {"failures": FAILURES}, "model": {"components": 1}})
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(headline(page)).to_be_visible()
    text = page.locator("main").text_content()
    assert [label for label in LABELS.values() if label not in text] == []


def test_each_kind_of_field_becomes_its_option(page, service):
    page.goto(service.url)
    form = page.locator("#home")
    more(page)
    form.get_by_text("How to read the file").click()
    form.get_by_label("several part numbers").check()
    form.get_by_label("Between cells").select_option(label="Tab")
    typed = {
        "Confidence": "80",
        "Use per month": "0",
        "What statuses mean": "1=failed, 0=suspended",
        "Row of the headers": "2",
        "Mode column": "none",
        "Columns that may affect life": "Supplier, Load=log",
    }
    for label, text in typed.items():
        form.get_by_label(label).fill(text)
    of_the_file = {
        "reference": "a.csv",
        "status_values": {"1": "failed", "0": "suspended"},
        "header_row": 2,
        "delimiter": "\t",
        "columns": {"mode": None},
    }
    of_a_fleet = {
        "inference": {"confidence": 0.8},
        "covariates": ["Supplier", {"name": "Load", "transform": "log"}],
        "plan": {"usage_per_period": 0},
        "period": "month",
        "pooling": True,
    }
    chosen = "import('./web/fit-options.js').then((module) => module.chosenJob('a.csv'))"
    assert page.evaluate(chosen) == ["batches", of_the_file | of_a_fleet]
    form.get_by_label("repaired, not renewed").check()
    assert page.evaluate(chosen) == ["recurrences/batches", of_the_file | {"confidence": 0.8}]


def test_a_fleets_parts_are_ranked_paged_and_searched(page, service):
    fits = [
        {"reference": f"PN {n}", "data": {"failures": [(100 - n) * age for age in (4, 6, 9)]}}
        for n in range(52)
    ]
    defaults = {"model": {"family": "exponential"}, "inference": {"bounds": "none"}}
    job = service.run("/v1/batches", {"defaults": defaults, "fits": fits})
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    ranked = [fit["reference"] for fit in reversed(fits)]
    links = page.get_by_role("group", name="Parts", exact=True).get_by_role("link")
    expect(links).to_have_text(ranked[:50])

    press(page, "Next")
    expect(links).to_have_text(ranked[50:])
    links.last.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(ranked[-1])
    page.go_back()
    expect(links.last).to_be_in_viewport()
    page.reload()
    expect(links).to_have_text(ranked[50:])

    page.get_by_label("Search the parts").fill("pn 5")
    page.get_by_label("Sort by").select_option("index")
    expect(links).to_have_text(["PN 5", "PN 50", "PN 51"])


def test_a_first_printed_page_full_of_warnings_still_holds_its_plot(page):
    failures = [420, 690, 880, 1010, 1240, 1390, 1620]
    fit = wearout.fit(failures, suspensions=np.linspace(5, 1900, 1493), unit="h", **COSTS)
    assert len(fit.warnings + fit.replacement_policy.warnings) >= 4
    # Letter paper, less the report's margins.
    width, height = (round(millimetres * 96 / 25.4) for millimetres in (182, 247))
    page.set_viewport_size({"width": width, "height": height})
    page.emulate_media(media="print")
    page.set_content(fit.report())
    assert page.locator(".front").bounding_box()["height"] <= height


def test_a_fit_with_a_prior_its_plots_range_and_its_comparison(page, service):
    other = service.run("/v1/fits", {"data": {"failures": [5, 9, 14, 30]}, "reference": "Other"})
    drop(page, service, "few.csv", "hours\n410\n650\n780\n900\n")
    more(page)
    page.get_by_label("the shape is at least").fill("2")
    page.get_by_label("And at most").fill("4")
    press(page, "Fit the data")
    fit = wearout.fit([410, 650, 780, 900], prior={"shape": {"lower": 2, "upper": 4}})
    expect(figure(page, "10% fail by")).to_have_text(f"{number(fit.b_lives[10].estimate)} h")

    with page.expect_request(re.compile(f"plots/.*age_max=500.*overlay={other['id']}")) as drawn:
        page.get_by_label("To age").fill("500")
        card(page, "Plots").evaluate("card => card.scrollIntoView()")
        page.get_by_label("Draw another fit").select_option(other["id"])
    assert "Other" in service.client.get(drawn.value.url).text

    press(page, "Compare other families")
    card(page, "Ranking").get_by_role("link", name="2. ").click()
    expect(replacement(page)).to_contain_text("Replace at")
    page.get_by_role("link", name="Jobs").click()
    page.get_by_label("Search the references").fill("few.csv")
    expect(page.get_by_role("group", name="Jobs").get_by_role("link")).to_have_count(2)


def test_a_papers_swarms_converge_live_and_can_be_cancelled(page, service):
    drop(page, service, "lu_200.csv")
    more(page)
    page.get_by_label("A paper's method").select_option("lu_pso")
    page.locator("[name=model]").select_option("weibull:3")
    page.get_by_label("Its evolutions").fill("1000")
    press(page, "Fit the data")
    try:
        expect(page.get_by_role("img", name="Convergence")).to_be_visible()
        expect(page.get_by_role("progressbar")).to_be_visible()
    finally:
        press(page, "Cancel")
    expect(page.get_by_text("This job was cancelled.")).to_be_visible()


def test_a_failed_job_says_why_in_the_pages_words(page, service):
    # This likelihood keeps rising as the shape runs to 0, which only the worker finds out.
    found = [{"time": 0, "time_end": end, "status": "interval"} for end in [5] * 9 + [50]]
    records = [*found, {"time": 60, "status": "suspended", "count": 30}]
    job = service.run("/v1/fits", {"data": {"records": records}, "model": {"components": 1}})
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    assert "fixed_shape" in job["error"]["detail"]
    expect(page.get_by_role("alert")).to_contain_text(job["error"]["detail"].partition(". ")[0])
    expect(page.get_by_role("alert")).not_to_contain_text("fixed_shape")


@pytest.mark.slow
def test_the_api_docs_take_an_uploads_options_as_text(service, page):
    page.goto(f"{service.url}/docs#/Submit/upload_recurrence")
    route = page.locator("#operations-Submit-upload_recurrence")
    route.get_by_role("button", name="Try it out").click()
    options = route.locator("tr[data-property-name=options]")
    expect(options.locator("input[type=text]")).to_have_value("{}")
    expect(route.locator("input[type=file]")).to_have_count(1)
