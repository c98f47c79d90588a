"""The example of Section 5: US housing starts and completions."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replication.charts.chart import Chart
from replication.models.holt_winters import HoltWinters, RobustHoltWinters
from replication.papers.croux.study import LIMIT
from replication.schemes import Shewhart

STARTUP = 20
TRAINING_SIZE = 150
MODELS = {"HW": HoltWinters, "RHW": RobustHoltWinters}
#: The years near which the paper sees two large, low outliers in the starts.
OUTLIER_YEARS = (1971, 1977)
#: A planted outlier is a slipped decimal point.
PLANTED_FACTOR = 0.1

Weights = tuple[float, float]


@dataclass(frozen=True, eq=False)
class HousingChart:
    """One panel of Figure 1."""

    model: HoltWinters
    #: `Monitoring.to_frame` of the whole series, training period included.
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
        result = Chart(model.rewind(), Shewhart(LIMIT)).monitor(housing[name])
        charts[name, method] = HousingChart(model, result.to_frame())
    return charts


def summarise(charts: Charts) -> pd.DataFrame:
    """One row a chart."""
    rows = {
        key: {
            "level weight": chart.model.level_weight,
            "trend weight": chart.model.trend_weight,
            "limit": chart.limit,
            "test MSFE": chart.msfe,
            "test alarms": len(chart.alarms),
            "alarms in 1984": ", ".join(chart.alarms[chart.alarms.year == 1984].strftime("%B")),
        }
        for key, chart in charts.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def all_points(charts: Charts) -> pd.DataFrame:
    """The data behind Figure 1, tidy."""
    frames = {
        key: chart.points[["value", "forecast", "error", "alarm"]].assign(
            limit=chart.limit, test=np.arange(len(chart.points)) >= TRAINING_SIZE
        )
        for key, chart in charts.items()
    }
    return pd.concat(frames, names=["series", "method", "month"]).reset_index()


def plant_outliers(housing: pd.DataFrame, months: tuple[int, ...]) -> pd.DataFrame:
    """The starts with one value spoilt in each of `OUTLIER_YEARS`, in the given months."""
    planted = housing[["starts"]].copy()
    for year, month in zip(OUTLIER_YEARS, months, strict=True):
        planted.loc[pd.Period(year=year, month=month, freq="M")] *= PLANTED_FACTOR
    return planted


def plant_everywhere(housing: pd.DataFrame) -> pd.DataFrame:
    """`summarise` for each of the 144 ways to plant the two outliers, one row a way."""
    rows = {
        months: summarise(chart_housing(plant_outliers(housing, months))).loc["starts"].stack()
        for months in itertools.product(range(1, 13), repeat=2)
    }
    return pd.DataFrame(rows).T.infer_objects()
