"""A status line for work that keeps someone waiting at a terminal.

It goes to standard error, only if that is a terminal, and is erased when the work ends.
"""

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Self, TypeVar

Item = TypeVar("Item")

#: Work that ends within this many seconds shows nothing.
PATIENCE = 0.5
_SECONDS_A_FRAME = 0.1


class Working:
    """Say what a `with` block is doing, for how long, and how much of `total` is done.

        with Working("Resampling", total=len(samples)) as work:
            for sample in samples:
                refit(sample)
                work.advance()

    Without a total it shows the count itself. The innermost block is the one shown, and nothing
    inside a block should print.
    """

    def __init__(self, label: str, total: int = 0, *, at_once: bool = False) -> None:
        self._label, self._total, self._done = label, total, 0
        self._began = time.monotonic()
        self.shown_from = self._began + (0.0 if at_once else PATIENCE)
        self._watched = _on_terminal()

    def advance(self, count: int = 1) -> None:
        self._done += count

    def __enter__(self) -> Self:
        if self._watched:
            _LINE.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        if self._watched:
            _LINE.remove(self)

    def __str__(self) -> str:
        share = f" {self._done:,}" if self._done else ""
        if self._total:
            share = f" {100 * self._done // self._total}%"
        seconds = int(time.monotonic() - self._began)
        return f"{self._label}...{share}{f' ({seconds} s)' if seconds else ''}"


def counted(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    """Yield `items`, and show progress during each wait for the next. The caller may print."""
    work, remaining = Working(label, total), iter(items)
    while True:
        with work:
            try:
                item = next(remaining)
            except StopIteration:
                return
        work.advance()
        yield item


def _on_terminal() -> bool:
    """Whether standard error is a terminal that can rewrite a line, and this job is in front."""
    try:
        if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
            return False
    except (AttributeError, ValueError):  # there is no standard error, or it is closed
        return False
    with suppress(AttributeError, OSError):  # not every terminal has job control
        return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    return True


class _Line:
    """The one line that all work shares. A thread keeps it moving while there is any."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._work: list[Working] = []
        self._text, self._ticking = "", False

    def add(self, work: Working) -> None:
        with self._lock:
            self._work.append(work)
            if not self._text:
                self._draw()
            if not self._ticking:
                self._ticking = True
                with suppress(RuntimeError):  # no thread can be had: the line just stands still
                    threading.Thread(target=self._tick, daemon=True).start()

    def remove(self, work: Working) -> None:
        with self._lock:
            self._work.remove(work)
            if not self._work:
                self._draw()

    def _tick(self) -> None:
        while True:
            time.sleep(_SECONDS_A_FRAME)
            with self._lock:
                self._draw()
                if not self._work:
                    self._ticking = False
                    return

    def _draw(self) -> None:
        now = time.monotonic()
        text = str(self._work[-1]) if any(now >= work.shown_from for work in self._work) else ""
        if text == self._text:
            return
        with suppress(OSError, ValueError):  # a terminal that has gone must not stop the work
            # A line that wraps could not be erased.
            room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            sys.stderr.write(f"\r{text.ljust(len(self._text))[:room]}\r")
            sys.stderr.flush()
        self._text = text


_LINE = _Line()
