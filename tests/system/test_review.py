from copy import deepcopy

import pytest

from benchmarks.review_fleets import Fleet, step
from wearout.client import Client, ProblemError

FLEET = Fleet(parts=3, assets=20, months=36, shapes=(2.5, 3), level=step(5, 5))
REQUEST = {
    "period": "month",
    "back_test": False,
    "defaults": {
        "replacement_policy": {"preventive_cost": 100, "failure_cost": 500},
        "plan": {"usage_per_period": 200, "turnaround_periods": 2},
    },
    "fits": [{"reference": f"P{at}", "data": data} for at, data in enumerate(FLEET.data(0))],
}


@pytest.fixture(scope="module")
def batch(service):
    with Client(service.url, trust_env=False) as client:
        return client.wait(client.submit("batch", REQUEST)).id


def test_alerts_and_rates_of_a_batch_of_json_records(api, client, batch):
    (alert,) = api.get(f"/v1/jobs/{batch}/alerts").json()["items"]
    assert (alert["kind"], alert["reference"], alert["serial"]) == ("rate_increase", "P0", None)
    assert client.alerts(batch).items[0].message == alert["message"]
    assert client.alerts(batch, "2025-06").items == []

    rates = client.removal_rates(batch, "2025-03")
    ended = [row["end_date"][:7] for row in REQUEST["fits"][1]["data"]["records"]]
    assert rates.items[1].windows[1].failures == sum("2025-01" <= m <= "2025-03" for m in ended)
    first = api.get(f"/v1/jobs/{batch}/removal-rates", params={"limit": 2}).json()
    rest = api.get(f"/v1/jobs/{batch}/removal-rates", params={"cursor": first["next_cursor"]})
    assert (first["month"], rest.json()["items"][0]["reference"]) == ("2025-12", "P2")
    for month in ("2025-13", "1999-01"):
        refusal = api.get(f"/v1/jobs/{batch}/removal-rates", params={"month": month})
        assert (refusal.status_code, refusal.json()["errors"][0]["pointer"]) == (
            422,
            "/query/month",
        )


def test_changes_are_those_beyond_the_seed(client, batch):
    request = deepcopy(REQUEST)
    request["defaults"]["seed"] = 7
    request["fits"][1]["replacement_policy"] = {"failure_cost": 5000}
    later = client.wait(client.submit("batch", request))
    (changed,) = client.changes(later, since=batch).items
    assert (changed.reference, changed.changes[0].kind) == ("P1", "age")
    assert changed.changes[0].after < changed.changes[0].before
    with pytest.raises(ProblemError):
        client.changes(later, since="0" * 32)


def test_the_screen_leads_with_the_alert_and_its_plot(api, batch):
    def screen(**entered):
        return api.get(f"/v1/jobs/{batch}/document", params={"screen": "review", **entered}).json()

    document = screen(since=batch)
    assert document["sentences"] == [
        api.get(f"/v1/jobs/{batch}/alerts").json()["items"][0]["message"]
    ]
    assert "Nothing has changed beyond noise." in [
        each["headline"] for each in document["sections"]
    ]
    plot = f"/v1/jobs/{batch}/plots/alert.svg"
    assert "P0 has got worse" in api.get(plot, params=document["plot"]["query"]).text
    assert api.get(plot, params={"alert": 9}).status_code == 404
    mistaken = screen(month="1999-01", since="gone")
    assert sum(bool(each["problem"]) for each in mistaken["sections"]) == 2


def test_a_batch_with_no_dates_says_what_it_would_need(service, client, batch):
    fits = [{"reference": "P0", "data": {"failures": [410, 650, 780, 905]}}]
    undated = client.wait(client.submit("batch", {"fits": fits}))
    for page in (client.alerts(undated), client.removal_rates(undated)):
        assert (page.items, page.warnings[0].code) == ([], "no_dates")
    kinds = {change.kind for one in client.changes(undated, batch).items for change in one.changes}
    assert "missing_part" in kinds
    assert "cleared_alert" not in kinds
    assert service.redis().exists(kept := f"wearout:job:{undated.id}:reviews")
    client.delete(undated)
    assert not service.redis().exists(kept)
