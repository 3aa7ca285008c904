"""The list of loss-sensitive clauses. A cover, and `cedant.models`, take them from here."""

from cedant.schema import RequestModel
from cedant.treaties.clauses.clause import Clause
from cedant.treaties.clauses.loss_ratios import Corridor, LossRatioCap
from cedant.treaties.clauses.profit_commission import ProfitCommission
from cedant.treaties.clauses.sliding_scale import SlidingScale
from cedant.treaties.clauses.swing import Swing

__all__ = ["Corridor", "LossRatioCap", "ProfitCommission", "SlidingScale", "Swing"]


class LossSensitiveTerms(RequestModel):
    """A field for each clause, in the order in which they act. Each needs a quoted premium."""

    corridor: Corridor | None = None
    loss_ratio_cap: LossRatioCap | None = None
    sliding_scale: SlidingScale | None = None
    profit_commission: ProfitCommission | None = None
    swing: Swing | None = None

    @property
    def loss_sensitive(self) -> dict[str, Clause]:
        """Those that are stated, by field."""
        stated = {name: getattr(self, name) for name in LossSensitiveTerms.model_fields}
        return {name: clause for name, clause in stated.items() if clause is not None}
