"""The figures of the Vander Wiel notebook, in the layouts that the paper describes."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from replication.papers.vander_wiel.comparison import TARGET, best_of_each
from replication.papers.vander_wiel.design_aids import ARL, LAMBDAS, P10, SHIFTS, TARGETS
from replication.papers.vander_wiel.families import EWMA, FAMILIES, LR
from replication.papers.vander_wiel.findings.rules import only
from replication.study.readings import MAIN_COLOR, PRINTED_COLOR
from replication.study.standard import NOTICEABLE
from replication.support import style

_IN_CONTROL = {ARL: "ARL$_0$", P10: "1/P$_0$(10)"}
# Every curve is of the main reading, so none takes the colour of another source.
_TARGET_LOOKS = ((style.PURPLE, ":"), (style.VERMILION, "--"), (MAIN_COLOR, "-"))
_FAMILY_LOOKS = (
    (MAIN_COLOR, "o-"),
    (style.PURPLE, "s--"),
    (style.VERMILION, "^-."),
    (style.GREY, ":"),
)
_PRINTED: dict[str, Any] = {
    "color": PRINTED_COLOR,
    "markersize": 10,
    "markeredgewidth": 2,
    "label": "Printed",
}
_TICKS = {ARL: (1, 3, 10, 30, 100, 500), P10: (1, 2, 5, 10, 20, 50)}
# How far below zero Figure 4 draws the mean of the errors.
_MEAN_OFFSET = 10


def _individuals(axes: Axes, chart: pd.DataFrame) -> None:
    axes.axhspan(
        chart["low"].iloc[0], chart["high"].iloc[0], color=style.PALE, label="Within limits"
    )
    axes.plot(chart["value"], ".-", color=style.BLUE, linewidth=0.8)
    _alarms(axes, chart["value"][chart["alarm"]])


def _alarms(axes: Axes, points: pd.Series) -> None:
    axes.plot(points, "D", color=style.VERMILION, label="Alarm")


def _errors_and_sums(top: Axes, bottom: Axes, charts: pd.DataFrame) -> None:
    reach, limit = 3 * charts["sigma"].iloc[0], charts["limit"].iloc[0]
    errors = {"value": charts["error"], "alarm": charts["shewhart_alarm"]}
    _individuals(top, pd.DataFrame(errors).assign(low=-reach, high=reach))
    bottom.axhspan(-limit, limit, color=style.PALE)
    bottom.plot(charts["upper"], color=style.BLUE, linewidth=1, label="High sum $H$")
    bottom.plot(charts["lower"], "--", color=style.BLACK, linewidth=1, label="Low sum, as $-L$")
    further = charts["upper"].where(charts["upper"] > -charts["lower"], charts["lower"])
    _alarms(bottom, further[charts["cusum_alarm"]])
    top.set(title="Forecast errors on a 3σ Shewhart chart", ylabel="Forecast error")
    bottom.set(title="Their CUSUM, restarted after each alarm", ylabel="Sum")


def _finish(figure: Figure, title: str, columns: int = 4) -> Figure:
    """Add a title, and one legend under all panels."""
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold", fontsize=11)
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, columnspacing=1
    )
    return figure


def _grid(
    rows: int, columns: int, size: tuple[float, float], sharey: bool = True
) -> tuple[Figure, Any]:
    """Panels with fixed margins, as an automatic layout of so many doubles the time to draw."""
    width, height = size
    figure, grid = plt.subplots(
        rows, columns, figsize=size, layout="none", sharex=True, sharey=sharey
    )
    margins = {
        "left": 0.9 / width,
        "right": 0.985,
        "bottom": 0.95 / height,
        "top": 1 - 0.7 / height,
    }
    figure.subplots_adjust(**margins, wspace=0.08 if sharey else 0.25, hspace=0.2)
    return figure, grid


def _log_scale(axes: Axes, criterion: str) -> None:
    ticks = _TICKS[criterion]
    axes.set(yscale="log", ylim=(0.85, 1.3 * ticks[-1]))
    axes.set_yticks(ticks, map(str, ticks))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(color=style.PALE, linewidth=0.6)


def _by_target(axes: Axes, rows: pd.DataFrame, criterion: str, column: str) -> None:
    for target, (color, dashes) in zip(TARGETS[criterion], _TARGET_LOOKS, strict=True):
        curve = rows[(rows["criterion"] == criterion) & (rows["target"] == target)]
        name = f"{_IN_CONTROL[criterion]} = {target}"
        axes.plot(curve["k"], curve[column], dashes, color=color, label=name)


def corrected_figure(chart: pd.DataFrame) -> Figure:
    """Figure 1."""
    figure, axes = plt.subplots(figsize=(7, 3.3))
    _individuals(axes, chart)
    axes.set(xlabel="Batch", ylabel="Corrected viscosity")
    return _finish(figure, "Figure 1, SIMULATED: viscosity as it would be with a fixed catalyst")


def feedback_figure(chart: pd.DataFrame, catalyst: pd.Series) -> Figure:
    """Figure 2."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 4.6), height_ratios=[3, 2])
    _individuals(top, chart)
    bottom.plot(catalyst, drawstyle="steps-mid", color=style.BLACK)
    top.set_ylabel("Viscosity")
    bottom.set(xlabel="Batch", ylabel="Catalyst change")
    return _finish(figure, "Figure 2, SIMULATED: viscosity under feedback, and the catalyst")


def error_figure(charts: pd.DataFrame) -> Figure:
    """Figure 3."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 5))
    _errors_and_sums(top, bottom, charts)
    bottom.set_xlabel("Batch")
    return _finish(figure, "Figure 3, SIMULATED: charts of the forecast errors")


def wandering_figure(table: pd.DataFrame) -> Figure:
    """Figure 4."""
    rows = table.groupby("lam")
    figure, grid = _grid(len(rows), 3, (7.5, 8), sharey=False)
    for panels, (lam, own) in zip(grid, rows, strict=True):
        for axes, column in zip(panels, ("series", "shifted", "error"), strict=True):
            axes.plot(own["period"], own[column], color=style.BLUE, linewidth=0.7)
        name = f"Mean of the errors, drawn {_MEAN_OFFSET} lower"
        mean = own["error_mean"] - _MEAN_OFFSET
        panels[2].plot(own["period"], mean, color=style.VERMILION, label=name)
        panels[2].set_ylim(-_MEAN_OFFSET - 1, 9)
        both = own[["series", "shifted"]].to_numpy()
        for axes in panels[:2]:
            axes.set_ylim(both.min() - 1, both.max() + 1)
        panels[0].set_ylabel(f"λ = {lam:g}\nvalue, in σ")
    titles = ("IMA", "With a step of 5σ", "Forecast errors")
    for top, bottom, title in zip(grid[0], grid[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel("Period")
    return _finish(figure, "Figure 4, SIMULATED: the larger λ is, the sooner a step fades")


def limits_figure(limits: pd.DataFrame, ledger_rows: pd.DataFrame) -> Figure:
    """Figure 5, with the limits that the paper's text reads from it."""
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(7, 3.8))
    for axes, criterion in zip(panels, TARGETS, strict=True):
        _by_target(axes, limits, criterion, "h")
        axes.set(xlabel="Reference value k", xlim=(0, 2), ylim=(0, 12))
        axes.grid(color=style.PALE, linewidth=0.6)
    printed = only(ledger_rows, column="h")
    k = printed["row"].str.extract(r"k=([\d.]+)")[0].astype(float)
    panels[0].plot(k, printed["published"].astype(float), "+", **_PRINTED)
    panels[0].set_ylabel("Limit h")
    for axes in panels:
        axes.legend(reverse=True)
    figure.suptitle(
        "Figure 5: the CUSUM's limit", x=0.01, ha="left", fontweight="bold", fontsize=11
    )
    return figure


def curves_figure(curves: pd.DataFrame) -> Figure:
    """Figure 6, with a row for each lambda where the paper has a column, to suit a narrow page."""
    figure, grid = _grid(len(LAMBDAS), len(SHIFTS), (7, 8))
    for panels, lam in zip(grid, LAMBDAS, strict=True):
        for axes, shift in zip(panels, SHIFTS, strict=True):
            _by_target(axes, only(curves, lam=lam, shift=shift), ARL, "value")
            _log_scale(axes, ARL)
            axes.set_xticks([0, 0.5, 1, 1.5, 2], ["0", "0.5", "1", "1.5", "2"])
        panels[0].set_ylabel(f"λ = {lam:g}\nARL")
    for top, bottom, shift in zip(grid[0], grid[-1], SHIFTS, strict=True):
        top.set_title(f"Step of {shift:g}σ")
        bottom.set_xlabel("Reference value k")
    return _finish(figure, "Figure 6: the CUSUM's ARL after a step (lower is better)")


def comparison_figure(comparison: pd.DataFrame) -> Figure:
    """Figure 7 or 8: the best member of each scheme against the step, for each lambda."""
    criterion = comparison["criterion"].iloc[0]
    figure, grid = _grid(3, 2, (7, 7.5))
    for axes, (lam, own) in zip(grid.flat, best_of_each(comparison).groupby("lam"), strict=True):
        for family, (color, dashes) in zip(FAMILIES, _FAMILY_LOOKS, strict=True):
            curve = own[own["family"] == family]
            axes.plot(curve["shift"], curve["value"], dashes, color=color, label=family, mfc="none")
        _log_scale(axes, criterion)
        axes.set(title=f"λ = {lam:g}", xlabel="Step μ, in σ", ylabel=criterion)
        axes.label_outer()
    number, target = 7 if criterion == ARL else 8, f"{_IN_CONTROL[criterion]} = {TARGET[criterion]}"
    return _finish(
        figure,
        f"Figure {number}: the best {criterion} of each scheme, at {target}",
    )


def gap_figure(closest: pd.DataFrame) -> Figure:
    """How far the best rival is from the CUSUM in each case; see `comparison.closest_rivals`."""
    table = closest.reset_index().assign(percent=lambda rows: 100 * rows["gap"])
    won = table["beats_cusum"]
    kinds = (
        ("Likelihood ratio wins", won & table["rival"].eq(LR), style.VERMILION, ""),
        ("EWMA wins", won & table["rival"].eq(EWMA), style.PURPLE, "////"),
        ("CUSUM wins", table["beaten"], MAIN_COLOR, ""),
        ("No clear winner", ~won & ~table["beaten"], style.GREY, ""),
    )
    lambdas = table["lam"].unique()
    figure, grid = _grid(2, len(lambdas), (8, 5.4))
    for panels, criterion in zip(grid, (ARL, P10), strict=True):
        for axes, lam in zip(panels, lambdas, strict=True):
            margin = (100 / (1 + NOTICEABLE) - 100, 100 * NOTICEABLE)
            axes.axhspan(*margin, color=style.PALE, label=f"Within {NOTICEABLE:.0%}")
            axes.axhline(0, color=style.BLACK, linewidth=0.6)
            for name, chosen, color, hatch in kinds:
                rows = only(table[chosen], criterion=criterion, lam=lam)
                if len(rows):
                    look: dict[str, Any] = {"color": color, "hatch": hatch, "label": name}
                    axes.bar(rows["shift"], rows["percent"], 0.4, **look)
        (widest,) = only(table, criterion=criterion).nsmallest(1, "gap").itertuples()
        label = f"{widest.gap:.0%}".replace("-", "−")
        at = (min(widest.shift, 3.6), widest.percent - 0.7)
        axes = panels[list(lambdas).index(widest.lam)]
        axes.text(*at, label, ha="center", va="top", fontweight="bold")
        panels[0].set_ylabel(f"Best rival's {criterion}\nagainst the CUSUM's, %")
    for top, bottom, lam in zip(*grid, lambdas, strict=True):
        top.set_title(f"λ = {lam:g}")
        bottom.set(xlabel="Step, in σ", xticks=[1, 2, 3, 4])
    grid[0, 0].set_ylim(table["percent"].min() - 5, table["percent"].max() + 2)
    return _finish(figure, "The tuned CUSUM's best rival: below zero, the rival is faster", 5)
