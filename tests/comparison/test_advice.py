import numpy as np
import pandas as pd
import pytest

from replication.papers.comparison.advice import _error_of_gap, standings
from replication.papers.comparison.presentation import advice_table


def advised(change, scores, *, noise=0.0, textbook=None):
    """The advice on made-up results: each model scores 10% less when clean, 10% more when not."""
    rng, rows = np.random.default_rng(0), []
    for model, score in scores.items():
        for outliers, factor in ((False, 0.9), (True, 1.1)):
            scatter = rng.normal(0, noise, 100)
            chart = {"process": "P", "training_size": 200, "outliers": outliers, "model": model}
            chart |= {"scheme": "S", "value": factor * score, "textbook_se": 5}
            chart["by_run"] = factor * score + scatter - scatter.mean()
            chart["textbook"] = (textbook or {}).get(model, 200)
            rows += [{**chart, "change": "none"}, {**chart, "change": change}]
    return advice_table(standings(pd.DataFrame(rows), 200)).iloc[0, 0]


@pytest.mark.parametrize(
    ("change", "scores", "options", "expected"),
    [
        ("step", {"a": 30, "b": 20}, {}, "b + S (20.00 ± 0.00)"),
        ("spike", {"a": 0.5, "b": 0.8, "c": 0.2}, {}, "b + S (80 ± 0%)"),
        ("step", {"a": 20.9, "b": 20}, {}, "a + S"),
        ("step", {"a": 23, "b": 20}, {"noise": 5}, "b + S"),
        ("step", {"a": 23, "b": 20}, {"noise": 40}, "a + S"),
        ("step", {"a": 10, "b": 20}, {"textbook": {"a": 105}}, "b + S"),
        ("step", {"a": 10, "b": 20}, {"textbook": {"a": 115}}, "a + S"),
        ("step", {"a": 10}, {"textbook": {"a": 20}}, "none is of use"),
        ("step", {"a": 190, "b": 160}, {}, "none is of use"),
    ],
)
def test_the_rule(change, scores, options, expected):
    assert advised(change, scores, **options).startswith(expected)


def test_a_gap_is_paired_only_between_charts_with_the_same_series():
    runs = np.tile([1.0, -1.0], 200)
    assert _error_of_gap(runs, runs) == 0
    assert _error_of_gap(runs[:100], runs) == pytest.approx((1 / 99 + 1 / 399) ** 0.5)
