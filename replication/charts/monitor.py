"""One call from a series to its alarms."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replication.charts import diagnostics
from replication.charts.catalogue import AUTOMATIC, DEFAULT_ARL0, DEFAULT_SHIFT
from replication.charts.chart import Chart, last_date, logarithms
from replication.charts.fitting import fit_model
from replication.charts.guarantee import guaranteed_scheme
from replication.charts.looking_back import (
    SEARCH_SHARE,
    excluded_rows,
    rows_to_fit,
    screened,
    training_warning,
    with_findings,
)
from replication.charts.result import Monitoring
from replication.charts.tuning import has_long_memory, tune
from replication.checks import Floats, as_series, check_count, check_number
from replication.events.stuck import stuck_anywhere
from replication.schemes import Scheme, Sided
from replication.support.time_axis import as_dates, for_chart, missing_notes, spacing_notes


def monitor(
    series: ArrayLike,
    *,
    train: int | None = None,
    model: str = "auto",
    scheme: str | Scheme = "cusum",
    arl0: float = DEFAULT_ARL0,
    guarantee: float | None = None,
    shift: float = DEFAULT_SHIFT,
    sided: Sided = "two",
    order: int | Sequence[int] | None = None,
    period: int | None = None,
    seed: int = 1,
    log: bool = False,
    exclude: ArrayLike | slice | None = None,
) -> Monitoring[Chart]:
    """Fit a model, tune a scheme to it, and monitor the series.

    The automatic model averages many and goes on learning, so that its false-alarm rate allows for
    what it does not know. Any other is fitted once and taken as exact. A `ChartWarning` gives the
    remedy if the training data casts doubt on the rate.

    Args:
        series: A list, an array or a Series, oldest first, with NaN for a missing value.
        train: Fit on this many first points and monitor the rest. By default it looks back over
            all points: the automatic chart finds their spikes and steps, and fits around them.
        model: "auto", "independent", "ar", "ima", "arima", "trend", "holt-winters",
            "robust-holt-winters", "xwam" or "sxwam"; or "bic", to choose among the plainer ones.
        scheme: "shewhart", "cusum", "ewma" or "lr", to be tuned; or "spread", to watch the SD of
            the errors. A scheme object keeps its own settings, and its limit too if it has one.
        arl0: The mean number of points to a false alarm.
        guarantee: Widen the limit until the true in-control ARL is at least `arl0` with this
            probability, such as 0.9. See `guaranteed_scheme`.
        shift: The size of the step, in error SDs, that the scheme should detect soonest.
        sided: "two", "upper" or "lower", for a scheme given by name.
        order: p for "ar", "xwam" and "sxwam"; (p, d, q) for "arima".
        period: The length of a season, for "auto", "bic" and Holt-Winters. 1 rules one out.
        seed: For the guarantee's bootstrap.
        log: Chart the natural logarithm, for readings whose spread grows with their level.
        exclude: Rows that are known to be bad, which then count as missing: labels as in `alarms`,
            slices of them (both ends included), or one truth value a row.

    Returns:
        A `Monitoring`, with the events, the alarms and the chart for the next point.

    Examples:
        >>> import replication as spc
        >>> result = spc.monitor(spc.example("nile"), train=25, model="independent")
        >>> int(result.alarms[0])
        1901

    References:
        Alwan, L. C. and Roberts, H. V. (1988). Time-series modeling for statistical process
        control. *Journal of Business & Economic Statistics* 6, 87-95.
    """
    if isinstance(series, (str, os.PathLike)):
        raise TypeError(f"pass the readings, not a file name: read_series({os.fspath(series)!r})")
    if not isinstance(model, str):
        raise TypeError(
            'model is a name, such as "ima"; for a model of your own, use Chart(model, scheme)'
        )
    if not isinstance(scheme, (str, Scheme)):
        raise TypeError('scheme is a name, such as "cusum", or an object, such as Cusum(k=0.5)')
    if np.iterable(train):
        raise TypeError("train is the number of first points to fit on; pass the series whole")
    model, values = model.lower(), as_series(series)
    if train is not None and check_count("train", train, 1) > values.size:
        raise ValueError(f"train is {train}, but the series has only {values.size} points")
    check_number("shift", shift, 0, ends="()")
    labels = series.index if isinstance(series, pd.Series) else pd.RangeIndex(values.size)
    excluded, log = excluded_rows(exclude, labels), bool(log)
    readings = np.where(excluded, np.nan, values)
    readings = logarithms(readings) if log else readings
    training, index, screening = readings[:train], labels[:train], None
    if period is not None:
        check_count("period", period, 1)
    if model == AUTOMATIC and not train:
        rate = SEARCH_SHARE / check_number("arl0", arl0, 1, ends="(]")
        screening = screened(readings, labels, period, rate)
        first = rows_to_fit(screening)
        training, index = screening.cleaned[:first], labels[:first]
        if screening.settled and screening.period == 1:
            period = 1  # which saves looking again
    fitted, reason, faults, before, after = fit_model(
        model, training, index, order, period, guarantee is not None
    )

    if not isinstance(scheme, Scheme):
        response = fitted.shift_response(-shift if sided == "lower" else shift)
        scheme = tune(scheme.lower(), response, arl0, sided, brief=model == AUTOMATIC)
    elif sided not in ("two", scheme.sided):
        raise ValueError("give `sided` to the scheme object itself, or pass the scheme by name")
    elif scheme.limit is None:
        scheme = scheme.design(arl0=arl0)
    elif guarantee is not None or arl0 != DEFAULT_ARL0:
        raise ValueError("arl0 and a guarantee set the limit, so pass a scheme without one")
    if guarantee is not None:
        scheme = guaranteed_scheme(fitted, scheme, arl0=arl0, probability=guarantee, seed=seed)
    if model == AUTOMATIC and has_long_memory(scheme):
        faults.append(diagnostics.LONG_MEMORY)

    for note in _series_notes(series, values, before is not None):
        warnings.warn(note, diagnostics.SeriesWarning, stacklevel=2)
    for fault in faults if train else map(diagnostics.of_whole_series, faults):
        warnings.warn(fault, diagnostics.ChartWarning, stacklevel=2)
    if model == AUTOMATIC:
        period = getattr(fitted, "period", period)
    if screening is None and (found := training_warning(training, index, period, log, not train)):
        warnings.warn(found, stacklevel=2)

    # Looking back, a stuck run is judged by the whole series, and not only by what came before it.
    stuck, repeats = stuck_anywhere(readings[:train])
    labelled = series.iloc[train:] if isinstance(series, pd.Series) else values[train:]
    if train:
        chart = Chart(fitted, scheme, log=log, position=train, calendar=after, repeats=repeats)
        result = chart._watch(readings[train:], labelled)
    else:
        chart = Chart(fitted.rewind(), scheme, log=log, calendar=before)
        result = chart._watch(readings if screening is None else screening.cleaned, labelled)
        chart, evidence = replace(result.chart, repeats=repeats), result._evidence
        result = replace(result, chart=chart, _evidence=evidence._replace(found=stuck))
        result = result if screening is None else with_findings(result, readings, screening)
    return replace(result, chart=replace(result.chart, last_time=last_date(labels)), reason=reason)


def _series_notes(series: ArrayLike, values: Floats, keeps_time: bool) -> list[str]:
    rows = np.arange(1, values.size + 1)
    notes = missing_notes(values, rows)
    if isinstance(series, pd.Series) and (dates := as_dates(series.index)) is not None:
        notes += spacing_notes(dates, rows, lambda position: str(series.index[position]))
    return [f"{for_chart(note, keeps_time)} (Rows count from 1.)" for note in notes]
