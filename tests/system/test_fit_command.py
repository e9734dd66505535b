import csv
import io
import json
import shlex

import pytest
from typer.testing import CliRunner

import wearout
from service.cli import app
from tests.support.fleets import catalogue_file
from tests.support.reference import REPOSITORY, reference_data
from tests.support.services import free_port

TEN = REPOSITORY / "examples" / "kececioglu_10.csv"
FLEET = REPOSITORY / "examples" / "fleet.csv"
COSTS = ("--preventive-cost", 1, "--failure-cost", 5)


def run(*arguments, code=0, text=None, **environment):
    environment = {"NO_PROXY": "*", **environment}
    result = CliRunner().invoke(
        app, ["fit", *map(str, arguments)], text, environment, catch_exceptions=False
    )
    assert result.exit_code == code, result.output
    return result


def rows_of(text):
    return [{**row, "fit_id": None} for row in csv.DictReader(io.StringIO(text))]


def test_a_summary_for_people():
    costs = {"preventive_cost": 1, "failure_cost": 5}
    data = reference_data("papers/kececioglu_10.csv")
    fit = wearout.fit({"data": data, "replacement_policy": costs})
    text = run(TEN, "--unit", "h", *COSTS).stdout
    lines = [line.split() for line in text.splitlines()]
    assert ["B10", "life", f"{fit.b_lives['10'].estimate:.4g}"] in [line[:3] for line in lines]
    assert f"{fit.replacement_policy.optimal_age:.4g} h" in " ".join(text.split())
    assert "Read 10 rows of kececioglu_10.csv" in text


def test_json_is_the_same_here_and_from_a_service(service):
    flags = (TEN, "--json", "--family", "lognormal", "--options", '{"inference": {"times": [50]}}')
    here, there = (json.loads(run(*flags, *url).stdout) for url in ((), ("--url", service.url)))
    assert (here["family"], here["reliability"][0]["time"]) == ("lognormal", 50)
    assert here | {"elapsed_seconds": 0} == there | {"elapsed_seconds": 0}


def test_a_pooled_plan_is_the_same_here_and_from_a_service(service, tmp_path):
    file = tmp_path / "catalogue.csv"
    file.write_text(catalogue_file(6))
    flags = (file, "--group-by", "part", "--options", '{"pool_by": "class"}')
    here, there = (rows_of(run(*flags, *url).stdout) for url in ((), ("--url", service.url)))
    assert all(row["borrowed"] and row["expected_saving"] for row in there)
    assert here == there


def test_a_fleet_is_the_same_here_on_several_processes_and_from_a_service(
    service, tmp_path, monkeypatch
):
    file, plan = tmp_path / "fleet.csv", tmp_path / "plan.csv"
    file.write_text(FLEET.read_text() + "=1+1,X1,soon,failed\n")
    flags = (file, "--group-by", "part number", *COSTS)
    result = run(*flags)
    rows = rows_of(result.stdout)
    assert [row["components"] for row in rows] == ["1", "1", "2", "1", ""]
    assert 0 < float(rows[0]["optimal_age"]) < float(rows[0]["mean_life"])
    assert (rows[4]["reference"], rows[4]["status"]) == ("'=1+1", "failed")
    assert "Fitted 4 of 5 parts" in result.stderr
    assert "=1+1 failed: Row 242" in result.stderr

    assert run(*flags, "--url", service.url, "-o", plan).stdout == ""
    assert rows_of(plan.read_text()) == rows
    monkeypatch.setattr("service.cli.fitters._SECONDS_ALONE", 1e-9)
    assert rows_of(run(*flags).stdout) == rows


def test_a_question_comes_with_flags_that_answer_it():
    text = "TSN,status\n410,1\n650,1\n780,1\n905,0\n"
    refused = run("-", text=text, code=1)
    answers = [line for line in refused.stderr.splitlines() if "--options" in line]
    flags = [*map(shlex.split, answers[:1]), ["--status-values", "1=failed,0=suspended"]]
    for answer in flags:
        summary = json.loads(run("-", "--json", *answer, text=text).stdout)["data_summary"]
        assert (summary["failures"], summary["suspensions"]) == (3, 1)
    assert json.loads(run("-", "--json", text=text, code=1).stdout)["questions"]


def test_users_text_cannot_steer_the_terminal(tmp_path):
    trick = "[/bold]\x1b]0;x\x07\x9b2J\u202e"
    file = tmp_path / "\x1b[2J.csv"
    file.write_text(f"time,{trick},mode\n" + "".join(f"{t},,{trick}\n" for t in (5, 7, 9, 14)))
    for output in (
        run(file, "--unit", trick).output,
        run(file, "--group-by", "mode").output,
        run(file, "--column", f"time={trick}x", code=1).output,
    ):
        assert "[/bold]" in output
        assert not set(output) & set("\x1b\x07\x9b\u202e")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        ([TEN, "--family", "gamma"], "Unknown family"),
        ([TEN, "-o", TEN], "would overwrite"),
        ([TEN, "-o", "absent/plan.csv"], "No such file"),
        ([TEN, "--url", f"127.0.0.1:{free_port()}"], "No answer from"),
    ],
)
def test_faults_are_told_in_a_sentence(arguments, words):
    result = run(*arguments, code=1)
    assert (result.stdout, words in result.stderr) == ("", True)


def test_a_service_with_keys(keyed_service):
    assert "API key" in run(TEN, "--url", keyed_service.url, code=1).stderr
    assert "Weibull" in run(TEN, "--url", keyed_service.url, WEAROUT_API_KEY="key-of-alpha").stdout
