"""A message's advice, followed to the letter, gives the right reading."""

import re

import pytest
from flags_as_typed import as_keywords
from helpers import edge_text, table, write

from matchbench import MatchbenchError, TypeGraph
from matchbench.ingest.arrival_files import load_log, load_rates
from matchbench.ingest.options import ArrivalFileOptions

BIDS = "keyword,bidder,bid / a,ann,1 / b,007,2"
_VALUE = r"( ('[^']*'(\"'\"'[^']*')*|[^-\s]\S*[^\s.,]|\d))?"


def said(load, **options):
    try:
        return " ".join(load(**options).notes)
    except MatchbenchError as error:
        return str(error)


def followed(load, *flags):
    """Load again and again, each time with the next flag as the last message spelled it."""
    options = {}
    for flag in flags:
        takes_value = not flag.endswith(("transpose", "loose-labels", "no-header"))
        advice = re.search(re.escape(flag) + (_VALUE if takes_value else ""), said(load, **options))
        assert advice, said(load, **options)
        options |= as_keywords(advice[0])
    return load(**options)


def summary(graph):
    amounts = (each for each in (graph.values, graph.capacities, graph.budgets) if each is not None)
    return " ".join([edge_text(graph), *(f"{amount:g}" for each in amounts for amount in each)])


@pytest.mark.parametrize(
    ("text", "options", "flags", "expected"),
    [
        ("a,x,1 / a,y,-1", {"value": "weight"}, ["--where"], "a-x 1"),
        ("user,item,My pay / a,x,1 / a,y,", {"value": "my pay"}, ["--where"], "a-x 1"),
        (",x,y / a,1,-1", {"value": "weight"}, ["--where"], "a-x 1"),
        ("user,item,pay / a,x,1 / a,x,2", {"value": "pay"}, ["--repeats"], "a-x 1.5"),
        ("user,item,cost / a,x,1 / a,y,0", {}, ["--cost", "--worth 2"], "a-x a-y 1 2"),
        ("user,item,pay / a,x,1 / a,y,2", {"cost": "pay"}, ["--worth 3"], "a-x a-y 2 1"),
        (
            "user,item,seats / a,x,2 / a,y,2 / b,y,3",
            {"capacity": "seats"},
            ["--transpose"],
            "x-a y-a y-b 2 3",
        ),
        ("job,x,y,z / a,1,,2 / b,,1, / Budget,5,6,7", {}, ["--budget"], "a-x a-z b-y 5 6 7"),
        (
            "job,x,y,Supply / a,1,0,2 / b,0,1,3",
            {"capacity": "Supply"},
            ["--transpose"],
            "x-a y-b 2 3",
        ),
        (
            "id,name,x,y / a,Al,1,0 / b,Bo,0,1",
            {"input_format": "biadjacency"},
            ["--drop-columns"],
            "a-x b-y",
        ),
        ("zone,courier", {}, ["--no-header"], "zone-courier"),
        (
            "agent,x,y / a,1,0 / b,1,1",
            {"supply": "agent,capacity / a,2 / b,3"},
            ["--transpose"],
            "x-a x-b y-b 2 3",
        ),
        (BIDS, {"supply": "bidder,budget / Ann,5 / 7,6"}, ["--loose-labels"], "a-ann b-007 6 5"),
        (BIDS, {"supply": "bidder,budget / ann,5 / 7,6"}, ["--loose-labels"], "a-ann b-007 6 5"),
        (BIDS, {"supply": "bidder,seats / ann,5 / 007,6"}, ["--capacity"], "a-ann b-007 6 5"),
        (
            BIDS,
            {"supply": "bidder,total_value / ann,5 / 007,6", "value": "bid"},
            ["--supply-columns"],
            "a-ann b-007 5 12",
        ),
        (
            "user,item / a,x / b,y",
            {"supply": "x,y / 5,6"},
            ["--supply-transpose", "--budget"],
            "a-x b-y 5 6",
        ),
    ],
)
def test_advice_on_a_graph(text, options, flags, expected):
    if "supply" in options:
        options = options | {"supply": write("supply.csv", options["supply"].replace(" / ", "\n"))}
    assert summary(followed(lambda **more: table(text, **options | more), *flags).graph) == expected


GRAPH = TypeGraph.from_pairs([("a", "x"), ("b", "y"), ("007", "y")])


def arrivals(text, load=load_log):
    file = write("log.csv", text.replace(" / ", "\n"))
    return lambda **options: load(file, GRAPH, ("zone", "cab"), ArrivalFileOptions(**options))


@pytest.mark.parametrize(
    ("text", "flag", "as_it_is", "expected"),
    [
        ("zone,quantity / a,2 / b,1", "--log-count", [0, 1], [0, 0, 1]),
        ("zone,year / a,2026 / b,2019", "--log-columns", [0, 1], [1, 0]),
        ("zone,hour,day / a,9,2 / b,17,1 / 007,8,1", "--log-columns", [0, 1, 2], [2, 1, 0]),
        ("zone / a / B / 7", "--loose-labels", [0, -1, -1], [0, 1, 2]),
        (
            "time,tz,zone / 2026-03-02 08:00,Asia/Tokyo,a / 2026-03-02 07:00,Europe/Rome,b",
            "--log-columns",
            [1, 0],
            [0, 1],
        ),
    ],
)
def test_a_log_is_read_with_a_note_whose_advice_works(text, flag, as_it_is, expected):
    assert arrivals(text)().types.tolist() == as_it_is
    assert followed(arrivals(text), flag).types.tolist() == expected


def test_advice_on_rates():
    assert followed(arrivals("a,b / 1,2", load_rates), "--rates-transpose").rates.tolist() == [
        1,
        2,
        0,
    ]


@pytest.mark.parametrize(
    "text", ["cab / x / y", "x / y / a", "time,wer / 2026-03-02,x", "note,wer / hi,x / ho,y"]
)
def test_a_log_of_the_offline_side_says_to_swap(text):
    assert "ingest it with --transpose" in said(arrivals(text))


def test_ids_that_a_spreadsheet_rounded_are_pointed_out_on_either_side():
    rounded, whole = "user,item / 1.58292E+18,x / 7,y", "user,item / 1582920000000000123,x / 7,y"
    assert "rounded ids such as 1.58292E+18" in " ".join(table(rounded).notes)
    assert "rounded" not in " ".join(
        table("user,item / 1.000000000000000000e+12,x / 1e+05,y").notes
    )
    for graph, log in (rounded, whole), (whole, rounded):
        given = write("log.csv", log.replace(" / ", "\n")), table(graph).graph, ("user", "item")
        assert "rounded" in " ".join(load_log(*given, ArrivalFileOptions()).notes)


@pytest.mark.parametrize("text", ["keyword,advertiser,bid", "from,to", ",x,y"])
def test_a_table_of_only_a_header_is_refused(text):
    with pytest.raises(MatchbenchError, match="no rows"):
        table(text)


@pytest.mark.parametrize(
    "text",
    [
        "user,item,pay / a,x,1 / a,y,-1 / b,x,2",
        "user,item,pay / a,x,1 / a,y, / b,x,2",
        "user,item,pay / a,x,1 / b,x,2 / Total,all,3",
    ],
)
def test_advice_to_leave_out_rows_keeps_the_condition_that_was_given(text):
    options = {"value": "pay", "where": "column1 <> 'b' OR column2 = 'z'"}
    message = said(lambda: table(text, **options))
    advice = re.search(r'pass (--where .*")\.', message)[1]
    assert summary(table(text, **options | as_keywords(advice)).graph) == "a-x 1"


def test_advice_on_a_matrixs_entries_keeps_the_condition_that_was_given():
    options = {"value": "weight", "where": "weight < 2"}
    found = followed(lambda **more: table(",x,y / a,1,-1 / b,2,3", **options | more), "--where")
    assert summary(found.graph) == "a-x 1"


@pytest.mark.parametrize(
    ("where", "advice", "mended"),
    [
        ("score > '5'", 'try_cast("score" AS DOUBLE)', 'try_cast("score" AS DOUBLE) > 5'),
        ("score BETWEEN '5' AND '99'", "holds 'tbd'", "try_cast(score AS INT) BETWEEN 5 AND 99"),
        ("since > '2026-04-05'", "try_strptime", "try_strptime(since, '%d/%m/%Y') > '2026-04-05'"),
        ("month(since) = 5", "try_strptime", "month(try_strptime(since, '%d/%m/%Y')) = 5"),
        ("remote", "Write \"remote\" = 'yes'", "\"remote\" = 'yes'"),
        ("zip LIKE '2%'", '"zip"::VARCHAR', "\"zip\"::VARCHAR LIKE '2%'"),
    ],
)
def test_a_condition_that_a_columns_type_would_spoil_is_refused(where, advice, mended):
    text = (
        "user,item,score,since,remote,zip / a,x,tbd,03/04/2026,no,10001"
        " / a,y,4,04/04/2026,no,10002 / b,x,10,04/05/2026,yes,20001"
    )
    assert advice in said(lambda: table(text, where=where))
    assert edge_text(table(text, where=mended).graph) == "b-x"


def test_codes_and_doubtful_dates_can_still_be_compared_as_text():
    text = "user,item,code,since / a,x,007,03/04/2026 / a,y,120,04/04/2026 / b,x,130,04/05/2026"
    assert edge_text(table(text, where="code < '100' AND since = '03/04/2026'").graph) == "a-x"


def test_a_condition_on_a_logs_times_says_why_they_cannot_be_read():
    load = arrivals("time,zone / 2026-03-02T08:00:00Z,a / 2026-03-02T18:00:00Z,b")
    assert "--timezone takes a name" in said(load, where="hour(time) > 9", timezone="EST")


def test_a_log_with_a_column_for_each_type_is_told_its_shape():
    assert "Reshape it" in said(arrivals("date,a,b / 2026-03-01,3,4 / 2026-03-02,1,2"))


def test_a_supply_of_padded_ids_along_a_row_is_told_to_transpose():
    supply = write("supply.csv", "bidder,007,012\nbudget,5,6\n")
    found = followed(
        lambda **more: table("user,item / a,007 / b,012", supply=supply, **more),
        "--supply-transpose",
    )
    assert found.graph.budgets.tolist() == [5, 6]


def test_a_workbooks_dates_join_plain_ones():
    supply = write("supply.csv", "shift,capacity\n2026-03-01,2\n")
    text = "worker,shift / a,2026-03-01T00:00:00 / b,2026-03-01T00:00:00"
    assert "only in a time of 00:00" in said(lambda: table(text, supply=supply))
    assert table(text, supply=supply, loose_labels=True).graph.capacities.tolist() == [2]


def test_the_header_of_joined_files_is_no_edge():
    text = "zone,cab,pay / n,ann,3 / s,bob,4 / zone,cab,pay / e,ann,5"
    assert edge_text(table(text).graph) == "e-ann n-ann s-bob"
    text = "zone,cab / n,ann / s,bob / zone,cab / e,ann"
    assert "pass --header" in said(lambda: table(text))
    assert edge_text(table(text, header=True).graph) == "e-ann n-ann s-bob"


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("user,item / North,x / north,y", {}, "'North' and 'north' in 'user' as two different"),
        ("user,item / a,x / b,#REF!", {}, "'#REF!' in 'item' as a label"),
        ("user,item / a,x / ,y / b,x / ,z", {}, "stands for the label above it"),
        ("user,item / a,x / a,x", {"repeats": "sum"}, "--repeats does nothing"),
    ],
)
def test_what_may_not_be_meant_as_it_stands_gets_a_note(text, options, note):
    assert note in " ".join(table(text, **options).notes)
    assert note not in " ".join(table("user,item / a,x / a,y / b,x / ,z").notes)
