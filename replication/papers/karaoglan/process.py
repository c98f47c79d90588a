"""The paper's simulated process (Section 4), and the ways in which its design can be read."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from replication.checks import Floats

SIZE = 500
SLOPE = 0.2
FIRST_VALUE = 10.0
#: The paper's N(0, 4), read as an SD because of Table 5.
NOISE_SD = 4.0
SHIFT_TIME = 51
#: The largest ARL in Table 7's NRC column, which we take as the length of a run with no signal.
CAP = 449
PAPER_RUNS = 1000
PHIS = (0.95, 0.475, -0.475, -0.95)
SHIFTS = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0)
SMALL, MODERATE, LARGE = SHIFTS[1:3], SHIFTS[3:5], SHIFTS[5:]
CHUNK = 100

TIMES = np.arange(1, SIZE + 1)
STEP = (TIMES >= SHIFT_TIME).astype(float)

Unit = Literal["table5", "process", "noise", "sample"]


@dataclass(frozen=True)
class SimulationDesign:
    """One way to read the design. The defaults are the main reading."""

    noise_sd: float = NOISE_SD
    #: A shift of 1 is sqrt(4 / (1 - phi^2)), or the SD of the process, of the noise, or of a whole
    #: sample with its trend (equation 7).
    unit: Unit = "table5"
    #: Whether the limits come from the shifted series itself, or from it without the shift.
    refit: bool = True
    #: Whether the shift enters through the constant of equation 1, and so builds up gradually.
    gradual: bool = False
    #: The EWMA chart's weight, and its limit in long-run SDs of its statistic.
    ewma: tuple[float, float] = (0.05, 2.5)

    def shift_unit(self, phi: float) -> float:
        if self.unit == "noise":
            return self.noise_sd
        sd = (2.0 if self.unit == "table5" else self.noise_sd) / math.sqrt(1 - phi**2)
        if self.unit == "sample":
            return math.hypot(sd, SLOPE * TIMES.std(ddof=1))
        return sd

    def shift_path(self, phi: float) -> Floats:
        """What a shift of 1 adds to each observation."""
        shape = 1 - phi ** STEP.cumsum() if self.gradual else STEP
        return self.shift_unit(phi) * shape


MAIN_DESIGN = SimulationDesign()


def in_control(
    runs: int,
    rng: np.random.Generator,
    phi: float,
    *,
    slope: float = SLOPE,
    noise_sd: float = NOISE_SD,
) -> Floats:
    """Equations 1 and 2, one run a row."""
    return from_noise(rng.normal(0, noise_sd, (runs, SIZE)), phi, slope)


def from_noise(noise: Floats, phi: float, slope: float) -> Floats:
    """The series that this noise drives. Its first value is the paper's, whatever the noise."""
    driving = np.where(TIMES == 1, FIRST_VALUE, noise)
    return lfilter([1.0], [1.0, -phi], driving) + slope * TIMES


def watched(values: Floats) -> Floats:
    """The points from the time of the shift on."""
    return values[..., SHIFT_TIME - 1 :]


def capped_run_lengths(signals: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The number of watched points up to the first signal, and at most CAP."""
    return np.where(signals.any(axis=-1), np.minimum(signals.argmax(axis=-1) + 1, CAP), CAP)
