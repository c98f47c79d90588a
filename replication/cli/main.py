"""Run a command, and turn bad input into one message and the exit status 2."""

import errno
import gc
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO, TextIOWrapper

from replication.cli.parser import build_parser
from replication.cli.text import printable
from replication.support.progress import Working

_OUT_OF_MEMORY = "there is not enough memory; close other programs, or take less data at a time"
_ACTIVITIES = {
    "monitor": "Charting",
    "arl": "Computing run lengths",
    "design": "Searching for the design",
}


def program() -> int:
    """`main`, in a process of its own."""
    # The imports leave many objects that are never garbage. Searching them, as they load and
    # again at exit, took a third of the time on a small file.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    try:
        with warnings.catch_warnings(record=True) as caught:
            print(_output_of(options, caught), end="", flush=True)
    except BrokenPipeError:  # as with `| head`: the reader has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError, MemoryError) as error:
        error.__traceback__ = None  # its frames may hold the memory that the message needs
        print(f"error: {printable(_explain(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"warning: {printable(message)}", file=sys.stderr)
    return 0


def _output_of(options: Namespace, caught: list[warnings.WarningMessage]) -> str:
    """Run the command. What it prints is held back until its status line is erased."""
    module, function = options.handler
    label = _ACTIVITIES.get(function, "Working")
    with Working(label), redirect_stdout(StringIO()) as output:
        with Working("Loading the libraries"):
            command = getattr(import_module(f"replication.cli.{module}"), function)
        command(options, caught)
    return output.getvalue()


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return _OUT_OF_MEMORY
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror.lower()}; check the path"
    return str(error)
