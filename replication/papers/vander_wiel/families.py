"""A scheme as three columns of a table, and back."""

from typing import Any

from replication.schemes import Cusum, Ewma, LikelihoodRatio, Scheme, Shewhart

CUSUM, EWMA, LR, SHEWHART = FAMILIES = ("CUSUM", "EWMA", "likelihood ratio", "Shewhart")


def describe(scheme: Scheme) -> dict[str, Any]:
    """`constant` is k, gamma or the window."""
    match scheme:
        case Cusum():
            family, constant = CUSUM, scheme.k
        case Ewma():
            family, constant = EWMA, scheme.gamma
        case LikelihoodRatio():
            family, constant = LR, scheme.window
        case _:
            family, constant = SHEWHART, float("nan")
    return {"family": family, "constant": constant, "limit": scheme.limit}


def scheme_of(row: Any) -> Scheme:
    """The scheme of a row with the columns of `describe`, and `lam`."""
    if row.family == LR:
        return LikelihoodRatio(int(row.constant), 1 - row.lam, row.limit)
    if row.family == SHEWHART:
        return Shewhart(row.limit)
    return (Cusum if row.family == CUSUM else Ewma)(row.constant, row.limit)


def label(family: str, constant: float) -> str:
    name = {CUSUM: "k", EWMA: "γ", LR: "window"}.get(family)
    return f"{family}, {name} = {constant:.3g}" if name else family
