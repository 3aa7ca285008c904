"""Where a request names stored datasets, and the same request with their losses put in."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from cedant.arrays import Floats
from cedant.request.losses import (
    CombinedLosses,
    DatasetLosses,
    InlineLosses,
    Losses,
    Path,
    Source,
    sources_of,
)
from cedant.request.parsing import parse_request
from cedant.request.problems import Problem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.request import Request
from cedant.request.subjects import treaties_of

# Gives what to put in place of a dataset, such as `Dataset.losses`. The path is for errors.
LookUp = Callable[[DatasetLosses, Path], Mapping[str, Any] | Losses]


def tables_of(problem: Problem) -> Iterator[tuple[Path, Losses]]:
    """The problem's own losses, and those of any model that brings its own."""
    yield ("problem", "losses"), problem.losses
    for name, model in getattr(problem, "models", {}).items():
        if model.type == "losses":
            yield ("problem", "models", name, "losses"), model.losses


def losses_in(problem: Problem) -> Iterator[tuple[Path, Losses]]:
    """Wherever a problem states losses: its tables, and what its covers are given to pay."""
    yield from tables_of(problem)
    for name, cover in getattr(problem, "covers", {}).items():
        if cover.pays:
            yield ("problem", "covers", name, "pays"), cover.pays


def sources_in(problem: Problem) -> Iterator[tuple[Path, Source]]:
    for table, losses in losses_in(problem):
        yield from sources_of(losses, table)


def per_risk_cover_of(problem: Problem, path: Path, lines: Collection[str]) -> str | None:
    """A cover or tower that applies to each claim on these lines, of the source at `path`."""
    if not isinstance(problem, ProgrammeProblem) or path[1] == "covers":
        return None
    per_risk = ((place, own) for place, own in treaties_of(problem) if own.basis == "risk")
    return next((str(place[2]) for place, own in per_risk if not own.on or {*own.on} & {*lines}), None)


def per_risk_caveats(problem: Problem) -> Iterator[str]:
    for table, losses in tables_of(problem):
        for path, source in sources_of(losses, table):
            if not (isinstance(source, InlineLosses) and source.per_risk_caveat):
                continue
            if name := per_risk_cover_of(problem, path, source.lines):
                yield f"{name!r} applies to each claim, but {source.per_risk_caveat}"


def datasets_in(request: Request) -> list[tuple[Path, DatasetLosses]]:
    return [
        (path, source)
        for table_path, losses in losses_in(request.problem)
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

    document: Any = request
    for path, losses in losses_in(request.problem):
        document = _replaced(document, path, filled(losses, path))
    whole = parse_request(document)
    places = {path for path, _ in datasets_in(request)}
    for path, source in sources_in(whole.problem):
        if path in places and isinstance(source, InlineLosses):
            source._is_dataset = True
    return whole


def _replaced(node: Any, path: Path, value: Any) -> Any:
    """A copy with `value` at the end of the path. Models on the way become dicts, to be checked again."""
    if not path:
        return value
    fields = dict(node)
    if isinstance(node, BaseModel):
        fields = {name: own for name, own in fields.items() if name in {*node.model_fields_set, "type"}}
    return fields | {path[0]: _replaced(fields[path[0]], path[1:], value)}


def with_losses(request: Request, lines: Mapping[str, Floats], weights: Floats | None = None) -> Request:
    """The same request on the given annual losses, checked against them."""
    losses = {"lines": dict(lines), "weights": weights}
    return parse_request({**dict(request), "problem": {**dict(request.problem), "losses": losses}})
