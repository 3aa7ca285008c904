"""A programme's models: each a sample, and the probabilities of its years."""

from dataclasses import dataclass

from cedant.arrays import Floats
from cedant.request.beliefs import WeightsModel
from cedant.request.programmes import LossesModel, ProgrammeProblem, ScaledModel
from cedant.scenarios.sample import Sample, normalised
from cedant.scenarios.sources import sample_of


@dataclass(frozen=True, eq=False)
class ModelView:
    name: str
    sample: Sample
    probabilities: Floats


def views_of(problem: ProgrammeProblem, sample: Sample) -> list[ModelView]:
    """Those that the problem lists, or else the sample as it stands."""
    views = []
    for name, model in problem.models.items():
        own = sample
        if isinstance(model, ScaledModel):
            factor = model.factor
            own = sample.scaled(factor if isinstance(factor, dict) else dict.fromkeys(sample.names, factor))
        elif isinstance(model, LossesModel):
            own = sample_of(model.losses, ("problem", "models", name, "losses"))
        probabilities = normalised(model.weights) if isinstance(model, WeightsModel) else own.probabilities
        views.append(ModelView(name, own, probabilities))
    return views or [ModelView("empirical", sample, sample.probabilities)]
