"""Whatever befalls the cache or numba, a new process gives the same numbers."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import replication as spc
from replication.jit.compiled import ALWAYS_COMPILE

pytestmark = pytest.mark.slow

MINE = """
import numpy as np
from constants import FACTOR
from replication.jit.compiled import kernel
from replication.schemes.compiled import CompiledScheme

@kernel()
def inner(x):
    return x * FACTOR

@kernel()
def scaled(x):
    return inner(x)

def advance(constants, state, error):
    return error * FACTOR, error * FACTOR

class Mine(CompiledScheme):
    def recursion(self):
        return advance, np.empty(0), 0
"""
# Prints a kernel's result, a scheme's on a long series, and whether anything was compiled.
SCRIPT = """
import numpy as np, mine
from numba.core.event import install_recorder
with install_recorder("numba:compile") as events:
    print(mine.scaled(1.0), mine.Mine(9.0).scan(np.ones(500_000)).statistic[-1, 0])
print("compiled" if events.buffer else "loaded")
"""
COMPILED, LOADED = ["2.0", "2.0", "compiled"], ["2.0", "2.0", "loaded"]
NILE = ["-m", "replication", "monitor", "nile.csv", "--train", "25", "--json"]


@pytest.fixture
def python(root, tmp_path):
    """Run Python in a folder with a scheme of one's own and a cache of its own."""
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "constants.py").write_text("FACTOR = 2.0")
    (tmp_path / "nile.csv").write_bytes((root / "replication/examples/nile.csv").read_bytes())

    def run(*arguments, always="1", **settings):
        usual = {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        env = {**os.environ, **usual, ALWAYS_COMPILE: always, **settings}
        command = [sys.executable, "-B", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        run.said = done.stderr
        return done.stdout

    return run


def cached(folder):
    return sorted(folder.rglob("*.nbc"))


def test_the_cache_outlasts_a_touch_but_no_changed_constant(python, tmp_path):
    assert python("-c", SCRIPT).split() == COMPILED
    (tmp_path / "mine.py").touch()
    assert python("-c", SCRIPT, always="").split() == LOADED
    # Not interpreted either: that would leave numba unloaded.
    script = "import mine, sys; mine.scaled(1.0); print('numba' in sys.modules)"
    assert python("-c", script, always="") == "True\n"
    (tmp_path / "constants.py").write_text("FACTOR = 3.0")
    assert python("-c", SCRIPT).split() == ["3.0", "3.0", "compiled"]
    assert len(cached(tmp_path)) == 2


def test_a_damaged_cache_is_mended(python, tmp_path):
    python("-c", SCRIPT)
    small, large = cached(tmp_path)
    # The machine code's own copy of FACTOR, or else the last byte.
    content = small.read_bytes()
    small.write_bytes(content.replace(np.float64(2).tobytes(), np.float64(3).tobytes())[:-1] + b"?")
    large.write_bytes(b"")
    assert python("-c", SCRIPT).split() == COMPILED
    assert not python.said
    assert python("-c", SCRIPT).split() == LOADED


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_cache_without_room_is_done_without(python, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert python("-c", full + SCRIPT).split() == COMPILED
    assert not python.said
    assert list((tmp_path / "cache/replication").iterdir()) == []


def test_numba_may_move_its_private_names(python):
    # numba itself still finds them.
    script = """
import builtins
load = builtins.__import__
def load_public(name, namespace=None, *rest, **options):
    if name.startswith("numba.core") and namespace["__name__"].startswith("replication"):
        raise ImportError(name)
    return load(name, namespace, *rest, **options)
builtins.__import__ = load_public
import replication as spc
print(repr(spc.run_length(spc.Cusum(0.5, 5.0), 1.0).arl))
"""
    assert float(python("-c", script)) == spc.run_length(spc.Cusum(0.5, 5.0), 1.0).arl
    for loss in ("compiling takes longer", "cannot be kept"):
        assert loss in python.said


@pytest.mark.parametrize("training", [["--train", "100"], []], ids=["watching", "looking back"])
def test_a_first_run_on_500_rows_loads_no_numba_and_changes_nothing(python, tmp_path, training):
    values = spc.AR(coefficients=(0.6,), sigma=1.0).simulate(500, seed=1)
    np.savetxt(tmp_path / "500.csv", values, header="value", comments="")
    command = ["-m", "replication", "monitor", "500.csv", *training, "--json"]
    first = python("-X", "importtime", *command, always="")
    assert not re.search(r"\| +numba$", python.said, re.MULTILINE)
    assert first == python(*command, NUMBA_CACHE_DIR="")


def test_the_command_runs_with_the_jit_disabled(python):
    plain = json.loads(python(*NILE, NUMBA_DISABLE_JIT="1"))
    machine = json.loads(python(*NILE, NUMBA_CACHE_DIR=""))
    assert plain["alarms"]
    assert plain["alarms"] == [pytest.approx(alarm) for alarm in machine["alarms"]]


def test_the_library_runs_with_the_jit_disabled(python, tmp_path):
    numbers = """[
        *spc.monitor(spc.example("nile"), train=25).to_frame()["z"],
        *spc.monitor(spc.example("nile"), train=25, model="robust-holt-winters").to_frame()["z"],
        spc.Ewma(0.1).design(arl0=500).limit,
        spc.run_length(spc.Cusum(0.5, 5.0), spc.decaying_shift(2.0, 0.8)).sd,
        spc.run_length(spc.LikelihoodRatio(limit=3.0), 1.0, runs=200).arl,
    ]"""
    script = f"import json, replication as spc; print(json.dumps({numbers}))"
    plain = json.loads(python("-c", script, NUMBA_DISABLE_JIT="1"))
    assert not cached(tmp_path)
    assert plain == pytest.approx(json.loads(python("-c", script, NUMBA_CACHE_DIR="")))


def test_numba_is_imported_behind_its_fence_alone(root):
    importers = [
        path.relative_to(root / "replication").as_posix()
        for path in (root / "replication").rglob("*.py")
        if re.search(r"^\s*(from|import) (numba|llvmlite)", path.read_text("utf-8"), re.MULTILINE)
    ]
    assert importers == ["jit/machine_code.py"]
