import numpy as np
import pytest

from replication.study import standard
from replication.study.claim_tables import claims_table, firmness_table
from replication.study.claims import claims_frame, judge
from replication.study.readings import Reading
from replication.study.standard import Cases

MAIN = Reading("main", "Ours.", follows_text=True)
LITERAL = Reading("literal", "To the letter.", follows_text=True)
FITTED = Reading("fitted", "By search.", follows_text=False, best_fit=True)


def judged(results, **options):
    words = {"stated_in": "Abstract", "passes_if": "It is positive.", "evidence": "|e| is small."}
    return judge("It works", lambda found: np.array(found) > 0, results, **words, **options)


@pytest.mark.parametrize(
    ("cases", "verdicts"),
    [
        (Cases.EVERY, "fails partly partly partly partly partly partly partly holds"),
        (Cases.MOST, "fails fails fails fails fails holds holds holds holds"),
        (Cases.OFTEN, "fails fails holds holds holds holds holds holds holds"),
        (Cases.SOME, "fails holds holds holds holds holds holds holds holds"),
    ],
)
def test_a_claim_needs_as_many_cases_as_it_speaks_of(cases, verdicts):
    found = [judged({MAIN: [1] * n + [0] * (8 - n)}, cases=cases).verdict for n in range(9)]
    assert found == verdicts.split()


def test_a_claim_without_cases_is_untestable():
    assert judged({}).verdict == judged({MAIN: []}).verdict == "untestable"


def test_only_readings_that_follow_the_text_decide():
    assert judged({MAIN: [0], LITERAL: [0], FITTED: [1]}).verdict == "fails"
    departing = Reading("main", "Ours.", follows_text=False)
    (row,) = claims_frame([judged({departing: [0], LITERAL: [1]})]).itertuples()
    assert (row.verdict, row.other_readings) == ("holds", "main: fails; literal: holds")
    with pytest.raises(ValueError, match="follows the text"):
        judged({FITTED: [1]})


def test_readings_that_disagree_give_depends_and_say_on_what():
    claim = judged({MAIN: [0], LITERAL: [1], FITTED: [1]}, printed=[1], depends_on="the ties")
    (row,) = claims_frame([claim]).itertuples()
    assert (row.verdict, row.on_printed) == ("depends", "holds")
    assert row.other_readings == "main: fails; literal: holds; fitted: holds"
    assert "\\|e\\| is small. The verdict depends on the ties." in claims_table([claim])
    _, printed, main, literal, fitted = firmness_table([claim]).splitlines()[-1].split(" | ")
    assert "holds" in printed
    assert "fails" in main
    assert "literal" in literal
    assert "fitted (best fit)" in fitted


def test_a_rule_that_the_papers_own_numbers_fail_says_so():
    assert "own numbers do not bear this out" in judged({MAIN: [1]}, printed=[0]).evidence
    assert "own numbers" not in judged({MAIN: [1]}, printed=[1]).evidence


@pytest.mark.parametrize(
    ("wording", "passing", "failing"),
    [
        (standard.exceeds, (106, 100), (104, 100)),
        (standard.exceeds, (110, 100, 3), (110, 100, 4)),
        (standard.no_more, (104, 100), (106, 100)),
        (standard.unchanged, (100, 104), (100, 106)),
        (standard.keeps_up, (1, 100), (126, 100)),
        (standard.alike, (100, 124), (100, 126)),
        (standard.much_more, (200, 100), (199, 100)),
        (standard.matches_effect, (-5, -10), (-4.9, -10)),
        (standard.matches_effect, (5, 10), (-10, 10)),
    ],
)
def test_the_standard(wording, passing, failing):
    assert wording(*passing)
    assert not wording(*failing)
