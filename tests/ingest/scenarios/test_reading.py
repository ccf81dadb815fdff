"""What the keys of a scenario file mean, and the message for each mistake."""

import datetime
import math
import re

import numpy as np
import pandas as pd
import pytest
from helpers import write
from scenarios import CITY, definition, frame, scenario, stored

import matchbench
from matchbench import MatchbenchError
from matchbench.ingest.files.sources import Upload
from matchbench.store.database import Database

HOUR, DAY = 3600, 86_400
TWO = "time,n / 0,1 / 5,2"
DATED = "time / 2025-03-03 09:00"


@pytest.mark.parametrize(
    ("cell", "key", "seconds"),
    [
        ("90", "d", 90),
        ("1.5", "d * 60", 90),
        ("1.5", "request.d * 60", 90),
        ("00:01:30", "d", 90),
        ("26:00:00", "d", 26 * HOUR),
        ("1m 30s", "D", 90),
        ("2025-03-03 09:01:30", "d - time", 90),
        ("x", "1h30m", 5400),
        ("x", 90, 90),
        ("x", datetime.timedelta(minutes=2), 120),
        ("x", "INTERVAL 2 DAY", 2 * DAY),
        ("x", math.inf, math.inf),
    ],
)
def test_a_length_is_a_heading_a_constant_or_an_expression(cell, key, seconds):
    table = f"time,d / 2025-03-03 09:00:00,{cell}"
    requests = scenario(table, requests_duration=key, requests_patience=key).requests
    assert requests.duration.tolist() == (requests.deadline - requests.time).tolist() == [seconds]


@pytest.mark.parametrize("value", ["fee", "CASE WHEN n = 9 THEN error('no') ELSE fee END"])
def test_a_request_that_nobody_may_serve_needs_no_value(value):
    tables = "time,n,fee / 0,1,5 / 1,9,", "x / 1"
    matchbench.add_scenario(definition(*tables, pairs_eligible="n = x", pairs_value=value), "s")
    assert list(matchbench.list_graphs()["edges"]) == [1]


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("time / 2025-03-04 09:30:00", {}),
        ("time / 04.03.2025 09:30", {}),
        ("time / 04/03/2025 09:30", {"requests_time_format": "day-first"}),
        ("time / 1741080600", {}),
        ("time / 1741080600000", {}),
        ("day,at / 2025-03-04,9:30 AM", {"requests_time": ["day", "at"]}),
        ("day,hm / 2025-03-04,09:30", {"requests_time": "day + hm"}),
        ("time / 2025-03-04 09:00", {"requests_time": "time + INTERVAL 30 MINUTE"}),
        ("time / on 2025-03-04 09:30", {"requests_time": "time[4:]"}),
    ],
)
def test_times_are_read_as_in_logs(table, keys):
    assert scenario(table, **keys).requests.time.tolist() == [1_741_080_600]


def test_numbers_that_may_be_a_spreadsheets_dates_are_refused_with_both_readings():
    with pytest.raises(MatchbenchError) as refusal:
        scenario("time / 45720.39583333")
    advice = re.findall(r"write: (.*?)\.(?: |$)", str(refusal.value))
    times = [scenario("time / 45720.39583333", requests_time=a).requests.time[0] for a in advice]
    assert times == [1_741_080_600, 45720.39583333]


def test_ids_that_were_exported_with_a_point_are_whole_again():
    found = scenario("time,id / 0,7.0", "id / 3.0", requests_id="id", resources_id="id")
    assert (found.requests.ids.to_pylist(), found.resources.labels) == ([7], ("3",))


def test_a_resource_that_can_serve_nobody_is_pointed_out():
    found = stored(TWO, "id,x / a,1 / b,", resources_id="id", pairs_eligible="x <= n")
    assert "1 of the 2 resources, such as 'b', can serve none" in " ".join(found.details["notes"])


def test_requests_are_sorted_with_ties_as_listed_and_keep_their_rows():
    found = stored(
        "id,time,ok / a,5,1 / b,soon,0 / c,2,1 / d,5,1", requests_id="id", requests_where="ok = 1"
    )
    assert found.tables["arrivals"].select(["id", "row", "time"]).to_pydict() == {
        "id": ["c", "a", "d"],
        "row": [2, 0, 3],
        "time": [2, 5, 5],
    }
    assert found.tables["requests"]["id"].to_pylist() == ["c", "a", "d"]


def test_a_data_frame_means_what_its_file_does():
    text = "time,d,zone / 2025-03-03 09:00:00,60,b / 2025-03-03 08:00:00,30,a"
    typed = frame(text).astype({"time": "datetime64[ns]", "zone": "category"})
    typed["d"] = pd.to_timedelta(typed["d"], "s")
    keys = {"requests_duration": "d", "requests_type": "zone"}
    assert stored(typed, **keys).tables["arrivals"] == stored(text, **keys).tables["arrivals"]


def test_daily_shifts_cross_midnight_and_one_id_may_have_several():
    resources = scenario(
        DATED,
        "id,a,b,room / 007,22:00,06:00,2 / 7,00:00,24:00,1 / 007,9:00 AM,1:00 PM,2",
        resources_id="id",
        resources_start="a",
        resources_end="b",
        resources_capacity="room",
    ).resources
    assert (resources.labels, resources.capacity.tolist()) == (("007", "7"), [2, 1])
    assert resources.shifts.daily
    assert resources.shifts.resource.tolist() == [0, 1, 0]
    assert (resources.shifts.start / HOUR).tolist() == [22, 0, 9]
    assert (resources.shifts.end / HOUR).tolist() == [30, 24, 13]


def test_a_roster_puts_times_of_day_on_their_dates():
    keys = {"resources_date": "day", "resources_start": "a", "resources_end": "b"}
    found = scenario(DATED, "day,a,b / 2025-03-03,22:00,06:00", **keys)
    shifts, [nine] = found.resources.shifts, found.requests.time
    assert (shifts.daily, shifts.start[0] - nine, shifts.end[0] - nine) == (0, 13 * HOUR, 21 * HOUR)


def test_a_pool_may_have_opening_hours():
    keys = {"resources_start": datetime.time(8), "resources_end": "17:00", "resources_capacity": 6}
    pool = scenario(DATED, **keys).resources
    assert (pool.labels, pool.capacity.tolist()) == (("pool",), [6])
    assert (pool.shifts.start[0], pool.shifts.end[0]) == (8 * HOUR, 17 * HOUR)


@pytest.mark.parametrize(
    ("keys", "known", "columns"),
    [
        (
            {"requests_duration": "5m", "requests_patience": 60},
            {"duration", "deadline"},
            "time d p",
        ),
        ({"requests_duration": "d * 60", "requests_patience": "p"}, set(), "time"),
        ({"requests_duration": "d", "requests_known": ["duration"]}, {"duration"}, "time d p"),
        ({"requests_patience": 60, "requests_known": []}, set(), "time d p"),
        ({"pairs_duration": "request.d * 2"}, set(), "time p"),
        ({"pairs_duration": "5m"}, {"duration"}, "time d p"),
    ],
)
def test_what_is_not_known_is_hidden_with_the_columns_that_give_it_away(keys, known, columns):
    requests = scenario("time,d,p / 0,1,2", **keys).requests
    assert (requests.known, requests.columns.column_names) == (known, columns.split())


def test_the_users_words_are_kept():
    matchbench.ingest_file(CITY)
    [details] = matchbench.list_graphs()["details"]
    assert [details[key] for key in ("headings", "value", "cost")] == [
        ["order", "courier"],
        "fee",
        "km",
    ]
    assert details["scenario"]["requests"]["patience"] == "10m"
    details = stored(TWO, requests_noun="call", pairs_value="n * 2").details
    assert [details["headings"], details["value"]] == [["call", "resource"], "value"]


SHIFT = {"resources_start": "a", "resources_end": "b"}


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        (
            ["time,d / 0,5 / 1,-2"],
            {"requests_duration": "d"},
            "requests.duration: .*line 3.*negative",
        ),
        (
            ["time,d / 0,5 / 1,"],
            {"requests_duration": "d * 60"},
            "duration: .*line 3: it is missing",
        ),
        (
            ["time,d / 0,5 / 1,4 / 2,?"],
            {"requests_duration": "d * 60"},
            r"duration: .*line 4.*'\?'",
        ),
        (
            ["time,d / 0,5:30"],
            {"requests_duration": "d"},
            "duration: .*line 2: '5:30' is not a length",
        ),
        (
            ["time,d / 0,-1 / 1,3 / 2,-2"],
            {"requests_duration": "d", "requests_where": "time > 0"},
            "requests.duration: requests.csv, line 4",
        ),
        ([frame("time,d / 0,5 / 1,-2")], {"requests_patience": "d"}, "requests.patience: row 2"),
        ([TWO], {"requests_patience": "-5m"}, "requests.patience is -5m"),
        (
            [TWO],
            {"requests_duration": "minutes"},
            "duration: .*'minutes'. The columns are 'time', 'n'",
        ),
        ([TWO], {"requests_patience": "ten minutes"}, "written as 90s, 10m"),
        ([TWO], {"requests_duration": "n *"}, "requests.duration .*not one SQL expression"),
        (["time,d / 0,5 min"], {"requests_duration": "d * 60"}, "'d' is text, such as '5 min'"),
        (["time,end / 0,5"], {"requests_duration": "end - time"}, 'If "end" is a heading'),
        ([TWO], {"requests_deadline": "n"}, "requests.deadline: .*line 3: it is 3 s before"),
        ([TWO], {"requests_where": "n > 9"}, "requests.where .*none of the 2 rows"),
        ([TWO], {"requests_where": "EXISTS (FROM 'requests.csv')"}, "requests.where .*subquery"),
        (["time,n / 0,1 / ,2"], {}, "requests.time: .*line 3: it is missing"),
        (
            [f"{DATED} / 2025-03-03 10:00 / noon"],
            {},
            "requests.time: .*line 4.*requests.time_format",
        ),
        (["time,n"], {}, "requests.file: requests.csv: it has no rows"),
        (["time,n / 0,1 / 1,2,5 / 2,3"], {}, "requests.file: .*line 3 has more cells"),
        ([TWO], {"requests_file": "absent.csv"}, "requests.file: absent.csv"),
        ([TWO], {"requests_durration": "n"}, r"key of \[requests\] 'durration'. Did you mean"),
        ([TWO], {"requests_known": ["duration"]}, "requests.known lists the duration"),
        ([TWO], {"requests_patience": 1, "requests_deadline": "n"}, "patience or .*, not both"),
        ([TWO], {"resources_capacity": 1.5}, "resources.capacity.*whole number"),
        (
            [TWO, "a,b / 0,9 / 8,3"],
            SHIFT,
            "resources.end: .*line 3: the shift ends 5 s before",
        ),
        ([TWO, "a,b / 0,9 / 8,"], SHIFT, "resources.end: .*line 3: it is missing"),
        ([DATED, "a,b / 9,17"], SHIFT, "resources.start holds plain numbers.*make_time"),
        (
            [DATED, "a,b / 08:00,08:00"],
            SHIFT,
            "resources.end: .*line 2: the shift ends when it starts",
        ),
        (
            [TWO, "id,x / a,1 / a,2"],
            {"resources_id": "id", "pairs_cost": "x"},
            "pairs.cost: resources.csv, line 3: 'a' has the x 2 here, and 1 above",
        ),
        ([TWO], {"pairs_value": "1 - request.n"}, "pairs.value: requests.csv, line 3.*negative"),
        (
            ["time,n / 0,1 / 5,", "id,x / a,1"],
            {"resources_id": "id", "pairs_cost": "n * x"},
            "pairs.cost: the request in row 2 with resource 'a': it is missing",
        ),
        (["time,n / 0,1 / 1,2 / 2,x"], {"pairs_value": "n * 2"}, "pairs.value: .*line 4"),
        (["time,n / 0,1 / 1,2 / 2,tbc"], {"pairs_value": "n"}, "pairs.value: .*line 4.*'tbc'"),
        ([TWO, "c / 1 / 2 / tbc"], {"resources_capacity": "c"}, "capacity: .*line 4.*'tbc'"),
        (
            ["time,d / 0,5 / 1, / 2,"],
            {"requests_duration": "d * 60"},
            'as in 1 more row\\. .*as in: where = "d IS NOT NULL"',
        ),
        (
            ["time,Chair mins / 0,5 / 1,"],
            {"requests_duration": '"Chair mins" * 60'},
            "as in: where = '\"Chair mins\" IS NOT NULL'$",
        ),
        (
            ["time,d,n / 0,5,1 / 1,,2 / 2,5,"],
            {"requests_duration": "d * 60", "requests_where": "n IS NOT NULL"},
            'as in: where = "n IS NOT NULL AND d IS NOT NULL"$',
        ),
        (
            ["time,d,n / 0,5,1 / 1,,2"],
            {"requests_duration": "d * 60", "requests_where": "n = 1 or n = 2"},
            r'as in: where = "\(n = 1 or n = 2\) AND d IS NOT NULL"$',
        ),
        (
            ["time,n,fee / 0,1,5 / 1,9, / 2,1,", "x / 1"],  # nobody may serve line 3
            {"pairs_eligible": "n = x", "pairs_value": "fee"},
            r'value: requests.csv, line 4: .*coalesce\("fee", 0\).*where = "fee IS NOT NULL"$',
        ),
        (["time,n / 0,1 / 1,n/a"], {"requests_where": "n <> 'n/a'"}, "write: n IS NOT NULL"),
        ([TWO, "n / 1"], {"pairs_value": "n"}, "Write request.n or resource.n"),
        ([TWO], {"pairs_value": "request.fee"}, "no column request.fee. There are request.time"),
        ([TWO], {"pairs_eligible": "n + 1"}, "pairs.eligible .*true or false"),
        ([TWO], {"pairs_value": "random()"}, "pairs.value .*same answer each time"),
        ([TWO], {"pairs_value": "avg(n) OVER ()"}, "pairs.value .*OVER"),
        ([TWO], {"pairs_eligible": "km(100 * n, 0, 0, 0) < 9"}, "row 1: its latitude is beyond"),
        (
            [TWO, "id / a", "k,id / 1,a"],
            {},
            "pairs.file has no column that is joined to the requests",
        ),
        ([TWO, "id / a", "n,id / 1,b"], {}, "pairs.file: none of its rows joins"),
        (
            [TWO, "id / a", "n,id,pay / 1,a,2 / 1,a,3"],
            {"pairs_value": "pay"},
            "pairs.file: pairs.csv, line 3: an earlier row lists the same pair",
        ),
    ],
)
def test_a_mistake_names_its_key_and_row_and_stores_nothing(tables, keys, message):
    with pytest.raises(MatchbenchError, match=message):
        matchbench.add_scenario(definition(*tables, **keys), "bad")
    assert not Database().query("FROM graphs").rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\n[requests]", "reads version 1. Upgrade"),
        ("version = '1'", "without quotes"),
        ("[requests", "not valid TOML"),
        ("[requests]\nfile = 'a.csv'", "requests.time is missing"),
        ("family = 'ut'", "an experiment, not a scenario"),
    ],
)
def test_a_bad_file_is_named(text, message):
    with pytest.raises(MatchbenchError, match=f"bad.toml: .*{re.escape(message)}"):
        matchbench.ingest_file(write("bad.toml", text))


def test_an_uploaded_scenario_file_cannot_name_the_servers_files():
    upload = Upload(CITY)
    upload.name = "city.toml"
    with pytest.raises(MatchbenchError, match="upload a scenario's two tables"):
        matchbench.ingest_file(upload)


def test_the_preview_shows_who_cannot_be_served_and_staffing_by_hour():
    preview = matchbench.preview_scenario(CITY)
    assert preview["unserved"][["request", "reason"]].to_numpy().tolist() == [
        [7, "nobody eligible is on shift"],
        [8, "nobody is eligible"],
    ]
    hours = preview["hours"].set_index("hour")
    assert hours.loc[[21, 22, 23, 5, 6, 11], "on_shift"].tolist() == [1, 2, 1, 1, 0, 1]
    np.testing.assert_allclose(hours.loc[22, ["requests", "needed"]], [3, 70 / 60])
    assert preview["pairs"].set_index("request").loc[2, ["resource", "value"]].tolist() == [
        "ana",
        12,
    ]


def test_days_without_requests_do_not_thin_out_the_demand_by_hour():
    times = pd.bdate_range("2026-03-02", periods=10).repeat(2) + pd.Timedelta("9h")
    requests = {"file": pd.DataFrame({"time": times}), "time": "time", "duration": "90m"}
    seen = matchbench.preview_scenario({"requests": requests, "resources": {"capacity": 2}})
    at_nine = seen["hours"].set_index("hour").loc[9]
    np.testing.assert_allclose(at_nine[["requests", "needed", "on_shift"]], [2, 3, 2])
