"""Requests, as typed models."""

from cedant.request.datasets import datasets_in, with_datasets, with_losses
from cedant.request.parsing import parse_request
from cedant.request.request import Options, Request

__all__ = ["Options", "Request", "datasets_in", "parse_request", "with_datasets", "with_losses"]
