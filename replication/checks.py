"""Turn what a user passes into checked arrays and numbers, or say what is wrong with it."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Forecast errors this small, relative to the readings, are rounding noise and not variation.
_ROUNDING = 1e-14
_SQUARABLE = (1e-100, 1e100)


def as_series(values: ArrayLike, name: str = "the series") -> Floats:
    """Return the values as a one-dimensional float array, with NaN for each missing one."""
    kind = getattr(getattr(values, "dtype", None), "kind", "f")
    if kind in "mMc":
        raise ValueError(f"{name} holds dates or complex numbers; pass the readings instead")
    try:
        if np.ma.isMaskedArray(values):
            series: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        elif hasattr(values, "isna") and hasattr(values, "to_numpy"):
            series = values.to_numpy(dtype=float, na_value=np.nan)
        else:
            series = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must hold numbers, with NaN or None for a missing one ({error})"
        ) from None
    if series.ndim > 1:
        raise ValueError(f"{name} has shape {series.shape}; pass one column")
    # One array type only (writable, contiguous), so that each kernel compiles once.
    series = np.require(np.atleast_1d(series), requirements=["C", "W"])
    infinite = np.isinf(series)
    if infinite.any():
        raise ValueError(
            f"{name} is infinite at position {infinite.argmax()} (counted from 0); "
            "correct the value or mark it as missing with NaN"
        )
    return series


def as_training(values: ArrayLike, minimum: int) -> Floats:
    """Return a training series, refusing one that is too short or does not vary."""
    series = as_series(values, "the training series")
    present = series[~np.isnan(series)]
    if present.size < minimum:
        raise ValueError(
            f"the training series has {present.size} values and this model needs at least "
            f"{minimum}; train on more data"
        )
    if present.min() == present.max():
        raise ValueError(
            f"the scale is zero because all {present.size} training values equal {present[0]:g}; "
            "train on a period that varies, or record more digits"
        )
    if not _SQUARABLE[0] < (largest := np.abs(present).max()) < _SQUARABLE[1]:
        raise ValueError(
            f"training values of size {largest:.0e} cannot be squared in floating point; "
            "change their unit"
        )
    return series


def check_scale(scale: float, series: Floats, why: str) -> float:
    """Return a fitted error SD, refusing one that would give limits of no width."""
    if not scale > _ROUNDING * np.nanmedian(np.abs(series)):
        raise ValueError(
            f"the scale is zero because {why}; train on a period that varies more, "
            "or record more digits"
        )
    return float(scale)


def check_number(
    name: str, value: float, low: float = -math.inf, high: float = math.inf, *, ends: str = "[]"
) -> float:
    """Return a finite number between `low` and `high`; `ends` says which are included, as "(]"."""
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}")
    if value < low or (value == low and ends[0] == "("):
        bound = "above" if ends[0] == "(" else "at least"
        raise ValueError(f"{name} must be {bound} {low:g}, not {value:g}")
    if value > high or (value == high and ends[1] == ")"):
        bound = "below" if ends[1] == ")" else "at most"
        raise ValueError(f"{name} must be {bound} {high:g}, not {value:g}")
    return float(value)


def check_count(name: str, value: int, low: int = 0) -> int:
    """Return a whole number of at least `low`."""
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < low:
        raise ValueError(f"{name} must be at least {low}, not {value}")
    return int(value)
