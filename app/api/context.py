"""What the routes are given: the service's parts, and who is calling."""

import hashlib
from typing import Annotated

from fastapi import Depends, Header, Request

from app.api.intake import Intake
from app.api.metrics import Metrics
from app.api.offload import Offload
from app.api.waiting import Waiters
from worker.logs import log_context
from worker.settings import Settings
from worker.store import Store
from worker.store.records import Submission


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.require_store())
        self.intake = Intake(self.store, settings)
        self.offload = Offload(settings)
        self.waiters = Waiters(self.store)
        self.metrics = Metrics(self.store)

    def submission(self, owner: str, idempotency_key: str | None) -> Submission:
        return Submission(
            owner=owner,
            once=hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else None,
            request_id=log_context.get()["request_id"],
            retention=round(self.settings.retention_seconds * 1000),
        )


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _owner(request: Request) -> str:
    return request.state.owner


TheService = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="A repeat with the same key and content gets the first call's reply, and stores nothing.",
    ),
]
