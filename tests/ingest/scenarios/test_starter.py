"""`matchbench init`, and the preview of `ingest --dry-run`."""

import re
import tomllib
from pathlib import Path

import pytest
from scenarios import CITY, csv_file, scenario

import matchbench
from matchbench import MatchbenchError


def keys_for(requests, resources=None):
    files = csv_file("r.csv", requests), resources and csv_file("s.csv", resources)
    return tomllib.loads(matchbench.init_scenario(*files).read_text())


def test_the_obvious_is_filled_in_and_the_rest_works_once_uncommented(cli):
    orders = csv_file(
        "my data/orders.csv",
        "Order ID,created at,Duration (min),lat,lng,fee / 1,2025-03-03 09:00,5,52.5,13.4,3",
    )
    cli("init", orders, CITY.with_name("couriers.csv"), "--out", "my data/city.toml")
    path = Path("my data/city.toml")
    keys = tomllib.loads(path.read_text())
    assert keys["requests"] == {
        "file": "orders.csv",
        "id": "Order ID",
        "time": "created at",
        "duration": '"Duration (min)" * 60',
    }
    assert (keys["resources"]["start"], keys["pairs"]) == ("shift_start", {})
    text = path.read_text()
    for key in ("eligible", "value", "cost", "patience"):
        text = text.replace(f"# {key} =", f"{key} =")
    path.write_text(text)
    shown = cli("ingest", path, "--dry-run").out
    assert all(words in shown for words in ("Sample pairs", "nobody may serve", "By hour"))
    assert matchbench.list_graphs().empty


@pytest.mark.parametrize(
    ("table", "filled"),
    [
        ("pickup,dropoff,duration / 2025-03-03 09:00,2025-03-03 09:10,10", []),
        ("customer_id,time / 1,09:00 / 1,09:30", ["time"]),
        ("created,closed,duration_s / 2025-03-03 09:00,2025-03-03 09:10,10", ["time", "duration"]),
    ],
)
def test_nothing_doubtful_is_filled_in(table, filled):
    assert list(keys_for(table)["requests"]) == ["file", *filled]


def test_headings_stay_text():
    keys = keys_for('"a\n[pairs]\nvalue = 1",time / 1,09:00')
    assert keys["pairs"] == {}


def test_an_existing_file_is_kept_unless_asked():
    Path("scenario.toml").write_text("mine")
    with pytest.raises(MatchbenchError, match="exists already"):
        keys_for("time / 09:00")
    assert Path("scenario.toml").read_text() == "mine"
    assert "r.csv" in matchbench.init_scenario("r.csv", replace=True).read_text()


def test_a_date_and_a_time_in_two_columns_are_joined():
    calls = "Call No,call_date,call_time,talk_time / 7,2025-03-03,9:30 AM,03:31"
    keys = keys_for(calls, "agent,login,logout / a,8:00,16:00")
    assert (keys["requests"]["id"], keys["resources"]["end"]) == ("Call No", "logout")
    found = scenario(calls, requests_time=keys["requests"]["time"])
    assert found.requests.time.tolist() == [1_740_994_200]


def test_the_distance_that_is_suggested_is_to_the_pickup():
    keys_for("time,drop_lat,drop_lng,pickup_lat,pickup_lng / 09:00,1,2,3,4", "lat,lon / 1,2")
    assert "km(request.pickup_lat, request.pickup_lng," in Path("scenario.toml").read_text()


def test_the_lines_to_take_up_name_the_users_own_columns():
    jobs = "Ticket No,Reported,Trade,Minutes on site,Charge (GBP) / 1,2025-03-03 09:00,gas,40,80"
    keys_for(jobs, "Engineer,Trades,From,To / Ann,gas;water,08:00,16:00")
    lines = Path("scenario.toml").read_text().splitlines()
    own = [re.sub(r"^# (?=\w+ = )", "", line) for line in lines if not line.endswith("an example")]
    keys = tomllib.loads("\n".join(own))
    assert keys["requests"]["duration"] == '"Minutes on site" * 60'
    assert [keys["resources"][key] for key in ("id", "start", "end")] == ["Engineer", "From", "To"]
    assert keys["pairs"] == {
        "eligible": "has(resource.Trades, request.Trade)",
        "value": 'request."Charge (GBP)"',
    }
