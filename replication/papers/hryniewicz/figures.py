"""Our figures; the paper has none."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, ScalarFormatter

from replication.checks import Floats
from replication.models.base import Model
from replication.papers.hryniewicz import advice, layout
from replication.papers.hryniewicz.single_chart import ideal_arl
from replication.support import style

_PRINTED: dict[str, Any] = {"color": style.BLACK, "marker": "o", "mfc": "white", "ls": ""}
_READINGS = [(style.BLUE, "-"), (style.VERMILION, "--"), (style.GREEN, ":")]
_WEIGHT_AXIS = "Weight w of the estimated model (1 is the plain residual chart)"
#: The outcomes of `verdict_map`, with the colours of the bar and of its count.
_OUTCOMES = {
    "Agrees (reproduced or close)": (style.BLUE, "white"),
    "Too noisy to tell": (style.PALE, style.BLACK),
    "Differs, but agrees under another reading": (style.ORANGE, style.BLACK),
    "Differs: misprint or contradiction": (style.PURPLE, style.BLACK),
    "Differs: unexplained": (style.BLACK, "white"),
}
_PARTS = (
    "No averaging,\n100 or more observations",
    "No averaging,\n20 to 50 observations",
    "sXWAM, weak or\nmoderate correlation",
    "sXWAM,\nstrong correlation",
    "XWAM",
)


def example(series: Floats, trained: int, shifted: int, models: Mapping[str, Model]) -> Figure:
    """A simulated series, and the errors of the models that were fitted to its start."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 4.6))
    time = np.arange(1, series.size + 1)
    top.plot(time, series, color=style.BLACK, lw=1, marker=".")
    top.set(title="A simulated series", ylabel="Observation")
    for (name, model), (color, dashes) in zip(models.items(), _READINGS, strict=False):
        errors = model.forecast(series[trained:]).standardized
        bottom.plot(time[trained:], errors, dashes, color=color, lw=1.2, label=name)
    for axes in (top, bottom):
        axes.axvspan(0, trained + 0.5, color=style.PALE, alpha=0.6, lw=0)
        axes.axvline(shifted + 0.5, color=style.GREY, ls=":")
    for x, text in ((1, "training"), (shifted + 1.5, "level shifted")):
        top.text(x, 0.97, text, transform=top.get_xaxis_transform(), va="top", color=style.GREY)
    top.margins(y=0.22)
    bottom.hlines([-layout.LIMIT, layout.LIMIT], trained + 0.5, series.size, style.BLACK, lw=0.8)
    bottom.set(title="What each chart plots", xlabel="Time", ylabel="Residual, in SDs")
    bottom.set_xlim(0, series.size + 1)
    bottom.legend(loc="center left")
    return figure


def weight_curves(
    rows: pd.DataFrame, panels: Mapping[str, tuple[str, str]], readings: Mapping[str, str]
) -> Figure:
    """ARL against w from ledger rows. `panels` maps a title to a row of one of the tables."""
    down = len(panels) // 2
    figure, grid = plt.subplots(down, 2, sharex=True, sharey=down > 2, figsize=(7, 1 + 1.8 * down))
    for axes, (title, (item, row)) in zip(grid.flat, panels.items(), strict=True):
        line = rows[(rows["item"] == item) & (rows["row"] == row)]
        line = line.assign(w=line["column"].str.removeprefix("w=").astype(float))
        printed = line.drop_duplicates("w")
        axes.plot(printed["w"], printed["published"].astype(float), label="Printed", **_PRINTED)
        for (reading, label), (color, dashes) in zip(readings.items(), _READINGS, strict=False):
            ours = line[line["reading"] == reading]
            axes.plot(ours["w"], ours["reproduced"], dashes, color=color, label=label, zorder=1)
        axes.set_title(title, fontsize=10)
        axes.set(xlim=(1.05, -0.05), xticks=[1, 0.5, 0])
    return _finished(figure, "Average run length (ARL)", columns=3)


def _finished(figure: Figure, ylabel: str, columns: int) -> Figure:
    figure.supxlabel(_WEIGHT_AXIS, fontsize=10)
    figure.supylabel(ylabel, fontsize=10)
    keys = figure.axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside upper center", ncols=columns)
    return figure


def gain_curves(
    gains: pd.DataFrame,
    panels: Mapping[str, tuple[str, int, int]],
    readings: Mapping[str, str],
    ylabel: str,
) -> Figure:
    """The gain over the plain chart against w. `panels` gives each title's process, n and shift."""
    down = len(panels) // 2
    figure, grid = plt.subplots(
        down, 2, sharex=True, sharey="row" if down > 1 else False, figsize=(7, 2.8 + 1.4 * down)
    )
    curves = gains.groupby(["reading", "process", "size", "shift"])
    steps = [(style.GREY, "-."), _READINGS[2]][: len(readings) - 2]
    looks = [_READINGS[0], *steps, _READINGS[1]]
    for axes, (title, setting) in zip(grid.flat, panels.items(), strict=True):
        axes.axhline(0, color=style.PALE, lw=1, zorder=0)
        printed = curves.get_group((advice.PRINTED, *setting))
        axes.plot(printed["weight"], printed["gain"], label="Printed", **_PRINTED)
        for (reading, label), (color, dashes) in zip(readings.items(), looks, strict=True):
            ours = curves.get_group((reading, *setting))
            axes.plot(ours["weight"], ours["gain"], dashes, color=color, label=label, zorder=1)
        axes.set_title(title, fontsize=10)
        axes.set(xlim=(1.05, -0.05), xticks=[1, 0.7, 0.5, 0])
    return _finished(figure, ylabel, columns=3 if len(readings) < 3 else 2)


def arl_spread(distributions: pd.DataFrame, rows: pd.DataFrame) -> Figure:
    """The distribution of a chart's true in-control ARL against the size of its training sample."""
    panels = [
        ("X chart, independent", 0.0, "X", "table1", "X"),
        ("Residuals, independent", 0.0, "residuals", "table1", "residuals"),
        ("Residuals, AR(-0.9)", -0.9, "residuals", "table2", "rho=-0.9"),
        ("Residuals, AR(0.9)", 0.9, "residuals", "table3", "rho=0.9"),
    ]
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7, 6.4))
    uncapped = distributions.query(f"reading == 'main' and cap == {layout.LONG_CAP}")
    for axes, (title, rho, chart, item, subject) in zip(grid.flat, panels, strict=True):
        chosen = uncapped[(uncapped["rho"] == rho) & (uncapped["chart"] == chart)]
        ours = chosen.pivot(index="size", columns="statistic", values="value")
        for low, high, alpha, share in (("q05", "q95", 0.25, "90%"), ("q25", "q75", 0.6, "50%")):
            label = f"Middle {share} of charts"
            axes.fill_between(
                ours.index, ours[low], ours[high], color=style.SKY, alpha=alpha, lw=0, label=label
            )
        for name, statistic, (color, dashes), marker in zip(
            ("median", "mean"), ("MedARL", "AvgARL"), _READINGS, "oD", strict=False
        ):
            axes.plot(ours[statistic], dashes, color=color, label=f"Our {name}")
            printed = rows[(rows["item"] == item) & (rows["column"] == f"{subject} {statistic}")]
            axes.plot(
                printed["row"].str.removeprefix("n=").astype(int),
                printed["published"].astype(float),
                label=f"Printed {name}",
                **{**_PRINTED, "marker": marker},
            )
        nominal = ideal_arl(layout.LONG_CAP)
        axes.axhline(nominal, color=style.GREY, lw=0.8, ls=":", label="Known parameters")
        axes.set_title(title, fontsize=10)
        axes.set(xscale="log", yscale="log", xticks=[20, 100, 500, 2000])
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=ScalarFormatter(), minor_locator=NullLocator())
    figure.supylabel("True in-control ARL of a chart", fontsize=10)
    figure.supxlabel("Observations in the training sample", fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def verdict_map(rows: pd.DataFrame) -> Figure:
    """For each kind of chart, the share of its cells that agree, and why the rest do not."""
    parts = [_part(*cell) for cell in rows[["item", "row", "column"]].to_numpy()]
    agrees, noisy, reading, slip, unexplained = _OUTCOMES
    by_cause = {"": agrees, "other reading": reading, "unexplained": unexplained}
    outcomes = [
        noisy if verdict == "inconclusive" else by_cause.get(cause, slip)
        for verdict, cause in zip(rows["verdict"], rows["cause"], strict=True)
    ]
    counts = pd.crosstab(np.array(parts), np.array(outcomes))
    counts = counts.reindex(index=list(_PARTS), columns=list(_OUTCOMES), fill_value=0)
    shares = 100 * counts.div(counts.sum(axis=1), axis=0)
    figure, axes = plt.subplots(figsize=(7, 4.2))
    starts, places = shares.cumsum(axis=1) - shares, np.arange(len(_PARTS))
    for outcome, (color, ink) in _OUTCOMES.items():
        bars = axes.barh(places, shares[outcome], 0.7, starts[outcome], color=color, label=outcome)
        for bar, count in zip(bars, counts[outcome], strict=True):
            if bar.get_width() > 3.5:
                x, y = bar.get_center()
                axes.text(x, y, str(count), color=ink, ha="center", va="center")
    axes.set_yticks(places, _PARTS)
    axes.set(xlim=(0, 100), ylim=(len(_PARTS) - 0.5, -0.5))
    axes.set_xlabel("Share of the printed cells, % (the bars give the counts)")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _part(item: str, row: str, column: str) -> str:
    plain_long, plain_short, weak, strong, original = _PARTS
    if not layout.is_weighted(item):
        return plain_long if layout.training_size(row) >= 100 else plain_short
    chart, process, size, _ = layout.weighted_setting(item, row)
    if column == "w=1.0":
        return plain_long if size >= 100 else plain_short
    if chart == "XWAM":
        return original
    return strong if any(abs(value) > 0.5 for value in layout.PROCESSES[process]) else weak


def benefit(changes: pd.DataFrame, shift: int) -> Figure:
    """Averaging against the plain chart, as ratios on a logarithmic axis."""
    delays = [0.5, 1, 2, 4, 8]
    panels = [
        ("Time to a false alarm\n(right is better)", "before", 0, [0.5, 0.7, 1, 1.4, 2]),
        ("Delay, shift at start\n(left is better)", "before", shift, delays),
        ("Delay, shift later\n(left is better)", "during", shift, delays),
    ]
    figure, grid = plt.subplots(1, len(panels), sharey=True, figsize=(7.5, 4.2))
    processes = list(changes["process"].unique())
    for axes, (title, onset, step, ticks) in zip(grid, panels, strict=True):
        shown = changes[(changes["onset"] == onset) & (changes["shift"] == step)]
        lines = shown.groupby(["chart", "size"], sort=False)
        for index, ((chart, size), line) in enumerate(lines):
            color, marker = (style.BLUE, "o") if chart == "XWAM" else (style.VERMILION, "s")
            axes.plot(
                1 + line["change"] / 100,
                line["process"].map(processes.index) + 0.17 * (index - 1.5),
                marker,
                color=color,
                mfc=color if size == changes["size"].min() else "white",
                ms=5,
                label=f"{chart}, n = {size}",
            )
        axes.axvline(1, color=style.GREY, lw=0.8, zorder=0)
        for boundary in np.arange(len(processes) - 1) + 0.5:
            axes.axhline(boundary, color=style.PALE, lw=0.6)
        axes.set_title(title, fontsize=10)
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
    grid[0].set_yticks(range(len(processes)), processes)
    grid[0].invert_yaxis()
    figure.supxlabel("Ratio to the plain residual chart", fontsize=10)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
