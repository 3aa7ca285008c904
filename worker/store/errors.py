"""Why the store says no. Each message is fit to show to the caller."""

from redis import RedisError

from cedant.errors import CedantError


class BlobStoreAway(Exception):
    """The blob store can't be reached just now."""


class BlobStoreUnusable(BlobStoreAway):
    """The blob store refuses us, and will until the operator acts."""


# Faults to wait out, or to answer with a 503.
OUTAGES = (RedisError, BlobStoreAway)


class NotFound(CedantError):
    """No such record, or it is someone else's."""


class DataLost(CedantError):
    """What was stored is damaged, so waiting would not help."""

    def __init__(self, why: str) -> None:
        super().__init__(
            f"Stored data can't be used: {why}. Upload the losses and submit the job again, or have the "
            "operator restore the data."
        )


class JobMustWait(CedantError):
    """The job goes back to the queue for a while, and its worker serves others."""

    def __init__(self, stage: str, cause: str) -> None:
        super().__init__(cause)
        self.stage = stage


class JobEnded(CedantError):
    """The job was cancelled, or another worker finished it."""


class StoreFull(CedantError):
    def __init__(self) -> None:
        super().__init__(
            "The store is full, so nothing new is accepted. Nothing stored is lost. Delete jobs or datasets, "
            "wait for some to expire, or have the operator give the store more room."
        )


class OverQuota(CedantError):
    def __init__(self, used: int, more: int, quota: int) -> None:
        super().__init__(
            f"This tenant has {used:,} bytes stored or set aside for results, and {more:,} more would pass "
            f"its quota of {quota:,} (CEDANT_TENANT_QUOTA). Nothing stored is lost. Delete jobs or datasets, "
            "or wait for some to expire."
        )


class TooManyJobs(CedantError):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"This tenant already has {limit:,} jobs queued or running, which is the limit "
            "(CEDANT_MAX_QUEUED). Wait for some to end, or cancel some."
        )


class NewerFormat(CedantError):
    def __init__(self, found: int, known: int) -> None:
        super().__init__(
            f"A newer release of Cedant stored this in format {found}, and this release reads up to format "
            f"{known}. Upgrade the service."
        )


class NewerRequest(NewerFormat):
    """A release can add to requests without changing the format in which they are stored."""

    def __init__(self) -> None:
        detail = "A newer release of Cedant accepted this request, and this release can't read it."
        CedantError.__init__(self, f"{detail} Upgrade the service.")
