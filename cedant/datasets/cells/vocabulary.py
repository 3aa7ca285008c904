"""What a column's name or a row's label says about it, in the languages that loss files come in."""

import re
import unicodedata
from enum import Enum

from cedant.datasets.names import LONGEST_NAME


class Role(Enum):
    """The values finish the sentence "It holds ..."."""

    LOSS = "losses"
    YEAR = "years"
    DATE = "dates"
    IDENTIFIER = "identifiers"
    CODE = "codes or counts"
    WEIGHT = "weights"
    FREQUENCY = "rates or return periods"
    OTHER = "figures that are not losses"
    TEXT = "text"
    EMPTY = "no values"
    DOUBTFUL = "numbers that may not be losses"


def word_set(words: str) -> set[str]:
    return set(words.split())


_VOCABULARY = {
    Role.LOSS: """
        loss losses amount amounts amt cost costs damage damages paid incurred ultimate severity payment
        payments gross net ceded retained indemnity reserve schaden schaeden betrag aufwand montant cout
        charge perte pertes importe monto coste costo perdida importo danno schade bedrag skade belob motor
        auto property casualty liability fire marine aviation health life cyber flood wind quake building
        contents energy engineering usd eur gbp chf
    """,
    Role.YEAR: """
        year years yr ay uy uwy yoa fy cy py period jahr annee exercice ano anno jaar aar ar rok vuosi
        \u0433\u043e\u0434 年 年度 年份 season
    """,
    Role.DATE: """
        date dates dt dol day month quarter qtr week hour minute time timestamp datetime datum dato fecha
        jour mois monat \u0434\u0430\u0442\u0430 日付 日期
    """,
    Role.IDENTIFIER: """
        id ids identifier uid no nr num number numero nummer code key ref reference index idx row obs
        observation record serial seq sequence order zip zipcode postcode plz policy pol contract account
        scenario scenarios scen szenario escenario sim sims simulation trial iteration iter run path draw
        sample sidx seed replicate replication realisation realization event evt ereignis evenement evento
        rank # №
    """,
    Role.CODE: """
        count counts nb cnt anzahl nombre category class type flag status version age dev development lag
    """,
    Role.WEIGHT: """
        weight weights wt wgt probability probabilities prob likelihood gewicht wahrscheinlichkeit poids
        peso probabilite
    """,
    Role.FREQUENCY: """
        rate frequency freq lambda rp ep eef cdf exceedance percentile quantile
    """,
    Role.OTHER: """
        premium premiums gwp gep nwp praemie pramie prime prima exposure tiv deductible limit attachment
        retention ratio pct percent percentage share factor lat latitude lon lng longitude magnitude speed
        duration deduct ded sir selbstbehalt prem premie beitrag brokerage commission exposed tsi
        versicherungssumme epi gnpi gnwp nep cotisation cotisations premio premi expo windspeed ldf
    """,
    Role.TEXT: """
        name names description comment comments note notes remark remarks label state country region zone
        city county peril currency cause lob
    """,
}
_ROLE_OF = {word: role for role, words in _VOCABULARY.items() for word in words.split()}
# Compounds that are written as one word: policyid, IDPOL, Schadenjahr, Policennummer.
_THINGS = "pol|policy|claim|event|loss|scenario|sim|trial|sample|summary|row|loc|account|risk|storm|contract"
_THINGS += "|year|period|layer|case|model"
_COMPOUND = re.compile(
    rf"(id)({_THINGS})|({_THINGS})(id|no|nr|num|number|nb|count|amount|code|ref)"
    r"|(\w{2,})(year|jahr|jaar|datum|dato|nummer)"
    r"|(loss|event|claim|accident|report|start|end|valuation|payment|occurrence)(date)"
    r"|(groundup|gross|netofprecat|net|ceded|insured|mean|max|sd)(loss)"
    r"|(\w{3,})(premium|brokerage|exposure|deductible|code|nr)"
)
# These decide wherever they stand in a name.
_PHRASES = {
    Role.FREQUENCY: re.compile(r"\b(?:return ?period|exceedance prob)"),
    Role.OTHER: re.compile(
        r"\b(?:sums? insured|(?:insured|building|property|vehicle|replacement|contents) value"
        r"|max ?exp|exp ?val(?:ue)?|sum ?ins(?:ured)?|(?:total )?insured? val|values? at risk"
        r"|standard deviation|sd[ic]?|std|std? ?dev[ic]?|cv|cumulative|cum|running)\b"
        r"|^(?:cpi|rpi|inflation|deflator|gdp|population|payroll|turnover|revenue)$"
    ),
}
_LINES = word_set("""
    motor auto mtpl casco property casualty liability fire marine cargo hull aviation health life cyber
    energy engineering crop credit surety accident theft home household commercial workers flood wind
    windstorm storm hurricane hail surge tornado wildfire quake earthquake eq ws building buildings
    structural nonstructural contents profits bi interruption attritional cat
""")
_CURRENCIES = {"usd", "eur", "gbp", "chf"}
_COUNTING = {"id", "nr", "num", "nb", "count", "#"}
WHOLE_NUMBERS = (Role.YEAR, Role.IDENTIFIER, Role.CODE, Role.TEXT)
_LINKS = {"of", "de", "du", "del", "di"}
_QUALIFIERS = {"for", "per", "by", "in", "each", "pro", "par", "por", "after", "before", "at"}

_TOTAL = (
    "(?:grand |sub-? ?|overall )?totals?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|zwischensumme|somme"
)
_TOTAL += "|sous-total|total g[eé]n[eé]ral|totaux|totale|totaal|totalt|suma|summa|soma|i alt|razem|celkem"
_TOTAL += "|итого|всего|合計|合计|总计|Σ"
TOTAL_LABEL = f"(?i)^(?:.{{1,40}} )?(?:{_TOTAL})(?:[ :(].{{0,40}})?$"
_EXACT_TOTAL = re.compile(rf"(?:{_TOTAL}|all(?: years)?)(?: all.*| \(.*\)| loss(?:es)?)? ?:?", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(?:mean|average|avg|aal|median|min(?:imum)?|max(?:imum)?|count|n|sd|st(?:an)?d(?:ard)?\.? ?(?:dev\w*)?"
    r"|variance|skew(?:ness)?|kurtosis|cv|[ct]?var(?: .*)?|check(?:sum)?"
    r"|mittelwert|durchschnitt|moyenne|media)\.?"
    r"(?: (?:loss|per|of|over|annual).*)? ?:?",
    re.IGNORECASE,
)
_QUANTILE = re.compile(
    r"[\d.,]+ ?%(?:ile| [ct]?var)?|[\d.,]+ ?(?:th|st|nd|rd|%)? (?:percentile|quantile)"
    r"|(?:percentile|quantile) [\d.,]+ ?%?|1[- ]in[- ][\d,]+(?:[- ]years?)?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[#*] ?[^\W\d]+[ :]|```|//|\(\d+ rows?|.{1,40}:$"
    r"|(?:notes?|sources?|quelle|generated|exported|created|printed|prepared|produced|confidential|copyright"
    r"|end of|as (?:of|at)|number of|(?:run|report|valuation) (?:date|id))\b"
    r"|(?:seed|version|scenarios|simulations|trials|years|rows|records|currency|units|author|model)(?:$|:)",
    re.IGNORECASE,
)


def words_of(name: str) -> list[str]:
    """Lower-case and without accents, digits or a unit in brackets: "ClaimAmount (EUR)" is claim, amount."""
    name = re.sub(r"(?<=.)[(\[].*[)\]]", "", name).replace("N°", "no ").replace("n°", "no ")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=^ID)(?=[a-z]{2})|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFD", name.casefold()) if not unicodedata.combining(c))
    words = []
    for word in re.findall(r"[^\W\d_]+|[#№]", plain):
        compound = _COMPOUND.fullmatch(word)
        words += [part for part in compound.groups() if part] if compound else [word]
    return words


def role_by_name(name: str) -> Role | None:
    """The head word decides: "Loss year" and "Year of loss" are years, "Loss for year" is a loss."""
    words = words_of(name)
    for role, phrase in _PHRASES.items():
        if phrase.search(" ".join(words)):
            return role
    words = _head_phrase(words)
    roles = [_ROLE_OF.get(word) for word in words]
    if not any(roles):
        return None
    if words[0] in _COUNTING:
        return roles[0]
    if Role.OTHER in roles and words[0] in ("pre", "post"):  # A loss before or after its deductible.
        return Role.LOSS
    if Role.OTHER in roles and not {"loss", "losses"} & set(words):
        return Role.OTHER
    # "Year 1" and "Region 2" name one of several columns of a kind, which may well be losses.
    if roles[-1] in WHOLE_NUMBERS and words[-1] != "id" and re.search(r"\d$", name):
        return Role.DOUBTFUL
    if roles[-1] or Role.LOSS in roles:
        return roles[-1] or Role.LOSS
    return Role.DOUBTFUL


def _head_phrase(words: list[str]) -> list[str]:
    for at, word in enumerate(words[1:], start=1):
        if word in _QUALIFIERS or (word in _LINKS and words[at - 1] in _ROLE_OF):
            return words[:at]
    return words[:-1] if len(words) > 1 and words[-1] in _CURRENCIES else words


def lines_of_business(name: str) -> set[str]:
    """The words in a name that say what was insured, or against what."""
    return _LINES & set(words_of(name))


def names_a_total(name: str) -> bool:
    words = [] if name.startswith(("=", "+", "-", "@")) else words_of(name)
    return any(re.fullmatch(f"{_TOTAL}|aggregate|combined", word) for word in words)


def is_summary_label(cell: str) -> bool:
    """Total, Mean and their like: the label of a row that is computed from the others."""
    return bool(_EXACT_TOTAL.fullmatch(cell) or _STATISTIC.fullmatch(cell))


def is_quantile_label(cell: str) -> bool:
    """Such as "99.5%", "95th percentile" or "1 in 200"."""
    return bool(_QUANTILE.fullmatch(cell[:LONGEST_NAME]))


def is_remark(cell: str) -> bool:
    """The start of a line about the table, such as "Source: ..." or "Exported:"."""
    return bool(_REMARK.match(cell[:LONGEST_NAME]))
