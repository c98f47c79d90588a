"""What the paper asserts, each with one rule for its own numbers and for ours under every reading.

The rules take curves: `arl`, `gain` and `gain_se` of `average_arls` for one chart and reading,
indexed by process, training size, shift and weight.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import TypeAlias

import pandas as pd

from replication.papers.hryniewicz import layout, readings
from replication.papers.hryniewicz.single_chart import ideal_arl
from replication.study.claims import Claim, Results, judge
from replication.study.readings import Reading
from replication.study.standard import Cases, exceeds, keeps_up, matches_effect, much_more

Curves: TypeAlias = pd.DataFrame
ByReading = Mapping[Reading, Curves]
#: The curves of XWAM and of sXWAM.
Pair = tuple[Curves, Curves]

STRONG_NEGATIVE = "AR(-0.9)"
ELSEWHERE = ("AR(-0.5)", "AR(0)", "AR(0.5)", "AR(0.9)")
FIRST_ORDER = (STRONG_NEGATIVE, *ELSEWHERE)
ORDER_FOUR = "AR(0.7,-0.9,0.1,-0.2)"
#: The paper's two examples of XWAM, its only training size, and the weight advised for it.
XWAM_EXAMPLES, XWAM_SIZE, XWAM_WEIGHT = ("AR(0)", "AR(0.5)"), 20, 0.5
#: The weights at which section 4 sees fewer false alarms.
NAMED_WEIGHTS = [0.8, 0.7, 0.6, 0.5]
#: The paper does not say which shift its advice is for. Its tables bear it out for this one.
LARGE_SHIFT = 3
#: "Close to" a weight: the width of the paper's own range of preferable weights, 0.7 to 0.9.
CLOSE_TO = 0.2
#: The weight that section 4 says discriminates best. For AR(-0.9) and n = 100 it only says that
#: this may be under 0.5.
BEST_WEIGHTS = {
    (STRONG_NEGATIVE, 20): 0.5,
    **dict.fromkeys(product(["AR(0.9)", ORDER_FOUR], layout.SIZES), 0.7),
}


def peak(curves: Curves, process: str, size: int) -> pd.Series:
    """The row with the longest in-control ARL among the named weights."""
    named = curves.loc[process, size, 0].loc[NAMED_WEIGHTS]
    return named.iloc[int(named["gain"].argmax())]


def relative_arls(curves: Curves, process: str, size: int) -> pd.DataFrame:
    """ARLs as multiples of those at w = 1, with a row for each weight and a column a shift."""
    arls = curves.loc[process, size]["arl"].unstack("shift")
    return arls / arls.loc[1.0]


def is_gain(rows: pd.DataFrame | pd.Series) -> pd.Series:
    """Whether a gain over w = 1 is noticeable and beyond its noise."""
    return exceeds(100 + rows["gain"], 100, rows["gain_se"])


def is_close(weight: float, advised: float) -> bool:
    return round(abs(weight - advised), 1) <= CLOSE_TO


def costs_of_gain(curves: Curves, printed: Curves, size: int) -> pd.DataFrame:
    """For AR(-0.9), the delays relative to w = 1 at each named weight that gains enough."""
    named = curves.loc[STRONG_NEGATIVE, size, 0].loc[NAMED_WEIGHTS]
    target = peak(printed, STRONG_NEGATIVE, size)["gain"]
    enough = is_gain(named) & matches_effect(named["gain"], target)
    return relative_arls(curves, STRONG_NEGATIVE, size).loc[named.index[enough], 1:]


def fewer_false_alarms(sxwam: ByReading, printed: Curves) -> Claim:
    def rule(curves: Curves) -> Iterator[bool]:
        for size in layout.SIZES:
            yield not costs_of_gain(curves, printed, size).empty

    def gains(*sources: Curves) -> str:
        cases = product(sources, layout.SIZES)
        return span(peak(curves, STRONG_NEGATIVE, size)["gain"] for curves, size in cases)

    return judge(
        "sXWAM cuts false alarms under strong negative correlation",
        rule,
        sxwam,
        printed=printed,
        stated_in="Section 4",
        passes_if="AR(-0.9), both n. Some w from 0.5 to 0.8 lengthens the in-control ARL, by at "
        "least half the printed gain.",
        evidence=f"The in-control ARL gains {gains(printed)} in print, {gains(*_literal(sxwam))} "
        f"under the literal readings, and {gains(sxwam[readings.MAIN])} under our main one. "
        "Those that gain enough use the misprinted eqs. 11 and 12, and detect shifts much later.",
        depends_on="which of many equally near models is chosen, which the paper leaves open",
    )


def gain_is_cheap(sxwam: ByReading, printed: Curves) -> Claim:
    def costs(curves: Curves) -> list[pd.DataFrame]:
        return [costs_of_gain(curves, printed, size) for size in layout.SIZES]

    def rule(curves: Curves) -> Iterator[bool]:
        for delays in costs(curves):
            if len(delays):
                yield keeps_up(delays, 1).all(axis=1).any()

    def extra_delays(*sources: Curves) -> str:
        delays = [delay for curves in sources for one in costs(curves) for delay in one[1]]
        return span(100 * delay - 100 for delay in delays) if delays else "nothing"

    # A reading without the gain has failed the main claim, and must not count twice.
    gaining = {reading: curves for reading, curves in sxwam.items() if list(rule(curves))}
    literal = _literal(gaining)
    return judge(
        "sXWAM's gain is worth its slower detection of shifts",
        rule,
        gaining if literal else {},
        printed=printed,
        stated_in="Section 4 and Conclusions",
        passes_if="Wherever the main claim passes. At one of the weights that gain enough, the "
        "ARLs after shifts of 1, 2 and 3 grow by 25% at most. The paper accepts some delay, says "
        "that the gain may outweigh it, and concludes that the chart is good here.",
        evidence="At the weights that gain enough, the ARL for a shift of 1 grows by "
        f"{extra_delays(printed)} in print, and by {extra_delays(*literal)} under the "
        f"{len(literal)} literal readings that have such a gain. A variant that departs from the "
        "text comes near the printed curves, so the authors' program may not be as described.",
        depends_on="which of many equally near models is chosen, which the paper leaves open",
    )


def simpler(timings: pd.DataFrame) -> Claim:
    """`timings` is benchmarks/results/averaging.csv."""

    def rule(times: pd.DataFrame) -> pd.Series:
        return much_more(times["xwam_ms"], times["sxwam_ms"])

    whole = timings[timings["candidates"] == timings["candidates"].max()]
    few = timings.drop(whole.index)
    ratios, few_ratios = (times["xwam_ms"] / times["sxwam_ms"] for times in (whole, few))
    return judge(
        "sXWAM is much simpler to design than XWAM",
        rule,
        {readings.SAME_CANDIDATES: whole},
        stated_in="Abstract",
        passes_if="The whole bank as candidates, both n. XWAM's design takes at least twice the "
        "CPU time.",
        evidence=f"On the same {whole['candidates'].max():,} candidates, XWAM's design takes "
        f"{ratios.min():,.0f} to {ratios.max():,.0f} times as long. The paper speaks of many "
        f"candidates; with {few['candidates'].max()}, it is {few_ratios.min():.1f} to "
        f"{few_ratios.max():.1f} times.",
    )


def sometimes_as_good(pairs: Mapping[Reading, Pair]) -> Claim:
    def rule(pair: Pair) -> Iterator[bool]:
        for process in FIRST_ORDER:
            xwam, sxwam = (one.loc[process, XWAM_SIZE]["arl"].unstack("shift") for one in pair)
            original, simple = xwam.loc[XWAM_WEIGHT], sxwam.loc[NAMED_WEIGHTS]
            # Without a gain of its own, the plain chart would pass wherever XWAM does little.
            helps = is_gain(pair[1].loc[process, XWAM_SIZE, 0].loc[NAMED_WEIGHTS])
            as_quiet = keeps_up(original[0], simple[0])
            as_fast = keeps_up(simple.loc[:, 1:], original.loc[1:]).all(axis=1)
            yield (helps & as_quiet & as_fast).any()

    literal = _literal(pairs)
    return judge(
        "In some cases sXWAM is about as good as XWAM",
        rule,
        pairs,
        cases=Cases.SOME,
        stated_in="Abstract",
        passes_if="The five AR(1) processes, n = 20. At some w from 0.5 to 0.8, sXWAM lengthens "
        "the in-control ARL, and none of its four ARLs is over 25% worse than XWAM's at w = 0.5.",
        evidence=f"It is so for at least one process under {sum(any(rule(p)) for p in literal)} "
        f"of {len(literal)} literal readings, under which both charts detect slowly. The paper "
        "prints no XWAM for the case that it means.",
        depends_on="how each chart finds its alternatives",
    )


def little_gain_elsewhere(sxwam: ByReading, printed: Curves) -> Claim:
    def rule(curves: Curves) -> Iterator[bool]:
        for process, size in product(ELSEWHERE, layout.SIZES):
            here, there = peak(curves, process, size), peak(curves, STRONG_NEGATIVE, size)
            noise = (here["gain_se"] ** 2 + there["gain_se"] ** 2) ** 0.5
            smaller = exceeds(there["gain"], max(here["gain"], 0), noise)
            yield smaller and here["gain"] < peak(printed, STRONG_NEGATIVE, size)["gain"]

    def gains(*sources: Curves) -> str:
        return span(peak(*case)["gain"] for case in product(sources, ELSEWHERE, layout.SIZES))

    return judge(
        "sXWAM gains less, and little, under weak, moderate or positive correlation",
        rule,
        sxwam,
        printed=printed,
        stated_in="Conclusions",
        passes_if="AR(-0.5), AR(0), AR(0.5) and AR(0.9), both n. The largest gain in the "
        "in-control ARL for w from 0.5 to 0.8 is below that for AR(-0.9), "
        "both ours and the printed one.",
        evidence=f"There the in-control ARL gains {gains(printed)} in print, "
        f"{gains(*_literal(sxwam))} under the literal readings, and "
        f"{gains(sxwam[readings.MAIN])} under our main one.",
        depends_on="how the alternative is chosen",
    )


def original_is_better(pairs: Mapping[Reading, Pair], printed: Pair) -> Claim:
    def gains(pair: Pair) -> Iterator[tuple[pd.Series, float]]:
        for process in ELSEWHERE:
            case = (process, XWAM_SIZE, LARGE_SHIFT)
            if all(case in curves.index for curves in pair):
                simple = pair[1].loc[case].loc[NAMED_WEIGHTS, "gain"].max()
                yield pair[0].loc[case].loc[XWAM_WEIGHT], simple

    def rule(pair: Pair) -> Iterator[bool]:
        for original, simple in gains(pair):
            yield is_gain(original) and much_more(original["gain"], simple)

    passes = [sum(rule(pair)) for pair in _literal(pairs)]
    return judge(
        "XWAM does much better than sXWAM under weak, moderate or positive correlation",
        rule,
        pairs,
        printed=printed,
        stated_in="Conclusions",
        passes_if="The same four processes, n = 20; the paper prints both charts only for AR(0). "
        "At w = 0.5 XWAM raises the discrimination rate for a shift of 3, by at least twice as "
        "much as sXWAM does at any w from 0.5 to 0.8.",
        evidence=f"It does for all {len(ELSEWHERE)} processes under "
        f"{passes.count(len(ELSEWHERE))} of {len(passes)} literal readings, and under none for "
        f"fewer than {min(passes)}. XWAM's candidates are ours.",
        depends_on="how each chart finds its alternatives",
    )


def best_weight(sxwam: ByReading, printed: Curves) -> Claim:
    def rule(curves: Curves) -> Iterator[bool]:
        for (process, size), advised in BEST_WEIGHTS.items():
            rates = curves.loc[process, size, LARGE_SHIFT]
            weight = float(rates["gain"].idxmax())
            # The size of the gain is the main claim's matter; here it need only not be noise.
            is_real = exceeds(rates.at[weight, "gain"], 0, rates.at[weight, "gain_se"])
            yield is_real and is_close(weight, advised)

    passes = [sum(rule(curves)) for curves in _literal(sxwam)]
    return judge(
        "sXWAM discriminates best at a weight near 0.5 or 0.7, by process",
        rule,
        sxwam,
        printed=printed,
        stated_in="Section 4",
        passes_if="AR(-0.9) with n = 20 (0.5); AR(0.9) and the AR(4), both n (0.7, or up to 0.9). "
        "The discrimination rate for a shift of 3 is highest within 0.2 of that weight, and "
        "there is above its value at w = 1 beyond noise, by however little.",
        evidence=f"It does in {sum(rule(printed))} of {len(BEST_WEIGHTS)} printed cases, and in "
        f"{min(passes)} to {max(passes)} under the literal readings.",
        depends_on="how the alternative is chosen",
    )


def original_helps(xwam: ByReading, printed: Curves) -> Claim:
    def in_control(curves: Curves, process: str) -> pd.Series:
        return curves.loc[process, XWAM_SIZE, 0].loc[XWAM_WEIGHT]

    def rule(curves: Curves) -> Iterator[bool]:
        for process in XWAM_EXAMPLES:
            ours, theirs = in_control(curves, process), in_control(printed, process)
            delays = relative_arls(curves, process, XWAM_SIZE).loc[XWAM_WEIGHT].loc[2:]
            gains_enough = is_gain(ours) and matches_effect(ours["gain"], theirs["gain"])
            yield gains_enough and keeps_up(delays, 1).all()

    def gains(*sources: Curves) -> str:
        return span(in_control(*case)["gain"] for case in product(sources, XWAM_EXAMPLES))

    return judge(
        "XWAM cuts false alarms and still finds large shifts",
        rule,
        xwam,
        printed=printed,
        stated_in="Section 3",
        passes_if="AR(0) and AR(0.5), n = 20, w = 0.5. The in-control ARL grows, by at least half "
        "the printed gain, and the ARL for shifts of 2 and 3 by 25% at most.",
        evidence=f"The in-control ARL gains {gains(printed)} in print, {gains(*_literal(xwam))} "
        f"under the literal readings, and {gains(xwam[readings.MAIN])} under our main one. "
        "The paper does not list its candidates, so they are ours.",
        depends_on="how a long template is compared with the sample",
    )


def short_samples(rows: pd.DataFrame) -> Claim:
    """`rows` are those of Table 4 in the ledger, under every reading."""
    nominal = ideal_arl(layout.SHORT_CAP)

    def rule(cells: pd.DataFrame) -> pd.Series:
        return exceeds(nominal, cells["reproduced"], cells["se"])

    means = rows[rows["column"].str.endswith("AvgARL")].astype({"reproduced": float, "se": float})
    found = {
        reading: means[means["reading"] == reading.name]
        for reading in (readings.MAIN_PLAIN, readings.WIDE_START)
    }
    main = found[readings.MAIN_PLAIN]
    return judge(
        "A residual chart fitted to a short sample gives too many false alarms",
        rule,
        found,
        printed=main.assign(reproduced=main["published"].astype(float), se=main["paper_se"]),
        stated_in="Abstract and Section 3",
        passes_if="The ten averages of Table 4. A chart with known parameters has the longer "
        "in-control ARL.",
        evidence="With 20 to 100 training observations and runs stopped at 1,000, the in-control "
        f"ARL averages {main['reproduced'].min():.0f} to {main['reproduced'].max():.0f}, "
        f"against {nominal:.0f} with known parameters.",
    )


def paired(xwam: ByReading, sxwam: ByReading) -> dict[Reading, Pair]:
    """Both charts under each reading. A literal reading of one takes the plainest of the other."""
    partners: dict[Reading, tuple[Reading, Reading]] = {
        readings.MAIN: (readings.MAIN, readings.MAIN),
        **{one: (readings.LONG_TEMPLATE, one) for one in readings.LITERAL_SXWAM},
        readings.TEMPLATE_IN_PIECES: (readings.TEMPLATE_IN_PIECES, readings.SHORTEST_TIE),
        readings.EIGHT_LAGS_CUT: (readings.FIVE_TEMPLATES, readings.EIGHT_LAGS_CUT),
    }
    return {name: (xwam[first], sxwam[second]) for name, (first, second) in partners.items()}


def _literal(results: Mapping[Reading, Results]) -> list[Results]:
    return [found for reading, found in results.items() if reading.follows_text]


def span(percentages: Iterable[float]) -> str:
    """The range of some percentages, in words."""
    whole = [round(value) for value in percentages]
    low, high = min(whole), max(whole)
    return f"{low}%" if low == high else f"{low}% to {high}%"
