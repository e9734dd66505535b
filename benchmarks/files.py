"""Reading large files, beside the bare parsers, which check nothing and find no columns.

With the folder of another checkout as its argument, beside that version's reader instead.
"""

import csv
import io
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
from python_calamine import CalamineWorkbook

from benchmarks.harness import print_machine, print_table, use_one_core
from wearout.errors import LimitError
from wearout.readers import read_fit_file, read_fleet_file
from wearout.schemas.upload import BatchUploadOptions, ReadingOptions

ROWS = 1_000_000
_TIMED_READ = """
import sys, time
from wearout.data.files import read_fit_file, read_fleet_file
from wearout.schemas.upload import BatchUploadOptions
for path in sys.argv[1:]:
    content, start = open(path, "rb").read(), time.process_time()
    if content.startswith(b"part"):
        list(read_fleet_file(content, BatchUploadOptions()).groups)
    else:
        read_fit_file(content)
    print(time.process_time() - start)
"""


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


def event_log(events: int) -> bytes:
    """Ten work orders an asset, in the order of their times."""
    rng = np.random.default_rng(1)
    minutes = (1 + 100_000 * rng.weibull(2, (events // 10, 10))).astype(int).cumsum(axis=1).ravel()
    order = np.argsort(minutes)
    stamps = np.datetime_as_string(np.datetime64("2015-01-01T00:00") + minutes[order])
    rows = zip((order // 10).tolist(), stamps, rng.choice(["CM", "PM"], events), strict=True)
    return ("Asset,Date,Type\n" + "".join(f"A{a},{day},{kind}\n" for a, day, kind in rows)).encode()


def logs() -> None:
    def read(content: bytes) -> object:
        return read_fit_file(content, ReadingOptions(log_ends="latest_date"))

    sizes = (ROWS // 10, ROWS)
    seconds = [min(cpu_seconds(read, log) for _ in range(2)) for log in map(event_log, sizes)]
    print_table(
        ("events in a log", "CPU seconds", "times the smaller"),
        (
            (f"{n:,}", f"{s:.2f}", f"{s / seconds[0]:.1f}")
            for n, s in zip(sizes, seconds, strict=True)
        ),
    )


def against(other: Path, files: dict[str, bytes]) -> None:
    """The best of three turns each, in fresh processes."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(at)) for at in range(len(files))]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content)
        # File by file, so that a change in the machine's speed meets both.
        turns = [
            [
                subprocess.check_output([sys.executable, "-c", _TIMED_READ, path], cwd=root)
                for root in (Path.cwd(), other)
            ]
            for path in paths * 3
        ]
    ours, theirs = np.array(turns, dtype=float).reshape(3, -1, 2).min(axis=0).T
    print_table(
        (f"{ROWS:,} rows", "CPU seconds", "times the other version"),
        (
            (name, f"{a:.2f}", f"{a / b:.2f}")
            for name, a, b in zip(files, ours, theirs, strict=True)
        ),
    )


def main() -> None:
    use_one_core()
    print_machine()
    times = (1 + 1000 * np.random.default_rng(0).weibull(2, ROWS)).round(2).tolist()
    rows = [(at, age, "FFS"[at % 3]) for at, age in enumerate(times)]
    plain = "hours,status\n" + "".join(f"{age},{status}\n" for _, age, status in rows)
    grouped = "hours\tstatus\n" + "".join(f"{age:,}\t{status}\n" for _, age, status in rows)
    fleet = "part,hours,status\n" + "".join(f"P{at % 10_000},{age},{s}\n" for at, age, s in rows)
    cells = (f'<row r="{at + 2}"><c r="A{at + 2}"><v>{age}</v></c></row>' for at, age, _ in rows)
    named = "serial,hours,status,cost\n" + "".join(f"S{at},{a},{s},9\n" for at, a, s in rows)
    days = np.datetime_as_string(np.datetime64("2015-01-01") + np.arange(6000))
    stays = [f"{days[at % 2000]},{days[at % 2000 + int(age)]},{s}" for at, age, s in rows]
    beside = (f"{stay},{age}" for stay, age in zip(stays, times, strict=True))
    texts = {
        "CSV": plain,
        "TSV with thousands separators": grouped,
        "CSV with spare columns": named,
        "CSV in quotes": "hours,status\n" + "".join(f'"{age}","{s}"\n' for _, age, s in rows),
        "CSV with commas in quotes": plain.replace("\n", ',"note, if any"\n'),
        "CSV of dates": "\n".join(["installed,removed,status", *stays]),
        "CSV of ages beside two dates": "\n".join(["installed,removed,status,hours", *beside]),
    }
    cases = (
        *((name, read_fit_file, bare_csv, text.encode()) for name, text in texts.items()),
        ("CSV of 10,000 parts", read_fleet, bare_csv, fleet.encode()),
        ("xlsx", read_fit_file, bare_workbook, workbook("".join(cells).encode())),
    )
    if sys.argv[1:]:
        against(Path(sys.argv[1]), {name: content for name, *_, content in cases})
        return
    logs()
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
