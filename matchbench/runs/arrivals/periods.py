"""Cutting a log into the periods of a back-test."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbench.store.records import Period
from matchbench.support import phrases
from matchbench.support.arrays import Floats, Longs
from matchbench.support.errors import MatchbenchError

Times = NDArray[np.datetime64]

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_WINDOW = re.compile(r"(\d{1,9}(?:\.\d+)?) *(s|min|m|h|d|w)|(\d{1,12})")


@dataclass(frozen=True)
class Window:
    """How long a period is: a length of time, or a number of arrivals."""

    text: str
    length: np.timedelta64 | None
    arrivals: int
    day_starts: np.timedelta64  # after midnight

    @classmethod
    def of(cls, given: Any, day_starts: int) -> "Window":
        """Read the value of --window. `day_starts` is in minutes after midnight."""
        text, start = str(given).strip(), np.timedelta64(day_starts, "m")
        found = _WINDOW.fullmatch(text)
        if not found or float(found[1] or found[3]) < (0.001 if found[1] else 1):
            raise MatchbenchError(
                f"--window takes a length of time, such as 1d, 6h, 30m or 1w, or a number of "
                f"arrivals; not {given!r}."
            )
        if found[3]:
            return cls(text, None, int(found[3]), start)
        length = np.timedelta64(round(1000 * float(found[1]) * _SECONDS[found[2]]), "ms")
        return cls(text, length, 0, start)

    def cut(self, count: int, times: Times | None) -> tuple[list[Period], list[str]]:
        """Cut `count` arrivals into the periods that hold any, with notes on the cutting.

        Lengths of time are laid end to end from the start of the first arrival's day.
        """
        notes = []
        if self.length is None:
            firsts = np.arange(0, count, self.arrivals)
            starts = None if times is None else times[firsts]
            if times is not None and self.arrivals == 1:
                notes.append("--window 1 means one arrival. For one day, write --window 1d.")
        elif times is None:
            raise MatchbenchError(
                f"--window {self.text} needs dates or epoch times, and the log gave none. If "
                "another column has them, pass --log-columns TYPE,TIME; if they are written "
                "oddly, --log-time-format. Or give --window a number of arrivals."
            )
        else:
            slots = (times - self._origin(times)) // self.length
            firsts = np.flatnonzero(np.diff(slots, prepend=-1))
            starts = self._origin(times) + slots[firsts] * self.length
            if empty := int(slots[-1] - slots[0]) + 1 - len(firsts):
                notes.append(
                    f"Left out {phrases.periods(empty, self.text)} in which nothing arrived."
                )
        bounds = [*firsts.tolist(), count]
        moments = (
            [None] * len(firsts) if starts is None else np.datetime_as_string(starts, "s").tolist()
        )
        return [Period(k, bounds[k], bounds[k + 1], at) for k, at in enumerate(moments)], notes

    def places(
        self, periods: list[Period], times: Times | None, positions: Longs, moments: Times | None
    ) -> Floats:
        """Return the number of the period in which each of some other arrivals falls.

        `periods` were cut from `times`. The other arrivals come at `moments`, and after
        `positions` arrivals of the periods. One between periods 2 and 3 gets a number between.
        """
        firsts = np.array([period.first for period in periods])
        if self.length is None or times is None or moments is None:
            return np.array(np.searchsorted(firsts, positions, side="right") - 1, np.float64)
        slots, own = (
            (each - self._origin(times)) // self.length for each in (times[firsts], moments)
        )
        return np.array(np.interp(own, slots, np.arange(len(periods))), np.float64)

    def _origin(self, times: Times) -> Any:
        return (times[0] - self.day_starts).astype("datetime64[D]") + self.day_starts
