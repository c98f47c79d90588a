import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from replication import Chart, Shewhart
from replication.models import smoothing
from replication.papers.croux import claims, findings, housing, readings, study, variants
from replication.papers.croux.housing_file import load_housing
from replication.simulation import random_stream
from replication.study.ledger import Ledger, read_table


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "croux" / f"{name}.csv")


@pytest.fixture(scope="module")
def rate(results):
    keys = ["reading", "measure", "method", "training_size", "training_outliers", "outlier_size"]
    return results("rates").set_index(keys)["mean"].sort_index()


def simulated(reading, runs):
    return study.Rates.of(study.simulate_rates(readings.experiment(reading), runs, seed=3)).mean


def test_the_process_has_the_second_differences_of_a_local_linear_trend():
    bends = np.diff(study.local_linear_trend(400, 500, np.random.default_rng(0)), 2)
    covariances = [np.mean(bends[:, lag:] * bends[:, : 498 - lag]) for lag in range(4)]
    assert covariances == pytest.approx([6.03, -4.01, 1, 0], abs=0.06)
    # Long differences show the trend's steps, which second differences all but hide.
    ends = study.local_linear_trend(4000, 100, np.random.default_rng(1))[:, -1]
    assert ends.var() == pytest.approx(1 + 0.01 * 100 + 0.01 * (np.arange(100) ** 2).sum(), 0.08)


def test_the_best_weights_leave_white_errors_of_the_stated_sd():
    level, trend, sd = study.best_weights()
    model = housing.MODELS["HW"](level_weight=level, trend_weight=trend, sigma=sd)
    z = model.forecast(study.local_linear_trend(1, 100_000, np.random.default_rng(2))[0])
    z = z.standardized[50:]
    assert z.std() == pytest.approx(1, abs=0.01)
    assert max(abs(np.mean(z[lag:] * z[:-lag])) for lag in (1, 2, 3)) < 0.012


@pytest.mark.parametrize("method", study.METHODS)
def test_the_study_equals_charting_each_series_with_the_library(method):
    runs, size = 12, 50
    rng = random_stream(3, f"croux n={size}")
    series = study.local_linear_trend(runs, size + 200, rng)
    spoilt = [study.outlier_positions(runs, size, percent, rng) for percent in (0, 2, 5)][2]
    outliers = study.outlier_positions(runs, 200, 10, rng)
    assert set(spoilt.sum(axis=1)) == {2}
    assert set(outliers.sum(axis=1)) == {20}
    expected = []
    for y, bad_training, bad_test in zip(series, spoilt, outliers, strict=True):
        chart = Chart(housing.MODELS[method].fit(y[:size] + 5 * bad_training), Shewhart(1.959964))
        alarms = chart.monitor(y[size:] + 5 * bad_test).to_frame()["alarm"].to_numpy()
        clean = len(chart.monitor(y[size:]).alarms) / 200
        expected.append([clean, alarms[bad_test].mean(), alarms[~bad_test].mean()])
    rates = study.simulate_rates(study.OutlierExperiment(), runs, seed=3).query(
        "method == @method and training_size == @size and training_outliers == 5"
    )
    ours = rates.set_index("measure").loc[["size", "power", "false_detection"]]
    np.testing.assert_allclose(ours["mean"], np.mean(expected, axis=0))
    np.testing.assert_allclose(ours["sd"], np.std(expected, axis=0, ddof=1))


def clean_chunk(runs, size, test_percent):
    """The series and the test outliers that `simulate_rates` draws with the seed 3."""
    rng = random_stream(3, f"croux n={size}")
    series = study.local_linear_trend(runs, size + 200, rng)
    for percent in (0, 2, 5):
        study.outlier_positions(runs, size, percent, rng)
    return zip(series, study.outlier_positions(runs, 200, test_percent, rng), strict=True)


def tau(errors):
    return np.sqrt(1.40435 * np.minimum(errors**2, 4 * np.median(abs(errors)) ** 2).mean())


def test_robust_limits_only_is_the_standard_model_with_tau_in_its_limits():
    expected = []
    for y, outliers in clean_chunk(10, 50, 10):
        model = housing.MODELS["HW"].fit(y[:50])
        limit = 1.959964 * tau(model.rewind().forecast(y[:50]).errors[10:])
        size, spoilt = (abs(model.forecast(y[50:] + k * outliers).errors) > limit for k in (0, 5))
        expected.append([size.mean(), spoilt[outliers].mean()])
    rate = simulated(readings.LIMITS_ONLY, 10)
    ours = [rate["size", "RHW", 50, 0, 0], rate["power", "RHW", 50, 0, 5]]
    np.testing.assert_allclose(ours, np.mean(expected, axis=0))


@pytest.mark.parametrize("method", study.METHODS)
def test_the_longer_search_takes_only_its_weights_from_the_whole_series(method):
    expected, kind = [], housing.MODELS[method]
    for y, outliers in clean_chunk(10, 50, 5):
        whole = kind.fit(y)
        model = kind.fit(y[:50], level_weight=whole.level_weight, trend_weight=whole.trend_weight)
        clean, spoilt, isolated = (
            abs(model.forecast(y[50:] + 20 * where).standardized) > 1.959964
            for where in (0, outliers, np.arange(200) == 0)
        )
        extra = isolated[1:31].sum() - clean[1:31].sum()
        expected.append([spoilt[~outliers].mean(), isolated[1], extra])
    rate = simulated(readings.FEWER_AND_LONGER, 10)
    measures = ("false_detection", "next_alarm", "extra_alarms")
    ours = [rate[measure, method, 50, 0, 20] for measure in measures]
    np.testing.assert_allclose(ours, np.mean(expected, axis=0))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_continuous_search_finds_the_weights_of_rs_holt_winters():
    series = study.local_linear_trend(20, 50, np.random.default_rng(6))
    starts = [smoothing.start(y[:10], 1, False, 1.0) for y in series]
    ours = [
        variants.continuous_weights(y[10:], start, False, np.inf)[:2]
        for y, start in zip(series, starts, strict=True)
    ]
    # R takes the start values as those at its second observation.
    script = """
    rows <- as.matrix(read.csv(file("stdin"), header = FALSE))
    for (i in seq_len(nrow(rows))) {
      fit <- HoltWinters(rows[i, -(1:2)], gamma = FALSE, l.start = rows[i, 1], b.start = rows[i, 2])
      cat(fit$alpha, fit$beta, "")
    }"""
    rows = pd.DataFrame(np.c_[np.array(starts)[:, :2], series[:, 8:]])
    text = rows.to_csv(header=False, index=False)
    done = subprocess.run(["Rscript", "-e", script], input=text, capture_output=True, text=True)
    theirs = np.array(done.stdout.split(), float).reshape(-1, 2)
    np.testing.assert_allclose(ours, theirs, atol=1e-3, err_msg=done.stderr)


@pytest.mark.parametrize("method", study.METHODS)
def test_the_continuous_reading_charts_at_a_local_minimum_of_the_librarys_scale(method):
    experiment = readings.experiment(readings.CONTINUOUS)
    draws = study.draw(experiment, 100, 8, np.random.default_rng(7))
    found = study.rates_by_run(experiment, draws).xs((method, 0, 0), level=(1, 2, 3), axis=1)

    def scale(y, level, trend):
        return housing.MODELS[method].fit(y, level_weight=level, trend_weight=trend).sigma

    for y, run in zip(draws.training, found.itertuples(), strict=True):
        weights = np.array([run.level_weight, run.trend_weight])
        assert run.scale == pytest.approx(scale(y, *weights))
        assert run.scale < scale(y, 0.3, 0.1)
        nearby = np.clip(weights + 0.003 * np.r_[np.eye(2), -np.eye(2)], 0, 1)
        assert run.scale < 1.001 * min(scale(y, *other) for other in nearby)


def test_the_truncated_square_follows_equations_6_to_8_and_10():
    def errors(y, level_weight, trend_weight):
        level, trend, scale = smoothing.start(y[:10], 1, True, 1.0)[:3]
        for value in y[10:]:
            forecast = level + trend
            yield value - forecast
            scale = (0.3 * min(4, ((value - forecast) / scale) ** 2) + 0.7) ** 0.5 * scale
            cleaned = max(-2, min((value - forecast) / scale, 2)) * scale + forecast
            before, level = level, level_weight * cleaned + (1 - level_weight) * forecast
            trend = trend_weight * (level - before) + (1 - trend_weight) * trend

    expected, grid = [], study.OutlierExperiment().grid()[:2].T
    for y, outliers in clean_chunk(4, 50, 10):
        scales = [tau(np.array([*errors(y[:50], *weights)])) for weights in grid]
        spoilt = np.r_[y[:50], y[50:] + 20 * outliers]
        flagged = np.abs([*errors(spoilt, *grid[np.argmin(scales)])])[40:] > 1.959964 * min(scales)
        expected.append(flagged[~outliers].mean())
    ours = simulated(readings.TRUNCATED_SQUARE, 4)["false_detection", "RHW", 50, 0, 20]
    assert ours == pytest.approx(np.mean(expected))


def test_more_and_larger_outliers_are_planted_as_the_experiment_says():
    draws = study.draw(readings.LARGER, 50, 5, np.random.default_rng(8))
    found = study.rates_by_run(readings.LARGER, draws)
    assert set(draws.training_outliers[10].sum(axis=1)) == {5}
    for run, y in enumerate(draws.training + 10 * draws.training_outliers[10]):
        model, bad = housing.MODELS["HW"].fit(y), draws.test_outliers[run]
        for k in (5, 10):
            flagged = abs(model.forecast(draws.test[run] + k * bad).standardized) > 1.959964
            assert found.at[run, ("power", "HW", 10, k)] == flagged[bad].mean()


def test_the_scan_of_fixed_weights_agrees_with_the_study_at_one_pair():
    fixed = study.OutlierExperiment(
        methods=("RHW",), training_outlier_percents=(0,), level_weights=(0.6,), trend_weights=(0.2,)
    )
    rate = study.Rates.of(study.simulate_rates(fixed, 400, seed=4)).mean
    scan = study.false_detections_by_weights(100, 20, 400, seed=4)
    assert scan[0.6, 0.2] == pytest.approx(rate["false_detection", "RHW", 100, 0, 20], abs=0.012)


def test_each_rule_places_the_training_outliers_as_it_says():
    def place(rule):
        return study.outlier_positions(2000, 50, 5, np.random.default_rng(5), rule)

    assert set(place("rounded up").sum(axis=1)) == {3}
    assert place("rounded down")[:, :10].mean() == pytest.approx(0.04, abs=0.006)
    counts = place("independent").sum(axis=1)
    assert [counts.mean(), counts.var()] == pytest.approx([2.5, 2.5 * 0.95], rel=0.1)


def test_the_starts_are_judged_only_if_they_have_the_papers_outliers(root):
    def judged(charts):
        found = [one for one in findings.main_housing_findings(charts) if one.row == "starts"]
        return [one.reproduced is not None for one in found]

    def verdict(charts):
        return claims.housing_claim(charts, ledger).verdict

    ledger = Ledger(read_table(root / "data" / "published" / "croux.csv"))
    series = load_housing(root)
    public = housing.chart_housing(series)
    assert judged(public) == [False] * 10
    assert verdict(public) == "untestable"
    planted = housing.chart_housing(housing.plant_outliers(series, (6, 6)))
    assert judged(planted) == [True] * 10
    assert verdict(planted) == "holds"
    assert verdict({**planted, ("starts", "HW"): planted["starts", "RHW"]}) == "fails"
    # A gain of a tenth is noticeable, but under half of the printed one.
    printed, small = (claims.Starts((msfe, 0.010), (False, True)) for msfe in (0.013, 0.011))
    assert list(claims.more_reliable(small, printed)) == [False, True]


def test_a_percentage_that_no_count_gives_is_a_contradiction(root):
    ledger = Ledger(read_table(root / "data" / "published" / "croux.csv"))
    ledger.record(findings.main_housing_findings(housing.chart_housing(load_housing(root))))
    (evidence,) = findings.impossible_percentages(ledger.frame(), 192)
    assert (evidence.column, evidence.cause) == ("RHW", "contradiction")
    assert not list(findings.impossible_percentages(ledger.frame(), 196))  # 12 are 6.1%


def test_the_housing_alarms_are_those_of_the_librarys_chart(root):
    starts = load_housing(root)
    for chart in housing.chart_housing(starts).values():
        result = Chart(chart.model, Shewhart(1.959964)).monitor(starts["starts"].iloc[150:])
        assert list(result.alarms) == list(chart.alarms) != []


def test_the_shipped_series_needs_neither_the_file_reader_nor_the_charts(root):
    script = """
import pathlib, sys
from replication.papers.croux import claims, findings, housing, housing_file, presentation
housing.chart_housing(housing_file.load_housing(pathlib.Path.cwd()))
print([m for m in sys.modules if m.startswith(("replication.files", "replication.charts"))])
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


@pytest.mark.parametrize(("method", "printed"), [("HW", 0.073), ("RHW", 0.086)])
def test_the_search_explains_the_excess_size(rate, method, printed):
    searched, known = (rate[name, "size", method, 50, 0, 0] for name in ("main", "best weights"))
    assert known < 0.06 < printed < searched
    assert rate["main", "scale", method, 50, 0, 0] < rate["main", "error_sd", method, 50, 0, 0]


def test_our_robust_chart_alarms_more_in_every_cell_of_table_1(root):
    ledger = pd.read_csv(root / "data" / "results" / "croux.csv")
    cells = ledger.query("reading == 'main' and item.str.startswith('table1')")
    cells = cells[cells["column"].str.endswith("RHW")].astype(
        {"published": float, "reproduced": float}
    )
    assert len(cells) == 12
    assert (cells["reproduced"] > cells["published"]).all()


def test_an_outlier_echoes_in_the_standard_errors_alone(results):
    echo = results("outlier_echo").set_index("time")
    z = echo[["HW", "RHW"]].rsub(echo["value"], axis=0) / echo["sigma"].iloc[0]
    assert (z.loc[30] > study.LIMIT).all()
    assert (z.loc[31:32, "HW"] < -study.LIMIT).all()
    assert (z.loc[31:32, "RHW"].abs() < study.LIMIT).all()


def test_figure_1_has_the_papers_periods_but_not_its_outliers(results):
    for _, panel in results("figure1").groupby("method"):
        assert (len(panel), panel["forecast"].isna().sum(), panel["test"].sum()) == (342, 20, 192)
        assert panel.loc[~panel["test"], "error"].abs().max() < 2 * panel["limit"].iloc[0]
        alarms = set(panel.loc[panel["test"] & panel["alarm"], "month"])
        assert "1984-02" in alarms
        assert "1984-01" not in alarms


def test_planted_outliers_do_what_the_paper_says_of_figure_1(results):
    planted = results("planted").set_index(["method", "month"])
    standard, robust = (planted.loc[m].query("test") for m in study.METHODS)
    assert not standard["alarm"].any()
    assert robust.loc["1984-02", "alarm"]
    assert standard["limit"].iloc[0] > 1.5 * robust["limit"].iloc[0]
    assert (robust["error"] ** 2).mean() < (standard["error"] ** 2).mean()
    for after in ("1971-07", "1977-07"):
        assert planted.loc[("HW", after), "error"] > 2 * abs(planted.loc[("RHW", after), "error"])


@pytest.mark.parametrize("name", ["housing_diebold.csv", "housing_fred.csv"])
def test_a_housing_file_gives_the_completions(root, shared_data, name):
    charts = housing.chart_housing(load_housing(root, shared_data / name))
    assert all(
        finding.reproduced is not None for finding in findings.housing_findings(charts, "main")
    )
    standard, robust = (charts["completions", method] for method in study.METHODS)
    assert (standard.model.level_weight, standard.model.trend_weight) == (0.5, 0.2)
    assert standard.msfe == pytest.approx(6.01e-3, rel=0.002 if "diebold" in name else 0.05)
    assert 0.8 * standard.limit < robust.limit < standard.limit


def fred_export(folder, first="1960-01", scale=1.0):
    """A made-up series in FRED's layout."""
    months = pd.date_range(first, "2020-01", freq="MS", name="observation_date")
    values = scale * (1000 + months.year - 1968 + months.month / 100)
    pd.Series(values, months, name="COMPUTSA").to_csv(folder / "export.csv")
    return folder / "export.csv"


def test_a_long_fred_export_is_cut_to_the_papers_months(root, tmp_path):
    completions = load_housing(root, fred_export(tmp_path))["completions"]
    assert completions.iloc[[0, -1]].tolist() == pytest.approx([1.00001, 1.02806])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"first": "1970-01"}, "no value for 1968-01"), ({"scale": 0.05}, "thousands or millions")],
)
def test_an_unfit_housing_file_is_refused(root, tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        load_housing(root, fred_export(tmp_path, **options))
