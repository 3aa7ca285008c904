"""A transfer's summary. It leads with the simple tower, where there is one."""

from collections.abc import Mapping

from cedant.figures import counted, money, percent
from cedant.presentation.asked import insurers_risk, transfer_of
from cedant.presentation.blocks import Block, Row, Section, Summary, note, sentences, table
from cedant.presentation.cells import Badge, Cell, Drawing, Figure, Money, Share
from cedant.presentation.certificate import certificate_sections
from cedant.presentation.layers import layer_count, layers_section
from cedant.presentation.limits import constraints_section
from cedant.presentation.phrases import BADGES, bought_name, capitalised, movement, settled, towers_name
from cedant.presentation.risks import MOST_BELIEFS, by_belief, risk_table, saving
from cedant.presentation.tables import covers_of, is_on_total
from cedant.request import Request
from cedant.result.solution import LineResult, PartyResult, Result

SUBJECT = "Reinsurance design"
MOST_LAYERS_FIRST, MOST_PLACEABLE = 20, 4


def leading(result: Result) -> Result:
    """The simple tower as a result of its own, where there is one. Its status is still the optimum's."""
    if (simple := result.simple) is None:
        return result
    lines = {
        name: line.model_copy(update={**dict(simple.lines[name]), "ceded": None})
        for name, line in result.lines.items()
    }
    shared = {name: value for name, value in simple if name in Result.model_fields}
    return result.model_copy(update=shared | {"lines": lines, "premium_range": None, "layers_on_total": None})


def by_recoveries(result: Result) -> list[str]:
    """The lines, so that what is left out for room matters least."""
    lines = {} if result.status == "infeasible" else result.lines
    return sorted(lines, key=lambda name: -lines[name].expected_ceded)


def cedes_nothing(result: Result) -> bool:
    return not any(map(_cedes, result.lines.values()))


def _cedes(line: LineResult) -> bool:
    # The mean comes last: a belief may weigh scenarios to which the sample gives no weight.
    if line.ceded is not None:
        return bool(line.ceded.any())
    return line.expected_ceded > 0 if line.layers is None else bool(line.layers)


def cover_name(result: Result) -> str:
    if result.type == "programme":
        return bought_name([cover for _, _, cover in covers_of(result) if cover.share])
    if cedes_nothing(result):
        return "no cover"
    if is_on_total(result):
        return towers_name({"the total of all lines": result.layers_on_total or []})
    if any(line.layers is None for line in result.lines.values()):
        return f"an expected loss of {money(result.expected_ceded)}"
    return towers_name({name: line.layers or [] for name, line in result.lines.items()})


def transfer_summary(result: Result, request: Request | None) -> Summary:
    lead, badge = leading(result), BADGES[result.status]
    proof = [constraints_section(result), *certificate_sections(result, request)]
    if result.status == "infeasible" or (insurer := lead.insurer) is None:
        headline = "No contract meets all the constraints."
        return Summary(SUBJECT, headline, result.reason or "", badge, sections=proof)
    risk = insurers_risk(request, ", under its worst belief" * (len(insurer.beliefs) > 1))
    change = movement(insurer.before, insurer.after, lead) + ", premium included" * bool(lead.premium)
    layers = layers_section("What to buy", lead, _advice(lead, request))
    rest = [_risks(lead, insurer, request), lines_section(lead, request)]
    # A long table of layers would push the figures below far down the page, so it comes last.
    contract = [layers, *rest] if layer_count(lead) <= MOST_LAYERS_FIRST else [*rest, layers]
    is_simplified = result.simple and result.status == "optimal"
    return Summary(
        SUBJECT,
        _recommendation(lead, request),
        sentences(f"{capitalised(risk)} {change}.", _gives_up(result)),
        Badge("Simplified from a proved optimum", "good") if is_simplified else badge,
        {
            "Premium": Money(lead.premium),
            "Expected recoveries": Money(lead.expected_ceded),
            "Risk before": Money(insurer.before),
            "Risk after, with premium": Money(insurer.after),
        },
        [*contract, _yardstick(result), *proof],
    )


def _recommendation(result: Result, request: Request | None) -> str:
    if cedes_nothing(result):
        if result.status == "optimal":
            return "Buy no cover: on these terms, no contract does better than keeping the risk."
        return "No cover was found that does better than keeping the risk."
    premium = "total premium" if len(result.lines) > 1 and not is_on_total(result) else "premium"
    deal = f"{cover_name(result)} for a {premium} of {money(result.premium)}"
    if is_on_total(result) or all(line.layers is not None for line in result.lines.values()):
        return f"Buy {deal}."
    if (problem := transfer_of(request)) and problem.contracts == "free":
        return f"A benchmark, not a treaty: cede {deal}, choosing the amount scenario by scenario."
    return f"Cede {deal}, under a contract that is not a tower of layers."


def _advice(result: Result, request: Request | None) -> str:
    problem, most = transfer_of(request), max(len(line.layers or ()) for line in result.lines.values())
    return note(
        problem
        and problem.contracts == "comonotone"
        and most > MOST_PLACEABLE
        and "Many thin layers usually follow the accidents of the sample. "
        "The treaty term max_layers finds a simpler tower, and shows what that costs."
    )


def _risks(result: Result, insurer: PartyResult, request: Request | None) -> Section:
    problem, premium = transfer_of(request), result.premium or 0
    measure = problem.insurer.risk.describe() if problem else "Its risk"
    blocks: list[Block] = [
        risk_table("Insurer", measure + ", worst case" * (len(insurer.beliefs) > 1), insurer, result),
        note(
            "Before (grey) is the risk of the gross loss. After (blue) is the net loss's, plus the premium."
        ),
        saving(result),
    ]
    if reinsurer := result.reinsurer:
        risk = problem and problem.reinsurer and problem.reinsurer.risk
        title = (risk.describe() if risk else "Its risk") + ", worst case" * (len(reinsurer.beliefs) > 1)
        rows = (
            Row(
                {
                    "Reinsurer": name,
                    "Risk taken on": Money(settled(one.after + premium, result)),
                    "Premium": Money(premium),
                    "Risk less premium": Money(settled(one.after, result)),
                },
                "strong" if one is reinsurer else "minor",
            )
            for name, one in by_belief(reinsurer, title)
        )
        blocks.append(table("The reinsurer's risk", rows, 1 + MOST_BELIEFS))
    low, high = result.premium_range or (0, 0)
    if settled(high - low, result) > 0:
        blocks.append(
            f"Any premium from {money(low)} to {money(high)} would meet the constraints for this cover."
        )
    return Section("Risk before and after", blocks, "risks")


def lines_section(
    result: Result, request: Request | None, towers: Mapping[str, Drawing] | None = None
) -> Section:
    if len(result.lines) == 1 or cedes_nothing(result):
        return Section("", [], "lines")
    rows = (
        Row(
            {
                "Line": name,
                "Expected loss": Money(line.expected_loss),
                "Expected recoveries": Money(line.expected_ceded),
                "Ceded": Share(line.expected_ceded / line.expected_loss if line.expected_loss else None),
                "Price": Money(line.price),
                "Tower": (towers or {}).get(name, ""),
            }
        )
        for name, line in ((name, result.lines[name]) for name in by_recoveries(result))
    )
    small_print = note(
        "Lines are in order of expected recoveries.",
        towers
        and "Each small tower lies on its side, from no loss to that line's largest; "
        "the height of the blue is the share ceded.",
        (problem := transfer_of(request))
        and problem.premium.basis == "aggregate"
        and "The lines are priced together, so none has a price of its own.",
    )
    return Section("All lines", [table("Lines", rows), small_print], "lines", sheet="Lines")


def _exact_name(result: Result) -> str:
    return "the exact optimum" if result.status == "optimal" else "the best contract found"


def _gives_up(result: Result) -> str:
    if (simple := result.simple) is None:
        return ""
    best = f"{_exact_name(result)}, which has {counted(layer_count(result), 'layer')}"
    if settled(simple.gives_up, result) <= 0:
        return f"That is at least as good as {best}."
    part = f", or {percent(simple.gives_up_share)} of the saving," if simple.gives_up_share else ""
    return f"That gives up {money(simple.gives_up)}{part} against {best}."


def _yardstick(result: Result) -> Section:
    if result.simple is None:
        return Section("", [])
    best = capitalised(_exact_name(result))
    contracts = [
        (Cell("The simple tower"), leading(result)),
        (Cell(best, badge=BADGES[result.status]), result),
    ]
    rows = (
        Row(
            {
                "Contract": title,
                "Layers": Figure(layer_count(one)),
                "Premium": Figure(one.premium, digits=6),
                "Expected recoveries": Figure(one.expected_ceded, digits=6),
                "Objective": Figure(one.objective, digits=6),
                "Saving": Figure(one.saving, digits=6),
            }
        )
        for title, one in contracts
    )
    about = (
        f"Everything above describes the simple tower, which meets every constraint. {best} follows this "
        "sample more closely, with more layers than a market would place. The constraints and the "
        "certificate below are its own, as are the ceded amounts and the JSON result's lines."
    )
    return Section(
        f"The yardstick: {_exact_name(result)}", [about, table("The simple tower and the yardstick", rows)]
    )
