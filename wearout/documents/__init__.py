"""One document a result, and its plots, for the page, the report, the command and the library."""

# All that a plot or a report needs. A report states it too, so that it holds for a saved copy.
CONTENT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'none'"
)
