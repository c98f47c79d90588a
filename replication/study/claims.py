"""What a paper asserts, and what one rule makes of it on the printed numbers and on ours."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from replication.study.readings import Reading
from replication.study.standard import Cases
from replication.study.verdicts import MAIN

CLAIM_VERDICTS = ("holds", "partly", "depends", "fails", "untestable")
CLAIM_MARKS = dict(zip(CLAIM_VERDICTS, ("✓", "≈", "⇄", "✗", "–"), strict=True))
#: The most characters that fit a line of the scoreboard.
LONGEST_CLAIM = 80

_NOT_BORNE_OUT = {
    "partly": "The paper's own numbers bear this out only in part.",
    "fails": "The paper's own numbers do not bear this out.",
}

Results = TypeVar("Results")


@dataclass(frozen=True)
class Outcome:
    """What a claim's rule gives on one set of numbers."""

    verdict: str
    passed: int
    cases: int


@dataclass(frozen=True)
class Claim:
    """One assertion of a paper, in our words, with its verdict and how firm that is."""

    claim: str
    verdict: str
    evidence: str
    stated_in: str
    #: The rule, in words.
    passes_if: str
    cases: Cases
    on_printed: Outcome | None
    outcomes: Mapping[Reading, Outcome]


def judge(
    claim: str,
    rule: Callable[[Results], Iterable[bool]],
    results: Mapping[Reading, Results],
    *,
    printed: Results | None = None,
    cases: Cases = Cases.EVERY,
    stated_in: str,
    passes_if: str,
    evidence: str,
    depends_on: str = "",
) -> Claim:
    """Run one rule on the paper's own numbers and on ours under each reading.

    The readings that follow the text decide, and where they disagree the verdict is "depends".

    Args:
        claim: The assertion, in the field's terms.
        rule: Says for each case whether it passes.
        results: Our numbers under each reading. Without any, the claim is untestable.
        printed: The paper's own numbers in the same form, if it prints them.
        cases: How many cases must pass, by the paper's wording.
        stated_in: Where the paper says it, such as "Abstract".
        passes_if: The rule in words: what the cases are, and when one passes.
        evidence: A sentence or two with the numbers.
        depends_on: The open choice that separates the readings, as in "how ties are broken".
    """
    if len(claim) > LONGEST_CLAIM:
        raise ValueError(f"say {claim!r} in at most {LONGEST_CLAIM} characters")
    outcomes = {reading: _outcome(rule(found), cases) for reading, found in results.items()}
    deciding = {outcome.verdict for reading, outcome in outcomes.items() if reading.follows_text}
    if outcomes and not deciding:
        raise ValueError(f"no reading of {claim!r} follows the text; run its rule on one that does")
    sentences = [evidence]
    if len(deciding) > 1:
        verdict = "depends"
        # Another seed may part two readings that agree in the committed run.
        sentences.append(f"The verdict depends on {depends_on or 'the reading'}.")
    else:
        verdict = deciding.pop() if deciding else "untestable"
    on_printed = None if printed is None else _outcome(rule(printed), cases)
    if on_printed and on_printed.verdict in _NOT_BORNE_OUT:
        sentences.append(_NOT_BORNE_OUT[on_printed.verdict])
    evidence = " ".join(sentences)
    return Claim(claim, verdict, evidence, stated_in, passes_if, cases, on_printed, outcomes)


def _outcome(checks: Iterable[bool], cases: Cases) -> Outcome:
    passes = [bool(check) for check in checks]
    passed = sum(passes)
    if not passes:
        verdict = "untestable"
    elif cases.met(passed, len(passes)):
        verdict = "holds"
    elif passed and cases is Cases.EVERY:
        verdict = "partly"
    else:
        verdict = "fails"
    return Outcome(verdict, passed, len(passes))


def claims_frame(claims: Iterable[Claim]) -> pd.DataFrame:
    """The claims as `claims.csv` holds them."""
    return pd.DataFrame(
        {
            "claim": one.claim,
            "verdict": one.verdict,
            "evidence": one.evidence,
            "on_printed": one.on_printed.verdict if one.on_printed else "",
            "other_readings": "; ".join(
                f"{reading.name}: {outcome.verdict}"
                for reading, outcome in one.outcomes.items()
                if reading.name != MAIN or outcome.verdict != one.verdict
            ),
        }
        for one in claims
    )
