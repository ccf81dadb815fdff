"""What real exports get wrong is refused or pointed out, and never read in silence."""

import re

import pandas as pd
import pytest
from scenarios import definition, pairs_in, scenario, stored

from matchbench import MatchbenchError
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.storing import read_and_preview

SKILLS = "has(resource.skills, request.need)"
SHIFTS = {"resources_id": "id", "resources_start": "a", "resources_end": "b"}


def notes(*tables, **keys):
    return " ".join(stored(*tables, **keys).details["notes"])


def refusal(*tables, **keys):
    with pytest.raises(MatchbenchError) as caught:
        stored(*tables, **keys)
    return str(caught.value)


@pytest.mark.parametrize("key", ["requests_duration", "requests_patience", "pairs_duration"])
@pytest.mark.parametrize(("heading", "seconds"), [("Took (min)", 120), ("hours", 7200)])
def test_a_heading_in_another_unit_is_refused_with_both_readings(key, heading, seconds):
    table, found = f"time,{heading} / 0,2", []
    for advice in re.findall(r"write: (.*?)\.(?: |$)", refusal(table, **{key: heading})):
        read = scenario(table, **{key: advice})
        lengths = read.requests.deadline if "patience" in key else read.requests.duration
        found.append(pairs_in(read, "duration")[0, 0] if lengths is None else lengths[0])
    assert found == [seconds, 2]


@pytest.mark.parametrize(
    ("heading", "cell"), [("min_stay", 120), ("minutes", "2m"), ("mins", pd.Timedelta(minutes=2))]
)
def test_a_heading_is_not_doubted_without_cause(heading, cell):
    table = pd.DataFrame({"time": [0], heading: [cell]})
    assert scenario(table, requests_duration=heading).requests.duration.tolist() == [120]


@pytest.mark.parametrize(
    ("cells", "key", "readings"),
    [
        (["03:31", "45:10"], "talk", [[211, 2710], [12_660, 162_600]]),
        (["00:03:31", "01:00:00"], "talk + 5", [[211, 3600]]),
        (["03:31", "01:00:00"], "talk", []),
    ],
)
def test_lengths_with_colons_get_advice_that_works(cells, key, readings):
    table = f"time,talk / 0,{cells[0]} / 1,{cells[1]}"
    advice = re.findall(r"write (epoch.*?)\.", refusal(table, requests_duration=key))
    found = [scenario(table, requests_duration=a).requests.duration.tolist() for a in advice]
    assert found == readings


@pytest.mark.parametrize("text", ["Took (min) * 60", "job length * 60"])
def test_a_heading_that_lacks_its_quotes_is_named(text):
    message = refusal("time,Took (min),job length / 0,1,2", requests_duration=text)
    assert f'double quotes: "{text.removesuffix(" * 60")}"' in message


def test_lengths_are_said_in_words():
    said = notes("time,d / 0,30 / 1,600 / 2,9000", requests_duration="d", requests_patience="inf")
    assert "busy for a median of 10 min (from 30 s to 2.5 h)" in said
    assert "can wait for an unlimited time" in said


@pytest.mark.parametrize(
    ("need", "skills", "eligible", "words"),
    [
        ("bike", "van; Bike", SKILLS, "'Bike' in 'skills' does not match 'bike' in 'need'"),
        ("bike", "Bike", "skills = need", "letter case counts"),
        ("bike", "van/bike", SKILLS, "'van/bike' in 'skills' is one item"),
        ("bike|van", "bike", SKILLS, "'bike|van' in 'need' lists several items"),
        ("bike", "", SKILLS, "blank for 1 of the resources; see resources.csv, line 3"),
        ("bike", "van; bike", SKILLS, None),
        ("a/b", "a/b", SKILLS, None),
        ("bike", "Bike", "has(lower(skills), lower(need))", None),
        ("bike", "", f"skills IS NULL OR {SKILLS}", None),
    ],
)
def test_cells_that_nearly_match_are_pointed_out(need, skills, eligible, words):
    tables = f"time,need / 0,{need}", f"id,skills / a,car / b,{skills}"
    said = notes(*tables, pairs_eligible=eligible)
    assert words in said if words else "pairs.eligible" not in said


def test_a_cell_that_another_shift_fills_in_is_not_blank():
    tables = "time,need / 0,bike", "id,skills / a, / a,bike"
    assert "blank" not in notes(*tables, resources_id="id", pairs_eligible=SKILLS)


def test_rows_that_a_blank_leaves_out_are_counted():
    said = notes("time,s / 0,ok / 1, / 2,void", requests_where="s <> 'void'")
    assert "left out 1 of the rows only because a cell is blank; see requests.csv, line 3" in said


def test_shifts_that_move_to_the_next_day_are_pointed_out():
    roster = "id,a,b / x,22:00,6:00 / y,9:00,5:00 / z,16:00,0:00"
    said = notes("time / 2025-03-03 09:00", roster, **SHIFTS)
    assert "In 2 shifts" in said and "lasts 20 h; see resources.csv, line 3" in said


def test_times_of_day_alone_are_one_day():
    assert "all requests arrive on one day" in notes("time / 09:00 / 08:00")


def test_sample_pairs_are_on_shift():
    requests = "time / 2025-03-03 03:00 / 2025-03-03 09:00 / 2025-03-03 15:00"
    given = definition(requests, "id,a,b / late,14:00,18:00 / early,8:00,12:00", **SHIFTS)
    pairs = read_and_preview(given, ReadOptions())[1].pairs.to_frame()
    assert pairs["resource"].tolist() == ["early", "late"]
