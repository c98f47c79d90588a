"""Models, schemes and counts in words."""

from dataclasses import fields
from typing import Any

from replication.charts.catalogue import MODELS, SCHEMES

# Shown only where they are in use.
_OPTIONAL = ("sided", "period", "season_weight")


def name_of(part: Any) -> str:
    """What a user would type for this model or scheme."""
    names = {kind: name for name, kind in (MODELS | SCHEMES).items()}
    name = names.get(type(part).__name__, type(part).__name__)
    return "independent" if name == "ar" and not part.coefficients else name


def settings_of(part: Any) -> dict[str, Any]:
    """The name and the parameters of a model or scheme."""
    return {
        "name": name_of(part),
        **{f.name: getattr(part, f.name) for f in fields(part) if f.repr},
    }


def describe(part: Any, digits: int = 4) -> str:
    """A model or scheme as the call that builds it, rounded, with `sigma` or `limit` last."""
    shown = sorted((f for f in fields(part) if f.repr), key=lambda f: f.name in ("sigma", "limit"))
    settings = (
        f"{f.name}={_rounded(getattr(part, f.name), digits)}"
        for f in shown
        if not (f.name in _OPTIONAL and getattr(part, f.name) == f.default)
    )
    call = f"{type(part).__name__}({', '.join(settings)})"
    return f"{call}, that is, independent readings" if name_of(part) == "independent" else call


def count_of(count: int, noun: str) -> str:
    """Such as "no alarms", "1 alarm" or "1,200 alarms"."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'' if count == 1 else 's'}"


def _rounded(value: Any, digits: int) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(_rounded(v, digits) for v in value)}{',' * (len(value) == 1)})"
    return f"{value:.{digits}g}" if isinstance(value, float) else repr(value)
