import datetime as dt
import io
import pickle

import numpy as np
import pandas as pd
import pytest

import matchbench
from matchbench.dispatch.plugins.timed import user_dispatcher
from matchbench.runs.design.experiment import Arrivals
from matchbench.runs.timed_serving import TimedPolicy
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError

COURIERS = pd.DataFrame(
    {
        "courier": ["ann", "bo", "cy"],
        "lat": [52.50, 52.51, 52.52],
        "skills": ["A,7", "A", "7"],
        "start": ["06:00", "09:00", "22:00"],
        "end": ["11:00", "20:00", "10:00"],
    }
)
DISTANCE = "km(request.lat, 13.4, resource.lat, 13.4)"


def add_city(timezone=None, **keys):
    """Its two mornings lie on either side of the start of daylight saving in Berlin."""
    rng, n = np.random.default_rng(0), 24
    minutes = np.sort(rng.integers(8 * 60, 12 * 60, n) + 24 * 60 * (np.arange(n) % 2))
    orders = pd.DataFrame(
        {
            "order": 100 + np.arange(n),
            "created": pd.Timestamp("2025-03-29") + pd.to_timedelta(minutes, "min"),
            "minutes": rng.integers(20, 70, n),
            "skill": rng.choice(["A", "7"], n),
            "lat": rng.uniform(52.49, 52.53, n),
            "fee": rng.integers(3, 9, n),
        }
    )
    requests = {"file": orders, "id": "order", "time": "created", "type": "skill"}
    scenario = {
        "requests": requests | {"duration": "minutes * 60", "patience": "25m"} | keys,
        "resources": {"file": COURIERS, "id": "courier", "start": "start", "end": "end"},
        "pairs": {
            "eligible": f"has(skills, skill) AND {DISTANCE} <= 3",
            "value": "fee",
            "cost": DISTANCE,
        },
    }
    matchbench.add_scenario(scenario | ({"timezone": timezone} if timezone else {}), "city")
    return orders


def policy_of(algorithm, name="city", params=(), trial=0, **traffic):
    database = Database(None)
    stored = graphs.load(database, graphs.find(database, name)["graph_id"])
    return TimedPolicy(stored, algorithm, Arrivals(**traffic), dict(params), 0, trial)


class DataOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith(("matchbench", "pyarrow")) or name == "TimedPolicy", module
        return super().find_class(module, name)


def fed(policy, orders):
    """Tell a policy of each order, without its length, and of each return."""
    minutes, jobs = orders.set_index("order")["minutes"], {}
    arrivals = orders.drop(columns="minutes").to_dict("records")
    events = [(each["created"], 1, "", each["order"], each) for each in arrivals]
    while events or policy.next_time:
        due = policy.next_time and policy.next_time.replace(tzinfo=None)
        if not events or (due and due < min(events)[0]):
            made = policy.advance(policy.next_time)
        else:
            time, _, courier, order, request = events.pop(events.index(min(events)))
            made = policy.arrive(request) if request else policy.release(courier, time, order)
        for job in made:
            start = job.time.replace(tzinfo=None)
            jobs[job.request] = job.resource, start
            end = start + dt.timedelta(minutes=int(minutes[job.request]))
            events.append((end, 0, job.resource, job.request, None))
        if len(events) == 7:
            policy = DataOnly(io.BytesIO(pickle.dumps(policy))).load()
    return jobs


@pytest.mark.parametrize(
    ("name", "timezone", "traffic"),
    [
        ("Nearest", None, {"train": 0}),
        ("PerturbedGreedy", "Europe/Berlin", {"train": 0}),
        ("Batch:every=600", "Europe/Berlin", {"window": "1d"}),
        ("SuggestedMatching", None, {"window": "1d"}),
    ],
)
def test_fed_a_trial_in_the_users_own_columns_it_decides_as_the_run_did(name, timezone, traffic):
    orders = add_city(timezone)
    matchbench.run("city", algorithms=name, trials=1, jobs=1, **traffic)
    trial = matchbench.matching(1, name)
    served = trial.dropna(subset="resource")
    expected = {row.request: (row.resource, row.start) for row in served.itertuples()}
    assert len(expected) > 3
    assert fed(policy_of(name, **traffic), orders.iloc[trial["row"]]) == expected


def test_a_request_that_it_has_never_seen_with_shifts_that_it_is_told():
    add_city(patience="minutes * 60")  # it is not known, so a request waits until it is withdrawn
    seen = []
    plugin = user_dispatcher("look", lambda offers: seen.append(offers[0].request) or offers[0])
    policy = policy_of(plugin, params={"shifts": "told", "capacity": 2})
    for order in (1, 2, 3):
        request = {"Order": order, "skill": 7, "lat": "52.5", "fee": 2.5, "colour": "red"}
        assert policy.arrive(request, "2031-01-01 09:00") == []
    assert (
        policy.withdraw(1, "2031-01-01 09:05") == policy.start_shift("bo", "2031-01-01 09:06") == []
    )
    assert policy.waiting == [2, 3]
    later = dt.datetime(2031, 1, 1, 15)
    assert policy.start_shift("ann", later) == [(k, "ann", later, 21_600, 2.5, 0) for k in (2, 3)]
    columns = {"order": 2, "created": None, "skill": "7", "lat": 52.5, "fee": 2.5}
    assert (seen[0].type, seen[0].deadline, seen[0].columns) == ("7", None, columns)
    assert policy.end_shift("ann", later) == policy.release("ann", later) == []
    assert policy.arrive(request, later) == []


def test_a_pool_with_plain_numbers_for_times_and_a_new_type():
    calls = pd.DataFrame({"at": [0, 5], "length": [3, 4], "kind": ["a", "b"]})
    requests = {"file": calls, "time": "at", "duration": "length", "type": "kind"}
    matchbench.add_scenario({"requests": requests}, "pool")
    policy = policy_of("LongestIdle", "pool", {"patience": "1m"})
    assert policy.arrive({"kind": "new", "at": 50}) == [(0, "pool", 50, 0, 1, None)]
    assert policy.arrive({"kind": "a"}, 51.5) == []
    assert policy.next_time == 111.5
    assert policy.release("pool", 60) == [(1, "pool", 60, 8.5, 1, None)]


def test_seats_that_never_return_are_kept_for_the_evening_in_a_run_and_when_served(caplog):
    hours = (24 * np.arange(8)[:, None] + [8, 9, 10, 19, 20, 21, 22]).ravel()
    guests = pd.DataFrame({"at": pd.Timestamp("2025-03-03") + pd.to_timedelta(hours, "h")})
    guests["pay"] = np.where(hours % 24 > 12, 10, 1)
    guests["kind"] = guests["pay"].astype(str)
    tables = {"requests": {"file": guests, "time": "at", "type": "kind"}}
    matchbench.add_scenario(tables | {"resources": {"capacity": 2}, "pairs": {"value": "pay"}}, "t")
    found = matchbench.run("t", algorithms="TimePrices,ValueGreedy", window="1d", train=0.8, jobs=1)
    assert found.set_index("algorithm")["value"].to_dict() == {"TimePrices": 20, "ValueGreedy": 2}
    policy = policy_of("TimePrices", "t", window="1d", train=0.8)
    served = [len(policy.arrive(guest)) for guest in guests[-7:].to_dict("records")]
    assert served == [0, 0, 0, 1, 1, 0, 0]
    policy.advance("2025-03-11 09:00-03:30")
    assert "UTC-0330" in caplog.text


def test_a_bad_request_is_refused_and_changes_nothing():
    add_city(known=["duration", "deadline"])
    policy, time = policy_of("Nearest"), "2031-01-01 07:00"
    good = {"order": 1, "skill": "A", "lat": 52.5, "fee": 4, "minutes": 9}
    for request, when, message in [
        ({k: v for k, v in good.items() if k != "lat"}, time, r"no 'lat', which \[pairs\] needs"),
        ({k: v for k, v in good.items() if k != "minutes"}, time, "requests.duration needs"),
        (good, None, "no 'created'"),
        (good | {"created": "03/02/2031 07:00"}, None, "year first"),
        (good | {"fee": "1,250"}, time, "plain number"),
        (good, 1.9e9, "times are dates"),
        (good | {"fee": "lots"}, time, "fee is 'lots', not a number"),
        (good | {"fee": -1}, time, "this request with 'ann': it is -1"),
        (good | {"minutes": -1}, time, "requests.duration of this request: .* negative"),
        ("order 1", time, "mapping"),
    ]:
        with pytest.raises(MatchbenchError, match=message):
            policy.arrive(request, when)
    assert [job.resource for job in policy.arrive(good, time)] == ["ann"]
    with pytest.raises(MatchbenchError, match="MSVV cannot run here"):
        policy_of("MSVV")
    with pytest.raises(MatchbenchError, match="Unknown parameter"):
        policy_of("Nearest", params={"load": 1})
