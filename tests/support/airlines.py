"""The simulated airline's exports as other operators would write them."""

import io

import numpy as np
import pandas as pd

from benchmarks.airline import OPTIONS
from tests.support.files import workbook
from wearout.fleet.files import read_batch
from wearout.fleet.tables.exports import TableFile
from wearout.readers import AmbiguousFileError
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import BatchUploadOptions

HEADERS = """
Part Number          | P/N                | PART_NO            | Teilenummer       | Component            | Kode
Serial               | S/N                | SERIAL_NO          | Seriennummer      | Serial No.           | Nummer
Tail                 | A/C Reg            | AC_REGISTR         | Kennzeichen       | Aircraft             | Fly
Position             | Pos                | POSITION           | Einbauort         | Slot                 | Plass
Install Date         | Date On            | INST_DATE          | Einbaudatum       | Fitted               | Montert
Removal Date         | Date Off           | REM_DATE           | Ausbaudatum       | Removed on           | Demontert
A/C Hours at Install | TAH On             | AC_HRS_INST        | Flugstunden Einbau | Airframe hours fitted | Timer 1
A/C Hours at Removal | TAH Off            | AC_HRS_REM         | Flugstunden Ausbau | Airframe hours removed | Timer 2
A/C Cycles at Install | TAC On            | AC_CYC_INST        | Zyklen Einbau     | Landings fitted      | Turer 1
A/C Cycles at Removal | TAC Off           | AC_CYC_REM         | Zyklen Ausbau     | Landings removed     | Turer 2
TSN                  | Time Since New     | TSN_HRS            | Stunden seit neu  | Hours since new      | Gangtid
TSO                  | Time Since Overhaul | TSO_HRS           | Stunden seit Überholung | Hours since overhaul | Levetid
CSO                  | Cycles Since Overhaul | CSO_CYC         | Zyklen seit Überholung | Landings since overhaul | Turer
Reason               | Removal Type       | REM_CODE           | Ausbaugrund       | Why removed          | Hvorfor
Shop Finding         | Teardown Result    | SHOP_RESULT        | Befund            | Workshop report      | Funn
Month                | Period             | YYYYMM             | Monat             | Month ending         | Maaned
Hours                | FH                 | FLT_HRS            | Flugstunden       | Flying hours         | Hours
Cycles               | FC                 | FLT_CYC            | Zyklen            | Landings             | Cycles
Supersedes           | Replaces           | OLD_PART_NO        | Vorgänger         | Previous part number | Supersedes
Kind                 | Category           | PART_CLASS         | Typ               | Family               | Sort
Unit Price           | Price (USD)        | UNIT_COST          | Stückpreis        | Purchase price       | Price
Preventive Cost      | Overhaul Cost      | SCHED_COST         | Kosten geplant    | Planned removal cost | PM cost
Failure Cost         | Unscheduled Cost   | UNSCHED_COST       | Ausfallkosten     | Cost of failure      | CM cost
Hard Time Limit      | TBO (FH)           | HT_LIMIT           | Intervall         | Life limit           | Limit
Turnaround Days      | TAT (days)         | REPAIR_TAT_DAYS    | Durchlaufzeit Tage | Repair time, days   | TAT days
Stock on Hand        | Spares Owned       | QTY_ON_HAND        | Lagerbestand      | Stock                | Spares
"""  # noqa: E501
_ROWS = [[cell.strip() for cell in line.split("|")] for line in HEADERS.strip().splitlines()]
WORDS = {
    "unscheduled": ("Unsched", "U", "Ungeplant", "Defect", "Failure"),
    "scheduled": ("Sched", "S", "Geplant", "Time expired", "Planned"),
    "robbed": ("Cannibalised", "ROB", "Umbau", "Swapped", "Robbery"),
    "modification": ("Mod", "SB", "Modifikation", "Upgrade", "Modification"),
    "nff": ("No fault found", "NDF", "Kein Fehler", "Tested serviceable", "Ingen feil"),
    "pending": ("Awaiting report", "OPEN", "offen", "In shop", "Pending"),
}
DATES = ("%m/%d/%Y", "%d-%b-%y", "%d.%m.%Y", "%d %B %Y", "%Y%m%d")
MONTHS = ("%b-%y", "%Y%m", "%m.%Y", "%d/%m/%Y", "%B %Y")


def in_dialect(tables, number):
    """Other headers, words and dates, with the rows and columns shuffled. Then the options."""
    names, rng = {row[0]: row[number + 1] for row in _ROWS}, np.random.default_rng(number)
    written = {}
    for name, table in tables.items():
        table = table.copy()
        for column in table:
            if column.endswith("Date") or column == "Month":
                formats = MONTHS if column == "Month" else DATES
                table[column] = pd.to_datetime(table[column]).dt.strftime(formats[number])
            elif column in ("Reason", "Shop Finding"):
                said = table[column].map(lambda w: WORDS.get(w.lower(), [w] * 5)[number])
                table[column] = said
        table = table.iloc[rng.permutation(len(table)), rng.permutation(table.shape[1])]
        written[name] = table.rename(columns=names)
    return written, {**OPTIONS, "columns": {"time": names["TSO"]}, "pool_by": names["Kind"]}


SYSTEMS = {
    "TRAX": (
        "PN|SN|AC|POSITION|INSTALLED_DATE|TRANSACTION_DATE|AC_HOURS_INSTALLED|AC_HOURS_REMOVED|"
        "AC_CYCLES_INSTALLED|AC_CYCLES_REMOVED|HOURS_SINCE_NEW|HOURS_SINCE_OVH|CYCLES_SINCE_OVH|"
        "SCHEDULE_CATEGORY|TEARDOWN_CODE|FLIGHT_MONTH|FLIGHT_HOURS|CYCLES|PN_OLD|CATEGORY|"
        "STANDARD_COST|OVH_COST|UNSCHEDULED_REMOVAL_COST|SCHEDULE_HOURS|AVG_TAT_DAYS|QTY_AVAILABLE",
        "UN/SCHEDULE|SCHEDULE|CANNIBALIZE|ENG ORDER|NO FAULT|PENDING",
    ),
    "meters and a date that only their cells show": (
        "Part #|Serial #|Aircraft Reg #|Position|Attachment Date|Removal Date|A/C FH @ Attach|"
        "A/C FH @ Removal|Zq 1|Zq 2|Component TSN|Hrs Since Rebuild|Starts Since Rebuild|"
        "Removal Type|Strip Report|Usage Period|Delta Hours|Starts|Replaces|Part Group|Cost new|"
        "O/H cost|Coût dépose non programmée|Butée (h)|Rebuild Time (days)|Stock Qty",
        "Un-Scheduled|Planned PCR|Canni|Boletín|No defect|TBA",
    ),
}


def as_exported(tables, system):
    """As workbooks with a title, and with spare columns in the log. Then the options."""
    headers, said = (each.split("|") for each in SYSTEMS[system])
    names = dict(zip((row[0] for row in _ROWS), headers, strict=True))
    words, log = dict(zip(WORDS, said, strict=True)), tables["changes"]
    on, off = (pd.to_datetime(log[f"{side} Date"]) for side in ("Install", "Removal"))
    spare = {"Days on wing": (off - on).dt.days, "Record Date": off + pd.Timedelta(days=2)}
    spare |= {c: log[c].map(lambda w: words.get(w.lower(), w)) for c in ("Reason", "Shop Finding")}
    written = {}
    for name, table in (tables | {"changes": log.assign(**spare)}).items():
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        top = [["Rotables"], ["Printed", "2026-01-01"], [names.get(c, c) for c in table]]
        written[name] = workbook(report=top + rows)
    return written, {**OPTIONS, "columns": {"time": names["TSO"]}, "pool_by": names["Kind"]}


def as_file(table, form="csv"):
    if isinstance(table, bytes):
        return table
    if form == "xlsx":
        table.to_excel(content := io.BytesIO(), index=False)
        return content.getvalue()
    marks = {"sep": ";", "decimal": ","} if form == "semicolons" else {}
    return table.to_csv(index=False, **marks).encode()


def read(tables, options=OPTIONS, form="csv", most_questions=0):
    """The items by reference and the batch, after the first choice of each question."""
    files = {
        {"prices": "parts"}.get(n, n): TableFile(n, as_file(t, form)) for n, t in tables.items()
    }
    log = files.pop("changes").content
    for left in range(most_questions, -1, -1):
        try:
            batch = read_batch(log, BatchUploadOptions(**options), tables=files)
        except AmbiguousFileError as error:
            if not left:
                raise
            options = with_defaults(options, error.questions[0].choices[0].options)
        else:
            return {getattr(i, "reference", None) or i["reference"]: i for i in batch.items}, batch
    raise AssertionError


def lives_of(item):
    """In an order that does not depend on the rows'."""
    data = item["data"]
    nothing = [None] * len(data["records"])
    details = (data["details"].get(name, nothing) for name in ("serial", "end_date", "removal"))
    rows = [
        {"serial": s, "day": d, "end": r or row.get("status", "failed"), "time": row["time"]}
        | {"entry": row.get("entry", 0.0)}
        for row, s, d, r in zip(data["records"], *details, strict=True)
    ]
    return pd.DataFrame(rows).sort_values(["serial", "day", "time", "entry"], ignore_index=True)
