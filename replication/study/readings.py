"""A reading: one way to settle what a paper leaves open, or to depart from it."""

from dataclasses import dataclass

from replication.support import style

#: The colours of the sources of a result, in every figure of every paper.
PRINTED_COLOR = style.BLACK
MAIN_COLOR = style.BLUE
LITERAL_COLOR = style.GREEN
FITTED_COLOR = style.ORANGE


@dataclass(frozen=True)
class Reading:
    """`name` is the one in the ledger, and `meaning` a sentence that defines it for a reader."""

    name: str
    meaning: str
    #: Whether it does all that the paper states. Only such readings decide a claim.
    follows_text: bool
    #: Whether it was picked because it fits the printed numbers best.
    best_fit: bool = False
