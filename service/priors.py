"""Looks up the pool that a prior names. It is written into the request, so the batch may go."""

from collections.abc import Mapping
from typing import Any

from wearout.errors import InputError, WearoutError
from wearout.formatting import printable
from wearout.jobs.errors import NotFoundError, NotReadyError
from wearout.jobs.store import JobStore
from wearout.schemas.fit import FitRequest
from wearout.schemas.prior import Pool, Prior
from wearout.schemas.validation import parse

_MOST_LISTED = 12


class Priors:
    """Of one caller. Another's batch is as if it did not exist."""

    def __init__(self, jobs: JobStore) -> None:
        self._jobs = jobs
        self._pools: dict[str, dict[str | None, Pool]] = {}

    def pools_of(self, batch_id: str) -> dict[str | None, Pool]:
        if batch_id not in self._pools:
            pointer = "/prior/batch_id"
            try:
                is_batch = self._jobs.job(batch_id).kind == "batch"
                pools = self._jobs.result(batch_id).pools if is_batch else None
            except (NotFoundError, NotReadyError) as error:
                raise type(error)(f"The prior's batch_id: {error.detail}", pointer) from None
            if not pools:
                raise InputError(
                    "That job has no pools. Give the id of a batch that was sent with pooling.",
                    pointer,
                )
            self._pools[batch_id] = {pool.name: pool for pool in pools}
        return self._pools[batch_id]

    def _learned(self, batch_id: str, name: str | None) -> Prior:
        pools = self.pools_of(batch_id)
        if name is None and len(pools) == 1:
            (name,) = pools
        if name not in pools:
            names = [repr(printable(each, 40)) for each in pools if each is not None]
            listed = ", ".join(names[:_MOST_LISTED]) + " and others" * (len(names) > _MOST_LISTED)
            fault = "has several pools" if name is None else "has no pool of that name"
            remedy = f"Give as pool one of: {listed}" if names else "Leave pool out"
            raise InputError(f"The prior's batch {fault}. {remedy}.", "/prior/pool")
        return Prior(learned=pools[name])

    def in_fit(self, request: FitRequest) -> FitRequest:
        """The same object where there is nothing to look up."""
        if not (prior := request.prior) or prior.batch_id is None:
            return request
        return request.model_copy(update={"prior": self._learned(prior.batch_id, prior.pool)})

    def in_item(self, item: Any, defaults: Mapping[str, Any]) -> Any:
        """Likewise. With no `prior.pool`, the item's own `pool` picks among several."""
        given = item.get("prior", defaults.get("prior")) if isinstance(item, Mapping) else None
        if not (isinstance(given, Mapping) and given.get("batch_id")):
            return item
        try:
            prior = parse(Prior, given)
        except WearoutError as error:
            raise error.under("/prior") from None
        assert prior.batch_id is not None
        name, label = prior.pool, item.get("pool", defaults.get("pool"))
        if name is None and isinstance(label, str) and [*self.pools_of(prior.batch_id)] != [None]:
            name = label
        return {**item, "prior": self._learned(prior.batch_id, name).model_dump(mode="json")}

    def check_defaults(self, defaults: Mapping[str, Any]) -> None:
        """What would fail every item refuses the batch."""
        prior = defaults.get("prior") or {}
        if (batch_id := prior.get("batch_id")) is not None:
            self.pools_of(batch_id)
            if prior.get("pool") is not None:
                self._learned(batch_id, prior["pool"])
