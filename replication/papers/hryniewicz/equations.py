"""Equations 11 to 13, the first three autocorrelations of an AR(4), as printed and corrected."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from replication.models.yule_walker import model_autocorrelations, padded


def autocorrelation_formulae(coefficients: Sequence[float]) -> pd.DataFrame:
    """Both versions of the closed form, and the solution of eq. 4 that the library's bank holds."""
    model = padded(np.array(coefficients, dtype=float))
    a1, a2, a3, a4 = model
    A1, A2, A3 = a1 / (1 - a2), a3 / (1 - a2), a4 / (1 - a2)
    divisor = 1 - (a1 + a3) * A2 - a4
    B1, B2 = (A1 * (a1 + a3) + a2) / divisor, A3 * (a1 + a3) / divisor
    r3 = (a1 * B1 + a3 + (a2 + a4) * (A1 + A2 * B1)) / (1 - a1 * B2 - (a2 + a4) * (A2 * B2 + A3))
    r2 = B1 + B2 * r3
    versions = {
        "As printed": [A1, a1 * A1 + a2, r3],
        "Corrected": [A1 + A2 * r2 + A3 * r3, r2, r3],
        "Yule-Walker equations, solved": model_autocorrelations(model)[:3],
    }
    return pd.DataFrame(versions, index=["r₁", "r₂", "r₃"]).T
