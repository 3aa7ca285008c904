"""Numbers as a reader wants them, in any currency unit. A missing figure is a dash."""

import math

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"
UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, and every digit before the point."""
    if value is None:
        return MISSING
    size = abs(float(f"{value:.{digits}g}"))
    if size == 0:
        return "0"
    if 1e-4 <= size < 1e15:
        decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
        text = f"{abs(value):,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    else:
        text = f"{size:.{digits}g}"
    return MINUS + text if value < 0 else text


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
    texts = (number(100 * share, digits) for digits in range(3, 10))
    return next((text for text in texts if text != "100"), "100") + "%"


def ratio(value: float | None) -> str:
    """A pure number, such as a shadow price, without the solver's dust."""
    return number(None if value is None else round(value, 6))


def level(probability: float) -> str:
    """A level that the user chose, with all its digits."""
    return exact(100 * probability) + "%"


def change(before: float, after: float) -> str:
    if before <= 0:
        return MISSING
    rise = round(after / before - 1, 7)
    return ("+" if rise > 0 else "") + percent(rise)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
