import pytest

from tests.support.orders import item, planned_batch
from wearout import plots
from wearout.documents.asked import Asked
from wearout.documents.contents import document_of
from wearout.documents.plots.batches import BatchPlots
from wearout.orders.requests import plan_phase_in, plan_stock, plan_visit


def job_of(batch, **entries):
    job = BatchPlots(batch=batch)
    job.asked = Asked(entries)
    return job


def test_each_screen_says_what_its_route_answers(batch):
    stock = plan_stock({"budget": 60000}, batch)
    said = document_of(job_of(batch, budget="60000"), "spares", "page")
    assert said.headline.endswith(f"for {stock.cost:,.0f}.") and said.plot.name == "backorders"
    bought, left_out = said.sections[0].tables
    assert {row[0]: int(row[1]) for row in bought.rows} == {p.reference: p.buy for p in stock.parts}
    assert left_out.rows[0][0] == "radio"

    phase = plan_phase_in({"capacity": 14}, batch)
    said = document_of(job_of(batch, capacity="14"), "phase-in", "report")
    assert f"{phase.overdue} units overdue in {phase.cleared_in} months" in said.headline
    assert [row[1] for row in said.sections[0].tables[0].rows] == [c.serial for c in phase.changes]

    visit = plan_visit({"asset": "N0", "time_to_next_visit": 2000, "saving_share": 0.3}, batch)
    said = document_of(job_of(batch, asset="N0", time_to_next_visit="2000"), "visit", "page")
    changed = [unit.serial for unit in visit.units if unit.change_now]
    assert [row[1] for row in said.sections[0].tables[0].rows] == changed != []


def test_each_age_of_a_phase_in_shows_its_parts_own_unit():
    pump, gear = item("pump"), item("gear")
    gear["data"]["unit"] = "cycles"
    said = document_of(job_of(planned_batch([pump, gear]), capacity="14"), "phase-in", "report")
    for table, column in zip(said.sections[0].tables, ("Age today", "New limit"), strict=False):
        at = table.headers.index(column)
        units = {(row[0], row[at].split()[1]) for row in table.rows}
        assert units == {("pump", "h"), ("gear", "cycles")}


@pytest.mark.parametrize(
    ("screen", "entries", "label"),
    [
        ("spares", {"budget": "-5"}, "Budget"),
        ("phase-in", {"capacity": "2.5"}, "Changes a month"),
        ("visit", {"asset": "N999", "time_to_next_visit": "5"}, "such as N"),
    ],
)
def test_a_fault_is_told_beside_the_form(batch, screen, entries, label):
    assert label in document_of(job_of(batch, **entries), screen, "page").sections[0].problem


def test_only_the_screens_that_apply_are_offered(batch):
    def screens(batch):
        return {link.path for link in document_of(job_of(batch), None, "page").screens}

    assert {"spares", "phase-in", "visit"} <= screens(batch)
    assert not {"spares", "phase-in"} & screens(planned_batch([item("radio")]))


def test_a_report_has_its_plot_and_keeps_a_name_as_text():
    job = job_of(planned_batch([item("pump") | {"reference": "<b>"}]), budget="9e4", capacity="9")
    for screen in ("spares", "phase-in"):
        report = plots.report(job, screen)
        assert report.count("<figure") == 1 and "&lt;b&gt;" in report and "<b>" not in report
