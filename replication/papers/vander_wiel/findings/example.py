"""Sections 1.1 and 2, and the statistic of Section 3.1: the polymer example and two formulas."""

import numpy as np
import pandas as pd

from replication.papers.vander_wiel.design_aids import ARL
from replication.papers.vander_wiel.direct import Check, z_weights
from replication.papers.vander_wiel.examples import ewma_forecasts, ima_series
from replication.papers.vander_wiel.findings.rules import cusum_case, one
from replication.papers.vander_wiel.readings import OWN_LAMBDA
from replication.schemes import LikelihoodRatio
from replication.simulation import random_stream

_ROUNDING = 1e-10
_NO_DATA = "The polymer data is not public."


def polymer_findings(curves: pd.DataFrame, best: pd.DataFrame, sigma: float) -> list[Check]:
    """The polymer example, which the paper reads from Figure 6, whose largest λ is 0.5.

    `sigma` is the paper's estimate, an input to its arithmetic.
    """
    design = {"target": 250, "shift": 4}
    chosen, last_column = (one(curves, criterion=ARL, k=1, lam=lam, **design) for lam in (0.8, 0.5))
    tuned, last_tuned = (one(best, lam=lam, **design) for lam in (0.8, 0.5))
    arl = ("Sec 1.1", "cusum k=1 ARL0=250 lambda=0.8 shift=4", "arl")
    best_k = ("Sec 1.1", "ARL0=250 lambda=0.8 shift=4", "best k")
    return [
        Check("Sec 1.1", "cusum k=1 ARL0=250", "h", chosen.h),
        Check(
            *arl,
            last_column.value,
            note=f"This is the panel for λ = 0.5. At λ = 0.8 the ARL is {chosen.value:.1f}.",
            cases=(cusum_case(last_column),),
        ),
        Check(*arl, chosen.value, reading=OWN_LAMBDA.name, cases=(cusum_case(chosen),)),
        Check(
            *best_k,
            last_tuned.k,
            note=f"This is the panel for λ = 0.5. At λ = 0.8 the best k is {tuned.k:.2f}.",
            cases=(cusum_case(last_tuned),),
        ),
        Check(*best_k, tuned.k, reading=OWN_LAMBDA.name, cases=(cusum_case(tuned),)),
        Check("Sec 1.1", "viscosity", "lambda", None, note=_NO_DATA),
        Check("Sec 1.1", "viscosity", "sigma", None, note=_NO_DATA),
        Check("Sec 1.1", "viscosity", "4 sigma", 4 * sigma, note="It follows from the printed σ."),
        Check("Fig 3", "viscosity", "first signal batch", None, note=_NO_DATA),
        Check("Fig 3", "viscosity", "large positive error batch", None, note=_NO_DATA),
    ]


def formula_findings(seed: int) -> list[Check]:
    """Two of the paper's formulas, checked on random numbers."""
    noise = random_stream(seed, "formulas").normal(size=60)
    wrong_lambda = max(_error_formula_gap(noise, *pair) for pair in ((0.4, 0.5), (0.9, 0.2)))
    z = max(_z_formula_gap(noise, lam) for lam in (0.0, 0.3, 0.8))
    return [
        Check(
            "Sec 2",
            "forecast error under a wrong lambda",
            "formula",
            _agreement(wrong_lambda, "the errors found by forecasting the series"),
            holds=wrong_lambda < _ROUNDING,
        ),
        Check(
            "Sec 3.1",
            "likelihood ratio Z statistic",
            "formula",
            _agreement(z, "the Z of a least-squares fit, and the library's statistic"),
            holds=z < _ROUNDING,
        ),
    ]


def _agreement(distance: float, other: str) -> str:
    return f"It equals {other}." if distance < _ROUNDING else f"It is {distance:.2g} from {other}."


def _error_formula_gap(innovations: np.ndarray, true: float, assumed: float) -> float:
    series = ima_series(innovations, true)
    weights = np.r_[1.0, -(assumed - true) * (1 - assumed) ** np.arange(innovations.size)]
    formula = np.convolve(innovations, weights)[: innovations.size]
    return float(np.abs(series - ewma_forecasts(series, assumed) - formula).max())


def _z_formula_gap(errors: np.ndarray, lam: float, window: int = 9) -> float:
    formula = z_weights(window, lam) @ errors[: -window - 1 : -1]
    regressions = []
    for size in range(1, window + 1):
        pattern = (1 - lam) ** np.arange(size)
        slope = np.linalg.lstsq(pattern[:, None], errors[-size:])[0].item()
        regressions.append(slope * np.linalg.norm(pattern))
    ours = LikelihoodRatio(window, 1 - lam, 1.0).scan(errors, restart=False).statistic[-1, 0]
    return float(max(np.abs(formula - regressions).max(), abs(np.abs(formula).max() - abs(ours))))
