"""The typed models of requests and results. Their fields are named as in the JSON."""

from cedant.datasets import Plan
from cedant.measures import catalogue as _measures
from cedant.measures.catalogue import *  # noqa: F403
from cedant.notices import Notice
from cedant.request.accounts import Accounts
from cedant.request.beliefs import (
    DistributionsModel,
    EmpiricalModel,
    FittedModel,
    LineWeightsModel,
    WeightsModel,
)
from cedant.request.contracts import CoverShare, LayerTerms, Programme, TowerLayer
from cedant.request.covers import Cover, TowerDesign
from cedant.request.distributions import (
    Exponential,
    Gamma,
    GaussianCopula,
    IndependentCopula,
    Lognormal,
    Pareto,
    ParetoCopula,
    Weibull,
)
from cedant.request.events import EventLine, EventSimulation, EventTable
from cedant.request.losses import (
    CombinedLosses,
    DatasetLosses,
    EventLosses,
    InlineLosses,
    SimulatedEventLosses,
    SimulatedLosses,
    Simulation,
)
from cedant.request.panel import PanelCaps
from cedant.request.prices import FittedPrinciple, MarketPrice, PowerCurve, Price
from cedant.request.problems import (
    Entity,
    GroupProblem,
    Insurer,
    Premium,
    Reinsurer,
    Terms,
    TransferLimit,
    TransferProblem,
)
from cedant.request.programmes import Appetite, LossesModel, ProgrammeProblem, ScaledModel
from cedant.request.request import Options, Request
from cedant.request.studies import (
    CompareStudy,
    FrontierStudy,
    HoldoutStudy,
    StabilityStudy,
)
from cedant.result.accounts import AccountsResult, Positions
from cedant.result.panel import LayerTotals, ReinsurerTotals
from cedant.result.programme import AppetiteResult, CoverResult, SafetyResult, TowerResult
from cedant.result.provenance import Provenance
from cedant.result.solution import Layer, LineResult, Progress, Result
from cedant.result.studies import CompareResult, FrontierResult, HoldoutResult, Outcome, StabilityResult
from cedant.treaties.clauses import catalogue as _clauses
from cedant.treaties.clauses.catalogue import *  # noqa: F403
from cedant.treaties.clauses.sections import CoverSection

__all__ = [
    "Accounts",
    "AccountsResult",
    "Appetite",
    "AppetiteResult",
    "CombinedLosses",
    "CompareResult",
    "CompareStudy",
    "Cover",
    "CoverResult",
    "CoverSection",
    "CoverShare",
    "DatasetLosses",
    "DistributionsModel",
    "EmpiricalModel",
    "Entity",
    "EventLine",
    "EventLosses",
    "EventSimulation",
    "EventTable",
    "Exponential",
    "FittedModel",
    "FittedPrinciple",
    "FrontierResult",
    "FrontierStudy",
    "Gamma",
    "GaussianCopula",
    "GroupProblem",
    "HoldoutResult",
    "HoldoutStudy",
    "IndependentCopula",
    "InlineLosses",
    "Insurer",
    "Layer",
    "LayerTerms",
    "LayerTotals",
    "LineResult",
    "LineWeightsModel",
    "Lognormal",
    "LossesModel",
    "MarketPrice",
    "Notice",
    "Options",
    "Outcome",
    "PanelCaps",
    "Pareto",
    "ParetoCopula",
    "Plan",
    "Positions",
    "PowerCurve",
    "Premium",
    "Price",
    "Programme",
    "ProgrammeProblem",
    "Progress",
    "Provenance",
    "Reinsurer",
    "ReinsurerTotals",
    "Request",
    "Result",
    "SafetyResult",
    "ScaledModel",
    "SimulatedEventLosses",
    "SimulatedLosses",
    "Simulation",
    "StabilityResult",
    "StabilityStudy",
    "Terms",
    "TowerDesign",
    "TowerLayer",
    "TowerResult",
    "TransferLimit",
    "TransferProblem",
    "Weibull",
    "WeightsModel",
]
__all__ += _measures.__all__ + _clauses.__all__
