"""Cutting a scenario's requests into trials: the periods of a back-test, or one replay."""

import hashlib
import math
import numbers

import numpy as np

from matchbench.ingest.scenarios.assembly import clock_of
from matchbench.ingest.scenarios.clock import Clock
from matchbench.runs.arrivals.learning import check_forecast_option
from matchbench.runs.arrivals.models import BACKTEST, ArrivalModel
from matchbench.runs.arrivals.periods import Window
from matchbench.runs.design.experiment import FLAT, REPLAY, Arrivals
from matchbench.store.records import Period, StoredScenario, Traffic
from matchbench.support import phrases
from matchbench.support.declared_options import flattened
from matchbench.support.errors import MatchbenchError

_DEFAULT_TRAIN = 0.5
_FLAGS = ("train", "window", "day_starts", "forecast")


def scenario_model(asked: Arrivals, stored: StoredScenario, name: str) -> ArrivalModel:
    """Return a model whose periods are stretches of the requests. A replay has just one."""
    _check(asked, stored)
    kind, cutting = (REPLAY, _in_two_parts) if asked.window is None else (BACKTEST, _in_periods)
    periods, notes = cutting(asked, stored, name)
    length = None if asked.window is None else Window.of(asked.window, 0).length
    seconds = None if length is None else float(length / np.timedelta64(1, "s"))
    traffic = Traffic(periods=periods, is_flat=asked.forecast == FLAT, period_seconds=seconds)
    known = [stored.content_hash, periods, *([FLAT] if traffic.is_flat else [])]
    digest = hashlib.sha256(repr(known).encode()).hexdigest()
    reading = {"dropped_arrivals": [0] * len(periods)}
    return ArrivalModel(f"{kind}:{name}#{digest[:10]}", traffic, notes, reading)


def span_of(traffic: Traffic, trial: int, clock: Clock) -> tuple[float, float] | None:
    """Return when a trial starts and ends on the scenario's clock, if its period has dates."""
    if not traffic.period_seconds or (starts_at := traffic.periods[trial].starts_at) is None:
        return None
    on_the_wall = np.datetime64(starts_at, "s").astype(np.int64)
    start, end = clock.from_the_wall(on_the_wall + np.array([0.0, traffic.period_seconds]))
    return (float(start), float(end)) if end > start else None


def _check(asked: Arrivals, stored: StoredScenario) -> None:
    check_forecast_option(asked)
    given = flattened(asked)
    if given.get("arrivals") == REPLAY:
        del given["arrivals"]
    if "timezone" in given and given.pop("timezone") != stored.details["scenario"].get("timezone"):
        raise MatchbenchError(
            "A scenario's shifts depend on its time zone, so that belongs in its file: write the "
            'like of timezone = "America/New_York" at the top, and ingest it again.'
        )
    for key in given.keys() - set(_FLAGS):
        raise MatchbenchError(
            f"A scenario replays its own requests, so --{key.replace('_', '-')} cannot apply. "
            "It takes --window, --train, --day-starts and --forecast."
        )
    if "day_starts" in given and asked.window is None:
        raise MatchbenchError("--day-starts needs --window, such as 1d.")
    train = asked.train
    if train is not None and not (isinstance(train, numbers.Real) and 0 <= train <= 1):
        raise MatchbenchError(f"--train is a share between 0 and 1, not {train!r}.")


def _in_two_parts(
    asked: Arrivals, stored: StoredScenario, name: str
) -> tuple[list[Period], list[str]]:
    count = len(stored.tables["arrivals"])
    train = _DEFAULT_TRAIN if asked.train is None else asked.train
    if (split := round(train * count)) == count:
        raise MatchbenchError(f"With --train {train:g}, no request is left to replay.")
    requests = phrases.counted(split, stored.details["headings"][0])
    note = (
        f"The first {requests} of {name} are only used for learning, and the other "
        f"{count - split:,} are replayed. --train 0 replays them all, and --window 1d compares "
        "day by day."
    )
    return [Period(min(split, 1), split, count, None)], [note] if split else []


def _in_periods(
    asked: Arrivals, stored: StoredScenario, name: str
) -> tuple[list[Period], list[str]]:
    clock = clock_of(stored)
    times = np.maximum.accumulate(clock.datetimes(stored.tables["arrivals"]["time"].to_numpy()))
    window = Window.of(asked.window, asked.reading.clock.day_starts or 0)
    periods, notes = window.cut(len(times), times)
    if not clock.is_dated:
        periods = [period._replace(starts_at=None) for period in periods]
    learning = 1 if asked.train is None else math.ceil(round(asked.train * len(periods), 9))
    length = phrases.periods(len(periods), asked.window)
    if learning == len(periods):
        raise MatchbenchError(
            f"{name} has {length}, and all would be learned from and none replayed. Change "
            "--window or --train."
        )
    resources = phrases.plural(stored.details["headings"][1])
    notes.append(
        f"{name} has {length}. {phrases.back_test_plan(learning, len(periods), asked.window)} "
        f"Each starts with all {resources} free."
    )
    return periods[learning:], notes
