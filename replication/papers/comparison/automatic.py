"""The schemes that `monitor` gives the automatic model."""

from functools import cache

import numpy as np

import replication as spc
from replication.charts import tuning
from replication.charts.catalogue import DEFAULT_SHIFT


def own_schemes(model: spc.Model, arl0: int) -> dict[str, spc.Scheme]:
    """Its default CUSUM, and what `scheme="shewhart"` gives, each with its limit."""
    shewhart, cusums = _designed(arl0)
    response, steps = model.shift_response(DEFAULT_SHIFT), tuning.HORIZON
    start = spc.MeanPath(response.first(steps), response.settled)
    # `tune` designs and tries every k, which takes longer than all the rest of a run. The delay has
    # one dip, so stopping at its first rise gives the same k; a test holds this to `monitor`.
    best, least = cusums[0], np.inf
    for cusum in cusums:
        delay = spc.run_length(cusum, start).survival(np.arange(steps)).sum()
        if delay >= least:
            break
        best, least = cusum, delay
    return {"Shewhart": shewhart, "CUSUM": best}


@cache
def _designed(arl0: int) -> tuple[spc.Scheme, list[spc.Cusum]]:
    shewhart = spc.Shewhart().design(arl0=arl0)
    usual = spc.Cusum.tuning_candidates(spc.MeanPath(np.ones(1)), shewhart.required_limit(), "two")
    return shewhart, [one.design(arl0=arl0) for one in usual if not tuning.has_long_memory(one)]
