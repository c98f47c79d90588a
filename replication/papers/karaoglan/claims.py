"""What the paper asserts, in words, with the evidence. `rules` has the checks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from replication.papers.karaoglan import rules
from replication.papers.karaoglan.experiments import X
from replication.papers.karaoglan.process import CAP, LARGE
from replication.papers.karaoglan.readings import LITERAL, LITERAL_SAMPLE, MAIN_READING
from replication.study.claims import Claim, judge
from replication.study.readings import Reading
from replication.study.standard import Cases

_NOISE_AND_UNIT = "the noise and the unit of a shift"


def judge_claims(results: Mapping[Reading, pd.DataFrame], printed: pd.DataFrame) -> list[Claim]:
    """The claims, the main one first, from each reading's `rules.our_table`."""
    claim = partial(judge, results=results, printed=printed, depends_on=_NOISE_AND_UNIT)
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
    claims = [
        claim(
            "The NRC chart detects a large shift in a trend AR(1) process",
            partial(rules.detects, printed=printed),
            stated_in="Abstract; Section 4 narrows it to large shifts",
            passes_if="For each φ and δ ≥ 2.5, more runs signal than without a shift, by at least "
            "half the rise that Table 6 prints.",
            evidence=f"NRC signals in {_span(large['signalled'], '.0%')} of runs. With a noise SD "
            f"of 2, that is {_span(large_literal['signalled'], '.0%')} for shifts in process SDs, "
            f"and {large_sample['signalled'].mean():.0%} for shifts in sample SDs.",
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
            "For large shifts, NRC beats residual charts at φ = ±0.475 and keeps up at −0.95",
            partial(rules.fast_for_large_shifts, printed=printed),
            stated_in="Section 4, on Table 7",
            passes_if="For each δ ≥ 2.5, at φ = ±0.475 it outperforms them as in claim 3, and at "
            "φ = −0.95 it is competitive with the slowest.",
            evidence=f"NRC's ARL is {_span(large.query(others)['arl'], '.0f')} (printed: "
            f"{_span(large_printed.query(others)['arl'], '.1f')}), and that of the slowest of them "
            f"{_span(large.query(others)['slowest'], '.0f')}. Shifts in sample SDs are so "
            "large that all four signal at once.",
            depends_on="the unit of a shift",
        ),
        claim(
            "NRC has a large in-control ARL, which falls after a shift",
            rules.long_in_control,
            stated_in="Section 4, on Table 7",
            passes_if="For each φ, its in-control ARL is no shorter than the X chart's, and the "
            "largest shift shortens it.",
            evidence=f"With no shift the ARL is {_span(in_control['arl'], '.0f')} out of at most "
            f"{CAP}, against {in_control[X].max():.0f} for the X chart. With a noise SD of 2 and "
            "shifts in process SDs, it hardly falls unless φ = 0.95.",
        ),
        claim(
            "Under negative autocorrelation, NRC's signals are accurate at every shift",
            rules.accurate_when_negative,
            stated_in="Section 4, on Table 6",
            passes_if="For each φ < 0 and shift, the correct signal rate as the text defines it is "
            "within 5% of 1, with the shift and without it.",
            evidence="The chart has almost no false alarms, but finds the smallest shift in "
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
            evidence=f"NRC is sooner in {pairs[MAIN_READING]} of {len(sooner(main))} pairs of "
            f"cases, but with a noise SD of 2 in only {pairs[LITERAL]} or {pairs[LITERAL_SAMPLE]}, "
            "by the unit of a shift.",
            depends_on="the noise",
        ),
    ]
    return [_with_apparent_design(one) for one in claims]


def _with_apparent_design(claim: Claim) -> Claim:
    """A verdict that depends on the reading says first how the main one comes out."""
    if claim.verdict != "depends":
        return claim
    verdict = claim.outcomes[MAIN_READING].verdict.replace("partly", "holds in part")
    opening = f"In the authors' apparent design, the claim {verdict}."
    return replace(claim, evidence=f"{opening} {claim.evidence}")


def _span(values: pd.Series, spec: str) -> str:
    return f"{values.min():{spec}} to {values.max():{spec}}"
