"""Re-execute every notebook under strict nbval, and judge what it regenerates.

After a verdict has changed for a good reason, pin it with `python -m replication.study.pins`.
"""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nbformat import read

from replication.papers.scoreboard.tally import papers
from replication.study.causes import CAUSES, place
from replication.study.ledger import COLUMNS, KEY, read_table
from replication.study.pins import moved
from replication.study.project import OUTCOMES

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAPERS = [paper.name for paper in papers(ROOT)]
ARTICLES = ["comparison", *PAPERS]
LESSONS = sorted(f"course/{path.stem}" for path in ROOT.glob("notebooks/course/[0-9]*.py"))
NBVAL = ["pytest", "--nbval", "--nbval-current-env", "-p", "no:cacheprovider", "-q"]


def ledger(folder, paper):
    return read_table(folder / "data" / "results" / f"{paper}.csv")


@pytest.fixture(scope="module")
def rerun(copy_project, python, tmp_path_factory):
    """A copy whose results and figures were deleted and then made again, and nbval's reports."""
    folder = tmp_path_factory.mktemp("rerun") / "project"
    env = copy_project(folder)
    shutil.rmtree(folder / "data" / "results")
    shutil.rmtree(folder / "figures")
    shutil.rmtree(folder / OUTCOMES)

    def nbval(name):
        return name, python(folder, env, *NBVAL, f"notebooks/{name}.ipynb")

    with ThreadPoolExecutor(2) as pool:
        reports = dict(pool.map(nbval, ARTICLES))
        python(folder, env, "replication.papers.scoreboard")
        # A lesson reads the ledgers.
        reports.update(pool.map(nbval, LESSONS))
    return folder, reports


@pytest.mark.parametrize("name", ARTICLES + LESSONS)
def test_every_cell_gives_its_committed_output(rerun, name):
    report = rerun[1][name]
    assert report.returncode == 0, report.stdout
    assert "skipped" not in report.stdout


@pytest.mark.parametrize("paper", PAPERS)
def test_each_printed_result_has_one_main_reading(rerun, paper):
    rows = ledger(rerun[0], paper)
    published = read_table(ROOT / "data" / "published" / f"{paper}.csv")
    assert list(rows.columns) == COLUMNS
    assert not rows.duplicated([*KEY, "reading"]).any()
    main = rows.loc[rows["reading"] == "main", [*KEY, "published"]]
    assert main.to_numpy().tolist() == published[[*KEY, "value"]].to_numpy().tolist()


@pytest.mark.parametrize("paper", PAPERS)
def test_regenerated_numbers_earn_their_verdicts(rerun, paper):
    """The rule of docs/ledger.md, written out again, against the published file."""
    published = read_table(ROOT / "data" / "published" / f"{paper}.csv")
    rows = ledger(rerun[0], paper).merge(published, on=KEY)
    numbers = rows[["value", "reproduced", "se", "paper_se"]].apply(pd.to_numeric, errors="coerce")
    numeric = numbers.notna().all(axis=1)
    rows, (printed, ours, se, paper_se) = rows[numeric], numbers[numeric].to_numpy().T
    assert len(rows) >= 10
    assert (se <= paper_se)[paper_se > 0].all()
    last_digit = np.array([10.0 ** Decimal(text).as_tuple().exponent for text in rows["value"]])
    noise, gap = 3 * np.hypot(se, paper_se), abs(ours - printed)
    within = gap <= noise + last_digit / 2
    expected = np.select(
        [within & (noise > 0.25 * abs(printed)), within, gap <= 0.05 * abs(printed)],
        ["inconclusive", "reproduced", "close"],
        "differs",
    )
    for bound, holds in {"A lower": ours >= printed, "An upper": ours <= printed}.items():
        is_bound = rows["note"].str.startswith(f"{bound} bound.")
        expected = np.where(is_bound, np.where(holds, "reproduced", "differs"), expected)
    assert rows[rows["verdict"] != expected].to_dict("records") == []


@pytest.mark.parametrize("paper", PAPERS)
def test_every_difference_has_a_cause_and_one_reading_explains_a_table(rerun, paper):
    rows = ledger(rerun[0], paper)
    differs = (rows["reading"] == "main") & (rows["verdict"] == "differs")
    assert set(rows.loc[differs, "cause"]) <= set(CAUSES)
    assert set(rows.loc[~differs, "cause"]) == {""}
    assert (rows.loc[differs & (rows["cause"] != "unexplained"), "note"] != "").all()
    matched = rows[rows["verdict"].isin(["reproduced", "close"])]
    explained = rows[rows["cause"] == "other reading"]
    for table, cells in explained.groupby(explained["item"].map(place)):
        by_reading = cells[KEY].merge(matched)["reading"].value_counts()
        assert by_reading.max() == len(cells), table


@pytest.mark.parametrize("paper", PAPERS)
def test_no_verdict_has_changed(rerun, paper):
    changed = moved(ROOT, rerun[0], paper)
    assert changed.empty, f"if these are right, run `python -m replication.study.pins`:\n{changed}"


def test_the_committed_results_and_figures_are_the_regenerated_ones(rerun):
    def files(folder, pattern):
        return sorted(path.relative_to(folder) for path in folder.glob(pattern))

    folder = rerun[0]
    assert files(folder, "figures/*/*.png") == files(ROOT, "figures/*/*.png")
    patterns = ["data/results/**/*.csv", f"{OUTCOMES.as_posix()}/*/*.csv"]
    tables = [table for pattern in patterns for table in files(ROOT, pattern)]
    assert [table for pattern in patterns for table in files(folder, pattern)] == tables
    for table in tables:
        new, old = pd.read_csv(folder / table), pd.read_csv(ROOT / table)
        # Six digits are stored, and another processor may round the last one the other way.
        pd.testing.assert_frame_equal(new, old, rtol=2e-5, atol=1e-9, obj=str(table))


def spoil(path, right, wrong):
    source = path.read_text(encoding="utf-8")
    assert source.count(right) == 1
    path.write_text(source.replace(right, wrong), encoding="utf-8")


def test_a_wrong_constant_fails_nbval_and_the_pins(copy_project, python, tmp_path):
    folder = tmp_path / "project"
    env = copy_project(folder)
    spoil(folder / "replication" / "models" / "smoothing.py", "BOUND = 2.0", "BOUND = 2.1")
    report = python(folder, env, *NBVAL, "notebooks/croux.ipynb")
    assert "Cell outputs differ" in report.stdout
    assert "section3_constant" in set(moved(ROOT, folder, "croux")["item"])


#: For a figure of the Croux notebook: the code that draws it, and a way to spoil that.
MUTATIONS = {
    "size_and_power": (
        "_draw_cells(axes, TRAINING_OUTLIER_PERCENTS, own,",
        "_draw_cells(axes, TRAINING_OUTLIER_PERCENTS[::-1], own,",  # a reversed axis
    ),
    "outlier_echo": ("bottom.legend(handles=[band])", "figure.clear()"),  # a blank figure
    "false_detections": (
        "_draw_cells(axes, OUTLIER_SIZES, own,",
        # The printed values drawn as ours.
        '_draw_cells(axes, OUTLIER_SIZES, own.assign(reproduced=own["published"]),',
    ),
}


def test_a_spoilt_figure_fails_nbval_and_another_size_or_font_passes(
    copy_project, python, tmp_path
):
    folder = tmp_path / "project"
    env = copy_project(folder)
    drawing = folder / "replication/papers/croux/figures.py"
    for right, wrong in MUTATIONS.values():
        spoil(drawing, right, wrong)
    spoil(drawing, "figsize=(7, 0.6 + 3.5", "figsize=(11, 0.6 + 2.5")
    larger = '"font.size": 13, "font.family": "serif"'
    spoil(folder / "replication/support/style.py", '"font.size": 10', larger)
    report = python(folder, env, *NBVAL, "-rf", "notebooks/croux.ipynb")
    failed = re.findall(r"^FAILED .*::Cell (\d+)", report.stdout, re.MULTILINE)
    code = [c for c in read(folder / "notebooks/croux.ipynb", 4).cells if c.cell_type == "code"]
    figures = {code[int(number)].outputs[0].metadata.get("figure") for number in failed}
    assert figures == set(MUTATIONS), report.stdout
    assert report.stdout.count("Cell outputs differ") >= len(MUTATIONS)


def test_an_error_of_one_percent_fails_nbval(copy_project, python, tmp_path):
    folder = tmp_path / "project"
    env = copy_project(folder)
    spoil(folder / "replication" / "models" / "ima.py", "shift(size,", "shift(1.01 * size,")
    report = python(folder, env, *NBVAL, "-x", "notebooks/course/3_run_lengths.ipynb")
    assert "Cell outputs differ" in report.stdout
