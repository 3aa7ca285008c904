"""Cedant designs optimal reinsurance from loss scenarios."""

from cedant.errors import CedantError, InvalidRequest
from cedant.request import Request
from cedant.result import Result

__all__ = ["CedantError", "InvalidRequest", "Request", "Result"]
