"""Where a request names stored datasets, and the same request with their losses put in."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from cedant.arrays import Floats
from cedant.request.losses import CombinedLosses, DatasetLosses, Losses, Path, sources_of
from cedant.request.parsing import parse_request
from cedant.request.problems import Problem
from cedant.request.request import Request

# Gives what to put in place of a dataset, such as `Dataset.losses`. The path is for errors.
LookUp = Callable[[DatasetLosses, Path], Mapping[str, Any] | Losses]


def tables_of(problem: Problem) -> Iterator[tuple[Path, Losses]]:
    """The problem's own losses, and those of any model that brings its own."""
    yield ("problem", "losses"), problem.losses
    for name, model in getattr(problem, "models", {}).items():
        if model.type == "losses":
            yield ("problem", "models", name, "losses"), model.losses


def datasets_in(request: Request) -> list[tuple[Path, DatasetLosses]]:
    return [
        (path, source)
        for table_path, losses in tables_of(request.problem)
        for path, source in sources_of(losses, table_path)
        if isinstance(source, DatasetLosses)
    ]


def with_datasets(request: Request, look_up: LookUp) -> Request:
    """The same request with each dataset's losses in its place, checked against them."""

    def filled(losses: Losses, path: Path) -> Any:
        if isinstance(losses, CombinedLosses):
            parts = enumerate(losses.combine)
            return {"combine": [filled(part, (*path, "combine", index)) for index, part in parts]}
        return look_up(losses, path) if isinstance(losses, DatasetLosses) else losses

    problem = dict(request.problem)
    for path, losses in tables_of(request.problem):
        if path[1] == "losses":
            problem["losses"] = filled(losses, path)
        else:
            model = {"type": "losses", "losses": filled(losses, path)}
            problem["models"] = {**problem["models"], path[2]: model}
    return parse_request({**dict(request), "problem": problem})


def with_losses(request: Request, lines: Mapping[str, Floats], weights: Floats | None = None) -> Request:
    """The same request on the given annual losses, checked against them."""
    losses = {"lines": dict(lines), "weights": weights}
    return parse_request({**dict(request), "problem": {**dict(request.problem), "losses": losses}})
