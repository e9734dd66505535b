"""The words that people use for columns, statuses and units."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from wearout.readers.cells import clean
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import RowStatus


def words(text: str) -> str:
    """In lower case and without accents or punctuation: "TimeToFailure (h)" gives four words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", clean(text[:LONGEST_LABEL]))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def _phrases(text: str) -> frozenset[str]:
    return frozenset(map(words, text.split(",")))


def _index(**lists: str) -> dict[str, str]:
    return {phrase: name for name, text in lists.items() for phrase in _phrases(text)}


_UNITS = _index(
    h="h, hr, hrs, hour, hours, fh, flight hours, operating hours, stunden, std, betriebsstunden, "
    "heures, horas, ore, часы, 小时",
    cycles="cycle, cycles, cyc, fc, flight cycles, zyklen, lastwechsel, ciclos, циклы",
    days="d, day, days, tage, jours, dias, дни, 天",
    weeks="week, weeks",
    months="month, months",
    years="year, years, yr, yrs",
    min="min, mins, minutes",
    s="sec, secs, seconds",
    km="km, kilometers, kilometres",
    miles="mi, miles",
    landings="landings",
    starts="starts",
    revolutions="revs, revolutions",
)
DAYS_IN = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "days": 1.0, "weeks": 7.0}
_AGES = _phrases(
    "time, times, t, age, ages, life, lives, lifetime, lifetimes, lifespan, duration, ttf, tbf, "
    "tsn, tso, tsi, tsr, csn, cso, csi, tow, runtime, uptime, mileage, distance, odometer, usage, "
    "zeit, lebensdauer, laufzeit, ausfallzeit, alter, temps, duree, tiempo, tempo, время, "
    "наработка, 时间, 時間, 寿命, 故障时间, 失效时间, 시간"
)
# Words that leave a header such as "operating hours at failure" a plain age.
_PLAIN = _phrases(
    "to, at, in, of, on, or, since, until, new, total, failure, failures, fail, failed, removal, "
    "suspension, event, operating, operation, run, running, service, flight, wing, overhaul, "
    "test, survival, observed, state, end, exit, part, unit, component, number, count, s, x, "
    "de, vie"
)
_FAILED = _phrases("failure, failures, failed, fail")
_SUSPENDED = _phrases("suspension, suspensions, suspended, censored, survivors")
_TALLY = _phrases("number, no, num, n, of, count, qty, units")
_NOT_LIVES = _phrases("repair, labor, labour, man, down, lead, turnaround, delay, mttr, stamp")

_HEADERS = _index(
    status="status, state, state f or s, f or s, f/s, s/f, f/s/c, f/c, event, censor, censoring, "
    "cens, censor code, censoring indicator, event type, failure status, unit status, is failed, "
    "is censored, failure flag, zustand, statut, etat, estado, stato, статус, 状态, 状態, 상태",
    count="count, counts, qty, quantity, number in state, freq, frequency, n, number of units, "
    "no of units, num units, unit count, anzahl, menge, quantite, nombre, cantidad, количество, "
    "数量, 수량",
    time_end="time end, interval end, upper, upper time, time upper, upper bound, right, to, time2",
    interval_start="interval start, lower, lower time, time lower, lower bound, left, from, "
    "last inspected, last inspection",
    start="start, start time, time start, tstart, begin, start age, start hours",
    end="end, stop, end time, stop time, tstop, end age, end hours",
    entry="entry, entry age, entry time, age at entry, entry hours, truncation, left truncation, "
    "truncation time, t0",
    mode="mode, failure mode, fail mode, cause, failure cause, cause of failure, ausfallart, "
    "ausfallursache, 故障模式",
    failures="fails, ausfall",
    suspensions="right censored",
    unit="unit, uom, time unit, time units, unit of measure",
    group="part number, part no, part num, part, pn, p/n, partnumber, partno, part id, "
    "teilenummer, 件号",
)
# Often these, and often something else.
_HINTS = _index(
    status="result, outcome, condition, type, flag, delta, removal type, removal reason, reason",
    count="number, num, units, weight, weights, amount, pcs, pieces, occurrences",
)
_DATE_WORDS = _index(
    installed="install, installed, installation, fitted, fitment, commissioned, start, started, "
    "entry, in, on, from, einbau, einbaudatum, pose",
    removed="removal, removed, remove, failure, failed, fail, replaced, replacement, end, ended, "
    "stop, out, off, to, ausbau, ausbaudatum, depose",
)
_IDENTIFIERS = _phrases("id, serial, sn, no, nr, index, row, rank, item, order, tail, cost, price")

_STATUSES = _index(
    failed="f, failed, fail, failure, failures, fails, broken, dead, died, defective, exact, "
    "uncensored, not censored, ausfall, ausgefallen, defekt, panne, defaillance, falla, fallo, "
    "falha, guasto, отказ, 故障, 失效, 고장",
    suspended="s, c, suspended, suspension, susp, suspend, censored, cens, right censored, rc, "
    "running, still running, in service, operating, operational, working, survived, survivor, "
    "surviving, alive, unfailed, not failed, no failure, ok, runout, run out, zensiert, intakt, "
    "kein ausfall, sans panne, sin falla, sin fallo, "
    "suspendiert, censure, suspendu, censurado, suspendido, 删失, 截尾, 未失效, 打ち切り",
    interval="i, interval, interval censored",
    left_censored="left censored, lc",
)
_SIDES: dict[str, RowStatus] = {"left": "left_censored", "right": "suspended"}
_YES, _NO = _phrases("yes, y, ja, oui, si"), _phrases("no, n, nein, non")
FLAGS = _YES | _NO | {"0", "1", "-1", "true", "false", "x", "+", "*"}
TOTALS = (
    *("total", "totals", "subtotal", "sum", "average", "mean", "median"),
    *("summe", "gesamt", "итого", "合计", "合計"),
)


class Meaning(NamedTuple):
    """What a header says that its column holds."""

    role: str | None
    certain: bool = False


@lru_cache(4096)
def meaning(header: str) -> Meaning:
    name = words(header)
    bare = words(re.sub(r"[(\[].*", "", header))
    for phrase in (name, bare):
        if phrase in _HEADERS:
            return Meaning(_HEADERS[phrase], True)
    parts = set(name.split())
    if "date" in parts:
        return Meaning("date")
    if name in ("year", "month", "day", "week"):
        return Meaning(None)
    for role, outcome in (("failures", _FAILED), ("suspensions", _SUSPENDED)):
        if parts & outcome and (parts <= outcome | _TALLY or bare in outcome):
            return Meaning(role, True)
    ages = {part for part in parts if part in _AGES or part in _UNITS}
    # A lone letter names an age only on its own, or as a unit in brackets.
    if any(len(part) > 1 for part in ages) or bare in ("t", "h") or (ages and bare != name):
        if parts & _NOT_LIVES:
            return Meaning(None)
        if (end := parts - ages - {"bound", "in"}) in ({"lower"}, {"upper"}):
            return Meaning("interval_start" if end == {"lower"} else "time_end", True)
        if parts & (_SUSPENDED | {"censoring"}) and not parts & _FAILED:
            return Meaning("suspension_times")
        return Meaning("time", parts <= ages | _PLAIN)
    if parts & {"status", "censor", "censored", "censoring", "failed", "suspended", "event"}:
        return Meaning("status")
    if parts & {"count", "qty", "quantity", "frequency"} or name.startswith(("number of", "no of")):
        return Meaning("count")
    return Meaning("count" if header == "#" else _HINTS.get(bare))


def date_role(header: str) -> str | None:
    """For a column of dates: `installed`, `removed` or neither."""
    parts = words(header).split()
    # "Removed on" is a removal, so a preposition counts only where it stands alone.
    for telling in ([part for part in parts if len(part) > 2], parts):
        roles = {_DATE_WORDS[part] for part in telling if part in _DATE_WORDS}
        if roles:
            return roles.pop() if len(roles) == 1 else None
    return None


def is_identifier(header: str) -> bool:
    return not _IDENTIFIERS.isdisjoint(words(header).split())


def unit_named(cell: str) -> str | None:
    return _UNITS.get(words(cell))


def unit_key(unit: str) -> str:
    """Spellings of one unit of time give one key."""
    return unit_named(unit) or unit.strip().casefold().removesuffix("s")


def unit_in(header: str) -> str | None:
    """None also for "thousands of cycles" and the like, which no plain unit describes."""
    parts = words(header).split()
    units = {_UNITS[part] for part in parts if part in _UNITS}
    scaled = re.search(r"\d|thousand|million|hundred|\bk\b|kilo\b", " ".join(parts))
    return units.pop() if len(units) == 1 and not scaled else None


def status_key(cell: str) -> str:
    """The same for "Failed." and "FAILED", and for 1 and 1.0."""
    text = clean(cell)
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text):
        return whole[1]
    return text.casefold() if re.search(r"[?\d]", text) else words(text) or text


def status_named(key: str, header: str = "") -> RowStatus | None:
    """Never for 0 and 1 or true and false, which programs use in opposite ways."""
    role = meaning(header).role
    question = {"is failed": "failures", "is censored": "suspensions"}.get(words(header), role)
    if key in _YES | _NO and question in ("failures", "suspensions"):
        return "failed" if (key in _YES) == (question == "failures") else "suspended"
    if key in _SIDES and "cens" in words(header):
        return _SIDES[key]
    return _STATUSES.get(key)  # type: ignore[return-value]


def is_known(text: str) -> bool:
    return meaning(text).certain or words(text) in _STATUSES
