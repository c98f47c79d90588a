"""A kernel runs as plain Python at first, and nobody can tell from its results."""

import math
import os

import numpy as np
import pytest

import replication as spc
from replication.jit import cache, compiled, interpreted, machine_code
from replication.jit.cache import Shelf
from replication.jit.compiled import kernel
from replication.jit.interpreted import Interpreter, NeedsCompiling
from replication.jit.sources import Sources
from replication.models import _kalman, alternatives, smoothing
from replication.runlength import _kernels, _reversible
from replication.runlength.chain import as_chain


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """The kernels that are compiled, given an empty cache and a small allowance."""
    monkeypatch.delenv(compiled.ALWAYS_COMPILE, raising=False)
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    monkeypatch.setattr(interpreted, "TURNS_A_LINE", 20)
    monkeypatch.setattr(machine_code, "_dispatchers", {})
    return machine_code._dispatchers


def interpreter_of(definition):
    interpreter = Interpreter(definition, Shelf(Sources(definition)))
    interpreter._earlier_turns = 0
    return interpreter


def count_up(tally, turns):
    tally[0] += 1
    for _ in range(turns):
        tally[1] += 1
    return tally[1], tally[1] > 0


def test_small_work_is_not_compiled_and_returns_what_numba_would(compilations):
    assert repr(kernel()(count_up)(np.zeros(2), 5)) == "(5.0, True)"
    assert not compilations


@pytest.mark.parametrize("calls", [[1000], [60, 60]])
def test_work_that_grows_is_compiled_and_done_once(compilations, calls):
    counter, tally = kernel()(count_up), np.zeros(2)
    for turns in calls:
        counter(tally, turns)
    assert tally.tolist() == [len(calls), sum(calls)]
    assert compilations


def test_a_job_that_is_repeated_is_compiled_in_the_end(compilations, monkeypatch):
    monkeypatch.setattr(interpreted, "TURNS_A_MARK", 10)
    # Five lines get 100 turns in a process, and 200 in all. A new kernel stands for a new process.
    for _ in range(2):
        kernel()(count_up)(np.zeros(2), 79)
    assert not compilations
    kernel()(count_up)(np.zeros(2), 79)
    assert compilations


def nested(tally, rows):
    for _ in range(rows):
        for _ in range(9):
            tally[0] += 1


def test_work_that_will_be_too_large_is_given_up_early(compilations, monkeypatch):
    monkeypatch.setattr(interpreted, "TURNS_A_LINE", 10_000)
    interpreter = interpreter_of(kernel()(nested))
    with pytest.raises(NeedsCompiling, match="will be large"):
        interpreter.run((np.zeros(1), 5000))
    assert interpreter._turns < 7000


def test_a_setting_compiles_at_once(compilations, monkeypatch):
    monkeypatch.setenv(compiled.ALWAYS_COMPILE, "1")
    kernel()(count_up)(np.zeros(2), 5)
    assert compilations


def test_failures_are_those_of_the_machine_code(compilations):
    assert kernel()(lambda x: math.log(x))(0.0) == -math.inf
    with pytest.raises(ZeroDivisionError):
        kernel()(lambda x: x[0] / x[1])(np.array([1.0, 0.0]))


@pytest.mark.parametrize(
    ("function", "options", "argument", "cause"),
    [
        (lambda x: x**0.5, {}, 3.0, "power 0.5"),
        (lambda x: x.sum(), {}, np.ones(9), "sum"),
        (lambda x: np.exp(x), {}, 2.0, "exp"),
        (lambda x: math.lgamma(x), {}, 2.0, "lgamma"),
        (lambda x: x + 1, {"fastmath": True}, 2.0, "fastmath"),
        (lambda x: x.random(), {}, np.random.default_rng(1), "could not be undone"),
    ],
)
def test_what_could_differ_is_never_interpreted(function, options, argument, cause):
    with pytest.raises(NeedsCompiling, match=cause):
        interpreter_of(kernel(**options)(function)).run((argument,))


def powers(rows, x):
    row = rows[0]
    row.total += x**2 + 1.1**3
    for i in range(len(row.each)):
        row.each[i] += x**i + x ** (0.1 + i) + x**5 + math.asinh(x)


def test_powers_and_records_give_the_same_bits_both_ways():
    machine, layout = kernel()(powers), [("total", "f8"), ("each", "f8", 7)]
    interpreter = interpreter_of(machine)
    for x in np.random.default_rng(1).lognormal(size=3000).tolist():
        plain, native = np.ones(1, layout), np.ones(1, layout)
        interpreter.run((plain, x))
        machine(native, x)
        assert plain.tobytes() == native.tobytes() != np.ones(1, layout).tobytes()


def kernel_calls():
    series = np.random.default_rng(1).standard_t(3, 60).cumsum()
    series[[20, 33]] = np.nan
    columns, weights = series.reshape(20, 3), np.array([[0.3, 0.7], [0.1, 0.2], [0.2, 0.4]])
    yield _kalman.arma_filter, series, np.array([0.5, 0.2, -0.4]), 2, _kalman.fresh_memory(2, 1)
    yield alternatives.warping_distances, np.nan_to_num(columns), np.arange(24.0).reshape(3, 4, 2)
    yield smoothing.start, series[:24], 4, True, 1.0
    yield smoothing.smooth, series, weights, np.arange(7.0), True, 1.0
    yield smoothing.mean_losses, series[:20], columns[:, :2].copy(), 2.0
    means = np.r_[spc.decaying_shift(-7, 0.5).first(12), 0.0]
    for scheme in spc.Cusum(0.5, 5.0), spc.Cusum(0.1, 27.0), spc.Ewma(0.1, 0.65), spc.Shewhart(3.0):
        chain = as_chain(scheme, scheme.limit)
        outputs = np.zeros(means.size), np.zeros(means.size)
        yield _kernels.walk, *chain[:3], means, 0.0, chain.cold_start(), 1e9, *outputs
        yield _kernels.excursions, *chain[:3], 0.3, 4
        for mean in 0.0, 0.3:
            yield _reversible.cold_arl, *chain.motion, *chain[1:4], mean


def test_the_kernels_give_the_same_bits_both_ways():
    assert os.environ[compiled.ALWAYS_COMPILE]
    for (machine, *plain), (_, *native) in zip(kernel_calls(), kernel_calls(), strict=True):
        found = interpreter_of(machine).run(tuple(plain))
        np.testing.assert_equal(found, machine(*native))
        np.testing.assert_equal(plain, native)


def test_the_manual_says_when_a_kernel_is_compiled(root):
    page = (root / "docs/code.md").read_text(encoding="utf-8")
    assert f"{interpreted.TURNS_A_LINE:,} turns" in page
