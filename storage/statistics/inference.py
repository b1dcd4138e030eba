"""Intervals and tests. The instance is the unit that is sampled."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

RESAMPLES = 2000
FEWEST_INSTANCES = 5
_EXACT_UP_TO = 50


def resampled_means(values: Array) -> Array:
    """A row of column means for each bootstrap sample of the rows; NaN if they are too few."""
    n = len(values)
    if n < FEWEST_INSTANCES:
        return np.full((1, *values.shape[1:]), np.nan)
    draws = np.random.default_rng(0).integers(n, size=(RESAMPLES, n))
    counts = np.array([np.bincount(draw, minlength=n) for draw in draws], dtype=float)
    return counts @ values / n


def interval(resampled: Array) -> Array:
    """The two ends of the 95% percentile interval."""
    return np.quantile(resampled, [0.025, 0.975], axis=0)


def signed_rank_test(differences: Array) -> float:
    """The two-sided p-value of Wilcoxon's test, without the pairs that are equal."""
    from scipy.stats import wilcoxon

    # Logarithms that should be equal may differ in their last bits.
    differences = differences.round(12)
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    method = "exact" if len(differences) <= _EXACT_UP_TO else "asymptotic"
    return float(wilcoxon(differences, method=method).pvalue)


def holm(p_values: Array) -> Array:
    """Holm's step-down adjustment for several tests at once."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
