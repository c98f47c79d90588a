"""The paper's lesser statements in words, each judged as a row of the ledger."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from replication.papers.hryniewicz import claims, layout, readings
from replication.papers.hryniewicz.claims import ByReading, Curves
from replication.study.standard import Cases, exceeds, much_more, no_more
from replication.study.verdicts import Finding

_BEST_WEIGHT = ("section3", "best weight of XWAM")
_STRONG = [name for name, model in layout.PROCESSES.items() if max(map(abs, (0, *model))) > 0.5]
#: Each statement for a reader, in the order of the ledger.
LABELS = (
    "XWAM finds a large shift soonest near w = 0.5: AR(0)",
    "XWAM finds a large shift soonest near w = 0.5: AR(0.5)",
    "sXWAM does not slow detection on independent data",
    "Under strong correlation, sXWAM gains more with more training",
    "Detection is very poor for AR(0.9)",
)


def findings(xwam: ByReading, sxwam: ByReading) -> Iterator[Finding]:
    """Under every reading that has the results for it."""
    for (reading, curves), process in product(xwam.items(), claims.XWAM_EXAMPLES):
        holds, words = fastest_weight(curves, process)
        yield Finding(*_BEST_WEIGHT, process, words, reading=reading.name, holds=holds)
    for reading, curves in sxwam.items():
        checks = {
            ("no slower detection", "AR(0)"): no_slower_detection,
            ("poor detection", "AR(0.9)"): poor_detection,
        }
        if reading in (readings.MAIN, readings.EIGHT_LAGS_CUT):
            checks["larger gain for larger n", "strong correlation"] = larger_gain_for_larger_n
        for cell, check in checks.items():
            holds, words = check(curves)
            yield Finding("section4", *cell, words, reading=reading.name, holds=holds)


def fastest_weight(xwam: Curves, process: str) -> tuple[bool, str]:
    """Section 3 calls the weight with the shortest ARL after a large shift the best."""
    delays = xwam.loc[process, claims.XWAM_SIZE, claims.LARGE_SHIFT]["arl"]
    # Rounding makes several printed weights the fastest.
    weight = float(pd.Series(delays.index[delays == delays.min()]).median())
    words = f"The ARL for a shift of 3 is shortest at w = {weight:.1f}."
    return claims.is_close(weight, claims.XWAM_WEIGHT), words


def no_slower_detection(sxwam: Curves) -> tuple[bool, str]:
    arls = [claims.relative_arls(sxwam, "AR(0)", size).loc[:, 1:] for size in layout.SIZES]
    worst = pd.concat(arls).to_numpy().max()
    words = f"No weight lengthens the ARL after a shift by more than {worst - 1:.1%}."
    return bool(no_more(worst, 1)), words


def larger_gain_for_larger_n(sxwam: Curves) -> tuple[bool, str]:
    """In observations, since as percentages the printed gains do not grow.

    The paper says that it "seems" so, and its own tables miss it for one process: most must pass.
    """
    passes = []
    for process in _STRONG:
        gains, errors = [], []
        for size in layout.SIZES:
            best, plain = claims.peak(sxwam, process, size), sxwam.at[(process, size, 0, 1), "arl"]
            gains.append(best["arl"] - plain)
            errors.append(plain * best["gain_se"] / 100)
        noise = (errors[0] ** 2 + errors[1] ** 2) ** 0.5
        passes.append(bool(exceeds(gains[1], max(gains[0], 0), noise)))
    words = (
        "The in-control ARL gains more observations at n = 100 than at 20 for "
        f"{sum(passes)} of {len(passes)} processes."
    )
    return Cases.MOST.met(sum(passes), len(passes)), words


def poor_detection(sxwam: Curves) -> tuple[bool, str]:
    """At every weight and size, the delay is much longer than on independent data."""
    shifted = sxwam.query("shift > 0")["arl"]
    strong, independent = shifted.loc["AR(0.9)"].align(shifted.loc["AR(0)"], join="inner")
    ratios = strong / independent
    words = f"Delays are {ratios.min():.1f} to {ratios.max():.0f} times those for AR(0)."
    return bool(much_more(strong, independent).all()), words
