"""What the user asks for: an experiment is a list of sweeps, each a grid of parameter points."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from itertools import product
from os import PathLike
from typing import Any

from matchbench.ingest.options import ArrivalFileOptions
from matchbench.support.declared_options import Group, option
from matchbench.support.errors import MatchbenchError

IID, RANDOM_ORDER, LISTED, REPLAY = MODELS = ("iid", "random-order", "listed", "replay")
FUTURE_EDGES, HIDDEN = "future_edges", "hidden"  # a parameter, and its other value than "known"
CLOCK, FLAT = FORECASTS = ("clock", "flat")
DEFAULT_TRIALS, DEFAULT_BLOCKS = 100, 20
MOST_POINTS = 100_000
FilePath = str | PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Arrivals:
    """How arrivals come about. A log implies the model `replay`."""

    arrivals: str | None = option(
        "How arrivals come: drawn independently at random (iid), each kind once in a random order "
        "or as listed, or replayed from a log. Default: iid, or replay with a log.",
        Group.ARRIVALS,
        choices=MODELS,
    )
    rates: FilePath | Mapping[Any, float] | None = option(
        "A table of how many arrivals of each kind to expect.",
        Group.ARRIVALS,
        metavar="FILE",
        typed_as=str | None,
    )
    log: FilePath | Sequence[Any] | None = option(
        "A table of real arrivals, to learn from and to replay.",
        Group.ARRIVALS,
        metavar="FILE",
        typed_as=str | None,
    )
    train: float | None = option(
        "The share of the log or scenario that is only used for learning. Default: 0.5, or with "
        "--window the first period.",
        Group.ARRIVALS,
        metavar="SHARE",
    )
    window: str | int | None = option(
        "Replay the log or scenario in periods of this length, such as 1d for day by day. A plain "
        "number counts arrivals. Each period is one trial.",
        Group.ARRIVALS,
        metavar="1d|6h|N",
        typed_as=str | None,
    )
    forecast: str | None = option(
        "Whether the forecast follows the time of day and the kind of day (clock), or is one "
        "average (flat). Default: clock, where there are times.",
        Group.ARRIVALS,
        choices=FORECASTS,
    )
    reading: ArrivalFileOptions = ArrivalFileOptions()  # noqa: RUF009 (frozen)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    target: str  # a stored graph or a family
    label: str | None = None  # what the results call it
    params: Mapping[str, Any] = field(default_factory=dict)
    algorithms: str | Sequence[str] | None = None  # None: whatever suits the experiment
    trials: int | None = None  # None: DEFAULT_TRIALS, or every period of a back-test
    blocks: int = DEFAULT_BLOCKS
    arrivals: Arrivals = Arrivals()


@dataclass(frozen=True, kw_only=True)
class Experiment:
    sweeps: Sequence[Sweep]
    name: str | None = None
    seed: int = 0
    timeout: float | None = None
    plugins: Sequence[FilePath] = ()
    reproduces: str | None = None  # the part of the paper that this is
    max_work: float | None = None
    choosing: bool = False  # it is run to choose an algorithm, and so needs a baseline
    baseline: str | None = None  # None: the usual one for the objective


def grid(params: Mapping[str, Any]) -> list[dict[str, Any]]:
    """List every combination of the parameters' values."""
    axes = {key: values(key, given) for key, given in params.items()}
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise MatchbenchError(
            f"The grid over {', '.join(axes)} has {count:,} points; the most is {MOST_POINTS:,}."
        )
    return [dict(zip(axes, point, strict=True)) for point in product(*axes.values())]


def values(key: str, given: Any) -> list[Any]:
    """List the values in one value, a list, or text such as `1.9,4.9` or `0.1:14.9:0.2`."""
    if isinstance(given, str):
        found = [value for item in given.split(",") for value in _expand(key, item.strip())]
    elif isinstance(given, Iterable) and not isinstance(given, Mapping):
        found = [value for item in given for value in values(key, item)]
    else:
        found = [given]
    if not found or "" in found:
        raise MatchbenchError(f"The parameter {key} lacks a value.")
    return found


def _expand(key: str, item: str) -> list[str]:
    """Expand a range, with both its ends. It is stepped in decimal, so that 0.1 + 0.2 is 0.3."""
    if ":" not in item:
        return [item]
    try:
        first, last, step = map(Decimal, (item + ":1" if item.count(":") == 1 else item).split(":"))
        count = int((last - first) / step) + 1 if step > 0 and last >= first else 0
    except (ValueError, InvalidOperation, ArithmeticError):
        count = 0
    if not 0 < count <= MOST_POINTS:
        raise MatchbenchError(
            f"Bad range {item!r} for {key}. Write FIRST:LAST:STEP with FIRST at most LAST, a "
            f"positive STEP, and at most {MOST_POINTS:,} values."
        )
    return [str(first + index * step) for index in range(count)]


def parse_params(assignments: Iterable[str]) -> dict[str, str]:
    """Read `KEY=VALUES` words."""
    params: dict[str, str] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise MatchbenchError(f"Bad parameter {assignment!r}. Write KEY=VALUE, such as c=4.9.")
        if key in params:
            raise MatchbenchError(f"The parameter {key} is given twice. Write {key}=A,B instead.")
        params[key] = text
    return params


def whole(name: str, given: Any, least: int, most: int) -> int:
    """Check a count that the user gave, as any kind of integer."""
    if not isinstance(given, numbers.Integral) or not least <= int(given) <= most:
        raise MatchbenchError(
            f"{name} must be a whole number from {least} to {most:,}, not {given!r}."
        )
    return int(given)
