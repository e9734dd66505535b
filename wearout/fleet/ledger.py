"""A few figures of every item of a batch: enough to rank, search and total it without its fits."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, get_args
from urllib.parse import quote, unquote

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.fleet.cells import layout_of, plan_figures
from wearout.inference.facts import all_warnings, model_name
from wearout.schemas.base import Bounds
from wearout.schemas.batch import BatchItem, ItemSort, SortOrder
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Action, Period, PlanTotals

ANY_WARNING = "any"
_SUMS = (
    *("units", "expected_saving", "expected_cost"),
    *("expected_failures", "expected_removals", "spares", "overdue"),
)
# Lines are stored, so this order is part of the stored format.
_FIGURES = (
    *(*_SUMS, "replacement_age", "saving", "failures", "b10", "borrowed"),
    *("action", "current_age", "advised_age", "current_cost"),
    *("saving_over_current", "saving_over_current_lower", "saving_over_current_upper"),
    *("long_run_spares", "long_run_removals", "no_fault_found", "away_mean", "away_variance"),
    *("stock", "unit_price", "turnaround_periods", "service_level"),
    *("preventive_cost", "failure_cost", "first_due_in_periods", "level"),
)
ACTIONS: tuple[Action, ...] = get_args(Action)
"""The figure `action` is a position among these."""
_SMALLEST_FIRST = ("index", "reference", "replacement_age", "advised_age", "b10")


class Traits(NamedTuple):
    """What many items have in common."""

    status: str
    layout: str = ""
    """The same for fits that need the same columns in the CSV."""
    model: str = ""
    warnings: str = ""
    """Their codes, with spaces between. A caller's own may hold spaces, so each is URL-quoted."""

    @property
    def codes(self) -> list[str]:
        return [unquote(code) for code in self.warnings.split()]


Line = list[Any]
"""An item's traits and then its figures, as plain JSON. One without a fit has only its status."""


def line_of(fit: FitResult) -> Line:
    policy, data, b10 = fit.replacement_policy, fit.data_summary, fit.b_lives.get("10")
    figures = {
        "replacement_age": policy and policy.optimal_age,
        "saving": policy and policy.saving,
        "failures": data.failures + data.intervals,
        "b10": b10 and b10.estimate,
        "borrowed": fit.pooling and fit.pooling.borrowed,
        **(plan_figures(fit.plan) if fit.plan else {}),
        "action": fit.plan and fit.plan.action and ACTIONS.index(fit.plan.action),
    }
    codes = " ".join(dict.fromkeys(quote(each.code) for each in all_warnings(fit)))
    traits = Traits("succeeded", layout_of(fit), model_name(fit), codes)
    return [*traits, *map(figures.get, _FIGURES)]


@dataclass(frozen=True)
class Ledger:
    """Items are known by their positions."""

    references: list[str | None]
    traits: list[Traits]
    """The different ones; `trait_of` has each item's place among them."""
    trait_of: IntArray
    figures: Array

    @classmethod
    def of_lines(cls, lines: Iterable[tuple[str | None, Line]], count: int) -> Self:
        references, traits, width = [], dict[Traits, int](), len(Traits._fields)
        trait_of, figures = np.zeros(count, dtype=np.int64), np.full((count, len(_FIGURES)), np.nan)
        for position, (reference, line) in enumerate(lines):
            references.append(reference)
            trait_of[position] = traits.setdefault(Traits(*line[:width]), len(traits))
            if line[width:]:
                # An earlier release stored fewer.
                figures[position, : len(line) - width] = line[width:]
        column = dict(zip(_FIGURES, figures.T, strict=True))
        # As `PartPlan` fills in those.
        earlier = np.isnan(column["action"]) & (column["units"] > 0)
        for name, values in {
            "action": np.where(column["replacement_age"] > 0, *map(ACTIONS.index, ("add", "keep"))),
            "advised_age": column["replacement_age"],
            "saving_over_current": column["expected_saving"],
            "current_cost": column["expected_cost"] + column["expected_saving"],
        }.items():
            column[name][earlier] = values[earlier]
        return cls(references, list(traits), trait_of, figures)

    @classmethod
    def of_items(cls, items: list[BatchItem]) -> Self:
        lines = (line_of(item.result) if item.result else [item.status] for item in items)
        return cls.of_lines(zip((i.reference for i in items), lines, strict=True), len(items))

    def __len__(self) -> int:
        return len(self.references)

    def figure(self, name: str) -> Array:
        """NaN where an item has none."""
        return self.figures[:, _FIGURES.index(name)]

    def status(self, position: int) -> str:
        return self.traits[self.trait_of[position]].status

    @cached_property
    def _folded(self) -> list[str]:
        return [(reference or "").casefold() for reference in self.references]

    @cached_property
    def _alphabetical(self) -> Array:
        places = np.empty(len(self))
        places[sorted(range(len(self)), key=self._folded.__getitem__)] = np.arange(len(self))
        return np.where([not name for name in self._folded], np.nan, places)

    def keys(self, sort: ItemSort, order: SortOrder | None = None) -> Array:
        """Smaller comes first, and infinite for an item that lacks the figure."""
        if sort == "index":
            values: Array = np.arange(len(self), dtype=float)
        else:
            values = self._alphabetical if sort == "reference" else self.figure(sort)
        rising = sort in _SMALLEST_FIRST if order is None else order == "asc"
        return np.where(np.isnan(values), np.inf, values if rising else -values)

    def ranked(self, sort: ItemSort = "expected_saving") -> IntArray:
        """Ties keep the order of the request, and so does a batch with no plan."""
        return np.argsort(self.keys(sort), kind="stable")

    def matching(
        self, status: str | None = None, reference: str | None = None, warning: str | None = None
    ) -> BoolArray:
        """`reference` is any part of one, in either case."""

        def has_warning(codes: list[str]) -> bool:
            return bool(codes) if warning == ANY_WARNING else warning in codes

        wanted = [
            status in (None, each.status) and (not warning or has_warning(each.codes))
            for each in self.traits
        ]
        found = np.array(wanted, dtype=bool)[self.trait_of]
        if text := (reference or "").strip().casefold():
            found &= np.array([text in name for name in self._folded])
        return found

    def tally(self) -> list[tuple[Traits, int]]:
        return list(zip(self.traits, np.bincount(self.trait_of).tolist(), strict=True))

    def warning_counts(self) -> dict[str, int]:
        """The commonest first."""
        counts: Counter[str] = Counter()
        for traits, items in self.tally():
            counts.update(dict.fromkeys(traits.codes, items))
        return dict(counts.most_common())

    def examples(self) -> list[int]:
        """An item for each set of columns in the CSV."""
        firsts = np.unique(self.trait_of, return_index=True)[1].tolist()
        return list({t.layout: at for t, at in zip(self.traits, firsts, strict=True)}.values())

    def totals(self, period: Period | None = None) -> PlanTotals | None:
        planned = ~np.isnan(self.figure("units"))
        if not planned.any():
            return None
        sums: dict[str, Any] = {name: math.fsum(np.nan_to_num(self.figure(name))) for name in _SUMS}
        return PlanTotals(
            period=period,
            parts=int(planned.sum()),
            parts_with_costs=int(np.isfinite(self.figure("expected_saving")).sum()),
            parts_to_replace=int(np.isfinite(self.figure("replacement_age")[planned]).sum()),
            **sums,
            **self._advice(),
        )

    def _advice(self) -> dict[str, Any]:
        actions = self.figure("action")
        spares = self.figure("long_run_spares")
        short = np.maximum(spares - self.figure("stock"), 0)
        totals = {
            "actions": {name: int((actions == at).sum()) for at, name in enumerate(ACTIONS)},
            "long_run_spares": None if np.isnan(spares).all() else int(np.nansum(spares)),
            "spares_short": None if np.isnan(short).all() else int(np.nansum(short)),
        }
        savings = self.figure("saving_over_current")
        if np.isnan(savings).all():
            return totals
        # Parts err independently, so the distances to their bounds add as squares.
        below, above = (
            math.hypot(*np.nan_to_num(self.figure(f"saving_over_current_{end}") - savings))
            for end in ("lower", "upper")
        )
        saving = math.fsum(np.nan_to_num(savings))
        return totals | {
            "saving_over_current": saving,
            "saving_over_current_bounds": Bounds(lower=saving - below, upper=saving + above),
            "current_cost": math.fsum(np.nan_to_num(self.figure("current_cost"))),
        }
