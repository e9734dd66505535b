"""RFC 9457 problem details. They are defined beside the errors, which every floor raises."""

from wearout.errors import FieldError, Problem

__all__ = ["FieldError", "Problem"]
