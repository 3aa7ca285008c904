"""A request's amounts that look to be in other units than the losses."""

from collections.abc import Iterator, Sequence

from cedant.arrays import sum_of
from cedant.checks.cover_units import SubjectSizes, in_a_cover
from cedant.checks.yardsticks import HUGE, TINY, Yardstick, odd
from cedant.covers.menu.offers import CoverOffer
from cedant.covers.menu.subjects import SubjectLosses
from cedant.measures.law import Law
from cedant.notices import Notice
from cedant.request.accounts import Accounts, in_total
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.request.programmes import Appetite, ProgrammeProblem
from cedant.request.studies import BUDGETS, CompareStudy, FrontierStudy, Study
from cedant.request.subjects import subject_of
from cedant.scenarios.sample import Sample
from cedant.scenarios.views import ModelView


def in_a_transfer(problem: TransferProblem, study: Study | None, sample: Sample) -> Iterator[Notice]:
    if problem.premium.max or problem.premium.min or study:
        book = Yardstick.annual(sample, sample.names)
        yield from book.if_odd_spend(problem.premium.max, "premium_max")
        yield from book.if_odd_spend(problem.premium.min, "premium_min")
        yield from _spends_of(study, book)
        for name, contract in study.contracts.items() if isinstance(study, CompareStudy) else ():
            for line, layers in contract.lines.items():
                own = Yardstick.annual(sample, [line])
                for layer in layers:
                    yield from own.if_odd_layer(
                        layer.attachment, layer.limit, "line_layer", name=name, line=line
                    )
    for line, terms in problem.terms.items():
        if terms.min_attachment or terms.max_exhaustion:
            own = Yardstick.annual(sample, [line])
            yield from own.if_tiny(terms.min_attachment, "line_term", term="min_attachment", name=line)
            yield from own.if_huge(terms.min_attachment, "line_term", term="min_attachment", name=line)
            yield from own.if_tiny(terms.max_exhaustion, "line_term", term="max_exhaustion", name=line)


def _spends_of(study: Study | None, book: Yardstick) -> Iterator[Notice]:
    if isinstance(study, FrontierStudy) and study.over in BUDGETS and study.values:
        yield from book.if_odd_spend(max(study.values), "frontier_budget")
    for name, contract in study.contracts.items() if isinstance(study, CompareStudy) else ():
        yield from book.if_odd_spend(contract.premium, "quote", name=name)


def in_a_group(problem: GroupProblem, sample: Sample) -> Iterator[Notice]:
    for name, entity in problem.entities.items():
        if amount := entity.transfer_limit and entity.transfer_limit.amount:
            own = Yardstick.annual(sample, [name])
            yield from own.if_odd_spend(amount, "term", term="transfer limit", name=name)


def in_a_programme(
    problem: ProgrammeProblem,
    study: Study | None,
    sample: Sample,
    subjects: SubjectLosses | None,
    views: Sequence[ModelView],
) -> Iterator[Notice]:
    by_event = list(sample.events.lines if sample.events else ())
    covers = [
        CoverOffer(name, subject_of(one, sample.names, by_event), one) for name, one in problem.covers.items()
    ]
    towers = {name: subject_of(tower, sample.names, by_event) for name, tower in problem.towers.items()}
    unbought = dict.fromkeys(problem.inuring_as_bought, 0.0)
    sizes = SubjectSizes((subjects or SubjectLosses(sample, covers)).inuring_at(unbought))
    covered = {
        line for subject in (*(one.subject for one in covers), *towers.values()) for line in subject.lines
    }
    book = Yardstick.annual(sample, (line for line in sample.names if line in covered))
    yield from book.if_odd_spend(problem.budget, "budget")
    yield from _spends_of(study, book)
    if problem.accounts:
        yield from _in_accounts(problem.accounts, Yardstick.annual(sample, sample.names))
    caps = {name: appetite.max for name, appetite in problem.appetite.items()}
    if isinstance(study, FrontierStudy) and study.over == "appetite":
        caps[str(study.varied_appetite(problem.appetite))] = max(study.values or [0.0])
    for name, cap in caps.items():
        gross = max(_with_no_cover(problem.appetite[name], view, by_event) for view in views)
        if cap and gross and not 1 / TINY <= abs(cap / gross) <= HUGE**2:
            yield odd(cap, "appetite", "gross", gross, name=name)
    for cover in covers:
        yield from in_a_cover(cover, sizes, book)
    contracts = study.contracts if isinstance(study, CompareStudy) else {}
    for tower, subject in towers.items():
        if edges := [edge for edge in problem.towers[tower].edges or () if edge]:
            yield from sizes.of(subject).if_tiny(edges[-1], "term", term="highest edge", name=tower)
            yield from sizes.of(subject).if_huge(edges[0], "term", term="lowest edge", name=tower)
        for name, contract in contracts.items():
            for layer in contract.towers.get(tower, ()):
                yield from sizes.of(subject).if_odd_layer(
                    layer.attachment, layer.limit, "tower_layer", name=name, tower=tower
                )


def _in_accounts(accounts: Accounts, book: Yardstick) -> Iterator[Notice]:
    """A steady book's income and funds may well be several times its worst year."""
    for term in ("premium_income", "expenses", "own_funds"):
        amount = in_total(getattr(accounts, term) or 0.0)
        if amount and amount * TINY < book.mean:
            yield odd(amount, "accounts", "mean_loss", book.mean, loss=book.name, term=term)
        yield from book.if_huge(amount, "accounts", HUGE**2, term=term)


def _with_no_cover(appetite: Appetite, view: ModelView, by_event: list[str]) -> float:
    sample, events = view.sample, view.sample.events
    if appetite.of == "occurrence" and events:
        gross = events.largest(events.total(appetite.lines or by_event))
    else:
        gross = sum_of(sample.lines[line] for line in appetite.lines or sample.names)
    laws = [Law(view.probabilities)]
    return sum(weight * block.value([gross], laws) for weight, block in appetite.risk.blocks(sample.size))
