"""The service's settings, for `wearout serve --help`."""

from pydantic.fields import FieldInfo

from wearout.documents.layout import table_lines, wrapped
from wearout.jobs.settings import Settings

_WIDTH = 80


def settings_text() -> str:
    # The limits, which few need to change, come last.
    fields = sorted(Settings.model_fields.items(), key=lambda each: each[0].startswith("max_"))
    rows = [[f"WEAROUT_{name.upper()}", _default(field)] for name, field in fields]
    about = "Settings are environment variables. docs/operations.md says what each one does."
    table = table_lines([["setting", "default"], *rows], [], _WIDTH)
    return "\n".join([*wrapped(about, width=_WIDTH), "", *table])


def _default(field: FieldInfo) -> str:
    value = field.get_default(call_default_factory=True, validated_data={})
    return "not set" if value in (None, (), "") else str(value).lower()
