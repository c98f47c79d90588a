# %% [markdown]
# # Explorer
#
# Run the cells, then move the sliders. They need a running kernel: start `jupyter lab` in the project's environment.
#
# The left plots show one **simulated** series with a step at time 50, and the scheme's statistic. The right plot is the
# exact chance of an alarm within so many points, with and without the step.
#
# Things to try:
#
# - Raise the correlation, and watch the step fade from the errors. What does a negative correlation do?
# - Switch to the IMA, where the step fades entirely. Which memory is best at a correlation of 0.1, and at 0.8?
# - Untick "ARL₀ 370" and lower the limit. What do you gain, and what do you pay?

# %%
import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np

import replication as spc
from replication.course.classroom import set_up

set_up()


# %%
def build(process, correlation, scheme, memory, limit, calibrate):
    if process == "AR(1)":
        model = spc.AR(coefficients=[correlation], sigma=1.0)
    else:
        model = spc.IMA(lam=max(correlation, 0.0), sigma=1.0)
    # A memory of 0 is a Shewhart scheme, or nearly; an EWMA's limit is in SDs of its statistic.
    watcher = {
        "Shewhart": spc.Shewhart(limit),
        "CUSUM": spc.Cusum(k=2.5 * (1 - memory), limit=limit),
        "EWMA": spc.Ewma.from_multiple(gamma=1 - memory, multiple=limit),
    }[scheme]
    return model, watcher.design(arl0=370) if calibrate else watcher


def explore(process, correlation, shift, scheme, memory, limit, calibrate, seed):
    model, watcher = build(process, correlation, scheme, memory, limit, calibrate)
    series = model.simulate(100, seed) + shift * (np.arange(100) >= 50)
    frame = spc.Chart(model, watcher).monitor(series).to_frame()

    _, axes = plt.subplot_mosaic("AC;BC", figsize=(10, 4.6), width_ratios=[3, 2])
    axes["A"].plot(frame["value"], ".", color="0.3", label="Reading")
    axes["A"].plot(frame["forecast"], label="Forecast")
    axes["A"].plot(frame["value"][frame["alarm"]], "D", color="C3", label="Alarm")
    axes["A"].set(title=f"Simulated {process}", ylabel="Reading")
    axes["A"].legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97))
    axes["B"].plot(frame.filter(like="statistic"), color="0.3", linewidth=1)
    axes["B"].hlines([-watcher.limit, watcher.limit], 0, 99, "C3", "dashed")
    constant = "".join(
        f", {name} = {getattr(watcher, name):.2f}"
        for name in ("k", "gamma", "limit")
        if hasattr(watcher, name)
    )
    axes["B"].set(title=scheme + constant, xlabel="Time", ylabel="Statistic")

    steps = np.arange(1, 51)
    for name, size, line in (("With the step", shift, "-"), ("In control", 0.0, "--")):
        found = spc.run_length(watcher, model.shift_response(size))
        axes["C"].plot(
            steps,
            found.cdf(steps),
            line,
            label=f"{name}: ARL {found.arl:.4g}, P(10) {found.cdf(10):.2f}",
        )
    axes["C"].set(
        xlabel="Points since the step", ylabel="Chance of an alarm by then", ylim=(0, 1.02)
    )
    axes["C"].legend(loc="lower center", bbox_to_anchor=(0.5, 1))
    plt.show()


# %%
def slider(name, value, low, high, step):
    return widgets.FloatSlider(
        value, min=low, max=high, step=step, description=name, continuous_update=False
    )


controls = {
    "process": widgets.Dropdown(options=["AR(1)", "IMA"], description="Process"),
    "correlation": slider("Correlation", 0.5, -0.95, 0.95, 0.05),
    "shift": slider("Shift (SDs)", 2, -6, 6, 0.25),
    "seed": widgets.IntSlider(1, min=1, max=50, description="Sample", continuous_update=False),
    "scheme": widgets.Dropdown(options=["CUSUM", "EWMA", "Shewhart"], description="Scheme"),
    "memory": slider("Memory", 0.8, 0, 0.95, 0.05),
    "limit": slider("Limit", 3, 1, 6, 0.1),
    "calibrate": widgets.Checkbox(False, description="ARL₀ 370"),
}
widgets.dlink((controls["calibrate"], "value"), (controls["limit"], "disabled"))
controls["calibrate"].value = True
# An IMA's correlation is its λ, which cannot be negative; a Shewhart scheme has no memory.
widgets.dlink(
    (controls["process"], "value"), (controls["correlation"], "min"), {"AR(1)": -0.95, "IMA": 0}.get
)
widgets.dlink(
    (controls["scheme"], "value"), (controls["memory"], "disabled"), lambda name: name == "Shewhart"
)

boxes = list(controls.values())
panel = widgets.HBox([widgets.VBox(boxes[:4]), widgets.VBox(boxes[4:])])
widgets.VBox([panel, widgets.interactive_output(explore, controls)])
