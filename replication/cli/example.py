"""`replication example`."""

from argparse import Namespace
from warnings import WarningMessage

from replication.examples import example_file


def example(options: Namespace, caught: list[WarningMessage]) -> None:
    print(example_file(options.name).read_text(encoding="utf-8"), end="")
