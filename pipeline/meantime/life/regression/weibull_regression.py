"""Weibull regression: how far each column stretches or shortens life."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meantime._core import InputError, aside
from meantime.life.data.sample import Sample
from meantime.life.data.segments import Segments
from meantime.life.fitting.engines.batch import solve
from meantime.life.fitting.engines.likelihood import Likelihood
from meantime.life.fitting.groups import grouped_sample
from meantime.life.models.families import WEIBULL
from meantime.life.regression.covariates import clustered_variance, design, effects


@dataclass(frozen=True, eq=False)
class WeibullRegression:
    """Each `ratio` in `effects` multiplies life: against the reference, or per unit of a number."""

    beta: float
    effects: pd.DataFrame


def weibull_regression(
    frame: pd.DataFrame, covariates: Sequence[str], *, cluster: str | None = None
) -> WeibullRegression:
    """Fit all the covariates together to a frame as `fit` takes it.

    `cluster` names the asset column where one asset has several lives.

        ln eta = b0 + b1 x1 + b2 x2 + ...,   ratio = exp(b),   with one beta for all

    See Meeker and Escobar, Statistical Methods for Reliability Data (1998).

    >>> hours = [200, 300, 400, 500, 400, 600, 800, 1000]
    >>> lives = pd.DataFrame({"lower": hours, "upper": hours, "make": list("AAAABBBB")})
    >>> found = weibull_regression(lives, ["make"])
    >>> found.effects[["value", "reference", "ratio"]].round(2)
      value reference  ratio
    0     B         A    2.0
    """
    named = [*covariates, *([cluster] if cluster else [])]
    if missing := [name for name in named if name not in frame.columns]:
        raise InputError(f"the frame has no column {missing[0]!r}")
    # Each row is a group of its own, since each has its own eta.
    each, _ = grouped_sample(frame.assign(_row=np.arange(len(frame))), "_row")
    informative = np.flatnonzero(each.groups.sizes)
    if not len(informative):
        raise InputError("the frame has no lives to fit")
    each, frame = each.take(informative), frame.iloc[informative]
    plan = design(frame[list(covariates)], each.failures, np.zeros(len(frame), dtype=int))
    each = each.take(np.flatnonzero(plan.rows))
    x = np.column_stack([plan.x, np.ones(len(plan.x))])
    nothing = np.full(len(plan.fitted), np.nan)
    failure = WeibullRegression(np.nan, effects(plan, nothing, nothing, 0))
    if (found := aside(_lifelines_fit, each, x)()) is None:
        return failure

    coefficients, scale = found
    _, a, b, aa, ab, bb = Likelihood.of(each, WEIBULL)(x @ coefficients, np.full(len(x), scale))
    scores = np.column_stack([x * a[:, None], b])
    information = np.block([[x.T * aa @ x, (ab @ x)[:, None]], [ab @ x, bb.sum()]])
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 1e-9:
        return failure
    covariance, score = np.linalg.inv(information), scores.sum(axis=0)
    if score @ covariance @ score > 2e-3:  # lifelines stopped short of the maximum
        return failure
    variance, freedom = np.diag(covariance), each.units.sum() - x.shape[1]
    if cluster:
        clusters = pd.factorize(frame[cluster][plan.rows], use_na_sentinel=False)[0]
        freedom = clusters.max() + 1 - x.shape[1]
        variance = clustered_variance(covariance, scores, clusters, freedom)
    table = effects(plan, coefficients[:-1], variance[:-2] * scale**2, freedom)
    return WeibullRegression(float(1 / scale), table)


def _lifelines_fit(each: Sample, x: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Coefficients of log eta, the constant last, and 1 / beta."""
    from lifelines import WeibullAFTFitter
    from lifelines.exceptions import ConvergenceError

    pooled = solve(each.rows(Segments(np.array([each.groups.rows])), slice(None)), WEIBULL)
    if not pooled.ok[0]:
        return None

    def standard(ages: np.ndarray) -> np.ndarray:
        # A Weibull stays one under this change, and the pooled fit becomes lifelines' start.
        return (ages / np.exp(pooled.location[0])) ** (1 / pooled.scale[0])

    names = [f"x{i}" for i in range(x.shape[1] - 1)]
    data = pd.DataFrame(x[:, :-1], columns=names).assign(
        lower=np.maximum(standard(each.lower), 1e-100), entry=standard(each.entry), count=each.count
    )
    options = {
        "entry_col": "entry",
        "weights_col": "count",
        "fit_options": {"ftol": 1e-12, "maxiter": 500},
    }
    fitter = WeibullAFTFitter()
    # Even with `initial_point`, lifelines would spend a third of its time on a start of its own.
    fitter._create_initial_point = lambda *_: {"lambda_": np.zeros(x.shape[1]), "rho_": np.zeros(1)}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            if each.has_intervals:
                data["upper"] = standard(each.upper)
                fitter.fit_interval_censoring(data, "lower", "upper", **options)
            else:
                fitter.fit(data.assign(failed=each.failed), "lower", "failed", **options)
        except (ConvergenceError, ValueError, ArithmeticError):
            return None
    coefficients = fitter.params_["lambda_"][[*names, "Intercept"]].to_numpy() * pooled.scale[0]
    coefficients[-1] += pooled.location[0]
    return coefficients, pooled.scale[0] / np.exp(fitter.params_["rho_"].iloc[0])
