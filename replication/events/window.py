"""Which upsets best explain the errors around an alarm.

A linear forecast turns a step of the series into a known pattern of errors. A spike or a burst is a
step and its reversal, and a drift is a step at every point. Each, from each start, is a regressor,
and the one that lowers the sum of squares most is the likeliest (Apley and Shi, 1999).
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from replication.checks import Floats
from replication.events.event import BURST, DRIFT, SPIKE, STEP
from replication.shifts import MeanPath
from replication.support.robust import robust_sd

# What an upset must take off the sum of squares: one that no alarm vouches for, and an earlier one
# that goes on. A drift costs more than a step, and so does an upset that ends; the longer it lasts,
# the more places there are at which noise can pass for its end.
_NEW, _GOING_ON = 16.0, 6.0
_DRIFT_COST, _END_COST = 2.0, 2.0
_LENGTH_COST = 4.0
# More upsets than this in one window would be fitted to its noise.
_MOST_NEW = 6
# An error counts towards an alarm by this factor less for each point between them.
_FADING = 0.8
# The fit explains an alarm if it takes this much off those errors' sum of squares.
_EXPLAINS = 1.5
# The latest upset with this share of those errors is the cause, even if an older one has more.
_FAIR_SHARE = 0.25
# A larger upset elsewhere in the window is no cause unless it has this share of the best one's.
_LEAST_SHARE = 0.3
# The model's own SD counts as this many errors, beside those of the window.
_PRIOR_ERRORS = 20
# A window that is noisier than the model says is judged by its own variance, or all would be
# upsets. That needs this many changes, and is discounted so that chance seldom raises it.
_FEWEST_CHANGES, _DISCOUNT = 11, 0.8
# A regressor with a smaller sum of squares is a combination of the others, but for rounding.
_DEGENERATE = 1e-6


class Upset(NamedTuple):
    kind: str
    #: Counted from the window's first row, so an earlier upset's is negative.
    start: int
    length: int = 0


class _Candidates(NamedTuple):
    """Every step, drift, and spike or burst, in that order, as a further upset."""

    sizes: Floats
    #: What each takes off the sum of squares, less its cost.
    gains: Floats
    #: The errors that the given upsets leave, and an orthonormal basis of those upsets.
    errors: Floats
    basis: Floats


class Window:
    """Errors in SDs, and the upsets fitted to them.

    Args:
        errors: NaN where a reading is missing, or is not to be believed.
        response: The errors after a step of one SD.
        bias: The SD of the errors' own mean, which comes from estimating the model.
    """

    def __init__(self, errors: Floats, response: MeanPath, bias: float) -> None:
        self._size, self._response = errors.size, response
        self.known = ~np.isnan(errors)
        lags = np.subtract.outer(np.arange(self._size), np.arange(self._size + 1))
        # A last row, of zeros but for the bias, holds the prior on the errors' mean.
        self._steps = np.vstack([self._after_step(lags), np.zeros(self._size + 1)])
        self._errors = np.r_[np.nan_to_num(errors), 0.0]
        # Leaving a reading out is the same as fitting a spike to it.
        absent = -np.diff(self._steps)[:, ~self.known]
        self._nuisance = np.column_stack([np.r_[np.full(self._size, bias), 1.0], absent])
        changes = np.diff(errors[self.known])
        rough = robust_sd(changes) / math.sqrt(2) if changes.size >= _FEWEST_CHANGES else 0.0
        self._variance = max(1.0, _DISCOUNT * rough**2)
        self.upsets: list[Upset] = []

    def explain(
        self, alarm: int, earlier: Sequence[Upset], otherwise: Upset | None = None
    ) -> Upset:
        """Fit the upsets that the errors show, and return the one that caused the alarm.

        If none clearly did, that is `otherwise`, or failing that the likeliest.
        """
        self.upsets = self._choose(earlier, drifts=True)
        new = [upset for upset in self.upsets if upset not in earlier]
        # Drifts that are chosen first can stand in for a few steps, and never be dislodged.
        if len(new) > 1 and any(upset.kind == DRIFT for upset in new):
            self.upsets = min(self.upsets, self._choose(earlier, drifts=False), key=self._deviance)
        self._fit()
        if (cause := self.cause_of(alarm) or otherwise) is not None:
            return cause
        cause = self._best(self.upsets, [], alarm)[1]
        if cause not in self.upsets:
            self.upsets.append(cause)
        self._fit()
        return cause

    def cause_of(self, alarm: int) -> Upset | None:
        """The latest of the fitted upsets that has a fair share in an alarm, if they explain it."""
        weights, total = self._weights(alarm), self._effects.sum(axis=1)
        if weights @ (total * (2 * self._errors - total)) < _EXPLAINS:
            return None
        shares = (weights * total) @ self._effects / (weights @ total**2)
        fair = np.flatnonzero(shares >= min(_FAIR_SHARE, shares.max()))
        return max((self.upsets[number] for number in fair), key=lambda upset: upset.start)

    def size_of(self, upset: Upset) -> tuple[float, float]:
        """The size of a fitted upset in SDs, and its standard error."""
        size, error = self._sizes[self.upsets.index(upset)]
        if upset.length:
            return size, error
        # The size of a step or a drift also depends on its start, which is not certain.
        others = self._candidates([other for other in self.upsets if other != upset])
        same = slice(self._size, 2 * self._size) if upset.kind == DRIFT else slice(self._size)
        weights = np.exp((others.gains[same] - others.gains[same].max()) / 2)
        return size, math.sqrt(error**2 + np.average((others.sizes[same] - size) ** 2, 0, weights))

    def _choose(self, earlier: Sequence[Upset], drifts: bool) -> list[Upset]:
        """Add upsets while they are worth their cost, and then judge each again given the rest."""
        kept = [upset for upset in earlier if upset.start >= 0]
        optional = [upset for upset in earlier if upset.start < 0]
        chosen = [upset for upset in optional if not upset.length][-1:]
        while len(chosen) < _MOST_NEW:
            gain, upset = self._best(kept + chosen, optional, drifts=drifts)
            if gain <= 0:
                break
            chosen.append(upset)
        if len(chosen) < 2 and not optional:
            return kept + chosen
        for upset in chosen.copy():
            chosen.remove(upset)
            gain, better = self._best(kept + chosen, optional, drifts=drifts)
            if gain > 0:
                chosen.append(better)
        return kept + chosen

    def _deviance(self, upsets: list[Upset]) -> float:
        errors = self._candidates(upsets).errors
        return float(errors @ errors) / self._variance + _NEW * len(upsets)

    def _fit(self) -> None:
        parts = [self._columns(upset) for upset in self.upsets]
        design = np.column_stack([*parts, self._nuisance])
        inverse = np.linalg.pinv(design, 1e-9)
        sizes = inverse @ self._errors
        freedom = max(self._errors.size - design.shape[1], 0) + _PRIOR_ERRORS
        variance = (np.sum((self._errors - design @ sizes) ** 2) + _PRIOR_ERRORS) / freedom
        self._effects, self._sizes = np.zeros((self._errors.size, len(parts))), []
        first = 0
        for number, part in enumerate(parts):
            self._effects[:, number] = part @ sizes[first : first + part.shape[1]]
            error = math.sqrt(variance * inverse[first] @ inverse[first])
            self._sizes.append((float(sizes[first]), error))
            first += part.shape[1]

    def _candidates(self, given: list[Upset]) -> _Candidates:
        basis = _basis(np.column_stack([self._nuisance, *map(self._columns, given)]))
        steps = self._steps - basis @ (basis.T @ self._steps)
        errors = self._errors - basis @ (basis.T @ self._errors)
        starts, ends, costs = _spans(self._size)
        products, fits = steps.T @ steps, _of_each(errors @ steps, starts, ends)
        own = products.diagonal()
        drifts = products[::-1, ::-1].cumsum(axis=0).cumsum(axis=1).diagonal()[:0:-1]
        pairs = own[starts] + own[ends] - 2 * products[starts, ends]
        information = np.r_[own[:-1], drifts, pairs]
        sizes = np.divide(fits, information, np.zeros(fits.size), where=information > _DEGENERATE)
        return _Candidates(sizes, sizes * fits / self._variance - costs, errors, basis)

    def _best(
        self,
        given: list[Upset],
        earlier: Sequence[Upset],
        alarm: int | None = None,
        drifts: bool = True,
    ) -> tuple[float, Upset]:
        """The upset that gains most beyond its cost. With an alarm, one that can have caused it."""
        sizes, gains, errors, basis = self._candidates(given)
        starts, ends, _ = _spans(self._size)
        rows = np.arange(self._size)
        begins = np.r_[rows, rows, starts]
        # A drift needs three readings to show, and a step two.
        left = self.known[::-1].cumsum()[::-1]
        possible = self.known[begins] & np.r_[left > 1, (left > 2) & drifts, self.known[ends - 1]]
        if alarm is not None:
            possible &= begins <= alarm
            parts = sizes * _of_each((self._weights(alarm) * errors) @ self._steps, starts, ends)
            possible &= parts >= _LEAST_SHARE * parts.max(where=possible, initial=0.0)
            if not (possible := possible & (sizes != 0)).any():
                return 0.0, Upset(SPIKE, alarm, 1)
        gains = np.where(possible, gains, -np.inf)
        best = int(gains.argmax())
        if best < 2 * self._size:
            upset = Upset(STEP if best < self._size else DRIFT, int(begins[best]))
        else:
            length = int(ends[best - 2 * self._size] - begins[best])
            upset = Upset(SPIKE if length == 1 else BURST, int(begins[best]), length)
        options = [(float(gains[best]), upset)]
        for old in earlier:
            columns = self._columns(old)
            explained = errors @ _basis(columns - basis @ (basis.T @ columns))
            options.append((float(explained @ explained / self._variance - _GOING_ON), old))
        return max(options, key=lambda option: option[0])

    def _columns(self, upset: Upset) -> Floats:
        """The errors that an upset of one SD causes. An earlier drift may have bent since."""
        lags = np.arange(self._size) - upset.start
        shapes = [self._after_step(lags)]
        if upset.length:
            shapes[0] -= self._after_step(lags - upset.length)
        elif upset.kind == DRIFT:
            before = self._response.transient[: max(-upset.start, 0)]
            so_far = before.sum() + self._response.settled * (max(-upset.start, 0) - before.size)
            ramp = so_far + shapes[0].cumsum()
            shapes = [ramp, shapes[0]] if upset.start < 0 else [ramp]
        return np.vstack([np.column_stack(shapes), np.zeros(len(shapes))])

    def _after_step(self, lags: np.ndarray) -> Floats:
        transient, settled = self._response.transient, self._response.settled
        means = np.where(lags < 0, 0.0, settled)
        early = (lags >= 0) & (lags < transient.size)
        means[early] = transient[lags[early]]
        return means

    def _weights(self, alarm: int) -> Floats:
        weights = np.zeros(self._size + 1)
        weights[: alarm + 1] = _FADING ** np.arange(alarm, -1, -1) * self.known[: alarm + 1]
        return weights


@lru_cache(maxsize=8)
def _spans(size: int) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Where each spike or burst starts and ends; and the cost of each step, drift and those."""
    starts, ends = np.triu_indices(size + 1, 1)
    # A burst that is not seen to end is a step.
    seen = (ends < size) | (ends - starts == 1)
    starts, ends = starts[seen], ends[seen]
    bursts = _END_COST + _LENGTH_COST * np.log(ends - starts)
    return starts, ends, _NEW + np.r_[np.zeros(size), np.full(size, _DRIFT_COST), bursts]


def _of_each(of_steps: Floats, starts: np.ndarray, ends: np.ndarray) -> Floats:
    """A linear measure of every candidate, from that of each step."""
    return np.r_[of_steps[:-1], of_steps[::-1].cumsum()[:0:-1], of_steps[starts] - of_steps[ends]]


def _basis(columns: Floats) -> Floats:
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > 1e-4]
