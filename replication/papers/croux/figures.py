"""The figures of the Croux notebook."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication import style
from replication.papers.croux.housing import STARTUP, TRAINING_SIZE, Charts, HousingChart
from replication.papers.croux.study import LIMIT, METHODS, OUTLIER_SIZES

NAMES = {"HW": "Standard", "RHW": "Robust"}
_COLORS = {"HW": style.ORANGE, "RHW": style.BLUE}
_MARKERS = {"HW": "s", "RHW": "o"}


def echo_figure(echo: pd.DataFrame) -> Figure:
    """Forecasts and errors of both methods around one outlier."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 5))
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


def false_detection_figure(rows: pd.DataFrame, readings: dict[str, str]) -> Figure:
    """Table 2 for n = 100, from its ledger rows: the printed values against each reading."""
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(8, 3.8))
    for axes, method in zip(panels, METHODS, strict=True):
        own = rows[(rows["row"] == "n=100") & rows["column"].str.startswith(method)]
        looks = [(style.VERMILION, "--"), (style.BLUE, "-")]
        for (reading, label), (color, dashes) in zip(readings.items(), looks, strict=True):
            cells = own[own["reading"] == reading]
            axes.plot(OUTLIER_SIZES, cells["reproduced"], dashes, color=color, label=label)
        printed = cells["published"].astype(float)
        axes.plot(OUTLIER_SIZES, printed, "o", color=style.BLACK, markersize=6, label="Printed")
        axes.set(title=f"{NAMES[method]} chart, n = 100", xticks=OUTLIER_SIZES)
        axes.set_xlabel("Size of the outliers (noise SDs)")
    panels[0].set(ylabel="False detection rate", ylim=(0, None))
    panels[1].legend()
    return figure


def housing_figure(charts: Charts, planted: bool = False) -> Figure:
    """Figure 1: for each series and method, the forecasts over the control chart."""
    series = list(dict.fromkeys(name for name, _ in charts))
    figure, grid = plt.subplots(
        2 * len(series),
        2,
        sharey="row",
        figsize=(10, 0.4 + 4.4 * len(series)),
        height_ratios=[3, 2] * len(series),
    )
    for index, ((name, method), chart) in enumerate(charts.items()):
        top, bottom = grid[2 * (index // 2) :, index % 2][:2]
        _draw_housing(top, bottom, chart)
        subject = f"{name} with two PLANTED outliers" if planted else f"housing {name}"
        top.set_title(f"({'abcd'[index]}) {NAMES[method]}: {subject}")
        if index % 2 == 0:
            top.set_ylabel("Millions a year")
            bottom.set_ylabel("Forecast error")
    handles = [handle for axes in grid[:2, 0] for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=5)
    figure.align_ylabels()
    return figure


def _draw_housing(top: Axes, bottom: Axes, chart: HousingChart) -> None:
    points = chart.points.assign(year=lambda p: p.index.year + (p.index.month - 1) / 12)
    test = points.iloc[TRAINING_SIZE:]
    top.plot(points["year"], points["value"], ".", color=style.GREY, label="Observed")
    top.plot(points["year"], points["forecast"], color=style.BLUE, linewidth=1, label="Forecast")
    bottom.plot(points["year"], points["error"], ".", color=style.GREY)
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
