"""A programme's appetite and budget, and the constraints of a transfer or a group."""

from collections.abc import Iterator

from cedant.figures import level, money
from cedant.presentation.asked import (
    accounts_limit,
    capped_figure,
    minimises_margin,
    on_the_accounts,
    programme_of,
)
from cedant.presentation.blocks import MOST_ROWS, Block, Row, Section, note, sentences, table
from cedant.presentation.cells import Badge, Cell, Chance, Interval, Money, Ratio
from cedant.presentation.fresh_years import net_model, on_fresh_years
from cedant.presentation.phrases import capitalised, is_scored, isolated, quoted, settled
from cedant.request import Request
from cedant.result.programme import AppetiteResult
from cedant.result.solution import ConstraintResult, Result
from cedant.result.studies import has_contract

JUST_MET = 0.99
MOST_MODELS, MOST_CONSTRAINTS = 20, 60
# Each constraint's title, and what stands on its two sides.
CONSTRAINTS = {
    "premium_principle": ("Premium covers the price", "price ≤ premium"),
    "premium_min": ("Minimum premium", "minimum ≤ premium"),
    "premium_max": ("Premium budget", "premium ≤ budget"),
    "insurer_rationality": ("Insurer is no worse off", "retained risk + premium ≤ gross risk"),
    "reinsurer_rationality": ("Reinsurer is no worse off", "ceded risk ≤ premium"),
    "transfer_limit": ("Transfer limit", "risk passed on ≤ limit"),
    "min_attachment": ("Lowest attachment", ""),
    "max_exhaustion": ("Highest exhaustion", ""),
    "max_share": ("Largest share", ""),
    "max_layers": ("Number of layers", ""),
}


def is_just_met(limit: AppetiteResult | ConstraintResult) -> bool:
    """With whole steps of share, an appetite may decide the answer and yet not quite bind."""
    if limit.binding or not isinstance(limit, AppetiteResult):
        return limit.binding
    most = limit.max if limit.sample_max is None else limit.sample_max
    return most - limit.net < (1 - JUST_MET) * abs(most)


def state(limit: AppetiteResult | ConstraintResult) -> Cell:
    if limit.broken:
        return Cell(badge=Badge("Broken", "bad"))
    if is_just_met(limit):
        return Cell(badge=Badge("Binding" if limit.binding else "Just met", "doubtful"))
    return Cell("Has room")


def limit_title(name: str, request: Request | None) -> Cell:
    if (problem := programme_of(request)) is None:
        return Cell(name)
    models = list(problem.models)
    worst = f", under {quoted(models[0])}" if len(models) == 1 else ", under the worst model" * bool(models)
    stated, figure = accounts_limit(problem.appetite[name]), capped_figure(name, request)
    return Cell(name, capitalised(f"{stated}, which caps {figure}" if stated else figure) + worst)


def at_most(most: float, confidence: float | None) -> Cell:
    return Cell(Money(most), f"{level(confidence)} confidence" if confidence else "")


def appetite_section(result: Result, request: Request | None) -> Section:
    appetite = result.appetite or {}
    budgets = [limit for limit in result.diagnostics.constraints if limit.name == "budget"]
    rows = [row for name in appetite for row in _appetite_rows(name, appetite[name], result, request)]
    rows += [_budget_row(budget) for budget in budgets]
    if not rows:
        return Section("", [], "limits")
    if result.objective is None:  # No programme is shown, so a net figure would belong to nothing.
        kept = ("Limit", "Gross", "At most", "Solved for", "Lowest reached")
        rows = [Row({heading: row[heading] for heading in kept}, row.style) for row in rows]
    limits = table("Limits", rows)
    shown = limits.headings
    advice = [_advice(name, limit, result, request) for name, limit in appetite.items()]
    small_print = note(
        appetite and "Gross is with no cover at all. The year's cost is its retained loss with all premiums.",
        "Solved for" in shown
        and "A limit with a confidence is solved for a lower figure on these years; its state is about that.",
        "Lowest reached" in shown
        and "The lowest reached is how near a programme comes to a limit that is at fault.",
        "A shadow price is the fall in the objective per unit that the limit is raised, at the margin."
        if "Shadow price" in shown
        else has_contract(result)
        and not is_scored(result)
        and "Shadow prices need a proved optimum with no tower, VaR or rule on shares. "
        "A frontier shows what a limit costs in any case.",
        "Net on fresh years" in shown
        and "The range on fresh years is a 90% interval. It allows for sampling error alone, "
        "and not for error in the model of the losses.",
    )
    title = "Appetite and budget" if appetite and budgets else "Appetite" if appetite else "Budget"
    return Section(title, [limits, *advice[:MOST_ROWS], small_print], "limits")


def _appetite_rows(
    name: str, limit: AppetiteResult, result: Result, request: Request | None
) -> Iterator[Row]:
    worst = net_model(limit, result) if len(limit.models) > 1 else ""
    yield Row(
        {
            "Limit": limit_title(name, request),
            "State": state(limit),
            "Gross": Money(limit.gross),
            "Net": Cell(Money(settled(limit.net, result)), worst, is_strong=True),
            "At most": at_most(limit.max, limit.confidence),
            "Solved for": Money(limit.sample_max),
            "Lowest reached": Cell(Money(limit.best), is_strong=True),
            "Shadow price": Ratio(limit.shadow_price),
            "Net on fresh years": Interval(limit.interval),
            "Chance that it is over": Chance(limit.breach_probability),
        }
    )
    for model, under in list(limit.models.items())[:MOST_MODELS] if len(limit.models) > 1 else ():
        yield Row({"Limit": f"under {model}", "Gross": Money(under.gross), "Net": Money(under.net)}, "minor")


def _budget_row(budget: ConstraintResult) -> Row:
    return Row(
        {
            "Limit": Cell("Budget", "The up-front premium"),
            "State": state(budget),
            "Net": Cell(Money(budget.left), is_strong=True),
            "At most": Money(budget.right),
            "Shadow price": Ratio(budget.shadow_price),
        }
    )


def _advice(name: str, limit: AppetiteResult, result: Result, request: Request | None) -> str:
    if not has_contract(result) or not (said := [*on_fresh_years(name, limit, is_just_met(limit), request)]):
        return ""
    step = abs(limit.max) / 100
    lowered = "the expected cost" if minimises_margin(result, request) else "the objective"
    raised = f"its cap on {capped_figure(name, request)}" if on_the_accounts(name, request) else "the limit"
    about = "up to" if limit.sample_max is None else "about"
    return sentences(
        *said,
        (saved := step * (limit.shadow_price or 0))
        and f"Raising {raised} by 1% ({money(step)}) would lower {lowered} by {about} {money(saved)}.",
    )


def constraints_section(result: Result) -> Section:
    # A minimum premium of zero is only the default.
    shown = [one for one in result.diagnostics.constraints if one.name != "premium_min" or one.left > 0]
    shown.sort(key=lambda one: (not one.broken, not one.binding))
    rows = [_constraint_row(one, names_belief=len(result.models) > 1) for one in shown]
    if result.status == "infeasible":
        small_print = "These figures are for a contract that was tried, and fails. It is no recommendation."
    elif all(one.shadow_price is None for one in shown):
        small_print = note("Without a proof of optimality there are no shadow prices.")
    else:
        small_print = note(
            "A binding constraint has no room left. Its shadow price is the fall in the objective per extra",
            "unit of room, at the margin. Where several bind together, it may overstate that fall.",
        )
    blocks: list[Block] = [table("Constraints", rows, MOST_CONSTRAINTS), small_print]
    return Section("Constraints", blocks if rows else [], "limits")


def _constraint_row(limit: ConstraintResult, names_belief: bool) -> Row:
    title, rule = CONSTRAINTS.get(limit.name, (limit.name, ""))
    title += f": {isolated(limit.entity)}" if limit.entity else ""
    title += f", under {limit.belief}" if limit.belief and names_belief else ""
    return Row(
        {
            "Constraint": Cell(title, rule),
            "State": state(limit),
            "Left side": Money(limit.left),
            "Right side": Money(limit.right),
            "Shadow price": Ratio(limit.shadow_price),
        }
    )
