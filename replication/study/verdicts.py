"""A regenerated result, and the one rule that judges it against the printed one."""

import math
from dataclasses import dataclass
from decimal import Decimal

MAIN = "main"
VERDICTS = ("reproduced", "close", "inconclusive", "differs", "unavailable")
AGREE = VERDICTS[:2]

STANDARD_ERRORS = 3
CLOSE_WITHIN = 0.05
NOISY_ABOVE = 0.25


@dataclass(frozen=True)
class Finding:
    """What we get for one printed result under one reading of the paper."""

    item: str
    row: str
    column: str
    #: Our number; for a claim, the evidence in a few words; None if the input data is not at hand.
    reproduced: float | str | None
    #: Our Monte Carlo error, and the one that the paper's own sample size implies.
    se: float = 0.0
    paper_se: float = 0.0
    reading: str = MAIN
    note: str = ""
    #: For a claim in words, the outcome of its computed check.
    holds: bool | None = None


def verdict(published: str, finding: Finding) -> str:
    """Judge a finding against the value as it is printed, trailing zeros included."""
    if finding.reproduced is None:
        return "unavailable"
    if finding.holds is not None:
        return "reproduced" if finding.holds else "differs"
    if isinstance(finding.reproduced, str):
        raise ValueError(f"{finding} is in words, so it needs `holds`, the outcome of its check")
    if not all(map(math.isfinite, (finding.reproduced, finding.se, finding.paper_se))):
        raise ValueError(f"{finding} holds a number that is not finite")

    printed = Decimal(published)
    size = abs(float(printed))
    gap = abs(finding.reproduced - float(printed))
    noise = STANDARD_ERRORS * math.hypot(finding.se, finding.paper_se)
    rounding = 0.5 * 10.0 ** int(printed.as_tuple().exponent)
    if gap <= noise + rounding:
        # A run smaller than the paper's, such as a quick one, must not buy a match with its noise.
        undersized = finding.se > finding.paper_se > 0
        return "inconclusive" if undersized or noise > NOISY_ABOVE * size else "reproduced"
    return "close" if gap <= CLOSE_WITHIN * size else "differs"
