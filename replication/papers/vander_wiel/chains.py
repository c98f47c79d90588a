"""Section 3.3: the paper's own, coarser Markov chains, to see how accurate its figures can be."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from replication.checks import Floats
from replication.papers.vander_wiel.families import describe
from replication.schemes import Cusum, Ewma

CUSUM_LEVELS = (4, 7, 8, 9, 10)
REFERENCE_VALUES = (0.25, 0.5, 1.0, 1.5)
WEIGHTS = (0.05, 0.1, 0.25, 0.5)


def _arls(transitions: Floats) -> Floats:
    size = len(transitions)
    return np.linalg.solve(np.eye(size) - transitions, np.ones(size)).astype(np.float64)


def ewma_chain_arl(gamma: float, h: float, states: int) -> float:
    """The in-control ARL with (-h, h) cut into equal cells, each stood for by its middle."""
    edges = np.linspace(-h, h, states + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    transitions = np.diff(ndtr((edges - (1 - gamma) * middles[:, None]) / gamma))
    return float(_arls(transitions)[states // 2])


def cusum_chain_arl(k: float, h: float, levels: int) -> float:
    """The in-control ARL with both sums rounded to `levels` multiples of h / (levels - 1/2)."""
    width = h / (levels - 0.5)
    cuts = width * (np.arange(levels) + 0.5)
    transitions = np.zeros((levels,) * 4)
    for high, low in np.ndindex(levels, levels):
        # An error above a rising edge lifts the high sum a level; one below a falling, the low.
        rising, falling = cuts - high * width + k, low * width - k - cuts
        edges = np.unique(np.r_[rising, falling])
        errors = (edges[1:] + edges[:-1]) / 2
        new_high, new_low = np.searchsorted(rising, errors), np.searchsorted(-falling, -errors)
        quiet = (new_high < levels) & (new_low < levels)
        chances = np.diff(ndtr(edges))[quiet]
        np.add.at(transitions[high, low], (new_high[quiet], new_low[quiet]), chances)
    return float(_arls(transitions.reshape(levels**2, -1))[0])


def extrapolated_cusum_arl(k: float, h: float) -> float:
    """The intercept of the chains' ARLs, regressed on 1/d and 1/d^2."""
    arls = [cusum_chain_arl(k, h, levels) for levels in CUSUM_LEVELS]
    return float(np.polyfit(1 / np.array(CUSUM_LEVELS), arls, 2)[-1])


def coarse_chains(ewma_states: int, arl0: float = 500) -> pd.DataFrame:
    """What the paper's chains give for schemes whose true in-control ARL is `arl0`."""
    rows = []
    for k in REFERENCE_VALUES:
        cusum = Cusum(k).design(arl0=arl0)
        rows.append(describe(cusum) | {"chain": extrapolated_cusum_arl(k, cusum._required_limit())})
    for gamma in WEIGHTS:
        ewma = Ewma(gamma).design(arl0=arl0)
        arl = ewma_chain_arl(gamma, ewma._required_limit(), ewma_states)
        rows.append(describe(ewma) | {"chain": arl})
    table = pd.DataFrame(rows).assign(value=float(arl0))
    return table.assign(error=table["chain"] / arl0 - 1)
