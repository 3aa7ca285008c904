"""Every word that the reader knows, in the languages that loss files come in. `naming` applies them."""

import re
from enum import Enum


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


# What a column holds

_VOCABULARY = {
    Role.LOSS: """
        loss losses amount amounts amt cost costs damage damages paid incurred ultimate severity payment
        payments gross net ceded retained indemnity reserve schaden schaeden betrag aufwand montant cout
        charge perte pertes importe monto coste costo perdida importo danno schade bedrag skade belob motor
        auto property casualty liability fire marine aviation health life cyber flood wind quake building
        contents energy engineering usd eur gbp chf zahlung zahlungen reglement reglements pago pagos betaald
    """,
    Role.YEAR: """
        year years yr ay uy uwy yoa fy cy py period jahr annee exercice ano anno jaar aar ar rok vuosi
        \u0433\u043e\u0434 年 年度 年份 season
    """,
    Role.DATE: """
        date dates dt dol day month mth quarter qtr week hour minute time timestamp datetime datum dato fecha
        jour mois monat mes maand \u0434\u0430\u0442\u0430 日付 日期
    """,
    Role.IDENTIFIER: """
        id ids identifier uid no nr nbr num number numero nummer code key ref reference index idx row obs
        observation record serial seq sequence order zip zipcode postcode plz policy pol contract account
        scenario scenarios scen szenario escenario sim sims simulation trial iteration iter run path draw
        sample sidx seed replicate replication realisation realization event evt ereignis evenement evento
        rank pcs # №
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
ROLE_OF = {word: role for role, words in _VOCABULARY.items() for word in words.split()}
# Compounds that are written as one word: policyid, IDPOL, Schadenjahr, Policennummer.
_THINGS = "pol|policy|claim|event|loss|scenario|sim|trial|sample|summary|row|loc|account|risk|storm|contract"
_THINGS += "|year|period|layer|case|model"
COMPOUND = re.compile(
    rf"(id)({_THINGS})|({_THINGS})(id|no|nr|num|number|nb|count|amount|code|ref)"
    r"|(\w{2,})(year|jahr|jaar|monat|datum|dato|nummer)"
    r"|(loss|event|claim|accident|report|start|end|valuation|payment|occurrence)(date)"
    r"|(groundup|gross|netofprecat|net|ceded|insured|mean|max|sd)(loss)"
    r"|(\w{3,})(premium|brokerage|exposure|deductible|nr)|(\w{2,})(code)|(co|gr)(name)"
)
# These decide wherever they stand in a name.
PHRASES = {
    Role.FREQUENCY: re.compile(r"\b(?:return ?period|exceedance prob|wiederkehr|period[eo] de reto)"),
    Role.OTHER: re.compile(
        r"\b(?:sums? insured|(?:insured|building|property|vehicle|replacement|contents) value"
        r"|max ?exp|exp ?val(?:ue)?|sum ?ins(?:ured)?|(?:total )?insured? val|values? at risk"
        r"|insurance coverage|amount of insurance"
        r"|standard deviation|sd[ic]?|std|std? ?dev[ic]?|cv)\b"
        r"|^(?:cpi|rpi|inflation|deflator|gdp|population|payroll|turnover|revenue)$"
    ),
}
BUSINESS = word_set("""
    motor auto mtpl casco property casualty liability fire marine cargo hull aviation health life cyber
    energy engineering crop credit surety accident theft home household commercial workers flood wind
    windstorm storm hurricane hail surge tornado wildfire quake earthquake eq ws building buildings
    structural nonstructural contents profits bi interruption attritional cat wc gl comp umbrella
    haftpflicht kfz kasko feuer sturm hagel unfall incendie tempete grele
""")
CURRENCIES = {"usd", "eur", "gbp", "chf"}
# These are the head of a name that they start, as in Nb claims and Date paid.
LEADING = word_set("id nr num numero nb count # date dt fecha")
WHOLE_NUMBERS = (Role.YEAR, Role.IDENTIFIER, Role.CODE, Role.TEXT)
LINKS = {"of", "de", "du", "del", "di"}
QUALIFIERS = word_set("for per by in each pro par por after before at to")
TERMS = word_set("excess xs franchise franquicia selbstbeteiligung sb")
INDEX_NAME = re.compile(r"|unnamed: \d+|level_\d|\.\.\.1")
COUNTED = word_set("claims events policies n")
CURRENCY_COLUMNS = word_set("currency ccy wahrung devise moneda valuta")
CUMULATIVE = word_set("cumulative cum cumul running ytd kumuliert kumulierte cumule cumules")
CUMULATIVE |= word_set("acumulado acumulados cumulato cumulati cumulatief")
# A line of business may be named after one of these, as Large Deductible is.
POLICY_TERMS = TERMS | word_set("deductible deduct ded limit retention attachment sir selbstbehalt")
BESIDE_A_TERM = word_set("written earned unearned direct dir total annual subject value applied units income")

# Keys

NUMBERING = word_set("id identifier uid no nr num number numero nummer code key ref reference index idx #")
NUMBERING |= {"serial", "nbr", "codigo"}
SCENARIOS = word_set("scenario scen szenario escenario sim simulation trial iteration iter path run")
SAMPLES = word_set("sample sidx replicate replication realisation realization rlz draw")
EVENTS = word_set("event evt ev occurrence occ ereignis evenement evento storm hurricane catastrophe")
CLAIMS = word_set("claim clm loss case file incident accident schaden schade sinistre siniestro dossier")
CLAIMS |= word_set("sinistro expediente skade")
# What an occurrence's loss is divided among.
LINES = word_set("line lob class peril region state country zone county segment portfolio layer coverage")
LINES |= word_set("cover business sparte branche territory entity unit division summary book")
LINES |= word_set("company co gr insurer carrier gesellschaft societe entidad compania maatschappij ramo")
RISKS = word_set("policy pol policen location loc account risk contract site asset treaty vertrag vertrags")
RISKS |= word_set("police poliza polizza polis contrat contrato")
OTHER_YEARS = word_set("dev development lag valuation eval evaluation birth built construction vehicle")
OTHER_YEARS |= word_set("abwicklungs entwicklungs developpement desarrollo valoracion ontwikkel")
# Beside a column of years, one of these may count a part of each, or its development.
PERIODS = word_set("period periode periodo")
VALUATION = re.compile(
    r"\b(?:e?val(?:uation|ued)?|as ?(?:at|of)|dev|development|lag|maturity|snapshot|stichtag|bewertungs?"
    r"|stand|extract|reporting|calendar|abwicklungs?|entwicklungs?|developpement|dy"
    r"|bilanz|kalender|inventaire|comptable|desarrollo|valoracion|sviluppo|ontwikkel|boek)\b"
)
CATASTROPHES = word_set("cat catastrophe pcs kumul katastrophe catnat")
NUMBERED = EVENTS | CLAIMS | RISKS | {"cat"}
HOLDERS = word_set("insured customer member client claimant policyholder")
YEAR_LABEL = re.compile(r"(?i)(?:[acfptu]w?y|y|yoa|year)[ _-]?\d{2,4}")
SEVERAL_YEARS = re.compile(
    r"(?i)(?:\D{0,4} ?)?(?P<first>\d{4}) ?(?:[-/\u2013]|to|bis) ?(?P<last>\d{4}|\d\d)"
    r"|\d{4} ?(?:&|and|\+) ?(?:prior|earlier|before)|(?:pre|before|prior to|up to|<=?)[- ]?\d{4}"
)
NO_EVENT = {"0", "no", "non-cat", "noncat", "non cat", "attritional", "no cat", "nocat", "no event"}
# One occurrence's losses at one of these are one claim.
INSURED = word_set("policy pol policen location loc account risk site asset")
# "Risk type" and "Location state" sort risks, and don't name them.
KINDS = word_set("type class category group kind code state country region zone status year")
NOT_OF_A_CLAIM = LINES | RISKS | SAMPLES | EVENTS
NOT_OF_A_CLAIM |= word_set("seq sequence order rank zip zipcode postcode plz model rup code type set")
YEAR_END = re.compile(r"(?i)(?:\d{4}.12.31|31.(?:12|de[cz]).|12.31.)")
PAYMENTS = word_set("payment paid transaction trans txn movement booking posting check cheque")
PAYMENTS |= word_set("zahlungs buchungs reglement paiement pago pagamento betaal")
MOVEMENTS = word_set("incremental increment incr movement movements change delta payment zuwachs")
MOVEMENTS |= word_set("zahlung reglement paiement pago pagamento betaling")

# Times

CALENDAR = [{"month", "monat", "mois"}, {"day", "tag", "jour"}, {"hour"}, {"minute"}]
MONTHS_AND_QUARTERS = word_set("month mth monat mois mes quarter qtr quartal trimestre week")
DAYS = {"day", "doy", "tag", "jour"}
SEQUENCES = {"sequence", "seq", "order", "time", "timestamp"}
OF_THE_LOSS = ["loss", "dol", "occurrence", "occ", "accident", "acc", "event", "schaden", "survenance"]
OF_SOMETHING_ELSE = PAYMENTS | word_set("""
    report reported notified notification close closed settled settlement
    inception expiry effective renewal policy birth run export created updated end rpt melde meld
    declaration aviso
""")

# Rates, spreads and curves

RATE = re.compile(r"\b(?:\w*rate|freq\w*|lambda|h(?:ae|a)ufigkeit|taux|tasa)\b")
RETURN_PERIOD = re.compile(r"\b(?:return ?period|rp|recurrence|wiederkehr\w*|retour)\b")
NOT_OF_EVENTS = re.compile(r"\b(?:exchange|fx|premium|discount|inflation|tax|on line|loss rate)\b")
SD = re.compile(
    r"\b(?:sd|std?|std?dev|sdev|sigma|standard dev|standard deviation|stdv)(?:[ic]|ind\w*|cor\w*|loss)?\b"
)
# From the surest bound on an event's loss to the loosest.
EXPOSURES = [
    re.compile(r"\bmax(?:imum)? ?loss\b"),
    re.compile(r"\b(?:exp ?val(?:ue)?|max ?exp|exposure value|exposed value)\b|^(?:exposure|exp|expo|xp)$"),
    re.compile(r"\b(?:exposure|exposed|tiv|tsi|sums? ?insured|insured value)\b"),
]
OF_ANY_LOSS = {"loss", "losses", "mean", "expected", "avg", "average", "amount"}
LEVEL_LABEL = re.compile(
    r"(?i)(?:1[- ]?(?:in|:|/)[- ]?|rp ?)?(\d[\d.,]*)(?:[- ]?(?:%|y|yrs?|years?|jahre|ans))?"
)
ONLY_RATE = {"annual", "event", "occurrence", "rate", "frequency", "freq"}
WEIGHT_WORDS = {"weight", "weights", "wt", "wgt", "w", "gewicht", "poids", "peso"}

# Kinds of amount

# Names that a line might have too, so their columns are doubted and not left out.
SUSPECT_NAMES = {
    "recoveries": re.compile(r"^(?!.*\bnet\b).*\b(?:recover(?:y|ies|ed)|salvage|subro\w*|regress|recours)\b"),
    "premiums": re.compile(r"^(?:gross |net )?(?:earned|written|income|reinstatements?|rip|wp)$"),
    "exposures": re.compile(
        r"\b(?:pml|eml|mpl|max(?:imum)? loss|at risk|replacement cost|(?:insured|face|cover) amount"
        r"|capitaux|sigma)\b|^(?:exp|si|capital)$"
    ),
}
# A name made only of these is the row's whole loss, and not one line among several.
THE_LOSS = word_set("""
    loss losses claim claims amount amt cost damage incurred ultimate gross mean event annual
    schaden schadenhohe betrag aufwand montant cout charge perte importe schade
""")
# Amounts that come on top of a loss.
ADDITIONS = word_set("other others expense expenses alae ulae lae dcc fee fees legal defence defense costs")
ADDITIONS |= word_set("medical adjustment adjusting interest kosten frais")
# Gross is net plus ceded, and incurred is paid plus outstanding: here the parts are seldom the lines.
WHOLE_LOSS = {"gross", "incurred", "ultimate"}
BASES = {
    "ground up": "ground groundup gu gul fgu economic",
    "gross": "gross gr brutto brut bruto insured ins",
    "net": "net netto netofprecat retained",
    "ceded": "ceded",
    "ultimate": "ultimate",
    "incurred": "incurred incur inc reported rpt aufwand",
    "paid": "paid settled bezahlt zahlung zahlungen paye regle",
    "reserve": "reserve reserves outstanding os ibnr bulk res provision ruckstellung rueckstellung",
}
# Each basis, and those that are a part of it. A name such as "Loss" or "Motor" states none.
PARTS_OF = {
    "ground up": {"gross", "net", "ceded", ""},
    "gross": {"net", "ceded"},
    "": {"gross", "net", "ceded"},
    "ultimate": {"incurred", "paid", "reserve"},
    "incurred": {"paid", "reserve"},
}
BASIS_OF = {word: basis for basis, words in BASES.items() for word in words.split()}
BESIDE_A_BASIS = word_set("loss losses amount claim claims cost of up pre cat ri reinsurance to date case")
OF_ONE_CLAIM = word_set("claim clm schadenhohe sinistre siniestro severity claimant")

# Labels of rows

TOTAL = (
    "(?:grand |sub-? ?|overall )?totals?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|zwischensumme|somme"
)
TOTAL += "|sous-total|total g[eé]n[eé]ral|totaux|totale|totaal|totalt|suma|summa|soma|i alt|razem|celkem"
TOTAL += "|итого|всего|合計|合计|总计|Σ"
TOTAL_LABEL = f"(?i)^(?:.{{1,40}} )?(?:{TOTAL})(?:[ :(].{{0,40}})?$"
EXACT_TOTAL = re.compile(rf"(?:{TOTAL}|all(?: years)?)(?: all.*| \(.*\)| loss(?:es)?)? ?:?", re.IGNORECASE)
STATISTIC = re.compile(
    r"(?:mean|average|avg|aal|median|min(?:imum)?|max(?:imum)?|count|n|sd|st(?:an)?d(?:ard)?\.? ?(?:dev\w*)?"
    r"|variance|skew(?:ness)?|kurtosis|cv|[ct]?var(?: .*)?|check(?:sum)?"
    r"|mittelwert|durchschnitt|moyenne|media)\.?"
    r"(?: (?:loss|per|of|over|annual).*)? ?:?",
    re.IGNORECASE,
)
QUANTILE = re.compile(
    r"[\d.,]+ ?%(?:ile| [ct]?var)?|[\d.,]+ ?(?:th|st|nd|rd|%)? (?:percentile|quantile)"
    r"|(?:percentile|quantile) [\d.,]+ ?%?|1[- ]in[- ][\d,]+(?:[- ]years?)?",
    re.IGNORECASE,
)
REMARK = re.compile(
    r"[#*] ?[^\W\d]+[ :]|```|//|\(\d+ rows?|.{1,40}:$"
    r"|(?:notes?|sources?|quelle|generated|exported|created|printed|prepared|produced|confidential|copyright"
    r"|end of|as (?:of|at)|number of|(?:run|report|valuation) (?:date|id))\b"
    r"|(?:seed|version|scenarios|simulations|trials|years|rows|records|currency|units|author|model)(?:$|:)",
    re.IGNORECASE,
)
ALSO_NAMES = {"n", "all", "max", "min", "media", "sd"}
VIEWS = word_set("perspective persp basis view vendor version measure metric variant sensitivity")
VIEWS |= word_set("stat statistic calc calculation")
# OpenQuake lists these among its kinds of loss.
HEADCOUNTS = word_set("occupants residents fatalities deaths injured injuries homeless number area")
VENDORS = word_set("rms moody air verisk touchstone eqecat corelogic kcc jba")
STOCHASTIC = word_set("stc stoc stoch stochastic sim simulated synthetic probabilistic modelled modeled")
DETERMINISTIC = word_set(
    "hist his historic historical rds det deterministic eds ww scenario stress actual observed"
)
SURELY_DETERMINISTIC = word_set("hist historic historical rds")
