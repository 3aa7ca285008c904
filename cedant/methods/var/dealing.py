"""Dividing a chance programme's years into groups that are alike."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.year_tree import YearTree

# In a year's pattern, its mass counts as this many points.
WEIGHT_OF_MASS = 9.0
# Failures are worked out so many at a time, and at most so many are dealt by.
BATCH, MOST_DEALT = 2_000_000, 10_000_000
# The first groups each let so many years fail, or fewer if a tree would then have more than so many nodes.
FIRST_FAILURES, FIRST_NODES = 12, 1500


def as_one_limit(program: ChanceProgram, weights: Floats) -> ChanceProgram:
    """What keeps within every limit keeps within a weighted sum of them."""
    weights = weights / weights.max() if weights.any() else np.ones(len(weights))
    masses = program.masses @ weights
    years = np.flatnonzero(masses)
    return program.of_years(years, masses[years, None], np.array([program.rooms @ weights]))


def first_count(program: ChanceProgram, target: float) -> int:
    """How many groups to start with. Trees are deeper where many lines or covers share the budget."""
    years = len(program.masses)
    failures = min(program.rooms[0] / program.masses.mean(), years) if years else 0.0
    count = max(int(failures / FIRST_FAILURES), 1)
    while 2 * count <= failures:
        own = np.arange(0, years, count)
        if not _is_large(program.of_years(own, program.masses[own], program.rooms / count), target):
            break
        count *= 2
    return count


def _is_large(program: ChanceProgram, target: float) -> bool:
    def watch(points: Floats, masses: Floats) -> None:
        tree.target = points[masses[:, 0] <= program.rooms[0], -1].min(initial=tree.target)

    tree = YearTree(program, target, watch)
    return any(tree.nodes > FIRST_NODES for _ in tree.steps())


def deal(program: ChanceProgram, count: int, points: Floats) -> list[Indices]:
    """Each year joins the group that has least of its pattern of failing and holding at these points."""
    batches = np.array_split(points, 1 + len(points) * len(program.offsets) // BATCH)
    failures = np.vstack([program.failures(own) for own in batches]).T
    years, group = np.flatnonzero(failures.any(axis=1)), np.arange(len(program.masses)) % count
    masses, failures = (
        program.masses[years].astype(np.float32),
        failures[years, :: 1 + len(years) * len(points) // MOST_DEALT],
    )
    patterns = np.hstack([failures * masses, WEIGHT_OF_MASS**0.5 * masses])
    sums = np.zeros((count, patterns.shape[1]), np.float32)
    for place in np.argsort(-np.einsum("ij,ij->i", patterns, patterns), kind="stable").tolist():
        group[years[place]] = own = (sums @ patterns[place]).argmin()
        sums[own] += patterns[place]
    return [np.flatnonzero(group == own) for own in range(count)]
