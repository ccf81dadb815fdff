"""Edge lists, spreadsheets and matrices, as people save them."""

import codecs
from unittest import mock

import openpyxl
import pandas as pd
import pytest
from helpers import labelled_edges, read
from hypothesis import given, settings
from hypothesis import strategies as st

from matchbench import MatchbenchError
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph
from matchbench.ingest.tables import delimited, edge_columns

TABLE = 'user,item\nZoë,C#\n007,"Smith, J."\nNA,C#\nZoë,x y\n'
EDGES = {("Zoë", "C#"), ("007", "Smith, J."), ("NA", "C#"), ("Zoë", "x y")}
SAVED_AS = {
    "plain": TABLE,
    "bom": codecs.BOM_UTF8 + TABLE.encode(),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 without a mark": TABLE.encode("utf-16-be"),
    "utf-32": TABLE.encode("utf-32"),
    "cp1252": TABLE.encode("cp1252"),
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "empty rows": "\n,\n" + TABLE.replace("\n", "\n,\n\n"),
    "title": "Who wants what\n\n" + TABLE,
    "padded title": "Who wants what,\n,\n" + TABLE,
    "title with a comma": "Exported 1 May, 2020\n" + TABLE,
    "comments": "# made by hand\n" + TABLE + "# the end\n",
    "header case": TABLE.replace("user,item", "USER,Item"),
    "stray spaces": ' user , item \nZoë , C# \n 007, "Smith, J." \nNA,C#\n Zoë,x y \n',
    "semicolons": "sep=;\nuser;item\nZoë;C#\n007;Smith, J.\nNA;C#\nZoë;x y\n",
    "tabs": "user\titem\nZoë\tC#\n007\tSmith, J.\nNA\tC#\nZoë\tx y\n",
    "spaces": 'user item\nZoë C#\n007 "Smith, J."\nNA C#\nZoë "x y"\n',
    "index column": ',user,item\n0,Zoë,C#\n1,007,"Smith, J."\n2,NA,C#\n3,Zoë,x y\n',
    "more columns": 'id,rating,user,item\n1,5,Zoë,C#\n2,0,007,"Smith, J."\n3,,NA,C#\n4,1,Zoë,x y\n',
    "header again": TABLE + TABLE,
}


def pairs(text):
    return {tuple(pair.split("-")) for pair in text.split()}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=list(SAVED_AS))
def test_a_table_saved_another_way_gives_the_same_graph(content):
    reading = read(content)
    assert labelled_edges(reading.graph) == EDGES
    assert reading.graph == read(TABLE).graph
    assert reading.conversion == "none"


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 30\n30 1\n",
        "1\t2\n2 30\t0.5\n30  1\n",
        "1;2;0,5\n2;30;1,5\n30;1;2\n",
        "1 2 0,5\n2 30 1,5\n30 1 2,5\n",
        "1.0,2.0\n2.0,30.0\n30.0,1.0\n",
        "1.0e+00 2.0e+00\n2.0e+00 3.0e+01\n3.0e+01 1.0e+00\n",
        "1E+00,2E+00\n2E+00,3E+01\n3E+01,1E+00\n",
        "Who,Whom,Extent\nsource,target,weight\n1,2,1\n2,30,1\n30,1,1\n",
        "% a comment, with commas\n1 2 # first\n#7 8\n2 30\n30 1",
        "Source,Target,Weight\n1,2,1\n2,30,1\n30,1,1\n",
        "Weight,Target,Source\n9,2,1\n9,30,2\n9,1,30\n",
        "My network\nu v\n1 2\n2 30\n30 1\n",
        "node_1,node_2\n1,2\n2,30\n30,1\n",
        "1 2 {}\n2 30 {'weight': 3}\n30 1 {}\n",
        "3\n1 2\n2 30\n30 1\n",
    ],
)
def test_a_triangle_with_a_gap_in_its_ids(content):
    graph = read(content).graph
    assert graph.offline_labels == ("1", "2", "30")
    assert labelled_edges(graph) == pairs("1-2 2-1 2-30 30-2 30-1 1-30")


@pytest.mark.parametrize(
    ("content", "conversion", "edges"),
    [
        ("user_id,item_id\n1,1\n1,2\n2,1\n", "none", "1-1 1-2 2-1"),
        ("# user item\n1 1\n2 1\n", "none", "1-1 2-1"),
        ("Kunde;Ware\n1;1\n2;1\n", "none", "1-1 2-1"),
        ("a x\nb x\n", "none", "a-x b-x"),
        ("u1,i1\nu2,i2\n", "none", "u1-i1 u2-i2"),
        ("user_1,item_1\nuser_2,item_2\n", "none", "user_1-item_1 user_2-item_2"),
        ("tag,user\n#one,ann\n#two,bob\nold,bob\n", "none", "#one-ann #two-bob old-bob"),
        ("version,host\n1.0,a\n1.5,a\n", "none", "1.0-a 1.5-a"),
        ("employee,manager\nann,bob\nbob,cy\nx1,cy\n", None, None),
        ("from,to\n1,2\n2,3\n", "duplicate", "1-2 2-1 2-3 3-2"),
        ("# Directed graph\n1 2\n2 3\n", "duplicate", "1-2 2-3"),
        ("Source,Target,Type\na,b,Directed\nb,c,Directed\n", "duplicate", "a-b b-c"),
        (
            "cat dog\nbook movie\ndog owl\n",
            "duplicate",
            "cat-dog dog-cat book-movie movie-book dog-owl owl-dog",
        ),
        ("7 007\n007 7\n", "duplicate", "7-007 007-7"),
    ],
)
def test_sides_and_direction_come_from_the_file(content, conversion, edges):
    if conversion is None:
        assert read(content, header=True).conversion == "duplicate"
        return
    reading = read(content)
    assert (reading.conversion, labelled_edges(reading.graph)) == (conversion, pairs(edges))
    assert ("--convert random-bipartition" in " ".join(reading.notes)) == (conversion != "none")


@pytest.mark.parametrize(
    ("content", "flag", "options", "edges"),
    [
        (
            "ann,tea\nbob,jam\nbob,ale\n",
            "--no-header",
            {"header": False},
            "ann-tea bob-jam bob-ale",
        ),
        ("wer,was\nbob,jam\nbob,ale\n", "--header", {"header": True}, "bob-jam bob-ale"),
        ("3 2\n1 2\n2 3\n", "size line", {"header": True, "edges": "as-listed"}, "1-2 2-3"),
        ("a,x\n#b,x\na,y\n", "--no-comments", {"comments": False}, "a-x #b-x a-y"),
        ("a,x\n#b,x\na,y\n", "--comments", {"comments": True}, "a-x a-y"),
        ("a x\na New York\n", "--columns", {"columns": "1,2"}, "a-x a-New"),
        (
            "0 1 1\n1 0 0\n0 0 1\n0 0 0\n",
            "biadjacency",
            {"input_format": "biadjacency"},
            "1-2 1-3 2-1 3-3",
        ),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(content, flag, options, edges):
    with pytest.raises(MatchbenchError, match=flag):
        read(content)
    assert labelled_edges(read(content, **options).graph) == pairs(edges)


@pytest.mark.parametrize(
    ("content", "shape"),
    [
        ("5 5 2\n1 2\n2 3\n", (5, 5, 4)),
        ("2 6 3\n1 1\n1 2\n2 2\n", (2, 6, 3)),
        ("3 4\n1 2\n2 3\n1 3\n3 3\n", (3, 3, 7)),
        ("# Nodes: 6 Edges: 2\n0 1\n1 2\n", (6, 6, 4)),
        ("% 2 4\n1 2\n2 3\n", (4, 4, 4)),
        ("% 1999 2\n1 2\n2 30\n", (3, 3, 4)),
    ],
)
def test_a_size_line_is_no_edge_and_declared_vertices_stay(content, shape):
    graph = read(content).graph
    assert (graph.n_online, graph.n_offline, graph.n_edges) == shape


def test_the_summary_counts():
    reading = read("# Nodes: 5 Edges: 5\n1 2 0\n2 1 3\n1 2 1\n3 3 0.0\n2 3\n")
    assert reading.counts == {
        "repeated": 2,
        "loops": 1,
        "isolated": 2,
        "zeros": 2,
        "ignored_weights": 4,
    }


def test_what_is_guessed_is_said():
    assert "cp1252" in read(TABLE.encode("cp1252")).notes[0]
    assert read("user,item\nЖ,я\n".encode("cp1251"), encoding="cp1251").graph.online_labels == (
        "Ж",
    )
    assert "blank cell, the first at line 5" in " ".join(
        read("from,to\n1,2\n2,3\n3,4\n#N/A,4\n").notes
    )
    assert "total" in read(",a,b\nx,1,0\nTotal,1,0\n").notes[0]
    numbers = "".join(f"{k} {k + 1}\n" for k in range(9))
    assert "Line 10 has the text label 'Total'" in " ".join(read(numbers + "Total 9\n").notes)


@pytest.mark.parametrize(
    "content",
    [
        ",bee,fly,ant\nrose,2,0,0\niris,0,1,0\nfern,0,0,0\n",
        "Visits\nplant;bee;fly;ant\nrose;1;0;0\niris;0;1;0\nfern;0;0;0\n",
        '"bee" "fly" "ant"\n"rose" 2 0 0\n"iris" 0 1 0\n"fern" 0 NA 0\n',
        ",bee,fly,ant\nrose,x,,\niris,,x,\nfern,,,\n",
    ],
)
def test_labelled_matrices(content):
    graph = read(content).graph
    assert (graph.online_labels, graph.offline_labels) == (
        ("rose", "iris", "fern"),
        ("bee", "fly", "ant"),
    )
    assert labelled_edges(graph) == pairs("rose-bee iris-fly")


def test_workbooks_and_parquet_with_a_choice_of_columns():
    frame = pd.DataFrame({"day": ["x", "y"], "who": ["007", "NA"], "what": [1.0, 2.0]})
    frame.to_parquet("table.parquet")
    book = openpyxl.Workbook()
    for row in (["Report"], [], list(frame), *frame.to_numpy().tolist()):
        book.active.append([None, *row])
    book.save("table.xlsx")
    for name in ("table.parquet", "table.xlsx"):
        reading = read_graph(name, ReadOptions(columns="WHO,what"))
        assert labelled_edges(reading.graph) == pairs("007-1 NA-2")
        with pytest.raises(MatchbenchError, match="Valid: day, who, what"):
            read_graph(name, ReadOptions(columns="who,why"))
    book.create_sheet("Second").append([1, 2])
    book.save("table.xlsx")
    with pytest.raises(MatchbenchError, match="--sheet: Sheet, Second"):
        read_graph("table.xlsx", ReadOptions())
    assert read_graph("table.xlsx", ReadOptions(sheet="second")).graph.n_edges == 1


@settings(max_examples=200)
@given(
    st.sampled_from([" ", "\t", ",", ";", " , "]),
    st.sampled_from(["\n", "\r\n", " \n\n", "\r"]),
    st.lists(
        st.tuples(
            *[st.sampled_from(["0", "1", "12", "300"] * 8 + ["007", "2.0", "-1", "9" * 19, '"4"'])]
            * 2,
            st.sampled_from(["", "0", "-0.0e5", "1e-3", ".5", "x", "10"]),
        ),
        min_size=1,
        max_size=6,
    ),
)
def test_the_fast_path_reads_what_the_general_one_does(separator, newline, rows):
    content = "# note\nfrom" + separator + "to" + separator + "weight" + newline
    content += "".join(separator.join(filter(None, row)) + newline for row in rows)
    general = read(content, columns="1,2")
    with mock.patch.object(edge_columns, "FAST_PATH_BYTES", 0):
        assert read(content, columns="1,2") == general


@settings(max_examples=150)
@given(
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from(["\n", "\r\n", "\n\n", "\r", ",\n"]),
    st.lists(
        st.lists(
            st.sampled_from(
                ["a", "b", "é", "7"] * 6 + ["", " a", '"a,b"', ' "c"', '"x\ny"', "#t", 'a"b', '""']
            ),
            min_size=2,
            max_size=2,
        ),
        min_size=1,
        max_size=6,
    ),
)
def test_arrow_reads_what_splitting_rows_does(separator, newline, rows):
    def outcome():
        try:
            return read(content, delimiter=separator)
        except MatchbenchError as error:
            return str(error)

    content = newline.join(separator.join(row) for row in [["user", "item"], *rows])
    by_arrow = outcome()
    with mock.patch.object(delimited, "_by_arrow", return_value=None):
        assert outcome() == by_arrow


@pytest.mark.parametrize(
    "head",
    ["", "user item weight\n", "%%MatrixMarket matrix coordinate real general\n90000 9 30000\n"],
)
def test_a_large_plain_file_takes_the_fast_path(head):
    weight = "0." + "5" * 60  # so that few rows make 2 MB
    content = head + "".join(f"{k + 1} {k % 7 + 1} {weight}\n" for k in range(30_000))
    with (
        mock.patch("matchbench.ingest.tables.table.InputTable.load", side_effect=AssertionError),
        mock.patch(
            "matchbench.ingest.readers.declared_counts.read_entries", side_effect=AssertionError
        ),
    ):
        assert read(content, convert="none").graph.n_edges == 30_000
    with pytest.raises(MatchbenchError, match=f"line {30_001 + head.count(chr(10))}"):
        read(content + "5\n")
