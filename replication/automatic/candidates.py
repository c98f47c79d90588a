"""The regressions that are averaged, and the summaries of the past on which they regress.

Each forecasts the next change, d = y[t] - y[t-1], as b . f. The features f follow
f' = TRANSITION f + GAIN d, so a fixed b is a linear filter of the series.
"""

import math
from typing import NamedTuple

import numpy as np

# LEVEL is the last value, CHANGE_j the j-th last change, and EWMA_x and HOLT are forecasts less the
# last value. ECHO is an average of the past errors at this point of the season.
LEVEL, CHANGE_1, CHANGE_2, CHANGE_3, EWMA_55, EWMA_30, EWMA_12, EWMA_04, HOLT, SLOPE = range(10)
CONSTANT, TIME, ECHO = 10, 11, 12
#: The features that remember the series come first.
DYNAMIC, FEATURES = 10, 13

_EWMA_WEIGHTS = {EWMA_55: 0.55, EWMA_30: 0.3, EWMA_12: 0.12, EWMA_04: 0.04}
_HOLT_LEVEL_WEIGHT, _HOLT_SLOPE_WEIGHT = 0.35, 0.05
# Prior variances of the coefficients; those of CONSTANT and TIME are in error variances.
_PRIOR_VARIANCES = {CONSTANT: 2.0, TIME: 0.04}
_USUAL_PRIOR_VARIANCE = 0.25

STEADY = "independent readings about a steady level"
CORRELATED = "correlated readings about a steady level"
WANDERING = "a level that wanders"
TRENDING = "a straight trend"
DRIFTING = "a level that wanders and drifts"
BENDING = "a trend whose slope wanders"
# A family that wanders can mimic the others on short data, and absorbs steps, so it must earn its
# weight.
_FAMILY_PRIORS = {
    STEADY: 0.1,
    CORRELATED: 0.36,
    WANDERING: 0.14,
    TRENDING: 0.3,
    DRIFTING: 0.02,
    BENDING: 0.08,
}


class Candidate(NamedTuple):
    #: Saved charts record its weight under this.
    name: str
    family: str
    #: The coefficients that are learnt.
    free: tuple[int, ...]
    #: The prior mean of a free coefficient, and the value of any other; 0 if absent.
    centre: dict[int, float]


_CHANGES = (CHANGE_1, CHANGE_2, CHANGE_3)
CANDIDATES = (
    Candidate("independent", STEADY, (CONSTANT,), {LEVEL: -1}),
    Candidate("ar1", CORRELATED, (CONSTANT, LEVEL), {LEVEL: -0.7}),
    Candidate("ar2", CORRELATED, (CONSTANT, LEVEL, CHANGE_1), {LEVEL: -0.7}),
    Candidate("ar1 ewma", CORRELATED, (CONSTANT, LEVEL, EWMA_55), {LEVEL: -0.5}),
    Candidate("ar4", CORRELATED, (CONSTANT, LEVEL, *_CHANGES, ECHO), {LEVEL: -0.7}),
    Candidate("random walk", WANDERING, (), {}),
    Candidate("quick ewma", WANDERING, (), {EWMA_55: 1}),
    Candidate("medium ewma", WANDERING, (), {EWMA_30: 1}),
    Candidate("slow ewma", WANDERING, (), {EWMA_12: 1}),
    Candidate("slowest ewma", WANDERING, (EWMA_04,), {EWMA_04: 0.7}),
    Candidate("ari1", WANDERING, (CHANGE_1,), {}),
    Candidate("two ewmas", WANDERING, (EWMA_55, EWMA_12, ECHO), {EWMA_55: 0.3, EWMA_12: 0.3}),
    Candidate("trend", TRENDING, (CONSTANT, TIME), {LEVEL: -1}),
    Candidate("trend ar1", TRENDING, (CONSTANT, TIME, LEVEL), {LEVEL: -0.7}),
    Candidate("trend ar2", TRENDING, (CONSTANT, TIME, LEVEL, CHANGE_1, ECHO), {LEVEL: -0.7}),
    Candidate("drift", DRIFTING, (CONSTANT, EWMA_55, EWMA_30), {EWMA_55: 0.3, EWMA_30: 0.3}),
    Candidate("holt", BENDING, (HOLT, SLOPE), {HOLT: 0.7, SLOPE: 0.3}),
    Candidate("holt2", BENDING, (CHANGE_1, CHANGE_2, HOLT, SLOPE, ECHO), {HOLT: 0.3, SLOPE: 0.3}),
    Candidate(
        "general", WANDERING, (LEVEL, CONSTANT, *_CHANGES, EWMA_55, EWMA_30, EWMA_04, ECHO), {}
    ),
)
COUNT = len(CANDIDATES)
MOST_FREE = max(len(candidate.free) for candidate in CANDIDATES)


def _dynamics() -> tuple[np.ndarray, np.ndarray]:
    transition, gain = np.zeros((DYNAMIC, DYNAMIC)), np.zeros(DYNAMIC)
    transition[LEVEL, LEVEL] = gain[LEVEL] = gain[CHANGE_1] = 1
    transition[CHANGE_2, CHANGE_1] = transition[CHANGE_3, CHANGE_2] = 1
    for feature, weight in _EWMA_WEIGHTS.items():
        transition[feature, feature], gain[feature] = 1 - weight, weight - 1
    for feature, share in (
        (SLOPE, _HOLT_SLOPE_WEIGHT),
        (HOLT, _HOLT_SLOPE_WEIGHT + _HOLT_LEVEL_WEIGHT - 1),
    ):
        transition[feature, SLOPE], transition[feature, HOLT], gain[feature] = 1, -share, share
    return transition, gain


TRANSITION, GAIN = _dynamics()


def _tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    free, centres = np.zeros((COUNT, MOST_FREE), dtype=np.int64), np.zeros((COUNT, FEATURES))
    prior, families = np.zeros(COUNT), [candidate.family for candidate in CANDIDATES]
    for index, candidate in enumerate(CANDIDATES):
        free[index, : len(candidate.free)] = candidate.free
        centres[index, list(candidate.centre)] = list(candidate.centre.values())
        prior[index] = _FAMILY_PRIORS[candidate.family] / families.count(candidate.family)
    return free, centres, prior / math.fsum(_FAMILY_PRIORS.values())


#: The candidates as arrays, a row each, for the kernels.
FREE, CENTRES, PRIOR = _tables()
FREE_COUNTS = np.array([len(candidate.free) for candidate in CANDIDATES])
PRECISIONS = np.array([1 / _PRIOR_VARIANCES.get(f, _USUAL_PRIOR_VARIANCE) for f in range(FEATURES)])
