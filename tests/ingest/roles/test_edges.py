"""Which columns of a table make its edges."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from helpers import edge_text, labelled_edges, read, table

import matchbench
from matchbench import MatchbenchError
from matchbench.ingest import stored_graphs
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph
from matchbench.store import graphs
from matchbench.store.database import Database


def edges(reading):
    return edge_text(reading.graph)


SAME = "a1-x1 a1-x2 a2-x2 a3-x1"
SHAPES = {
    "a key first": "pair_id,wer,was / 1,a1,x1 / 2,a1,x2 / 3,a2,x2 / 4,a3,x1",
    "a filtered index": ",wer,was / 3,a1,x1 / 8,a1,x2 / 9,a2,x2 / 12,a3,x1",
    "an index saved twice": ",Unnamed: 0,user,item / 0,5,a1,x1 / 1,6,a1,x2 / 2,7,a2,x2 / 3,9,a3,x1",
    "default headings": ",0,1 / 0,a1,x1 / 1,a1,x2 / 2,a2,x2 / 3,a3,x1",
    "default headings alone": "0,1 / a1,x1 / a1,x2 / a2,x2 / a3,x1",
    "R's row names": '"V1" "V2" / "2" "a1" "x1" / "4" "a1" "x2" / "5" "a2" "x2" / "9" "a3" "x1"',
    "R's named rows": '"","wer","was" / "p","a1","x1" / "q","a1","x2" / "r","a2","x2" / '
    '"s","a3","x1"',
    "a date first": "Tag,wer,was / 1.3.2026,a1,x1 / 1.3.2026,a1,x2 / 2.3.2026,a2,x2 / "
    "2.3.2026,a3,x1",
    "no header, a date first": "2026-03-01,a1,x1 / 2026-03-01,a1,x2 / 2026-03-02,a2,x2 / "
    "2026-03-02,a3,x1",
    "a score between": "wer,Güte,was / a1,0.5,x1 / a1,1.5,x2 / a2,2,x2 / a3,1,x1",
    "an amount after": "wer,was,wieviel / a1,x1,4 / a1,x2,4 / a2,x2,7 / a3,x1,2",
    "a status first": "status,wer,was / new,a1,x1 / done,a1,x2 / new,a2,x2 / new,a3,x1",
    "ids and names": "user_id,user_name,item_id / a1,Al,x1 / a1,Al,x2 / a2,Bo,x2 / a3,Cy,x1",
    "a flag": "user,item,is_eligible / a1,x1,TRUE / a1,x2,TRUE / a2,x1,FALSE / a2,x2,TRUE / "
    "a3,x1,TRUE",
    "a flag in words": "user,item,status / a1,x1,eligible / a1,x2,eligible / "
    "a2,x1,not eligible / a2,x2,eligible / a3,x1,eligible",
    "blanks": "user,item / a1,x1 / a1,x2 / a2, / ,x1 / a2,x2 / a3,x1",
    "a row of totals": "user,item,n / a1,x1,2 / a1,x2,2 / a2,x2,2 / a3,x1,2 / Total,,8",
    "two colons": "a1::x1::5 / a1::x2::3 / a2::x2::1 / a3::x1::1",
    "ragged rows": "a1,x1,x2 / a2,x2 / a3,x1",
    "ragged rows, padded": "a1,x1,x2 / a2,x2, / a3,x1,",
    "ragged rows with a header": "user,items / a1,x1,x2 / a2,x2 / a3,x1",
    "colons": "a1: x1 x2 / a2: x2 / a3: x1",
    "colons and commas": "a1: x1, x2 / a2: x2 / a3: x1",
    "numbered choices": "student,first choice,second choice / a1,x1,x2 / a2,x2, / a3,x1,",
    "a list": "user,items / a1,x1|x2 / a2,x2 / a3,x1",
    "a list with commas": 'user,items / a1,"x1, x2" / a2,x2 / a3,x1',
    "a list with spaces": "user,items / a1,x1 x2 / a2,x2 / a3,x1",
    "a list of types": "users,item / a1;a3,x1 / a1;a2,x2",
    "Python's lists": "user,items / a1,\"['x1', 'x2']\" / a2,['x2'] / a3,['x1']",
    "NumPy's lists": "user,items / a1,['x1' 'x2'] / a2,['x2'] / a3,['x1']",
    "SQL's arrays": 'user,items / a1,"{x1,x2}" / a2,{x2} / a3,{x1}',
    "JSON's lists": '{"user": "a1", "items": ["x1", "x2"]} / {"user": "a2", "items": ["x2"]} / '
    '{"user": "a3", "items": ["x1"]}',
    "a JSON object": '{"a1": ["x1", "x2"], "a2": ["x2"], "a3": ["x1"]}',
    "a matrix of truths": "user,x1,x2 / a1,True,True / a2,False,True / a3,True,False",
    "a matrix of marks": "user,x1,x2 / a1,x,x / a2,,x / a3,x,",
    "a matrix of values": ",x1,x2 / a1,2.5,1 / a2,0,4 / a3,7,0",
}


@pytest.mark.parametrize("text", SHAPES.values(), ids=list(SHAPES))
def test_one_graph_in_many_shapes(text):
    reading = table(text)
    assert (edges(reading), reading.conversion) == (SAME, "none")
    assert reading.graph.n_online == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",uid,iid,rating / 0,1,7,5 / 1,1,8,3 / 2,2,7,4", "1-7 1-8 2-7"),
        ("Unnamed: 0,wer,was / 0,1,7 / 1,1,8 / 2,2,7", "1-7 1-8 2-7"),
        (",a,b,c / 0,1,0,0 / 1,0,1,1", "0-a 1-b 1-c"),
        ("worker,cook,driver,host / w,1,0,1 / v,0,1,0", "v-driver w-cook w-host"),
        ("who,7,8,9 / 1,0,2,0 / 2,3,0,4", "1-8 2-7 2-9"),
        ("1 7 8 9 / 2 7 / 3 8 9", "1-7 1-8 1-9 2-7 3-8 3-9"),
        ("user,item / 1,7 / 2,NA / 2,8", "1-7 2-8"),
        ("user,item,weight / a,x,0 / b,x,1 / b,y,1", "a-x b-x b-y"),
        ('paper,author / p,"Li, A." / q,"Li, B." / r,"Wu, A."', "p-Li, A. q-Li, B. r-Wu, A."),
        ("ad,keyword / p,red hat / p,red / r,hat", "p-red p-red hat r-hat"),
        ("user,item / a,é x / b,e\u0301\u00a0x", "a-é x b-é x"),
        ("(0, 1) (2, 3) {} / (0, 1) (4, 5) {}", "(0, 1)-(2, 3) (0, 1)-(4, 5)"),
        ("a::f,b::g / a::f,c::h", "a::f-b::g a::f-c::h"),
    ],
)
def test_look_alikes(text, expected):
    assert edges(table(text)) == expected


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (
            "order_id,customer,product / 1,a,x / 2,a,y / 3,b,x",
            {
                "--columns customer,product": "a-x a-y b-x",
                "--columns product,customer": "x-a x-b y-a",
                "--columns order_id,product": "1-x 2-y 3-x",
            },
        ),
        (
            "user,item,is blocked / a,x,yes / a,y,no",
            {
                "--only-if 'is blocked'": "a-x",
                "--only-if 'not:is blocked'": "a-y",
                "--only-if none": "a-x a-y",
            },
        ),
        ("user,item,not_eligible / a,x,1 / a,y,0 / b,y,1", {"--only-if not:not_eligible": "a-y"}),
        (
            "wer,p,q,r / a,3,2,4 / b,1,5,2",
            {"--input-format biadjacency": "a-p a-q a-r b-p b-q b-r"},
        ),
        (
            "1 7 8 / 2 9",
            {"--input-format adjacency-list": "1-7 1-8 2-9", "--columns 1,2": "1-7 2-9"},
        ),
        (
            "user,item / a,x;y / a,z / b,p;q;r",
            {
                "--list-separator semicolon": "a-x a-y a-z b-p b-q b-r",
                "--list-separator none": "a-x;y a-z b-p;q;r",
            },
        ),
        (
            "p,q,r / 1,0,1 / 0,1,0 / 1,0,0",
            {"--input-format biadjacency --no-row-labels": "1-p 1-r 2-q 3-p"},
        ),
        ("a,likes,x / a,likes,y / b,likes,x", {"--columns 1,3": "a-x a-y b-x"}),
        (
            "request,main,backup / a,x,y / b,y,z / c,x,z",
            {
                "--columns request,main,backup": "a-x a-y b-y b-z c-x c-z",
                "--columns request,main": "a-x b-y c-x",
            },
        ),
    ],
)
def test_two_readings_are_shown_and_each_can_be_had(advised, text, readings):
    def load(**options):
        try:
            return edges(table(text, **options))
        except MatchbenchError:
            if options.get("input_format") == "edge-list" or options.get("row_labels"):  # no fit
                return None
            raise

    assert readings.items() <= advised(load).items()


def test_familiar_headings_do_not_outweigh_the_data():
    rng = np.random.default_rng(0)
    who, what, few = (rng.integers(size, size=300) for size in (40, 60, 5))

    def sides(**columns):
        frame = pd.DataFrame({name: [f"{name}{k}" for k in ids] for name, ids in columns.items()})
        return read_graph(frame, ReadOptions()).headings

    assert sides(donor=who, kidney=what, hospital=few) == ("donor", "kidney")
    assert sides(region=few, worker=who, task=what % 9) == ("worker", "task")
    with pytest.raises(MatchbenchError, match="--columns user,lecture"):
        sides(user=who, school=who % 5, lecture=what)


def test_every_column_and_skipped_row_is_accounted_for():
    reading = table("id,user,item,ok,rating,note / 1,a,x,y,5, / 2,b,x,n,3,hi / 3,c,,y,1,")
    roles = [column["role"] for column in reading.columns]
    assert roles == ["ignored", "type", "offline vertex", "flag", "value", "ignored"]
    assert reading.graph.online_labels == ("a", "b", "c")
    notes = " ".join(reading.notes)
    assert "Left out 'id', 'note'" in notes
    assert "Ruled out 1 row where 'ok' is not true" in notes
    assert "Skipped 1 row with a blank cell, the first at line 4" in notes


# In seeds 95, 183, 248 and 378, dates stand in one of the first two columns.
@pytest.mark.parametrize("seed", [*range(100), 183, 248, 378])
def test_shuffled_renamed_and_added_columns_give_the_same_edges_or_name_the_flag(seed):
    rng = np.random.default_rng(seed)
    users, items = np.nonzero(rng.random((30, 20)) < 0.2)
    rows = len(users)
    ends = [["user", "item"], ["Kunde", "Ware"], ["uid", "iid"]][rng.integers(3)]
    columns = {ends[0]: [f"u{k}" for k in users], ends[1]: [f"i{k}" for k in items]}
    extras = {
        str(rng.choice(["id", "row_id", "lfd"])): np.arange(rows) + 1,
        str(rng.choice(["score", "Güte"])): rng.random(rows).round(2),
        str(rng.choice(["rating", "Sterne"])): rng.integers(1, 6, rows),
        str(rng.choice(["created", "Tag"])): [f"2026-03-{k % 28 + 1:02}" for k in range(rows)],
        str(rng.choice(["region", "Gebiet"])): rng.choice(["north", "south"], rows),
        "version": ["v2"] * rows,
    }
    columns |= {name: cells for name, cells in extras.items() if rng.random() < 0.4}
    frame = pd.DataFrame(columns).sample(frac=1, random_state=rng)[rng.permutation(list(columns))]
    expected = {*map(tuple, frame[[name for name in frame if name in ends]].to_numpy())}
    try:
        reading = read(frame.to_csv(index=bool(rng.integers(2)), sep=str(rng.choice([*",;\t"]))))
    except MatchbenchError as error:
        assert "--columns" in str(error)
        assert ends[0] != "user"
    else:
        is_flagged = ends[0] != "user" and "name the sides, as in --columns" in " ".join(
            reading.notes
        )
        assert labelled_edges(reading.graph) == expected or is_flagged


def test_data_frames_and_their_list_columns():
    frame = pd.DataFrame({"user": ["a1", "a2", "a3"], "items": [["x1", "x2"], ["x2"], ["x1"]]})
    frame.to_parquet("lists.parquet")
    long = frame.explode("items").astype("category")
    matrix = pd.read_csv(io.StringIO(",x1,x2\na1,1,1\na2,0,1\na3,1,0"), index_col=0)
    for source in ("lists.parquet", frame, frame.set_index("user"), long, pa.table(frame), matrix):
        assert edges(read_graph(source, ReadOptions())) == SAME


def test_a_dry_run_stores_nothing_and_a_graph_remembers_its_headings():
    frame = pd.DataFrame({"zone": ["a", "b"], "cab": ["x", "x"]})
    [summary], _ = stored_graphs.ingest_all(
        Database(), [frame], ReadOptions(dry_run=True), "g", False
    )
    assert (summary["status"], summary["edges"]) == ("not stored", 2)
    assert matchbench.list_graphs().empty
    stored_graphs.ingest_all(Database(), [frame], ReadOptions(), "g", False)
    assert graphs.load_named(Database(), "g").headings == ("zone", "cab")


@pytest.mark.parametrize(
    ("heading", "options", "said"),
    [
        ("capacity", {}, "--capacity 'capacity'."),
        ("cost", {}, "--cost 'cost', with --worth"),
        ("travel_km", {"value": "travel_km"}, "the greatest 'travel_km' is best"),
        ("cost_per_delivery", {"value": "3"}, "is best"),
        ("cost_per_click", {"value": "3"}, "as the value"),
        ("price", {}, "--value 'price'."),
    ],
)
def test_advice_on_a_column_of_amounts_suits_its_heading(heading, options, said):
    assert said in " ".join(
        table(f"zone,driver,{heading} / a,x,3 / a,y,4 / b,x,3", **options).notes
    )
