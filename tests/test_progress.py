"""The status line, on a real pseudo-terminal."""

import os
import select
import sys
import time
from contextlib import contextmanager, redirect_stderr

import pytest

from replication.cli import example
from replication.cli.main import main
from replication.simulation import in_chunks
from replication.support import progress
from replication.support.progress import Working, counted


class Terminal:
    def __init__(self, controller):
        self._controller, self.received = controller, ""

    def wait_for(self, text):
        while text not in self.received:
            assert select.select([self._controller], [], [], 30)[0], self.received
            self.received += os.read(self._controller, 4096).decode()

    def line(self):
        """What is left on the line, once everything written has arrived."""
        print(end="\0", file=sys.stderr, flush=True)
        self.wait_for("\0")
        shown = ""
        for stroke in self.received.removesuffix("\0").split("\r"):
            shown = stroke + shown[len(stroke) :]
        return shown.strip()


@contextmanager
def on_terminal():
    controller, device = pytest.importorskip("pty").openpty()
    with open(controller, "rb"), open(device, "w") as stream, redirect_stderr(stream):
        yield Terminal(controller)


@pytest.fixture(autouse=True)
def no_patience(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "PATIENCE", 0.0)


def test_the_innermost_work_shows_its_share_and_is_erased():
    with on_terminal() as terminal:
        with Working("Reading the rows") as reading:
            reading.advance(2000)
            terminal.wait_for("Reading the rows... 2,000")
            with Working("Resampling", total=4) as work:
                work.advance()
                terminal.wait_for("Resampling... 25%")
        assert terminal.line() == ""


def test_short_work_shows_nothing_unless_it_is_known_to_be_long(monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 1000.0)
    with on_terminal() as terminal:
        with Working("Reading"), Working("Fitting"):
            pass
        with Working("Compiling", at_once=True):
            terminal.wait_for("Compiling")
        assert terminal.received.startswith("\rCompiling")


def test_a_pipe_gets_nothing(capsys):
    with Working("Reading", at_once=True):
        time.sleep(0.15)
    assert list(counted("abc", "Counting", 3)) == ["a", "b", "c"]
    assert capsys.readouterr().err == ""


def test_a_simulation_shows_progress_and_leaves_no_line_when_abandoned():
    with on_terminal() as terminal:
        chunks = in_chunks(lambda count, _: count, 4000, seed=1, label="test", chunk_size=1000)
        assert [next(chunks) for _ in range(3)] == [1000] * 3
        terminal.wait_for("Simulating 4,000 runs... 50%")
        assert terminal.line() == ""


def test_an_error_starts_on_a_clean_line(monkeypatch):
    def fail(*_):
        terminal.wait_for("Working...")
        raise ValueError("no")

    monkeypatch.setattr(example, "example", fail)
    with on_terminal() as terminal:
        assert main(["example"]) == 2
        terminal.wait_for("error: no")
    assert f"\r{' ' * len('Working...')}" in terminal.received.rpartition("Working...")[2]
    assert "\rerror: no" in terminal.received
