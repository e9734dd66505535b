"""Uses the client that openapi-python-client generates. Arguments: URL, key, CSV file, folder."""

import io
import sys
from pathlib import Path

from wearout_client import AuthenticatedClient, models
from wearout_client.api.batch_items import export_workbook, get_item, list_units
from wearout_client.api.jobs import get_job, list_fits, list_jobs
from wearout_client.api.orders import plan_phase_in, plan_stock, plan_visit
from wearout_client.api.planning import plan_replacement
from wearout_client.api.plots_and_reports import get_document
from wearout_client.api.review import list_alerts, list_changes, list_removal_rates
from wearout_client.api.submit import submit_batch, submit_fit, upload_batch
from wearout_client.types import File

url, key, path, exports = sys.argv[1:]
client = AuthenticatedClient(url, key, httpx_args={"trust_env": False})


def result_of(job):
    while not (job := get_job.sync(job.id, client=client, prefer="wait=30")).finished_at:
        pass
    assert type(job.result).__name__ == f"{job.kind.title().replace('_', '')}JobResult", job
    return job.result


data = models.Data(failures=[410, 650, 780, 905, 1010, 1260])
request = models.FitRequest(data, reference="python", model=models.ModelChoice(components="auto"))
job = submit_fit.sync(client=client, body=request)
fit = result_of(job)
assert fit.b_lives["10"].estimate
assert list_fits.sync(client=client, reference="python").items[0].fit_id == job.id

batch = models.BatchRequest(
    defaults=models.BatchDefaults(inference=models.Inference(confidence=0.8)),
    fits=[models.BatchFit(data=data, inference=models.Inference(memberships=False))],
)
fleet = submit_batch.sync(client=client, body=batch)
assert result_of(fleet).succeeded == 1
assert get_item.sync(fleet.id, 0, client=client).result.inference.confidence == 0.8

with open(path, "rb") as file:
    form = models.UploadBatchBody(File(file, "fleet.csv"), options='{"group_by": "part"}')
    assert result_of(upload_batch.sync(client=client, body=form)).source.groups == 2

costs = models.ReplacementRequest(fit_id=job.id, preventive_cost=1, failure_cost=10)
policy = plan_replacement.sync(client=client, body=costs)


def export(name):
    return File(io.BytesIO(Path(exports, f"{name}.csv").read_bytes()), f"{name}.csv")


tables = {name: export(name) for name in ("installed", "utilisation", "parts")}
options = '{"as_of": "2026-01-01", "pool_by": "Kind"}'
form = models.UploadBatchBody(export("changes"), options=options, **tables)
airline = upload_batch.sync(client=client, body=form)
planned = result_of(airline).plan.parts
due = list_units.sync(airline.id, client=client, limit=1).items[0]
assert export_workbook.sync_detailed(airline.id, client=client).content.startswith(b"PK")
assert get_document.sync(airline.id, client=client).headline

order = models.StockPlanRequest(batch_id=airline.id, budget=100_000)
assert 0 < plan_stock.sync(client=client, body=order).cost <= 100_000
phase_in = models.PhaseInRequest(batch_id=airline.id, capacity=20)
assert plan_phase_in.sync(client=client, body=phase_in).periods
visit = models.VisitRequest(due.asset, airline.id, periods_to_next_visit=3, saving_share=0.5)
assert plan_visit.sync(client=client, body=visit).units

assert list_alerts.sync(airline.id, client=client).parts_tested > 0
assert list_removal_rates.sync(airline.id, client=client).total >= planned > 0
assert list_changes.sync(airline.id, client=client, since=airline.id).items == []

for listed in list_jobs.sync(client=client, all_kinds=True).items:
    result_of(listed)
print(fit.components[0].shape, policy.optimal_age)
