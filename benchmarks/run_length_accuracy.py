"""Compare the run-length engine with itself at 1.5 times the nodes, over its whole useful range.

    python benchmarks/run_length_accuracy.py

Prints the largest relative gaps, and exits with 1 if one is over the promised 1e-6.
"""

import sys
from itertools import product

import numpy as np

import replication as spc
from replication.runlength.engine import numerical_run_length

PROMISED = 1e-6
BLANKS = [
    *(spc.Cusum(k) for k in (0.0, 0.01, 0.1, 0.5, 2.0)),
    *(spc.Ewma(gamma) for gamma in (0.005, 0.02, 0.1, 0.75)),
    *(spc.Cusum(k, sided="upper") for k in (0.0, 0.5)),
    *(spc.Ewma(gamma, sided="upper") for gamma in (0.005, 0.1)),
]
MEANS = [
    0.0,
    -0.02,
    1.0,
    *(spc.decaying_shift(size, decay) for size, decay in product((-3, 6), (-0.9, 0, 0.9))),
    4 * 0.95 ** np.arange(300) * np.cos(0.3 * np.arange(300)),
]


def main() -> int:
    gaps = []
    for blank, arl0, mean, warm in product(BLANKS, (50, 500, 1e4, 1e6), MEANS, (False, True)):
        scheme = blank.design(arl0=arl0)
        results = (numerical_run_length(scheme, mean, warm, fineness) for fineness in (1, 1.5))
        usual, fine = np.array([(each.arl, each.sd, each.cdf(10)) for each in results])
        gaps.append(np.abs(usual - fine) / np.maximum(fine, 1e-12))
    worst = np.max(gaps, axis=0)
    print("| Cases | ARL | SD | P(10) |\n|--:|--:|--:|--:|")
    print(f"| {len(gaps):,} | {' | '.join(f'{gap:.0e}' for gap in worst)} |")
    return 0 if worst.max() <= PROMISED else 1


if __name__ == "__main__":
    sys.exit(main())
