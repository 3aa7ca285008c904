"""The list of loss-sensitive clauses. A cover, and `cedant.models`, take them from here."""

from cedant.schema import RequestModel
from cedant.treaties.clauses.clause import Clause

__all__: list[str] = []


class LossSensitiveTerms(RequestModel):
    """A field for each clause, in the order in which they act. Each needs a quoted premium."""

    @property
    def loss_sensitive(self) -> dict[str, Clause]:
        """Those that are stated, by field."""
        stated = {name: getattr(self, name) for name in LossSensitiveTerms.model_fields}
        return {name: clause for name, clause in stated.items() if clause is not None}
