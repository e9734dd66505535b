"""The page, the report, the command and the library say the same of every kind of job."""

import html
import json
import pkgutil
import re

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import wearout
from service.cli import app
from tests.support.browser import headline
from tests.support.reference import REPOSITORY, reference_data
from wearout import plots
from wearout.documents.contents import document_of
from wearout.documents.text import as_text
from wearout.formatting import number
from wearout.readers.requests import UPLOAD_OPTIONS, read_request
from wearout.schemas.kinds import KINDS
from wearout.schemas.validation import parse
from wearout.warnings import CATALOGUE

EXAMPLES = REPOSITORY / "examples"
COSTS = {"replacement_policy": {"preventive_cost": 1, "failure_cost": 5}}
OVERHAULS = {"overhaul_policy": {"overhaul_cost": 4, "repair_cost": 1}}
FAMILIES = {"candidates": [{"model": {"family": name}} for name in ("normal", "lognormal")]}
# By kind: the command, the file, the options, and a figure of the result that the lead must quote.
CASES = {
    "fit": ("fit", "gu_spindle.csv", COSTS, lambda it: it["replacement_policy"]["optimal_age"]),
    "comparison": (
        "compare",
        "kececioglu_10.csv",
        FAMILIES,
        lambda it: it["ranking"][0]["mean_life"]["estimate"],
    ),
    "batch": (
        "fit",
        "fleet.csv",
        {"group_by": "part number", "plan": {"usage_per_period": 100}, **COSTS},
        lambda it: it["plan"]["spares"],
    ),
    "simulation": ("simulate", "engine_parts.csv", {}, lambda it: it["mean_life"]),
    "calibration": ("calibrate", "engine_removals.csv", {}, lambda it: it["mean_life_after"]),
    "recurrence": (
        "recurrences",
        "compressors.csv",
        OVERHAULS,
        lambda it: it["data_summary"]["exposure"] / it["data_summary"]["failures"],
    ),
    "recurrence_batch": ("recurrences", "compressors.csv", {"group_by": 1}, lambda it: it["total"]),
}


def squeezed(text):
    return "".join(text.split())


def without_markup(text):
    return html.unescape(re.sub("<[^>]*>", "", text))


def parts_of(service, name):
    sent = service.client.post(
        "/v1/components/upload", files={"file": (EXAMPLES / name).read_bytes()}
    )
    return {"components": sent.json()["components"]}


def served(service, kind, file, options):
    if kind == "simulation":
        return service.run(KINDS[kind].path, options)
    sent = service.client.post(
        f"{KINDS[kind].path}/upload",
        files={"file": file.read_bytes()},
        data={"options": json.dumps(options)},
    )
    assert sent.status_code == 202, sent.text
    return service.finished(sent.json()["id"])


def in_the_library(kind, file, options):
    if kind == "batch":
        return wearout.fit(file, **options).plot_set()
    request = options
    if kind != "simulation":
        request, _ = read_request(kind, file.read_bytes(), parse(UPLOAD_OPTIONS[kind], options))
    return plots.plots_of(request, pkgutil.resolve_name(KINDS[kind].compute)(request))


@pytest.mark.parametrize("kind", KINDS)
def test_all_four_give_the_same_verdict_figures_and_model(
    kind, page, service, tmp_path, monkeypatch
):
    command, name, options, figure_of = CASES[kind]
    file, flags = EXAMPLES / name, ["--options", json.dumps(options)]
    if kind == "simulation":
        options = parts_of(service, name)
    if kind == "calibration":
        options, flags = (
            parts_of(service, "engine_modes.csv"),
            ["--parts", str(EXAMPLES / "engine_modes.csv")],
        )
    job = served(service, kind, file, options)
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(headline(page)).to_be_visible()
    shown = page.locator(".lead :is(.verdict, .said, .figures > div)").all_text_contents()
    assert number(float(figure_of(job["result"]))) in " ".join(shown)

    # The figures inside a report are tested with the plots.
    monkeypatch.setattr("wearout.documents.plots.drawing.image", lambda *_, **__: b"")
    local = in_the_library(kind, file, options)
    texts = {
        "library": as_text(document_of(local, medium="text")),
        "report": without_markup(plots.report(local)),
    }
    # A batch written to a file is its CSV, unless that file is its report.
    output = tmp_path / ("answer.html" if kind == "batch" else "answer.txt")
    done = CliRunner().invoke(app, [command, str(file), *flags, "-o", str(output)])
    assert done.exit_code == 0, done.output
    texts["command"] = without_markup(output.read_text())
    for medium, text in texts.items():
        assert [each for each in shown if squeezed(each) not in squeezed(text)] == [], medium


def test_a_bathtub_is_tabulated_by_the_model_that_its_words_name(service):
    job = service.run("/v1/fits", {"data": reference_data("doubt/bathtub.csv", modes=False)})
    document = service.client.get(f"/v1/jobs/{job['id']}/document").json()
    (model,) = (each for each in document["sections"] if each["title"] == "The model")
    assert document["figures"][-1]["value"] == "Competing Weibull risks"
    assert model["tables"][-1]["caption"] == "Parameters: Competing Weibull risks"
    assert "model.family" not in json.dumps(document)


def test_no_script_of_the_page_knows_a_warnings_code():
    scripts = " ".join(path.read_text() for path in (REPOSITORY / "service/web").glob("*.js"))
    assert [code for code in CATALOGUE if re.search(rf"\b{code}\b", scripts)] == []
