"""Our figures; the paper has none."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, ScalarFormatter

from replication.papers.hryniewicz import claims, layout
from replication.papers.hryniewicz.claims import STRONG_NEGATIVE, ByReading, Curves
from replication.papers.hryniewicz.single_chart import ideal_arl
from replication.study.readings import (
    FITTED_COLOR,
    LITERAL_COLOR,
    MAIN_COLOR,
    PRINTED_COLOR,
    Reading,
)
from replication.study.standard import ALIKE, NOTICEABLE
from replication.support import style

_PRINTED: dict[str, Any] = {"color": PRINTED_COLOR, "marker": "o", "mfc": "white", "ls": ""}


def _looks(results: ByReading, **literal_styles: Any) -> dict[Reading, dict[str, Any]]:
    """How each reading is drawn. The literal ones share a colour, and take turns at the styles."""
    turns = {name: cycle(values) for name, values in literal_styles.items()}
    looks = {}
    for reading in results:
        if reading.follows_text:
            own = {name: next(values) for name, values in turns.items()}
            looks[reading] = {"color": LITERAL_COLOR, "label": f"Literal: {reading.name}", **own}
        elif reading.best_fit:
            looks[reading] = {"color": FITTED_COLOR, "label": f"Best fit: {reading.name}", "lw": 2}
        else:
            looks[reading] = {"color": MAIN_COLOR, "label": "Main reading", "lw": 2, "zorder": 3}
    return looks


def gain_against_delay(sxwam: ByReading, printed: Curves) -> Figure:
    """For AR(-0.9), what each named weight gains in control and costs after a shift of 1."""
    figure, grid = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(8, 4.6))
    looks = _looks(sxwam, marker="v^sDx", lw=[0.8])
    sources = [(printed, {**_PRINTED, "ls": "-", "lw": 0.8, "label": "Printed", "zorder": 4})]
    sources += [(sxwam[reading], {"marker": "o", **look}) for reading, look in looks.items()]
    for axes, size in zip(grid, layout.SIZES, strict=True):
        for curves, look in sources:
            arls = claims.relative_arls(curves, STRONG_NEGATIVE, size)
            path = arls.loc[[1.0, *claims.NAMED_WEIGHTS]]
            axes.plot(path[1], 100 * path[0] - 100, markevery=slice(1, None), ms=4.5, **look)
        axes.fill_between([0.35, 1 + ALIKE], 100 * NOTICEABLE, 42, color=style.PALE, lw=0)
        axes.text(0.38, 40.5, "Our rule:\na gain at a\nmodest cost", va="top", fontsize=9)
        axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
        axes.set(xscale="log", xlim=(0.35, 17), ylim=(-18, 42))
        axes.set_xticks([0.5, 1, 2, 4, 8, 16], ["0.5", "1", "2", "4", "8", "16"])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_title(f"AR(-0.9), {size} training observations", fontsize=10)
    grid[0].set_ylabel("Gain in the in-control ARL, %")
    figure.supxlabel("ARL after a shift of 1, as a multiple of that at w = 1", fontsize=10)
    keys = grid[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside upper center", ncols=3, fontsize=9)
    return figure


def weight_curves(
    results: ByReading, printed: Curves, panels: Mapping[str, tuple[str, int, int]]
) -> Figure:
    """ARL against w. `panels` gives each title's process, training size and shift."""
    down = len(panels) // 2
    figure, grid = plt.subplots(
        down, 2, sharex=True, sharey=down > 2, figsize=(7, 1.6 + 1.6 * down)
    )
    looks = _looks(results, ls=["--", ":"])
    for axes, (title, setting) in zip(np.ravel(grid), panels.items(), strict=True):
        axes.plot(printed.loc[setting]["arl"], label="Printed", zorder=4, **_PRINTED)
        for reading, look in looks.items():
            axes.plot(results[reading].loc[setting]["arl"], **look)
        axes.set_title(title, fontsize=10)
        axes.set(xlim=(1.05, -0.05), xticks=[1, 0.5, 0])
    figure.supxlabel("Weight w of the estimated model (1 is the plain residual chart)", fontsize=10)
    figure.supylabel("Average run length (ARL)", fontsize=10)
    keys = figure.axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside upper center", ncols=3, fontsize=9)
    return figure


def arl_spread(distributions: pd.DataFrame, rows: pd.DataFrame) -> Figure:
    """The distribution of a chart's true in-control ARL against the size of its training sample."""
    panels = [
        ("X chart, independent", 0.0, "X", "table1", "X"),
        ("Residuals, independent", 0.0, "residuals", "table1", "residuals"),
        ("Residuals, AR(-0.9)", -0.9, "residuals", "table2", "rho=-0.9"),
        ("Residuals, AR(0.9)", 0.9, "residuals", "table3", "rho=0.9"),
    ]
    figure, grid = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7, 5.6))
    uncapped = distributions.query(f"reading == 'main' and cap == {layout.LONG_CAP}")
    for axes, (title, rho, chart, item, subject) in zip(grid.flat, panels, strict=True):
        chosen = uncapped[(uncapped["rho"] == rho) & (uncapped["chart"] == chart)]
        ours = chosen.pivot(index="size", columns="statistic", values="value")
        for low, high, alpha, share in (("q05", "q95", 0.25, "90%"), ("q25", "q75", 0.6, "50%")):
            label = f"Middle {share} of charts"
            axes.fill_between(
                ours.index, ours[low], ours[high], color=style.SKY, alpha=alpha, lw=0, label=label
            )
        for name, statistic, dashes, marker in (
            ("median", "MedARL", "-", "o"),
            ("mean", "AvgARL", "--", "D"),
        ):
            axes.plot(ours[statistic], dashes, color=MAIN_COLOR, label=f"Our {name}")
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
