"""What can be wrong with a file, or in doubt about it."""

from collections.abc import Sequence
from typing import Any, Literal

from wearout.errors import InputError
from wearout.schemas.problem import FieldError
from wearout.schemas.upload import Choice, FileProblem, Question

FILE = "/file"
MOST_CHOICES = 8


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
        errors = [
            FieldError(pointer=option_pointer(question.option), detail=question.prompt)
            for question in questions
        ]
        super().__init__(detail, None, errors)
        self.questions = list(questions)

    def problem(self) -> FileProblem:
        return FileProblem(**dict(super().problem()), questions=self.questions)


def no_data_error() -> FileError:
    return FileError(
        "The file has no rows of data. Send a table with a row for each unit, event or part."
    )


def option_pointer(option: str) -> str:
    return "/options/" + option.replace(".", "/")


def choice(label: str, **options: Any) -> Choice:
    return Choice(label=label, options=options)


def ask(
    option: str,
    prompt: str,
    choices: Sequence[Choice] = (),
    typed: Literal["date", "number"] | None = None,
) -> AmbiguousFileError:
    """The likeliest choices come first, and the others can only be typed."""
    choices = choices[:MOST_CHOICES]
    listed = f" The choices: {'; '.join(one.label for one in choices)}." if choices else ""
    return AmbiguousFileError(
        f"{prompt}{listed} Set the option {option}, and send the file again.",
        [Question(option=option, prompt=prompt, choices=list(choices), typed=typed)],
    )
