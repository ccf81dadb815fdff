"""Deciding by the prices: for one request that cannot wait, or for all those that are waiting."""

import math

import numpy as np

from matchbench.dispatch.engine.compiling import inner_kernel, lean_kernel
from matchbench.dispatch.engine.view import ARRIVAL, WAIT, Table, View
from matchbench.dispatch.prices.assignment import best_assignment
from matchbench.dispatch.prices.price_list import (
    MOST_PATIENCE,
    PATIENCE,
    length_of,
    mean_duration,
    note_arrival,
    price_at_once,
    price_in_queue,
    price_when_free,
    turn_to_now,
)
from matchbench.support.arrays import Longs
from matchbench.support.kernels import int64, kernel

_TURNS = 4  # of a resource, after its free units, for which a request may be kept waiting
_TIE = 1e-9  # surpluses this close, as a share of the value, are equal


@lean_kernel
def best_surplus(offers: Table, view: View) -> int:
    """Take the greatest value less price, unless that is below 0. Ties go to the least cost."""
    is_priced = len(view.plan) > 0
    if is_priced:
        note_arrival(view, offers[0].request)
        turn_to_now(view)
    best, highest = WAIT, 0.0
    for at in range(len(offers)):
        offer = offers[at]
        surplus, tie = offer.value, _TIE * offer.value
        if is_priced:
            surplus -= price_at_once(view, int64(offer.resource)) * length_of(offer, view)
        is_as_good = surplus >= highest - tie
        if surplus > highest + tie or (
            is_as_good and (best == WAIT or offer.cost < offers[best].cost)
        ):
            best, highest = at, surplus
    return best


@kernel
def best_turns(offers: Table, view: View) -> Longs:
    """Share out the free units, and the turns that will follow them, among all who wait.

    A turn is worth its surplus times the chance that it comes before the request leaves. Returns
    the offers that got a free unit. The other turns are shared out afresh at the next event.
    """
    room, n = view.supply.room, len(offers)
    if view.moment[0].event == ARRIVAL:
        note_arrival(view, offers[n - 1].request)
    turn_to_now(view)
    wanted, first = np.zeros(len(room), np.int64), np.zeros(len(room) + 1, np.int64)
    largest = dearest = 1e-300
    for at in range(n):
        wanted[offers[at].resource] += 1
        largest = max(largest, offers[at].value)
        dearest = max(dearest, abs(offers[at].cost)) if offers[at].cost else dearest
    size = 0
    for j in range(len(room)):
        first[j + 1] = first[j] + min(wanted[j], room[j] + _TURNS)
        size += wanted[j] * (first[j + 1] - first[j])
    price = np.empty(first[-1])
    for j in range(len(room)):
        for k in range(first[j + 1] - first[j]):
            if k < room[j]:
                price[first[j] + k] = price_when_free(view, j, room[j] - k)
            else:
                price[first[j] + k] = price_in_queue(view, j, k - room[j] + 1)
    indptr = np.zeros(n + 1, np.int64)
    turn, pair = np.empty(size, np.int64), np.empty(size, np.int64)
    worth, rows, size = np.empty(size), 0, 0
    for at in range(n):
        offer = offers[at]
        j, length = int64(offer.resource), length_of(offer, view)
        rows += at == 0 or offer.request != offers[at - 1].request
        # Ties go to the least cost, and then to the longest waiting.
        bonus = _TIE * (3 - (0.0 if math.isnan(offer.cost) else offer.cost / dearest))
        bonus -= 1e-3 * _TIE * at / n
        # The number of turns that come in time is Poisson: `exactly` so many, or `at_least`.
        expected = _turns_in_time(offer, view)
        exactly, at_least = math.exp(-expected), 1.0
        for k in range(first[j + 1] - first[j]):
            surplus = (offer.value - price[first[j] + k] * length) / largest
            if k >= room[j]:
                at_least -= exactly
                exactly *= expected / (k - room[j] + 1)
                surplus *= max(at_least, 0.0)
            elif surplus >= 0 or _outlasts_prices(offer, view):
                surplus = max(surplus, 1e3 * _TIE * offer.value / largest) + bonus
            if surplus > 0:
                turn[size], pair[size], worth[size] = first[j] + k, at, surplus
                size += 1
        indptr[rows] = size
    edges, count = best_assignment(indptr[: rows + 1], turn, worth, first[-1]), 0
    for edge in edges:
        if edge >= 0:
            j = offers[pair[edge]].resource
            if turn[edge] - first[j] < room[j]:
                edges[count] = pair[edge]
                count += 1
    return edges[:count]


@inner_kernel
def _turns_in_time(offer: Table, view: View) -> float:
    """Return how many jobs the resource, while it is full, would end before the request leaves."""
    j, now = int64(offer.resource), view.moment[0].time
    mean = mean_duration(view, j)
    stay = view.plan[PATIENCE] if math.isnan(offer.deadline) else offer.deadline - now
    stay = min(stay, offer.arrived + MOST_PATIENCE * mean - now)
    stay = min(stay, view.resources[j].shift_end - now)
    return float(view.supply.full[j] * max(stay, 0.0) / mean)


@inner_kernel
def _outlasts_prices(offer: Table, view: View) -> bool:
    """Whether the request may wait for ever, so that refusing it would only put it off."""
    if math.isnan(offer.deadline):
        return bool(view.moment[0].time - offer.arrived > view.plan[PATIENCE])
    return bool(offer.deadline == np.inf)
