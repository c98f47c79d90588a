# %% [markdown]
# # 1. Why ordinary charts fail
#
# A control chart asks one question of each new reading: is this more than the usual noise? The
# ordinary chart assumes that each reading is a fresh draw. Tanks, ovens and economies have memory,
# and for them the assumption is false. This lesson shows what goes wrong, and by how much.
#
# **Goals.** By the end you can
#
# - build an individuals chart, and say what it assumes;
# - recognise autocorrelation in a plot, and measure it;
# - predict the false-alarm rate of the chart on correlated data;
# - explain why wider limits are only half a cure.

# %% tags=["parameters"]
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

import replication as spc
from replication.course.classroom import set_up

set_up()
rng = np.random.default_rng([seed, 1])  # each lesson has its own stream

# %% [markdown]
# ## Two processes, both in control
#
# We simulate two series from the same random shocks $e_t$, which are independent and normal,
# with a standard deviation (SD) of $\sigma = 1$. Each series follows the first-order autoregression, or **AR(1)**,
#
# $$x_t = \phi\, x_{t-1} + e_t .$$
#
# With $\phi = 0$ the process forgets each shock at once. With $\phi = 0.8$ it keeps 80% of where it
# was, as a stirred tank keeps most of its contents. Nothing ever goes wrong with either: both are
# **in control**.


# %% alt="Two simulated series. The independent one jitters around zero, and the correlated one makes long swings."
def ar1(phi, shocks):
    x = np.empty(len(shocks))
    x[0] = shocks[0] / np.sqrt(1 - phi**2)  # as if the process had been running for long
    for t in range(1, len(x)):
        x[t] = phi * x[t - 1] + shocks[t]
    return x


shocks = rng.standard_normal(200)
pair = {"φ = 0": ar1(0, shocks), "φ = 0.8": ar1(0.8, shocks)}

figure, axes = plt.subplots(1, 2, sharey=True, figsize=(9, 3))
for panel, (name, x) in zip(axes, pair.items(), strict=True):
    panel.plot(x, linewidth=1)
    panel.set(title=f"Simulated, {name}", xlabel="Time", ylabel="Reading")
plt.show()

# %% [markdown]
# Before you read on: if an operator showed you the right-hand plot, where would you say that
# something had happened?
#
# ## The individuals chart
#
# The standard chart for single readings puts limits at the mean plus and minus three SDs. It does
# not use the sample SD, which a shift in the data would inflate. It uses the **moving ranges**
# $|x_t - x_{t-1}|$ instead. For independent normal readings these average $2/\sqrt{\pi} = 1.128$
# SDs, and only 0.27% of the readings fall outside the limits: one in 370. Each that does raises an
# alarm, and an alarm from a process in control is a **false alarm**.


# %% alt="Individuals charts of the two series. Many points of the correlated series lie outside its narrow limits."
def limits(x):
    sd = np.abs(np.diff(x)).mean() / 1.128
    return x.mean() - 3 * sd, x.mean() + 3 * sd


def alarms(x):
    low, high = limits(x)
    return (x < low) | (x > high)


figure, axes = plt.subplots(1, 2, sharey=True, figsize=(9, 3))
for panel, (name, x) in zip(axes, pair.items(), strict=True):
    panel.plot(x, linewidth=1)
    panel.hlines(limits(x), 0, len(x), "C3", "dashed")
    panel.plot(np.flatnonzero(alarms(x)), x[alarms(x)], "D", color="C3")
    panel.set(
        title=f"Simulated, {name}: {alarms(x).sum()} outside", xlabel="Time", ylabel="Reading"
    )
plt.show()

# %% [markdown]
# All {{ alarms(pair["φ = 0.8"]).sum() }} alarms on the right are false. The correlated series is
# *wider* than the independent one, but its limits are not, because its neighbouring readings are
# close. An operator who hunts for a cause each time finds none, and soon stops looking at the chart.
#
# ## Measuring memory
#
# Plot each reading against the one before. The correlation in that plot is the **autocorrelation**
# at lag 1, and likewise for longer lags. For an AR(1) it is $\phi^k$ at lag $k$. For $n$
# independent readings, about 95% of the estimates lie within $\pm 2/\sqrt{n}$.


# %% alt="A lag plot of the correlated series is a rising cloud. Its autocorrelations fade with the lag, near the theoretical curve."
def autocorrelation(x, lag):
    d = x - x.mean()
    return d[lag:] @ d[:-lag] / (d @ d)


sticky, lags = pair["φ = 0.8"], np.arange(1, 16)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), width_ratios=[1, 2])
left.plot(sticky[:-1], sticky[1:], ".")
left.set(title="Simulated, φ = 0.8", xlabel="Previous reading", ylabel="Reading")
right.axhspan(-2 / np.sqrt(200), 2 / np.sqrt(200), color="0.9", label="Range if independent")
right.bar(lags, [autocorrelation(sticky, lag) for lag in lags], 0.5, label="Estimated")
right.plot(lags, 0.8**lags, "o-", color="C1", label="Theory")
right.set(xlabel="Lag", ylabel="Autocorrelation")
right.legend()
plt.show()

# %% [markdown]
# The estimates are rough, and neighbouring ones err together, so do not read much into a wave at the long lags.
#
# ## How bad is it?
#
# Take the variance of both sides of the AR(1) equation: $\sigma_x^2 = \phi^2 \sigma_x^2 + \sigma^2$.
# So the readings have the SD $\sigma_x = \sigma / \sqrt{1 - \phi^2}$. The difference of two
# neighbours has the variance
#
# $$\operatorname{Var}(x_t - x_{t-1}) = 2\sigma_x^2 - 2\phi\,\sigma_x^2 = 2\sigma_x^2\,(1 - \phi).$$
#
# The chart's SD, from the moving ranges, therefore estimates $\sigma_x \sqrt{1 - \phi}$, not $\sigma_x$. The limits are
# really at $3\sqrt{1 - \phi}$ SDs, and the share of readings outside them is
#
# $$p(\phi) = 2\,\Phi\!\left(-3\sqrt{1 - \phi}\right),$$
#
# where $\Phi$ is the normal distribution function. Do not take that on trust: simulate it.


# %% alt="The share of false alarms climbs steeply with phi. The simulated points lie on the theoretical curve."
def false_alarm_rate(phi):
    return 2 * norm.cdf(-3 * np.sqrt(1 - phi))


phis = np.array([-0.2, 0, 0.2, 0.4, 0.6, 0.8, 0.9])
simulated = np.array([alarms(ar1(phi, rng.standard_normal(200_000))).mean() for phi in phis])

grid = np.linspace(-0.25, 0.95)
plt.semilogy(grid, 100 * false_alarm_rate(grid), label="Theory")
plt.semilogy(phis, 100 * simulated, "o", label="Simulated, 200,000 readings each")
plt.axhline(0.27, color="0.5", linestyle=":", label="What the chart promises")
plt.gca().yaxis.set_major_formatter("{x:g}")
plt.gca().set(xlabel="φ", ylabel="Readings outside the limits (%)")
plt.legend()
plt.show()

# %% [markdown]
# At $\phi = 0.4$, a memory that is hard to see by eye, false alarms are already
# {{ false_alarm_rate(0.4) / false_alarm_rate(0):.0f }} times as frequent as promised. At $\phi = 0.8$
# they are {{ false_alarm_rate(0.8):.0% }} of all readings.
#
# ## Why not just widen the limits?
#
# Limits at $\pm 3\sigma_x$ do bring the share back to 0.27%. But they throw away what we know: where
# the process was a moment ago. Here one shock of $5\sigma$ hits a process with $\phi = 0.95$.

# %% alt="The shock stays far inside the wide fixed limits, but leaves the narrow band around the forecast."
knocked = rng.standard_normal(120)
knocked[70] = 5
slow = ar1(0.95, knocked)
forecast = np.r_[np.nan, 0.95 * slow[:-1]]
wide = 3 / np.sqrt(1 - 0.95**2)

plt.plot(slow, ".-", color="0.15", linewidth=0.6, label="Reading")
plt.hlines([-wide, wide], 0, 120, "C3", "dashed", label="Widened limits")
plt.fill_between(range(120), forecast - 3, forecast + 3, alpha=0.25, label="Forecast ± 3σ")
plt.plot(70, slow[70], "D", color="C3", markersize=7, label="The shock")
plt.gca().set(title="Simulated, φ = 0.95", xlabel="Time", ylabel="Reading")
plt.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% [markdown]
# The widened limits miss it. The band around the **forecast** $\phi\, x_{t-1}$ catches it, because
# the forecast error $x_t - \phi\, x_{t-1}$ is the shock itself. The errors are independent, so an
# ordinary chart is right *for them*. That is the idea of this whole course:
#
# > series → **model** → forecast errors → **scheme** → alarms
#
# It has a price. The forecast follows the process, so after a *lasting* shift most of the evidence is in the
# first error. [Lesson 3](3_run_lengths.ipynb) deals with that.
#
# ## The same with the library
#
# A `Chart` joins a model, which forecasts, to a scheme, which watches the errors. The Shewhart
# scheme signals when a single error is more than `limit` error SDs from zero.

# %% alt="The library's chart of the disturbed series, with an alarm at the shock."
chart = spc.Chart(spc.AR(coefficients=[0.95], sigma=1.0), spc.Shewhart(limit=3.0))
result = chart.monitor(slow)
result.plot(title="Simulated, φ = 0.95")
plt.show()

# %% [markdown]
# Does it keep the promise of 0.27% on a long run in control?

# %%
calm = chart.monitor(ar1(0.95, rng.standard_normal(200_000)))
print(f"{len(calm.alarms) / 200_000:.2%} of the readings raise an alarm")

# %% [markdown]
# Here we knew $\phi$ and $\sigma$. [Lesson 2](2_fit_check_chart.ipynb) estimates them.
#
# ## Exercises
#
# **Exercise 1.** How small a $\phi$ doubles the false-alarm rate of the individuals chart? Solve
# $p(\phi) = 2\,p(0)$. Would the autocorrelation of 100 readings reveal a $\phi$ of that size?

# %% tags=["solution"]
doubling = 1 - (norm.ppf(false_alarm_rate(0)) / 3) ** 2
estimates = [autocorrelation(ar1(doubling, rng.standard_normal(100)), 1) for _ in range(2000)]
noticed = np.mean(np.abs(estimates) > 2 / np.sqrt(100))
print(f"phi = {doubling:.2f}, which stands out in {noticed:.0%} of samples")

# %% [markdown] tags=["solution"]
# Setting $2\Phi(-3\sqrt{1-\phi}) = 2p(0)$ gives $\phi = 1 - (\Phi^{-1}(p(0))/3)^2$, which is
# {{ doubling:.2f }}. Most samples of 100 would pass as independent. A correlation need not be
# significant to matter.

# %% [markdown]
# **Exercise 2.** An operator who over-corrects after every reading makes $\phi$ negative. For
# $\phi = -0.6$, at how many $\sigma_x$ are the limits? What is the chance that the first reading
# after a shift of $3\sigma_x$ falls outside them, compared with independent data?

# %% tags=["solution"]
width = 3 * np.sqrt(1 + 0.6)
print(
    f"limits at {width:.2f} SDs; caught at once: {norm.sf(width - 3):.0%}, against {norm.sf(0):.0%}"
)

# %% [markdown] tags=["solution"]
# The limits are at $w = 3\sqrt{1 - \phi}$ SDs, and a reading that is centred on 3 passes the upper one with the
# chance $1 - \Phi(w - 3)$. The fault is now the opposite one. The zigzag inflates the moving ranges, the limits are too
# wide, and real shifts go unseen. This is the more dangerous case, since a silent chart draws no
# complaints.

# %% [markdown]
# **Exercise 3.** A common remedy is to chart only every $m$-th reading. For $\phi = 0.8$, which $m$
# brings the false-alarm rate below 0.5%? Predict it, then simulate it. What does it cost?

# %% tags=["solution"]
every = next(m for m in range(1, 100) if false_alarm_rate(0.8**m) < 0.005)
thinned = alarms(ar1(0.8, rng.standard_normal(1_000_000))[::every]).mean()
print(
    f"every {every}th reading: predicted {false_alarm_rate(0.8**every):.2%}, simulated {thinned:.2%}"
)

# %% [markdown] tags=["solution"]
# Every $m$-th reading of an AR(1) is again an AR(1), with $\phi^m$ for $\phi$. It works, but it
# discards {{ 1 - 1 / every:.0% }} of the data, and a fault can wait {{ every - 1 }} readings before anyone looks.

# %% [markdown]
# **Exercise 4.** `spc.example("nile")` is the real yearly flow of the Nile, from 1871 to 1970. Plot
# it and find its lag-1 autocorrelation. Then find it separately for the years before and from
# 1899. Is this process correlated, or did it shift?

# %% tags=["solution"] alt="The Nile's flow drops to a lower level in 1899."
nile = spc.example("nile")
nile.plot(xlabel="Year", ylabel="Flow (10⁸ m³)", title="The Nile at Aswan")
plt.axvline(1898.5, color="0.5", linestyle=":")
plt.show()

parts = {"all years": nile, "before 1899": nile.loc[:1898], "from 1899": nile.loc[1899:]}
nile_memory = pd.Series({name: autocorrelation(x.to_numpy(), 1) for name, x in parts.items()})
print(nile_memory.round(2).to_string())

# %% [markdown] tags=["solution"]
# Most of the correlation comes from one drop in the level. So the confusion runs both ways: memory
# looks like shifts, and a shift looks like memory. A model that is fitted across a shift learns to
# excuse shifts. Fit on a period that you have reason to believe was in control.

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
assert alarms(sticky).sum() > 10 > alarms(pair["φ = 0"]).sum()
np.testing.assert_allclose(simulated, false_alarm_rate(phis), rtol=0.25)
assert abs(slow[70]) < wide
assert 70 in result.alarms
assert abs(len(calm.alarms) / 200_000 - 0.0027) < 0.0004
assert noticed < 0.5
assert nile_memory.iloc[1:].max() < nile_memory["all years"] / 2
