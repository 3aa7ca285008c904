"""All of an owner's data at once: counted, handed to a tenant, or removed."""

from pydantic import BaseModel

from worker.store.connection import Link, key
from worker.store.tasks import QUEUES


class Usage(BaseModel):
    owner: str
    bytes: int = 0
    jobs: int = 0
    active: int = 0
    datasets: int = 0


class Tenants:
    def __init__(self, link: Link) -> None:
        self._link = link

    def index_old_records(self) -> None:
        """Records of format 1 count for their owners only after this, which is safe to repeat."""
        for kind in ("job", "dataset"):
            cursor = None
            while cursor != 0:
                cursor, names = self._link.redis.scan(cursor or 0, match=key(kind, "?" * 32), count=2000)
                if names:
                    texts = [name.decode() for name in names]
                    self._link.act("index_old_records", {"names": texts, "queues": QUEUES})

    def adopt(self, heirs: dict[str, str]) -> list[str]:
        """Hands each owner's data to its heir for good. Returns the heirs that got any."""
        return list(self._link.act("adopt", {"heirs": heirs, "queues": QUEUES}))

    def usage(self) -> list[Usage]:
        return [Usage.model_validate(row) for row in self._link.act("list_owners", {})]

    def remove(self, owner: str) -> None:
        """Stops its jobs, and forgets them and its datasets."""
        while not self._link.act("remove_owner", {"owner": owner, "queues": QUEUES}):
            pass
