"""A matrix is never taken for a list of edges, and its margins are no vertices."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from helpers import edge_text, labelled_edges, seeds, table, write
from hypothesis import given, settings

from matchbench import MatchbenchError
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph

TABLEAU = "plant,x,y,Supply / a,4,,10 / b,5,3,15 / Demand,8,7,"


@settings(max_examples=150)
@given(seeds)
def test_a_matrix_in_any_dress_is_read_or_its_reading_is_offered(advised, seed):
    rng = np.random.default_rng(seed)
    present = rng.random((rng.integers(4, 9), rng.integers(3, 7))) < 0.6
    present[0, :2] = present[1, 1:3] = False
    present[2] = True
    forms = [("1", "0"), ("x", ""), ("${}.50", ""), ("{}", "inf"), ("{}.5", "0"), ("{}0%", "-")]
    edge, gap = forms[rng.integers(len(forms))]
    cells = [[edge.format(rng.integers(1, 9)) if on else gap for on in row] for row in present]
    columns = [["Ann", "Bo", "Cy", "Di", "Ed", "Flo"], [f"w{k}" for k in range(6)]][seed % 2]
    columns, dress = (
        columns[: present.shape[1]],
        rng.choice(["plain", "twice", "bare", "margins", "names"]),
    )
    names = [str(k + 1) if dress == "bare" else f"r{k}" for k in range(len(cells))]
    rows = [["job", *columns], *([name, *row] for name, row in zip(names, cells, strict=True))]
    if dress == "twice":
        rows.append(rows[2])
    elif dress == "bare":
        rows = [row[1:] for row in rows]
    elif dress == "margins":
        rows = [
            [*row, "17" if at else str(rng.choice(["Total", "Supply"]))]
            for at, row in enumerate(rows)
        ]
        rows.append([str(rng.choice(["Budget", "Demand"])), *["20"] * len(columns), ""])
    elif dress == "names":
        rows = [[row[0], f"Mx {row[0]}" if at else "name", *row[1:]] for at, row in enumerate(rows)]
    expected = {(names[i], columns[j]) for i, j in zip(*np.nonzero(present), strict=True)}
    if dress == "bare" and not all(map(any, rows)):
        return  # a row with neither a label nor a cell is an empty line

    header = True if dress == "bare" else None

    def load(**options):
        with contextlib.suppress(*[MatchbenchError] if options else []):
            return labelled_edges(
                table(" / ".join(map(",".join, rows)), header=header, **options).graph
            )

    try:
        assert load() == expected
    except MatchbenchError:
        assert expected in advised(load).values()


def test_margins_give_capacities_to_either_side_or_stay_as_vertices():
    assert edge_text(table(TABLEAU).graph) == "a-x b-x b-y"
    assert table(TABLEAU, capacity="Demand").graph.capacities.tolist() == [8, 7]
    assert table(TABLEAU, budget="supply", transpose=True).graph.budgets.tolist() == [10, 15]
    assert table(TABLEAU, drop_rows="none").graph.online_labels == ("a", "b", "Demand")
    assert edge_text(table("agent,tech,supply / a,1,0 / b,0,1 / c,1,1").graph).count("supply") == 2


def test_named_rows_and_columns_are_left_out_and_can_still_pick_entries():
    text = "keyword,searches,x,y,z / a,1200,1.5,2, / b,300,0.25,,3 / note,see,the,other,sheet"
    options = {"drop_rows": ["note"], "drop_columns": "Searches"}
    assert edge_text(table(text, **options).graph) == "a-x a-y b-x b-z"
    found = table(text, **options, where="searches < 999 AND weight > 1", value="weight * searches")
    assert (edge_text(found.graph), found.graph.values.tolist()) == ("b-z", [900])
    with pytest.raises(MatchbenchError, match="Unknown row 'notes'"):
        table(text, drop_rows="notes", input_format="biadjacency")


def test_one_slip_is_not_taken_for_a_column_of_names():
    text = "zone,Al,Bo,Cy / a,#DIV/0!,,2 / b,0.25,3, / c,1.5,1,1"
    with pytest.raises(MatchbenchError, match=r"biadjacency  \(a matrix"):
        table(text)
    with pytest.raises(MatchbenchError, match="line 2: expected a number in the matrix"):
        table(text, input_format="biadjacency")


def test_columns_never_take_a_matrixs_cells_for_labels():
    text = "agent,x,y,z / a,1,0,1 / b,0,1,0"
    assert edge_text(table(text, columns="2,1").graph) == "x-a y-b z-a"
    assert edge_text(table(text, columns="agent,x,y").graph) == "a-x b-y"
    with pytest.raises(MatchbenchError, match="looks like a matrix"):
        table(text, columns="y,agent")
    with pytest.raises(MatchbenchError, match="looks like a matrix"):
        table("job,Al,Bo,Cy / a,5,2,3 / b,4,1,6", columns="2,1")


def test_rows_with_one_label_are_joined_only_if_alike_or_asked():
    text = ",x,y / a,1,0 / b,2,2 / a,3,4"
    with pytest.raises(MatchbenchError, match=r"line 4: .* not 'a'.*--repeats"):
        table(text)
    assert table(text, repeats="sum", value="weight").graph.values.tolist() == [4, 4, 2, 2]


def test_a_dense_numpy_matrix():
    np.save("m.npy", np.array([[0, 0.1, np.nan], [2, 0, 1]], np.float32))
    graph = read_graph("m.npy", ReadOptions(value=True)).graph
    assert (edge_text(graph), graph.values.tolist()) == ("1-2 2-1 2-3", [0.1, 2, 1])
    np.save("m.npy", np.eye(2, 3, dtype=bool))
    assert edge_text(read_graph("m.npy", ReadOptions()).graph) == "1-1 2-2"
    write("cut.npy", Path("m.npy").read_bytes()[:-2])
    np.save("objects.npy", np.array([[{}]]))
    np.save("flat.npy", np.arange(3))
    for name, message in (
        ("cut", "cut off"),
        ("objects", "no NumPy array of numbers"),
        ("flat", "two dim"),
    ):
        with pytest.raises(MatchbenchError, match=message):
            read_graph(f"{name}.npy", ReadOptions())


@pytest.mark.parametrize("text", ["9,2,7 / 6,4,3 / 5,8,1", "9,2,7,3 / 6,4,3,3 / 5,8,1,4"])
def test_a_small_grid_of_costs_is_not_taken_for_edges(advised, text):
    costs = {"cost": "weight", "worth": 10}
    readings = advised(lambda **options: table(text, **costs, **options).graph)
    cells = [int(cell) for row in text.split(" / ") for cell in row.split(",")]
    matrix = readings["--input-format biadjacency --no-row-labels"]
    assert matrix.values.tolist() == [10 - cell for cell in cells]
    # With no flags it reads as it always has.
    assert edge_text(table(text).graph) == edge_text(readings["--input-format edge-list"])
    assert "If this is a matrix" in " ".join(table(text).notes)


@pytest.mark.parametrize(
    "text",
    [
        "job,ann,bob / j1,9,2 / j2,6,4 / j3,5,8 / j4,7,6",
        "job,ann,bob,cy / j1,5 min,12 min,3 min / j2,7 min,2 min,9 min / j3,4 min,8 min,6 min",
        "job,ann,bob,cy / j1,1,3,2 / j2,4,1,999 / j3,1,2,M",
    ],
)
def test_a_likely_matrix_that_is_read_as_edges_says_how_to_read_it_as_one(text):
    assert "pass --input-format biadjacency" in " ".join(table(text).notes)
    with pytest.raises(MatchbenchError, match="pass --input-format biadjacency"):
        table(text, value="weight")
    assert "biadjacency" not in " ".join(table("job,room,hours / a,9,2 / b,6,4 / c,5,8").notes)


def test_cells_with_units_are_not_advised_to_be_left_out():
    with pytest.raises(MatchbenchError, match=r"with no unit, or as x where a match is allowed\.$"):
        table(",ann,bob / a,5 min,2 min / b,7 min,1 min", input_format="biadjacency")


def test_a_pivot_table_with_its_caption_and_subtotals():
    text = (
        "Count of id,Column Labels,, / Row Labels,x,y,Grand Total / a,1,,1 / b,2,4,6"
        " / Subtotal,3,4,7 / c,,2,2 / Grand Total,3,6,9"
    )
    assert edge_text(table(text).graph) == "a-x b-x b-y c-y"


def test_a_column_that_adds_up_the_others_shows_a_matrix(advised):
    text = "zone,p,q,Total trips / a,3,0,3 / b,2,4,6 / c,5,2,7"
    readings = advised(lambda **options: edge_text(table(text, **options).graph))
    assert readings["--input-format biadjacency --drop-columns 'Total trips'"] == (
        "a-p b-p b-q c-p c-q"
    )
    assert edge_text(table(text.replace(",7", ",8")).graph) == "a-3 b-2 c-5"


def test_a_vertex_that_may_be_a_margin_gets_a_note():
    text = ",x,y,Average / a,1,3,2 / North Total,1,3,2"
    notes = " ".join(table(text).notes)
    assert "--drop-columns 'Average'" in notes and "--drop-rows 'North Total'" in notes


def test_a_rota_in_words():
    text = "name,Mon,Tue / a,Available,Unavailable / b,Not available,Available / c,Available,"
    assert edge_text(table(text).graph) == "a-Mon b-Tue c-Mon"


@pytest.mark.parametrize("top", [",Mon,,Tue / name,am,pm,am,pm", ",pay,pay,pay,pay / cab,p,q,r,s"])
def test_two_rows_of_headings_are_named(top):
    with pytest.raises(MatchbenchError, match="two rows of headings"):
        table(f"{top} / a,1,0,1,1 / b,0,1,0,1", input_format="biadjacency")
