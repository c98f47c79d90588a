"""A kernel runs as plain Python at first, and nobody can tell from its results."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from numba import njit

import replication as spc
from replication.jit import compiled, interpreted
from replication.jit.compiled import Kernel
from replication.jit.interpreted import Interpreter, NeedsCompiling
from replication.models import _kalman, autoregression_kernels, smoothing
from replication.runlength import _kernels, _reversible
from replication.runlength.chain import as_chain


@pytest.fixture
def fresh(monkeypatch):
    """Make a kernel that has no cache."""
    monkeypatch.delenv(compiled.ALWAYS_COMPILE, raising=False)
    monkeypatch.setattr(interpreted, "TURNS_A_LINE", 20)
    return lambda function, **options: Kernel(function, targetoptions={"nopython": True, **options})


def count_up(tally, turns):
    tally[0] += 1
    for _ in range(turns):
        tally[1] += 1
    return tally[1], tally[1] > 0


def test_small_work_is_not_compiled_and_returns_what_numba_would(fresh):
    counter = fresh(count_up)
    assert repr(counter(np.zeros(2), 5)) == "(5.0, True)"
    assert not counter.signatures


@pytest.mark.parametrize("calls", [[1000], [60, 60]])
def test_work_that_grows_is_compiled_and_done_once(fresh, calls):
    counter, tally = fresh(count_up), np.zeros(2)
    for turns in calls:
        counter(tally, turns)
    assert tally.tolist() == [len(calls), sum(calls)]
    assert counter.signatures


def test_a_setting_compiles_at_once(fresh, monkeypatch):
    monkeypatch.setenv(compiled.ALWAYS_COMPILE, "1")
    counter = fresh(count_up)
    counter(np.zeros(2), 5)
    assert counter.signatures


def test_failures_are_those_of_the_machine_code(fresh):
    assert fresh(lambda x: math.log(x))(0.0) == -math.inf
    with pytest.raises(ZeroDivisionError):
        fresh(lambda x: x[0] / x[1])(np.array([1.0, 0.0]))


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
        Interpreter(njit(**options)(function)).run((argument,))


def powers(rows, x):
    row = rows[0]
    row.total += x**2 + 1.1**3
    for i in range(row.each.size):
        row.each[i] += x**i + x ** (0.1 + i) + x**5 + math.asinh(x)


def test_powers_and_records_give_the_same_bits_both_ways():
    kernel, layout = njit(powers), [("total", "f8"), ("each", "f8", 7)]
    interpreter = Interpreter(kernel)
    for x in np.random.default_rng(1).lognormal(size=3000).tolist():
        plain, native = np.ones(1, layout), np.ones(1, layout)
        interpreter.run((plain, x))
        kernel(native, x)
        assert plain.tobytes() == native.tobytes() != np.ones(1, layout).tobytes()


def kernel_calls():
    series = np.random.default_rng(1).standard_t(3, 60).cumsum()
    series[[20, 33]] = np.nan
    columns, weights = series.reshape(20, 3), np.array([[0.3, 0.7], [0.1, 0.2], [0.2, 0.4]])
    yield _kalman.arma_filter, series, np.array([0.5, 0.2, -0.4]), 2, _kalman.fresh_memory(2, 1)
    yield autoregression_kernels.lag_products, columns, 3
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
    for (kernel, *plain), (_, *native) in zip(kernel_calls(), kernel_calls(), strict=True):
        found = Interpreter(kernel).run(tuple(plain))
        np.testing.assert_equal(found, kernel._machine_code(tuple(native))(*native))
        np.testing.assert_equal(plain, native)


@pytest.mark.slow
def test_the_first_run_of_the_readme_compiles_nothing_and_changes_nothing(root, tmp_path):
    def monitor(**settings):
        usual = {
            name: value for name, value in os.environ.items() if name != compiled.ALWAYS_COMPILE
        }
        arguments = ["monitor", "replication/examples/nile.csv", "--train", "25", "--json"]
        command = [sys.executable, "-m", "replication", *arguments]
        return json.loads(subprocess.check_output(command, cwd=root, env=usual | settings))

    first = monitor(NUMBA_CACHE_DIR=str(tmp_path))
    assert [index.name for index in tmp_path.rglob("*.nbi")] == []
    assert first == monitor(**{compiled.ALWAYS_COMPILE: "1"})


@pytest.mark.slow
def test_cached_code_is_used_until_a_file_behind_it_changes(root, tmp_path):
    helper = "from numba import njit\n@njit\ndef factor(): return {}\n"
    (tmp_path / "outer.py").write_text(
        "from replication.jit.compiled import kernel\nfrom replication.inner import factor\n"
        "@kernel()\ndef scaled(x): return x * factor()\n"
    )
    script = (
        "import replication; replication.__path__.append('.');"
        "from replication.outer import scaled; print(scaled(1), len(scaled.stats.cache_hits))"
    )

    def run(factor, always):
        (tmp_path / "inner.py").write_text(helper.format(factor))
        env = {**os.environ, "PYTHONPATH": str(root), compiled.ALWAYS_COMPILE: always}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).strip()

    assert [run(2, "1"), run(2, ""), run(3, "1")] == ["2 0", "2 1", "3 0"]


def test_the_manual_shows_the_benchmark_of_the_first_run(root):
    page = (root / "docs/benchmarks.md").read_text(encoding="utf-8")
    assert (root / "benchmarks/results/first_run.md").read_text(encoding="utf-8") in page
    assert f"{interpreted.TURNS_A_LINE:,} turns" in page
