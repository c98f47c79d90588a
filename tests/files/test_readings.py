"""Workbooks, real files, long files and limits."""

import contextlib
import datetime
import io
import os
import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import replication as spc
from replication.files import read_readings, source, workbook

ROWS = [["Day", "Level"], *([datetime.date(2024, 1, day), day + 0.125] for day in (1, 2, 3))]


def book(**sheets):
    result = openpyxl.Workbook()
    result.remove(result.active)
    for title, rows in sheets.items():
        sheet = result.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    result.save(content)
    return content.getvalue()


def test_a_table_anywhere_on_the_only_sheet_with_numbers(read):
    rows = [["Report"], [], *([None, *row] for row in ROWS)]
    readings = read(book(About=[["words"]], Data=rows), column="level")
    assert readings.series.tolist() == [1.125, 2.125, 3.125]
    assert readings.time_labels.tolist() == ["2024-01-01", "2024-01-02", "2024-01-03"]
    assert readings.notes[0].startswith("Read sheet 'Data'")


@pytest.mark.parametrize("year", [1900, 1901])
def test_early_dates_in_a_workbook_are_no_times_of_day(read, year):
    rows = [[datetime.date(year, month, 1), month + 0.5] for month in (3, 4, 5)]
    assert read(book(One=rows)).time_labels[0] == f"{year}-03-01"


@pytest.mark.parametrize(("text", "value"), [("3,5", 3.5), ("3,5 p", 3.5), ("-,-", np.nan)])
def test_stored_numbers_keep_their_value_beside_decimal_commas(read, text, value):
    readings = read(book(One=[["x"], [1.234], ["2,5"], [text], [4.5]]))
    np.testing.assert_array_equal(readings.series, [1.234, 2.5, value, 4.5])


def test_several_sheets_need_a_choice(read):
    content = book(One=ROWS, Two=[["x"], [5], [None], [7]])
    with pytest.raises(ValueError, match=r"'One', 'Two'.*--sheet"):
        read(content)
    with pytest.raises(ValueError, match="no sheet 3"):
        read(content, sheet=3)
    for sheet in ("two", 2, "2"):
        np.testing.assert_array_equal(read(content, sheet=sheet).series, [5, np.nan, 7])


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (source, "MOST_LINES", "1\n2\n3\n4\n"),
        (source, "MOST_BYTES", "1\n2\n3\n4\n"),
        (workbook, "MOST_UNPACKED_BYTES", book(One=ROWS)),
        (workbook, "MOST_SHEET_ROWS", book(One=ROWS)),
    ],
    ids=["lines", "bytes", "unpacked", "sheet rows"],
)
def test_size_limits(read, monkeypatch, module, limit, content):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(ValueError, match="which is the limit"):
        read(content)


def test_an_endless_line_is_refused(read):
    with pytest.raises(ValueError, match="over 1 MB long"):
        read("1," * 600_000)


def test_a_long_file_is_judged_as_a_whole_and_its_notes_stay_short(read):
    stamps = pd.date_range("2024-01-01", periods=25_000, freq="min").strftime("%m/%d/%Y %H:%M")
    cells = ["1.250" if i % 7 else "" for i in range(24_999)] + ["2,5"]
    text = "".join(f"{stamp};{cell}\n" for stamp, cell in zip(stamps, cells, strict=True))
    readings = read(text)
    assert readings.series.iloc[[1, -1]].tolist() == [1250, 2.5]
    assert readings.time_labels[-1] == "2024-01-18T08:39:00"
    assert readings.notes == ("3,572 missing values, in rows 1, 8, 15, 22, 29 and 3,567 more.",)
    with pytest.raises(ValueError, match="line 25000 holds '2,x'"):
        read(text.replace("2,5", "2,x"), decimal=",")


def test_read_series_warns_of_each_note(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("x\n1\nNA\n3\n")
    with pytest.warns(spc.FileWarning, match="1 missing value, in row 2") as caught:
        series = spc.read_series(str(path))
    assert (len(series), caught[0].filename) == (3, __file__)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    threading.Thread(target=path.write_text, args=("x\n1\n2\n",), daemon=True).start()
    assert spc.read_series(path).tolist() == [1, 2]


PIECES = [*',,;;\t \n\n\n"#-.', "1", "2", "17.5", "x", "NA", "2024-01-13", "1/2/24", "10:00", "t"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=40))
def test_any_text_gives_readings_or_a_value_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    with contextlib.suppress(ValueError):
        readings = read_readings(path)
        assert sorted(readings.rows) == list(range(1, len(readings.series) + 1))


@pytest.mark.parametrize(
    ("name", "column", "size", "skip"),
    [
        ("box_jenkins_series_a.csv", None, 197, 1),
        ("box_jenkins_series_d.csv", None, 310, 1),
        ("box_jenkins_series_f.csv", None, 70, 1),
        ("housing_diebold.csv", 3, 342, 1),
        ("housing_fred.csv", 2, 342, 1),
        ("run_length_reference.csv", 9, 80, 1),
        ("ambient_temperature_system_failure.csv", None, 7267, 1),
        ("NEGIZ4.DAT", 3, 559, 50),
        ("MAVRO.DAT", None, 50, 25),
    ],
)
def test_real_files_read_as_numpy_reads_them(shared_data, name, column, size, skip):
    readings = read_readings(shared_data / name, column=column)
    delimiter = "," if name.endswith("csv") else None
    position = column - 1 if column else -1
    expected = np.loadtxt(shared_data / name, skiprows=skip, delimiter=delimiter, usecols=position)
    assert len(expected) == size
    np.testing.assert_array_equal(readings.series, expected)
    gaps = [note.split(" in ")[0] for note in readings.notes if "gap" in note]
    assert gaps == (["10 gaps"] if name.startswith("ambient") else [])
