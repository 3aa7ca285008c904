"""Measures, layers and results in words."""

from collections.abc import Mapping, Sequence

from cedant.figures import counted, money, percent
from cedant.presentation.phrases import bought_name, layer_name
from cedant.presentation.tables import covers_of, is_on_total
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.result.solution import LineResult, Result
from cedant.treaties.layers import LayerLike

# The certificate's own allowance on a constraint. A difference below it is arithmetic, not money.
NOISE = 1e-7
MOST_LAYERS_NAMED = 3

CONTRACTS = {
    "comonotone": "Towers of layers: neither ceded nor retained loss falls as the line's loss rises",
    "retained_monotone": "Any function of the line's loss under which the retained loss never falls",
    "free": "Any amount up to the loss, chosen scenario by scenario",
}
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


def sentence(text: str) -> str:
    """With a capital, and the rest as it is: `capitalize` would spoil CVaR."""
    return text[:1].upper() + text[1:]


def constraint_title(name: str) -> str:
    return CONSTRAINTS[name][0] if name in CONSTRAINTS else name


def constraint_rule(name: str) -> str:
    return CONSTRAINTS[name][1] if name in CONSTRAINTS else ""


def scale_of(result: Result) -> float:
    """The scale on which the gap and the constraints are judged."""
    mean = result.expected_loss or sum(line.expected_loss for line in result.lines.values())
    return max(abs(result.objective or 0), mean)


def settled(difference: float, result: Result) -> float:
    return net_of_noise(difference, scale_of(result)) or 0.0


def net_of_noise(difference: float | None, scale: float) -> float | None:
    return 0.0 if difference is not None and abs(difference) <= NOISE * abs(scale) else difference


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


def towers_name(lines: Mapping[str, Sequence[LayerLike]]) -> str:
    """The layers where they are few, else how many there are."""
    towers = {_isolated(name): layers for name, layers in lines.items() if layers}
    count = sum(map(len, towers.values()))
    if count <= MOST_LAYERS_NAMED:
        named = (f"{' and '.join(map(layer_name, tower))} on {name}" for name, tower in towers.items())
        return "; ".join(named) or "no cover"
    where = next(iter(towers)) if len(towers) == 1 else counted(len(towers), "line")
    return f"{counted(count, 'layer')} on {where}"


def _isolated(name: str) -> str:
    """A name written from right to left would otherwise pull the figures beside it into its own order."""
    return name if name.isascii() else f"\N{FIRST STRONG ISOLATE}{name}\N{POP DIRECTIONAL ISOLATE}"


def movement(before: float, after: float, result: Result) -> str:
    difference = settled(after - before, result)
    if difference == 0:
        return f"stays at {money(before)}"
    way = "falls" if difference < 0 else "rises"
    by = f" by {percent(abs(difference) / before)}," if before > 0 else ""
    return f"{way}{by} from {money(before)} to {money(after)}"


def recommendation(problem: TransferProblem | GroupProblem, result: Result) -> str:
    if result.status == "infeasible":
        return "No contract meets all the constraints."
    if result.entities is not None:
        return _group_recommendation(result)
    if cedes_nothing(result):
        if result.status == "optimal":
            return "Buy no cover: on these terms, no contract does better than keeping the risk."
        return "No cover was found that does better than keeping the risk."
    premium = "total premium" if len(result.lines) > 1 and not is_on_total(result) else "premium"
    deal = f"{cover_name(result)} for a {premium} of {money(result.premium)}"
    if is_on_total(result) or all(line.layers is not None for line in result.lines.values()):
        return f"Buy {deal}."
    if problem.contracts == "free":
        return f"A benchmark, not a treaty: cede {deal}, choosing the amount scenario by scenario."
    return f"Cede {deal}, under a contract that is not a tower of layers."


def _group_recommendation(result: Result) -> str:
    entities = (result.entities or {}).values()
    before, after = sum(entity.before for entity in entities), sum(entity.after for entity in entities)
    if settled(after - before, result) == 0:
        finding = "No transfer lowers" if result.status == "optimal" else "No transfer was found that lowers"
        return f"{finding} the sum of the entities' risks, {money(before)}."
    return f"Share losses within the group: the sum of the entities' risks {movement(before, after, result)}."
