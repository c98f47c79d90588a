# %% [markdown]
# # A regression chart for a trending process
#
# {{ reference("karaoglan2014") }}
#
# A tool wears and a mixture settles, so some healthy processes drift along a line, with an
# autocorrelation $\phi$ about it. The standard remedy is a *residual chart* of a model's forecast
# errors, as {{ cite("alwan1988") }} proposed, but then the operator no longer sees the process. The
# paper's **new regression control (NRC) chart** draws three parallel lines around the observations
# themselves. The authors report that it often finds a shift $\delta$ in the mean sooner than three residual
# charts, as measured by the **average run length** (ARL), the mean number of observations up to a signal.
#
# {{ report.headline }}
#
# *Above: the NRC chart detects shifts, and our main reading (blue) meets the counts that the paper's
# Table 6 implies (rings). Taken literally (green), the text gives a chart that finds either few large
# shifts or all, depending on their unit. Below: no reading gives the printed lead at φ = 0.95.*
#
# ## What holds
#
# Our *main reading* is the design that we infer from the printed digits, and it reproduces Table 6. **In
# this design, which the authors appear to have run, claims 1, 2, 5 and 7 hold, claim 6 holds in part, and
# claims 3 and 4 fail.** The numbers below are its own, unless said otherwise.
#
# But its noise is larger than the text states, so two literal readings decide the verdicts. One counts shifts
# in *process SDs*, the standard deviation (SD) about the trend, and the other in *sample SDs*, which include the trend.
#
# {{ claims_table(claims) }}
#
# Apart from the claims, we find that the limits depend on the units of the data, so
# [we advise against using the chart](#our-own-findings).

# %% tags=["parameters"]
seed = 1
runs = 500  # simulated series for each cell of Tables 6 and 7
side_runs = 200  # for Table 5, each other reading, the constants, and changes of units and origin
comparison_runs = 100  # for each cell of the comparison at equal in-control ARL
arl0 = 370  # the in-control ARL of every chart in that comparison
output_dir = "build/quick"

# %%
import numpy as np
import pandas as pd

import replication as spc
from replication.papers.karaoglan import (
    clues,
    comparison,
    experiments,
    figures,
    findings,
    readings,
    remarks,
    rules,
    traps,
    tuning,
)
from replication.papers.karaoglan.claims import judge_claims
from replication.papers.karaoglan.presentation import (
    agreeing,
    by_reading,
    cell_counts,
    counts_in_shape,
    first_signal,
    label,
    percentiles,
    signal_counts,
)
from replication.papers.karaoglan.process import CAP, MAIN_DESIGN, PHIS, SLOPE
from replication.papers.karaoglan.readings import BEST_FIT, DESIGNS, LITERAL, MAIN_READING
from replication.simulation import random_stream
from replication.study.bibliography import cite, reference, references
from replication.study.claim_tables import claims_table, firmness_table, readings_table, rules_table
from replication.study.differences import Difference, differences_table
from replication.study.report import Report
from replication.study.tables import LEGEND, data_table, findings_table, paper_table

report = Report("karaoglan", output_dir)
ledger = report.ledger
ledger.define(*DESIGNS, readings.PLAIN_RATE, readings.AS_LABELLED)
cited = "karaoglan2014", "alwan1988", "mandel1969", "page1954", "roberts1959"
labels = {"row_labels": label, "column_labels": label}

# %% [markdown]
# ## The method
#
# ### The process
#
# The $N = 500$ observations $Z_t$ are a line plus first-order autoregressive, or AR(1), deviations
# $x_t$. From $t = 51$ on, their level is raised by a shift of $\delta$ units $u$:
#
# $$\begin{aligned}
# Z_t &= 0.2\,t + x_t + \delta u\,[t \ge 51], \\
# x_t &= \phi x_{t-1} + \varepsilon_t .
# \end{aligned}$$
#
# Here $x_1 = 10$, and the bracket is 1 when it is true and 0 otherwise. The noise $\varepsilon_t$ is
# independent and normal with an SD of 4, and $u = \sqrt{4/(1 - \phi^2)}$, which is
# half the process SD, that of $x_t$. We [infer both from Table 5](#how-we-read-the-paper).
#
# ### The statistics
#
# The chart extends the regression chart of {{ cite("mandel1969") }}. It takes $\phi$ as known, and
# computes the following from all $N$ observations.
#
# 1. The least-squares line $\beta_0 + \beta_1 t$, which is the centre line, and the SD $s$ of the
#    observations, trend included.
# 2. The errors $e_t = Z_t - \phi Z_{t-1}$, with $e_1 = 0$, their mean $\bar e$ and their SD $s_e$.
#    These give the *variation parameter*, which the paper calls NRCVP. Its $s_e$ is not squared:
#
#    $$V = \sqrt{s_e / (1 - \phi^2)} .$$
#
# 3. A smoothed size of the errors, which the paper calls EWMAARZ. With the smoothing constant
#    $\alpha = 0.8$ and the start $Q_1 = s_e$,
#
#    $$Q_t = \alpha e_t^2 + (1 - \alpha)\,Q_{t-1}, \qquad W = \sqrt{\textstyle\sum_t Q_t / N} .$$
#
# 4. The mean distances by which the observations pass above and below a band around the target
#    $M_t = \phi^2 V/2 + \beta_1 t$. The band's half-width is the allowance, or slack, $k = V/6$:
#
#    $$C^+ = \frac1N \sum_{t=2}^N \max(0,\, Z_t - M_t - k),$$
#
#    $$C^- = \frac1N \sum_{t=2}^N \max(0,\, M_t - k - Z_t) .$$
#
# ### The limits
#
# An observation signals if it is above the upper control limit or below the lower one:
#
# $$\mathrm{UCL}_t = \beta_1 t + \beta_0 + R + H + D^+ - G^+ ,$$
#
# $$\mathrm{LCL}_t = \beta_1 t - |\beta_0| - R - H - D^- + G^- .$$
#
# The authors chose the terms by experiment, and list them in their Tables 1 to 4. We have put in
# their constants, and gathered most of their terms into $R$, $H$ and $G^\pm$.
# The term $R$ is $(W/\bar e)^2$ if $\beta_0 < 0$, and otherwise 0. The next three depend on the sign
# of $\phi$, and $a$ stands for $|\phi|$.
#
# | Term | If $\phi > 0$ | If $\phi < 0$ |
# |:--|:--|:--|
# | $H$ | $\phi\,(W + 3V)$ | $\beta_1 s + \beta_1 W / \lvert\beta_0\rvert + 1.5\,\phi^2 V$ |
# | $G^+$ | $C^+/\phi^2$ | $4.5\,\phi^2 C^+$ |
# | $G^-$ | $C^-/\phi^2$ | $-1.5\,C^-$ |
#
# Last come $D^+$ and $D^-$, the paper's $D_2^\pm$. In them $L$ is 3 if $\phi > 0$ and 1.5 if
# $\phi < 0$, and $q = \beta_0^2 \beta_1 C^- / (L V^2 \phi^2)$.
#
# | Case | $D^+$ | $D^-$ |
# |:--|:--|:--|
# | $\beta_0 \le 0$ | $2L\phi\,(C^- - \beta_0)$ | $2L\phi\,(C^+ - \beta_0)$ |
# | $\phi > 0$ and $0 < \beta_0 \le \phi V$ | $\phi\beta_0 + 9\phi^2 C^- - \frac{C^+}{3\phi}$ | $\phi\beta_0 + 9\phi^2 C^- + \frac{C^+}{3\phi}$ |
# | $\phi > 0$ and $\beta_0 > \phi V$ | $\frac{2\beta_0}{3\phi} + \frac{\beta_0 C^-}{2V\beta_1}$ | $D^+ + 3\phi^2 C^-$ |
# | $\phi < 0$ and $\beta_0 > 0$ | $q + \frac{C^+}{a} - \frac{\beta_0/3 + C^-}{\phi^2}$ | $q + \frac{\beta_0 + 2C^- - L C^+}{a}$ |
#
# Here is the whole chart in code.


# %% tags=["method"]
def nrc_limits(z, phi, alpha=0.8, slack=1 / 6):
    t, a, L = np.arange(1, len(z) + 1), abs(phi), 3 if phi > 0 else 1.5
    b1, b0 = np.polyfit(t, z, 1)
    e = np.r_[0, z[1:] - phi * z[:-1]]
    V = np.sqrt(e.std(ddof=1) / (1 - phi**2))
    Q = [e.std(ddof=1)]
    for error in e[1:]:
        Q.append(alpha * error**2 + (1 - alpha) * Q[-1])
    W = np.sqrt(np.mean(Q))
    gap = (z - phi**2 * V / 2 - b1 * t)[1:]
    Cp, Cm = (np.maximum(0, side * gap - slack * V).sum() / len(z) for side in (1, -1))

    R = (W / e.mean()) ** 2 if b0 < 0 else 0
    if phi > 0:
        H, Gp, Gm = phi * (W + 3 * V), Cp / phi**2, Cm / phi**2
    else:
        H = b1 * z.std(ddof=1) + b1 * W / abs(b0) + 1.5 * phi**2 * V
        Gp, Gm = 4.5 * phi**2 * Cp, -1.5 * Cm
    if b0 <= 0:
        Dp, Dm = 2 * L * phi * (Cm - b0), 2 * L * phi * (Cp - b0)
    elif phi < 0:
        q = b0**2 * b1 * Cm / (L * V**2 * phi**2)
        Dp, Dm = q + Cp / a - (b0 / 3 + Cm) / phi**2, q + (b0 + 2 * Cm - L * Cp) / a
    elif b0 <= phi * V:
        Dp, Dm = (phi * b0 + 9 * phi**2 * Cm + side * Cp / (3 * phi) for side in (-1, 1))
    else:
        Dp = 2 * b0 / (3 * phi) + b0 * Cm / (2 * V * b1)
        Dm = Dp + 3 * phi**2 * Cm
    return b1 * t - abs(b0) - R - H - Dm + Gm, b1 * t + b0 + R + H + Dp - Gp


# %% [markdown]
# ### A run
#
# A run draws one series, adds the shift, and fits the limits to that same series. Its **run length**
# counts the observations from the shift to the first signal. A run with no signal counts as {{ CAP }},
# the ARL that the paper prints where it has no false alarm.
#
# The three residual charts watch the forecast errors $r_t$ of the true model, in noise SDs.
#
# - The **X chart**, or Shewhart chart, signals when $|r_t| > 3$.
# - The **EWMA chart** of {{ cite("roberts1959") }} keeps the exponentially weighted moving average
#   $E_t = 0.05\,r_t + 0.95\,E_{t-1}$, and signals when it is more than 2.5 of its long-run SDs from 0.
# - The **CUSUM chart** of {{ cite("page1954") }} keeps the two cumulative sums
#   $U^\pm_t = \max(0,\, U^\pm_{t-1} \pm r_t - 0.5)$, and signals when either exceeds 4.77.
#
# After a step of $m$ noise SDs, $r_t$ has the mean $m$ once and $(1 - \phi)\,m$ from then on. The
# library turns that into an ARL without simulation.


# %% tags=["method"]
def nrc_run(noise, phi, delta):
    t, x = np.arange(1, 501), [10.0]
    for epsilon in noise[1:]:
        x.append(phi * x[-1] + epsilon)
    z = 0.2 * t + x + delta * np.sqrt(4 / (1 - phi**2)) * (t >= 51)
    lower, upper = nrc_limits(z, phi)
    signals = t[((z < lower) | (z > upper)) & (t >= 51)]
    return signals.size > 0, min([*(signals - 50), 449])


def residual_arl(chart, phi, delta):
    schemes = {
        "X_residual": spc.Shewhart(3.0),
        "EWMA_residual": spc.Ewma.from_multiple(0.05, 2.5),
        "CUSUM_residual": spc.Cusum(0.5, 4.77),
    }
    m = delta * np.sqrt(4 / (1 - phi**2)) / 4
    return spc.run_length(schemes[chart], [m, (1 - phi) * m]).arl


# %% [markdown]
# The tables use faster code, which charts many series at once. On the same noise it gives the same runs.

# %% tags=["method"]
simulated = experiments.nrc_runs(runs, seed)
residual = experiments.residual_arls()

first_runs = simulated.query("run < 15")
noise = {phi: random_stream(seed, f"karaoglan {phi}").normal(0, 4, (15, 500)) for phi in PHIS}
for row in first_runs.itertuples():
    assert nrc_run(noise[row.phi][row.run], row.phi, row.shift) == (row.signalled, row.run_length)
for row in residual.itertuples():
    assert np.isclose(residual_arl(row.chart, row.phi, row.shift), row.arl, rtol=1e-9)
print(f"{len(first_runs)} NRC runs and {len(residual)} residual ARLs are the same in both codes.")

# %% [markdown]
# ## The results
#
# {{ cell_counts(ledger) }}
#
# A result is *reproduced* if it is within three Monte Carlo standard errors, ours and the paper's
# combined, plus rounding. It is *inconclusive* if that margin is too wide to mean much, and *close*
# if it misses the margin but is within 5%.
#
# ### The worked example (Figures 1 and 2, Table 5)
#
# The paper charts one series with $\phi = 0.95$ after two shifts, which it labels $\delta\sigma$. Its
# series is not published, so ours is another draw.

# %%
large, small = (experiments.example_chart(seed, shift) for shift in (3.0, 0.5))
report.save_table(pd.concat([large, small]), "figures_1_and_2")
report.show(
    figures.example_figure(large, 1),
    "figure1",
    "Figure 1: a rising series that takes a large step up at time 51, well above its unshifted copy, between wide parallel limits.",
)

# %%
report.show(
    figures.example_figure(small, 2),
    "figure2",
    "Figure 2: the same series with a small step, which can hardly be told from its unshifted copy.",
)

# %% [markdown]
# With the large shift our chart {{ first_signal(large) }}, and with the small one it
# {{ first_signal(small) }}. Table 5 describes one run, so its margin of error is the whole spread between
# runs, and many verdicts can only be inconclusive. Its statistics are those of an ordinary run, but only
# {{ ranks.loc["0.5σ", "run length"]:.0f }}% of our runs find the small shift as fast, and
# {{ ranks.loc["3.0σ", "run length"]:.0f }}% the large one.
#
# {{ LEGEND }}

# %%
example_runs = experiments.example_runs(side_runs, seed)
ledger.record(findings.table5(example_runs))
ranks = percentiles(example_runs, ledger.printed)
report.save_table(ranks.rename_axis("column").reset_index(), "percentiles")
paper_table(ledger.frame("table5"), "Table 5: the mean of our runs, and their one run.", **labels)

# %% [markdown]
# ### How often is a signal correct? (Table 6)
#
# The paper simulates 1,000 runs for each shift and each $\phi$, and we {{ runs:, }}. Let $F$ of the 1,000 signal
# without a shift, which is a false alarm, and $S$ with the shift. The first row of Table 6 is
# $1 - F/1000$. By the text the other rows would be $S/1000$, but
# [their digits](#the-correct-signal-rate) fit
#
# $$\text{rate} = 1 - F / S .$$

# %%
performance = experiments.performance(simulated)
ledger.record(findings.table6(performance))
implied = clues.implied_counts(ledger.printed)
counts = signal_counts(performance, implied)
report.save_table(counts, "performance")
gaps = counts.groupby("phi")["gap"].max()
paper_table(ledger.frame("table6"), "Table 6, as 1 − F/S.", **labels)

# %% [markdown]
# No cell differs. But this rate says how far a signal can be trusted, and not how often a shift is
# found. Any chart without false alarms scores 1, so the two columns for negative $\phi$, which rest on
# one false alarm, hardly test our code.
#
# The counts $S$ that the rates imply are the sharper test. They are the rings of the opening figure.
# For positive $\phi$ ours are within {{ gaps[[0.95, 0.475]].max():.1f }} standard errors of them. At $\phi = -0.95$ the gap reaches
# {{ gaps[-0.95]:.1f }}, so our formulas for negative $\phi$, which are hard to read in our copy, are only partly confirmed.
#
# ### How soon is a shift found? (Table 7)
#
# Without a shift the process is *in control*, and a long ARL is good; after a shift a short one is.

# %%
ledger.record(findings.table7_residual(residual) + findings.table7_nrc(performance))
table7 = ledger.frame("table7")
unshifted = table7["row"].str.endswith("=0.0")
paper_table(table7, "Table 7: the ARLs of three residual charts and of the NRC chart.", **labels)

# %% [markdown]
# Without a shift, {{ agreeing(table7[unshifted]) }} cells agree. With one, only {{ agreeing(table7[~unshifted]) }} do. The
# comparison is also uneven: the NRC chart has fewer false alarms, which costs it speed, and only its
# runs are cut off, which flatters it. We [level both](#at-equal-in-control-arl) below.
#
# ### Tables 6 and 7 conflict
#
# This needs no simulation. If only $S$ of 1,000 runs signal, the others count as {{ CAP }}, so
#
# $$\mathrm{ARL} \ge {{ CAP }}\,(1 - S / 1000) + S / 1000 .$$
#
# At $\phi = 0.95$ and $\delta = 0.5$, Table 6 implies $S = {{ first["most"]:.0f }}$ and an ARL of at least
# {{ first["least_arl"]:.0f }}. Table 7 prints {{ first["printed_arl"] }}. In all, {{ implied["conflict"].sum() }} printed ARLs are below their bound by more than
# noise. At $\phi = -0.475$ there are no false alarms, so Table 6 says nothing of $S$.

# %%
ledger.explain(clues.against_table6(implied))
first = counts.query("phi == 0.95 and shift == 0.5").iloc[0]
report.show(
    figures.conflict_figure(counts),
    "conflict",
    "For three values of phi, every printed ARL after a shift lies in the region that Table 6 rules out. Ours lie above it.",
)

# %% [markdown]
# With the rate as the text defines it, that cell would still need an ARL of {{ first["least_arl_plain"]:.0f }}. Averaging
# only the runs that signal gives us {{ first["arl_if_signalled"]:.0f }}. The bound does assume that both tables have the same
# shifts, as the text says. Table 7 may have used larger ones.
#
# ### The EWMA column behaves as another weight
#
# The charts of one row see the same shift, whatever its unit. So we find the step that gives the CUSUM its
# printed ARL, and predict the row's EWMA from it. With the stated weight of 0.05,
# {{ near["stated_ewma"] }} of the {{ len(predicted) }} predictions are within 10% of the printed value. With the
# weight 0.2 and the limit 2.86, the design of that weight for an in-control ARL of 370,
# **{{ near["fitted_ewma"] }} are**. The same step predicts only {{ near["x"] }} of the X column, which stays unexplained.

# %%
predicted = clues.ewma_clue(ledger.printed)
report.save_table(predicted, "ewma_clue")
near = ((predicted[["stated_ewma", "fitted_ewma", "x"]] - 1).abs() <= 0.1).sum()

fitted = experiments.residual_arls(DESIGNS[BEST_FIT]).query("chart != 'X_residual'")
ledger.record(findings.table7_residual(fitted, BEST_FIT.name))
ledger.name_reading(BEST_FIT.name, "Table 7")
effect = ledger.readings().set_index("name").loc[BEST_FIT.name]

# %% [markdown]
# Except at $\phi = 0.95$, most of those steps are near $\delta$ noise SDs. That unit and the weight 0.2 are the one
# [other reading](#other-readings-of-table-7) that we name for Table 7, for these two columns. Of their cells that differ, it
# reproduces {{ effect["reproduces"] }} and comes close to {{ effect["comes_close"] }}, mostly at $\phi = 0.475$ and $-0.95$; the few elsewhere may be luck.
# It breaks {{ effect["breaks"] }} cells there, but would break {{ broken_x.sum() }} in the X column. We chose it after seeing the table,
# so it is a hint about the authors' program, and none of these cells counts as reproduced.
#
# ### Remarks in words
#
# Section 2 of the paper remarks on the two constants and on the intercept, and Section 4 on small and moderate shifts.
# Section 2 names no measure of performance, so we use the *accuracy*: the share of runs that end rightly, if half of them have a shift.

# %%
printed = rules.printed_table(ledger.printed)
results = {MAIN_READING: rules.our_table(performance, residual)}
varied = tuning.vary_constants(side_runs, seed)
ledger.record(remarks.constants(varied))
ledger.record([remarks.signs(simulated), remarks.intercept_size(simulated)])
ledger.record(remarks.smaller_shifts(results[MAIN_READING], printed))
findings_table(
    ledger.frame("Sec 2", "Sec 4"),
    "The paper's remarks, under the main reading.",
    [
        "Step 3: the chart performs better with α = 0.8",
        "Step 4: it performs better with k = V/6",
        "Step 5: false alarms are rarer if intercept and slope have the same sign",
        "Step 5: a larger intercept helps if φ > 0, and harms if φ < 0",
        "Section 4: for small and moderate shifts, the ARL is good under strong correlation",
        "Section 4: for those shifts at φ = 0.475, it is competitive with the X chart",
        "Section 4: for moderate shifts at φ = −0.475, it is competitive with the residual charts",
    ],
)

# %% [markdown]
# The sign of the intercept matters greatly, as step 5 says, but in our runs the false alarms come with like signs.
# A larger intercept does help for positive $\phi$; we do not find the reverse for negative $\phi$.
#
# ## How firm the verdicts are
#
# The text gives the noise as $N(0, 4)$, where its notation makes 4 the variance, and it counts shifts in
# "σ". That may be the process SD, or the sample SD of its equation 7, which is
# about 29. Both readings follow the text, though neither gives Table 6. Each claim's
# [rule](#the-rules) is run on them, on the printed numbers, and on three readings that depart from the text.
#
# {{ firmness_table(claims) }}
#
# Claim 3 fails under every reading. Claim 7 fails only with the smaller noise of the text. For claim 6 the
# printed rates are taken as the text defines them; the counts that they imply at $\phi = -0.95$ run from about
# {{ strong_negative["most"].min() }} to {{ strong_negative["most"].max() }} in 1,000.

# %%
outcomes = {}
for reading in (LITERAL, readings.LITERAL_SAMPLE, BEST_FIT, readings.GRADUAL):
    design = DESIGNS[reading]
    outcomes[reading] = experiments.performance(experiments.nrc_runs(side_runs, seed, design))
    results[reading] = rules.our_table(outcomes[reading], experiments.residual_arls(design))
claims = judge_claims(results, printed)
report.save_claims(claims)
strong_negative = implied.query("phi == -0.95 and shift > 0")

drawn = {"printed": printed} | {reading.name: table for reading, table in results.items()}
drawn = pd.concat(drawn, names=["source"])[["signalled", "arl", "fastest", "slowest"]]
report.save_table(drawn.reset_index(), "speeds")
report.show(
    figures.headline_figure(results, printed, implied),
    "speed",
    "Two rows of four panels, one for each phi. Above, the share of runs in which NRC signals rises with the shift, and the main reading meets the counts that Table 6 implies; one literal reading lies far below it and one above. Below, NRC is printed as faster than the residual charts at phi = 0.95, and is faster under none of our readings.",
    headline=True,
)

# %% [markdown]
# ## Our own findings
#
# The paper claims nothing on these points, and no verdict rests on them.
#
# ### The limits depend on units and origin
#
# A chart should signal alike in millimetres and in centimetres, and from any zero. But the NRC
# formulas add terms of different dimensions, such as $W$ and the root of an SD. Below is one healthy
# series with $\phi = 0.475$, and its limits converted back to the same units.

# %%
ways = traps.one_series_four_ways(seed)
report.save_table(ways, "four_ways")
sensitivity = traps.false_alarm_sensitivity(side_runs, seed)
report.save_table(sensitivity, "sensitivity")
alarmed = sensitivity.set_index(["change", "value"])["false_alarm"]
last_crossed = sensitivity.query("change == 'phi' and crossed == 1")["value"].max()
report.show(
    figures.four_ways_figure(ways),
    "four_ways",
    "One series with four sets of NRC limits. Smaller units narrow them, adding 10 drops the upper limit into the data, and a late shift moves the limits of earlier observations.",
)

# %% [markdown]
# Of {{ side_runs:, }} such series, {{ alarmed["factor", 1]:.1% }} have a false alarm. Multiply the observations by 10, and
# {{ alarmed["factor", 10]:.0% }} do; add 10, and {{ alarmed["origin", 10]:.0% }} do. For positive $\phi$ up to {{ last_crossed }} the limits
# cross, so that every observation signals, and at $\phi = 0$ they are undefined.
#
# Panel (d) shows that the limits also **use future observations**, as they are computed from the series
# that they judge. The paper's run length is therefore not a delay that an operator would see.
#
# ### A sound chart on the original scale
#
# What the authors wanted is worth having, and it can be had. Fit the line $m_t$, $\phi$ and the noise SD
# $\sigma_\varepsilon$ to training data, and draw each later observation within its prediction limits:
#
# $$m_t + \phi\,(Z_{t-1} - m_{t-1}) \pm 3\sigma_\varepsilon .$$
#
# This is the X chart, redrawn around the data. It uses only the past, and does not depend on units or
# origin. In the library it is `Chart(TrendAR1.fit(train), Shewhart(3))`. Here it watches a simulated
# series that steps up by four noise SDs at $t = {{ step_time }}$.

# %%
rising = spc.TrendAR1(slope=SLOPE, phi=0.475, sigma=4)
t, step_time = np.arange(1, 401), 361
values = rising.simulate(t.size, random_stream(seed, "karaoglan sound chart"))
values = values + 4 * rising.sigma * (t >= step_time)

forecasts = spc.TrendAR1.fit(values[:300]).forecast(values[300:])
sound = pd.DataFrame({"t": t[300:], "value": values[300:]})
sound["lower"] = forecasts.mean - 3 * forecasts.sd
sound["upper"] = forecasts.mean + 3 * forecasts.sd
sound["alarm"] = ~sound["value"].between(sound["lower"], sound["upper"])

report.save_table(sound, "sound_chart")
report.show(
    figures.sound_chart_figure(sound, step_time),
    "sound_chart",
    "A rising series within moving prediction limits, with signals once it has stepped up.",
)

# %% [markdown]
# ### At equal in-control ARL
#
# Each chart is now fitted on 500 in-control observations, and watches a second run from $t = 51$. We tune all
# to an in-control ARL of {{ arl0 }}, the NRC chart by a margin on both limits, and cut all runs off at {{ CAP }}. The NRC
# chart is either **frozen** after training, as it could be used, or **refitted** to the watched series, as in
# the paper. Each point has {{ comparison_runs:, }} runs. Downward shifts go beyond what the authors claim.

# %%
compared = comparison.compare_at_equal_arl(comparison_runs, seed, arl0)
report.save_table(compared, "comparison")
at_equal_arl = compared.set_index(["phi", "slope", "chart", "shift"]).sort_index()
hindsight = at_equal_arl.loc[-0.95, SLOPE, "NRC, refitted", 1]
report.show(
    figures.comparison_figure(compared, SLOPE),
    "comparison",
    "ARL against shift for five charts on a rising trend. The three trend AR(1) charts fall on both sides of zero. The frozen NRC chart is slower than their CUSUM, and nearly flat for negative phi. The refitted one is often fast.",
)

# %% [markdown]
# The residual CUSUM beats the frozen NRC chart at every shift and $\phi$. The refitted chart is often among the fastest,
# which is in the paper's favour, but it has hindsight: at $\phi = -0.95$ and a shift of 1,
# {{ hindsight["early"]:.0% }} of its runs signal *before the shift has happened*.
#
# ## Differences
#
# {{ differences_table(groups) }}

# %%
table7 = ledger.frame("table7")
of_nrc = table7[table7["column"] == "NRC"]
groups = report.save_differences(
    [
        Difference(
            "NRC's printed ARLs are shorter than Table 6 allows",
            "Too few runs signal by the paper's Table 6 for ARLs so short. A guess: Table 7 used larger shifts.",
            of_nrc.query("cause == 'contradiction'"),
            "Tables 6 and 7 conflict",
        ),
        Difference(
            "NRC's other ARLs are longer than printed",
            "Table 6 does not rule these out: it gives no count after a shift at φ = −0.475, and the two in-control ARLs are within noise of its bound or above it.",
            of_nrc,
            "How soon is a shift found? (Table 7)",
        ),
        Difference(
            "The EWMA and CUSUM columns",
            "Many cells match with shifts in noise SDs and an EWMA weight of 0.2, a reading chosen after seeing the table. No shifted cell at φ = 0.95 does.",
            table7.query("column != 'X_residual'"),
            "The EWMA column behaves as another weight",
        ),
        Difference(
            "The X column",
            "The step that gives a row's CUSUM seldom gives its X chart. We have no explanation.",
            table7,
            "The EWMA column behaves as another weight",
        ),
        Difference(
            "Remarks on the smoothing constant and the intercept",
            "The paper does not describe these experiments, so ours may not be the authors'.",
            ledger.frame("Sec 2"),
            "Remarks in words",
        ),
        Difference(
            "Remarks on small and moderate shifts",
            "They rest on Table 7, whose NRC column we cannot reproduce. The printed table itself bears the last two out only in part.",
            ledger.frame("Sec 4"),
            "Remarks in words",
        ),
    ]
)

# %% [markdown]
# ## Appendix
#
# ### The rules
#
# {{ rules_table(claims) }}
#
# The words have the meanings of [one standard](../docs/ledger.md) for all four papers. The paper prints no
# standard errors, so its numbers are taken at face value.
#
# ### The readings
#
# {{ readings_table(ledger) }}
#
# | Assumption of the main reading | Source |
# |:--|:--|
# | The trend, the 500 observations, the shift at $t = 51$, and the constants of all four charts | stated |
# | The noise has SD 4, $u = \sqrt{4/(1 - \phi^2)}$ and $x_1 = 10$ | inferred from Table 5; the SD departs from the text |
# | Table 5's first column, but for its run length, has no shift | inferred from Table 5 |
# | The first error, which has no predecessor, is 0 | chosen by fit to Table 5 |
# | The rate after a shift is $1 - F/S$, with the same noise for $F$ and $S$ | inferred from Table 6; the shared noise is our choice |
# | The limits are fitted to the series that they judge, shift included | inferred from Table 5 |
# | Only signals from $t = 51$ count | inferred from Section 3 |
# | A run lasts at most {{ CAP }} observations | inferred from Table 7 |
# | For $\phi < 0$, $H$ divides by $\lvert\beta_0\rvert$, and $D^\pm$ for $\beta_0 \le 0$ have the signed $\phi$ | inferred from an unclear copy |
# | The residual charts see the same shifts, start from 0 at $t = 51$ and know the model; the EWMA has fixed limits | inferred |
#
# ### How we read the paper
#
# #### The noise
#
# A variance would be usual under the root of $V$, so $s_e$ may look like a misprint of $s_e^2$. Table 5
# lets us check. Each form turns the printed $V$ (NRCVP) into an $s_e$, and $W^2$ must be very nearly
# $s_e^2 + \bar e^2$, so each form implies a value of $W$ (EWMAARZ).

# %%
quieter = findings.table5(experiments.example_runs(side_runs, seed, DESIGNS[LITERAL]), LITERAL.name)
ledger.record(quieter)
quieter_v = ledger.ours("table5", "NRCVP", "0.5sigma", LITERAL.name)
data_table(clues.noise_clue(ledger.printed), "From the printed numbers alone.", ".3f")

# %% [markdown]
# Only the formula as printed fits. By it the errors have an SD a little over 4, the excess being what
# the trend leaves in them. So **the noise has SD 4**. With an SD of 2, our $V$ would be near
# {{ quieter_v:.1f }}, where the paper prints {{ ledger.printed("table5", "NRCVP", "0.5sigma") }}.
#
# #### The unit of a shift
#
# The intercept and the mean error are both linear in the data. If Table 5's two columns are one series
# with two shifts, each statistic gives the difference between the shifts, and the two answers must agree.

# %%
ledger.record(findings.table5(example_runs, readings.AS_LABELLED.name, as_labelled=True))
steps = clues.step_clue(ledger.printed)
data_table(steps, "The difference between the shifts of Table 5's two columns.", ".4f")

# %% [markdown]
# They agree to every digit for one shape only, a step at $t = 51$ of {{ steps.loc["step at t = 51"].mean():.4f }}. And
# $3\sqrt{4 / (1 - 0.95^2)}$ is {{ 3 * MAIN_DESIGN.shift_unit(0.95):.4f }}. Two things follow.
#
# 1. **The unit is $u = \sqrt{4 / (1 - \phi^2)}$.** That is the SD of the process if 4 is a variance.
#    As the noise has SD 4, every shift is half as large as its label suggests.
# 2. The columns are 3 units apart, not 2.5. Most likely the statistics headed 0.5σ are those of
#    the unshifted series, and we compare them with that.

# %%
data_table(ranks.T, "The percentile of each value of Table 5 among our runs.", ".0f")

# %% [markdown]
# #### The correct signal rate
#
# By the text, a signal is correct if a shifted process falls outside the limits, or an unshifted one
# stays inside. The plain reading is the share of runs that signal after a shift, and that stay silent
# without one. It does not give Table 6.

# %%
plain = readings.PLAIN_RATE.name
ledger.record(findings.table6(performance, plain, plain=True))
paper_table(ledger.frame("table6", reading=plain), "Table 6, read plainly.", **labels)

# %% [markdown]
# A share of 1,000 runs has three decimals. The first row does, but the others have four, so they
# must be ratios of something else. We search every $F$ from 0 to 1,000 for one that gives all six
# shifted rates of a column as $1 - F/S$, with whole numbers $S$. Each column has exactly one such $F$,
# and it is the count that the column's first row states.

# %%
data_table(
    clues.false_alarm_clue(ledger.printed), "The runs with a false alarm, F, found two ways."
)

# %%
data_table(counts_in_shape(counts), "Runs in 1,000 that signal: ours (and as Table 6 implies).")

# %% [markdown]
# Table 6 also supports the rest of our main reading. If we change the noise, the unit of a shift or the
# series to which the limits are fitted, at least one of its two columns for positive $\phi$ fails.

# %%
outcomes[readings.NOISE_UNIT] = outcomes.pop(BEST_FIT)  # the two differ in the EWMA chart alone
for reading in (readings.DOUBLED, readings.UNSHIFTED_LIMITS):
    tried = experiments.nrc_runs(side_runs, seed, DESIGNS[reading], phis=PHIS[:2])
    ledger.record(findings.table6(experiments.performance(tried), reading.name))
for reading, outcome in outcomes.items():
    ledger.record(
        findings.table6(outcome.query("phi > 0"), reading.name, plain=reading.follows_text)
    )
positive = ledger.frame("table6", reading=None).query("not column.str.contains('-')")
data_table(by_reading(positive), "Cells of Table 6 that do not differ, by reading.")

# %% [markdown]
# ### Other readings of Table 7
#
# First, here are the two columns under the reading that we name for them.

# %%
named = ledger.frame("table7", reading=BEST_FIT.name)
paper_table(named, "Table 7 with shifts in noise SDs and an EWMA weight of 0.2.", **labels)

# %% [markdown]
# Most printed ARLs are shorter than ours, as if Table 7 had larger shifts than Table 6. Besides other units,
# we tried a **gradual shift**, by which the level approaches $\delta$ process SDs by degrees. It adds
# $2\delta u\,(1 - \phi^{\,t-50})$ from $t = 51$ on, and the forecast errors then lack the spike that a step gives them.

# %%
for reading, outcome in outcomes.items():
    arls = experiments.residual_arls(DESIGNS[reading])
    ledger.record(findings.table7_residual(arls, reading.name))
    ledger.record(findings.table7_nrc(outcome, reading.name))
shifted = ledger.frame("table7", reading=None).query("not row.str.endswith('=0.0')")
x_agrees = (
    shifted.query("column == 'X_residual'").set_index(["reading", "row"])["verdict"] != "differs"
)
broken_x = x_agrees[MAIN_READING.name] & ~x_agrees[readings.NOISE_UNIT.name]
gradual = shifted[shifted["reading"] == readings.GRADUAL.name]
strong_cusum = gradual.query("row.str.startswith('phi=0.95') and column == 'CUSUM_residual'")
data_table(by_reading(shifted), "Shifted cells of Table 7 that do not differ, by reading.")

# %% [markdown]
# The gradual shift gives {{ agreeing(strong_cusum) }} cells of the CUSUM column at $\phi = 0.95$, which suggests that
# the table's blocks were not all computed alike. But it gives only {{ agreeing(gradual) }} shifted cells in all, and scattered
# matches may be luck, so we count none of them as a cause. For the same reason we do not apply the named
# reading to the X and NRC columns, where it gives what the row "noise SDs" shows.
#
# ### The two constants
#
# We change $\alpha$ and $k$ in turn, on the same {{ side_runs:, }} series, and count the runs with a false
# alarm and the shifted runs that signal, taking the six shifts together.

# %%
report.save_table(varied, "constants")
found = varied.set_index(["constant", "phi", "value"])["detected"].sort_index()
upper_range = found["smoothing"].unstack().loc[:, 0.4:]
report.show(
    figures.constants_figure(varied),
    "constants",
    "Detections and false alarms hardly change with the smoothing constant unless it is very small. A smaller slack finds more shifts, with more false alarms only at phi = 0.475.",
)

# %% [markdown]
# - **The smoothing constant hardly matters, unless it is very small.** $W$ averages the smoothed values over the whole series,
#   which undoes the smoothing everywhere but at the two ends. From $\alpha = 0.4$ to 1, the share of
#   shifts found moves by at most {{ 100 * np.ptp(upper_range, axis=1).max():.1f }} percentage points.
# - **The slack matters, and $V/6$ is a reasonable compromise.** At $\phi = 0.475$ a smaller $k$ finds more shifts and
#   raises more false alarms. For negative $\phi$ it finds more at almost no cost: at $\phi = -0.95$,
#   halving $k$ takes the share found from {{ found["slack", -0.95, 1 / 6]:.0% }} to {{ found["slack", -0.95, 1 / 12]:.0% }}.
#
# ### Units, origin, slope and autocorrelation
#
# We take {{ side_runs:, }} healthy series and change one thing at a time. Each share has a standard error of at most
# {{ 50 / side_runs**0.5:.1f }} percentage points. The trend stays in the errors and widens the limits, so with half the slope
# {{ alarmed["slope", 0.1]:.0% }} of the runs have a false alarm. The terms $G^\pm = C^\pm/\phi^2$ are what makes the limits cross.

# %%
report.show(
    figures.traps_figure(sensitivity),
    "traps",
    "The share of healthy runs with a false alarm goes from none to nearly all as the units, origin, slope or phi change. The limits cross for small positive phi.",
)

# %% [markdown]
# Our `nrc_chart` says so when it meets such data:

# %%
for phi, slope in [(0.0, 0.2), (0.1, 0.2), (0.475, -0.2)]:
    values = spc.TrendAR1(slope=slope, phi=phi, sigma=4).simulate(500, seed)
    print(f"phi = {phi}, slope = {slope}", *traps.objections(values, phi), sep="\n  ")

# %% [markdown]
# ### A falling trend
#
# The authors leave a falling trend to future work. Here is the comparison at equal in-control ARL with the slope
# $-0.2$. The three residual charts do not depend on the slope, so their curves are the same as before.

# %%
untuned = at_equal_arl.loc[(-0.475, -SLOPE, "NRC, frozen", 0), "untuned_arl"]
report.save_ledger()
report.show(
    figures.comparison_figure(compared, -SLOPE),
    "falling_trend",
    "ARL against shift for five charts on a falling trend. The trend AR(1) charts are as on a rising one. The frozen NRC chart is again slower than their CUSUM, and nearly flat for negative phi.",
)

# %% [markdown]
# With negative $\phi$ the NRC chart needs our margin: without it, the in-control ARL at $\phi = -0.475$ is {{ untuned:.1f }}.
#
# The fitted trend has a weakness of its own. In these comparisons the second run starts again at $t = 1$, like a new tool.
# If the line is carried on beyond the training data, an error in its slope grows with time, so fit
# again before monitoring for longer than the training lasted.
#
# ## References
#
# {{ references(*cited) }}

# %% tags=["checks"]
under_main = [claim.outcomes[MAIN_READING].verdict for claim in claims]
assert under_main == ["holds", "holds", "fails", "fails", "holds", "partly", "holds"]
assert {outcome.verdict for outcome in claims[2].outcomes.values()} == {"fails"}
assert all((o.verdict == "fails") == r.follows_text for r, o in claims[6].outcomes.items())
assert not any(table.eval("arl < fastest")[0.95].any() for table in results.values())
for reading in list(results)[:3]:
    assert results[reading].eval("arl >= fastest").all()
literal, sample = results[LITERAL], results[readings.LITERAL_SAMPLE]
assert literal.query("phi != 0.95")["arl"].min() > 0.95 * CAP > literal["arl"][0.95, 3]
assert literal.query("shift >= 2.5")["signalled"].max() < 0.5
assert sample.query("shift >= 2.5")["signalled"].min() > 0.995
assert sample.query("shift >= 2.5 and phi != 0.95")[["arl", "slowest"]].max(axis=None) < 1.01
assert 28.5 < DESIGNS[readings.LITERAL_SAMPLE].shift_unit(0.95) < 29.9

assert not ledger.count("differs", items=["table5", "table6"])
assert ranks.drop(columns="run length").stack().between(5, 95).all()
assert implied.query("phi < 0 and shift == 0")["most"].sum() == 1
assert gaps[[0.95, 0.475]].max() < 3 < gaps[-0.95]
assert implied["conflict"].equals(implied.eval("shift > 0 and phi != -0.475"))
assert len(of_nrc.query("cause == 'unexplained' and row.str.endswith('=0.0')")) == 2
assert round(spc.run_length(spc.Ewma.from_multiple(0.2, 2.86)).arl, -1) == 370
assert predicted.query("phi != 0.95")["unit"].between(0.85, 1.15).mean() > 0.5
assert (named.query("row.str.startswith('phi=0.95')")["verdict"][2:] == "differs").all()
assert (
    shifted.query("reading == 'main'").eval("reproduced > published.astype('float')")
).mean() > 0.7
mended = table7.query("cause == 'other reading'")["row"]
assert mended.str.match("phi=(0.475|-0.95) ").mean() > 0.8
assert remarks.intercept_size(simulated.query("phi > 0")).holds
for rule in (rules.competes_with_x, rules.competes_for_moderate_shifts):
    assert 0 < np.mean(rule(printed)) < 1
by_sign = simulated.query("phi > 0 and shift == 0").eval("like = intercept > 0")
by_sign = by_sign.pivot_table("signalled", "phi", "like")
assert (by_sign[True] > 2 * by_sign[False]).all()
assert (positive["verdict"] == "differs").groupby(positive["reading"]).sum().drop("main").min() > 3

assert sound.query("alarm")["t"].min() >= step_time
arls = compared.query("shift != 0").pivot_table("arl", ["phi", "slope", "shift"], "chart")
assert (arls["Trend AR(1), CUSUM"] < arls["NRC, frozen"]).all()
assert arls.query("phi < 0")["NRC, frozen"].min() > 250
upward = arls.query("slope > 0 and shift > 0")
assert (upward["NRC, refitted"] <= 1.25 * upward.min(axis=1)).mean() >= 0.25
slack = varied.query("constant == 'slack' and value < 0.2").set_index(["phi", "value"])
for phi in (0.475, -0.475, -0.95):
    assert slack.loc[phi, "detected"].is_monotonic_decreasing
    assert (np.ptp(slack.loc[phi, "false_alarm"]) > 0.01) == (phi > 0)
