"""A frontier over `max_changes`: how much of the gain the first few changes bring, and which they are."""

from cedant.figures import counted, money, percent
from cedant.presentation.asked import objective_name
from cedant.presentation.blocks import sentences
from cedant.presentation.cells import Money, Share, Value
from cedant.presentation.phrases import capitalised, layer_name, settled, some
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import FrontierPoint, FrontierResult

# The headline gives the part of the gain for so many of the first points.
IN_THE_HEADLINE = 3


def changes_name(result: Result) -> str:
    covers = [
        f"{name} from {percent(cover.expiring_share)} to {percent(cover.share)}"
        for name, cover in (result.covers or {}).items()
        if cover.share != cover.expiring_share
    ]
    layers = [
        f"add {layer_name(layer)} to {name}"
        for name, tower in (result.towers or {}).items()
        for layer in tower.layers
    ]
    return some([*covers, *layers]) or "the expiring programme"


class Gains:
    """Falls in the objective: from the expiring programme if that may stand, or else from the first point."""

    def __init__(self, outcome: FrontierResult, solved: list[FrontierPoint]) -> None:
        self._solved, self._expiring = solved, outcome.expiring
        may_stand = (
            self._expiring is not None
            and self._expiring.status != "infeasible"
            and not any(point.value == 0 and point.status == "infeasible" for point in outcome.points)
            and settled((self._expiring.objective or 0) - (solved[0].objective or 0), solved[0]) >= 0
        )
        self._start = self._expiring if self._expiring and may_stand else solved[0]
        self._is_fewest = any(
            point.value == solved[0].value - 1 and point.status == "infeasible" for point in outcome.points
        )
        self._whole = max(map(self._gain, solved))

    def _gain(self, point: FrontierPoint) -> float:
        return settled((self._start.objective or 0) - (point.objective or 0), point)

    def figures(self, point: FrontierPoint) -> dict[str, Value]:
        gain = self._gain(point)
        return {"Gain": Money(gain), "Part of the gain": Share(gain / self._whole if self._whole else None)}

    @property
    def small_print(self) -> str:
        start = "the first point that meets every limit" if self._is_mended else "the expiring programme"
        return (
            f"A gain is a fall in the objective from {start}. Each point is solved on its own, so it need "
            "not make the changes of the point before."
        )

    @property
    def _is_mended(self) -> bool:
        return self._start is not self._expiring

    def words(self, request: Request | None) -> tuple[str, str]:
        """The headline and the lead."""
        first, best = self._solved[0], next(one for one in self._solved if self._gain(one) == self._whole)
        objective = request and f"The objective is {objective_name(request)}."
        falls = self._whole and (
            f"The objective falls from {money(self._start.objective)} to {money(best.objective)} "
            f"with {_changes(best)}."
        )
        if not self._is_mended:
            gaining = next((point for point in self._solved if self._gain(point)), None)
            lead = gaining and f"With {_changes(gaining)}: {changes_name(gaining)}."
            headline = (
                self._parts(best, "gain") or "None of the changes tried betters the expiring programme."
            )
            return headline, sentences(lead, objective, falls)
        needs = "it takes" if self._is_fewest else "the first that was found to do makes"
        before = self._expiring.objective if self._expiring else None
        return f"The expiring programme can't stand: {needs} {_changes(first)}.", sentences(
            self._expiring and (self._expiring.reason or "").replace("This programme", "It"),
            f"With {_changes(first)}: {changes_name(first)}.",
            objective,
            before is not None
            and f"It is {money(before)} as expiring, and {money(first.objective)} with {_changes(first)}.",
            self._parts(best, "further gain") or (len(self._solved) > 1 and "More changes gain nothing."),
        )

    def _parts(self, best: FrontierPoint, gain: str) -> str:
        if not self._whole:
            return ""
        some_of_it = [one for one in self._solved if one.value < best.value and self._gain(one)]
        if not some_of_it:
            return f"With {_changes(best)}, the {gain} is {money(self._whole)}."
        first, *later = some_of_it[:IN_THE_HEADLINE]
        parts = [f"{_changes(first)} bring{'s' * (first.value == 1)} {self._part(first)}"]
        parts += [f"{point.value:.0f} bring {self._part(point)}" for point in later]
        whole = f"of the {gain} of {money(self._whole)} that {_changes(best)} bring"
        return capitalised(f"{whole}, {', '.join(parts)}.")

    def _part(self, point: FrontierPoint) -> str:
        return percent(self._gain(point) / self._whole)


def _changes(point: FrontierPoint) -> str:
    return counted(int(point.value), "change")
