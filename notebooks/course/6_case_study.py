# %% [markdown]
# # 6. From a raw file to a decision, and how to read a paper
#
# The first half of this lesson uses Lessons 1 to 5 on one untidy file. The file is simulated, so we can check our
# finding against the truth. The second half turns the same habits on published work.
#
# **Goals.** By the end you can
#
# - take a file from first look to a chart that runs every day;
# - turn an alarm into a finding: when, how large, and what else changed;
# - check a printed table with a bound, a formula or a few lines of simulation;
# - tell a real disagreement from Monte Carlo noise.

# %% [markdown] tags=["slide"]
# ## Today we go from a raw file to a finding, and then check a paper
#
# - Take a file from first look to a chart that runs every day.
# - Say when a change began, and how large it is.
# - Check a printed table with a bound or a short simulation.
# - Tell a real disagreement from Monte Carlo noise.

# %% tags=["parameters"]
seed = 1

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import chi2

import replication as spc
from replication.course import plant
from replication.course.classroom import cite, read_ledger, references, set_up

set_up()
rng = np.random.default_rng([seed, 6])  # each lesson has its own stream

# %% [markdown]
# ## The case
#
# A line coats steel strip, and a gauge logs the thickness each hour, in micrometres. The first 300 hours were
# a good run, and will be our Phase I. You are asked whether anything has changed since. The line and its file are simulated, so that at
# the end we can look up the truth.

# %% alt="Simulated coating thickness in the training hours. One observation lies far below all the others."
folder = tempfile.TemporaryDirectory()
export = Path(folder.name) / "line2.csv"
plant.write_export(export, rng)
print(*export.read_text().splitlines()[:7], "...\n", sep="\n")

raw = spc.read_series(export, column="Thickness")
raw.iloc[:300].plot(ylabel="Thickness (µm)", title="Simulated coating line, the first 300 hours")
plt.show()

# %% [markdown] tags=["slide"]
# ## Look at the data before you fit anything
#
# ![](figure)
#
# - The low value is a slipped decimal point. Mark it as missing, and keep its row.
# - Remove a value only when you can name the cause.

# %% [markdown]
# ### Step 1. Look, and clean with a reason
#
# The file has a title, semicolons and decimal commas, and runs backwards. `read_series` copes, and says what it
# found. Read its warnings. Then look at the plot, where one observation is impossible.

# %%
print(raw.loc[raw.idxmin() - pd.Timedelta(hours=1) :].head(3).to_string())
thickness = raw.where(raw > 10)

# %% [markdown]
# That is a slipped decimal point. We mark it as missing, and do not delete the row, which would make
# neighbours of two observations that are two hours apart. Remove a value only when you can name the cause. A value that
# is merely surprising is what the chart is for.
#
# ### Step 2. Fit and check
#
# All choices are made on the training hours alone. Had we looked at the rest first, we could have tuned the
# chart until it said what we expected. We try an AR(1), as in [Lesson 2](2_fit_check_chart.ipynb), and look at
# the autocorrelations that it leaves. Without `train`, `monitor` looks back over the observations that it fits.

# %% alt="The autocorrelations of the simulated thickness fade over a few hours. Those of the AR(1) residuals are near zero, except at lag 8."
training = spc.monitor(thickness.iloc[:300], model="ar", order=1, scheme="shewhart")
print(training)

lags = np.arange(1, 11)
memory = training.to_frame()[["value", "z"]].apply(lambda x: [x.autocorr(lag) for lag in lags])
n = training.to_frame()["z"].count()
ljung_box_p = chi2.sf(n * (n + 2) * np.sum(memory["z"] ** 2 / (n - lags)), len(lags) - 1)
plt.axhspan(-2 / np.sqrt(300), 2 / np.sqrt(300), color="0.9", label="Range if independent")
plt.bar(lags - 0.2, memory["value"], 0.4, label="Observations")
plt.bar(lags + 0.2, memory["z"], 0.4, label="Residuals of the AR(1)")
plt.gca().set(title="Simulated coating line, Phase I", xticks=lags)
plt.gca().set(xlabel="Lag (hours)", ylabel="Autocorrelation")
plt.legend()
plt.show()

# %% [markdown] tags=["slide"]
# ## Make every choice on the Phase I data alone
#
# ![](figure)
#
# - An AR(1) passes the Ljung-Box test (p = {{ ljung_box_p:.2f }}), although one bar stands out.

# %% [markdown]
# One autocorrelation of the residuals stands out, at lag {{ memory["z"].abs().argmax() + 1 }}. At a real plant you would ask whether anything happens on that cycle. (In this
# simulation nothing does, and the bar is chance.) The Ljung-Box test of all ten lags has the p-value {{ ljung_box_p:.2f }}, and `monitor` gives no warning of a non-normal shape,
# so we accept the model. Chance alone gives
# {{ 300 * 0.0027:.1f }} alarms in 300 points on average, so one or two are no surprise. A cluster of them would mean that the run was not so good.
#
# The thickness also sags in the last hours of Phase I, and `monitor`, which searches the training data for changes, may warn of a step there.
# That search has false alarms like any other. At a real plant you would ask what happened in those hours, and exclude them if there was a cause.
# We know of none (the sag too is chance), so we keep them.
#
# ### Step 3. Design
#
# The plant will put up with one false alarm a month, which is 720 hours, and wants to know of a change of 1 µm.
# `monitor` tunes a CUSUM to that change, given in standard deviations (SDs) of the residuals, with the guarantee of [Lesson 5](5_short_training.ipynb). It also
# runs the chart, but before we look, what can the plant expect?

# %%
model = training.chart.model
shift = 1.0 / model.sigma
result = spc.monitor(
    thickness, train=300, model="ar", order=1, arl0=720, shift=shift, guarantee=0.9
)
expected = spc.run_length(result.chart.scheme, model.shift_response(shift))
designed = result.chart.scheme
print(f"CUSUM with k = {designed.k} and the limit h = {designed.limit:.2f}")
print(f"in-control ARL if the fit is exact: {spc.run_length(designed).arl:,.0f} hours")
print(
    f"hours to find the change: median {expected.quantile(0.5)}, 90% within {expected.quantile(0.9)}"
)

# %% [markdown] tags=["slide"]
# ## Say what the chart can do before you run it
#
# - The plant accepts one false alarm in 720 hours, and wants to know of a change of 1 µm.
# - The design is a CUSUM with $k = {{ designed.k }}$ and $h = {{ designed.limit:.1f }}$, which meets that ARL with 90% probability.
# - It finds half of such changes within {{ expected.quantile(0.5) }} hours, and 90% within {{ expected.quantile(0.9) }}.

# %% [markdown]
# The in-control ARL is far above 720 because the guarantee leaves room for errors in the fit. If the detection is too slow, the time to say so is now, and not after a miss.
#
# ### Step 4. Monitor

# %% alt="The chart of the last 120 hours. It is quiet at first, and then signals again and again."
result.plot(title="Simulated coating line, after the training hours").set_figwidth(8)
plt.show()

# %% [markdown] tags=["slide"]
# ## The first alarm comes hours after the change
#
# ![](figure)
#
# - Predict: how could the residuals tell us when the change began?

# %% [markdown]
# The CUSUM starts again from zero after each alarm, so alarms that keep coming mean that the change has lasted.
# The vertical line is the library's estimate of when it began. We now work that out for ourselves.
#
# ### Step 5. From an alarm to a finding
#
# An alarm says "by now", not "now". The time at which the change began is the **change point**, $\tau$. To estimate it, recall
# from [Lesson 3](3_run_lengths.ipynb) that a step leaves a known pattern in the residuals. For an AR(1) with the coefficient $\phi$, a step
# of one residual SD adds $u_0 = 1$ to the first standardized residual, and $u_j = 1 - \phi$ to the one $j$ hours later. After a step of $\delta$ SDs
# the standardized residuals are therefore
#
# $$z_{\tau + j} = \delta\, u_j + \text{independent noise of SD 1}, \qquad j = 0, 1, 2, \dots$$
#
# For a given $\tau$ this is a regression through the origin. Least squares gives the size and its standard error,
#
# $$\hat\delta = \frac{\sum_j u_j z_{\tau + j}}{\sum_j u_j^2}, \qquad \mathrm{SE}(\hat\delta) = \frac{1}{\sqrt{\sum_j u_j^2}},$$
#
# and the fitted step lowers the sum of squared residuals by
#
# $$R(\tau) = \hat\delta^2 \sum_j u_j^2 .$$
#
# We try every hour as $\tau$, and keep the one with the largest $R$. With normal noise, that is the maximum likelihood estimate.


# %% alt="The fit of a step peaks at one hour. The line speed drops at the same hour."
def fit_steps(z, pattern):
    """For each start: the size of a step in SDs, its standard error, and the squares explained."""
    rows = []
    for start in range(len(z)):
        seen = ~np.isnan(z[start:])
        u = pattern[: len(z) - start][seen]
        size = u @ z[start:][seen] / (u @ u)
        rows.append((size, 1 / np.sqrt(u @ u), size**2 * (u @ u)))
    return np.array(rows).T


z = result.to_frame()["z"]
pattern = model.shift_response(1.0).first(len(z))
sizes, size_errors, explained = fit_steps(z.to_numpy(), pattern)
best = explained.argmax()
began, size, size_se = z.index[best], model.sigma * sizes[best], model.sigma * size_errors[best]

speed = spc.read_series(export, column="Speed")
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4.2))
pd.Series(explained, z.index).plot(
    ax=top,
    ylabel="Sum of squares\nexplained, R",
    title="Simulated coating line: when did it begin?",
)
speed.loc[z.index].plot(ax=bottom, ylabel="Line speed\n(m/min)", color="C2")
for panel in (top, bottom):
    panel.axvline(began, color="0.3", linestyle=":")
plt.show()

# %% [markdown] tags=["slide"]
# ## Slide the step's pattern along the residuals
#
# A step of $\delta$ SDs at the time $\tau$ gives the residual $z_{\tau + j}$ the mean $\delta u_j$. Least squares gives
#
# $$\hat\delta = \frac{\sum_j u_j z_{\tau + j}}{\sum_j u_j^2}, \qquad R(\tau) = \hat\delta^2 \sum_j u_j^2$$
#
# - The change point is the $\tau$ that explains the most, $R(\tau)$.

# %% [markdown] tags=["slide"]
# ## The coating thickened by {{ size:.1f }} µm when the line slowed
#
# ![](figure)

# %% [markdown]
# How far can we trust that hour? We simulate 500 sets of residuals with a step of the fitted size at the fitted time, and
# estimate both again from each.

# %%
means = np.r_[np.zeros(best), sizes[best] * pattern[: len(z) - best]]
misses, sizes_again = [], []
for _ in range(500):
    trial_sizes, _, trial_explained = fit_steps(means + rng.standard_normal(len(z)), pattern)
    misses.append(abs(trial_explained.argmax() - best))
    sizes_again.append(model.sigma * trial_sizes[trial_explained.argmax()])
print(f"the hour is exact in {np.mean(np.equal(misses, 0)):.0%} of runs")
print(f"it is within 3 hours in {np.mean(np.less_equal(misses, 3)):.0%}")
print(
    f"standard error of the size: simulated {np.std(sizes_again):.2f} µm, formula {size_se:.2f} µm"
)

# %% [markdown]
# Both standard errors take the fitted model as exact, so the real uncertainty is somewhat larger.
#
# The library does this work for you. `result.events` gathers the alarms into upsets, and gives each its kind, start and size.

# %%
result.events.round({"size": 2, "size_se": 2})

# %% [markdown]
# We had not used the other column of the file, the line speed. It changes at the same time. So the report is short:
#
# > The coating has been {{ size:.1f }} µm thicker (standard error {{ size_se:.1f }}) since about {{ began:%H:%M on %d %B }}. The line
# > slowed at the same time. Check the drive, restore the speed, and see whether the thickness follows.
#
# The chart shows a coincidence, and restoring the speed is the experiment that would show a cause. The truth is a
# step of {{ plant.STEP }} µm at {{ plant.CHANGE:%H:%M on %d %B }}, and the first alarm after it came at
# {{ result.alarms[result.alarms >= plant.CHANGE][0]:%H:%M on %d %B }}.
#
# ### Step 6. Keep it running
#
# `result.chart` is the chart as it stands after the last observation. Keep it with `result.chart.save("line2.json")`, and
# `spc.Chart.load` brings it back, so that tomorrow's file continues where today's ended. Or do the daily run from a shell:
#
# ```text
# replication monitor tomorrow.csv --column Thickness --load line2.json --save line2.json
# ```
#
# Fit again only after a change that you *meant*, and only on data from after it.
#
# ## Reading a paper
#
# A printed table is data too. This project recomputes the printed results of four papers, and keeps each beside ours in a **ledger**.
# Most are simulated, and so have a **Monte Carlo standard error**, which comes from the finite number of runs. A result is
# *reproduced* if ours is within three standard errors of it, *inconclusive* if that margin is too wide to mean much, and
# *close* if it misses the margin but is within 5%. Otherwise it *differs*, or is *unavailable* for want of the data.

# %%
ledgers = {
    paper: read_ledger(paper) for paper in ("croux", "hryniewicz", "karaoglan", "vander_wiel")
}
everything = pd.concat(ledgers, names=["paper"]).reset_index()
pd.crosstab(everything["paper"], everything["verdict"])

# %% [markdown]
# Of the {{ len(everything):, }} results, {{ len(differing):, }} differ. That is no count of mistakes, because one detail that a paper leaves out can
# move a whole table. Where the text can be understood in several ways, we call each interpretation a *reading*, and count only the one that
# follows the text most closely. The ledger gives each difference the first of these causes for which there is evidence.
#
# | Cause | Evidence |
# |:--|:--|
# | other reading | The result matches under one other reading, which is the same for its whole table. |
# | misprint | It breaks a symmetry, or the run of its printed neighbours. |
# | contradiction | The paper's other printed numbers rule it out. |
# | counterexample | A statement in words fails in a case that two independent methods compute. |
# | unexplained | We have none of these. A guess is not a cause. |

# %%
differing = everything[everything["verdict"] == "differs"]
causes = differing["cause"].value_counts()
pd.crosstab(differing["paper"], differing["cause"], margins=True, margins_name="all")

# %% [markdown] tags=["slide"]
# ## A result that differs is not yet a mistake
#
# Of {{ len(everything):, }} printed results in four papers, {{ len(differing):, }} differ from ours.
#
# | Cause | Results |
# |:--|--:|
# | They match under another reading | {{ causes["other reading"] }} |
# | A misprint, a contradiction or a counterexample | {{ causes.drop(["other reading", "unexplained"]).sum() }} |
# | Unexplained | {{ causes["unexplained"] }} |
#
# - Judge a paper by its claims, and not by a count of cells.

# %% [markdown]
# Another reading accounts for {{ causes["other reading"] / len(differing):.0% }} of the differences, and {{ causes["unexplained"] / len(differing):.0% }} are unexplained.
# Some of those readings were found by search, and depart from the text. A match under one is evidence about the authors' program, and we never count it as reproduced.
# The counts also give one cell of a large table the same weight as a paper's main conclusion. So judge a paper by its **claims**, the things
# that its abstract and its conclusions assert. Each paper's notebook opens with its claims and says which of them hold, and
# [Claims and the ledger](../../docs/ledger.md) gives the rules.
#
# Here are four checks that you can make of any paper.
#
# ### 1. Does it have the symmetries that it must?
#
# A two-sided chart on a normal process sees a shift up as fast as the same shift down. Table 6 of
# [Hryniewicz and Kaczmarek-Majer](../hryniewicz.ipynb) prints both ARLs. Here is one pair, which we picked because it looks
# uneven. `paper_se` is the standard error that we work out from their number of runs.

# %%
pair = ledgers["hryniewicz"].loc["table6"].xs("w=0.9", level="column").loc[["shift=-2", "shift=2"]]
pair[["published", "paper_se"]].round(1)

# %% [markdown]
# Their difference is {{ abs(pair["published"].astype(float).diff().iloc[1]) / np.hypot(*pair["paper_se"]):.1f }} standard errors.
# That is suspicious, but it is not conclusive, and the ledger calls neither number a misprint. Search many pairs, and some will be that far
# apart by chance.
#
# Always ask for the standard error. If each observation signals with a small probability $p$, the run length is geometric. Its mean is $1/p$ and its
# SD is $\sqrt{1 - p}\,/p$, which is almost the same. So an in-control ARL that is the average of $N$ simulated runs has
#
# $$\mathrm{SE} \approx \text{ARL} / \sqrt{N} .$$
#
# That is 3% for 1,000 runs, whatever number of digits is printed. Fitted parameters or a fading shift can make it larger.

# %% [markdown] tags=["slide"]
# ## Check 1: test the symmetries, with a standard error in hand
#
# $$\mathrm{SE} \approx \text{ARL} / \sqrt{N} \quad \text{for } N \text{ runs}$$
#
# - A shift up and the same shift down must have the same ARL.
# - One table prints {{ pair["published"].iloc[0] }} and {{ pair["published"].iloc[1] }}. That is suspicious, but we searched many pairs.

# %% [markdown]
# ### 2. Do its tables agree with each other?
#
# {{ cite("karaoglan2014") }} simulate a chart for the trending process of [Lesson 4](4_trends_seasons_outliers.ipynb). Let a share $f$ of their runs
# signal without a shift, and a share $s$ with it. Their Table 6 prints $1 - f$ in its first row, and a "correct signal rate" $r$ in the others.
# We infer from its digits that $r = 1 - f/s$, so
#
# $$s = f / (1 - r) .$$
#
# Their Table 7 prints an ARL of 449 where no run signals, so we take a run without a signal to count as 449 observations. One that signals lasts
# at least 1. If the two tables describe the same runs, every ARL of their chart must therefore satisfy
#
# $$\text{ARL} \ge 449\,(1 - s) + s .$$
#
# Here is that bound for $\phi = 0.95$, with the shifts in the paper's own unit.

# %%
printed = ledgers["karaoglan"]["published"]
false_share = 1 - float(printed["table6", "delta=0.0", "phi=0.95"])
bounds = {}
for delta in (0.5, 1.0, 2.0, 3.0):
    share = false_share / (1 - float(printed["table6", f"delta={delta}", "phi=0.95"]))
    bounds[delta] = {
        "least possible": 449 * (1 - share) + share,
        "printed": float(printed["table7", f"phi=0.95 delta={delta}", "NRC"]),
    }
bounds = pd.DataFrame(bounds).T.rename_axis("shift")
bounds.round(1)

# %% [markdown] tags=["slide"]
# ## Check 2: a bound can show that two tables conflict
#
# If the share $s$ of runs signal, and the others count as 449, then
#
# $$\text{ARL} \ge 449\,(1 - s) + s$$
#
# - For one shift, Karaoglan and Bayhan's Table 6, as we read it, implies an ARL of at least {{ bounds.iloc[0, 0]:.0f }}.
# - Their Table 7 prints {{ bounds.iloc[0, 1] }}.
# - The bound assumes that both tables describe the same runs.

# %% [markdown]
# Each printed ARL is below its bound, so on this reading the two tables cannot both be right. That took no
# simulation, and it is what the ledger calls a contradiction. A bound is only as good as its assumptions, and Table 7 may have used larger shifts than Table 6.
# The conflict matters for the claims that the chart beats the residual charts, which rest on Table 7. The abstract claims less, that the chart can
# detect a shift, and Table 6 bears that out. The [Karaoglan notebook](../karaoglan.ipynb) judges these claims separately, and gives the evidence for our reading.
#
# ### 3. Can you recompute one number?
#
# [Vander Wiel](../vander_wiel.ipynb) gives an ARL of {{ claimed["published"] }} for a CUSUM with $k = 1$ and an in-control ARL of 250, after a step of 4 SDs in an IMA with
# $\lambda = 0.8$. The mean of the residuals then starts at 4, and shrinks by the factor $1 - \lambda = 0.2$ at each observation.
# Before you doubt a paper, doubt yourself, and compute it in two unrelated ways.

# %%
claimed = ledgers["vander_wiel"].loc["Sec 1.1", "cusum k=1 ARL0=250 lambda=0.8 shift=4", "arl"]
scheme = spc.Cusum(k=1.0).design(arl0=250)
computed = spc.run_length(scheme, spc.decaying_shift(4.0, 0.2))

upper, lower, lengths, t = np.zeros(20_000), np.zeros(20_000), [], 0
while upper.size:
    e = rng.normal(4 * 0.2**t, 1, upper.size)
    t += 1
    upper, lower = np.maximum(0, upper + e - 1), np.maximum(0, lower - e - 1)
    quiet = np.maximum(upper, lower) <= scheme.limit
    lengths += [t] * np.sum(~quiet)
    upper, lower = upper[quiet], lower[quiet]
print(
    f"numerical {computed.arl:.1f}, simulated {np.mean(lengths):.1f} ± {np.std(lengths) / np.sqrt(len(lengths)):.1f}"
)

# %% [markdown] tags=["slide"]
# ## Check 3: recompute one number in two unrelated ways
#
# | The ARL of Vander Wiel's example | |
# |:--|--:|
# | Printed | {{ claimed["published"] }} |
# | By numerical integration | {{ computed.arl:.1f }} |
# | By simulation | {{ np.mean(lengths):.1f }} ± {{ np.std(lengths) / np.sqrt(len(lengths)):.1f }} |
#
# - Then ask whether the difference matters to the paper's claims.

# %% [markdown]
# The two agree with each other and not with the page. Then ask whether it matters. Here it hardly does: the number
# illustrates a method, and the method is sound.
#
# ### 4. Is the comparison fair?
#
# A chart that signals more often detects more. [Croux, Gelper and Mahieu](../croux.ipynb) are open about this. They print the rate
# of false alarms (the **size**) beside the share of outliers that are detected (the **power**). Both of their charts aim at a size of 0.05,
# with limits at 1.96 estimated SDs, which is an in-control ARL of about 20.
# Here they are trained on 50 points, of which 5% are outliers.

# %%
croux = ledgers["croux"][["published", "reproduced"]]
rates = pd.concat(
    {
        rate: croux.loc[f"table1_{rate}", "n=50"].loc[["5%_HW", "5%_RHW"]].astype(float)
        for rate in ("size", "power")
    },
    axis=1,
).set_axis(["standard", "robust"])
rates["in-control ARL, about 1 / size", "published"] = 1 / rates["size", "published"]
rates["in-control ARL, about 1 / size", "reproduced"] = 1 / rates["size", "reproduced"]
rates.round(3).round({column: 0 for column in rates.columns[4:]})

# %% [markdown] tags=["slide"]
# ## Check 4: compare charts at the same false-alarm rate
#
# | Croux, Gelper and Mahieu, as printed | Power | Size | In-control ARL, about |
# |:--|--:|--:|--:|
# | Standard chart | {{ rates.iloc[0, 2]:.3f }} | {{ rates.iloc[0, 0]:.3f }} | {{ rates.iloc[0, 4]:.0f }} |
# | Robust chart | {{ rates.iloc[1, 2]:.3f }} | {{ rates.iloc[1, 0]:.3f }} | {{ rates.iloc[1, 4]:.0f }} |
#
# - Predict: does this table show which chart is better at equal sizes?

# %% [markdown]
# In their figures and in ours, the robust chart has the higher power, but also more than twice the false alarms. Part of the reason is that
# the outliers widen the standard chart's limits, which lowers both of its rates. The table alone cannot say which chart would win at equal sizes. The paper's claim is a different one, that outliers in the training data move the robust
# chart far less, and the [Croux notebook](../croux.ipynb) finds that it holds. Our
# [comparison](../comparison.ipynb) puts all charts at the same in-control ARL first.
#
# A difference is not a verdict on the authors. Papers are short, details get lost, and the mistake may be ours. Say what you
# computed, say what would explain the gap, and call a guess a guess.
#
# ## Exercises
#
# **Exercise 1.** Skip Step 1, and fit the AR(1) to the raw thickness. What happens to the residual SD and to the
# alarms? Does `model="robust-holt-winters"` find the change in the raw data? Use `train=300` and `arl0=720` for both, and look at *when* each signals.

# %% tags=["solution"]
careless = spc.monitor(raw, train=300, model="ar", order=1, arl0=720)
robust = spc.monitor(raw, train=300, model="robust-holt-winters", arl0=720)
for name, each in {"AR(1)": careless, "robust": robust}.items():
    print(
        f"{name}: residual SD {each.chart.model.sigma:.2f}, CUSUM with k = {each.chart.scheme.k} "
        f"and h = {each.chart.scheme.limit:.2f}; alarms before the change: "
        f"{np.sum(each.alarms < plant.CHANGE)}, after it: {np.sum(each.alarms >= plant.CHANGE)}"
    )

# %% [markdown] tags=["solution"]
# One value in 300 widens the limits {{ careless.chart.model.sigma / model.sigma:.1f }}-fold and hides the change. The robust model's SD is close to the
# {{ model.sigma:.2f }} of the cleaned data. But its forecast adapts to a step, so it has only a short window in which to see one, and it misses this one too. An alarm
# before the change is a false alarm. A robust model protects the limits, but it does not replace looking at the data and choosing a model that suits them.

# %% [markdown]
# **Exercise 2.** Make a `spc.Chart` from an AR(1), fitted on the 300 training hours, and `result.chart.scheme`. Monitor the next 60
# hours, save the chart, load it and monitor the last 60. Are the alarms
# those of one run over all 120? Why must the file hold more than the parameters?

# %% tags=["solution"]
chart = spc.Chart(spc.AR.fit(thickness.iloc[:300], order=1), result.chart.scheme)
today = chart.monitor(thickness.iloc[300:360])
today.chart.save(Path(folder.name) / "line2.json")
tomorrow = spc.Chart.load(Path(folder.name) / "line2.json").monitor(thickness.iloc[360:])
same = [*today.alarms, *tomorrow.alarms] == list(chart.monitor(thickness.iloc[300:]).alarms)
print(f"the same alarms: {same}")

# %% [markdown] tags=["solution"]
# The file also holds the model's memory and the CUSUM's sums. Without them each day would start cold, and evidence that
# straddles midnight would be lost.

# %% [markdown]
# **Exercise 3.** A paper reports in-control ARLs of 352.4 and 371.9 for two charts, each from 1,000 runs, and calls the second better. Is it? How many
# runs would it take to tell, at three standard errors?

# %% tags=["solution"]
gap, spread = 371.9 - 352.4, np.hypot(352.4, 371.9)
print(
    f"{gap / (spread / np.sqrt(1000)):.1f} standard errors; {(3 * spread / gap) ** 2:,.0f} runs each are needed"
)

# %% [markdown] tags=["solution"]
# The SD of each run length is about its mean, so the difference has the standard error $\sqrt{352.4^2 + 371.9^2}/\sqrt{N}$. The gap is
# well within the noise. (This paper is made up; the habit is not.)

# %% [markdown]
# **Exercise 4.** Keep the CUSUM and the step of the third check, and find a $\lambda$ at which Vander Wiel's ARL *would* be right. Does that show that the paper used it?

# %% tags=["solution"]
by_lam = pd.Series(
    {
        lam: spc.run_length(scheme, spc.decaying_shift(4.0, 1 - lam)).arl
        for lam in (0.4, 0.5, 0.6, 0.7, 0.8)
    }
)
print(by_lam.round(1).rename_axis("λ").to_string())

# %% [markdown] tags=["solution"]
# A $\lambda$ between 0.5 and 0.6 would do. The paper says that it used its Figure 6, which stops at $\lambda = 0.5$, where the ARL is {{ by_lam[0.5]:.1f }}.
# That may have been read off the plot as {{ claimed["published"] }}, but this is only a guess, and the ledger leaves the difference unexplained. With one free constant you can match any one number. A reading earns trust when it fits numbers that were *not* used to choose it.

# %% [markdown]
# ## Summary
#
# - Look at the data first. Mark a value as missing only when you can name its cause, and keep its row.
# - Choose the model and the scheme on Phase I alone, and say beforehand how fast the chart will be.
# - An alarm is not a finding. Estimate when the change began and how large it is, and look for what else changed then.
# - Check a paper for its symmetries, for agreement between its tables, by recomputing one number, and for the fairness of its comparisons.
# - Look for the cause of a difference, and judge a paper by its claims.
#
# ## Further reading
#
# The reading for this lesson is {{ cite("karaoglan2014") }}. Make the four checks on its Tables 5 to 7 yourself, and then compare your notes with the
# [Karaoglan notebook](../karaoglan.ipynb). The other three papers are listed below. {{ cite("montgomery2009") }} describes what an organisation
# should do after an alarm. [Lesson 12](12_plant_case_study.ipynb) is a second case study, on a real file whose truth nobody can look up.
#
# {{ references("karaoglan2014", "croux2010", "hryniewicz2016", "vanderwiel1995", "montgomery2009") }}

# %% [markdown] tags=["slide"]
# ## Check your own data and other people's tables in the same way
#
# - Look first, and clean only with a reason.
# - Make every choice on Phase I.
# - Turn an alarm into a time, a size and a suspected cause.
# - Ask every printed number for its standard error.
# - Say what you computed, and call a guess a guess.

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
assert raw.idxmin() == plant.SLIPPED_DECIMAL
assert training.chart.model == spc.AR.fit(thickness.iloc[:300], order=1)
assert len(training.alarms) <= 2
assert abs(began - plant.CHANGE) <= pd.Timedelta(hours=3)
assert (result.alarms >= plant.CHANGE).sum() > 1
assert 2 < abs(pair["published"].astype(float).diff().iloc[1]) / np.hypot(*pair["paper_se"]) < 3.3
assert (bounds["printed"] < bounds["least possible"]).all()
np.testing.assert_allclose(np.mean(lengths), computed.arl, rtol=0.08)
assert (rates.loc["robust", "size"] > 2 * rates.loc["standard", "size"]).all()
assert (rates.loc["robust", "power"] > rates.loc["standard", "power"]).all()
assert computed.arl > 2 * float(claimed["published"])
assert careless.alarms.empty
assert not (robust.alarms >= plant.CHANGE).any()
assert thickness.iloc[295:300].mean() < model.mean - 1
assert robust.chart.model.sigma < 1.3 * model.sigma
assert lags[memory["z"].abs() > 2 / np.sqrt(300)].tolist() == [8]
assert ljung_box_p > 0.05
assert spc.run_length(designed).arl > 2 * 720
np.testing.assert_allclose(np.std(sizes_again), size_se, rtol=0.2)
assert abs(size - plant.STEP) < 3 * size_se
assert result.events["kind"].tolist() == ["step"]
assert abs(result.events["start"].item() - began) <= pd.Timedelta(hours=3)
assert abs(result.events["size"].item() - size) < size_se
assert causes.sum() == len(differing)
assert "misprint" not in pair["cause"].tolist()
below_bound = [("table7", f"phi=0.95 delta={delta}", "NRC") for delta in bounds.index]
assert (ledgers["karaoglan"].loc[below_bound, "cause"] == "contradiction").all()
assert float(printed["table7", "phi=-0.475 delta=0.0", "NRC"]) == 449
assert float(printed["table6", "delta=0.0", "phi=-0.475"]) == 1
assert claimed["cause"] == "unexplained"
assert same
assert by_lam[0.5] < float(claimed["published"]) < by_lam[0.6]
