"""What the paper's abstract and conclusions assert, each with the rule that judges it."""

from functools import partial

import pandas as pd

from replication.papers.vander_wiel.comparison import (
    RIVALS,
    beats,
    closest_rivals,
    contested,
    side_by_side,
)
from replication.papers.vander_wiel.design_aids import ARL, P10, TARGETS
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART
from replication.papers.vander_wiel.findings.rules import listed, only, rises
from replication.papers.vander_wiel.readings import (
    ALL_AT_ONCE,
    EXACT_FORECAST,
    MAIN_READING,
    USUAL_CONSTANTS,
)
from replication.runlength.engine import run_length
from replication.schemes import Cusum
from replication.study.claims import Claim, judge
from replication.study.standard import Cases, alike, exceeds, matches_effect, much_more

_RISES = "never falls by more than 5% from one to the next, and ends more than 5% above its start"


def cusum_is_unbeaten(scores: pd.DataFrame, usual: pd.DataFrame) -> Claim:
    """`scores` has the rows of Figures 7 and 8, and `usual` the same with usual constants."""
    closest = closest_rivals(scores)
    arl, chance = (closest.loc[criterion] for criterion in (ARL, P10))
    return judge(
        "A tuned CUSUM is at least as good as an EWMA, likelihood ratio or Shewhart chart",
        lambda table: ~closest_rivals(table)["beats_cusum"],
        {MAIN_READING: scores, USUAL_CONSTANTS: usual},
        stated_in="Abstract; Section 3.2",
        passes_if="A case is a λ below 1, a step and a score. It passes if no rival beats the "
        "CUSUM. Section 3.2 says “always” of the ARL, and makes no exception for P(10).",
        evidence=f"No rival beats it in {(~arl['beats_cusum']).sum()} of {len(arl)} cases by the "
        f"ARL, and in {(~chance['beats_cusum']).sum()} of {len(chance)} by P(10). The best rival's "
        f"ARL is at most {-arl['gap'].min():.0%} shorter.",
    )


def cusum_is_often_better(scores: pd.DataFrame, usual: pd.DataFrame) -> Claim:
    def wins(table: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({rival: beats(contested(table), CUSUM, rival) for rival in RIVALS})

    each = wins(scores)
    at_once, counts = each.all(axis=1), each.sum()
    return judge(
        "A tuned CUSUM is often better than any of the other schemes",
        lambda table: [Cases.OFTEN.met(won.sum(), len(won)) for _, won in table.items()],
        {MAIN_READING: each, ALL_AT_ONCE: at_once.to_frame(), USUAL_CONSTANTS: wins(usual)},
        stated_in="Abstract; Section 4.1",
        passes_if=f"For each rival, the CUSUM beats it in {Cases.OFTEN.value} of claim 1. Taken "
        "at once, the three count as one rival.",
        evidence=f"Of {len(each)} cases, it beats the EWMA in {counts[EWMA]}, the likelihood ratio "
        f"in {counts[LR]} and the Shewhart chart in {counts[SHEWHART]}, but all three at once in "
        f"{at_once.sum()}.",
        depends_on="whether “any” means each in turn or all at once",
    )


def shewhart_is_much_worse(scores: pd.DataFrame, usual: pd.DataFrame) -> Claim:
    def much_worse(table: pd.DataFrame) -> pd.Series:
        wide = side_by_side(contested(table))
        return much_more(wide[SHEWHART], wide[[CUSUM, EWMA, LR]].max(axis=1))

    worse, arls = much_worse(scores), side_by_side(scores).loc[ARL]
    return judge(
        "The Shewhart chart is often much worse than the other schemes",
        much_worse,
        {MAIN_READING: scores, USUAL_CONSTANTS: usual},
        cases=Cases.OFTEN,
        stated_in="Abstract; Section 4.1",
        passes_if="A case of claim 1 passes if the Shewhart chart's score is at least twice that "
        "of each other scheme.",
        evidence=f"Its ARL or 1/P(10) is at least twice that of all three in {worse.sum()} of "
        f"{len(worse)} cases. Its ARL is up to {(arls[SHEWHART] / arls[CUSUM]).max():.0f} times "
        "the CUSUM's.",
    )


def wandering_hides_steps(scores: pd.DataFrame, usual: pd.DataFrame) -> Claim:
    arls = side_by_side(scores)[CUSUM].loc[ARL].xs(2.0, level="shift")
    return judge(
        "The larger λ is, the harder a step is to detect",
        lambda table: rises(side_by_side(table)[CUSUM].unstack("lam")),
        {MAIN_READING: scores, USUAL_CONSTANTS: usual},
        stated_in="Sections 3.2 and 4.3",
        passes_if=f"A case is a step and a score. As λ grows, the best CUSUM's score {_RISES}.",
        evidence=f"After a step of 2σ, the best CUSUM's ARL goes from {arls.iloc[0]:.0f} at λ = 0 "
        f"to {arls.iloc[-1]:.0f} for a random walk.",
    )


def design_graphs_work(ledger_rows: pd.DataFrame) -> Claim:
    """The rule is a test of the printed limits: our own give their ARL0 by construction."""
    rows = only(ledger_rows, column="h")
    designs = rows["row"].str.extract(r"k=(?P<k>[\d.]+) ARL0=(?P<arl0>\d+)").astype(float)
    limits = rows["published"].astype(float)
    schemes = map(Cusum, designs["k"], limits)
    arl0s = pd.Series([run_length(scheme).arl for scheme in schemes], rows.index)
    return judge(
        "The design graphs give CUSUM limits with the intended in-control ARL",
        partial(alike, designs["arl0"]),
        {MAIN_READING: arl0s},
        printed=arl0s,
        stated_in="Abstract; Section 3.1",
        passes_if="A case is a limit that the text reads from Figure 5. The ARL₀ that we compute "
        "for it is within 25% of the one that it is said to be near.",
        evidence=f"The printed limits give {listed(arl0s, '.0f')}, for an intended "
        f"{listed(designs['arl0'])}.",
    )


def best_k_table(best: pd.DataFrame, arl0: float = max(TARGETS[ARL])) -> pd.DataFrame:
    """A row for each lambda from 0 to 1, the range of Section 4.3, and a column for each step."""
    return only(best, target=arl0).pivot(index="lam", columns="shift", values="k")


def small_steps_need_small_k(best_k: pd.DataFrame) -> Claim:
    rising = rises(best_k)
    moves = (best_k.max(axis=1) / best_k.min(axis=1) - 1)[~rising]
    elsewhere = f" At λ = {listed(moves.index)} the step moves it by {moves.max():.0%} at most."
    return judge(
        "A smaller k is better for a smaller step",
        rises,
        {MAIN_READING: best_k},
        stated_in="Section 4.3",
        passes_if=f"A case is a λ from 0 to 1. As the step grows, the best k {_RISES}.",
        evidence=f"The best k rises with the step at λ = {listed(best_k.index[rising])}."
        + (elsewhere if len(moves) else ""),
    )


def wandering_needs_large_k(best_k: pd.DataFrame) -> Claim:
    rising, largest = rises(best_k.T), best_k.iloc[:, -1]
    return judge(
        "The larger λ is, the more like a Shewhart chart (large k) the CUSUM should be",
        lambda table: rises(table.T),
        {MAIN_READING: best_k},
        stated_in="Section 4.3",
        passes_if=f"A case is a step. As λ goes from 0 to 1, the best k {_RISES}.",
        evidence=f"The best k rises throughout for {rising.sum()} of {len(rising)} steps. For a "
        f"step of {largest.name:g}σ it is {largest.iloc[0]:.1f} at λ = 0, {largest.min():.1f} at "
        f"λ = {largest.idxmin():g}, and {largest.iloc[-1]:.1f} for a random walk.",
    )


def wrong_lambda_matters(ledger_rows: pd.DataFrame) -> Claim:
    """`ledger_rows` holds every reading."""
    rows = ledger_rows[ledger_rows["column"].str.endswith("(%)")].set_index("column")

    def changes(reading: str, column: str = "reproduced", se: str = "se") -> pd.DataFrame:
        own = only(rows, reading=reading)[[column, se]].astype(float)
        return own.set_axis(["change", "se"], axis=1)

    ours = {reading: changes(reading.name) for reading in (MAIN_READING, EXACT_FORECAST)}
    # The paper gives no sample size for this study, so its numbers are taken as they stand.
    printed = changes(MAIN_READING.name, "published").assign(se=0.0)

    def rule(table: pd.DataFrame) -> pd.Series:
        actual, se = 100 + table["change"], table["se"]
        moved = exceeds(actual, 100, se) | exceeds(100, actual, se)
        return moved & matches_effect(table["change"], printed["change"])

    words = "{:+.0f}% to {:+.0f}% in control and {:+.0f}% to {:+.0f}% after a step"
    found, stated = (words.format(*table["change"]) for table in (ours[MAIN_READING], printed))
    return judge(
        "The CUSUM's ARLs are sensitive to a misestimated λ",
        rule,
        ours,
        printed=printed,
        stated_in="Section 4.3",
        passes_if="A case is one of the four printed changes of the ARL. The change is over 5% "
        "and beyond its noise, has the printed sign, and is at least half as large.",
        evidence=f"An error of 0.1 in λ moves the ARL by {found}. The paper has {stated}.",
        depends_on="how the forecast starts",
    )


def all_claims(
    scores: pd.DataFrame, usual: pd.DataFrame, best_k: pd.DataFrame, ledger_rows: pd.DataFrame
) -> list[Claim]:
    """The claims, the main one first. `ledger_rows` holds every reading."""
    return [
        cusum_is_unbeaten(scores, usual),
        cusum_is_often_better(scores, usual),
        shewhart_is_much_worse(scores, usual),
        wandering_hides_steps(scores, usual),
        design_graphs_work(ledger_rows),
        small_steps_need_small_k(best_k),
        wandering_needs_large_k(best_k),
        wrong_lambda_matters(ledger_rows),
    ]
