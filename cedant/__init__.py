"""Cedant designs optimal reinsurance from loss scenarios.

The names here and in `cedant.models` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cedant import models
from cedant.datasets import Dataset, TooLarge, Unreadable
from cedant.datasets.sources import read_losses
from cedant.dispatch import solve
from cedant.errors import CedantError, FieldError, InvalidRequest
from cedant.presentation import notebook as _notebook
from cedant.request import Request
from cedant.result import Result
from cedant.result.shown import set_views as _set_views

if TYPE_CHECKING:
    from cedant.client import Client, Job, JobFailed, ServiceError, StillRunning, StoredDataset
    from cedant.exports import to_frame

__all__ = [
    "CedantError",
    "Client",
    "Dataset",
    "FieldError",
    "InvalidRequest",
    "Job",
    "JobFailed",
    "Request",
    "Result",
    "ServiceError",
    "StillRunning",
    "StoredDataset",
    "TooLarge",
    "Unreadable",
    "models",
    "read_losses",
    "solve",
    "to_frame",
]

# Importing any part of the package runs this, so every result can show itself, however it was obtained.
_set_views(_notebook)


def __getattr__(name: str) -> Any:
    """httpx and Arrow are imported only by the formulations that use them."""
    if name not in __all__:
        raise AttributeError(f"module 'cedant' has no attribute {name!r}")
    return getattr(import_module("cedant.exports" if name == "to_frame" else "cedant.client"), name)


def __dir__() -> list[str]:
    return __all__
