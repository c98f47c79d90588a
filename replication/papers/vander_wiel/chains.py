"""Section 3.3: the paper's own Markov chains and its equation 6, to see how accurate they are."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from replication.checks import Floats
from replication.papers.vander_wiel.design_aids import FADING_PANELS, ima_shift
from replication.papers.vander_wiel.families import describe
from replication.runlength.engine import run_length
from replication.schemes import Cusum, Ewma

CUSUM_LEVELS = (4, 7, 8, 9, 10)
SCHEMES = (Cusum(0.25), Cusum(0.5), Cusum(1.0), Cusum(1.5), Ewma(0.05), Ewma(0.1), Ewma(0.5))
# The paper stops at the first of these: a relative gap, an absolute gap, or a mean this small.
_RELATIVE_GAP, _ABSOLUTE_GAP, _SMALL_MEAN = 0.001, 0.01, 0.001
_NO_MEAN = 1e-7


class Chain(NamedTuple):
    """The chances of the states at a cold start, and the matrix P for an error with some mean."""

    start: Floats
    transitions: Callable[[float], Floats]


class Approximation(NamedTuple):
    """What equation 6 gives for one chain and one step."""

    #: With P taken as the limit matrix, where the paper's rule stops.
    arl: float
    #: The chain's ARL with the sum carried on until the step has gone.
    whole: float
    #: Whether the two choices of P lay on either side of `whole`, at every tau up to the stop.
    bracketed: bool


def ewma_chain(gamma: float, h: float, states: int) -> Chain:
    """The range (-h, h) cut into equal cells, each stood for by its middle."""
    edges = np.linspace(-h, h, states + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    errors = (edges - (1 - gamma) * middles[:, None]) / gamma
    # An even number of cells has none at zero, so the two beside it share the start.
    start = np.bincount([(states - 1) // 2, states // 2], minlength=states) / 2
    return Chain(start, lambda mean: np.diff(ndtr(errors - mean)))


def cusum_chain(k: float, h: float, levels: int) -> Chain:
    """Both sums rounded to `levels` multiples of h / (levels - 1/2); a state is a pair of them."""
    width, level = h / (levels - 0.5), np.arange(levels)
    # An error between edges[i, j] and edges[i, j + 1] takes the high sum from level i to j.
    edges = np.r_[-np.inf, width * (level + 0.5)] - width * level[:, None] + k

    def transitions(mean: float) -> Floats:
        high, low = ndtr(edges - mean)[:, None, :, None], ndtr(-edges - mean)[None, :, None, :]
        top = np.minimum(high[:, :, 1:], low[..., :-1])
        bottom = np.maximum(high[:, :, :-1], low[..., 1:])
        return (top - bottom).clip(0).reshape(levels**2, -1)

    return Chain(np.eye(levels**2)[0], transitions)


def _remaining(transitions: Floats) -> Floats:
    """The ARL from each state if the matrix never changes again."""
    size = len(transitions)
    return np.linalg.solve(np.eye(size) - transitions, np.ones(size)).astype(np.float64)


def equation_6(chain: Chain, lam: float, shift: float) -> Approximation:
    """Follow a chain while a step fades, with the paper's rule for when to stop."""
    if lam == 0 or shift == 0:
        arl = float(chain.start @ _remaining(chain.transitions(shift)))
        return Approximation(arl, arl, True)
    in_the_limit = _remaining(chain.transitions(0.0))
    alive, summed, mean, stopped = chain.start, 0.0, shift, False
    choices = []
    while mean > _NO_MEAN or not stopped:
        following = chain.transitions(mean)
        if not stopped:
            with_next, with_limit = summed + np.array([_remaining(following), in_the_limit]) @ alive
            choices.append((with_next, with_limit))
            allowed = max(_RELATIVE_GAP * with_limit, _ABSOLUTE_GAP)
            stopped = abs(with_limit - with_next) < allowed or mean < _SMALL_MEAN
        alive, summed, mean = alive @ following, summed + alive.sum(), mean * (1 - lam)
    whole, rounding = float(summed + alive @ in_the_limit), 1e-9
    low, high = np.sort(choices).T
    inside = (low <= whole * (1 + rounding)) & (whole <= high * (1 + rounding))
    return Approximation(float(choices[-1][1]), whole, bool(inside.all()))


def _chain_result(
    scheme: Cusum | Ewma, ewma_states: int, lam: float, shift: float
) -> dict[str, Any]:
    """The CUSUM's ARL is the intercept of its five chains' ARLs, regressed on 1/d and 1/d^2."""
    h = scheme.required_limit()
    if isinstance(scheme, Ewma):
        found = [equation_6(ewma_chain(scheme.gamma, h, ewma_states), lam, shift)]
        arl = found[0].arl
    else:
        found = [equation_6(cusum_chain(scheme.k, h, d), lam, shift) for d in CUSUM_LEVELS]
        arl = float(np.polyfit(1 / np.array(CUSUM_LEVELS), [one.arl for one in found], 2)[-1])
    return {
        "chain": arl,
        "bracketed": all(one.bracketed for one in found),
        "stopping_error": max(abs(one.arl / one.whole - 1) for one in found),
    }


def rebuilt_chains(ewma_states: int, arl0: float = 500) -> pd.DataFrame:
    """The ARLs by the paper's chains beside the true ones, in control and after fading steps."""
    rows = []
    schemes = [blank.design(arl0=arl0) for blank in SCHEMES]
    for scheme, (lam, shift) in product(schemes, [(0.0, 0.0), *FADING_PANELS]):
        true = run_length(scheme, ima_shift(lam, shift))
        case = {"lam": lam, "shift": shift, "value": true.arl, "sd": true.sd}
        rows.append(describe(scheme) | case | _chain_result(scheme, ewma_states, lam, shift))
    table = pd.DataFrame(rows).round({"stopping_error": 7})
    return table.assign(error=(table["chain"] / table["value"] - 1).round(7) + 0.0)
