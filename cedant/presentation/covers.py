"""The tables of a programme's covers: what is bought and what is not, what it costs, and its prices."""

from collections.abc import Sequence

from cedant.figures import counted
from cedant.presentation.blocks import Row, Section, Table, note, sentences, table
from cedant.presentation.cells import Badge, Cell, Change, Extent, Figure, Share, Value
from cedant.presentation.offers import ListedCover
from cedant.presentation.phrases import is_scored, settled
from cedant.result.programme import PriceFitResult
from cedant.result.solution import Result


def _terms(cover: ListedCover, result: Result) -> dict[str, Value | Cell]:
    figures, is_fixed = cover.figures, cover.is_fixed and not is_scored(result)
    is_whole = figures.limit is None and not figures.attachment
    layer = "the whole loss" if is_whole else Extent(figures.limit, figures.attachment)
    return {
        "Cover": Cell(cover.title, cover.conditions, Badge("Share fixed", "plain") if is_fixed else None),
        "Layer": Cell(layer, is_strong=figures.share > 0),
        "Share": Cell(Share(figures.share), is_strong=figures.share > 0),
    }


def _price(cover: ListedCover) -> dict[str, Value | Cell]:
    return {
        "Premium for 100%": Cell(Figure(cover.figures.full_premium), cover.priced_as),
        "Rate on line": Share(cover.figures.rate_on_line),
    }


def bought_section(title: str, bought: Sequence[ListedCover], result: Result, caveat: str = "") -> Section:
    rows = [
        Row(
            _terms(cover, result)
            | {"Premium": Cell(Figure(cover.figures.premium), is_strong=True)}
            | _price(cover)
        )
        for cover in bought
    ]
    if len(rows) > 1:
        rows.append(Row({"Cover": "Total", "Premium": Figure(result.premium)}, "total"))
    small_print = note(
        "“L xs A” pays the part of a loss between A and A + L: of each event if per occurrence, and of the",
        "year's total if annual. The premium is paid up front for the share, net of any commission;",
        "reinstatement premiums come on top.",
        any(cover.price for cover in bought)
        and "A fitted or modelled premium is an estimate, and no reinsurer has quoted it.",
    )
    return Section(title, [caveat, table("The covers", rows), small_print] if rows else [], "bought")


def declined_section(covers: Sequence[ListedCover], result: Result) -> Section:
    declined = [cover for cover in covers if cover.is_declined]
    is_priced = any(cover.figures.break_even_premium is not None for cover in declined)
    if is_priced:  # Then a bought cover without a break-even premium has no room for more.
        declined = [c for c in declined if not c.figures.share or c.figures.break_even_premium is not None]
    rows = [
        Row(
            {
                **_terms(cover, result),
                **_price(cover),
                "Loss on line": Share(cover.figures.loss_on_line),
                "Break-even premium": Cell(Figure(price and settled(price, result)), is_strong=True),
                "Change needed": Change.between(cover.figures.full_premium, price),
            }
        )
        for cover, price in ((cover, cover.figures.break_even_premium) for cover in declined)
    ]
    if is_priced:
        meaning = sentences(
            "Below its break-even premium, for 100%, more of that cover would be bought,",
            "if the other prices stayed as they are.",
            any(cover.figures.break_even_premium is None for cover in declined)
            and "A dash means that no more of it can be had, or that the figure is not known.",
        )
    else:
        meaning = note(
            "No break-even premium is known. They are worked out for a proved optimum with no tower, VaR or",
            "rule on shares; otherwise, lower a premium and solve again.",
        )
    title = "Covers not taken in full"
    return Section(title, [table(title, rows), meaning] if rows else [])


def costs_table(bought: Sequence[ListedCover], result: Result) -> Table:
    """With a column for each cash flow that any cover has, whatever clause it comes from."""
    covers = [cover.figures for cover in bought]
    # A stored result may have the reinstatement premium alone.
    flows = [
        one.expected_cash_flows or {"reinstatement_premium": one.expected_reinstatement_premium}
        for one in covers
    ]
    names = dict.fromkeys(name for named in flows for name, amount in named.items() if amount)
    columns: dict[str, Sequence[float | None]] = {
        "Premium": [*(one.premium for one in covers), result.premium]
    }
    for name in names:
        amounts = [named.get(name, 0.0) for named in flows]
        columns[f"Expected {name.replace('_', ' ')}"] = [*amounts, sum(amounts)]
    columns["Expected recovery"] = [*(one.expected_recovery for one in covers), result.expected_ceded]
    margins = [*(one.margin for one in covers), result.margin]
    columns["Expected cost"] = [margin and settled(margin, result) for margin in margins]

    def cells(title: str, at: int) -> dict[str, Value]:
        return {"Cover": title, **{heading: Figure(column[at]) for heading, column in columns.items()}}

    rows = [Row(cells(cover.title, at)) for at, cover in enumerate(bought)]
    return table("Each cover's expected figures", rows + [Row(cells("Total", -1), "total")] * (len(rows) > 1))


def chances_section(bought: Sequence[ListedCover]) -> Section:
    rows = [
        Row(
            {
                "Cover": cover.title,
                "Loss on line": Share(cover.figures.loss_on_line),
                "Chance of attaching": Share(cover.figures.attachment_probability),
                "Chance of a full loss": Share(cover.figures.exhaustion_probability),
                "Chance of running out": Share(cover.figures.aggregate_exhaustion_probability),
            }
        )
        for cover in bought
    ]
    small_print = note(
        "Chances are per year. A full loss reaches the top of the layer.",
        "A cover runs out when a year uses up its aggregate limit, reinstatements included.",
    )
    return Section("", [table("Each cover's chances", rows), small_print] if rows else [], is_detail=True)


def fit_sections(fits: Sequence[PriceFitResult]) -> list[Section]:
    sections = []
    for at, fit in enumerate(fits):
        parameters = 2 if fit.principle.type == "power_curve" else 1
        worst = max(fit.errors, key=lambda name: abs(fit.errors[name]))
        about = sentences(
            f"Fitted to {counted(len(fit.quoted), 'quote')}, by least squares in log premium:",
            f"{fit.principle.describe()}.",
            f"It misses no quote by more than {Share(abs(fit.errors[worst]))} ({worst}).",
            len(fit.quoted) <= parameters
            and "With no more quotes than parameters, small errors say nothing of how good the fit is.",
        )
        rows = (
            Row(
                {
                    "Quote": name,
                    "Quoted": Figure(quoted),
                    "Fitted": Figure(fit.fitted[name]),
                    "Error": Change.between(quoted, fit.fitted[name]),
                }
            )
            for name, quoted in fit.quoted.items()
        )
        sections += [
            Section("" if at else "Prices fitted to the quotes", [about]),
            Section("", [table("Each quote's error", rows)], f"fit {at}", is_detail=True),
        ]
    return sections
