"""From the joined tables to a batch's items: one for each part, in the clock that suits it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.fleet.requests import RefusedItem
from wearout.fleet.tables.contrasts import CLEAR_ODDS, life_ratio, odds_for_cycles
from wearout.fleet.tables.joining import Joined
from wearout.fleet.tables.part_columns import USAGE, Figures, Limit
from wearout.fleet.tables.stays import FAILURE, Stays
from wearout.fleet.tables.usage import FROM_TABLE
from wearout.formatting import counted, number
from wearout.readers import FileError
from wearout.readers.cells import quoted
from wearout.readers.runs import rows_by
from wearout.readers.vocabulary import unit_key
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.plan import PERIOD_DAYS, PlanInputs
from wearout.schemas.upload import FileReading

_CALENDAR = {f"{name}s": days for name, days in PERIOD_DAYS.items()}


class Items:
    def __init__(self, tables: Joined) -> None:
        self._tables, self._typed = tables, tables.options.plan or PlanInputs.model_construct()
        self._names, self._main = tables.known.parts.names, tables.clocks[0]
        self._serials, self._assets = (
            np.array([*each.names, None], dtype=object)
            for each in (tables.known.serials, tables.known.assets)
        )
        self._daily = tables.usage.daily
        self._families: dict[int, dict[int, Stays]] = {}
        for part, rows in sorted(rows_by(tables.stays.part).items(), key=lambda each: each[1][0]):
            self._families.setdefault(int(tables.family[part]), {})[part] = tables.stays[rows]

    def source(self) -> FileReading:
        tables, source = self._tables, self._tables.source
        listed = tables.catalogue.rows if tables.catalogue else {}
        unseen = [at for at in listed if at >= 0 and tables.family[at] not in self._families]
        what = "parts of the parts list have no records, and so no plan"
        self._warn_of([self._names[at] for at in unseen], what)
        unit = tables.usage.units[self._main]
        if "utilisation" in tables.exports and tables.usage.origins.get(unit or "") != FROM_TABLE:
            tables.warn(
                "plan_column_unused",
                f"The ages are in {unit}, and the utilisation has no column in that unit, so it "
                "does not set the usage. Give both in one unit.",
            )
        elif "utilisation" in tables.exports:
            flying = np.unique(tables.stays.asset[tables.stays.running])
            idle = flying[(flying >= 0) & np.isnan(self._daily[self._main][flying])]
            what = "assets have no recent utilisation, and were given the fleet's mean"
            self._warn_of(self._assets[idle].tolist(), what)
        source.tables = {name: each.source() for name, each in tables.exports.items()} or None
        source.warnings += [one for each in (source.tables or {}).values() for one in each.warnings]
        source.warnings += tables.notes
        source.unit, source.groups = unit, len(self._families) + len(tables.refused)
        return source

    def _warn_of(self, names: list[str], what: str) -> None:
        if names:
            more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
            listed = ", ".join(map(quoted, names[:5])) + more
            message = f"These {what}: {listed}. Check that the tables spell them alike."
            self._tables.warn("unmatched_names", message)

    def __iter__(self) -> Iterator[dict[str, Any] | RefusedItem]:
        for head, members in self._families.items():
            if self._names[head] in self._tables.refused:
                continue
            try:
                yield from list(self._family(head, members))
            except FileError as error:
                yield RefusedItem(self._names[head], error.problem())
        yield from (
            RefusedItem(name, error.problem()) for name, error in self._tables.refused.items()
        )

    def _family(self, head: int, members: dict[int, Stays]) -> Iterator[dict[str, Any]]:
        """A superseded number joins its successor, unless their lives clearly differ."""
        name, figures = self._names[head], self._tables.figures([head, *members])
        latest, apart, listed = members.get(head), {}, []
        for part in (part for part in members if part != head):
            old = self._names[part]
            ratio, differs = (
                life_ratio(members[part], latest, self._main) if latest else (None, False)
            )
            listed.append({"reference": old, "is_joined": not differs, "life_ratio": ratio})
            if latest and differs:
                how = "does not last as long as" if (latest.end == FAILURE).any() else "outlasts"
                how = f"lasts {number(ratio, 2)} times as long as" if ratio else how
                message = f"{name} {how} {old}, which it supersedes, so the two were fitted apart."
                apart[part] = figures.notes["superseded"] = message
        joined = [members[part] for part in sorted(members, key=head.__ne__) if part not in apart]
        yield self._item(name, Stays.joined(joined), figures, listed)
        for part, message in apart.items():
            own = self._tables.figures([part, head])
            own.notes["superseded"] = message
            yield self._item(self._names[part], members[part], own, None)

    def _item(
        self, name: str, stays: Stays, figures: Figures, predecessors: list[Any] | None
    ) -> dict[str, Any]:
        """A superseded number has None for `predecessors`, and a plan only while it flies."""
        has_plan = predecessors is not None or bool(stays.running.any())
        tables, typed = self._tables, self._typed
        if not figures.limits and typed.current_age:
            figures.limits = [Limit(typed.current_age, tables.usage.units[self._main])]
        # A limit that names no unit is in hours rather than cycles.
        usual = tables.usage.units[min(tables.clocks)]
        limits = [Limit(age, unit or usual) for age, unit in figures.limits or ()]
        clock, found = self._clock(stays, figures, limits)
        unit, units = tables.usage.units[clock], stays[stays.running]
        if clock != self._main and tables.options.is_pooled():
            figures.pool = f"{figures.pool or 'parts'} in {unit}"[-LONGEST_LABEL:]
        if has_plan:
            with figures.planning():
                self._add_units(figures, units, clock)
                self._add_limit(figures, units, clock, limits)
        if tables.is_inferred:
            figures.notes["units_inferred"] = (
                f"No table lists the units in service, so {counted(len(units), 'unit')} and their "
                "ages were worked out from each position's last removal. Lives and spares rest on "
                "that: add the units installed."
            )
        data = stays.data(clock, self._serials, self._assets) | {"unit": unit}
        if tables.options.failures_at_zero is not None:
            data["failures_at_zero"] = tables.options.failures_at_zero
        item = figures.item(name, data, has_plan, clock=found, predecessors=predecessors)
        return item if has_plan else item | {"plan": None}

    def _clock(
        self, stays: Stays, figures: Figures, limits: list[Limit]
    ) -> tuple[int, dict[str, Any] | None]:
        tables, clock = self._tables, self._main
        ratio = tables.ratio[stays.asset]
        if len(tables.clocks) < 2 or not np.isfinite(ratio).all():
            return clock, None
        odds = odds_for_cycles(stays, ratio) * np.array([-1, 1])
        clock = best = 1 - clock if odds[1 - clock] > CLEAR_ODDS else clock
        # In another unit, a mandatory limit would be longer on some assets.
        if figures.plan.get("is_mandatory", self._typed.is_mandatory):
            clock = next(
                (tables.usage.units.index(u) for _, u in limits if u in tables.usage.units), clock
            )
        unit, other = tables.usage.units[clock], tables.usage.units[1 - clock]
        if clock != best != self._main:
            figures.notes["other_clock"] = (
                f"Its failures follow its age in {other}, but its mandatory limit is in {unit}, so "
                f"it was planned in {unit}. A limit in {other} would suit it better."
            )
        elif clock != self._main:
            is_better = odds[clock] > CLEAR_ODDS
            why = "they explain its failures far better" if is_better else "its mandatory limit is"
            message = f"All its ages and limits are in {unit}, not {other}: {why}."
            figures.notes["other_clock"] = message
        per = float(np.mean(ratio[stays.running] if stays.running.any() else ratio))
        found = {"unit": unit, "other_unit": other, "log_odds": round(float(odds[clock]), 2)}
        return clock, found | {"per_other_unit": per if clock else 1 / per}

    def _add_units(self, figures: Figures, units: Stays, clock: int) -> None:
        tables, plan, days = self._tables, figures.plan, PERIOD_DAYS[self._tables.period]
        unit, daily = tables.usage.units[clock] or "", self._daily[clock]
        usage = days * np.where(np.isnan(daily), daily[-1], daily)[units.asset]
        origin = tables.usage.origins.get(unit, "")
        stated = plan.pop(USAGE, self._typed.usage_per_period)
        its_unit = plan.pop("usage_unit", self._typed.usage_unit) or tables.usage.units[self._main]
        if stated is not None and origin != FROM_TABLE:
            usage = np.full(len(units), stated * self._per(units, clock, its_unit, "usage"))
            origin = figures.origins.get(USAGE, "the request")
        if np.isnan(usage).any():
            raise FileError(
                f"Its usage in {unit} is not known. Add the utilisation, or give a "
                "usage_per_period."
            )
        names = self._serials[units.serial], self._assets[units.asset]
        columns = units.time[:, clock], usage.round(4), *names
        rows = zip(*(each.tolist() for each in columns), strict=True)
        plan["units"] = [
            dict(zip(("age", USAGE, "serial", "asset"), row, strict=True)) for row in rows
        ]
        for row, count, more in zip(plan["units"], units.count.tolist(), units.more, strict=True):
            if count != 1:
                row["count"] = int(count)
            if more and "covariates" in more:
                row["covariates"] = more["covariates"]
        plan["usage_unit"] = unit
        if tables.as_of > 0:
            plan["as_of"] = str(date.fromordinal(int(tables.as_of)))
        if meters := tables.usage.meters[clock]:
            months = (plan.get("turnaround_periods") or 1) * days / PERIOD_DAYS["month"]
            plan["usage_swing"] = round(meters.swing(tables.usage.until, months), 4)
        where = "the units installed" if "installed" in tables.exports else "the log"
        where = "worked out from the log" if tables.is_inferred else where
        figures.origins |= {USAGE: origin, "units": where}

    def _add_limit(self, figures: Figures, units: Stays, clock: int, limits: list[Limit]) -> None:
        figures.plan["current_age"] = None
        if limits and len(units):
            age, limit = min(
                (each.age * self._per(units, clock, each.unit, "limit"), each) for each in limits
            )
            figures.plan["current_age"] = age
            origin = figures.origins.setdefault("current_age", "the request")
            if limit.unit != self._tables.usage.units[clock]:
                figures.origins["current_age"] = (
                    f"{origin}: {limit.age:g} {limit.unit}, at the fleet's mean usage"[-400:]
                )

    def _per(self, units: Stays, clock: int, other: str | None, what: str) -> float:
        """The age that these units gain in `clock`, for each of the `other` unit."""
        tables, key = self._tables, unit_key(other or "")
        if key == unit_key(tables.usage.units[clock] or "") or not len(units):
            return 1.0
        ratio: Array = np.full(1, np.nan)
        if key == tables.usage.units[1 - clock]:
            ratio = tables.ratio[units.asset] ** (1 if clock else -1)
        elif key in _CALENDAR and what == "limit":
            ratio = self._daily[clock][-1:] * _CALENDAR[key]
        if not 0 < (mean := float(ratio.mean())) < np.inf:
            raise FileError(
                f"Its ages are in {tables.usage.units[clock]}, and its {what} is in {other}. Give "
                "both in one unit."
            )
        return mean
