"""Numbers as a reader wants them, in any currency unit. A missing figure is a dash."""

import math

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"
# Beyond these, the zeros would be too many to count, so a number takes an exponent.
SMALLEST_IN_FULL, LARGEST_IN_FULL = 1e-8, 1e18
UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, and every digit before the point."""
    if value is None:
        return MISSING
    if not math.isfinite(value):
        return str(value)
    size = abs(rounded(value, digits))
    if size == 0:
        return "0"
    if SMALLEST_IN_FULL <= size < LARGEST_IN_FULL:
        decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
        text = f"{abs(value):,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    else:
        text = f"{size:.{digits}g}"
    return MINUS + text if value < 0 else text


def plain(value: float | None, digits: int = 10) -> str:
    """The same in ASCII, for messages and the terminal."""
    return number(value, digits).replace(MINUS, "-")


def exact(value: float) -> str:
    """A number that the user chose, with all its digits."""
    return number(value, 12)


def money(value: float | None) -> str:
    if value is not None and 999_999.5 <= abs(value) < 1e15:
        for unit, suffix in UNITS:
            if abs(value) >= 0.99995 * unit:
                return number(value / unit) + suffix
    return number(value)


def percent(share: float | None) -> str:
    """Never rounds to 100% what differs from it by more than arithmetic noise."""
    if share is None:
        return MISSING
    texts = (number(round(100 * share, 8), digits) for digits in range(3, 10))
    return next((text for text in texts if text != "100"), "100") + "%"


def chance(probability: float | None) -> str:
    """An estimated probability, to no more precision than it has."""
    if probability is None:
        return MISSING
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{probability:.0%}"


def gap(value: float | None) -> str:
    """A gap or a violation, which is relative, as a percentage."""
    if value is None:
        return MISSING
    if 0 < abs(100 * value) < SMALLEST_IN_FULL:
        return f"under {number(SMALLEST_IN_FULL)}%"
    return number(100 * value, 2) + "%"


def of_margin(part: float) -> str:
    """A programme's gap as a part of its margin."""
    if part >= 2:
        size = f"{number(part, 2)} times"
    else:
        size = "under 0.01% of" if 0 < part < 1e-4 else f"{percent(part)} of"
    return f"{size} the expected cost of reinsurance (the margin)"


def ratio(value: float | None) -> str:
    """A pure number, such as a shadow price, without the solver's dust."""
    return number(None if value is None else round(value, 6))


def level(probability: float) -> str:
    """A level that the user chose, with all its digits."""
    return exact(100 * probability) + "%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def joined(items: list[str]) -> str:
    """Such as: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
