# %% [markdown]
# # Does model averaging rescue a chart built on little data?
#
# A replication of O. Hryniewicz and K. Kaczmarek-Majer, *Monitoring series of dependent observations
# using the sXWAM control chart for residuals*, Research Report RB/17/2016, Systems Research
# Institute, Polish Academy of Sciences.
#
# A chart for autocorrelated readings fits a model and watches its forecast errors. With twenty
# readings to learn from, the model is poor and false alarms come too soon. The paper's remedy is to
# average the fitted model with others. We recompute all {{ ledger.count():, }} of its legible table cells.
#
# {{ verdict_summary(ledger.frame(), layout.group) }}
#
# A cell is *reproduced* within three standard errors, *close* within 5%, and *inconclusive* when the
# simulation is too noisy to tell.
#
# - **The cost of estimating a chart replicates**: closely for independent readings, and for correlated
#   ones to within 5% in mean and median from 100 training readings on. For strong correlation in the
#   smallest samples it does not.
# - **The main claim does not follow from the method as described.** For AR(-0.9), the paper's sXWAM
#   chart lengthens the time to a false alarm by {{ printed_peak:.0f }}% at its best weight. Ours changes it by {{ our_peak:+.1f }}%.
# - **Three departures from the text bring back the shape of the printed curves.** They cut the largest gap in the
#   tables for 100 training readings from {{ fit_100.loc["main", "Largest gap, %"]:.0f }}% to {{ fit_100.loc["ten lags, cut", "Largest gap, %"]:.0f }}%. That the authors' program worked this way is our guess.
# - **Averaging can help**, but it is the older XWAM chart that does, and only for some processes. The
#   last section says when.

# %% tags=["parameters"]
seed = 1
independent_charts = 2000  # Table 1
dependent_charts = 1000  # Tables 2 to 4
xwam_charts = 1000  # Tables 5 and 6
sxwam_charts = 1000  # Tables 7 to 16
runs_per_chart = 3
comparison_charts = 400  # the last section
checked_charts = 20  # the check of the shortcut for Tables 1 to 4
runs_per_checked_chart = 200
output_dir = "build/quick"

# %%
import pandas as pd
from IPython.display import display

import replication as spc
from replication.papers.hryniewicz import audit, designs, figures, findings, layout, notes
from replication.papers.hryniewicz.benefit import against_wider_limits
from replication.papers.hryniewicz.distributions import arl_distributions
from replication.papers.hryniewicz.equations import autocorrelation_formulae
from replication.papers.hryniewicz.single_chart import approximation_error
from replication.papers.hryniewicz.weighted import alternative_excess, average_arls
from replication.study.report import Report
from replication.study.tables import LEGEND, data_table, paper_table, verdict_summary

report = Report("hryniewicz", output_dir)
ledger = report.ledger

# %% [markdown]
# ## Three charts
#
# The **residual chart** fits an autoregression to $n$ training readings by the Yule-Walker equations,
# with an order $p$ from 1 to 4 chosen by Akaike's BIC. It then plots the residuals
#
# $$z_t = x_t - a_1 x_{t-1} - \dots - a_p x_{t-p}$$
#
# and signals when one lies more than three SDs from their training mean.
#
# **XWAM** gives that model a weight $w$ and shares the rest among $k$ alternative models:
#
# $$z_t^* = w\, z_{t,0} + (1 - w) \sum_{j=1}^k w'_j\, z_{t,j}.$$
#
# To choose them, it simulates a template series from each candidate model, and keeps those nearest
# to the training sample by dynamic time warping.
#
# **sXWAM**, the paper's simplification, uses one alternative: the model in a bank of stationary ones
# whose autocorrelations are nearest to the sample's. At $w = 1$ both are the plain residual chart.

# %%
series = spc.AR(coefficients=(0.5,), sigma=1).simulate(90, seed)
series[60:] += 3
models = {"Plain": spc.AR.fit(series[:20]), "XWAM, w = 0.5": spc.XWAM.fit(series[:20], weight=0.5)}
report.show(
    figures.example(series, 20, 60, models),
    "example",
    "A simulated series with a shift, and the residuals of the plain and XWAM charts against their limits",
)

# %% [markdown]
# A chart is judged by its average run length (ARL), the mean number of readings until it signals.
# With no shift it should be long; with known parameters it is 370. Each training sample gives a
# different chart, so the paper reports the average ARL over many charts.
#
# ## Does averaging delay false alarms?
#
# The paper's main result is its Table 8. For strongly correlated processes, the in-control ARL of
# sXWAM rises as weight moves to the alternative, peaks near $w = 0.7$, and falls again.

# %%
sizes = {"charts": sxwam_charts, "runs": runs_per_chart, "seed": seed}


def record(arls):
    ledger.record(findings.weighted_findings(ledger.cells(), arls))


record(average_arls("sXWAM", layout.PROCESSES, [20, 100], **sizes))

# %%
record(average_arls("sXWAM", layout.PROCESSES, [20, 100], [designs.TEN_LAGS_CUT], **sizes))
curves = {"main": "Ours, as the text describes", "ten lags, cut": "Ours, with three departures"}
table8 = {process: ("table8", process) for process in layout.PROCESSES}
report.show(
    figures.weight_curves(ledger.frame(reading=None), table8, curves),
    "arl_by_weight",
    "In-control ARL of sXWAM against w for eight processes, trained on 100 readings: the printed curves bend, ours from the text are flat, and ours with three departures follow the printed ones",
)
peak, plain = ("table8", "AR(-0.9)", "w=0.7"), ("table8", "AR(-0.9)", "w=1.0")
printed_peak = 100 * (float(ledger.printed(*peak)) / float(ledger.printed(*plain)) - 1)
our_peak = 100 * (ledger.ours(*peak) / ledger.ours(*plain) - 1)

# %% [markdown]
# At $w = 1$ we agree with the paper to within 5% for every process. From there, the method as
# described gives nearly flat lines: neither the peak, nor the collapse of AR(0.7,-0.9). This is to be
# expected. The model nearest to the estimated one is almost the same model, and averaging the two
# changes little, as the authors themselves remark of weaker correlation. We return to the dashed
# lines below.
#
# XWAM is another matter. Its alternatives lie far from the estimate, and the in-control ARL rises
# as the paper says. The levels differ, as they may: the paper does not give its templates. They come
# nearer if the limits use the average of two residual SDs, the estimate's and the alternatives',
# instead of the SD of the averaged residual. Of the {{ fit_xwam.loc["main", "Cells"] }} cells of Tables 5 and 6, {{ fit_xwam.loc["averaged SDs", "Reproduced or close"] }} are then
# reproduced or close, against {{ fit_xwam.loc["main", "Reproduced or close"] }}.

# %%
xwam_readings = [designs.MAIN, designs.AVERAGED_SDS, designs.LONG_TEMPLATES]
xwam_sizes = {**sizes, "charts": xwam_charts}
record(average_arls("XWAM", ["AR(0)", "AR(0.5)"], [20], xwam_readings, **xwam_sizes))
fit_xwam = audit.agreement(ledger.frame("table5", "table6", reading=None))
xwam_rows = {
    "AR(0), no shift": ("table5", "shift=0"),
    "AR(0), shift of 1": ("table5", "shift=1"),
    "AR(0.5), no shift": ("table6", "shift=0"),
    "AR(0.5), shift of 3": ("table6", "shift=3"),
}
xwam_curves = {"main": curves["main"], "averaged SDs": "Ours, with averaged SDs"}
report.show(
    figures.weight_curves(ledger.frame(reading=None), xwam_rows, xwam_curves),
    "xwam_by_weight",
    "ARL of XWAM against w, trained on 20 readings: printed and regenerated values move in the same direction",
)

# %% [markdown]
# ## What a short training sample costs
#
# An average over charts hides how much they differ. A user has one chart, and its true in-control
# ARL is one draw from the distributions below.

# %%
independent = arl_distributions(0.0, charts=independent_charts, seed=seed)

# %%
dependent = [arl_distributions(rho, charts=dependent_charts, seed=seed) for rho in (-0.9, -0.5)]

# %%
dependent += [arl_distributions(rho, charts=dependent_charts, seed=seed) for rho in (0.5, 0.9)]
distributions = pd.concat([independent, *dependent])
ledger.record(findings.distribution_findings(ledger.cells(), distributions))
report.save_table(distributions, "arl_distributions")
report.show(
    figures.arl_spread(distributions, ledger.frame()),
    "arl_by_training_size",
    "The spread of a chart's true in-control ARL narrows towards 370 as the training sample grows from 20 to 2,000 readings",
)
spread = independent.query("chart == 'residuals'").set_index(["size", "statistic"])["value"]

# %% [markdown]
# Take the residual chart on independent readings. Trained on 20 of them, its mean ARL of
# {{ spread[20, "AvgARL"]:.0f }} looks safe, but a few charts with very wide limits carry that mean. Half of all charts
# are below {{ spread[20, "MedARL"]:.0f }}, and one in twenty is below {{ spread[20, "q05"]:.0f }}. Even with 500 readings, the middle 90% run from
# {{ spread[500, "q05"]:.0f }} to {{ spread[500, "q95"]:.0f }}.
#
# The printed medians lie on ours for independent readings. For strong correlation and up to 40
# readings they are higher, and we have not found why. From 100 correlated readings on they are a
# little lower, by a gap that shrinks as the sample grows. There the paper's own Table 8 is nearer to
# us than to its Table 4.
#
# ## Where we agree
#
# Each mark is one printed cell, in its place in its table. Gaps are cells that are illegible in our
# copy of the paper. "Order 2" to "order 4" are AR(0.7,-0.9) and its two extensions.

# %%
report.show(
    figures.verdict_map(ledger.frame()),
    "verdict_map",
    "The verdict of every cell of the sixteen tables; differences gather at small samples, strong correlation and low weights",
)

# %% [markdown]
# The cells of a row share their simulated charts, in the paper and here, so they tend to agree or
# differ together. The counts are not counts of independent tests.
#
# ## A reading that gives the printed curves
#
# Two things in Table 8 point away from the text.
#
# **The peak.** The SD of an averaged residual is less than the average of the two SDs. Limits built
# on the average would be too wide between $w = 1$ and $w = 0$, and right at both ends: a peak. For
# it to be as high as printed, the alternative must fit strongly correlated data clearly worse than
# the estimate does, and weakly correlated data about as well.
#
# **The collapse.** A poor model alone does not double the false alarms, because its limits widen
# with its residuals. That takes limits from one model and monitoring with another.
#
# We tried dozens of combinations of such ideas, so a good fit may owe something to the search. These
# four tell the story:
#
# | Reading | Departure from the text |
# |:--|:--|
# | averaged SDs | The limits use $w\hat\sigma_0 + (1 - w)\hat\sigma_1$, the average of the two models' residual SDs. |
# | short bank | Averaged SDs, and a bank whose coefficients stop at ±0.8. |
# | ten lags | Averaged SDs, and the alternative is the model of any order up to 4 that is nearest to the *estimated model* on ten autocorrelations. |
# | ten lags, cut | As "ten lags", but monitoring uses only the alternative's first $p$ coefficients, $p$ being the estimated order. |

# %%
steps = [designs.AVERAGED_SDS, designs.SHORT_BANK, designs.TEN_LAGS]
record(average_arls("sXWAM", layout.PROCESSES, [100], steps, **sizes))

# %%
readings = [designs.MAIN, *steps, designs.TEN_LAGS_CUT]
names = [reading.name for reading in readings]
large = ledger.frame(*layout.SXWAM_TABLES[1::2], reading=None)
fit_100 = audit.agreement(large).loc[names]
comparison = audit.landmarks(large).loc[["printed", *names]].join(fit_100.iloc[:, 2:])
display(
    data_table(
        comparison, "Three landmarks, and the gaps over all the sXWAM cells for n = 100.", ".1f"
    )
)

excess = pd.DataFrame(
    {
        process: {
            r.name: alternative_excess(process, 100, r, charts=comparison_charts, seed=seed)
            for r in readings[1:4]
        }
        for process in ("AR(-0.9)", "AR(0.5)")
    }
)
report.save_table(excess.rename_axis("reading").reset_index(), "alternative_excess")

# %% [markdown]
# Averaged SDs alone do little, because the alternative's residual SD for AR(-0.9) is only
# {{ excess.loc["averaged SDs", "AR(-0.9)"]:.1f }}% above the estimate's. A short bank makes that {{ excess.loc["short bank", "AR(-0.9)"]:.1f }}%, but gives no collapse. Ten lags make it
# {{ excess.loc["ten lags", "AR(-0.9)"]:.1f }}%, against {{ excess.loc["ten lags", "AR(0.5)"]:.1f }}% for AR(0.5): under strong correlation, quite different models have nearly
# the same autocorrelations. Cutting the alternative then gives the peak, the collapse and the slower
# detection together, and {{ fit_100.loc["ten lags, cut", "Reproduced or close"] }} of the {{ fit_100.loc["main", "Cells"] }} cells are reproduced or close, against {{ fit_100.loc["main", "Reproduced or close"] }}.
#
# This reading is chosen by fit. The tables for $n = 20$ are a harder test of it.

# %%
table7 = {process: ("table7", process) for process in layout.PROCESSES}
table7["AR(0)"] = ("table9", "shift=0")  # the same quantity; Table 7's row is illegible
report.show(
    figures.weight_curves(ledger.frame(reading=None), table7, curves),
    "arl_by_weight_n20",
    "In-control ARL of sXWAM against w, trained on 20 readings: the reading with three departures bends where the printed curves do, but further",
)
fit_20 = audit.agreement(ledger.frame(*layout.SXWAM_TABLES[::2], reading=None))

# %% [markdown]
# It passes in part. Most curves bend in the right places but too far, and AR(0.9) stays too low.
# The largest gap falls from {{ fit_20.loc["main", "Largest gap, %"]:.0f }}% to {{ fit_20.loc["ten lags, cut", "Largest gap, %"]:.0f }}%, yet {{ fit_20.loc["ten lags, cut", "Reproduced or close"] }} of {{ fit_20.loc["main", "Cells"] }} cells are reproduced or close, against {{ fit_20.loc["main", "Reproduced or close"] }} under the text. So the
# reading is not the authors' program, though it may be near it. Only their code could settle that.
# Our counts and the library follow the text.
#
# ## Differences
#
# | Difference | What may explain it |
# |:--|:--|
# | Our sXWAM has no peak of the in-control ARL in $w$, and no collapse at $w = 0$ (Tables 7 to 16) | A guess: the program averaged the SDs, matched ten lags and cut the alternative. |
# | Our XWAM depends on $w$ in another way (Tables 5 and 6) | The paper does not give its templates. Averaged SDs close part of the gap. |
# | The plain chart's ARL for strong correlation in the smallest samples (Tables 2 to 4) | Unknown. Tables 4 and 7 also disagree with each other there. |
# | Some SDs and skewnesses of the ARL (Tables 1 to 3) | They rest on a few charts with very wide limits. |
# | Single cells are far from their neighbours | Likely misprints, of the paper or of our copy. |
# | Equations 11 and 12 give wrong autocorrelations above order 2 | A slip, which we correct. |
#
# ### Slips and contradictions
#
# **Equations 11 and 12** give the first two autocorrelations of a model in the bank as $r_1 = A_1$ and
# $r_2 = a_1 A_1 + a_2$. These hold only up to order 2. In the paper's own symbols they should read
#
# $$r_2 = B_1 + B_2 r_3, \qquad r_1 = A_1 + A_2 r_2 + A_3 r_3,$$
#
# with $r_3$ from equation 13, which is right.

# %%
formulae = autocorrelation_formulae(layout.PROCESSES["AR(0.7,-0.9,0.1,-0.2)"])
data_table(formulae, "Autocorrelations of the paper's AR(0.7, -0.9, 0.1, -0.2).", ".3f")

# %% [markdown]
# Equation 8 has a minus sign where "=" belongs. Equation 9 gives the more distant templates the
# larger weights, which may not be meant; we follow it as printed.
#
# **Some cells look misprinted.** The printed values were model-transcribed from a scan, so a slip may be the
# scan's and not the authors'. Each is judged as it stands.

# %%
data_table(audit.misprints(ledger.frame()), "Likely misprints.", ".1f")

# %% [markdown]
# **One quantity is sometimes printed twice, with two values.** Tables 1 to 6 are quoted from an
# earlier paper, perhaps from another program. No single program can match both values in the first line.

# %%
twice = audit.printed_twice(ledger.frame())
data_table(
    twice, "Average in-control ARL of the plain residual chart, runs stopped at 1,000.", ".1f"
)

# %% [markdown]
# ## How we computed it
#
# | Assumption of the main reading | Basis |
# |:--|:--|
# | Autocorrelations by eq. 3, coefficients by eq. 4, order by eq. 6, limits at three SDs of the averaged residual | stated |
# | Runs stop at 500,000 readings in Tables 1 to 3 and at 1,000 elsewhere | stated |
# | Shifts are in innovation SDs | stated for Tables 9 to 16; chosen by fit for Table 6, where the text suggests the process SD |
# | The paper has 200,000 charts in Table 1, 50,000 in Tables 2 and 3, 10,000 in Tables 7 to 16, and 5,000 runs of each | stated |
# | It has 50,000 in Table 4 and 10,000 in Tables 5 and 6 | inferred |
# | Orders run from 1 to 4, a fit that is not stationary is kept, and a stopped run counts as its cap | inferred |
# | A run is a new stationary series, shifted from its start; its first $p$ readings count but cannot signal | inferred from the shortest ARLs |
# | The bank has coefficients from -0.9 to 0.9 in steps of 0.1; an estimate of order $p$ meets the models up to that order | chosen by fit |
# | Eq. 6 divides the residual sum of squares by $n - p$ | chosen by fit |
# | Where eq. 6 takes the logarithm of a negative number, Tables 1 to 4 pass over that order and the rest drop the sign | chosen by fit |
# | XWAM keeps 5 of 19 AR(1) templates, as long as the sample and drawn afresh for each chart | chosen by fit |
# | The sample is centred and scaled by its residual SD before it meets the templates | our choice, so that units do not matter |
#
# The next table shows what some of these choices are worth. The paper calls its templates long; ours
# have 100 readings under "long templates". Table 9 hardly decides the rule for eq. 6: passing over the
# order suits its shifted rows, and dropping the sign its in-control row.

# %%
record(average_arls("sXWAM", ["AR(0)"], [20], [designs.ORDER_PASSED_OVER], **sizes))
record(average_arls("XWAM", ["AR(0.5)"], [20], [designs.PROCESS_SDS], **xwam_sizes))
ledger.record(notes.with_notes(ledger.frame(reading=None)))
choices = {
    f"Table {number}": audit.agreement(ledger.frame(f"table{number}", reading=None))
    for number in (5, 6, 9)
}
data_table(
    pd.concat(choices),
    "Agreement under other choices.",
    {"Median gap, %": ".1f", "Largest gap, %": ".0f"},
)

# %% [markdown]
# The paper's design needs some ten trillion simulated readings. Two shortcuts take minutes, and in every cell of
# the full run our standard error is no larger than the paper's.
#
# **Tables 5 to 16** need only an average over charts. We simulate {{ sxwam_charts:, }} sXWAM charts ({{ xwam_charts:, }} for XWAM)
# with {{ runs_per_chart }} runs each, and one path serves every weight and shift. This has no bias. A negative shift
# gets the value of the positive one, which is equal by symmetry.
#
# **Tables 1 to 4** need the ARL of each of {{ independent_charts:, }} or {{ dependent_charts:, }} charts. The residuals are a stationary
# Gaussian series, so the chance $q$ that one signals is known exactly, and
#
# $$P(\text{first signal at step } t) = q \, P(\text{no signal in the } t - 1 \text{ steps after a signal}).$$
#
# A few short paths estimate the last factor, and we hold the hazard constant once the process has
# forgotten the signal. That is an approximation, so we measure it against real runs of the same charts.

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
# ## The sixteen tables
#
# All are under the main reading, with a note on each gap in `data/results/hryniewicz.csv`:
# {{ LEGEND }}. In Tables 1 to 4, Avg, Std, Med and Skew are the mean, SD,
# median and skewness over charts, and MRL is a chart's median run length.


# %%
def show_tables(*numbers):
    for item in (f"table{number}" for number in numbers):
        rows, caption = ledger.frame(item), layout.caption(item)
        display(paper_table(rows, caption, column_labels=layout.heading))


# %% [markdown]
# ### The cost of estimating a chart

# %%
show_tables(1, 2, 3, 4)

# %% [markdown]
# ### XWAM

# %%
show_tables(5, 6)

# %% [markdown]
# ### sXWAM in control

# %%
show_tables(7, 8)

# %% [markdown]
# ### sXWAM after a shift

# %%
show_tables(*range(9, 17))

# %% [markdown]
# ## When does model averaging help, and by how much?
#
# A longer time to a false alarm is not yet a gain, since wider limits give that too. The fair test
# is to move the plain chart's limits until both charts have the same average in-control ARL, and
# then see which finds a shift of two innovation SDs sooner. We use weights that the paper recommends,
# 0.5 for XWAM and 0.7 for sXWAM.
#
# In the paper's tables, as we read them, the shift is there before the chart starts. In practice it
# comes while the chart is running, and the first residual takes all of it. We try both.

# %%
compared = list(layout.PROCESSES)[:6]
changes = against_wider_limits(
    compared, [20, 100], charts=comparison_charts, runs=runs_per_chart, seed=seed
)
report.save_table(changes, "against_wider_limits")
report.show(
    figures.benefit(changes, shift=2),
    "benefit",
    "XWAM and sXWAM relative to the plain chart: sXWAM is the same everywhere; XWAM detects sooner for independent or positively correlated data and later for negatively correlated or oscillating data",
)
report.save_ledger()
xwam = changes.query("chart == 'XWAM'").set_index(["process", "size"])
longer = xwam.query("onset == 'before' and shift == 0")["change"]
slower = xwam.query("onset == 'during' and shift == 2")["change"]
sxwam_change = changes.query("chart == 'sXWAM'")["change"].abs().max()

# %% [markdown]
# The left panel has three-sigma limits on both charts; the other two have equal in-control ARLs. The
# delays quoted below are those of the right panel.
#
# **sXWAM, as described, does not help.** In no case here does it differ from the plain chart by more
# than {{ sxwam_change:.1f }}%.
#
# **XWAM helps under moderate positive correlation, and for independent readings if the sample is
# short.** Trained on 20 readings of AR(0.5), it runs {{ longer["AR(0.5)", 20]:.0f }}% longer before a false alarm. At an equal
# false-alarm rate its delay is {{ -slower["AR(0.5)", 20]:.0f }}% shorter, and with 100 training readings still {{ -slower["AR(0.5)", 100]:.0f }}%. For independent
# readings the delay is {{ -slower["AR(0)", 20]:.0f }}% shorter with 20, and about the same with 100. Our guess at the reason is
# that the alternatives pull the estimate towards zero, and a weaker filter lets more of a shift through.
#
# **Elsewhere it has a price.** For AR(0.9) and 20 readings, its three-sigma limits cut the time to a
# false alarm by {{ -longer["AR(0.9)", 20]:.0f }}%, and it finds a shift no sooner once the chart is running; with 100 readings its
# delay is {{ -slower["AR(0.9)", 100]:.0f }}% shorter. For negative correlation the delay is longer: by {{ slower["AR(-0.9)", 20]:.0f }}% for AR(-0.9) and 20
# readings. For the oscillating AR(0.7,-0.9), which none of our AR(1) templates resembles, it is
# {{ 1 + slower["AR(0.7,-0.9)", 20] / 100:.0f }} times as long.
#
# These figures are for our templates. Use XWAM only with candidates that resemble your process.
