"""The tables of a programme's covers: what is bought and what is not, what it costs, and its prices."""

from collections.abc import Iterator, Sequence

from cedant.presentation.blocks import Block, Row, Section, ShownTable, note, sentences, table
from cedant.presentation.cells import Badge, Cell, Change, Figure, Share, Value
from cedant.presentation.models import labelled
from cedant.presentation.offers import ListedCover, ListedLayer, layer_cell, listed_layers, phrase
from cedant.presentation.phrases import is_scored, settled
from cedant.presentation.prices import GET_A_QUOTE
from cedant.result.panel import by_layer
from cedant.result.programme import CoverResult
from cedant.result.solution import Result

APPLIES_TO = {
    "risk": "of each claim where it says each risk",
    "occurrence": "of each event where it says per occurrence",
    "annual": "of the year's total where it says annual",
}


def _is_shared(layers: Sequence[ListedLayer]) -> bool:
    """Whether tables have a row for each layer, with its covers under it."""
    return any(len(layer.covers) > 1 for layer in layers)


def _mark(cover: ListedCover, result: Result) -> Badge | None:
    if cover.figures.share and cover.figures.outside_quotes:
        return GET_A_QUOTE
    return Badge("Share fixed", "plain") if cover.is_fixed and not is_scored(result) else None


def _terms(cover: ListedCover, result: Result) -> dict[str, Value | Cell]:
    figures = cover.figures
    return {
        "Cover": Cell(cover.title, cover.conditions, _mark(cover, result)),
        "Layer": Cell(layer_cell(figures), is_strong=figures.share > 0),
        "Expiring": _expiring(figures.expiring_share, result),
        "Share": Cell(Share(figures.share), is_strong=figures.share > 0),
    }


def _expiring(share: float, result: Result) -> Share:
    """Empty where no programme is in force, so that the column is left out."""
    return Share(share if any(cover.expiring_share for cover in (result.covers or {}).values()) else None)


def _price(figures: CoverResult, priced_as: str = "") -> dict[str, Value | Cell]:
    return {
        "Premium for 100%": Cell(Figure(figures.full_premium), priced_as),
        "Rate on line": Share(figures.rate_on_line),
    }


def _purchase(figures: CoverResult, priced_as: str = "", is_strong: bool = True) -> dict[str, Value | Cell]:
    return {
        "Share": Cell(Share(figures.share), is_strong=is_strong),
        "Premium": Cell(Figure(figures.premium), is_strong=is_strong),
        **_price(figures, priced_as),
    }


def _layer_row(layer: ListedLayer, result: Result) -> Row:
    marks = (GET_A_QUOTE for cover in layer.covers if _mark(cover, result) == GET_A_QUOTE)
    title = Cell(layer.title, phrase([layer.subject, *layer.terms]), next(marks, None), is_strong=True)
    # The layer's expiring share counts the covers that are dropped from it, too.
    dropped = [cover for cover in (result.covers or {}).values() if not cover.share]
    figures = [cover.figures for cover in layer.covers] + dropped
    same_layer = next(indices for indices in by_layer(figures) if 0 in indices)
    held = _expiring(sum(figures[at].expiring_share for at in same_layer), result)
    return Row({"Layer": title, "Expiring": held, **_purchase(layer.figures)})


def _line_rows(layer: ListedLayer, result: Result) -> Iterator[Row]:
    for cover in layer.covers:
        own = phrase([*cover.placement, *(term for term in cover.terms if term not in layer.terms)])
        cells: dict[str, Value | Cell] = {
            "Layer": Cell(cover.title, own, _mark(cover, result)),
            "Expiring": _expiring(cover.figures.expiring_share, result),
        }
        yield Row(cells | _purchase(cover.figures, cover.priced_as, is_strong=False), "minor")


def _total(heading: str, layers: Sequence[ListedLayer], result: Result) -> list[Row]:
    return [Row({heading: "Total", "Premium": Figure(result.premium)}, "total")] * (len(layers) > 1)


def bought_section(title: str, bought: Sequence[ListedCover], result: Result, caveat: str = "") -> Section:
    """A row for each layer. Where reinsurers share one, `placement_section` has their lines."""
    layers = listed_layers(bought)
    if is_shared := _is_shared(layers):
        rows = [_layer_row(layer, result) for layer in layers]
    else:
        rows = [Row(_terms(cover, result) | _purchase(cover.figures, cover.priced_as)) for cover in bought]
    rows += _total("Layer" if is_shared else "Cover", layers, result)
    bases = {cover.figures.basis for cover in bought if cover.figures.form in ("layer", "sections")}
    applies_to = ", and ".join(words for basis, words in APPLIES_TO.items() if basis in bases)
    small_print = note(
        applies_to and f"“L xs A” pays the part of a loss between A and A + L: {applies_to}.",
        "The premium is paid up front for the share, net of any commission;",
        "reinstatement premiums and any later adjustments come on top.",
        any(cover.price for cover in bought)
        and "A fitted or modelled premium is an estimate, and no reinsurer has quoted it.",
    )
    shown = table("The layers" if is_shared else "The covers", rows)
    return Section(title, [caveat, shown, small_print] if rows else [], sheet="Placement")


def placement_section(bought: Sequence[ListedCover], result: Result, inuring: str) -> Section:
    """Who writes each layer that is shared, and what inures. The report adds its pictures here."""
    layers, blocks = listed_layers(bought), list[Block]()
    if _is_shared(layers):
        rows = [row for layer in layers for row in (_layer_row(layer, result), *_line_rows(layer, result))]
        blocks += [
            table("The covers", rows + _total("Layer", layers, result)),
            note("A layer's premium for 100% is the mean of its covers', weighted by their shares."),
        ]
    return Section("The placement", [*blocks, inuring] if bought else [], "bought", sheet="Placement")


def declined_section(covers: Sequence[ListedCover], result: Result, model: str) -> Section:
    declined = [cover for cover in covers if cover.is_declined]
    is_priced = any(cover.figures.break_even_premium is not None for cover in declined)
    if is_priced:  # Then a bought cover without a break-even premium has no room for more, or is at a cap.
        declined = [c for c in declined if not c.figures.share or c.figures.break_even_premium is not None]
    rows = [
        Row(
            {
                **_terms(cover, result),
                **_price(cover.figures, cover.priced_as),
                labelled("Loss on line", model): Share(cover.figures.loss_on_line),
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
    return Section(title, [table(title, rows), meaning] if rows else [], sheet="Placement")


def costs_table(bought: Sequence[ListedCover], result: Result) -> ShownTable:
    """With a column for each cash flow that any cover has, whatever clause it comes from."""

    def flows(one: CoverResult) -> dict[str, float]:
        # A stored result may have the reinstatement premium alone.
        return one.expected_cash_flows or {"reinstatement_premium": one.expected_reinstatement_premium}

    names = dict.fromkeys(name for cover in bought for name, amount in flows(cover.figures).items() if amount)

    def sums(covers: Sequence[ListedCover]) -> dict[str, Value]:
        figures = [cover.figures for cover in covers]
        margins = [one.margin for one in figures if one.margin is not None]
        amounts = {
            "Premium": sum(one.premium for one in figures),
            **{
                f"Expected {name.replace('_', ' ')}": sum(flows(one).get(name, 0.0) for one in figures)
                for name in names
            },
            "Expected recovery": sum(one.expected_recovery for one in figures),
            "Expected cost": settled(sum(margins) if margins else result.margin, result)
            if margins or covers is bought
            else None,
        }
        cells: dict[str, Value] = {heading: Figure(amount) for heading, amount in amounts.items()}
        # It is not additive, so only a single cover has one.
        deficit = figures[0].expected_reinsurer_deficit if len(figures) == 1 else None
        return cells | {"Expected reinsurer deficit": Share(deficit)}

    layers, rows = listed_layers(bought), []
    heading = "Layer" if _is_shared(layers) else "Cover"
    if _is_shared(layers):
        for layer in layers:
            rows.append(Row({heading: _layer_title(layer, layers), **sums(layer.covers)}))
            rows += [Row({heading: cover.title, **sums([cover])}, "minor") for cover in layer.covers]
    else:
        rows = [Row({heading: cover.title, **sums([cover])}) for cover in bought]
    total = Row({heading: "Total", **sums(bought)}, "total")
    return table("Each cover's expected figures", rows + [total] * (len(layers) > 1))


def _layer_title(layer: ListedLayer, layers: Sequence[ListedLayer]) -> Cell:
    return Cell(layer.title, layer.subject if len({one.subject for one in layers}) > 1 else "")


def _chances(figures: CoverResult) -> dict[str, Value]:
    return {
        "Loss on line": Share(figures.loss_on_line),
        "Chance of attaching": Share(figures.attachment_probability),
        "Chance of a full loss": Share(figures.exhaustion_probability),
        "Chance of running out": Share(figures.aggregate_exhaustion_probability),
    }


def chances_section(bought: Sequence[ListedCover], model: str) -> Section:
    layers, rows = listed_layers(bought), []
    for layer in layers if _is_shared(layers) else ():
        chances = [_chances(cover.figures) for cover in layer.covers]
        is_alike = all(own == chances[0] for own in chances)
        rows.append(Row({"Layer": _layer_title(layer, layers), **(chances[0] if is_alike else {})}))
        if not is_alike:
            rows += [Row({"Layer": one.title, **_chances(one.figures)}, "minor") for one in layer.covers]
    rows = rows or [Row({"Cover": cover.title, **_chances(cover.figures)}) for cover in bought]
    small_print = note(
        labelled("Chances are per year", model) + ". A full loss reaches the top of the layer.",
        "A cover runs out when a year uses up its aggregate limit, reinstatements included.",
    )
    return Section("", [table("Each cover's chances", rows), small_print] if rows else [], is_detail=True)
