from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import acf

from replication import AR, SXWAM, XWAM
from replication.models import alternatives as search
from replication.models import yule_walker
from replication.models.alternatives import warping_distances
from replication.models.yule_walker import stationary_series
from replication.papers.hryniewicz import (
    bank,
    benefit,
    designs,
    layout,
    readings,
    single_chart,
    weighted,
)
from replication.papers.hryniewicz._kernels import quiet_after_signal
from replication.papers.hryniewicz.distributions import (
    WIDE_START,
    Histogram,
    arl_distributions,
    training_samples,
)
from replication.papers.hryniewicz.fitting import OrderRule, Samples, estimate

ORDER_4 = layout.PROCESSES["AR(0.7,-0.9,0.1,-0.2)"]
LIBRARY_ORDER = replace(readings.MAIN, order_rule=OrderRule())
AVERAGED_SDS = replace(readings.MAIN, averaged_sds=True)
EIGHT_LAGS = replace(readings.EIGHT_LAGS_CUT, cut=False)


def rng(seed=0):
    return np.random.default_rng(seed)


def polynomial(coefficients):
    return np.r_[1, np.negative(coefficients)]


def some_charts(process, count, weights, chart="sXWAM", reading=readings.MAIN, size=20):
    samples = stationary_series(process, size, count, rng())
    return samples, designs.design(chart, samples, np.array(weights), reading, rng(1))


def literal_runs(process, coefficients, centre, sigma, shift, runs, generator, **options):
    """The paper's design for one chart: whole series, filtered and held against the limits."""
    cap, burn_in = options.get("cap", 1000), 80
    noise = generator.standard_normal((runs, burn_in + cap))
    series = lfilter([1], polynomial(process), noise)
    series += shift
    signals = abs(lfilter(polynomial(coefficients), [1], series) - centre)[:, burn_in:] > 3 * sigma
    signals[:, : options.get("skipped", 0)] = False
    signals[:, -1] = True
    return signals.argmax(axis=1) + 1


# The designs


@pytest.mark.parametrize("process", [ORDER_4, (-0.9,), (0.7, -0.9)])
def test_the_printed_equations_11_and_12_hold_only_up_to_order_2(process):
    true = arma_acf(polynomial(process), [1], 4)[1:]
    found = bank.printed_autocorrelations(yule_walker.padded(np.array(process)))
    assert np.isclose(found, true).tolist() == [len(process) <= 2, len(process) <= 2, True]


@pytest.mark.parametrize(("name", "kind"), [("sXWAM", SXWAM), ("XWAM", XWAM)])
def test_the_simulated_charts_are_the_librarys(name, kind):
    for seed in range(10):
        sample = stationary_series((0.5, -0.3), 40, 1, rng(seed))
        chart = designs.design(name, sample, np.array([0.4]), LIBRARY_ORDER, rng(1))
        model = kind.fit(sample[:, 0], weight=0.4)
        coefficients = yule_walker.padded(np.array(model.coefficients))
        assert chart.coefficients().ravel() == pytest.approx(coefficients)
        assert chart.sigma.item() == pytest.approx(model.sigma)
        assert chart.centre.item() == pytest.approx(model.mean * (1 - coefficients.sum()))


def test_the_plain_charts_are_the_librarys():
    samples = stationary_series((0.5,), 40, 5, rng())
    for build, order in ((single_chart.plain_charts, None), (single_chart.x_charts, 0)):
        charts = build(Samples.of(samples))
        models = [AR.fit(sample, order=order) for sample in samples.T]
        assert charts.sigma[0] == pytest.approx([model.sigma for model in models])
        assert (charts.centre / charts.gains())[0] == pytest.approx([m.mean for m in models])


def test_averaged_sds_widen_the_limits_only_between_the_ends():
    text, averaged = (
        some_charts(ORDER_4, 50, [1, 0.5, 0], "sXWAM", reading)[1].sigma
        for reading in (readings.MAIN, AVERAGED_SDS)
    )
    np.testing.assert_allclose(averaged[[0, 2]], text[[0, 2]])
    np.testing.assert_allclose(averaged[1], text[[0, 2]].mean(axis=0))
    assert (averaged[1] > text[1]).all()


@pytest.mark.parametrize("options", list(product([True, False], repeat=3)))
def test_fits_from_sums_equal_fits_from_whole_samples(options):
    rule, n = OrderRule(*options), 20
    series = 0.5 + stationary_series((0.5,), n, 60, rng())
    found = estimate(Samples.of(series), rule)
    for x, coefficients, order in zip(series.T, found.coefficients.T, found.order, strict=True):
        scores, models = [], []
        for p in range(1, 5):
            models.append(solve_toeplitz((r := acf(x, adjusted=True, nlags=p))[:-1], r[1:]))
            z = lfilter(polynomial(models[-1]), [1], x - rule.centred_residuals * x.mean())[p:]
            left = n * np.mean(z**2)
            explained = np.sum((x - rule.centred_squares * x.mean()) ** 2) - left
            score = (n - p) * np.log(left / (n - p)) + p * np.log(abs(explained) / p)
            scores.append(score if rule.absolute or explained > 0 else np.inf)
        assert order == 1 + np.argmin(scores)
        assert coefficients == pytest.approx(yule_walker.padded(models[order - 1]))


def test_only_the_librarys_order_rule_ignores_the_origin():
    series = stationary_series((0.9,), 20, 200, rng())
    for reading, same in ((LIBRARY_ORDER, True), (readings.MAIN, False)):
        here, there = (estimate(Samples.of(series + c), reading.order_rule).order for c in (0, 5))
        assert (here == there).all() == same


def test_the_cut_reading_sets_limits_with_the_whole_alternative_and_monitors_with_a_part():
    (samples, whole), (_, cut) = (
        some_charts((-0.9,), 20, [0.3], reading=reading, size=100)
        for reading in (EIGHT_LAGS, readings.EIGHT_LAGS_CUT)
    )
    beyond = np.arange(4)[:, None] >= whole.skipped
    assert whole.alternative[beyond].any()
    np.testing.assert_array_equal(cut.alternative, np.where(beyond, 0, whole.alternative))
    for i, x in enumerate(samples.T):
        own, other = (
            lfilter(polynomial(model[:, i]), [1], x)[cut.skipped[i] :]
            for model in (whole.estimated, whole.alternative)
        )
        assert cut.centre[0, i] == pytest.approx(0.3 * own.mean() + 0.7 * other.mean())
        assert cut.sigma[0, i] == pytest.approx(0.3 * own.std(ddof=1) + 0.7 * other.std(ddof=1))


def test_the_alternative_on_eight_lags_is_the_nearest_of_the_whole_bank():
    _, charts = some_charts((-0.9,), 5, [0.5], reading=EIGHT_LAGS, size=100)
    models = search.bank(4)
    theirs = bank.continued(models, 4, yule_walker.model_autocorrelations(models), 8)
    for estimated, alternative in zip(charts.estimated.T, charts.alternative.T, strict=True):
        target = arma_acf(polynomial(estimated), [1], 9)[1:, None]
        assert alternative == pytest.approx(models[:, abs(theirs - target).sum(axis=0).argmin()])


@pytest.mark.parametrize("lags", [None, 6])
def test_an_alternative_from_the_whole_bank_is_nearest_and_delays_only_the_limits(lags):
    reading = replace(readings.MAIN, whole_bank=True, lags=lags)
    samples, charts = some_charts((-0.9,), 20, [0.5], reading=reading)
    models = search.bank(4)
    theirs = bank.continued(models, 4, yule_walker.model_autocorrelations(models), 6)
    longer = 0
    for i, x in enumerate(samples.T):
        estimated, alternative = charts.estimated[:, i], charts.alternative[:, i]
        p, q = (len(np.trim_zeros(model, "b")) for model in (estimated, alternative))
        r = acf(x, adjusted=True, nlags=lags or p)[1:]
        distance = abs(arma_acf(polynomial(alternative), [1], 7)[1 : r.size + 1] - r).sum()
        assert distance == pytest.approx(abs(theirs[: r.size].T - r).sum(axis=1).min(), abs=1e-6)
        z = lfilter(polynomial((estimated + alternative) / 2), [1], x)[max(p, q) :]
        assert (charts.skipped[i], charts.sigma[0, i]) == pytest.approx((p, z.std(ddof=1)))
        longer += q > p
    assert longer


def test_each_tie_break_takes_its_own_of_the_equally_near_models():
    # In whole tenths, eq. 11 gives -0.9 exactly where 10 a1 = -9 (10 - a2).
    tenths = np.rint(10 * search.bank(4)).astype(int).T.tolist()
    tied = sorted(tuple(model) for model in tenths if 10 * model[0] == -9 * (10 - model[1]))

    def taken(tie, count=1):
        reading = replace(readings.SHORTEST_TIE, tie=tie)
        found = bank.nearest_models(np.full((1, count), -0.9), np.ones(count, int), reading, rng())
        return [tuple(model) for model in np.rint(10 * found).astype(int).T.tolist()]

    assert len(tied) > 10
    assert taken("first") + taken("last") + taken("shortest") == [tied[0], tied[-1], (-9, 0, 0, 0)]
    drawn = pd.Series(taken("random", 3000)).value_counts()
    assert sorted(drawn.index) == tied
    assert stats.chisquare(drawn).pvalue > 0.001
    with pytest.raises(ValueError, match="shortest"):
        taken("longest")


def test_a_long_template_is_warped_whole():
    samples, chart = some_charts((0.5,), 1, [0.4], "XWAM", readings.LONG_TEMPLATE)
    x = samples[:, 0]
    sd = lfilter(polynomial(chart.estimated[:, 0]), [1], x)[chart.skipped[0] :].std(ddof=1)
    templates = search.draw_templates(search.FIRST_ORDER_MODELS, 100, 1, rng(1))
    nearest, shares = search.nearest_templates((x - x.mean()) / sd, templates, 5)
    assert chart.alternative[0, 0] == pytest.approx(search.GRID[nearest] @ shares)


def test_five_templates_sum_their_distances_and_average_six_sds():
    samples, chart = some_charts((0.5,), 1, [0.4], "XWAM", readings.FIVE_TEMPLATES)
    x, generator = samples[:, 0], rng(1)

    def sd(model):
        return lfilter(polynomial(model), [1], x)[chart.skipped[0] :].std(ddof=1)

    own = sd(chart.estimated[:, 0])
    drawn = [search.draw_templates(search.FIRST_ORDER_MODELS, 20, 1, generator) for _ in range(5)]
    distances = sum(warping_distances((samples - x.mean()) / own, one)[0] for one in drawn)
    nearest = np.argsort(distances)[:5]
    others = np.average([sd([search.GRID[i]]) for i in nearest], weights=distances[nearest])
    assert chart.sigma.item() == pytest.approx(0.4 * own + 0.6 * others)


@pytest.mark.parametrize(("reading", "first_sd"), [("main", 0.19**-0.5), (WIDE_START, 1 / 0.19)])
def test_training_samples_are_the_starts_of_one_series(reading, first_sd):
    noise = rng().standard_normal((7, 50))
    series = lfilter([1], [1, -0.9], noise * np.r_[first_sd, np.ones(49)]).T
    for samples in training_samples(noise, 0.9, [50, 20], reading):
        np.testing.assert_allclose(samples.summaries, Samples.of(series[: samples.size]).summaries)


def test_wide_start_charts_use_the_root_mean_square_and_skip_nothing():
    series = stationary_series((0.9,), 20, 10, rng())
    charts = single_chart.wide_start_charts(Samples.of(series))
    assert not charts.skipped.any()
    for x, model, sigma in zip(series.T, charts.estimated.T, charts.sigma[0], strict=True):
        z = lfilter(polynomial(model), [1], x - x.mean())[np.count_nonzero(model) :]
        assert sigma == pytest.approx(np.sqrt(np.mean(z**2)))


def test_an_unknown_reading_is_refused():
    with pytest.raises(ValueError, match="wide start"):
        arl_distributions(0.5, ["narrow start"], charts=10, seed=1)


def test_the_ideal_arl_is_the_mean_of_a_capped_geometric_run():
    survival = stats.geom.sf(np.arange(1000), 2 * stats.norm.sf(3))
    assert single_chart.ideal_arl(1000) == pytest.approx(survival.sum())
    assert single_chart.ideal_arl(1000, shift=3) == pytest.approx(2)


def test_autocorrelations_are_continued_by_equation_10():
    models = search.bank(4)[:, ::4000]
    found = bank.continued(models, 4, yule_walker.model_autocorrelations(models), 10)
    expected = [arma_acf(polynomial(model), [1], 11)[1:] for model in models.T]
    np.testing.assert_allclose(found.T, expected, atol=1e-9)


# The shortcut for Tables 5 to 16


def test_the_shared_path_kernel_equals_its_plain_twin():
    _, charts = some_charts(ORDER_4, 6, [1, 0.5, 0], "XWAM")
    past, cap = rng(2).standard_normal((6, 3, 4)), 60
    found = weighted.run_lengths(ORDER_4, charts, 3, rng(3), cap=cap, past=past)
    generator, expected = rng(3), np.full(found.shape, cap)
    for chart, run in product(range(6), range(3)):
        memory, lengths = past[chart, run], expected[chart, run]
        models, shifts = charts.coefficients()[..., chart], layout.SHIFTS[:, None]
        for t in range(1, cap):
            x = generator.standard_normal() + memory @ ORDER_4
            residuals = x + shifts - (memory + shifts) @ models.T
            outside = abs(residuals - charts.centre[:, chart]) > 3 * charts.sigma[:, chart]
            lengths[outside & (lengths == cap) & (t > charts.skipped[chart])] = t
            memory = np.r_[x, memory[:3]]
            if (lengths < cap).all():
                break
    assert 0.05 < (expected == cap).mean() < 0.5
    np.testing.assert_array_equal(found, expected)


@pytest.mark.slow
@pytest.mark.parametrize(("process", "shift"), [("AR(-0.9)", 0), ("AR(0.5)", -2)])
def test_few_runs_of_many_charts_agree_with_the_literal_design(process, shift):
    count, generator, means = 1500, rng(5), []
    coefficients = layout.PROCESSES[process]
    samples, charts = some_charts(coefficients, count, [0.7], size=100 if shift else 20)
    for sample, model, order in zip(
        samples.T, charts.coefficients()[0].T, charts.skipped, strict=True
    ):
        z = lfilter(polynomial(model), [1], sample)[order:]
        limits = z.mean(), z.std(ddof=1)
        runs = literal_runs(coefficients, model, *limits, shift, 25, generator, skipped=order)
        means.append(runs.mean())
    fast = weighted.average_arls("sXWAM", [process], [len(samples)], charts=10_000, runs=3, seed=1)
    cell = fast.query("weight == 0.7 and shift == abs(@shift)").iloc[0]
    assert cell.arl == pytest.approx(np.mean(means), abs=3 * np.hypot(cell.se, stats.sem(means)))
    assert cell.paper_se == pytest.approx(np.std(means) / np.sqrt(10_000), rel=0.2)


@pytest.mark.slow
def test_the_standard_error_is_the_scatter_between_seeds():
    cells = pd.DataFrame(
        weighted.average_arls("sXWAM", ["AR(0)"], [20], charts=60, runs=2, seed=seed).iloc[0]
        for seed in range(100)
    )
    assert cells["arl"].std() == pytest.approx(np.sqrt(np.mean(cells["se"] ** 2)), rel=0.2)


@pytest.mark.slow
def test_gains_are_ratios_to_the_plain_chart_and_scatter_as_their_standard_errors_say():
    tables = [
        weighted.average_arls("XWAM", ["AR(0.5)"], [20], charts=150, runs=2, seed=seed).set_index(
            ["shift", "weight"]
        )
        for seed in range(60)
    ]
    arl, gain = tables[0]["arl"], tables[0]["gain"]
    assert gain[0, 0.5] == pytest.approx(100 * (arl[0, 0.5] / arl[0, 1.0] - 1))
    rate = arl[0] / arl[2]
    assert gain[2, 0.5] == pytest.approx(100 * (rate[0.5] / rate[1.0] - 1))
    for shift in (0, 1):
        cells = pd.DataFrame(table.loc[shift, 0.5] for table in tables)
        expected = np.sqrt(np.mean(cells["gain_se"] ** 2))
        assert cells["gain"].std() == pytest.approx(expected, rel=0.3)


def test_shifts_in_process_sds_are_larger_by_the_sd_of_the_observations(monkeypatch):
    def arls(reading):
        found = weighted.average_arls(
            "XWAM", ["AR(0.5)"], [20], [reading], charts=9, runs=2, seed=1
        )
        return found["arl"].tolist()

    found = arls(readings.PROCESS_SDS)
    monkeypatch.setattr(weighted, "SHIFTS", layout.SHIFTS / np.sqrt(1 - 0.5**2))
    assert found == arls(readings.MAIN)


@pytest.mark.slow
def test_the_error_of_the_gap_between_mirrored_shifts_is_its_scatter_over_charts():
    _, charts = some_charts((), 1500, [1.0])
    generator, gaps = rng(4), []
    parts = charts.estimated.T, charts.centre[0], charts.sigma[0], charts.skipped
    for model, centre, sigma, skipped in zip(*parts, strict=True):
        up, down = (
            literal_runs((), model, centre, sigma, shift, 20, generator, skipped=skipped).mean()
            for shift in (1, -1)
        )
        gaps.append(up - down)
    found = weighted.mirror_errors("sXWAM", "AR(0)", 20, readings.MAIN, charts=6000, seed=1)
    assert found[0] == pytest.approx(np.std(gaps) / np.sqrt(10_000), rel=0.2)


# The shortcut for Tables 1 to 4


def test_the_conditioning_kernel_equals_its_plain_twin():
    generator, steps, levels, copies = rng(), 12, 4, 16
    paths = generator.standard_normal((steps + 4, 100)).astype(np.float32)
    starts, widths, centres = np.array([0, 30]), np.float32([2.5, 1.2]), np.float32([0.1, -0.3])
    filters, pulls, signals = (
        generator.normal(0, sd, (2, size)).astype(np.float32)
        for sd, size in ((0.2, 4), (0.3, steps), (3, levels))
    )
    inputs = paths, starts, filters, pulls, signals, copies, widths, centres
    pulls[0, 6:] = 0.25 * np.sign(pulls[0, 6:])
    pulls[0, 5] = 0.5
    found, forgetful = quiet_after_signal(*inputs, 0.0), quiet_after_signal(*inputs, 0.3)
    assert forgetful[0] == pytest.approx(found[0, np.minimum(np.arange(steps), 5)])
    for chart, start in enumerate(starts):
        window = paths[:, start : start + levels * copies]
        plain = lfilter(polynomial(filters[chart]), [1], window, axis=0)[4:]
        moved = plain + pulls[chart, :, None] * (np.tile(signals[chart], copies) - plain[0])
        left = np.array(
            [
                np.cumprod(abs(z[1:] - centres[chart]) <= widths[chart], axis=0).sum(axis=1)
                for z in (moved, plain)
            ]
        )
        last = min(np.sum(left.min(axis=0) >= levels * copies / 8), steps - 2)
        assert (last < steps - 2) == (chart == 1), "one chart should run out of paths"
        held = np.minimum(np.arange(steps - 1), last)
        assert found[chart] == pytest.approx([1, *(left[0, held] / left[1, held])])


@pytest.mark.parametrize(("chance", "cap"), [(0.0027, 1000), (0.0027, 500_000), (0.3, 1000)])
def test_a_constant_hazard_gives_the_geometric_run_length(chance, cap):
    arl, median = single_chart.arl_and_median(np.full((1, 9), chance), np.array([2]), cap)
    assert arl.item() == pytest.approx(2 + (1 - (1 - chance) ** (cap - 2)) / chance)
    assert median.item() == 2 + stats.geom.median(chance)


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "size"), [(-0.9, 20), (0.0, 20), (0.9, 20), (0.9, 100)])
def test_a_charts_computed_run_length_agrees_with_running_it(rho, size):
    generator, cap = rng(7), 300
    charts = single_chart.plain_charts(Samples.of(stationary_series((rho,), size, 80, generator)))
    hazard = single_chart.hazards(
        rho, charts, size, single_chart.path_pool(rho, generator), generator
    )
    arl, median = single_chart.arl_and_median(hazard, charts.skipped, cap)
    parts = charts.estimated.T, charts.centre[0], charts.sigma[0], charts.skipped
    runs = [
        literal_runs((rho,), model, centre, sigma, 0, 1000, generator, skipped=skipped, cap=cap)
        for model, centre, sigma, skipped in zip(*parts, strict=True)
    ]
    errors = np.log(arl / np.mean(runs, axis=1))
    assert abs(errors.mean()) < 0.02
    assert errors.std() < 0.09
    assert abs(np.log(median / np.median(runs, axis=1)).mean()) < 0.03


def test_the_x_chart_agrees_with_its_exact_distribution():
    table = arl_distributions(0.0, charts=5000, seed=1, sizes=[100])
    ours = table.query("chart == 'X'").set_index("statistic")
    grid = (np.arange(500) + 0.5) / 500
    mean, sd = stats.norm.ppf(grid)[:, None] / 10, np.sqrt(stats.chi2.ppf(grid, 99) / 99)
    arls = 1 / (stats.norm.cdf(mean - 3 * sd) + stats.norm.sf(mean + 3 * sd))
    for name, exact in (("AvgARL", arls.mean()), ("MedARL", np.median(arls))):
        assert ours.at[name, "value"] == pytest.approx(exact, abs=3 * ours.at[name, "se"])
    assert ours.at["AvgARL", "paper_se"] == pytest.approx(arls.std() / 200_000**0.5, rel=0.15)


def test_the_histogram_gives_the_statistics_of_the_values_and_their_standard_errors():
    samples = 100 + 20 * rng().gamma(8, size=(400, 2000))
    histogram = Histogram()
    for sample in samples[:50]:
        histogram.add(sample)
    found = {**histogram.moments(), "Med": histogram.median()}
    plain = {"Avg": np.mean, "Std": np.std, "Skew": stats.skew, "Med": np.median}
    for name, (value, influence) in found.items():
        assert value == pytest.approx(plain[name](samples[:50].ravel()), rel=2e-4)
        assert influence / 2000**0.5 == pytest.approx(plain[name](samples, axis=1).std(), rel=0.12)


# The comparison with wider limits


def test_wider_limits_alone_count_as_no_gain():
    limits, shifts = np.r_[3.2, benefit._PLAIN_LIMITS], layout.SHIFTS[:, None]
    arls = 1 / (stats.norm.sf(limits - shifts) + stats.norm.sf(limits + shifts))
    expected = [100 * (stats.norm.sf(3) / stats.norm.sf(3.2) - 1), 0, 0, 0]
    assert benefit.changes(arls) == pytest.approx(expected, abs=0.15)
