"""Failure-rate regression: is this make, or this site, worse?"""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from meantime._core import InputError, aside
from meantime.life import centred, clustered_variance, design, effects, quiet


@quiet
def rate_regression(
    frame: pd.DataFrame,
    covariates: Sequence[str],
    *,
    failures: str = "failures",
    exposure: str = "exposure",
    within: str | None = None,
) -> pd.DataFrame:
    """Rate ratios from a Poisson regression on all the covariates; `frame` has a row an asset.

    Assets are compared only with others of the same `within`, such as their class. The bounds
    allow for assets that differ in ways that the covariates do not explain.

        expected failures = exposure exp(a + b1 x1 + b2 x2 + ...),   ratio = exp(b)

    >>> assets = pd.DataFrame({"make": list("AABB"), "failures": [9, 11, 4, 6], "exposure": 100})
    >>> rate_regression(assets, ["make"])[["value", "reference", "ratio"]].round(2)
      value reference  ratio
    0     B         A    0.5
    """
    named = [failures, exposure, *covariates, *([within] if within else [])]
    if missing := [name for name in named if name not in frame.columns]:
        raise InputError(f"the frame has no column {missing[0]!r}")
    numbers = frame[[failures, exposure]].apply(pd.to_numeric, errors="coerce").astype(float)
    if not ((numbers >= 0) & (numbers < np.inf)).all(axis=None) or not numbers[exposure].any():
        raise InputError(
            f"{failures} and {exposure} must be numbers, 0 or more, with some exposure"
        )
    used = (numbers[exposure] > 0).to_numpy()
    frame, (n, usage) = frame[used], numbers[used].to_numpy().T
    strata = pd.factorize(frame[within] if within else 0 * n, use_na_sentinel=False)[0]
    plan = design(frame[list(covariates)], n, strata)
    nothing = np.full(len(plan.fitted), np.nan)
    n, usage, strata = n[plan.rows], usage[plan.rows], pd.factorize(strata[plan.rows])[0]
    if not len(plan.fitted) or (found := aside(_poisson, plan.x, n, usage, strata)()) is None:
        return effects(plan, nothing, nothing, 0)

    coefficients, expected = found
    x = centred(plan.x, strata, expected)
    freedom = len(n) - x.shape[1] - strata.max() - 1
    dispersion = max(1.0, ((n - expected) ** 2 / expected).sum() / max(freedom, 1))
    covariance = np.linalg.pinv(x.T * expected @ x)
    scores = x * (n - expected)[:, None] / dispersion
    variance = clustered_variance(dispersion * covariance, scores, np.arange(len(n)), freedom)
    return effects(plan, coefficients, variance, freedom)


def _poisson(
    x: np.ndarray, n: np.ndarray, usage: np.ndarray, strata: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Coefficients and expected counts. Strata are profiled out: as columns they would be many."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    coefficients = np.zeros(x.shape[1])
    for _ in range(25):
        expected = usage * np.exp(x @ coefficients)
        expected *= (np.bincount(strata, n) / np.bincount(strata, expected))[strata]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                model = GLM(n, centred(x, strata, expected), Poisson(), exposure=expected)
                step = model.fit(start_params=0 * coefficients).params
            except ValueError:
                return None
        if np.abs(step).max() < 1e-7:
            return coefficients, expected
        coefficients = coefficients + step
    return None
