"""Seeded draws: a copula gives each loss its probability of being exceeded, and the marginal its size."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from cedant.arrays import Floats, Indices
from cedant.errors import InvalidRequest
from cedant.figures import plain
from cedant.request.distributions import Distribution, GaussianCopula, ParetoCopula
from cedant.request.events import EventLine, EventSimulation
from cedant.request.losses import Path, Simulation
from cedant.scenarios.distributions import marginal_of
from cedant.scenarios.events import Events
from cedant.schema import LARGEST_AMOUNT

# Relative. A variance of counts this close to their mean is Poisson's.
POISSON_WITHIN = 1e-12
# A correlation matrix's eigenvalue below this is a zero, but for rounding.
LEAST_EIGENVALUE = 1e-12


def draw(simulation: Simulation, path: Path = ("problem", "losses")) -> dict[str, Floats]:
    """The same simulation always gives the same losses, and more scenarios only add rows."""
    return {
        name: _losses(distribution, survival, (*path, "simulate", "lines", name))
        for (name, distribution), survival in zip(
            simulation.lines.items(), _survivals(simulation), strict=True
        )
    }


def draw_events(simulation: EventSimulation, path: Path = ("problem", "losses")) -> Events:
    """A line's draws depend on the seed and its name alone, so no two lines anywhere share a stream."""
    tables = []
    for name, line in simulation.lines.items():
        streams = np.random.default_rng([simulation.seed, len(name), *map(ord, name)]).spawn(3)
        year = np.repeat(np.arange(simulation.years), _counts(line, simulation.years, streams[0]))
        survival = 1 - streams[1].random(len(year))
        losses = _losses(line.severity, survival, (*path, "simulate_events", "lines", name, "severity"))
        tables.append(Events(simulation.years, year, {name: losses}, streams[2].random(len(year))))
    return Events.side_by_side(tables)


def _counts(line: EventLine, years: int, stream: np.random.Generator) -> Indices:
    mean, variance = line.frequency, line.frequency_variance or 0.0
    if variance <= mean * (1 + POISSON_WITHIN):
        return stream.poisson(mean, years)
    return stream.negative_binomial(mean**2 / (variance - mean), mean / variance, years)


def _losses(distribution: Distribution, survival: Floats, path: Path) -> Floats:
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        losses = marginal_of(distribution).exceeded_with(survival)
    if not losses.max(initial=0.0) <= LARGEST_AMOUNT:
        detail = f"This distribution drew a loss above {plain(LARGEST_AMOUNT)}. Its tail is too heavy."
        raise InvalidRequest.at(path, detail)
    return losses


def _survivals(simulation: Simulation) -> Iterator[Floats]:
    size, copula = simulation.scenarios, simulation.copula
    # Each vector has a stream of its own: two that the lines share, then one for each line.
    first, second, *streams = np.random.default_rng(simulation.seed).spawn(2 + len(simulation.lines))
    if isinstance(copula, GaussianCopula):
        normals = np.empty((len(streams), size))
        for stream, row in zip(streams, normals, strict=True):
            stream.standard_normal(out=row)
        for loadings in _square_root(copula.correlation, len(streams)):
            # Not a matrix product, whose rounding depends on the machine's threads.
            yield special.ndtr(-np.einsum("k,kn->n", loadings, normals))
    elif isinstance(copula, ParetoCopula):
        # A shared gamma(delta) frailty G gives survivals (1 + E / G) ** -delta, with E exponential.
        # G underflows for a small delta, so it is drawn in logs, as gamma(delta + 1) * U ** (1 / delta).
        log_frailty = np.log(first.standard_gamma(copula.delta + 1, size))
        log_frailty -= second.standard_exponential(size) / copula.delta
        for stream in streams:
            log_ratio = np.log(stream.standard_exponential(size)) - log_frailty
            yield np.exp(-copula.delta * np.logaddexp(0, log_ratio))
    else:
        for stream in streams:
            yield 1 - stream.random(size)


def _square_root(correlation: float | list[list[float]], lines: int) -> Floats:
    """The symmetric root, which is unique and, unlike Cholesky's, exists for a singular matrix."""
    matrix = np.broadcast_to(np.array(correlation, dtype=np.float64), (lines, lines)).copy()
    np.fill_diagonal(matrix, 1.0)
    variances, axes = np.linalg.eigh(matrix)
    variances[variances < LEAST_EIGENVALUE] = 0.0
    return (axes * np.sqrt(variances)) @ axes.T
