"""A log's forecast with a clock: the rhythm of its earlier periods, and where later ones fall."""

import datetime as dt
import logging
import math
import numbers
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from matchbench.algorithms.clock.rhythm import Rhythm, learn_rhythm, starts_with_arrivals
from matchbench.algorithms.clock.timetable import Timetable
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.errors import MatchbenchError

log = logging.getLogger("matchbench")

_EPOCH = dt.datetime(1970, 1, 1)
_LAST_MOMENTS = 0.01  # as a share of a period; of a day, it is about a quarter of an hour


def wall_seconds(times: NDArray[np.datetime64]) -> Floats:
    """Count seconds since 1970. They stand still while a clock that was put back catches up."""
    return np.maximum.accumulate(times.astype("datetime64[us]").astype(np.int64) / 1e6)


class Schedule(NamedTuple):
    """Periods of `length` seconds, laid end to end from `origin`, and the rhythm of their traffic.

    Attributes:
        timezone: The zone of the wall clock, if it is known.
    """

    rhythm: Rhythm
    origin: float
    length: float
    timezone: str | None = None

    @classmethod
    def learned(
        cls, times: Floats, types: Ints, counts: Longs, starts_at: str, length: float
    ) -> "Schedule":
        """Learn from whole periods. `counts` are of each type, and `starts_at` opens any period."""
        origin = float(np.datetime64(starts_at, "s").astype(np.int64))
        starts = starts_with_arrivals(times, origin, length)
        rhythm = learn_rhythm(times, types, len(counts), starts, starts + length, counts=counts)
        return cls(rhythm, origin, length)

    def scaled(self, factors: Floats | float) -> "Schedule":
        """Expect so many times the arrivals of each type."""
        return self._replace(rhythm=self.rhythm._replace(mean=self.rhythm.mean * factors))

    def start_of(self, time: float) -> float:
        """Return the start of the period that holds this time."""
        return self.origin + (time - self.origin) // self.length * self.length

    def timetable(self, time: float) -> Timetable:
        """Return the timetable of the period that holds this time."""
        start = self.start_of(time)
        return Timetable(self.rhythm, start, start + self.length)

    def opening(self, time: float, closed: float | None) -> float:
        """Return when a period opens, given its first arrival and a time in the one just closed.

        An arrival from the last moments of the closed period was reported late. It opens the next.
        """
        number, seconds = divmod(time - self.origin, self.length)
        is_closed = closed is not None and (closed - self.origin) // self.length == number
        is_late = is_closed and seconds >= self.length * (1 - _LAST_MOMENTS)
        return self.origin + (number + 1) * self.length if is_late else time

    def saved(self) -> dict[str, Any]:
        """Return plain data for a pickled policy. Its keys only ever grow."""
        return self._asdict() | {"rhythm": self.rhythm._asdict()}

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> "Schedule":
        return cls(**saved | {"rhythm": Rhythm(**saved["rhythm"])})


def warn_of_offset(moment: dt.datetime, remedy: str) -> None:
    """Say, once for each offset, that a time is read as it is written though it names a zone."""
    if moment.tzinfo:
        _warn_once(f"UTC{moment:%z}", remedy)


@cache
def _warn_once(offset: str, remedy: str) -> None:
    log.warning(
        "A policy was given a time in %s, but does not know the time zone of the traffic that it "
        "learned from. It takes the two to be the same. %s, or give local times with no offset.",
        offset,
        remedy,
    )


def time_on_the_wall(time: Any, schedule: Schedule | None) -> float:
    """Read a datetime, ISO text or epoch seconds. One with an offset goes to the log's zone."""
    moment, timezone = time, schedule and schedule.timezone
    with suppress(ValueError, OverflowError, OSError):
        if isinstance(time, str):
            moment = dt.datetime.fromisoformat(time)
        elif isinstance(time, np.datetime64):
            moment = time.astype("datetime64[us]").item()
        elif isinstance(time, numbers.Real) and not isinstance(time, bool):
            moment = dt.datetime.fromtimestamp(float(time), dt.UTC)
        if isinstance(moment, dt.datetime):
            if timezone and moment.tzinfo:
                moment = moment.astimezone(dt.UTC if timezone == "UTC" else ZoneInfo(timezone))
            elif schedule:
                warn_of_offset(moment, "Pass timezone= to `policy`")
            if math.isfinite(seconds := (moment.replace(tzinfo=None) - _EPOCH).total_seconds()):
                return seconds
    raise MatchbenchError(
        f"A time is a datetime, text like '2025-03-01 14:30', or seconds since 1970; not {time!r}."
    )
