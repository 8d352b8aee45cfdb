"""The lifelines engine. It starts from a rank regression, and is scored on our own likelihood."""

import warnings
from collections.abc import Callable
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from meantime._core import aside
from meantime.life.data.sample import Sample
from meantime.life.fitting.engines.batch import Estimates, Free, covariance, remaining_gain
from meantime.life.fitting.engines.likelihood import Likelihood
from meantime.life.models.families import EXPONENTIAL, FAMILIES, NORMAL, WEIBULL, Family
from meantime.life.nonparametric.kaplan_meier import risk_sets

# What lifelines makes of an interval's open ends.
_CLIPPED_ZERO, _CLIPPED_INFINITY = 1e-20, 1e25
# A log-likelihood this close to the maximum puts the parameters within 0.0005 standard errors.
_TOLERANCE = 1e-7

# The location and scale of a fit: a straight line on probability paper.
Line = tuple[float, float]


@cache
def _normal_fitter() -> Any:
    import autograd.numpy as anp
    from autograd.scipy.stats import norm
    from lifelines.fitters import KnownModelParametricUnivariateFitter

    class NormalFitter(KnownModelParametricUnivariateFitter):
        _fitted_parameter_names = ("mu_", "sigma_")
        _bounds = ((None, None), (0, None))

        def _cumulative_hazard(self, params: Any, times: Any) -> Any:
            mu, sigma = params
            return -norm.logcdf((mu - times) / sigma)

        def _log_hazard(self, params: Any, times: Any) -> Any:
            mu, sigma = params
            log_density = norm.logpdf((times - mu) / sigma) - anp.log(sigma)
            return log_density + self._cumulative_hazard(params, times)

        def _survival_function(self, params: Any, times: Any) -> Any:
            mu, sigma = params
            inside = (times > _CLIPPED_ZERO) & (times < _CLIPPED_INFINITY)
            survival = norm.cdf((mu - anp.where(inside, times, 1.0)) / sigma)
            return anp.where(inside, survival, 1.0 * (times <= _CLIPPED_ZERO))

    return NormalFitter


def rank_start(sample: Sample, family: Family) -> Line:
    """The line through one group's probability plot.

    A failure within an interval is plotted at its middle.
    """
    age = np.where(sample.failed, (sample.lower + sample.upper) / 2, sample.lower)
    upper = np.where(sample.failed, age, np.inf)
    sets = risk_sets(Sample(sample.groups, age, upper, sample.count, sample.entry))
    y = family.y(np.maximum(sets.time, 1e-9 * sample.longest))
    z = family.standard.from_log_cumulative_hazard(np.log(sets.plotting_hazard()))
    scale = 1.0 if family.logarithmic else sample.longest[0]
    if not family.fixed_scale and np.ptp(y) > 0:
        scale = y.std() / z.std()
    location = y.mean() - scale * z.mean()
    if family.fixed_scale:
        return location, scale
    # A line so steep that the oldest unit could not have lived is flattened.
    return location, max(scale, (family.y(sample.lower.max()) - location) / 4)


def _stop_simplex() -> Callable[..., None]:
    """lifelines runs a simplex search and then L-BFGS-B. This callback ends the first at once."""
    calls = count()

    def callback(*_: Any) -> None:
        if next(calls) == 0:
            raise StopIteration

    return callback


def _fit(sample: Sample, family: Family, start: Line, simplex: bool) -> Line:
    import lifelines

    location, scale = start
    # In these units every parameter is near 1, or 0, whatever the unit of time.
    unit = scale if family is NORMAL else np.exp(location)
    if family is NORMAL:
        fitter, initial = _normal_fitter()(), [location / unit, 1.0]
    elif family is WEIBULL:
        fitter, initial = lifelines.WeibullFitter(), [1.0, 1 / scale]
    elif family is EXPONENTIAL:
        fitter, initial = lifelines.ExponentialFitter(), [1.0]
    else:
        fitter, initial = lifelines.LogNormalFitter(), [0.0, scale]
    options = {
        "entry": sample.entry / unit,
        "weights": sample.count,
        "initial_point": np.array(initial),
        "timeline": [1.0],
        "fit_options": {"ftol": 1e-15, "gtol": 1e-8},
    }
    if not simplex:
        fitter._scipy_fit_callback = _stop_simplex()
        # Near 0, lifelines' floor on probabilities makes a truncated likelihood rise without end.
        pairs = zip(fitter._bounds, initial, strict=True)
        fitter._bounds = [(low and value / 5, None) for (low, _), value in pairs]
    if sample.has_intervals:
        fitter.fit_interval_censoring(sample.lower / unit, sample.upper / unit, **options)
    else:
        fitter.fit(np.maximum(sample.lower / unit, 1e-300), sample.failed, **options)
    if family is NORMAL:
        return fitter.mu_ * unit, fitter.sigma_ * unit
    if family is WEIBULL:
        return location + np.log(fitter.lambda_), 1 / fitter.rho_
    if family is EXPONENTIAL:
        return location + np.log(fitter.lambda_), 1.0
    return location + fitter.mu_, fitter.sigma_


def lifelines_fit(sample: Sample, family: Family) -> tuple[float, float, np.ndarray]:
    """Location, scale and the Likelihood's value for one group; NaN if lifelines finds nothing."""
    return aside(_best_fit, sample, family.name)()


def _best_fit(sample: Sample, name: str) -> tuple[float, float, np.ndarray]:
    from lifelines.exceptions import ConvergenceError

    family = FAMILIES[name]
    rows = one = sample.merged()
    if one.groups.rows == 1:
        # lifelines cannot take a single row: give it two halves.
        halves = one.take([0, 0])
        rows = Sample(halves.groups, halves.lower, halves.upper, halves.count / 2, halves.entry)
    likelihood = Likelihood.of(one, family)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        start = rank_start(one, family)
        # The simplex search doubles the time of a fit, and few samples need it.
        for simplex in (False, True):
            try:
                location, scale = _fit(rows, family, start, simplex)
            except (ConvergenceError, ValueError, TypeError, ArithmeticError):
                location = scale = np.nan
            at = likelihood(np.array([location]), np.array([scale]))
            if remaining_gain(at, _free(family))[0] < _TOLERANCE:
                break
            start = (location, scale) if np.isfinite(at[0, 0]) else start
    return location, scale, at[:, 0]


def _free(family: Family) -> Free:
    return "location" if family.fixed_scale else "both"


def adopt_lifelines(sample: Sample, batch: Estimates) -> tuple[Estimates, np.ndarray, np.ndarray]:
    """lifelines' fits, with the batch engine's wherever that found a higher likelihood.

    Also which groups have lifelines' fit, and the log-likelihood that it reached in each.
    """
    found = np.full((8, len(batch.ok)), np.nan)
    for group in np.flatnonzero(batch.ok):
        location, scale, at = lifelines_fit(sample.take([group]), batch.family)
        found[:, group] = location, scale, *at
    location, scale, loglik = found[:3]
    variances = covariance(found[2:], scale, _free(batch.family))
    adopted = (loglik >= batch.loglik - _TOLERANCE - 1e-13 * np.abs(loglik)) & (variances[0] > 0)
    ours = list(vars(batch).values())[2:]
    columns = np.where(adopted, [location, scale, loglik, *variances], ours)
    return Estimates(batch.family, batch.obstacle, *columns), adopted, loglik
