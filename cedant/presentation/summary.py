"""From any outcome to what is said of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cedant.presentation.blocks import Summary
from cedant.presentation.group import group_summary
from cedant.presentation.programme import programme_summary
from cedant.presentation.studies.compare import comparison_summary
from cedant.presentation.studies.frontier import frontier_summary
from cedant.presentation.studies.holdout import holdout_summary
from cedant.presentation.studies.stability import stability_summary
from cedant.presentation.transfer import transfer_summary
from cedant.request import Request
from cedant.result.studies import Outcome

SUMMARIES: dict[str, Callable[[Any, Request | None], Summary]] = {
    "transfer": transfer_summary,
    "group": group_summary,
    "programme": programme_summary,
    "frontier": frontier_summary,
    "compare": comparison_summary,
    "holdout": holdout_summary,
    "stability": stability_summary,
}


def summarise(outcome: Outcome, request: Request | None = None) -> Summary:
    """It reads no losses and no vectors.

    Without the request, as after a pickle, the figures are the same, but measures go unnamed.
    """
    summary = SUMMARIES[outcome.type](outcome, request)
    return replace(summary, warnings=list(dict.fromkeys(outcome.diagnostics.warnings)))
