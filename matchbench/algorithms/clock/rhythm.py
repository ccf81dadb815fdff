"""Learning how traffic rises and falls over a weekday and over a day of the weekend.

Learning starts from each type's flat mean, and corrects it from coarse to fine: by half days, and
so on down to hours. Each correction is kept only as far as it stands out from the way in which days
differ by chance. So thin or steady data give the flat mean, and a weekend like any other day.

Times are seconds since 1970 on the wall clock.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from matchbench.core.scenario import DAY, HOUR, HOURS
from matchbench.support.arrays import Floats, Ints, Longs

SLOTS = 2 * HOURS  # the hours of a weekday, and then those of a Saturday or Sunday
_MOST_DAYS = 56  # the latest, from which the shape is learned
_MOST_GROUPS = 500  # the rarest types beyond this number share one shape
_MARGIN = 2.0  # standard errors, by which a correction must stand out
# Each correction: the hours in a block, and whether weekends are taken apart.
_CORRECTIONS = (24, True), (12, False), (6, False), (3, False), (1, False), (6, True), (1, True)


class Rhythm(NamedTuple):
    """Type i arrives `mean[i] * shape[slot, group[i]]` times a second. Pickled policies hold this.

    Attributes:
        variance: Of a day's volume, as a multiple of what is expected.
        bunching: The variance of an hour's count over its mean, which is 1 for Poisson arrivals.
    """

    mean: Floats
    group: Ints
    shape: Floats
    variance: float
    bunching: float

    def rates(self) -> Floats:
        """Return each type's arrivals a second, with a row for each slot."""
        return self.mean * self.shape[:, self.group]


def slot_of(hour: Any) -> Any:
    """Return the slot of an hour since 1970, which began on a Thursday."""
    return hour % HOURS + HOURS * ((hour // HOURS + 3) % 7 >= 5)


def starts_with_arrivals(times: Floats, origin: float, length: float) -> Floats:
    """Lay periods end to end from `origin`, and return the start of each that holds an arrival."""
    first, last = (times[[0, -1]] - origin) // length
    if last - first > len(times):  # then it is quicker to look at each arrival
        return origin + length * np.unique((times - origin) // length)
    edges = origin + length * np.arange(first, last + 2)
    return edges[:-1][np.diff(np.searchsorted(times, edges)) > 0]


def learn_rhythm(
    times: Floats,
    types: Ints,
    n_types: int,
    starts: Floats,
    ends: Floats,
    flat: bool = False,
    counts: Longs | None = None,
) -> Rhythm:
    """Learn from earlier arrivals, of which there is at least one.

    Args:
        times, types: Of each arrival, in order of time.
        starts, ends: The stretches of time that were watched, in order. They hold every arrival.
        flat: Make no correction, and take every day to be as busy as the mean.
        counts: Of each type, if the caller has them. Then only the latest arrivals are read.
    """
    if ends[-1] - times[0] >= DAY and times[0] < ends[0]:  # a log may begin at any hour
        starts = np.append(times[0], starts[1:])
    counts = np.bincount(types, minlength=n_types) if counts is None else counts
    mean = counts / (ends - starts).sum()
    if flat:
        return Rhythm(mean, np.zeros(n_types, np.int32), np.ones((SLOTS, 1)), 0.0, 1.0)
    group = np.empty(n_types, np.int32)
    group[np.argsort(-counts, kind="stable")] = np.minimum(np.arange(n_types), _MOST_GROUPS - 1)

    last_day = math.ceil(ends[-1] / DAY)
    days = np.arange(max(int(starts[0] // DAY), last_day - _MOST_DAYS), last_day)
    edges = days[0] * DAY + HOUR * np.arange(len(days) * HOURS + 1)
    seen = _counted(times, types, group, edges)
    watched = _seconds_watched(starts, ends, edges).reshape(-1, HOURS, 1)
    kinds, totals = slot_of(days * HOURS) // HOURS, seen.sum(axis=2, keepdims=True)

    flat_mean = watched * totals.sum() / watched.sum()
    level, all_traffic = np.ones((2, HOURS, 1)), _Days.of(totals, flat_mean, kinds)
    for hours, apart in _CORRECTIONS:
        level *= _correction(all_traffic, level, hours, apart)
    # The mix of types is learned given each hour's total, so that a busy day does not blur it.
    shares = (seen.sum(axis=(0, 1)) + 1e-9) / (totals.sum() + 1e-9 * seen.shape[2])
    mix, by_group = np.ones((2, HOURS, len(shares))), _Days.of(seen, totals, kinds)
    for hours, apart in _CORRECTIONS if len(shares) > 1 else ():
        mix *= _correction(by_group, shares * mix, hours, apart)
        mix /= (mix @ shares)[:, :, None]
    spreads = _spreads(totals[:, :, 0], (flat_mean * level[kinds])[:, :, 0])
    return Rhythm(mean, group, (level * mix).reshape(SLOTS, -1), *spreads)


class _Days(NamedTuple):
    """Counts by day, hour and group, each expected to be its hour's `scale` times a factor."""

    seen: Floats
    scale: Floats
    kinds: Longs  # for each day, 1 at the weekend and otherwise 0
    seen_by_kind: Floats
    scale_by_kind: Floats

    @classmethod
    def of(cls, seen: Floats, scale: Floats, kinds: Longs) -> "_Days":
        sums = (np.stack([x[kinds == kind].sum(axis=0) for kind in (0, 1)]) for x in (seen, scale))
        return cls(seen, scale, kinds, *sums)


def _counted(times: Floats, types: Ints, group: Ints, edges: Floats) -> Floats:
    """Count arrivals by day, hour and group."""
    bounds, n_groups = np.searchsorted(times, edges), min(len(group), _MOST_GROUPS)
    cells = np.repeat(np.arange(len(edges) - 1) * n_groups, np.diff(bounds))
    cells += group[types[bounds[0] : bounds[-1]]]
    counts = np.bincount(cells, minlength=(len(edges) - 1) * n_groups)
    return counts.reshape(-1, HOURS, n_groups).astype(np.float64)


def _seconds_watched(starts: Floats, ends: Floats, edges: Floats) -> Floats:
    so_far = np.cumsum(ends - starts)
    times = np.column_stack([starts, ends]).ravel()
    watched = np.column_stack([so_far - (ends - starts), so_far]).ravel()
    return np.maximum(np.diff(np.interp(edges, times, watched)), 0.0)


def _correction(days: _Days, factors: Floats, hours: int, apart: bool) -> Floats | float:
    """Return what to multiply the factors by, which is the same within each block of hours.

    It is the mean of a gamma law about 1, given the counts. `factors` are by kind of day, hour and
    group, and the kinds of day get one correction between them unless they are taken `apart`.
    """

    def in_blocks(by_hour: Floats) -> Floats:
        return np.asarray(by_hour.reshape(len(by_hour), -1, hours, by_hour.shape[2]).sum(axis=2))

    n, e = in_blocks(days.seen_by_kind), in_blocks(days.scale_by_kind * factors)
    if not apart:
        n, e = n.sum(axis=0, keepdims=True), e.sum(axis=0, keepdims=True)
    if not _variance_beyond_chance(n, e, math.inf):  # which spares a look at each day
        return 1.0
    fitted = in_blocks(days.scale * factors[days.kinds]) * _ratio(n, e)[days.kinds * apart]
    noise, freedom = _dispersion(in_blocks(days.seen), fitted, n)
    n, e = n / noise, e / noise
    variance = _variance_beyond_chance(n, e, freedom)
    return np.repeat((1 + variance * n) / (1 + variance * e), hours, axis=1)


def _variance_beyond_chance(n: Floats, e: Floats, freedom: float) -> float:
    """Estimate the variance of the true ratios of counts `n` to `e`, or 0 if chance explains it."""
    weight = 1 / (1 + e)
    part = weight * e
    by_chance = float(part.sum())
    error = math.sqrt(np.vdot(part, 2 * part + weight) + 2 * by_chance**2 / max(freedom, 1))
    excess = float(np.vdot(weight, (n - e) ** 2)) - by_chance
    # Far beyond the margin, nearly all of the excess is kept.
    kept = excess - (_MARGIN * error) ** 2 / excess if excess > _MARGIN * error else 0.0
    return kept / (float(np.vdot(part, e)) or 1.0)


def _dispersion(seen: Floats, fitted: Floats, totals: Floats) -> tuple[float, float]:
    """Return how many times Poisson's variance the counts have, and the degrees of freedom.

    `totals` are the sums of counts that the fit was made to match.
    """
    freedom = float(np.count_nonzero(fitted) - np.count_nonzero(totals))
    if freedom < 1:
        return 1.0, math.inf
    return max(float(_ratio((seen - fitted) ** 2, fitted).sum()) / freedom, 1.0), freedom


def _spreads(seen: Floats, fitted: Floats) -> Iterator[float]:
    """Yield a `Rhythm`'s variance and bunching, from counts by day and hour."""
    n, e = seen.sum(axis=1), fitted.sum(axis=1)
    bunching, _ = _dispersion(seen, fitted * _ratio(n, e)[:, None], n)
    beyond_chance = max(float(((n - e) ** 2 - bunching * e).sum() / (e @ e or 1.0)), 0.0)
    yield beyond_chance + bunching / max(float(n.sum()), 1.0)  # the mean is uncertain too
    yield bunching


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0))
