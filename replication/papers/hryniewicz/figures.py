"""Our figures; the paper has none."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, ScalarFormatter
from scipy.stats import norm

from replication import style
from replication.checks import Floats
from replication.models.base import Model
from replication.papers.hryniewicz import layout

_PRINTED: dict[str, Any] = {"color": style.BLACK, "marker": "o", "mfc": "white", "ls": ""}
_READINGS = [(style.BLUE, "-"), (style.VERMILION, "--"), (style.GREEN, ":")]
_VERDICTS = {
    "reproduced": (style.BLUE, "s"),
    "close": (style.SKY, "o"),
    "inconclusive": (style.ORANGE, "^"),
    "differs": (style.VERMILION, "X"),
}


def example(series: Floats, trained: int, shifted: int, models: Mapping[str, Model]) -> Figure:
    """A simulated series, and the errors of the models that were fitted to its start."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4.6))
    time = np.arange(1, series.size + 1)
    top.plot(time, series, color=style.BLACK, lw=1, marker=".")
    top.set(title="A simulated series", ylabel="Reading")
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
    across = min(len(panels), 4)
    down = len(panels) // across
    figure, grid = plt.subplots(
        down, across, sharex=True, sharey=down > 1, figsize=(9, 0.8 + 2.2 * down), squeeze=False
    )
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
    figure.supxlabel("Weight w of the estimated model (1 is the plain residual chart)", fontsize=10)
    figure.supylabel("Average ARL", fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def arl_spread(distributions: pd.DataFrame, rows: pd.DataFrame) -> Figure:
    """The distribution of a chart's true in-control ARL against the size of its training sample."""
    panels = [
        ("X chart, independent", 0.0, "X", "table1", "X"),
        ("Residuals, independent", 0.0, "residuals", "table1", "residuals"),
        ("Residuals, AR(-0.9)", -0.9, "residuals", "table2", "rho=-0.9"),
        ("Residuals, AR(0.9)", 0.9, "residuals", "table3", "rho=0.9"),
    ]
    figure, grid = plt.subplots(1, 4, sharex=True, sharey=True, figsize=(9, 3.9))
    uncapped = distributions[distributions["cap"] == layout.LONG_CAP]
    for axes, (title, rho, chart, item, subject) in zip(grid, panels, strict=True):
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
        nominal = 0.5 / norm.sf(layout.LIMIT)
        axes.axhline(nominal, color=style.GREY, lw=0.8, ls=":", label="Known parameters")
        axes.set_title(title, fontsize=10)
        axes.set(xscale="log", yscale="log", xticks=[20, 100, 500, 2000])
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=ScalarFormatter(), minor_locator=NullLocator())
    grid[0].set_ylabel("True in-control ARL of a chart")
    figure.supxlabel("Readings in the training sample", fontsize=10)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def verdict_map(rows: pd.DataFrame) -> Figure:
    """One mark for each printed cell, where it stands in its table."""
    figure, grid = plt.subplots(4, 4, figsize=(9, 8.6), gridspec_kw={"hspace": 0.1})
    for axes, (item, table) in zip(grid.flat, rows.groupby("item", sort=False), strict=True):
        down, names = pd.factorize(table["row"])
        if layout.is_weighted(item):
            across = 10 - 10 * table["column"].str.removeprefix("w=").astype(float).to_numpy()
            axes.set_xticks([0, 5, 10], ["w = 1", "0.5", "0"])
        else:
            across, columns = pd.factorize(table["column"])
            halves = [column.split()[0].replace("rho=", "ρ = ") for column in columns[::4]]
            axes.set_xticks([1.5, 5.5], halves)
        for verdict, (color, marker) in _VERDICTS.items():
            these = (table["verdict"] == verdict).to_numpy()
            axes.scatter(across[these], down[these], 52, color, marker=marker, lw=0)
        title = item.replace("table", "Table ")
        if item in layout.SHIFT_TABLES:
            _, process, size = layout.SHIFT_TABLES[item]
            title += f": {_short(process)}, n = {size}"
        elif item in layout.IN_CONTROL_TABLES:
            title += f": n = {layout.IN_CONTROL_TABLES[item]}"
        axes.set_title(title, fontsize=9)
        axes.set_yticks(range(len(names)), [_short(name).replace("=", " ") for name in names])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.tick_params(length=0, labelsize=8)
        axes.spines[:].set_visible(False)
    keys = [
        Line2D([], [], color=color, marker=marker, ms=8, mew=0, ls="", label=verdict)
        for verdict, (color, marker) in _VERDICTS.items()
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=4)
    return figure


def _short(name: str) -> str:
    """A process of several coefficients, by its order."""
    return f"order {name.count(',') + 1}" if "," in name else name


def benefit(changes: pd.DataFrame, shift: int) -> Figure:
    """Averaging against the plain chart, as ratios on a logarithmic axis."""
    delays = [0.5, 1, 2, 4, 8]
    panels = [
        ("Time to a false alarm\n(right is better)", "before", 0, [0.5, 0.7, 1, 1.4, 2]),
        ("Delay, shifted from the start\n(left is better)", "before", shift, delays),
        ("Delay, shifted while running\n(left is better)", "during", shift, delays),
    ]
    figure, grid = plt.subplots(1, len(panels), sharey=True, figsize=(9, 4))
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
