"""What a table's cell holds. A figure stays a number, and its class says how it is written."""

from dataclasses import dataclass
from typing import Literal

from cedant import figures


@dataclass(frozen=True)
class Figure:
    """A count, or an amount that is written in full, as a premium to be paid is."""

    value: float | None
    digits: int = 4

    def __str__(self) -> str:
        return figures.number(self.value, self.digits)

    def __bool__(self) -> bool:
        return self.value is not None


class Money(Figure):
    def __str__(self) -> str:
        return figures.money(self.value)


class Share(Figure):
    """A fraction of one: a share, a rate, or a probability in the sample."""

    def __str__(self) -> str:
        return figures.percent(self.value)


class Chance(Figure):
    """An estimated probability."""

    def __str__(self) -> str:
        return figures.chance(self.value)


class Ratio(Figure):
    def __str__(self) -> str:
        return figures.ratio(self.value)


class Exact(Figure):
    """A number that the user gave, with all its digits."""

    def __str__(self) -> str:
        return figures.number(self.value, 12)


class Period(Figure):
    """A return period, in years."""

    def __str__(self) -> str:
        return f"1 in {figures.number(self.value)}"


class Gap(Figure):
    def __str__(self) -> str:
        return figures.gap(self.value)


class Change(Figure):
    """A rise, as a fraction of the figure before."""

    @classmethod
    def between(cls, before: float, after: float | None) -> "Change":
        return cls(None if after is None or before <= 0 else round(after / before - 1, 7))

    def __str__(self) -> str:
        return ("+" if (self.value or 0) > 0 else "") + figures.percent(self.value)


@dataclass(frozen=True)
class Interval:
    ends: tuple[float, float] | None
    kind: type[Figure] = Money

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(str(self.kind(end)) for end in self.ends or [None]))

    def __bool__(self) -> bool:
        return self.ends is not None


@dataclass(frozen=True)
class Extent:
    """A layer's limit and attachment. They are terms of a treaty, so m and bn hide none of their digits."""

    limit: float | None
    attachment: float

    def __str__(self) -> str:
        def written(amount: float) -> str:
            is_round = abs(float(f"{float(amount):.4}") - amount) < 0.5
            return figures.money(amount) if is_round else figures.number(amount)

        return f"{'unlimited' if self.limit is None else written(self.limit)} xs {written(self.attachment)}"


@dataclass(frozen=True)
class Drawing:
    """A small picture of the figures beside it, which only HTML shows. It holds no text of the user's."""

    html: str

    def __str__(self) -> str:
        return ""


@dataclass(frozen=True)
class Badge:
    text: str
    tone: Literal["good", "doubtful", "bad", "plain"]


# Text may be the user's, so no renderer takes it for markup or for a formula.
Value = str | Figure | Interval | Extent | Drawing


@dataclass(frozen=True)
class Cell:
    value: Value = ""
    note: str = ""
    badge: Badge | None = None
    is_strong: bool = False

    def __bool__(self) -> bool:
        return bool(self.value or self.note or self.badge)


def bars(before: float, after: float, longest: float) -> Drawing | str:
    """A grey bar for the figure before, over a blue one for the figure after."""
    if longest <= 0:
        return ""
    bar = '<span class="bar {}" style="width:{:.1%}"></span>'.format
    return Drawing(bar("before", max(before, 0) / longest) + bar("after", max(after, 0) / longest))
