"""The routes for whatever watches the service."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from app.api.context import TheService
from app.api.problems import Refusal, documented
from app.api.schemas import Health, Readiness

router = APIRouter(tags=["Health"], responses=documented(403))


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def get_health() -> Health:
    """The API process is answering."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(503))
def get_readiness(service: TheService) -> Readiness:
    """200 only with the store and a live worker."""
    workers = service.store.tasks.census().workers
    service.store.blobs.check_writable()
    service.caretaker.raise_standing_fault()
    if not workers:
        raise Refusal(503, "No worker is live. Jobs are still accepted, and wait for one.", "no_worker")
    return Readiness(status="ok", workers=workers)


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401, 503))
def get_metrics(service: TheService) -> Response:
    """In Prometheus's text format. With the store away, it has only this process's own."""
    return Response(service.metrics.text(), media_type="text/plain; version=0.0.4")
