"""What a verdict must admit: the traffic and the supply that its trials were played on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from matchbench.core.graph import BUDGET
from matchbench.runs.arrivals.models import BACKTEST, kind_of
from matchbench.runs.design.experiment import CLOCK, FLAT, IID, LISTED, REPLAY
from matchbench.store.database import Database
from matchbench.store.point_setting import forecast_and_dates, unaffordable_bids


@dataclass(frozen=True)
class Circumstances:
    """Numbers of arrivals are means over the trials."""

    kind: str = IID  # of arrival model
    window: str | None = None  # the length of a back-test's periods, as the user gave it
    known_arrivals: float = 0.0
    dropped: float | None = 0.0  # for their unknown types; None if the run did not count them
    served: Mapping[str, float] = field(default_factory=dict)  # by algorithm
    total_supply: float = 0.0
    room_each: float | None = 1.0  # the capacity or budget of every vertex; None if they differ
    headings: Sequence[str] = ()  # of the online and the offline column of the graph's table
    value_heading: str | None = None  # of the column that the values came from
    timed: bool = False  # the trials had a clock
    is_scenario: bool = False
    requests_wait: bool = False
    resources_return: bool = False
    unservable: float = 0.0  # the share of a scenario's requests that no resource may serve
    cost_heading: str | None = None
    own_algorithms: Collection[str] = ()
    descriptions: Mapping[str, str] = field(default_factory=dict)  # of those, by name
    resources: float = 0.0  # how many offline vertices a trial has
    forecast: str | None = None  # CLOCK or FLAT, where one was learned from earlier arrivals
    starts: tuple[datetime, datetime] | None = None  # of a back-test's first and last periods
    unaffordable_bids: int = 0  # above their bidder's whole budget; counted in stored graphs only
    one_sequence: bool = False  # every trial had the same arrivals, so none is evidence of more
    order_is_the_files: bool = False  # the log had no times fine enough to give one
    one_draw: bool = False  # a run of format 1, whose trials all share their preprocessing
    shifts_end: bool = False
    has_places: bool = False  # a scenario's pairs have a cost or a distance
    lacks_traffic: bool = False  # the user's own table was played with no log and no rates
    has_condition: bool = False  # a scenario's requests.where picks the rows that count

    @property
    def arrivals(self) -> float:
        return self.known_arrivals + (self.dropped or 0.0)


def circumstances_of(
    db: Database, run_id: int, point: int, facts: Mapping[str, Any]
) -> Circumstances:
    """Interpret the result of `store.scores.point_facts`."""
    specification, details = facts["specification"], facts["details"] or {}
    kind, one_graph = kind_of(facts["arrival_model"]), facts["graphs"] == 1
    reading = specification.get("readings", {}).get(facts["arrival_model"], {})
    # A run of format 1 did not keep its options for arrivals.
    windows = {each.get("arrivals", {}).get("window") for each in specification["sweeps"]} - {None}
    is_replayed = kind in (BACKTEST, REPLAY)
    setting = forecast_and_dates(db, run_id, point) if is_replayed else {}
    starts = setting.get("first_start"), setting.get("last_start")
    scenario = details.get("scenario", {})
    return Circumstances(
        kind=kind,
        window=str(windows.pop()) if len(windows) == 1 and kind in (BACKTEST, IID) else None,
        known_arrivals=facts["arrivals"],
        dropped=_dropped(facts, reading),
        served=facts["served"],
        total_supply=facts["supply"],
        room_each=_room_each(facts),
        headings=details.get("headings") or (),
        value_heading=None if "values" in facts["params"] else details.get("value"),
        timed=facts["timed"],
        is_scenario="scenario" in details,
        requests_wait=_requests_wait(facts["params"], scenario),
        resources_return=facts["timed"] and _resources_return(details),
        unservable=0.0 if "patience" in facts["params"] else details.get("unservable", 0.0),
        cost_heading=details.get("cost"),
        own_algorithms=specification.get("own_algorithms", ()),
        descriptions=specification.get("descriptions", {}),
        resources=facts["offline"],
        forecast=_forecast(facts, setting) if is_replayed else None,
        starts=(starts[0], starts[1]) if starts[0] and starts[1] else None,
        unaffordable_bids=_unaffordable_bids(db, facts),
        one_sequence=kind in (REPLAY, LISTED) and one_graph,
        order_is_the_files=reading.get("order_is_the_files", False),
        one_draw=facts["blocks"] is None and one_graph,
        has_condition="where" in scenario.get("requests", {}),
        shifts_end="end" in scenario.get("resources", {}),
        has_places=_has_places(scenario.get("pairs", {})),
        lacks_traffic=facts["arrival_model"] == IID and bool(details.get("headings")),
    )


def _forecast(facts: Mapping[str, Any], setting: Mapping[str, Any]) -> str | None:
    """Tell which forecast a replay had. A scenario's has a clock unless a flat one was asked."""
    if not (setting["learned_periods"] or facts["expected"]):
        return None
    is_scenario = "scenario" in (facts["details"] or {})
    return CLOCK if setting["period_seconds"] or (is_scenario and not setting["is_flat"]) else FLAT


def _unaffordable_bids(db: Database, facts: Mapping[str, Any]) -> int:
    has_stored_bids = facts["graph_id"] and facts["params"].get("values", "given") == "given"
    if facts["objectives"] != [BUDGET] or not has_stored_bids or facts["graphs"] > 1:
        return 0
    return unaffordable_bids(db, facts["graph_id"], facts["params"])


def _requests_wait(params: Mapping[str, Any], definition: Mapping[str, Any]) -> bool:
    requests = definition.get("requests", {})
    return bool(params.get("patience", requests.get("patience") or requests.get("deadline")))


def _has_places(pairs: Mapping[str, Any]) -> bool:
    return "cost" in pairs or any("km(" in str(formula).lower() for formula in pairs.values())


def _resources_return(details: Mapping[str, Any]) -> bool:
    """Tell whether jobs end. They always do under the parameter load, which needs no scenario."""
    if (definition := details.get("scenario")) is None:
        return True
    stated = (definition.get(section, {}).get("duration") for section in ("requests", "pairs"))
    return any(str(each).strip().lower() not in ("none", "inf") for each in stated)


def _dropped(facts: Mapping[str, Any], reading: Mapping[str, Any]) -> float | None:
    """Scale the arrivals that the log or rates dropped as the parameters scaled the others."""
    if ":" not in facts["arrival_model"]:
        return 0.0
    if (counts := reading.get("dropped_arrivals")) is None:
        return None
    params, trials = facts["params"], facts["trials"]
    if kind_of(facts["arrival_model"]) == BACKTEST:
        dropped = sum(counts[trial] for trial in trials) / len(trials)
    elif "horizon" in params and facts["expected"]:
        dropped = counts[0] * params["horizon"] / facts["expected"]
    else:
        dropped = counts[0]
    return float(dropped * params.get("actual_volume", 1))


def _room_each(facts: Mapping[str, Any]) -> float | None:
    params, mean = facts["params"], facts["supply"] / (facts["offline"] or 1)
    if "capacity" in params or "budget" in params:
        is_even = True
    elif facts["graph_id"] is None:  # a user's family may give its vertices any room
        is_even = mean == params.get("supply", 1)
    else:
        is_even = facts["kinds_of_room"] == 1 or mean == 1 or facts["offline"] == 1
    is_rounded = facts["objectives"] != ["budget"] and mean % 1 > 0
    return float(mean) if is_even and not is_rounded else None
