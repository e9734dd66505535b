"""Messages in the page's words: its controls in place of the API's fields."""

from collections.abc import Mapping


def in_page_words(message: str, labels: Mapping[str, str] | None = None) -> str:
    return message
