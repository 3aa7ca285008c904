"""What solves on one sample share."""

from cedant.covers.flows.cession import FlowCession
from cedant.formulation.formulation import RiskTerm
from cedant.formulation.gross import GrossValues
from cedant.methods.master.term_models import TermModels
from cedant.scenarios.book import Book
from cedant.treaties.tower import Tower

RECENT = 2


class SolveCache:
    def __init__(self) -> None:
        self.gross = GrossValues()
        self.models = TermModels()
        self._towers: dict[Book, list[list[Tower]]] = {}

    def remember(self, cession: FlowCession) -> None:
        self._towers[cession.book] = [*self.recent_towers(cession.book), cession.towers][-RECENT:]

    def recent_towers(self, book: Book) -> list[list[Tower]]:
        """The last few answers, whose knots are a warm start."""
        return self._towers.get(book, [])

    def forget(self, term: RiskTerm) -> None:
        """Frees what is held for a term that won't come again."""
        self.models.forget(term)
        self.gross.forget(term)
