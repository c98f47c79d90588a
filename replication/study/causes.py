"""Why a printed result differs from ours."""

import re
from dataclasses import dataclass

OTHER_READING = "other reading"
UNEXPLAINED = "unexplained"
#: In order of precedence: a result takes the first for which there is evidence.
CAUSES = (OTHER_READING, "misprint", "contradiction", "counterexample", UNEXPLAINED)


@dataclass(frozen=True)
class Evidence:
    """Computed evidence of a misprint, a contradiction or a counterexample; see docs/ledger.md."""

    item: str
    row: str
    column: str
    cause: str
    #: A sentence with the numbers, which joins the result's note if this cause is taken.
    why: str

    def __post_init__(self) -> None:
        if self.cause not in CAUSES[1:-1]:
            raise ValueError(f"evidence shows one of {CAUSES[1:-1]}, not {self.cause!r}")
        if not self.why:
            raise ValueError(f"{self} does not say why; a cause needs its evidence")


def place(item: str) -> str:
    """Where in its paper a ledger item stands, such as "Table 1" for "table1_size"."""
    found = re.match(r"(tab|fig|sec)[a-z]* ?([\d.]+)", item, re.IGNORECASE)
    if not found:
        raise ValueError(f"the ledger item {item!r} names no table, figure or section")
    kind = {"tab": "Table", "fig": "Figure", "sec": "Section"}[found[1].lower()]
    return f"{kind} {found[2]}"


def places_in_words(places: list[str]) -> str:
    """Several places for a sentence, such as "Tables 2 to 4"."""
    if len(places) < 2:
        return "".join(places)
    kinds, numbers = zip(*(name.split() for name in places), strict=True)
    if len(set(kinds)) == 1 and all(map(str.isdigit, numbers)):
        first, *between, last = sorted(map(int, numbers))
        if between == list(range(first + 1, last)):
            return f"{kinds[0]}s {first} {'to' if between else 'and'} {last}"
    return f"{', '.join(places[:-1])} and {places[-1]}"
