"""Values, capacities and budgets, from files as people have them."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import edge_list, read, write
from hypothesis import given
from markets import markets

from matchbench import MatchbenchError
from matchbench.ingest.bipartition import random_bipartition
from matchbench.ingest.export import write_graph
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph

BIDS = "keyword,bidder,bid,cap\nshoes,ann,0.5,3\nhats,ann,2,\nhats,bob,1.25,7\n"
# Each has the edges 1-2 of weight 2.5 and 2-3 of weight 4, or with METIS' whole weights 2 and 4.
FORMATS = {
    "plain.txt": "1 2 2.5\n2 3 4\n",
    "sparse.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2.5D0\n3 2 4\n",
    "dense.mtx": "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2.5\n0\n0\n4\n0\n",
    "out.konect": "% sym posweighted\n% 2 3 3\n1 2 2.5\n2 3 4\n",
    "metis.graph": "3 2 1\n2 2\n1 2 3 4\n2 4\n",
    "dimacs.col": "p edge 3 2\ne 1 2 2.5\ne 2 3 4\n",
    "pajek.net": "*Vertices 3\n*Edges\n1 2 2.5\n2 3 4\n",
    "matrix.csv": ",1,2,3\n1,0,2.5,0\n2,2.5,0,4\n3,0,4,0\n",
    "g.gml": "graph [\nnode [ id 1 ] node [ id 2 ] node [ id 3 ]\n"
    "edge [ source 1 target 2 value 2.5 ] edge [ source 2 target 3 value 4 ] ]",
    "g.graphml": '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="w" for="edge" '
    'attr.name="weight" attr.type="double"/><graph edgedefault="undirected"><node id="1"/>'
    '<node id="2"/><node id="3"/><edge source="1" target="2"><data key="w">2.5</data></edge>'
    '<edge source="2" target="3"><data key="w">4</data></edge></graph></graphml>',
    "g.gexf": '<gexf xmlns="http://gexf.net/1.3"><graph><nodes><node id="1"/><node id="2"/>'
    '<node id="3"/></nodes><edges><edge source="1" target="2" weight="2.5"/>'
    '<edge source="2" target="3" weight="4"/></edges></graph></gexf>',
    "g.json": json.dumps(
        {
            "nodes": [{"id": k} for k in (1, 2, 3)],
            "links": [
                {"source": 1, "target": 2, "weight": 2.5},
                {"source": 2, "target": 3, "weight": 4},
            ],
        }
    ),
}


def valued(graph):
    ends = [(graph.online_labels[i], graph.offline_labels[j]) for i, j in edge_list(graph)]
    return dict(zip(ends, graph.values.tolist(), strict=True))


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_its_weights_only_when_asked(name):
    first = 2 if "metis" in name else 2.5
    expected = {("1", "2"): first, ("2", "1"): first, ("2", "3"): 4, ("3", "2"): 4}
    assert valued(read(FORMATS[name], name, value="weight").graph) == expected
    unasked = read(FORMATS[name], name)
    assert unasked.graph.is_plain
    assert any("--value" in note and "--supply" in note for note in unasked.notes)


def test_a_scipy_file_and_a_data_frame():
    scipy.sparse.save_npz("m.npz", scipy.sparse.csr_array([[0, 2.5, 1]]))
    assert read_graph("m.npz", ReadOptions(value=True)).graph.values.tolist() == [2.5, 1]
    frame = pd.DataFrame({"pay": [0.1, 1.234], "task": ["a", "b"], "worker": ["x", "x"]})
    supply = pd.DataFrame({"worker": ["x"], "capacity": [2]})
    graph = read_graph(frame, ReadOptions(value="pay", supply=supply)).graph
    assert (graph.values.tolist(), graph.capacities.tolist()) == ([0.1, 1.234], [2])


def test_room_from_a_number_or_from_any_of_a_vertexs_rows():
    graph = read(BIDS, value="bid", budget="cap").graph
    assert valued(graph) == {("shoes", "ann"): 0.5, ("hats", "ann"): 2, ("hats", "bob"): 1.25}
    assert graph.budgets.tolist() == [3, 7]
    assert read(BIDS, capacity="cap", columns="1,2").graph.capacities.tolist() == [3, 7]
    assert read(BIDS, capacity="4", columns="1,2").graph.capacities.tolist() == [4, 4]
    assert read(BIDS, value="3", budget=2.5, columns="1,2").graph.budgets.tolist() == [2.5, 2.5]


@pytest.mark.parametrize(
    "supply",
    [
        "bidder,budget,value\nbob,1200.5,2\nann,3,1\nzed,1,1\n",
        "Plan\n\nValue;Daily budget;;Who\n2;1.200,50 €;new;bob\n1;3,00 €;;ann\n1;1 €;;zed\n",
        'bidder\tBudget\tvalue\nann\t$3\t1\nzed\t$1\t1\nbob\t"$1,200.50"\t2\n'.encode("utf-16"),
    ],
)
def test_a_supply_table_whose_values_multiply_the_edges(supply):
    found = read(BIDS, value="bid", columns="1,2", supply=str(write("supply.csv", supply)))
    assert found.graph.budgets.tolist() == [3, 1200.5]
    assert valued(found.graph)["hats", "bob"] == 2.5
    assert any("Left out 1 row " in note and "'zed'" in note for note in found.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("u,i,v\na,x,1\nb,x,-2\n", {}, "line 3: a value is a number of at least 0, not '-2'"),
        ("u,i,v\na,x,1\nb,x,inf\n", {}, "line 3: a value is a number"),
        ("u,i,v\na,x,1\nb,x,\n", {}, "line 3: there is no value in 'v'"),
        ("u,i,v\na,x,1\nb,x,1\na,x,2\n", {}, "of 'a' and 'x' is given with the values 1 and 2"),
        ("u;i;v\na;x;1,200\nb;x;3\n", {}, "Pass --decimal point"),
        ("u,i,v,b\na,x,1,5\nb,x,1,6\n", {"budget": "b"}, "line 3: 'x' has the budget 6 here"),
        ("u,i,v,b\na,x,1,5\nb,y,1,\n", {"budget": "b"}, "no budget for 1 of the 'i' labels"),
        ("u,i,v,b\na,x,1,1.5\n", {"capacity": "b"}, "line 2: a capacity is a whole number"),
        ("u,i,v\na,x,1\n", {"capacity": "-1"}, "at least 0"),
        ("u,i,v\na,x,1\n", {"capacity": 1, "budget": 1}, "not both"),
        ("u,i,v\na,x,1\n", {"budget": "1,000"}, "as 1200 or 2.5"),
        ("u,i,v\na,x,$1\nb,x,2 €\n", {}, "Use one currency"),
        (
            "u,i,v\na,x,1\n",
            {"supply": "i,daily value,total value\nx,1,2\n"},
            "--supply-columns 'i,daily value'",
        ),
        ("u,i,w\na,x,1\n", {}, "Unknown column 'v'"),
        ("u,i,v\na,x,1\n", {"supply": "i,seats\nx,1\n"}, "--capacity 'seats'"),
        ("u,i,v\na,x,1\n", {"supply": "i,capacity\na,1\n"}, "--transpose"),
        ("u,i,v\na,x,1\n", {"supply": "i,capacity,budget\nx,1,2\n"}, "--budget 'budget'"),
        ("u,i,v\na,x,1\n", {"supply": "i,capacity\nx,1\n", "budget": 3}, "Leave out --budget"),
    ],
)
def test_bad_amounts(content, options, message):
    if "supply" in options:
        options = options | {"supply": str(write("supply.csv", options["supply"]))}
    with pytest.raises(MatchbenchError, match=message):
        read(content, "g.csv", value="v", header=True, **options)


def test_one_decimal_mark_holds_for_a_file():
    rows = "u\ti\tv\tb\na\tx\t{}\t1.200 EUR\na\ty\t2\t500 EUR\n"
    options = {"value": "v", "budget": "b", "header": True}
    assert read(rows.format("0,50"), **options).graph.budgets.tolist() == [1200, 500]
    assert read(rows.format("0.50"), **options).graph.budgets.tolist() == [1.2, 500]
    with pytest.raises(MatchbenchError, match="--decimal comma to read 1200"):
        read(rows.format("1"), **options)


@pytest.mark.parametrize(
    ("supply", "advice", "budgets"),
    [
        ("bidder;budget\nann;1.200\nbob;500\n", {"supply_decimal": "comma"}, [1200, 500]),
        ("bidder,budget_spent,limit\nann,1,4\nbob,2,5\n", {"budget": "limit"}, [4, 5]),
        ("lead,deputy,budget\nann,bob,4\nbob,ann,5\n", {"supply_columns": "deputy"}, [5, 4]),
    ],
)
def test_a_doubtful_supply_is_refused_with_advice_that_works(supply, advice, budgets):
    options = {"value": "bid", "columns": "1,2", "supply": str(write("supply.csv", supply))}
    [(flag, setting)] = advice.items()
    with pytest.raises(MatchbenchError, match=f"--{flag.replace('_', '-')} '?{setting}"):
        read(BIDS, **options)
    assert read(BIDS, **options, **advice).graph.budgets.tolist() == budgets


def test_bids_and_budgets_in_one_workbook_whose_other_values_count_only_if_named():
    with pd.ExcelWriter("book.xlsx") as book:
        pd.read_csv(io.StringIO(BIDS)).to_excel(book, sheet_name="Bids", index=False)
        purses = pd.DataFrame(
            {"bidder": ["ann", "bob"], "budget": [3, 7], "Contract value": [1, 9]}
        )
        purses.to_excel(book, sheet_name="Purses", index=False)
    options = ReadOptions(value="bid", sheet="Bids", supply="book.xlsx")
    with pytest.raises(MatchbenchError, match="--supply-sheet: Bids, Purses"):
        read_graph("book.xlsx", options)
    graph = read_graph("book.xlsx", options := replace(options, supply_sheet="Purses")).graph
    assert (graph.budgets.tolist(), valued(graph)["hats", "bob"]) == ([3, 7], 1.25)
    named = read_graph("book.xlsx", replace(options, supply_columns="bidder,Contract value")).graph
    assert valued(named)["hats", "bob"] == 11.25


def test_amounts_in_memory_go_by_label_and_keep_their_decimals():
    bids = pd.read_csv(io.StringIO(BIDS)).assign(bid=np.float32(0.1))
    graph = read_graph(bids, ReadOptions(value="bid", budget=pd.Series({"bob": 7, "ann": 3}))).graph
    assert (graph.values.tolist(), graph.budgets.tolist()) == ([0.1] * 3, [3, 7])
    assert graph.with_amounts(value=bids["bid"], budget={"bob": 7, "ann": 3}) == graph
    assert graph.with_amounts(budget=pd.Series([3, 7])) == graph
    with pytest.raises(MatchbenchError, match="'ann' has no capacity"):
        graph.with_amounts(capacity=pd.Series({"bob": 7, "cy": 3}))


def test_unused_bids_are_pointed_out_and_a_pivots_totals_are_no_vertices():
    notes = " ".join(read(BIDS, budget="cap").notes)
    assert "--value 'bid'" in notes
    assert "every match costs 1" in notes
    pivot = "Patient,North,South,Total\np1,3,0,3\np2,1,4,5\nTotal,4,4,8\n"
    expected = {("p1", "North"): 3, ("p2", "North"): 1, ("p2", "South"): 4}
    assert valued(read(pivot, value="weight").graph) == expected


def test_the_advice_on_a_supply_works_and_formats_without_weights_say_so():
    supply = str(write("supply.csv", "i,seats,budget\nx,4,2\n"))
    assert read("u,i\na,x\n", header=True, supply=supply, capacity="seats").graph.capacities == [4]
    with pytest.raises(MatchbenchError, match="no weights"):
        read("p edge 2 1\ne 1 2\n", value="weight")
    with pytest.raises(MatchbenchError, match="'1' and '2' has -1"):
        read("p edge 2 1\ne 1 2 -1\n", value="weight")


@given(markets(("capacity", "value", "budget")))
def test_an_export_reads_back_with_its_amounts(tmp_path, market):
    if (graph := market[0]).n_edges:
        for path in (tmp_path / "copy.csv", tmp_path / "copy.mtx"):
            path.unlink(missing_ok=True)
            write_graph(graph, path)
            assert read_graph(str(path), ReadOptions()).graph == graph


def test_a_random_bipartition_keeps_each_edges_value_and_each_vertexs_room():
    ring = "".join(f"{k} {(k + 1) % 12} {k + 1}\n" for k in range(12))
    graph = read(ring, value="weight", convert="random-bipartition").graph
    half = random_bipartition(
        graph.with_amounts(capacity=np.arange(12) + 2), np.random.default_rng(0)
    )
    assert half.n_edges
    assert valued(half).items() <= valued(graph).items()
    assert half.capacities.tolist() == [int(label) + 2 for label in half.offline_labels]
