"""Units of age 0. One that is running tells nothing; one that failed needs the caller's word."""

import numpy as np

from wearout.arrays import Array
from wearout.errors import InputError
from wearout.schemas.base import Caution
from wearout.schemas.upload import Choice, FileProblem, Question

OPTION = "failures_at_zero"


class FailuresAtZeroError(InputError):
    """In JSON, where the options of a choice are merged into `data`."""

    def __init__(self, asked: Question, pointer: str | None = None) -> None:
        super().__init__(
            f"A failure's age must be greater than 0. {asked.prompt} Beside the data, set {OPTION} "
            'to the age before which they failed, or to "left_out" if they never worked; or '
            "send each with status interval, from 0 to the time_end by which it had failed.",
            pointer,
        )
        self.question = asked

    def __reduce__(self) -> tuple[type, tuple[Question], dict[str, object]]:
        return type(self), (self.question,), self.__dict__

    def problem(self) -> FileProblem:
        return FileProblem(**dict(super().problem()), questions=[self.question])


def question(failures: float, ages: Array, where: str = "") -> Question:
    """One for all the failures at age 0. The other `ages` show how finely times were recorded."""
    ages = ages[np.isfinite(ages) & (ages > 0)]
    steps = (10.0**-places for places in range(7))
    step = next((s for s in steps if np.allclose(ages / s, np.round(ages / s), 0, 1e-6)), None)
    limits = {step: "the step in which ages are recorded"} if step else {}
    if len(ages):
        limits.setdefault(float(ages.min()), "the lowest other age")
    choices = [
        Choice(label=f"they failed in service before age {age:g}, {why}", options={OPTION: age})
        for age, why in limits.items()
    ]
    never = "they never worked, or are double entries: fit the life of the others"
    return Question(
        option=OPTION,
        prompt=f"Failures at age 0: {failures:,.0f}{where}. What happened to these units?",
        choices=[*choices, Choice(label=never, options={OPTION: "left_out"})],
        typed="number",
    )


def notes(running: float, failed: float, meant: float | str | None) -> list[Caution]:
    found = []
    if running:
        message = f"Running units of age 0 ({running:,.0f}) were left out, which changes no fit."
        found.append(Caution(code="running_at_zero", message=message))
    if failed and meant == "left_out":
        message = (
            f"Failures at age 0 ({failed:,.0f}) were left out, so the model holds only for units "
            "that work when they are installed."
        )
        found.append(Caution(code="failed_at_zero", message=message))
    return found
