# %% [markdown]
# # Monitoring a process that wanders
#
# {{ reference("vanderwiel1995") }}
#
# Many industrial processes have no fixed level: left alone, they wander. A standard control chart
# then alarms all the time, so engineers chart the **forecast errors** instead. But a forecast
# learns. When the level steps, the errors jump and then fade, and the chart has only a few periods
# in which to notice. The paper compares four charts of these errors, and recommends the cumulative
# sum (CUSUM). **That advice is sound: a tuned CUSUM is never far from the best. But the paper
# says that it is always the best, and we find exceptions.**
#
# {{ report.headline }}
#
# *Each bar is one case: a degree of wandering λ, a size of step, and a score. The score is the
# average run length to an alarm (ARL), or the inverse of the chance P(10) of an alarm within 10
# periods. If the CUSUM were always at least as good, no bar would fall below the grey band. The
# likelihood ratio's ARL is up to {{ ratio_lead:.0% }} shorter for large steps, and the exponentially
# weighted moving average (EWMA) leads for small ones.*
#
# {{ claims_table(claims) }}
#
# **Our copy of the paper has no figures**, and the paper has no tables. We draw the figures from
# their captions and the text, so the grid of cases is ours, and we judge only what the text says.

# %% tags=["parameters"]
seed = 1
runs = 10000  # for an ARL of the likelihood-ratio scheme; a small step or a P(10) takes fewer
design_runs = 2000  # for each of its limits; P(10), whose runs are short, takes 20 times as many
wrong_lambda_runs = 1000  # the four printed cases take more, and the others fewer
direct_runs = 10000  # for each case of the second method; fewer if its runs are long
output_dir = "build/quick"

# %%
import numpy as np
import pandas as pd
from scipy.special import ndtr, roots_legendre

import replication as spc
from replication.papers.vander_wiel import comparison, design_aids, examples, figures
from replication.papers.vander_wiel.assumptions import broken_assumptions
from replication.papers.vander_wiel.chains import rebuilt_chains
from replication.papers.vander_wiel.claims import all_claims, best_k_table
from replication.papers.vander_wiel.design_aids import ARL, P10
from replication.papers.vander_wiel.direct import AGREES_WITHIN
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART, scheme_of
from replication.papers.vander_wiel.findings import (
    computation,
    design,
    example,
    ranking,
    rules,
    sensitivity,
)
from replication.papers.vander_wiel.misestimation import ARL0, EXAMPLE_K, misestimation
from replication.papers.vander_wiel.presentation import (
    GROUPS,
    Verdicts,
    chain_table,
    second_opinion_table,
    warm_start_table,
)
from replication.papers.vander_wiel.readings import AFTER_A_STEP, OWN_LAMBDA, READINGS
from replication.papers.vander_wiel.shewhart_sum import cut_off_sums
from replication.study.bibliography import cite, reference, references
from replication.study.claim_tables import claims_table, firmness_table, readings_table, rules_table
from replication.study.differences import LEFT_OVER, Difference, differences_table
from replication.study.report import Report
from replication.study.standard import ALIKE, NOTICEABLE, much_more
from replication.study.tables import LEGEND, data_table, verdict_summary

report = Report("vander_wiel", output_dir)
ledger = report.ledger
ledger.define(*READINGS)
verdicts = Verdicts(ledger, direct_runs, seed)

# %% [markdown]
# ## The method
#
# ### The process and its forecast
#
# In each period $t$ the process receives an independent normal shock $\alpha_t$, with mean 0 and
# standard deviation (SD) $\sigma$. An **integrated moving average** (IMA) keeps a share $\lambda$ of
# every shock for good, so that the observation is
#
# $$N_t = \alpha_t + \lambda \sum_{i<t} \alpha_i .$$
#
# Thus $\lambda = 0$ gives plain noise, and $\lambda = 1$ a random walk. The model comes from
# {{ cite("box1976") }}. The best forecast $\hat N_t$ starts at 0, and moves by the same share of
# each forecast error $a_t$:
#
# $$a_t = N_t - \hat N_t , \qquad \hat N_{t+1} = \hat N_t + \lambda a_t .$$
#
# While nothing is wrong, the process is **in control** and the errors equal the shocks. Now let the
# level step up by $\mu$ in period 1. In each period the forecast makes up a share $\lambda$ of what
# it still lacks, so the errors stay independent and their mean fades:
#
# $$\mathrm{E}\, a_t = \mu\,(1 - \lambda)^{t-1} .$$
#
# ### Four schemes that watch the errors
#
# From here on, errors and steps are in units of $\sigma$. Each scheme alarms when its statistic
# exceeds a limit $h$. The **Shewhart chart** uses the latest error alone, $\lvert a_t \rvert$.
#
# The **CUSUM** of {{ cite("page1954") }} uses the larger of two sums that start at 0. The
# **reference value** $k$ is taken off in each period, so a large $k$ gives a short memory, and in
# the end a Shewhart chart.
#
# $$\begin{aligned} H_t &= \max(0,\; H_{t-1} + a_t - k) \\ L_t &= \max(0,\; L_{t-1} - a_t - k) \end{aligned}$$
#
# The **EWMA** of {{ cite("roberts1959") }} uses $\lvert Q_t \rvert$, where $Q_0 = 0$ and the weight
# $\gamma$ lies between 0 and 1.
#
# $$Q_t = \gamma a_t + (1 - \gamma) Q_{t-1}$$
#
# The **likelihood-ratio scheme** looks for the fading pattern itself. For a step that began $j$
# periods ago, it weights each error since then by the mean that the step would give it:
#
# $$Z_j = \frac{\sum_{i=0}^{j} (1-\lambda)^{i}\, a_{t-j+i}}{\sqrt{\sum_{i=0}^{j} (1-\lambda)^{2i}}} .$$
#
# Its statistic is the largest $\lvert Z_j \rvert$ within a **window** of the last 3, 5 or 9 errors.
# Errors before period 1 count as 0.
#
# ### One run
#
# The **run length** is the number of periods from the step to the first alarm. The ARL is its mean,
# and P(10) the chance that it is at most 10. Their values in control are written ARL₀ and P₀(10).
# For a fair comparison, every scheme's $h$ is set to give ARL₀ = 500, or else P₀(10) = 1/50. A
# scheme is **tuned** by taking the $k$, $\gamma$ or window with the best score for the given
# $\lambda$ and step.

# %%
arls = comparison.compare(ARL, runs, design_runs, seed)
chances = comparison.compare(P10, runs * 2 // 5, 20 * design_runs, seed)
report.save_table(arls, "figure7")
report.save_table(chances, "figure8")
tuned = comparison.best_of_each(arls)
schemes = {row.family: scheme_of(row) for row in rules.only(tuned, lam=0.5, shift=4).itertuples()}

# %% [markdown]
# The next cell runs the four schemes as they are tuned for $\lambda = 0.5$ and a step of $4\sigma$.
# On the same series, the library's fast code must give exactly the same run lengths.


# %% tags=["method"]
def run_lengths(series, lam, schemes):
    """The period of each scheme's first alarm; `series` has a column for each run."""
    k, gamma, window = schemes[CUSUM].k, schemes[EWMA].gamma, schemes[LR].window
    patterns = [(1 - lam) ** np.arange(j + 1) for j in range(window)]
    forecast = high = low = average = 0.0
    latest = np.zeros((window, series.shape[1]))  # the newest error is last
    lengths = {name: np.full(series.shape[1], np.inf) for name in schemes}
    for period, observation in enumerate(series, 1):
        error = observation - forecast
        forecast = forecast + lam * error
        high, low = np.maximum(0, high + error - k), np.maximum(0, low - error - k)
        average = gamma * error + (1 - gamma) * average
        latest = np.vstack([latest[1:], error])
        z = [pattern @ latest[-len(pattern) :] / np.linalg.norm(pattern) for pattern in patterns]
        statistics = {
            SHEWHART: abs(error),
            CUSUM: np.maximum(high, low),
            EWMA: abs(average),
            LR: np.abs(z).max(axis=0),
        }
        for name, statistic in statistics.items():
            first = (statistic > schemes[name].limit) & np.isinf(lengths[name])
            lengths[name][first] = period
    return lengths


shocks = np.random.default_rng(seed).standard_normal((2000, 200))
stepped = shocks + 0.5 * (shocks.cumsum(axis=0) - shocks) + 4
errors = shocks.T + spc.IMA(lam=0.5, sigma=1).shift_response(4).first(2000)
for name, here in run_lengths(stepped, 0.5, schemes).items():
    alarms = np.array([schemes[name].scan(run).alarms for run in errors])
    assert np.array_equal(here, np.where(alarms.any(axis=1), alarms.argmax(axis=1) + 1, np.inf))
    print(f"{name:16} 200 equal run lengths, of which {np.sum(here <= 10)} are at most 10")

# %% [markdown]
# ### An ARL without simulation
#
# Only the likelihood ratio has to be simulated. An ARL is the sum over $t = 0, 1, 2, \dots$ of the
# chance of no alarm in the first $t$ periods. Following {{ cite("brook1972") }}, the paper lets the
# statistic take a finite set of values. The matrix $P_t$ holds the chances of moving between them
# in period $t$ without an alarm, and $P_0$ is the identity $I$. By some period $\tau$ the step has
# faded, so the in-control matrix $P$ serves from then on. This gives the paper's equation 6,
#
# $$\begin{aligned} \mathrm{ARL} \approx{} & \sum_{t=0}^{\tau-1} \pi' P_0 \cdots P_t \mathbf{1} \\ & + \pi' P_0 \cdots P_\tau (I - P)^{-1} \mathbf{1} , \end{aligned}$$
#
# where $\pi$ holds the chances at the start and $\mathbf{1}$ is a column of ones.
#
# We take the values from Gauss–Legendre integration, which is more accurate than equal cells. We
# also follow the CUSUM's two sums one at a time. Whenever one of them alarms the other is at zero,
# so it is enough to take each sum's alarms out of the other's chance of being at zero. The cell
# recomputes the ARL of every tuned CUSUM and EWMA in the comparison.


# %% tags=["method"]
def density(x):
    return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)


def cusum_arl(k, h, lam, mean):
    nodes, weights = roots_legendre(30)
    values, weights = np.r_[0, h * (nodes + 1) / 2], h * weights / 2
    zero = np.eye(len(values))[0]

    def moves(mean):
        """The matrix of the high sum, and its chance of an alarm from each value."""
        needed = values - values[:, None] + k - mean
        matrix = np.c_[ndtr(needed[:, 0]), weights * density(needed[:, 1:])]
        return matrix, 1 - matrix.sum(axis=1)

    high, low, arl = zero, zero, 0.0
    while mean > 1e-6 and high.sum() > 1e-9:
        arl += high.sum()
        (up, high_alarm), (down, low_alarm) = moves(mean), moves(-mean)
        high, low = high @ up - low @ low_alarm * zero, low @ down - high @ high_alarm * zero
        mean *= 1 - lam
    matrix, alarm = moves(0)  # in control the two sums move alike, so their average will do
    remaining = np.linalg.inv(np.eye(len(values)) - matrix + np.outer(alarm, zero)).sum(axis=1)
    return arl + (high + low) / 2 @ remaining


def ewma_arl(gamma, h, lam, mean):
    nodes, weights = roots_legendre(51)
    needed = h * (nodes - (1 - gamma) * nodes[:, None]) / gamma
    weights = h * weights / gamma
    alive, arl = np.eye(51)[25], 0.0  # the middle node is 0
    while mean > 1e-6 and alive.sum() > 1e-9:
        arl += alive.sum()
        alive, mean = alive @ (weights * density(needed - mean)), mean * (1 - lam)
    return arl + alive @ np.linalg.inv(np.eye(51) - weights * density(needed)).sum(axis=1)


for name, arl in ((CUSUM, cusum_arl), (EWMA, ewma_arl)):
    rows = rules.only(tuned, family=name)
    here = [arl(row.constant, row.limit, row.lam, row.shift) for row in rows.itertuples()]
    assert np.allclose(here, rows["value"], rtol=1e-6)
    print(f"{name}: all {len(rows)} ARLs of Figure 7 agree to one part in a million")

# %% [markdown]
# ## The results
#
# A score is an ARL or a 1/P(10), so lower is better.
# One scheme **beats** another if the other's score is more than {{ NOTICEABLE:.0% }} higher, and by
# more than three standard errors. Two run lengths are **alike** if they are within {{ ALIKE:.0% }}.
# These margins are ours, and the same for all four papers. The tables mark each printed result as
# {{ LEGEND }}.
#
# ### Which scheme is best?
#
# The paper's Figure 7 shows the ARL of each tuned scheme. The Shewhart chart is far behind wherever
# the step lingers, and for a random walk all four are the same chart. On a logarithmic axis the
# CUSUM does look best nearly everywhere: the gaps of the opening figure are small beside the ones
# that the paper is about.

# %%
report.show(
    figures.comparison_figure(arls),
    "figure7",
    "The best ARL of four schemes against the step, for six lambdas, on a logarithmic axis. The CUSUM is at or near the bottom, and Shewhart is at the top.",
)

# %%
scores = pd.concat([arls, chances], ignore_index=True)
closest, wide = comparison.closest_rivals(scores), comparison.side_by_side(scores)
losses = closest[closest["beats_cusum"]]
ratio_lead = 1 - (wide[LR] / wide[CUSUM]).loc[ARL].min()
ewma_lead = 1 - (wide[EWMA] / wide[CUSUM]).min()
widest = wide.loc[ARL, 0.5, 4]
widest_se = comparison.side_by_side(arls, "se").loc[(ARL, 0.5, 4), LR]
report.save_table(closest.reset_index(), "closest_rivals")
report.show(
    figures.gap_figure(closest),
    "gaps",
    "Bars of the best rival's score against the CUSUM's. Most lie within 5%. The likelihood ratio's ARL is clearly shorter for large steps, most of all at lambda 0.5, and the EWMA leads for small steps.",
    headline=True,
)

# %% [markdown]
# Still, the paper says that the CUSUM is at least as good by either score, and by the ARL *always*
# best. A rival beats it in {{ len(losses) }} of our {{ len(closest) }} cases with $\lambda$ below 1.
# At $\lambda = 0.5$ and a
# step of $4\sigma$, its ARL is {{ widest[CUSUM]:.1f }} and the likelihood ratio's is
# {{ widest[LR]:.1f }}, with a standard error of {{ widest_se:.1f }}. A [second method](#a-second-opinion) confirms this gap. The EWMA's score is
# up to {{ ewma_lead:.0% }} lower, and all but one of its wins are by P(10).
#
# ### Designing a chart
#
# For the Shewhart chart the paper gives the limit in closed form. With $\Phi$ the standard normal
# distribution function, $h = -\Phi^{-1}(p/2)$, where the chance $p$ of a false alarm in one period is
#
# $$p = \frac{1}{\mathrm{ARL}_0} \quad \text{or} \quad p = 1 - \big(1 - P_0(10)\big)^{1/10} .$$
#
# For the CUSUM, Figure 5 gives $h$ for any $k$. Both closed forms are right, and so are the limits
# that the text reads from the figure.

# %%
limits = design_aids.action_limits()
verdicts.judge([*design.limit_findings(limits), *design.shewhart_findings()], "The limits.")

# %%
curves, best = design_aids.cusum_curves(limits), design_aids.best_reference_values()
sigma = float(ledger.printed("Sec 1.1", "viscosity", "sigma"))
example_table = verdicts.judge(example.polymer_findings(curves, best, sigma), "The example.")
report.save_table(limits, "figure5")
report.show(
    figures.limits_figure(limits, ledger.frame()),
    "figure5",
    "The limit h falls as k grows, and is higher when false alarms are to be rarer. The four printed limits lie on our curves.",
)

# %% [markdown]
# Figure 6 helps to choose $k$: take the panel of your $\lambda$ and your step, and find the lowest
# point of the curve. Towards the bottom left the curves are flat, because no $k$ finds a small step
# in a wandering process. We swapped the paper's rows and columns to suit a narrow page.

# %%
report.save_table(curves, "figure6")
report.save_table(best, "best_k")
report.show(
    figures.curves_figure(curves),
    "figure6",
    "ARL against k in 15 panels. Near the diagonal the curves have a clear minimum, at a k that grows with lambda.",
)

# %% [markdown]
# The paper closes with two rules of thumb: take a smaller $k$ for a smaller step, and a larger $k$
# for a larger $\lambda$. It speaks there of $\lambda$ from 0 to 1, so we judge both over that range.
# Each is right in a part of the table below. The step decides the best $k$ while $\lambda$ is small,
# and from $\lambda = 0.5$ on it hardly matters. The best $k$ rises with $\lambda$ from 0.3 on, but
# for the larger steps it falls at first.

# %%
best_k = best_k_table(best)
data_table(
    best_k.rename(columns="step of {:g}σ".format, index="{:g}".format).rename_axis("λ"),
    "The best k, at ARL₀ = 500.",
    ".2f",
)

# %% [markdown]
# ### The polymer example
#
# The paper's example is the viscosity of batches of polymer, with $\lambda = 0.8$. It picks a CUSUM
# with ARL₀ = 250 for a step of $4\sigma$, and says that it takes $k$ and the ARL from Figure 6. That
# figure stops at $\lambda = 0.5$, and the paper advises using the nearest panel, so we do too. The
# panel gives the printed $k$, and an ARL somewhat under the printed one. The polymer data is not
# public, so the results that need it cannot be checked.

# %%
EXAMPLE_ARL = ("Sec 1.1", "cusum k=1 ARL0=250 lambda=0.8 shift=4", "arl")
printed_arl, panel_arl = ledger.printed(*EXAMPLE_ARL), ledger.ours(*EXAMPLE_ARL)
own_arl = ledger.ours(*EXAMPLE_ARL, OWN_LAMBDA.name)
example_table

# %% [markdown]
# ### When the assumptions fail
#
# Section 4.3 warns against taking any ARL too seriously. Its example is a CUSUM with $k = 1.25$ and
# ARL₀ = 500, whose forecasts assume $\lambda = 0.5$ when the truth is 0.4 or 0.6. The errors are
# then correlated, so we simulate them. A process that wanders more than assumed gives more false
# alarms.

# %%
mistaken = misestimation(wrong_lambda_runs, seed)
broken = broken_assumptions(spc.Cusum(EXAMPLE_K).design(arl0=ARL0), 100 * wrong_lambda_runs, seed)
report.save_table(mistaken, "misestimation")
report.save_table(broken, "assumptions")
verdicts.judge(sensitivity.change_findings(mistaken), "λ taken as 0.5 when it is 0.4 or 0.6.")

# %% [markdown]
# The changes in control are reproduced. Those after a step have the printed signs and are larger
# than printed, but we can neither confirm nor refute their size. The paper gives no sample size
# here, and its usual {{ rules.PAPER_RUNS:, }} runs would leave a standard error of up to
# {{ ledger.frame("Sec 4.3")["paper_se"].max():.0f }} percentage points.
#
# The paper adds, without numbers, that non-normal data and an imprecise $\sigma$ can matter greatly
# too. We take "greatly" as a factor of two, and try the same chart on five kinds of shock of our
# choice. The non-normal ones have the assumed mean and SD, and are simulated. The warning is well
# founded.

# %%
data_table(
    broken.set_index("shocks")["value"].to_frame("ARL₀"),
    "The actual ARL₀ of a CUSUM that was designed for 500.",
    ".0f",
)

# %% [markdown]
# ## How firm the verdicts are
#
# A **reading** is one way to settle what the paper leaves open, and only those that follow its text
# decide a verdict. Each claim's [rule](#rules-and-readings) runs on every reading that bears on it,
# and on the paper's own numbers where the text gives any.
#
# {{ firmness_table(claims) }}
#
# The main verdict does not rest on extreme charts. With the usual constants, $k \ge 0.25$ and
# $\gamma \ge 0.05$, the likelihood ratio keeps its wins. Claim 2 turns on one word. Section 3
# compares the CUSUM with one rival at a time, so we think that this is what is meant, and then
# the claim holds. Claim 3 passes narrowly. Our counts leave out the random walk, where no scheme can
# differ from another; we chose this with the numbers in view, and with those cases claim 3 would
# pass in {{ much_worse.sum() }} of {{ len(much_worse) }}, at the very edge of "often".

# %%
usual = comparison.with_usual_constants(scores)
claims = all_claims(scores, usual, best_k, ledger.frame(reading=None))
report.save_table(usual, "usual_constants")
report.save_claims(claims)
much_worse = much_more(wide[SHEWHART], wide[[CUSUM, EWMA, LR]].max(axis=1))

# %% [markdown]
# ## Our own findings
#
# These are no claims of the paper, and count in no verdict.
#
# **An ARL is no typical wait.** At the example's own $\lambda$ of 0.8, its CUSUM has an ARL of
# {{ own_arl:.0f }}. Yet it catches the step within two batches {{ after_drop.cdf(2):.0% }} of the
# time. Otherwise the forecast absorbs the step, and the next alarm is a false one, hundreds of
# batches later. This mixture also makes an ARL hard to simulate: {{ rules.PAPER_RUNS:, }} runs give
# a standard error of 1% in control, but of {{ step_precision:.0% }} in one of our cases.
#
# **A chart tuned for P(10) may be unfit to leave running.** P₀(10) counts only the false alarms of
# the first ten periods, so it rewards a chart that is slow to leave zero. At P₀(10) = 1/50 the
# Shewhart chart has an ARL₀ of {{ arl0s[SHEWHART].min():.0f }}, but a tuned CUSUM's is as short as
# {{ arl0s[CUSUM].min():.0f }}, and a tuned EWMA's as short as {{ arl0s[EWMA].min():.0f }}. For your
# own chart, set the ARL₀.
#
# **Sums gain less when the errors change sign.** Section 4.2 asks for a tool that computes run
# lengths for any autoregressive integrated moving average (ARIMA) model, and suspects that the
# CUSUM will not always lead. The library's `run_length` and `best_scheme` are such a tool. When the
# means of the errors alternate, the tuned CUSUM and EWMA are no better than a Shewhart chart.

# %%
cusum = spc.Cusum(k=1).design(arl0=250)
after_drop = spc.run_length(cusum, spc.IMA(lam=0.8, sigma=1).shift_response(4))
arl0s = comparison.in_control_arls(chances)
models = {
    "IMA, λ = 0.2": spc.IMA(lam=0.2, sigma=1),
    "AR(1), coefficient 0.5": spc.ARIMA(ar=(0.5,), sigma=1),
    "ARIMA(0,1,1), alternating": spc.ARIMA(d=1, ma=(0.8,), sigma=1),
    "ARIMA(0,1,2), a damped wave": spc.ARIMA(d=1, ma=(-1.0, 0.8), sigma=1),
}
others = comparison.beyond_ima(models, shift=2)
report.save_table(others.reset_index(names="model"), "beyond_ima")
data_table(others, "The ARL of each tuned scheme after a step of 2σ, at ARL₀ = 500.", ".1f")

# %% [markdown]
# ## Differences
#
# Besides its claims, we judge {{ ledger.count() }} single numbers and statements of the paper:
# {{ ledger.count("reproduced", "close") }} agree, {{ ledger.count("differs") }} differ, and
# {{ ledger.count("inconclusive", "unavailable") }} cannot be decided. The [appendix](#appendix) has
# those not shown above. A *counterexample* is a case in which a statement fails by two independent
# methods.
#
# {{ differences_table(groups) }}
#
# ## Appendix
#
# ### Rules and readings
#
# {{ rules_table(claims) }}
#
# {{ readings_table(ledger) }}
#
# Our main reading makes these assumptions.
#
# | Assumption | Source |
# |:--|:--|
# | $\lambda$ and $\sigma$ are known, the errors are normal, and the schemes are two-sided and start at zero. | stated |
# | Figures 4 and 6 to 8 use our values of $\lambda$ and $\mu$. | the ends, $\lambda$ = 0.1 and 0.5 and $\mu = 2$ are stated; the rest is inferred |
# | The best $k$ is sought from 0, and the best $\gamma$ from 0.001, up to the Shewhart chart. | inferred; the paper gives no range |
# | The likelihood ratio takes the best of its three windows. | inferred from the word "optimal" |
# | As in equation 6, its runs are simulated only until the step has faded, and then given the mean of what remains in control. | our shortcut, which the second opinion does not take |
# | The CUSUM's chain rounds each sum to one of $d$ multiples of $h / (d - 1/2)$. | inferred from {{ cite("brook1972") }} and {{ cite("woodall1984") }} |
# | The example is read from the panel for $\lambda = 0.5$, and the stated precision of an ARL is that in control. | of two readings each, the one nearer to the paper |
# | A step is found "quickly" if its ARL is at most {{ design.QUICK }}. | the horizon of the paper's P(10) |
# | The study of a wrong $\lambda$ used {{ rules.PAPER_RUNS:, }} runs. | inferred from the paper's other simulations |
# | That study gives the lowest change first, although it belongs to the higher $\lambda$. | inferred from the signs of our results |
# | Where that study tries a smaller or a larger $\lambda$, its $k$ suits that $\lambda$. | our choice; with $k$ fixed, $\lambda$ makes little difference |
# | In that study the forecast has been running before the step. From an exact forecast, the fall after a step would differ from the printed one. | chosen with both results in view |
#
# All the printed results fall out as follows.
#
# {{ verdict_summary(ledger.frame(), GROUPS) }}
#
# ### What the paper reads from Figure 6
#
# The paper also mentions a twin of Figure 6 for P(10), and leaves it out because it would lead to
# much the same designs. We let each score choose $k$, and compare the two choices at ARL₀ = 500.
# Where P(10) is the same to three decimals, we take the $k$ with the shorter ARL.

# %%
verdicts.judge(design.figure6_findings(curves, best, ledger.printed), "The choice of k.")

# %% [markdown]
# ### What the paper reads from Figures 7 and 8

# %%
verdicts.judge(ranking.figure7_findings(arls, ledger.printed), "The ranking by the ARL.")

# %% [markdown]
# Figure 8 repeats the comparison by P(10). Like the paper it plots 1/P(10), so that lower is again
# better. Wherever the EWMA beats the CUSUM here, it has the smallest weight that we try,
# $\gamma = 0.001$, and is nearly a plain running sum. The paper does not say which weights it tried,
# so those cases are weak evidence against it.

# %%
report.show(
    figures.comparison_figure(chances),
    "figure8",
    "The best inverse P(10) of the four schemes. CUSUM and EWMA lead for small lambda; at lambda 0.5 the likelihood ratio catches up.",
)

# %%
verdicts.judge(ranking.figure8_findings(chances), "The ranking by P(10).")

# %% [markdown]
# ### What the paper says of wrong assumptions

# %%
verdicts.judge(
    [*sensitivity.misestimation_findings(mistaken), *sensitivity.assumption_findings(broken)],
    "The statements of Section 4.3.",
)

# %% [markdown]
# ### Simulated stand-ins for Figures 1 to 4
#
# **These four figures show simulated data, not the paper's**, and are drawn from its captions. We
# built the polymer process to its description: an IMA with $\lambda = {{ lam }}$ and
# $\sigma = {{ sigma }}$, feedback through a catalyst, and a drop at batch {{ batch }}. The size of
# the drop, $4\sigma$, and the feedback rule are our choices.

# %%
lam = float(ledger.printed("Sec 1.1", "viscosity", "lambda"))
batch = int(ledger.printed("Fig 3", "viscosity", "first signal batch"))
polymer = examples.simulated_polymer(lam, sigma, 4 * sigma, batch, seed)
corrected = examples.individuals_chart(polymer["corrected"])
report.save_table(corrected.reset_index(), "figure1_simulated")
report.show(
    figures.corrected_figure(corrected),
    "figure1_simulated",
    "Simulated viscosity wanders far outside the limits of a standard chart.",
)

# %% [markdown]
# A standard chart takes its limits from the differences between neighbours, and so flags
# {{ corrected["alarm"].sum() }} of these {{ len(polymer) }} batches. Feedback moves much of the
# wandering into the catalyst, which leaves {{ steered["alarm"].sum() }} alarms.

# %%
steered = examples.individuals_chart(polymer["viscosity"])
report.save_table(steered.join(polymer["catalyst"]).reset_index(), "figure2_simulated")
report.show(
    figures.feedback_figure(steered, polymer["catalyst"]),
    "figure2_simulated",
    "Under feedback the simulated viscosity stays nearer its target, and the catalyst wanders instead.",
)

# %% [markdown]
# The forecast errors do not wander at all. The paper's CUSUM alarms at batches
# {{ examples.alarm_list(charts["cusum_alarm"]) }}, and the Shewhart chart at
# {{ examples.alarm_list(charts["shewhart_alarm"]) }}. The alarm at batch {{ batch }} is the drop,
# and any other is a false alarm.

# %%
charts = examples.error_charts(polymer["corrected"], lam, cusum)
report.save_table(charts.reset_index(), "figure3_simulated")
report.show(
    figures.error_figure(charts),
    "figure3_simulated",
    "The simulated forecast errors are level, and both charts flag the drop at batch 84.",
)

# %% [markdown]
# Figure 4 builds five IMAs from the same shocks, and adds a step at period 150.

# %%
wandering = examples.wandering(seed)
report.save_table(wandering.round(6) + 0.0, "figure4")
report.show(
    figures.wandering_figure(wandering),
    "figure4",
    "Five IMAs from the same shocks. A step is plain at lambda 0 and lost in the wandering at lambda 1, where only one forecast error shows it.",
)

# %% [markdown]
# ### The paper's computations

# %%
verdicts.judge(
    example.formula_findings(seed), "Two of the paper's formulas, checked on random numbers."
)

# %% [markdown]
# All run lengths so far start **cold**, with the statistic at zero. A real step finds the chart
# **warm**, somewhere inside its limits. The paper tried some warm starts, without saying which, and
# found the difference immaterial. That is so for some of the charts that it recommends, but not for
# every chart. A warm start helps a CUSUM, whose sums can only be nearer their limit. It can hurt an
# EWMA badly, because one that starts on the wrong side of zero may not reach its limit before the
# step has faded.

# %%
starts = design_aids.warm_starts()
report.save_table(starts, "warm_starts")
warm_start_table(starts)

# %% [markdown]
# For the Shewhart chart, each matrix of equation 6 is a single number: the chance $p_t$ of no alarm
# in period $t$, which tends to its in-control value $p_\infty$. This is the paper's equation 5. The
# paper bounds the error of stopping at period $\tau$ by
#
# $$p_1 \cdots p_\tau \left( \frac{1}{1 - p_\infty} - \frac{1}{1 - p_{\tau+1}} \right) .$$
#
# For the other charts it assumes that taking $P$ as $P_{\tau+1}$, and as the in-control matrix, gives
# two values with the ARL between them. We test both for the fading steps of $0.5\sigma$ and $4\sigma$. To
# do so we rebuild the paper's Markov chains, which cut the range of a statistic into equal cells. The
# EWMA's has {{ ewma_states }} cells. The CUSUM's has $d$ cells for each sum, and its ARL is
# extrapolated from $d$ = 4, 7, 8, 9 and 10.

# %%
ewma_states = int(ledger.printed("Sec 3.3", "ewma chain", "states"))
sums, chains = cut_off_sums(), rebuilt_chains(ewma_states)
report.save_table(sums, "equation5")
report.save_table(chains, "chains")
verdicts.judge(
    [
        computation.warm_start_finding(starts),
        *computation.equation_findings(sums, chains),
        computation.ewma_chain_finding(chains),
        computation.cusum_chain_finding(chains, ledger.printed),
        *computation.precision_findings(arls, design_runs, seed),
    ],
    "The paper's account of its computations.",
)

# %% [markdown]
# The paper found its chains within {{ computation.CHAIN_CHECK }} standard errors of simulations of
# {{ rules.PAPER_RUNS:, }} runs, and we hold ours to the same test. Our CUSUM chain fails it for $k$
# of 0.5 or less. The paper does not give its cells, so this may be a fault of our rebuilding. We
# would count it against the paper only if one of its printed limits were wrong.

# %%
chain_table(chains)

# %% [markdown]
# ### A second opinion
#
# Before we say that a result differs, we compute it again by a method that shares no computation
# with the first. It simulates the IMA itself, adds the step, forecasts, and runs the chart from the
# paper's equations, up to {{ direct_runs:, }} times a case. The two agree within
# {{ AGREES_WITHIN }} standard errors in {{ opinions["agrees"].sum() }} of {{ len(opinions) }} cases.
# We call a case a counterexample only if they agree, and the statement fails in this simulation too,
# by more than three standard errors. Where one scheme beats another, we also check the winner's rate
# of false alarms. Our own values for the likelihood ratio and for a wrong $\lambda$ are simulated
# too, by separate code, so they have errors of their own.

# %%
opinions = verdicts.second_opinions()
report.save_table(opinions, "second_opinion")
second_opinion_table(opinions)

# %%
results = ledger.frame().set_index("column", drop=False)
step_precision = ledger.ours("Sec 3.3", "10000 runs", "relative se of ARL", AFTER_A_STEP.name)
groups = report.save_differences(
    [
        Difference(
            "The ranking of the schemes has exceptions",
            "The likelihood ratio or the EWMA sometimes beats the CUSUM. By P(10) at λ = 0.5, the "
            "EWMA can fall behind both. Our guess is that these gaps were hard to see on a plot, or "
            "lie in cases that the paper did not draw.",
            ledger.frame("Fig 7", "Fig 8"),
            "Which scheme is best?",
        ),
        Difference(
            "The example's ARL is not the printed one",
            f"The nearest panel of Figure 6 gives {panel_arl:.1f}, and the example's own λ gives "
            f"{own_arl:.1f}. Our guess is that the first was read from the plot as {printed_arl}.",
            results.loc[["arl"]],
            "The polymer example",
        ),
        Difference(
            "Three remarks on Figure 6 have exceptions",
            "At λ = 0.5 a step of 2σ is hard to find, but still shortens the ARL. Above λ = 0.5 a "
            "step of 4σ takes much longer to find than the last panel shows. For a small λ, "
            "P(10) favours a k near 0, which can lengthen the ARL severalfold.",
            ledger.frame("Fig 6"),
            "What the paper reads from Figure 6",
        ),
        Difference(
            "The likelihood ratio's window matters not only at λ = 0",
            "For a small λ, the step takes longer to fade than a short window lasts.",
            results.loc[["window matters only for lambda=0"]],
            "What the paper reads from Figures 7 and 8",
        ),
    ]
)
report.save_ledger()

# %% tags=["checks"]
assert [claim.verdict for claim in claims[:3]] == ["partly", "depends", "holds"]
assert [claim.verdict for claim in claims[5:7]] == ["partly", "partly"]
assert [outcome.verdict for outcome in claims[1].outcomes.values()][:2] == ["holds", "fails"]
assert closest["gap"].min() > -0.2
assert closest["gap"].idxmin() == (ARL, 0.5, 4)
ratio_wins, ewma_wins = (losses[losses["rival"] == rival] for rival in (LR, EWMA))
assert ratio_wins.loc[ARL].index.get_level_values("shift").min() >= 2.5
assert ewma_wins.index.get_level_values("shift").max() <= 1.5
assert comparison.beats(arls, EWMA, CUSUM).sum() == 1
assert comparison.beats(usual, LR, CUSUM)[ratio_wins.index].all()
weights = comparison.side_by_side(chances, "constant")[EWMA]
assert set(weights[comparison.beats(chances, EWMA, CUSUM)]) == {0.001}
assert comparison.beats(chances, CUSUM, EWMA).loc[P10, 0.5, 2]
assert comparison.beats(chances, LR, EWMA).loc[P10, 0.5, 2]
assert abs(much_worse.mean() - 0.25) < 0.015
assert rules.rises(best_k).to_list() == [True] * 4 + [False] * 3
assert (best_k.max(axis=1) / best_k.min(axis=1)).loc[0.5:].max() < 1.05
assert rules.rises(best_k.loc[0.3:].T).all()
assert (best_k.loc[0.1, 2:] < best_k.loc[0.0, 2:]).all()
assert set(results.loc[["h", "formula", "can greatly affect ARLs"], "verdict"]) == {"reproduced"}
assert set(results.loc[["best k", "relative se of ARL"], "verdict"]) == {"reproduced"}
assert 0.7 < panel_arl / float(printed_arl) < 1
changes = results[results["column"].str.endswith("(%)")]
assert list(changes["verdict"]) == ["reproduced"] * 2 + ["inconclusive"] * 2
assert (changes["reproduced"] / changes["published"].astype(float)).iloc[2:].min() > 1
assert ledger.count("differs", items=["Sec 4.3"], reading="exact forecast") == 1
causes = results.query("verdict == 'differs'")["cause"]
assert causes[causes != "counterexample"].to_dict() == {"arl": "unexplained"}
assert LEFT_OVER not in [group.title for group in groups]
assert ledger.count("differs", items=["Fig 6"]) == 3
assert opinions["agrees"].all()
assert others.loc["ARIMA(0,1,1), alternating", [CUSUM, EWMA]].min() > 0.999 * others.iloc[2, -1]
inaccurate = chains[computation.standard_errors_off(chains) > computation.CHAIN_CHECK]
assert set(inaccurate["constant"]) == {0.25, 0.5}
assert set(inaccurate["family"]) == {CUSUM}

# %% [markdown]
# ## References
#
# {{ references("vanderwiel1995", "box1976", "brook1972", "page1954", "roberts1959", "woodall1984") }}
