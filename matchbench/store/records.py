"""What the database holds, as Python values. Workers import this, and not DuckDB."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchbench.core.graph import COUNT, TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs

if TYPE_CHECKING:
    import pyarrow as pa

SCENARIO = "scenario"  # the format of a stored scenario, among the graphs


@dataclass(frozen=True)
class Origin:
    """Where a graph came from, and how it was read."""

    source: str
    format: str
    conversion: str = "none"
    edge_mode: str = "as-listed"
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class StoredGraph:
    graph_id: int
    graph: TypeGraph
    conversion: str
    headings: tuple[str, ...] = ()  # of the online and the offline column of its table

    @property
    def redrawn(self) -> bool:
        """Whether each trial cuts a fresh type graph from this one."""
        return self.conversion == "random-bipartition"


class StoredScenario(NamedTuple):
    """A scenario as it is stored. docs/database.md describes its tables and details."""

    graph_id: int
    content_hash: str
    tables: Mapping[str, "pa.Table"]
    details: Mapping[str, Any]


class Point(NamedTuple):
    """One graph, or one family at one setting, with what to run on it."""

    point: int
    graph: str
    graph_id: int | None
    family: str | None
    params: dict[str, Any]
    arrival_model: str
    algorithms: list[str]
    trials: int
    blocks: int | None  # see runs/play/blocks.py; None in a run of format 1, which has one draw
    foreseeing: Sequence[str] = ()  # the algorithms whose forecast is exactly what arrives
    timed: bool = False  # its trials have a clock, and its algorithms are dispatchers
    before_format_3: bool = False  # it was planned by an earlier release, and keeps those rules


class Period(NamedTuple):
    """One trial of a back-test: the steps `first` up to `end` of its log."""

    earlier: int  # the number of periods before it
    first: int
    end: int
    starts_at: str | None


class Traffic(NamedTuple):
    """What an arrival model took from the user's rates or log."""

    rates: Floats | None = None
    replay: Ints | None = None
    periods: Sequence[Period] = ()
    is_flat: bool = False  # the forecast of a log or a scenario has no clock
    period_seconds: float | None = None  # of a scenario's window, or of a log's with a clock


class LogRows(NamedTuple):
    """Where each step of a replay stands in the user's log."""

    rows: Longs  # from 0
    times: NDArray[np.datetime64] | None  # None unless the log has dates


class Breakdown(NamedTuple):
    """An outcome for the requests of one type, or of one hour of the day."""

    type: str | None
    hour: int | None
    requests: int
    served: int
    value: float
    mean_wait: float | None
    p95_wait: float | None
    utilisation: float | None
    mean_cost: float | None
    waits: str | None


class Outcome(NamedTuple):
    algorithm: str
    status: str  # ok, skipped, failed or timeout
    matched: int | None = None
    prepare_ms: float | None = None
    online_ms: float | None = None
    message: str | None = None
    block: int | None = None  # set where its trial shares a random draw of preprocessing
    value: float | None = None  # None where matches are only counted
    mean_wait: float | None = None  # this and the rest are for timed trials only
    p95_wait: float | None = None
    utilisation: float | None = None
    mean_cost: float | None = None
    waits: str | None = None  # JSON: a histogram, as pairs of a wait and a count
    breakdowns: Sequence[Breakdown] = ()


class Trial(NamedTuple):
    point: int
    trial: int
    graph_hash: str
    online: int
    offline: int
    edges: int | None  # None for a scenario, whose pairs are never all listed
    arrivals: int
    opt: int | None  # None where it was too costly
    opt_ms: float
    objective: str = COUNT
    opt_value: float | None = None  # None where matches are only counted
    supply: float | None = None  # all capacities or budgets; None in the paper's case
    opt_is_bound: bool | None = None  # None in a static trial, where the objective says
    outcomes: Sequence[Outcome] = ()
