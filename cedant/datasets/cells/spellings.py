"""How people write numbers, dates, gaps and totals in a cell.

The patterns are strings in the syntax that Python and Arrow (RE2) share, so that the look at a file's
first rows and the pass over all of them agree.
"""

import re
import unicodedata
from enum import Enum

SPACES = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
GROUPERS = " \u00a0\u2009\u202f'\u2019"
MINUS = "-\u2212\u2013"
_GAP = "[ \u00a0\u2009\u202f]*"
_CODES = (
    "USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|DKK|SEK|NOK|ISK|PLN|CZK|HUF|RON|BGN|TRY|RUB|UAH|CNY|RMB|HKD|SGD|TWD|KRW|"
    "INR|IDR|MYR|THB|PHP|VND|BRL|MXN|ARS|CLP|COP|PEN|ZAR|NGN|KES|EGP|MAD|AED|SAR|QAR|ILS|BMD"
)
CURRENCY = (
    f"(?:(?:US|AU|CA|NZ|HK|NT|MX|[ACRS])?[$]|[€£¥₹₩₽₺₪₫₴฿₦₱￥元円]|{_CODES}"
    "|[DNS]?[Kk]r[.]?|S?Fr[.]|zł|Kč|Ft|lei|Rs[.]?|Rp|RM|\u0440\u0443\u0431[.]?)"
)
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"


def _unsigned(mark: str, grouper: str) -> str:
    """1234, 1,234, 1 234 or the Indian 12,34,567; then any decimals and exponent."""
    whole = (
        f"[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[{grouper}][0-9]{{3}})+|(?:[{GROUPERS}][0-9]{{3}})+)"
        "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    )
    whole = whole if grouper == "," else whole.rpartition("|")[0]
    return f"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"


# A bare figure under each decimal mark. One that fits both is a whole number or is ambiguous.
FIGURE = {".": _unsigned(".", ","), ",": _unsigned(",", ".")}
PLAIN = {mark: f"-?(?:0|[1-9][0-9]*)(?:[{mark}][0-9]+)?{_EXPONENT}" for mark in ".,"}
AMBIGUOUS = "[1-9][0-9]{0,2}[.,][0-9]{3}"
# What stands around the figure: a sign or an accountant's brackets, and a currency.
BEFORE = f"(?:[{MINUS}+(]{_GAP})?(?:{CURRENCY}{_GAP}(?:[{MINUS}+(]{_GAP})?)?"
AFTER = f"(?:,-|\\.-|{_GAP}[-)])?(?:{_GAP}{CURRENCY}(?:{_GAP}[-)])?)?"
DASH = f"(?:{CURRENCY}{_GAP})?[{MINUS}\u2014]+(?:{_GAP}{CURRENCY})?"

_MONTH = r"(?:jan|f[eé][bv]|m[aä]r|a[pvb]r|ma[yi]|ju[nli]|aug|ao[uû]|sep|o[ck]t|nov|d[eé][cz])[^\W\d]*\.?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)|\d{4}[-/]\d\d?|\d\d?/\d{4}"
    rf"|(?:\d\d?\.?[- ]?)?{_MONTH}[- ]?(?:\d\d?,? )?\d{{2,4}}|\d{{4}}[- ]?q[1-4]|q[1-4][- ]\d{{4}}"
)
_DATE = re.compile(f"(?:{_DAY})(?:[t ]{_TIME})?|{_TIME}", re.IGNORECASE)
_NUMBER = re.compile(f"{BEFORE}({FIGURE['.']}|{FIGURE[',']}){AFTER}")
_MISSING = re.compile(
    rf"{DASH}|#[a-z/0_ .]+[!?]|#n/?[av]|###+|n\.?/?a\.?|nan|[-+]?inf(?:inity)?|null|none|nil|missing|unknown"
    r"|pending|error|tb[acd]|<na>|\\n|\?+|\.+",
    re.IGNORECASE,
)
# A number with something attached that we don't interpret: 1.2m, ca. 500, >1000, 12%.
_SPOILT = re.compile(
    rf"(?:(?:approx|about|around|circa|ca|c(?=[. ])|est|over|under|up to)\.? *|[~<>≈≤≥=']+ *)?"
    rf"{BEFORE}\d[\d.,' ]*"
    r"(?:(?<! )[a-z]{1,8}\d?|[a-z]{1,3}\.?|[mb]illions?|[^\w\s]{1,3})?|.*\d[.,]\d\d+",
    re.IGNORECASE,
)
_SCALE = r"(?:'?000s?|k|m|mn|mm|mio\.?|bn|t|(?:thousand|million|billion)s?)"
_UNIT = re.compile(
    rf"[(\[].*[)\]]|(?:in )?(?:{_SCALE} ?)?(?:{CURRENCY}|euros?|dollars?|pounds?)(?: ?{_SCALE})?"
    rf"|(?:in )?{_SCALE}|%|-+|=+|units?|years?|[dmy]{{2,4}}[-/.][dmy]{{2,4}}[-/.][dmy]{{2,4}}",
    re.IGNORECASE,
)
LONGEST_NUMBER = 400
# What the workbook reader puts for a formula with no stored result, and for a 0 that may stand for none.
UNCALCULATED, UNSURE_ZERO = "#UNCALCULATED FORMULA!", "0e-00000"


class Kind(Enum):
    BLANK = "blank"
    NUMBER = "number"
    DATE = "date"
    MISSING = "missing"
    TEXT = "text"


def kind_of(cell: str) -> Kind:
    """Of a trimmed cell."""
    if not cell:
        return Kind.BLANK
    if len(cell) > LONGEST_NUMBER:
        return Kind.TEXT
    if _NUMBER.fullmatch(cell):
        return Kind.NUMBER
    if _MISSING.fullmatch(cell):
        return Kind.MISSING
    return Kind.DATE if _DATE.fullmatch(cell) else Kind.TEXT


def proven_mark(cell: str) -> str | None:
    """The decimal mark that a number can only have been written with."""
    found = _NUMBER.fullmatch(cell[:LONGEST_NUMBER])
    marks = [mark for mark in FIGURE if found and re.fullmatch(FIGURE[mark], found[1])]
    return marks[0] if len(marks) == 1 else None


def is_spoilt_number(cell: str) -> bool:
    return bool(_SPOILT.fullmatch(unicodedata.normalize("NFKC", cell[:LONGEST_NUMBER])))


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell[:LONGEST_NUMBER]))
