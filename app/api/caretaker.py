"""The API's thread for the upkeep of the store: upgrades, tenants' new keys, and the blob store's litter."""

import contextlib
import logging
import threading
import time

from app.api.problems import Refusal, explain
from worker.logs import log
from worker.settings import CannotStart, Settings
from worker.store import Store
from worker.store.errors import OUTAGES
from worker.store.inspection import check_at_start, inspect, warn_if_unsafe
from worker.tenancy import tenant_name

ROUND_SECONDS = 1
# A bucket charges for each look, and listing it all takes a while.
LOOK_SECONDS, LISTING_SECONDS = 10, 3600


class Caretaker(threading.Thread):
    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(daemon=True)
        self._store, self._heirs = store, settings.heirs
        self._stopped = threading.Event()
        self._prepared = False
        self._next_look = self._next_listing = 0.0
        self._fault: BaseException | None = None

    def prepare(self) -> None:
        """Before the first request. If the store is away, the rounds make up for it once it is back."""
        check_at_start(self._store)
        with contextlib.suppress(*OUTAGES):
            self._bring_up_to_date()

    def run(self) -> None:
        while True:
            try:
                self._round()
                self._fault = None
            except CannotStart as error:
                self._note(Refusal(503, f"The operator must mend the store. {error}", "store_misconfigured"))
            except Exception as error:
                self._note(error)
            if self._stopped.wait(ROUND_SECONDS):
                return

    def stop(self) -> None:
        self._stopped.set()
        self.join(1)

    def raise_standing_fault(self) -> None:
        """Whatever stopped the last round, which may be a fault that only some requests would meet."""
        if self._fault:
            refusal = explain(self._fault)
            raise Refusal(503, refusal.detail, refusal.code)

    def purge(self) -> None:
        """Frees at once what a user has just deleted. What fails here is left to the rounds."""
        with contextlib.suppress(*OUTAGES):
            self._store.blobs.purge()

    def _note(self, fault: BaseException) -> None:
        if self._fault is None:
            log("the store's upkeep is held up", {"cause": explain(fault).detail}, logging.WARNING)
        self._fault = fault

    def _bring_up_to_date(self) -> None:
        if not self._prepared:
            warn_if_unsafe(self._store)
            self._store.tenants.index_old_records()
            self._prepared = True
        # Again and again, since an API process with the earlier settings may still be storing for the key.
        for heir in self._store.tenants.adopt(self._heirs) if self._heirs else ():
            log("a key's data now belongs to its tenant", {"tenant": tenant_name(heir)})

    def _round(self) -> None:
        blobs = self._store.blobs
        if self._fault or not self._prepared:
            inspect(self._store)
        self._bring_up_to_date()
        while blobs.purge() and not self._stopped.is_set():
            pass
        if blobs.objects and time.monotonic() > self._next_look:
            next(blobs.objects.names(f"{blobs.folder()}/none"), None)
            self._next_look = time.monotonic() + LOOK_SECONDS
        if time.monotonic() > self._next_listing:
            if swept := blobs.sweep_orphans():
                log("deleted objects that no record names", {"objects": swept}, logging.WARNING)
            self._next_listing = time.monotonic() + LISTING_SECONDS
