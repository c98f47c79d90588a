"""The figures of the comparison notebook."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from replication import style
from replication.comparison import averaging, patterns
from replication.comparison.design import (
    CHANGES,
    LONG,
    MODELS,
    PROCESSES,
    SCHEMES,
    SHORT,
    SPIKE,
    STEPS,
)
from replication.comparison.presentation import period_name

_LOOKS = {
    "Shewhart": (style.BLACK, "o", ":"),
    "CUSUM": (style.BLUE, "s", "-"),
    "EWMA": (style.ORANGE, "^", "-"),
    patterns.FLIPPED: (style.GREEN, "v", "--"),
    patterns.MATCHED: (style.VERMILION, "D", "-"),
}
_SHADES = LinearSegmentedColormap.from_list("better", ["white", style.SKY, style.BLUE])


def process_figure(samples: pd.DataFrame) -> Figure:
    """A sample of each process over the error mean that its best forecast has after a step."""
    figure, grid = plt.subplots(2, len(PROCESSES), sharex="row", figsize=(10, 4.4))
    for (top, bottom), (name, rows) in zip(
        grid.T, samples.groupby("process", sort=False), strict=True
    ):
        top.plot(rows["t"], rows["value"], color=style.BLUE, lw=0.8)
        top.set(title=name, xlabel="Time")
        first = rows.head(12)
        bottom.bar(first["t"], first["error_mean"], color=style.ORANGE)
        bottom.axhline(0, color=style.BLACK, lw=0.6)
        bottom.set(xlabel="Points since a step of 1", ylim=(-0.3, 1.05), xticks=[1, 4, 8, 12])
    grid[0, 0].set_ylabel("Simulated reading")
    grid[1, 0].set_ylabel("Mean forecast error")
    figure.align_ylabels()
    return figure


def averaging_figure(gains: pd.DataFrame) -> Figure:
    """The ARL of each averaged model over that of the plain one, with two standard errors."""
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(8.5, 5.4))
    places = np.arange(len(averaging.PHIS))
    for panels, model in zip(grid, averaging.AVERAGED, strict=True):
        for axes, change in zip(panels, STEPS, strict=True):
            own = gains[(gains["model"] == model) & (gains["change"] == change)]
            for offset, scheme in zip((-0.18, 0, 0.18), SCHEMES, strict=True):
                rows, (color, marker, _) = own[own["scheme"] == scheme], _LOOKS[scheme]
                bars = places + offset, rows["ratio"], 2 * rows["ratio_se"]
                axes.errorbar(*bars, fmt=marker, color=color, ms=5, label=scheme)
            axes.axhline(1, color=style.GREY, lw=0.8)
            axes.set(title=f"{model}, {change}", yscale="log", ylabel="ARL over that of plain AR")
            axes.set_xticks(places, map(str, averaging.PHIS))
            axes.set_yticks([0.5, 0.7, 1, 1.4, 2, 2.8], ["0.5", "0.7", "1", "1.4", "2", "2.8"])
            axes.minorticks_off()
            axes.set_xlabel("Autocorrelation φ")
            axes.label_outer()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def pattern_figure(arls: pd.DataFrame) -> Figure:
    """Three of the error means, over the ARL of each scheme against their period."""
    figure = plt.figure(figsize=(9, 6))
    rows = figure.add_gridspec(2, height_ratios=[1, 2.4])
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    shapes = above.subplots(1, 3, sharey=True)
    for axes, period in zip(shapes, (np.inf, 10, 2), strict=True):
        means = patterns.oscillating_process(period).shift_response(1).first(20)
        axes.bar(np.arange(1, 21), means, color=style.GREY)
        axes.set(title=f"Period {period_name(period)}", xlabel="Points since the step")
        axes.set_xticks([1, 10, 20])
    shapes[0].set_ylabel("Mean error")
    places = np.arange(len(patterns.PERIODS))
    for axes, (size, own) in zip(below.subplots(1, 2), arls.groupby("size"), strict=True):
        for scheme, (color, marker, dashes) in _LOOKS.items():
            values = own.loc[own["scheme"] == scheme, "arl"]
            (line,) = axes.plot(places, values, color=color, marker=marker, ls=dashes, label=scheme)
            if scheme == "Shewhart":  # a broad band, as the others often lie on it
                line.set(color=style.PALE, linewidth=7, linestyle="-", marker="")
        axes.set(title=f"A step of {size:g} SDs", ylabel="ARL", ylim=(0, None))
        axes.set_xticks(places, [f"{period:g}".replace("inf", "∞") for period in patterns.PERIODS])
        axes.set_xlabel("Period of the error mean")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def overview_figure(standings: pd.DataFrame, arl0: float) -> Figure:
    """Every chart in every situation, darker where it does better, and the advised one boxed."""
    figure, grid = plt.subplots(len(PROCESSES), len(CHANGES), figsize=(11, 10.5))
    for panels, process in zip(grid, PROCESSES, strict=True):
        for axes, change in zip(panels, CHANGES, strict=True):
            rows = standings[(standings["process"] == process) & (standings["change"] == change)]
            _draw_panel(axes, rows, arl0)
            axes.set_yticks(
                range(len(MODELS)), MODELS if change == CHANGES[0] else [""] * len(MODELS)
            )
            axes.set_xticks(range(2 * len(SCHEMES)), ["Shew.", "CUSUM", "EWMA"] * 2, fontsize=8.5)
        panels[0].set_ylabel(process, fontweight="bold", fontsize=11)
    for axes, change in zip(grid[0], CHANGES, strict=True):
        measure = "% caught" if change == SPIKE else "ARL"
        axes.set_title(f"{change.capitalize()}: {measure}", loc="center", fontweight="bold")
    for axes in grid.flat:
        top = axes.secondary_xaxis("top")
        top.set_xticks([1, 4], [f"{size} training points" for size in (SHORT, LONG)], fontsize=9)
        top.tick_params(length=0, pad=2)
        top.spines["top"].set_visible(False)
    figure.supxlabel(
        f"Darker is better; an ARL of {arl0:g} is no better than a false alarm. Boxed: our advice. "
        "(In brackets: not dependable.)",
        fontsize=10,
    )
    return figure


def _draw_panel(axes: Axes, rows: pd.DataFrame, arl0: float) -> None:
    merits = np.zeros((len(MODELS), 2 * len(SCHEMES)))
    for cell in rows.itertuples():
        y = list(MODELS).index(cell.model)
        x = list(SCHEMES).index(cell.scheme) + len(SCHEMES) * (cell.training_size == LONG)
        if cell.change == SPIKE:
            merits[y, x], text = cell.value, f"{100 * cell.value:.0f}"
        else:
            merits[y, x] = 1 - np.log(cell.value) / np.log(arl0)
            text = f"{cell.value:.{int(cell.value < 9.95)}f}"
        text = text if cell.dependable else f"({text})"
        weight = "bold" if cell.advised else "normal"
        axes.text(x, y, text, ha="center", va="center", fontsize=9, fontweight=weight)
        if cell.advised:
            box = Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, lw=2, zorder=4, clip_on=False)
            axes.add_patch(box).set_edgecolor(style.BLACK)
    axes.imshow(merits, cmap=_SHADES, vmin=0, vmax=1.2, aspect="auto")
    axes.axvline(len(SCHEMES) - 0.5, color=style.GREY, lw=0.8)
    axes.tick_params(length=0)
    axes.spines[:].set(visible=True, color=style.PALE)
