# %% [markdown]
# # 4. Trends, seasons and outliers
#
# Real series climb, repeat themselves each day or year, and hold the odd wild value. Each of the three
# defeats the models so far, and each has a small cure.
#
# **Goals.** By the end you can
#
# - say what a trend does to a forecast that knows none;
# - build Holt-Winters smoothing, with a trend and a season;
# - name the two harms of an outlier, and prevent both;
# - choose between a trend that adapts and one that is frozen.

# %% tags=["parameters"]
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import replication as spc
from replication.course.classroom import set_up

set_up()
rng = np.random.default_rng([seed, 4])  # each lesson has its own stream

# %% [markdown]
# ## Carbon dioxide
#
# These are real monthly means from Mauna Loa. Neither the rise nor the yearly wave is news. A chart
# should ask whether a month is unusual *given* both.

# %% alt="Carbon dioxide rises steadily from 1965 to 2001, with a regular yearly wave."
co2 = spc.example("co2").loc["1965":]
plt.plot(co2, linewidth=1)
plt.gca().set(title="CO₂ at Mauna Loa", xlabel="Year", ylabel="Parts per million")
plt.show()

# %% [markdown]
# ## A trend
#
# The forecast of [Lesson 2](2_fit_check_chart.ipynb) moves by $\lambda e_t$ at each step. To keep up with
# a series that climbs by $b$ a step, its errors must average $b/\lambda$. It is always behind, and a
# CUSUM takes that lag for a shift.
#
# Holt's cure is to keep a second number beside the level, the trend, and let each error $e$ correct both. The
# **level weight** $\lambda_1$ and the **trend weight** $\lambda_2$ lie between 0 and 1:
#
# $$\text{forecast} = \text{level} + \text{trend}, \qquad
#   \text{level} \leftarrow \text{forecast} + \lambda_1 e, \qquad
#   \text{trend} \leftarrow \text{trend} + \lambda_1 \lambda_2\, e .$$
#
# We check both claims on a simulated line of slope 0.1, with $\lambda_1 = 0.2$. A trend weight of 0 gives the
# forecast of Lesson 2.


# %%
def holt(x, level_weight, trend_weight, clip=np.inf):
    """The forecast errors. `clip` comes later."""
    level, trend, errors = x[0], 0.0, []
    for value in x:
        errors.append(value - (level + trend))
        used = min(max(errors[-1], -clip), clip)
        level += trend + level_weight * used
        trend += level_weight * trend_weight * used
    return np.array(errors)


climbing = 0.1 * np.arange(20_000) + rng.standard_normal(20_000)
lag_without, lag_with = (holt(climbing, 0.2, weight).mean() for weight in (0, 0.1))
print(
    f"mean error without a trend term {lag_without:.2f} (theory {0.1 / 0.2}), with one {lag_with:z.2f}"
)

# %% [markdown]
# ## A season
#
# Winters added one more number for each month: how far that month usually lies above the level. It
# joins the forecast, and the error corrects it once a year, with a third weight. The whole is **Holt-Winters** smoothing.


# %% alt="Holt's errors on the CO2 series keep the yearly wave. With a season they are small and patternless."
def holt_winters(x, period, level_weight, trend_weight, season_weight):
    level, trend, errors = x[:period].mean(), 0.0, []
    season = x[:period] - level
    for t, value in enumerate(x):
        errors.append(value - (level + trend + season[t % period]))
        level += trend + level_weight * errors[-1]
        trend += level_weight * trend_weight * errors[-1]
        season[t % period] += season_weight * (1 - level_weight) * errors[-1]
    return np.array(errors)


no_season = pd.Series(holt(co2.to_numpy(), 0.5, 0.1), co2.index)
with_season = pd.Series(holt_winters(co2.to_numpy(), 12, 0.5, 0.1, 0.4), co2.index)
plt.plot(no_season.loc["1990":], "--", color="C1", label=f"Trend only: SD {no_season.std():.2f}")
plt.plot(with_season.loc["1990":], label=f"Trend and season: SD {with_season.std():.2f}")
plt.gca().set(title="CO₂ at Mauna Loa", xlabel="Year", ylabel="Forecast error (ppm)")
plt.legend(loc="upper right", bbox_to_anchor=(1, 1.13), ncols=2)
plt.show()

# %% [markdown]
# At these weights the season cuts the error SD by a factor of {{ no_season.std() / with_season.std():.0f }}, and the limits
# narrow with it. The library starts the recursion more carefully and searches for the
# weights. We train on twenty years.

# %% alt="The seasonal chart of CO2 from 1985. The forecast follows the wave closely."
seasonal = spc.HoltWinters.fit(co2.loc[:"1984"], period=12)
watched = spc.Chart(seasonal, spc.Shewhart(3.0)).monitor(co2.loc["1985":])
watched.plot(title="CO₂ at Mauna Loa")
plt.show()

# %% [markdown]
# Neither the rise nor the wave is left in the errors. The number of alarms in these {{ len(co2.loc["1985":]) }} months is
# {{ len(watched.alarms) }}, where chance alone would give {{ 0.0027 * len(co2.loc["1985":]):.1f }} on average.
#
# ## The first harm of an outlier: an echo
#
# An outlier of size $d$ is an error like any other, so it lifts the level by $\lambda_1 d$ and the trend by
# $\lambda_1 \lambda_2 d$. The next error is then too low by $\lambda_1 (1 + \lambda_2)\, d$, and a good point may
# raise an alarm.
#
# The cure is to **clip** the error before it corrects the forecast, say at two SDs. The chart still
# sees the whole error. Only the forecast is shielded.

# %% alt="Both methods show the outlier. The next error of the standard method is far below the limit, and that of the clipped one is not."
clean = rng.standard_normal(60)
spiked = clean + 15 * (np.arange(60) == 30)
usual = holt(clean, 0.4, 0.2)
plain, clipped = holt(spiked, 0.4, 0.2), holt(spiked, 0.4, 0.2, clip=2 * usual.std())
echo = plain[31] - usual[31]

plt.axhspan(-3 * usual.std(), 3 * usual.std(), color="0.92", label="Limits")
plt.plot(plain, "s--", color="C1", linewidth=1, label="Standard")
plt.plot(clipped, ".-", linewidth=1, label="Clipped")
plt.gca().set(title="Simulated, with an outlier of 15", xlabel="Time", ylabel="Forecast error")
plt.legend()
plt.show()
print(f"echo {echo:.1f}, theory {-0.4 * (1 + 0.2) * 15:.1f}")

# %% [markdown]
# ## The second harm: wide limits
#
# An outlier in the *training* data inflates the SD, since errors are squared. The limits widen and the
# chart goes blind, with no sign that anything is wrong. A scale that is built on the median does not
# care how wild the wild values are. Half of all normal errors are within 0.6745 SDs of zero, so the median
# absolute error, divided by 0.6745, estimates the SD. Here one of 100 simulated errors, of SD 1, is replaced.

# %%
errors = rng.standard_normal(100)
for outlier in (0, 10, 100):
    dirty = np.r_[errors[1:], outlier]
    print(
        f"outlier {outlier:3}: SD {dirty.std():5.2f}, from the median {np.median(np.abs(dirty)) / 0.6745:.2f}"
    )

# %% [markdown]
# `RobustHoltWinters` has both cures, with a robust scale that is more precise than the median. To try it we
# **plant** two typing errors of 10 ppm in the training years of the CO₂ data, and a smaller one of
# 2 ppm in June 1995.

# %%
planted = co2.copy()
planted.loc[["1972-03-01", "1979-09-01", "1995-06-01"]] += [10, -10, 2]

comparison = {}
for kind in (spc.HoltWinters, spc.RobustHoltWinters):
    fitted = kind.fit(planted.loc[:"1984"], period=12)
    frame = spc.Chart(fitted, spc.Shewhart(3.0)).monitor(planted.loc["1985":]).to_frame()
    comparison[kind.__name__] = {
        "SD, real data": kind.fit(co2.loc[:"1984"], period=12).sigma,
        "SD, planted": fitted.sigma,
        "June 1995, in SDs": frame.loc["1995-06-01", "z"],
    }
comparison = pd.DataFrame(comparison).T
comparison.round(2)

# %% [markdown]
# Two bad values among 240 blind the standard chart to the third. The robust chart still sees it.
# The [Croux notebook](../croux.ipynb) studies this method in full.
#
# ## Adapt or freeze?
#
# Holt-Winters treats a change of slope as normal, and learns it. That suits CO₂. It does not suit a
# cutting tool, which should wear at a known rate, so that faster wear *is* the fault. For that,
# `TrendAR1` fits a straight line with AR(1) noise and freezes it. We train both on 200 parts, and the wear
# speeds up at part 250.

# %% alt="After the wear speeds up, the errors of the frozen trend climb past the limit, while those of Holt-Winters stay near zero."
tool = spc.TrendAR1(slope=0.05, phi=0.5, sigma=1.0)
wear = tool.simulate(350, rng) + 0.1 * np.maximum(0, np.arange(350) - 250)

figure, axes = plt.subplots(1, 2, sharey=True, figsize=(9, 3))
late_errors = {}
for panel, kind in zip(axes, (spc.HoltWinters, spc.TrendAR1), strict=True):
    z = kind.fit(wear[:200]).forecast(wear[200:]).standardized
    late_errors[kind] = z[-30:].mean()
    panel.axhspan(-3, 3, color="0.92")
    panel.plot(range(200, 350), z, ".")
    panel.set(title=f"{kind.__name__}, on simulated wear", xlabel="Part", ylabel="Error (SDs)")
    panel.axvline(250, color="0.3", linestyle=":")
plt.show()

# %% [markdown]
# Holt-Winters takes up the new slope, and its errors stay near zero. Those of the frozen line climb out of
# the limits. Neither model is wrong. They answer different questions, and only you know which one you are asking.
#
# ## Exercises
#
# **Exercise 1.** Clipping has a price. Feed a noiseless step of 10 to `holt` with the weights 0.4 and 0.2,
# with and without `clip=2`. For how many points is the error above 3? Is that good or bad?

# %% tags=["solution"]
step = 10.0 * (np.arange(60) >= 10)
high = {clip: int(np.sum(holt(step, 0.4, 0.2, clip) > 3)) for clip in (np.inf, 2)}
print(f"errors above 3: {high[np.inf]} without clipping, {high[2]} with it")

# %% [markdown] tags=["solution"]
# A clipped forecast takes a real step for a run of outliers, and is slow to follow. That is bad for
# forecasting and good for monitoring: the window of opportunity of [Lesson 3](3_run_lengths.ipynb) stays open
# longer, and a run of alarms on one side tells a step from a spike.

# %% [markdown]
# **Exercise 2.** Suppose that you did not know the period of the CO₂ series. Find it from the
# autocorrelations of the monthly changes, `co2.diff().autocorr(lag)`. What does a period that is wrong
# by one do to the error SD?

# %% tags=["solution"]
period = max(range(2, 19), key=co2.diff().autocorr)
by_period = {
    p: spc.HoltWinters.fit(co2, period=p).sigma for p in (1, period - 1, period, period + 1)
}
print(f"period {period};", ", ".join(f"SD {sd:.2f} with {p}" for p, sd in by_period.items()))

# %% [markdown] tags=["solution"]
# A period that is nearly right is of no use, because the stored pattern slips a month each year. For
# the same reason a *missing row* harms a seasonal model. Keep the row and leave its value empty.

# %% [markdown]
# **Exercise 3.** Robustness is insurance, so what is the premium? Simulate 1,000 clean samples of 100
# normal errors, and estimate the SD of each by the root mean square and from the median. How much more
# data does the median need to be as precise?

# %% tags=["solution"]
samples = rng.standard_normal((1000, 100))
by_squares = np.sqrt(np.mean(samples**2, axis=1))
by_median = np.median(np.abs(samples), axis=1) / 0.6745
premium = by_median.var() / by_squares.var()
print(
    f"standard errors {by_squares.std():.3f} and {by_median.std():.3f}: {premium:.1f} times the data"
)

# %% [markdown] tags=["solution"]
# A variance falls as $1/n$, so the ratio of the variances is the ratio of the sample sizes. Less precise
# limits mean a less certain false-alarm rate. If you can find and remove the outliers, do that, and
# use the standard fit.

# %% [markdown]
# **Exercise 4.** A frozen line carries its fitted slope for ever. Simulate 500 points with no fault by
# `tool.simulate(500, rng)`, and fit `TrendAR1` on the first 50. Find the share of errors beyond 3 SDs in the next 50 points and in the last 50.
# Average over 200 series.

# %% tags=["solution"]
outside = []
for _ in range(200):
    healthy = tool.simulate(500, rng)
    outside.append(np.abs(spc.TrendAR1.fit(healthy[:50]).forecast(healthy[50:]).standardized) > 3)
soon, much_later = np.mean(outside, axis=0)[:50].mean(), np.mean(outside, axis=0)[-50:].mean()
print(f"false alarms: {soon:.1%} soon after the training, {much_later:.1%} much later")

# %% [markdown] tags=["solution"]
# A small error in the slope grows without end. Do not monitor with a frozen trend for much longer than you
# trained it. Even the early rate is well above 0.27%, and [Lesson 5](5_short_training.ipynb) explains why.

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
np.testing.assert_allclose([lag_without, lag_with, echo], [0.5, 0, -7.2], atol=0.02)
assert plain[31] < -3 * usual.std() < clipped[31]
assert comparison.iloc[0, 2] < 3 < comparison.iloc[1, 2]
assert abs(late_errors[spc.HoltWinters]) < 0.5 < 3 < late_errors[spc.TrendAR1]
assert len(watched.alarms) <= 2
assert high[2] > high[np.inf]
assert period == 12
assert min(by_period[11], by_period[13]) > by_period[1]
assert much_later > 5 * soon > 5 * 0.005
