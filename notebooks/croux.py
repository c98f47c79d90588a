# %% [markdown]
# # Robust Holt-Winters charts
#
# *A replication of Croux, Gelper and Mahieu, "Robust control charts for time series data".*
#
# Sales, prices and other business series drift, so a control chart with a fixed centre line is
# useless for them. A chart of **forecast errors** works: forecast each point from those before it,
# and raise an alarm when the miss is too large. But an outlier harms such a chart twice. In the
# training data it widens the limits. In the monitored data it drags the forecast along, so that
# the good points after it look bad. Can a robust forecast cure both?
#
# ## What replicates
#
# Yes, it can: the paper's conclusions hold in our simulation. Many of its numbers do not.
#
# {{ verdict_summary(ledger.frame(), GROUPS) }}
#
# - **The standard chart's half of Table 1** largely reproduces ({{ matches(table1, "_HW") }} cells).
#   The robust half does not ({{ matches(table1, "_RHW") }}): our robust limits are narrower.
# - **Table 2** does not reproduce as described ({{ matches(table2) }} cells). A different design,
#   which is our conjecture, comes within {{ largest_gap(conjectured):.3f }} of every cell.
# - **The housing example** rests on two outliers that are not in the public data. At the paper's
#   smoothing weights we still get its forecast errors, to within {{ largest_gap(printed_msfe, relative=True):.1% }}.
#
# A result is *reproduced* if it is within three Monte Carlo standard errors, ours and the paper's
# combined, plus rounding. It is *close* if it misses that but is within 5%.

# %% tags=["parameters"]
seed = 1
runs = 1000  # simulated series for each cell
housing_file = None  # a file with the housing completions; see "The housing example"
output_dir = "build/quick"

# %%
import pandas as pd

from replication.papers.croux import figures, findings, housing, study
from replication.papers.croux.housing_file import load_housing
from replication.papers.croux.outlier_echo import outlier_echo
from replication.papers.croux.presentation import (
    GROUPS,
    column_label,
    largest_gap,
    matches,
    section5_table,
    spread_of_scales,
)
from replication.study.report import Report
from replication.study.tables import LEGEND, data_table, paper_table, verdict_summary

report = Report("croux", output_dir)
ledger = report.ledger
series = load_housing(report.root, housing_file)

# %% [markdown]
# ## The method
#
# Holt-Winters smoothing keeps a level $\alpha_t$ and a trend $\beta_t$, and forecasts their sum.
# Each error $e_t = y_t - (\alpha_{t-1} + \beta_{t-1})$ corrects both:
#
# $$\alpha_t = \alpha_{t-1} + \beta_{t-1} + \lambda_1 e_t, \qquad
#   \beta_t = \beta_{t-1} + \lambda_1 \lambda_2 e_t .$$
#
# A line through the first $m$ points starts the recursion. The weights $\lambda_1$ and $\lambda_2$
# minimise the root mean square $S$ of the remaining training errors. The **standard chart** (HW)
# then signals when $|e_t| > 1.96\,S$, which should happen at 5% of the points.
#
# The **robust chart** (RHW) changes three things.
#
# 1. The starting line is a repeated median, not a least-squares fit.
# 2. Before an error corrects the forecast it is clipped to $\pm 2\sigma_t$. The local scale
#    $\sigma_t$ follows the errors through a bounded loss $\rho$, so an outlier cannot inflate it much:
#
#    $$\sigma_t^2 = 0.3\,\rho(e_t/\sigma_{t-1})\,\sigma_{t-1}^2 + 0.7\,\sigma_{t-1}^2 .$$
#
# 3. A $\tau$ scale replaces $S$, both to choose the weights and to set the limits. With $s_0$ the
#    median of the $|e_t|$,
#
#    $$\tau^2 = c\; \operatorname{mean}\left[\min(e_t^2,\, 4 s_0^2)\right] .$$
#
# The factor $c$ makes $\tau$ the SD of normal errors. We derive
# {{ ledger.ours("section3_constant", "k=2", "c_k"):.5f }}; the paper prints
# {{ ledger.printed("section3_constant", "k=2", "c_k") }}.
#
# Here is what clipping buys. Both charts flag the outlier. The standard forecast then chases it,
# and the next errors are too low. The robust forecast hardly moves.

# %%
ledger.record([findings.constant_finding()])
echo = outlier_echo(seed)
report.save_table(echo, "outlier_echo")
report.show(
    figures.echo_figure(echo),
    "outlier_echo",
    "After an outlier the standard forecast jumps and its next errors fall below the limits; the robust forecast stays on course.",
)

# %% [markdown]
# ## Size and power (Table 1)
#
# The test series are a *local linear trend*: a level and a slope that both wander, with steps of
# SD 0.1, under noise of SD 1. A chart is trained on $n$ points, of which none, 2% or 5% are
# outliers of $+5$, and then watches 200 more.
#
# Its **size** is the share of alarms when those 200 are clean, and should be 0.05. Its **power**
# is the share of outliers that it flags when 10% of them are outliers. The paper averages 1,000
# series and we average {{ runs:, }}.
#
# {{ LEGEND }}

# %%
rates = study.simulate_rates(study.Reading(), runs, seed)
ledger.record(findings.simulation_findings(rates))
table1 = ledger.frame("table1_size", "table1_power")
paper_table(ledger.frame("table1_size"), "Table 1, size.", column_labels=column_label)

# %%
paper_table(ledger.frame("table1_power"), "Table 1, power.", column_labels=column_label)

# %% [markdown]
# The paper's point stands. With $n = 100$, 5% of training outliers cut the standard chart's power
# from {{ ledger.ours("table1_power", "n=100", "clean_HW"):.2f }} to {{ ledger.ours("table1_power", "n=100", "5%_HW"):.2f }},
# and the robust chart's only from {{ ledger.ours("table1_power", "n=100", "clean_RHW"):.2f }} to {{ ledger.ours("table1_power", "n=100", "5%_RHW"):.2f }}.
#
# But our robust chart alarms more often than the paper's in every cell, rightly and wrongly alike.
# On 50 clean points its size is {{ ledger.ours("table1_size", "n=50", "clean_RHW"):.3f }}, over twice the nominal 0.05.
#
# ### Why our robust limits are narrow
#
# The same $\tau$ picks the weights and sets the limits. The least of 81 noisy estimates is too
# small, and the weights that gave it forecast new data worse than they seemed to. To check this,
# we switch the search off and give every series the weights that are best for the process.

# %%
best_level, best_trend, _ = study.best_weights()
no_search = study.Reading("best weights", weights=(best_level, best_trend))
known_rates = study.simulate_rates(no_search, runs, seed, contaminations=(0,))
data_table(
    spread_of_scales({"searched": rates, "known": known_rates}),
    "Clean training data, n = 50. The fitted scale should equal the SD of new errors.",
    ".3f",
)

# %% [markdown]
# Without the search the excess nearly vanishes, for both charts. The paper's sizes lie between our
# two cases, so its search, which it does not describe, may have been less thorough than ours.
#
# Another reading helps a little. The text calls $s_0$ a median absolute deviation, and software
# usually multiplies that by 1.4826. Fewer errors are then cut, and $\tau$ is steadier. The printed
# $c$ fits only the plain median, so this is not our main reading, and it leaves most of the gap in
# power: {{ matches(rescaled) }} cells reproduce.

# %%
scaled = study.Reading("scaled median", scaled_median=True, methods=("RHW",))
scaled_rates = study.simulate_rates(scaled, runs, seed)
ledger.record(findings.simulation_findings(scaled_rates, tables=(1,)))
rescaled = ledger.frame("table1_size", "table1_power", reading=scaled.name)
paper_table(
    rescaled.assign(row=rescaled["item"].str.removeprefix("table1_") + ", " + rescaled["row"]),
    "The robust half of Table 1 under the alternative reading “scaled median”.",
    column_labels=column_label,
)

# %% [markdown]
# ## False detections (Table 2)
#
# Now the training data are clean, and 10% of the monitored points are raised by $k$. The **false
# detection rate** is the share of the *good* points that the chart flags: the echo of the outliers.

# %%
table2 = ledger.frame("table2_false_detection")
ratios = table2["reproduced"] / table2["published"].astype(float)
paper_table(table2, "Table 2, as the paper describes it.", column_labels=column_label)

# %% [markdown]
# The pattern is the paper's: the standard chart gets worse as the outliers grow, and the robust
# chart levels off. The levels are {{ ratios.min():.1f }} to {{ ratios.max():.1f }} times the printed ones.
# At $k = 5$ our robust chart is no better than the standard one, where the paper has it slightly ahead.
#
# The two printed tables are also hard to square with each other. At $n = 50$ the robust chart flags
# {{ ledger.printed("table1_size", "n=50", "clean_RHW") }} of the good points with no outliers at all, and
# {{ ledger.printed("table2_false_detection", "n=50", "RHW_k=20") }} with one point in ten raised by 20.
#
# ### A conjecture
#
# Two changes together bring all of Table 2 near: 5% of outliers instead of 10%, and the fixed
# weights $(0.4, 0.3)$ instead of a search. **Both contradict the text and were chosen to fit the
# table**, so this is a guess at what was run and not a replication. The weights are at least
# plausible: the best ones for this process are $({{ best_level:.2f }}, {{ best_trend:.2f }})$.

# %%
conjecture = study.Reading("fixed weights", weights=(0.4, 0.3), test_outlier_percent=5)
conjecture_rates = study.simulate_rates(conjecture, runs, seed, contaminations=(0,))
ledger.record(findings.simulation_findings(conjecture_rates, tables=(2,)))
conjectured = ledger.frame("table2_false_detection", reading=conjecture.name)
paper_table(conjectured, "Table 2 under the conjecture.", column_labels=column_label)

# %%
report.save_table(pd.concat([rates, known_rates, scaled_rates, conjecture_rates]), "rates")
report.show(
    figures.false_detection_figure(
        ledger.frame("table2_false_detection", reading=None),
        {"main": "Ours, as described", conjecture.name: "Ours, conjectured design"},
    ),
    "false_detections",
    "False detection rate against outlier size. The printed points lie on the conjectured curves, far below the design as described.",
)

# %% [markdown]
# ## The housing example (Figure 1)
#
# The paper charts US housing starts and completions, monthly from January 1968 to June 1996. The
# first 150 months train the chart, 20 of them as the start-up, and the other 192 are monitored.
#
# The starts come with this repository. The completions do not{{ ", and this run read them from your file" if "completions" in series else ", so their results are *unavailable* here" }}.
# To get all four panels, download the series [COMPUTSA](https://fred.stlouisfed.org/series/COMPUTSA)
# from FRED as a CSV file and run
#
# ```text
# python -m replication.study.run croux -p housing_file COMPUTSA.csv
# ```
#
# The results go to `build/custom/`. The data file of Diebold's textbook, with the columns `starts`
# and `completions`, works too and replaces both series. It is the vintage that the paper used;
# FRED has since revised the values from 1994 on.

# %%
charts = housing.chart_housing(series)
ledger.record(findings.housing_findings(charts))
report.save_table(housing.all_points(charts), "figure1")
report.show(
    figures.housing_figure(charts),
    "figure1",
    "The housing series with standard and robust forecasts and control charts. The two methods look alike, and the training period has no large outlier.",
)

# %%
section5_table(ledger.frame(), "Section 5, from the public data.")

# %% [markdown]
# The paper describes two large outliers in the starts, near 1971 and 1977, and its whole comparison
# turns on them. **They are not in the public series.** Without them the two methods are much alike:
# the mean squared forecast errors (MSFE) are {{ charts["starts", "HW"].msfe:.4f }} and
# {{ charts["starts", "RHW"].msfe:.4f }}. Both flag the spike of 1984, which is in February, not January.
#
# Is it the same series otherwise? Old outliers fade from a forecast, so with the same weights the
# errors of the test period should agree. Taking the weights from the paper, they do.

# %%
printed_weights = {
    key: tuple(float(ledger.printed(f"section5_lambda{i}", *key)) for i in (1, 2)) for key in charts
}
as_printed = housing.chart_housing(series, printed_weights)
ledger.record(findings.housing_findings(as_printed, "printed weights", fitted=False))
printed_msfe = ledger.frame("section5_msfe", reading="printed weights")
section5_table(ledger.frame(reading="printed weights"), "Section 5, at the paper's own weights.")

# %% [markdown]
# ### Two planted outliers
#
# So the authors' copy seems to have differed in two training values. We cannot recover them, but we
# can see what such values do. Below, **we have planted** two slipped decimal points: the starts of
# June 1971 and June 1977 are divided by 10. These are not real data.

# %%
planted = housing.chart_housing(housing.plant_outliers(series, months=(6, 6)))
report.save_table(housing.all_points(planted), "planted")
report.show(
    figures.housing_figure(planted, planted=True),
    "planted",
    "With two planted outliers the standard chart's limits are wide and flag nothing, while the robust chart still flags 1984.",
)

# %%
ways = housing.plant_everywhere(series)
both = {"real": housing.summarise(charts), "planted": housing.summarise(planted)}
data_table(
    pd.concat(both).xs("starts", level=1).rename(index=figures.NAMES),
    "The starts, as they are and with two planted outliers.",
    {"limit": ".3f", "test MSFE": ".4f"},
)

# %% [markdown]
# Now the paper's story appears. The standard limits are
# {{ planted["starts", "HW"].limit / charts["starts", "HW"].limit:.1f }} times as wide as before, and the
# robust ones {{ planted["starts", "RHW"].limit / charts["starts", "RHW"].limit:.1f }} times. The choice of June
# matters little. Of the {{ len(ways) }} ways to pick a month in each year, the standard chart is silent in
# {{ (ways["HW", "test alarms"] == 0).sum() }}, the robust chart flags February 1984 in
# {{ ways["RHW", "alarms in 1984"].str.contains("February").sum() }}, and the robust MSFE is the smaller in
# {{ (ways["RHW", "test MSFE"] < ways["HW", "test MSFE"]).sum() }}.
#
# ## Differences and assumptions
#
# | Difference | What may explain it |
# |:--|:--|
# | Our robust chart has a larger size and power (Table 1) | Our search for the weights overfits the scale $\tau$. No reading of the text that we tried closes the gap. |
# | Our false detection rates are about twice the printed ones (Table 2) | A guess: the table was run with 5% of outliers and fixed weights. |
# | Other weights, errors and alarms for the starts (Section 5) | The paper's copy had two outliers that the public series lacks. |
# | The alarm of 1984 is in February, not January | Probably a month counted off by one. |
# | No count of 192 months gives the printed 6.1% of alarms for the completions | Unknown: 11 months are 5.7% and 12 are 6.3%. |
#
# | Reading | Assumption | Source |
# |:--|:--|:--|
# | main | The process, the sample sizes, the clipping at 2 and the scale weight 0.3 | stated |
# | main | $\rho$ is Tukey's biweight, cut at 2 and with a mean of one for normal errors | inferred from the method that the paper cites |
# | main | The first local scale is 1.4826 times the median absolute residual, as an SD | inferred; the text calls it a variance |
# | main | $s_T$ in equation 11 is $s_0$, the plain median | inferred from the printed $c$ |
# | main | Both weights are searched in steps of 0.1 | inferred from the weights of Section 5 |
# | main | The search leaves out 0 and 1 | chosen by fit to the standard half of Table 1 |
# | main | Training outliers are a fixed count, rounded down, and may fall in the start-up | chosen by fit to the standard half of Table 1 |
# | scaled median | $s_0$ is 1.4826 times the median, with $c$ to match | inferred from common usage |
# | fixed weights | Weights $(0.4, 0.3)$ and 5% of test outliers | chosen by fit to Table 2 |
# | printed weights | The weights of Section 5 are taken from the paper, not searched | stated |
#
# ## Use it
#
# The robust chart does what the paper promises when the training data may hold outliers. Its weak
# point is a short training period, where the search makes the limits too tight. The library has
# both models, as `replication.HoltWinters` and `replication.RobustHoltWinters`, and can widen the
# limits to allow for this: see the `guarantee` option of `replication.monitor`.

# %%
report.save_ledger()
