# %% [markdown]
# # 2. Fit a model, check it, chart its errors
#
# [Lesson 1](1_why_charts_fail.ipynb) charted forecast errors with a model that we knew. In practice
# the model comes from data, and may be wrong. The errors themselves tell us when it is.
#
# **Goals.** By the end you can
#
# - fit an autoregression by least squares, and say how precise the fit is;
# - check that the errors are independent and roughly normal;
# - forecast a process that wanders, with an exponentially weighted average;
# - keep training and monitoring apart, and read a chart of the errors.

# %% tags=["parameters"]
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import replication as spc
from replication.course.classroom import set_up

set_up()
rng = np.random.default_rng([seed, 2])  # each lesson has its own stream

# %% [markdown]
# ## An oven
#
# Here are 400 simulated readings of an oven whose thermostat overshoots. We take the first 300 as
# **training data**, from a time when all was well, and **monitor** the rest. Somewhere in the rest
# the sensor gives one bad reading. Can you find it?

# %% alt="Simulated oven temperature, swinging around 180 degrees. No reading lies outside the usual range."
oven = spc.AR(coefficients=[1.4, -0.7], mean=180.0, sigma=1.0).simulate(400, rng)
bad = 20 + oven[320:380].argmin()  # hide it where the oven is cool
oven[300 + bad] += 6
train, new = oven[:300], oven[300:]

plt.plot(oven, linewidth=1)
plt.axvspan(0, 300, color="0.93")
plt.gca().set(title="Simulated oven (training data shaded)", xlabel="Minute", ylabel="°C")
plt.show()

# %% [markdown]
# ## Fit
#
# An autoregression of order $p$, AR($p$), forecasts a reading from the $p$ before it:
#
# $$x_t = c + \phi_1 x_{t-1} + \dots + \phi_p x_{t-p} + e_t .$$
#
# That is a linear regression of the series on its own past, so least squares fits it.


# %%
def fit_ar(x, p):
    """The coefficients (c, φ1, ..., φp) and the errors."""
    past = np.column_stack([np.ones(len(x) - p)] + [x[p - i : -i] for i in range(1, p + 1)])
    coefficients = np.linalg.lstsq(past, x[p:])[0]
    return coefficients, x[p:] - past @ coefficients


fits = {p: fit_ar(train, p) for p in (1, 2, 3)}
for p, (coefficients, errors) in fits.items():
    print(f"AR({p}): error SD {errors.std():.2f}, φ = {coefficients[1:].round(2)}")

# %% [markdown]
# The second lag cuts the error SD a good deal. The third does next to nothing.
#
# How far can we trust a coefficient? For an AR(1) fitted on $n$ readings, theory says that the
# estimate has a standard error of about $\sqrt{(1 - \phi^2)/n}$, and is too small by about
# $(1 + 3\phi)/n$. We check both on 2,000 simulated series.

# %%
truth = spc.AR(coefficients=[0.6], sigma=1.0)
estimates = np.array([fit_ar(truth.simulate(100, rng), 1)[0][1] for _ in range(2000)])
print(f"standard error: simulated {estimates.std():.3f}, theory {np.sqrt((1 - 0.6**2) / 100):.3f}")
print(f"bias:           simulated {estimates.mean() - 0.6:.3f}, theory {-(1 + 3 * 0.6) / 100:.3f}")

# %% [markdown]
# So 100 readings pin $\phi$ down only to about $\pm${{ 2 * estimates.std():.2f }}.
# [Lesson 5](5_short_training.ipynb) counts what that costs.
#
# ## Check
#
# A chart of errors assumes two things, and each has a picture.
#
# 1. **The errors are independent.** About 95% of their autocorrelations $r_k$ should lie within $\pm 2/\sqrt{n}$.
#    The Ljung-Box statistic $Q = n(n+2) \sum_{k=1}^{K} r_k^2/(n-k)$ tests $K$ of them at once: under
#    the right model it is chi-squared with $K - p$ degrees of freedom. A small p-value, say under
#    0.01, rejects the model.
# 2. **The errors are normal.** Sorted, and plotted against normal quantiles, they should form a line.


# %% alt="The AR(1) errors have large autocorrelations. The AR(2) errors have none, and lie on the normal line."
def autocorrelations(x, count=12):
    d = x - x.mean()
    return np.array([d[k:] @ d[:-k] for k in range(1, count + 1)]) / (d @ d)


def ljung_box(errors, p):
    """The chance of correlations this large, if the model is right."""
    n, r = len(errors), autocorrelations(errors)
    q = n * (n + 2) * np.sum(r**2 / (n - np.arange(1, len(r) + 1)))
    return stats.chi2.sf(q, len(r) - p)


figure, axes = plt.subplots(1, 3, figsize=(9.5, 3))
for panel, p in zip(axes, (1, 2), strict=False):
    errors = fits[p][1]
    panel.axhspan(-2 / np.sqrt(len(errors)), 2 / np.sqrt(len(errors)), color="0.9")
    panel.bar(range(1, 13), autocorrelations(errors), 0.5)
    panel.set(xlabel="Lag", ylabel="Autocorrelation", ylim=(-0.7, 0.7))
    panel.set_title(f"AR({p}) errors: p-value {ljung_box(errors, p):.2g}")
quantiles, ordered = stats.probplot(fits[2][1] / fits[2][1].std(), fit=False)
axes[2].axline((0, 0), slope=1, color="0.6")
axes[2].plot(quantiles, ordered, ".")
axes[2].set(title="AR(2) errors", xlabel="Normal quantile", ylabel="Error (SDs)")
plt.show()

# %% [markdown]
# The AR(1) leaves a wave in its errors, so it is rejected. The AR(2) passes both checks. Take the
# simplest model that does.
#
# ## Chart
#
# Now freeze the model and apply it to the new readings. The library's `fit` gets the coefficients from
# the autocorrelations (the Yule-Walker method), with nearly the result of least squares. The fitted model
# remembers the last training readings, so it is ready to forecast the first new one.

# %% alt="The chart of the new oven readings. Alarms mark the bad reading and what follows it."
model = spc.AR.fit(train, order=2)
result = spc.Chart(model, spc.Shewhart(limit=3.0)).monitor(new)
result.plot(title="Simulated oven, after the training period")
plt.show()

# %% [markdown]
# `to_frame` gives the numbers behind the plot. `z` is the error divided by the error SD.

# %%
result.to_frame().loc[bad - 1 : bad + 3, ["value", "forecast", "z", "alarm"]].round(1)

# %% [markdown]
# The bad reading is point {{ bad }} of the new ones, or minute {{ 300 + bad }}. It is ordinary for this oven, but not *after the two readings before
# it*. Notice the echo: the bad value enters the next two forecasts, and spoils them too. Several
# alarms in a row often have one cause, at the first.
#
# ## A process that wanders
#
# An autoregression always returns to its mean. Many processes have no mean to return to: the
# level drifts, and we see it through noise. Their model is the **integrated moving average** (IMA),
# in which a share $\lambda$ of each shock stays for good. Its best forecast is an exponentially
# weighted moving average,
#
# $$\hat x_{t+1} = \hat x_t + \lambda\,(x_t - \hat x_t).$$
#
# With $\lambda = 0$ the readings are independent, and with $\lambda = 1$ they are a random walk. To
# fit it, try each $\lambda$ and keep the one with the smallest errors. We use the real Nile flows.
# In Lesson 1 their drop in 1899 was a shift to be found. To an IMA it is part of the wandering, and
# Exercise 4 compares the two views.


# %% alt="The Nile with its forecast, and the error SD against lambda, which is least near a quarter."
def ewma_errors(x, lam):
    forecast, errors = x[0], []
    for value in x[1:]:
        errors.append(value - forecast)
        forecast += lam * errors[-1]
    return np.array(errors)


nile = spc.example("nile")
lams = np.linspace(0.02, 1, 99)
sizes = [np.sqrt(np.mean(ewma_errors(nile.to_numpy(), lam) ** 2)) for lam in lams]
best = lams[np.argmin(sizes)]

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.2), width_ratios=[2, 1])
left.plot(nile, ".", color="0.4", label="Flow")
left.plot(nile.iloc[1:] - ewma_errors(nile.to_numpy(), best), label=f"Forecast, λ = {best:.2f}")
left.set(title="The Nile at Aswan", xlabel="Year", ylabel="Flow (10⁸ m³)")
left.legend()
right.plot(lams, sizes)
right.set(xlabel="λ", ylabel="Root mean square error")
plt.show()

# %% [markdown]
# The library uses maximum likelihood, which treats the first few points more carefully, and gets
# $\lambda =$ {{ spc.IMA.fit(nile).lam:.2f }}.
#
# ## All in one call
#
# `spc.monitor` fits several models, picks the one with the least BIC (the Bayesian information criterion, a
# score of error size with a penalty for each parameter), runs the checks and monitors.

# %%
automatic = spc.monitor(oven, train=300, scheme="shewhart")
automatic

# %% [markdown]
# If you force a wrong model on it, it says so.

# %%
wrong = spc.monitor(oven, train=300, scheme="shewhart", model="ima")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** A single reading of an AR(2) is off by $d$. Work out what this adds to the error at
# that point and at the next two. Check it on `new`, with and without the 6 degrees that were added at
# `bad`. `model.forecast(x).errors` gives the errors of a series `x`.

# %% tags=["solution"]
mended = new - 6 * (np.arange(len(new)) == bad)
echo = model.forecast(new).errors - model.forecast(mended).errors
print("found:    ", echo[bad : bad + 4].round(2) + 0.0)
print("predicted:", (6 * np.r_[1, np.negative(model.coefficients), 0]).round(2))

# %% [markdown] tags=["solution"]
# The error is $x_t - c - \phi_1 x_{t-1} - \phi_2 x_{t-2}$, so the bad value adds $d$, then
# $-\phi_1 d$, then $-\phi_2 d$. As $\phi_1 > 1$ here, the echo is larger than the fault.

# %% [markdown]
# **Exercise 2.** Simulate 5,000 points of an IMA with $\lambda = 0.3$, using
# `spc.IMA(lam=0.3, sigma=1.0).simulate(5000, rng)`. Forecast it by `ewma_errors` with $\lambda$ = 0.1, 0.3 and 0.6, and find
# the SD and the lag-1 autocorrelation of the errors. Which of the two shows a wrong $\lambda$ better?

# %% tags=["solution"]
wandering = spc.IMA(lam=0.3, sigma=1.0).simulate(5000, rng)
tried = {lam: ewma_errors(wandering, lam) for lam in (0.1, 0.3, 0.6)}
for lam, errors in tried.items():
    print(f"λ = {lam}: SD {errors.std():.2f}, autocorrelation {autocorrelations(errors)[0]:+.2f}")

# %% [markdown] tags=["solution"]
# The SD changes by {{ max(each.std() for each in tried.values()) / tried[0.3].std() - 1:.0% }} at most, but the autocorrelation is plain. A forecast that is too slow
# lags behind, and leaves positive correlation. One that is too quick chases noise, and leaves
# negative correlation. The sign tells you which way to move $\lambda$.

# %% [markdown]
# **Exercise 3.** Errors can be independent and still not normal. Draw 100,000 errors from Student's
# $t$ with 5 degrees of freedom, scale them to SD 1, and count those beyond $\pm 3$. Would the
# Ljung-Box test have warned you?

# %% tags=["solution"]
heavy = rng.standard_t(5, 100_000)
beyond = np.mean(np.abs(heavy / heavy.std()) > 3)
print(f"{beyond:.2%} beyond the limits; Ljung-Box p-value {ljung_box(heavy, 0):.2f}")

# %% [markdown] tags=["solution"]
# There are {{ beyond / 0.0027:.1f }} times as many false alarms as promised, and a test of
# correlation cannot see it. The limits lie in the tails, so the tails are what the normal plot must
# get right. Always make both checks.

# %% [markdown]
# **Exercise 4.** Forecast the Nile in two ways: by the mean of its first 25 years, frozen, and by
# `ewma_errors` with the `best` $\lambda$. Divide each set of errors by its SD in those 25 years, and average
# it over the 1920s. Which forecast's errors still say that the river is low?

# %% tags=["solution"]
frozen = nile - nile.loc[:1895].mean()
adaptive = pd.Series(ewma_errors(nile.to_numpy(), best), nile.index[1:])
twenties = [each.loc[1920:1929].mean() / each.loc[:1895].std() for each in (frozen, adaptive)]
print("mean error in the 1920s, in SDs: frozen {:.1f}, IMA {:z.1f}".format(*twenties))

# %% [markdown] tags=["solution"]
# The frozen mean is still far off twenty years after the drop of 1899. The IMA has followed the river
# down, and its errors are ordinary again. Choosing a model is choosing which changes count as
# normal. With a forecast that adapts there is only a short time in which to catch a shift, and that
# is the subject of [Lesson 3](3_run_lengths.ipynb).

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
assert fits[2][1].std() < 0.9 * fits[1][1].std()
assert fits[3][1].std() > 0.98 * fits[2][1].std()
assert ljung_box(fits[1][1], 1) < 0.01 < ljung_box(fits[2][1], 2)
assert {bad, bad + 1} <= set(result.alarms)
assert abs(new[bad] - train.mean()) < 2 * train.std()
np.testing.assert_allclose(estimates.std(), 0.08, rtol=0.1)
np.testing.assert_allclose(estimates.mean() - 0.6, -0.028, atol=0.006)
np.testing.assert_allclose(model.coefficients, fits[2][0][1:], atol=0.03)
np.testing.assert_allclose(echo[bad + 1 : bad + 3], -6 * np.array(model.coefficients))
assert autocorrelations(tried[0.1])[0] > 0.1 > -0.1 > autocorrelations(tried[0.6])[0]
assert all(errors.std() < 1.15 * tried[0.3].std() for errors in tried.values())
assert twenties[0] < -1.5 < -0.5 < twenties[1]
