"""Reading large files, beside the bare parsers, which check nothing and find no columns."""

import csv
import io
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import openpyxl
from python_calamine import CalamineWorkbook

from benchmarks.harness import print_machine, print_table, use_one_core
from wearout.data.files import read_fit_file, read_fleet_file
from wearout.errors import LimitError
from wearout.schemas.upload import BatchUploadOptions

ROWS = 1_000_000


def cpu_seconds(work: Callable[[bytes], object], content: bytes) -> float:
    start = time.process_time()
    work(content)
    return time.process_time() - start


def bare_csv(content: bytes) -> object:
    return list(csv.reader(io.StringIO(content.decode())))


def bare_workbook(content: bytes) -> object:
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()


def read_fleet(content: bytes) -> object:
    return sum(1 for _ in read_fleet_file(content, BatchUploadOptions()).groups)


def refuse(content: bytes) -> None:
    with suppress(LimitError):
        read_fit_file(content)
        raise AssertionError("the file was not refused")


def workbook(rows: bytes) -> bytes:
    empty, filled = io.BytesIO(), io.BytesIO()
    book = openpyxl.Workbook()
    book.active.append(["hours"])
    book.save(empty)
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    return filled.getvalue()


def main() -> None:
    use_one_core()
    print_machine()
    times = (1 + 1000 * np.random.default_rng(0).weibull(2, ROWS)).round(2).tolist()
    rows = [(at, age, "FFS"[at % 3]) for at, age in enumerate(times)]
    plain = "hours,status\n" + "".join(f"{age},{status}\n" for _, age, status in rows)
    grouped = "hours\tstatus\n" + "".join(f"{age:,}\t{status}\n" for _, age, status in rows)
    fleet = "part,hours,status\n" + "".join(f"P{at % 10_000},{age},{s}\n" for at, age, s in rows)
    cells = (f'<row r="{at + 2}"><c r="A{at + 2}"><v>{age}</v></c></row>' for at, age, _ in rows)
    cases = (
        ("CSV", read_fit_file, bare_csv, plain.encode()),
        ("TSV with thousands separators", read_fit_file, bare_csv, grouped.encode()),
        ("CSV of 10,000 parts", read_fleet, bare_csv, fleet.encode()),
        ("xlsx", read_fit_file, bare_workbook, workbook("".join(cells).encode())),
    )
    timed = [(name, cpu_seconds(ours, f), cpu_seconds(bare, f)) for name, ours, bare, f in cases]
    print_table(
        (f"{ROWS:,} rows", "CPU seconds", "times the bare parser"),
        ((name, f"{ours:.2f}", f"{ours / bare:.1f}") for name, ours, bare in timed),
    )
    too_large = {
        "128 MB of rows": b"1\n" * 2**26,
        "a workbook that unpacks to 256 MB": workbook(b" " * 2**28),
    }
    print_table(
        ("refused", "CPU seconds"),
        ((name, f"{cpu_seconds(refuse, content):.3f}") for name, content in too_large.items()),
    )


if __name__ == "__main__":
    main()
