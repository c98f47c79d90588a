"""Run a command, and turn bad input into one message and the exit status 2."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper

from replication.cli.parser import build_parser
from replication.cli.text import printable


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
    module, function = options.handler
    try:
        with warnings.catch_warnings(record=True) as caught:
            getattr(import_module(f"replication.cli.{module}"), function)(options, caught)
            sys.stdout.flush()
    except BrokenPipeError:  # as with `| head`: the reader has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        print(f"error: {printable(_explain(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"warning: {printable(message)}", file=sys.stderr)
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror.lower()}; check the path"
    return str(error)
