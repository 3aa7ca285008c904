"""What moved between two outcomes: shares, layers and figures."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from cedant.figures import MISSING, number
from cedant.presentation.blocks import Row
from cedant.presentation.cells import Cell, Extent, Figure, Money, Share
from cedant.presentation.phrases import is_scored, net_of_noise, settled
from cedant.presentation.tables import towers_of
from cedant.result.solution import Result
from cedant.result.studies import FrontierResult, has_contract
from cedant.treaties.layers import LayerLike

# Shares that a solver gives are equal within this.
SAME_SHARE = 1e-6
ACCOUNTS: dict[str, tuple[str, type[Figure]]] = {
    "underwriting_result": ("Underwriting result", Money),
    "combined_ratio": ("Combined ratio", Share),
    "loss_probability": ("Chance of a loss", Share),
    "capital": ("Capital", Money),
    "solvency_ratio": ("Solvency ratio", Share),
}

Figures = Mapping[str, Figure]


class Rise(Money):
    def __str__(self) -> str:
        return ("+" if (self.value or 0) > 0 else "") + super().__str__()


class Points(Figure):
    """The difference of two shares or ratios."""

    def __str__(self) -> str:
        points = 100 * (self.value or 0)
        return f"{'+' if points > 0 else ''}{number(points, 3)} pts"


def has_figures(result: Result) -> bool:
    """A search that fails may leave the nearest programme, which is no answer to compare."""
    return has_contract(result) or is_scored(result)


def change(before: Figure, after: Figure) -> Cell:
    """After less before. Empty if either is missing, and "none" within arithmetic noise."""
    if before.value is None or after.value is None:
        return Cell()
    rise = net_of_noise(after.value - before.value, max(abs(before.value), abs(after.value)))
    if not rise:
        return Cell("none")
    if isinstance(before, Share):
        return Cell(Points(rise), is_strong=True)
    return Cell(Rise(rise), is_strong=True)


def figure_rows(heading: str, before: Figures, after: Figures) -> list[Row]:
    rows = []
    for title in {**before, **after}:
        old, new = before.get(title, Money(None)), after.get(title, Money(None))
        if old or new:
            cells = {"Before": old or MISSING, "After": new or MISSING, "Change": change(old, new)}
            rows.append(Row({heading: title, **cells}))
    return rows


def has_moved(row: Row) -> bool:
    return row["Change"].value != "none"


def share_rows(before: Result, after: Result) -> Iterator[Row]:
    """The covers whose share moved. One that is not on offer has a share of nothing."""
    old, new = (one.covers or {} if has_figures(one) else None for one in (before, after))
    for name in {**(old or {}), **(new or {})}:
        found = [(side or {}).get(name) for side in (old, new)]
        shares = [cover.share if cover else 0.0 for cover in found]
        if abs(shares[1] - shares[0]) <= SAME_SHARE:
            continue
        shown = [
            MISSING if side is None else Share(cover.share) if cover else "not on offer"
            for side, cover in zip((old, new), found, strict=True)
        ]
        moved = Cell() if None in (old, new) else change(*map(Share, shares))
        yield Row({"Cover": name, "Before": shown[0], "After": shown[1], "Change": moved})


def _towers(result: Result) -> dict[str, Sequence[LayerLike]]:
    if not has_figures(result):
        return {}
    if result.type == "programme":
        return {name: tower.layers for name, tower in (result.towers or {}).items()}
    return {f"{line}, to {to}" if to else line: layers for line, to, layers in towers_of(result)}


def layer_rows(before: Result, after: Result) -> Iterator[Row]:
    """Of each tower, the layers that are not in both, paired from the lowest."""
    towers = _towers(before), _towers(after)
    nothing = ["none" if has_figures(one) else MISSING for one in (before, after)]
    for name in towers[0] | towers[1]:
        old, new = (
            [
                f"{Share(layer.share)} of {Extent(layer.limit, layer.attachment)}"
                for layer in side.get(name, ())
            ]
            for side in towers
        )
        gone, come = [one for one in old if one not in new], [one for one in new if one not in old]
        for one, other in zip_longest(gone, come):
            yield Row({"Layer on": name, "Before": one or nothing[0], "After": other or nothing[1]})


def main_figures(result: Result) -> Figures:
    """Those of the simple tower, where there is one, since its layers are the ones shown."""
    if not has_figures(result):
        return {}
    shown = result.simple or result
    margin = result.margin
    if result.type == "transfer" and shown.premium is not None and shown.expected_ceded is not None:
        margin = shown.premium - shown.expected_ceded
    found = {
        "Premium": shown.premium,
        "Expected recoveries": shown.expected_ceded,
        "Expected cost of reinsurance": None if margin is None else settled(margin, result),
        "Objective": shown.objective,
    }
    if result.type == "transfer":
        for party, risk in (("Insurer's", shown.insurer), ("Reinsurer's", shown.reinsurer)):
            found[f"{party} risk, with the cover"] = risk.after if risk else None
    found |= {f"Risk of {name}, after sharing": one.after for name, one in (result.entities or {}).items()}
    return {title: Money(value) for title, value in found.items()}


def limit_figures(result: Result) -> Figures:
    appetite = result.appetite or {} if has_figures(result) else {}
    return {name: Money(limit.net) for name, limit in appetite.items()}


def account_figures(result: Result) -> Figures:
    if not (result.accounts and has_figures(result)):
        return {}
    return {title: kind(getattr(result.accounts.net, name)) for name, (title, kind) in ACCOUNTS.items()}


def frontier_figures(frontier: FrontierResult) -> Figures:
    """By the value that was varied, so that only like points are set side by side."""
    return {
        f"{title} at {number(point.value, 6)}": Money(value if has_contract(point) else None)
        for point in frontier.points
        for title, value in (("Objective", point.objective), ("Premium", point.premium))
    }
