"""Tables of pairs, logs and rates: their previews, and their fields."""

import pytest

import matchbench
from matchbench.ingest.options import ArrivalFileOptions, ReadOptions, applies_to
from matchbench.support.declared_options import declared
from matchbench.ui.fields import FIELDS


@pytest.fixture
def graph(tab):
    return lambda rows: tab.open("graphs").upload({"Allowed pairs or bids": ("mine.csv", rows)})


@pytest.fixture
def arrivals(tab):
    def upload(kind, rows):
        matchbench.add_graph(matchbench.TypeGraph.from_pairs(["ax", "bx"]), "pairs")
        source = "A log of past requests" if kind == "log" else "Expected counts of each kind"
        tab.open("runs").fill({"Arrivals": source, "Algorithms": ["Ranking"], "Trials": 1})
        return tab.upload({FIELDS[kind].label: ("mine.csv", rows)})

    return upload


def headings(tab):
    return next(list(each.value) for each in tab.test.dataframe if "(" in each.value.columns[0])


def assert_offers(tab, options):
    """A message may advise any option, under a label that has to be on the page."""
    labels = {each.label for each in tab.fields()}
    for name in options:
        assert set(FIELDS[name].label.split("” and “")) <= labels, name


def launched(tab):
    tab.click("Launch")
    return matchbench.list_runs()["specification"][0]["sweeps"][0]["arrivals"]


def test_fields_settle_a_graphs_columns_and_every_option_is_offered(graph):
    tab = graph("order_id,customer,product / 1,a,x / 2,a,y / 3,b,x")
    assert "“What arrives” and “Assigned to”" in tab.said("error")
    tab.fill({"What arrives": "customer", "Assigned to": ["product"]})
    assert headings(tab) == [
        "order_id (not used)",
        "customer (what arrives)",
        "product (assigned to)",
    ]
    tab.upload({FIELDS["supply"].label: ("stock.csv", "product,capacity / x,2 / y,1")})
    names = {each.name for each in declared(ReadOptions)}
    assert_offers(tab, names - {"max_vertices", "max_edges", "max_bytes", "dry_run"})
    assert "mine: added" in tab.click("Store it").said("success")
    assert matchbench.load_graph("mine").total_supply == 3


def test_fields_name_values_and_budgets(graph):
    tab = graph("keyword,bidder,bid,purse / a,x,0.5,3 / a,y,0.25,2 / b,x,1.5,3")
    tab.fill({"Earnings": "bid", "Budget": "purse"})
    assert headings(tab)[2:] == ["bid (earnings)", "purse (budget)"]
    tab.click("Store it")
    assert list(matchbench.load_graph("mine").budgets) == [3, 2]


def test_a_graph_format_has_no_columns_to_choose_and_a_bad_file_is_not_stored(graph):
    tab = graph("p edge 2 1 / e 1 2")
    assert "DIMACS" in tab.said("info")
    assert not tab.test.dataframe
    tab.upload({"Allowed pairs or bids": ("bad.txt", "1 2 / 3 / ")})
    assert "bad.txt: line 2" in tab.said("error")
    assert "Store it" not in [each.label for each in tab.test.button]


@pytest.mark.parametrize(
    ("kind", "rows", "chosen", "columns"),
    [
        ("log", "from,nach / a,b / b,a", {"What arrived": "nach"}, "nach"),
        (
            "rates",
            "type,p,q / a,1,2 / b,3,1",
            {"What arrives": "type", "Expected count": "q"},
            "type,q",
        ),
    ],
)
def test_fields_settle_a_log_or_rates_and_every_option_is_offered(
    arrivals, kind, rows, chosen, columns
):
    tab = arrivals(kind, rows)
    assert tab.said("error").startswith("mine")
    assert "a file that can be read" in tab.click("Launch").said("error")
    tab.fill(chosen | ({"Start afresh every": "1"} if kind == "log" else {}))
    assert not tab.said("error")
    assert_offers(tab, [o.name for o in declared(ArrivalFileOptions) if applies_to(kind, o.name)])
    assert launched(tab)[f"{kind}_columns"] == columns


def test_a_condition_a_cost_and_swapped_sides(graph):
    tab = graph("cab,zone,km / x,a,2 / x,a,4 / y,a,0 / y,b,1 / old,b,1")
    tab.fill({"Only rows where": "cab <> 'old'", "Swap the two sides": True, "Cost": "km"})
    assert "“Worth before the cost”" in tab.said("error")
    assert "two roles" in tab.fill({"Worth before the cost": "km"}).said("error")
    tab.fill(
        {"Worth before the cost": None, "Cost": None, "Earnings": "km", "Repeated pairs": "mean"}
    )
    assert headings(tab) == ["cab (assigned to)", "zone (what arrives)", "km (earnings)"]
    assert "2 kinds of request, 2 cabs and 3 allowed pairs" in tab.said("info")


def test_a_logs_condition_and_clock(arrivals):
    days = [f"2026-03-0{day}T03:00Z,a / 2026-03-0{day}T09:00Z,b" for day in (2, 3)]
    tab = arrivals("log", " / ".join(["time,type", *days]))
    clock = {"Your time zone": "Asia/Tokyo", "A day starts at": "04:00"}
    assert "2 of 4 rows" in tab.fill(clock | {"Only rows where": "hour(time) = 12"}).said("info")
    given = launched(tab)
    assert (given["timezone"], given["day_starts"]) == ("Asia/Tokyo", "04:00")
