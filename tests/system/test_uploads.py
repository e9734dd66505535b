import csv
import io
import json

import pytest

import wearout
from tests.support.files import workbook
from tests.support.jobs import WAIT, problem_of
from tests.support.reference import REPOSITORY, reference_data, reference_path

PUMPS = "hours,status\n410,1\n650,1\n780,1\n905,1\n1010,1\n1200,0\n"
AS_IN_R = {"status_values": {"1": "failed", "0": "suspended"}}
FLEET = (REPOSITORY / "examples" / "fleet.csv").read_text()


def upload(api, content, options=None, kind="fits", **headers):
    data = {} if options is None else {"options": json.dumps(options)}
    files = {"file": ("pumps.csv", content)}
    return api.post(f"/v1/{kind}/upload", files=files, data=data, headers=WAIT | headers)


def result_of(response):
    assert response.status_code == 200, response.text
    assert response.json()["status"] == "succeeded", response.text
    return response.json()["result"]


def test_a_file_gives_what_its_records_give(api):
    result = result_of(upload(api, reference_path("papers/gu_spindle.csv").read_bytes()))
    expected = wearout.fit({"data": reference_data("papers/gu_spindle.csv")}).model_dump()
    assert result["components"] == expected["components"]
    assert result["source"]["columns"] == {"time": "time", "mode": "mode"}
    assert (result["source"]["filename"], result["source"]["rows"]) == ("pumps.csv", 49)


def test_a_question_its_answer_and_a_workbook(api):
    problem = problem_of(upload(api, PUMPS), 422, "ambiguous-file")
    assert problem["questions"][0]["choices"][0]["options"] == AS_IN_R
    options = {**AS_IN_R, "reference": "PN 1", "model": {"family": "lognormal"}}
    response = upload(api, PUMPS, options)
    result = result_of(response)
    assert (response.json()["reference"], result["family"]) == ("PN 1", "lognormal")
    assert [result["data_summary"][name] for name in ("failures", "suspensions", "unit")] == [
        5,
        1,
        "h",
    ]

    header, *rows = csv.reader(io.StringIO(PUMPS))
    book = workbook(pumps=[header, *(list(map(int, row)) for row in rows)])
    assert problem_of(upload(api, book), 422, "ambiguous-file")["questions"] == problem["questions"]
    assert result_of(upload(api, book, options))["components"] == result["components"]


def test_a_files_warnings_reach_the_report_and_the_plans(api):
    response = upload(api, FLEET, {"model": {"components": 1}})
    result, job = result_of(response), response.json()["id"]
    (doubt,) = result["source"]["warnings"]
    assert doubt["code"] == "several_parts" and result["warnings"].count(doubt) == 1
    assert "names several parts" in api.get(f"/v1/jobs/{job}/report").text
    costs = {"fit_id": job, "preventive_cost": 1, "failure_cost": 5}
    assert doubt in api.post("/v1/replacement-policies", json=costs).json()["warnings"]


def test_a_comparison_of_a_file(api):
    candidates = [{"model": {"family": family}} for family in ("lognormal", "exponential")]
    problem_of(upload(api, PUMPS, None, "comparisons"), 422, "ambiguous-file")
    content = "hours\n410\n650\n780\n905\n1010\n1200+\n"
    options = {"candidates": candidates, "criterion": "aicc", "unit": "h"}
    result = result_of(upload(api, content, options, "comparisons"))
    data = {"failures": [410, 650, 780, 905, 1010], "suspensions": [1200]}
    expected = wearout.compare({"data": data, "candidates": candidates, "criterion": "aicc"})
    assert [fit["score"] for fit in result["ranking"]] == [fit.score for fit in expected.ranking]
    assert result["source"]["warnings"][0] in result["warnings"]


def test_a_large_file(api):
    content = "cycles;qty\n" + "".join(f"{1 + row % 900},5;2\n" for row in range(40_000))
    result = result_of(upload(api, content, {"model": {"components": 1}}))
    assert result["data_summary"]["failures"] == 80_000
    assert result["data_summary"]["last_time"] == 900.5


def test_a_fleet_with_a_bad_cell_and_a_formula_for_a_name(service, api):
    content = FLEET + "=1+1,X1,soon,failed\n"
    options = {"group_by": "Part Number", "reference": "night", "model": {"components": 1}}
    response = upload(api, content, options, "batches")
    result, job = result_of(response), response.json()
    assert (job["reference"], result["succeeded"], result["failed"]) == ("night", 4, 1)
    assert result["source"]["groups"] == 5
    *good, bad = service.items(job["id"])
    assert [len(item["result"]["components"]) for item in good] == [1] * 4
    assert (bad["reference"], bad["error"]["errors"][0]["pointer"]) == ("=1+1", "/file/242/3")
    assert api.get(f"/v1/jobs/{job['id']}/items.csv").text.splitlines()[-1].startswith("'=1+1,")


@pytest.mark.parametrize(("kind", "content"), [("fits", "5\n7\n9\n"), ("batches", FLEET)], ids=len)
def test_a_repeated_upload_is_one_job(api, kind, content):
    key = {"Idempotency-Key": f"upload of {kind}"}
    first, again = (upload(api, content, {}, kind, **key).json() for _ in range(2))
    assert first["id"] == again["id"]
    changed = upload(api, content.replace("9", "8"), {}, kind, **key)
    problem_of(changed, 422, "idempotency-key-reused")


@pytest.mark.parametrize(
    ("content", "options", "code", "pointer"),
    [
        ("time\n5\nx\n", None, "invalid-file", "/file/3/1"),
        ("", None, "invalid-file", "/file"),
        ("time,status\n5,S\n", None, "no-estimate", "/file"),
        (PUMPS, {"colums": {}}, "invalid-request", "/options/colums"),
        (PUMPS, {"group_by": 1}, "invalid-request", "/options/group_by"),
        (PUMPS, [], "invalid-request", "/options"),
        (
            PUMPS,
            {**AS_IN_R, "model": {"components": 7}},
            "limit-exceeded",
            "/options/model/components",
        ),
    ],
)
def test_problems_point_into_the_form(api, content, options, code, pointer):
    assert problem_of(upload(api, content, options), 422, code)["errors"][0]["pointer"] == pointer


def test_what_is_no_upload(api):
    path, file = "/v1/fits/upload", ("a.csv", "5\n7\n9\n")
    for request in (
        {"content": PUMPS},
        {"files": {"options": (None, "{}")}},
        {"files": [("file", file), ("file", file)]},
        {"files": {"file": file, "sheet": (None, "1")}},
    ):
        assert "curl -F" in problem_of(api.post(path, **request), 422, "invalid-request")["detail"]
    whole = api.build_request("POST", path, files={"file": file})
    headers = {"Content-Type": whole.headers["content-type"]}
    for content in (whole.read()[:-45], b"no form"):
        problem_of(api.post(path, content=content, headers=headers), 400, "bad-request")
