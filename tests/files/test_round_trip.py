"""One table, written in many ways, reads back the same or is refused, and never differently."""

import contextlib
import csv
import datetime
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

SIZE = 40
# For each way to write the time: its columns, as names and formats.
STAMPS = [
    {"time": "%Y-%m-%d %H:%M:%S"},
    {"time": "%d.%m.%Y %H:%M"},
    {"time": "%m/%d/%Y %I:%M %p"},
    {"time": "%Y%m%d%H"},
    {"time": "%d-%b-%y %H:%M"},
    {"Date": "%d/%m/%Y", "Time": "%H:%M"},
    {"Time": "%H:%M:%S", "Date": "%Y%m%d"},
    {"Date": "%Y-%m-%d", "Hour": "%H"},
    {"YY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M"},
    {"day": "%d", "month": "%B", "year": "%Y", "hour": "%H"},
    {"year": "%Y", "doy": "%j", "hour": "%H"},
]
MARKS = ["", "NA", "No Data", ":", "unavailable", "-999", "ERR"]


def as_text(table, chance):
    delimiter, comma = chance.choice(",;\t|"), chance.random() < 0.4
    spelling = chance.choice(["{:.3f}", "{:+.3f}", "{:.6e}"])

    def spelt(cell):
        if isinstance(cell, float):
            return spelling.format(cell).replace(".", "," if comma else ".")
        return cell

    text = io.StringIO()
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(map(spelt, r) for r in table)
    return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


def as_workbook(table, chance):
    def stored(cell):
        if isinstance(cell, float) and chance.random() < 0.1:
            return f"{cell:.4f}".replace(".", ",")
        if isinstance(cell, str) and cell[4:5] == "-" and cell[:4].isdecimal():
            return datetime.datetime.fromisoformat(cell)
        return cell

    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in table:
        book.active.append(list(map(stored, row)))
    book.save(content)
    return content.getvalue()


def written(series, chance):
    """A file, and the options that someone who knows it would give."""

    def sometimes(share=0.3):
        return chance.random() < share

    stamp, mark = chance.choice(STAMPS), chance.choice(MARKS)
    constants = chance.choice([{}, {"unit": "mm"}, {"issued": "2025-01-31"}, {"range": "5"}])
    tags = ["A", "B"] if sometimes() else ["A"]
    header = ["Tag", *constants, *stamp, "level"]
    table = [
        [tag, *constants.values(), *map(time.strftime, stamp.values()), reading]
        for time, value in series.items()
        for tag in tags
        for reading in [mark if np.isnan(value) else value + 50 * (tag == "B")]
    ][:: -1 if sometimes() else 1]
    options = {"column": "level", "missing": mark, "where": {"Tag": "A"}}
    heading = [header, ["-"] * (len(header) - 1) + ["mg/l"]] if sometimes() else [header]
    preamble = [["Plant report"], ["Lot", "17"], []] if sometimes() else []
    if sometimes():
        table += [[], ["Source: the plant"]]
    elif sometimes():
        table += [[], [*header[:-1], "other"], *([*row[:-1], 99.5] for row in table)]
        options["header_line"] = len(preamble) + 1
    write = as_workbook if sometimes(0.2) else as_text
    return write(preamble + heading + table, chance), options


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 100), marks=pytest.mark.slow)])
def test_a_table_reads_back_the_same_or_is_refused(read, seeds):
    unaided = 0
    for seed in seeds:
        chance = random.Random(seed)
        values = np.round([chance.gauss(0, 2) for _ in range(SIZE)], 3)
        values[chance.randrange(SIZE)] = np.nan
        series = pd.Series(values, pd.date_range("2024-03-12 20:00", periods=SIZE, freq="h"))
        content, options = written(series, chance)
        results = [read(content, **options)]
        with contextlib.suppress(ValueError):
            # A numeric code cannot be known from a reading.
            results.append(read(content, missing=-999))
        unaided += len(results) - 1
        for readings in results:
            assert readings.series.index.equals(series.index), seed
            np.testing.assert_allclose(readings.series, values, atol=1e-9, err_msg=f"seed {seed}")
    assert unaided > len(seeds) / 3
