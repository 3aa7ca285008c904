"""What insurers call the columns of a listing, by language and house style. No code of Cedant's is used."""

import re

from tests.support.loss_tables import pick

ENGLISH = {
    "claim": ["Claim No", "Claim Number", "Claim ID", "Clm Nbr", "Claim Ref", "Loss No"],
    "date": ["Loss Date", "Date of Loss", "Acc Date", "DOL", "Occurrence Date", "Accident Dt", "Event Date"],
    "reported": ["Report Date", "Date Reported", "Notified", "Rpt Dt"],
    "paid on": ["Payment Date", "Transaction Date", "Date Paid", "Trans Dt"],
    "year": ["Accident Year", "AY", "Loss Year", "Acc Yr", "Origin Year", "UW Year", "Year", "Origin"],
    "month": ["Acc Mth", "Accident Month", "Month No", "Loss Period", "Acc Qtr"],
    "amount": ["Incurred", "Total Incurred", "Gross Loss", "Claim Amount", "Cost", "Incurred Amt", "Loss"],
    "cumulative": ["Cum Paid Loss", "Cumulative Paid", "Incur Loss", "Reported Loss", "Paid To Date"],
    "increment": ["Incremental Paid", "Payment", "Movement", "Incr Loss"],
    "lag": ["Development Lag", "Dev", "Lag", "Age", "Dev Period", "Maturity", "Months"],
    "valued": ["Development Year", "Valuation Year", "Calendar Year", "Eval Yr", "As Of"],
    "cat": ["Cat Code", "PCS Number", "Catastrophe No", "Cat ID", "Event Code", "ISO Cat Serial", "Cat"],
    "policy": ["Policy ID", "Policy No", "Pol Nbr", "Contract No"],
    "company": ["COCODE", "Company", "GRCODE", "Entity", "Segment"],
    "line": ["Peril", "Line", "LOB", "Class", "Loss Type"],
    "cause": ["Cause", "Cause of Loss", "Status", "State"],
}
GERMAN = {
    "claim": ["Schadennummer", "Schaden Nr"],
    "date": ["Schadendatum", "Schadentag"],
    "reported": ["Meldedatum"],
    "paid on": ["Zahlungsdatum", "Buchungsdatum"],
    "year": ["Anfalljahr", "Schadenjahr", "Jahr"],
    "month": ["Schadenmonat", "Monat"],
    "amount": ["Schadenaufwand", "Aufwand", "Schadenhöhe", "Betrag"],
    "cumulative": ["Zahlungen kumuliert", "Schadenstand"],
    "increment": ["Zahlung", "Zuwachs"],
    "lag": ["Abwicklungsjahr", "Entwicklungsjahr"],
    "valued": ["Bilanzjahr", "Kalenderjahr"],
    "cat": ["Ereignis Nr", "Kumulnummer", "Kumul"],
    "policy": ["Vertragsnummer", "Police"],
    "company": ["Gesellschaft"],
    "line": ["Sparte", "Gefahr"],
    "cause": ["Ursache"],
}
FRENCH = {
    "claim": ["Numéro sinistre", "No sinistre"],
    "date": ["Date de survenance", "Date sinistre"],
    "reported": ["Date de déclaration"],
    "paid on": ["Date de règlement"],
    "year": ["Année de survenance", "Exercice", "Année"],
    "month": ["Mois"],
    "amount": ["Charge", "Montant", "Coût total"],
    "cumulative": ["Règlements cumulés", "Charge"],
    "increment": ["Règlement", "Paiement"],
    "lag": ["Développement", "Délai"],
    "valued": ["Année comptable", "Inventaire"],
    "cat": ["Code événement", "Code cat"],
    "policy": ["Numéro police", "No contrat"],
    "company": ["Société"],
    "line": ["Branche", "Garantie"],
    "cause": ["Nature"],
}
SPANISH = {
    "claim": ["Número siniestro", "Expediente"],
    "date": ["Fecha de ocurrencia", "Fecha siniestro"],
    "reported": ["Fecha de aviso"],
    "paid on": ["Fecha de pago"],
    "year": ["Año de ocurrencia", "Año"],
    "month": ["Mes"],
    "amount": ["Importe", "Coste", "Incurrido"],
    "cumulative": ["Pagos acumulados"],
    "increment": ["Pago"],
    "lag": ["Desarrollo"],
    "valued": ["Año de valoración"],
    "cat": ["Código evento", "Evento"],
    "policy": ["Póliza"],
    "company": ["Entidad"],
    "line": ["Ramo"],
    "cause": ["Causa"],
}
DUTCH = {
    "claim": ["Schadenummer"],
    "date": ["Schadedatum"],
    "reported": ["Melddatum"],
    "paid on": ["Betaaldatum"],
    "year": ["Schadejaar", "Jaar"],
    "month": ["Maand"],
    "amount": ["Schadelast", "Bedrag"],
    "cumulative": ["Cumulatief betaald"],
    "increment": ["Betaling"],
    "lag": ["Ontwikkeljaar"],
    "valued": ["Boekjaar"],
    "cat": ["Gebeurtenis", "Storm code"],
    "policy": ["Polisnummer"],
    "company": ["Maatschappij"],
    "line": ["Branche"],
    "cause": ["Oorzaak"],
}
STYLES = [
    str,
    str,
    lambda name: "".join(word[0].upper() + word[1:] for word in name.split()),
    lambda name: re.sub(" ", "_", name.lower()),
    lambda name: re.sub(" ", "_", name.upper()),
]


def headings(random):
    """One name for each kind of column, all in one language and style."""
    language = random.choice([ENGLISH, GERMAN, FRENCH, SPANISH, DUTCH], p=[0.6, 0.1, 0.1, 0.1, 0.1])
    style = random.choice(STYLES)
    return {kind: style(pick(random, names)) for kind, names in language.items()}
