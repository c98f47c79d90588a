"""A time zone for stamps that carry their offsets from UTC."""

import datetime
import re
import zoneinfo
from functools import cache

import numpy as np
import pandas as pd

from replication.files.numbers import Cells

_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)?$")
_LONGEST_OFFSET = len("+01:00")
# Many zones keep the same clocks. These are tried first, as the names that people know.
_FAMILIAR = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
)


def local_zone(cells: Cells, utc: pd.DatetimeIndex) -> datetime.tzinfo | None:
    """A zone whose clocks show every stamp as the file does, or None if there is none."""
    present = ~utc.isna()
    offsets = np.array([_seconds(cell[-_LONGEST_OFFSET:]) for cell in cells])[present]
    utc = utc[present]
    changes = np.flatnonzero(np.diff(offsets))
    if not changes.size:
        return datetime.timezone(datetime.timedelta(seconds=int(offsets[0])))
    probes = [(utc[i].to_pydatetime(), offsets[i]) for i in (0, changes[0], changes[0] + 1, -1)]
    names = zoneinfo.available_timezones()
    for zone in map(zoneinfo.ZoneInfo, [*filter(names.__contains__, _FAMILIAR), *sorted(names)]):
        if all(
            stamp.astimezone(zone).utcoffset() == datetime.timedelta(seconds=int(offset))
            for stamp, offset in probes
        ) and np.array_equal(utc_offsets(utc.tz_convert(zone)), offsets):
            return zone
    return None


def utc_offsets(index: pd.DatetimeIndex) -> np.ndarray:
    """In seconds; 0 for a missing stamp."""
    index = index.as_unit("s")
    return index.tz_localize(None).asi8 - index.asi8


@cache
def _seconds(ending: str) -> int:
    offset = _OFFSET.search(ending)
    if not offset:
        return 0
    return int(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
