"""The readings of the paper: what each means, and the experiment that runs it."""

from dataclasses import replace

from replication.papers.croux.study import (
    LARGER_OUTLIER,
    MODERATE_OUTLIER,
    MORE_OUTLIERS,
    WEIGHT_STEPS,
    OutlierExperiment,
)
from replication.study.readings import Reading

MAIN = Reading(
    "main",
    "Both weights are searched on 0.1, 0.2, ..., 0.9, the local scale uses Tukey's biweight, and "
    "the number of training outliers is rounded down.",
    follows_text=True,
)
CONTINUOUS = Reading(
    "continuous search",
    "L-BFGS-B searches both weights on [0, 1] from (0.3, 0.1), as R's HoltWinters does. It is "
    "slow, and is run on clean training data only.",
    follows_text=True,
)
WITH_ENDS = Reading("weights of 0 and 1 allowed", "The grid runs from 0 to 1.", follows_text=True)
TRUNCATED_SQUARE = Reading(
    "truncated square",
    "The local scale uses the loss min(4, x²) of the paper's equation 10, which has the same "
    "symbol. It is slow, and is not run with 2% of training outliers.",
    follows_text=True,
)
ROUNDED_UP = Reading(
    "number of outliers rounded up", "5% of 50 training observations is 3.", follows_text=True
)
RANDOM_NUMBER = Reading(
    "random number of outliers",
    "Each training observation is an outlier by chance, independently of the others.",
    follows_text=True,
)
LARGER_IN_TEST = Reading(
    "larger test outliers too",
    "Where the paper speaks of larger outliers than those of Table 1, the monitored ones grow "
    "with those in training.",
    follows_text=True,
)
LIMITS_ONLY = Reading(
    "robust limits only",
    "RHW has the forecasts and the least-squares weights of HW, and τ only in its limits.",
    follows_text=False,
    best_fit=True,
)
LEAST_SQUARES = Reading(
    "least-squares search", "RHW's weights minimise S in place of τ.", follows_text=False
)
UNCLIPPED = Reading(
    "standard forecasts", "RHW has the forecasts of HW, with weights by τ.", follows_text=False
)
FEWER_AND_LONGER = Reading(
    "fewer outliers, longer search",
    "5% of the monitored observations are outliers in place of 10%, and the weights are chosen "
    "on the whole series before the outliers are added.",
    follows_text=False,
    best_fit=True,
)
FEWER = Reading("fewer outliers", "The first of those two changes alone.", follows_text=False)
LONGER = Reading("longer search", "The second of those two changes alone.", follows_text=False)
PUBLIC_SERIES = Reading(
    "public series",
    "The housing example on the public starts, which lack the paper's two outliers.",
    follows_text=False,
)
PRINTED_WEIGHTS = Reading(
    "printed weights",
    "The same, with the paper's weights in place of a search.",
    follows_text=False,
)

_ENDS = (0.0, *WEIGHT_STEPS, 1.0)
_TABLE1 = OutlierExperiment(outlier_sizes=(MODERATE_OUTLIER,))
_ROBUST = replace(_TABLE1, methods=("RHW",))
_TABLE2 = OutlierExperiment(training_outlier_percents=(0,))
_EXPERIMENTS = {
    MAIN: OutlierExperiment(),
    CONTINUOUS: replace(_TABLE2, continuous_search=True),
    WITH_ENDS: OutlierExperiment(level_weights=_ENDS, trend_weights=_ENDS),
    TRUNCATED_SQUARE: OutlierExperiment(training_outlier_percents=(0, 5), truncated_square=True),
    ROUNDED_UP: replace(_TABLE1, training_outlier_rule="rounded up"),
    RANDOM_NUMBER: replace(_TABLE1, training_outlier_rule="independent"),
    LIMITS_ONLY: replace(_ROBUST, robust_forecasts=False, robust_search=False),
    LEAST_SQUARES: replace(_ROBUST, robust_search=False),
    UNCLIPPED: replace(_ROBUST, robust_forecasts=False),
    FEWER_AND_LONGER: replace(_TABLE2, test_outlier_percent=5, search_whole_series=True),
    FEWER: replace(_TABLE2, test_outlier_percent=5),
    LONGER: replace(_TABLE2, search_whole_series=True),
}
ALL = (*_EXPERIMENTS, LARGER_IN_TEST, PUBLIC_SERIES, PRINTED_WEIGHTS)

#: The main reading beyond Table 1, with more training outliers and with larger ones.
MORE = OutlierExperiment("more training outliers", training_outlier_percents=(MORE_OUTLIERS,))
LARGER = OutlierExperiment(
    "larger training outliers",
    training_outlier_percents=(5, MORE_OUTLIERS),
    training_outlier_size=LARGER_OUTLIER,
)


def experiment(reading: Reading) -> OutlierExperiment:
    """The simulation of Section 4 under a reading."""
    return replace(_EXPERIMENTS[reading], name=reading.name)


def known_weights(level: float, trend: float) -> OutlierExperiment:
    """Clean training data, and the same weights for every series in place of a search."""
    return replace(
        _TABLE1,
        name="best weights",
        training_outlier_percents=(0,),
        level_weights=(level,),
        trend_weights=(trend,),
    )
