"""The look of a lesson."""

import warnings
from typing import Any

import matplotlib.pyplot as plt

from replication import style


def set_up() -> None:
    """Use the project's figure style, and print warnings as plain lines, without a file path."""
    plt.rcParams.update(style.RC)
    warnings.showwarning = _print_warning


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}")
