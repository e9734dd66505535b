"""The page on a second visit: what was entered is kept, shown, and belongs to its own job."""

import itertools
import re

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
from wearout import plots
from wearout.formatting import number

EXAMPLES = REPOSITORY / "examples"
FAILURES = np.round(1000 * np.random.default_rng(0).weibull(3, 30)).tolist()
AGED = {"data": {"failures": FAILURES, "suspensions": [900] * 5}, "model": {"components": 1}}
AGES = "410 F\n650 F\n780 F\n905 F\n1600 S"
COSTS = {"preventive_cost": 1, "failure_cost": 5}


@pytest.fixture(scope="module")
def aged(service):
    return f"{service.url}/#/jobs/{service.run('/v1/fits', AGED | {'reference': 'PN 7/a'})['id']}"


@pytest.fixture
def home(page, service):
    page.goto(service.url)
    return page.locator("#home")


def fit_the_data(page):
    press(page, "Fit the data")
    expect(headline(page)).to_be_visible()


def unfold(page):
    page.get_by_text("Confidence, B-lives, covariates").click()


def chosen_file(form, name):
    return form.locator(f"[name={name}]").evaluate("input => input.files[0]?.name")


def test_a_count_of_units_takes_the_ages_in_the_data(page, aged):
    page.goto(aged)
    held = calculate(page, "Spares to hold", "Forecast", count=15, usage_per_period=20)
    old, new = (
        wearout.fit(AGED).forecast(units=[{"age": age, "count": 15, "usage_per_period": 20}]).spares
        for age in (900, 0)
    )
    assert old > new + 5
    expect(held).to_have_text(f"Hold {old} spares.")
    expect(card(page, "Spares to hold")).to_contain_text("Spread like the 5 running units")


def test_costs_outlast_a_reload_and_a_failed_request(page, aged, errors):
    page.goto(aged)
    advice = replacement(page).text_content()
    page.reload()
    expect(headline(page)).to_have_text(advice)

    page.route(re.compile(r"/document\?"), lambda route: route.fulfill(status=503))
    page.locator("#view [name=failure_cost]").fill("1")
    expect(card(page, "When to replace").locator(".verdict")).to_be_hidden()
    press(page, "Find the best age")
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    page.unroute(re.compile(r"/document\?"))
    page.reload()
    expect(headline(page)).to_have_text("Run to failure.")

    calculate(page, "When to replace", "Find the best age", preventive_cost=-3)
    expect(page.get_by_role("alert")).to_contain_text("“Cost of a planned replacement”: It must")
    page.reload()
    expect(page.locator("#view [name=preventive_cost]")).to_have_value("-3")
    forget_refusals(errors, 503)


def test_a_new_fit_starts_clean_and_back_shows_all_that_was_sent(page, home):
    home.get_by_label("Or paste").fill(AGES)
    home.get_by_label("Unit of time").fill("cycles")
    home.get_by_label("Reference").fill("First")
    unfold(page)
    home.get_by_label("the shape is at least").fill("2")
    home.get_by_label("And at most").fill("4")
    unfold(page)
    fit_the_data(page)
    page.go_back()
    expect(home.get_by_label("And at most")).to_be_visible()
    expect(home.get_by_label("Or paste")).to_have_value(AGES)

    page.get_by_role("link", name="New fit").click()
    for label in ("Or paste", "Unit of time", "Reference", "And at most"):
        expect(home.get_by_label(label)).to_have_value("")


def test_an_example_takes_the_chosen_method_and_leaves_the_form_alone(page, home, service):
    home.get_by_label("Or paste").fill(AGES)
    unfold(page)
    home.get_by_label("A paper's method").select_option("lu_pso")
    home.get_by_label("Its evolutions").fill("1")
    press(page, "Actuators with a weak batch")
    expect(headline(page)).to_be_visible()
    assert service.job(page.url.rpartition("/")[2])["result"]["method"]["preset"] == "lu_pso"
    page.go_back()
    page.reload()
    expect(home.get_by_label("Or paste")).to_have_value(AGES)
    expect(home.get_by_label("A paper's method")).to_have_value("lu_pso")
    expect(home.get_by_label("Reference")).to_have_value("")


def test_an_open_question_outlasts_a_reload_but_not_other_data(page, home, errors, tmp_path):
    days = ["01-11", "02-20", "04-01", "05-30", "06-19"]
    (log := tmp_path / "log.csv").write_text(
        "\n".join(["Pump,Date", *(f"P,2023-{d}" for d in days)])
    )
    question = home.locator(".questions [type=date]")
    home.get_by_label("Or paste").fill(log.read_text())
    press(page, "Fit the data")
    expect(question).to_be_visible()
    page.reload()
    expect(question).to_be_visible()

    home.locator("[name=file]").set_input_files(log)
    expect(question).to_have_count(0)
    press(page, "Fit the data")
    expect(question).to_be_visible()
    page.reload()
    home.locator("[name=file]").set_input_files(log)
    question.fill("2023-07-01")
    fit_the_data(page)
    page.go_back()
    expect(home).to_be_visible()
    expect(question).to_have_count(0)
    forget_refusals(errors, 422)


def test_a_folded_section_opens_on_its_fault(page, home):
    home.get_by_label("Or paste").fill(AGES)
    unfold(page)
    home.get_by_label("Confidence (%)").fill("150")
    unfold(page)
    press(page, "Fit the data")
    expect(home.get_by_label("Confidence (%)")).to_be_focused()


def test_coded_suppliers_are_levels_and_all_follows_the_conditions(page, home, tmp_path):
    rng, lives = np.random.default_rng(1), {"10": 500, "20": 1500, "35": 800}
    rows = [f"{age:.0f},F,{code}" for code in lives for age in lives[code] * rng.weibull(3, 20)]
    rows += ["300,S,10"] * 4 + ["300,S,20"] * 7
    table = tmp_path / "coded.csv"
    table.write_text("\n".join(["hours,status,supplier", *rows]))
    home.locator("[name=file]").set_input_files(table)
    unfold(page)
    home.get_by_label("numbers are codes").fill("supplier")
    fit_the_data(page)
    expect(page.get_by_role("row", name="supplier: 35 against 10")).to_be_visible()

    fit = wearout.fit(table, covariates=["supplier"], transforms={"supplier": "category"})
    replacement(page).wait_for()
    calculate(page, "Spares to hold", "Forecast", usage_per_period=50).wait_for()
    card(page, "Conditions").get_by_label("supplier").select_option("20")
    at = {"covariates": {"supplier": "20"}}
    b10 = number(fit.b_life(10, **at).estimate)
    for _ in range(2):
        age = fit.plan_replacement(**COSTS, **at).optimal_age
        expect(headline(page)).to_have_text(f"Replace at {number(age)} h.")
        expect(figure(page, "10% fail by")).to_have_text(f"{b10} h")
        expect(page.get_by_role("row", name="B10: 10% have failed")).to_contain_text(b10)
        expect(card(page, "Spares to hold")).to_contain_text("for 7 units")
        page.reload()


def test_an_older_job_is_read_again_from_its_own_file_and_form(page, home):
    page.evaluate(DROP, ["older.csv", AGES])
    fit_the_data(page)
    older = page.url
    page.get_by_role("link", name="System").click()
    page.get_by_label("Table of parts").set_input_files(EXAMPLES / "engine_modes.csv")
    page.get_by_label("Records, to calibrate").set_input_files(EXAMPLES / "engine_removals.csv")
    press(page, "Analyse the system")
    page.get_by_role("link", name="Read it differently").click()
    expect(page.get_by_label("Table of parts")).to_be_visible()
    assert chosen_file(page.locator("#system"), "records") == "engine_removals.csv"

    page.get_by_role("link", name="New fit").click()
    expect(home).to_be_visible()
    page.evaluate(DROP, ["newer.csv", AGES])
    fit_the_data(page)
    page.goto(older)
    expect(page.get_by_role("heading", level=1)).to_have_text("older.csv")
    page.get_by_role("link", name="Read it differently").click()
    expect(home).to_be_visible()
    assert chosen_file(home, "file") == "older.csv"
    page.reload()
    expect(home).to_contain_text("Choose “older.csv” again")


def test_a_cancelled_batch_counts_its_parts_and_has_a_report(page, service):
    endless = {"optimizer": "pso", "evolutions": 1000, "population": 5000, "patience": 100_000}
    slow = {"data": AGED["data"], "model": {"components": 3}, "method": endless}
    job_id = service.submit("/v1/batches", {"reference": "Night run", "fits": [AGED, slow, slow]})
    try:
        page.goto(f"{service.url}/#/jobs/{job_id}")
        expect(headline(page)).to_contain_text("Fitted 1 of 3 parts so far")
        press(page, "Cancel")
        expect(headline(page)).to_contain_text("Cancelled. Fitted 1 of 3 parts")
    finally:
        service.client.post(f"/v1/jobs/{job_id}/cancel")
    for label, name in (("report", "Night run.html"), ("CSV", "Night run.csv")):
        with page.expect_download() as download:
            press(page, f"Download {label}")
        assert download.value.suggested_filename == name
        assert "cancelled" in download.value.path().read_text().lower()


@pytest.mark.parametrize("narrow", [False, True])
def test_long_names_stay_apart_and_whole_in_a_plot(page, narrow):
    names = [f"Hydraulic pump assembly, engine driven, left system, PN {n:04}" for n in range(15)]
    parts = [{"name": name, "parameters": {"scale": 100, "shape": 2}} for name in names]
    job = plots.plots_of({"components": parts}, wearout.simulate({"components": parts}))
    page.set_content(plots.draw(job, "shares", narrow=narrow).decode())
    labels = page.locator("[id^=ytick] [id^=text]").evaluate_all(
        "all => all.map(label => [label.textContent, label.getBoundingClientRect().toJSON()])"
    )
    assert [" ".join(text.split()) for text, _ in labels] == names
    boxes = [box for _, box in labels]
    assert all(a["bottom"] <= b["top"] for a, b in itertools.pairwise(boxes))
    assert min(box["left"] for box in boxes) >= page.locator("svg").bounding_box()["x"]


def test_a_key_is_asked_for_and_nothing_stays_once_it_is_forgotten(page, keyed_service, errors):
    page.goto(keyed_service.url)
    for key in ("wrong", keyed_service.keys[0]):
        expect(page.get_by_text("That key was not accepted.")).to_be_visible(visible=key != "wrong")
        page.get_by_role("dialog").locator("input").fill(key)
        press(page, "Use this key")
    page.get_by_label("Or paste ages").fill(AGES)
    fit_the_data(page)
    replacement(page).wait_for()
    stored = "localStorage.length + sessionStorage.length"
    assert page.evaluate(stored) >= 3
    press(page, "Forget key")
    expect(page.get_by_role("dialog")).to_be_visible()
    assert page.evaluate(stored) == 0
    press(page, "Cancel")
    expect(page.get_by_role("alert")).to_contain_text("Reload the page, and enter one")
    forget_refusals(errors, 401)


def test_a_calibration_refits_given_parameters_and_shows_them_before_and_after(page, service):
    header, *modes = (EXAMPLES / "engine_modes.csv").read_text().splitlines()
    page.goto(f"{service.url}/#/system")
    table = [f"{header},scale,shape", *(f"{mode},5000,2" for mode in modes)]
    page.get_by_label("Or paste the table").fill("\n".join(table))
    press(page, "Analyse the system")
    expect(page.get_by_role("alert")).to_contain_text("a file of records")
    page.get_by_label("Records, to calibrate").set_input_files(EXAMPLES / "engine_removals.csv")
    press(page, "Analyse the system")
    expect(page.get_by_text("each is fitted to the records instead")).to_be_visible()
    expect(headline(page)).to_contain_text("within reach")

    result = service.job(page.url.rpartition("/")[2])["result"]
    (seal,) = (mode for mode in result["components"] if mode["name"] == "seal")
    before, after = (f"scale {number(seal[stage]['scale'])}" for stage in ("fitted", "calibrated"))
    row = page.get_by_role("group", name="Parameters").get_by_role("row", name="seal")
    assert before != after
    expect(row).to_contain_text(re.compile(f"{before}.*{after}"))


def test_a_pasted_table_of_parts_is_kept_and_it_is_plain_which_is_used(page, service):
    table, pasted = "part,scale,shape\na,100,1\nb,300,1", page.get_by_label("Or paste the table")
    page.goto(f"{service.url}/#/system")
    pasted.fill(table)
    page.locator("#system").get_by_label("Unit of time").fill("cycles")
    press(page, "Analyse the system")
    expect(headline(page)).to_contain_text("lasts 75 cycles from now")
    page.go_back()
    expect(pasted).to_be_visible()
    expect(pasted).to_have_value(table)

    page.get_by_label("Table of parts").set_input_files(EXAMPLES / "engine_parts.csv")
    expect(pasted).to_be_disabled()
    expect(page.locator("#system").get_by_text("The file is used, and not")).to_be_visible()
    press(page, "Remove")
    expect(pasted).to_be_enabled()
    expect(pasted).to_have_value(table)


def test_kinds_of_machine_are_taken_apart_and_a_weak_trend_has_one_verdict(page, home):
    rows = ["kind,machine,hours,event"]
    for kind, seed, shape in (("fan", 9, 1.3), ("mill", 5, 1.3)):
        rng = np.random.default_rng(seed)
        for machine in range(5):
            ages = 200 * np.cumsum(rng.exponential(size=30)) ** (1 / shape)
            rows += [f"{kind},{kind}{machine},{age:.3f},failure" for age in ages[ages < 1000]]
            rows.append(f"{kind},{kind}{machine},1000,end")
    page.evaluate(DROP, ["log.csv", "\n".join(rows)])
    home.get_by_label("repaired, not renewed").check()
    home.get_by_label("kinds of machine").check()
    home.get_by_label("names the part or kind").fill("kind")
    home.get_by_label("Cost of an overhaul").fill("1.5")
    home.get_by_label("Cost of a repair").fill("1")
    fit_the_data(page)
    expect(headline(page)).to_contain_text("2 of 2 groups: fan, mill.")
    expect(page.locator("tbody", has_text="mill")).to_contain_text("are getting worse")
    page.get_by_role("link", name="fan").click()
    expect(headline(page)).to_contain_text("Overhaul every")
    expect(page.locator(".lead")).to_contain_text("may be getting worse as they age, but the signs")
    expect(page.locator(".lead")).not_to_contain_text("no trend")
