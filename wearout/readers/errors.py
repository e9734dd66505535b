"""What can be wrong with a file, or in doubt about it."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from wearout.errors import InputError
from wearout.schemas.problem import FieldError
from wearout.schemas.upload import Choice, FileProblem, Question

FILE = "/file"
MOST_CHOICES = 8
NO_DATA = "The file has no rows of data. Send a table with a row for each unit, event or part."


class FileError(InputError):
    code = "invalid-file"
    title = "The file cannot be read"

    def __init__(
        self, detail: str, pointer: str | None = FILE, errors: Sequence[FieldError] = ()
    ) -> None:
        super().__init__(detail, pointer, errors)


class AmbiguousFileError(FileError):
    code = "ambiguous-file"
    title = "The file can be read in more than one way"

    def __init__(self, detail: str, questions: Sequence[Question] = ()) -> None:
        errors = [option_error(each.option, each.prompt).errors[0] for each in questions]
        super().__init__(detail, None, errors)
        self.questions = list(questions)

    def problem(self) -> FileProblem:
        return FileProblem(**dict(super().problem()), questions=self.questions)


def option_error(option: str, detail: str) -> FileError:
    return FileError(detail, "/options/" + option.replace(".", "/"))


def choice(label: str, gives: str | None = None, /, **options: Any) -> Choice:
    return Choice(label=label, gives=gives, options=options)


def ask(
    option: str,
    prompt: str,
    choices: Sequence[Choice] | Mapping[Any, str],
    typed: Literal["date", "number"] | None = None,
) -> AmbiguousFileError:
    """The likeliest choices come first. They may be given as the option's values, with labels."""
    if isinstance(choices, Mapping):
        choices = [choice(label, **{option: value}) for value, label in choices.items()]
    choices = choices[:MOST_CHOICES]
    listed = "; ".join(one.label for one in choices)
    return AmbiguousFileError(
        f"{prompt} The choices: {listed}. Set the option {option}, and send the file again.",
        [Question(option=option, prompt=prompt, choices=list(choices), typed=typed)],
    )
