"""Known histories, written in every layout: under other headers, with spare columns, shuffled."""

import csv
import io
from datetime import date, timedelta

import numpy as np

START = date(2019, 3, 14)
WORDS = [("F", "S"), ("1", "0"), ("rikki", "ehjä"), ("Unscheduled", "Scheduled"), ("2", "1")]


def _ages(rng, size):
    return np.ceil(rng.choice([60, 900, 20_000]) * rng.weibull(2.2, size) + 10).astype(int)


def _outcomes(rng, size):
    failed = rng.random(size) < 0.6
    failed[:2] = True, False
    return failed


def _statuses(rng, failed):
    yes, no = WORDS[rng.integers(len(WORDS))]
    return [yes if one else no for one in failed]


def _lives(ages, failed, counts=None):
    counts = np.ones(len(ages), int) if counts is None else counts
    return [
        (a, "SF"[int(f)]) for a, f, n in zip(ages, failed, counts, strict=True) for _ in range(n)
    ]


def _day(days):
    return [(START + timedelta(int(day))).isoformat() for day in days]


def by_unit(rng, size):
    ages, failed = _ages(rng, size), _outcomes(rng, size)
    return {"Hours": ages, "Status": _statuses(rng, failed)}, _lives(ages, failed)


def with_counts(rng, size):
    ages, failed = np.sort(_ages(rng, size)), _outcomes(rng, size)
    counts = np.where(failed, rng.integers(1, 5, size), rng.integers(5, 60, size))
    columns = {"Hours": ages, "Status": _statuses(rng, failed), "Qty": counts}
    return columns, _lives(ages, failed, counts)


def marked(rng, size):
    ages, failed = _ages(rng, size), _outcomes(rng, size)
    mark = rng.choice(["{}+", ">{}", "{}*"])
    cells = [age if one else mark.format(age) for age, one in zip(ages, failed, strict=True)]
    return {"Hours": cells}, _lives(ages, failed)


def two_lists(rng, size):
    ages, fewer = _ages(rng, 2 * size), rng.integers(2, size)
    padded = [*ages[size : size + fewer], *[rng.choice(["", "NA"])] * (size - fewer)]
    failed = np.arange(size + fewer) < size
    return {"Failures": ages[:size], "Suspensions": padded}, _lives(ages[: size + fewer], failed)


def intervals(rng, size):
    lower, failed = _ages(rng, size), _outcomes(rng, size)
    upper, open_end = lower + rng.integers(2, 30, size), rng.choice(["", "NA", "*", "inf"])
    rows = list(zip(lower, upper, failed, strict=True))
    columns = {"Lower": lower, "Upper": [end if one else open_end for _, end, one in rows]}
    return columns, [(start, "I", end) if one else (start, "S") for start, end, one in rows]


def life_table(rng, size):
    ages, (failures, suspended) = np.arange(1, size + 1), rng.integers(1, [[15], [90]], (2, size))
    columns = {"Month": ages, "Failures": failures, "Suspensions": suspended}
    return columns, _lives(ages, [1] * size, failures) + _lives(ages, [0] * size, suspended)


def _readout(starts, ends, failures, survivors):
    rows = zip(starts, ends, failures, strict=True)
    failed = [(start, "I", end) for start, end, count in rows for _ in range(count)]
    return failed + _lives(ends, [0] * len(ends), survivors)


def at_risk(rng, size):
    ages = np.arange(1, size + 1) * rng.choice([1, 250])
    failures, gone = rng.integers(1, 12, size), rng.integers(0, 4, size) * rng.integers(2)
    gone[-1] = 80
    columns = {"Age": ages, "At risk": (failures + gone)[::-1].cumsum()[::-1], "Failures": failures}
    return columns, _readout(ages - ages[0], ages, failures, gone)


def inspected(rng, size):
    ages, units = np.arange(1, size + 1) * 50, rng.integers(20, 70, size)
    failures = rng.binomial(units, np.linspace(0.05, 0.7, size))
    columns = {"Hours": ages, "Inspected": units, "Failed": failures}
    return columns, _readout(0 * ages, ages, failures, units - failures)


def _fleet(rng, size):
    """Each life's asset, length and outcome, and the running total at its end."""
    assets = np.sort(np.append(rng.integers(0, size // 3, size - 2), [0, 0]))
    ages, failed = _ages(rng, size), _outcomes(rng, size)
    ends = np.concatenate([ages[assets == asset].cumsum() for asset in np.unique(assets)])
    return assets, ages, failed, ends


def _names(assets):
    return [f"K-{asset + 1}" for asset in assets]


def meter_on_and_off(rng, size):
    assets, ages, failed, ends = _fleet(rng, size)
    columns = {"Machine": _names(assets), "Hours at install": ends - ages, "Hours at removal": ends}
    return {**columns, "Status": _statuses(rng, failed)}, _lives(ages, failed)


def late_entry(rng, size):
    ages, failed = _ages(rng, size), _outcomes(rng, size)
    entries = (ages * rng.uniform(0, 0.9, size)).astype(int) * (rng.random(size) < 0.8)
    lives = [
        (*life, entry) if entry else life
        for life, entry in zip(_lives(ages, failed), entries, strict=True)
    ]
    return {"Entry age": entries, "Hours": ages, "Status": _statuses(rng, failed)}, lives


def lives_on_assets(rng, size):
    assets, ages, failed, _ = _fleet(rng, size)
    columns = {"Machine": _names(assets), "Hours": ages, "Status": _statuses(rng, failed)}
    return columns, _lives(ages, failed)


def years(rng, size):
    built, ages = rng.integers(1950, 1975, size), rng.integers(15, 50, size)
    return {"Installed": built, "Year of failure": built + ages}, _lives(ages, [1] * size)


def dates(rng, size):
    fitted, ages, failed = (
        rng.integers(0, 400, size),
        _ages(rng, size) % 900 + 1,
        _outcomes(rng, size),
    )
    columns = {"Install date": _day(fitted), "Removal date": _day(fitted + ages)}
    return {**columns, "Status": _statuses(rng, failed)}, _lives(ages, failed)


def blank_failure_date(rng, size):
    ages, failed = _ages(rng, size), _outcomes(rng, size)
    days = [
        day * bool(one) for day, one in zip(_day(rng.integers(0, 900, size)), failed, strict=True)
    ]
    return {"Hours": ages, "Failure date": days}, _lives(ages, failed)


def meter_log(rng, size):
    assets, ages, failed, ends = _fleet(rng, size)
    columns = {"Truck": _names(assets), "Odometer": ends, "Status": _statuses(rng, failed)}
    return columns, _lives(ages, failed)


def hours_log(rng, size):
    """Under a header that would suit lives as well."""
    columns, lives = meter_log(rng, size + 6)
    return {{"Odometer": "Hours"}.get(name, name): cells for name, cells in columns.items()}, lives


def events_in_rows(rng, size):
    assets, ages, _, ends = _fleet(rng, size + 6)
    rows = [list(ends[assets == asset]) for asset in np.unique(assets)]
    width = max(3, *map(len, rows))
    columns = {"Machine": _names(np.unique(assets))}
    for at in range(width):
        columns[f"Failure {at + 1}"] = [row[at] if at < len(row) else "" for row in rows]
    return columns, _lives(ages, ages > 0)


def _dated(rng, size, repairs):
    assets, _, failed, _ = _fleet(rng, size)
    gaps = rng.integers(30, 200, size)
    restarts = np.concatenate([(gaps + repairs)[assets == a].cumsum() for a in np.unique(assets)])
    return assets, gaps, failed, restarts, np.diff(assets, prepend=-1) == 0


def dated_log(rng, size):
    assets, gaps, failed, days, later = _dated(rng, size, 0)
    columns = {"Equipment": _names(assets), "Date": _day(days), "Type": _statuses(rng, failed)}
    order = np.argsort(days, kind="stable")
    return {k: np.array(v)[order] for k, v in columns.items()}, _lives(gaps[later], failed[later])


def downtime_log(rng, size):
    repairs = rng.integers(1, 6, size)
    assets, gaps, _, restarts, later = _dated(rng, size, repairs)
    columns = {"Start date": _day(restarts - repairs), "End date": _day(restarts)}
    return {"Equipment": _names(assets), **columns}, _lives(gaps[later], later[later])


def warranty_chart(rng, size):
    size = min(size, 7)
    shipped, returns = rng.integers(100, 200, size), rng.integers(0, 9, (size, size))
    columns = {"Ship month": [f"2023-{row + 1:02}" for row in range(size)], "Shipped": shipped}
    for period in range(size):
        cells = [returns[row, period] if row <= period else "" for row in range(size)]
        columns[f"2023-{period + 2:02}"] = cells
    lives = []
    for row in range(size):
        ends, own = np.arange(1, size - row + 1), returns[row, row:]
        lives += _readout(ends - 1, ends, own, (ends == ends[-1]) * (shipped[row] - own.sum()))
    return columns, lives


LAYOUTS = [
    *(by_unit, with_counts, marked, two_lists, intervals, life_table, at_risk, inspected),
    *(meter_on_and_off, years, dates, blank_failure_date, meter_log, dated_log, downtime_log),
    *(warranty_chart, late_entry, lives_on_assets, hours_log, events_in_rows),
]
# What no table of a layout can say, and its owner would be asked.
FACTS = {
    at_risk: {"failure_ages": "interval"},
    warranty_chart: {"failure_ages": "interval"},
    dated_log: {"log_ends": "last_event"},
    downtime_log: {"log_ends": "last_event"},
}
SYNONYMS = {
    "Hours": "Time|Age|Operating hours|Betriebsstunden|Heures|Horas|Mileage|Run time (h)",
    "Status": "State|Event|Outcome|Result|Zustand|Etat|Estado|Condition|F/S",
    "Qty": "Count|Quantity|N|Anzahl|Number of units|Units|Freq|Cantidad",
    "Failures": "Failed|Failures|Ausfälle|Pannes|Fallas",
    "Suspensions": "Suspended|Censored|Survivors|Zensiert",
    "Lower": "From|Left|Start|Last OK|Interval start",
    "Upper": "To|Right|End|First bad|Interval end",
    "Month": "Age (months)|Week|Period|Monat|Mois",
    "At risk": "In service|On test|Population|n.risk|Bestand",
    "Inspected": "Tested|Checked|Sample size|Geprüft",
    "Machine": "Asset|Equipment|Unit ID|Tail|Anlage|Vehicle|Pump",
    "Truck": "Asset|Vehicle|Bus|Fahrzeug|Tail|Engine",
    "Equipment": "Asset|Machine|Tag|Anlage|Équipement|Functional location",
    "Odometer": "Meter reading|Hour meter|SMU|Kilometerstand|Cumulative hours",
    "Hours at install": "Meter on|Install hours|Hours in|Stunden Einbau|Start hours",
    "Hours at removal": "Meter off|Removal hours|Hours out|Stunden Ausbau|End hours",
    "Installed": "Built|Baujahr|Year installed|Commissioned",
    "Install date": "Fitted|Date on|Einbaudatum|In service date|Start date|Date de pose",
    "Removal date": "Removed|Date off|Ausbaudatum|End date|Date de dépose",
    "Date": "Reported|Event date|Datum|Fecha|Raised on",
    "Type": "Work type|Kind|Event|Art|Activity",
    "Start date": "Down|Stopped|Outage start|Störungsbeginn",
    "End date": "Up|Restarted|Outage end|Störungsende",
    "Entry age": "Entry|Age at entry|t0|Age at start",
    "Shipped": "Sold|Volume|Qty|Verkauft",
}


def _unknown_word(rng):
    return "".join(rng.choice(list("kqvxz")) + rng.choice(list("aeiouy")) for _ in range(3))


def written(layout, seed):
    """The text of a file and its lives.

    By turns its headers are the usual ones, synonyms, synonyms of which half are unknown words,
    and all unknown words.
    """
    rng = np.random.default_rng([seed, LAYOUTS.index(layout)])
    columns, lives = layout(rng, int(rng.integers(6, 40)))
    rows, style = len(next(iter(columns.values()))), seed % 4

    def header(name):
        if name[-1].isdigit() or not style:
            return name
        if rng.random() < (0, 0, 0.5, 1)[style]:
            return _unknown_word(rng)
        return rng.choice(SYNONYMS.get(name, name).split("|"))

    table = [(header(name), cells) for name, cells in columns.items()]
    if layout not in (warranty_chart, events_in_rows):
        table = [table[at] for at in rng.permutation(len(table))]
    spare = [
        ("Cost", rng.integers(1, 900, rows)),
        ("Work order", rng.integers(4_000_000, 4_100_000, rows)),
        ("Remarks", [f"seen by {_unknown_word(rng)}" for _ in range(rows)]),
        ("Site", rng.choice(["Ulm", "Pau"], rows)),
        ("Temperature", rng.choice([40, 60, 80], rows)),
        (_unknown_word(rng), np.arange(rows) + 7001),
        (_unknown_word(rng), rng.random(rows).round(2)),
    ]
    for at in rng.permutation(len(spare))[: rng.integers(4)]:
        table.insert(rng.choice([0, len(table)]), spare[at])
    names, *lines = zip(*([name, *cells] for name, cells in table), strict=True)
    if rng.random() < 0.5:
        lines = [lines[at] for at in rng.permutation(rows)]
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(list(",;\t"))).writerows([names, *lines])
    return text.getvalue(), sorted(lives)
