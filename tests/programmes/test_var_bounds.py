"""The bound from groups of years, against literal mixed-integer models that share no code with it."""

import numpy as np
import pytest
from scipy import optimize

import cedant
from benchmarks.event_books import least_margin_under_var
from cedant.methods.tools.search import Search
from cedant.methods.var import box_roots, dealing, groups, programme, proof, transfer
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.year_tree import YearTree
from tests.support import exact_search, programme_oracle, random_problems
from tests.support import random_programmes as build
from tests.support.programmes import solved

CEILING = 50.0


def random_program(seed):
    """Small whole numbers make many ties. Some have weights, two limits, or several rows in a year."""
    random = np.random.default_rng(seed)
    size, years, limits = random.integers(2, 7), 24, 1 + seed % 2
    year = np.sort(np.append(np.arange(years), random.integers(years, size=8 * (seed % 3 == 0))))
    recovered = random.integers(-1, 5, (len(year), size)) * (random.random((len(year), size)) < 0.7)
    needed = np.floor(np.maximum(recovered.sum(axis=1), 0) * random.uniform(0.2, 1.0, len(year)))
    weights = random.integers(1, 5, years) / 4 if seed % 5 < 2 else np.ones(years)
    masses = weights[:, None] * np.eye(limits)[np.arange(years) % limits]
    slopes = np.block([[-random.integers(1, 4, (1, size)), 1], [recovered, np.zeros((len(year), 1))]])
    low, high = np.append(np.zeros(size), -1), np.append(np.ones(size), CEILING + 1)
    rooms = np.floor(0.35 * masses.sum(axis=0)) + 1e-9
    return ChanceProgram(low, high, slopes, np.append(0, -needed), year, masses, rooms)


def literal_optimum(program):
    size, years = len(program.low), len(program.masses)
    switches = np.vstack([np.zeros(years), 100 * np.eye(years)[program.year]])
    found = optimize.milp(
        np.eye(size + years)[size - 1],
        constraints=[
            optimize.LinearConstraint(np.hstack([program.slopes, switches]), lb=-program.offsets),
            optimize.LinearConstraint(
                np.vstack([np.zeros((size, len(program.rooms))), program.masses]).T, ub=program.rooms
            ),
        ],
        integrality=np.arange(size + years) >= size,
        bounds=optimize.Bounds(
            np.append(program.low, np.zeros(years)), np.append(program.high, np.ones(years))
        ),
        options={"mip_rel_gap": 0},
    )
    return found.fun


@pytest.mark.parametrize("seed", range(30))
def test_one_tree_finds_the_optimum_and_groups_stay_below_it(seed):
    program = random_program(seed)
    best = literal_optimum(program)

    def watch(points, masses):
        tree.target = (points[(masses <= program.rooms).all(axis=1), -1] - 1e-7).min(initial=tree.target)

    tree = YearTree(program, CEILING, watch)
    list(tree.steps())
    assert tree.target == pytest.approx(best, abs=1e-4)

    merged, grouping = dealing.as_one_limit(program, np.array([1.0, 0.6])[: len(program.rooms)]), None
    for count in (5, 3, 2, 1):
        grouping = groups.Grouping(merged, count, program.high, grouping)
        list(grouping.steps(CEILING))
        assert grouping.bound <= tree.target + 2e-7
    assert len(program.rooms) > 1 or grouping.bound == pytest.approx(best, abs=1e-4)


@pytest.fixture
def bounds(monkeypatch):
    """Every bound that the last solve's trees reach, from many small groups, with no incumbent to cap it."""
    reached, run = [], proof.Proof.run

    def uncapped(self):
        search = self._search
        if search.enough == -np.inf:
            reached.clear()
            with monkeypatch.context() as patch:
                patch.setattr(Search, "cutoff", search.objective + 0.5 * search.covers.unit)
                patch.setattr(
                    proof.Proof, "_raise_bound", lambda _, bound: reached.append(bound * search.covers.unit)
                )
                patch.setattr(self._relaxation, "offer", lambda point: None)
                patch.setattr(self._relaxation, "tighten", lambda point: False)
                self._may_stop = False
                run(self)
            search.give_up("slow")

    monkeypatch.setattr(proof.Proof, "run", uncapped)
    monkeypatch.setattr(proof, "QUICK_SECONDS", 0.0)
    monkeypatch.setattr(dealing, "FIRST_FAILURES", 1)
    monkeypatch.setattr(box_roots, "FEW_SHARES", -1)
    monkeypatch.setattr(programme, "MANY_YEARS", -1)
    monkeypatch.setattr(transfer, "MOST_SLICES", 0)
    return reached


def check(bounds, best, nearly):
    """Other seeds give problems that are infeasible or need no tree, or transfers with looser bounds."""
    assert bounds, "The problem was proved before any tree was grown: choose another seed."
    assert max(bounds) <= best + 1e-7 * abs(best)
    assert bounds[-1] >= best - nearly * abs(best)


@pytest.mark.parametrize("seed", [0, 5, 6, 7, 8, 9, 11, 12, 13, 15, 16, 18])
def test_no_bound_on_covers_is_above_the_optimum(seed, bounds):
    """With ties, weights, several limits and several models."""
    problem = build.programme(np.random.default_rng([7, seed]), build.WITH_VAR, years=50)
    solved(problem)
    check(bounds, programme_oracle.optimum(problem), nearly=1e-6)


@pytest.mark.parametrize("seed", [2, 5, 6])
def test_no_bound_on_towers_is_above_the_optimum(seed, bounds):
    random = np.random.default_rng([8, seed])
    towers = {"tower": build.tower(random, ["a", "b"])}
    problem = build.programme(random, build.WITH_VAR, years=24, towers=towers)
    solved(problem)
    check(bounds, programme_oracle.optimum(problem), nearly=0.25)


@pytest.mark.parametrize("seed", [1, 2, 4, 6, 7, 9])
def test_no_bound_on_a_transfer_is_above_the_optimum(seed, bounds):
    random = np.random.default_rng([9, seed])
    request = random_problems.transfer(random, 2, "comonotone", 16, seed % 2 == 0, ["var"], ["cvar", "wang"])
    request["problem"]["insurer"]["risk"]["level"] = 0.7
    cedant.solve(request)
    check(bounds, exact_search.with_var_and_anything(request["problem"]), nearly=0.25)


def test_fifteen_covers_on_ten_thousand_years_are_proved():
    found = cedant.solve(least_margin_under_var(15, 10_000)).diagnostics
    assert found.ending == "proved" and "which years" in found.proof


@pytest.mark.parametrize(
    ("ending", "settings"),
    [("within_error", {"PATIENCE_SECONDS": (1e6, 1e6)}), ("not_shrinking", {"PATIENCE_SECONDS": (0, 0)})],
)
def test_a_long_proof_stops_by_itself_and_says_why(ending, settings, monkeypatch):
    """The constants stand in for a proof that would take hours, however quick the machine."""
    for name, value in {"TIME_POWER": 30.0, "GROWTH": 1.3, "QUICK_SECONDS": 0.0, **settings}.items():
        monkeypatch.setattr(proof, name, value)
    request = least_margin_under_var(15, 30_000)
    request["options"]["time_limit"] = 80_000
    result = cedant.solve(request)
    found, unproved = result.diagnostics, result.objective - result.diagnostics.lower_bound
    assert (result.status, found.ending) == ("feasible", ending)
    assert (unproved <= found.sampling_error) == (ending == "within_error")
