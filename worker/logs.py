"""Structured logs: one JSON object a line, on standard error."""

import json
import logging
import sys
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

# The request and job ids that every line written in this context carries.
log_context: ContextVar[dict[str, Any]] = ContextVar("log_context")
_logger = logging.getLogger("cedant")


def log(
    event: str,
    fields: dict[str, Any] | None = None,
    level: int = logging.INFO,
    error: BaseException | None = None,
) -> None:
    _logger.log(level, event, extra={"fields": fields or {}}, exc_info=error)


def configure_logs(role: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter(role))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    _logger.setLevel(level.upper())
    # A library's warning may quote the numbers that it was given.
    logging.captureWarnings(True)
    logging.getLogger("py.warnings").disabled = True
    sys.excepthook = lambda _kind, error, _trace: log("crashed", level=logging.CRITICAL, error=error)


class _JsonFormatter(logging.Formatter):
    def __init__(self, role: str) -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
            "event": record.getMessage().strip().partition("\n")[0],
            **log_context.get({}),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            # Where it happened, but not its message, which may quote losses.
            frames = traceback.extract_tb(error.__traceback__)[-8:]
            line["exception"] = type(error).__name__
            line["stack"] = [f"{'/'.join(Path(f.filename).parts[-2:])}:{f.lineno} {f.name}" for f in frames]
        return json.dumps(line, default=str)
