"""A run that reports failure has changed nothing, and its error names the user's file."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import replication as spc

OUTPUTS = {"csv": "points.csv", "plot": "plot.svg", "report": "page.html", "save": "chart.json"}
LINE = "monitor nile.csv --train 25 --model ima --scheme shewhart"
EVERY_OUTPUT = " ".join(f"--{flag} {name}" for flag, name in OUTPUTS.items())


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def before(run):
    """A folder in which two of the outputs exist already."""
    spc.example("nile").to_csv("nile.csv")
    Path("points.csv").write_text("yesterday's points")
    Path("chart.json").write_text("yesterday's chart")
    return contents()


def fail(code):
    def failing(path, *_):
        raise OSError(code, os.strerror(code), str(path))

    return failing


@pytest.mark.parametrize("locked", OUTPUTS.values())
def test_whichever_output_fails_the_others_are_taken_back(run, before, monkeypatch, locked):
    def replace(draft, target):
        return (fail(errno.EACCES) if target.name == locked else os.replace)(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save_nothing)
    if locked == "chart.json":  # as on a memory stick
        monkeypatch.setattr(os, "link", fail(errno.EPERM))
    done = run(f"{LINE} {EVERY_OUTPUT}")
    assert (done.status, done.out, contents()) == (2, "", before)
    assert done.err.startswith(f"error: {locked}: permission denied; check its permissions")


def test_a_read_only_output_is_not_replaced(run, before, monkeypatch):
    # The mode alone would not bind the superuser.
    monkeypatch.setattr(os, "access", lambda path, *_, **__: Path(path).name != "chart.json")
    done = run(f"{LINE} --csv points.csv --save chart.json")
    assert (done.status, contents()) == (2, before)
    assert done.err.startswith("error: chart.json: permission denied; check its permissions")


def save_nothing(figure, target, **_):
    if isinstance(target, Path):
        target.touch()


def test_a_run_that_succeeds_leaves_its_outputs_alone(run, before):
    assert run(f"{LINE} --csv points.csv --save chart.json").status == 0
    assert contents().keys() == before.keys()
    assert contents()["chart.json"] != before["chart.json"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_full_disk_is_named_from_python_too(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", fail(errno.ENOSPC))
    with pytest.raises(OSError, match=r"No space.*chart\.json"):
        spc.Chart(spc.IMA(lam=0.2, sigma=1.0), spc.Shewhart(3.0)).save(tmp_path / "chart.json")
    assert not list(tmp_path.iterdir())


def in_a_process(root, prelude="", **streams):
    script = f"{prelude}\nimport replication.__main__"
    arguments = f"{LINE} --csv points.csv --save chart.json".split()
    env = {**os.environ, "PYTHONPATH": str(root)}
    return subprocess.run([sys.executable, "-c", script, *arguments], env=env, text=True, **streams)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_standard_output_on_a_full_disk(root, before):
    with open("/dev/full", "w") as full:
        done = in_a_process(root, stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, contents()) == (2, before)
    assert done.stderr == (
        "error: standard output: no space left on device; make room, or write elsewhere\n"
    )


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_termination_leaves_no_draft(root, before):
    # The process stops itself when the CSV is in place and the chart's draft is written.
    prelude = """
import shutil, signal
shutil.copymode = lambda target, _: target.suffix == ".json" and signal.raise_signal(signal.SIGTERM)
"""
    done = in_a_process(root, prelude, capture_output=True)
    assert (done.returncode, done.stderr, contents()) == (143, "", before)
