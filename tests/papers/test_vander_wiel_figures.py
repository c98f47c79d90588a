"""What the notebook's figures draw, against the printed values, the ledger and the saved data."""

from functools import partial
from itertools import product

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from replication.papers.vander_wiel import comparison, design_aids, figures
from replication.papers.vander_wiel.design_aids import ARL, P10
from replication.papers.vander_wiel.families import CUSUM, EWMA, FAMILIES, LR
from replication.papers.vander_wiel.findings.rules import one, only
from replication.study.ledger import read_table

near = partial(pytest.approx, rel=2e-4, abs=1e-5)


@pytest.fixture(scope="module")
def data(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "vander_wiel" / f"{name}.csv")


@pytest.fixture(scope="module")
def published(root):
    return read_table(root / "data" / "published" / "vander_wiel.csv")


@pytest.fixture(scope="module")
def ours(root):
    return read_table(root / "data" / "results" / "vander_wiel.csv").query("reading == 'main'")


@pytest.fixture(scope="module")
def lines(drawn):
    return partial(drawn, "vander_wiel", mark="line")


def assert_draws(line, x, y):
    """A long series is known by its length and its range."""
    for axis, values in (("x", x), ("y", y)):
        assert line[axis]["count"] == len(values)
        assert line[axis]["range"] == near([values.min(), values.max()])


def test_figure_5_marks_the_printed_limits_on_our_curves(lines, data, published, ours):
    (crosses,) = lines("figure5", label="Printed", panel=0)
    assert crosses["x"] == [1, 0.5, 0.5, 0.5]
    assert crosses["y"] == list(only(published, column="h")["value"].astype(float))
    limits = data("figure5")
    for panel, (criterion, targets) in enumerate(design_aids.TARGETS.items()):
        for line, target in zip(lines("figure5", panel=panel)[:3], targets, strict=True):
            curve = only(limits, criterion=criterion, target=target)
            assert line["label"].endswith(f"= {target}")
            assert_draws(line, curve["k"], curve["h"])
    designs = zip(crosses["x"], (250, 100, 250, 500), strict=True)
    on_curves = [one(limits, criterion=ARL, k=k, target=target).h for k, target in designs]
    assert on_curves == near(list(only(ours, column="h")["reproduced"].astype(float)))


def test_figure_6_draws_the_curves_that_the_ledger_judges(lines, data, ours):
    curves = only(data("figure6"), criterion=ARL).query("lam <= 0.5")
    for panel, (_, own) in enumerate(curves.groupby(["lam", "shift"])):
        drawn = lines("figure6", panel=panel)
        for line, (target, curve) in zip(drawn, own.groupby("target"), strict=True):
            assert line["label"].endswith(f"= {target}")
            assert_draws(line, curve["k"], curve["value"])
    lowest = [f"{line['y']['range'][0]:.0f}" for line in lines("figure6", panel=13)]
    assert "{}, {} and {}".format(*lowest) in one(ours, column="almost no power").reproduced


@pytest.mark.parametrize(
    ("figure", "column", "shift", "pair"),
    [
        ("figure7", "CUSUM no worse than lr", 4.0, (CUSUM, LR)),
        ("figure8", "CUSUM equals EWMA", 2.0, (CUSUM, EWMA)),
    ],
)
def test_figures_7_and_8_draw_the_best_of_each_scheme(
    lines, data, ours, figure, column, shift, pair
):
    best = comparison.side_by_side(data(figure)).droplevel(0)
    for panel, lam in enumerate(comparison.LAMBDAS):
        for family in FAMILIES:
            (line,) = lines(figure, panel=panel, label=family)
            assert line["x"] == list(comparison.SHIFTS)
            assert line["y"] == near(list(best.loc[lam, family]))
    for family in pair:
        (line,) = lines(figure, panel=comparison.LAMBDAS.index(0.5), label=family)
        height = line["y"][line["x"].index(shift)]
        assert f"{height:.3g} for the {family}" in one(ours, column=column).reproduced


def test_the_opening_figure_draws_the_best_rivals_gap_on_a_linear_axis(data):
    scores = pd.concat([data("figure7"), data("figure8")], ignore_index=True)
    figure = figures.gap_figure(comparison.closest_rivals(scores))
    best = comparison.side_by_side(scores)
    gaps = 100 * (best.drop(columns=CUSUM).min(axis=1) / best[CUSUM] - 1)
    panels = product((ARL, P10), comparison.LAMBDAS[:-1])
    for axes, panel in zip(figure.axes, panels, strict=True):
        bars = sorted((bar.get_x(), bar.get_height()) for kind in axes.containers for bar in kind)
        assert [height for _, height in bars] == pytest.approx(list(gaps[panel]), abs=1e-3)
        assert axes.get_yscale() == "linear"
    assert figure.axes[4].texts[0].get_text() == f"−{-gaps.min():.0f}%"
    plt.close(figure)


def test_figure_3_alarms_at_the_printed_batch(lines, published):
    batch = float(one(published, column="first signal batch").value)
    assert [line["x"][0] for line in lines("figure3_simulated", label="Alarm")] == [batch, batch]
