"""A programme's gap against its margin. The objective is mostly losses that no cover changes."""

from cedant.result.solution import Result

# On the gap's scale. A smaller margin is lost in the certificate's own allowance on a constraint.
NO_MARGIN = 1e-7


def part_of_margin(amount: float, margin: float | None, scale: float) -> float | None:
    """amount / margin. None where the cover is expected to cost nothing, or to make a profit."""
    return max(amount, 0.0) / margin if margin is not None and margin > NO_MARGIN * scale else None


def gap_amount(result: Result) -> float | None:
    """objective - lower_bound, in money."""
    bound = result.diagnostics.lower_bound
    return None if bound is None or result.objective is None else max(result.objective - bound, 0.0)


def margin_gap(result: Result) -> float | None:
    """Worked out afresh, as a stored result may not have it."""
    amount, scale = gap_amount(result), max(abs(result.objective or 0.0), abs(result.expected_loss or 0.0))
    return None if amount is None else part_of_margin(amount, result.margin, scale)
