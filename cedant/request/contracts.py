"""What a comparison is given: layers on a transfer's lines, or shares of a programme's offers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from cedant.figures import exact, level
from cedant.request.covers import Cover
from cedant.request.programmes import ProgrammeProblem, number_or_object
from cedant.schema import Amount, Fraction, Name, Number, Positive, RequestModel, Share, refusal
from cedant.treaties.layers import LayerLike
from cedant.treaties.slices import ROUNDING, slices

Ignored = Annotated[Number | None, Field(description="Ignored, so that a result's layers can be pasted in.")]


class LayerTerms(RequestModel):
    """Pays share * min(max(loss - attachment, 0), limit)."""

    attachment: Amount
    limit: Amount | None = Field(None, description="Unlimited by default.")
    share: Share = 1.0
    price: Ignored = None
    expected_loss: Ignored = None
    rate_on_line: Ignored = None
    attachment_probability: Ignored = None
    exhaustion_probability: Ignored = None


def check_within_the_loss(layers: Sequence[LayerLike], *path: str, loss: str = "the loss") -> None:
    for part in slices(layers):
        if part.share > 1 + ROUNDING:
            where = f"above {exact(part.attachment)}"
            if math.isfinite(part.exhaustion):
                where = f"between {exact(part.attachment)} and {exact(part.exhaustion)}"
            raise refusal(
                f"Together these layers cede more than {loss}: {level(part.share)} of the part {where}. "
                "A limit is a layer's width, not its top.",
                *path,
            )


def _within_the_loss(layers: list[LayerTerms]) -> list[LayerTerms]:
    check_within_the_loss(layers)
    return layers


LayerList = Annotated[list[LayerTerms], Field(max_length=10_000), AfterValidator(_within_the_loss)]


class CoverShare(RequestModel):
    """A share of one of the problem's covers. A result's cover can be pasted in: its figures are ignored."""

    share: Fraction = 1.0
    premium: Amount | None = Field(None, description="A quote for 100%, in place of the problem's price.")
    rate_on_line: Amount | None = Field(None, description="The quote, as premium / limit.")

    def quote(self, limit: float | None) -> float | None:
        return self.premium if self.rate_on_line is None else self.rate_on_line * (limit or 0.0)

    @model_validator(mode="before")
    @classmethod
    def _without_a_results_figures(cls, given: Any) -> Any:
        """A result's `premium` is for the share and net of commission, so it must not pass for a quote."""
        if not (isinstance(given, Mapping) and "full_premium" in given and "expected_recovery" in given):
            return given
        terms = cls.model_fields.keys() - {"premium", "rate_on_line"}
        return {name: value for name, value in given.items() if name in terms}

    @model_validator(mode="after")
    def _one_quote(self) -> Self:
        if self.premium is not None and self.rate_on_line is not None:
            raise refusal("Give 'premium' or 'rate_on_line', not both.", "rate_on_line")
        return self


class TowerLayer(CoverShare):
    """A layer on the terms of one of the problem's towers. It need not lie on the tower's edges."""

    attachment: Amount
    limit: Positive


def _layers_of_a_result(tower: Any) -> Any:
    return tower["layers"] if isinstance(tower, Mapping) and "layers" in tower else tower


ShareOrTerms = Annotated[
    Annotated[Fraction, Tag("<number>")] | Annotated[CoverShare, Tag("<object>")],
    Discriminator(number_or_object),
]
TowerLayers = Annotated[list[TowerLayer], Field(max_length=100), BeforeValidator(_layers_of_a_result)]


class Programme(RequestModel):
    """What is bought: `lines` in a transfer, and `covers` and `towers` in a programme."""

    lines: dict[Name, LayerList] = Field({}, description="A line that is left out has no cover.")
    covers: dict[Name, ShareOrTerms] = Field(
        {}, description="A cover that is left out is not bought, unless the problem fixes its share."
    )
    towers: dict[Name, TowerLayers] = Field({}, description="A tower that is left out has no layers.")
    premium: Amount | None = Field(
        None, description="The quote for all of it, net of commission. Without one, the model prices it."
    )

    def share_of(self, name: str, cover: Cover) -> CoverShare:
        given = self.covers.get(name, cover.share or 0.0)
        return given if isinstance(given, CoverShare) else CoverShare(share=given)

    def covers_held(self, problem: ProgrammeProblem) -> dict[str, Cover]:
        """The problem's covers, with any fixed share replaced by this programme's.

        A free cover that is deemed to inure does so at its `max_share`, or at this programme's if larger.
        """
        held = dict(problem.covers)
        for name, cover in problem.covers.items():
            share = self.share_of(name, cover).share
            if cover.share is not None:
                held[name] = cover.model_copy(update={"share": share})
            elif problem.inuring == "deemed":
                held[name] = cover.model_copy(update={"max_share": max(cover.max_share, share)})
        return held

    def parts(self, problem: ProgrammeProblem) -> Iterator[CoverShare]:
        """Its share of each of the problem's covers, and then its layers, tower by tower."""
        yield from (self.share_of(name, cover) for name, cover in problem.covers.items())
        yield from (layer for name in problem.towers for layer in self.towers.get(name, ()))

    def quotes_a_part(self, problem: ProgrammeProblem) -> bool:
        return any(part.share and part.quote(None) is not None for part in self.parts(problem))
