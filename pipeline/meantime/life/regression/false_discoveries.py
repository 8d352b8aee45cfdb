"""Control of false discoveries among many tests."""

import numpy as np
from numpy.typing import ArrayLike


def q_values(p: ArrayLike) -> np.ndarray:
    """Benjamini and Hochberg's adjusted p-values. NaN is no test, and stays NaN."""
    q = np.array(p, dtype=float)
    # scipy.stats gives the same, but importing it takes a tenth of a small run.
    tests = np.count_nonzero(~np.isnan(q))
    falling = np.argsort(q, axis=None)[:tests][::-1]
    q.flat[falling] = np.minimum.accumulate(q.flat[falling] * tests / np.arange(tests, 0, -1))
    return q
