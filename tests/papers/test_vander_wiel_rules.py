"""Each rule for a claim or a statement in words turns on the numbers."""

import pandas as pd
import pytest

from replication.papers.vander_wiel import claims, comparison
from replication.papers.vander_wiel.design_aids import ARL, P10
from replication.papers.vander_wiel.direct import Check, counterexamples
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART
from replication.papers.vander_wiel.findings import computation, design, ranking, sensitivity
from replication.papers.vander_wiel.findings.rules import rises
from replication.study.ledger import KEY, Ledger, read_table


@pytest.fixture(scope="module")
def saved(root):
    folder = root / "data" / "results" / "vander_wiel"
    return {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}


@pytest.fixture(scope="module")
def printed(root):
    return Ledger(read_table(root / "data" / "published" / "vander_wiel.csv")).printed


def scaled(table, family, factor):
    return table.assign(
        value=table["value"].mask(table["family"] == family, table["value"] * factor)
    )


@pytest.fixture(scope="module")
def scores(saved):
    return pd.concat([saved["figure7"], saved["figure8"]], ignore_index=True)


@pytest.fixture(scope="module")
def ledger_rows(root):
    return read_table(root / "data" / "results" / "vander_wiel.csv")


@pytest.mark.parametrize(
    ("claim", "family", "factor", "verdict"),
    [
        (claims.cusum_is_unbeaten, CUSUM, 0.5, "holds"),
        (claims.cusum_is_unbeaten, CUSUM, 1, "partly"),
        (claims.cusum_is_unbeaten, CUSUM, 2, "fails"),
        (claims.cusum_is_often_better, CUSUM, 0.5, "holds"),
        (claims.cusum_is_often_better, CUSUM, 1, "depends"),
        (claims.cusum_is_often_better, CUSUM, 100, "fails"),
        (claims.shewhart_is_much_worse, SHEWHART, 1, "holds"),
        (claims.shewhart_is_much_worse, SHEWHART, 0.5, "fails"),
        (claims.shewhart_is_much_worse, LR, 2, "fails"),
    ],
)
def test_the_claims_on_the_ranking(scores, claim, family, factor, verdict):
    table = scaled(scores, family, factor)
    assert claim(table, table).verdict == verdict


def test_a_lead_within_the_noise_is_no_win(scores):
    assert comparison.beats(scores, LR, CUSUM).any()
    assert not comparison.beats(scores.assign(se=0.1 * scores["value"]), LR, CUSUM).any()


def test_a_chart_that_ignores_the_step_does_not_show_that_wandering_hides_it(scores):
    tables = (scores, scores.assign(value=500.0), scores.assign(lam=1 - scores["lam"]))
    verdicts = [claims.wandering_hides_steps(table, table).verdict for table in tables]
    assert verdicts == ["holds", "fails", "fails"]


def test_a_rise_must_be_noticeable_and_have_no_noticeable_fall():
    table = pd.DataFrame([[1, 0.97, 1.1], [1, 1.02, 1.04], [1, 0.9, 2]])
    assert list(rises(table)) == [True, False, False]


@pytest.mark.parametrize(
    ("claim", "cause"),
    [(claims.small_steps_need_small_k, "shift"), (claims.wandering_needs_large_k, "lam")],
)
def test_the_claims_about_the_best_k(saved, claim, cause):
    best = saved["best_k"]
    tables = (best.assign(k=1 + best[cause]), best.assign(k=1.0), best.assign(k=5 - best[cause]))
    verdicts = [claim(claims.best_k_table(table)).verdict for table in tables]
    assert verdicts == ["holds", "fails", "fails"]
    for arl0 in (100, 250, 500):
        assert claim(claims.best_k_table(best, arl0)).verdict == "partly"


def test_wrong_printed_limits_fail_the_design_graphs(ledger_rows):
    assert claims.design_graphs_work(ledger_rows).verdict == "holds"
    assert claims.design_graphs_work(ledger_rows.assign(published="3.0")).verdict == "fails"


@pytest.mark.parametrize(("factor", "verdict"), [(1, "holds"), (0.3, "fails"), (-1, "fails")])
def test_a_wrong_lambda_must_have_the_printed_effect(ledger_rows, factor, verdict):
    rows = ledger_rows[ledger_rows["column"].str.endswith("(%)")]
    claim = claims.wrong_lambda_matters(
        rows.assign(reproduced=factor * rows["reproduced"].astype(float))
    )
    assert (claim.verdict, claim.on_printed.verdict) == (verdict, "holds")


def test_a_one_sided_or_approximate_shewhart_limit_fails():
    right = design.SHEWHART_LIMITS
    wrong = {ARL: lambda arl0: right[ARL](arl0 / 2), P10: lambda inverse: right[ARL](10 * inverse)}
    assert [check.holds for check in design.shewhart_findings()] == [True, True]
    assert [check.holds for check in design.shewhart_findings(wrong)] == [False, False]


@pytest.mark.parametrize(("arl0", "holds"), [(240, True), (260, False), (1100, True)])
def test_greatly_is_a_factor_of_two(saved, arl0, holds):
    found = sensitivity.assumption_findings(saved["assumptions"].assign(value=arl0))
    assert [check.holds for check in found] == [holds, holds]


def test_a_wrong_lambda_that_does_nothing_matters_nowhere_more(saved):
    table = saved["misestimation"]
    for values, holds in ((table["value"], True), (table["designed"], False)):
        found = sensitivity.misestimation_findings(table.assign(value=values))
        assert [check.holds for check in found] == [holds, holds]


def test_the_remarks_on_figure_6_turn_on_the_curves(saved, printed):
    curves, best = saved["figure6"], saved["best_k"]

    def failing(curves, best):
        found = design.figure6_findings(curves, best, printed)
        return {check.row for check in found if check.holds is False}

    assert failing(curves, best) == {"lambda=0.5 shift=2", "lambda>0.5", "twin for P(10)"}
    useless = (table.assign(value=table["target"]) for table in (curves, best))
    assert failing(*useless) == {"lambda=0.1 shift=4"}


@pytest.mark.parametrize(("factor", "holds"), [(1.04, True), (1.06, False), (0.9, False)])
def test_equally_well_means_no_noticeable_gap_in_any_case(saved, factor, holds):
    equal, _ = ranking.figure8_findings(scaled(saved["figure8"].assign(value=2.0), EWMA, factor))
    assert equal.holds == holds


def test_a_warm_start_is_judged_on_the_recommended_charts(saved):
    starts = saved["warm_starts"]

    def holds(changed):
        warm = starts["warm"].mask(changed, 0.9 * starts["cold"])
        return computation.warm_start_finding(starts.assign(warm=warm)).holds

    assert holds(~starts["tuned"])
    assert not holds(starts["tuned"])


def test_equations_5_and_6_can_fail(saved):
    sums, chains = saved["equation5"], saved["chains"]
    spoilt = (sums.assign(bound=0.9 * sums["bound"]), chains.assign(bracketed=chains["lam"] < 0.5))
    assert [check.holds for check in computation.equation_findings(sums, chains)] == [True, True]
    assert [check.holds for check in computation.equation_findings(*spoilt)] == [False, False]


def test_the_ewma_chain_is_held_to_the_papers_own_check(saved):
    chains = saved["chains"]
    assert computation.ewma_chain_finding(chains).holds
    assert not computation.ewma_chain_finding(chains.assign(chain=1.05 * chains["chain"])).holds


def test_only_a_printed_limit_counts_against_the_cusum_chain(saved, printed):
    chains = saved["chains"]
    accurate = chains.assign(chain=chains["value"])
    assert computation.cusum_chain_finding(chains, printed).reproduced is None
    assert computation.cusum_chain_finding(accurate, printed).holds

    def too_low(*key):
        return str(float(printed(*key)) - 0.2)

    assert computation.cusum_chain_finding(accurate, too_low).holds is False


@pytest.mark.parametrize(
    ("direct", "se", "margin", "confirmed"),
    [
        ((10, 14), 0.1, 0.25, True),
        ((10, 12), 0.1, 0.25, False),
        ((10, 14), 1.0, 0.25, False),
        ((14, 10), 0.1, 0.25, False),
        ((10, 14), 0.1, None, False),
    ],
)
def test_a_counterexample_must_fail_by_the_second_method_too(direct, se, margin, confirmed):
    key = dict(zip(KEY, "abc", strict=True))
    opinions = pd.DataFrame(
        {**key, "reading": "main", "ours": (10, 14), "direct": direct, "se": se, "agrees": True}
    )
    check = Check(*"abc", "It fails.", holds=False, margin=margin)
    assert len(counterexamples([check], opinions)) == confirmed
    assert not counterexamples([check], opinions.assign(agrees=False))
