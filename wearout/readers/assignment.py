"""The roles that columns have been given so far, and the means to ask about the rest."""

from collections.abc import Iterable, Sequence

from wearout.readers import evidence
from wearout.readers.cells import Column, quoted
from wearout.readers.contents import described, is_dated, is_numeric
from wearout.readers.errors import AmbiguousFileError, FileError, ask, choice, option_pointer
from wearout.readers.vocabulary import meaning, words
from wearout.schemas.upload import Choice, ReadingOptions

# By a field of `Columns`, or "group".
Roles = dict[str, Column]

LISTS = ("failures", "suspensions")
COUNTS = ("failure_count", "suspension_count")
DATES = ("installed", "removed")
FAILURE_COUNTS = ("failure_count", "cumulative_failures")
POPULATIONS = ("at_risk", "surviving", "inspected")
# A row of these means something only beside the row before.
RUNNING_COUNTS = ("at_risk", "surviving", "cumulative_failures", "shipped")
LOGS = ("event", "reading")
PLACES = ("asset", "component", "position")
# After the role of a date, as in "event clock": its time of day, in a column of its own.
CLOCK = "clock"
MOST_CHOICES = 30


class Assignment:
    def __init__(
        self, columns: Sequence[Column], options: ReadingOptions, reserved: Iterable[Column] = ()
    ) -> None:
        self.columns, self.options, given = columns, options, options.columns
        self.settled = set(given.model_fields_set)
        self.found: Roles = {
            role: resolve(wanted, columns, f"columns.{role}")
            for role, wanted in given
            if wanted is not None
        }
        self.reserved = {
            resolve(wanted, columns, option) for option, wanted in options.other_columns()
        }.union(reserved)
        """Named for a purpose that is no part of a life, and so accounted for."""
        self.dated = [c for c in columns if c not in self.reserved and is_dated(c)]

    def is_open(self, role: str) -> bool:
        return role not in self.settled and role not in self.found

    def has(self, *roles: str) -> bool:
        return any(role in self.found for role in roles)

    def free(self) -> list[Column]:
        taken = {*self.found.values(), *self.dated, *self.reserved}
        return [column for column in self.columns if column not in taken]

    def spare_dates(self) -> list[Column]:
        return [column for column in self.dated if column not in self.found.values()]

    def spare_numbers(self, explained_too: bool = False) -> list[Column]:
        """Unused columns of numbers, but for those whose header says what else they are."""
        numeric = (column for column in self.free() if is_numeric(column))
        return [
            column
            for column in numeric
            if (explained_too or not evidence.is_explained(column)) and len(evidence.finite(column))
        ]

    def headed(self, *roles: str, certain: bool = False) -> list[Column]:
        meanings = ((column, meaning(column.header)) for column in self.free())
        return [
            c for c, found in meanings if found.role in roles and (found.certain or not certain)
        ]

    def option(self, label: str, **roles: Column | None) -> Choice:
        names = {role: column and name_of(column, self.columns) for role, column in roles.items()}
        return choice(label, columns=names)

    def question(
        self, role: str, what: str, candidates: Sequence[Column], *others: Choice
    ) -> AmbiguousFileError:
        choices = [self.option(described(one), **{role: one}) for one in candidates[:MOST_CHOICES]]
        return ask(f"columns.{role}", f"Which column holds {what}?", [*choices, *others])

    def settle(
        self, role: str, what: str, sure: Sequence[Column], possible: Sequence[Column] = ()
    ) -> None:
        """Takes the one sure column, or else asks if there is any candidate."""
        if not self.is_open(role):
            return
        if len(sure) == 1:
            self.found[role] = sure[0]
        elif candidates := list(dict.fromkeys([*sure, *possible])):
            raise self.question(role, what, candidates, self.option("none of them", **{role: None}))


def name_of(column: Column, columns: Sequence[Column]) -> str | int:
    """How an option refers to the column."""
    alike = sum(words(other.header) == words(column.header) for other in columns)
    return column.header if words(column.header) and alike == 1 else column.index + 1


def resolve(wanted: str | int, columns: Sequence[Column], option: str) -> Column:
    if isinstance(wanted, str):
        found = [column for column in columns if column.header == wanted] or [
            column for column in columns if words(column.header) == words(wanted) != ""
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise FileError(
                f"Several columns are headed {quoted(wanted)}. Give a position, counted from 1.",
                option_pointer(option),
            )
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    raise FileError(
        f"The table has no column {quoted(str(wanted))}. Choose from "
        f"{', '.join(map(str, columns[:MOST_CHOICES]))}; or set header_row.",
        option_pointer(option),
    )
