"""Uploaded losses."""

from concurrent.futures import ThreadPoolExecutor

from cedant.datasets import Dataset
from worker.store.blobs import Blobs, Parcel, new_id
from worker.store.connection import Link
from worker.store.records import DatasetRecord, Submission


class Datasets:
    def __init__(self, link: Link) -> None:
        self._link = link

    def add(self, submission: Submission, dataset: Dataset) -> DatasetRecord:
        parcel = Parcel({"lines": dataset.lines, "weights": dataset.weights})
        blob = new_id()
        # These two passes over the numbers overlap with the wait for Redis.
        with ThreadPoolExecutor(1) as thread:
            fingerprint = thread.submit(lambda: parcel.fingerprint() if submission.once else None)
            profile = thread.submit(lambda: dataset.profile().model_dump_json())
            if submission.is_repeat(self._link) and (
                earlier := DatasetRecord.replay(self._link, submission, fingerprint.result())
            ):
                return earlier
            Blobs(self._link).write(blob, parcel)
        fields = {
            "id": new_id(),
            "losses": blob,
            "fingerprint": fingerprint.result(),
            "profile": profile.result(),
        }
        return DatasetRecord.from_reply(self._link.act("add_dataset", dict(submission) | fields))

    def get(self, owner: str, dataset_id: str) -> DatasetRecord:
        return DatasetRecord.fetch(self._link, owner, dataset_id)

    def delete(self, owner: str, dataset_id: str) -> None:
        """Jobs that use the dataset keep hold of its numbers."""
        if not self._link.act("delete_dataset", DatasetRecord.address(owner, dataset_id)):
            raise DatasetRecord.missing()
