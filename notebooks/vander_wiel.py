# %% [markdown]
# # Monitoring a process that wanders
#
# *A replication of Vander Wiel, "Monitoring processes that wander using integrated moving average
# models" (the preprint of April 1995).*
#
# Many industrial processes have no fixed level: left alone, they drift. A standard control chart
# then alarms all the time, so engineers chart the **forecast errors** instead. But a forecast
# learns. When the level suddenly steps, the errors jump and then fade back to zero, and the chart
# has only a few periods in which to notice. Which chart makes the best use of them?
#
# ## What replicates
#
# The paper's advice holds: a well-tuned CUSUM is hard to beat, and a Shewhart chart can be far
# worse. Some of its stronger statements do not.
#
# {{ verdict_summary(ledger.frame(), GROUPS) }}
#
# - **The design charts** reproduce: every printed limit, and the advice on choosing $k$.
# - **The example's average delay of {{ ledger.printed(*EXAMPLE_ARL) }} batches** does not. We get {{ ledger.ours(*EXAMPLE_ARL):.1f }}.
# - **A CUSUM is not always best.** An EWMA's average delay is up to {{ ewma_lead:.0% }} shorter for small steps, and
#   the likelihood-ratio scheme's up to {{ ratio_lead:.0% }} for large ones.
# - **The polymer data is not public**, so a simulated process and the Nile stand in for it.
#
# The copy of the paper that we worked from has no tables and has lost its figures. So we redraw the
# figures from their captions, and judge the numbers and claims in the text. Each verdict against
# the paper is confirmed by a second, independent method near the end.

# %% tags=["parameters"]
seed = 1
runs = 10000  # for each point of the likelihood-ratio scheme
design_runs = 2000  # for each of its limits; P(10), whose runs are short, takes 20 times as many
wrong_lambda_runs = 1000  # the four printed cases take 20 times as many
direct_runs = 10000  # for each case of the second method
output_dir = "build/quick"

# %%
import replication as spc
from replication.papers.vander_wiel import comparison, design_aids, examples, figures
from replication.papers.vander_wiel.chains import coarse_chains
from replication.papers.vander_wiel.design_aids import ARL, P10
from replication.papers.vander_wiel.direct import AGREES_WITHIN, second_opinion
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART
from replication.papers.vander_wiel.findings import (
    computation,
    design,
    example,
    ranking,
    rules,
    sensitivity,
)
from replication.papers.vander_wiel.misestimation import misestimation
from replication.papers.vander_wiel.presentation import (
    GROUPS,
    Verdicts,
    second_opinion_table,
    warm_start_table,
)
from replication.study.report import Report
from replication.study.tables import LEGEND, data_table, verdict_summary

report = Report("vander_wiel", output_dir)
ledger = report.ledger
verdicts = Verdicts(ledger)
EXAMPLE_ARL = ("Sec 1.1", "cusum k=1 ARL0=250 lambda=0.8 shift=4", "arl")

# %% [markdown]
# ## The method
#
# An **integrated moving average** (IMA) keeps a share $\lambda$ of each random shock $\alpha_t$ for good:
#
# $$N_t = \alpha_t + \lambda \sum_{i<t} \alpha_i , \qquad \alpha_t \sim N(0, \sigma^2) .$$
#
# With $\lambda = 0$ it is plain noise, and with $\lambda = 1$ a random walk. Its best forecast is
# $\hat N_{t+1} = \lambda N_t + (1 - \lambda) \hat N_t$, and the errors $a_t = N_t - \hat N_t$ are
# independent. If the level steps by $\mu$ in period 1, they stay independent, with the mean
#
# $$\operatorname{E} a_t = \mu\,(1 - \lambda)^{t-1} .$$

# %%
wandering = examples.wandering(seed)
report.save_table(wandering.round(6) + 0.0, "figure4")
report.show(
    figures.wandering_figure(wandering),
    "figure4",
    "Five IMAs from the same shocks. A step is plain at lambda 0 and lost in the wandering at lambda 1, where only one forecast error shows it.",
)

# %% [markdown]
# Four schemes watch the errors, in units of $\sigma$. Each alarms when its statistic passes a limit $h$.
#
# | Scheme | Statistic | Tuned by |
# |:--|:--|:--|
# | Shewhart | $\lvert a_t \rvert$ | |
# | CUSUM | the larger of $H_t = \max(0, H_{t-1} + a_t - k)$ and $L_t = \max(0, L_{t-1} - a_t - k)$ | the reference value $k$ |
# | EWMA | $\lvert Q_t \rvert$, with $Q_t = \gamma a_t + (1 - \gamma) Q_{t-1}$ | the weight $\gamma$ |
# | Likelihood ratio | the largest $\lvert Z \rvert$ from regressing the last 1, 2, … errors on $1, (1 - \lambda), (1 - \lambda)^2, \dots$ | the longest window |
#
# The **run length** is the number of periods from the step to the first alarm. A scheme is judged
# by its average, the **ARL**, or by **P(10)**, the chance of an alarm within 10 periods. To be
# fair, all schemes get the same value with no step: ARL₀ or P₀(10). We compute run lengths by
# quadrature, to six digits or more. Only the likelihood ratio is simulated.
#
# Claims in words need a rule, and ours favour the paper. Two values are *alike* if the larger is
# at most {{ rules.ALIKE:.0% }} larger. One scheme *beats* another only by more than {{ rules.BEATS:.0% }},
# and by more than three standard errors. *Quickly* means within {{ rules.QUICK }} periods on average.
#
# {{ LEGEND }}

# %%
verdicts.judge(example.formula_findings(seed), "Two formulas, checked on random numbers.")

# %% [markdown]
# ## The polymer example (Figures 1 to 3)
#
# The paper follows the viscosity of batches of polymer, which operators steer with a catalyst.
# **The next three figures show simulated data, not the paper's.** We built the process to its
# description: an IMA with $\lambda = {{ lam }}$ and $\sigma = {{ sigma }}$, catalyst feedback, and a
# drop at batch {{ batch }}. The size of the drop, $4\sigma$, and the feedback rule are our choices.

# %%
lam = float(ledger.printed("Sec 1.1", "viscosity", "lambda"))
sigma = float(ledger.printed("Sec 1.1", "viscosity", "sigma"))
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
# {{ corrected["alarm"].sum() }} of these {{ len(polymer) }} batches. Feedback moves much of the wandering into the
# catalyst, which leaves {{ steered["alarm"].sum() }} alarms.

# %%
steered = examples.individuals_chart(polymer["viscosity"])
report.save_table(steered.join(polymer["catalyst"]).reset_index(), "figure2_simulated")
report.show(
    figures.feedback_figure(steered, polymer["catalyst"]),
    "figure2_simulated",
    "Under feedback the simulated viscosity stays nearer its target, and the catalyst wanders instead.",
)

# %% [markdown]
# The forecast errors do not wander at all. The paper's CUSUM has $k = 1$ and ARL₀ = 250. In our
# series it alarms at batches {{ examples.alarm_list(errors["cusum_alarm"]) }}, and the Shewhart chart at
# {{ examples.alarm_list(errors["shewhart_alarm"]) }}. Only the alarm at {{ batch }} has a cause.

# %%
cusum = spc.Cusum(k=1).design(arl0=250)
errors = examples.error_charts(polymer["corrected"], lam, cusum)
report.save_table(errors.reset_index(), "figure3_simulated")
report.show(
    figures.error_figure(errors),
    "figure3_simulated",
    "The simulated forecast errors are level, and both charts flag the drop at batch 84.",
)

# %% [markdown]
# The paper's numbers for this chart do not depend on its data, so we can check them.

# %%
limits = design_aids.action_limits()
curves = design_aids.cusum_curves(limits)
best = design_aids.best_reference_values()
after_drop = spc.run_length(cusum, spc.IMA(lam=lam, sigma=sigma).shift_response(4))
verdicts.judge(example.polymer_findings(curves, best, sigma), "The polymer example.")

# %% [markdown]
# An ARL of {{ after_drop.arl:.0f }} does not mean a wait of that length. The chart catches the step within
# two batches {{ after_drop.cdf(2):.0% }} of the time. Otherwise the forecast has absorbed it, and the next
# alarm is a false one, hundreds of batches later.
#
# ### The same analysis on real data
#
# The yearly flow of the Nile fell around 1899. An IMA fitted to the whole series has
# $\lambda = {{ river.lam:.2f }}$. The standard chart flags {{ examples.alarm_list(flow["alarm"]) }}, single extreme
# years. The CUSUM of the errors flags {{ examples.alarm_list(flow_errors["cusum_alarm"]) }}. The first of these is the
# fall, which no single error is large enough to show. The second follows two wet years.

# %%
nile = examples.nile()
river = spc.IMA.fit(nile)
flow, flow_errors = examples.individuals_chart(nile), examples.error_charts(nile, river.lam, cusum)
report.save_table(flow.join(flow_errors).reset_index(), "nile")
report.show(
    figures.nile_figure(flow, flow_errors),
    "nile",
    "The Nile's flow falls around 1899. No forecast error passes the Shewhart limits, but the CUSUM alarms in 1902.",
)

# %% [markdown]
# ## Designing a CUSUM (Figures 5 and 6)
#
# For any $k$, Figure 5 gives the limit $h$ that yields the false alarm rate you want.

# %%
report.save_table(limits, "figure5")
report.show(
    figures.limits_figure(limits),
    "figure5",
    "The limit h falls as k grows, and is higher when false alarms are to be rarer.",
)

# %%
verdicts.judge(design.limit_findings(limits), "Limits that the paper reads from Figure 5.")

# %% [markdown]
# Figure 6 helps to choose $k$. Take the column of your $\lambda$ and the row of the step that
# matters, and find the lowest point of the curve. Towards the top right the curves are flat: a
# small step in a wandering process cannot be found with any $k$.

# %%
report.save_table(curves, "figure6")
report.save_table(best, "best_k")
report.show(
    figures.curves_figure(curves, ARL),
    "figure6",
    "ARL against k in 15 panels. Near the diagonal the curves have a clear minimum, at a k that grows with lambda.",
)

# %%
verdicts.judge(
    design.figure6_findings(curves, best, ledger.printed), "What the paper reads from Figure 6."
)

# %% [markdown]
# The paper mentions a twin of this figure for P(10), and leaves it out because it would lead to
# much the same designs. Here it is.

# %%
twin_cost = design_aids.cost_of_twin(curves)
report.save_table(twin_cost.rename("cost").round(6).reset_index(), "twin_cost")
report.show(
    figures.curves_figure(curves, P10),
    "figure6_twin",
    "The inverse of P(10) against k in the same 15 panels. For small lambda the lowest point is at k = 0.",
)

# %% [markdown]
# In {{ (twin_cost <= rules.ALIKE).sum() }} of the {{ len(twin_cost) }} panels, the $k$ that is best by P(10) has an ARL
# alike to the best. In the others P(10) favours a $k$ at or near 0, which makes the ARL up to
# {{ 1 + twin_cost.max():.1f }} times as long. P(10) counts false alarms in the first ten periods only, and
# such a chart raises most of them later.
#
# ## Which scheme is best? (Figures 7 and 8)
#
# Each point below is the best member of its class for that $\lambda$ and that step: the best $k$,
# the best $\gamma$, or the best of the windows 3, 5 and 9.

# %%
arls = comparison.compare(ARL, runs, design_runs, seed)
ewma_lead, ratio_lead = (
    rules.clear_leads(comparison.leads(arls, rival, CUSUM))["lead"].max() for rival in (EWMA, LR)
)
report.save_table(arls, "figure7")
report.show(
    figures.comparison_figure(arls),
    "figure7",
    "The best ARL of four classes of scheme against the step, for six lambdas. The CUSUM is at or near the bottom, and Shewhart is at the top.",
)

# %%
verdicts.judge(ranking.figure7_findings(arls, ledger.printed), "The ranking by ARL.")

# %% [markdown]
# The exceptions are modest beside the gaps that the paper is about. The Shewhart chart takes up to
# {{ 1 / (1 - comparison.leads(arls, CUSUM, SHEWHART)["lead"].max()):.0f }} times as long as the CUSUM, and on a logarithmic axis
# the CUSUM does look best nearly everywhere. By P(10), below, the best EWMA is often the one with the
# smallest weight that we try, which is all but a plain running sum.

# %%
chances = comparison.compare(P10, runs, 20 * design_runs, seed)
report.save_table(chances, "figure8")
report.show(
    figures.comparison_figure(chances),
    "figure8",
    "The best inverse P(10) of the four classes. CUSUM and EWMA lead for small lambda; at lambda 0.5 the likelihood ratio catches up.",
)

# %%
verdicts.judge(ranking.figure8_findings(chances), "The ranking by P(10).")

# %% [markdown]
# ## How exact were the paper's figures? (Section 3.3)
#
# All run lengths so far start **cold**, with the statistic at zero. A real step finds the chart
# **warm**, somewhere inside its limits. That helps a CUSUM, whose sums can only be nearer their
# limit. It can hurt an EWMA badly: one that starts on the wrong side may miss its few periods.

# %%
starts = design_aids.warm_starts()
report.save_table(starts, "warm_starts")
warm_start_table(starts)

# %% [markdown]
# The paper computed with Markov chains on a coarse grid, and simulated the likelihood ratio. We
# rebuilt the chains from its description, to see what accuracy they allow.

# %%
chains = coarse_chains(int(ledger.printed("Sec 3.3", "ewma chain", "states")))
report.save_table(chains, "chains")
verdicts.judge(
    [
        computation.warm_start_finding(starts),
        *computation.chain_findings(chains),
        *computation.precision_findings(arls, runs, seed),
    ],
    "The paper's account of its computations.",
)

# %% [markdown]
# ## What if λ is wrong? (Section 4.3)
#
# With the wrong $\lambda$ the forecast errors are correlated, and the chart no longer has the ARL
# it was designed for. A process that wanders more than assumed gives more false alarms. The middle
# panel is the paper's example; the others try a smaller and a larger $\lambda$, each with the
# paper's $k$ and with the $k$ that is best for a step of $2\sigma$.

# %%
mistaken = misestimation(wrong_lambda_runs, 20 * wrong_lambda_runs, seed)
report.save_table(mistaken, "misestimation")
report.show(
    figures.misestimation_figure(mistaken),
    "misestimation",
    "The actual ARL over the designed one, against the true lambda. It swings most for small lambda with a small k.",
)

# %%
verdicts.judge(
    sensitivity.misestimation_findings(mistaken), "λ taken as 0.5 when it is between 0.4 and 0.6."
)

# %% [markdown]
# The two changes after a step have the printed signs and are larger than printed. But these run
# lengths vary so much that {{ rules.PAPER_RUNS:, }} runs, the paper's usual number, leave an error of
# up to {{ ledger.frame("Sec 4.3")["paper_se"].max():.0f }} percentage points. So the rise proves nothing either way, and the fall
# is only just outside the tolerance.
#
# ## Beyond the IMA (Section 4.2)
#
# The paper asks for a tool that computes run lengths for any ARIMA model, and wonders whether the
# CUSUM would still lead. `replication.run_length` is that tool. Here is a step of $2\sigma$ in four
# models. When the error means change sign, summing them gains little or nothing.

# %%
models = {
    "IMA, λ = 0.2": spc.IMA(lam=0.2, sigma=1),
    "AR(1), φ = 0.5": spc.ARIMA(ar=(0.5,), sigma=1),
    "ARIMA(0,1,1), alternating": spc.ARIMA(d=1, ma=(0.8,), sigma=1),
    "ARIMA(0,1,2), a damped wave": spc.ARIMA(d=1, ma=(-1.0, 0.8), sigma=1),
}
others = comparison.beyond_ima(models, shift=2)
report.save_table(others.reset_index(names="model"), "beyond_ima")
data_table(others, "The best ARL of each class, at ARL₀ = 500.", ".1f")

# %% [markdown]
# ## A second opinion
#
# Before we say that a result differs, we compute it again in another way. The second method shares
# no computation with the first. It simulates the IMA itself, adds the step, forecasts, and runs the
# chart from the paper's equations, {{ direct_runs:, }} times a case. This notebook stops with an error
# unless the two agree within {{ AGREES_WITHIN }} standard errors. For the coarse chains it confirms the
# true ARL; the project's tests check the chains themselves against a simulation of rounded sums.

# %%
opinions = second_opinion(verdicts.checks, ledger.frame(reading=None), direct_runs, seed)
report.save_table(opinions, "second_opinion")
second_opinion_table(opinions)

# %% [markdown]
# ## Differences and assumptions
#
# | Difference | What may explain it |
# |:--|:--|
# | The example's ARL and best $k$ | A guess: both were read from the $\lambda = 0.5$ column of Figure 6, as the paper takes larger $\lambda$ to be alike. For a $4\sigma$ step it is not. |
# | An EWMA or the likelihood ratio sometimes beats the CUSUM, and by P(10) the CUSUM and EWMA are not equal | A guess: the gaps are hard to see on a plot, and are of the size of the errors in the paper's chains and simulations. |
# | The likelihood ratio's window matters at small $\lambda$ | The step then lasts longer than a short window. |
# | A warm start can matter | The paper tried some cases, and does not say which. |
# | The CUSUM's coarse chains are inaccurate for small $k$ | Our grid may not be the paper's. Its printed limits agree with ours. |
# | A wrong $\lambda$ shortens the ARL after a step by more than printed | A guess: simulation noise in a study that the paper calls small, and round figures. |
# | A simulated ARL is less precise than stated | After a fading step most runs are very short and a few very long. The paper's figure is right in control. |
#
# | Reading | Assumption | Source |
# |:--|:--|:--|
# | main | Known $\lambda$ and $\sigma$, normal errors, two-sided schemes, cold starts, the in-control targets | stated |
# | main | The values of $\lambda$ and $\mu$ in Figures 4 and 6 to 8 | the ends, $\lambda$ = 0.1 and 0.5 and $\mu = 2$ are stated; the rest is inferred |
# | main | The best $k$ is searched from 0 and the best $\gamma$ from 0.001, up to the Shewhart chart | inferred; the paper gives no range |
# | main | The likelihood ratio takes the best of its three windows | inferred from "optimal" |
# | main | The CUSUM's chain rounds each sum to $d$ multiples of $h / (d - 1/2)$ | inferred from the method that the paper cites |
# | main | The study of a wrong $\lambda$ was simulated with {{ rules.PAPER_RUNS:, }} runs, and its range is not in the order of its $\lambda$s | inferred |
# | main | The stated precision of an ARL covers the ARLs after a step, of which we take the least precise among those over 20 | inferred |
# | main | With a wrong $\lambda$ the forecast is still exact just before the step | inferred from how the paper starts its simulations |
# | in control | The stated precision covers only ARL₀ | inferred |
#
# No number was chosen by fit. The rules for claims in words are our own. Every ranking of schemes uses
# the ledger's {{ rules.BEATS:.0% }}; the rules for *alike* and *quickly* were set with the numbers in view. Each
# such row shows its numbers, so that you may judge them otherwise.
#
# ## Use it
#
# The library does in two lines what Figures 5 and 6 are for, with any model and any step.

# %%
step = spc.IMA(lam=0.3, sigma=1.0).shift_response(3)
scheme = spc.best_scheme(spc.Cusum, step, arl0=500)
print(f"k = {scheme.k:.2f}, h = {scheme.limit:.2f}, ARL = {spc.run_length(scheme, step).arl:.1f}")

# %%
report.save_ledger()
