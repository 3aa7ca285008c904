"""Random tables in random dialects come back exactly."""

import csv
import gzip
import random

import pytest

import cedant
from tests.support.files import as_csv, as_xlsx, lines_of

NAMES = ["Motor", "Property damage", "Schäden", "Cat, wind", "D&O", "@home", "Line 7", "x"]
EXTRAS = {
    "Year": lambda row, _: 1990 + row,
    "Policy ID": lambda _, draw: draw.randrange(10**7),
    "Date": lambda row, _: f"{row % 28 + 1:02}.03.2024",
    "Comment": lambda _, draw: draw.choice(["", "checked; twice", 'a "big" one', "late, reopened"]),
}


def random_file(draw):
    """The file, its lines, and its decimal mark."""
    size, places = draw.choice([1, 2, 5, 12, 40, 300]), draw.choice([0, 1, 2, 3, 6])
    scale = 10 ** draw.randint(1, 7)
    lines = {
        name: [round(scale * draw.lognormvariate(0, 1) * (draw.random() > 0.2), places) for _ in range(size)]
        for name in draw.sample(NAMES, draw.randint(1, 4))
    }
    mark = draw.choice(".,")
    grouper = draw.choice(["", "", ",."[mark == ","], " ", "\u00a0", "'"])
    money = draw.choice(["{}", "{}", "${}", "{} €", "GBP {}", " {} "])
    style = draw.choice([f",.{places}f"] * 4 + [".16e"])
    workbook, as_text = draw.random() < 0.15, draw.random() < 0.5

    def spell(loss):
        text = money.format(format(loss, style).translate({ord(","): grouper, ord("."): mark}))
        return loss if workbook and not as_text else text

    columns = [[draw.choice(["{}", " {} "]).format(name), *map(spell, lines[name])] for name in lines]
    if draw.random() < 0.8:
        for name in draw.sample(list(EXTRAS), draw.randint(0, 2)):
            column = [name, *(EXTRAS[name](row, draw) for row in range(size))]
            columns.insert(draw.randint(0, len(columns)), column)
        rows = list(zip(*columns, strict=True))
        rows[:0] = draw.choice([[], [], [["Losses for 2024, gross"]], [["Run:", "7"], []]])
    else:
        rows = list(zip(*columns, strict=True))[1:]
        lines = {f"column_{at}": losses for at, losses in enumerate(lines.values(), start=1)}
    for _ in range(draw.choice([0, 0, 2])):
        rows.insert(draw.randint(0, len(rows)), [])
    if workbook:
        return as_xlsx(rows), lines, mark
    file = as_csv(
        rows,
        draw.choice(",;\t|"),
        draw.choice(["\n", "\r\n", "\r"]),
        draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    return gzip.compress(file) if draw.random() < 0.1 else file, lines, mark


def read_back(seed):
    """Whether the file was read without a question. An answered question must give the same numbers."""
    file, lines, mark = random_file(random.Random(seed))
    try:
        found, asked = lines_of(file), False
    except cedant.InvalidRequest as refusal:
        assert refusal.errors[0].pointer in ("/decimal", "/columns"), f"seed {seed}: {refusal}"
        delimiter = "," if "`delimiter=,`" in str(refusal) and len(lines) > 1 else None
        found, asked = lines_of(file, decimal=mark, columns=list(lines), delimiter=delimiter), True
    assert found == lines, f"seed {seed}"
    return not asked


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_random_tables_in_random_dialects(first):
    assert sum(map(read_back, range(first, first + 100))) >= 88
