"""Each rule can go either way, and a useless chart fails it."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest

from replication.papers.karaoglan import remarks, rules
from replication.papers.karaoglan.claims import judge_claims
from replication.papers.karaoglan.process import CAP, PHIS, SHIFTS
from replication.papers.karaoglan.readings import LITERAL, LITERAL_SAMPLE, MAIN_READING
from replication.study.ledger import Ledger, read_table


@pytest.fixture(scope="module")
def printed(root):
    ledger = Ledger(read_table(root / "data" / "published" / "karaoglan.csv"))
    return rules.printed_table(ledger.printed)


@pytest.fixture
def as_printed(printed):
    return printed.assign(inside=1.0)


def verdicts(table, printed):
    results = dict.fromkeys([MAIN_READING, LITERAL, LITERAL_SAMPLE], table)
    return [claim.verdict for claim in judge_claims(results, printed)]


def test_the_papers_own_numbers_bear_out_all_claims_but_one(as_printed, printed):
    assert verdicts(as_printed, printed) == ["holds"] * 3 + ["partly"] + ["holds"] * 3
    assert sum(rules.sooner_when_negative(printed, printed)) == 9


def test_a_chart_that_never_signals_fails_every_claim(as_printed, printed):
    silent = as_printed.assign(signalled=0.0, arl=CAP)
    assert set(verdicts(silent, printed)) == {"fails"}
    assert not any(one.holds for one in remarks.smaller_shifts(silent, printed))


def test_a_chart_that_always_signals_passes_only_on_speed(as_printed, printed):
    found = verdicts(as_printed.assign(signalled=1.0, arl=1.0, inside=0.0), printed)
    assert [number for number, one in enumerate(found, 1) if one != "fails"] == [3, 4]


@pytest.mark.parametrize(
    ("rule", "column", "cell", "passes", "misses"),
    [
        (rules.detects, "signalled", (0.95, 3.0), 0.47, 0.46),
        (rules.detects, "signalled_se", (0.95, 3.0), 0.19, 0.21),
        (rules.applies_directly, "inside", (0.95, 0.0), 0.96, 0.94),
        (rules.wins_under_strong_correlation, "arl", (0.95, 0.5), 168, 169),
        (rules.wins_under_strong_correlation, "arl", (0.95, 3.0), 1.23, 1.245),
        (rules.fast_for_large_shifts, "arl", (0.475, 2.5), 4.3, 4.5),
        (rules.fast_for_large_shifts, "arl", (-0.95, 2.5), 2.8, 2.9),
        (rules.long_in_control, "arl", (0.95, 0.0), 355, 350),
        (rules.long_in_control, "arl", (0.95, 3.0), 365, 375),
        (rules.accurate_when_negative, "signalled", (-0.95, 0.5), 0.96, 0.94),
        (rules.accurate_when_negative, "signalled", (-0.95, 0.0), 0.04, 0.06),
        (rules.sooner_when_negative, "arl", (-0.475, 2.0), 20, 21),
        (rules.sooner_when_strong, "arl", (0.95, 0.5), 129, 130),
        (rules.competes_with_x, "arl", (0.475, 1.0), 142, 143),
        (rules.competes_for_moderate_shifts, "arl", (-0.475, 1.5), 7.8, 7.9),
    ],
)
def test_a_rule_turns_at_its_threshold(as_printed, printed, rule, column, cell, passes, misses):
    if "printed" in rule.__annotations__:
        rule = partial(rule, printed=printed)

    def passed(value):
        as_printed.loc[cell, column] = value
        return sum(rule(as_printed))

    assert passed(passes) > passed(misses)


def test_section_4_holds_for_a_chart_that_is_fast_enough(as_printed, printed):
    faster = as_printed.assign(arl=as_printed["arl"] / 3)
    assert all(one.holds for one in remarks.smaller_shifts(faster, printed))


def test_the_worked_example_decides_beside_the_text(as_printed, printed):
    silent = as_printed.assign(signalled=0.0, arl=CAP)
    for main, text, outcome in ((as_printed, silent, "holds"), (silent, as_printed, "fails")):
        results = {MAIN_READING: main, LITERAL: text, LITERAL_SAMPLE: text}
        last = judge_claims(results, printed)[-1]
        assert last.verdict == "depends"
        assert last.evidence.startswith(f"In the authors' apparent design, the claim {outcome}.")


def test_a_remark_without_a_measure_gets_our_numbers_and_no_verdict():
    settings = [("smoothing", 0.8, 0.81), ("smoothing", 1, 0.7), ("smoothing", 0.05, 0.9)]
    settings += [("slack", 1 / 6, 0.62), ("slack", 0.5, 0.7), ("slack", 0, 0.1)]
    found = remarks.constants(pd.DataFrame(settings, columns=["constant", "value", "accuracy"]))
    found.append(remarks.intercept_size(runs_that_signal("shift > 0 and intercept > 0")))
    assert [one.reproduced for one in found] == [None] * 3
    assert "81.0%, and 70.0% to 90.0%" in found[0].note
    assert "62.0%, against 70.0% with k = V/2 and 10.0%" in found[1].note
    assert "100% against 50% at φ = 0.95" in found[2].note


def runs_that_signal(when):
    rows = pd.DataFrame(product(PHIS, SHIFTS, range(40)), columns=["phi", "shift", "run"])
    rows["intercept"] = np.where(rows["run"] % 2, 1.0, -1.0)
    return rows.assign(signalled=rows.eval(when))


@pytest.mark.parametrize(
    ("when", "holds"), [("intercept < 0", True), ("intercept > 0", False), ("run < 0", False)]
)
def test_the_remark_on_signs_can_go_either_way(when, holds):
    assert remarks.signs(runs_that_signal(when)).holds is holds
