"""Uploaded losses."""

import re
import unicodedata
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cedant.datasets import Dataset, Doubt
from cedant.request.losses import Path
from worker.store.blobs import Blobs, new_id
from worker.store.connection import Link
from worker.store.parcels import Parcel
from worker.store.records import DatasetRecord, Submission

# Format 2 kept no claims. Only this note of its reader tells whether it merged any.
KEPT_EVENTS = re.compile(r"Kept [\d,]+ events\.(?: Rows of one occurrence in (.+) became one\.)?")
# The words by which that reader knew a claim's number. They stay as they were, whatever today's reader knows.
CLAIM = "(?:claim|clm|loss|case|file|incident|accident|schaden|schade|sinistre|siniestro|dossier)s?"
NUMBER = "id|identifier|uid|no|n|nr|num|number|numero|nummer|code|key|ref|reference|index|idx"
CLAIM_NUMBER = re.compile(f"(?:{NUMBER}){{0,2}}(?:{CLAIM}){{1,3}}(?:{NUMBER}){{0,3}}")


def may_have_merged_claims(record: DatasetRecord) -> bool:
    """Merging by a claim's own number joined only the rows of one claim."""
    if record.format != 2 or record.profile.get("events") is None:
        return False
    kept = next(filter(None, map(KEPT_EVENTS.fullmatch, record.profile["notes"])), None)
    if kept is None or kept[1] is None:
        return kept is None
    name = unicodedata.normalize("NFD", re.sub(r"(?<=.)[(\[].*[)\]]", "", kept[1]).casefold())
    return not CLAIM_NUMBER.fullmatch("".join(filter(str.isalpha, name)))


def select_columns(stored: dict[str, Any], columns: Sequence[str] | None, path: Path) -> dict[str, Any]:
    """A stored dataset as a request's `losses`, with the lines that `columns` names. No vector is read."""
    names: dict[str, Any] = {name: name for name in stored["lines"]}
    doubts = [Doubt.model_validate(doubt) for doubt in stored.get("doubts", [])]
    outline = Dataset(names, doubts=doubts, caveats=tuple(stored.get("caveats", []))).select(columns, path)

    def chosen(lines: dict[str, Any]) -> dict[str, Any]:
        return {name: lines[str(own)] for name, own in outline.lines.items() if str(own) in lines}

    losses = {"lines": chosen(stored["lines"]), "weights": stored["weights"], "caveats": [*outline.caveats]}
    if file := stored.get("read_from"):
        losses["read_from"] = file
    if (events := stored.get("events")) and (by_event := chosen(events["lines"])):
        losses["events"] = events | {"lines": by_event}
        losses["per_risk_caveat"] = stored.get("per_risk_caveat")
    return losses


class Datasets:
    def __init__(self, link: Link, blobs: Blobs) -> None:
        self._link, self._blobs = link, blobs

    def add(self, submission: Submission, dataset: Dataset) -> DatasetRecord:
        # Only the profile needs the advice, and here it would change the fingerprint.
        doubts = [doubt.model_dump(exclude={"advice"}) for doubt in dataset.doubts]
        doubted = {"doubts": doubts} if doubts else {}
        parcel = Parcel(dataset.losses | doubted)
        # The file's hash is no part of the fingerprint, so that an Idempotency-Key holds across an upgrade.
        numbers = Parcel(dataset.stated() | doubted)
        # These two passes over the numbers overlap with the wait for the store.
        with ThreadPoolExecutor(1) as thread:
            fingerprint = thread.submit(lambda: numbers.fingerprint() if submission.once else None)
            profile = thread.submit(lambda: dataset.profile().model_dump_json())
            if submission.is_repeat(self._link) and (
                earlier := DatasetRecord.replay(self._link, submission, fingerprint.result())
            ):
                return earlier
            blob = self._blobs.write_input(parcel, submission)
        fields = {
            "id": new_id(),
            "losses": blob,
            "fingerprint": fingerprint.result(),
            "profile": profile.result(),
        }
        return DatasetRecord.from_reply(self._link.act("add_dataset", dict(submission) | fields))

    def get(self, owner: str, dataset_id: str) -> DatasetRecord:
        return DatasetRecord.fetch(self._link, owner, dataset_id)

    def page(self, owner: str, before: int | None, limit: int) -> tuple[list[DatasetRecord], int | None]:
        return DatasetRecord.page(self._link, owner, before, limit, lambda _: True)

    def delete(self, owner: str, dataset_id: str) -> None:
        """Jobs that use the dataset keep hold of its numbers."""
        if not self._link.act("delete_dataset", DatasetRecord.address(owner, dataset_id)):
            raise DatasetRecord.missing()
