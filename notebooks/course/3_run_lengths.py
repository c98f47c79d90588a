# %% [markdown]
# # 3. Run lengths, and designing a CUSUM or EWMA
#
# A forecast learns. After a shift it soon expects the new level, and the errors look innocent
# again. This lesson is about catching the shift before that happens.
#
# **Goals.** By the end you can
#
# - work out what a step does to the forecast errors;
# - build a CUSUM and an EWMA, and judge them by their run lengths;
# - compute a run length by simulation and by a Markov chain;
# - choose a scheme for a given process, shift and false-alarm rate.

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
rng = np.random.default_rng([seed, 3])  # each lesson has its own stream

# %% [markdown]
# ## The window of opportunity
#
# A simulated IMA, the wandering process of [Lesson 2](2_fit_check_chart.ipynb), with $\lambda = 0.2$ steps up by $\delta = 3$ error SDs at time 40. The first error
# takes the whole step. The forecast then moves a share $\lambda$ of the way at each point, so the
# $t$-th error after the step has the mean
#
# $$\mu_t = \delta\,(1 - \lambda)^{t-1} .$$

# %% alt="The series steps up and its forecast follows within ten points. The errors jump and fade back to zero."
model = spc.IMA(lam=0.2, sigma=1.0)
time = np.arange(80)
stepped = model.forecast(model.simulate(80, rng) + 3 * (time >= 40))

figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4.6))
top.plot(stepped.values, ".", color="0.3", label="Reading")
top.plot(stepped.mean, label="Forecast")
top.set(title="Simulated IMA, with a step at time 40", ylabel="Reading")
bottom.plot(stepped.standardized, ".", color="0.3", label="Error")
bottom.plot(np.where(time >= 40, 3 * 0.8 ** (time - 40), 0), color="C1", label="Its mean")
bottom.set(xlabel="Time", ylabel="Error (SDs)")
top.legend()
bottom.legend()
plt.show()

# %% [markdown]
# The series stays high for good, but the evidence lasts for only a few points. A Shewhart scheme
# looks at each of them alone. Two other schemes add them up.
#
# ## Schemes with memory
#
# From here on $e_t$ is the error in SDs. The **CUSUM** (cumulative sum) adds up the part of each error
# that is above an allowance $k$. It starts at zero, and never goes below it:
#
# $$S_t = \max(0,\; S_{t-1} + e_t - k), \qquad \text{alarm when } S_t > h .$$
#
# This is the *upper* CUSUM. Its mirror image watches for downward shifts, and a two-sided CUSUM runs both.
# The **EWMA** (exponentially weighted moving average) also starts at zero, and gives the newest error the weight $\gamma$:
#
# $$Q_t = (1 - \gamma)\,Q_{t-1} + \gamma\, e_t, \qquad \text{alarm when } |Q_t| > c .$$
#
# Do not confuse $\gamma$, which you choose, with $\lambda$, which belongs to the process.


# %% alt="The CUSUM and the EWMA of the errors both rise sharply after the step."
def cusum(errors, k):
    sums = [0.0]
    for error in errors:
        sums.append(max(0.0, sums[-1] + error - k))
    return np.array(sums[1:])


def ewma(errors, gamma):
    averages = [0.0]
    for error in errors:
        averages.append((1 - gamma) * averages[-1] + gamma * error)
    return np.array(averages[1:])


z = stepped.standardized[1:]  # the first reading has no forecast
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 2.8))
left.plot(time[1:], cusum(z, k=0.5))
left.set(title="Upper CUSUM, k = 0.5", xlabel="Time", ylabel="S")
right.plot(time[1:], ewma(z, gamma=0.2))
right.set(title="EWMA, γ = 0.2", xlabel="Time", ylabel="Q")
plt.show()

# %% [markdown]
# Both climb far above anything before the step, and both sink back as the forecast catches up.
#
# ## Run lengths
#
# Where should the limit go? The **run length** $T$ is the number of points up to the first alarm,
# and its mean is the **average run length**, or ARL. We want a long one in control (ARL₀) and a
# short one after a shift. A lower limit shortens both, so compare schemes only at the same rate of false alarms.
#
# For a Shewhart scheme each point alarms with the same chance $p$, so $T$ is geometric and its mean is
# $1/p$. That is where 370 comes from. A CUSUM has no such formula, but we can simulate it.


# %%
def simulate_cusum(k, h, mean, runs=10_000):
    """Run lengths of the upper CUSUM, when the error at step t has the mean `mean(t)`."""
    lengths, sums, t = [], np.zeros(runs), 0
    while sums.size:
        t += 1
        sums = np.maximum(0, sums + rng.normal(mean(t), 1, sums.size) - k)
        lengths += [t] * np.sum(sums > h)
        sums = sums[sums <= h]
    return np.array(lengths)


in_control = simulate_cusum(0.5, 4, lambda t: 0)
se = in_control.std() / np.sqrt(in_control.size)
print(f"ARL {in_control.mean():.0f}, standard error {se:.0f}; median {np.median(in_control):.0f}")

# %% [markdown]
# We can also compute it. Round $S_t$ to one of $m$ levels. The next level depends only on the
# present one and the new error, so the levels form a **Markov chain**, with a matrix $P$ of chances of moving without an
# alarm. Let $L_i$ be the ARL from level $i$. One step is always taken, and then we go on from where we
# land: $L = 1 + PL$. That is a linear system.


# %%
def chain_arl(k, h, m):
    width = h / (m - 0.5)
    levels = width * np.arange(m)
    # Row i, column j: the chance that S + e - k, from level i, rounds to level j or a lower one.
    at_most = norm.cdf(levels + width / 2 - levels[:, None] + k)
    moves = np.diff(at_most, prepend=0)
    return np.linalg.solve(np.eye(m) - moves, np.ones(m))[0]


upper = spc.Cusum(k=0.5, limit=4.0, sided="upper")
for m in (5, 20, 200):
    print(f"{m:3} levels: {chain_arl(0.5, 4, m):.2f}")
print(f"   library: {spc.run_length(upper).arl:.2f}")

# %% [markdown]
# The simulation, the chain and the library agree. The library uses a finer form of the same idea,
# and lets the mean change at every step, which is what we need.
#
# ## When the forecast recovers
#
# Compare a step of 2 SDs that stays in the errors with one that fades at $\lambda = 0.2$.
# `model.shift_response(2.0)` is the sequence $\mu_t$ for that step, and `cdf(t)` is the chance that $T \le t$.
# The CUSUM is at zero when the step comes, which is called a cold start.

# %% alt="The chance of an alarm by each step. For a lasting mean it reaches one within ten steps. For a fading mean it stalls."
steps = np.arange(1, 41)
fading = spc.run_length(upper, model.shift_response(2.0))
simulated = simulate_cusum(0.5, 4, lambda t: 2 * 0.8 ** (t - 1))

plt.plot(steps, spc.run_length(upper, 2.0).cdf(steps), "--", label="The mean stays at 2")
plt.plot(steps, fading.cdf(steps), label="The mean fades from 2")
plt.plot(
    steps, [np.mean(simulated <= t) for t in steps], ".", color="0.15", label="The same, simulated"
)
plt.plot(steps, spc.run_length(upper).cdf(steps), ":", label="No shift")
plt.gca().set(xlabel="Points since the step", ylabel="Chance of an alarm by then")
plt.legend()
plt.show()

# %% [markdown]
# The fading shift is caught early or missed. The median run length is {{ fading.quantile(0.5) }},
# but the ARL is {{ fading.arl:.0f }}, because a run that misses the window must wait for a *false*
# alarm. So an ARL alone can mislead here. Quote **P(10)** beside it: the chance of an alarm within
# ten points, which is {{ fading.cdf(10):.2f }}.
#
# ## Design
#
# Designing a scheme takes three steps.
#
# 1. Choose ARL₀ from the cost of a false alarm, and the shift that matters.
# 2. For each $k$, find the limit that gives this ARL₀: `design` does it.
# 3. Keep the $k$ that detects the shift best.
#
# We do it for a step of 3 SDs, with the usual two-sided CUSUM.

# %% alt="P(10) against k for four values of lambda. The higher lambda is, the lower the curve and the larger the best k."
ks = np.linspace(0.1, 2.6, 26)
designs = [spc.Cusum(k).design(arl0=370) for k in ks]
best_k = {}
for lam, line in {0.1: "-", 0.2: "--", 0.5: "-.", 0.8: ":"}.items():
    response = spc.IMA(lam=lam, sigma=1.0).shift_response(3.0)
    power = [spc.run_length(design, response).cdf(10) for design in designs]
    best_k[lam] = ks[np.argmax(power)]
    plt.plot(ks, power, line, marker="o", markevery=[np.argmax(power)], label=f"λ = {lam}")
plt.gca().set(xlabel="k (a dot marks the best)", ylabel="P(10) for a step of 3 SDs")
plt.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% [markdown]
# The faster the forecast recovers, the larger the best $k$: with fewer points worth adding, a long
# memory only collects noise. And the faster it recovers, the less any scheme can do.
#
# `spc.best_scheme` does the search. Given `arl0`, it finds the shortest ARL. Given `p10`, the chance of a
# *false* alarm within ten points, it finds the highest P(10), and we use that here.
# `spc.decaying_shift(size, decay)` writes down $\mu_t$ without a model: the decay is $1 - \lambda$.


# %%
def power_of_each(response):
    schemes = {
        "Shewhart": spc.Shewhart().design(p10=0.02),
        "CUSUM": spc.best_scheme(spc.Cusum, response, p10=0.02),
        "EWMA": spc.best_scheme(spc.Ewma, response, p10=0.02),
    }
    return {name: spc.run_length(each, response).cdf(10) for name, each in schemes.items()}


table = pd.DataFrame(
    {lam: power_of_each(spc.decaying_shift(3.0, 1 - lam)) for lam in (0.1, 0.2, 0.5, 1)}
)
table.rename_axis(columns="P(10) at λ =").round(2)

# %% [markdown]
# For a random walk, $\lambda = 1$, only one error carries the shift, and the best that a scheme can do is to look at it
# alone. The [explorer](explorer.ipynb) lets you vary all this with sliders, and the
# [Vander Wiel notebook](../vander_wiel.ipynb) goes further.
#
# ## Exercises
#
# **Exercise 1.** A Shewhart chart with an ARL₀ of 370 gives a false alarm at its 30th point, and the
# manager says that it is broken. How likely is a false alarm that early? What is the median run length?

# %% tags=["solution"]
p = 2 * norm.sf(3)
shewhart = spc.run_length(spc.Shewhart(3.0))
print(f"by hand: {1 - (1 - p) ** 30:.3f} and {np.ceil(np.log(0.5) / np.log(1 - p)):.0f}")
print(f"library: {shewhart.cdf(30):.3f} and {shewhart.quantile(0.5)}")

# %% [markdown] tags=["solution"]
# One chart in {{ 1 / shewhart.cdf(30):.0f }} does this. A geometric run length has an SD about as large as
# its mean, and its likeliest value is 1. An ARL of 370 is no promise of 370 quiet points.

# %% [markdown]
# **Exercise 2.** In an AR(1), a step $\delta$ gives the errors the mean $\delta$ once and
# $(1 - \phi)\,\delta$ ever after. Show this, and derive the ARL of a Shewhart scheme. Check it against
# the library for $\phi = 0.9$ and $\delta = 3$.

# %% tags=["solution"]
first, later = (norm.sf(3 - mean) + norm.cdf(-3 - mean) for mean in (3, 0.3))
by_hand = 1 + (1 - first) / later
by_library = spc.run_length(
    spc.Shewhart(3.0), spc.AR(coefficients=[0.9], sigma=1.0).shift_response(3.0)
)
print(f"by hand {by_hand:.2f}, library {by_library.arl:.2f}")

# %% [markdown] tags=["solution"]
# The error is $x_t - \phi x_{t-1}$. At first only $x_t$ is shifted, and afterwards both are. The first
# point alarms with the chance $p_1$. Otherwise a geometric wait with the chance $p_2$ follows, so
# the ARL is $1 + (1 - p_1)/p_2$.

# %% [markdown]
# **Exercise 3.** A process is an IMA with $\lambda = 0.1$, read once an hour. You can afford one false
# alarm in 30 days, and care about steps of 2 SDs. Find the EWMA with the shortest ARL. How does it compare
# with a Shewhart scheme? Confirm its ARL₀ with `spc.run_length(scheme, method="simulation")`.

# %% tags=["solution"]
hourly = spc.IMA(lam=0.1, sigma=1.0).shift_response(2.0)
tuned = spc.best_scheme(spc.Ewma, hourly, arl0=720)
rivals = {"EWMA": tuned, "Shewhart": spc.Shewhart().design(arl0=720)}
outcomes = {name: spc.run_length(each, hourly) for name, each in rivals.items()}
confirmed = spc.run_length(tuned, method="simulation", runs=5000, seed=seed)
print(
    f"γ = {tuned.gamma:.2f}, limit {tuned.limit:.2f}; simulated ARL₀ {confirmed.arl:.0f} ± {confirmed.se:.0f}"
)
for name, outcome in outcomes.items():
    print(f"{name}: ARL {outcome.arl:.0f}, P(10) {outcome.cdf(10):.2f}")

# %% [markdown] tags=["solution"]
# Thirty days are 720 readings. At the same rate of false alarms, the EWMA catches
# {{ outcomes["EWMA"].cdf(10) / outcomes["Shewhart"].cdf(10):.1f }} times as many steps within ten hours.

# %% [markdown]
# **Exercise 4.** Textbooks get the ARL of a two-sided CUSUM from its two halves, by
# $1/L = 1/L_{\text{upper}} + 1/L_{\text{lower}}$. Test this for $k = 0.5$ and $h = 4$, with a constant mean
# of 1 and with a mean that fades from 2 at $\lambda = 0.2$. `spc.Cusum` takes
# `sided="two"`, `"upper"` or `"lower"`. Explain the result.

# %% tags=["solution"]
rule = {}
for name, mean in {"constant": 1.0, "fading": spc.decaying_shift(2.0, 0.8)}.items():
    both, up, down = (
        spc.run_length(spc.Cusum(0.5, 4.0, sided=side), mean).arl
        for side in ("two", "upper", "lower")
    )
    rule[name] = 1 / (1 / up + 1 / down) / both
    print(f"{name}: true ARL {both:.2f}, by the rule {rule[name] * both:.2f}")

# %% [markdown] tags=["solution"]
# The rule adds two *rates* of alarm, which assumes that each stretch of time is like any other. With
# a fading mean it is not. The ARL is then made of the runs that miss the window, and the lower half
# halves their wait. The rule barely notices.

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
np.testing.assert_allclose(chain_arl(0.5, 4, 200), spc.run_length(upper).arl, rtol=1e-3)
np.testing.assert_allclose(in_control.mean(), spc.run_length(upper).arl, rtol=0.04)
np.testing.assert_allclose(np.mean(simulated <= 10), fading.cdf(10), atol=0.02)
assert best_k[0.1] <= best_k[0.2] < best_k[0.5] < best_k[0.8]
assert (table.diff(axis=1).iloc[:, 1:] < 0).all(axis=None)
assert table[1].max() < table.loc["Shewhart", 1] + 1e-3
np.testing.assert_allclose(by_hand, by_library.arl)
assert abs(confirmed.arl - 720) < 3 * confirmed.se
assert abs(rule["constant"] - 1) < 1e-3
assert rule["fading"] > 1.3
