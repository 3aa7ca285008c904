"""The clauses of an excess of loss treaty, at 100%. For event losses x_e:

o_e = min(max(x_e - attachment, 0), limit), and 0 where x_e < franchise
R   = min(max(sum of o_e - deductible, 0), aggregate limit)      the year's recovery
G   = sum over k of rate_k * min(max(R / limit - (k - 1), 0), 1)  its reinstatement premium / the premium
"""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats


@dataclass(frozen=True)
class Clauses:
    attachment: float = 0.0
    limit: float = np.inf
    franchise: float = 0.0
    deductible: float = 0.0
    aggregate_limit: float = np.inf
    rates: tuple[float, ...] = ()  # Of the reinstatements.
    pro_rata_time: bool = False

    @property
    def has_aggregate_terms(self) -> bool:
        """Whether an event's recovery depends on the events before it."""
        return self.deductible > 0 or self.aggregate_limit < np.inf

    @property
    def is_proportional(self) -> bool:
        return (
            self.attachment == self.franchise == 0 and self.limit == np.inf and not self.has_aggregate_terms
        )

    @property
    def threshold(self) -> float:
        """Only losses above this recover anything."""
        return max(self.attachment, float(np.nextafter(self.franchise, -np.inf)))

    def per_occurrence(self, losses: Floats) -> Floats:
        """o_e, for losses above the threshold."""
        return np.minimum(losses - self.attachment, self.limit)

    def recovery(self, sums: Floats) -> Floats:
        return (
            np.clip(sums - self.deductible, 0.0, self.aggregate_limit) if self.has_aggregate_terms else sums
        )

    def reinstated(self, recovery: Floats) -> Floats:
        return reinstated(recovery / self.limit, self.rates)


def reinstated(limits_used: Floats, rates: tuple[float, ...]) -> Floats:
    """G, from R / limit."""
    if not any(rates):
        return np.zeros(limits_used.shape)
    if len(rates) == 1:
        return rates[0] * np.minimum(limits_used, 1.0)
    return np.interp(limits_used, np.arange(len(rates) + 1), np.append(0.0, np.cumsum(rates)))
