"""What a scenario means, before any run: sample pairs, who cannot be served, and staffing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from matchbench.core.scenario import DAY, PairBlock, Scenario
from matchbench.ingest.scenarios.assembly import clock_of, scenario_of
from matchbench.ingest.scenarios.clock import Clock
from matchbench.ingest.scenarios.pair_table import expanded
from matchbench.ingest.scenarios.pairs import AMOUNTS, FormulaPairs
from matchbench.ingest.scenarios.staffing import OnShift, by_hour
from matchbench.store.records import StoredScenario
from matchbench.support.arrays import Bools, Floats, Ints
from matchbench.support.errors import quoted
from matchbench.support.phrases import counted, length, plural, quantity
from matchbench.support.table import Table

NOT_ELIGIBLE, NOT_ON_SHIFT = "nobody is eligible", "nobody eligible is on shift"
_MOST_PAIRS = 20_000_000  # of requests and resources; with more, a sample of requests is looked at
_PAIRS_AT_ONCE = 2_000_000
_SAMPLE_PAIRS = 8
_UNITS = {"days": DAY, "hours": 3600, "minutes": 60, "seconds": 1}


@dataclass(frozen=True)
class Preview:
    """Tables that show how a scenario was understood.

    Attributes:
        pairs: A few eligible pairs, from requests spread over the file.
        unserved: Of the requests looked at, those that nobody may serve, and why.
        hours: Demand against staffing, for each hour of the day. `needed` is how many resources
            the hour's work would keep busy.
        pair_count: How many eligible pairs there are. None if only a sample was looked at.
        notes: The same in sentences, and any warnings.
        unservable: The share of the requests looked at that nobody may serve.
        days: The days from the first request to the last.
    """

    pairs: Table
    unserved: Table
    hours: Table
    pair_count: int | None
    notes: list[str]
    unservable: float
    days: float


def preview_of(stored: StoredScenario) -> Preview:
    """Go through the pairs of every request, or of a sample. A bad value or cost raises."""
    clock = clock_of(stored)
    scenario = clock.fitted(scenario_of(stored))
    requests, resources = scenario.requests, scenario.resources
    deadline = requests.time if requests.deadline is None else requests.deadline
    count = min(len(requests), max(_MOST_PAIRS // len(resources), 100))
    looked_at = _spread(len(requests), count)
    on_shift = OnShift(scenario.resources)
    eligible, present, work = np.zeros((3, count))
    is_wanted = np.zeros(len(resources), np.bool_)
    step = max(_PAIRS_AT_ONCE // len(resources), 1)
    for first in range(0, count, step):
        part = slice(first, first + step)
        some = looked_at[part]
        block = _pairs(scenario, some)
        owners, at = expanded(block.indptr, np.asarray(block.row))
        meets = on_shift.meets(
            block.indices[at], requests.time[some][owners], deadline[some][owners]
        )
        is_wanted[block.indices[at[meets]]] = True
        eligible[part] = np.bincount(owners, minlength=len(some))
        present[part] = np.bincount(owners[meets], minlength=len(some))
        if block.duration is not None:
            total = np.bincount(owners, block.duration[at], len(some))
            work[part] = total / np.maximum(eligible[part], 1)
    durations = requests.duration
    if durations is None and scenario.has_returns:
        durations = np.interp(np.arange(len(requests)), looked_at, work)
    lost = present == 0
    jobs = work[eligible > 0] if requests.duration is None else requests.duration
    able = looked_at[eligible > 0 if lost.all() else ~lost]
    reasons = np.where(eligible[lost] == 0, NOT_ELIGIBLE, NOT_ON_SHIFT).tolist()
    return Preview(
        _sample_pairs(stored, scenario, clock, able, on_shift),
        _table(_named(stored, clock, looked_at[lost]) | {"reason": reasons}),
        by_hour(requests.time, durations, on_shift, clock),
        int(eligible.sum()) if count == len(requests) else None,
        _sentences(stored, scenario, eligible, present, is_wanted, jobs),
        float(lost.mean()),
        float(requests.time[-1] - requests.time[0]) / DAY,
    )


def _spread(total: int, count: int) -> Ints:
    return np.linspace(0, total - 1, count).round().astype(np.int32)


def _pairs(scenario: Scenario, requests: Ints) -> PairBlock:
    everyone = np.arange(len(scenario.resources), dtype=np.int32)
    if isinstance(scenario.pairs, FormulaPairs):
        return scenario.pairs.of(requests, everyone)
    return scenario.block(0, len(requests), everyone)


def _sample_pairs(
    stored: StoredScenario, scenario: Scenario, clock: Clock, able: Ints, on_shift: OnShift
) -> Table:
    """Give each of a few requests an eligible resource, which is on shift if any is."""
    requests = scenario.requests
    deadline = requests.time if requests.deadline is None else requests.deadline
    some = able[_spread(len(able), min(len(able), _SAMPLE_PAIRS))]
    block = _pairs(scenario, some)
    rows = np.asarray(block.row)
    degrees = np.diff(block.indptr)[rows]
    owners, every = expanded(block.indptr, rows)
    meets = on_shift.meets(
        block.indices[every], requests.time[some][owners], deadline[some][owners]
    )
    choices = [every[(owners == k) & (meets | ~meets.any())] for k in range(len(some))]
    at = np.array([each[k % len(each)] for k, each in enumerate(choices)], np.int64)
    columns = _named(stored, clock, some)
    columns["resource"] = [scenario.resources.labels[j] for j in block.indices[at]]
    columns["of_eligible"] = degrees.tolist()
    for key in AMOUNTS:
        if (amounts := getattr(block, key)) is not None:
            columns[key] = amounts[at].tolist()
    if requests.duration is not None:
        columns["duration"] = requests.duration[some].tolist()
    if requests.deadline is not None:
        columns["patience"] = (requests.deadline[some] - requests.time[some]).tolist()
    return _table(columns)


def _named(stored: StoredScenario, clock: Clock, positions: Ints) -> dict[str, list[Any]]:
    """Return the columns that tell a user which requests these are."""
    arrivals = stored.tables["arrivals"].take(positions)
    name = {"request": "id"} if "id" in arrivals.column_names else {"row": "row"}
    columns = {shown: arrivals[column].to_pylist() for shown, column in name.items()}
    return columns | {"time": clock.shown(arrivals["time"].to_numpy())}


def _table(columns: dict[str, list[Any]]) -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _sentences(
    stored: StoredScenario,
    scenario: Scenario,
    eligible: Floats,
    present: Floats,
    is_wanted: Bools,
    jobs: Floats,
) -> list[str]:
    request, resource = stored.details["headings"]
    requests, count = scenario.requests, len(eligible)
    span, resources = requests.time[-1] - requests.time[0], scenario.resources
    unit, seconds = next(each for each in _UNITS.items() if span >= 2 * each[1] or each[1] == 1)
    everyone = counted(len(resources), resource)
    sentences = [
        f"There {'is' if len(requests) == 1 else 'are'} {counted(len(requests), request)}, over "
        f"{quantity(span / seconds)} {unit}."
    ]
    if scenario.has_returns and len(jobs):
        sentences.append(f"Each {request} keeps its {resource} busy for {_range_of(jobs)}.")
    if requests.deadline is not None:
        patience = _range_of(requests.deadline - requests.time)
        sentences.append(f"Each {request} can wait for {patience}.")
    if len(resources) > 1:
        able = f"On average, {quantity(eligible.mean())} of the {everyone} may serve each {request}"
        if eligible.min() == len(resources):
            able = f"Any of the {everyone} may serve any {request}"
        at_work = f" Counting only those on shift, the average is {quantity(present.mean())}."
        sentences.append(f"{able}.{at_work if resources.shifts else ''}")
    if not present.all():
        whole = f"{'the' if count == len(requests) else 'a sample of'} {counted(count, request)}"
        reasons = {
            f"no {resource} is eligible": np.sum(eligible == 0),
            f"no eligible {resource} is on shift": np.sum((present == 0) & (eligible > 0)),
        }
        found = {text: number for text, number in reasons.items() if number}
        why = " or ".join(f"{t} ({n:,})" if len(found) > 1 else t for t, n in found.items())
        sentences.append(f"Nobody can serve {np.sum(present == 0):,} of {whole}, because {why}.")
    if present.any() and not is_wanted.all():
        first = quoted(resources.labels[int(is_wanted.argmin())])
        sentences.append(
            f"{np.sum(~is_wanted):,} of the {everyone}, such as {first}, can serve none of "
            f"{'the' if count == len(requests) else 'the sampled'} {plural(request)}. Their time "
            "on shift counts as idle."
        )
    if not scenario.has_returns:
        sentences.append(f"No duration is given, so no {resource} ever comes back from a job.")
    if requests.deadline is None:
        sentences.append(f"No patience is given, so each {request} is served at once or lost.")
    return sentences


def _range_of(seconds: Floats) -> str:
    """Write lengths of time in a unit that suits them, so that a wrong unit stands out."""
    least, middle, most = (
        length(each) if np.isfinite(each) else "an unlimited time"
        for each in np.sort(seconds)[[0, len(seconds) // 2, -1]].tolist()
    )
    return most if least == most else f"a median of {middle} (from {least} to {most})"
