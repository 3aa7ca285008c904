"""The limits on a request's lists and mappings, counted on the bare document before any of it is checked."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.api.limits import COVERS, at_most
from cedant.request.losses import Path
from worker.settings import Settings

ENTRIES = "entries in lists and objects, the losses aside"
# Numbers by scenario or event, which are counted as cells: fields that are such a list, or name several.
VECTORS, NAMED_VECTORS = ("year", "event", "time", "weights"), ("lines", "weights", "correlation")
# Checks that stay within all of these take a small part of a second, whatever else the request says.
LIGHT = {"entries": 2000, "entries x contracts": 10_000, "lines": 64, "fine steps": 0}
LIGHT |= {"stored lines": 2000, "stored cells": 5_000_000}
FINE_STEP = 0.005


class Heavy(Exception):
    """Checking this could take long, so it must be done where it can be stopped."""


def require_light(counts: dict[str, int]) -> None:
    if any(count > LIGHT[name] for name, count in counts.items()):
        raise Heavy


def check_counts(document: dict[str, Any], settings: Settings) -> dict[str, int]:
    """Returns the counts that `require_light` reads. Whatever has the wrong form is left to the parser."""
    problem = _mapping(document, "problem")
    _check_programme(problem, settings)
    lines = _check_sources(problem, settings)
    entries = fine_steps = 0
    for path, node in _collections(document, ()):
        entries += len(node)
        at_most(entries, settings.max_entries, ENTRIES, "CEDANT_MAX_ENTRIES", path, so_far=True)
        step = node.get("share_step") if isinstance(node, dict) else None
        fine_steps += isinstance(step, float) and step < FINE_STEP
    contracts = len(_mapping(document, "study", "contracts"))
    return {
        "entries": entries,
        "entries x contracts": entries * contracts,
        "lines": lines,
        "fine steps": fine_steps,
    }


def _check_programme(problem: dict[str, Any], settings: Settings) -> None:
    models, appetites = len(_mapping(problem, "models")), len(_mapping(problem, "appetite"))
    at_most(models, settings.max_models, "models", "CEDANT_MAX_MODELS", ("problem", "models"))
    at_most(appetites, settings.max_appetites, "appetites", "CEDANT_MAX_APPETITES", ("problem", "appetite"))
    covers = links = 0
    for field in ("covers", "towers"):
        treaties, place = _mapping(problem, field), ("problem", field)
        covers += len(treaties)
        at_most(covers, settings.max_covers, COVERS, "CEDANT_MAX_COVERS", place)
        links += sum(_length(treaty, "net_of") for treaty in treaties.values())
        at_most(links, settings.max_net_of, "names in 'net_of'", "CEDANT_MAX_NET_OF", place)


def _check_sources(problem: dict[str, Any], settings: Settings) -> int:
    """Returns the lines of all the tables. A dataset with no `columns` has at least one."""
    tables: dict[Path, Any] = {("problem", "losses"): problem.get("losses")}
    for field, inner in (("models", "losses"), ("covers", "pays")):
        for name, owner in _mapping(problem, field).items():
            if losses := _mapping(owner, inner):
                tables["problem", field, name, inner] = losses
    sources, lines = 0, Counter[Path]()
    for table, losses in tables.items():
        for source in _sources(losses):
            sources += 1
            unit = "sources of losses"
            at_most(sources, settings.max_sources, unit, "CEDANT_MAX_SOURCES", table, so_far=True)
            lines[table] += _width(source)
        at_most(lines[table], settings.max_lines, "lines", "CEDANT_MAX_LINES", table)
    return lines.total()


def _sources(losses: Any) -> Iterator[Any]:
    parts = _at(losses, "combine")
    if isinstance(parts, list) and parts:
        for part in parts:
            yield from _sources(part)
    else:
        yield losses


def _width(source: Any) -> int:
    widths = [_length(source, "lines"), _length(source, "columns")]
    widths += [_length(source, form, "lines") for form in ("events", "simulate", "simulate_events")]
    if isinstance(matrix := _at(source, "simulate", "copula", "correlation"), list):
        widths += [len(matrix), max(map(_length, matrix), default=0)]
    return max(1, *widths)


def _collections(node: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    """Each list and mapping before those within it, so that a long one is refused unread."""
    yield path, node
    if isinstance(node, np.ndarray):
        return
    for step, inner in node.items() if isinstance(node, dict) else enumerate(node):
        if _length(inner) and not _is_vector(inner, place := (*path, step)):
            yield from _collections(inner, place)


def _is_vector(node: Any, path: Path) -> bool:
    in_place = path[-1] in VECTORS or (len(path) > 1 and path[-2] in NAMED_VECTORS)
    return in_place and not isinstance(node, dict) and not _length(node[0])


def _at(node: Any, *path: str) -> Any:
    for step in path:
        node = node.get(step) if isinstance(node, dict) else None
    return node


def _mapping(node: Any, *path: str) -> dict[str, Any]:
    return found if isinstance(found := _at(node, *path), dict) else {}


def _length(node: Any, *path: str) -> int:
    return len(found) if isinstance(found := _at(node, *path), dict | list | np.ndarray) else 0
