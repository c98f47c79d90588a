"""The example of Section 5: US housing starts and completions."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replication.models.holt_winters import HoltWinters, RobustHoltWinters
from replication.papers.croux.study import LIMIT

STARTUP = 20
TRAINING_SIZE = 150
MODELS = {"HW": HoltWinters, "RHW": RobustHoltWinters}
#: The years near which the paper sees two large, low outliers in the starts.
OUTLIER_YEARS = (1971, 1977)
#: What we take a "large outlier" to be, in robust error SDs: the size of the paper's simulated
#: moderate ones, which are 5 noise SDs.
LARGE_OUTLIER = 4.0
#: A planted outlier is a slipped decimal point.
PLANTED_FACTOR = 0.1

Weights = tuple[float, float]


@dataclass(frozen=True, eq=False)
class HousingChart:
    """One panel of Figure 1."""

    model: HoltWinters
    #: Each month's value, forecast, error and alarm, training period included.
    points: pd.DataFrame

    @property
    def test(self) -> pd.DataFrame:
        return self.points.iloc[TRAINING_SIZE:]

    @property
    def alarms(self) -> pd.PeriodIndex:
        return self.test.index[self.test["alarm"]]

    @property
    def msfe(self) -> float:
        return float((self.test["error"] ** 2).mean())

    @property
    def limit(self) -> float:
        return LIMIT * self.model.sigma


Charts = dict[tuple[str, str], HousingChart]


def chart_housing(
    housing: pd.DataFrame, weights: dict[tuple[str, str], Weights] | None = None
) -> Charts:
    """Chart each series with each method, at the given weights or else at the best ones."""
    charts = {}
    for name, method in itertools.product(housing.columns, MODELS):
        level, trend = weights[name, method] if weights else (None, None)
        model = MODELS[method].fit(
            housing[name].iloc[:TRAINING_SIZE],
            startup=STARTUP,
            level_weight=level,
            trend_weight=trend,
        )
        forecasts = model.rewind().forecast(housing[name].to_numpy())
        points = {
            "value": forecasts.values,
            "forecast": forecasts.mean,
            "error": forecasts.errors,
            "alarm": np.abs(forecasts.standardized) > LIMIT,
        }
        charts[name, method] = HousingChart(model, pd.DataFrame(points, housing.index))
    return charts


def largest_errors(charts: Charts) -> dict[int, float]:
    """The starts' largest training error within a year of each outlier year, in robust SDs."""
    chart = charts["starts", "RHW"]
    sizes = chart.points["error"].iloc[:TRAINING_SIZE].abs() / chart.model.sigma
    return {year: float(sizes[abs(sizes.index.year - year) <= 1].max()) for year in OUTLIER_YEARS}


def has_the_papers_outliers(charts: Charts) -> bool:
    """Whether the starts have the two large outliers of the copy that the paper used."""
    return min(largest_errors(charts).values()) > LARGE_OUTLIER


def all_points(charts: Charts) -> pd.DataFrame:
    """The data behind Figure 1, tidy."""
    frames = {
        key: chart.points[["value", "forecast", "error", "alarm"]].assign(
            limit=chart.limit, test=np.arange(len(chart.points)) >= TRAINING_SIZE
        )
        for key, chart in charts.items()
    }
    return pd.concat(frames, names=["series", "method", "month"]).reset_index()


def planted_months(months: tuple[int, ...]) -> list[pd.Period]:
    """One given month in each of `OUTLIER_YEARS`."""
    pairs = zip(OUTLIER_YEARS, months, strict=True)
    return [pd.Period(year=year, month=month, freq="M") for year, month in pairs]


def plant_outliers(housing: pd.DataFrame, months: tuple[int, ...]) -> pd.DataFrame:
    """The starts with one value spoilt in each of `OUTLIER_YEARS`, in the given months."""
    planted = housing[["starts"]].copy()
    planted.loc[planted_months(months)] *= PLANTED_FACTOR
    return planted
