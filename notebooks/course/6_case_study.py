# %% [markdown]
# # 6. From a raw file to a decision, and how to read a paper
#
# The first half of this lesson uses the whole course on one untidy file. The second turns the same habits
# on published work.
#
# **Goals.** By the end you can
#
# - take a file from first look to a chart that runs every day;
# - turn an alarm into a finding: when, how large, and what else changed;
# - check a printed table with a bound, a formula or a few lines of simulation;
# - tell a real disagreement from Monte Carlo noise.

# %% tags=["parameters"]
seed = 1

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import replication as spc
from replication.course import plant
from replication.course.classroom import read_ledger, set_up

set_up()
rng = np.random.default_rng([seed, 6])  # each lesson has its own stream

# %% [markdown]
# ## The case
#
# A line coats steel strip, and a gauge logs the thickness each hour, in micrometres. The first 300 hours were
# a good run. You are asked whether anything has changed since. The line and its file are **simulated**, so that at
# the end we can look up the truth.

# %% alt="Simulated coating thickness in the training hours. One reading lies far below all the others."
folder = tempfile.TemporaryDirectory()
export = Path(folder.name) / "line2.csv"
plant.write_export(export, rng)
print(*export.read_text().splitlines()[:7], "...\n", sep="\n")

raw = spc.read_series(export, column="Thickness")
raw.iloc[:300].plot(ylabel="Thickness (µm)", title="Simulated coating line, the first 300 hours")
plt.show()

# %% [markdown]
# ### Step 1. Look, and clean with a reason
#
# The file has a title, semicolons and decimal commas, and runs backwards. `read_series` copes, and says what it
# found. Read its warnings. Then look at the plot, where one reading is impossible.

# %%
print(raw.loc[raw.idxmin() - pd.Timedelta(hours=1) :].head(3).to_string())
thickness = raw.where(raw > 10)

# %% [markdown]
# That is a slipped decimal point. We mark it as missing, and do not delete the row, which would make
# neighbours of two readings that are two hours apart. Remove a value only when you can name the cause. A value that
# is merely surprising is what the chart is for.
#
# ### Step 2. Fit and check
#
# All choices are made on the training hours alone. Had we looked at the rest first, we could have tuned the
# chart until it said what we expected. Without `train`, `monitor` looks back over the readings that it fits.

# %%
training = spc.monitor(thickness.iloc[:300], scheme="shewhart")
training

# %% [markdown]
# There is no warning of correlation or of a non-normal shape, so we accept the model. Chance alone gives
# {{ 300 * 0.0027:.1f }} alarms in 300 points on average, so one or two are no surprise. A cluster of them would mean that the run was not so good.
#
# ### Step 3. Design
#
# The plant will put up with one false alarm a month, which is 720 hours, and wants to know of a change of 1 µm.
# `monitor` tunes a CUSUM to that change, given in error SDs, with the guarantee of [Lesson 5](5_short_training.ipynb). It also
# runs the chart, but before we look, what can the plant expect?

# %%
model = training.chart.model
shift = 1.0 / model.sigma
result = spc.monitor(thickness, train=300, arl0=720, shift=shift, guarantee=0.9)
expected = spc.run_length(result.chart.scheme, model.shift_response(shift))
print(
    f"half of such changes are found within {expected.quantile(0.5)} hours, 90% within {expected.quantile(0.9)}"
)

# %% [markdown]
# If that is too slow, the time to say so is now, and not after a miss.
#
# ### Step 4. Monitor

# %% alt="The chart of the last 120 hours. It is quiet at first, and then signals again and again."
result.plot(title="Simulated coating line, after the training hours")
plt.show()

# %% [markdown]
# The CUSUM starts again from zero after each alarm, so alarms that keep coming mean that the change has lasted.
#
# ### Step 5. From an alarm to a finding
#
# An alarm says "by now", not "now". To date the change, recall from [Lesson 3](3_run_lengths.ipynb) that a step
# leaves a known pattern in the errors. Slide that pattern along them, fit its size by least squares at each
# start, and keep the start that fits best. For errors $z$ and the pattern $u$ of a unit step, the size is
# $\sum u z / \sum u^2$ error SDs, and it explains $(\sum u z)^2 / \sum u^2$ of their sum of squares.

# %% alt="The fit of a step peaks at one hour. The line speed drops at the same hour."
z = result.to_frame()["z"]
pattern = model.shift_response(1.0).first(len(z))
fit, size = pd.Series(0.0, z.index), pd.Series(0.0, z.index)
for i, hour in enumerate(z.index):
    errors = z.to_numpy()[i:]
    seen = ~np.isnan(errors)
    shape = pattern[: len(errors)][seen]
    size[hour] = model.sigma * (shape @ errors[seen]) / (shape @ shape)
    fit[hour] = (shape @ errors[seen]) ** 2 / (shape @ shape)
began = fit.idxmax()

speed = spc.read_series(export, column="Speed")
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4.2))
fit.plot(
    ax=top, ylabel="Squared error\nexplained", title="Simulated coating line: when did it begin?"
)
speed.loc[z.index].plot(ax=bottom, ylabel="Line speed\n(m/min)", color="C2")
for panel in (top, bottom):
    panel.axvline(began, color="0.3", linestyle=":")
plt.show()

# %% [markdown]
# We had not used the other column of the file. It changes at the same time. So the report is short:
#
# > The coating has been about {{ size[began]:.1f }} µm thicker since about {{ began:%H:%M on %d %B }}. The line
# > slowed at the same time. Check the drive, restore the speed, and see whether the thickness follows.
#
# The chart shows a coincidence, and restoring the speed is the experiment that would show a cause. The truth is a
# step of {{ plant.STEP }} µm at {{ plant.CHANGE:%H:%M on %d %B }}, and the first alarm after it came at
# {{ result.alarms[result.alarms >= plant.CHANGE][0]:%H:%M on %d %B }}.
#
# ### Step 6. Keep it running
#
# `result.chart` is the chart as it stands after the last reading. Keep it with `result.chart.save("line2.json")`, and
# `spc.Chart.load` brings it back, so that tomorrow's file continues where today's ended. Or do the daily run from a shell:
#
# ```text
# replication monitor tomorrow.csv --column Thickness --load line2.json --save line2.json
# ```
#
# Fit again only after a change that you *meant*, and only on data from after it.
#
# ## Reading a paper
#
# A printed table is data too. This repository recomputes the printed results of four papers. A result is
# *reproduced* if ours is within three standard errors of it, *inconclusive* if that margin is too wide to mean much, and
# *close* if it misses the margin but is within 5%. Otherwise it *differs*, as {{ (everything == "differs").sum():, }} of {{ len(everything):, }} do,
# or is *unavailable* for want of the data. That is no count of mistakes: one detail that a paper leaves out can
# move a whole table. Below the count are four checks that you can make of any paper.

# %%
ledgers = {
    paper: read_ledger(paper) for paper in ("croux", "hryniewicz", "karaoglan", "vander_wiel")
}
everything = pd.concat(ledgers)["verdict"]
pd.crosstab(everything.index.get_level_values(0), everything, rownames=["paper"])

# %% [markdown]
# ### 1. Does it have the symmetries that it must?
#
# A two-sided chart on a normal process sees a shift up as fast as the same shift down. Table 6 of
# [Hryniewicz and Kaczmarek-Majer](../hryniewicz.ipynb) prints both ARLs. Here is one pair, which we picked because it looks
# uneven. `paper_se` is the standard error that we work out from their number of runs.

# %%
pair = ledgers["hryniewicz"].loc["table6"].xs("w=0.9", level="column").loc[["shift=-2", "shift=2"]]
pair[["published", "paper_se"]].round(1)

# %% [markdown]
# Their difference is {{ abs(pair["published"].astype(float).diff().iloc[1]) / np.hypot(*pair["paper_se"]):.1f }} standard errors.
# That is suspicious, not conclusive: search many pairs, and some will be that far apart by chance. Always ask for the
# standard error. In control, a run length has an SD near its mean, so an ARL from $N$ runs has a relative standard error of about
# $1/\sqrt{N}$. That is 3% for 1,000 runs, whatever number of digits is printed. Fitted parameters or a fading shift can make it larger.
#
# ### 2. Do its tables agree with each other?
#
# Karaoglan and Bayhan stop each run at 449 points. Let a share $f$ of the runs signal without a shift, and a share $s$ with
# it. By our reading, their Table 6 prints $1 - f$ in its first row and $1 - f/s$ in the others, which gives us $s$. A run that
# never signals counts as 449, so no ARL in their Table 7 can be below $449\,(1 - s)$. Here is $\phi = 0.95$.

# %%
printed = ledgers["karaoglan"]["published"]
false_share = 1 - float(printed["table6", "delta=0.0", "phi=0.95"])
bounds = {}
for delta in (0.5, 1.0, 2.0, 3.0):
    share = false_share / (1 - float(printed["table6", f"delta={delta}", "phi=0.95"]))
    bounds[delta] = {
        "least possible": 449 * (1 - share),
        "printed": float(printed["table7", f"phi=0.95 delta={delta}", "NRC"]),
    }
bounds = pd.DataFrame(bounds).T.rename_axis("shift")
bounds.round(1)

# %% [markdown]
# Each printed ARL is below its bound, so on this reading the two tables cannot both be right. That took no
# simulation. The [Karaoglan notebook](../karaoglan.ipynb) gives the evidence for our reading.
#
# ### 3. Can you recompute one number?
#
# [Vander Wiel](../vander_wiel.ipynb) gives an ARL of {{ claimed["published"] }} for a CUSUM with $k = 1$ and an ARL₀ of 250, after a step of 4 SDs in an IMA with
# $\lambda = 0.8$. Before you doubt a paper, doubt yourself, and compute it in two unrelated ways.

# %%
claimed = ledgers["vander_wiel"].loc["Sec 1.1", "cusum k=1 ARL0=250 lambda=0.8 shift=4", "arl"]
scheme = spc.Cusum(k=1.0).design(arl0=250)
computed = spc.run_length(scheme, spc.decaying_shift(4.0, 0.2))

upper, lower, lengths, t = np.zeros(20_000), np.zeros(20_000), [], 0
while upper.size:
    e = rng.normal(4 * 0.2**t, 1, upper.size)
    t += 1
    upper, lower = np.maximum(0, upper + e - 1), np.maximum(0, lower - e - 1)
    quiet = np.maximum(upper, lower) <= scheme.limit
    lengths += [t] * np.sum(~quiet)
    upper, lower = upper[quiet], lower[quiet]
print(
    f"numerical {computed.arl:.1f}, simulated {np.mean(lengths):.1f} ± {np.std(lengths) / np.sqrt(len(lengths)):.1f}"
)

# %% [markdown]
# The two agree with each other and not with the page. Then ask whether it matters. Here it hardly does: the number
# illustrates a method, and the method is sound.
#
# ### 4. Is the comparison fair?
#
# A chart that signals more often detects more. [Croux, Gelper and Mahieu](../croux.ipynb) are open about this. They print the rate
# of false alarms (the *size*) beside the share of outliers that are detected (the *power*). Both of their charts aim at a size of 0.05.
# Here they are trained on 50 points, of which 5% are outliers.

# %%
croux = ledgers["croux"][["published", "reproduced"]]
rates = pd.concat(
    {
        rate: croux.loc[f"table1_{rate}", "n=50"].loc[["5%_HW", "5%_RHW"]].astype(float)
        for rate in ("size", "power")
    },
    axis=1,
).set_axis(["standard", "robust"])
rates.round(3)

# %% [markdown]
# In their figures and in ours, the robust chart has the higher power, but also more than twice the false alarms. The table
# alone cannot say which chart would win at equal sizes. Our
# [comparison](../comparison.ipynb) puts all charts at the same ARL₀ first.
#
# A difference is not a verdict on the authors. Papers are short, details get lost, and the mistake may be ours. Say what you
# computed, say what would explain the gap, and call a guess a guess.
#
# ## Exercises
#
# **Exercise 1.** Skip Step 1, and force the model `"ar"` on the raw thickness. What happens to the error SD and to the
# alarms? What does `"auto"` do with the raw data?

# %% tags=["solution"]
careless = spc.monitor(raw, train=300, model="ar", arl0=720)
automatic = spc.monitor(raw, train=300, arl0=720)
print(
    f"\nforced: SD {careless.chart.model.sigma:.2f} against {model.sigma:.2f}, {len(careless.alarms)} alarms"
)
print(f"auto: {type(automatic.chart.model).__name__}, as {automatic.reason}")

# %% [markdown] tags=["solution"]
# One value in 300 widens the limits {{ careless.chart.model.sigma / model.sigma:.1f }}-fold and hides the change. The automatic choice
# notices, and falls back on the robust model. But that model adapts to steps, so it is the second best. Nothing replaces looking at the data.

# %% [markdown]
# **Exercise 2.** Make a `spc.Chart` from an AR(1), fitted on the 300 training hours, and `result.chart.scheme`. Monitor the next 60
# hours, save the chart, load it and monitor the last 60. Are the alarms
# those of one run over all 120? Why must the file hold more than the parameters?

# %% tags=["solution"]
chart = spc.Chart(spc.AR.fit(thickness.iloc[:300], order=1), result.chart.scheme)
today = chart.monitor(thickness.iloc[300:360])
today.chart.save(Path(folder.name) / "line2.json")
tomorrow = spc.Chart.load(Path(folder.name) / "line2.json").monitor(thickness.iloc[360:])
same = [*today.alarms, *tomorrow.alarms] == list(chart.monitor(thickness.iloc[300:]).alarms)
print(same)

# %% [markdown] tags=["solution"]
# The file also holds the model's memory and the CUSUM's sums. Without them each day would start cold, and evidence that
# straddles midnight would be lost.

# %% [markdown]
# **Exercise 3.** A paper reports in-control ARLs of 352.4 and 371.9 for two charts, each from 1,000 runs, and calls the second better. Is it? How many
# runs would it take to tell, at three standard errors?

# %% tags=["solution"]
gap, spread = 371.9 - 352.4, np.hypot(352.4, 371.9)
print(
    f"{gap / (spread / np.sqrt(1000)):.1f} standard errors; {(3 * spread / gap) ** 2:,.0f} runs each are needed"
)

# %% [markdown] tags=["solution"]
# The SD of each run length is about its mean, so the difference has the standard error $\sqrt{352.4^2 + 371.9^2}/\sqrt{N}$. The gap is
# well within the noise. (This paper is made up; the habit is not.)

# %% [markdown]
# **Exercise 4.** Find a $\lambda$ at which Vander Wiel's ARL *would* be right. Does that show that the paper used it?

# %% tags=["solution"]
by_lam = pd.Series(
    {
        lam: spc.run_length(scheme, spc.decaying_shift(4.0, 1 - lam)).arl
        for lam in (0.4, 0.5, 0.6, 0.7, 0.8)
    }
)
print(by_lam.round(1).rename_axis("λ").to_string())

# %% [markdown] tags=["solution"]
# A $\lambda$ between 0.5 and 0.6 would do, and the paper's design figure stops at 0.5, so the value may have been read from there. It is
# only a guess. With one free constant you can match any one number. A reading earns trust when it fits numbers that were *not* used to choose it.

# %% tags=["checks"]
# What the text says of the results. If another seed breaks one, the text needs rewording.
assert raw.idxmin() == plant.SLIPPED_DECIMAL
assert training.chart.model == spc.AR.fit(thickness.iloc[:300], order=1)
assert len(training.alarms) <= 2
assert abs(began - plant.CHANGE) <= pd.Timedelta(hours=3)
assert (result.alarms >= plant.CHANGE).sum() > 1
assert 2 < abs(pair["published"].astype(float).diff().iloc[1]) / np.hypot(*pair["paper_se"]) < 3.3
assert (bounds["printed"] < bounds["least possible"]).all()
np.testing.assert_allclose(np.mean(lengths), computed.arl, rtol=0.08)
assert (rates.loc["robust", "size"] > 2 * rates.loc["standard", "size"]).all()
assert (rates.loc["robust", "power"] > rates.loc["standard", "power"]).all()
assert computed.arl > 2 * float(claimed["published"])
assert careless.alarms.empty
assert isinstance(automatic.chart.model, spc.RobustHoltWinters)
assert same
assert by_lam[0.5] < float(claimed["published"]) < by_lam[0.6]
