"""A comparison's summary: the programmes in the buyer's order, and then the optimum."""

from dataclasses import replace
from string import ascii_uppercase

from cedant.figures import chance, level, money, percent
from cedant.presentation.asked import capped_figure, insurers_risk, objective_name
from cedant.presentation.blocks import Row, Section, ShownTable, Summary, note, sentences, table
from cedant.presentation.cells import Badge, Cell, Money, Value
from cedant.presentation.fresh_years import net_model, qualified
from cedant.presentation.models import labelled, own_model, worst_model
from cedant.presentation.phrases import (
    BADGES,
    NOISE,
    best_name,
    capitalised,
    isolated,
    net_of_noise,
    quoted,
    settled,
    towers_name,
)
from cedant.presentation.programme import programme_summary
from cedant.presentation.studies.phrases import faults, programme_name
from cedant.presentation.transfer import cover_name, transfer_summary
from cedant.request import Request
from cedant.request.studies import CompareStudy
from cedant.result.programme import AppetiteResult
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, ScoredContract, buyers_figure, has_contract

MOST_LIMITS, MOST_PERIODS, LONGEST_PERIOD = 3, 7, 1000


def lettered(outcome: CompareResult) -> dict[str, tuple[str, ScoredContract]]:
    """Programmes get letters, in order of rank."""
    return dict(zip(ascii_uppercase, outcome.ranked(), strict=False))


def ranked_by(optimum: Result) -> str:
    return "Objective" if optimum.type == "programme" else "Risk, with premium"


def comparison_summary(outcome: CompareResult, request: Request | None) -> Summary:
    optimum, (name, first) = outcome.optimum, outcome.ranked()[0]
    is_programme, best = optimum.type == "programme", best_name(optimum)
    measure = objective_name(request) if is_programme else f"{insurers_risk(request)}, premium included"
    is_any_over = not all(one.within_limits for one in outcome.contracts.values())
    lead = sentences(
        f"Programmes are ranked by {measure}{', with those over a limit last' * is_any_over}.",
        f"For {quoted(name)} that is {money(buyers_figure(first))}, at a premium of {money(first.premium)}.",
        has_contract(optimum)
        and f"For {best} it is {money(buyers_figure(optimum))}, at {money(optimum.premium)}.",
    )
    solved = (programme_summary if is_programme else transfer_summary)(optimum, request)
    about = sentences(
        solved.headline,
        solved.lead,
        optimum.simple and f"That is a simple tower, and not {best} itself.",
        first.within_limits
        and first.quoted
        and (_behind_the_optimum(first, optimum) or 0) < 0
        and f"It leaves out the quotes compared above, of which {quoted(name)} does better.",
    )
    sections = [
        _ranking(outcome, request),
        _return_periods(outcome, own_model(optimum, request)),
        Section(f"{capitalised(best)}, at the model's prices", [about]),
        *(replace(section, is_subsection=True) for section in solved.sections),
    ]
    alert = solved.alert and replace(solved.alert, text=f"This is about {best}. {solved.alert.text}")
    return Summary("Comparison", _finding(outcome), lead, sections=sections, alert=alert)


def _ranking(outcome: CompareResult, request: Request | None) -> Section:
    optimum, best = outcome.optimum, best_name(outcome.optimum)
    limits = dict(list((optimum.appetite or {}).items())[:MOST_LIMITS])

    def cells(title: Cell, one: Result) -> dict[str, Value | Cell]:
        given = one if isinstance(one, ScoredContract) else None
        own = {name: (one.appetite or {})[name] for name in limits}
        worst = (
            worst_model({name: of.after for name, of in one.insurer.beliefs.items()}, one)
            if one.insurer and one.type == "programme"
            else ""
        )
        remarks = [*faults(given), _quote_remark(given)] if given else []
        return {
            "Programme": title,
            ranked_by(optimum): Cell(Money(buyers_figure(one)), worst),
            "Gives up": Money(_behind_the_optimum(given, optimum)) if given else "",
            "Premium": Cell(Money(one.premium), "quoted" if given and given.quoted else ""),
            "Model's price": Money(given.model_premium) if given else "",
            labelled("Expected recoveries", own_model(optimum, request)): Money(one.expected_ceded),
            **{quoted(name): _net(limit, one) for name, limit in own.items()},
            "Remarks": Cell(note=capitalised("; ".join(filter(None, remarks)))),
        }

    rows = []
    if has_contract(optimum):
        cover = programme_name(optimum) if optimum.type == "programme" else cover_name(optimum)
        badge = qualified(BADGES[optimum.status], optimum)
        rows.append(Row(cells(Cell("Best found", cover, badge), optimum), "strong"))
    for letter, (name, one) in lettered(outcome).items():
        title = Cell(f"{letter}. {isolated(name)}", _as_given(name, one, request), _badge(one))
        rows.append(Row(cells(title, one)))
    small_print = note(
        "All are scored on the same sample and measures.",
        f"The model's price is what the problem's own quotes and prices come to, and {best} pays it.",
        f"“Gives up” is how much worse than {best} a programme leaves the buyer,",
        "so a quote below the model's price can make it negative.",
        *(
            f"{quoted(name)} is {capped_figure(name, request)}, at most {money(limit.max)}"
            + (f", with {level(limit.confidence)} confidence." if limit.confidence else ".")
            for name, limit in limits.items()
        ),
    )
    left_out = len(outcome.contracts) - len(lettered(outcome))
    return Section("", [ShownTable("The programmes", rows, left_out), small_print], "ranking")


def _net(limit: AppetiteResult, result: Result) -> Cell:
    over = limit.breach_probability
    risk = "" if over is None else f"{chance(over)} likely to break"
    return Cell(Money(settled(limit.net, result)), "; ".join(filter(None, [net_model(limit, result), risk])))


def _as_given(name: str, contract: ScoredContract, request: Request | None) -> str:
    if contract.type == "programme":
        return programme_name(contract)
    if request and isinstance(request.study, CompareStudy):
        return towers_name(request.study.contracts[name].lines)
    return cover_name(contract)


def _badge(contract: ScoredContract) -> Badge | None:
    if not contract.within_limits:
        return Badge("Over a limit", "bad")
    return Badge("Good price", "good") if _discount(contract) > 0 else None


def _return_periods(outcome: CompareResult, model: str) -> Section:
    gross, years = outcome.gross_return_periods, outcome.optimum.scenarios
    periods = [period for period in gross if int(period) <= LONGEST_PERIOD][-MOST_PERIODS:]
    if not periods:
        return Section("", [])
    curves = {"Gross": gross, "Best found": outcome.optimum_return_periods}
    curves |= {
        f"{at}. {isolated(name)}": one.net_return_periods for at, (name, one) in lettered(outcome).items()
    }

    def cells(net: dict[str, float]) -> dict[str, Value]:
        return {f"1 in {int(at):,}": Money(net_of_noise(net.get(at), gross[at])) for at in periods}

    rows = (
        Row({"Programme": title, **cells(net)}, "strong" if title == "Best found" else "")
        for title, net in curves.items()
        if net
    )
    small_print = note(
        "The year's loss after recoveries and before any premium, on the problem's own losses and under no",
        "other model. The 1-in-200 loss is VaR 99.5%.",
        years < 10 * int(periods[-1])
        and f"Beyond 1 in {max(years // 10, 1):,}, a figure rests on fewer than ten years, and is rough.",
    )
    title = "Net loss by return period"
    return Section(labelled(title, model), [table(title, rows), small_print], sheet="Return periods")


def _discount(contract: ScoredContract) -> float:
    """How far the quote is below the model's price."""
    if not contract.quoted or contract.model_premium is None or contract.premium is None:
        return 0.0
    less = contract.model_premium - contract.premium
    return less if abs(less) > NOISE * contract.model_premium else 0.0


def _quote_remark(contract: ScoredContract) -> str:
    less = _discount(contract)
    if not less:
        return ""
    by = percent(abs(less) / contract.model_premium) if contract.model_premium else money(-less)
    return f"quoted {by} {'below' if less > 0 else 'above'} the model's price"


def _behind_the_optimum(contract: ScoredContract, optimum: Result) -> float | None:
    """For the buyer alone. It is `gives_up`, unless the objective has weights."""
    if contract.gives_up is None:
        return None
    behind = buyers_figure(contract) - buyers_figure(optimum)
    return behind if abs(behind) > NOISE * abs(buyers_figure(optimum)) else 0.0


def _finding(outcome: CompareResult) -> str:
    (name, first), *others = outcome.ranked()
    best = best_name(outcome.optimum)
    behind = _behind_the_optimum(first, outcome.optimum)
    if not first.within_limits:
        if others:
            return "None of the programmes given keeps within the buyer's limits."
        over = (fault for fault in faults(first) if fault.startswith("over the"))
        return f"{quoted(name)} is {' and '.join(over)}."
    lead = f"{quoted(name)} is the best of those given, and" if others else quoted(name)
    if behind is None:
        return f"{lead} has no optimum to be compared with."
    if behind > 0:
        return f"{lead} gives up {money(behind)} against {best}."
    if behind == 0:
        return f"{lead} does as well as {best}."
    why = f": it is {_quote_remark(first)}" if _discount(first) > 0 else ""
    return f"{lead} beats {best} by {money(-behind)}{why}."
