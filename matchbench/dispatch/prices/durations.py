"""How long jobs will take, as far as a dispatcher can tell before they start."""

import numpy as np

from matchbench.dispatch.forecast import Forecast, Sample
from matchbench.dispatch.prices.price_list import Durations
from matchbench.support.arrays import Floats, Longs

_PRIOR_JOBS = 20  # the weight of the overall mean in a type's or a resource's mean duration


def fit_durations(forecast: Forecast, sample: Sample, types: Longs) -> tuple[Durations, Floats]:
    """Fit the lengths of jobs to what a dispatcher sees. Returns each pair's, as it would see it.

    A high fare often means a long trip, so the value and the cost count too.
    """
    time = sample.scenario.requests.time
    finite = sample.duration[np.isfinite(sample.duration)]
    longest = max(float(finite.max(initial=0.0)), float(time[-1] - time[0]), 1.0)
    actual = np.minimum(sample.duration, longest)
    mean = max(float(actual.sum()) / max(len(actual), 1), 1e-3)
    sizes = len(forecast.type_labels) + 1, len(forecast.resources)
    by_type, by_resource = np.full(sizes[0], mean), np.zeros(sizes[1])
    if forecast.traits.knows_duration or not len(actual):
        return Durations(longest, mean / 10, 0.0, 0.0, by_type, by_resource), actual
    # A request's pairs are one observation between them, and not one each.
    weight = 1 / np.bincount(sample.request)[sample.request]
    amounts = np.column_stack([sample.value, sample.cost])
    centre = weight @ amounts / weight.sum()
    amounts -= centre
    mean = max(float(weight @ actual / weight.sum()), 1e-3)
    weighted = amounts.T * weight
    slopes = np.linalg.lstsq(weighted @ amounts, weighted @ (actual - mean), rcond=1e-12)[0]
    slopes *= _kept(amounts @ slopes, actual - mean, weight, 2) * (np.ptp(amounts, axis=0) > 0)
    rest, parts = actual - mean - amounts @ slopes, []
    for group, size in zip((types, sample.resource), sizes, strict=True):
        counts = np.bincount(group, weight, size)
        part = np.bincount(group, weight * rest, size) / (counts + _PRIOR_JOBS)
        parts.append(part * _kept(part[group], rest, weight, int(np.count_nonzero(counts))))
        rest = rest - parts[-1][group]
    by_type = parts[0] + mean - centre @ slopes
    shortest = max(float(np.quantile(actual, 0.05)), mean / 1000)
    durations = Durations(longest, shortest, slopes[0], slopes[1], by_type, parts[1])
    return durations, np.clip(actual - rest, shortest, longest)


def _kept(fit: Floats, actual: Floats, weight: Floats, n_fitted: int) -> float:
    """Return the share of a fit that is more than chance, after James and Stein."""
    by_chance = n_fitted * float(weight @ (actual - fit) ** 2 / weight.sum())
    return (
        max(1 - by_chance / (float(weight @ (fit * actual)) or 1e-300), 0.0) if fit.any() else 0.0
    )
