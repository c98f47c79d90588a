"""The benchmark of naming events, at a small size."""

import math

import pandas as pd
import pytest

from benchmarks.events import CHARTS, naming_of


@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
def test_events_are_named_as_well_as_was_meant():
    """The benchmark itself, on two series of each process, to within two standard errors."""
    trials = 2
    frame = pd.DataFrame(naming_of(name, model, trials) for name, model in CHARTS)
    for kind in ("step", "spike"):
        caught = trials * frame[f"{kind}_caught"]
        assert caught.sum() > trials * len(frame) / 2
        for mark, aim in (("kind", 0.9), ("start", 0.8)):
            share = (caught * frame[f"{kind}_{mark}"]).sum() / caught.sum()
            assert share >= aim - 2 * math.sqrt(aim * (1 - aim) / caught.sum()), (kind, mark)
