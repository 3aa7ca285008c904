"""Files as users save them, written without Cedant's own code."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

import cedant

REPOSITORY = Path(__file__).resolve().parents[2]
SHARED_DATA = REPOSITORY.parent / "shared" / "data"


def as_csv(rows, delimiter=",", ending="\n", encoding="utf-8", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows, **other_sheets):
    workbook = openpyxl.Workbook()
    workbook.active.title = "Losses"
    for name, cells in {"Losses": rows, **other_sheets}.items():
        sheet = workbook[name] if name in workbook else workbook.create_sheet(name)
        for row in cells:
            sheet.append([None if cell == "" else cell for cell in row])
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def read(file, **options):
    return cedant.read_losses(file.encode() if isinstance(file, str) else file, **options)


def lines_of(file, **options):
    return {name: losses.tolist() for name, losses in read(file, **options).lines.items()}


def notes_of(file, **options):
    return "\n".join(read(file, **options).notes)


def doubts_of(file, **options):
    return "\n".join(doubt.message for doubt in read(file, **options).doubts)


def refusal_of(file, **options):
    with pytest.raises(cedant.InvalidRequest) as caught:
        read(file, **options)
    return str(caught.value)


def transfer(losses=None, **premium):
    """CVaR against an expected-value price: the optimum is a stop-loss at the quantile 0.2."""
    problem = {
        "type": "transfer",
        "insurer": {"risk": {"type": "cvar", "level": 0.9}},
        "premium": {"principle": {"type": "expected_value", "loading": 0.25}, **premium},
    }
    return {"problem": problem if losses is None else {**problem, "losses": losses}}
