"""The words of every notice, by its code. To add one, add an entry here and a row in docs/notices.md.

`notice(code, **values)` fills in an entry's fields. `{amount:money}` writes a value in one of the
STYLES. `{cause:case}` stands for the words that the value picks from the entry's second part.
"""

from collections.abc import Callable
from typing import Any

from cedant import figures

STYLES: dict[str, Callable[..., str]] = {
    "": str,
    "money": figures.money,
    "exact": figures.exact,
    "plain": lambda value, digits=10: figures.plain(value, int(digits)),
    "percent": figures.percent,
    "level": figures.level,
    "gap": figures.gap,
    "counted": figures.counted,  # Takes a noun, as in {layers:counted layer}.
    "names": lambda names: " and ".join(map(repr, names)),
    "list": ", ".join,
}

Entry = str | tuple[str, dict[Any, str]]

SEARCHES: dict[str, Entry] = {
    "time_limit": (
        "Time ran out. This is the best valid contract found, and {bounded:case}. Raise options.time_limit.",
        GAP := {
            True: "the gap is {gap:gap}, not the {wanted_gap:gap} asked for",
            False: "no bound was proved",
        },
    ),
    "search_stalled": (
        "The search could get no further. This is the best valid contract found, and {bounded:case}.",
        GAP,
    ),
    "var_proved": "VaR of several lines is not convex. The proof of optimality rests on {basis}.",
    "var_not_proved": (
        "VaR of several lines is not convex, so this is the best contract that a search found. Every "
        "constraint holds under the true VaR. The lower bound rests on {basis}, and may lie well below the "
        "true optimum. For a proved optimum, use 'cvar'."
    ),
    "var_proof_too_slow": (
        "VaR is not convex, and the proof was closing too slowly to finish within the time limit, so the "
        "search stopped. Every limit holds under the true VaR. The bound is valid, and the best programme is "
        "probably much nearer to this one than to the bound. For a proof, raise options.time_limit, offer "
        "fewer covers or towers, or use 'cvar'."
    ),
    "max_layers_cost": (
        "Keeping to max_layers costs {cost:plain 6} ({share:percent}) against the unrestricted "
        "{unrestricted:plain 7}. A cap on layers is not convex, so this is the best tower that a local "
        "search found, and the lower bound is the unrestricted problem's."
    ),
    "broken_certificate": (
        "The certificate is broken: its lower bound, {lower_bound:plain}, is above the objective of a valid "
        "contract, {objective:plain}. The contract's figures hold, but nothing is proved about how good it "
        "is. This is a fault in Cedant; please report it with the request."
    ),
}

CATALOGUE = SEARCHES | {"uncoded": "{text}"}
