"""Why each unit came off: by the log's reason, the shop's finding, and the unit's next stay."""

import re
from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import MOVED, NO_FAULT_FOUND, REMOVALS, SCHEDULED
from wearout.fleet.tables.stays import FAILURE, RUNNING, UNKNOWN, Stays
from wearout.readers.cells import quoted
from wearout.readers.errors import ask, choice
from wearout.readers.vocabulary import (
    event_named,
    finder,
    removal_named,
    status_key,
    status_named,
    whole_terms,
    words,
)
from wearout.schemas.upload import BatchUploadOptions

NAMES = (*REMOVALS, "failed")
_ENDS = {name: code for code, name in enumerate(NAMES) if name}
_ENDS |= {"planned": SCHEDULED, "reading": RUNNING, "suspended": RUNNING}
_SAID = {
    FAILURE: "failure",
    SCHEDULED: "scheduled",
    NO_FAULT_FOUND: "no fault found",
    MOVED: "moved",
}
_ANY_OTHER = "*"
_REASONS, _FINDINGS = finder("change_reasons"), finder("findings")
_CODES, _WHOLE_FINDINGS = whole_terms("change_codes"), whole_terms("findings")
_ANSWERS = whole_terms("answers") | {"1": "yes", "x": "yes", "0": "no"}
# Unknown reasons on so few of the rows are guessed at, with a warning.
_FEW, _MOST_WORDS = 0.01, 20


def reason_named(word: str, header: str = "") -> int:
    key, title = status_key(word), words(header)
    if key in _ANSWERS and (flag := re.search(r"(un)?(sched|plan)|fail", title)):
        return FAILURE if (_ANSWERS[key] == "yes") == bool(flag[1] or not flag[2]) else SCHEDULED
    if (removal := removal_named(key)) in ("no_fault_found", "moved"):
        return _ENDS[removal]
    # "Removed" and "replaced" say that it came off, and not why.
    if re.fullmatch("removed|replaced|ausgebaut", key):
        return UNKNOWN
    names = [event_named(key), removal, status_named(key, header), _CODES.get(key), *_REASONS(key)]
    return next((_ENDS[name] for name in names if name and name in _ENDS), UNKNOWN)


def is_no_fault(word: str, header: str = "") -> bool:
    key, title = status_key(word), words(header)
    if key in _ANSWERS:
        means_it = "no" if "confirm" in title else "yes" if is_no_fault(title or "-") else None
        return bool(_ANSWERS[key] == means_it)
    return _WHOLE_FINDINGS.get(key) == "no_fault" or removal_named(key) == "no_fault_found"


def is_open(finding: str) -> bool:
    return not finding or "open" in _FINDINGS(words(finding))


class Removals:
    """`reasons` and `findings` are the different cells of those two columns."""

    def __init__(
        self,
        reasons: Sequence[str],
        findings: Sequence[str],
        headers: Sequence[str],
        options: BatchUploadOptions,
    ) -> None:
        given: dict[str, int] = {}
        for word, means in (*options.status_values.items(), *options.removal_values.items()):
            end = _ENDS.get(means, UNKNOWN)
            if means == "suspended":
                # That says that it did not fail, and the word may say more.
                end = own if (own := reason_named(word)) in _SAID and own != FAILURE else RUNNING
            given[status_key(word)] = end
        self._reasons, self._findings = reasons, findings
        named = np.array([given.get(status_key(w), reason_named(w, headers[0])) for w in reasons])
        self.ends = np.where(named == UNKNOWN, given.get(_ANY_OTHER, UNKNOWN), named)
        stated = np.array([given.get(status_key(word), UNKNOWN) for word in findings])
        said = np.array([is_no_fault(word, headers[1]) for word in findings])
        self._no_fault = np.where(stated == UNKNOWN, said, stated == NO_FAULT_FOUND)
        self._is_stated = stated != UNKNOWN
        self._is_open = np.array([is_open(word) for word in findings])

    def by_words(self, reason: IntArray, finding: IntArray, came_off: BoolArray | None) -> IntArray:
        """`came_off` is None where the log has no date of removal."""
        ends = self.ends[reason]
        if came_off is not None:
            is_blank = np.array([not word for word in self._reasons])[reason]
            ends = np.where(came_off & (ends == RUNNING), SCHEDULED, ends)
            ends = np.where(~came_off & is_blank, RUNNING, ends)
        is_unfounded = np.isin(ends, (FAILURE, UNKNOWN)) & self._no_fault[finding]
        return np.where(is_unfounded, NO_FAULT_FOUND, ends)

    def by_next_stays(self, stays: Stays, kept_age: Array) -> tuple[IntArray, BoolArray]:
        """The ends, and which of them are guesses. Raises a question where those would be many.

        `kept_age` is 1 where the unit's next stay began at the age that this one ended at, 0 where
        it did not, and NaN where that is not known. If a confirmed failure is overhauled, a unit
        that kept its age had no fault.
        """
        ends, is_failure = stays.end.copy(), stays.end == FAILURE
        is_open = self._is_open[stays.finding]
        kept = _mean_by(stays.finding, np.where(is_failure, kept_age, np.nan), len(self._findings))
        after_failures = kept_age[is_failure & np.isfinite(kept_age)]
        if (kept < 0.2).any() or after_failures.sum() < len(after_failures) / 2:
            is_sound = ((kept > 0.8) & ~self._is_stated & ~self._is_open)[stays.finding]
            ends[is_failure & (is_sound | (is_open & (kept_age == 1)))] = NO_FAULT_FOUND
        unknown = ends == UNKNOWN
        if unknown.any():
            guesses = self._guesses(stays[unknown], kept_age[unknown])
            if unknown.sum() > _FEW * (~stays.running).sum():
                raise self._question(guesses, stays.reason[unknown])
            ends[unknown] = guesses[stays.reason[unknown]]
        return ends, unknown

    def _guesses(self, stays: Stays, kept_age: Array) -> IntArray:
        """For each reason. Only a unit that was thought faulty gets a finding."""
        size = len(self._reasons)
        failed = _mean_by(stays.reason, 1.0 * ~self._is_open[stays.finding], size, 1) > 0.5
        if self._is_open.all():
            failed[:] = SCHEDULED in self.ends
            failed[np.bincount(stays.reason).argmax()] |= FAILURE not in self.ends
        moved = _mean_by(stays.reason, kept_age, size) > 0.8
        return np.where(moved, MOVED, np.where(failed, FAILURE, SCHEDULED))

    def _question(self, guesses: IntArray, reasons: IntArray) -> Exception:
        counts = np.bincount(reasons)
        common = [int(at) for at in np.argsort(-counts)[:_MOST_WORDS] if counts[at]]
        likeliest = {self._reasons[at][:200]: int(guesses[at]) for at in common}
        if np.count_nonzero(counts) > _MOST_WORDS:
            likeliest[_ANY_OTHER] = int(np.bincount(guesses[reasons]).argmax())
        ways = [likeliest, *(dict.fromkeys(likeliest, end) for end in (FAILURE, SCHEDULED))]
        ways += [likeliest | {word: end} for word in likeliest for end in _SAID]
        labels = {
            "; ".join(f"{quoted(w)}: {_SAID[end]}" for w, end in way.items()): way for way in ways
        }
        choices = [
            choice(label, removal_values={word: NAMES[end] for word, end in way.items()})
            for label, way in labels.items()
        ]
        listed = ", ".join(map(quoted, list(likeliest)[:5]))
        return ask("removal_values", f"What does the log mean by the reason {listed}?", choices)

    def meanings(self, stays: Stays) -> dict[str, str]:
        """What most rows of each reason were taken for, but for their findings."""
        ends = np.where(stays.end == NO_FAULT_FOUND, self.ends[stays.reason], stays.end)
        pairs = np.unique(
            np.column_stack([stays.reason, ends])[(stays.reason >= 0) & (ends != UNKNOWN)] @ [8, 1]
        )
        return {
            self._reasons[pair // 8]: NAMES[pair % 8] or "running" for pair in pairs[:100].tolist()
        }


def _mean_by(group: IntArray, values: Array, size: int, fewest: int = 3) -> Array:
    known = np.isfinite(values) & (group >= 0)
    counts = np.bincount(group[known], minlength=size)
    means = np.bincount(group[known], values[known], size) / np.maximum(counts, 1)
    return np.where(counts >= fewest, means, np.nan)
