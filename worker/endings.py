"""The ways in which a task can end, each an action of the store's script and its details."""

import logging
from dataclasses import asdict
from typing import Any, NamedTuple

from cedant.errors import CedantError, InvalidRequest
from worker.logs import log
from worker.store.errors import DataLost, JobEnded, JobMustWait, NewerFormat, NotFound, StoreFull
from worker.store.tasks import as_text


class Ending(NamedTuple):
    action: str
    details: dict[str, Any]


RELEASED = Ending("release", {})
CRASHED = Ending("crashed", {})
CODES = {NotFound: "data_lost", DataLost: "data_lost", StoreFull: "store_full"}


def failure(code: str, detail: str) -> Ending:
    return Ending("fail", {"error": as_text({"code": code, "detail": detail})})


def refusal(error: CedantError) -> Ending:
    """For errors raised on purpose, whose text is safe to show."""
    if isinstance(error, JobEnded):
        return RELEASED
    if isinstance(error, NewerFormat):
        return Ending("leave", {"reason": str(error)})
    if isinstance(error, JobMustWait):
        log("job postponed", {"cause": str(error)}, logging.WARNING)
        return Ending("postpone", {"stage": error.stage})
    if isinstance(error, InvalidRequest):
        errors = [asdict(fault) for fault in error.errors]
        return Ending(
            "fail", {"error": as_text({"code": "invalid_request", "detail": str(error), "errors": errors})}
        )
    return failure(CODES.get(type(error), "no_solution"), str(error))


def out_of_memory(limit: int, estimate: int = 0) -> Ending:
    need = f", and this job needs roughly {estimate / 2**20:,.0f} MiB" if estimate > limit else ""
    return failure(
        "memory_limit",
        f"The solve was stopped because it ran out of memory; the limit is {limit / 2**20:,.0f} MiB "
        f"(CEDANT_JOB_MEMORY){need}. Use fewer scenarios, lines, covers or beliefs, or the method 'auto'.",
    )


def out_of_time() -> Ending:
    return failure(
        "time_limit",
        "The solve was stopped because it ran well past its time limit without returning a contract. "
        "Raise options.time_limit, or use fewer scenarios or the method 'auto'.",
    )
