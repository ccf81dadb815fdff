"""Saying what a graph's table means: conditions, formulas, costs, repeats and sides."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import edge_list, edge_text, read, seeds, table, write
from hypothesis import given

import matchbench
from matchbench import MatchbenchError
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph

PLANTS = (
    "product,plant,score,Unit price,made,ok now / p,A,2,$1.50,3/14/2026,true / "
    'p,OLD,3,"$1,200",3/2/2026,true / q,A,-1,$2,3/15/2026,false / q,007,,$3,3/16/2026,true'
)


def values(reading):
    graph = reading.graph
    ends = (f"{graph.online_labels[i]}-{graph.offline_labels[j]}" for i, j in edge_list(graph))
    return dict(zip(ends, graph.values.tolist(), strict=True))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("score > 0 AND plant <> 'OLD'", "p-A"),
        ("score IS NULL", "q-007"),
        ("plant = '007'", "q-007"),
        ('"unit price" > 100', "p-OLD"),
        ("made >= '2026-03-15' AND \"ok now\"", "q-007"),
        ("column3 < 0", "q-A"),
        ("score = max(score) OVER (PARTITION BY product)", "p-OLD q-A"),
    ],
)
def test_a_condition_sees_numbers_money_dates_and_truths(where, expected):
    assert edge_text(table(PLANTS, where=where).graph) == expected


def test_rows_that_are_left_out_leave_no_vertex_and_their_cells_are_not_read():
    text = "user,item,pay / a,x,1 / b,old,ask / c,y,3 / d,y,-4"
    with pytest.raises(MatchbenchError, match="line 5: a value"):
        table(text, where="item <> 'old'", value="pay")
    reading = table(text, where="item <> 'old' AND user < 'd'", value="pay / 2")
    assert (values(reading), reading.graph.offline_labels) == ({"a-x": 0.5, "c-y": 1.5}, ("x", "y"))
    assert "--where left out 2 of 4 rows." in reading.notes
    assert "1 of them because a cell is blank" in " ".join(table(PLANTS, where="score > 0").notes)


def test_a_condition_on_a_flag_settles_it():
    text = "user,item,eligible,blocked / a,x,yes,no / a,y,no,no / b,y,no,yes"
    assert edge_text(table(text, where="eligible = 'no' AND blocked = 'no'").graph) == "a-y"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "scor > 0"}, r"--where 'scor > 0': there is no column 'scor'.*\"Unit price\""),
        ({"where": "score > 9"}, "none of the 4 rows"),
        ({"where": "true; SELECT 1"}, "not one SQL expression"),
        ({"value": "plant || 'x'"}, "--value .* must give a number"),
        ({"value": "unit prize"}, "Did you mean 'Unit price'"),
        ({"value": "score - 9"}, "line 2: a value is a number of at least 0"),
        ({"value": "score", "cost": "score"}, "not --value"),
        ({"worth": 3}, "needs a --cost"),
        ({"cost": "Unit price", "worth": "nan"}, "finite"),
        ({"cost": "Unit price", "worth": 1}, "every pair costs more"),
        ({"repeats": "min"}, "--repeats"),
        ({"where": ["score > 0"]}, "where takes text"),
        ({"drop_rows": "p"}, "--where"),
    ],
)
def test_bad_statements(options, message):
    with pytest.raises(MatchbenchError, match=message):
        table(PLANTS, **options)


@given(seeds)
def test_conditions_formulas_costs_and_repeats_agree_with_pandas(seed):
    rng = np.random.default_rng(seed)
    rows, how = int(rng.choice([30, 500])), str(rng.choice(["mean", "max", "sum"]))
    trips = pd.DataFrame(
        {
            "zone": rng.choice([*"abcde"], rows),
            "cab": rng.choice([*"wxyz"], rows),
            "fare": rng.integers(100, 999, rows) / 100,
            "km": rng.integers(0, 9, rows),
        }
    )
    source = trips if seed % 2 else write("trips.csv", trips.to_csv(index=False))
    options = ReadOptions(where="km <> 3", cost="km * 0.9", worth="fare", repeats=how)
    kept = trips[trips.km != 3]
    gains = (kept.fare - kept.km * 0.9).groupby(kept.zone + "-" + kept.cab).agg(how).round(9)
    assert values(read_graph(source, options)) == pytest.approx(gains[gains >= 0].to_dict())


def test_costs_keep_their_decimals_and_a_cost_of_zero_is_an_edge():
    expected = {"1-1": 10, "1-2": 0.1, "2-2": 0}
    np.save("costs.npy", [[0, 9.9, np.inf], [11, 10, np.nan]])
    sources = [
        "costs.npy",
        write("list.csv", "job,van,weight\n1,1,0\n1,2,9.9\n1,3,inf\n2,1,11\n2,2,10\n"),
        write("wide.csv", ",1,2,3\n1,0,9.9,inf\n2,11,10,NA\n"),
        write("a.mtx", "%%MatrixMarket matrix array real general\n2 3\n0\n11\n9.9\n10\n99\n99\n"),
    ]
    for source in sources:
        options = ReadOptions(
            cost="weight", worth=10, input_format="biadjacency" if "wide" in str(source) else None
        )
        assert values(read_graph(source, options)) == expected


def test_repeats_of_an_undirected_edge_are_combined_and_a_loop_counts_once():
    found = read("1 2 3\n2 1 5\n2 2 1\n", value="weight", repeats="sum")
    assert values(found) == {"1-2": 8, "2-1": 8, "2-2": 1}


def test_other_formats_offer_their_ends_weights_and_attributes():
    network = nx.DiGraph(
        [("a", "x", {"bid": 2.0, "ctr": 0.1}), ("a", "y", {"bid": 1.0, "ctr": 0.5})]
    )
    nx.write_graphml(network, "g.graphml")
    write("g.json", json.dumps(nx.node_link_data(network, edges="links")))
    for name in ("g.graphml", "g.json"):
        found = read_graph(name, ReadOptions(where="bid > 1", value="bid * ctr"))
        assert values(found) == {"a-x": 0.2}
    market = "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 -2\n1 3 4\n2 2 5\n"
    found = read(market, where="weight > 0 AND offline <> 2")
    assert (edge_text(found.graph), found.graph.is_plain) == ("1-3", True)
    assert values(read(market, value="abs(weight)", drop_rows="2", transpose=True)) == {
        "1-1": 2,
        "3-1": 4,
    }
    with pytest.raises(MatchbenchError, match="has online, offline, weight"):
        read(market, where="score > 0")


@pytest.mark.parametrize(
    "text",
    [
        "agent,skill,capacity / Ann,tech,2 / Ann,sales,2 / Bo,tech,3",
        "agent,tech,sales,capacity / Ann,1,1,2 / Bo,1,0,3",
    ],
)
def test_swapping_the_sides_moves_the_capacities_too(text):
    reading = table(text, transpose=True, capacity="capacity")
    assert edge_text(reading.graph) == "sales-Ann tech-Ann tech-Bo"
    assert (reading.graph.capacities.tolist(), reading.headings[1]) == ([2, 3], "agent")


def test_a_supply_takes_a_condition_a_formula_and_a_row_of_labels():
    def budgets(supply, **options):
        given = write("supply.csv", supply) if isinstance(supply, str) else supply
        return table("user,item / a,x / a,y / b,z", supply=given, **options).graph.budgets.tolist()

    months = "item,month,daily\nx,1,5\nx,2,6\ny,2,7\nz,1,8\n"
    assert budgets(months, supply_where="month = 2", budget="daily * 30") == [180, 210, 0]
    assert budgets("item,x,y,z\nbudget,1,2,3\n", supply_transpose=True) == [1, 2, 3]
    across = pd.DataFrame({"x": [1], "y": [2], "z": [3]})
    assert budgets(across, supply_transpose=True, budget="column2") == [1, 2, 3]


def test_lists_stand_for_names_with_commas_between():
    text = '"who, exactly",n,what,ok,old / a,1,x,yes,no / a,2,y,no,no / b,3,y,yes,yes'
    options = {"columns": ["who, exactly", 3], "only_if": ("ok", "not:old")}
    assert edge_text(table(text, header=True, **options).graph) == "a-x"


def test_the_command_and_the_function_take_the_same_flags(cli):
    file = write("plants.csv", PLANTS.replace(" / ", "\n"))
    flags = "--where", "score > 0", "--cost", "score", "--worth", "5", "--repeats", "max"
    cli("ingest", file, "--transpose", *flags)
    options = {"where": "score > 0", "cost": "score", "worth": 5, "transpose": True}
    matchbench.ingest_file(file, "again", **options)
    graph = matchbench.load_graph("plants")
    assert (graph, graph.values.tolist()) == (matchbench.load_graph("again"), [3, 2])
