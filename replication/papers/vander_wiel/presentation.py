"""Plain names for the paper's results, and the notebook's tables of them."""

import pandas as pd

from replication.papers.vander_wiel.direct import Check, counterexamples, second_opinion
from replication.papers.vander_wiel.families import label
from replication.papers.vander_wiel.findings.computation import standard_errors_off
from replication.study.ledger import KEY, Ledger
from replication.study.tables import Table, data_table, findings_table
from replication.study.verdicts import MAIN

GROUPS = {
    "Sec 1.1": "The polymer example",
    "Fig 3": "The polymer example",
    "Sec 2": "The model and the schemes",
    "Sec 3": "The model and the schemes",
    "Sec 3.1": "The model and the schemes",
    "Fig 6": "Choosing k (Figure 6)",
    "Fig 7": "Which scheme is best (Figures 7 and 8)",
    "Fig 8": "Which scheme is best (Figures 7 and 8)",
    "Sec 3.3": "The paper's computations",
    "Sec 4.3": "Wrong assumptions",
}

# By the ledger's column, or by its row and column where the column alone does not tell.
_NAMES: dict[str | tuple[str, str], str] = {
    ("cusum k=1 ARL0=250", "h"): "The limit h for k = 1 and ARL₀ = 250",
    **{
        (f"cusum k=0.5 ARL0={target}", "h"): f"The limit h for k = 0.5 and ARL₀ = {target}"
        for target in (100, 250, 500)
    },
    "arl": "The example's ARL after a step of 4σ, with k = 1",
    ("ARL0=250 lambda=0.8 shift=4", "best k"): "The example's best k for a step of 4σ",
    "lambda": "The fitted λ",
    "sigma": "The fitted σ",
    "4 sigma": "4σ in units of viscosity",
    "first signal batch": "The batch of the first alarm",
    "large positive error batch": "The batch of a large positive error",
    ("forecast error under a wrong lambda", "formula"): "The formula for errors under a wrong λ",
    ("likelihood ratio Z statistic", "formula"): "The formula for the likelihood ratio's Z",
    ("shewhart limit for ARL0", "formula"): "The closed form gives a Shewhart chart its ARL₀",
    ("shewhart limit for P0(10)", "formula"): "The closed form gives a Shewhart chart its P₀(10)",
    "designs not substantively different": "Choosing k by P(10) would give much the same designs",
    ("non-Gaussian data", "can greatly affect ARLs"): "Non-normal data can greatly affect an ARL",
    ("imprecise sigma", "can greatly affect ARLs"): "An imprecise σ can greatly affect an ARL",
    "ARL barely below ARL0": "At λ = 0.1, a step of 0.5σ is nearly impossible to find",
    "fast detection for k>=0.5": "At λ = 0.1, a step of 4σ is found quickly if k ≥ 0.5",
    "best k lower end": "At λ = 0.1 and a step of 2σ, the best k is at least",
    "best k upper end": "At λ = 0.1 and a step of 2σ, the best k is at most",
    ("lambda=0 shift=0.5", "best k"): "At λ = 0 and a step of 0.5σ, the best k is near",
    "best k at least": "At λ ≥ 0.5 and a step of 4σ, the best k is at least",
    "almost no power": "At λ = 0.5, there is almost no power against a step of 2σ",
    "panels resemble lambda=0.5": "Panels for λ above 0.5 would look like those for 0.5",
    "shift up to which CUSUM and EWMA beat Shewhart": (
        "At λ = 0, the largest step for which the CUSUM and the EWMA lead"
    ),
    "window matters only for lambda=0": (
        "The likelihood ratio's window (3, 5 or 9) matters only at λ = 0"
    ),
    "longer window helps": "At λ = 0, a longer window helps to find a step of 0.5σ",
    "CUSUM no worse than EWMA": "By the ARL, the EWMA never beats the CUSUM",
    "CUSUM no worse than lr": "By the ARL, the likelihood ratio never beats the CUSUM",
    "Shewhart worst": "The Shewhart chart never beats another",
    "EWMA vs lr order depends on lambda": "The order of EWMA and likelihood ratio depends on λ",
    "all charts reduce to Shewhart": "For a random walk, all four schemes do equally well",
    "detection gets harder with lambda": "Detection gets harder as λ grows",
    "CUSUM equals EWMA": "By P(10), the CUSUM and the EWMA do equally well",
    "CUSUM and EWMA ahead of lr ahead of Shewhart": (
        "By P(10), the likelihood ratio is third and the Shewhart chart last"
    ),
    "error within its bound": "The error of equation 5 keeps within its bound",
    "two choices of P bracket the ARL": "The two choices of P in equation 6 bracket the ARL",
    "difference immaterial": "In some cases tried, a warm start makes no material difference",
    "states": "The EWMA's chain is accurate with the printed number of states",
    "extrapolation": "The CUSUM's extrapolated chains are accurate",
    "relative se of ARL": "The relative standard error of an ARL from 10,000 runs",
    "se of P(10)": "The standard error of a P(10) from 40,000 runs",
    "ARL0 change low (%)": "The fall in ARL₀, in per cent",
    "ARL0 change high (%)": "The rise in ARL₀, in per cent",
    "ARL change low (%)": "The fall in the ARL after a step of 4σ, in per cent",
    "ARL change high (%)": "The rise in the ARL after a step of 4σ, in per cent",
    "worse for small lambda": "A wrong λ matters more when λ is small",
    "worse for small shifts": "A wrong λ matters more for small steps",
}


class Verdicts:
    """Records checks in the ledger, and simulates again each that goes against the paper."""

    def __init__(self, ledger: Ledger, direct_runs: int, seed: int) -> None:
        self._ledger, self._direct_runs, self._seed = ledger, direct_runs, seed
        self._opinions: list[pd.DataFrame] = []

    def judge(self, checks: list[Check], caption: str) -> Table:
        """Record the checks, and return the table of their main readings."""
        self._ledger.record(checks)
        keys = list(dict.fromkeys((check.item, check.row, check.column) for check in checks))

        def rows(name: str | None) -> pd.DataFrame:
            return self._ledger.frame(reading=name).set_index(KEY).loc[keys].reset_index()

        opinions = second_opinion(checks, rows(None), self._direct_runs, self._seed)
        if len(opinions):
            self._opinions.append(opinions)
            self._ledger.explain(counterexamples(checks, opinions))
        return _numbers_then_statements(rows(MAIN), caption)

    def second_opinions(self) -> pd.DataFrame:
        """Every case that was simulated again, with both results."""
        return pd.concat(self._opinions, ignore_index=True)


def _numbers_then_statements(rows: pd.DataFrame, caption: str) -> Table:
    """Statements get a table without the columns for numbers, so that they fit a phone."""
    in_words = rows["published"].eq("claim") | rows["reproduced"].map(type).eq(str)
    parts = {"Numbers": rows[~in_words], "Statements": rows[in_words].assign(published="claim")}
    tables = []
    for kind, part in parts.items():
        if len(part):
            keys = part[["row", "column"]].to_numpy()
            names = [_NAMES.get((row, column)) or _NAMES[column] for row, column in keys]
            title = f"{caption} {kind}:" if in_words.nunique() > 1 else caption
            tables.append(findings_table(part, title, names).html)
    return Table("\n".join(tables))


def _scheme_names(table: pd.DataFrame) -> pd.Series:
    names = [label(row.family, row.constant) for row in table.itertuples()]
    return pd.Series(names, table.index, name="scheme")


def warm_start_table(starts: pd.DataFrame) -> Table:
    """For each chart, how far a warm start moves its ARL."""
    names = _scheme_names(starts).mask(starts["tuned"], "CUSUM, the best k")
    changes = starts.groupby(names, sort=False)["change"]
    table = changes.agg(lowest="min", median="median", highest="max")
    caption = "The change in the ARL from a cold to a warm start, over the panels of Figure 6."
    return data_table(table, caption, "+.1%")


def chain_table(chains: pd.DataFrame) -> Table:
    """For each chart, the errors of its rebuilt chain."""
    names, stepped = _scheme_names(chains), chains["shift"] > 0
    after = chains[stepped].groupby(names, sort=False)["error"]
    columns = {
        "in control": chains[~stepped].groupby(names, sort=False)["error"].first(),
        "after a step, at worst": after.agg(lambda errors: max(errors, key=abs)),
        "standard errors, at worst": standard_errors_off(chains).groupby(names).max(),
    }
    table = pd.concat(columns, axis=1, sort=False)
    formats = dict(zip(columns, ("+.1%", "+.1%", ".1f"), strict=True))
    return data_table(table, "The error in the ARL of the chains as we rebuild them.", formats)


def second_opinion_table(opinions: pd.DataFrame) -> Table:
    """Each case once, by both methods."""
    table = opinions.drop_duplicates("case").set_index("case")[["ours", "direct", "se"]]
    return data_table(
        table.set_axis(["ours", "direct", "its standard error"], axis=1),
        "The numbers behind every verdict against the paper, by direct simulation.",
        ".2f",
    )
