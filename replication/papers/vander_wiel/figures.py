"""The figures of the Vander Wiel notebook, in the layouts that the paper describes."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from replication.papers.vander_wiel.comparison import TARGET, best_of_each
from replication.papers.vander_wiel.design_aids import ARL, LAMBDAS, P10, SHIFTS, TARGETS
from replication.papers.vander_wiel.families import FAMILIES
from replication.papers.vander_wiel.findings.rules import only
from replication.papers.vander_wiel.misestimation import EXAMPLE_LAMBDA
from replication.support import style

_IN_CONTROL = {ARL: "ARL$_0$", P10: "1/P$_0$(10)"}
_TARGET_LOOKS = ((style.GREEN, ":"), (style.ORANGE, "--"), (style.BLUE, "-"))
_FAMILY_LOOKS = (
    (style.BLUE, "o-"),
    (style.ORANGE, "s--"),
    (style.GREEN, "^-."),
    (style.BLACK, ":"),
)
_LAMBDA_LOOKS = (*_TARGET_LOOKS, (style.PURPLE, "-."), (style.BLACK, (0, (6, 1, 1, 1, 1, 1))))
_PRINTED: dict[str, Any] = {
    "color": style.VERMILION,
    "markersize": 10,
    "markeredgewidth": 2,
    "label": "Printed",
}
#: The twin of Figure 6 leaves out the step of 4, after which P(10) is all but 1.
TWIN_SHIFTS = (0.5, 2.0)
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
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
    return figure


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


def nile_figure(raw: pd.DataFrame, charts: pd.DataFrame) -> Figure:
    """The charts of Figures 1 and 3, for the flow of the Nile."""
    figure, (top, middle, bottom) = plt.subplots(3, sharex=True, figsize=(7, 6.8))
    _individuals(top, raw)
    _errors_and_sums(middle, bottom, charts)
    top.set(title="The flow on a standard chart", ylabel="Flow, 10$^8$ m³ a year")
    bottom.set_xlabel("Year")
    return _finish(figure, "The Nile at Aswan (real data)")


def wandering_figure(table: pd.DataFrame) -> Figure:
    """Figure 4."""
    rows = table.groupby("lam")
    figure, grid = plt.subplots(len(rows), 3, sharex=True, figsize=(7.5, 8))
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
    return _finish(figure, "Figure 4: the more a process wanders, the sooner a step is forgotten")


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
    figure, grid = plt.subplots(len(LAMBDAS), len(SHIFTS), sharex=True, sharey=True, figsize=(7, 9))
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


def twin_figure(curves: pd.DataFrame, choices: pd.DataFrame) -> Figure:
    """P(10) against k, with the k that each criterion picks; `choices` is `cost_of_twin`."""
    target = max(TARGETS[P10])
    figure, panels = plt.subplots(1, len(TWIN_SHIFTS), figsize=(7, 4.8))
    for axes, shift in zip(panels, TWIN_SHIFTS, strict=True):
        own = only(curves, criterion=P10, target=target, shift=shift)
        chances = 1 / own.pivot(index="k", columns="lam", values="value")
        for lam, (color, dashes) in zip(LAMBDAS, _LAMBDA_LOOKS, strict=True):
            axes.plot(chances[lam], linestyle=dashes, color=color, label=f"λ = {lam:g}")
        picks = only(choices, shift=shift)
        for column, name, symbol, fill, size in (
            ("k_by_p10", "Best k by P(10)", "o", style.BLACK, 5),
            ("k_by_arl", "Best k by ARL", "D", "none", 8),
        ):
            heights = [chances.loc[k, lam] for k, lam in picks[[column, "lam"]].to_numpy()]
            look: dict[str, Any] = {"color": style.BLACK, "mfc": fill, "markersize": size}
            axes.plot(picks[column], heights, symbol, label=name, **look)
        axes.set(title=f"Step of {shift:g}σ", xlabel="Reference value k", ylim=(0, None))
        axes.grid(color=style.PALE, linewidth=0.6)
    panels[0].set_ylabel("P(10), the chance of an early alarm")
    return _finish(figure, f"Choosing k by P(10), at P$_0$(10) = 1/{target} (higher is better)")


def comparison_figure(comparison: pd.DataFrame) -> Figure:
    """Figure 7 or 8: the best member of each scheme against the step, for each lambda."""
    criterion = comparison["criterion"].iloc[0]
    figure, grid = plt.subplots(3, 2, sharex=True, sharey=True, figsize=(7, 8))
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


def misestimation_figure(table: pd.DataFrame, ledger_rows: pd.DataFrame) -> Figure:
    """The actual ARL over the designed one: the paper's example on top, and four other designs."""
    table = table[table["run_in"]]
    designs = sorted(table.groupby(["lam", "k"]), key=lambda group: group[0][0] != EXAMPLE_LAMBDA)
    figure, named = plt.subplot_mosaic("aa;bc;de", figsize=(7, 8))
    panels = list(named.values())
    for axes, ((lam, k), own) in zip(panels, designs, strict=True):
        for (shift, rows), (color, dashes) in zip(
            own.groupby("shift"), _FAMILY_LOOKS, strict=False
        ):
            ratio, noise = rows["value"] / rows["designed"], 2 * rows["se"] / rows["designed"]
            name = f"Step of {shift:g}σ" if shift else "In control"
            look: dict[str, Any] = {
                "fmt": dashes,
                "color": color,
                "mfc": "none",
                "markersize": 4 if shift else 8,
            }
            axes.errorbar(rows["true_lam"], ratio, noise, label=name, **look)
        axes.set(title=f"Assumed λ = {lam:g}, k = {k:g}", xlabel="True λ", yscale="log")
        axes.set_xticks(own["true_lam"].unique()[::2])
        ticks = (0.5, 0.7, 1, 1.5) if axes is panels[0] else (0.2, 0.5, 1, 2, 5)
        axes.set_yticks(ticks, map(str, ticks))
        axes.set(ylim=(0.9 * ticks[0], 1.1 * ticks[-1]), ylabel="Actual / designed ARL")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.grid(color=style.PALE, linewidth=0.6)
    printed = ledger_rows[ledger_rows["column"].str.endswith("(%)")]
    # The paper gives ranges, so each end is drawn at the true lambda where ours has that sign.
    ends = designs[0][1]["true_lam"].agg(["max", "min"]).to_numpy()
    changes = printed["published"].astype(float).to_numpy()
    panels[0].plot(ends[(changes > 0).astype(int)], 1 + changes / 100, "+", **_PRINTED)
    return _finish(figure, "A CUSUM designed for the wrong λ (bars: 2 standard errors)")
