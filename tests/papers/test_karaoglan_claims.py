"""Each claim's rule can go either way."""

import pandas as pd
import pytest

from replication.papers.karaoglan import claims


def speeds(*arls):
    shared = {"phi": 0.95, "shift": [2.5, 3.0], "printed_arl": 1.2, "fastest": 10, "slowest": 20}
    return pd.DataFrame({**shared, "arl": arls})


def found(*shares):
    return pd.DataFrame({"shift": [0.5, 2.5, 3.0], "signalled": [0.0, *shares]})


def in_control(*arls):
    return pd.DataFrame({"shift": 0, "arl": arls})


def rates(*correct):
    return pd.DataFrame({"phi": -0.95, "shift": 1, "correct": correct, "signalled": 0.5})


def mirrored(*arls):
    phis = [0.95, 0.95, -0.95, -0.95]
    return pd.DataFrame({"phi": phis, "shift": [1, 2, 1, 2], "arl": [50, 20, *arls]})


def recorded(*shares):
    changes = {"change": ["factor", "origin", "factor", "origin"], "value": [1, 0, 10, 10]}
    return pd.DataFrame({**changes, "false_alarm": [0.05, 0.05, *shares]})


def varied(*rivals):
    rows = []
    for phi, rival in zip((0.95, -0.95), rivals, strict=True):
        rows += [(phi, "slack", 1 / 6, 0.1, 0.5), (phi, "slack", 0, *rival)]
    return pd.DataFrame(rows, columns=["phi", "constant", "value", "false_alarm", "detected"])


def best_slack(*rivals):
    return claims.best_constants(varied(*rivals))


@pytest.mark.parametrize(
    ("rule", "passes", "misses"),
    [
        (lambda *x: claims.detects(found(*x)), 0.91, 0.89),
        (lambda *x: claims.detects_quickly(speeds(*x), speeds(1, 99)), 25, 26),
        (lambda *x: claims.beats_residual_charts(speeds(*x)), 9, 11),
        (lambda *x: claims.few_false_alarms(in_control(*x), 370), 371, 369),
        (lambda *x: claims.accurate_signals(rates(*x)), 0.995, 0.98),
        (lambda *x: claims.fastest_when_negative(mirrored(*x)), 19, 51),
        (lambda *x: claims.applies_directly(recorded(*x), 0.7), 0.6, 0.8),
        pytest.param(best_slack, (0.11, 0.9), (0.1, 0.52), id="a trade, or more detections"),
        pytest.param(best_slack, (0.1, 0.505), (0.08, 0.5), id="a tie, or fewer false alarms"),
    ],
)
def test_a_rule_gives_every_verdict(rule, passes, misses):
    cases = (passes, passes), (passes, misses), (misses, misses)
    assert [rule(*case).verdict for case in cases] == ["holds", "partly", "fails"]


def test_the_committed_verdicts(root):
    saved = pd.read_csv(root / "replication" / "papers" / "outcomes" / "karaoglan" / "claims.csv")
    assert saved["verdict"].tolist() == ["partly"] + ["fails"] * 2 + ["holds"] * 2 + ["partly"] * 3
