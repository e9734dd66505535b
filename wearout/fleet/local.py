"""A fleet's file fitted without a service, by the steps that the workers take.

fleet = open_fleet(content, options)
items = list(map(fit_part, fleet.parts))  # Or a pool of processes' map.
totals = fleet.outcome(items).plan
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from wearout.calendar.pools import learn_dated_pool
from wearout.errors import InputError, WearoutError
from wearout.fleet.back_test import replay_apart, replay_pools
from wearout.fleet.files import FileBatch, read_batch
from wearout.fleet.finished import ListedBatch, Sent
from wearout.fleet.ledger import Ledger
from wearout.fleet.parts import answer, part_evidence
from wearout.fleet.pools import Membership
from wearout.fleet.requests import RefusedItem, part_request
from wearout.fleet.tables.exports import Tables
from wearout.pooling.evidence import Evidence
from wearout.running import Runner
from wearout.schemas.batch import BatchItem
from wearout.schemas.calendar import BackTest
from wearout.schemas.job import BatchJobResult
from wearout.schemas.plan import Period
from wearout.schemas.prior import Pool
from wearout.schemas.upload import BatchUploadOptions, FileReading
from wearout.schemas.utilisation import Utilisation


@dataclass(frozen=True)
class Part:
    """All that its fit needs, so that it can be sent to another process."""

    index: int
    defaults: Mapping[str, Any]
    item: dict[str, Any] | RefusedItem
    pool: Pool | None = None
    period: Period | None = None


@dataclass(frozen=True)
class LocalFleet:
    parts: list[Part]
    pools: list[Pool] | None
    period: Period | None
    source: FileReading
    utilisation: Utilisation | None = None
    back_test: BackTest | None = None

    def finished(self, items: list[BatchItem]) -> ListedBatch:
        defaults, sent = self.parts[0].defaults, [part.item for part in self.parts]
        return ListedBatch(items, lambda: Sent(defaults, sent, self.utilisation), self.period)

    def outcome(self, items: list[BatchItem]) -> BatchJobResult:
        """As the service's result of the same batch."""
        succeeded = sum(item.result is not None for item in items)
        return BatchJobResult(
            total=len(items),
            succeeded=succeeded,
            failed=len(items) - succeeded,
            pools=self.pools,
            plan=Ledger.of_items(items).totals(self.period),
            back_test=self.back_test,
            source=self.source,
        )


def open_fleet(
    content: bytes,
    options: BatchUploadOptions,
    filename: str | None = None,
    runner: Runner | None = None,
    tables: Tables | None = None,
) -> LocalFleet:
    """Reads the file, and learns its pools."""
    return fleet_of(read_batch(content, options, filename, tables=tables), options, runner)


def fleet_of(
    batch: FileBatch, options: BatchUploadOptions, runner: Runner | None = None
) -> LocalFleet:
    parts = [
        Part(index, batch.defaults, item, period=batch.period)
        for index, item in enumerate(batch.items)
    ]
    replays = options.back_test is not False and any(_has_dates(part.item) for part in parts)
    pools = None
    replay = partial(replay_apart, len(parts), batch.defaults, lambda at: parts[at].item)
    if options.is_pooled():
        evidence = [_evidence(part, runner or Runner()) for part in parts]
        membership, pools = Membership(batch.defaults), []
        for part in parts:
            membership.add(part.index, part.item)
        for name, members in membership.members.items():
            pools.append(learn_dated_pool([one for at in members if (one := evidence[at])], name))
            for at in members:
                parts[at] = replace(parts[at], pool=pools[-1])
        groups = [*membership.members.values()]
        replay = partial(replay_pools, groups, lambda some: (evidence[at] for at in some))
    past = replay() if replays else None
    return LocalFleet(parts, pools, batch.period, batch.source, batch.utilisation, past)


def _has_dates(item: dict[str, Any] | RefusedItem) -> bool:
    data = {} if isinstance(item, RefusedItem) else item["data"]
    return "end_date" in data.get("details", ()) or any(
        "end_date" in row for row in data.get("records", ())
    )


def _evidence(part: Part, runner: Runner) -> Evidence | None:
    runner.checkpoint()
    # Its fit will say what is wrong.
    with suppress(InputError):
        return part_evidence(part_request(part.defaults, part.item), runner.limits)
    return None


def fit_part(part: Part, runner: Runner | None = None) -> BatchItem:
    """A part that fails never costs the others."""
    if isinstance(part.item, RefusedItem):
        name, problem = part.item
        return BatchItem(index=part.index, reference=name, status="failed", error=problem)
    name, pools = part.item["reference"], {part.pool.name: part.pool} if part.pool else None
    try:
        request = part_request(part.defaults, part.item)
        fit = answer(request, (runner or Runner()).nested(), pools, part.period)
    except WearoutError as error:
        problem = error.problem()
    except Exception as error:
        problem = WearoutError(
            f"The fit failed unexpectedly ({error!r}). This is a fault in Wearout: report it with "
            "this part's rows."
        ).problem()
    else:
        return BatchItem(index=part.index, reference=name, status="succeeded", result=fit)
    return BatchItem(index=part.index, reference=name, status="failed", error=problem)
