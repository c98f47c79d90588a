"""Models, schemes and counts in words."""

from dataclasses import fields
from typing import Any


def describe(part: Any) -> str:
    """A model or scheme as the call that builds it, to four digits and with `sigma` last."""
    shown = sorted((f for f in fields(part) if f.repr), key=lambda f: f.name in ("sigma", "limit"))
    values = ((f, getattr(part, f.name)) for f in shown)
    settings = (
        f"{f.name}={_rounded(value)}"
        for f, value in values
        if not (value == f.default and f.name in ("sided", "period", "season_weight"))
    )
    return f"{type(part).__name__}({', '.join(settings)})"


def count_of(count: int, noun: str) -> str:
    """Such as "no alarms", "1 alarm" or "1,200 alarms"."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'' if count == 1 else 's'}"


def _rounded(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_rounded, value))}{',' * (len(value) == 1)})"
    return f"{value:.4g}" if isinstance(value, float) else repr(value)
