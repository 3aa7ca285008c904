"""Requests, as typed models."""

from cedant.request.parsing import parse_request, with_losses
from cedant.request.request import Options, Request

__all__ = ["Options", "Request", "parse_request", "with_losses"]
