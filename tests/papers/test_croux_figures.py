"""What the committed figures draw, against the printed values and the regenerated ones."""

import numpy as np
import pandas as pd
import pytest

from replication.study.marks import _numbers

CHARTS = list(enumerate(["HW", "RHW"]))
NAMES = {"HW": "Standard", "RHW": "Robust"}


@pytest.fixture(scope="module")
def cells(root):
    """Some cells of a table's row n = 100: the printed ones, or ours under a reading."""
    published = pd.read_csv(root / "data" / "published" / "croux.csv")
    printed = published.assign(reading="printed", reproduced=published["value"])
    both = pd.concat([printed, pd.read_csv(root / "data" / "results" / "croux.csv")])
    values = both.set_index(["reading", "item", "row", "column"])["reproduced"].to_dict()
    return lambda reading, item, columns: pytest.approx(
        [float(values[reading, item, "n=100", column]) for column in columns], rel=1e-4
    )


def assert_draws(numbers, values):
    expected = _numbers(values)
    assert numbers["count"] == expected["count"]
    assert numbers["range"] == pytest.approx(expected["range"], rel=1e-4)
    # The saved table has six digits, which may round the checksum the other way.
    assert numbers["checksum"] == pytest.approx(expected["checksum"], abs=1)


def labels(best_fit):
    return {"printed": "Printed", "main": "Main reading", best_fit: f"Best fit: {best_fit}"}


@pytest.mark.parametrize(("row", "measure"), list(enumerate(["power", "size"])))
@pytest.mark.parametrize(("column", "method"), CHARTS)
def test_size_and_power_draws_table_1(drawn, cells, row, measure, column, method):
    panel = 2 * row + column
    (axes,) = drawn("croux", "size_and_power", panel=panel, mark="axes")
    assert axes["title"].endswith(f"({method}): {measure}")
    columns = [f"{training}_{method}" for training in ("clean", "2%", "5%")]
    # The best fit leaves the standard chart as it is, and is not drawn there.
    for reading, label in list(labels("robust limits only").items())[: 2 + column]:
        (line,) = drawn("croux", "size_and_power", panel=panel, label=label)
        assert line["x"] == [0, 2, 5]
        assert line["y"] == cells(reading, f"table1_{measure}", columns)


@pytest.mark.parametrize(("panel", "method"), CHARTS)
def test_false_detections_draws_table_2(drawn, cells, panel, method):
    (axes,) = drawn("croux", "false_detections", panel=panel, mark="axes")
    assert axes["title"].startswith(NAMES[method])
    for reading, label in labels("fewer outliers, longer search").items():
        (line,) = drawn("croux", "false_detections", panel=panel, label=label)
        assert line["x"] == [5, 10, 15, 20]
        columns = [f"{method}_k={size}" for size in (5, 10, 15, 20)]
        assert line["y"] == cells(reading, "table2_false_detection", columns)


@pytest.mark.parametrize("figure", ["figure1", "planted"])
@pytest.mark.parametrize(("index", "method"), CHARTS)
def test_a_housing_figure_draws_its_saved_points(root, drawn, figure, index, method):
    def mark(panel, label):
        (found,) = drawn("croux", figure, panel=2 * index + panel, label=label)
        return found

    points = pd.read_csv(root / "data" / "results" / "croux" / f"{figure}.csv")
    points = points[points["method"] == method]
    assert_draws(mark(0, "Observed")["x"], 1968 + np.arange(342) / 12)
    assert_draws(mark(0, "Observed")["y"], points["value"])
    assert_draws(mark(0, "Forecast")["y"], points["forecast"])
    assert_draws(mark(1, "Error")["y"], points["error"])
    limit = points["limit"].iloc[0]
    assert mark(1, "Limits")["y"] == pytest.approx([-limit, -limit, limit, limit], rel=1e-4)
    alarms = points.loc[points["test"] & points["alarm"], "error"]
    assert mark(1, "Alarm").get("y", []) == pytest.approx(alarms.tolist(), rel=1e-4)


@pytest.mark.parametrize("method", NAMES)
def test_figure_1_has_the_errors_and_alarms_of_the_ledger(root, method):
    ledger = pd.read_csv(root / "data" / "results" / "croux.csv")
    ours = ledger.query("reading == 'public series' and row == 'starts' and column == @method")
    ours = ours.set_index("item")["reproduced"]
    points = pd.read_csv(root / "data" / "results" / "croux" / "figure1.csv")
    test = points.query("method == @method and test")
    assert (test["error"] ** 2).mean() == pytest.approx(float(ours["section5_msfe"]), rel=1e-4)
    if method == "HW":
        assert test["alarm"].sum() == float(ours["section5_alarm_count"])


def test_the_planted_outliers_are_marked_and_only_where_they_are_planted(root, drawn):
    starts = pd.read_csv(root / "data" / "raw" / "housing_starts.csv", index_col="month")["HOUST"]
    rings = drawn("croux", "planted", label="Planted outlier")
    assert [ring["x"] for ring in rings] == [[1971.4, 1977.4]] * 4
    assert rings[0]["y"] == pytest.approx((starts[["1971-06", "1977-06"]] / 10_000).tolist())
    assert not drawn("croux", "figure1", label="Planted outlier")


@pytest.mark.parametrize("method", NAMES)
def test_the_echo_figure_draws_its_saved_forecasts(root, drawn, method):
    echo = pd.read_csv(root / "data" / "results" / "croux" / "outlier_echo.csv")
    forecasts, errors = drawn("croux", "outlier_echo", mark="line", label=NAMES[method])
    assert_draws(forecasts["y"], echo[method])
    assert_draws(errors["y"], echo["value"] - echo[method])
