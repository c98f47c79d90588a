import itertools

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from scipy.stats import norm

from replication.course.explorer import Explorer
from replication.course.unexecuted import notebook_text


@pytest.fixture
def explorer(monkeypatch):
    """An explorer that computes everything but skips the drawing, which takes most of the time."""

    class Blank:
        def savefig(self, *_, **__):
            pass

    monkeypatch.setattr(Explorer, "_draw", lambda *_: Blank())
    return Explorer()


def move(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value


def test_the_notebook_is_in_step_with_its_source(root):
    source = root / "notebooks/course/explorer.py"
    assert source.with_suffix(".ipynb").read_text(encoding="utf-8") == notebook_text(source), (
        "run: python -m replication.course.unexecuted notebooks/course/explorer.py"
    )


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_widgets(root):
    notebook = nbformat.read(root / "notebooks/course/explorer.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120).execute()
    (output,) = (output for cell in notebook.cells for output in cell.get("outputs", []))
    assert "application/vnd.jupyter.widget-view+json" in output.data


@pytest.mark.slow
def test_each_control_redraws_the_picture_at_both_ends():
    explorer = Explorer()

    def redraws(name, value):
        before = bytes(explorer.picture.value)
        move(explorer, **{name: value})
        return bytes(explorer.picture.value) != before

    for choice, sliders in [
        (("process", "IMA"), ["correlation", "sample", "k"]),
        (("process", "AR(1)"), ["correlation", "shift"]),
        (("scheme", "EWMA"), ["gamma"]),
        (("scheme", "Shewhart"), ["limit"]),
    ]:
        assert redraws(*choice), choice
        for name, end in itertools.product(sliders, ["max", "min"]):
            assert redraws(name, getattr(explorer.controls[name], end)), (name, end)


@pytest.mark.parametrize("process", ["AR(1)", "IMA"])
@pytest.mark.parametrize(
    ("scheme", "constant"), [("Shewhart", []), ("CUSUM", ["k"]), ("EWMA", ["gamma"])]
)
def test_every_corner_has_a_run_length(explorer, process, scheme, constant):
    move(explorer, process=process, scheme=scheme)
    names = ["correlation", "shift", *constant, "limit"]
    for corner in itertools.product(["min", "max"], repeat=len(names)):
        for name, end in zip(names, corner, strict=True):
            move(explorer, **{name: getattr(explorer.controls[name], end)})
        assert 1 - 1e-9 <= explorer.shifted.arl <= explorer.in_control.arl <= 100_000, corner


@pytest.mark.parametrize("name", ["correlation", "shift", "k", "limit"])
def test_a_slider_changes_the_reported_arl(explorer, name):
    before = explorer.shifted.arl
    move(explorer, **{name: explorer.controls[name].value + 0.25})
    assert abs(explorer.shifted.arl - before) > 0.1
    assert f"After the step:</b> ARL {explorer.shifted.arl:.1f}," in explorer.summary.value


def test_the_limit_holds_the_arl_until_it_is_moved(explorer):
    hold = explorer.controls["hold"]
    move(explorer, k=0.1)
    assert explorer.in_control.arl == pytest.approx(370)
    move(explorer, limit=4)
    assert not hold.value
    assert explorer.in_control.arl < 100
    move(explorer, hold=True)
    assert explorer.in_control.arl == pytest.approx(370)
    move(explorer, limit=4, scheme="EWMA")
    assert hold.value
    assert explorer.in_control.arl == pytest.approx(370)


def test_a_negative_correlation_does_not_carry_over_to_the_ima(explorer):
    move(explorer, correlation=-0.5, process="IMA")
    assert explorer.controls["correlation"].value == 0
    move(explorer, process="AR(1)", correlation=-0.5)
    assert explorer.controls["correlation"].value == -0.5


def test_shewhart_arl_agrees_with_the_closed_form(explorer):
    # The errors of an AR(1) have the mean 2 once, and 2 (1 - 0.7) ever after.
    move(explorer, scheme="Shewhart", correlation=0.7, shift=2, limit=2.5)
    calm, first, later = (norm.sf(2.5 - m) + norm.cdf(-2.5 - m) for m in (0, 2, 0.6))
    assert explorer.in_control.arl == pytest.approx(1 / calm)
    assert explorer.shifted.arl == pytest.approx(1 + (1 - first) / later)


def test_ewma_arl_agrees_with_a_plain_simulation(explorer):
    move(explorer, process="IMA", correlation=0.3, shift=1.5, scheme="EWMA", gamma=0.25, limit=0.9)
    rng, averages, lengths, t = np.random.default_rng(1), np.zeros(20_000), [], 0
    while averages.size:
        averages = 0.75 * averages + 0.25 * rng.normal(1.5 * 0.7**t, 1, averages.size)
        t += 1
        quiet = np.abs(averages) <= 0.9
        lengths += [t] * np.sum(~quiet)
        averages = averages[quiet]
    se = np.std(lengths) / np.sqrt(len(lengths))
    assert explorer.shifted.arl == pytest.approx(np.mean(lengths), abs=4 * se)
