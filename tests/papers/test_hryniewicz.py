from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acf

from replication import AR, SXWAM, XWAM
from replication.models import _alternatives as search
from replication.models import _yule_walker as yule_walker
from replication.models._yule_walker import stationary_series
from replication.papers.hryniewicz import audit, benefit, designs, layout, single_chart, weighted
from replication.papers.hryniewicz._kernels import quiet_after_signal
from replication.papers.hryniewicz.distributions import Histogram, arl_distributions
from replication.papers.hryniewicz.equations import autocorrelation_formulae
from replication.study.ledger import KEY, read_table

ORDER_4 = layout.PROCESSES["AR(0.7,-0.9,0.1,-0.2)"]
CUT = designs.TEN_LAGS_CUT.name


def rng(seed=0):
    return np.random.default_rng(seed)


def polynomial(coefficients):
    return np.r_[1, np.negative(coefficients)]


def some_charts(process, count, weights, chart="sXWAM", reading=designs.MAIN, size=20):
    samples = stationary_series(process, size, count, rng())
    return samples, designs.design(chart, samples, np.array(weights), reading, rng(1))


def literal_runs(process, coefficients, centre, sigma, shift, runs, generator, **options):
    """The paper's design for one chart: whole series, filtered and held against the limits."""
    cap, burn_in = options.get("cap", 1000), 80
    noise = generator.standard_normal((runs, burn_in + cap))
    readings = lfilter([1], polynomial(process), noise)
    readings[:, burn_in if options.get("while_running") else 0 :] += shift
    signals = (
        abs(lfilter(polynomial(coefficients), [1], readings) - centre)[:, burn_in:] > 3 * sigma
    )
    signals[:, : options.get("skipped", 0)] = False
    signals[:, -1] = True
    return signals.argmax(axis=1) + 1


def assert_same_mean(first, second):
    error = np.hypot(stats.sem(first), stats.sem(second))
    assert error < 0.05 * np.mean(second), "too noisy to tell"
    assert np.mean(first) == pytest.approx(np.mean(second), abs=3.5 * error)


# The designs


@pytest.mark.parametrize("process", [ORDER_4, (-0.9,), (0.5,)])
def test_the_corrected_equations_give_the_true_autocorrelations(process):
    true = arma_acf(polynomial(process), [1], 4)[1:]
    versions = autocorrelation_formulae(process)
    assert versions.loc["Corrected"].to_numpy() == pytest.approx(true)
    right = np.isclose(versions.loc["As printed"], true).tolist()
    assert right == [len(process) <= 2, len(process) <= 2, True]


@pytest.mark.parametrize(("name", "kind"), [("sXWAM", SXWAM), ("XWAM", XWAM)])
def test_the_simulated_charts_are_the_librarys(name, kind):
    for seed in range(10):
        sample = stationary_series((0.5, -0.3), 40, 1, rng(seed))
        chart = designs.design(name, sample, np.array([0.4]), designs.ORDER_PASSED_OVER, rng(1))
        model = kind.fit(sample[:, 0], weight=0.4)
        coefficients = yule_walker.padded(np.array(model.coefficients))
        assert chart.coefficients().ravel() == pytest.approx(coefficients)
        assert chart.sigma.item() == pytest.approx(model.sigma)
        assert chart.centre.item() == pytest.approx(model.mean * (1 - coefficients.sum()))


def test_the_plain_charts_are_the_librarys():
    samples = stationary_series((0.5,), 40, 5, rng())
    for filtered, order in ((True, None), (False, 0)):
        charts = single_chart.plain_charts(samples, filtered=filtered)
        models = [AR.fit(sample, order=order) for sample in samples.T]
        assert charts.sigma[0] == pytest.approx([model.sigma for model in models])
        assert (charts.centre / charts.gains())[0] == pytest.approx([m.mean for m in models])


def test_averaged_sds_widen_the_limits_only_between_the_ends():
    text, averaged = (
        some_charts((0.5,), 50, [1, 0.5, 0], "XWAM", reading)[1].sigma
        for reading in (designs.MAIN, designs.AVERAGED_SDS)
    )
    np.testing.assert_allclose(averaged[[0, 2]], text[[0, 2]])
    np.testing.assert_allclose(averaged[1], text[[0, 2]].mean(axis=0))
    assert (averaged[1] > text[1]).all()


def test_the_other_readings_change_the_alternative_as_their_names_say():
    short, whole, cut = (
        some_charts((-0.9,), 50, [0.5], reading=reading, size=100)[1]
        for reading in (designs.SHORT_BANK, designs.TEN_LAGS, designs.TEN_LAGS_CUT)
    )
    assert abs(short.alternative).max() == 0.8
    beyond = np.arange(4)[:, None] >= whole.skipped
    assert whole.alternative[beyond].any()
    np.testing.assert_array_equal(cut.alternative, np.where(beyond, 0, whole.alternative))
    np.testing.assert_array_equal(cut.sigma, whole.sigma)


def test_autocorrelations_are_continued_by_equation_10():
    models = search.bank(4)[:, ::4000]
    found = designs.continued(models, 4, yule_walker.model_autocorrelations(models), 10)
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


def test_shifts_in_process_sds_are_larger_by_the_sd_of_the_readings(monkeypatch):
    def arls(reading):
        found = weighted.average_arls(
            "XWAM", ["AR(0.5)"], [20], [reading], charts=9, runs=2, seed=1
        )
        return found["arl"].tolist()

    found = arls(designs.PROCESS_SDS)
    monkeypatch.setattr(weighted, "SHIFTS", layout.SHIFTS / np.sqrt(1 - 0.5**2))
    assert found == arls(designs.MAIN)


# The shortcut for Tables 1 to 4


def test_the_conditioning_kernel_equals_its_plain_twin():
    generator, steps, levels, copies = rng(), 12, 4, 16
    paths = generator.standard_normal((steps + 4, 100)).astype(np.float32)
    starts, widths, centres = np.array([0, 30]), np.float32([2.5, 1.2]), np.float32([0.1, -0.3])
    filters, pulls, signals = (
        generator.normal(0, sd, (2, size)).astype(np.float32)
        for sd, size in ((0.2, 4), (0.3, steps), (3, levels))
    )
    found = quiet_after_signal(paths, starts, filters, pulls, signals, copies, widths, centres)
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
@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.9])
def test_a_charts_computed_run_length_agrees_with_running_it(rho):
    generator, cap = rng(7), 300
    charts = single_chart.plain_charts(stationary_series((rho,), 20, 80, generator))
    hazard = single_chart.hazards(rho, charts, single_chart.path_pool(rho, generator), generator)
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


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0, 2, 3])
def test_the_delay_of_a_running_chart_agrees_with_the_literal_design(shift):
    process, model = (0.6, 0.2), np.array([[0.5], [0.1], [0.2], [-0.1]])
    one = np.ones((1, 1))
    chart = designs.Charts(model, model, np.array([4]), one[0], 0.2 * one, 0.8 * one)
    fast = benefit.delays_while_running(process, chart, 20_000, rng())[0, :, shift, 0]
    literal = literal_runs(process, model[:, 0], 0.2, 0.8, shift, 8000, rng(1), while_running=True)
    assert_same_mean(fast, literal)
    for step in range(1, 6):
        assert np.mean(fast <= step) == pytest.approx(np.mean(literal <= step), abs=0.02)


def test_wider_limits_alone_count_as_no_gain():
    limits, shifts = np.r_[3.2, benefit._PLAIN_LIMITS], layout.SHIFTS[:, None]
    arls = 1 / (stats.norm.sf(limits - shifts) + stats.norm.sf(limits + shifts))
    expected = [100 * (stats.norm.sf(3) / stats.norm.sf(3.2) - 1), 0, 0, 0]
    assert benefit.changes(arls) == pytest.approx(expected, abs=0.15)


# The committed results, against the paper's conclusions and the notebook's prose


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "hryniewicz" / f"{name}.csv")


@pytest.fixture(scope="module")
def ledger(root):
    rows = pd.read_csv(root / "data" / "results" / "hryniewicz.csv")
    return rows.assign(ratio=rows["reproduced"] / rows["published"])


@pytest.fixture(scope="module")
def main(ledger):
    return ledger[ledger["reading"] == "main"]


@pytest.fixture(scope="module")
def curve(ledger):
    """A row of a table from w = 1 to w = 0, under a reading or as printed."""

    def find(item, row, reading="main"):
        name, value = ("main", "published") if reading == "printed" else (reading, "reproduced")
        line = ledger[(ledger["item"] == item) & (ledger["row"] == row)]
        return line.loc[line["reading"] == name, value].to_numpy()

    return find


def test_every_printed_cell_has_a_row_no_noisier_than_the_papers(root, ledger, main):
    printed = read_table(root / "data" / "published" / "hryniewicz.csv")
    assert len(printed) == 1122
    assert main[KEY].to_numpy().tolist() == printed[KEY].to_numpy().tolist()
    assert ((ledger["se"] > 0) & (ledger["se"] <= ledger["paper_se"])).all()
    assert main["verdict"].isin(["reproduced", "close"]).sum() >= 670


def test_every_gap_has_a_note(main):
    assert main.loc[main["verdict"].isin(["close", "differs"]), "note"].notna().all()
    notes = main.set_index(KEY)["note"]
    assert notes["table1", "n=1000", "X SkewARL"].startswith("likely misprint")
    assert "Table 7 prints 146.5" in notes["table4", "n=20", "rho=0.9 AvgARL"]
    assert CUT in notes["table8", "AR(0.7,-0.9)", "w=0.0"]


def test_tables_1_to_4_agree_except_for_strong_correlation_in_small_samples(main):
    cells = main[main["row"].str.startswith("n=") & main["column"].str.contains("Avg|Med")]
    size, medians = cells["row"].str[2:].astype(int), cells["column"].str.contains("Med")
    independent = cells["item"] == "table1"
    assert (cells.loc[independent & medians, "verdict"] == "reproduced").all()
    assert (cells.loc[cells["column"].str.contains("0.9") & (size <= 40), "ratio"] < 0.98).all()
    large = cells.loc[~independent & (size >= 100), "ratio"]
    assert large.between(1, 1.05).all()
    assert large.groupby(size).mean().is_monotonic_decreasing


def test_the_paper_disagrees_with_itself(main):
    twice = audit.printed_twice(main)["Gap, in standard errors"]
    assert twice.iloc[0] > 10
    cells = main.set_index(KEY)
    for process in ("AR(0.9)", "AR(0.5)"):
        table4, table8 = (cells.loc[cell] for cell in audit.PRINTED_TWICE[f"{process}, n = 100"])
        assert abs(table8.published - table4.reproduced) < table8.published - table4.published


def test_the_spread_of_the_true_arl_is_as_the_paper_says(results):
    table = results("arl_distributions").query("cap == 500_000")
    for (rho, chart), part in table.groupby(["rho", "chart"]):
        by_size = part.pivot(index="size", columns="statistic", values="value")
        assert by_size["MedARL"].is_monotonic_increasing
        assert (by_size["q95"] / by_size["q05"]).is_monotonic_decreasing
        assert by_size.loc[2000, ["AvgARL", "MedARL"]].tolist() == pytest.approx([370] * 2, abs=6)
        assert by_size.at[20, "SkewARL"] > 15
        assert by_size.at[20, "AvgARL"] > by_size.at[20, "q75"]
        if rho == 0 and chart == "residuals":
            assert by_size["AvgARL"].idxmin() in (40, 50)


@pytest.mark.parametrize("process", layout.PROCESSES)
def test_sxwam_as_described_starts_at_the_printed_value_and_stays_flat(curve, process):
    ours = curve("table8", process)
    assert ours[0] == pytest.approx(curve("table8", process, "printed")[0], rel=0.05)
    assert ours / ours[0] == pytest.approx(1, abs=0.05)
    assert ours[3] / ours[0] == pytest.approx(1, abs=0.015)


def test_only_the_cut_reading_gives_the_peak_or_the_collapse(curve):
    for reading in ("printed", CUT, "main", "averaged SDs", "short bank", "ten lags"):
        strong, waves = (curve("table8", row, reading) for row in ("AR(-0.9)", "AR(0.7,-0.9)"))
        peak = strong[3] > 1.05 * max(strong[0], strong[-1])
        assert peak == (reading in ("printed", CUT))
        assert (waves[-1] < 0.6 * waves[0]) == (reading in ("printed", CUT))
    assert curve("table12", "shift=1", CUT) == pytest.approx(
        curve("table12", "shift=1", "printed"), rel=0.07
    )


def test_the_cut_reading_fits_large_samples_and_overshoots_in_small_ones(ledger, curve):
    large, small = (
        audit.agreement(ledger[ledger["item"].isin(layout.SXWAM_TABLES[start::2])])
        for start in (1, 0)
    )
    assert large.at[CUT, "Reproduced or close"] > 0.9 * large.at[CUT, "Cells"]
    assert small.at[CUT, "Reproduced or close"] < 0.75 * small.at[CUT, "Cells"]
    assert small.at[CUT, "Largest gap, %"] < small.at["main", "Largest gap, %"] / 2
    for process in set(layout.PROCESSES) - {"AR(0)", "AR(0.9)"}:
        assert np.ptp(curve("table7", process, CUT)) > np.ptp(curve("table7", process, "printed"))
    assert (curve("table7", "AR(0.9)", CUT) < curve("table7", "AR(0.9)", "printed")).all()


def test_ten_lags_give_a_poor_alternative_only_under_strong_correlation(results):
    excess = results("alternative_excess").set_index("reading")
    assert excess.at["averaged SDs", "AR(-0.9)"] < 1 < excess.at["short bank", "AR(-0.9)"]
    assert excess.at["ten lags", "AR(0.5)"] < 1 < 5 < excess.at["ten lags", "AR(-0.9)"]


def test_xwam_moves_as_the_paper_says(curve):
    for item in ("table5", "table6"):
        assert (np.diff(curve(item, "shift=0")) > 0).all()
    assert (np.diff(curve("table5", "shift=1")) > 0).all()
    assert (np.diff(curve("table6", "shift=3")[:6]) < 0).all()


def test_the_choices_by_fit_do_fit_better(ledger):
    gaps = (ledger["ratio"] - 1).abs()
    in_control = ledger["row"] == "shift=0"
    table9 = gaps[ledger["item"] == "table9"].groupby([in_control, ledger["reading"]]).median()
    assert table9[True, "main"] < table9[True, "order passed over"]
    assert table9[False, "main"] > table9[False, "order passed over"]
    table6 = gaps[ledger["item"] == "table6"].groupby(ledger["reading"]).median()
    assert table6["averaged SDs"] < table6["main"] < table6["shifts in process SDs"]


def test_the_approximation_error_is_small_beside_the_gap_to_the_paper(results, main):
    error = results("approximation_error")
    gaps = main.query("row == 'n=20' and column.str.contains('0.9 MedARL')")["ratio"]
    assert 5 * error["bias"].abs().max() < 100 * (1 - gaps.max())


def test_the_closing_answer_holds(results):
    changes = results("against_wider_limits")
    assert changes.query("chart == 'sXWAM'")["change"].abs().max() < 3
    xwam = changes.query("chart == 'XWAM'").set_index(["process", "size"]).sort_index()
    longer = xwam.query("onset == 'before' and shift == 0")["change"]
    assert longer["AR(0.9)", 20] < -10 < 5 < longer["AR(0.5)", 20]
    for onset in benefit.ONSETS:
        slower = xwam[(xwam["onset"] == onset) & (xwam["shift"] == 2)]["change"]
        assert max(*slower["AR(0.5)"], slower["AR(0)", 20], slower["AR(0.9)", 100]) < -10
        assert abs(slower["AR(0)", 100]) < 4
        assert min(*slower["AR(-0.5)"], *slower["AR(-0.9)"]) > 5
        assert min(slower["AR(0.7,-0.9)"]) > 300
    running = xwam.query("onset == 'during' and shift == 2").loc["AR(0.9)", 20]
    assert abs(running["change"]) < 3 * running["se"]
