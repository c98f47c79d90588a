"""The figures of the Karaoglan notebook."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.papers.karaoglan.comparison import NRC_FROZEN, NRC_REFITTED, SCHEMES
from replication.papers.karaoglan.process import PAPER_RUNS, PHIS, SHIFT_TIME
from replication.papers.karaoglan.readings import LITERAL, LITERAL_SAMPLE, MAIN_READING
from replication.papers.karaoglan.traps import LATE_SHIFT_TIME, USUAL
from replication.papers.karaoglan.tuning import RECOMMENDED
from replication.study.readings import LITERAL_COLOR, MAIN_COLOR, PRINTED_COLOR, Reading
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
_READINGS = {
    MAIN_READING: (MAIN_COLOR, "s-", "Main reading (noise SD 4)"),
    LITERAL: (LITERAL_COLOR, "v-", "The text, with shifts in process SDs"),
    LITERAL_SAMPLE: (LITERAL_COLOR, "^:", "The text, with shifts in sample SDs"),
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


def headline_figure(
    results: Mapping[Reading, pd.DataFrame], printed: pd.DataFrame, implied: pd.DataFrame
) -> Figure:
    """How often the NRC chart finds a shift, and how soon beside the fastest residual chart."""
    figure, grid = plt.subplots(2, 4, sharex=True, sharey="row", figsize=(8, 5.6))
    sources = [(printed, PRINTED_COLOR, "o", "Printed")]
    sources += [(results[reading], *look) for reading, look in _READINGS.items()]
    for (top, bottom), phi in zip(grid.T, PHIS, strict=True):
        for table, color, look, name in sources:
            rows = table.loc[phi]
            looks = {"color": color, "label": name, "zorder": 3 if table is printed else 2}
            top.plot(100 * rows["signalled"], look, **looks)
            bottom.plot(rows["arl"] / rows["fastest"], look, **looks)
        counted = implied[(implied["phi"] == phi) & (implied["fewest"] > 1)]
        shares = counted["shift"], 100 * counted["most"] / PAPER_RUNS
        name = "Implied by the digits of Table 6"
        top.plot(*shares, "o", color=PRINTED_COLOR, mfc="none", ms=8, label=name)
        top.set(title=f"φ = {phi:g}")
        bottom.axhline(1, color=style.GREY, lw=0.8, zorder=0)
        bottom.set(xlabel="Shift δ", yscale="log", xticks=range(4))
        bottom.yaxis.set_major_formatter("{x:g}")
    grid[0, 0].set_ylabel("Runs in which NRC signals (%)")
    grid[1, 0].set_ylabel("ARL of NRC over that of\nthe fastest residual chart")
    for words, height in (("NRC slower", 0.93), ("NRC faster", 0.03)):
        grid[1, 1].text(0.04, height, words, transform=grid[1, 1].transAxes, fontsize=9)
    _legend_below(figure, grid[0, 0], columns=2)
    return figure


def conflict_figure(counts: pd.DataFrame) -> Figure:
    """Table 7's NRC column against ours, and against the ARLs that Table 6 rules out."""
    figure, grid = plt.subplots(1, 4, sharey=True, figsize=(8, 3.2))
    for axes, (phi, rows) in zip(grid, counts.groupby("phi", sort=False), strict=True):
        printed = rows["shift"], rows["printed_arl"]
        axes.plot(*printed, "o", color=PRINTED_COLOR, ms=5, clip_on=False, label="NRC, printed")
        axes.plot(rows["shift"], rows["arl"], "s-", color=MAIN_COLOR, label="NRC, ours")
        bars = rows["shift"], rows["least_arl"]
        axes.bar(*bars, width=0.3, color=style.PALE, label="Ruled out by Table 6")
        axes.set(title=f"φ = {phi:g}", xlabel="Shift δ", ylabel="ARL", xticks=range(4))
        axes.label_outer()
    _legend_below(figure, grid[0])
    return figure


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


def comparison_figure(compared: pd.DataFrame, slope: float) -> Figure:
    """ARL against shift at one in-control ARL and one slope, with a panel for each phi."""
    figure, grid = plt.subplots(1, 4, sharey=True, figsize=(8, 3.9))
    figure.suptitle(f"A {'rising' if slope > 0 else 'falling'} trend, at equal in-control ARL")
    panels = compared[compared["slope"] == slope].groupby("phi", sort=False)
    for axes, (phi, rows) in zip(grid, panels, strict=True):
        for chart, (color, look) in _LOOKS.items():
            own = rows[rows["chart"] == chart]
            axes.plot(own["shift"], own["arl"], look, color=color, label=chart)
        axes.set(yscale="log", xlabel="Shift (process SDs)", ylabel="ARL", xticks=own["shift"])
        axes.set_title(f"φ = {phi:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.label_outer()
    _legend_below(figure, grid[0])
    return figure


def _draw_lines(axes: Axes, rows: pd.DataFrame) -> None:
    axes.plot("t", "centre", data=rows, color=style.BLACK, lw=1, label="Centre line", zorder=4)
    for side, name in (("upper", "NRC limits"), ("lower", "_lower limit")):
        axes.plot(rows["t"], rows[side], "--", color=style.VERMILION, lw=1.2, label=name, zorder=4)


def _mark_signals(axes: Axes, rows: pd.DataFrame, column: str, size: float = 3) -> None:
    axes.plot(rows["t"], rows[column], "D", color=style.ORANGE, ms=size, label="Signal")


def _legend_below(figure: Figure, axes: Axes, columns: int = 3) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
