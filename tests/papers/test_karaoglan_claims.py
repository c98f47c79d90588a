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


@pytest.mark.parametrize(("own", "holds"), [(0.8, True), (0.72, False)])
def test_a_recommended_constant_must_be_noticeably_better(own, holds):
    settings = [("smoothing", 0.8, own), ("smoothing", 1, 0.7), ("smoothing", 0.05, 0.9)]
    settings += [("slack", 1 / 6, own), ("slack", 0.5, 0.7), ("slack", 0, 0.1)]
    varied = pd.DataFrame(settings, columns=["constant", "value", "accuracy"])
    assert [one.holds for one in remarks.constants(varied.assign(accuracy_se=0.001))] == [holds] * 2


def runs_that_signal(when):
    rows = pd.DataFrame(product(PHIS, SHIFTS, range(40)), columns=["phi", "shift", "run"])
    rows["intercept"] = np.where(rows["run"] % 2, 1.0, -1.0)
    return rows.assign(signalled=rows.eval(when))


@pytest.mark.parametrize(
    ("remark", "when", "holds"),
    [
        (remarks.signs, "intercept < 0", True),
        (remarks.signs, "intercept > 0", False),
        (remarks.signs, "run < 0", False),
        (remarks.intercept_size, "shift > 0 and intercept * phi > 0", True),
        (remarks.intercept_size, "shift > 0 and intercept > 0", False),
        (remarks.intercept_size, "intercept * phi > 0", False),
    ],
)
def test_step_5_can_go_either_way(remark, when, holds):
    assert remark(runs_that_signal(when)).holds is holds
