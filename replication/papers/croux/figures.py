"""The figures of the Croux notebook."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.papers.croux.housing import STARTUP, TRAINING_SIZE, Charts, HousingChart
from replication.papers.croux.study import LIMIT, METHODS, OUTLIER_SIZES, TRAINING_OUTLIER_PERCENTS
from replication.study.readings import FITTED_COLOR, MAIN_COLOR, PRINTED_COLOR
from replication.study.verdicts import MAIN
from replication.support import style

NAMES = {"HW": "Standard", "RHW": "Robust"}
_COLORS = {"HW": style.VERMILION, "RHW": style.BLUE}
_MARKERS = {"HW": "s", "RHW": "o"}


def echo_figure(echo: pd.DataFrame) -> Figure:
    """Forecasts and errors of both methods around one outlier."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 4.4))
    top.plot("time", "value", ".", data=echo, color=style.BLACK, markersize=6, label="Observed")
    for method, dashes in zip(METHODS, ("--", "-"), strict=True):
        look = {"color": _COLORS[method], "linestyle": dashes, "label": NAMES[method]}
        top.plot(echo["time"], echo[method], **look)
        bottom.plot(echo["time"], echo["value"] - echo[method], marker=_MARKERS[method], **look)
    limit = LIMIT * echo["sigma"].iloc[0]
    band = bottom.axhspan(-limit, limit, color=style.PALE, zorder=0, label="Within the limits")
    top.set(title="A simulated series with one outlier, and its forecasts", ylabel="Value")
    bottom.set(title="The forecast errors", xlabel="Time", ylabel="Error")
    top.legend()
    bottom.legend(handles=[band])
    return figure


def size_and_power_figure(rows: pd.DataFrame, best_fit: str) -> Figure:
    """Table 1 for n = 100, from its ledger rows under every reading."""
    figure, panels = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(7, 5))
    for pair, measure in zip(panels, ("power", "size"), strict=True):
        for axes, method in zip(pair, METHODS, strict=True):
            own = rows[(rows["item"] == f"table1_{measure}") & (rows["row"] == "n=100")]
            own = own[own["column"].str.endswith(f"_{method}")]
            _draw_cells(axes, TRAINING_OUTLIER_PERCENTS, own, best_fit)
            axes.set_title(f"{NAMES[method]} chart ({method}): {measure}")
    for axes in panels[1]:
        axes.axhline(0.05, color=style.GREY, linestyle=":", label="Intended size")
        axes.set(xlabel="Outliers in the training data (%)", ylim=(0, None))
    panels[0, 0].set_ylabel("Share of outliers flagged")
    panels[1, 0].set_ylabel("Share of good\nobservations flagged")
    figure.legend(*panels[1, 1].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def false_detection_figure(rows: pd.DataFrame, best_fit: str) -> Figure:
    """Table 2 for n = 100, from its ledger rows under every reading."""
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(7, 3.6))
    for axes, method in zip(panels, METHODS, strict=True):
        own = rows[(rows["row"] == "n=100") & rows["column"].str.startswith(method)]
        _draw_cells(axes, OUTLIER_SIZES, own, best_fit)
        axes.set_title(f"{NAMES[method]} chart ({method}), n = 100")
        axes.set_xlabel("Height k of the outliers (noise SDs)")
    panels[0].set(ylabel="False detection rate", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_cells(axes: Axes, x: Sequence[int], rows: pd.DataFrame, best_fit: str) -> None:
    """Some cells of a table as printed, under the main reading, and under the best-fitting one."""
    main, fitted = (rows[rows["reading"] == reading] for reading in (MAIN, best_fit))
    printed = main["published"].astype(float)
    axes.plot(x, printed, "o", color=PRINTED_COLOR, markersize=6, zorder=3, label="Printed")
    axes.plot(x, main["reproduced"].astype(float), "s-", color=MAIN_COLOR, label="Main reading")
    if len(fitted):
        label = f"Best fit: {best_fit}"
        axes.plot(x, fitted["reproduced"].astype(float), "--", color=FITTED_COLOR, label=label)
    axes.set_xticks(x)


def housing_figure(charts: Charts, planted: Sequence[pd.Period] = ()) -> Figure:
    """Figure 1: the forecasts over the control chart, with any `planted` months marked."""
    figure, panels = plt.subplots(
        2 * len(charts), figsize=(7, 0.6 + 3.5 * len(charts)), height_ratios=[1.15, 1] * len(charts)
    )
    for index, ((name, method), chart) in enumerate(charts.items()):
        top, bottom = panels[2 * index : 2 * index + 2]
        if index % 2:  # the two charts of a series have the same scales
            top.sharey(panels[2 * index - 2])
            bottom.sharey(panels[2 * index - 1])
        _draw_housing(top, bottom, chart, planted)
        subject = (
            f"{name} with two planted outliers (not real data)" if planted else f"housing {name}"
        )
        top.set(
            title=f"({'abcd'[index]}) {NAMES[method]} chart: {subject}", ylabel="Millions a year"
        )
        bottom.set_ylabel("Forecast error")
    handles = [handle for axes in panels[:2] for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    figure.align_ylabels()
    return figure


def _draw_housing(
    top: Axes, bottom: Axes, chart: HousingChart, planted: Sequence[pd.Period]
) -> None:
    points = chart.points.assign(year=lambda p: p.index.year + (p.index.month - 1) / 12)
    test = points.iloc[TRAINING_SIZE:]
    top.plot(points["year"], points["value"], ".", color=style.GREY, label="Observed")
    top.plot(points["year"], points["forecast"], color=style.BLUE, linewidth=1, label="Forecast")
    bottom.plot(points["year"], points["error"], ".", color=style.GREY, label="_Error")
    if planted:
        spoilt = points.loc[list(planted)]
        ring: dict[str, Any] = {"color": style.BLACK, "markersize": 10, "markerfacecolor": "none"}
        top.plot(spoilt["year"], spoilt["value"], "o", label="Planted outlier", **ring)
        bottom.plot(spoilt["year"], spoilt["error"], "o", label="_Planted outlier", **ring)
        for place in spoilt[["year", "value"]].itertuples(index=False, name=None):
            top.annotate("planted", place, (8, 0), textcoords="offset points", va="center")
        top.margins(y=0.1)
        bottom.margins(y=0.1)
    first, last = test["year"].iloc[[0, -1]]
    limits = [-chart.limit, chart.limit]
    bottom.hlines(limits, first, last, style.VERMILION, "dashed", lw=1, label="Limits")
    alarms = test[test["alarm"]]
    bottom.plot(alarms["year"], alarms["error"], "D", color=style.VERMILION, label="Alarm")
    for axes in (top, bottom):
        for end in (STARTUP, TRAINING_SIZE):
            line = axes.axvline(points["year"].iloc[end - 1], color=style.BLACK, ls=":", lw=1)
    line.set_label("End of start-up, end of training")
    top.sharex(bottom)
    top.tick_params(labelbottom=False)
    bottom.set_xlabel("Year")
