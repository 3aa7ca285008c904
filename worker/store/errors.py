"""Why the store says no. Each message is fit to show to the caller."""

from cedant.errors import CedantError


class NotFound(CedantError):
    """No such record, or it is someone else's."""


class StoreFull(CedantError):
    def __init__(self) -> None:
        super().__init__(
            "The store is full, so nothing new is accepted. Nothing stored is lost. Delete jobs or datasets, "
            "wait for some to expire, or have the operator give the store more memory."
        )


class TooManyJobs(CedantError):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"This key already has {limit:,} jobs queued or running, which is the limit (CEDANT_MAX_QUEUED). "
            "Wait for some to end, or cancel some."
        )


class NewerFormat(CedantError):
    def __init__(self, found: int, known: int) -> None:
        super().__init__(
            f"A newer release of Cedant stored this in format {found}, and this release reads up to format "
            f"{known}. Upgrade the service."
        )
