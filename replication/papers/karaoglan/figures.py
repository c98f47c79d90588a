"""The figures of the Karaoglan notebook."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication import style
from replication.papers.karaoglan.comparison import NRC_FROZEN, NRC_REFITTED, SCHEMES
from replication.papers.karaoglan.process import SHIFT_TIME
from replication.papers.karaoglan.traps import LATE_SHIFT_TIME, USUAL

_WAYS = {
    "as it is": "(a) As it is",
    "units": "(b) Recorded in units ten times smaller",
    "origin": "(c) Recorded with 10 added",
    "future": f"(d) The same until t = {LATE_SHIFT_TIME - 1}, then shifted",
}
_CHANGES = {
    "factor": "Readings multiplied by",
    "origin": "Added to the readings",
    "slope": "Slope of the trend",
    "phi": "Autocorrelation φ",
}
_LOOKS = dict(
    zip(
        (NRC_REFITTED, NRC_FROZEN, *SCHEMES),
        [
            (style.GREY, "x:"),
            (style.VERMILION, "D--"),
            (style.BLUE, "o-"),
            (style.GREEN, "s-"),
            (style.ORANGE, "^-"),
        ],
        strict=True,
    )
)


def example_figure(example: pd.DataFrame, number: int) -> Figure:
    """Figure 1 or 2: the NRC chart of one shifted series."""
    figure, axes = plt.subplots(figsize=(8, 3.8))
    axes.plot("t", "unshifted", data=example, color=style.GREY, lw=0.8, label="Unshifted")
    axes.plot("t", "shifted", data=example, color=style.BLUE, lw=1, label="Shifted")
    _draw_lines(axes, example)
    _mark_signals(axes, example[example["signal"]], "shifted")
    axes.axvline(SHIFT_TIME, color=style.BLACK, ls=":", lw=1, label="Shift")
    title = f"Figure {number}: a shift of {example['shift'].iloc[0]:.1f}σ in a simulated series"
    axes.set(title=title, xlabel="Time t", ylabel="Observation")
    figure.legend(loc="outside lower center", ncols=6)
    return figure


def conflict_figure(counts: pd.DataFrame) -> Figure:
    """Table 7's NRC column against ours, and against the ARLs that Table 6 rules out."""
    bounded = counts[counts.groupby("phi")["conflict"].transform("any")]
    figure, panels = plt.subplots(1, bounded["phi"].nunique(), sharey=True, figsize=(9, 3.6))
    for axes, (phi, rows) in zip(panels, bounded.groupby("phi", sort=False), strict=True):
        shifts = rows["shift"]
        axes.fill_between(shifts, rows["least_arl"], color=style.PALE, label="Ruled out by Table 6")
        axes.plot(shifts, rows["printed_arl"], "o", color=style.BLACK, ms=6, label="Table 7")
        axes.plot(shifts, rows["arl"], "s-", color=style.BLUE, label="Ours")
        axes.set(title=f"φ = {phi:g}", xlabel="Shift δ")
    panels[0].set_ylabel("ARL of the NRC chart")
    _legend_below(figure, panels[0])
    return figure


def four_ways_figure(ways: pd.DataFrame) -> Figure:
    """The limits that one series gets in four forms, all drawn in the same units."""
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(9, 5.6))
    usual = ways[ways["way"] == "as it is"]
    for axes, (way, title) in zip(grid.flat, _WAYS.items(), strict=True):
        rows = ways[ways["way"] == way]
        band = usual["t"], usual["lower"], usual["upper"]
        axes.fill_between(
            *band, color=style.PALE, alpha=0.6, lw=0, label="Within the limits of (a)"
        )
        axes.plot("t", "value", data=rows, color=style.BLUE, lw=0.6, label="Simulated series")
        _draw_lines(axes, rows)
        outside = rows[(rows["value"] > rows["upper"]) | (rows["value"] < rows["lower"])]
        _mark_signals(axes, outside, "value")
        axes.set(title=title, xlabel="Time t", ylabel="Distance from the true trend")
        axes.label_outer()
    _legend_below(figure, grid[0, 0])
    return figure


def traps_figure(sensitivity: pd.DataFrame) -> Figure:
    """False alarms and crossed limits as one thing at a time leaves the paper's setting."""
    figure, grid = plt.subplots(2, 2, sharey=True, figsize=(9, 5.4))
    for axes, (change, name) in zip(grid.flat, _CHANGES.items(), strict=True):
        rows = sensitivity[sensitivity["change"] == change].set_index("value")
        rows = 100 * rows[["false_alarm", "crossed"]]
        if change == "phi":
            rows = rows.reindex(sorted([*rows.index, 0.0]))  # a gap where there is no chart
            axes.text(0.04, 25, "undefined at 0", rotation=90, ha="center", va="center", fontsize=9)
        axes.plot(rows["false_alarm"], "o-", color=style.BLUE, label="A false alarm")
        axes.plot(rows["crossed"], "s--", color=style.VERMILION, label="Crossed limits")
        axes.axvline(USUAL[change], color=style.BLACK, ls=":", lw=1, label="The paper's setting")
        axes.set(xlabel=name, xscale="log" if change == "factor" else "linear")
    for axes in grid[:, 0]:
        axes.set_ylabel("In-control runs (%)")
    _legend_below(figure, grid[0, 0])
    return figure


def comparison_figure(compared: pd.DataFrame) -> Figure:
    """ARL against shift at one in-control ARL: a row for each slope, a column for each phi."""
    figure, grid = plt.subplots(2, 4, sharex=True, sharey=True, figsize=(10, 5.8))
    panels = compared.groupby(["phi", "slope"], sort=False)
    for axes, ((phi, slope), rows) in zip(grid.T.flat, panels, strict=True):
        for chart, (color, look) in _LOOKS.items():
            own = rows[rows["chart"] == chart]
            axes.plot(own["shift"], own["arl"], look, color=color, label=chart)
        axes.set(yscale="log", xlabel="Shift (process SDs)", ylabel="ARL", xticks=own["shift"])
        axes.set_title(f"{'Rising' if slope > 0 else 'Falling'}, φ = {phi:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.label_outer()
    _legend_below(figure, grid[0, 0])
    return figure


def _draw_lines(axes: Axes, rows: pd.DataFrame) -> None:
    axes.plot("t", "centre", data=rows, color=style.BLACK, lw=1, label="Centre line", zorder=4)
    for side, name in (("upper", "NRC limits"), ("lower", None)):
        axes.plot(rows["t"], rows[side], "--", color=style.VERMILION, lw=1.2, label=name, zorder=4)


def _mark_signals(axes: Axes, rows: pd.DataFrame, column: str) -> None:
    axes.plot(rows["t"], rows[column], "D", color=style.ORANGE, ms=3, label="Signal")


def _legend_below(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
