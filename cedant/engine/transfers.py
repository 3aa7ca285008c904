"""The engine for a transfer between an insurer and a reinsurer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from cedant.analysis.assembly import Assembler
from cedant.analysis.intervals.flows import TowerCover
from cedant.checks import extremes
from cedant.covers.flows.classes import Comonotone
from cedant.engine.base import OnRound
from cedant.engine.flows import FlowEngine
from cedant.formulation.terms import FlowFormulation
from cedant.formulation.transfer import compile_transfer
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers.simple import MOST_LAYERS, simple_towers
from cedant.notices import Notice
from cedant.request.problems import TransferProblem
from cedant.request.request import Options
from cedant.result.solution import Result
from cedant.treaties.layers import LayerLike
from cedant.treaties.tower import Tower

# The share of the time limit that is kept for the simple tower, in case the search would use it all.
TIME_FOR_SIMPLE = 0.1


class TransferEngine(FlowEngine[TransferProblem]):
    def compile(self, problem: TransferProblem) -> FlowFormulation:
        return compile_transfer(problem, self._book, self._beliefs, self.cache.gross)

    def check_answer(self, result: Result) -> Iterable[Notice]:
        return extremes.in_a_transfer(self.problem, self.sample, result)

    def _answer(
        self, formulation: FlowFormulation, options: Options, clock: Clock, on_round: OnRound
    ) -> Answer:
        kept = TIME_FOR_SIMPLE if options.simple and isinstance(formulation.covers, Comonotone) else 0.0
        answer = super()._answer(formulation, options, clock.portion(1 - kept), on_round)
        answer.search.clock = clock
        return answer

    def _advise(
        self, result: Result, assembler: Assembler, towers: TowerCover, search: FlowSearch, options: Options
    ) -> None:
        """Adds the interval and the simple tower, as far as they are wanted."""
        assert result.saving is not None
        if options.intervals:
            result.saving_interval = towers.saving_interval(result.saving)
        counts = {name: len(line.layers or ()) for name, line in result.lines.items()}
        has_too_many = (
            isinstance(assembler.formulation.covers, Comonotone) and max(counts.values()) > MOST_LAYERS
        )
        if (
            options.simple
            and has_too_many
            and (found := simple_towers(search, self.cache.models, towers.gross))
        ):
            result.simple = simple = assembler.simple(*found, result)
            if options.intervals:
                simpler = replace(towers, cession=found[0], assessment=found[1])
                simple.saving_interval = simpler.saving_interval(simple.saving)
        result.diagnostics.notices += extremes.many_layers(counts, result, options.simple and has_too_many)

    def score(self, towers: Mapping[str, Sequence[LayerLike]], premium: float | None = None) -> Result:
        """The figures under the given layers, at the quoted premium or else the model's own."""
        clock = Clock(0.0)
        problem = self.problem.model_copy(update={"contracts": "comonotone"})
        formulation = self.compile(problem)
        given = [
            Tower.of(towers.get(name, ()), self._book.values(line)[-1]).without_rounding()
            for line, name in enumerate(self.sample.names)
        ]
        result = self._assembler(problem, formulation).result(
            formulation.covers.cession(given), None, 0.0, premium
        )
        result.diagnostics.method, result.diagnostics.seconds = "scored", clock.elapsed
        return result
