"""The form that says what two tables mean."""

import tomllib

import pytest
from scenarios import CITY

import matchbench

REQUESTS, RESOURCES = (
    "Requests: orders, calls or jobs",
    "Who serves them: couriers, agents or vehicles",
)
CALLS = (
    "Call No,Day,Clock,Picked up,End,Talk,Talk secs,Queue,Order / "
    "1,2025-03-03,23:50:00,23:51:00,00:01:00,10:00,600,sales,it's done / "
    "2,2025-03-04,09:00:00,09:00:00,09:10:00,10:00,600,help,it's done / "
    "3,2025-03-04,09:30:00,,,,n/a,help,dropped"
)


def keys(tab):
    return tomllib.loads(tab.download("scenario.toml"))


def test_two_uploads_become_a_scenario_that_the_run_form_offers(tab):
    files = zip((REQUESTS, RESOURCES), ("orders.csv", "couriers.csv"), strict=True)
    tab.open("graphs").upload(
        {key: (name, CITY.with_name(name).read_text()) for key, name in files}
    )
    tab.fill({"Arrival time": ["created_at"], "Job length": "minutes"})
    assert tab.said("error").startswith("“Arrival time”: orders.csv, line 5")
    tab.fill({"Rows to leave out": ["status is cancelled"]})
    tab.fill({"Furthest distance, in km": 3}, "Store it")
    assert not tab.said("error")
    distance = "km(request.lat, request.lon, resource.lat, resource.lon)"
    assert keys(tab)["requests"]["duration"] == '"minutes" * 60'
    assert keys(tab)["pairs"] == {
        "value": "request.fee",
        "eligible": f"has(resource.skills, request.skill) AND {distance} <= 3",
        "cost": distance,
    }
    [row] = matchbench.list_graphs().to_dict("records")
    assert (row["name"], row["online"], row["offline"]) == ("orders", 7, 2)
    assert row["details"]["headings"] == ["order", "courier"]

    tab.open("choose")
    assert tab.field("Dataset or family").value == "orders"
    assert tab.field("Start afresh every").value == "Day"
    assert "LongestIdle" in tab.field("Algorithms").options


def test_each_way_to_give_a_length_reads_the_same_ten_minutes(tab):
    tab.open("start").upload({REQUESTS: ("calls.csv", CALLS)})
    tab.fill({"Arrival time": ["Day", "Clock"], "Job length": "Talk"})
    assert "fill in “Job length is in” and “Jobs at once”" in tab.said("warning")
    tab.fill({"Jobs at once": "2", "Job length is in": "minutes:seconds"})
    assert tab.said("error").endswith("with “Rows to leave out”.")
    for steps in [
        [{"Rows to leave out": ["Order is dropped"]}],
        [{"Rows to leave out": ["Talk secs is blank"], "Job length": "Talk secs"}],
        [
            {"Job length": "End"},
            {"Job length is in": "the time at which it ends"},
            {"Job starts at": "Picked up"},
        ],
        [{"Job length": "10"}, {"Job length is in": "minutes"}],
    ]:
        for values in steps:
            tab.fill(values)
        assert list(tab.table("duration")["duration"]) == [10, 10], steps  # minutes
    tab.fill({"Rows to leave out": ["Order is it's done"], "Longest wait": "2 minutes"})
    assert list(tab.table("patience")["patience"]) == [2]


@pytest.mark.parametrize("label", ["Who serves must list it in", "Longitude of who serves"])
def test_half_a_condition_is_asked_about_and_never_dropped(tab, label):
    orders = "time,duration_min,skill,lat,lon / 2025-03-03 10:00,5,bike,52,13"
    couriers = "name,skills,lat,lon / ana,bike,52,13"
    tab.open("start").upload({REQUESTS: ("o.csv", orders), RESOURCES: ("c.csv", couriers)})
    assert "Find the best rule" in [each.label for each in tab.test.button]
    assert f"fill in “{label}”" in tab.fill({label: None}).said("warning")
    assert "Find the best rule" not in [each.label for each in tab.test.button]


def test_a_roster_and_a_setting_under_the_fold_are_pointed_out(tab):
    orders = "time,duration_min / 2025-04-03 10:00,5"
    roster = "name,date,from,to / ana,2025-04-03,09:00,17:00"
    tab.open("start").upload({REQUESTS: ("o.csv", orders), RESOURCES: ("r.csv", roster)})
    assert "If they are shifts" in tab.said("warning")
    tab.fill({"Shift starts": "from", "Shift ends": "to", "Cost of a match": "request.nope"})
    assert "You find “Cost of a match” under" in tab.said("error")
    assert not tab.said("warning")
    assert keys(tab)["resources"]["date"] == "date"


def test_a_blank_cell_points_to_the_list_of_rows_to_leave_out_and_shows_no_formula(tab):
    orders = "time,duration_min / 2025-03-03 10:00,5 / 2025-03-03 11:00,"
    tab.open("start").upload({REQUESTS: ("o.csv", orders), RESOURCES: ("s.csv", "name / ana")})
    assert tab.said("error").endswith("with “Rows to leave out”.")


def test_odd_cells_capitals_and_a_wrong_unit_are_mended_in_the_form(tab):
    rows = [f"2025-03-03 10:{n:02},5,{n}.5,Polish" for n in range(20)]
    rows += ["2025-03-03 11:00,5,tbc,Polish", "soon,5,1,Polish", "2025-03-03 12:00,5,1,polish"]
    orders = " / ".join(["time,duration_min,fee,skill", *rows])
    staff = "name,skills / ana,Urdu; Polish"
    tab.open("start").upload({REQUESTS: ("o.csv", orders), RESOURCES: ("s.csv", staff)})
    odd = ["fee is not a number", "time is not a time"]
    tab.fill({"Arrival time": ["time"], "Earnings": "fee", "Rows to leave out": odd[1:]})
    assert "not 'tbc'. Correct it, or leave such rows out" in tab.said("error")
    tab.fill({"Rows to leave out": odd})
    for phrase in "21 of 23", "tick “Ignore capitals”", "Nobody can serve 1", "No longest wait":
        assert phrase in tab.said()
    tab.fill({"Ignore capitals": True, "Job length is in": "hours"})
    assert "Nobody can serve" not in tab.said()
    assert tab.said("warning") == "The heading says minutes, not hours."
