import pytest
from scipy.stats import norm


def test_a_shewhart_chart_on_an_ar1_has_a_closed_form(run):
    (row,) = run("arl --scheme shewhart --limit 3 --ar 0.5 --shift 2 --json").json["run_lengths"]
    first, later = (norm.sf(3 - mean) + norm.cdf(-3 - mean) for mean in (2, 1))
    assert row["arl"] == pytest.approx(1 + (1 - first) / later)
    assert row["p10"] == pytest.approx(1 - (1 - first) * (1 - later) ** 9)


def test_an_ima_may_be_given_either_way(run):
    by_lam, by_ma = (
        run(f"arl --limit 5 --json {process}").json for process in ("--lam 0.2", "--d 1 --ma -0.8")
    )
    for one, other in zip(by_lam["run_lengths"], by_ma["run_lengths"], strict=True):
        assert one == pytest.approx(other)


@pytest.mark.parametrize("scheme", ["shewhart", "cusum", "ewma", "cusum --k 1 --sided lower"])
def test_a_design_meets_its_target(run, scheme):
    calm, shifted = run(f"design --scheme {scheme} --arl0 500 --lam 0.1 --json").json["run_lengths"]
    assert shifted["arl"] < calm["arl"] == pytest.approx(500)
    calm, _ = run(f"design --scheme {scheme} --p10 0.02 --json").json["run_lengths"]
    assert calm["p10"] == pytest.approx(0.02)


def test_a_lower_scheme_is_shown_downward_steps(run):
    upper, lower = (
        [row["arl"] for row in run(f"arl --limit 4 --sided {side} --json").json["run_lengths"]]
        for side in ("upper", "lower")
    )
    assert lower == pytest.approx(upper)


def test_a_textbook_multiple_given_as_an_ewma_limit_is_noticed(run):
    # 2.7 * sqrt(0.1 / 1.9)
    assert "give --limit 0.619422" in run("arl --scheme ewma --limit 2.7").err
    assert run("arl --scheme ewma --limit 0.619422").err == ""


def test_a_simulated_result_shows_its_error(run):
    assert "SE of ARL" in run("arl --scheme lr --limit 2.5 --lam 0.2 --shift 3").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("arl", "required: --limit"),
        ("arl --limit -1", "limit must be"),
        ("arl --limit 3 --ar 1.2", "not stationary"),
        ("arl --limit 3 --gamma 0.2", "belongs to --scheme ewma"),
        ("arl --limit 3 --lam 0.2 --d 1", "whole model"),
        ("design --arl0 100 --p10 0.1", "not allowed with"),
        ("design --shift 0", "no k or gamma is best"),
    ],
)
def test_bad_input(run, line, message):
    done = run(line)
    assert done.status == 2
    assert message in done.err
