"""What the notebook's figures draw, against the printed values, the ledger and the saved data."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from replication.papers.karaoglan.process import PHIS, SHIFTS

close_to = partial(pytest.approx, rel=1e-4)
panels = pytest.mark.parametrize(("panel", "phi"), list(enumerate(PHIS)))


@pytest.fixture(scope="module")
def marks(drawn):
    return partial(drawn, "karaoglan")


@pytest.fixture(scope="module")
def read(root):
    return lambda name: pd.read_csv(root / "data" / f"{name}.csv")


def table7(table, values, phi):
    rows = table.query("item == 'table7'").pivot(index="row", columns="column", values=values)
    return rows.loc[[f"phi={phi} delta={shift}" for shift in SHIFTS]].astype(float)


def ours(read, phi, reading="main"):
    return table7(read("results/karaoglan").query("reading == @reading"), "reproduced", phi)


def assert_long_series(drawn_values, values):
    assert drawn_values["count"] == len(values)
    assert drawn_values["range"] == close_to([values.min(), values.max()])


@panels
def test_the_nrc_arls_are_the_printed_ones_and_the_ledgers(marks, read, panel, phi):
    assert marks("conflict", mark="axes", panel=panel)[0]["title"] == f"φ = {phi}"
    printed = table7(read("published/karaoglan"), "value", phi)
    for label, table in (("NRC, printed", printed), ("NRC, ours", ours(read, phi))):
        (line,) = marks("conflict", mark="line", label=label, panel=panel)
        assert line["x"] == list(SHIFTS)
        assert line["y"] == close_to(table["NRC"].tolist())


@panels
@pytest.mark.parametrize(
    ("label", "source"),
    [
        ("Printed", "printed"),
        ("Apparent design: noise SD 4", "main"),
        ("Noise SD 2, shifts in process SDs", "process SD"),
        ("Noise SD 2, shifts in sample SDs", "sample SD"),
    ],
)
def test_the_opening_figure_draws_the_ledgers_values(marks, read, label, source, panel, phi):
    printed = table7(read("published/karaoglan"), "value", phi)
    arls = printed if source == "printed" else ours(read, phi, source)
    (line,) = marks("speed", label=label, panel=4 + panel)
    assert line["y"] == close_to((arls["NRC"] / arls.drop(columns="NRC").min(axis=1)).tolist())
    shares = read("results/karaoglan/speeds").query("source == @source and phi == @phi")
    (line,) = marks("speed", label=label, panel=panel)
    assert line["y"] == close_to((100 * shares["signalled"]).tolist())


@pytest.mark.parametrize(("panel", "phi"), list(enumerate(PHIS[:2])))
def test_the_bars_are_the_bound_from_the_printed_table_6(marks, read, panel, phi):
    rates = read("published/karaoglan").query(f"item == 'table6' and column == 'phi={phi}'")
    wrong = 1 - rates["value"].to_numpy(float)
    signalled = np.r_[wrong[0], wrong[0] / wrong[1:]].round(3)
    (bars,) = marks("conflict", mark="bars", panel=panel)
    assert bars["height"] == close_to(449 * (1 - signalled) + signalled)
    (rings,) = marks("speed", label="Implied by the digits of Table 6", panel=panel)
    assert rings["y"] == close_to(100 * signalled)


@pytest.mark.parametrize(("figure", "shift"), [("figure1", 3.0), ("figure2", 0.5)])
def test_figures_1_and_2_draw_their_saved_series(marks, read, figure, shift):
    saved = read("results/karaoglan/figures_1_and_2").query("shift == @shift")
    labels = {"Shifted": "shifted", "Unshifted": "unshifted", "Centre line": "centre"}
    for label, column in {**labels, "NRC limits": "upper", "lower limit": "lower"}.items():
        (line,) = marks(figure, mark="line", label=label)
        assert_long_series(line["y"], saved[column])
    assert marks(figure, label="Signal")[0].get("x", []) == saved.query("signal")["t"].tolist()


def test_the_constants_figure_draws_its_saved_shares(marks, read):
    for (constant, phi), rows in read("results/karaoglan/constants").groupby(["constant", "phi"]):
        for top, share in ((0, "detected"), (2, "false_alarm")):
            (line,) = marks("constants", label=f"φ = {phi}", panel=top + (constant == "slack"))
            assert line["x"] == close_to(rows["value"].tolist())
            assert line["y"] == close_to((100 * rows[share]).tolist())


def test_the_traps_figure_draws_its_saved_shares(marks, read):
    changes = read("results/karaoglan/sensitivity").groupby("change", sort=False)
    for panel, (_, rows) in enumerate(changes):
        for label, share in (("A false alarm", "false_alarm"), ("Crossed limits", "crossed")):
            (line,) = marks("traps", label=label, panel=panel)
            points = [pair for pair in zip(line["x"], line["y"], strict=True) if None not in pair]
            np.testing.assert_allclose(points, rows[["value", share]] * [1, 100], rtol=1e-4)


def test_the_four_ways_figure_draws_its_saved_limits(marks, read):
    ways = read("results/karaoglan/four_ways").groupby("way", sort=False)
    for panel, (_, rows) in enumerate(ways):
        for label, column in (("NRC limits", "upper"), ("lower limit", "lower")):
            assert_long_series(marks("four_ways", label=label, panel=panel)[0]["y"], rows[column])


def test_the_sound_chart_draws_its_saved_signals(marks, read):
    saved = read("results/karaoglan/sound_chart")
    assert_long_series(marks("sound_chart", label="Simulated series")[0]["y"], saved["value"])
    assert marks("sound_chart", label="Signal")[0]["x"] == saved.query("alarm")["t"].tolist()


def test_the_comparison_figure_draws_its_saved_arls(marks, read):
    for (phi, slope, chart), rows in read("results/karaoglan/comparison").groupby(
        ["phi", "slope", "chart"]
    ):
        figure = "comparison" if slope > 0 else "falling_trend"
        (line,) = marks(figure, label=chart, panel=PHIS.index(phi))
        assert line["x"] == rows["shift"].tolist()
        assert line["y"] == close_to(rows["arl"].tolist())
