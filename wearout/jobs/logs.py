"""Logs as one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime

_EXTRAS = ("job_id", "task", "attempt", "kind", "status", "item", "seconds", "child", "exit_code")


class JsonFormatter(logging.Formatter):
    def __init__(self, role: str) -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
            "message": record.getMessage().strip(),
            **{name: getattr(record, name) for name in _EXTRAS if hasattr(record, name)},
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def configure_logging(role: str, level: str) -> None:
    """`level` is Wearout's own; libraries speak only from warnings up."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(role))
    own_level = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(handlers=[handler], level=max(own_level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    for package in ("wearout", "service", "worker"):
        logging.getLogger(package).setLevel(own_level)
