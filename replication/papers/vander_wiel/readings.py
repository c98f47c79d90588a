"""The ways in which we settle what the paper leaves open."""

from replication.study.readings import Reading
from replication.study.verdicts import MAIN

MAIN_READING = Reading(
    MAIN,
    "Each scheme takes its best constant, however small. “Better than any” compares the CUSUM "
    "with each rival in turn. The example is read from the nearest panel of Figure 6, as the "
    "paper advises. The stated precision of an ARL is that in control. A forecast with a wrong λ "
    "has been running before the step.",
    follows_text=True,
)
ALL_AT_ONCE = Reading(
    "all rivals at once",
    "“Better than any of the other schemes” means better than all three in the same case.",
    follows_text=True,
)
USUAL_CONSTANTS = Reading(
    "usual constants",
    "The CUSUM's k is at least 0.25, the least that the paper calls typical, and the EWMA's γ at "
    "least 0.05. The paper's comparison states no such bounds.",
    follows_text=False,
)
OWN_LAMBDA = Reading(
    "example at λ = 0.8",
    "The example's ARL and best k are computed at its own λ of 0.8, which Figure 6 does not show.",
    follows_text=True,
)
AFTER_A_STEP = Reading(
    "precision after a step",
    "The stated precision of a simulated ARL also covers the ARLs after a step.",
    follows_text=True,
)
EXACT_FORECAST = Reading(
    "exact forecast",
    "A forecast with a wrong λ is exactly right when the step comes.",
    follows_text=True,
)
READINGS = (MAIN_READING, ALL_AT_ONCE, USUAL_CONSTANTS, OWN_LAMBDA, AFTER_A_STEP, EXACT_FORECAST)
