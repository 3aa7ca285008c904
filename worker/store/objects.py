"""The blob store: a folder or an S3 bucket of objects that never change once written."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from obstore import exceptions
from obstore.store import LocalStore, S3Store

from worker.settings import CannotStart
from worker.store.errors import BlobStoreAway, BlobStoreUnusable, StoreFull

# A share of a disk is kept free, as of Redis's memory; but of a larger disk, only that share of this much.
LARGEST_RESERVE_BASE = 2**30
# What an S3 server or the TLS library says, and what the operator should hear. Their own text can hold keys.
REFUSALS = {
    "NoSuchBucket": "there is no such bucket",
    "InvalidCertificate": "its certificate is not trusted (SSL_CERT_FILE can name an authority)",
    "BareRedirect": "the bucket is in another region than AWS_REGION",
}
CREDENTIALS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)


def _unusable(why: str) -> BlobStoreUnusable:
    return BlobStoreUnusable(f"The blob store (CEDANT_BLOB_URL) can't be used: {why}.")


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    """A missing object stays a FileNotFoundError."""
    try:
        yield
    except (OSError, exceptions.BaseError) as error:
        text, number = str(error), getattr(error, "errno", None)
        if number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "507 Insufficient Storage" in text:
            raise StoreFull from None
        if why := next((why for word, why in REFUSALS.items() if word in text), None):
            raise _unusable(why) from None
        denied = exceptions.PermissionDeniedError | exceptions.UnauthenticatedError | PermissionError
        if isinstance(error, denied) or number == errno.EROFS or "403 Forbidden" in text:
            raise _unusable("it denies this user the right to read, write, list or delete") from None
        if isinstance(error, FileNotFoundError):
            raise
        raise BlobStoreAway("The blob store does not answer.") from None


class Objects:
    """An S3 bucket's objects, and what a folder's have in common with them."""

    def __init__(self, store: Any) -> None:
        self._store = store

    def space(self, full_at: float) -> tuple[float, float]:
        """How many more bytes may be written now, and how many could be if all were deleted."""
        return float("inf"), float("inf")

    def put(self, name: str, pieces: Sequence[memoryview]) -> None:
        """Returns once the object is durable."""
        with _explained():
            # A multipart upload that is cut short leaves parts which no listing shows.
            self._store.put(name, b"".join(pieces), use_multipart=False)

    def read(self, name: str, start: int, length: int) -> memoryview:
        with _explained():
            return memoryview(self._store.get_range(name, start=start, length=length))

    def delete(self, names: Sequence[str]) -> None:
        for name in names:
            with contextlib.suppress(FileNotFoundError), _explained():
                self._store.delete(name)

    def names(self, folder: str) -> Iterator[list[str]]:
        """A thousand at a time."""
        with _explained():
            for batch in self._store.list(folder, chunk_size=1000):
                yield [found["path"] for found in batch]


class Folder(Objects):
    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise CannotStart(f"Can't use the folder {root} (CEDANT_BLOB_URL): {error.strerror}.") from None
        super().__init__(LocalStore(root))
        self._root = root

    def space(self, full_at: float) -> tuple[float, float]:
        self._check_present()
        disk = shutil.disk_usage(self._root)
        reserve = (1 - full_at) * min(disk.total, LARGEST_RESERVE_BASE)
        return disk.free - reserve, disk.total - reserve

    def put(self, name: str, pieces: Sequence[memoryview]) -> None:
        """obstore neither flushes a file to the disk, nor lists one that a death left half written."""
        self._check_present()
        path = self._root / name
        with _explained():
            path.parent.mkdir(exist_ok=True)
            with path.open("wb") as file:
                file.writelines(pieces)
            for written in (path, path.parent, self._root):
                _flush(written)

    def read(self, name: str, start: int, length: int) -> memoryview:
        self._check_present()
        return super().read(name, start, length)

    def names(self, folder: str) -> Iterator[list[str]]:
        self._check_present()
        return super().names(folder)

    def _check_present(self) -> None:
        """A volume that has gone may come back, so its objects don't count as lost."""
        if not self._root.is_dir():
            raise BlobStoreAway("The blob store's folder is missing.")


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def open_objects(url: str) -> Objects:
    """`url` is s3://BUCKET/PREFIX, file:///PATH or an absolute path. Nothing is sent yet."""
    if url.startswith("s3://"):
        return Objects(_bucket(url))
    return Folder(Path(unquote(urlsplit(url).path) if url.startswith("file://") else url))


def _bucket(url: str) -> S3Store:
    """The endpoint, the region and the credentials come from the usual AWS_* variables."""
    variables = os.environ
    if variables.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true" and not any(
        map(variables.get, CREDENTIALS)
    ):
        raise CannotStart("CEDANT_BLOB_URL names a bucket: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.")
    try:
        return S3Store.from_url(
            url,
            # Plain HTTP is used only if the endpoint's own URL says so.
            client_options={"allow_http": True, "connect_timeout": "2s", "timeout": "60s"},
            retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
        )
    except (ValueError, exceptions.BaseError):
        raise CannotStart("CEDANT_BLOB_URL and the AWS_* variables don't describe a bucket.") from None
