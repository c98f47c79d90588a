"""The likelihood-ratio scheme of Figures 7 and 8, which has to be simulated."""

import math
from functools import cached_property

import numpy as np

from replication.checks import Floats
from replication.papers.vander_wiel.design_aids import ARL, ima_shift, in_control
from replication.runlength.simulated import simulated_lengths
from replication.schemes import LikelihoodRatio

# A two-sided scheme feels a small mean only by its square, so a mean under this is as good as 0.
_FADED = 0.02
# Up to this step, runs are long and vary little for their length, so a share of them is enough.
_SMALL_STEP, _SHARE_OF_RUNS = 2.0, 0.2


class DesignedRatio:
    """The scheme for one window and lambda, with its limit set by `design_runs` runs."""

    def __init__(
        self, window: int, lam: float, criterion: str, target: float, design_runs: int, seed: int
    ) -> None:
        self._lam, self._criterion, self._target = lam, criterion, target
        self._design_runs, self._seed = design_runs, seed
        goal = in_control(criterion, target)
        self.scheme = LikelihoodRatio(window, 1 - lam).design(**goal, runs=design_runs, seed=seed)

    def score(self, shift: float, runs: int) -> dict[str, float]:
        """The criterion's `value` and its `se`, which allows for the error in the limit too."""
        return self._arl(shift, runs) if self._criterion == ARL else self._inverse_p10(shift, runs)

    def _lengths(self, shift: float, runs: int, horizon: int) -> Floats:
        """Run lengths, with `horizon + 1` for each that is longer than `horizon`."""
        return simulated_lengths(
            self.scheme,
            ima_shift(self._lam, shift),
            runs=runs,
            seed=self._seed,
            horizon=horizon + 1,
            label=f"{self._criterion} {self._lam} {shift}",
        )

    @cached_property
    def _late_life(self) -> float:
        """The steps still to run, in control, once the cold start has left the window."""
        horizon = 2 * self.scheme.window
        lengths = self._lengths(0.0, self._design_runs, horizon)
        return float(
            (self._target - np.minimum(lengths, horizon).mean()) / (lengths > horizon).mean()
        )

    def _arl(self, shift: float, runs: int) -> dict[str, float]:
        """As in the paper's equation 6, a run is followed only until the shift has faded."""
        if shift <= _SMALL_STEP:
            runs = round(_SHARE_OF_RUNS * runs)
        if self._lam == 0:
            lengths = self._lengths(shift, runs, 2**40)
            late_variance = 0.0
        else:
            fading = 1 if self._lam == 1 else math.log(_FADED / shift, 1 - self._lam)
            horizon = math.ceil(fading) + 2 * self.scheme.window
            lengths = self._lengths(shift, runs, horizon)
            unfinished, life = lengths > horizon, self._late_life
            lengths[unfinished] = horizon + life
            late_variance = float(unfinished.mean()) * life * (life - 1)  # a geometric tail
        arl, variance = float(lengths.mean()), float(lengths.var(ddof=1))
        # An error in the limit moves this ARL by about as much as it moves ARL0, at most.
        se = math.sqrt(variance / runs + arl**2 / self._design_runs)
        return {"value": arl, "se": se, "sd": math.sqrt(variance + late_variance)}

    def _inverse_p10(self, shift: float, runs: int) -> dict[str, float]:
        chance = float(np.mean(self._lengths(shift, runs, 10) <= 10))
        own = (1 - chance) / chance / runs
        # An error in the limit moves the odds of a signal by about as much as in control, at most.
        from_limit = (1 - chance) ** 2 * self._target / self._design_runs
        return {"value": 1 / chance, "se": math.sqrt(own + from_limit) / chance}
