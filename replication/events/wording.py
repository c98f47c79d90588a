"""Events in plain words."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from replication.events.event import BURST, DRIFT, SPIKE, SPREAD, STEP, STUCK, Event
from replication.support import phrases

#: Names a row, given its position.
Label = Callable[[int], str]

_NOUNS = {SPREAD: "spread change", STUCK: "stuck run"}
# A size of this many standard errors is known to a third digit.
_PRECISE = 50
_LARGEST_LOGARITHM = 700  # its exponential is still a float


def headline(event: Event, label: Label, log: bool = False) -> str:
    """Such as "a step down of about 240 from 1899". With `log`, sizes become percentages."""
    start, way = label(event.start), "up" if event.size > 0 else "down"
    if event.kind == STUCK:
        value = math.exp(event.size) if log else event.size
        # A run that began before the first point is longer than its rows.
        since = "up" if event.length > event.end + 1 else f"from {start}"
        return f"stuck at {value:.10g} for {event.length:,} readings, {since} to {label(event.end)}"
    size = amount(event, log)
    return {
        SPIKE: f"a spike {way} of about {size} at {start}",
        BURST: f"a burst {way} of about {size} for {event.length} readings from {start}",
        STEP: f"a step {way} of about {size} from {start}",
        DRIFT: f"a drift {way} of about {size} a point from {start}",
        SPREAD: f"the error SD {way} by about {size} from {start}",
    }[event.kind]


def sentence(event: Event, label: Label, log: bool = False) -> str:
    """The headline, and the alarms if they came later than the start."""
    text = capitalized(headline(event, label, log))
    if event.kind == STUCK or event.end < event.start + max(event.length, 1):
        return f"{text}."
    if event.alarm == event.end:
        return f"{text}; alarm at {label(event.alarm)}."
    return f"{text}; alarms from {label(event.alarm)} to {label(event.end)}."


def tally(events: Sequence[Event]) -> str:
    """Such as "no events", "1 event" or "3 events (2 spikes, 1 step)"."""
    if len(events) < 2:
        return phrases.counted(len(events), "event")
    kinds = Counter(_NOUNS.get(event.kind, event.kind) for event in events).most_common()
    return f"{len(events):,} events ({', '.join(phrases.counted(n, kind) for kind, n in kinds)})"


def title(events: Sequence[Event], label: Label, log: bool = False) -> str:
    """The one event, or else how many there are."""
    return capitalized(headline(events[0], label, log) if len(events) == 1 else tally(events))


def by_clarity(events: Sequence[Event]) -> list[Event]:
    """Stuck runs first, and then by size over standard error."""
    return sorted(
        events, key=lambda one: -abs(one.size) / one.size_se if one.size_se > 0 else -math.inf
    )


def foremost(events: Sequence[Event], most: int) -> list[Event]:
    """All the events, or the `most` clearest of them, in their order."""
    return sorted(by_clarity(events)[:most])


def listing(events: Sequence[Event], label: Label, log: bool, most: int, rest: str) -> list[str]:
    """A count, then a line an event. `rest` says where to find those that are left out."""
    lines = [capitalized(tally(events)) + (":" if events else ".")]
    lines += [f"  {sentence(event, label, log)}" for event in foremost(events, most)]
    if len(events) > most:
        lines.append(f"  These are the {most} clearest; {rest}.")
    return lines


def amount(event: Event, log: bool = False) -> str:
    """The size without its sign, to two digits, or three if its standard error allows."""
    size = abs(100 * math.expm1(min(event.size, _LARGEST_LOGARITHM)) if log else event.size)
    digits = 3 if abs(event.size) > _PRECISE * event.size_se else 2
    rounded = float(f"{size:.{digits}g}")
    return f"{rounded:,.12g}{'%' if log else ''}"


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]
