"""Everything that the service keeps, in Redis.

RQ only carries tickets. The records here say what is true, and each change to them is one atomic script;
common.lua lists the keys.
"""

from worker.store.blobs import Blobs
from worker.store.connection import Link
from worker.store.datasets import Datasets
from worker.store.jobs import Jobs
from worker.store.tasks import Tasks


class Store:
    def __init__(self, url: str, timeout: float = 5) -> None:
        self.link = Link(url, timeout)
        self.blobs = Blobs(self.link)
        self.datasets = Datasets(self.link)
        self.jobs = Jobs(self.link)
        self.tasks = Tasks(self.link)
