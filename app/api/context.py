"""What the routes are given: the service's parts, and who is calling."""

import hashlib
from typing import Annotated

from fastapi import Depends, Header, Query, Request

from app.api.caretaker import Caretaker
from app.api.intake import Intake
from app.api.metrics import Metrics
from app.api.offload import Offload
from app.api.transfers import Transfers
from app.api.waiting import Waiters
from worker.logs import log_context
from worker.settings import Settings
from worker.store import Store
from worker.store.records import Submission


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store.of(settings)
        self.intake = Intake(self.store, settings, only_light=True)
        self.offload = Offload(settings)
        self.waiters = Waiters(self.store)
        self.metrics = Metrics(self.store)
        self.caretaker = Caretaker(self.store, settings)
        self.uploads = Transfers("uploads", settings.max_uploads, settings)
        self.downloads = Transfers("downloads", settings.max_downloads, settings)

    def submission(self, owner: str, idempotency_key: str | None) -> Submission:
        return Submission(
            owner=owner,
            once=hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else None,
            request_id=log_context.get()["request_id"],
            retention=round(self.settings.retention_seconds * 1000),
            quota=self.settings.quota_of(owner),
        )


def location(request: Request, path: str) -> str:
    """As the caller must ask for it, under any proxy's prefix."""
    return request.scope["root_path"] + path


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _owner(request: Request) -> str:
    return request.state.owner


TheService = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
PageSize = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[str | None, Query(pattern="^[0-9]{1,15}$", description="A page's `next_cursor`.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="A repeat with the same key and content gets the first call's reply, and stores nothing.",
    ),
]
