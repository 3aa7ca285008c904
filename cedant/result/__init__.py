"""Results, as typed models."""

from cedant.result.solution import Progress, Result

__all__ = ["Progress", "Result"]
