"""The client of a Cedant service."""

from cedant.client.client import Client
from cedant.client.errors import JobFailed, ServiceError, StillRunning
from cedant.client.records import Job, StoredDataset

__all__ = ["Client", "Job", "JobFailed", "ServiceError", "StillRunning", "StoredDataset"]
