"""What the reader has against a file, and what might settle it, before any of that has been tried."""

from dataclasses import dataclass, field
from typing import Any

from cedant.errors import FieldError, InvalidRequest, pointer_to


@dataclass(frozen=True)
class Remedy:
    """Options that may settle a finding. One that is None is to be left out."""

    when: str
    options: dict[str, Any]
    stand_ins: dict[str, int] = field(default_factory=dict)
    """Values to try for options that only the user can give, such as the number of simulated years."""
    guesses_lines: bool = False
    """Whether `columns` only lists what is left once something is ruled out, and vouches for none."""

    def then(self, more: "Remedy") -> "Remedy":
        unknown = {k: value for k, value in self.stand_ins.items() if k not in more.options} | more.stand_ins
        guesses_lines = more.guesses_lines if "columns" in more.options else self.guesses_lines
        return Remedy(f"{self.when}, and {more.when}", self.options | more.options, unknown, guesses_lines)


def remedy(when: str, /, **options: Any) -> Remedy:
    """`when` opens a sentence, as "if that means no loss" does."""
    return Remedy(when, options)


@dataclass(frozen=True)
class Objection:
    """A doubt or a refusal. `fact` recommends no option: that is for `remedies`, the likeliest first."""

    fact: str
    option: str | None
    remedies: tuple[Remedy, ...] = ()
    column: str = ""
    other_column: str | None = None
    check: str = "reading"

    def is_like(self, other: "Objection") -> bool:
        same_place = (self.check, self.column, self.option) == (other.check, other.column, other.option)
        return same_place and (bool(self.column) or self.fact == other.fact)


class Refused(InvalidRequest):
    def __init__(self, *findings: Objection) -> None:
        super().__init__(FieldError(pointer_to(filter(None, [f.option])), f.fact) for f in findings)
        self.findings = findings


class NoRows(Refused):
    """A table without data, whose column names may still say why."""

    def __init__(self, fact: str, headings: list[str], option: str | None = None) -> None:
        super().__init__(Objection(fact, option))
        self.headings = headings


def unreadable(fact: str, option: str | None = None, *remedies: Remedy) -> Refused:
    """A refusal that points at the option which settles it, if there is one."""
    return Refused(Objection(fact, option, remedies))
