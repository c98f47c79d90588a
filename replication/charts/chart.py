"""A chart: one model and one scheme."""

from dataclasses import KW_ONLY, dataclass, field, replace

import pandas as pd
from numpy.typing import ArrayLike

from replication.charts.result import Monitoring
from replication.models.base import Model
from replication.schemes import Scheme


@dataclass(frozen=True)
class Chart:
    """A scheme that watches the one-step errors of a model.

    A chart never changes. `monitor` returns a result whose `chart` continues from the last point,
    so monitoring in pieces gives exactly what monitoring at once does.

    After an alarm the scheme starts afresh, unless `restart` is false. The model goes on
    forecasting from the data, the alarming point included, and is never refitted.
    """

    model: Model
    scheme: Scheme
    _: KW_ONLY
    restart: bool = True
    #: The scheme's memory; empty for a cold start.
    state: tuple[float, ...] = field(default=(), repr=False)
    #: The position of the next point, which labels it if it comes without an index.
    position: int = field(default=0, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise TypeError(f"a chart takes a model first, such as IMA.fit(x), not {self.model!r}")
        if not isinstance(self.scheme, Scheme):
            raise TypeError(f"a chart takes a scheme second, such as Cusum(), not {self.scheme!r}")
        if self.scheme.limit is None:
            raise ValueError("the scheme has no limit; give one, or call its design(arl0=370)")

    def monitor(self, values: ArrayLike) -> Monitoring:
        """Watch new values: a number, a list, an array or a Series, with NaN for a missing one."""
        forecasts = self.model.forecast(values)
        scan = self.scheme.scan(forecasts.standardized, self.state, restart=self.restart)
        end = self.position + forecasts.values.size
        if isinstance(values, pd.Series):
            index, name = values.index, "" if values.name is None else str(values.name)
        else:
            index, name = pd.RangeIndex(self.position, end), ""
        following = replace(self, model=forecasts.model, state=scan.state, position=end)
        return Monitoring(following, index, name, forecasts, scan.statistic, scan.alarms)
