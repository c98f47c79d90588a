# %% [markdown]
# # 5. Short training data, and guaranteed limits
#
# "One false alarm in 370 points" is true if the mean, the SD and the model are known. They never are.
# This lesson asks what *your* chart does, fitted on *your* few dozen readings.
#
# **Goals.** By the end you can
#
# - explain why a fitted chart's true ARL is a random quantity, and how widely it varies;
# - build a bootstrap that sets a limit with a guarantee;
# - check that guarantee by simulation;
# - weigh its cost against collecting more data.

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
rng = np.random.default_rng([seed, 5])  # each lesson has its own stream

# %% [markdown]
# ## Twenty engineers, one process
#
# Take the easiest case: independent normal readings, with mean 0 and SD 1. Twenty engineers each collect
# 25 simulated readings, and set limits at their mean $m$ plus and minus 3 of their SD $s$.
#
# We know the truth, so we can work out the **true ARL** of each chart. A reading falls outside with
# the chance $p = \Phi(m - 3s) + 1 - \Phi(m + 3s)$, and the average run length
# ([Lesson 3](3_run_lengths.ipynb)) is $1/p$.


# %% alt="Twenty samples, each with different limits. Their true ARLs range from tens to thousands."
def mean_and_sd(samples):
    return samples.mean(axis=1), samples.std(axis=1, ddof=1)


def true_arl(mean, sd, width=3.0, shift=0.0):
    low, high = mean - width * sd, mean + width * sd
    return 1 / (stats.norm.cdf(low - shift) + stats.norm.sf(high - shift))


collected = rng.standard_normal((20, 25))  # one row an engineer
m, s = mean_and_sd(collected)
twenty = true_arl(m, s)
rank = twenty.argsort().argsort() + 1

figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(9, 3.8))
left.hlines(rank, m - 3 * s, m + 3 * s, "C5", linewidth=5)
left.plot(collected, rank, ".", color="0.15", markersize=3)
left.vlines([-3, 3], 0, 21, "0.3", "dotted")
left.set(
    title="Simulated readings, and the limits from them",
    xlabel="Reading (dotted: the ideal limits)",
    ylabel="Engineer, in order of ARL",
    yticks=[1, 5, 10, 15, 20],
)
right.semilogx(twenty, rank, "o")
right.xaxis.set_major_formatter("{x:,.0f}")
right.axvline(370, color="0.3", linestyle=":")
right.set(title="What each really gets", xlabel="True in-control ARL (dotted: 370)")
plt.show()

# %% [markdown]
# All twenty followed the book. Their true ARLs run from {{ twenty.min():,.0f }} to {{ twenty.max():,.0f }}, and
# none of them can tell which they have. The normal tail is so steep that a small error in $s$ is a
# large one in $p$.
#
# ## How much data is enough?
#
# Here are the true ARLs of 10,000 simulated engineers for each size of sample.

# %%
spread = {}
for n in (20, 50, 100, 300, 1000):
    arls = true_arl(*mean_and_sd(rng.standard_normal((10_000, n))))
    low, median, high = np.quantile(arls, [0.1, 0.5, 0.9])
    spread[n] = {
        "10% quantile": low,
        "median": median,
        "90% quantile": high,
        "% under 370": 100 * np.mean(arls < 370),
    }
spread = pd.DataFrame(spread).T.rename_axis("readings")
spread.round().astype(int)

# %% [markdown]
# The spread shrinks slowly, and about half of all charts, or more, fall short of 370 however much data there is.
#
# Theory gives us one check. A new reading less $m$, divided by $s\sqrt{1 + 1/n}$, has Student's $t$
# distribution with $n - 1$ degrees of freedom. That fixes the false-alarm rate averaged over all engineers.

# %%
average_rate = np.mean(1 / true_arl(*mean_and_sd(rng.standard_normal((100_000, 25)))))
by_theory = 2 * stats.t.sf(3 / np.sqrt(1 + 1 / 25), 24)
print(f"simulated {average_rate:.3%}, theory {by_theory:.3%}, promised 0.270%")

# %% [markdown]
# ## A guarantee
#
# We cannot make every chart hit 370. We can ask for something else: **limits wide enough that 90% of
# engineers get at least 370**.
#
# If we knew the truth, it would be easy. Simulate many engineers, find the **width** (the multiple of $s$,
# so far 3) that each would need, and take the 90% quantile. The **bootstrap** does just this, with the fitted model standing in for the
# truth. (The idea is from Gandy and Kvaløy, 2013.)
#
# 1. Draw a new training sample from the fitted model, and fit a chart to it.
# 2. Find the width at which that chart has an ARL of 370 *under the fitted model*.
# 3. Repeat, and take the 90% quantile of the widths.


# %% alt="A histogram of the widths that resampled charts need. Its 90% quantile is well above 3."
def needed_widths(train, resamples=4000):
    mean, sd = train.mean(), train.std(ddof=1)
    again = rng.normal(mean, sd, (resamples, len(train)))
    charts = mean_and_sd((again - mean) / sd)  # `true_arl` takes a truth of mean 0 and SD 1
    low, high = np.zeros(resamples), np.full(resamples, 20.0)
    for _ in range(20):  # halve the interval that holds each chart's width
        middle = (low + high) / 2
        enough = true_arl(*charts, middle) >= 370
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


train = rng.normal(50, 4, 25)
needed = needed_widths(train)
width = np.quantile(needed, 0.9)

plt.hist(needed, bins=np.arange(2.005, 5.5, 0.1), color="C5")
plt.axvline(3, color="0.3", linestyle=":", label="The textbook's 3")
plt.axvline(width, color="C3", label=f"Enough for 90%: {width:.2f}")
plt.gca().set(xlabel="Width that a resampled chart needs (SDs)", ylabel="Resamples")
plt.legend()
plt.show()

# %% [markdown]
# The sample's mean and SD cancel in this easy case, so the width depends only on the number of readings, and
# one width serves every engineer. Does it work? Give it to 100,000 new engineers. Then see what they pay, in the time to detect
# a shift of 2 SDs.

# %%
crowd = mean_and_sd(rng.standard_normal((100_000, 25)))
bargain = pd.DataFrame(
    {
        "width": each,
        "% with ARL₀ ≥ 370": 100 * np.mean(true_arl(*crowd, each) >= 370),
        "median ARL₀": np.median(true_arl(*crowd, each)),
        "median ARL after the shift": np.median(true_arl(*crowd, each, shift=2)),
    }
    for each in (3.0, width)
).set_axis(["textbook", "guaranteed"])
bargain.round(1)

# %% [markdown]
# The promise is kept, and the median chart takes {{ bargain.iloc[1, 3] / bargain.iloc[0, 3]:.1f }} times as long to detect the shift. A
# guarantee creates no information. It only lets you choose which risk to run.
#
# ## With a model and any scheme
#
# For correlated data the steps are the same, but $\phi$ is estimated too. The fitted $\phi$ does not cancel, so
# each sample gets its own limit and the guarantee is approximate. The ARL in step 2 has no simple
# formula, so it is simulated. `guaranteed_scheme` does this for any model and scheme. An AR(0) is our easy case, so
# it should come near the width above, though it takes only 300 resamples.

# %%
by_library = spc.guaranteed_scheme(
    spc.AR.fit(train, order=0), spc.Shewhart(), arl0=370, probability=0.9
)
print(f"library {by_library.limit:.2f}, ours {width:.2f}")

# %% [markdown]
# Now a simulated AR(1) with 60 training points. Without a guarantee, `monitor` warns.

# %%
readings = spc.AR(coefficients=[0.5], sigma=1.0).simulate(460, rng)
nominal = spc.monitor(readings, train=60, model="ar", order=1)
guarded = spc.monitor(readings, train=60, model="ar", order=1, guarantee=0.9)
for name, each in {"nominal": nominal, "guaranteed": guarded}.items():
    print(
        f"{name}: CUSUM limit {each.chart.scheme.limit:.2f}, false alarms in 400 points: {len(each.alarms)}"
    )

# %% [markdown]
# The guaranteed limit is {{ guarded.chart.scheme.limit / nominal.chart.scheme.limit:.1f }} times the nominal one, a far larger step than
# above. Exercise 3 shows why a CUSUM needs it. The false alarms of one series prove nothing either way.
# [The manual](../../docs/guarantee.md) reports the coverage over
# many, and the [Hryniewicz notebook](../hryniewicz.ipynb) examines another remedy, model averaging.
#
# ## Exercises
#
# **Exercise 1.** Find the guaranteed width for 25, 50, 100, 400 and 1,600 readings. By what factor does
# its excess over 3 fall when the data are multiplied by four?

# %% tags=["solution"]
widths = {
    n: np.quantile(needed_widths(rng.standard_normal(n), 2000), 0.9)
    for n in (25, 50, 100, 400, 1600)
}
print(", ".join(f"{n}: {each:.2f}" for n, each in widths.items()))

# %% [markdown] tags=["solution"]
# The excess roughly halves, as a standard error does. Each halving costs four times the data, so the first
# hundred readings are worth the most. Start with a guarantee, and fit again as clean data accumulate.

# %% [markdown]
# **Exercise 2.** A colleague simulates charts from 25 readings, averages their true ARLs, gets far more than
# 370, and concludes that short training makes charts *safer*. Repeat this with `crowd`. What is wrong with it?

# %% tags=["solution"]
all_arls = np.sort(true_arl(*crowd))
top_share = all_arls[-5000:].sum() / all_arls.sum()
print(
    f"mean {all_arls.mean():.0f}, median {np.median(all_arls):.0f}; the top 5% make {top_share:.0%} of the mean"
)

# %% [markdown] tags=["solution"]
# A few charts with far too wide limits almost never signal, and they make most of the mean. The mean ARL
# and the mean false-alarm rate are *both* above their nominal values. Nobody runs the average chart, so look at
# quantiles.

# %% [markdown]
# **Exercise 3.** Which suffers more from estimation, a Shewhart scheme or a CUSUM with $k = 0.25$? Suppose
# that the SD is exact, and the mean is off by one standard error of 25 readings, 0.2 SDs. Use
# `spc.run_length` with schemes that are designed for 370.

# %% tags=["solution"]
off_centre = {
    name: spc.run_length(scheme.design(arl0=370), 0.2).arl
    for name, scheme in {
        "Shewhart": spc.Shewhart(),
        "k = 1": spc.Cusum(1.0),
        "k = 0.25": spc.Cusum(0.25),
    }.items()
}
print(", ".join(f"{name}: {arl:.0f}" for name, arl in off_centre.items()))

# %% [markdown] tags=["solution"]
# To the chart, an error in the mean *is* a small lasting shift, and a small $k$ is built to find those. The
# schemes that gain most with known parameters lose most with estimated ones. With little data, keep $k$ large.

# %% [markdown]
# **Exercise 4.** The guarantee assumes normal readings. Let them follow Student's $t$ with 5 degrees of
# freedom instead. What share of engineers with the guaranteed width now get an ARL₀ of 370?

# %% tags=["solution"]
heavy = rng.standard_t(5, (20_000, 25))
centre, reach = heavy.mean(axis=1), width * heavy.std(axis=1, ddof=1)
covered = np.mean(stats.t.cdf(centre - reach, 5) + stats.t.sf(centre + reach, 5) <= 1 / 370)
print(f"{covered:.0%}")

# %% [markdown] tags=["solution"]
# Far fewer than 90%. The bootstrap allows for *estimating* the model, not for its being the wrong kind.
# The checks of [Lesson 2](2_fit_check_chart.ipynb) still come first.

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
assert spread["% under 370"].between(45, 65).all()
np.testing.assert_allclose(average_rate, by_theory, rtol=0.03)
assert 88 < bargain.iloc[1, 1] < 92
np.testing.assert_allclose(by_library.limit, width, rtol=0.06)
assert guarded.chart.scheme.limit / nominal.chart.scheme.limit > 1.3 * width / 3
assert 1.7 < (widths[100] - 3) / (widths[400] - 3) < 2.7
assert all_arls.mean() > 2 * 370
assert top_share > 0.5
assert off_centre["k = 0.25"] < off_centre["k = 1"] < off_centre["Shewhart"]
assert covered < 0.6
