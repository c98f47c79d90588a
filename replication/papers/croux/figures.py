"""The figures of the Croux notebook."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.papers.croux.housing import STARTUP, TRAINING_SIZE, Charts, HousingChart
from replication.papers.croux.study import LIMIT, METHODS, OUTLIER_SIZES, TRAINING_OUTLIER_PERCENTS
from replication.support import style

NAMES = {"HW": "Standard", "RHW": "Robust"}
_COLORS = {"HW": style.ORANGE, "RHW": style.BLUE}
_MARKERS = {"HW": "s", "RHW": "o"}


def echo_figure(echo: pd.DataFrame) -> Figure:
    """Forecasts and errors of both methods around one outlier."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 5))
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


def size_and_power_figure(rows: pd.DataFrame) -> Figure:
    """Table 1 for n = 100, from its main ledger rows: ours and the printed values."""
    figure, panels = plt.subplots(1, 2, figsize=(7, 3.9))
    for axes, measure in zip(panels, ("size", "power"), strict=True):
        own = rows[(rows["item"] == f"table1_{measure}") & (rows["row"] == "n=100")]
        for method in METHODS:
            _draw_cells(
                axes,
                TRAINING_OUTLIER_PERCENTS,
                own[own["column"].str.endswith(f"_{method}")],
                method,
            )
        axes.set(xticks=TRAINING_OUTLIER_PERCENTS, xlabel="Outliers in the training data (%)")
    panels[0].axhline(0.05, color=style.GREY, linestyle=":", label="Intended size")
    panels[0].set(
        title="Size, n = 100", ylabel="Share of good observations flagged", ylim=(0, None)
    )
    panels[1].set(title="Power, n = 100", ylabel="Share of outliers flagged")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_cells(axes: Axes, x: Sequence[int], cells: pd.DataFrame, method: str) -> None:
    look: dict[str, Any] = {"color": _COLORS[method], "marker": _MARKERS[method], "markersize": 6}
    axes.plot(x, cells["reproduced"].astype(float), label=f"{NAMES[method]}, ours", **look)
    printed = cells["published"].astype(float)
    axes.plot(
        x,
        printed,
        linestyle="--",
        markerfacecolor="white",
        label=f"{NAMES[method]}, printed",
        **look,
    )


def false_detection_figure(rows: pd.DataFrame, readings: dict[str, str]) -> Figure:
    """Table 2 for n = 100, from its ledger rows: the printed values against each reading."""
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(7, 3.9))
    for axes, method in zip(panels, METHODS, strict=True):
        own = rows[(rows["row"] == "n=100") & rows["column"].str.startswith(method)]
        looks = [(style.VERMILION, "-"), (style.GREEN, "--")]
        for (reading, label), (color, dashes) in zip(readings.items(), looks, strict=True):
            cells = own[own["reading"] == reading]
            axes.plot(OUTLIER_SIZES, cells["reproduced"], dashes, color=color, label=label)
        printed = cells["published"].astype(float)
        axes.plot(OUTLIER_SIZES, printed, "o", color=style.BLACK, markersize=6, label="Printed")
        axes.set(title=f"{NAMES[method]} chart, n = 100", xticks=OUTLIER_SIZES)
        axes.set_xlabel("Height k of the outliers (noise SDs)")
    panels[0].set(ylabel="False detection rate", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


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
