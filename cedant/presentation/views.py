"""An outcome at a glance, for a notebook: in one line, and as a little HTML in the notebook's own style."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from cedant.figures import chance, counted, money, percent, ratio
from cedant.presentation.phrases import (
    BASES,
    bought_name,
    cover_title,
    extent,
    is_scored,
    layer_name,
    span,
    standing,
    state,
)
from cedant.presentation.tables import covers_of, is_on_total, towers_of

if TYPE_CHECKING:
    from cedant.result.solution import Result

MOST_ROWS, MOST_WARNINGS = 30, 5
SOLVES = ("transfer", "group", "programme")


def in_a_line(outcome: Any) -> str:
    parts = [_kind(outcome) if outcome.type in SOLVES else _study_size(outcome)]
    if outcome.type in SOLVES and outcome.objective is not None:
        parts += [
            _cover(outcome),
            *(f"{label.lower()} {money(value)}" for label, value in _figures(outcome)[:2]),
        ]
    if warnings := outcome.diagnostics.warnings:
        parts.append(counted(len(warnings), "warning"))
    return "; ".join(parts)


def as_html(outcome: Any) -> str:
    if outcome.type in SOLVES:
        pieces = list(_result(outcome))
    else:
        pieces = [f"<p><b>{outcome.type.capitalize()}</b>: {_study_size(outcome)}</p>", _study_table(outcome)]
    warnings = outcome.diagnostics.warnings
    pieces += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings[:MOST_WARNINGS]]
    if len(warnings) > MOST_WARNINGS:
        pieces.append(
            f"<p>{counted(len(warnings) - MOST_WARNINGS, 'more warning')} in <code>.diagnostics</code>.</p>"
        )
    return f"<div>{''.join(pieces)}<p><code>.report()</code> shows the rest.</p></div>"


def _kind(result: "Result") -> str:
    if is_scored(result):
        return "programme, scored" + (", breaks a limit" if result.status == "infeasible" else "")
    return f"{result.type}, {result.status}" + (
        ", the nearest breaks a limit" if result.status == "unknown" else ""
    )


def _cover(result: "Result") -> str:
    if result.type == "programme":
        return bought_name([cover for _, _, cover in covers_of(result) if cover.share])
    towers = [layers for _, _, layers in towers_of(result)]
    layers = [layer for tower in towers for layer in tower]
    if len(layers) == 1:
        return layer_name(layers[0]) + (" on the total" if is_on_total(result) else "")
    if not layers:
        return "no cover" if towers else "no tower of layers"
    return counted(len(layers), "simple layer" if result.simple else "layer")


def _figures(result: "Result") -> list[tuple[str, float]]:
    """Of the simple tower, where there is one."""
    lead = result.simple or result
    figures = {
        "Premium": lead.premium,
        "Objective": lead.objective,
        "Expected recoveries": lead.expected_ceded,
        "Expected cost of reinsurance": result.margin,
        "Saving": lead.saving if (lead.saving or 0) > 0 else None,
    }
    return [(label, value) for label, value in figures.items() if value is not None]


def _result(result: "Result") -> Iterator[str]:
    yield f"<p><b>{result.type.capitalize()}</b>: {standing(result)}</p>"
    if result.reason:
        yield f"<p>{escape(result.reason)}</p>"
    if result.objective is None:
        return
    figures = {label: money(value) for label, value in _figures(result)}
    if "Saving" in figures and (interval := (result.simple or result).saving_interval):
        figures["On fresh years (90%)"] = span(interval)
    yield _table(list(figures), [list(figures.values())])
    if result.type == "programme":
        yield from _programme(result)
        return
    yield _table(
        ["Line", "Annual layer", "Share", "Price", "Expected loss"],
        (
            [
                name + (f" to {to}" if to else ""),
                extent(layer),
                percent(layer.share),
                money(layer.price),
                money(layer.expected_loss),
            ]
            for name, to, layers in towers_of(result)
            for layer in layers
        ),
    )
    if result.simple:
        gives_up = money(max(result.simple.gives_up, 0))
        yield f"<p>This is <code>.simple</code>, which gives up {gives_up} against <code>.lines</code>.</p>"


def _programme(result: "Result") -> Iterator[str]:
    covers = sorted(covers_of(result), key=lambda found: not found[2].share)
    yield _table(
        ["Cover", "Layer", "Basis", "Share", "Premium", "Premium for 100%", "Break-even"],
        (
            [
                *(cover_title(name, number), extent(cover), BASES[cover.basis], percent(cover.share)),
                *map(money, (cover.premium, cover.full_premium, cover.break_even_premium)),
            ]
            for name, number, cover in covers
        ),
    )
    yield _table(
        ["Appetite", "State", "Gross", "Net", "At most", "Shadow price", "Net on fresh years", "Chance over"],
        (
            [
                *(name, state(limit), *map(money, (limit.gross, limit.net, limit.max))),
                *(ratio(limit.shadow_price), span(limit.interval), chance(limit.breach_probability)),
            ]
            for name, limit in (result.appetite or {}).items()
        ),
    )


def _study_size(study: Any) -> str:
    match study.type:
        case "frontier":
            return f"{counted(len(study.points), 'point')} over {study.over}"
        case "compare":
            return f"{counted(len(study.contracts), 'contract')} beside the optimum"
        case "holdout":
            return counted(len(study.folds), "fold")
    return f"{counted(study.replications, 'replication')} at {counted(len(study.sizes), 'size')}"


def _study_table(study: Any) -> str:
    if study.type == "holdout":
        folds = enumerate(study.folds, start=1)
        rows = (
            [str(at), money(fold.in_sample_saving), money(fold.saving_at_premium_paid)] for at, fold in folds
        )
        return _table(["Fold", "Saving in sample", "Saving held out, at the premium paid"], rows)
    if study.type == "frontier":
        solves = [(money(point.value), point) for point in study.points]
    else:
        solves = [("(the optimum)", study.optimum), *study.ranked()] if study.type == "compare" else []
    return _table(
        ["", "Premium", "Objective", ""],
        ([name, money(one.premium), money(one.objective), _remark(one)] for name, one in solves),
    )


def _remark(solve: Any) -> str:
    """On a compared contract or a frontier's point."""
    if hasattr(solve, "within_limits"):
        return "" if solve.within_limits else "over a limit"
    return "" if solve.status == "optimal" else solve.status


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = [row(cells, "td") for cells in rows]
    if len(body) > MOST_ROWS:
        body[MOST_ROWS:] = [row([f"and {len(body) - MOST_ROWS:,} more"], "td")]
    return (
        f"<table><thead>{row(headings, 'th')}</thead><tbody>{''.join(body)}</tbody></table>" if body else ""
    )
