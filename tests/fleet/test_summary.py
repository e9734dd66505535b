import numpy as np

import wearout
from service.cli.messages import fleet_lines
from wearout.documents.plots.batches import BatchPlots
from wearout.fleet.finished import ListedBatch
from wearout.schemas.batch import BatchItem
from wearout.schemas.upload import FileReading


def test_a_doubt_about_the_plan_alone_counts_as_a_warning():
    result = wearout.fit(
        {
            "data": {"failures": np.random.default_rng(0).weibull(3, 60)},
            "replacement_policy": {"preventive_cost": 2, "failure_cost": 1},
        }
    )
    assert result.replacement_policy.warnings and not result.warnings
    items = [BatchItem(index=0, status="succeeded", result=result)]
    lines = fleet_lines(
        BatchPlots(batch=ListedBatch(items)), FileReading(format="csv", columns={}, rows=60)
    )
    assert "1 with a warning" in " ".join(lines)
