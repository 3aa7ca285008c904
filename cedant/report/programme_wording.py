"""A programme's covers, limits and finding in words."""

from dataclasses import dataclass

from cedant.figures import counted, level, money, percent
from cedant.measures.catalogue import ExpectedValue
from cedant.presentation.phrases import BASES, FIGURES, bought_name, cover_title, extent, is_scored, some
from cedant.presentation.tables import covers_of, is_reinstated, reinstatement_terms
from cedant.request.covers import SHARE_TOLERANCE, Cover, TowerDesign, Treaty
from cedant.request.losses import line_names
from cedant.request.prices import FittedPrinciple, Price
from cedant.request.programmes import Appetite, ProgrammeProblem
from cedant.result.programme import CoverResult, PriceFitResult
from cedant.result.solution import Result


@dataclass(frozen=True)
class ListedCover:
    """A cover or a tower's layer: what the result says of it, beside what the request does."""

    name: str
    number: int | None
    figures: CoverResult
    terms: Treaty
    price: Price | None  # None for a quote.

    @property
    def title(self) -> str:
        return cover_title(self.name, self.number)

    @property
    def is_fixed(self) -> bool:
        return self.number is None and self.terms.share is not None

    @property
    def is_declined(self) -> bool:
        """Whether more of it was on offer than is bought."""
        return self.number is None and self.figures.share < self.terms.share_range[1] - SHARE_TOLERANCE

    @property
    def subject(self) -> str:
        net = f", net of {some(self.terms.net_of, ', ')}" if self.terms.net_of else ""
        return f"{BASES[self.figures.basis].capitalize()} on {some(self.figures.on, ' + ')}{net}"

    @property
    def conditions(self) -> str:
        is_free = is_reinstated(self.figures) and self.figures.reinstatements is None
        return "; ".join([self.subject, *["unlimited free reinstatements"] * is_free, *clauses(self.terms)])

    @property
    def priced_as(self) -> str:
        if self.price is None:
            return "quoted"
        return "fitted" if isinstance(self.price.principle, FittedPrinciple) else "modelled"

    def is_priced_by(self, fit: PriceFitResult) -> bool:
        principle = self.price and self.price.principle
        if not isinstance(principle, FittedPrinciple) or principle.family != fit.principle.type:
            return False
        return principle.to is None or fit.quoted.keys() <= set(principle.to)


def listed_covers(problem: ProgrammeProblem, result: Result) -> list[ListedCover]:
    listed = []
    for name, number, figures in covers_of(result):
        terms = problem.covers[name] if number is None else problem.towers[name]
        is_quoted = isinstance(terms, Cover) and terms.quote is not None
        listed.append(
            ListedCover(name, number, figures, terms, None if is_quoted else terms.price or problem.price)
        )
    return listed


def clauses(terms: Treaty) -> list[str]:
    """Those that are not the default."""
    found = []
    if (rates := terms.reinstatements) is not None:
        timed = ", pro rata to time" if terms.pro_rata_time and any(rates) else ""
        found.append(f"reinstatements: {reinstatement_terms(rates)}{timed}")
    if isinstance(terms, Cover):
        amounts = {
            "aggregate deductible": terms.aggregate_deductible,
            "aggregate limit": terms.aggregate_limit,
            "franchise": terms.franchise,
        }
        found += [f"{clause} {money(amount)}" for clause, amount in amounts.items() if amount]
    return found + ([f"commission {level(terms.commission)}"] if terms.commission else [])


def offer(terms: Cover | TowerDesign) -> str:
    """A cover or a tower as it was offered."""
    if isinstance(terms, Cover):
        parts = [extent(terms) + ("" if terms.quote is None else f" at {money(terms.quote)}")]
    else:
        parts = [
            f"up to {counted(terms.max_layers, 'layer')}, {'holes allowed' if terms.holes else 'no holes'}"
        ]
    parts += [f"on {some(terms.on, ' + ')}"] if terms.on else []
    parts += [BASES[terms.basis]] if terms.basis else []
    parts += [f"net of {some(terms.net_of, ', ')}"] if terms.net_of else []
    parts += [f"priced by {price_name(terms.price)}"] if terms.price else []
    least, most = terms.share_range
    if terms.share is not None:
        parts.append(f"share fixed at {percent(terms.share)}")
    elif least > 0 or most < 1:
        steps = f" in steps of {percent(terms.share_step)}" if terms.share_step and least < most else ""
        span = f"{percent(least)} to {percent(most)}" if least < most else percent(most)
        parts.append(f"a share of {span}{steps}{' if bought' if least else ''}")
    return "; ".join([*parts, *clauses(terms)])


def price_name(price: Price) -> str:
    least = f", and at least {level(price.min_rate_on_line)} on line" if price.min_rate_on_line else ""
    return price.principle.describe() + least


def appetite_name(appetite: Appetite) -> str:
    where = f" on {some(appetite.lines, ' + ')}" if appetite.lines else ""
    return f"{appetite.risk.describe()} of {FIGURES[appetite.of]}{where}"


def minimises_margin(problem: ProgrammeProblem) -> bool:
    """Whether the objective is the gross mean plus the expected cost of reinsurance."""
    return problem.minimise == ExpectedValue() and not problem.models


def objective_name(problem: ProgrammeProblem) -> str:
    if isinstance(problem.minimise, str):
        return "the premium"
    worst = ", under the worst model" if len(problem.models) > 1 else ""
    if problem.minimise == ExpectedValue():
        return f"the year's expected cost{worst}"
    return f"the year's cost, measured by {problem.minimise.describe()}{worst}"


def finding(problem: ProgrammeProblem, result: Result) -> str:
    bought = [cover for cover in listed_covers(problem, result) if cover.figures.share]
    if is_scored(result):
        what = (
            f"This programme, {bought_name([c.figures for c in bought])},"
            if bought
            else "With no cover, the book"
        )
        if result.status == "infeasible":
            return f"{what} breaks a limit."
        return f"{what} has a premium of {money(result.premium)}." if bought else "No cover is in place."
    if result.status == "infeasible":
        return "No programme on offer meets all the limits."
    if result.status == "unknown":
        return "No programme was found that meets all the limits, but one may exist."
    chosen = [cover.figures for cover in bought if not cover.is_fixed]
    beside = " beside the cover in force" if len(chosen) < len(bought) else ""
    if chosen:
        premium = money(sum(cover.premium for cover in chosen))
        lines = chosen[0].on
        is_a_part = len(lines) < len(line_names(problem.losses) or ()) and all(c.on == lines for c in chosen)
        where = f" for {some(lines, ' + ')}" if is_a_part else ""
        return f"Buy {bought_name(chosen)}{where}{beside}, for a premium of {premium}."
    if result.status == "optimal":
        return f"Buy nothing{beside}: on these terms, no cover on offer is worth its price."
    return f"No cover was found that is worth buying{beside}."
