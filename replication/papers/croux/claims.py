"""The claims that the paper leads with, each with the rule that judges it."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from replication.papers.croux import readings
from replication.papers.croux.housing import Charts, has_the_papers_outliers, largest_errors
from replication.papers.croux.study import (
    ECHO_LENGTH,
    METHODS,
    MODERATE_OUTLIER,
    TRAINING_SIZES,
    Rates,
)
from replication.study.claims import Claim, judge
from replication.study.ledger import Ledger
from replication.study.readings import Reading
from replication.study.standard import (
    alike,
    exceeds,
    keeps_up,
    matches_effect,
    much_more,
    no_more,
    unchanged,
)

#: What we take the conclusion's "major outliers" to be: the larger half of those of Table 2.
MAJOR_OUTLIERS = (15, 20)

_SHORT, _LONG = TRAINING_SIZES
_LARGEST = max(MAJOR_OUTLIERS)
_SEARCH = "how the weights are searched, which the paper does not say"
_DETECTS = "RHW's power must exceed its size, and HW's power must not exceed RHW's."
_TABLE1_CASES = "For each n, with 2% and with 5% of training outliers,"

Results = Mapping[Reading, Rates]


def keeps_power(rates: Rates, printed: Rates) -> Iterator[bool]:
    for n, percent in _contaminated(rates):
        keys = [("power", m, n, p, MODERATE_OUTLIER) for m in METHODS for p in (0, percent)]
        standard, robust = _power_lost(rates, n, percent)
        printed_standard, printed_robust = _power_lost(printed, n, percent)
        yield (
            exceeds(standard, robust, rates.noise(*keys))
            and matches_effect(standard - robust, printed_standard - printed_robust)
            and _detects(rates, n, percent)
        )


def keeps_size(rates: Rates) -> Iterator[bool]:
    for n, percent in _contaminated(rates):
        size = rates.mean["size"]
        standard, robust = (abs(size[m, n, percent, 0] / size[m, n, 0, 0] - 1) for m in METHODS)
        yield much_more(standard, robust) and standard > 0 and _detects(rates, n, percent)


def fewer_false_detections(rates: Rates) -> Iterator[bool]:
    for n, outlier in itertools.product(TRAINING_SIZES, MAJOR_OUTLIERS):
        yield much_more(*_both(rates, "false_detection", n, 0, outlier)) and _detects(rates, n)


def no_echo(rates: Rates) -> Iterator[bool]:
    for n in TRAINING_SIZES:
        standard, robust = _both(rates, "extra_alarms", n, 0, _LARGEST)
        yield robust < 1 <= standard and _detects(rates, n)
        following = rates.mean["next_alarm", "RHW", n, 0, _LARGEST]
        yield keeps_up(following, rates.mean["size", "RHW", n, 0, 0]) and _detects(rates, n)


def same_power(rates: Rates) -> Iterator[bool]:
    for n in TRAINING_SIZES:
        yield unchanged(*_both(rates, "power", n, 0, MODERATE_OUTLIER)) and _detects(rates, n)


def same_size(rates: Rates) -> Iterator[bool]:
    for n in TRAINING_SIZES:
        yield alike(*_both(rates, "size", n, 0, 0)) and _detects(rates, n)


@dataclass(frozen=True)
class Starts:
    """What the paper compares on the housing starts, for HW and then RHW."""

    msfe: tuple[float, ...]
    alarm_in_1984: tuple[bool, ...]


def more_reliable(starts: Starts, printed: Starts) -> Iterator[bool]:
    gain, printed_gain = (one.msfe[0] - one.msfe[1] for one in (starts, printed))
    yield exceeds(*starts.msfe) and matches_effect(gain, printed_gain)
    yield starts.alarm_in_1984 == (False, True)


def table1_claims(results: Results, printed: Rates) -> list[Claim]:
    """The claims on outliers in the training data, the main one first."""
    rate = results[readings.MAIN].mean

    def change(measure: str, outlier: int) -> str:
        standard, robust = (
            f"from {rate[measure, m, _LONG, 0, outlier]:.1%} to "
            f"{rate[measure, m, _LONG, 5, outlier]:.1%} for {m}"
            for m in METHODS
        )
        return f"With 5% of outliers and n = {_LONG}, the {measure} goes {robust}, and {standard}."

    return [
        judge(
            "Training outliers cost robust Holt-Winters (RHW) less power than standard (HW)",
            partial(keeps_power, printed=printed),
            results,
            printed=printed,
            stated_in="Sections 4.2 and 6",
            passes_if=f"{_TABLE1_CASES} HW's loss of power exceeds RHW's, by at least half of "
            f"the printed difference. {_DETECTS}",
            evidence=change("power", MODERATE_OUTLIER),
        ),
        judge(
            "Under training outliers, RHW's size is much more stable than HW's",
            keeps_size,
            results,
            printed=printed,
            stated_in="Abstract, Sections 4.2 and 6",
            passes_if=f"{_TABLE1_CASES} HW's size changes, in proportion, at least twice as much "
            f"as RHW's. {_DETECTS}",
            evidence=change("size", 0),
        ),
    ]


def table2_claims(results: Results, printed: Rates) -> list[Claim]:
    """The claims on outliers in the monitored data."""
    main = results[readings.MAIN]
    flagged, as_printed = (_both(r, "false_detection", _LONG, 0, _LARGEST) for r in (main, printed))
    ratios = (main.mean / printed.mean)["false_detection"].dropna()
    major = main.mean["false_detection"].loc[:, :, 0, list(MAJOR_OUTLIERS)]
    factors = major["HW"] / major["RHW"]
    extra, following = (_both(main, x, _LONG, 0, _LARGEST) for x in ("extra_alarms", "next_alarm"))
    return [
        judge(
            "Amid major outliers, RHW's false detection rate is much lower than HW's",
            fewer_false_detections,
            results,
            printed=printed,
            stated_in="Sections 4.2 and 6",
            passes_if="For each n, with outliers of 15 and of 20, HW's rate is at least twice "
            "RHW's. We leave out outliers of 10, where a printed factor is just under 2. "
            f"{_DETECTS}",
            evidence=f"HW's rate is {min(factors):.1f} to {max(factors):.1f} times RHW's; we read "
            f"“much” as 2. Our rates are about {_times(ratios.median())} the printed ones: "
            f"with outliers of {_LARGEST} and n = {_LONG}, {flagged[1]:.0%} for RHW and "
            f"{flagged[0]:.0%} for HW, against {as_printed[1]:.0%} and {as_printed[0]:.0%}.",
            depends_on=_SEARCH,
        ),
        judge(
            "An isolated outlier does not propagate into false alarms of RHW",
            no_echo,
            results,
            stated_in="Sections 1 and 4.2",
            passes_if=f"For each n, one outlier of {_LARGEST} makes two cases. No sequence: it "
            f"adds under one false alarm to RHW's next {ECHO_LENGTH} observations, and at least "
            "one to HW's. No propagation: RHW flags the next observation at most 25% more often "
            f"than usual. {_DETECTS}",
            evidence=f"One large outlier adds {extra[1]:.1f} false alarms to RHW and "
            f"{extra[0]:.1f} to HW. RHW flags the next observation {following[1]:.0%} of the "
            f"time, against its usual {main.mean['size', 'RHW', _LONG, 0, 0]:.0%}.",
        ),
    ]


def clean_data_claims(results: Results, printed: Rates) -> list[Claim]:
    """The claims that robustness costs nothing where there are no outliers to resist."""

    def pair(reading: Reading, measure: str, n: int, outlier: int = 0) -> str:
        standard, robust = _both(results[reading], measure, n, 0, outlier)
        return f"{robust:.1%} against {standard:.1%}"

    main, continuous = readings.MAIN, readings.CONTINUOUS
    return [
        judge(
            "After clean training, RHW and HW have almost equal power",
            same_power,
            results,
            printed=printed,
            stated_in="Sections 4.2 and 6",
            passes_if="For each n, neither power is over 5% above the other, and RHW's exceeds "
            "its size.",
            evidence=f"RHW's is {pair(main, 'power', _SHORT, MODERATE_OUTLIER)} for HW at n = "
            f"{_SHORT}, and {pair(main, 'power', _LONG, MODERATE_OUTLIER)} at n = {_LONG}.",
            depends_on=_SEARCH,
        ),
        judge(
            "On clean data, RHW and HW have almost equal size",
            same_size,
            results,
            printed=printed,
            stated_in="Section 6",
            passes_if=f"For each n, neither size is over 25% above the other. {_DETECTS}",
            evidence=f"With a grid of weights, RHW's is {pair(main, 'size', _SHORT)} for HW at "
            f"n = {_SHORT}, and {pair(main, 'size', _LONG)} at n = {_LONG}. A continuous search "
            f"gives {pair(continuous, 'size', _SHORT)}, and {pair(continuous, 'size', _LONG)}.",
            depends_on=_SEARCH,
        ),
    ]


def housing_claim(charts: Charts, ledger: Ledger) -> Claim:
    """Untestable, unless the starts have the outliers of the paper's copy."""
    printed = Starts(
        tuple(float(ledger.printed("section5_msfe", "starts", method)) for method in METHODS),
        (
            int(ledger.printed("section5_alarm_count", "starts", "HW")) > 0,
            "1984" in ledger.printed("section5_alarm_date", "starts", "RHW"),
        ),
    )
    both = [charts["starts", method] for method in METHODS]
    ours = Starts(tuple(c.msfe for c in both), tuple(1984 in c.alarms.year for c in both))
    if has_the_papers_outliers(charts):
        results = {readings.MAIN: ours}
        evidence = f"RHW's mean squared error is {ours.msfe[1]:.4f} against {ours.msfe[0]:.4f}."
    else:
        results = {}
        evidence = (
            "The two large outliers are not in the public series, whose largest forecast error "
            f"near their dates is {max(largest_errors(charts).values()):.1f} standard deviations."
        )
    return judge(
        "On US housing starts with two outliers, RHW is more reliable than HW",
        partial(more_reliable, printed=printed),
        results,
        printed=printed,
        stated_in="Section 5",
        passes_if="Two cases: HW's mean squared forecast error exceeds RHW's, by at least half "
        "of the printed difference; and only RHW signals in 1984.",
        evidence=evidence,
    )


def _both(rates: Rates, measure: str, n: int, percent: int, outlier: int) -> list[float]:
    return [rates.mean[measure, method, n, percent, outlier] for method in METHODS]


def _detects(rates: Rates, n: int, percent: int = 0) -> bool:
    """Fails a robust chart that never signals, always does, or buys quiet with its power."""
    standard, robust = _both(rates, "power", n, percent, MODERATE_OUTLIER)
    return exceeds(robust, rates.mean["size", "RHW", n, percent, 0]) and no_more(standard, robust)


def _contaminated(rates: Rates) -> pd.Index:
    """Each training size and percentage of training outliers that a reading was run with."""
    cells = rates.mean["size", "RHW"].index.droplevel("outlier_size")
    return cells[cells.get_level_values("training_outliers") > 0]


def _power_lost(rates: Rates, n: int, percent: int) -> list[float]:
    clean, spoilt = (_both(rates, "power", n, p, MODERATE_OUTLIER) for p in (0, percent))
    return [before - after for before, after in zip(clean, spoilt, strict=True)]


def _times(ratio: float) -> str:
    return "twice" if round(ratio) == 2 else f"{ratio:.1f} times"
