# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Explorer
#
# Run the cell below, then move the sliders. They need a running kernel, so open this notebook in
# JupyterLab. The terms are those of [Lesson 3](3_run_lengths.ipynb).

# %%
from replication.course.explorer import Explorer

explorer = Explorer()
explorer.view

# %% [markdown]
# ## Reading the picture
#
# The left plots show one **simulated** series with a step, its forecast errors, and the scheme's
# statistic, which starts again after each alarm. *Sample* draws another series. The shift is in
# error SDs, and the chart knows the true model.
#
# The right plot and the numbers are computed, and hold for all such series. They are for a scheme
# that is at zero when the step comes. P(10) is the chance of an alarm within ten points.
#
# While the box is ticked, the limit moves by itself to keep the in-control ARL, so that comparisons
# are fair. Moving the limit clears the tick, and choosing another scheme restores it.
#
# ## Things to try
#
# Predict first, then move the slider.
#
# 1. Raise the correlation. How much of the step stays in the errors? What does a negative
#    correlation do?
# 2. Lower the limit. What do you gain, and what do you pay?
# 3. Choose the IMA and a shift of 3. Which $k$ gives the highest P(10) at $\lambda = 0.2$, and at 0.8?
# 4. Find a setting at which the ARL after the step is over ten times the median. Why are they so far apart?
# 5. Which $\gamma$ turns the EWMA into a Shewhart scheme? Which $k$ brings the CUSUM closest to one?
