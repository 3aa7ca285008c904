"""The buyer's problem: the best programme of covers within a risk appetite."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_serializer, model_validator

from cedant.figures import plain
from cedant.measures.catalogue import ExpectedValue, RiskMeasure, VaR
from cedant.request.accounts import Accounts, LossProbability, SolvencyRatio
from cedant.request.beliefs import EmpiricalModel, WeightsModel
from cedant.request.covers import Cover, ShareStep, TowerDesign
from cedant.request.inuring import check_count_of_ways, free_inuring, in_steps
from cedant.request.losses import Losses
from cedant.request.panel import PanelCaps, check_caps, check_ties_can_be_bought, fixed_by_ties, with_defaults
from cedant.request.prices import MarketPrice, Price
from cedant.schema import Amount, Fraction, LineNames, Name, Number, RequestModel, Seed, SignedAmount, refusal

Factor = Annotated[Number, Field(ge=0, le=1e6)]
Figure = Literal["cost", "retained", "occurrence"]

DEFAULT_GAP = 1e-4
LEAST_CONFIDENCE, MOST_CONFIDENCE = 0.5, 0.99
# Names of the branches below, which are no part of a request.
BRANCHES = ("<word>", "<number>", "<object>")
# The limits that are stated in the accounts' terms. The problem works out their `risk` and `max`.
ON_THE_ACCOUNTS = ("solvency_ratio", "loss_probability")
OTHER_FORMS = " Give 'risk' and 'max', a 'solvency_ratio' or a 'loss_probability'."


def _branch(value: Any) -> str:
    return BRANCHES[0] if isinstance(value, str) else BRANCHES[2]


def number_or_object(value: Any) -> str:
    return BRANCHES[2] if isinstance(value, dict | RequestModel) else BRANCHES[1]


def _confidence(value: float) -> float:
    if 100 * LEAST_CONFIDENCE <= value <= 100 * MOST_CONFIDENCE:
        raise refusal(f"This is a fraction, not a percentage: for {plain(value)}% say {plain(value / 100)}.")
    if not LEAST_CONFIDENCE <= value <= MOST_CONFIDENCE:
        raise refusal(
            f"Give a fraction from {LEAST_CONFIDENCE} to {MOST_CONFIDENCE}, such as 0.9 for 90%. It is how "
            "sure you want to be that the limit holds on fresh years, and not the measure's 'level'."
        )
    return value


Confidence = Annotated[
    Number,
    AfterValidator(_confidence),
    Field(json_schema_extra={"minimum": LEAST_CONFIDENCE, "maximum": MOST_CONFIDENCE}),
]
Objective = Annotated[
    Annotated[RiskMeasure, Tag("<object>")] | Annotated[Literal["premium"], Tag("<word>")],
    Discriminator(_branch),
]
Factors = Annotated[
    Annotated[Factor, Tag("<number>")] | Annotated[dict[Name, Factor], Tag("<object>")],
    Discriminator(number_or_object),
]


class ScaledModel(RequestModel):
    """The same events, with each loss multiplied by a factor: one for all, or one for each named line."""

    type: Literal["scaled"] = "scaled"
    factor: Factors


class LossesModel(RequestModel):
    """Another table of the same lines, such as a second vendor's, with any number of years."""

    type: Literal["losses"] = "losses"
    losses: Losses


ProgrammeModel = Annotated[
    EmpiricalModel | WeightsModel | ScaledModel | LossesModel, Field(discriminator="type")
]


class Appetite(RequestModel):
    """A cap on one measure of risk, which holds under every model.

    Give `risk` and `max`; or, with the problem's `accounts`, a `solvency_ratio` or a `loss_probability`.
    """

    # These two defaults only hold a place for what `on_the_cost` works out.
    risk: RiskMeasure = Field(default_factory=ExpectedValue)
    of: Figure = Field(
        "cost", description="The year's retained loss with premiums, without them, or its largest net event."
    )
    max: SignedAmount = Field(default_factory=float)
    lines: LineNames | None = Field(None, description="Count only these lines and the covers within them.")
    confidence: Confidence | None = Field(
        None, description="The probability, from 0.5 to 0.99, with which the limit must hold on fresh years."
    )
    solvency_ratio: SolvencyRatio | None = Field(None, description="The least own funds / capital.")
    loss_probability: LossProbability | None = Field(
        None, description="The greatest chance of an underwriting loss."
    )

    @property
    def on_the_accounts(self) -> str | None:
        """The name of the field that states it, unless `risk` and `max` do."""
        return next((name for name in ON_THE_ACCOUNTS if getattr(self, name) is not None), None)

    @model_validator(mode="before")
    @classmethod
    def _in_one_form(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        stated = [name for name in ON_THE_ACCOUNTS if given.get(name) is not None]
        if not stated:
            # A misspelt field is the likelier cause, and has an error of its own.
            for name in ("risk", "max") if given.keys() <= cls.model_fields.keys() else ():
                if name not in given:
                    other = "" if given.keys() & {"risk", "max"} else OTHER_FORMS
                    raise refusal(f"This field is required.{other}", name)
            return given
        for name in (*stated[1:], "risk", "max"):
            if given.get(name) is not None:
                detail = (
                    f"{stated[0]!r} is a whole limit. Drop {name!r}, or put it in an appetite of its own."
                )
                raise refusal(detail, name)
        for name, whole in (("of", "cost"), ("lines", None)):
            if given.get(name, whole) != whole:
                detail = f"{stated[0]!r} is about the whole book's yearly cost. Drop {name!r}."
                raise refusal(f"{detail} For any other limit, give 'risk' and 'max' instead.", name)
        return {name: value for name, value in given.items() if name not in ("risk", "max")}

    @model_serializer(mode="wrap")
    def _as_stated(self, dump):  # type: ignore[no-untyped-def]  # A return type would replace the schema.
        derived = ("risk", "max") if self.on_the_accounts else ()
        return {name: value for name, value in dump(self).items() if name not in derived}

    def on_the_cost(self, accounts: Accounts | None, *path: str) -> Self:
        """With `risk` and `max` filled in. For the cost C, income W, expenses E and own funds F:

        F / (capital(C) - (W - E)) >= ratio   is   capital(C) <= W - E + F / ratio
        P(C > W - E) <= p                     is   VaR(C) at 1 - p <= W - E
        """
        if (stated := self.on_the_accounts) is None:
            return self
        if accounts is None:
            funds = ", 'expenses' and 'own_funds'" if self.solvency_ratio else " and 'expenses'"
            detail = f"A {stated.replace('_', ' ')} needs the problem's 'accounts'. Add them, with"
            raise refusal(f"{detail} 'premium_income'{funds}.", *path, stated)
        if self.loss_probability is not None:
            risk = VaR(level=round(1 - self.loss_probability, 15))
            return self.model_copy(update={"risk": risk, "max": accounts.break_even_cost})
        if accounts.own_funds is None or self.solvency_ratio is None:
            detail = f"The solvency ratio in the appetite {path[-1]!r} needs your own funds. Give them here."
            raise refusal(detail, "accounts", "own_funds")
        most = accounts.break_even_cost + accounts.own_funds / self.solvency_ratio
        return self.model_copy(update={"risk": accounts.capital, "max": most})


class ProgrammeProblem(RequestModel):
    """Choose shares of covers, and the layers of towers."""

    type: Literal["programme"] = "programme"
    losses: Losses
    covers: dict[Name, Cover] = {}
    towers: dict[Name, TowerDesign] = {}
    price: Price | None = Field(
        None, description="For towers, and covers with no price of their own. `market`, if there are quotes."
    )
    minimise: Objective = Field(
        default_factory=ExpectedValue,
        description="A measure of the year's cost, by default its mean; or `premium`.",
    )
    appetite: dict[Name, Appetite] = {}
    budget: Amount | None = Field(None, description="Caps the up-front premium, net of commission.")
    models: dict[Name, ProgrammeModel] = Field({}, description="The objective is the worst of those listed.")
    inuring: Literal["deemed", "bought"] = Field(
        "deemed", description="Whether `net_of` takes off the most that may be bought, or what really is."
    )
    reinsurers: dict[Name, PanelCaps] = Field({}, description="Caps on those that the covers name.")
    share_step: ShareStep | None = Field(None, description="For each cover and tower without its own.")
    min_share: Fraction | None = Field(None, description="For each cover and tower without its own.")
    max_changes: Seed | None = Field(
        None,
        description="The most covers whose share may differ from the expiring one. A tower's layer is one.",
    )
    accounts: Accounts | None = Field(None, description="For the result, combined ratio and solvency.")

    @property
    def inuring_as_bought(self) -> list[str]:
        """The covers whose chosen share changes what others apply to."""
        return free_inuring(self.covers, self.towers) if self.inuring == "bought" else []

    @model_validator(mode="after")
    def _something_to_buy(self) -> Self:
        if not (self.covers or self.towers):
            raise refusal("There is nothing to buy. Give 'covers', 'towers' or both.", "covers")
        return self

    @model_validator(mode="after")
    def _limits_on_the_cost(self) -> Self:
        for name, appetite in self.appetite.items():
            self.appetite[name] = appetite.on_the_cost(self.accounts, "appetite", name)
        return self

    @model_validator(mode="after")
    def _priced_by_the_market(self) -> Self:
        unquoted = [cover for cover in self.covers.values() if cover.quote is None]
        is_needed = not all(treaty.price for treaty in (*unquoted, *self.towers.values()))
        if self.price is None and is_needed and len(unquoted) < len(self.covers):
            self.__dict__["price"] = Price(principle=MarketPrice())  # The model is frozen.
        return self

    @model_validator(mode="after")
    def _hand_down_share_rules(self) -> Self:
        """Each cover and tower then holds the rules on its own share, and nothing else looks them up."""
        defaults = {"share_step": self.share_step, "min_share": self.min_share}
        for name, cover in (self.covers | fixed_by_ties(self.covers)).items():
            self.covers[name] = with_defaults(cover, defaults, "covers", name)
        for name, tower in self.towers.items():
            self.towers[name] = with_defaults(tower, defaults, "towers", name)
        if self.inuring == "bought":
            self.covers.update(in_steps(self.covers, self.towers))
            check_count_of_ways(self.covers, self.towers)
        check_ties_can_be_bought(self.covers)
        check_caps(self.reinsurers, self.covers)
        return self
