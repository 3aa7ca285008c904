"""The prices that were fitted to a programme's quotes, and which layers they say little about."""

from collections.abc import Sequence

from cedant.figures import counted, percent
from cedant.presentation.blocks import Row, Section, sentences, table
from cedant.presentation.cells import Badge, Cell, Change, Figure, Interval, Share
from cedant.presentation.offers import ListedCover
from cedant.presentation.phrases import extent, quoted, some
from cedant.result.programme import PriceFitResult

GET_A_QUOTE = Badge("Get a real quote", "doubtful")


def quotes_to_get(bought: Sequence[ListedCover]) -> str:
    outside = list(dict.fromkeys(extent(one.figures) for one in bought if one.figures.outside_quotes))
    whose = "It lies outside the quotes, so its price is an extrapolation."
    if len(outside) > 1:
        whose = "They lie outside the quotes, so their prices are extrapolations."
    return f"Get a real quote for {some(outside, ' and ')}. {whose}" if outside else ""


def fit_sections(fits: Sequence[PriceFitResult]) -> list[Section]:
    sections = []
    for at, fit in enumerate(fits):
        about = sentences(
            _of_the_market(fit) if fit.principle.type == "market" else _of_a_family(fit),
            fit.losses_on_line and f"The quotes' loss on line is {Interval(fit.losses_on_line, Share)}.",
        )
        rows = (
            Row(
                {
                    "Quote": Cell(
                        name, badge=Badge("At odds", "doubtful") if name in fit.contradicting else None
                    ),
                    "Quoted": Figure(premium),
                    "Fitted": Figure(fit.fitted[name]),
                    "Error": Change.between(premium, fit.fitted[name]),
                }
            )
            for name, premium in fit.quoted.items()
        )
        sections += [
            Section("" if at else "Prices fitted to the quotes", [about], f"fit {at}"),
            Section("", [table("Each quote's error", rows)], is_detail=True),
        ]
    return sections


def _worst_miss(fit: PriceFitResult) -> str:
    worst = max(fit.errors, key=lambda name: abs(fit.errors[name]))
    return f"It misses no quote by more than {Share(abs(fit.errors[worst]))} ({worst})."


def _of_a_family(fit: PriceFitResult) -> str:
    parameters = 2 if fit.principle.type == "power_curve" else 1
    return sentences(
        f"Fitted to {counted(len(fit.quoted), 'quote')}, by least squares in log premium:",
        f"{fit.principle.describe()}.",
        _worst_miss(fit),
        len(fit.quoted) <= parameters
        and "With no more quotes than parameters, small errors say nothing of how good the fit is.",
    )


def _of_the_market(fit: PriceFitResult) -> str:
    agreeing = [abs(error) for name, error in fit.errors.items() if name not in fit.contradicting]
    return sentences(
        f"The market's price is fitted to {counted(len(fit.quoted), 'quote')}.",
        "It prices each thin slice of a layer, and adds them up.",
        fit.min_rate_on_line and f"No slice costs under {percent(fit.min_rate_on_line)} on line.",
        fit.contradicting
        and f"No such price gives back {some(map(quoted, fit.contradicting), ' and ')}, so it comes as near "
        "as it can.",
        max(agreeing, default=0) > 0.01 and "Rival quotes for one layer are fitted at their mean.",
    )
