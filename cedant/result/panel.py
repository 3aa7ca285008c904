"""What a programme buys, in total by layer and by reinsurer."""

from collections.abc import Sequence

from pydantic import Field

from cedant.request.covers import CoverForm
from cedant.result.programme import CoverResult
from cedant.schema import ResultModel


class Totals(ResultModel):
    """Sums over covers, each for its share."""

    covers: list[str] = Field(description="Those that are bought. A tower's are `NAME, layer 1` and so on.")
    premium: float = Field(description="Up front, net of commission.")
    expected_recovery: float
    margin: float


class LayerTotals(Totals):
    """The covers with one subject, attachment and limit, whoever writes them."""

    form: CoverForm
    on: list[str]
    basis: str
    net_of: list[str]
    attachment: float
    limit: float | None = Field(description="For 100%.")
    share: float
    placed_limit: float | None = Field(description="share x limit.")


class ReinsurerTotals(Totals):
    limit: float = Field(description="The sum of share x limit, over those of its covers that have a limit.")
    premium_share: float | None = Field(description="Its part of the whole premium. Null where that is 0.")
    max_premium_share: float | None = None
    max_limit: float | None = None
    binding: list[str] = Field([], description="Those of the two caps that have no room left.")
    broken: list[str] = []


def by_layer(covers: Sequence[CoverResult]) -> list[list[int]]:
    """The covers' indices in each layer: subject by subject as they come, and from the lowest layer."""
    subjects: dict[object, dict[tuple[float, float], list[int]]] = {}
    for at, cover in enumerate(covers):
        # An attachment and a limit don't say what sections or given recoveries pay.
        rest = {"sections": tuple(cover.terms), "given": at}.get(cover.form)
        basis = None if cover.form == "quota_share" else cover.basis
        layers = subjects.setdefault((tuple(cover.on), basis, frozenset(cover.net_of), rest), {})
        layers.setdefault((cover.attachment, cover.limit or float("inf")), []).append(at)
    return [layers[band] for layers in subjects.values() for band in sorted(layers)]


def as_one(covers: Sequence[CoverResult]) -> CoverResult:
    """A layer's bought covers as one, at their mean price. Its clauses and chances are the first's."""
    if len(covers) == 1:
        return covers[0]
    summed = ("share", "premium", "expected_recovery", "expected_reinstatement_premium", "margin")
    figures = {name: sum(cover[name] or 0.0 for cover in covers) for name in summed}
    flows = dict.fromkeys(flow for cover in covers for flow in cover.expected_cash_flows)
    price = sum(cover.share * cover.full_premium for cover in covers) / figures["share"]
    limit = covers[0].limit
    return covers[0].model_copy(
        update={
            **figures,
            "share": round(figures["share"], 12),
            "full_premium": price,
            "rate_on_line": limit and price / limit,
            "expected_cash_flows": {
                flow: sum(cover.expected_cash_flows.get(flow, 0.0) for cover in covers) for flow in flows
            },
            "reinsurer": None,
        }
    )


def layers_of(covers: Sequence[CoverResult]) -> list[CoverResult]:
    return [as_one([covers[at] for at in layer]) for layer in by_layer(covers)]
