"""A running search's figures, for whoever is waiting."""

from collections.abc import Callable

import numpy as np

from cedant.analysis.cover_figures import describe_column
from cedant.covers.menu.market import Market
from cedant.covers.menu.menu import Menu
from cedant.methods.tools.search import Search
from cedant.result.gaps import part_of_margin
from cedant.result.solution import Progress


class ProgressReporter:
    """Called with the search after each round."""

    def __init__(self, on_progress: Callable[[Progress], None]) -> None:
        self._on_progress = on_progress
        self._market: Market | None = None
        self._margins: dict[int, float] = {}  # Of that market's columns, at 100%.

    def __call__(self, search: Search) -> None:
        now = Progress(stage="solving")
        if search.best:
            now.objective, now.sampling_error = search.objective, search.sampling_error
            if isinstance(search.covers, Menu):
                now.margin = self._margin(search.covers.market, search.best[0].shares)
        if search.best and np.isfinite(search.lower_bound):
            now.lower_bound, now.gap = min(search.lower_bound, search.objective), search.gap
            now.margin_gap = part_of_margin(search.objective - search.lower_bound, now.margin, search.scale)
        self._on_progress(now)

    def _margin(self, market: Market, shares: np.ndarray) -> float:
        if market is not self._market:
            self._market, self._margins = market, {}
        bought = np.flatnonzero(shares).tolist()
        for column in set(bought) - self._margins.keys():
            self._margins[column] = describe_column(market, column, 1.0, None).margin or 0.0
        return sum(float(shares[column]) * self._margins[column] for column in bought)
