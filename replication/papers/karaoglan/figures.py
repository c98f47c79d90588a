"""The figures of the Karaoglan notebook."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.papers.karaoglan.comparison import NRC_FROZEN, NRC_REFITTED, SCHEMES
from replication.papers.karaoglan.process import SHIFT_TIME
from replication.papers.karaoglan.traps import LATE_SHIFT_TIME, USUAL
from replication.papers.karaoglan.tuning import RECOMMENDED
from replication.support import style

_WAYS = {
    "as it is": "(a) As it is",
    "units": "(b) In units ten times smaller",
    "origin": "(c) With 10 added",
    "future": f"(d) Shifted from t = {LATE_SHIFT_TIME} on",
}
_CHANGES = {
    "factor": "Observations multiplied by",
    "origin": "Added to the observations",
    "slope": "Slope of the trend",
    "phi": "Autocorrelation φ",
}
_CONSTANTS = {"smoothing": "Smoothing constant α", "slack": "Slack k, as a multiple of V"}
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
    figure, axes = plt.subplots(figsize=(7, 3.9))
    axes.plot("t", "unshifted", data=example, color=style.GREY, lw=0.8, label="Unshifted")
    axes.plot("t", "shifted", data=example, color=style.BLUE, lw=1, label="Shifted")
    _draw_lines(axes, example)
    _mark_signals(axes, example[example["signal"]], "shifted")
    axes.axvline(SHIFT_TIME, color=style.BLACK, ls=":", lw=1, label="Shift")
    title = f"Figure {number}: a shift of {example['shift'].iloc[0]:.1f}σ in a simulated series"
    axes.set(title=title, xlabel="Time t", ylabel="Observation")
    _legend_below(figure, axes)
    return figure


def speed_figure(speeds: pd.DataFrame) -> Figure:
    """The NRC chart's printed ARLs and ours, against the range of our three residual charts."""
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7, 5.4))
    for axes, (phi, rows) in zip(grid.flat, speeds.groupby("phi", sort=False), strict=True):
        _draw_nrc_arls(axes, rows, phi)
        band = rows["shift"], rows["fastest"], rows["slowest"]
        axes.fill_between(*band, color=style.ORANGE, alpha=0.4, lw=0, label="Residual charts, ours")
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    _legend_below(figure, grid[0, 0])
    return figure


def conflict_figure(counts: pd.DataFrame) -> Figure:
    """Table 7's NRC column against ours, and against the ARLs that Table 6 rules out."""
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7, 5.4))
    for axes, (phi, rows) in zip(grid.flat, counts.groupby("phi", sort=False), strict=True):
        _draw_nrc_arls(axes, rows, phi)
        bars = rows["shift"], rows["least_arl"]
        axes.bar(*bars, width=0.3, color=style.PALE, label="Ruled out by Table 6")
    _legend_below(figure, grid[0, 0])
    return figure


def _draw_nrc_arls(axes: Axes, rows: pd.DataFrame, phi: float) -> None:
    printed = rows["shift"], rows["printed_arl"]
    axes.plot(*printed, "o", color=style.BLACK, ms=6, clip_on=False, label="NRC, printed")
    axes.plot(rows["shift"], rows["arl"], "s-", color=style.BLUE, label="NRC, ours")
    axes.set(title=f"φ = {phi:g}", xlabel="Shift δ", ylabel="Average run length")
    axes.label_outer()


def constants_figure(varied: pd.DataFrame) -> Figure:
    """Detections and false alarms as the smoothing constant or the slack leaves its value."""
    figure, grid = plt.subplots(2, 2, sharex="col", sharey="row", figsize=(7, 5.4))
    shares = {"detected": "Shifted runs that signal (%)", "false_alarm": "False alarms (% of runs)"}
    for panels, (share, ylabel) in zip(grid, shares.items(), strict=True):
        for axes, (constant, xlabel) in zip(panels, _CONSTANTS.items(), strict=True):
            by_phi = varied[varied["constant"] == constant].groupby("phi", sort=False)
            for look, (phi, rows) in zip(("o-", "s-", "^--", "v:"), by_phi, strict=True):
                axes.plot(rows["value"], 100 * rows[share], look, label=f"φ = {phi:g}")
            axes.axvline(
                RECOMMENDED[constant], color=style.BLACK, ls=":", lw=1, label="Recommended"
            )
            axes.set(xlabel=xlabel, ylabel=ylabel)
            axes.label_outer()
    _legend_below(figure, grid[0, 0])
    return figure


def sound_chart_figure(chart: pd.DataFrame, shift_time: int) -> Figure:
    """Observations within their one-step prediction limits."""
    figure, axes = plt.subplots(figsize=(7, 3.6))
    band = chart["t"], chart["lower"], chart["upper"]
    axes.fill_between(*band, color=style.SKY, alpha=0.3, lw=0, label="Prediction limits")
    axes.plot("t", "value", ".-", data=chart, color=style.BLUE, lw=0.8, label="Simulated series")
    _mark_signals(axes, chart[chart["alarm"]], "value", size=6)
    axes.axvline(shift_time, color=style.BLACK, ls=":", lw=1, label="Shift")
    axes.set(xlabel="Time t", ylabel="Observation")
    _legend_below(figure, axes, columns=4)
    return figure


def four_ways_figure(ways: pd.DataFrame) -> Figure:
    """The limits that one series gets in four forms, all drawn in the same units."""
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7.5, 5.6))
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
    figure, grid = plt.subplots(2, 2, sharey=True, figsize=(7, 5.4))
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
    """ARL against shift at one in-control ARL: a row for each phi, a column for each slope."""
    figure, grid = plt.subplots(4, 2, sharex=True, sharey=True, figsize=(7, 9))
    panels = compared.groupby(["phi", "slope"], sort=False)
    for axes, ((phi, slope), rows) in zip(grid.flat, panels, strict=True):
        for chart, (color, look) in _LOOKS.items():
            own = rows[rows["chart"] == chart]
            axes.plot(own["shift"], own["arl"], look, color=color, label=chart)
        axes.set(yscale="log", xlabel="Shift (process SDs)", ylabel="ARL", xticks=own["shift"])
        axes.set_title(f"{'Rising' if slope > 0 else 'Falling'} trend, φ = {phi:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.label_outer()
    _legend_below(figure, grid[0, 0])
    return figure


def _draw_lines(axes: Axes, rows: pd.DataFrame) -> None:
    axes.plot("t", "centre", data=rows, color=style.BLACK, lw=1, label="Centre line", zorder=4)
    for side, name in (("upper", "NRC limits"), ("lower", "_lower limit")):
        axes.plot(rows["t"], rows[side], "--", color=style.VERMILION, lw=1.2, label=name, zorder=4)


def _mark_signals(axes: Axes, rows: pd.DataFrame, column: str, size: float = 3) -> None:
    axes.plot(rows["t"], rows[column], "D", color=style.ORANGE, ms=size, label="Signal")


def _legend_below(figure: Figure, axes: Axes, columns: int = 3) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
