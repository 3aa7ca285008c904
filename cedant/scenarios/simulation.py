"""Seeded draws: a copula gives each loss its chance of being exceeded, and the marginal gives the loss."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from cedant.arrays import Floats
from cedant.errors import InvalidRequest
from cedant.request.distributions import GaussianCopula, ParetoCopula
from cedant.request.fields import LARGEST_AMOUNT
from cedant.request.losses import Simulation
from cedant.scenarios.distributions import marginal_of


def draw(simulation: Simulation) -> dict[str, Floats]:
    """The same simulation always gives the same losses, and more scenarios only add rows."""
    lines = {}
    for (name, distribution), chances in zip(simulation.lines.items(), _chances(simulation), strict=True):
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            lines[name] = marginal_of(distribution).exceeded_with(chances)
        if not lines[name].max() <= LARGEST_AMOUNT:
            raise InvalidRequest.at(
                ("problem", "losses", "simulate", "lines", name),
                f"This distribution drew a loss above {LARGEST_AMOUNT:g}. Its tail is too heavy.",
            )
    return lines


def _chances(simulation: Simulation) -> Iterator[Floats]:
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
        # A shared gamma(delta) frailty G gives chances (1 + E / G) ** -delta, with E exponential.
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
    variances[variances < 1e-12] = 0.0
    return (axes * np.sqrt(variances)) @ axes.T
