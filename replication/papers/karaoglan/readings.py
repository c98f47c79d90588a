"""The readings of the paper, and the design that each one simulates."""

from replication.papers.karaoglan.process import MAIN_DESIGN, SimulationDesign
from replication.study.readings import Reading
from replication.study.verdicts import MAIN

MAIN_READING = Reading(
    MAIN,
    "The design that the digits of Tables 5 and 6 imply: the noise has SD 4, a shift is a step in "
    "units of half the process SD, and the correct signal rate is 1 − F/S.",
    follows_text=False,
)
LITERAL = Reading(
    "process SD",
    "The text as it stands: the noise has variance 4, and a signal is correct as the text defines "
    "it. The σ in which shifts are counted is the SD of the process about its trend.",
    follows_text=True,
)
LITERAL_SAMPLE = Reading(
    "sample SD",
    "The text as it stands, with shifts counted in the σ of equation 7: the SD of a whole sample, "
    "trend included, which is about 29.",
    follows_text=True,
)
BEST_FIT = Reading(
    "weight 0.2",
    "The main reading, but shifts are in noise SDs, and the EWMA chart has the weight 0.2 and the "
    "limit 2.86 for the stated 0.05 and 2.5. It was chosen after seeing Table 7, and the ledger "
    "applies it to the EWMA and CUSUM columns.",
    follows_text=False,
    best_fit=True,
)
GRADUAL = Reading(
    "gradual shift",
    "The main reading, but a shift is in process SDs and enters through the constant of equation "
    "1, so that the level approaches it by degrees. It was chosen after seeing Table 7.",
    follows_text=False,
)
NOISE_UNIT = Reading(
    "noise SDs", "The main reading, but shifts are in noise SDs.", follows_text=False
)
DOUBLED = Reading(
    "doubled shifts", "The main reading, but shifts are in whole process SDs.", follows_text=False
)
UNSHIFTED_LIMITS = Reading(
    "limits without the shift",
    "The main reading, but the limits are fitted to the series before the shift is added.",
    follows_text=False,
)
PLAIN_RATE = Reading(
    "plain rate",
    "The main reading, but the correct signal rate after a shift is the share of runs that signal.",
    follows_text=False,
)
AS_LABELLED = Reading(
    "as labelled",
    "The main reading, but Table 5's first column has the shift of 0.5 that its heading gives.",
    follows_text=False,
)

DESIGNS = {
    MAIN_READING: MAIN_DESIGN,
    LITERAL: SimulationDesign(noise_sd=2, unit="process"),
    LITERAL_SAMPLE: SimulationDesign(noise_sd=2, unit="sample"),
    # The textbook design of this weight for an in-control ARL of 370.
    BEST_FIT: SimulationDesign(unit="noise", ewma=(0.2, 2.86)),
    GRADUAL: SimulationDesign(unit="process", gradual=True),
    NOISE_UNIT: SimulationDesign(unit="noise"),
    DOUBLED: SimulationDesign(unit="process"),
    UNSHIFTED_LIMITS: SimulationDesign(refit=False),
}
