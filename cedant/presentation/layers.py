"""The annual layers of a transfer or a group."""

from cedant.presentation.blocks import Row, Section, ShownTable, note
from cedant.presentation.cells import Cell, Extent, Money, Share
from cedant.presentation.phrases import isolated
from cedant.presentation.tables import TOTAL, is_on_total, pooled, towers_of
from cedant.result.solution import Layer, Result

MOST_LAYERS, MOST_IN_A_TOWER = 1000, 60


def layer_count(result: Result) -> int:
    return sum(len(layers) for _, _, layers in towers_of(result, exact=True))


def layers_section(title: str, result: Result, advice: str = "") -> Section:
    """The lines that cede most come first, so that what is left out for room matters least."""
    towers = [tower for tower in towers_of(result, exact=True) if tower[2]]
    towers.sort(key=lambda tower: -sum(layer.expected_loss for layer in tower[2]))
    if not towers:
        return Section("", [], "layers")
    most = min(max(MOST_LAYERS // len(towers), 1), MOST_IN_A_TOWER)
    rows = [
        _row(_tower_title(line, receiver), layer)
        for line, receiver, layers in towers
        for layer in reversed(layers[:most])
    ]
    layers = ShownTable("Layers", rows, layer_count(result) - len(rows)).cut(MOST_LAYERS)
    where = "over all lines" if is_on_total(result) or pooled(result) else "on its line"
    basis = f"Every layer is annual: it applies to a scenario's total {where}, and not to each occurrence."
    small_print = note(
        "“L xs A” pays its share of the part of a scenario's loss between A and A + L.",
        any(layer.limit is None for _, _, tower in towers for layer in tower)
        and "An unlimited layer runs to the largest loss in the sample: "
        "the scenarios say nothing of the worth or the price of cover above that.",
        "Price alone" in layers.headings
        and "Each price is for that layer bought alone, so the prices need not add up to the premium.",
    )
    return Section(title, [basis, advice, layers, small_print], "layers", sheet="Placement")


def _tower_title(line: str, receiver: str | None) -> str:
    if receiver is None:
        return "The total of all lines" if line == TOTAL else line
    if line == TOTAL:
        return f"Of the pooled total, {isolated(receiver)} holds"
    return f"From {isolated(line)} to {isolated(receiver)}"


def _row(title: str, layer: Layer) -> Row:
    return Row(
        {
            "Line": title,
            "Layer": Cell(Extent(layer.limit, layer.attachment), is_strong=True),
            "Share": Cell(Share(layer.share), is_strong=True),
            "Expected loss": Money(layer.expected_loss),
            "Price alone": Money(layer.price),
            "Rate on line": Share(layer.rate_on_line),
            "Chance of attaching": Share(layer.attachment_probability),
            "Chance of exhausting": Share(layer.exhaustion_probability),
        }
    )
