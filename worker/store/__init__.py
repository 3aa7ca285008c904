"""Everything that the service keeps: records in Redis, and large arrays there or in a blob store.

RQ only carries tickets. The records here say what is true, and each change to them is one atomic script;
common.lua lists the keys.
"""

from typing import Self

from worker.settings import Settings
from worker.store.blobs import Blobs
from worker.store.connection import Link
from worker.store.datasets import Datasets
from worker.store.jobs import Jobs
from worker.store.objects import Objects, open_objects
from worker.store.tasks import Tasks
from worker.store.tenants import Tenants


class Store:
    def __init__(
        self, url: str, timeout: float = 5, objects: Objects | None = None, threshold: int = 0
    ) -> None:
        """Arrays of at least `threshold` bytes in all go to `objects`, if there is such a place."""
        self.link = Link(url, timeout)
        self.blobs = Blobs(self.link, objects, threshold)
        self.datasets = Datasets(self.link, self.blobs)
        self.jobs = Jobs(self.link, self.blobs)
        self.tasks = Tasks(self.link)
        self.tenants = Tenants(self.link)

    @classmethod
    def of(cls, settings: Settings, timeout: float = 5) -> Self:
        objects = open_objects(settings.blob_url) if settings.blob_url else None
        return cls(settings.require_store(), timeout, objects, settings.blob_threshold)
