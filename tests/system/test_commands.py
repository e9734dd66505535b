import csv
import io
import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

import wearout
from service.cli import app
from tests.support.fleets import catalogue_file
from tests.support.reference import REPOSITORY, reference_data
from tests.support.services import free_port
from wearout.jobs.settings import Settings

TEN = REPOSITORY / "examples" / "kececioglu_10.csv"
FLEET = REPOSITORY / "examples" / "fleet.csv"
EXAMPLES = REPOSITORY / "examples"
COSTS = ("--preventive-cost", 1, "--failure-cost", 5)


def run(*arguments, command="fit", code=0, text=None, **environment):
    environment = {"NO_PROXY": "*", **environment}
    result = CliRunner().invoke(
        app, [command, *map(str, arguments)], text, environment, catch_exceptions=False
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
    assert ["10%", "fail", "by", f"{fit.b_lives['10'].estimate:.4g}"] in [
        line[:4] for line in lines
    ]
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
    monkeypatch.setattr("service.cli.cores._SECONDS_ALONE", 1e-9)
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
        ([TEN, "--plot", "hazard"], "needs a picture"),
        ([TEN, "-o", TEN], "would overwrite"),
        ([TEN, "-o", "absent/plan.csv"], "No such file"),
        ([TEN, "--url", f"127.0.0.1:{free_port()}"], "No answer from"),
    ],
)
def test_faults_are_told_in_a_sentence(arguments, words):
    result = run(*arguments, code=1)
    assert (result.stdout, words in result.stderr) == ("", True)


@pytest.mark.parametrize("flags", [(TEN,), (FLEET, "--group-by", "part number")])
def test_fit_writes_text_under_a_name_of_another_format_and_warns(tmp_path, flags):
    odd, plain = tmp_path / "fit.ods", tmp_path / "fit.txt"
    assert "writes no .ods file" in run(*flags, "-o", odd).stderr
    assert "writes no" not in run(*flags, "-o", plain).stderr
    assert odd.read_text() == plain.read_text() != ""


def test_other_commands_refuse_a_name_of_another_format(tmp_path):
    output = tmp_path / "models.pdf"
    assert "writes no .pdf file" in run(TEN, "-o", output, command="compare", code=1).stderr
    assert not output.exists()


def test_a_service_with_keys(keyed_service):
    assert "API key" in run(TEN, "--url", keyed_service.url, code=1).stderr
    assert "Weibull" in run(TEN, "--url", keyed_service.url, WEAROUT_API_KEY="key-of-alpha").stdout


COMMANDS = {
    "compare": ([TEN, "--family", "weibull", "--family", "lognormal"], "Best of 2 models by BIC"),
    "plan": ([TEN, *COSTS], "is cheapest"),
    "forecast": ([EXAMPLES / "suppliers.csv", "--usage", 90, *COSTS], "if parts are replaced at"),
    "simulate": ([EXAMPLES / "engine_parts.csv"], "4 components in series"),
    "calibrate": (
        [EXAMPLES / "engine_removals.csv", "--parts", EXAMPLES / "engine_modes.csv"],
        "within reach of its data",
    ),
    "recurrences": (
        [EXAMPLES / "compressors.csv", "--overhaul-cost", 4, "--repair-cost", 1],
        "Overhaul every",
    ),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_answers_alike_here_and_from_a_service(service, tmp_path, command):
    flags, words = COMMANDS[command]
    here, there = (
        run(*flags, *url, command=command).stdout for url in ((), ("--url", service.url))
    )
    assert words in " ".join(here.split())
    assert here == there
    assert json.loads(run(*flags, "--json", command=command).stdout)["warnings"] is not None
    run(*flags, "--url", service.url, "-o", tmp_path / "plot.svg", command=command)
    assert "<svg" in (tmp_path / "plot.svg").read_text()


def test_the_spares_are_those_that_the_advised_age_needs(tmp_path):
    data = reference_data("papers/kececioglu_10.csv")
    fit = wearout.fit(data=data, preventive_cost=1, failure_cost=5)
    units = [{"count": 20, "usage_per_period": 15}]
    asked = {"units": units, "replacement_age": fit.replacement_policy.optimal_age}
    flags = (TEN, "--units", 20, "--usage", 15, *COSTS)
    told = json.loads(run(*flags, "--json", command="forecast").stdout)
    assert told["spares"] == wearout.forecast(asked, fit).spares
    run(*flags, "-o", tmp_path / "months.csv", command="forecast")
    assert len(rows_of((tmp_path / "months.csv").read_text())) == 12


def test_a_forecast_keeps_the_warnings_of_the_age_that_it_follows(tmp_path):
    fit = wearout.fit(TEN, preventive_cost=1, failure_cost=5)
    own = [each for each in fit.replacement_policy.warnings if each not in fit.warnings]
    flags = (TEN, "--units", 20, "--usage", 15, *COSTS)
    on_screen = run(*flags, command="forecast").stdout
    beside_csv = run(*flags, "-o", tmp_path / "months.csv", command="forecast").stderr
    assert own and all(each.code in on_screen and each.code in beside_csv for each in own)


def test_several_part_numbers_never_share_one_plan():
    rows = rows_of(run(FLEET, *COSTS, command="plan").stdout)
    assert len({row["optimal_age"] for row in rows}) == len(rows) == 4


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("out.png", b"\x89PNG"),
        ("out.SVG", b"<svg"),
        ("out.html", b"<!DOCTYPE html>"),
        ("out.json", b"{"),
        ("out.csv", b"reference,index,"),
    ],
)
@pytest.mark.parametrize("flags", [[TEN], [FLEET, "--group-by", "part number", "--usage", 50]])
def test_the_output_follows_its_extension(tmp_path, flags, name, start):
    assert run(*flags, *COSTS, "-o", tmp_path / name, command="plan").stdout == ""
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_fleet_is_a_short_ranked_table_on_a_terminal_and_csv_in_a_pipe():
    catalogue = EXAMPLES / "catalogue.csv"
    rows = rows_of(run(catalogue, command="plan").stdout)
    assert len(rows) == 36
    assert all(row["borrowed"] for row in rows)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "service", "plan", str(catalogue)]
    with subprocess.Popen(command, stdout=terminal, env=os.environ | {"COLUMNS": "100"}) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux's way to say that the other end has closed.
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert process.returncode == 0
    lines = shown.decode().splitlines()
    rows.sort(key=lambda row: (-float(row["saving_over_current"]), int(row["index"])))
    names = [row["reference"] for row in rows]
    assert [line.split()[0] for line in lines if line[2:8] in names] == names
    assert max(map(len, lines)) <= 100
    assert len(lines) < 2 * len(names) + 30


def test_serve_lists_its_settings():
    listed = run("--help", command="serve").stdout
    assert all(f"WEAROUT_{name.upper()}" in listed for name in Settings.model_fields)
