import numpy as np
import pandas as pd
import pytest

from replication import Chart, Shewhart
from replication.papers.croux import findings, housing, study
from replication.papers.croux.housing_file import load_housing
from replication.simulation import random_stream


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "croux" / f"{name}.csv")


@pytest.fixture(scope="module")
def rate(results):
    keys = ["reading", "measure", "method", "training_size", "training_outliers", "outlier_size"]
    return results("rates").set_index(keys)["mean"].sort_index()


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
    rates = study.simulate_rates(study.Reading(), runs, seed=3).query(
        "method == @method and training_size == @size and training_outliers == 5"
    )
    ours = rates.set_index("measure").loc[["size", "power", "false_detection"]]
    np.testing.assert_allclose(ours["mean"], np.mean(expected, axis=0))
    np.testing.assert_allclose(ours["sd"], np.std(expected, axis=0, ddof=1))


@pytest.mark.parametrize("n", study.TRAINING_SIZES)
def test_the_papers_conclusions_hold(rate, n):
    main = rate["main"]
    kept = {m: main["power", m, n, 5, 5] / main["power", m, n, 0, 5] for m in study.METHODS}
    assert kept["RHW"] > 0.95 > 0.9 > kept["HW"]
    kept = {m: main["size", m, n, 5, 0] / main["size", m, n, 0, 0] for m in study.METHODS}
    assert kept["RHW"] > 1.5 * kept["HW"]
    standard, robust = (main["false_detection", m, n, 0] for m in study.METHODS)
    assert standard.is_monotonic_increasing
    assert robust[20] - robust[10] < 0.01
    assert robust[20] < 0.6 * standard[20]
    assert robust[5] >= standard[5]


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
    assert all(finding.reproduced is not None for finding in findings.housing_findings(charts))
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
