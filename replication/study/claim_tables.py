"""A paper's claims and readings as Markdown tables, for the prose of its notebook."""

from collections.abc import Iterable, Sequence

from replication.study.claims import CLAIM_MARKS, Claim, Outcome
from replication.study.ledger import Ledger
from replication.study.readings import Reading
from replication.study.standard import Cases
from replication.study.tables import markdown_table
from replication.study.verdicts import MAIN

_SOURCES = ("Main reading", "Others that follow the text", "Others that depart from it")


def badge(verdict: str) -> str:
    """A claim's verdict as HTML, which the site colours."""
    return f'<span class="claim {verdict}">{CLAIM_MARKS[verdict]}&nbsp;{verdict}</span>'


def claims_table(claims: Iterable[Claim]) -> str:
    """The verdicts and their evidence, with which a notebook opens."""
    rows = [
        [badge(one.verdict), f"**{number}. {one.claim}.**<br><small>{one.evidence}</small>"]
        for number, one in enumerate(claims, 1)
    ]
    return markdown_table(["Verdict", "The paper's claim, and what we find"], rows)


def firmness_table(claims: Sequence[Claim]) -> str:
    """What each claim's rule gives on the printed numbers and under every reading."""
    used = {_source(reading) for one in claims for reading in one.outcomes}
    sources = [source for source in _SOURCES if source in used]
    rows = [
        [
            f"<small>{number}. {one.claim}</small>",
            _shown(one.on_printed) if one.on_printed else "<small>none printed</small>",
            *(_under(source, one) for source in sources),
        ]
        for number, one in enumerate(claims, 1)
    ]
    return markdown_table(["Claim", "The paper's own numbers", *sources], rows)


def rules_table(claims: Iterable[Claim]) -> str:
    """Where the paper makes each claim, and the rule that judges it."""
    rows = []
    for number, one in enumerate(claims, 1):
        enough = "" if one.cases is Cases.EVERY else f" It must pass in {one.cases.value}."
        rows.append([f"{number}. {one.claim} ({one.stated_in})", one.passes_if + enough])
    return markdown_table(["Claim", "Rule"], rows)


def readings_table(ledger: Ledger) -> str:
    """Each reading's definition, and for one that explains tables, what it mends and breaks."""
    rows = []
    for one in ledger.readings().itertuples():
        words = one.meaning
        if one.explains:
            words += (
                f"<br><small>In {one.explains} it reproduces {one.reproduces} results that differ "
                f"under the main reading, comes close to {one.comes_close}, and breaks "
                f"{one.breaks} that agree.</small>"
            )
        rows.append([one.name, "yes" if one.follows_text else "no", words])
    return markdown_table(["Reading", "Follows the text", "Meaning"], rows)


def _source(reading: Reading) -> str:
    if reading.name == MAIN:
        return _SOURCES[0]
    return _SOURCES[1] if reading.follows_text else _SOURCES[2]


def _under(source: str, claim: Claim) -> str:
    """The outcomes of one source's readings, with those that agree named together."""
    names: dict[Outcome, list[str]] = {}
    for reading, outcome in claim.outcomes.items():
        if _source(reading) == source:
            name = f"{reading.name} (best fit)" if reading.best_fit else reading.name
            names.setdefault(outcome, []).append(name)
    if source == _SOURCES[0]:
        return "".join(map(_shown, names))
    return "<br>".join(
        f"{_shown(outcome)}<br><small>{'; '.join(readings)}</small>"
        for outcome, readings in names.items()
    )


def _shown(outcome: Outcome) -> str:
    return f"{badge(outcome.verdict)} <small>{outcome.passed}&nbsp;of&nbsp;{outcome.cases}</small>"
