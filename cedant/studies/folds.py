"""A problem's years dealt into folds, and how each kind of cover is scored on years that didn't choose it."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.engine import TransferEngine
from cedant.request.problems import Problem
from cedant.request.programmes import ProgrammeProblem
from cedant.result.solution import Layer, Result
from cedant.studies.holding import Holding
from cedant.studies.resampling import Resampled, on_rows, other_tables, own_sample, with_tables


def deal(probabilities: Floats, folds: int, seed: int) -> Indices:
    """Each scenario's fold. Those of positive weight are dealt first, so that every fold gets some."""
    shuffled = np.random.default_rng(seed).permutation(len(probabilities))
    order = shuffled[np.argsort(probabilities[shuffled] == 0, kind="stable")]
    fold_of = np.empty(len(order), dtype=np.intp)
    fold_of[order] = np.arange(len(order)) % folds
    return fold_of


class Folds:
    """A model's own table is dealt out too, or the solve would see the years that it is then scored on."""

    def __init__(self, problem: Problem, count: int, seed: int) -> None:
        self._problem, self.sample = problem, own_sample(problem)
        self.fold_of = deal(self.sample.probabilities, count, seed)
        self._tables = other_tables(problem)
        self._dealt = {
            name: deal(table.probabilities, count, seed)
            for name, table in self._tables.items()
            if np.count_nonzero(table.probabilities) >= count
        }
        # Models with too few years to deal out, such as a handful of stress scenarios.
        self.kept_whole = [name for name in self._tables if name not in self._dealt]

    def side(self, number: int, held_out: bool) -> Resampled[Problem]:
        """The problem on one fold's years, or on all the others."""
        tables = dict(self._tables)
        for name, fold_of in self._dealt.items():
            rows = np.flatnonzero((fold_of == number) == held_out)
            tables[name] = tables[name].take(rows, tables[name].probabilities[rows])
        rows = np.flatnonzero((self.fold_of == number) == held_out)
        return on_rows(with_tables(self._problem, tables), self.sample, rows)


class HeldOut:
    """Scores covers that were chosen elsewhere on one fold's years."""

    def __init__(self, side: Resampled[Problem]) -> None:
        self._problem, self._sample = side
        problem = self._problem
        self._engine = TransferEngine(problem, self._sample) if problem.type == "transfer" else None

    def score(self, chosen: Result) -> Result:
        """A transfer is priced afresh on these years. A programme keeps the premiums that were agreed."""
        if self._engine:
            return self._engine.score(layers_of(chosen))
        assert isinstance(self._problem, ProgrammeProblem)
        return Holding.bought(self._problem, chosen).scored(self._problem, self._sample)[0]

    def saving_at_premium_paid(self, chosen: Result, score: Result) -> float | None:
        return (self._engine.score(layers_of(chosen), chosen.premium) if self._engine else score).saving


def layers_of(result: Result) -> dict[str, list[Layer]]:
    return {name: line.layers or [] for name, line in result.lines.items()}
