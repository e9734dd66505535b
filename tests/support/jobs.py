"""Requests and checks that several system tests share."""

import io
import zipfile

import httpx

from tests.support.reference import reference_data

WAIT = {"Prefer": "wait=60"}
SMALL_FIT = {"data": {"failures": [410, 650, 780, 905, 1010, 1120, 1260, 1390, 1580]}}


def swarms(seed=1, **method):
    """The mixture of Lu et al., by their method."""
    return {
        "data": reference_data("papers/lu_200.csv"),
        "model": {"components": 3},
        "method": {"preset": "lu_pso", **method},
        "inference": {"bounds": "none"},
        "seed": seed,
    }


def long_fit(evolutions=4):
    """Runs for minutes, so it is still there when a test wants to stop it."""
    return swarms(evolutions=evolutions, population=5000, max_iterations=100_000, patience=100_000)


def problem_of(response, status, code):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert (problem["status"], problem["type"]) == (status, f"urn:wearout:problem:{code}")
    return problem


def swollen_workbook(megabytes):
    """A form with a small xlsx file whose one sheet unpacks to this size, and its headers."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(megabytes):
                sheet.write(b" " * 2**20)
    request = httpx.Request("POST", "/", files={"file": ("lives.xlsx", file.getvalue())})
    return request.read(), {"Content-Type": request.headers["content-type"]}
