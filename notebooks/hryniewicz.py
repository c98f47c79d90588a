# %% [markdown]
# # Does model averaging rescue a chart built on little data?
#
# A replication of {{ reference("hryniewicz2016") }}
#
# A residual chart fits an autoregression and watches its forecast errors. After a short training sample the model is poor: most such charts give too many false alarms, and a few hardly ever signal.
# The *average run length* (ARL) to a false alarm is the *in-control* ARL, and that after a shift is the *delay*. The authors' remedy is to average the fitted model, which gets the weight $w$, with others. Their earlier
# chart, **XWAM** (the X chart with a Weighted Average Model), adds several models. This paper proposes the simplified **sXWAM**, which adds one.
#
# {{ report.headline }}
#
# **The printed gain is within reach of the text, but not at the printed cost.** The process is AR(-0.9), in which each value is -0.9 times the last, plus noise. Each line starts at the plain chart, and marks $w$ = 0.8, 0.7, 0.6 and 0.5. The printed
# values (black) enter the grey region. Many models fit equally well as the added one, and the text does not break that *tie*. A *reading* is one way to settle such a thing. The literal readings (green) give either little gain, or a gain with much slower
# detection. A variant that we fitted to the tables (orange) behaves as printed, but departs from the text. Below, a chart *discriminates* well if its in-control ARL is long for its delay.
#
# {{ claims_table(claims) }}

# %% tags=["parameters"]
seed = 1
independent_charts = 2000  # Table 1
dependent_charts = 1000  # Tables 2 to 4
xwam_charts = 1000  # Tables 5 and 6
sxwam_charts = 1000  # Tables 7 to 16
runs_per_chart = 3
comparison_charts = 400  # the literal readings, and our own comparisons
checked_charts = 20  # the check of the shortcut for Tables 1 to 4
runs_per_checked_chart = 200
output_dir = "build/quick"

# %%
from itertools import product

import numpy as np
import pandas as pd
from IPython.display import display
from scipy.linalg import solve_toeplitz

from replication.models.alternatives import bank
from replication.models.yule_walker import model_autocorrelations, padded, stationary_series
from replication.papers.hryniewicz import audit, figures, findings, layout, readings, statements
from replication.papers.hryniewicz import claims as rules
from replication.papers.hryniewicz.benefit import against_wider_limits
from replication.papers.hryniewicz.curves import by_reading, printed_curves
from replication.papers.hryniewicz.designs import design
from replication.papers.hryniewicz.distributions import WIDE_START, arl_distributions
from replication.papers.hryniewicz.readings import EIGHT_LAGS_CUT, FIVE_TEMPLATES, MAIN
from replication.papers.hryniewicz.single_chart import approximation_error, ideal_arl
from replication.papers.hryniewicz.weighted import average_arls, mirror_errors, run_lengths
from replication.study.bibliography import cite, reference, references
from replication.study.claim_tables import claims_table, firmness_table, readings_table, rules_table
from replication.study.differences import Difference, differences_table
from replication.study.ledger import read_table
from replication.study.report import Report
from replication.study.standard import keeps_up
from replication.study.tables import (
    LEGEND,
    data_table,
    findings_table,
    paper_table,
    verdict_summary,
)

report = Report("hryniewicz", output_dir)
ledger = report.ledger
ledger.define(*readings.ALL)
published = read_table(report.root / "data" / "published" / "hryniewicz.csv")
printed, printed_xwam = (printed_curves(published, chart) for chart in ("sXWAM", "XWAM"))

# %% [markdown]
# ## The method
#
# The process is an autoregression of order $p$, written AR($a_1, \dots, a_p$):
#
# $$x_t = a_1 x_{t-1} + \dots + a_p x_{t-p} + \varepsilon_t .$$
#
# The *innovations* $\varepsilon_t$ are independent and normal, and shifts of the level are measured in their
# standard deviation (SD). AR(0) means independent observations. Equation numbers are the paper's.
#
# ### The plain residual chart
#
# This is the chart of {{ cite("alwan1988") }}. A training sample $x_1, \dots, x_n$ with mean $\bar x$ and $S = \sum_t (x_t - \bar x)^2$ has the autocorrelations (eq. 3)
#
# $$r_i = \frac{n}{(n - i)\,S} \sum_{t=1}^{n-i} (x_t - \bar x)(x_{t+i} - \bar x) .$$
#
# For each order from 1 to 4, the coefficients solve the Yule-Walker equations $r_i = \sum_j a_j r_{|i-j|}$ (eq. 4). The *residuals* are
# $z_t = x_t - \sum_j a_j x_{t-j}$ (eq. 5). With $\hat\sigma^2$ their mean square, the chosen order minimises the criterion of {{ cite("akaike1978") }} (eq. 6):
#
# $$(n - p) \ln \frac{n \hat\sigma^2}{n - p} + p \ln \frac{|S - n \hat\sigma^2|}{p} .$$
#
# The absolute value is [our choice](#assumptions). The chart signals when a residual lies more than three SDs from the mean of the training residuals.


# %% tags=["method"]
def residuals(x, a):
    return np.convolve(x, np.r_[1, -a], "valid")  # eq. 5


def estimate(x):
    n, c = len(x), x - x.mean()
    r = np.array([c[i:] @ c[: n - i] / (c @ c) * n / (n - i) for i in range(5)])  # eq. 3

    def criterion(a):  # eq. 6
        p, left = len(a), n * np.mean(residuals(x, a) ** 2)
        return (n - p) * np.log(left / (n - p)) + p * np.log(abs(c @ c - left) / p)

    fits = [solve_toeplitz(r[:p], r[1 : p + 1]) for p in range(1, 5)]  # eq. 4
    return min(fits, key=criterion), r[1:]


# %% [markdown]
# ### Averaging
#
# The estimated model, number 0, gets the weight $w$, and $k$ *alternative* models divide the rest in shares $w'_j$. The chart plots (eq. 8)
#
# $$z_t^* = w\, z_{t,0} + (1 - w) \sum_{j=1}^k w'_j\, z_{t,j} ,$$
#
# which is the residual of the averaged coefficients. Its limits are set in the same way, and $w = 1$ gives the plain chart.
#
# **sXWAM** takes one alternative from a *bank* of all stationary models up to order 4. The paper gives no grid; ours has steps of 0.1, and {{ len(BANK):, }} models.
# The alternative is the model whose autocorrelations $\rho_i$ minimise $\sum_{i=1}^p |r_i - \rho_i|$ (eq. 14). The paper gives them as (eqs. 11 to 13)
#
# $$\begin{aligned}
# \rho_1 &= A_1, \qquad \rho_2 = a_1 A_1 + a_2, \\
# \rho_3 &= \frac{a_1 B_1 + a_3 + (a_2 + a_4)(A_1 + A_2 B_1)}{1 - a_1 B_2 - (a_2 + a_4)(A_2 B_2 + A_3)},
# \end{aligned}$$
#
# where $(A_1, A_2, A_3) = (a_1, a_3, a_4) / (1 - a_2)$ and
#
# $$(B_1, B_2) = \frac{\big(A_1 (a_1 + a_3) + a_2,\ A_3 (a_1 + a_3)\big)}{1 - (a_1 + a_3) A_2 - a_4} .$$
#
# Later lags follow from $\rho_i = a_1 \rho_{i-1} + \dots + a_4 \rho_{i-4}$, with $\rho_0 = 1$ (eq. 10).
#
# Two things need settling. First, eqs. 11 and 12 are [right only up to order 2](#misprints). Second, $p$ autocorrelations cannot tell longer models apart:
# {{ equally_near }} models of the bank have $\rho_1 = -0.9$ by eq. 11, and the text does not say which to take.
#
# - The **literal readings** keep the whole bank and the printed equations. They take the first, the last, a random or the shortest of the equally near models. A fifth reads the $p$ of eq. 14 as 4.
# - Our **main reading**, which fills the tables, departs from those twice: it solves eq. 4 in place of the printed equations, which the text also offers, and it searches only up to the estimated order, which the text does not. It fits the tables better than those, but decides no claim about sXWAM.

# %% tags=["method"]
BANK = bank(4).T  # a row for each stationary model, in rising order of a1, then a2, and so on
ORDER = np.array([len(np.trim_zeros(model, "b")) for model in BANK])
CORRECTED = model_autocorrelations(BANK.T).T  # eq. 4, solved for the autocorrelations


def as_printed(a1, a2, a3, a4):
    def over(above, below):
        return above / np.where(abs(below) < 1e-9, np.nan, below)

    A1, A2, A3 = a1 / (1 - a2), a3 / (1 - a2), a4 / (1 - a2)
    B1, B2 = over(np.array([A1 * (a1 + a3) + a2, A3 * (a1 + a3)]), 1 - (a1 + a3) * A2 - a4)
    r1, r2 = A1, a1 * A1 + a2  # eqs. 11 and 12
    above = a1 * B1 + a3 + (a2 + a4) * (A1 + A2 * B1)
    r3 = over(above, 1 - a1 * B2 - (a2 + a4) * (A2 * B2 + A3))  # eq. 13
    return np.array([r1, r2, r3, a1 * r3 + a2 * r2 + a3 * r1 + a4]).T  # eq. 10


AS_PRINTED = as_printed(*BANK.T)


def sxwam_alternative(x, reading, rng):
    a, r = estimate(x)
    known = AS_PRINTED if reading.printed_equations else CORRECTED
    distance = abs(known - r)[:, : reading.lags or len(a)].sum(axis=1)  # eq. 14
    if not reading.whole_bank:
        distance[len(a) < ORDER] = np.nan
    tied = np.flatnonzero(distance <= np.nanmin(distance) + 1e-9)
    if reading.tie == "random":
        return BANK[tied[int(rng.random() * len(tied))]]
    return BANK[tied[{"first": 0, "last": -1, "shortest": ORDER[tied].argmin()}[reading.tie]]]


# %% [markdown]
# **XWAM** simulates a *template* series from each candidate model, and measures its distance $d$ from the sample by dynamic time warping ({{ cite("berndt1994") }}): the least sum of
# absolute differences when either series may pause. The $k$ nearest candidates get the shares $w'_j = d_j / \sum_h d_h$ (eq. 9).
#
# The paper's candidates go up to order 4, but are not listed. We keep 5 of 19 AR(1) models, and count shifts in innovation SDs where its text has process SDs. Both were chosen by fit, so the claims on XWAM test *our* XWAM. Its templates are "long". The literal readings make them five times as long as the sample, and compare them whole or in five pieces.
# The main reading's are only as long as the sample.


# %% tags=["method"]
def warping_distance(x, y):
    cost = np.full((len(x) + 1, len(y) + 1), np.inf)
    cost[0, 0] = 0
    for i, j in product(range(len(x)), range(len(y))):
        cost[i + 1, j + 1] = abs(x[i] - y[j]) + min(cost[i, j], cost[i, j + 1], cost[i + 1, j])
    return cost[-1, -1]


def xwam_alternative(x, reading, rng, k=5):
    scaled = (x - x.mean()) / residuals(x, estimate(x)[0]).std(ddof=1)
    candidates, d = np.arange(-9, 10) / 10, np.zeros(19)
    for _, (j, b) in product(range(reading.templates), enumerate(candidates)):
        template = stationary_series([b], reading.template_length * len(x), 1, rng)
        d[j] += warping_distance(scaled, template[:, 0])
    nearest = np.argsort(d)[:k]
    return np.r_[candidates[nearest] @ d[nearest] / d[nearest].sum(), 0, 0, 0]  # eq. 9


# %% [markdown]
# ### A run
#
# A run watches a new stretch of the process, shifted from its start, and stops after 1,000 observations at the latest. Its first $p$ observations count but cannot signal.


# %% tags=["method"]
def run_length(x, alternative, w, process, shift, past, rng):
    a, _ = estimate(x)
    averaged = w * padded(a) + (1 - w) * alternative  # eq. 8
    longest = max(len(a), len(np.trim_zeros(alternative, "b")))
    training = residuals(x, averaged[:longest])
    centre, sd = training.mean(), training.std(ddof=1)
    for t in range(1, 1000):
        new = process @ past + rng.standard_normal()  # past: the last four values, latest first
        z = (new + shift) - averaged @ (past + shift)
        if t > len(a) and abs(z - centre) > 3 * sd:
            return t
        past = np.r_[new, past[:3]]
    return 1000


# %% [markdown]
# The tables average this over many training samples, in compiled code. On the same random numbers, the two give the same run lengths.

# %%
cases = [
    *product(["sXWAM"], [MAIN, *readings.LITERAL_SXWAM], layout.SIZES),
    *product(["XWAM"], [MAIN, *readings.LITERAL_XWAM], [20]),
]
lengths = []
for number, ((chart, reading, n), process) in enumerate(product(cases, layout.PROCESSES.values())):
    data, here, there = (np.random.default_rng([seed, number, stream]) for stream in (0, 1, 1))
    x, past = stationary_series(process, n, 1, data), stationary_series(process, 4, 1, data)[:, 0]
    w, shift = data.choice(layout.WEIGHTS), data.choice(layout.SHIFTS)
    find = sxwam_alternative if chart == "sXWAM" else xwam_alternative
    alternative = find(x[:, 0], reading, here)
    page = run_length(x[:, 0], alternative, w, padded(np.array(process)), shift, past, here)
    charts = design(chart, x, np.array([w]), reading, there)
    fast = run_lengths(process, charts, 1, there, shifts=[shift], past=past[None, None]).item()
    assert page == fast
    lengths.append((chart, 1, page, int(fast)))
equally_near = int(np.isclose(AS_PRINTED[:, 0], -0.9).sum())
totals = pd.DataFrame(lengths, columns=["Chart", "Runs", "This page", "The tables' code"])
data_table(
    totals.groupby("Chart").sum(),
    "Total length of runs under the main and literal readings. Each pair is equal.",
)

# %%
shared = {"runs": runs_per_chart, "seed": seed}
side = {"charts": comparison_charts, **shared}
tabled = [MAIN, EIGHT_LAGS_CUT]
# Charts from short samples differ more, so fewer of them match the paper's precision.
counts = {20: sxwam_charts * 3 // 5, 100: sxwam_charts}
simple = pd.concat(
    average_arls("sXWAM", layout.PROCESSES, [n], tabled, charts=count, **shared)
    for n, count in counts.items()
)
ledger.record(findings.weighted_findings(ledger.cells(), simple))

# %%
literal = (layout.SIZES, readings.LITERAL_SXWAM)
parts = [
    simple,
    average_arls("sXWAM", ["AR(-0.9)"], *literal, charts=3 * comparison_charts, **shared),
    average_arls("sXWAM", [*rules.ELSEWHERE, rules.ORDER_FOUR], *literal, **side),
]
simple = pd.concat(parts)
sxwam = by_reading(simple, [MAIN, *readings.LITERAL_SXWAM, EIGHT_LAGS_CUT])

# %%
tabled, full = [MAIN, FIVE_TEMPLATES], {"charts": xwam_charts, **shared}
original = average_arls("XWAM", rules.XWAM_EXAMPLES, [20], tabled, **full)
in_process_sds = average_arls("XWAM", ["AR(0.5)"], [20], [readings.PROCESS_SDS], **full)
ledger.record(findings.weighted_findings(ledger.cells(), pd.concat([original, in_process_sds])))
unprinted = [process for process in rules.FIRST_ORDER if process not in rules.XWAM_EXAMPLES]
parts = [
    original,
    average_arls("XWAM", unprinted, [20], tabled, **side),
    average_arls("XWAM", rules.FIRST_ORDER, [20], readings.LITERAL_XWAM, **side),
]
original = pd.concat(parts)
xwam = by_reading(original, [MAIN, *readings.LITERAL_XWAM, FIVE_TEMPLATES])
report.save_table(pd.concat([simple, original]).drop(columns="paper_se"), "gains")

# %% [markdown]
# ## What a short training sample costs
#
# The paper's diagnosis replicates. Each training sample gives another chart, whose true in-control ARL is one draw from the distributions below (Tables 1 to 3). The *X chart* plots the observations themselves.

# %%
independent = arl_distributions(0.0, charts=independent_charts, seed=seed)

# %%
dependent = arl_distributions(
    [-0.9, -0.5, 0.5, 0.9], ["main", WIDE_START], charts=dependent_charts, seed=seed
)
distributions = pd.concat([independent, dependent])
ledger.record(findings.distribution_findings(ledger.cells(), distributions))
report.save_table(distributions, "arl_distributions")
report.show(
    figures.arl_spread(distributions, ledger.frame()),
    "arl_by_training_size",
    "The spread of a chart's true in-control ARL narrows towards 370 as the training sample grows from 20 to 2,000 observations",
)
spread = independent.query("chart == 'residuals'").set_index(["size", "statistic"])["value"]

# %% [markdown]
# Trained on 20 independent observations, the residual chart has a mean ARL of {{ spread[20, "AvgARL"]:.0f }}, which looks safe. But a few charts with very wide limits carry that mean, and half of all charts
# are below {{ spread[20, "MedARL"]:.0f }}. The printed means for strong correlation and $n = 20$ are well above ours.
#
# ## Does sXWAM cut false alarms?
#
# The paper finds sXWAM good only under strong negative correlation, and counts a gain only if detection does not worsen significantly. So we ask two things in turn: for at least half the printed gain in the in-control ARL, and
# then for a delay at most 25% longer than at $w = 1$. The table puts the opening figure into numbers.

# %%
report.show(
    figures.gain_against_delay(sxwam, printed),
    "gain_against_delay",
    "Gain in sXWAM's in-control ARL against its delay after a shift, for AR(-0.9). The printed values and our fitted variant gain at a small cost. The literal readings either gain little or detect much later, and the main reading hardly moves",
    headline=True,
)
sources = {"printed": printed} | {reading.name: curves for reading, curves in sxwam.items()}
peaks, costs, lines = {}, {}, {}
for (name, curves), n in product(sources.items(), layout.SIZES):
    best = rules.peak(curves, "AR(-0.9)", n)
    peaks[name, n], costs[name, n] = best["gain"], rules.costs_of_gain(curves, printed, n)
    error = f" ± {best['gain_se']:.1f}" if best["gain_se"] else ""
    cost = costs[name, n][1].min() - 1
    lines.setdefault(name, {})[f"Gain, n = {n}"] = f"{best['gain']:+.1f}%{error}"
    lines[name][f"Cost, n = {n}"] = "–" if np.isnan(cost) else f"{cost:+.0%}"
data_table(
    pd.DataFrame(lines).T,
    "AR(-0.9), w from 0.5 to 0.8. The largest gain in the in-control ARL, with its standard error; and the least extra delay for a shift of 1 among the weights that gain enough, if any does.",
)

# %% [markdown]
# **A gain of the printed size needs no departure from the text.** The last and the random tie exceed it at $n = 20$, and give over half of it at $n = 100$. But
# detection then slows far more than in print, and the gain rests on the misprinted equations: with eq. 4 solved, no tie in [our search](#the-search) gains over {{ solved_tie_gain:.0f }}%. The other literal readings gain little or lose. The main reading gains little because its alternative is nearly the estimated model again, a reason that the authors give themselves for weaker correlation.
#
# **The printed curves do need departures.** Table 8 has a peak near $w = 0.7$ and, for oscillating processes, a collapse towards $w = 0$.

# %%
report.show(
    figures.weight_curves(
        {reading: sxwam[reading] for reading in (MAIN, EIGHT_LAGS_CUT)},
        printed,
        {process: (process, 100, 0) for process in layout.PROCESSES},
    ),
    "arl_by_weight",
    "In-control ARL of sXWAM against w for eight processes, trained on 100 observations: the printed curves bend, the main reading's are nearly flat, and the best fit follows the printed ones",
)

# %% [markdown]
# The orange variant, "eight lags, cut", makes three changes to a search of the whole bank with corrected equations.
#
# 1. It compares eight autocorrelations of the estimated model, and not $p$ of the sample.
# 2. It averages the two models' residual SDs. That exceeds the SD of the averaged residual at middle weights, and so can give a peak.
# 3. It sets the limits with the whole alternative, but monitors with only its first $p$ coefficients. Such a mismatch can give a collapse.
#
# This is a guess at the authors' program, which we have not seen. A match under it never counts as reproduced.
#
# ### The search
#
# `python -m replication.papers.hryniewicz.search` runs {{ len(search) }} combinations of these choices: the bank, the equations, the lags, the ties, the SDs and the cut.
# It chooses on the tables for $n = 100$, and checks on those for $n = 20$. The choices in the grid were themselves found by trial with all tables in view, so the check is not independent.

# %%
search = pd.read_csv(report.root / "data" / "search" / "hryniewicz.csv", keep_default_na=False)
search["rank_chosen"] = search["gap_chosen_on"].rank(method="min").astype(int)
search["rank_checked"] = search["gap_checked_on"].rank(method="min").astype(int)


def variant(row):
    words = {
        f"{row.lags or 'p'} lags of the {'model' if row.from_model else 'sample'}": True,
        "bank up to order p": not row.whole_bank,
        f"{row.tie} tie": row.whole_bank and not row.lags,
        "printed equations": row.printed_equations,
        "averaged SDs": row.averaged_sds,
        "cut": row.cut,
    }
    return f"“{row.name}”" if row.name else ", ".join(word for word in words if words[word])


search.index = [variant(row) for row in search.itertuples()]
headings = {
    "gap_chosen_on": "Gap, n = 100",
    "rank_chosen": "Rank",
    "gap_checked_on": "Gap, n = 20",
    "rank_checked": "Its rank",
}
near_text = search.query("whole_bank and name == '' and not (from_model or averaged_sds or cut)")
near_text_gain = near_text[["gain_chosen_on", "gain_checked_on"]].to_numpy().max()
solved_ties = near_text[~near_text["printed_equations"] & (near_text["lags"] == "")]
solved_tie_gain = np.ceil(solved_ties[["gain_chosen_on", "gain_checked_on"]].to_numpy().max())
shown = search.query("rank_chosen <= 3 or rank_checked == 1 or name != ''")
data_table(
    shown[list(headings)].rename(columns=headings),
    "The best variants, and our named readings. A gap is the root mean square of the log ratios to the printed ARLs, in percent.",
    {"Gap, n = 100": ".1f", "Gap, n = 20": ".1f"},
)

# %% [markdown]
# The variant chosen on $n = 100$ is "eight lags, cut". On $n = 20$ its rank is {{ search["rank_checked"].iloc[0] }} of {{ len(search) }}, with twice the gap. The two variants that beat it there do not average the SDs, so that change is the least certain of the three.
# No variant is the authors' program exactly.
#
# ## How does sXWAM compare with XWAM?
#
# **It is far simpler to design.** For each candidate, sXWAM takes at most 4 absolute differences. Warping $n$ observations onto a template of $m$ takes $nm$, which is at least {{ min(operations):,.0f }} times as many for $n = 20$
# and $m = 2n$, and {{ max(operations):,.0f }} times for $n = 100$. `python -m benchmarks averaging` times both whole designs on the same candidates. With only 19 of them the shared estimation weighs more, and the saving is small.

# %%
timings = pd.read_csv(report.root / "benchmarks" / "results" / "averaging.csv")
operations = timings["size"] * timings["template_length"] / 4
times = timings.set_index(["candidates", "size"]).rename_axis(["Candidates", "n"])
times = times.assign(Ratio=times["xwam_ms"] / times["sxwam_ms"]).drop(columns="template_length")
data_table(
    times.rename(columns={"xwam_ms": "XWAM", "sxwam_ms": "sXWAM"}),
    "CPU time to design one chart, in milliseconds.",
    {"Ratio": ",.1f"},
)

# %% [markdown]
# **XWAM does lengthen the in-control ARL** in the paper's two examples (Tables 5 and 6), under every reading. For AR(0.5) the literal readings gain less than half as much as printed, and a template compared whole
# slows detection on independent data. Our candidates may simply differ from the authors'.

# %%
panels = {
    "AR(0), no shift": ("AR(0)", 20, 0),
    "AR(0), shift of 2": ("AR(0)", 20, 2),
    "AR(0.5), no shift": ("AR(0.5)", 20, 0),
    "AR(0.5), shift of 3": ("AR(0.5)", 20, 3),
}
report.show(
    figures.weight_curves(xwam, printed_xwam, panels),
    "xwam_by_weight",
    "ARL of XWAM against w, trained on 20 observations: every reading moves in the printed direction, but by different amounts",
)

# %% [markdown]
# **Whether sXWAM is ever as good is hard to test,** since the paper prints no XWAM for AR(-0.9). With the last or the random tie it matches our XWAM under negative correlation, but only because both then detect slowly.
#
# The advice on the weight rests on the *discrimination rate*, the in-control ARL divided by the delay. The paper words the quotient the other way up, but treats a higher rate as better. It names no shift. We take 3,
# for which its tables put the best weight within 0.2 of the advice: for AR(-0.9) at 0.7, where it advises 0.5. For a shift of 1, $w = 0.5$ lowers the printed rate of AR(-0.9) by {{ -printed.at[("AR(-0.9)", 20, 1, 0.5), "gain"]:.0f }}% at $n = 20$.
#
# ## Lesser statements

# %%
ledger.record(statements.findings(xwam, sxwam))
ledger.record(findings.with_notes(ledger.frame(*layout.TABLES, reading=None)))
for reading, places in readings.EXPLAINS.items():
    ledger.name_reading(reading.name, *places)
cells = ledger.frame(*layout.TABLES)
doubts = [*audit.misprints(cells), *audit.impossible_medians(cells)]
ledger.explain(doubts)
report.save_ledger()
in_words = ledger.frame("section3", "section4")
harmless = [statements.no_slower_detection(sxwam[one])[0] for one in readings.LITERAL_SXWAM]
findings_table(in_words, "Under the main reading.", statements.LABELS)

# %% [markdown]
# The main reading leaves detection on independent data unharmed because it changes so little. That statement holds under {{ sum(harmless) }} of the {{ len(harmless) }} literal readings.
#
# ## How firm the verdicts are
#
# Each [rule](#rules-and-readings) runs on the paper's own numbers and under every reading. Only readings that follow the text decide, and where they disagree the verdict is *depends*.
#
# {{ firmness_table(claims) }}
#
# Whether sXWAM gains depends on the tie. That the gain is worth its cost fails under both ties that gain, and would still fail if we allowed 25% more delay than the paper prints at each weight.
# The search has {{ len(near_text) }} more variants that only compare more lags, or solve eq. 4 for the bank, as the text also allows; none gains over {{ near_text_gain:.0f }}%. Still, another grid, or another order of the bank, might give the printed balance.

# %%
pairs = rules.paired(xwam, sxwam)
claims = [
    rules.fewer_false_alarms(sxwam, printed),
    rules.gain_is_cheap(sxwam, printed),
    rules.simpler(timings),
    rules.sometimes_as_good(pairs),
    rules.little_gain_elsewhere(sxwam, printed),
    rules.best_weight(sxwam, printed),
    rules.original_is_better(pairs, (printed_xwam, printed)),
    rules.original_helps(xwam, printed_xwam),
    rules.short_samples(ledger.frame("table4", reading=None)),
]
report.save_claims(claims)

# %% [markdown]
# ## Our own findings
#
# Wider limits also lengthen the in-control ARL, with no averaging at all. So we move the limits at $w = 1$ until the in-control ARLs are equal, and compare the delays, at the advised $w = 0.5$ for XWAM, and for sXWAM at 0.7, where its printed gain peaks.

# %%
compared = [("XWAM", MAIN), ("sXWAM", MAIN), ("sXWAM", EIGHT_LAGS_CUT)]
compared += [("sXWAM", readings.LITERAL_SXWAM[0])]
changes = against_wider_limits(compared, rules.FIRST_ORDER, 20, **side)
report.save_table(changes, "against_wider_limits")
slower = changes.query("shift == 1").pivot_table(
    "change", "process", ["chart", "reading"], sort=False
)
data_table(
    slower.rename_axis(None).round() + 0.0,
    f"Change in the delay for a shift of 1 at an equal in-control ARL, in percent; n = 20. Negative is better. Standard errors are at most {changes.query('shift == 1')['se'].max():.0f} points.",
    "+.0f",
)

# %% [markdown]
# The main reading of sXWAM makes no difference. For AR(-0.9), the variant that fits the tables detects later than a plain chart with wider limits, so its gain in false alarms can be had more cheaply.
#
# But averaging can help. With the first tie, sXWAM finds that shift {{ -slower["sXWAM", "first tie"]["AR(-0.9)"]:.0f }}% sooner, although at three SDs it gives more false alarms. XWAM helps for AR(0) and AR(0.5), and harms under
# negative correlation. So test any set of alternatives on processes like your own.
#
# ## Differences
#
# We recompute all {{ len(cells):, }} legible cells of [the sixteen tables](#the-sixteen-tables). A cell is *reproduced* within three standard errors, *close* within 5%, and *inconclusive* when the
# simulation is too noisy to tell. The cells of a row share their charts, so they are not independent tests.
#
# {{ verdict_summary(ledger.frame(), layout.group) }}
#
# {{ differences_table(groups) }}

# %%
slips = ledger.frame(*layout.TABLES).query("cause in ('misprint', 'contradiction')")
differences = [
    Difference(
        "Single cells break the run of their neighbours",
        "Likely misprints, of the paper or of our copy.",
        slips,
        "Misprints",
    ),
    Difference(
        "sXWAM has no peak and no collapse (Tables 7 to 16)",
        "A guess: the program compared eight lags, averaged the SDs and cut the alternative short. Some cells for n = 20 differ even then.",
        ledger.frame(*layout.SXWAM_TABLES, "section4"),
        "Does sXWAM cut false alarms?",
    ),
    Difference(
        "XWAM depends on w in another way (Tables 5 and 6)",
        "The paper does not give its templates. Five for each candidate and averaged SDs, found by trial, close much of the gap. These tables may also be noisier than we assume.",
        ledger.frame(*layout.XWAM_TABLES),
        "The noise of Tables 5 and 6",
    ),
    Difference(
        "XWAM's best weight is not near 0.5 (Section 3)",
        "For AR(0.5) the delay keeps falling with w in the paper's Table 6 too. The remark covers the cases of an earlier paper, which we lack. By its other criterion, an in-control ARL of 250, both tables give 0.5.",
        ledger.frame("section3"),
        "Lesser statements",
    ),
    Difference(
        "The plain chart after short samples (Tables 1 to 4)",
        "The printed ARLs are mostly higher. A guess, found by trial, mends many medians: the first training observation had the process's variance as its SD. Most means stay unexplained.",
        ledger.frame(*layout.DISTRIBUTION_TABLES),
        "What a short training sample costs",
    ),
]
groups = report.save_differences(differences)

# %% [markdown]
# ### The noise of Tables 5 and 6
#
# The paper gives no number of charts for these two tables, and we assume the 10,000 of its later ones. By symmetry, shifts of +1 and -1 have the same ARL, so their printed gap measures the noise.

# %%
errors = {
    item: mirror_errors(*layout.SHIFT_TABLES[item], MAIN, charts=comparison_charts, seed=seed)
    for item in (*layout.XWAM_TABLES, "table9", "table13", "table15")
}
apart = audit.mirror_gaps(cells, errors)
implied = layout.WEIGHTED_CHARTS / (apart[["Table 5", "Table 6"]] ** 2).to_numpy().mean()
differing = ledger.frame(*layout.XWAM_TABLES).query("verdict == 'differs'")
would_agree = audit.within_wider_noise(differing, charts=1000)
unexplained = would_agree[differing["cause"] == "unexplained"]
data_table(
    apart.agg(["min", "max"]).rename({"min": "Smallest gap", "max": "Largest gap"}),
    "The gap between shifts of +1 and -1 over the eleven weights, in standard errors at 10,000 charts.",
    ".1f",
)

# %% [markdown]
# Tables 9, 13 and 15, whose size is stated, behave as they should. The gaps of Tables 5 and 6 are too large, and suggest about {{ round(implied, -2):,.0f }} charts. That is rough, since a row's cells share their charts.
# With 1,000 charts, {{ would_agree.sum() }} of their {{ len(would_agree) }} differing cells would lie within the tolerance, among them {{ unexplained.sum() }} of the {{ len(unexplained) }} unexplained ones. We count none of these as reproduced.

# %% tags=["checks"]
literal_names = [reading.name for reading in readings.LITERAL_SXWAM]
gaining = {name for name, n in costs if len(costs[name, n]) and name in literal_names}
assert gaining == {"last tie", "random tie"}
assert all(len(costs[name, 100]) and peaks[name, 20] > peaks["printed", 20] for name in gaining)
assert [claim.verdict for claim in claims[:2]] == ["depends", "fails"]
assert claims[1].on_printed.verdict == claims[1].outcomes[EIGHT_LAGS_CUT].verdict == "holds"
for name, n in product(gaining, layout.SIZES):
    allowed = rules.relative_arls(printed, "AR(-0.9)", n).loc[costs[name, n].index, 1]
    assert not keeps_up(costs[name, n][1], allowed).any()
assert search["name"].iloc[0] == EIGHT_LAGS_CUT.name
assert search["averaged_sds"][search["rank_checked"] < 3].tolist() == [False, False]
assert search["rank_checked"].iloc[0] == 3
assert 1.8 < search["gap_checked_on"].iloc[0] / search["gap_chosen_on"].iloc[0] < 2.2
named = search[search["name"].isin(["main", *literal_names])].set_index("name")
assert named[["gap_chosen_on", "gap_checked_on"]].idxmin().tolist() == ["main", "main"]
assert len(solved_ties) == len(readings.TIES)
assert printed.loc["AR(-0.9)", 20, 3]["gain"].idxmax() == 0.7
for process in rules.XWAM_EXAMPLES:
    assert printed_xwam.loc[process, 20, 0].query("arl >= 250").index.max() == 0.5
short = ledger.frame("table2", "table3").query("row == 'n=20' and column.str.contains('9 AvgARL')")
assert len(short) == 2
assert (short["published"].astype(float) > 1.5 * short["reproduced"].astype(float)).all()
assert times["Ratio"][19].max() < 4
for reading, process in product(xwam, rules.XWAM_EXAMPLES):
    assert rules.is_gain(xwam[reading].loc[process, 20, 0, 0.5])
for reading in readings.LITERAL_XWAM:
    case = ("AR(0.5)", 20, 0, 0.5)
    assert xwam[reading].at[case, "gain"] < printed_xwam.at[case, "gain"] / 2
whole = {
    name: rules.relative_arls(xwam[readings.LONG_TEMPLATE], name, 20) for name in rules.FIRST_ORDER
}
assert whole["AR(0)"].at[0.5, 2] > 1.25
assert min(whole["AR(-0.9)"].at[0.5, 1], whole["AR(-0.5)"].at[0.5, 1]) > 2
matching = {one.name: found.passed for one, found in claims[3].outcomes.items() if one.follows_text}
assert {name for name in matching if matching[name]} == gaining
assert slower["sXWAM", "main"].abs().max() < 3 < slower["sXWAM", EIGHT_LAGS_CUT.name]["AR(-0.9)"]
assert sxwam[readings.LITERAL_SXWAM[0]].at[("AR(-0.9)", 20, 0, 0.7), "gain"] < 0
assert slower["XWAM", "main"][["AR(0)", "AR(0.5)"]].max() < -5
assert slower["XWAM", "main"][["AR(-0.9)", "AR(-0.5)"]].min() > 5
assert apart.max().gt(3).tolist() == [True, True, False, False, False]

# %% [markdown]
# ## Appendix
#
# ### Rules and readings
#
# The words of each rule are put into numbers by [one standard for all four papers](../docs/ledger.md). Where a claim compares the two charts, each literal sXWAM meets the XWAM with a long template,
# "template in pieces" meets the shortest tie, and the two best fits meet each other.
#
# {{ rules_table(claims) }}
#
# {{ readings_table(ledger) }}
#
# The lesser statements have these rules. XWAM's best weight gives the shortest ARL for a shift of 3, and must lie within 0.2 of 0.5. No weight may lengthen a delay for AR(0) by over 5%. For most of the five
# strongly correlated processes, the gain must be more observations at $n = 100$ than at 20; the printed gains grow in observations, but mostly not in percent. Each delay for AR(0.9) must be at least twice that for AR(0).
#
# ### Assumptions
#
# | Assumption | Basis |
# |:--|:--|
# | Autocorrelations by eq. 3, coefficients by eq. 4, order by eq. 6, limits at three SDs of the averaged residual, from where the longer model has one | stated |
# | Runs stop at 500,000 observations in Tables 1 to 3, and at 1,000 from Table 4 on. With known parameters that lowers the ARL from {{ ideal_arl(layout.LONG_CAP):.1f }} to {{ ideal_arl(layout.SHORT_CAP):.1f }}; the paper prints 370 and 345 | stated; inferred for Tables 5 and 6 |
# | Shifts are in innovation SDs | stated for Tables 9 to 16; chosen by fit for Table 6, where the text suggests the process SD |
# | The paper has 200,000 charts in Table 1, 50,000 in Tables 2 and 3, 10,000 in Tables 7 to 16, and 5,000 runs of each | stated |
# | It has 50,000 in Table 4, and 10,000 in Tables 5 and 6 | inferred |
# | Orders run from 1 to 4, a fit that is not stationary is kept, and a stopped run counts as its cap | inferred |
# | A run is shifted from its start, and waits only for the estimated order. A longer alternative reads earlier values of the shifted process, so that a literal reading is not charged up to three more observations of delay | inferred from the shortest printed ARLs |
# | The bank has coefficients from -0.9 to 0.9. A model for which the printed equations divide by zero is passed over | our choice |
# | Eq. 6 divides the residual sum of squares by $n - p$ | chosen by fit |
# | In Tables 5 to 16, eq. 6 uses residuals of the observations as they are, and drops the sign of a negative argument. In Tables 1 to 4, as in the library, the sample mean is subtracted first and such an order is passed over | chosen by fit; the text allows both |
# | XWAM keeps 5 of 19 AR(1) candidates, whose templates are drawn afresh for each chart | chosen by fit; the text suggests more candidates |
# | The sample is centred and scaled by its residual SD before it is compared with the templates | our choice, so that units do not matter |
#
# ### Misprints
#
# **Equations 11 and 12** should read $\rho_2 = B_1 + B_2 \rho_3$ and $\rho_1 = A_1 + A_2 \rho_2 + A_3 \rho_3$. Equation 13 is right. Equation 8 has a minus sign where "=" belongs. Equation 9 gives the more distant
# candidates the larger shares, which may not be meant; we follow it as printed.

# %%
row = np.isclose(BANK, layout.PROCESSES[rules.ORDER_FOUR]).all(axis=1).argmax()
versions = {"As printed": AS_PRINTED[row, :3], "Yule-Walker equations, solved": CORRECTED[row, :3]}
data_table(
    pd.DataFrame(versions, index=["ρ₁", "ρ₂", "ρ₃"]).T,
    "Autocorrelations of the paper's AR(0.7, -0.9, 0.1, -0.2).",
    ".3f",
)

# %% [markdown]
# **The printed values** were model-transcribed from a scan, so a slip may be the scan's and not the authors'. Three rules, run over all of them, find the cells below. The ledger counts only those that
# differ from ours under both the main and the best-fitting reading.
#
# - A row of Tables 5 to 16 is smooth in $w$. We doubt a cell if a quartic fits its row only without it (and at most one other), and misses it by three times the
#   tolerance of that fit, which is one printed digit plus 0.3%.
# - From $n = 100$ on, we doubt a cell of Tables 1 to 4 that is over twice, or under half, both of its neighbours in its column.
# - A median run length is close to $\ln 2$ times the ARL. We doubt one that is 10% away from that.
#
# The plain chart's ARL for AR(0.9) and $n = 20$ is printed as {{ ledger.printed("table4", "n=20", "rho=0.9 AvgARL") }} in Table 4 and as {{ ledger.printed("table7", "AR(0.9)", "w=1.0") }} in Table 7. Tables 1 to 6 are quoted from an earlier paper, and
# may come from another program, so we hold neither value against the other.

# %%
data_table(audit.evidence_table(cells, doubts), "Cells that we doubt.", ".1f")

# %% [markdown]
# ### Two shortcuts
#
# The paper's design needs some ten trillion simulated observations. With two shortcuts, our standard error is no larger than the paper's in every cell of the full run.
#
# **Tables 5 to 16** need only an average over charts. We simulate up to {{ sxwam_charts:, }} sXWAM charts ({{ xwam_charts:, }} for XWAM)
# with {{ runs_per_chart }} runs each, and one simulated series serves every weight and shift. This has no bias. A negative shift
# gets the value of the positive one. The literal readings have {{ comparison_charts:, }} charts, and three times as many for sXWAM on AR(-0.9).
#
# **Tables 1 to 4** need the ARL of each of {{ independent_charts:, }} or {{ dependent_charts:, }} charts. The residuals are a stationary
# Gaussian series, so the chance $q$ that one signals is known exactly. The series looks the same backwards, so the chance that the first signal comes at step $t$ is
#
# $$q \, P(\text{no signal for } t - 1 \text{ steps after a signal}).$$
#
# A few short simulations estimate the last factor. Once the process has forgotten the signal, we hold the chance of a signal at each further step
# constant. That is an approximation, so we measure it against real runs of the same charts.

# %%
error = approximation_error(
    [-0.9, 0.0, 0.9], [20, 100], charts=checked_charts, runs=runs_per_checked_chart, seed=seed
)
report.save_table(error, "approximation_error")
headings = {
    "rho": "ρ",
    "size": "n",
    "bias": "Mean error, %",
    "se": "Its standard error",
    "scatter": "Scatter, %",
}
data_table(
    error.rename(columns=headings).set_index(["ρ", "n"]).round(1) + 0.0,
    f"Error in one chart's ARL, over {checked_charts} charts with {runs_per_checked_chart} runs each.",
    ".1f",
)

# %% [markdown]
# The largest mean error is {{ error["bias"].abs().max():.1f }}%, far less than our gap to the paper for strong correlation at
# $n = 20$. The SD and skewness of the ARL in small samples rest on a few extreme charts, so their
# standard errors are themselves rough.
#
# ### The sixteen tables
#
# All are under the main reading. The signs are
# {{ LEGEND }}. Blank cells are illegible in our copy. In Tables 1 to 4, Avg, Std, Med and Skew are the mean, SD,
# median and skewness over charts, MRL is a chart's median run length, and ρ is the coefficient of an AR(1) process.

# %%
for item in layout.TABLES:
    labels = {"row_labels": layout.label, "column_labels": layout.label}
    display(paper_table(ledger.frame(item), layout.caption(item), **labels))

# %% [markdown]
# ## References
#
# {{ references("hryniewicz2016", "akaike1978", "alwan1988", "berndt1994") }}
