import math
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import laplace, norm, t

from replication import Cusum, Ewma, Shewhart, run_length
from replication.papers.vander_wiel import chains, comparison, design_aids, examples, misestimation
from replication.papers.vander_wiel.assumptions import broken_assumptions, simulated_arl0
from replication.papers.vander_wiel.design_aids import ARL, P10, ima_shift, in_control, score
from replication.papers.vander_wiel.direct import Case, Check, direct_estimate, second_opinion
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART, scheme_of
from replication.papers.vander_wiel.findings import ranking
from replication.papers.vander_wiel.findings.rules import gap, one, only
from replication.papers.vander_wiel.likelihood_ratio import DesignedRatio
from replication.papers.vander_wiel.shewhart_sum import equation_5
from replication.simulation import random_stream
from replication.study.ledger import KEY, read_table


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "vander_wiel" / f"{name}.csv")


@pytest.fixture(scope="module")
def ledger(root):
    return read_table(root / "data" / "results" / "vander_wiel.csv")


@pytest.mark.parametrize(
    ("scheme", "measure", "warm"),
    [(Cusum(0.5, 3), ARL, False), (Ewma(0.2, 0.9), ARL, True), (Shewhart(2.5), P10, False)],
)
def test_the_direct_simulation_agrees_with_the_engine(scheme, measure, warm):
    exact = score(run_length(scheme, ima_shift(0.3, 2), start="warm" if warm else "cold"), measure)
    found, se = direct_estimate(Case(scheme, 0.3, 2, exact, 0, measure, warm), 15_000, seed=1)
    assert found == pytest.approx(exact, abs=4 * se)
    assert se < 0.03 * exact


def test_the_second_opinion_notices_a_wrong_number():
    scheme = Cusum(1, 1.5)
    right = Case(scheme, 0.5, 2, run_length(scheme, ima_shift(0.5, 2)).arl)
    rows = pd.DataFrame([["a", "b", "c", "main", "differs"]], columns=[*KEY, "reading", "verdict"])

    def confirm(*cases):
        return second_opinion([Check("a", "b", "c", 1.0, cases=cases)], rows, 10_000, seed=1)

    assert list(confirm(right, replace(right, value=1.2 * right.value))["agrees"]) == [True, False]


@pytest.mark.parametrize("shape", [norm(3, 2), t(5), laplace()])
def test_a_shewhart_chart_of_any_shape_has_a_closed_form(shape):
    found, se = simulated_arl0(Shewhart(2.5), shape, 200_000, np.random.default_rng(1))
    assert found == pytest.approx(0.5 / shape.sf(shape.mean() + 2.5 * shape.std()), abs=4 * se)
    assert se < 0.03 * found


def test_a_shewhart_chart_with_a_wrong_sigma_has_a_closed_form():
    table = only(broken_assumptions(Shewhart(2), 1000, seed=1), departure="imprecise sigma")
    assert list(table["value"]) == pytest.approx(0.5 / norm.sf([2 / 0.9, 2 / 1.1]))


@pytest.mark.parametrize("criterion", [ARL, P10])
@pytest.mark.parametrize("lam", [0.0, 0.2, 1.0])
def test_shortened_likelihood_ratio_runs_agree_with_whole_ones(lam, criterion):
    design = DesignedRatio(5, lam, criterion, 40, 20_000, seed=1)
    found = design.score(1.5, 100_000)
    whole = run_length(design.scheme, ima_shift(lam, 1.5), runs=40_000, seed=2)
    assert found["value"] == pytest.approx(score(whole, criterion), abs=5 * found["se"])
    assert found["se"] < 0.05 * found["value"]
    if criterion == ARL:
        assert found["sd"] == pytest.approx(whole.sd, rel=0.05)


def test_a_wrong_lambda_run_is_a_cusum_of_the_real_forecast_errors():
    scheme = Cusum(0.5, 3)
    lengths = misestimation.wrong_lambda_runs(scheme, 0.5, 0.7, 1.0, 20, seed=1, run_in=False)
    shocks = random_stream(1, "misestimation 0.50 0.5 0.7 1.0").standard_normal(5000)
    for length in lengths.astype(int):
        # Each run first draws the forecast's own error, which here counts for nothing.
        series = examples.ima_series(shocks[1:], 0.7) + 1.0
        assert (
            scheme.scan(series - examples.ewma_forecasts(series, 0.5)).alarms.argmax() + 1 == length
        )
        shocks = shocks[length + 1 :]


def test_a_forecast_that_has_run_in_agrees_with_one_that_really_ran():
    scheme, found = Cusum(0.5, 3), {}
    for run_in in (False, True):
        lengths = misestimation.wrong_lambda_runs(scheme, 0.1, 0.6, 2.0, 40_000, 1, run_in)
        case = Case(scheme, 0.1, 2.0, lengths.mean(), true_lam=0.6, run_in=run_in)
        found[run_in], se = direct_estimate(case, 20_000, seed=1)
        assert lengths.mean() == pytest.approx(found[run_in], abs=5 * se)
    assert abs(found[True] - found[False]) > 10 * se


@pytest.mark.parametrize(("lam", "shift"), [(0, 0), (0, 1), (0.3, 2)])
def test_equation_6_converges_to_the_engine(lam, shift):
    for chain, scheme, within in [
        (chains.ewma_chain(0.2, 0.9, 200), Ewma(0.2, 0.9), 1e-3),
        (chains.cusum_chain(0.25, 4, 20), Cusum(0.25, 4), 8e-3),
    ]:
        found = chains.equation_6(chain, lam, shift)
        assert found.whole == pytest.approx(run_length(scheme, ima_shift(lam, shift)).arl, within)
        assert found.arl == pytest.approx(found.whole, 1e-3)
        assert found.bracketed


def test_a_chain_that_is_quietest_for_a_middling_mean_is_not_bracketed():
    def stay(mean):
        return np.array([[0.5 + 0.45 * math.sin(math.pi * mean)]])

    assert not chains.equation_6(chains.Chain(np.ones(1), stay), 0.2, 0.99).bracketed


def test_equation_5_for_a_random_walk_has_a_closed_form():
    first, later = (norm.cdf(3 - mean) - norm.cdf(-3 - mean) for mean in (2, 0))
    assert equation_5(3, 1.0, 2, tau=1) == pytest.approx((1 + first / (1 - later), 0))
    assert equation_5(3, 1.0, 2, tau=0) == pytest.approx(
        (1 / (1 - later), 1 / (1 - later) - 1 / (1 - first))
    )


@pytest.mark.slow
@pytest.mark.parametrize("levels", chains.CUSUM_LEVELS)
def test_the_coarse_cusum_chain_equals_a_simulation_of_rounded_sums(levels):
    k, h, runs = 0.25, Cusum(0.25).design(arl0=500).limit, 10_000
    width, generator = h / (levels - 0.5), np.random.default_rng(levels)
    sums, steps = np.zeros((2, runs)), 0
    while sums.size:
        steps += sums.shape[1]
        moves = np.outer([1, -1], generator.standard_normal(sums.shape[1])) - k
        sums = np.round(sums + moves / width).clip(0)
        sums = sums.compress(sums.max(axis=0) < levels, axis=1)
    chain = chains.equation_6(chains.cusum_chain(k, h, levels), 0, 0)
    assert steps / runs == pytest.approx(chain.arl, 4 / math.sqrt(runs))


def test_a_claim_of_dominance_turns_on_the_numbers(results):
    arls = results("figure7")

    def holds(table):
        found = ranking.figure7_findings(table, lambda *key: "2.5")
        return {check.column: check.holds for check in found}

    halved = arls.assign(value=arls["value"].where(arls["family"] != CUSUM, arls["value"] / 2))
    assert [holds(table)["CUSUM no worse than lr"] for table in (arls, halved)] == [False, True]
    assert gap(4, 5) == gap(5, 4) == 0.25


def test_every_result_is_judged_and_every_failure_confirmed(root, ledger, results):
    published = read_table(root / "data" / "published" / "vander_wiel.csv")
    assert (
        only(ledger, reading="main")[KEY].to_numpy().tolist() == published[KEY].to_numpy().tolist()
    )
    failed = ledger[ledger["verdict"].isin(["differs", "close"])]
    assert only(failed, reading="main")["note"].str.len().all()
    # A count of wins has no single case to simulate again.
    failed = failed[failed["column"] != "usually better than lr"]
    assert set(map(tuple, failed[KEY].to_numpy())) == set(
        map(tuple, results("second_opinion")[KEY].to_numpy())
    )


def test_figures_1_to_3_tell_the_papers_story(results):
    corrected, steered, errors = (results(f"figure{i}_simulated") for i in (1, 2, 3))
    assert corrected["alarm"].sum() > 3 * steered["alarm"].sum() > 0
    assert steered["value"].std() < corrected["value"].std() / 2
    np.testing.assert_allclose(
        steered["value"] - examples.CATALYST_GAIN * steered["catalyst"],
        corrected["value"],
        atol=1e-3,
    )
    for chart in ("shewhart_alarm", "cusum_alarm"):
        assert errors.loc[errors[chart], "batch"].iloc[0] == 84
    assert errors["sigma"].iloc[0] == pytest.approx(2.58, rel=0.2)


def test_figure_4_has_the_same_shocks_plus_a_decaying_mean(results):
    table = results("figure4").set_index(["lam", "period"])
    shocks = table.loc[0.0, "series"]
    for lam in examples.WANDERING_LAMBDAS:
        own = table.loc[lam]
        np.testing.assert_allclose(own["error"] - own["error_mean"], shocks, atol=1e-4)
        assert list(own.loc[149:151, "error_mean"]) == pytest.approx([0, 5, 5 * (1 - lam)])
    assert table.groupby("lam")["series"].std().is_monotonic_increasing


def test_figure_5_falls_with_k_and_rises_with_the_target(results):
    for criterion, rows in results("figure5").groupby("criterion"):
        limits = rows.pivot(index="k", columns="target", values="h")
        assert (np.diff(limits, axis=0) < 0).all()
        assert (np.diff(limits, axis=1) > 0).all()
        for target, h in limits.loc[0.75].items():
            assert score(run_length(Cusum(0.75, h)), criterion) == pytest.approx(target, 1e-4)


def test_figure_6_and_its_twin(results):
    curves = results("figure6")
    by_target = curves.pivot(
        index=["criterion", "lam", "shift", "k"], columns="target", values="value"
    )
    assert (np.diff(by_target.loc[ARL].dropna(axis=1), axis=1) > 0).all()
    lowest = curves.groupby(["criterion", "target", "shift", "lam"])["value"].min().unstack()
    assert (np.diff(lowest.loc[:, :0.8], axis=1) >= 0).all()
    best = results("best_k").set_index(["target", "shift", "lam"])
    assert (best["value"].unstack() <= lowest.loc[ARL] * (1 + 1e-5)).all(axis=None)
    diagonal = [best.loc[(500, *panel), "k"] for panel in ((0.5, 0), (2, 0.1), (4, 0.3), (4, 0.5))]
    assert diagonal == sorted(diagonal)
    costly = design_aids.twin_choices(curves).query("arl_by_p10 > 1.25 * arl_by_arl")
    assert len(costly)
    for panel in costly.itertuples():
        twin = only(curves, criterion=P10, target=50, lam=panel.lam, shift=panel.shift)
        assert twin.loc[twin["value"].idxmin(), "k"] <= 0.15


@pytest.mark.parametrize(("name", "criterion"), [("figure7", ARL), ("figure8", P10)])
def test_figures_7_and_8(results, name, criterion):
    table = results(name)
    best = comparison.side_by_side(table).loc[criterion]
    assert (best[CUSUM] < 1.25 * best.min(axis=1)).all()
    assert (best[SHEWHART] > 0.95 * best.max(axis=1)).all()
    assert (best[SHEWHART] / best[CUSUM]).max() > 4
    # For a random walk the likelihood ratio is the Shewhart chart, whose value is exact.
    for row in only(table, family=LR, lam=1).itertuples():
        assert row.value == pytest.approx(best.loc[(1, row.shift), SHEWHART], abs=4 * row.se)
    for row in only(table, family=EWMA, shift=2).itertuples():
        with design_aids.accepting_late_alarms():
            designed = Ewma(row.constant).design(
                **in_control(criterion, comparison.TARGET[criterion])
            )
        assert row.limit == pytest.approx(designed.limit, 1e-5)


def test_usual_constants_replace_only_the_small_ones(results):
    tuned = pd.concat([results("figure7"), results("figure8")], ignore_index=True)
    usual = results("usual_constants")
    small = tuned["constant"] < tuned["family"].map({CUSUM: 0.25, EWMA: 0.05})
    assert usual[~small].equals(tuned[~small])
    assert (usual["value"] >= tuned["value"]).all()
    assert usual.groupby("family")["constant"].min()[[CUSUM, EWMA]].to_list() == [0.25, 0.05]
    for row in usual[small].iloc[::10].itertuples():
        for shift, value in ((row.shift, row.value), (0, comparison.TARGET[row.criterion])):
            found = run_length(scheme_of(row), ima_shift(row.lam, shift))
            assert score(found, row.criterion) == pytest.approx(value, 1e-4)


def test_a_warm_start_helps_a_cusum_and_can_hurt_an_ewma(results):
    changes = results("warm_starts").groupby("family")["change"].max()
    assert changes[CUSUM] < 0 < 1 < changes[EWMA]


def test_more_wandering_than_assumed_gives_more_false_alarms(results, ledger):
    table = results("misestimation")
    assert (only(table, shift=0).query("true_lam > lam + 0.09")["change"] < 0).all()
    assert misestimation.spans(table).idxmax()[:2] == (0.2, 0.6)
    for row in ledger[ledger["column"].str.endswith("(%)")].itertuples():
        end = one(
            table,
            lam=0.5,
            shift=0 if row.column.startswith("ARL0") else 4,
            true_lam=0.6 if "low" in row.column else 0.4,
            run_in=row.reading == "main",
        )
        assert float(row.reproduced) == pytest.approx(end.change)


def test_sums_gain_little_when_the_error_means_change_sign(results):
    table = results("beyond_ima")
    gain, changes_sign = table[SHEWHART] / table[CUSUM], table["error means"].str.contains("-")
    assert gain[changes_sign].max() < 1.5 < gain[~changes_sign].min()


def test_the_papers_designs_for_p10_are_silent_and_leave_the_warning_on():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        design_aids.action_limits()
        comparison.tuned_schemes(ima_shift(0.1, 3), P10)
        with pytest.raises(UserWarning, match="in-control ARL of only"):
            Cusum(0).design(p10=0.02)


def test_the_winners_by_p10_can_have_a_short_arl0(results):
    assert comparison.in_control_arls(results("figure7")).to_numpy() == pytest.approx(500, rel=1e-3)
    arl0s = comparison.in_control_arls(results("figure8"))
    assert arl0s[SHEWHART].to_numpy() == pytest.approx(1 / (1 - 0.98**0.1), rel=1e-3)
    assert arl0s[CUSUM].min() < 50
