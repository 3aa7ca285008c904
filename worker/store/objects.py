"""The blob store: a folder or an S3 bucket of objects that never change once written."""

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from obstore import exceptions
from obstore.store import S3Store

from worker.settings import CannotStart
from worker.store.errors import BlobStoreAway, BlobStoreUnusable, DataLost, StoreFull

# A share of a disk is kept free, as of Redis's memory; but of a larger disk, only that share of this much.
LARGEST_RESERVE_BASE = 2**30
LISTED_AT_ONCE = 1000
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# What an S3 server or the TLS library says, and what the operator should hear. Their own text can hold keys.
REFUSALS = {
    "NoSuchBucket": "there is no such bucket",
    "InvalidCertificate": "its certificate is not trusted (SSL_CERT_FILE can name an authority)",
    "BareRedirect": "the bucket is in another region than AWS_REGION",
    "ExpiredToken": "its credentials have expired (AWS_SESSION_TOKEN)",
    "TokenRefreshRequired": "its credentials have expired (AWS_SESSION_TOKEN)",
    "InvalidToken": "it does not accept AWS_SESSION_TOKEN",
    "InvalidAccessKeyId": "it does not know AWS_ACCESS_KEY_ID",
    "SignatureDoesNotMatch": "AWS_SECRET_ACCESS_KEY is not that of AWS_ACCESS_KEY_ID",
    "RequestTimeTooSkewed": "this machine's clock is too far from the bucket's",
}
ARCHIVED, UNREACHED = "InvalidObjectState", "error sending request"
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
        if number in NO_ROOM or "507 Insufficient Storage" in text:
            raise StoreFull from None
        if ARCHIVED in text:
            raise DataLost("an object has been moved to an archive class of the bucket") from None
        if number == errno.EROFS:
            raise _unusable("its folder is read-only") from None
        if why := next((why for word, why in REFUSALS.items() if word in text), None):
            raise _unusable(why) from None
        denied = exceptions.PermissionDeniedError | exceptions.UnauthenticatedError | PermissionError
        if isinstance(error, denied) or "403 Forbidden" in text:
            raise _unusable("it denies this user the right to read, write, list or delete") from None
        if isinstance(error, FileNotFoundError):
            raise
        raise BlobStoreAway("The blob store does not answer.") from None


class Objects:
    """An S3 bucket's objects. Each name is FOLDER/OBJECT, where the folder is one store's own."""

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
        """Fewer bytes than `length` if the object ends sooner."""
        with _explained():
            try:
                return memoryview(self._store.get_range(name, start=start, length=length))
            except exceptions.BaseError as error:
                # Servers refuse a range beyond the end in many ways, so the object's size decides.
                if UNREACHED not in str(error).lower() and self._ends_before(name, start + length):
                    return memoryview(b"")
                raise

    def _ends_before(self, name: str, end: int) -> bool:
        try:
            return self._store.head(name)["size"] < end
        except (OSError, exceptions.BaseError):
            return False

    def delete(self, names: Sequence[str]) -> None:
        for name in names:
            with contextlib.suppress(FileNotFoundError), _explained():
                self._store.delete(name)

    def names(self, folder: str) -> Iterator[list[str]]:
        """Some at a time."""
        with _explained():
            for batch in self._store.list(folder, chunk_size=LISTED_AT_ONCE):
                yield [found["path"] for found in batch]


class Folder(Objects):
    """The same in files. obstore neither flushes a file, nor lists one that a death left half written."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def make(self, folder: str) -> None:
        try:
            self.root.mkdir(mode=0o700, exist_ok=True)
            (self.root / folder).mkdir(exist_ok=True)
            _flush(self.root)
        except OSError as error:
            if error.errno in NO_ROOM:
                raise StoreFull from None
            raise _unusable(f"the folder {self.root} can't be made ({error.strerror})") from None

    def check_present(self, folder: str) -> None:
        """A volume that has gone may come back. It can leave an empty mount point, so the root won't do."""
        with _explained():
            present = (self.root / folder).is_dir()
        if not present:
            raise BlobStoreAway(
                f"The folder {self.root / folder} (CEDANT_BLOB_URL) is missing, and is waited for. "
                "If it is lost for good, make an empty one."
            )

    def check_writable(self, folder: str) -> None:
        """With a nameless file, which leaves nothing behind. A full disk still serves what it holds."""
        with contextlib.suppress(StoreFull), self._inside(folder):
            tempfile.TemporaryFile(dir=self.root / folder).close()

    @contextlib.contextmanager
    def _inside(self, folder: str) -> Iterator[None]:
        """A file counts as missing only if its folder is there."""
        try:
            with _explained():
                yield
        except FileNotFoundError:
            self.check_present(folder)
            raise

    def space(self, full_at: float) -> tuple[float, float]:
        with self._inside(""):
            disk = shutil.disk_usage(self.root)
        reserve = (1 - full_at) * min(disk.total, LARGEST_RESERVE_BASE)
        return disk.free - reserve, disk.total - reserve

    def put(self, name: str, pieces: Sequence[memoryview]) -> None:
        path = self.root / name
        with self._inside(_folder_of(name)):
            with path.open("wb") as file:
                file.writelines(pieces)
            for written in (path, path.parent):
                _flush(written)

    def read(self, name: str, start: int, length: int) -> memoryview:
        with self._inside(_folder_of(name)), (self.root / name).open("rb") as file:
            file.seek(start)
            return memoryview(file.read(length))

    def delete(self, names: Sequence[str]) -> None:
        for name in names:
            with contextlib.suppress(FileNotFoundError), self._inside(_folder_of(name)):
                (self.root / name).unlink()

    def names(self, folder: str) -> Iterator[list[str]]:
        with (
            contextlib.suppress(FileNotFoundError),
            self._inside(_folder_of(folder)),
            os.scandir(self.root / folder) as entries,
        ):
            found = (f"{folder}/{entry.name}" for entry in entries if entry.is_file())
            while batch := list(islice(found, LISTED_AT_ONCE)):
                yield batch


def _folder_of(name: str) -> str:
    return name.partition("/")[0]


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
