"""The picture of a monitored series."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from replication.charts.wording import describe, model_in_words
from replication.events.event import DRIFT, SPREAD, STEP, STUCK, Event
from replication.events.wording import by_clarity, capitalized
from replication.models.base import Model
from replication.schemes import Scheme, Shewhart
from replication.support import style
from replication.support.time_axis import as_dates

_MOST_DOTS = 600
_BINS = 2000
_MOST_MARKED = 60
# The width of a letter of an event's label, as a share of the axis.
_LETTER = 0.009
# The letters in a line of the title and of the subtitle, which fit a figure made 8 inches wide.
_TITLE, _SUBTITLE = 72, 100


def plot_monitoring(
    frame: pd.DataFrame,
    model: Model,
    scheme: Scheme,
    name: str,
    title: str,
    events: Sequence[Event],
) -> Figure:
    """Three panels, or two for a Shewhart scheme, whose statistic is the error itself."""
    shewhart = scheme.runs_as(Shewhart)
    # Names from a file are text: a dollar sign must not start a formula.
    with plt.rc_context({**style.RC, "text.parse_math": False, "date.converter": "concise"}):
        figure, axes = plt.subplots(
            2 if shewhart else 3,
            sharex=True,
            figsize=(9, 5.2 if shewhart else 6.8),
            height_ratios=[3, 2] if shewhart else [3, 1.6, 2],
        )
        figure.suptitle(textwrap.fill(title, _TITLE), x=0.01, ha="left", fontweight="bold")
        x = _horizontal_axis(axes[-1], frame.index)
        _draw_events(axes[0], x, events, len(frame))
        kept = _points_to_draw(frame)
        x, frame = x[kept], frame.iloc[kept]
        _draw_series(axes[0], x, frame, "Control limits" if shewhart else "Forecast ± 3 SD")
        axes[0].set_ylabel(textwrap.shorten(name, 36, placeholder="…") or "Value")
        axes[0].set_title(
            textwrap.fill(capitalized(model_in_words(model)), _SUBTITLE),
            pad=16 if events else None,
            fontsize=9,
        )
        if not shewhart:
            _draw_points(axes[1], x, frame["z"].to_numpy(), style.GREY)
            axes[1].axhline(0, color=style.BLACK, linewidth=0.6)
            axes[1].set_ylabel("Error (SDs)")
        _draw_statistic(axes[-1], x, frame, scheme)
        # Only the library's own statistics are known to be in error SDs.
        label = "Statistic (SDs)" if scheme.is_compiled else "Statistic"
        axes[-1].set_ylabel("Error (SDs)" if shewhart else label)
        axes[-1].set_title(describe(scheme), fontsize=9)
        figure.legend(loc="outside lower center", ncols=6)
        figure.align_ylabels()
    return figure


def _horizontal_axis(axes: Axes, index: pd.Index) -> np.ndarray:
    """Plot against the index where it is numbers or times in order, else against positions."""
    axes.set_xlabel(str(index.name or ("Point" if isinstance(index, pd.RangeIndex) else "Time")))
    if (dates := as_dates(index)) is not None:
        index = dates.tz_localize(None)
    if len(index) > 1 and index.dtype.kind in "iufM" and index.is_monotonic_increasing:
        if index.dtype.kind in "iu":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return index.to_numpy()

    def label(position: float, _: Any) -> str:
        text = str(index[int(position)]) if 0 <= position < len(index) else ""
        return text[:19].replace("$", r"\$")

    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    # Ticks made later copy the first one, which must read the escaped dollar sign as a dollar.
    axes.xaxis.get_major_ticks()[0].label1.set_parse_math(True)
    return np.arange(len(index))


def _points_to_draw(frame: pd.DataFrame) -> np.ndarray:
    """All points, or of a very long series the extremes and an alarm of each pixel-wide bin."""
    if len(frame) <= 10 * _BINS:
        return np.arange(len(frame))
    width = -(-len(frame) // _BINS)
    kept = []
    for column in frame.filter(regex="^(value|z|statistic|alarm|missing)"):
        values = frame[column].to_numpy(dtype=float)
        bins = np.pad(values, (0, -values.size % width), mode="edge").reshape(-1, width)
        for sign in (1, -1):
            extremes = np.where(np.isnan(bins), -np.inf, sign * bins).argmax(axis=1)
            kept.append(extremes + width * np.arange(len(bins)))
    return np.unique(np.minimum(np.concatenate(kept), len(frame) - 1))


def _draw_points(axes: Axes, x: np.ndarray, y: np.ndarray, color: str, **options: Any) -> None:
    marker = "." if x.size <= _MOST_DOTS else ""
    axes.plot(x, y, marker=marker, color=color, linewidth=0.6, **options)


def _mark_alarms(axes: Axes, x: np.ndarray, y: np.ndarray, **options: Any) -> None:
    axes.scatter(x, y, 42, style.VERMILION, marker="D", edgecolors="white", zorder=3, **options)


def _draw_events(axes: Axes, x: np.ndarray, events: Sequence[Event], size: int) -> None:
    """A line where a lasting event starts, a shade over a brief one, and the clearest named."""
    named: list[tuple[float, float]] = []
    for event in by_clarity(events)[:_MOST_MARKED]:
        if event.kind in (STEP, DRIFT, SPREAD):
            axes.axvline(x[event.start], color=style.GREEN, linewidth=1.2, zorder=1)
        elif event.length > 1:
            last = event.end if event.kind == STUCK else event.start + event.length - 1
            span = x[event.start], x[min(last, size - 1)]
            axes.axvspan(*span, color=style.GREEN, alpha=0.2, linewidth=0, zorder=0)
        text = event.kind if event.kind == STUCK else f"{event.kind} {'↓↑'[event.size > 0]}"
        place = (x[event.start] - x[0]) / (x[-1] - x[0]) if x[-1] > x[0] else 0.0
        half = _LETTER * (len(text) + 1) / 2
        if all(abs(place - other) > half + reach for other, reach in named):
            named.append((place, half))
            top = axes.get_xaxis_transform()
            axes.text(x[event.start], 1.01, text, transform=top, ha="center", fontsize=8.5)


def _draw_series(axes: Axes, x: np.ndarray, frame: pd.DataFrame, band: str) -> None:
    values, forecast = frame["value"].to_numpy(), frame["forecast"].to_numpy()
    _draw_points(axes, x, values, style.BLACK, label="Observed", zorder=2.5)
    axes.plot(x, forecast, color=style.BLUE, linewidth=1.2, label="Forecast")
    lower, upper = (frame[side].fillna(frame["forecast"]) for side in ("lower", "upper"))
    axes.fill_between(x, lower, upper, color=style.SKY, alpha=0.25, linewidth=0, label=band)
    if (vague := (upper - lower > 10 * (upper - lower).median()).to_numpy()).any():
        # A forecast that knows next to nothing, as at the first row, must not set the scale.
        shown = np.r_[values, lower[~vague], upper[~vague]]
        low, high = np.nanmin(shown), np.nanmax(shown)
        axes.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
    if x.size == 1:  # a line or a band through one point has no width
        axes.plot(x, forecast, "_", color=style.BLUE, markersize=24)
        axes.vlines(x, lower, upper, color=style.SKY, alpha=0.25, linewidth=24, zorder=1)
    alarm, missing = frame["alarm"].to_numpy(), frame["missing"].to_numpy()
    _mark_alarms(axes, x[alarm], values[alarm], label="Alarm")
    if missing.any():
        axes.plot(x[missing], forecast[missing], "x", color=style.GREY, label="Missing")


def _draw_statistic(axes: Axes, x: np.ndarray, frame: pd.DataFrame, scheme: Scheme) -> None:
    lines = frame.filter(regex="^z$" if scheme.runs_as(Shewhart) else "statistic").to_numpy()
    for line in lines.T:
        _draw_points(axes, x, line, style.BLACK)
    limit = scheme.limit or 0.0
    signs = {"two": (1, -1), "upper": (1,), "lower": (-1,)}[scheme.sided]
    for sign in signs:
        label = "Limit" if sign == signs[0] else None
        axes.axhline(sign * limit, color=style.VERMILION, linestyle="--", linewidth=1, label=label)
    # A look back also has alarms that are not the scheme's.
    alarm = frame["alarm"].to_numpy() & (np.abs(lines) > limit).any(axis=1)
    beyond = lines[alarm][np.arange(alarm.sum()), np.abs(lines[alarm]).argmax(axis=1)]
    _mark_alarms(axes, x[alarm], beyond)
