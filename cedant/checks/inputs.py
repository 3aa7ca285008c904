"""What is valid in a request, and yet probably not what was meant. These checks need no engine."""

from collections.abc import Sequence

from cedant.checks import units
from cedant.checks.parameters import doubtful_parameters
from cedant.covers.menu.subjects import SubjectLosses
from cedant.notices import Notice, distinct, notice
from cedant.request.inuring import free_inuring
from cedant.request.problems import GroupProblem, Problem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import Study
from cedant.scenarios.sample import Sample
from cedant.scenarios.views import ModelView, views_of

# A pasted table is in other units in every row, and a few rows make the point.
MOST_ODD_AMOUNTS = 4


def check_inputs(
    problem: Problem,
    study: Study | None,
    sample: Sample,
    subjects: SubjectLosses | None = None,
    views: Sequence[ModelView] = (),
) -> list[Notice]:
    """A programme's `subjects` and `views` are worked out here, unless an engine has them already."""
    if isinstance(problem, TransferProblem):
        odd = distinct(units.in_a_transfer(problem, study, sample))
    elif isinstance(problem, GroupProblem):
        odd = distinct(units.in_a_group(problem, sample))
    else:
        odd = distinct(
            units.in_a_programme(problem, study, sample, subjects, views or views_of(problem, sample))
        )
    if len(odd) > MOST_ODD_AMOUNTS + 1:
        odd[MOST_ODD_AMOUNTS:] = [notice("more_odd_units", count=len(odd) - MOST_ODD_AMOUNTS)]
    return [*odd, *doubtful_parameters(problem), *_deemed(problem)]


def _deemed(problem: Problem) -> list[Notice]:
    if not isinstance(problem, ProgrammeProblem) or problem.inuring == "bought":
        return []
    free = free_inuring(problem.covers, problem.towers)
    return [notice("inuring_deemed", names=free)] if free else []
