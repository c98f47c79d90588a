# %% [markdown]
# # A regression chart for a trending process
#
# *A replication of Karaoglan and Bayhan (2014), "A regression control chart for autocorrelated
# processes".*
#
# A tool wears and a mixture settles, so some healthy processes drift along a line, and their
# readings are correlated too. The usual remedy is to chart the errors of a model, but then the
# operator no longer sees the process. The paper proposes the **new regression control (NRC)
# chart**, which draws three parallel lines around the readings themselves, and reports that it
# often detects a shift sooner than charts of the errors. Does it?
#
# ## What replicates
#
# The chart does. Its reported speed does not.
#
# {{ summary(ledger) }}
#
# - **Table 5**, a worked example, agrees with our runs, and its digits reveal how the paper's data
#   were made.
# - **Table 6**, the rate of correct signals, agrees in {{ agreeing(table6) }} cells, under a
#   definition that we infer from its digits. It is not a detection rate.
# - **Table 7**, the run lengths, does not reproduce, and cannot hold together with Table 6.
# - **We advise against using the chart.** Its limits depend on the units and the origin of the data,
#   and on observations yet to come. The last section gives a sound chart on the original scale.
#
# A result is *reproduced* if it is within three Monte Carlo standard errors, ours and the paper's
# combined, plus rounding. It is *inconclusive* if that margin is too wide to mean much, and *close*
# if it misses the margin but is within 5%.

# %% tags=["parameters"]
seed = 1
runs = 1000  # simulated series for each cell of Tables 5 to 7
side_runs = 1000  # for each alternative reading, and for the traps
comparison_runs = 200  # for each cell of the last section
arl0 = 370  # the in-control ARL of every chart in the last section
output_dir = "build/quick"

# %%
import pandas as pd

import replication as spc
from replication.papers.karaoglan import clues, comparison, experiments, figures, findings, traps
from replication.papers.karaoglan.presentation import (
    agreeing,
    by_reading,
    comparison_in_shape,
    counts_in_shape,
    first_signal,
    label,
    percentiles,
    signal_counts,
    summary,
)
from replication.papers.karaoglan.process import CAP, SLOPE, Reading
from replication.simulation import random_stream
from replication.study.report import Report
from replication.study.tables import LEGEND, data_table, paper_table

report = Report("karaoglan", output_dir)
ledger = report.ledger
labels = {"row_labels": label, "column_labels": label}

# %% [markdown]
# ## The method
#
# The process is a line plus AR(1) noise, and its level steps up by $\delta$ units $u$ at $t = 51$:
#
# $$Z_t = 0.2\,t + x_t + \delta u\,[t \ge 51], \qquad x_t = \phi x_{t-1} + \varepsilon_t,
#   \qquad t = 1, \dots, 500 .$$
#
# The chart takes $\phi$ as known. From all 500 points it computes the least-squares line
# $\beta_0 + \beta_1 t$, which is its centre line, and the errors $e_t = Z_t - \phi Z_{t-1}$, with
# mean $\bar e$ and SD $s_e$. Four more statistics set the width:
#
# - $V = \sqrt{s_e / (1 - \phi^2)}$, which the paper calls NRCVP;
# - $W$, called EWMAARZ, a smoothed root mean square of the errors;
# - $C^+$ and $C^-$, the mean distances by which the points pass above and below the band
#   $\phi^2 V / 2 + \beta_1 t \pm V/6$.
#
# For $\phi > 0$ and $\beta_0 \ge 0$ the limits are
#
# $$\mathrm{UCL}_t = \beta_1 t + \beta_0 + \phi\,(W + 3V) + D^+ - C^+/\phi^2 ,$$
#
# $$\mathrm{LCL}_t = \beta_1 t - \beta_0 - \phi\,(W + 3V) - D^- + C^-/\phi^2 .$$
#
# The paper's Tables 1 to 4 give $D^+$, $D^-$ and the other cases, by the sign of $\phi$ and the sign
# and size of $\beta_0$. The authors chose them by experiment. We implement every branch, in
# `replication/papers/karaoglan/nrc.py`.
#
# Here are the paper's two figures, for $\phi = 0.95$. Its series is not published, so ours is
# another draw.

# %%
examples = [experiments.example(seed, shift) for shift in (3.0, 0.5)]
report.save_table(pd.concat(examples), "figures_1_and_2")
report.show(
    figures.example_figure(examples[0], 1),
    "figure1",
    "A rising series that steps up at time 51, between wide parallel limits that were fitted to it.",
)
report.show(
    figures.example_figure(examples[1], 2),
    "figure2",
    "The same series with a small step, which can hardly be told from the unshifted one.",
)

# %% [markdown]
# With the large shift our chart {{ first_signal(examples[0]) }}, and with the small one it
# {{ first_signal(examples[1]) }}. The paper's chart signals after {{ ledger.printed("table5", "run_length", "3.0sigma") }}
# and {{ ledger.printed("table5", "run_length", "0.5sigma") }} points. To learn which is typical we
# need its design, and the text leaves two things open. Is the noise "$N(0, 4)$" of variance 4 or of
# SD 4? And what is the unit $u$ of a shift?
#
# ## What the example reveals (Table 5)
#
# Table 5 prints the statistics behind both figures to four decimals, and that answers both.
#
# ### First clue: the noise
#
# A variance would be usual under the root of $V$, so $s_e$ may look like a misprint of $s_e^2$. We
# can check. Each form turns the printed $V$ into an $s_e$, and $W^2$ must be very nearly
# $s_e^2 + \bar e^2$.

# %%
data_table(clues.noise_clue(ledger.printed), "From the printed numbers alone.", ".3f")

# %% [markdown]
# The formula was run as printed, and the errors have an SD a little over 4, the excess being what
# the trend leaves in them. So **the noise has SD 4**.
#
# ### Second clue: the shift
#
# The intercept and the mean error are both linear in the data. If the two columns are one series
# with two shifts, each gives the difference between the shifts, and the two answers must agree.

# %%
steps = clues.step_clue(ledger.printed)
data_table(steps, "The difference between the shifts of Table 5's two columns.", ".4f")

# %% [markdown]
# They agree to every digit for one shape only, a step at $t = 51$ of {{ steps.loc["step at t = 51"].mean():.4f }}. And
# $3\sqrt{4 / (1 - 0.95^2)}$ is {{ 3 * Reading().shift_unit(0.95):.4f }}. Two things follow.
#
# 1. **The unit is $u = \sqrt{4 / (1 - \phi^2)}$.** That is the SD of the process if 4 is a variance.
#    As the noise has SD 4, every shift is half as large as its label suggests.
# 2. The columns are 3 units apart, not 2.5. Most likely the statistics headed 0.5σ are those of
#    the unshifted series.
#
# We now simulate this design {{ runs:, }} times. The paper shows one run, so its margin of error is
# the whole spread between runs, and many verdicts can only be *inconclusive*.
#
# {{ LEGEND }}

# %%
example_runs = experiments.example_runs(runs, seed)
quieter = experiments.example_runs(side_runs, seed, Reading(noise_sd=2))
ledger.record(findings.table5(example_runs))
ledger.record(findings.table5(example_runs, "as labelled", as_labelled=True))
ledger.record(findings.table5(quieter, "noise SD 2"))
paper_table(ledger.frame("table5"), "Table 5: the mean of our runs, and their one run.", **labels)

# %%
ranks = percentiles(example_runs, ledger.printed)
report.save_table(ranks.rename_axis("column").reset_index(), "percentiles")
data_table(ranks, "The percentile of each printed value among our runs.", ".0f")

# %% [markdown]
# The printed statistics are those of an ordinary run. With noise of SD 2 they would not be: NRCVP would
# be near {{ ledger.ours("table5", "NRCVP", "0.5sigma", "noise SD 2"):.1f }}, not {{ ledger.printed("table5", "NRCVP", "0.5sigma") }}.
# The printed run lengths are lucky ones. Only {{ ranks.loc["0.5σ", "run length"]:.0f }}% of our runs find the small shift
# as fast, and {{ ranks.loc["3.0σ", "run length"]:.0f }}% the large one.
#
# ## What is a correct signal? (Table 6)
#
# By the text, a signal is correct if a shifted process falls outside the limits, or an unshifted one
# stays inside. The plain reading is the share of runs that signal after a shift, and that stay silent
# without one. It does not give the table.

# %%
performance = experiments.performance(runs, seed)
ledger.record(findings.table6(performance, "plain rate", plain=True))
paper_table(ledger.frame("table6", reading="plain rate"), "Table 6, read plainly.", **labels)

# %% [markdown]
# ### Third clue: the fourth decimal
#
# A share of 1,000 runs has three decimals. The first row does, but the others have four, so they
# must be ratios of something else. Let $F$ runs signal without the shift and $S$ runs with it, and try
#
# $$\text{rate} = 1 - F / S .$$
#
# We search every $F$ from 0 to 1,000 for one that gives all six shifted rates of a column, with
# whole numbers $S$. Each column has exactly one, and it is the count that its first row states.

# %%
data_table(
    clues.false_alarm_clue(ledger.printed), "The runs with a false alarm, F, found two ways."
)

# %% [markdown]
# The paper does not give this definition, but with it the table comes out.

# %%
ledger.record(findings.table6(performance))
table6 = ledger.frame("table6")
paper_table(table6, "Table 6, as 1 − F/S.", **labels)

# %% [markdown]
# This rate says how far a signal can be trusted, not how often a shift is found. A chart with no
# false alarms scores 1 even if it almost never signals. So the columns for negative $\phi$ test our
# code only weakly, and their verdicts turn on a single false alarm. The counts $S$ are the sharper test.

# %%
implied = clues.implied_counts(ledger.printed)
counts = signal_counts(performance, implied)
report.save_table(counts, "performance")
data_table(counts_in_shape(counts), "Runs in 1,000 that signal: ours (and as Table 6 implies).")

# %% [markdown]
# For positive $\phi$ the largest gap is {{ counts.query("phi > 0")["gap"].max():.1f }} standard errors. At $\phi = -0.95$ it is
# {{ counts.query("phi == -0.95")["gap"].max():.1f }}, so our formulas for negative $\phi$, parts of which are hard to read in
# our copy of the paper, are only partly confirmed. At $\phi = -0.475$ the perfect score for
# $\delta = 0.5$ goes with a chart that finds the shift in {{ counts.query("phi == -0.475 and shift == 0.5")["signalled"].item():.1% }} of our runs.
#
# The table also supports the rest of our reading. Change any one part of it, and a column fails.

# %%
others = {
    "noise SD 2": Reading(noise_sd=2),
    "process SDs": Reading(unit="process"),
    "noise SDs": Reading(unit="noise"),
    "limits without the shift": Reading(refit=False),
}
for name, reading in others.items():
    outcome = experiments.performance(side_runs, seed, reading, phis=(0.95, 0.475))
    ledger.record(findings.table6(outcome, name))
positive = ledger.frame("table6", reading=None).query("not column.str.contains('-')")
data_table(by_reading(positive), "Cells of Table 6 within the margin of error, by reading.")

# %% [markdown]
# ## Run lengths (Table 7)
#
# The **average run length** (ARL) is the mean number of points from the shift to the first signal.
# Table 7 sets the NRC chart beside three charts of the model's errors. After a step of $m$ noise SDs
# those errors have mean $m$ once and $(1 - \phi)\,m$ from then on, and the library's run-length
# engine turns that into an ARL without simulation. The NRC column comes from the runs of Table 6.
# A run with no signal counts as {{ CAP }}, the value printed where Table 6 has no false alarm.

# %%
units = {"main": Reading(), "process SDs": others["process SDs"], "noise SDs": others["noise SDs"]}
residual = {name: experiments.residual_arls(reading) for name, reading in units.items()}
ledger.record(findings.table7_residual(residual) + findings.table7_nrc(performance, implied))
paper_table(ledger.frame("table7"), "Table 7.", **labels)

# %% [markdown]
# Without a shift, {{ agreeing(ledger.frame("table7").query("row.str.endswith('delta=0.0')")) }} cells agree. With one, almost none does.
#
# ### The residual charts
#
# Their printed ARLs are mostly shorter than ours, as if they had been given larger shifts than the
# NRC chart. Other units fit a little better, but none fits most of the cells of any chart.

# %%
shifted = ledger.frame("table7", reading=None).query(
    "column != 'NRC' and not row.str.endswith('=0.0')"
)
data_table(
    by_reading(shifted), "Shifted cells within the margin of error, by the unit of the shift."
)

# %% [markdown]
# ### Tables 6 and 7 cannot both hold
#
# This needs no simulation. If only $S$ of 1,000 runs signal, the others count as {{ CAP }}, so
#
# $$\mathrm{ARL} \ge {{ CAP }}\,(1 - S / 1000) .$$
#
# At $\phi = 0.95$ and $\delta = 0.5$, Table 6 implies $S = {{ first["most"] }}$ and an ARL of at least
# {{ first["least_arl"]:.0f }}. Table 7 prints {{ first["printed_arl"] }}. In all, {{ implied["conflict"].sum() }} printed ARLs are below their bound.

# %%
first = counts.query("phi == 0.95 and shift == 0.5").iloc[0]
report.show(
    figures.conflict_figure(counts),
    "conflict",
    "For three values of phi, every printed ARL after a shift lies in the region that Table 6 rules out. Ours lie above it.",
)

# %% [markdown]
# At $\phi = 0.95$ the conflict does not rest on our definition of the rate: read plainly, Table 6 still demands
# {{ first["least_arl_plain"]:.0f }} in that cell. Nor does it help to average only the runs that signal, which gives us
# {{ first["arl_if_signalled"]:.0f }}. We do not know how the column was computed.
#
# The columns are not on one footing either. The NRC runs are cut off at {{ CAP }} and the others are
# not; cut off likewise, the X chart's in-control ARL of {{ x_chart["arl"]:.0f }} would be {{ x_chart["capped_arl"]:.0f }}. So the
# paper's conclusion, that NRC beats the residual charts at $\phi = 0.95$, finds no support here.
#
# ## What a practitioner must know
#
# A chart should give the same verdict in millimetres as in centimetres, and from any zero. The NRC
# formulas add terms of different dimensions, such as $W$ and the root of an SD, and the lower limit
# takes $-\beta_0$ where the centre line takes $+\beta_0$. Below is one healthy series, with
# $\phi = 0.475$, recorded in three ways. We convert the limits back to the same units.

# %%
x_chart = residual["main"].query("chart == 'X_residual' and shift == 0").iloc[0]
ways = traps.one_series_four_ways(seed)
report.save_table(ways, "four_ways")
report.show(
    figures.four_ways_figure(ways),
    "four_ways",
    "One series with four sets of NRC limits. Smaller units narrow them, adding 10 drops the upper limit into the data, and a late shift moves the limits of earlier points.",
)

# %% [markdown]
# Panel (d) shows another problem. The limits are computed from the series that they judge, so they
# **use future observations**. A shift at $t = {{ traps.LATE_SHIFT_TIME }}$ moves the limits of all the points before it. The
# paper's run length is therefore not a delay that an operator would see.
#
# This is no accident of one series. We take {{ side_runs:, }} healthy ones and change one thing at a time. Each
# share has a standard error of at most {{ 50 / side_runs**0.5:.1f }} points.

# %%
sensitivity = traps.sensitivity(side_runs, seed)
report.save_table(sensitivity, "sensitivity")
alarmed = sensitivity.set_index(["change", "value"])["false_alarm"]
report.show(
    figures.traps_figure(sensitivity),
    "traps",
    "The share of healthy runs with a false alarm goes from none to nearly all as the units, origin, slope or phi change. The limits cross for small positive phi.",
)

# %% [markdown]
# - **Units.** {{ alarmed["factor", 1]:.0% }} of the runs have a false alarm. Multiply the readings by 10, and {{ alarmed["factor", 10]:.0% }} do.
# - **Origin.** Add 10 to the readings, and {{ alarmed["origin", 10]:.0% }} do.
# - **Slope.** The trend stays in the errors and widens the limits. Halve it, and {{ alarmed["slope", 0.1]:.0% }} do.
# - **Weak correlation.** The terms $C^\pm/\phi^2$ pull the limits inwards. Up to $\phi = {{ sensitivity.query("change == 'phi' and crossed == 1")["value"].max() }}$
#   they **cross** in every run, so that every point signals. At $\phi = 0$ they are **undefined**.
#
# Our `nrc_chart` says so when it meets such data:

# %%
for phi, slope in [(0.0, 0.2), (0.1, 0.2), (0.475, -0.2)]:
    values = spc.TrendAR1(slope=slope, phi=phi, sigma=4).simulate(500, seed)
    print(f"phi = {phi}, slope = {slope}", *traps.objections(values, phi), sep="\n  ")

# %% [markdown]
# ## A sound chart on the original scale
#
# What the authors wanted is worth having, and it can be had. Fit the line $m_t$, $\phi$ and the
# noise SD $\sigma$ to training data, freeze them, and draw each reading within its prediction limits:
#
# $$m_t + \phi\,(Z_{t-1} - m_{t-1}) \pm L\sigma .$$
#
# This is the X chart of the errors, redrawn around the data. It uses only the past, ignores units and
# origin, and works for any slope and any $|\phi| < 1$. The library has it as `TrendAR1`, for use with
# any scheme. Here it watches a simulated *falling* trend, the case that the paper leaves open, which
# drops by four noise SDs at $t = 361$. The first alarm comes at $t = {{ result.alarms.min() }}$.

# %%
process = spc.TrendAR1(intercept=200, slope=-0.4, phi=0.475, sigma=4)
values = process.simulate(400, random_stream(seed, "karaoglan sound chart"))
readings = pd.Series(values, range(1, 401), name="Simulated reading")
readings.loc[361:] -= 4 * process.sigma

model = spc.TrendAR1.fit(readings.loc[:300])
result = spc.Chart(model, spc.Shewhart(3)).monitor(readings.loc[301:])

report.save_table(result.to_frame().reset_index(names="t"), "sound_chart")
report.show(
    result.plot(),
    "sound_chart",
    "A falling series within moving prediction limits, with alarms once it has dropped.",
)

# %% [markdown]
# ### At equal in-control ARL
#
# For a fair race, each chart is fitted on 500 clean points and watches a second run of the process
# from $t = 51$. We tune one number of each to a capped in-control ARL of {{ arl0 }}: the limit of the
# scheme, or a margin added to both NRC limits. NRC is told $\phi$, and the trend model must estimate it.
# NRC runs in two ways: **frozen** after training, as it could be used, and **refitted** to the
# watched series, as in the paper. Shifts are now in true process SDs, and each cell has {{ comparison_runs:, }} runs.

# %%
compared = comparison.compare(comparison_runs, seed, arl0)
report.save_table(compared, "comparison")
cell = compared.set_index(["phi", "slope", "chart", "shift"]).sort_index()
report.show(
    figures.comparison_figure(compared),
    "comparison",
    "ARL against shift for five charts. The trend AR(1) charts fall on both sides of zero for both slopes. The frozen NRC chart is slower, and nearly flat for negative phi. The refitted one is erratic.",
)

# %%
data_table(comparison_in_shape(compared, SLOPE), "The rising trend: ARL ± standard error.")

# %%
data_table(comparison_in_shape(compared, -SLOPE), "The falling trend: ARL ± standard error.")

# %% [markdown]
# - **The trend model's CUSUM beats the frozen NRC chart at every shift, slope and $\phi$.** Its
#   charts find shifts in both directions, and with the same noise they give the same results for both
#   slopes. Shewhart is the best of them under strong correlation, and the worst for a small shift
#   under weak correlation.
# - **Frozen, NRC is nearly blind for negative $\phi$.** It does best at $\phi = 0.475$, where it finds
#   a drop sooner than the trend model's Shewhart chart.
# - **Refitted, NRC sometimes seems the fastest, but that is hindsight.** At $\phi = -0.95$ with a rising
#   trend, a shift of 1 has an ARL of {{ cell.loc[(-0.95, SLOPE, "NRC, refitted", 1), "arl"]:.1f }}, and {{ cell.loc[(-0.95, SLOPE, "NRC, refitted", 1), "early"]:.0% }} of those runs signal
#   *before the shift has happened*. Hindsight hides shifts as well: at $\phi = 0.95$ a drop of 3 SDs has an ARL of
#   {{ cell.loc[(0.95, SLOPE, "NRC, refitted", -3), "arl"]:.0f }}, longer than with no shift at all.
# - **A falling trend with negative $\phi$ breaks NRC.** Without our margin its in-control ARL at $\phi = -0.475$ is
#   {{ cell.loc[(-0.475, -SLOPE, "NRC, frozen", 0), "untuned_arl"]:.1f }}.
#
# The trend model has a limit of its own. Here the second run starts again at $t = 1$, like a new tool.
# If the line is carried on beyond the training data, an error in its slope grows with time, so fit
# again before monitoring for longer than the training lasted.
#
# ## Differences and assumptions
#
# | Difference | What may explain it |
# |:--|:--|
# | Table 5's columns are 3 units apart, not 2.5 | Probably the first column holds the unshifted series. |
# | Table 6 is not the rate that the text describes | Its digits fit $1 - F/S$. |
# | At $\phi = -0.95$ more of our runs signal than Table 6 implies, for moderate shifts | A guess: we misread a term of Table 2 or 4. |
# | Our NRC run lengths are far longer (Table 7) | Unknown. The printed ones conflict with Table 6. |
# | Most of our residual charts are slower (Table 7) | A guess: they were given larger shifts. No unit that we tried fits. |
#
# | Reading | Assumption | Source |
# |:--|:--|:--|
# | main | The trend, the 500 points, the shift at $t = 51$, and the constants of all four charts | stated |
# | main | The noise has SD 4, $u = \sqrt{4/(1 - \phi^2)}$ and $x_1 = 10$ | inferred from Table 5 |
# | main | Table 5's first column, but for its run length, has no shift | inferred from Table 5 |
# | main | The first error, which has no predecessor, is 0 | chosen by fit to Table 5 |
# | main | The rate after a shift is $1 - F/S$, with the same noise for $F$ and $S$ | inferred from Table 6; the shared noise is our choice |
# | main | The limits are fitted to the series that they judge, shift included | inferred from Table 5 |
# | main | Only signals from $t = 51$ count | inferred from Section 3 |
# | main | A run lasts at most {{ CAP }} points | inferred from Table 7 |
# | main | For $\phi < 0$, $B_3 = \beta_1 / \lvert\phi\beta_0\rvert$, and Table 4's last row has the signed $\phi$ | inferred from an unclear copy |
# | main | The residual charts see the same shifts, start at $t = 51$ and know the model; the EWMA has fixed limits | inferred |
# | as labelled | Table 5's first column has a shift of 0.5 | stated |
# | plain rate | The rate after a shift is the share of runs that signal | inferred from the text |
# | noise SD 2 | 4 is the variance of the noise | stated, in the notation of equation 1 |
# | process SDs, noise SDs | The unit of a shift is the SD of the process, or of the noise | inferred from common usage |
# | limits without the shift | The limits are fitted to the series before the shift is added | inferred from common usage |

# %%
report.save_ledger()
