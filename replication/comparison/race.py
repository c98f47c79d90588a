"""Fit every model to the same series, calibrate each chart, and measure what it detects."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import replication as spc
from replication.checks import Floats, check_count, check_number
from replication.comparison.design import (
    IN_CONTROL,
    SCHEMES,
    SPIKE,
    SPIKE_SIZE,
    STEPS,
    Fit,
    Setting,
)
from replication.shifts import Means
from replication.simulation import in_chunks
from replication.study.capped_runs import limit_for_arl, run_lengths, scheme_peaks

#: Each run is watched for this many times the in-control ARL.
HORIZON_IN_ARLS = 3
# A result's slope against the in-control ARL is taken between these multiples of the target.
_AROUND = np.array([0.8, 1.0, 1.2])
_CHUNK = 50


@dataclass(frozen=True)
class Plan:
    """How many runs each chart gets, and the capped in-control ARL that it is calibrated to."""

    runs: int
    arl0: int
    seed: int

    def __post_init__(self) -> None:
        check_count("runs", self.runs, 20)
        check_count("arl0", self.arl0, 10)
        check_number("arl0", self.arl0, high=1000)  # every watched point of every run is in memory

    @property
    def horizon(self) -> int:
        return HORIZON_IN_ARLS * self.arl0

    def capped_arl(self, scheme: spc.Scheme, mean: Means = 0.0) -> float:
        """The engine's ARL for known parameters, with runs cut off at the horizon."""
        return float(spc.run_length(scheme, mean).survival(np.arange(self.horizon)).sum())


@cache
def textbook_scheme(name: str, plan: Plan) -> Any:
    """The scheme with the limit that meets the target if the model is exactly right."""
    scheme: Any = SCHEMES[name]
    low, high = (scheme.design(arl0=factor * plan.arl0).limit for factor in (1, 2))
    limit = brentq(lambda h: plan.capped_arl(replace(scheme, limit=h)) - plan.arl0, low, high)
    return replace(scheme, limit=limit)


def race(settings: Iterable[Setting], models: Mapping[str, Fit], plan: Plan) -> pd.DataFrame:
    """One row for each setting, model, scheme and change.

    `value` is the capped ARL or, for a spike, the chance of an alarm on it, at the calibrated
    `limit`; `textbook` is the same at the limit for known parameters. `by_run` holds one number a
    run, with mean `value`, whose spread includes the noise of the calibration. Runs are the same
    for all the charts of a setting, so differences of `by_run` give paired standard errors.
    """
    rows = []
    for setting in settings:
        about = {
            "process": setting.name,
            "training_size": setting.training_size,
            "outliers": setting.outliers,
        }
        label = "comparison {process} {training_size} {outliers}".format(**about)
        task = partial(_peaks, setting=setting, models=models, horizon=plan.horizon)
        chunks = list(in_chunks(task, plan.runs, seed=plan.seed, label=label, chunk_size=_CHUNK))
        for (model, scheme), changes in chunks[0].items():
            peaks = {
                c: np.concatenate([part[model, scheme][c] for part in chunks]) for c in changes
            }
            found = _measure(peaks, plan.arl0, textbook_scheme(scheme, plan).limit)
            rows += [{**about, "model": model, "scheme": scheme, **row} for row in found]
    return pd.DataFrame(rows)


def standard_error(by_run: Floats) -> float:
    return float(by_run.std(ddof=1) / by_run.size**0.5)


def _peaks(
    count: int, rng: np.random.Generator, setting: Setting, models: Mapping[str, Fit], horizon: int
) -> dict[tuple[str, str], dict[str, Floats]]:
    """By model and scheme, and then by change."""
    series = [setting.draw(horizon, rng) for _ in range(count)]
    # Up and down in turn, so that no chart gains from the direction of a trend or of outliers.
    units = setting.process.sigma * (-1.0) ** np.arange(count)
    peaks = {}
    for model, fit in models.items():
        runs = [
            _errors(fit(training), watched, unit)
            for (training, watched), unit in zip(series, units, strict=True)
        ]
        errors = {change: np.array([run[change] for run in runs]) for change in runs[0]}
        for name, scheme in SCHEMES.items():
            peaks[model, name] = {change: scheme_peaks(scheme, z) for change, z in errors.items()}
    return peaks


def _errors(model: spc.Model, watched: Floats, unit: float) -> dict[str, Floats]:
    """The standardized errors under each change, which comes at the first watched point."""
    healthy = model.forecast(watched)
    return {
        IN_CONTROL: healthy.standardized,
        **{
            name: model.forecast(watched + size * unit).standardized for name, size in STEPS.items()
        },
        SPIKE: (healthy.errors[:1] + SPIKE_SIZE * unit) / healthy.sd[:1],
    }


def _measure(peaks: dict[str, Floats], arl0: int, textbook: float) -> Iterator[dict[str, Any]]:
    def outcomes(change: str, limit: float) -> Floats:
        found = peaks[change]
        return (found[:, 0] > limit if change == SPIKE else run_lengths(found, limit)).astype(float)

    limits = limit_for_arl(peaks[IN_CONTROL], arl0 * _AROUND)
    shorter, in_control, longer = (outcomes(IN_CONTROL, limit) for limit in limits)
    for change in peaks:
        below, values, above = (outcomes(change, limit) for limit in limits)
        # The delta method: a run that is long in control lowers the limit, and so moves the result.
        slope = (above - below).mean() / (longer - shorter).mean()
        by_run = values - slope * (in_control - in_control.mean())
        uncalibrated = outcomes(change, textbook)
        yield {
            "change": change,
            "limit": limits[1],
            "value": values.mean(),
            # In control the value is the target by construction; its error is that of the limit.
            "se": standard_error(values if change == IN_CONTROL else by_run),
            "textbook": uncalibrated.mean(),
            "textbook_se": standard_error(uncalibrated),
            "by_run": by_run,
        }
