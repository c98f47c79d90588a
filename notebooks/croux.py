# %% [markdown]
# # Robust Holt-Winters charts
#
# {{ reference("croux2010") }}
#
# Business series drift, so they are charted by their **forecast errors**: forecast each observation
# from those before it, and signal when the miss is too large. An outlier harms such a chart twice.
# In the training data it widens the limits. In the monitored data it drags the forecast along, so
# that the good observations after it look bad. The paper proposes a robust Holt-Winters chart (RHW)
# to cure both, and compares it with the standard one (HW). A chart's **size** is its rate of false
# alarms, and its **power** is the share of outliers that it flags.
#
# {{ report.headline }}
#
# *The main claim holds. As outliers enter $n = 100$ training observations, HW loses much power and
# most of its size (left), while RHW keeps far more of both (right). Built as the paper describes it
# (blue), RHW signals more often than printed (black). The best fit (orange) departs from the text.*
#
# ## What replicates
#
# {{ claims_table(claims) }}
#
# The printed numbers fare less well than the claims. **Our main reading reproduces
# {{ matches(robust_cells) }} robust cells of Tables 1 and 2.** A *reading* is one way to settle what the
# paper leaves open. The main one follows the text, and it alone is counted here.
#
# {{ verdict_summary(ledger.frame(), GROUPS) }}
#
# A result is *reproduced* if it is within three Monte Carlo standard errors, ours and the paper's
# combined, plus rounding. It is *close* if it misses that but is within 5%, and *unavailable* if we
# lack the paper's data. "Other reading" means that it agrees under a reading that departs from the
# text, and that we found by searching for a match.

# %% tags=["parameters"]
seed = 1
runs = 1000  # simulated series for the main and the best-fitting readings
housing_file = None  # a file with the housing completions; see "The housing example"
output_dir = "build/quick"

# %%
import numpy as np
import pandas as pd
from scipy.stats import norm

from replication.papers.croux import figures, findings, housing, readings, study
from replication.papers.croux.claims import (
    clean_data_claims,
    housing_claim,
    table1_claims,
    table2_claims,
)
from replication.papers.croux.housing_file import load_housing
from replication.papers.croux.outlier_echo import outlier_echo
from replication.papers.croux.presentation import (
    GROUPS,
    clean_sizes,
    column_label,
    compare_readings,
    largest_gap,
    matches,
    remarks_table,
    section5_table,
    spread_of_scales,
)
from replication.study.bibliography import cite, reference, references
from replication.study.claim_tables import claims_table, firmness_table, readings_table, rules_table
from replication.study.differences import Difference, differences_table
from replication.study.report import Report
from replication.study.tables import LEGEND, data_table, paper_table, verdict_summary

report = Report("croux", output_dir)
ledger = report.ledger
ledger.define(*readings.ALL)
ledger.record([findings.constant_finding()])
printed_c = ledger.printed("section3_constant", "k=2", "c_k")
series = load_housing(report.root, housing_file)

# %% [markdown]
# ## The method
#
# ### The standard chart
#
# The observations are $y_1, y_2, \dots$, and the first $n$ of them train the chart. Holt-Winters
# smoothing (HW) keeps a level $\alpha_t$ and a trend $\beta_t$, and forecasts the next observation by
# their sum. The forecast error $e_t = y_t - (\alpha_{t-1} + \beta_{t-1})$ then corrects both:
#
# $$\begin{aligned} \alpha_t &= \alpha_{t-1} + \beta_{t-1} + \lambda_1 e_t, \\
#   \beta_t &= \beta_{t-1} + \lambda_1 \lambda_2 e_t . \end{aligned}$$
#
# A least-squares line through the first $m$ observations, the *start-up*, gives $\alpha_m$ and
# $\beta_m$. The level weight $\lambda_1$ and the trend weight $\lambda_2$ minimise $S$, the root mean
# square of the training errors $e_{m+1}, \dots, e_n$. The paper does not say how they are searched;
# we try 0.1, 0.2, ..., 0.9 for each. After training, the weights and $S$ stay fixed, and the chart
# signals when $|e_t| > 1.96\,S$. Its size should then be 0.05.
#
# ### The robust chart
#
# The robust chart (RHW) takes its forecasts from {{ cite("gelper2010") }}, and changes three things.
#
# **1. The starting line is a repeated median.** For each start-up observation, take the median of its
# slopes to all the others. The median of those medians is $\beta_m$, and $\alpha_m$ is the median of
# $y_i + (m - i)\beta_m$ over the start-up. The first *local scale* $\sigma_m$ is 1.4826 times the median
# distance from that line, which estimates the standard deviation (SD) of normal noise.
#
# **2. An error is clipped before it corrects the forecast.** Each error first updates the local scale,
#
# $$\sigma_t^2 = \left[0.3\,\rho(e_t/\sigma_{t-1}) + 0.7\right]\sigma_{t-1}^2 ,$$
#
# through a bounded loss $\rho$, so that an outlier cannot inflate the scale much. The paper leaves
# $\rho$ to the work that it cites, and we take Tukey's biweight:
#
# $$\rho(x) = b \left[1 - \max(0,\, 1 - x^2/4)^3\right] .$$
#
# The factor $b = {{ b:.4f }}$ gives $\rho$ a mean of one when $x$ is standard normal. The level and the
# trend are then corrected by $e_t$ clipped to $\pm 2\sigma_t$. The chart still sees the whole error.
#
# **3. A $\tau$ scale replaces $S$**, both to choose the weights and to set the limits
# $\pm 1.96\,\tau$. With $s_0$ the median of the absolute training errors,
#
# $$\tau^2 = \frac{c}{n - m} \sum_{t=m+1}^{n} \min(e_t^2,\, 4 s_0^2) .$$
#
# The factor $c$ makes $\tau$ the SD of normal errors. We derive {{ c:.5f }}, and the paper prints
# {{ printed_c }}.

# %% tags=["method"]
Z, MAD = norm.ppf(0.975), norm.ppf(0.75)  # 1.96, and 1 / 1.4826
WEIGHTS = np.array([(i / 10, j / 10) for i in range(1, 10) for j in range(1, 10)])


def biweight(x):
    return 1 - np.maximum(0, 1 - x**2 / 4) ** 3


b = 1 / (norm.expect(biweight, lb=-2, ub=2) + 2 * norm.sf(2))
cut = 2 * MAD
c = 1 / (norm.expect(np.square, lb=-cut, ub=cut) + cut**2 * 2 * norm.sf(cut))


def forecast_errors(y, level_weight, trend_weight, robust, m=10):
    """The errors after the start-up. Arrays of weights give a column for each pair."""
    time, first = np.arange(1 - m, 1), y[:m]  # the start-up ends at time 0
    trend, level = np.polyfit(time, first, 1)
    if robust:
        slopes = [np.delete(first - first[i], i) / np.delete(time - time[i], i) for i in range(m)]
        trend = np.median(np.median(slopes, axis=1))
        level = np.median(first - trend * time)
        sigma = np.median(np.abs(first - level - trend * time)) / MAD
    level, errors = np.full(np.shape(level_weight), level), []
    for observation in y[m:]:
        error = observation - (level + trend)
        errors.append(error)
        if robust:
            sigma = sigma * np.sqrt(0.3 * b * biweight(error / sigma) + 0.7)
            error = np.clip(error, -2 * sigma, 2 * sigma)
        level = level + trend + level_weight * error
        trend = trend + level_weight * trend_weight * error
    return np.array(errors)


def alarms(training, test, robust):
    """Choose the weights and the limits on `training`, and chart `test`."""
    e = forecast_errors(training, *WEIGHTS.T, robust)
    squares = c * np.minimum(e**2, 4 * np.median(np.abs(e), axis=0) ** 2) if robust else e**2
    scales = np.sqrt(squares.mean(axis=0))  # tau or S, for each pair of weights
    errors = forecast_errors(np.r_[training, test], *WEIGHTS[scales.argmin()], robust)
    return np.abs(errors[-len(test) :]) > Z * scales.min()


# %% [markdown]
# The figure shows what clipping buys. Both charts flag the outlier. The standard forecast then chases
# it, and the next errors fall below the limits. The robust forecast moves much less.

# %%
echo = outlier_echo(seed)
report.save_table(echo, "outlier_echo")
report.show(
    figures.echo_figure(echo),
    "outlier_echo",
    "After an outlier the standard forecast jumps and its next errors fall below the limits; the robust forecast stays on course.",
)

# %% [markdown]
# ### One run of the simulation
#
# The simulated series follow a *local linear trend*. A true level moves each period by a slope and by
# a normal step of SD 0.1, and the slope itself takes such steps. Each observation is the level plus
# normal noise of SD 1. A chart is trained on $n = 50$ or $100$ observations, with $m = 10$. None, 2%
# or 5% of them are outliers, raised by 5. The chart then watches 200 more.
#
# When those are clean, its share of alarms is the size. When 10% of them are raised by $k$, the share
# of these that it flags is the power, and the share of the others is the **false detection rate**.


# %% tags=["method"]
def one_run(training, test, training_outliers, test_outliers, robust, k=5):
    """The size, the power and the false detection rate. The outliers are given as masks."""
    training = training + 5 * training_outliers
    flagged = alarms(training, test + k * test_outliers, robust)
    size = alarms(training, test, robust).mean()
    return size, flagged[test_outliers].mean(), flagged[~test_outliers].mean()


# %% [markdown]
# The tables come from a compiled version of these steps. On the same ten series, with 5% of training
# outliers, the two give exactly the same rates.

# %% tags=["method"]
main = readings.experiment(readings.MAIN)
draws = study.draw(main, size=50, runs=10, rng=np.random.default_rng(seed))
compiled = study.rates_by_run(main, draws)
data = draws.training, draws.test, draws.training_outliers[5], draws.test_outliers
same = {}
for method in ("HW", "RHW"):
    here = np.array([one_run(*run, robust=method == "RHW") for run in zip(*data, strict=True)])
    columns = [("size", method, 5, 0), ("power", method, 5, 5), ("false_detection", method, 5, 5)]
    same[method] = np.array_equal(here, compiled[columns])
    print(f"{method}: mean rates {here.mean(axis=0).round(3)}, equal in every run: {same[method]}")

# %% tags=["checks"]
assert all(same.values())

# %% [markdown]
# ## Size and power (Table 1)
#
# The paper averages {{ study.PAPER_RUNS:, }} runs. We average {{ runs:, }} under the main and the best-fitting
# readings, and {{ study.PAPER_RUNS:, }} under the others. The marks are: {{ LEGEND }}.

# %%
simulated, results = {}, {}


def simulate(experiment, runs=study.PAPER_RUNS):
    simulated[experiment.name] = study.simulate_rates(experiment, runs, seed)
    return study.Rates.of(simulated[experiment.name])


def run_reading(reading, runs=study.PAPER_RUNS, tables=(1, 2)):
    """Simulate a reading, and judge its cells of the given tables."""
    results[reading] = simulate(readings.experiment(reading), runs)
    ledger.record(findings.simulation_findings(simulated[reading.name], tables))


run_reading(readings.MAIN, runs)
ours = results[readings.MAIN]
run_reading(readings.LIMITS_ONLY, runs, tables=(1,))
ledger.name_reading(readings.LIMITS_ONLY.name, "Table 1")
table1 = ledger.frame("table1_size", "table1_power")
limits_only = ledger.frame(reading=readings.LIMITS_ONLY.name)
report.show(
    figures.size_and_power_figure(ledger.frame(reading=None), readings.LIMITS_ONLY.name),
    "size_and_power",
    "Power and size against the share of training outliers. Both fall steeply for the standard chart, as printed. They fall less for the robust chart, where our main reading lies above the printed points and the best fit passes through them.",
    headline=True,
)

# %%
paper_table(ledger.frame("table1_size"), "Table 1, size.", column_labels=column_label)

# %%
paper_table(ledger.frame("table1_power"), "Table 1, power.", column_labels=column_label)

# %% [markdown]
# Of HW's cells, {{ matches(table1, "_HW") }} are reproduced. That count rests on choices that we fitted to
# those same cells: the grid leaves out 0 and 1, and 5% of 50 outliers is rounded down to 2. The
# [appendix](#the-open-choices-and-table-1) gives the counts under the other choices.
#
# Of RHW's cells, {{ matches(table1, "_RHW") }} are reproduced: ours signals more often in every one.
#
# ### What would give the printed robust cells
#
# The reading "robust limits only" keeps HW's forecasts and least-squares weights, and changes only
# the limits, from $1.96\,S$ to $1.96\,\tau$. It fits no constant, and reproduces
# {{ matches(limits_only) }} cells. **It departs from the text**, and we found it by trying variants against
# the table. So it is evidence about the program that was run, but no proof.
#
# Each of its two departures does a different job. Least-squares weights bring the *sizes* to the
# printed ones. The *powers* come down only when the forecasts are not clipped: an unclipped forecast
# rises after an outlier, and so hides one that follows soon.

# %%
for reading in (readings.UNCLIPPED, readings.LEAST_SQUARES):
    run_reading(reading, tables=(1,))
labels = {
    readings.MAIN.name: "Clipped, weights by τ (the text)",
    readings.UNCLIPPED.name: "Not clipped, weights by τ",
    readings.LEAST_SQUARES.name: "Clipped, weights by least squares",
    readings.LIMITS_ONLY.name: "Not clipped, weights by least squares",
}
departures = compare_readings(ledger, labels, "RHW")
data_table(departures, "RHW's cells of Table 1, with τ in the limits throughout.")

# %% tags=["checks"]
robust_half = table1[table1["column"].str.endswith("_RHW")]
assert (robust_half["reproduced"] > robust_half["published"].astype(float)).all()
assert [count == "0 of 6" for count in departures["Sizes reproduced"]] == [True, True, False, False]
assert [count == "0 of 6" for count in departures["Powers reproduced"]] == [True, False] * 2

# %% [markdown]
# ## False detections (Table 2)
#
# Here the training data are clean, and the monitored outliers grow from $k = 5$ to $20$.

# %%
table2 = ledger.frame("table2_false_detection")
ratios = table2["reproduced"] / table2["published"].astype(float)
both_tables = ledger.frame(*findings.TABLES)
robust_cells = both_tables[both_tables["column"].str.contains("RHW")]
printed = findings.printed_rates(both_tables)
paper_table(table2, "Table 2, false detection rate.", column_labels=column_label)

# %% [markdown]
# The pattern is the paper's: HW gets worse as the outliers grow, and RHW levels off. But **our rates
# are about twice the printed ones**, from {{ ratios.min():.1f }} to {{ ratios.max():.1f }} times. At $k = 5$ our RHW is the
# worse of the two, where the paper has it slightly ahead. A clipped error still moves the forecast,
# so clipping damps an outlier's effect without removing it.
#
# ### What would give the printed rates
#
# No weights that we tried give the printed rates with 10% of outliers. At $k = 20$ and $n = 100$ the
# paper has {{ printed_rate:.3f }} for RHW. We fixed each of the {{ len(by_weights) }} pairs of weights in turn, and the
# lowest rate was {{ by_weights.min():.3f }}.
#
# The reading "fewer outliers, longer search" has 5% of outliers, and chooses the weights on the whole
# series before the outliers are added. It too departs from the text, and was found by search. It
# reproduces {{ matches(fitted_table2) }} cells, and is within {{ largest_gap(fitted_table2):.3f }} of all. Alone, the fewer
# outliers reproduce {{ matches(fewer) }}, and the longer search {{ matches(longer) }}.

# %%
printed_rate = printed.mean["false_detection", "RHW", 100, 0, 20]
by_weights = study.false_detections_by_weights(100, 20, study.PAPER_RUNS, seed)
best_fit = readings.FEWER_AND_LONGER
run_reading(best_fit, runs, tables=(2,))
ledger.name_reading(best_fit.name, "Table 2")
for reading in (readings.FEWER, readings.LONGER):
    run_reading(reading, tables=(2,))
fitted_table2, fewer, longer = (
    ledger.frame(reading=reading.name) for reading in (best_fit, readings.FEWER, readings.LONGER)
)
report.show(
    figures.false_detection_figure(
        ledger.frame("table2_false_detection", reading=None), best_fit.name
    ),
    "false_detections",
    "False detection rate against outlier height. It rises for the standard chart and levels off for the robust one. The printed points lie near the best fit, at about half the main reading.",
)

# %% [markdown]
# The two best fits do not describe one program. RHW's rates in Table 2 level off, which needs clipped
# forecasts, whereas Table 1 is matched without them. Our guess is that the tables came from different
# versions of the simulation.

# %% tags=["checks"]
for n in study.TRAINING_SIZES:
    standard, robust = (ours.mean["false_detection", method, n, 0] for method in study.METHODS)
    assert standard.is_monotonic_increasing
    assert robust[20] - robust[10] < 0.01
    assert robust[5] > standard[5]
assert round(ratios.median()) == 2
assert by_weights.min() > 1.2 * printed_rate

# %% [markdown]
# ## Three remarks in the text
#
# The paper also makes three remarks that we can test by simulation.

# %%
more, larger = simulate(readings.MORE), simulate(readings.LARGER)
ledger.record(findings.training_size_findings(ours))
ledger.record(findings.training_size_findings(results[best_fit], best_fit.name))
ledger.record([*findings.power_gap_findings(ours, larger), findings.weight_bias_finding(ours)])
remarks_table(ledger, "Remarks of Sections 4.2 and 5.")

# %% [markdown]
# The remark on the gap in power holds if it speaks of the training outliers alone, as we take it to.
# If the monitored outliers grow with them, even HW's widened limits catch most, and the gap grows
# only a little.

# %%
gaps = {
    "5% raised by 5; monitored by 5 (as in Table 1)": findings.power_gap(ours, 5, 5),
    "10% raised by 5; monitored by 5": findings.power_gap(more, 10, 5),
    "5% raised by 10; monitored by 5": findings.power_gap(larger, 5, 5),
    "10% raised by 10; monitored by 5": findings.power_gap(larger, 10, 5),
    "10% raised by 10; monitored by 10": findings.power_gap(larger, 10, 10),
}
gaps = pd.DataFrame(gaps).T.rename(columns="n = {}".format).rename_axis("Training outliers")
data_table(gaps, "RHW's power less HW's.", ".2f")

# %% tags=["checks"]
of_gap = ledger.frame("section4_power_gap", reading=None)
assert of_gap["verdict"].tolist() == ["reproduced", "differs"]
assert (gaps.iloc[-1] / gaps.iloc[0]).between(1, 1.6).all()
assert all(one.holds for one in findings.training_size_findings(printed))

# %% [markdown]
# ## The housing example (Figure 1)
#
# The paper charts US housing starts and completions, monthly from January 1968 to June 1996, from the
# textbook of {{ cite("diebold2001") }}. The first 150 months train the chart, 20 of them as the start-up, and
# the other 192 are monitored. The starts come with this repository. The completions do
# not, {{ completions }}; the [appendix](#more-on-the-housing-example) says how to get them.

# %%
completions = "so their results are *unavailable* here"
if "completions" in series:
    completions = "and this run read them from your file"
charts = housing.chart_housing(series)
standard_msfe, robust_msfe = (charts["starts", method].msfe for method in study.METHODS)
ledger.record(findings.main_housing_findings(charts))
ledger.explain(findings.impossible_percentages(ledger.frame(), len(charts["starts", "HW"].test)))
report.save_table(housing.all_points(charts), "figure1")
report.show(
    figures.housing_figure(charts),
    "figure1",
    "The housing series with standard and robust forecasts and control charts. The two methods look alike, and the training period has no large outlier.",
)

# %% [markdown]
# The paper describes two large outliers in the starts, near 1971 and 1977, and its comparison turns on
# them. **They are not in the public series**: no training error within a year of either date is over
# ${{ housing.LARGE_OUTLIER:g }}\tau$. We therefore lack the paper's input, and count its results for the starts as *unavailable*.
#
# On the public series the two charts are much alike. Their mean squared forecast errors (MSFE) over
# the monitored months are {{ standard_msfe:.4f }} for HW and {{ robust_msfe:.4f }} for RHW. Both flag the spike of 1984,
# which is in February, where the paper says January.
#
# The series seems to be the authors' otherwise: at the paper's weights, our MSFEs are within
# {{ largest_gap(printed_msfe, relative=True):.1% }} of the printed ones. And with two outliers planted in it, the charts behave as
# the paper describes. The appendix shows both.
#
# ## How firm the verdicts are
#
# We run each claim's rule on the paper's own numbers, and on ours under each reading that bears on
# it. The readings that follow the text decide, and where they disagree the verdict is *depends*. The
# counts are the cases that pass; the appendix has the [rules](#the-rules) and the [readings](#the-readings).
#
# {{ firmness_table(claims) }}
#
# **Whether the two sizes are alike depends on the search for the weights.** The paper's housing
# weights are multiples of 0.1, which suggests a grid, but they may be rounded. A continuous search, as
# in R's `HoltWinters`, follows the text as well. It brings the sizes together at $n = 50$ by raising
# HW's, and not by lowering RHW's. At $n = 100$ their ratio is {{ continuous_ratio:.2f }}, so near our margin of 1.25
# that another seed may fail that case. None of the searches gives the printed sizes of RHW. The
# continuous one is slow, and we run it on clean training data only, so claims 1 and 2 are untested
# under it.

# %%
searches = [readings.MAIN, readings.CONTINUOUS, readings.WITH_ENDS, readings.TRUNCATED_SQUARE]
placings = [readings.ROUNDED_UP, readings.RANDOM_NUMBER]
for reading in searches[1:]:
    run_reading(reading)
for reading in placings:
    run_reading(reading, tables=(1,))
# The best fit to Table 1 leaves HW as it is in the main reading.
standard_half = simulated["main"].query("method == 'HW'")
results[readings.LIMITS_ONLY] = study.Rates.of(
    pd.concat([standard_half, simulated[readings.LIMITS_ONLY.name]])
)


def under(*chosen):
    return {reading: results[reading] for reading in chosen}


with_training_outliers = [reading for reading in searches if reading != readings.CONTINUOUS]
claims = [
    *table1_claims(under(*with_training_outliers, *placings, readings.LIMITS_ONLY), printed),
    *table2_claims(under(*searches, best_fit), printed),
    *clean_data_claims(under(*searches, readings.LIMITS_ONLY), printed),
    housing_claim(charts, ledger),
]
report.save_claims(claims)
sizes = clean_sizes(
    {
        "Printed": printed,
        "Grid from 0.1 to 0.9 (main)": ours,
        "Grid from 0 to 1": results[readings.WITH_ENDS],
        "Continuous search": results[readings.CONTINUOUS],
    }
)
continuous_ratio = sizes.iloc[-1]["n = 100", "RHW"] / sizes.iloc[-1]["n = 100", "HW"]
data_table(sizes, "The size after clean training, which should be 0.05.", ".3f")

# %% tags=["checks"]
verdicts = ["holds", "holds", "partly", "partly", "holds", "depends", "untestable"]
assert [claim.verdict for claim in claims] == verdicts
assert {claim.on_printed.verdict for claim in claims if claim.on_printed} == {"holds"}
assert (sizes.iloc[-1]["n = 50"] > sizes.iloc[1]["n = 50"]).all()
assert abs(continuous_ratio - 1.25) < 0.07
for reading in searches:
    of_size = ledger.frame("table1_size", reading=reading.name)
    assert matches(of_size, "_RHW").startswith("0 of")
assert max(housing.largest_errors(charts).values()) < housing.LARGE_OUTLIER
for method in study.METHODS:
    assert "1984-02" in charts["starts", method].alarms
    assert "1984-01" not in charts["starts", method].alarms

# %% [markdown]
# ## Our own findings
#
# **Searching for the weights makes the limits too tight, most of all RHW's.** The same scale picks
# the weights and sets the limits. Each of the 81 pairs of weights gives a noisy estimate, and the least
# of them is too small. $S$ is less noisy than $\tau$, and suffers less. To check this, we give every
# series the weights that are best for the process, $({{ best_level:.2f }}, {{ best_trend:.2f }})$. Most of the excess
# over 0.05 then goes, for both charts.

# %%
best_level, best_trend, _ = study.best_weights()
simulate(readings.known_weights(best_level, best_trend))
scales = spread_of_scales({"searched": simulated["main"], "best": simulated["best weights"]})
data_table(
    scales,
    "Clean training data, n = 50. The fitted scale, S or τ, should equal the SD of new errors.",
    ".3f",
)

# %% tags=["checks"]
excess = (scales["Size"] - 0.05).unstack()
assert (excess["best weights"] < excess["searched weights"] / 2).all()

# %% [markdown]
# So RHW is worth using when the data may hold outliers, but a short training period calls for wider
# limits. The library has both models, as `replication.HoltWinters` and
# `replication.RobustHoltWinters`, and the `guarantee` option of `replication.monitor` widens the limits.
#
# ## Differences
#
# {{ differences_table(groups) }}

# %%
remark_on_n = ledger.frame("table2_training_size")
groups = report.save_differences(
    [
        Difference(
            "RHW's size and power are higher than printed (Table 1)",
            "The printed values match a chart with standard forecasts and weights, and robust "
            f"limits only, which reproduces {matches(limits_only)} cells.",
            robust_cells[robust_cells["item"] != "table2_false_detection"],
            "What would give the printed robust cells",
        ),
        Difference(
            "HW's size differs in places (Table 1)",
            "We have no explanation. The sizes are sensitive to the search for the weights, "
            "which the paper does not describe.",
            table1,
            "How firm the verdicts are",
        ),
        Difference(
            f"False detection rates are {ratios.min():.1f} to {ratios.max():.1f} times the "
            "printed ones (Table 2)",
            "With 5% of outliers, and weights chosen on the whole clean series, "
            f"{matches(fitted_table2)} cells are reproduced.",
            table2,
            "What would give the printed rates",
        ),
        Difference(
            "False detection rates depend on n (Table 2)",
            "The printed rates bear the remark out. Ours are higher after short training, as our "
            "sizes are. The reading that fits Table 2 searches the weights on 200 more "
            "observations, which leaves less of the difference.",
            remark_on_n,
            "Three remarks in the text",
        ),
        Difference(
            "The housing example gives other numbers (Section 5)",
            "Your file may be another revision of the series than the authors'. No count of 192 "
            "months gives the printed 6.1% of alarms for the completions.",
            ledger.frame().query("row in ('starts', 'completions')"),
            "More on the housing example",
        ),
    ]
)

# %% tags=["checks"]
assert "Other results" not in [group.title for group in groups]

# %% [markdown]
# ## Appendix
#
# ### The rules
#
# {{ rules_table(claims) }}
#
# ### The readings
#
# {{ readings_table(ledger) }}
#
# ### Assumptions of the main reading
#
# | Assumption | Source |
# |:--|:--|
# | The process, the sample sizes, the clipping at 2 and the scale weight 0.3 | stated |
# | $\rho$ is Tukey's biweight, cut at 2 and with a mean of one for normal errors | inferred from other implementations of the cited method, whose article we could not read in full. The paper's equation 10 gives the same symbol to $\min(4, x^2)$, which we use for $\tau$ only. |
# | The first local scale is 1.4826 times the median absolute residual, as an SD | inferred; the text calls it a variance |
# | The undefined $s_T$ in the paper's equation 11 is $s_0$, the plain median | inferred from the printed $c$ |
# | Both weights are searched in steps of 0.1 | inferred from the weights of Section 5 |
# | The search leaves out 0 and 1 | chosen by fit to the standard half of Table 1 |
# | Training outliers may fall in the start-up | inferred; the training sample includes it |
# | Their number is fixed, and rounded down | chosen by fit to the standard half of Table 1 |
#
# ### The open choices and Table 1
#
# Each row changes one choice that the paper leaves open. A reading with fewer than six cells was not
# run with every share of training outliers. The main reading has the most runs and so the narrowest
# tolerance: a cell more in another row is no evidence of a better fit.

# %%
labels = {reading.name: reading.name.capitalize() for reading in [*searches, *placings]}
by_choice = {method: compare_readings(ledger, labels, method) for method in study.METHODS}
data_table(pd.concat(by_choice, axis=1), "Table 1 under the readings that follow the text.")

# %% [markdown]
# ### The best fits, cell by cell

# %%
measures = limits_only["item"].str.removeprefix("table1_") + ", " + limits_only["row"]
paper_table(
    limits_only.assign(row=measures),
    f"RHW's cells of Table 1 under the reading “{readings.LIMITS_ONLY.name}”.",
    column_labels=column_label,
)

# %%
paper_table(
    fitted_table2, f"Table 2 under the reading “{best_fit.name}”.", column_labels=column_label
)

# %% [markdown]
# ### More on the housing example
#
# To get all four charts, download the series [COMPUTSA](https://fred.stlouisfed.org/series/COMPUTSA)
# from FRED, the database of the St. Louis Federal Reserve Bank, as a CSV file and run
#
# ```text
# python -m replication.study.run croux -p housing_file COMPUTSA.csv
# ```
#
# The results go to `build/custom/`. The textbook's data file, with the columns `starts` and
# `completions`, works too and replaces both series. It dates from before FRED revised the values
# from 1994 on, but like FRED it lacks the two outliers. With a file that has them, the notebook judges
# the results for the starts and the paper's claim.
#
# One printed number needs no data to check. The paper gives 6.1% of alarms for the completions, but of
# 192 months eleven are 5.7% and twelve are 6.3%.

# %%
ledger.record(findings.housing_findings(charts, readings.PUBLIC_SERIES.name))
section5_table(
    ledger.frame(reading=readings.PUBLIC_SERIES.name),
    "Section 5 from the public data. The rows for the starts are for comparison, and are not counted.",
)

# %% [markdown]
# Old outliers fade from a forecast, so at the paper's weights the errors of the monitored months
# should agree with the printed ones, and they nearly do. The alarms still differ, because the limits
# come from the training period.

# %%
printed_weights = {
    key: tuple(float(ledger.printed(f"section5_lambda{i}", *key)) for i in (1, 2)) for key in charts
}
as_printed, name = housing.chart_housing(series, printed_weights), readings.PRINTED_WEIGHTS.name
ledger.record(findings.housing_findings(as_printed, name, fitted=False))
printed_msfe = ledger.frame("section5_msfe", reading=name)
section5_table(ledger.frame(reading=name), "Section 5, at the paper's own weights.")

# %% [markdown]
# We cannot recover the authors' two outliers, but we can see what such values do. Below, **we have
# planted** two slipped decimal points: the starts of June 1971 and June 1977 are divided by 10. These
# are not real data, and they decide no verdict. HW's limits become {{ widening["HW"]:.1f }} times as wide and
# flag nothing. RHW's become {{ widening["RHW"]:.1f }} times as wide and still flag 1984, and its MSFE is the smaller.

# %%
JUNES = (6, 6)
planted = housing.chart_housing(housing.plant_outliers(series, JUNES))
widening = {m: planted["starts", m].limit / charts["starts", m].limit for m in study.METHODS}
report.save_table(housing.all_points(planted), "planted")
report.show(
    figures.housing_figure(planted, housing.planted_months(JUNES)),
    "planted",
    "With two planted outliers, which are circled, the standard chart's limits are wide and flag nothing, while the robust chart still flags 1984.",
)

# %% tags=["checks"]
assert planted["starts", "HW"].alarms.empty
assert housing_claim(planted, ledger).verdict == "holds"

# %% [markdown]
# ## References
#
# {{ references("croux2010", "diebold2001", "gelper2010") }}

# %%
report.save_table(pd.concat(simulated.values()), "rates")
report.save_ledger()
