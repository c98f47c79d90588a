"""Two public-domain series to try the charts on. data/README.md credits their sources."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

NAMES = ("nile", "co2")


def example_file(name: str) -> Path:
    if name not in NAMES:
        raise ValueError(f"there is no example {name!r}; choose {' or '.join(NAMES)}")
    return Path(__file__).with_name(f"{name}.csv")


def example(name: str = "nile") -> "pd.Series":
    """A bundled series.

    "nile" is the yearly flow at Aswan, which drops in 1899 (Cobb, 1978). "co2" is the monthly
    mean at Mauna Loa, with a trend, a season and five missing months (Keeling and Whorf).
    """
    import pandas as pd

    return pd.read_csv(example_file(name), index_col=0, parse_dates=name == "co2").iloc[:, 0] * 1.0
