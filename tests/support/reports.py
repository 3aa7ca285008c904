"""A request for each kind of report, and a way to read one without a browser."""

import re
from functools import cache
from html.parser import HTMLParser

import numpy as np

from cedant.dispatch import run
from cedant.report import render_report
from cedant.request import parse_request

ODD_NAMES = ["<script>alert(1)</script>", '$\\frac{a$ & "b" {{ 7*7 }}', "火災 пожар حريق", "W" * 200]
CVAR = {"type": "cvar", "level": 0.95}
LOADED = {"type": "expected_value", "loading": 0.3}


def losses(*names, scenarios=400, unit=1000.0):
    random = np.random.default_rng(7)
    shared = random.standard_normal(scenarios)
    draws = (np.exp(0.5 * shared + 0.8 * random.standard_normal(scenarios)) for _ in names)
    return {"lines": {name: unit * draw for name, draw in zip(names, draws, strict=True)}}


def transfer(given, *, risk=CVAR, principle=LOADED, limits=None, study=None, more=None):
    premium = {"principle": principle} | (limits or {})
    problem = {"type": "transfer", "losses": given, "insurer": {"risk": risk}, "premium": premium}
    return {"problem": problem | (more or {}), "study": study, "options": {"gap": 1e-4}}


def group(contracts, *names):
    limited = {"risk": CVAR, "transfer_limit": {"share": 0.4}}
    entities = dict.fromkeys(names, limited) | {names[-1]: {"risk": {"type": "cvar", "level": 0.8}}}
    given = losses(*names, scenarios=200)
    return {"problem": {"type": "group", "losses": given, "contracts": contracts, "entities": entities}}


ONE, TWO = losses("property"), losses("motor", "property", scenarios=200)
PARETO = {"family": "pareto", "shape": 3, "scale": 2000}
SIMULATED = {"simulate": {"scenarios": 400, "seed": 1, "lines": {"property": PARETO}}}
REINSURER = {"reinsurer": {"risk": {"type": "mean_sd", "loading": 0.2}, "weight": 0.3}}
MODELS = {"history": {"type": "empirical"}, "fit": {"type": "fitted", "family": "lognormal"}}
PROGRAMMES = {
    "current": {"lines": {"property": [{"attachment": 3000, "limit": 2000, "share": 0.9}]}},
    "cheap quote": {"lines": {"property": [{"attachment": 1000}]}, "premium": 100},
    "none": {"lines": {}},
}
DEARER_MOTOR = {"basis": "per_line", "lines": {"motor": {"type": "expected_value", "loading": 0.6}}}
KINDS = {
    "one line": transfer(ONE, limits={"max": 300}),
    "many lines": transfer(losses(*(f"line {n}" for n in range(50)), scenarios=60, unit=3e6)),
    "odd names": transfer(
        losses(*ODD_NAMES[:2], scenarios=60), more={"models": {ODD_NAMES[2]: MODELS["fit"]}}
    ),
    "free": transfer(TWO, limits={"max": 500, **DEARER_MOTOR}, more={"contracts": "free"}),
    "on the total": transfer(TWO, limits={"max": 500}, more={"contracts": "free"}),
    "simple": transfer(
        losses("motor", "property", "marine", "cyber", scenarios=3000),
        risk={"type": "cost_of_capital", "rate": 0.1, "level": 0.99},
        principle={"type": "wang", "shift": 0.4},
    ),
    "truncated": transfer(ONE, risk={"type": "var", "level": 0.95}, more={"contracts": "retained_monotone"}),
    "beliefs": transfer(SIMULATED, more={"models": MODELS} | REINSURER),
    "no cover": transfer(ONE, principle={"type": "expected_value", "loading": 50}),
    "not proved": transfer(losses("motor", "property", scenarios=40), risk={"type": "var", "level": 0.6}),
    "infeasible": transfer(ONE, limits={"min": 1e6}),
    "free group": group("free", "parent", ODD_NAMES[0]),
    "layered group": group("comonotone", "parent", ODD_NAMES[3]),
    "stability": transfer(
        SIMULATED,
        risk={"type": "var", "level": 0.95},
        study={"type": "stability", "sizes": [50, 200], "replications": 8},
    ),
    "budgets": transfer(ONE, study={"type": "frontier", "points": 6}),
    "weights": transfer(
        ONE, study={"type": "frontier", "over": "insurer_weight", "points": 5}, more=REINSURER
    ),
    "compare": transfer(ONE, study={"type": "compare", "contracts": PROGRAMMES}),
    "holdout": transfer(ONE, study={"type": "holdout", "folds": 4}),
}


class Html(HTMLParser):
    """Its text, tags and table rows."""

    def __init__(self, html):
        super().__init__()
        self.html = html
        self.tags, self.rows, self._words, self._in_cell = [], [], [], False
        self.feed(re.sub(r"<style.*?</style>", "", self.html, flags=re.DOTALL))
        self.text = " ".join("".join(self._words).split())
        self.rows = [[" ".join(cell.split()) for cell in row] for row in self.rows]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._words.append("" if tag == "bdi" else " ")
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self._words.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, start):
        """The other cells of the first row that starts so."""
        return next(row[1:] for row in self.rows if row[0].startswith(start))

    @property
    def return_periods(self):
        return {row[0]: row[1:] for row in self.rows if row[0].startswith("1 in ")}


class Report(Html):
    """A request, solved, with its report."""

    def __init__(self, request):
        self.request = parse_request(request)
        self.outcome = run(self.request)
        super().__init__(render_report(self.request, self.outcome))


@cache
def report_of(kind):
    return Report(KINDS[kind])
