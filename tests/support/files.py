"""Files as people save them, made in memory."""

import io
from collections import deque
from functools import reduce
from itertools import product

import openpyxl
import pytest

from wearout.readers import AmbiguousFileError, FileError, read_fit_file
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import UploadOptions


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_fit_file(content, UploadOptions.model_validate(options))


def lives(text):
    """ "5F*2 0I3 7S@1": two failures at 5, one from 0 to 3, and a suspension seen from 1."""
    found = []
    for word in text.split():
        life, _, count = word.partition("*")
        life, _, entry = life.partition("@")
        status = next(letter for letter in "FSI" if letter in life)
        start, _, end = life.partition(status)
        more = [float(number) for number in (end, entry) if number]
        found += [(float(start), status, *more)] * int(count or 1)
    return sorted(found)


def table(text):
    return text.replace("|", "\n")


def units(data):
    """One tuple a unit, sorted: time and status, then any end, entry or mode."""
    records = [
        *({"time": time} for time in data.get("failures", [])),
        *({"time": time, "status": "suspended"} for time in data.get("suspensions", [])),
        *data.get("records", []),
    ]
    return sorted(
        (
            record["time"],
            record.get("status", "failed")[0].upper(),
            *(record[name] for name in ("time_end", "entry", "mode") if name in record),
        )
        for record in records
        for _ in range(record.get("count", 1))
    )


def has_units(expected, data):
    """Counts them first, since a wrong reading may hold millions."""
    listed = len(data.get("failures", [])) + len(data.get("suspensions", []))
    counted = sum(record.get("count", 1) for record in data.get("records", []))
    return listed + counted == len(expected) and units(data) == expected


def units_in(content, **options):
    return units(read(content, **options).data)


def warnings_of(content, **options):
    return [warning.code for warning in read(content, **options).source.warnings]


def refusal(content, **options):
    with pytest.raises(FileError) as raised:
        read(content, **options)
    assert raised.value.code == "invalid-file", raised.value.detail
    return raised.value


def questions(content, **options):
    with pytest.raises(AmbiguousFileError) as raised:
        read(content, **options)
    return raised.value.problem().questions


def answered(content, *answers):
    """The options after a dialogue. An answer is the option in doubt and part of a label."""
    options = {}
    for option, label in answers:
        question = questions(content, **options)[0]
        assert question.option == option, question
        (chosen,) = (choice for choice in question.choices if label in choice.label)
        options = with_defaults(options, chosen.options)
    return options


def workbook(prepare=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if prepare:
        prepare(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def leads_to(content, is_right, most_tries=3000, **options):
    """The fewest answers, as options, that give data which `is_right`; None if none do."""
    waiting = deque([options])
    for _ in range(most_tries):
        if not waiting:
            break
        options = waiting.popleft()
        try:
            if is_right(read(content, **options).data):
                return {"options": options}
        except AmbiguousFileError as error:
            if len(error.questions) <= 3:
                for choices in product(*(question.choices for question in error.questions)):
                    waiting.append(reduce(with_defaults, (c.options for c in choices), options))
        except FileError:
            pass
    return None


def outcome(content, is_right, **facts):
    """How a table comes out: "at once", "first" or "offered"; or else "misread" or "lost".

    "first" takes the first choice of each question about its columns. What a status means is
    for the table's owner to say, and so are the `facts`.
    """

    tries = iter(range(150))

    def follow(options, first_only, depth=0):
        if next(tries, None) is None:
            return None
        try:
            return is_right(read(content, **options).data)
        except AmbiguousFileError as error:
            asked = error.questions
        except FileError:
            return None
        ways = [question.choices for question in asked]
        wanted = {name for choice in ways[0] for name in choice.options} - {*options}
        if facts.keys() & wanted and not asked[0].option.startswith("columns"):
            return follow(options | facts, first_only, depth + 1) or None
        if first_only and asked[0].option != "status_values":
            ways = [choices[:1] for choices in ways]
        answers = product(*ways) if depth < 5 and len(asked) <= 3 else ()
        merged = (reduce(with_defaults, (c.options for c in each), options) for each in answers)
        return any(follow(each, first_only, depth + 1) for each in merged) or None

    try:
        return "at once" if is_right(read(content).data) else "misread"
    except FileError:
        return "first" if follow({}, True) else "offered" if follow({}, False) else "lost"
