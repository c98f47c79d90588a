"""Does a 90% guarantee hold 90% of the time, and what does it cost in detection?

Each trial draws a training series from a process written out here, apart from the library. It fits
a chart with and without the guarantee, and measures both on fresh continuations of that series.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import replication as spc
from benchmarks.measure import Row, on_all_cores
from replication.charts.catalogue import DEFAULT_SHIFT
from replication.charts.guarantee import guaranteed_limits
from replication.charts.tuning import tune

ARL0, PROBABILITY = 370, 0.9
RUNS, HORIZON = 200, 8 * ARL0
SHIFT_SDS = 3
TRIALS = 250


def autoregression(noise: np.ndarray) -> np.ndarray:
    errors = noise[0].copy()
    errors[:, 0] /= np.sqrt(1 - 0.5**2)
    return lfilter([1], [1, -0.5], errors)


def wandering_level(noise: np.ndarray) -> np.ndarray:
    return noise[0] + 0.3 * (noise[0].cumsum(axis=1) - noise[0])


def local_linear_trend(noise: np.ndarray) -> np.ndarray:
    return noise[0] + 0.1 * (noise[1] + noise[2].cumsum(axis=1)).cumsum(axis=1)


#: The process, its one-step error SD, and the fit.
CASES: dict[str, tuple[Callable, float, Callable]] = {
    "AR(1)": (autoregression, 1.0, lambda train: spc.AR.fit(train, order=1)),
    "IMA": (wandering_level, 1.0, spc.IMA.fit),
    "Robust Holt-Winters": (local_linear_trend, 1.2586, spc.RobustHoltWinters.fit),
}


def first_alarms(model: spc.Model, schemes: list[spc.Scheme], futures: np.ndarray) -> np.ndarray:
    """Run lengths, scheme by run. A run without an alarm counts as the horizon."""
    errors = [model.forecast(future).standardized for future in futures]
    alarms = np.array([[scheme.scan(run).alarms for run in errors] for scheme in schemes])
    return np.where(alarms.any(axis=2), alarms.argmax(axis=2) + 1, HORIZON)


def trial(case: str, size: int, number: int) -> list:
    process, sd, fit = CASES[case]
    rng = np.random.default_rng([list(CASES).index(case), size, number])
    noise = rng.standard_normal((3 if process is local_linear_trend else 1, RUNS, size + HORIZON))
    noise[:, :, :size] = noise[:, :1, :size]
    series = process(noise)
    model, futures = fit(series[0, :size]), series[:, size:]
    schemes = {
        "Shewhart": spc.Shewhart().design(arl0=ARL0),
        "default CUSUM": tune("cusum", model.shift_response(DEFAULT_SHIFT), ARL0),
        "CUSUM, k = 0.5": spc.Cusum(k=0.5).design(arl0=ARL0),
    }
    # What `guaranteed_scheme` calls, here for the three schemes at once.
    limits = guaranteed_limits(model, list(schemes.values()), ARL0, PROBABILITY, None, number)
    designs = {}
    for (name, scheme), limit in zip(schemes.items(), limits, strict=True):
        designs[name, "nominal"] = scheme
        designs[name, "guaranteed"] = replace(scheme, limit=limit)
    in_control, shifted = (
        first_alarms(model, list(designs.values()), futures + step) for step in (0, SHIFT_SDS * sd)
    )
    return [
        (case, size, *key, design.limit, calm.mean(), moved.mean(), (moved <= 10).mean())
        for (key, design), calm, moved in zip(designs.items(), in_control, shifted, strict=True)
    ]


def summarise(trials: list[list]) -> pd.DataFrame:
    keys = ["model", "training_size", "scheme", "limits"]
    rows = pd.DataFrame(itertools.chain(*trials), columns=[*keys, "limit", "arl0", "arl1", "p10"])
    return rows.groupby(keys, sort=False).agg(
        trials=("arl0", "size"),
        coverage=("arl0", lambda arl: (arl >= ARL0).mean()),
        median_limit=("limit", "median"),
        median_arl0=("arl0", "median"),
        median_arl1=("arl1", "median"),
        p10=("p10", "mean"),
    )


def coverage(tiny: bool) -> list[Row]:
    cases = itertools.product(CASES, (50, 100), range(1 if tiny else TRIALS))
    return summarise(list(on_all_cores(trial, cases))).reset_index().to_dict("records")
