"""Other ways to solve the benchmarks' programmes, on a NumPy scorer that shares no code with Cedant."""

import time
from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

# The evolution scores only this share of the years, the worst with no cover. Its answer is checked on all.
SCORED = 0.04
PENALTY = 3.0


class Scorer:
    """For layers on one line each, with one reinstatement at 100%, priced by a power curve."""

    def __init__(self, problem: dict) -> None:
        self.problem, self._table = problem, problem["losses"]["events"]
        self.years, self._year = self._table["years"], self._table["year"].astype(int) - 1
        self.gross = np.bincount(self._year, sum(self._table["lines"].values()), self.years)
        self.worst = np.argsort(-self.gross)[: int(SCORED * self.years)]

    def layer(self, line: str, attachment: float, limit: float) -> tuple[float, np.ndarray]:
        """Its premium, and what it adds to each year's cost."""
        losses, price = self._table["lines"][line], self.problem["price"]
        hit = np.flatnonzero(losses > attachment)
        in_layer = np.bincount(self._year[hit], np.minimum(losses[hit] - attachment, limit), self.years)
        recovery = np.minimum(in_layer, 2 * limit)
        reinstated, curve = np.minimum(recovery / limit, 1.0), price["principle"]
        on_line = curve["scale"] * (recovery.mean() / limit) ** curve["power"] / (1 + reinstated.mean())
        premium = limit * max(on_line, price["min_rate_on_line"])
        return premium, premium * (1 + reinstated) - recovery

    def covers(self) -> tuple[np.ndarray, np.ndarray]:
        """The premiums, and (years x covers) what each adds to the cost."""
        stated = self.problem["covers"].values()
        premiums, costs = zip(
            *(self.layer(c["on"][0], c["attachment"], c["limit"]) for c in stated), strict=True
        )
        return np.array(premiums), np.column_stack(costs)


def direct_cvar(problem: dict) -> float:
    """Rockafellar and Uryasev's linear programme, with the premiums taken out to keep it sparse."""
    scorer = Scorer(problem)
    (premiums, costs), years, unit = scorer.covers(), scorer.years, scorer.gross.mean()
    varying = sparse.csr_array((costs - premiums) / unit)
    rows = sparse.block_array(
        [[varying, -np.ones((years, 1)), -sparse.eye_array(years)], [premiums[None] / unit, None, None]]
    )
    weights = np.full(years, 1 / (years * (1 - problem["minimise"]["level"])))
    found = optimize.linprog(
        np.concatenate([premiums / unit, [1.0], weights]),
        rows,
        np.append(-scorer.gross, problem["budget"]) / unit,
        bounds=[(0, 1)] * len(premiums) + [(0, None)] * (years + 1),
    )
    return unit * found.fun


def direct_var(problem: dict, seconds: float) -> tuple[float, float]:
    """A big-M model on the years that can break the limit, each with its least M. The objective and bound."""
    scorer, cap = Scorer(problem), problem["appetite"]["capital"]
    unit = scorer.gross.mean()
    costs, excess = scorer.covers()[1] / unit, (scorer.gross - cap["max"]) / unit
    big = excess + np.maximum(costs, 0).sum(axis=1)
    years, count = np.flatnonzero(big > 0), costs.shape[1]
    rows = sparse.block_array(
        [[costs[years], -sparse.diags_array(big[years])], [None, np.ones((1, len(years)))]]
    )
    found = optimize.milp(
        np.append(costs.mean(axis=0), np.zeros(len(years))),
        constraints=optimize.LinearConstraint(
            rows, ub=np.append(-excess[years], _beyond(scorer, cap["risk"]))
        ),
        integrality=np.arange(rows.shape[1]) >= count,
        bounds=optimize.Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 1e-3},
    )
    return unit * (1 + (np.inf if found.x is None else found.fun)), unit * (1 + (found.mip_dual_bound or 0.0))


def _beyond(scorer: Scorer, risk: dict) -> int:
    return round(scorer.years * (1 - risk["level"]))


def evolved_covers(problem: dict, seconds: float) -> float:
    scorer, cap = Scorer(problem), problem["appetite"]["capital"]
    costs, place = scorer.covers()[1], -1 - _beyond(scorer, cap["risk"])
    means, tail, gross = costs.mean(axis=0), costs[scorer.worst], scorer.gross[scorer.worst]

    def score(shares: np.ndarray) -> np.ndarray:
        at_risk = np.partition(shares.T @ tail.T + gross, place)[:, place]
        return means @ shares + PENALTY * np.maximum(at_risk - cap["max"], 0.0)

    def checked(shares: np.ndarray) -> float:
        is_valid = np.sort(scorer.gross + costs @ shares)[place] <= cap["max"] * (1 + 1e-7)
        return scorer.gross.mean() + means @ shares if is_valid else np.inf

    return _evolved(score, checked, [(0, 1)] * len(means), None, seconds)


def evolved_towers(problem: dict, seconds: float) -> float:
    """A tower's genes are three edges and two shares. A share under the least that can be bought is none."""
    scorer, risk, towers = Scorer(problem), problem["minimise"], list(problem["towers"].values())
    count, size = _beyond(scorer, risk), len(towers[0]["edges"])
    premiums, means = np.zeros((2, len(towers), size, size))
    tails = np.zeros((len(towers), size, size, len(scorer.worst)), dtype=np.float32)

    def layer(tower: int, foot: int, top: int) -> tuple[float, np.ndarray]:
        edges = towers[tower]["edges"]
        return scorer.layer(towers[tower]["on"][0], edges[foot], edges[top] - edges[foot])

    for place in (place for place in np.ndindex(premiums.shape) if place[1] < place[2]):
        premiums[place], costs = layer(*place)
        means[place], tails[place] = costs.mean(), costs[scorer.worst]

    def bought(genes: np.ndarray) -> list[tuple[tuple, np.ndarray]]:
        genes = genes.reshape(len(towers), 5, -1)
        edges, shares = np.sort(genes[:, :3].astype(int), axis=1), genes[:, 3:] * (genes[:, 3:] >= 0.25)
        return [((t, edges[t, k], edges[t, k + 1]), shares[t, k]) for t in range(len(towers)) for k in (0, 1)]

    def valued(mean: np.ndarray, costs: np.ndarray, premium: np.ndarray) -> np.ndarray:
        capital = np.partition(costs, -count)[..., -count:].mean(axis=-1)
        overspent = np.maximum(premium - problem["budget"], 0.0)
        return (
            (1 - risk["rate"]) * (scorer.gross.mean() + mean)
            + risk["rate"] * capital
            + 10 * PENALTY * overspent
        )

    def score(genes: np.ndarray) -> np.ndarray:
        held = bought(genes)
        costs = scorer.gross[scorer.worst] + sum(share[:, None] * tails[at] for at, share in held)
        return valued(
            sum(share * means[at] for at, share in held),
            costs,
            sum(share * premiums[at] for at, share in held),
        )

    def checked(genes: np.ndarray) -> float:
        held = [
            ((t, int(foot[0]), int(top[0])), share[0])
            for (t, foot, top), share in bought(genes)
            if foot < top
        ]
        added = sum((share * layer(*at)[1] for at, share in held), np.zeros(scorer.years))
        return float(
            valued(added.mean(), scorer.gross + added, sum(share * premiums[at] for at, share in held))
        )

    bounds = ([(0, size - 1)] * 3 + [(0, 1)] * 2) * len(towers)
    return _evolved(score, checked, bounds, ([True] * 3 + [False] * 2) * len(towers), seconds)


def _evolved(
    score: Callable, checked: Callable, bounds: list, integrality: list | None, seconds: float
) -> float:
    """The best of as many runs as fit in the time, which starts once the scorer is built."""
    deadline, best, seed = time.process_time() + seconds, np.inf, 0
    while time.process_time() < deadline:
        found = optimize.differential_evolution(
            score,
            bounds,
            integrality=integrality,
            vectorized=True,
            updating="deferred",
            tol=1e-6,
            maxiter=10**6,
            polish=False,
            rng=(seed := seed + 1),
            callback=lambda intermediate_result: time.process_time() > deadline,
        )
        best = min(best, checked(found.x))
    return best
