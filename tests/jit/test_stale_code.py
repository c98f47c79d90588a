"""Machine code is used only for the very code and constants that it was made from."""

import importlib
import pkgutil
import uuid
from types import ModuleType

import numpy as np
import pytest

import replication
from replication.jit import sources
from replication.jit.compiled import Kernel, kernel
from replication.jit.sources import Sources
from replication.schemes.compiled import CompiledScheme

STEP = """
WEIGHT, TABLE = 1.0, np.ones(1)
def scale():
    return WEIGHT
def advance(constants, state, error):
    statistic = error * scale() * TABLE[0] * settings.FACTOR
    return statistic, statistic
"""


def module_of(code):
    module, settings = ModuleType("mine"), ModuleType("settings")
    settings.FACTOR = 1.0
    vars(module).update(np=np, settings=settings)
    exec(code, vars(module))
    return module


@pytest.mark.parametrize(
    "change",
    ["WEIGHT = 2.0", "TABLE[0] = 2.0", "settings.FACTOR = 2.0", "def scale(): return 2.0"],
)
def test_a_scheme_follows_a_change_in_a_running_process(change):
    module = module_of(STEP)

    class Mine(CompiledScheme):
        def recursion(self):
            return module.advance, np.empty(0), 0

    assert Mine(9.0).scan([3.0]).statistic.item() == 3.0
    exec(change, vars(module))
    assert Mine(9.0).scan([3.0]).statistic.item() == Mine(9.0).update((), 3.0)[0] == 6.0


def test_a_fingerprint_follows_content_and_not_comments():
    def fingerprint(code):
        return Sources(kernel()(module_of(code).advance)).fingerprint

    assert fingerprint(STEP) == fingerprint(f"# A remark\n{STEP}")
    edits = [("1.0,", "1,"), ("ones", "zeros"), ("error *", "error +"), ("TABLE[0]", "TABLE[-1]")]
    assert len({fingerprint(STEP), *(fingerprint(STEP.replace(*edit)) for edit in edits)}) == 5


def can_be_shared(definition, monkeypatch):
    """Whether another process would find its machine code."""
    ours = Sources(definition).fingerprint
    monkeypatch.setattr(sources, "_THIS_PROCESS", uuid.uuid4())
    return ours == Sources(definition).fingerprint


def test_code_that_reads_an_unknown_object_is_kept_to_its_process(monkeypatch):
    assert not can_be_shared(kernel()(module_of(f"{STEP}WEIGHT = object()").advance), monkeypatch)


def test_every_kernel_of_ours_can_be_cached(monkeypatch, root):
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(replication.__path__, "replication.")
        if not found.ispkg
        and "import kernel" in (root / f"{found.name.replace('.', '/')}.py").read_text("utf-8")
    ]
    kernels = {each for module in modules for each in vars(module).values() if type(each) is Kernel}
    assert len(kernels) > 20
    assert [each.py_func for each in kernels if not can_be_shared(each, monkeypatch)] == []
