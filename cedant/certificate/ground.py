"""What a lower bound rests on, and the words in which a result says so."""

from enum import Enum


class Ground(Enum):
    """Duality, which the certificate works out itself, or a named search, whose word it takes."""

    DUALITY = "duality, checked from the losses, and on no solver's word"
    DUALITY_BY_WAY = "duality in each way, checked from the losses, and on no solver's word"
    SCENARIO_BOUNDS = (
        "Cedant's own bounds on each scenario that could set the VaR, worked out from the losses"
    )
    BOX_SEARCH = "Cedant's own search over boxes of shares, worked out from the losses"
    YEAR_TREES = "Cedant's own search over which years lie beyond the VaR, worked out from the losses"
    HIGHS_TREE = "the search tree of HiGHS"

    def proof(self, has_covers: bool, has_towers: bool, has_ways: bool = False) -> str:
        """A programme's `diagnostics.proof`: what the bound covers, and what it rests on."""
        scope = ["these covers"] * (has_covers or not has_towers) + [
            "towers on the listed edges"
        ] * has_towers
        ways = ", in every way of inuring as bought" * has_ways
        return f"The proof is over {', and '.join(scope)}{ways}. It rests on {self.value}."
