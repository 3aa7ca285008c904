"""`cedant tenants`: the operator's view of the store, with the same settings as the service."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from redis import RedisError

from app.launch import command
from app.serve.embedded import EmbeddedStore, running_store
from worker.settings import CannotStart, Settings, load_settings
from worker.store import Store
from worker.store.diagnosis import cause_of
from worker.store.errors import OUTAGES
from worker.store.tenants import Usage
from worker.tenancy import tenant_name


@command
def show(data_dir: Path | None) -> None:
    settings = load_settings({"data_dir": data_dir})
    with _opened(settings) as store:
        stored = {usage.owner: usage for usage in store.tenants.usage()}
    owners = list(settings.owners.values())
    rows = [("tenant", "keys", "jobs", "unfinished", "datasets", "bytes", "quota")]
    for owner in sorted({*stored, *owners}, key=tenant_name):
        usage = stored.get(owner, Usage(owner=owner))
        counts = (owners.count(owner), usage.jobs, usage.active, usage.datasets, usage.bytes)
        rows.append((tenant_name(owner), *map(str, (*counts, int(settings.quota_of(owner))))))  # type: ignore[arg-type]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *figures in rows:
        print(name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), sep="  ")


@command
def remove(name: str, data_dir: Path | None, agreed: Callable[[str], None]) -> None:
    """`agreed` is given a question, and raises unless the operator says yes."""
    with _opened(load_settings({"data_dir": data_dir})) as store:
        found = [usage for usage in store.tenants.usage() if tenant_name(usage.owner) == name]
        if len(found) != 1:
            raise CannotStart("No one tenant of that name has stored anything. See `cedant tenants list`.")
        (usage,) = found
        what = f"{name}'s {usage.jobs:,} jobs and {usage.datasets:,} datasets ({usage.bytes:,} bytes)"
        agreed(f"Delete {what} for good?")
        store.tenants.remove(usage.owner)
        while store.blobs.purge():
            pass
    print(f"Deleted {what}.")


@contextlib.contextmanager
def _opened(settings: Settings) -> Iterator[Store]:
    with contextlib.ExitStack() as stack:
        if settings.redis_url is None:
            if not (settings.data_dir.expanduser() / "store").is_dir():
                raise CannotStart(
                    f"There is no store in {settings.data_dir}. Give --data-dir or CEDANT_REDIS_URL."
                )
            settings = running_store(settings) or stack.enter_context(_embedded_for_now(settings))
        store = Store.of(settings, timeout=60)
        try:
            store.tenants.index_old_records()
            yield store
        except OUTAGES as error:
            raise CannotStart(f"Can't use the store: {cause_of(error)}") from None


@contextlib.contextmanager
def _embedded_for_now(settings: Settings) -> Iterator[Settings]:
    with contextlib.closing(EmbeddedStore(settings.data_dir, settings.store_memory)) as embedded:
        settings = embedded.applied_to(settings)
        with embedded.start() as server:
            try:
                while not _answers(settings):
                    if server.poll() is not None:
                        raise CannotStart(f"The embedded store could not start. {embedded.last_words()}")
                    time.sleep(0.05)
                yield settings
            finally:
                server.terminate()


def _answers(settings: Settings) -> bool:
    try:
        Store(settings.require_store()).link.reach_primary()
    except RedisError:
        return False
    return True
