"""Refreshing SoftPrices' prices a slice at each arrival, so that no call of a policy waits long.

A round goes through the types, adding up their demand, and then through the vertices, moving their
prices. A refresh of three rounds over 10,000 edges takes a millisecond, which one arrival in ten
would have to wait for. Here a round is cut into slices of about equal work, and each arrival does
the next one for as long as a refresh is under way.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from matchbench.algorithms.protocol import Matcher, TrialStart
from matchbench.algorithms.solvers.pricing import (
    DEMAND_COLUMNS,
    Offers,
    add_demand,
    cap_prices,
    move_prices,
)
from matchbench.algorithms.supply import Supply
from matchbench.support.arrays import Floats, Ints, Longs

# Work is counted in edges of a type, each of which takes some 20 ns.
_SLICE = 1500
_WORK_OF_A_TYPE, _WORK_OF_A_VERTEX, _WORK_OF_AN_OFFER = 2, 4, 0.25
_LEAST_ROUNDS = 50  # in a horizon; slices grow where it is too short for that


def would_stall(offers: Offers, rounds: int) -> bool:
    """Tell whether so many rounds at once would keep a caller waiting much longer than a slice."""
    return bool(rounds * sum(work[-1] for work in _work_so_far(offers)) > 2 * _SLICE)


def _work_so_far(offers: Offers) -> tuple[Floats, Floats]:
    """Return the work of a round before each type, and before each vertex."""
    by_type, by_vertex = offers.market.indptr, offers.starts.astype(np.float64)
    return (
        by_type + _WORK_OF_A_TYPE * np.arange(len(by_type), dtype=np.float64),
        _WORK_OF_AN_OFFER * by_vertex + _WORK_OF_A_VERTEX * np.arange(len(by_vertex)),
    )


def slices_of(offers: Offers, horizon: int) -> list[tuple[slice, slice]]:
    """Cut a round into slices. Each is some types and then some vertices, and mostly just one."""
    by_type, by_vertex = _work_so_far(offers)
    n_types, work = len(by_type) - 1, np.append(by_type, by_type[-1] + by_vertex[1:])
    count = max(min(int(np.ceil(work[-1] / _SLICE)), horizon // _LEAST_ROUNDS), 1)
    cuts: Longs = np.searchsorted(work, np.linspace(0, work[-1], count + 1))
    return [
        (slice(min(a, n_types), min(b, n_types)), slice(max(a - n_types, 0), max(b - n_types, 0)))
        for a, b in pairwise(np.unique(cuts).tolist())
    ]


class RollingPrices:
    """Moves one trial's `prices`, a slice at each call of `advance`."""

    def __init__(
        self,
        trial: TrialStart,
        offers: Offers,
        supply: Supply,
        softness: float,
        prices: Floats,
        slices: list[tuple[slice, slice]],
    ) -> None:
        self._offers, self._supply, self._slices = offers, supply, slices
        self._expected = trial.changing("expected", np.zeros(len(offers.market.indptr) - 1))
        demand = trial.changing("demand", np.zeros((len(prices), DEMAND_COLUMNS)))
        self._progress = trial.changing("slices done and due", np.zeros(2, np.int64))
        self._prices, self._state = prices, (softness, prices, demand)
        self._no_ceilings = np.full(len(prices), np.inf)

    def refresh(self, rounds: int, expected: Floats) -> None:
        """Ask for so many whole rounds on a new outlook, after the one that is under way."""
        self._expected[:] = expected
        begun = -(-int(self._progress[0]) // len(self._slices))
        self._progress[1] = (begun + rounds) * len(self._slices)

    def advance(self) -> None:
        """Do the next slice, if any is due."""
        done, due = self._progress.tolist()
        if done == due:
            return
        types, vertices = self._slices[done % len(self._slices)]
        market = self._offers, self._supply, self._expected
        if types.stop > types.start:
            add_demand(*market, *self._state, types.start, types.stop)
        if vertices.stop > vertices.start:
            # Capping comes last, as it can then stop once it knows that a price is low enough.
            span = vertices.start, vertices.stop
            move_prices(self._supply.room, self._no_ceilings, *self._state, *span)
            cap_prices(*market, self._prices, *span)
        self._progress[0] = done + 1


def one_by_one(before: Callable[[], None], match: Matcher) -> Matcher:
    """Make a matcher that calls `before` ahead of each arrival."""

    def match_in_turn(arrivals: Ints) -> Ints:
        matching = np.empty_like(arrivals)
        for at in range(len(arrivals)):
            before()
            matching[at] = match(arrivals[at : at + 1])[0]
        return matching

    return match_in_turn
