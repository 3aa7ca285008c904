"""Checks a result against its request with no search: its hashes, its cover, its figures and its limits."""

from cedant.verification.findings import Finding
from cedant.verification.outcomes import verify

__all__ = ["Finding", "verify"]
