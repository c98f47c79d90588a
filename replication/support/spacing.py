"""What the time stamps say of the order and spacing of the rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from replication.support import phrases

# Months differ in length and clocks jitter, but a skipped reading doubles the step.
_GAP = 1.5
_DAY = 86_400_000_000
_FEWEST_WORKING_DAYS = 10
_ENOUGH_FOR_A_STEP = 100
_GAP_CLOSED = "the rows on either side count as neighbours"
_GAP_KEPT = "the absent rows count as missing values"
_GAP_EITHER = (
    "the default chart counts absent rows among evenly spaced dates as missing values, and "
    f"otherwise {_GAP_CLOSED}"
)


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """An index of time stamps, periods or `datetime` objects as time stamps; else None."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    try:
        return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else _from_objects(index)
    except pd.errors.OutOfBoundsDatetime:  # before pandas 3, stamps span only 1677 to 2262
        return None


def _from_objects(index: pd.Index) -> pd.DatetimeIndex | None:
    if index.dtype.kind not in "OM" or isinstance(index, pd.MultiIndex):
        return None
    if pd.api.types.infer_dtype(index, skipna=True) not in ("date", "datetime", "datetime64"):
        return None
    try:
        return pd.DatetimeIndex(index)
    except (TypeError, ValueError):  # several UTC offsets, as across a clock change
        return pd.DatetimeIndex(pd.to_datetime(index, utc=True))


def is_newest_first(index: pd.Index) -> bool:
    steps = np.diff(_positions(index)[~index.isna()])
    return bool((steps < 0).sum() > (steps > 0).sum())


def missing_notes(values: np.ndarray, rows: np.ndarray) -> list[str]:
    missing = np.sort(rows[np.isnan(values)])
    count = phrases.counted(missing.size, "missing value")
    return [f"{count}, in {phrases.places('row', missing)}."] if missing.size else []


def spacing_notes(index: pd.Index, rows: np.ndarray, label: Callable[[int], str]) -> list[str]:
    """Report missing, repeated and backward stamps, and gaps. `label` gives a stamp as text."""
    notes = []
    absent = index.isna()
    if absent.any():
        notes.append(f"No time stamp in {phrases.places('row', rows[absent])}.")
    present = np.flatnonzero(~absent)
    positions = _positions(index)[present]
    steps = np.diff(positions)
    # Sorted, a row that is out of place leaves no false gap, and distant repeats meet.
    order = np.argsort(positions, kind="stable")
    ordered = positions[order]

    def report(entries: np.ndarray, noun: str, where: str, consequence: str) -> None:
        if entries.size:
            found = phrases.listed(entries, lambda i: f"row {rows[i]} ({label(i)})")
            notes.append(f"{phrases.counted(entries.size, noun)}{where} {found}; {consequence}.")

    repeats = np.sort(present[order[1:][np.diff(ordered) == 0]])
    report(repeats, "repeated time stamp", ", in", "every row is kept")
    report(present[1:][steps < 0], "backward time stamp", ", in", "the rows are not sorted")
    gaps = present[order[1:][_is_gap(ordered, index)]]
    # A row without a stamp may be just what fills the gap.
    gaps = gaps[~absent[gaps - 1]]
    report(gaps, "gap", " in time, before", _GAP_EITHER)
    return notes


def for_chart(note: str, keeps_time: bool) -> str:
    """A note as it holds once it is known whether the chart keeps in step over gaps."""
    return note.replace(_GAP_EITHER, _GAP_KEPT if keeps_time else _GAP_CLOSED)


def starts_after_gap(last: pd.Timestamp, following: pd.DatetimeIndex) -> bool:
    """Whether readings were skipped after `last`, to judge by the spacing of those that follow."""
    stamps = np.sort(_positions(following[:_ENOUGH_FOR_A_STEP].dropna()))
    return bool(_is_gap(np.r_[_positions(pd.DatetimeIndex([last])), stamps], following)[:1].any())


def _positions(index: pd.Index) -> np.ndarray:
    if isinstance(index, (pd.DatetimeIndex, pd.TimedeltaIndex)):
        return index.as_unit("us").asi8
    return index.to_numpy()


def _is_gap(ordered: np.ndarray, index: pd.Index) -> np.ndarray:
    """Which steps between sorted positions, on the clock of `index`, skip a reading."""
    steps = np.diff(ordered)
    if not steps.any():
        return steps > 0
    usual = np.quantile(steps[steps > 0], 0.5, method="lower")
    dates = isinstance(index, pd.DatetimeIndex)
    if dates and usual == _DAY and ordered.size >= _FEWEST_WORKING_DAYS:
        local = pd.DatetimeIndex(ordered.astype("M8[us]"), tz="UTC").tz_convert(index.tz)
        days = local.tz_localize(None).to_numpy().astype("M8[D]")
        if np.is_busday(days).all():
            return np.busday_count(days[:-1], days[1:]) > 1
    return steps > _GAP * usual
