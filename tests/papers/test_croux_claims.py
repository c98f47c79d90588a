"""Each rule passes the paper's own numbers, can fail, and fails a useless chart."""

from functools import partial

import pandas as pd
import pytest

from replication.papers.croux import claims, findings, readings
from replication.papers.croux.study import Rates

ALL = slice(None)


@pytest.fixture(scope="module")
def ours(root):
    rates = pd.read_csv(root / "data" / "results" / "croux" / "rates.csv")
    return {name: Rates.of(rows) for name, rows in rates.groupby("reading")}


@pytest.fixture(scope="module")
def printed(root):
    rows = pd.read_csv(root / "data" / "results" / "croux.csv")
    return findings.printed_rates(
        rows[rows["item"].isin(findings.TABLES) & (rows["reading"] == "main")]
    )


@pytest.fixture(scope="module")
def rules(printed):
    return {
        "keeps_power": partial(claims.keeps_power, printed=printed),
        "keeps_size": claims.keeps_size,
        "fewer_false_detections": claims.fewer_false_detections,
        "same_power": claims.same_power,
        "same_size": claims.same_size,
    }


def changed(rates, measure, method, value, n=ALL, percent=ALL):
    mean = rates.mean.copy()
    mean.loc[measure, method, n, percent, ALL] = value
    return Rates(mean, rates.se)


def test_the_printed_tables_are_read_into_the_right_cells(printed):
    assert len(printed.mean) == 40
    assert printed.mean["size", "RHW", 50, 2, 0] == 0.073
    assert printed.mean["power", "HW", 100, 5, 5] == 0.757
    assert printed.mean["false_detection", "HW", 50, 0, 15] == 0.206


def test_the_papers_own_tables_pass_every_case(printed, rules):
    assert [list(rule(printed)) for rule in rules.values()] == [[True] * n for n in (4, 4, 4, 2, 2)]
    assert all(one.holds for one in findings.training_size_findings(printed))


@pytest.mark.parametrize(
    ("rule", "measure", "percent", "value"),
    [
        ("keeps_power", "power", 5, 0.80),  # a gain beyond the noise, but under half the printed
        ("keeps_size", "size", 5, 0.03),
        ("fewer_false_detections", "false_detection", 0, 0.13),
        ("same_power", "power", 0, 0.96),
        ("same_size", "size", 0, 0.08),
    ],
)
def test_a_rule_fails_where_the_robust_chart_falls_short(
    printed, rules, rule, measure, percent, value
):
    cases = list(rules[rule](changed(printed, measure, "RHW", value, 100, percent)))
    assert cases[0]
    assert not cases[-1]


@pytest.mark.parametrize("methods", ["RHW", ["HW", "RHW"]])
@pytest.mark.parametrize("share", [0.0, 1.0])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_chart_that_never_or_always_signals_passes_no_case(ours, rules, methods, share):
    useless = changed(ours["main"], "extra_alarms", methods, 0.0)
    for measure in ("size", "power", "false_detection", "next_alarm"):
        useless = changed(useless, measure, methods, share)
    for rule in [*rules.values(), claims.no_echo]:
        assert not any(rule(useless))


def test_fewer_false_detections_do_not_count_if_they_cost_power(printed):
    assert not any(claims.fewer_false_detections(changed(printed, "power", "RHW", 0.8)))


@pytest.mark.parametrize(
    ("extra", "following", "cases"),
    [(0.1, 0.09, [True, True]), (0.1, 0.3, [True, False]), (2, 0.3, [False, False])],
)
def test_the_claim_of_no_echo_can_go_either_way(ours, extra, following, cases):
    rates = changed(ours["main"], "extra_alarms", "RHW", extra)
    assert list(claims.no_echo(changed(rates, "next_alarm", "RHW", following))) == 2 * cases


def test_the_remark_on_n_can_fail(printed):
    rates = changed(printed, "false_detection", "RHW", 0.1, n=50)
    assert [one.holds for one in findings.training_size_findings(rates)] == [True, False]


def test_the_remark_on_the_gap_in_power_can_fail(ours):
    def holds(larger):
        return next(findings.power_gap_findings(ours["main"], larger)).holds

    larger = ours[readings.LARGER.name]
    assert holds(larger)
    assert not holds(changed(larger, "power", "HW", 0.65))


def test_the_remark_on_the_weights_can_fail(ours):
    assert findings.weight_bias_finding(ours["main"]).holds
    steady = changed(changed(ours["main"], "level_weight", "HW", 0.3), "trend_weight", "HW", 0.2)
    assert not findings.weight_bias_finding(steady).holds
