import math
import statistics

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import replication as spc
from replication.papers.karaoglan import (
    clues,
    comparison,
    experiments,
    findings,
    nrc,
    process,
    readings,
    traps,
    tuning,
)
from replication.papers.karaoglan.comparison import NRC_FROZEN, NRC_REFITTED
from replication.papers.karaoglan.process import CAP
from replication.simulation import random_stream
from replication.study.ledger import Ledger, read_table

SHEWHART, EWMA, CUSUM = comparison.SCHEMES


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "karaoglan" / f"{name}.csv")


@pytest.fixture(scope="module")
def ledger(root):
    return pd.read_csv(root / "data" / "results" / "karaoglan.csv").assign(
        agrees=lambda rows: rows["verdict"].isin(["reproduced", "inconclusive"])
    )


@pytest.fixture(scope="module")
def printed(root):
    return Ledger(read_table(root / "data" / "published" / "karaoglan.csv")).printed


def series(phi, slope=0.2, runs=1):
    return process.in_control(runs, np.random.default_rng(0), phi, slope=slope).squeeze()


def plain_nrc(z, phi, smoothing=0.8, slack=1 / 6):
    """The paper, line by line: the branch taken and the intercepts of the two limits."""
    z, n, a = z.tolist(), len(z), abs(phi)
    b1, b0 = statistics.linear_regression(range(1, n + 1), z)
    e = [0] + [z[t] - phi * z[t - 1] for t in range(1, n)]
    v = math.sqrt(statistics.stdev(e) / (1 - phi**2))
    smoothed = [statistics.stdev(e)]
    for error in e[1:]:
        smoothed.append(smoothing * error**2 + (1 - smoothing) * smoothed[-1])
    w = math.sqrt(sum(smoothed) / n)
    gaps = [z[t - 1] - (phi**2 * v / 2 + b1 * t) for t in range(2, n + 1)]
    cp = sum(max(0, gap - v * slack) for gap in gaps) / n
    cm = abs(sum(min(0, gap + v * slack) for gap in gaps) / n)

    ratio = (w / statistics.mean(e)) ** 2
    b2, bp, bm = (0, b0 + ratio, -b0 + ratio) if b0 < 0 else (1, 0, 0)
    if phi > 0:
        b3, big_l, d1, d3, d4, d5, b4 = 1, 3, 0, 1, 1, 1, 1
    else:
        b3, big_l, d1, d3, d4, d5, b4 = b1 / abs(phi * b0), 1.5, 1 / a, 4.5 * phi**2, -1.5, a, a
    if b0 <= 0:
        branch, dp, dm = "negative", phi * 2 * big_l * (cm - b0), phi * 2 * big_l * (cp - b0)
    elif phi < 0:
        q = big_l * (b0 / (big_l * v)) ** 2 * (cm * b1 / phi**2)
        dp = -b0 / phi**2 / 3 + q + cp / a - cm / phi**2
        branch, dm = "positive", b0 / a + q + 2 * cm / a - big_l * cp / a
    elif b0 > phi * v:
        dp = b0 / (phi * big_l / 2) + b0 / (big_l * v) * (big_l / 2) * cm / b1
        branch, dm = "high", dp + 3 * cm * phi**2
    else:
        dp = phi * b0 + phi**2 * 3 * big_l * cm - cp / 3 / phi
        branch, dm = "low", phi * b0 + phi**2 * 3 * big_l * cm + cp / 3 / phi
    before = b2 * b0 + d1 * a * b1 * statistics.stdev(z) + b3 * a * w
    upper = bp + before + big_l * v * a * b4 + dp - d3 * d5**2 * cp / phi**2
    lower = -bm - before - big_l * v * a * b4 - dm + d4 * d5**2 * cm / phi**2
    return branch, upper, lower


@pytest.mark.parametrize("phi", process.PHIS)
def test_every_branch_of_tables_1_to_4_is_the_papers(phi):
    one = series(phi)
    batch = one - nrc.statistics(one, phi).intercept + np.array([[-3], [0.5], [12]])
    branches, upper, lower = zip(*(plain_nrc(z, phi) for z in batch), strict=True)
    assert branches[:2] == ("negative", "low" if phi > 0 else "positive")
    assert branches[2] == ("high" if phi > 0 else "positive")
    limits = nrc.fit_limits(batch, phi)
    np.testing.assert_allclose([limits.upper, limits.lower], [upper, lower])


@pytest.mark.parametrize(
    ("values", "phi", "message"),
    [
        (series(0.5), 0, "divide by phi"),
        (series(0.5), 1, "phi must be below 1"),
        ([1, 2, np.nan, 4], 0.5, "missing values"),
        ([9, 8, 8, 9], 0.5, "one of them is zero"),
        ([1, 2], 0.5, "at least 3"),
    ],
)
def test_the_chart_refuses_what_it_cannot_draw(values, phi, message):
    with pytest.raises(ValueError, match=message):
        nrc.nrc_chart(values, phi)


@pytest.mark.parametrize(
    ("values", "phi", "message"),
    [
        (series(0.1), 0.1, "limits cross"),
        (series(0.475, slope=-0.2), 0.475, "slope is not positive"),
        (series(0.475) + 20, 0.475, "centre line is outside"),
    ],
)
def test_the_chart_warns_of_unsound_limits(values, phi, message):
    with pytest.warns(nrc.NRCWarning, match=message) as caught:
        nrc.nrc_chart(values, phi)
    assert len(caught) == 1


def test_the_papers_own_setting_gets_no_warning():
    assert traps.objections(series(0.475), 0.475) == []


def test_the_process_starts_at_table_5s_value_and_has_the_stated_noise():
    runs = series(0.95, runs=200)
    assert runs[:, 0] == pytest.approx(10.2)
    x = runs - 0.2 * np.arange(1, 501)
    noise = x[:, 1:] - 0.95 * x[:, :-1]
    assert (noise.mean(), noise.std()) == pytest.approx((0, 4), abs=0.04)


def test_tables_6_and_7_equal_a_plain_loop():
    runs, phi = 30, 0.95
    simulated = experiments.nrc_runs(runs, 3, phis=(phi,))
    table = experiments.performance(simulated).set_index("shift")
    firsts, inside, intercepts = {0: [], 2: []}, {0: [], 2: []}, {0: [], 2: []}
    for z in process.in_control(runs, random_stream(3, f"karaoglan {phi}"), phi):
        for shift, found in firsts.items():
            shifted = np.r_[z[:50], z[50:] + shift * math.sqrt(4 / (1 - phi**2))]
            _, upper, lower = plain_nrc(shifted, phi)
            slope, intercept = np.polyfit(range(1, 501), shifted, 1)
            level = shifted - slope * np.arange(1, 501)
            intercepts[shift].append(intercept)
            inside[shift] += [lower <= one <= upper for one in level[50:]]
            found += [t - 49 for t in range(50, 500) if not lower <= level[t] <= upper][:1]
    false, true = len(firsts[0]), len(firsts[2])
    assert 0 < false < true < runs
    assert table.loc[[0, 2], "correct"].tolist() == pytest.approx(
        [1 - false / runs, 1 - false / true]
    )
    assert table.loc[2, "arl"] == pytest.approx((sum(firsts[2]) + CAP * (runs - true)) / runs)
    assert table.loc[2, "inside"] == pytest.approx(np.mean(inside[2]))
    np.testing.assert_allclose(simulated.query("shift == 0")["intercept"], intercepts[0])


def test_the_sd_of_the_correct_rate_is_its_spread_between_samples():
    draws = np.random.default_rng(1).random((2000, 1000))
    rates, sds = np.array([experiments._correct_rate(u < 0.15, u < 0.45) for u in draws]).T
    assert sds.mean() / 1000**0.5 == pytest.approx(rates.std(), rel=0.05)


def test_the_x_chart_has_its_closed_form():
    for cell in experiments.residual_arls().query("chart == 'X_residual'").itertuples():
        size = cell.shift * 0.5 / math.sqrt(1 - cell.phi**2)
        first, later = (norm.sf(3 - m) + norm.sf(3 + m) for m in (size, size * (1 - cell.phi)))
        assert cell.arl == pytest.approx(1 + (1 - first) / later)


def test_the_sample_unit_is_the_sd_of_a_whole_series():
    design = readings.DESIGNS[readings.LITERAL_SAMPLE]
    runs = process.in_control(300, np.random.default_rng(0), 0.475, noise_sd=design.noise_sd)
    assert design.shift_unit(0.475) == pytest.approx(runs.std(axis=1, ddof=1).mean(), rel=0.003)


def test_the_fitted_ewma_has_the_arl_of_a_plain_simulation():
    errors = np.random.default_rng(0).normal(0.525 * 2, 1, (4000, 100))
    errors[:, 0] += 0.475 * 2
    signals = np.abs(lfilter([0.2], [1, -0.8], errors)) > 2.86 * math.sqrt(0.2 / 1.8)
    design = readings.DESIGNS[readings.BEST_FIT]
    found = experiments.residual_run_length("EWMA_residual", 0.475, 2, design)
    assert found.arl == pytest.approx(signals.argmax(axis=1).mean() + 1, rel=0.03)


def test_table_5_reveals_the_noise_and_the_unit(printed):
    noise = clues.noise_clue(printed)
    miss = (noise["implied EWMAARZ"] - noise["printed EWMAARZ"]).abs()
    assert miss["as printed"].max() < 0.002 < 1 < miss["SD squared"].min()
    assert noise.loc["as printed", "error SD"].between(4, 4.5).all()
    steps = clues.step_clue(printed)
    assert steps.loc["step at t = 51"].tolist() == pytest.approx([6 / 0.0975**0.5] * 2, abs=5e-5)
    assert (steps.drop("step at t = 51").diff(axis=1).iloc[:, 1].abs() > 0.1).all()


def test_table_6_reveals_its_counts_and_rules_out_table_7(printed):
    searched, stated = clues.false_alarm_clue(printed).to_numpy().tolist()
    assert searched == stated == ["169", "65", "0", "1"]
    implied = clues.implied_counts(printed).set_index(["phi", "shift"])
    assert implied.loc[0.95, "most"].tolist() == [169, 259, 345, 440, 541, 647, 727]
    shifted = implied.query("shift > 0 and phi != -0.475")
    assert shifted["conflict"].all()
    within_noise = implied.loc[0.475, 0]
    assert within_noise["printed_arl"] < within_noise["least_arl"]
    assert not within_noise["conflict"]
    assert shifted.loc[0.95].eval("printed_arl < least_arl_plain").all()


def test_the_comparison_charts_the_errors_of_the_library_model():
    training, watched = series(0.475, runs=6).reshape(2, 3, -1)
    models = [spc.TrendAR1.fit(run) for run in training]
    expected = [
        m.rewind().forecast(z).standardized[50:] for m, z in zip(models, watched, strict=True)
    ]
    np.testing.assert_allclose(comparison.watched_errors(models, watched), expected, atol=1e-10)


def test_the_trend_charts_do_not_depend_on_the_slope():
    rising, falling = (
        comparison._trend_peaks(3, np.random.default_rng(0), 0.95, slope) for slope in (0.2, -0.2)
    )
    for key, (peaks, _) in rising.items():
        np.testing.assert_allclose(peaks, falling[key][0], atol=1e-4)


@pytest.mark.parametrize("phi", process.PHIS)
def test_a_gradual_shift_gives_the_errors_a_constant_mean(phi):
    design = readings.DESIGNS[readings.GRADUAL]
    path, sd = design.shift_path(phi), 4 / math.sqrt(1 - phi**2)
    assert path[-1] == pytest.approx(sd)
    assert path[1:] - phi * path[:-1] == pytest.approx([0] * 49 + [(1 - phi) * sd] * 450)
    arls = experiments.residual_arls(design)
    for cell in arls.query("chart == 'X_residual' and phi == @phi").itertuples():
        mean = cell.shift * (1 - phi) * sd / 4
        assert 1 / cell.arl == pytest.approx(norm.sf(3 - mean) + norm.sf(3 + mean))


@pytest.mark.parametrize(("constant", "value"), [("smoothing", 0.05), ("slack", 0.0)])
def test_varying_a_constant_equals_a_plain_loop(constant, value):
    runs, phi, signals = 12, 0.475, []
    for z in process.in_control(runs, random_stream(3, f"karaoglan {phi}"), phi):
        for shift in process.SHIFTS:
            shifted = np.r_[z[:50], z[50:] + shift * math.sqrt(4 / (1 - phi**2))]
            _, upper, lower = plain_nrc(shifted, phi, **{constant: value})
            level = shifted - np.polyfit(range(500), shifted, 1)[0] * np.arange(1, 501)
            signals.append(not all(lower <= one <= upper for one in level[50:]))
    signals = np.reshape(signals, (runs, -1))
    table = tuning.vary_constants(runs, 3).set_index(["phi", "constant", "value"])
    changed = table.loc[phi, constant, value].tolist()
    right = [(6 * (not run[0]) + run[1:].sum()) / 12 for run in signals]
    shares = [signals[:, 0].mean(), signals[:, 1:].mean(), np.mean(right)]
    assert changed == pytest.approx(shares)
    assert changed != table.loc[phi, constant, tuning.RECOMMENDED[constant]].tolist()


@pytest.mark.parametrize(
    ("reading", "fits", "misses"),
    [
        (readings.NOISE_UNIT, "stated_ewma", "fitted_ewma"),
        (readings.BEST_FIT, "fitted_ewma", "stated_ewma"),
    ],
)
def test_the_clue_recovers_the_unit_and_weight_of_a_table_of_our_own(reading, fits, misses):
    table = {
        (findings.table7_row(cell.phi, cell.shift), cell.chart): cell.arl
        for cell in experiments.residual_arls(readings.DESIGNS[reading]).itertuples()
    }
    clue = clues.ewma_clue(lambda _, *cell: str(table[cell]))
    np.testing.assert_allclose(clue[["unit", "x", fits]], 1, rtol=1e-3)
    assert ((clue[misses] - 1).abs() > 0.1).mean() > 0.5


def test_the_ledger_gives_each_cause_where_its_evidence_lies(ledger, printed):
    rows = ledger.query("item == 'table7'").set_index(["row", "column"])
    main, fitted = (rows[rows["reading"] == name] for name in ("main", "weight 0.2"))
    assert set(fitted.index.unique("column")) == {"EWMA_residual", "CUSUM_residual"}
    agrees = fitted["verdict"].reindex(main.index).isin(["reproduced", "close"])
    assert ((main["verdict"] == "differs") & agrees).equals(main["cause"] == "other reading")
    ruled_out = {(e.row, e.column) for e in clues.against_table6(clues.implied_counts(printed))}
    assert len(ruled_out) == 18
    assert set(main.query("cause == 'contradiction'").index) == ruled_out


def test_figures_1_and_2_are_as_the_paper_describes_them(results):
    for shift, figure in results("figures_1_and_2").groupby("shift"):
        step = figure["shifted"] - figure["unshifted"]
        assert step.tolist() == pytest.approx([0] * 50 + [shift * 6.40513] * 450, abs=2e-3)
        slope, intercept = np.polyfit(figure["t"], figure["shifted"], 1)
        np.testing.assert_allclose(figure["centre"], intercept + slope * figure["t"], atol=2e-3)
        _, upper, lower = plain_nrc(figure["shifted"].to_numpy(), 0.95)
        lines = figure[["upper", "lower"]].sub(slope * figure["t"], axis=0)
        np.testing.assert_allclose(lines, [[upper, lower]] * 500, atol=2e-3)
        outside = ~figure["shifted"].between(figure["lower"], figure["upper"])
        assert figure["signal"].equals(outside & (figure["t"] > 50))


def test_table_5_is_an_ordinary_run_with_lucky_run_lengths(results, ledger):
    ranks = results("percentiles").set_index("column")
    assert ranks.drop(columns="run length").stack().between(5, 95).all()
    assert (ranks["run length"] < 15).all()
    agrees = ledger.query("item == 'table5'").set_index(["reading", "row"])["agrees"].sort_index()
    assert agrees["main"].all()
    assert not agrees["process SD", "NRCVP"].any()


def test_only_the_main_reading_gives_table_6(results, ledger):
    positive = ledger.query("item == 'table6' and not column.str.contains('-')")
    worst = positive.groupby(["reading", "column"])["agrees"].mean().groupby("reading").min()
    assert worst["main"] == 1
    assert len(worst) == 8
    assert (worst.drop("main") < 0.5).all()
    counts = results("performance")
    assert counts.query("phi > 0")["gap"].max() < 3 < counts.query("phi == -0.95")["gap"].max()
    assert counts.query("phi == -0.95 and gap > 3").eval("ours > most").all()
    assert counts.query("phi == -0.475 and shift == 0.5")["signalled"].item() < 0.01


def test_table_7_fails_as_the_prose_says(results, ledger):
    shifted = ledger.query("item == 'table7' and not row.str.endswith('=0.0')")
    main = shifted.query("reading == 'main'").astype({"reproduced": float, "published": float})
    assert main["agrees"].mean() < 0.1
    assert (main["reproduced"] > main["published"]).groupby(main["column"]).mean().min() > 0.7
    assert (
        ledger.query("reading == 'main' and verdict in ('differs', 'close')")["note"].notna().all()
    )
    counts = results("performance").query("shift > 0 and phi != -0.475")
    assert counts.eval("arl > least_arl > printed_arl").all()
    assert counts.query("phi == 0.95").eval("arl_if_signalled > 2 * printed_arl").all()


def test_one_series_gets_four_sets_of_limits(results):
    usual, units, origin, future = (
        rows.set_index("t") for _, rows in results("four_ways").groupby("way", sort=False)
    )
    for same in (units, origin, future.loc[:300]):
        np.testing.assert_allclose(same["value"], usual.loc[same.index, "value"])
    assert (units["upper"] - units["lower"] < 0.8 * (usual["upper"] - usual["lower"])).all()
    assert (origin["value"] > origin["upper"]).mean() > 0.25
    assert ((future["upper"] - usual["upper"]).loc[:300].abs() > 5).all()


def test_the_traps_are_as_the_prose_says(results):
    table = results("sensitivity").set_index(["change", "value"])
    alarms = table["false_alarm"]
    assert len({alarms[setting] for setting in traps.USUAL.items()}) == 1
    assert alarms["factor", 0.1] < 0.01 < alarms["factor", 1] < 0.1 < 0.7 < alarms["factor", 10]
    assert min(alarms["origin", -10], alarms["origin", 10], alarms["slope", 0.1]) > 0.95
    assert (table.loc["phi", "crossed"].loc[0.05:0.2] == 1).all()
    assert (table.loc["phi", "crossed"].loc[0.35:] == 0).all()


def test_the_sound_chart_alarms_after_the_step_on_the_original_scale(results):
    chart = results("sound_chart").set_index("t")
    assert chart["alarm"].equals(~chart["value"].between(chart["lower"], chart["upper"]))
    assert chart["alarm"].idxmax() >= 361


def test_the_comparison_is_as_the_prose_says(results):
    table = results("comparison").set_index(["phi", "slope", "shift", "chart"]).sort_index()
    arl = table["arl"].unstack()
    assert arl.xs(0, level="shift").stack().between(370, 371).all()
    arl = arl.drop(0, level="shift")
    assert (arl[CUSUM] < arl[NRC_FROZEN]).all()
    assert arl[[SHEWHART, EWMA, CUSUM]].max(axis=None) < 300
    assert arl.query("phi < 0")[NRC_FROZEN].min() > 250
    hindsight = table.loc[-0.95, 0.2, 1, NRC_REFITTED]
    assert hindsight["arl"] < 1.1
    assert hindsight["early"] > 0.95
    assert table.query("phi < 0 and slope < 0 and shift == 0")["untuned_arl"].max() < 10
