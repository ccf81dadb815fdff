"""Arrival models: what algorithms are told to expect, and what then arrives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.clock.timetable import Timetable
from matchbench.ingest.families.model import Parameter
from matchbench.runs.arrivals.schedule import Schedule
from matchbench.runs.arrivals.tally import Tally
from matchbench.runs.design.experiment import IID, LISTED, RANDOM_ORDER, REPLAY
from matchbench.store.records import LogRows, Traffic
from matchbench.support.arrays import Floats, Ints, Longs

BACKTEST = "backtest"  # a replay in periods
FORESEEN = LISTED, RANDOM_ORDER  # each type arrives once, so the forecast is the exact future
MOST_ARRIVALS = 500_000_000
ARRIVAL_PARAMETERS = {
    "horizon": Parameter(1, least=0, most=MOST_ARRIVALS),
    "forecast_error": Parameter(0.0, least=0, most=20),
    "plan_error": Parameter(0.0, least=0, most=20),
    "actual_volume": Parameter(1.0, least=0, most=10),
}
IID_PARAMETERS = ("horizon", "forecast_error")
_MOST_KEPT = 2_000_000  # numbers, in the schedules that a back-test has learned


def kind_of(model_name: str) -> str:
    return model_name.partition(":")[0]


@dataclass(frozen=True, eq=False)
class ArrivalModel:
    name: str  # the kind, and for a model made from data, `:file#hash`
    traffic: Traffic = Traffic()  # noqa: RUF009 (immutable)
    notes: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)  # how its file was read
    log_rows: LogRows | None = None  # only while a run is planned and stored
    times: Floats | None = None  # of each step of a back-test whose forecast has a clock
    schedule: Schedule | None = None  # for a policy, of the periods after those of its log
    _tally: Tally = field(default_factory=Tally, init=False, repr=False)
    # By trial, since a sweep or a test of sensitivity plays the same periods again.
    _learned: dict[int, Schedule] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the log's rows, which workers have no use for, and what they can work out."""
        return vars(self) | {"log_rows": None, "_learned": {}}

    @property
    def kind(self) -> str:
        return kind_of(self.name)

    @property
    def periods(self) -> int | None:
        """The number of periods in a back-test, each of which is a trial; otherwise None."""
        return len(self.traffic.periods) if self.kind == BACKTEST else None

    @property
    def has_forecast(self) -> bool:
        """Whether there are rates to plan on. A log replayed from its first row gives none."""
        if self.traffic.periods:
            return self.traffic.periods[0].earlier > 0
        return self.kind != REPLAY or self.traffic.rates is not None

    def rates(self, n_types: int, params: Mapping[str, Any], trial: int) -> Floats:
        """Return each type's expected arrivals. Without a forecast only their total is known."""
        rates, replay, periods, *_ = self.traffic
        if not self.has_forecast:
            return np.full(n_types, self._expected_total(n_types, trial) / n_types)
        if periods and replay is not None:
            period = periods[trial]
            return self._tally.before(replay, period.first, n_types) / period.earlier
        rates = np.ones(n_types) if rates is None else rates
        return rates * params["horizon"] / rates.sum() if "horizon" in params and n_types else rates

    def draw(self, rates: Floats, params: Mapping[str, Any], trial: int, rng: Generator) -> Ints:
        """Draw one trial's arrivals, or take them from the log."""
        volume = params.get("actual_volume", 1)
        if self.kind == IID:
            return self._drawn(rates * volume, params, trial, rng)
        arrivals = self._drawn(rates, params, trial, rng)
        return arrivals if volume == 1 else arrivals[_at_volume(len(arrivals), volume, rng)[0]]

    def times_of(self, params: Mapping[str, Any], trial: int, rng: Generator) -> Floats:
        """Return the time of each arrival that `draw` gives with a generator in the same state."""
        assert self.times is not None
        times, volume = self.times[slice(*self.steps(trial))], params.get("actual_volume", 1)
        return times if volume == 1 else times[_at_volume(len(times), volume, rng)[1]]

    def timetable(self, n_types: int, trial: int, factors: Floats | float = 1.0) -> Timetable:
        """Learn a period's forecast with a clock from the periods before it, and scale it."""
        _, replay, periods, _, seconds = self.traffic
        _, first, _, starts_at = periods[trial]
        assert self.times is not None and replay is not None and starts_at and seconds
        if (schedule := self._learned.get(trial)) is None:
            earlier = self.times[:first], replay[:first], self._tally.before(replay, first, n_types)
            schedule = Schedule.learned(*earlier, starts_at, seconds)
            if len(self._learned) * (n_types + schedule.rhythm.shape.size) < _MOST_KEPT:
                self._learned[trial] = schedule
        return schedule.scaled(factors).timetable(schedule.origin)

    def _drawn(self, rates: Floats, params: Mapping[str, Any], trial: int, rng: Generator) -> Ints:
        n, horizon = len(rates), round(float(rates.sum()))
        if self.traffic.replay is not None:
            return self._replayed(trial).copy()
        if self.kind == LISTED:
            return np.arange(n, dtype=np.int32)
        if self.kind == RANDOM_ORDER or not horizon:
            return rng.permutation(n)[:horizon].astype(np.int32)
        points = rng.random(horizon)
        if error := params.get("forecast_error"):
            rates = rates * np.exp(error * rng.standard_normal(n))
        bounds = np.cumsum(rates)
        return np.searchsorted(bounds / bounds[-1], points, side="right").astype(np.int32)

    def steps(self, trial: int) -> tuple[int, int]:
        """Return the first step of a log that a trial replays, and the step after its last."""
        _, replay, periods, *_ = self.traffic
        assert replay is not None
        return (periods[trial].first, periods[trial].end) if periods else (0, len(replay))

    def _expected_total(self, n_types: int, trial: int) -> float:
        """Estimate how many will arrive in a trial that has no forecast.

        A whole log's length is known. A period is expected to be as long as the earlier ones, and
        the first period to bring one arrival for each type.
        """
        if not self.traffic.periods:
            return len(self._replayed(trial))
        period = self.traffic.periods[trial]
        return period.first / period.earlier if period.earlier else n_types

    def _replayed(self, trial: int) -> Ints:
        assert self.traffic.replay is not None
        return self.traffic.replay[slice(*self.steps(trial))]


def _at_volume(count: int, volume: float, rng: Generator) -> tuple[Longs, Longs]:
    """Leave arrivals out at random, or add copies near the originals, as on a busier day.

    Returns, for each new arrival, the original that it copies and the one that it comes beside.
    """
    if (wanted := round(volume * count)) <= count:
        kept = np.sort(rng.choice(count, wanted, replace=False))
        return kept, kept
    copied = rng.integers(count, size=wanted - count)
    places = np.append(np.arange(count), copied + rng.normal(0, np.sqrt(count), len(copied)))
    order = np.argsort(places, kind="stable")
    beside = np.clip(np.rint(places[order]), 0, count - 1).astype(np.int64)
    return np.append(np.arange(count), copied)[order], beside


def misjudged(rates: Floats, error: float, rng: Generator) -> Floats:
    """Multiply each rate by a fresh log-normal number, and scale back to the same total."""
    wrong = rates * np.exp(error * rng.standard_normal(len(rates)))
    return wrong * (rates.sum() / wrong.sum()) if wrong.any() else wrong
