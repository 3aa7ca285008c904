"""Two sources of losses, compared by value and described by their size, lines and mean."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cedant.figures import exact, money, number
from cedant.presentation.phrases import some
from cedant.request.losses import DatasetLosses, Losses, sources_of
from cedant.result.solution import Result
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of

# A field, and its words before and after.
Changed = tuple[str, str, str]


def are_equal(one: Any, other: Any) -> bool:
    """For nested dicts and lists that may hold vectors."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(are_equal(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(are_equal, one, other))
    return bool(one == other)


def dataset_ids(losses: Losses) -> list[str]:
    return [source.dataset for _, source in sources_of(losses) if isinstance(source, DatasetLosses)]


def changed_losses(before: Losses, after: Losses) -> list[Changed]:
    """Empty where the numbers are the same, however they were given. A stored dataset goes by its id."""
    if dataset_ids(before) or dataset_ids(after):
        if are_equal(before.model_dump(), after.model_dump()):
            return []
        return [("Source", _source(before), _source(after))]
    samples = sample_of(before), sample_of(after)
    if are_equal(*map(_numbers, samples)):
        return []
    old, new = map(_described, samples)
    sizes = [(field, old[field], new[field]) for field in old]
    return [*sizes, *_changed_lines(*samples)]


def losses_in_results(before: Result, after: Result) -> list[Changed]:
    """What two results alone tell of their losses, if that differs."""
    old, new = ((one.scenarios, _mean_loss(one)) for one in (before, after))
    if old[0] == new[0] and np.isclose(old[1], new[1], rtol=1e-9, atol=0):
        return []
    return [("Years", number(old[0]), number(new[0])), ("Mean a year", *_apart(old[1], new[1]))]


def _mean_loss(result: Result) -> float:
    return result.expected_loss or sum(line.expected_loss for line in result.lines.values())


def _source(losses: Losses) -> str:
    def named(source: Losses) -> str:
        if not isinstance(source, DatasetLosses):
            return "losses given with the request"
        return f"dataset {source.dataset}" + (f" ({some(source.columns, ', ')})" if source.columns else "")

    return some((named(source) for _, source in sources_of(losses)), " with ")


def _numbers(sample: Sample) -> dict[str, Any]:
    stated = sample.stated()
    return {"lines": stated["lines"], "events": stated.get("events"), "weights": sample.probabilities}


def _described(sample: Sample) -> dict[str, str]:
    size = f"{sample.size:,}" + (", weighted" if sample.weights is not None else "")
    events = sample.stated().get("events")
    return {
        "Years": size + (f", with {len(events['year']):,} events or claims" if events else ", as totals"),
        "Lines": some(sample.names, ", "),
        "Mean a year": money(float(sample.probabilities @ sum(sample.annual))),
    }


def _changed_lines(before: Sample, after: Sample) -> Iterator[Changed]:
    """The lines whose annual totals differ, or else what does."""
    shared = [name for name in before.lines if name in after.lines]
    moved = [name for name in shared if not np.array_equal(before.lines[name], after.lines[name])]
    if len(before.lines) > 1 or len(after.lines) > 1:
        for name in moved:
            means = (float(sample.probabilities @ sample.lines[name]) for sample in (before, after))
            yield (f"Mean of {name}", *_apart(*means))
    if _described(before) == _described(after):
        what = "Amounts by year" if moved else "Events within the years, or the years' weights"
        yield what, "as given", "different"


def _apart(before: float, after: float) -> tuple[str, str]:
    written = money if money(before) != money(after) else exact
    return written(before), written(after)
