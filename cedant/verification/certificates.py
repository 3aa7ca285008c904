"""What a result says of its limits and its bound, against its cover as it is scored again."""

from collections.abc import Iterator

from cedant.figures import counted, plain
from cedant.result.gaps import margin_gap
from cedant.result.solution import ConstraintResult, Result
from cedant.result.studies import has_contract
from cedant.verification.findings import TOLERANCE, Finding, compare_figures, scale_of


def check_limits(stated: Result, scored: Result) -> Iterator[Finding]:
    """A result that shows the nearest programme, and doesn't call it valid, may break some."""
    limits = scored.diagnostics.constraints
    broken = [limit for limit in limits if limit.broken]
    said = {_name(limit): limit for limit in stated.diagnostics.constraints}
    if has_contract(stated):
        for limit in broken:
            sides = f"{plain(limit.left, 12)} is over {plain(limit.right, 12)}"
            yield Finding("fails", f"It is called {stated.status}, but breaks {_name(limit)}: {sides}.")
        if not broken:
            kept = (
                f"It keeps every limit, of which there {'is' if len(limits) == 1 else 'are'} {len(limits):,}."
            )
            yield Finding("holds", kept if limits else "The request sets no limit.")
    elif broken:
        yield Finding("holds", f"It is not called valid, and it breaks {counted(len(broken), 'limit')}.")
    elif stated.status == "infeasible":
        yield Finding("fails", "status is infeasible, but the cover that it shows keeps every limit.")
    names = [_name(limit) for limit in limits]
    for name, limit in zip(names, limits, strict=True):
        if name in said and names.count(name) == 1:
            for found in compare_figures(said[name], limit, scale_of(scored)):
                if found.verdict == "fails":
                    yield Finding("fails", f"In the constraint {name}, {found.text}")


def _name(limit: ConstraintResult) -> str:
    return " ".join([limit.name, *(repr(whose) for whose in (limit.entity, limit.belief) if whose)])


def check_bound(stated: Result, scored: Result, wanted_gap: float) -> Iterator[Finding]:
    bound, objective, scale = stated.diagnostics.lower_bound, scored.objective or 0.0, scale_of(scored)
    if bound is None:
        if stated.status == "optimal":
            yield Finding("fails", "status is optimal, but there is no lower_bound.")
        else:
            yield Finding("unchecked", "It has no bound, so nothing says how near the best it is.")
        return
    if not bound <= objective + TOLERANCE * scale:
        figures = f"lower_bound is {plain(bound, 12)}, above the objective of {plain(objective, 12)}"
        yield Finding("fails", f"{figures}, so it is no bound.")
        return
    gap, faults = (objective - bound) / scale if scale else 0.0, []
    if stated.diagnostics.gap is None or not abs(stated.diagnostics.gap - gap) <= TOLERANCE * max(gap, 1.0):
        faults.append(f"gap is not the {plain(gap, 6)} that lower_bound and the objective give.")
    part, own = stated.diagnostics.margin_gap, margin_gap(stated)
    if part is not None and own is not None and not abs(part - own) <= TOLERANCE * max(own, 1.0):
        faults.append(f"margin_gap is not the {plain(own, 6)} that lower_bound and the margin give.")
    if stated.status == "optimal" and gap > wanted_gap + TOLERANCE:
        faults.append(f"status is optimal, but the gap of {plain(gap, 6)} is over {plain(wanted_gap)}.")
    yield from (Finding("fails", fault) for fault in faults)
    if not faults:
        yield Finding("holds", "The bound is not above the objective, and the gap and status follow from it.")
    yield Finding(
        "unchecked",
        "That no other cover comes below the bound: a result holds neither the multipliers nor the search "
        "tree that prove it. Solve the request again to prove it afresh.",
    )
