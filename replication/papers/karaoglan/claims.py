"""What the paper asserts, in words, with the evidence. `rules` has the checks."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from replication.papers.karaoglan import rules
from replication.papers.karaoglan.experiments import X
from replication.papers.karaoglan.process import CAP, LARGE
from replication.papers.karaoglan.readings import LITERAL, LITERAL_SAMPLE, MAIN_READING
from replication.study.claims import Claim, judge
from replication.study.readings import Reading
from replication.study.standard import Cases


def judge_claims(results: Mapping[Reading, pd.DataFrame], printed: pd.DataFrame) -> list[Claim]:
    """The claims, the main one first, from each reading's `rules.our_table`."""
    claim = partial(judge, results=results, printed=printed, depends_on="the unit of a shift")
    main = results[MAIN_READING]
    large, large_literal, large_sample, large_printed = (
        table.query(f"shift in {LARGE}")
        for table in (main, results[LITERAL], results[LITERAL_SAMPLE], printed)
    )
    in_control = main.xs(0, level="shift")
    largest = rules.STRONG, LARGE[-1]
    others = f"phi != {rules.STRONG}"
    sooner = partial(rules.sooner_when_negative, printed=printed)
    pairs = {reading: sum(sooner(table)) for reading, table in results.items()}
    return [
        claim(
            "The NRC chart detects a large shift in a trend AR(1) process",
            partial(rules.detects, printed=printed),
            stated_in="Abstract; Section 4 narrows it to large shifts",
            passes_if="For each φ and δ ≥ 2.5, more runs signal than without a shift, by at least "
            "half the rise that Table 6 prints.",
            evidence="It holds in the design that reproduces Table 6, where it signals in "
            f"{_span(large['signalled'], '.0%')} of runs. By the text it signals in "
            f"{_span(large_literal['signalled'], '.0%')} with shifts in process SDs, and in "
            f"{large_sample['signalled'].mean():.0%} with sample SDs.",
        ),
        claim(
            "NRC is applied directly to the original data, not to residuals",
            rules.applies_directly,
            printed=None,
            stated_in="Section 5, as the paper's contribution",
            passes_if="For each φ, the limits drawn on the raw data hold all but 5% of the "
            "in-control observations. The largest shift must shorten the ARL at some φ.",
            evidence="Its straight limits follow the trend, and hold at least "
            f"{in_control['inside'].min():.1%} of the in-control observations.",
        ),
        claim(
            "At φ = 0.95, NRC beats the X, EWMA and CUSUM residual charts at every shift",
            partial(rules.wins_under_strong_correlation, printed=printed),
            stated_in="Section 4, on Table 7",
            passes_if="For each shift, its ARL is shorter than the fastest residual chart's, by at "
            "least half the printed saving.",
            evidence=f"At the largest shift its ARL is {main['arl'][largest]:.0f} (printed: "
            f"{printed['arl'][largest]}), against {main['fastest'][largest]:.0f} for the fastest "
            "of them. It does have fewer false alarms.",
        ),
        claim(
            "At other φ, NRC beats or matches the residual charts for large shifts",
            partial(rules.fast_for_large_shifts, printed=printed),
            stated_in="Section 4, on Table 7",
            passes_if="For each δ ≥ 2.5, at φ = ±0.475 it outperforms them as in claim 3, and at "
            "φ = −0.95 it is competitive with the slowest.",
            evidence=f"Its ARL is {_span(large.query(others)['arl'], '.0f')} (printed: "
            f"{_span(large_printed.query(others)['arl'], '.1f')}), and that of the slowest of them "
            f"{_span(large.query(others)['slowest'], '.0f')}. With sample SDs all signal at once.",
        ),
        claim(
            "NRC has a large in-control ARL, which falls after a shift",
            rules.long_in_control,
            stated_in="Section 4, on Table 7",
            passes_if="For each φ, its in-control ARL is no shorter than the X chart's, and the "
            "largest shift shortens it.",
            evidence=f"In control it is {_span(in_control['arl'], '.0f')} out of at most "
            f"{CAP}, against {in_control[X].max():.0f} for the X chart. By the text with process "
            "SDs it hardly falls, except at φ = 0.95.",
        ),
        claim(
            "Under negative autocorrelation, NRC's signals are accurate at every shift",
            rules.accurate_when_negative,
            stated_in="Section 4, on Table 6",
            passes_if="For each φ < 0 and shift, the correct signal rate as the text defines it is "
            "within 5% of 1, with the shift and without it.",
            evidence="It has almost no false alarms, but finds the smallest shift in "
            f"{_span(main.query('phi < 0 and shift == 0.5')['signalled'], '.1%')} of runs. The "
            "printed rates near 1 appear not to count missed shifts.",
        ),
        claim(
            "Overall, NRC finds shifts sooner under negative autocorrelation",
            sooner,
            cases=Cases.MOST,
            stated_in="Section 4, on Table 7",
            passes_if="For a shift and a strength of correlation, the ARL is shorter at −φ than at "
            "φ, by at least half of any printed saving.",
            evidence=f"It holds in the design that reproduces Table 6, in {pairs[MAIN_READING]} of "
            f"{len(sooner(main))} pairs of cases. With the noise that the text states, it is so in "
            f"only {pairs[LITERAL]} or {pairs[LITERAL_SAMPLE]}.",
        ),
    ]


def _span(values: pd.Series, spec: str) -> str:
    return f"{values.min():{spec}} to {values.max():{spec}}"
