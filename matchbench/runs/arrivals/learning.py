"""From the options, rates or log that the user gave to an arrival model."""

import hashlib
import logging
import math
import numbers
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbench.core.graph import TypeGraph
from matchbench.core.scenario import DAY
from matchbench.ingest.arrival_files import Log, load_log, load_rates
from matchbench.ingest.files.sources import shown
from matchbench.ingest.options import applies_to
from matchbench.runs.arrivals.models import BACKTEST, MOST_ARRIVALS, ArrivalModel
from matchbench.runs.arrivals.periods import Window
from matchbench.runs.arrivals.schedule import Schedule, wall_seconds
from matchbench.runs.design.experiment import CLOCK, FLAT, FORECASTS, IID, MODELS, REPLAY, Arrivals
from matchbench.store.records import LogRows, Traffic
from matchbench.support import phrases
from matchbench.support.arrays import Longs
from matchbench.support.declared_options import flattened
from matchbench.support.errors import MatchbenchError, unknown

log = logging.getLogger("matchbench")

_FILES = {"log": "a log", "rates": "rates"}
_DEFAULT_TRAIN = 0.5
_MOST_TIED, _MOST_TIED_DATES = 0.2, 0.01  # of the pairs of arrivals in a trial


def build_model(
    asked: Arrivals, graph: TypeGraph | None, headings: Sequence[str] = (), to_serve: bool = False
) -> ArrivalModel:
    """Build the arrival model that the user asked for.

    `graph` is None where each trial draws its own; `headings` are those of its table. A model
    that is `to_serve` with a window is of the periods that come after those learned from.
    """
    if to_serve and asked.window is not None:
        asked = replace(asked, arrivals=IID)
    kind = _checked_kind(asked)
    if asked.rates is None and asked.log is None:
        return ArrivalModel(kind)
    if graph is None:
        raise MatchbenchError(
            "Rates and logs name types, so they need a stored graph with fixed sides. "
            "Store one with `matchbench ingest` or `matchbench generate`."
        )
    source: Any
    if asked.log is None:
        source, given = asked.rates, load_rates(asked.rates, graph, headings, asked.reading)
        reading = given.reading | _dropped(given.dropped)
        model = ArrivalModel(IID, Traffic(given.rates), given.notes, reading)
    else:
        source, rows = asked.log, load_log(asked.log, graph, headings, asked.reading)
        learn = _in_two_parts if asked.window is None else _in_periods
        try:
            model = learn(kind, rows, asked, graph.n_online)
        except MatchbenchError as error:
            raise MatchbenchError(" ".join([*rows.notes, str(error)])) from None
        model = replace(model, notes=rows.notes + model.notes, reading=rows.reading | model.reading)
        if (replay := model.traffic.replay) is not None:
            replayed = np.flatnonzero(rows.types >= 0)[-len(replay) :]
            times = None if rows.times is None else rows.times[replayed]
            model = replace(model, log_rows=LogRows(rows.positions[replayed], times))
        if _is_ordered_by_listing(rows, model):
            model.reading["order_is_the_files"] = True
            model.notes.append(
                "It has no times fine enough to order the arrivals of a trial, which are replayed "
                "as the file lists them. If they did not come in that order, add --arrivals iid."
            )
        model = _with_forecast(model, rows, asked, graph.n_online, to_serve)
    if model.kind == IID and model.traffic.rates is not None:
        if (total := model.traffic.rates.sum()) > MOST_ARRIVALS:
            raise MatchbenchError(f"The rates add up to over {MOST_ARRIVALS:,} arrivals.")
        if total < 1.5:
            model.notes.append(
                f"The rates add up to only {total:g}. Set more arrivals with -p horizon=N."
            )
    for note in model.notes:
        log.warning("%s", note)
    return replace(model, name=_name(model, source))


def check_forecast_option(asked: Arrivals) -> None:
    if asked.forecast not in (None, *FORECASTS):
        raise unknown("value of forecast", asked.forecast, FORECASTS)


def _with_forecast(
    model: ArrivalModel, rows: Log, asked: Arrivals, n_types: int, to_serve: bool
) -> ArrivalModel:
    """Give the forecast a clock, if the log and its periods allow one and the user wants it."""
    flat = replace(model, traffic=model.traffic._replace(is_flat=True))
    if asked.forecast == FLAT:
        return flat
    known = rows.types >= 0
    window = None if asked.window is None else Window.of(asked.window, rows.day_starts)
    if window and window.length is not None and rows.times is not None:
        seconds = float(window.length / np.timedelta64(1, "s"))
        times = wall_seconds(rows.times[known])
        is_fine = (times % DAY).any() and "order_is_the_files" not in model.reading
        if is_fine and seconds.is_integer() and model.kind == BACKTEST and model.has_forecast:
            return replace(
                model, traffic=model.traffic._replace(period_seconds=seconds), times=times
            )
        if is_fine and seconds.is_integer() and to_serve:
            periods, _ = window.cut(len(times), rows.times[known])
            _, _, end, starts_at = periods[_learning(asked, IID, len(periods)) - 1]
            counts = np.bincount(types := rows.types[known][:end], minlength=n_types)
            learned = times[:end], types, counts, str(starts_at), seconds
            zone = "UTC" if rows.is_in_utc else asked.reading.timezone
            return replace(flat, schedule=Schedule.learned(*learned)._replace(timezone=zone))
    if asked.forecast == CLOCK:
        raise MatchbenchError(
            "--forecast clock needs a log with times of day, replayed in periods of "
            "time, such as --window 1d, of which at least one is learned from."
        )
    return flat


def _checked_kind(asked: Arrivals) -> str:
    has_log, train = asked.log is not None, asked.train
    kind = asked.arrivals or (REPLAY if has_log else IID)
    if kind not in MODELS:
        raise unknown("value of arrivals", kind, MODELS)
    if kind == REPLAY and not has_log:
        raise MatchbenchError("--arrivals replay needs a log. Pass one with --log.")
    if has_log and (kind not in (IID, REPLAY) or asked.rates is not None):
        raise MatchbenchError(
            "A log is replayed, or gives the rates of iid arrivals: leave out "
            f"{'--rates' if asked.rates is not None else '--arrivals'}."
        )
    if asked.rates is not None and kind != IID:
        raise MatchbenchError(f"--rates apply to iid arrivals, not to {kind}.")
    for name in flattened(asked):
        files = [each for each in ("log", "rates") if applies_to(each, name)]
        if name not in ("arrivals", "log", "rates") and all(
            getattr(asked, f) is None for f in files
        ):
            needed = " or ".join(_FILES[each] for each in files)
            raise MatchbenchError(f"--{name.replace('_', '-')} needs {needed}.")
    if asked.reading.day_starts is not None and asked.window is None:
        log.warning("Without --window, --day-starts only orders a log of business dates.")
    if train is not None and not (isinstance(train, numbers.Real) and 0 <= train <= 1):
        raise MatchbenchError(f"--train is a share between 0 and 1, not {train!r}.")
    check_forecast_option(asked)
    return kind


def _in_two_parts(kind: str, rows: Log, asked: Arrivals, n_types: int) -> ArrivalModel:
    """Learn rates from a log's earlier part. Of the later part they know only the length."""
    train = _DEFAULT_TRAIN if asked.train is None else asked.train
    split = round(train * len(rows.types))
    earlier, later = (part[part >= 0] for part in np.split(rows.types, [split]))
    positions = rows.dropped.positions
    dropped_earlier = len(positions) if train == 1 else int(np.sum(positions < split))
    dropped_later = _dropped(len(positions) - dropped_earlier)
    if kind == REPLAY and train == 0 and len(later):
        return ArrivalModel(REPLAY, Traffic(None, later), reading=dropped_later)
    horizon = len(earlier if kind == IID and train == 1 else later)
    if not len(earlier) or not horizon:
        raise MatchbenchError(
            f"With --train {train:g}, the log leaves no known arrival to learn from or replay."
        )
    rates = np.bincount(earlier, minlength=n_types) * horizon / len(earlier)
    if kind == REPLAY:
        return ArrivalModel(REPLAY, Traffic(rates, later), reading=dropped_later)
    note = f"Rates come from the log's first {len(earlier):,} arrivals, scaled to {horizon:,}."
    expected = _dropped(dropped_earlier * horizon / len(earlier))
    return ArrivalModel(IID, Traffic(rates), [note], expected)


def _in_periods(kind: str, rows: Log, asked: Arrivals, n_types: int) -> ArrivalModel:
    known = rows.types >= 0
    types, times = rows.types[known], None if rows.times is None else rows.times[known]
    if not len(types):
        raise MatchbenchError("The log has no known arrival.")
    window = Window.of(asked.window, rows.day_starts)
    periods, notes = window.cut(len(types), times)
    if rows.is_in_utc and window.length is not None:
        notes.append(
            "Its periods are cut by the clock of UTC. If your days follow another, pass "
            "--timezone, such as America/New_York."
        )
    learning = _learning(asked, kind, len(periods))
    known_before = np.concatenate([[0], np.cumsum(known)])[rows.dropped.positions]
    places = window.places(periods, times, known_before, rows.dropped.times)
    if kind == IID and learning:
        counts = np.bincount(types[: periods[learning - 1].end], minlength=n_types)
        notes.append(f"Rates are the mean of {phrases.periods(learning, asked.window)}.")
        learned = len(places) if learning == len(periods) else np.sum(places <= learning - 1)
        return ArrivalModel(IID, Traffic(counts / learning), notes, _dropped(learned / learning))
    if kind == IID or learning == len(periods):
        raise MatchbenchError(
            f"Of the log's {phrases.periods(len(periods), asked.window)}, {learning:,} would be "
            f"learned from and {len(periods) - learning:,} replayed. Change --window or --train."
        )
    plan = phrases.back_test_plan(learning, len(periods), asked.window)
    notes.append(f"The log has {phrases.periods(len(periods), asked.window)}. {plan}")
    played = places[places > learning - 1] if learning else places
    nearest = np.clip(np.rint(played), learning, len(periods) - 1).astype(np.int64)
    dropped = _dropped(*np.bincount(nearest, minlength=len(periods))[learning:].tolist())
    return ArrivalModel(BACKTEST, Traffic(None, types, periods[learning:]), notes, dropped)


def _learning(asked: Arrivals, kind: str, periods: int) -> int:
    """Return the number of periods that are only learned from."""
    if asked.train is None:
        return periods if kind == IID else 1
    return math.ceil(round(asked.train * periods, 9))


def _dropped(*counts: float) -> dict[str, Any]:
    """Record the arrivals of no known type: in each trial of a back-test, or else in any one."""
    return {"dropped_arrivals": [int(n) if n == int(n) else float(n) for n in counts]}


def _is_ordered_by_listing(rows: Log, model: ArrivalModel) -> bool:
    """Tell whether the file's sorting stands in for the order of arrival, as in daily counts."""
    if (replay := model.traffic.replay) is None:
        return False
    if rows.keys is None:
        types = rows.types[rows.types >= 0]
        runs, kinds = len(_run_lengths(types)), int(np.count_nonzero(np.bincount(types)))
        return rows.has_counts or 1 < runs == kinds < len(types) / 2
    periods = model.traffic.periods
    lengths = np.array([each.end - each.first for each in periods] if periods else [len(replay)])
    replayed = np.flatnonzero(rows.types >= 0)[-lengths.sum() :]
    ties = _run_lengths(rows.keys[replayed])
    moments = None if rows.times is None else rows.times[replayed[np.cumsum(ties) - 1]]
    are_dates = moments is None or np.all(moments == moments.astype("datetime64[D]"))
    most = _MOST_TIED_DATES if are_dates else _MOST_TIED
    return bool(ties @ (ties - 1) > most * (lengths @ (lengths - 1)))


def _run_lengths(values: NDArray[Any]) -> Longs:
    return np.diff(np.flatnonzero(values[1:] != values[:-1]), prepend=-1, append=len(values) - 1)


def _name(model: ArrivalModel, source: Any) -> str:
    rates, replay, periods, _, seconds = model.traffic
    digest = hashlib.sha256()
    for array in (rates, replay, model.times):
        digest.update(b"" if array is None else np.ascontiguousarray(array).data)
    digest.update(repr(periods).encode() if periods else b"")
    digest.update(repr(seconds).encode() if seconds else b"")
    is_file = isinstance(source, str | os.PathLike)
    file = Path(shown(os.fspath(source))).name if is_file else "given"
    return f"{model.kind}:{file}#{digest.hexdigest()[:10]}"
