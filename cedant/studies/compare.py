"""The comparison: given contracts against the optimum, on the same scenarios and measures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.engine import Engine, ProgrammeEngine, TransferEngine, engine_for
from cedant.figures import money
from cedant.methods.tools.stop import StopSignal
from cedant.notices import Notice, notice
from cedant.request import Request
from cedant.request.contracts import Programme
from cedant.request.problems import TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import CompareStudy
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, ScoredContract, StudyDiagnostics, has_contract
from cedant.scenarios.exceedance import RETURN_PERIODS, Exceedance
from cedant.scenarios.sample import Sample
from cedant.studies import broken_terms
from cedant.studies.holding import Holding, parts_of, premiums_of
from cedant.studies.resampling import with_tables_in_hand
from cedant.studies.solves import broken_constraints, each_once
from cedant.studies.steps import OnProgress, Steps
from cedant.treaties.clauses.clause import LossRatioClause
from cedant.treaties.layers import recoveries

# A transfer breaks these by being cheaper than the model says that a reinsurer would accept.
BROKEN_BY_A_BARGAIN = {"premium_principle", "premium_min", "reinsurer_rationality"}


@dataclass(frozen=True)
class Score:
    result: Result  # At the quote, if there is one.
    quoted: bool
    model_premium: float | None
    retained: Floats
    broken_terms: list[tuple[str, str]]


def run_compare(
    request: Request, on_progress: OnProgress = None, stop: StopSignal | None = None
) -> CompareResult:
    study = request.study
    assert isinstance(study, CompareStudy)
    steps = Steps("compare", 1 + len(study.contracts), on_progress)
    engine = engine_for(with_tables_in_hand(request.problem))
    problem, sample = engine.problem, engine.sample
    has_no_layers = isinstance(problem, TransferProblem) and problem.contracts != "comonotone"
    optimum = engine.solve(request.options, steps.within, vectors=has_no_layers, stop=stop)
    best_periods = _return_periods(_retained_by(optimum, engine), sample) if has_contract(optimum) else {}
    for line in optimum.lines.values():
        line.ceded = line.losses = None
    steps.advance()
    contracts = {}
    for name, contract in study.contracts.items():
        contracts[name] = score_contract(engine, contract, optimum)
        steps.advance()
    notices = [*engine.check_inputs(study), *_notices(optimum, contracts, request.options.gap)]
    return CompareResult(
        optimum=optimum,
        contracts=contracts,
        gross_return_periods=_return_periods(sum_of(sample.annual), sample),
        optimum_return_periods=best_periods,
        diagnostics=StudyDiagnostics(solves=1, seconds=steps.seconds, notices=notices),
    )


def score_contract(engine: Engine, contract: Programme, optimum: Result) -> ScoredContract:
    if isinstance(engine, ProgrammeEngine):
        score = _score_programme(engine, contract)
    else:
        score = _score_transfer(cast(TransferEngine, engine), contract)
    return _described(score, optimum, engine.sample)


def _score_transfer(engine: TransferEngine, contract: Programme) -> Score:
    problem, sample, quoted = engine.problem, engine.sample, contract.premium is not None
    modelled = engine.score(contract.lines)
    result = engine.score(contract.lines, contract.premium) if quoted else modelled
    retained = sum_of(
        own - recoveries(own, contract.lines.get(name, ())) for name, own in sample.lines.items()
    )
    terms = list(broken_terms.in_transfer(problem, contract, sample))
    # Where the reinsurer comes first it is paid more, but the price is the least that it would accept.
    return Score(result, quoted, modelled.premium_range and modelled.premium_range[0], retained, terms)


def _score_programme(engine: ProgrammeEngine, contract: Programme) -> Score:
    """The model's price comes first, so that a contract's quotes have no say in a fitted price."""
    problem, sample = engine.problem, engine.sample
    holding = Holding.given(problem, contract)
    quoted = contract.premium is not None or contract.quotes_a_part(problem)
    modelled, retained = holding.scored(problem, sample, engine, on_fresh_years=not quoted)
    result = modelled
    if quoted:
        premiums = _as_quoted(problem, sample, contract, holding, modelled)
        result, retained = holding.at(premiums).scored(problem, sample, on_fresh_years=True)
        result.price_fits = modelled.price_fits
        for given, part, priced in zip(
            contract.parts(problem), parts_of(result), parts_of(modelled), strict=True
        ):
            if contract.premium is None and given.quote(part.limit) is None:
                part.outside_quotes = priced.outside_quotes
    if result.accounts:  # A contract's quotes and shares have no say in what the expiring programme costs.
        result.accounts.expiring = engine.expiring_accounts
    return Score(
        result, quoted, modelled.premium, retained, list(broken_terms.in_programme(problem, contract))
    )


def _as_quoted(
    problem: ProgrammeProblem, sample: Sample, contract: Programme, holding: Holding, modelled: Result
) -> list[float]:
    """Reinstatements need each part's premium, so a quote for the whole is spread as the prices are."""
    covers, prices = holding.covers.values(), premiums_of(modelled)
    if contract.premium is None:
        quotes = [
            part.quote(cover.limit) for part, cover in zip(contract.parts(problem), covers, strict=True)
        ]
        if any(cover.wording.of_kind(LossRatioClause) for cover in covers):
            return holding.premiums_under(quotes, problem, sample)
        return [price if quote is None else quote for price, quote in zip(prices, quotes, strict=True)]
    paid_for = holding.shares * [1 - cover.commission for cover in covers]
    spread = np.array(prices) if modelled.premium else np.ones(len(prices))
    total = float(paid_for @ spread)
    return np.where(paid_for > 0, spread * (contract.premium / total if total else 0.0), prices).tolist()


def _retained_by(optimum: Result, engine: Engine) -> Floats:
    sample = engine.sample
    if isinstance(engine, ProgrammeEngine):
        return engine.retained(engine.last_bought)
    return sum_of(
        losses - (recoveries(losses, line.layers or ()) if line.ceded is None else line.ceded)
        for losses, line in zip(sample.annual, optimum.lines.values(), strict=True)
    )


def _return_periods(amounts: Floats, sample: Sample) -> dict[str, float]:
    curve = Exceedance(amounts, sample.probabilities)
    rows = zip(RETURN_PERIODS, curve.at(RETURN_PERIODS).tolist(), curve.beyond(RETURN_PERIODS), strict=True)
    return {str(period): amount for period, amount, beyond in rows if beyond > 0}


def _described(score: Score, optimum: Result, sample: Sample) -> ScoredContract:
    result = score.result
    appetite = ["appetite" for limit in (result.appetite or {}).values() if limit.broken]
    broken = list(
        dict.fromkeys([*broken_constraints(result), *appetite, *(term for term, _ in score.broken_terms)])
    )
    if broken:
        reasons = [result.reason, *(how for _, how in score.broken_terms)]
        if (
            BROKEN_BY_A_BARGAIN & set(broken)
            and (less := (score.model_premium or 0) - (result.premium or 0)) > 0
        ):
            reasons.append(
                f"The quote is {money(less)} below the model's price, which is in the buyer's favour."
            )
        result = result.model_copy(update={"status": "infeasible", "reason": " ".join(filter(None, reasons))})
    gives_up = None
    if has_contract(optimum) and optimum.objective is not None and result.objective is not None:
        gives_up = result.objective - optimum.objective
    return ScoredContract(
        **dict(result),
        quoted=score.quoted,
        gives_up=gives_up,
        broken=broken,
        model_premium=score.model_premium,
        net_return_periods=_return_periods(score.retained, sample),
    )


def _is_over_sample_max(contract: Result, optimum: Result) -> bool:
    return any(
        limit.sample_max is not None and (contract.appetite or {})[name].net > limit.sample_max
        for name, limit in (optimum.appetite or {}).items()
    )


def _notices(optimum: Result, contracts: dict[str, ScoredContract], gap: float) -> Iterator[Notice]:
    if not has_contract(optimum):
        yield notice("no_optimum", reason=optimum.reason)
    elif optimum.status == "feasible":
        yield notice("optimum_not_proved")
    mean_loss = optimum.expected_loss or sum(line.expected_loss for line in optimum.lines.values())
    allowance = gap * max(abs(optimum.objective or 0.0), mean_loss)
    for name, contract in contracts.items():
        # That too little cover costs less goes without saying.
        if contract.gives_up is None or contract.gives_up >= -allowance or "appetite" in contract.broken:
            continue
        if broken := [one for one in contract.broken if one not in BROKEN_BY_A_BARGAIN]:
            yield notice("better_by_breaking", name=name, broken=broken)
        elif optimum.safety and not contract.quoted and _is_over_sample_max(contract, optimum):
            yield notice("better_by_its_own_error", name=name)
        elif optimum.towers and optimum.status == "optimal" and not contract.quoted:
            yield notice("better_on_other_edges", name=name)
    given = [(repr(name), contract.diagnostics.notices) for name, contract in contracts.items()]
    yield from each_once([("", optimum.diagnostics.notices), *given], "programmes")
