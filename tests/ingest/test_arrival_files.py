import json
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from helpers import seeds, write
from hypothesis import given, settings

from matchbench import MatchbenchError, TypeGraph
from matchbench.ingest.arrival_files import load_log, load_rates
from matchbench.ingest.options import ArrivalFileOptions

LABELS = ["a", "b", "New York", "007", "7", "юг", "1", "2", "3"]
GRAPH = TypeGraph.from_pairs((label, "x") for label in LABELS)


def file(content):
    return write("file", content.replace(" / ", "\n") if isinstance(content, str) else content)


def arrivals(source, headings=(), **options):
    log = load_log(source, GRAPH, headings, ArrivalFileOptions(**options))
    return " ".join([*LABELS, "?"][at] for at in log.types)


def rates(source, **options):
    found = load_rates(source, GRAPH, (), ArrivalFileOptions(**options)).rates
    return {label: rate for label, rate in zip(LABELS, found, strict=True) if rate}


@pytest.mark.parametrize(
    "content",
    [
        "New York / 007 / zz / 7",
        "type / New York /  / 007 / zz / 7.0",
        "# exported / Requests /  / kind / New\u00a0York / 007 / zz / 7",
        "when,type / 4,7 / 1,New York / 3,zz / 2,007",
        "My log / Type;Timestamp;Price / 7;10;1 / New York;1,5;1 / 007;2;1 / zz;2;1",
        "2026-01-02,7 / 2026-01-01T10+09,New York / 2026-01-01 02:00,007 / 2026-01-01 03:00,zz",
        "id,type\n1,New York\n2,007\n3,zz\n4,7\n".encode("utf-16"),
        ",0 / 0,New York / 1,007 / 2,zz / 3,7",
        '"zone" / "1" "New York" / "2" "007" / "3" "zz" / "7" "7"',
        "type,wait_time / New York,9 / 007,3 / zz,5 / 7,1",
        "type,duration / New York,00:09 / 007,00:03 / zz,00:05 / 7,00:01",
        "ts,type / 1,New York / ,a / 2,007 / 3, / 4,zz / 5,7",
        '{"t":2,"k":7} / {"t":0,"k":"New York"} / {"t":1,"k":"007"} / {"t":1,"k":"zz"}',
    ],
)
def test_logs_as_people_save_them(content):
    assert arrivals(file(content)) == "New York 007 ? 7"


def test_an_unknown_first_label_of_a_log_is_not_dropped_in_silence():
    for content in ("zz / a / a", "zz,north / a,south / a,north"):
        assert arrivals(file(content)) == "? a a"


def test_logs_in_memory():
    frame = pd.DataFrame({"seen": pd.to_datetime(["2026-03-02", "2026-03-01"]), "y": [7, "007"]})
    text = frame.astype({"y": str})
    series = text.set_index("seen")["y"]
    labels = ["007", 7], np.array(["007", "7"]), iter(["007", "7"]), pd.Series(["007", "7"])
    for source in (frame, pa.table(text), series, frame.to_dict("records"), *labels):
        assert arrivals(source) == "007 7"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("date,type,count / 2026-03-02,a,2 / 2026-03-01,b,1 / 2026-03-03,b,0", "b a a"),
        ("date,type,count / day,name,pieces / 2026-03-02,a,2 / 2026-03-03,b,1", "a a b"),
        ("date,type,n / 2026-03-02,1,3 / 2026-03-01,2,1", "2 1 1 1"),
        ("date,type,passenger_count / 2026-03-02,1,3 / 2026-03-01,2,2", "2 1"),
        ('type,arrivals / a,"1,001"', " ".join("a" * 1001)),
    ],
    ids=["count", "units", "n", "passengers", "thousands"],
)
def test_logs_with_a_count(content, expected):
    assert arrivals(file(content)) == expected


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        (
            "von,nach,ts / a,b,2 / b,a,1",
            {"--log-columns 'von'": "b a", "--log-columns 'nach'": "a b"},
        ),
        (
            "type,seen,paid / a,2026-03-01,2026-03-09 / b,2026-03-02,2026-03-05",
            {
                "--log-columns type,seen": "a b",
                "--log-columns type,paid": "b a",
                "--log-columns type,none": "a b",
            },
        ),
        (
            "a 1770000009 / b 1770000001",
            {"--log-columns 1,2": "b a", "--log-columns 1,none": "a b"},
        ),
        ("type,time / a,23:50 / a,23:55 / b,00:10", {"--log-columns type,none": "a a b"}),
        (
            "date,type,orders / 2026-03-01,a,2 / 2026-03-01,b,1",
            {"--log-count 'orders'": "a a b", "--log-count none": "a b"},
        ),
    ],
)
def test_two_readings_of_a_log_are_shown_and_each_can_be_had(advised, content, readings):
    assert readings.items() <= advised(partial(arrivals, file(content))).items()


def test_a_vendors_id_is_not_taken_for_zones_that_are_unknown_at_first_or_throughout():
    graph = TypeGraph.from_pairs((k, "x") for k in range(40))
    frame = pd.DataFrame({"vendor": [1, 2] * 500, "area": [99] * 420 + [*range(20)] * 29})
    assert load_log(frame, graph, (), ArrivalFileOptions()).types[-1] == 19
    with pytest.raises(MatchbenchError, match="--log-columns 'area'"):
        load_log(frame[:420], graph, (), ArrivalFileOptions())


def test_the_graphs_heading_settles_a_tie():
    assert arrivals(file("von,nach / a,b / b,b"), headings=("Nach", "cab")) == "b b"


def test_a_log_accounts_for_every_column():
    content = "id,at,type,fare / 1,2026-03-02,a,2.5 / 2,2026-03-01,zz,3.5 / 3,,a,1"
    log = load_log(file(content), GRAPH, (), ArrivalFileOptions())
    reading = json.loads(json.dumps(log.reading))
    assert [c["role"] for c in reading["columns"]] == ["ignored", "time", "type", "ignored"]
    assert (reading["ordered_by"], reading["blank_rows"], reading["unknown_rows"]) == (["at"], 1, 1)
    assert "'at' as the time, which orders the log. Left out 'id', 'fare'" in log.notes[0]
    assert "No column orders" in load_log(["a"], GRAPH, (), ArrivalFileOptions()).notes[0]


@settings(max_examples=60)
@given(seeds)
def test_a_taxi_log_gives_its_zones_in_order_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    graph, rows = TypeGraph.from_pairs((k, "x") for k in range(1, 61)), int(rng.choice([50, 600]))
    start = pd.Timestamp("2026-03-10") + pd.to_timedelta(np.arange(rows) * 170, unit="min")
    pattern = str(rng.choice(["%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M"]))
    zones = rng.integers(1, 61, rows)
    end = start + pd.to_timedelta(rng.integers(1, 900, rows), unit="min")
    columns = {
        str(rng.choice(["zone", "PULocationID", "Gebiet"])): zones,
        str(rng.choice(["tpep_pickup_datetime", "Beginn"])): start.strftime(pattern),
    }
    extras = {
        "VendorID": rng.integers(1, 3, rows),
        "passenger_count": rng.integers(1, 7, rows),
        "trip_id": np.arange(rows) + 1,
        "DOLocationID": rng.integers(1, 61, rows),
        "tpep_dropoff_datetime": end.strftime(pattern),
        "trip_time": rng.integers(1, 60, rows),
        "fare": rng.integers(5, 60, rows),
        "store_and_fwd_flag": rng.choice(["Y", "N"], rows),
    }
    is_plain = "zone" in columns
    columns |= {name: cells for name, cells in extras.items() if rng.random() < 0.5}
    frame = pd.DataFrame(columns).sample(frac=1, random_state=rng)[rng.permutation(list(columns))]
    try:
        source = file(frame.to_csv(index=bool(rng.integers(2))))
        log = load_log(source, graph, ("zone", "cab"), ArrivalFileOptions())
    except MatchbenchError as error:
        assert "--log-columns" in str(error)
        assert not is_plain
    else:
        assert (log.types + 1).tolist() == zones.tolist()
        assert log.times.tolist() == list(start)


@pytest.mark.parametrize("kind", ["log", "rates"])
def test_messages_name_the_files_own_flags(kind):
    def load(source, **options):
        given = ArrivalFileOptions(**{f"{kind}_{name}": value for name, value in options.items()})
        return (load_log if kind == "log" else load_rates)(source, GRAPH, (), given)

    def has_south(found):
        return found.types.tolist()[-1] == 5 if kind == "log" else found.rates[5] == 1

    text = "type,count\na,1\nюг,1\n"
    assert f"--{kind}-encoding" in load(file(text.encode("cp1251"))).notes[0]
    assert has_south(load(file(text.encode("cp1251")), encoding="cp1251"))
    with pd.ExcelWriter("book.xlsx") as book, zipfile.ZipFile("both.zip", "w") as archive:
        for name in ("one", "two"):
            pd.read_csv(file(text)).to_excel(book, sheet_name=name, index=False)
            archive.writestr(name, text)
    for source, option in ("book.xlsx", "sheet"), ("both.zip", "member"):
        with pytest.raises(MatchbenchError, match=f"--{kind}-{option}: one, two"):
            load(source)
        assert has_south(load(source, **{option: "two"}))
    assert has_south(load(file(text.replace(",", "~")), delimiter="~"))


@pytest.mark.parametrize(
    "content",
    [
        "a 1200 / 007 0.5",
        "Type;Rate / a;1.200 / 007;0,5",
        "Type;Rate / a;1 200 / 007;0,5 / b;",
        'type,rate / a,"1,200" / 007,0.5',
        "Forecast /  / rate,note,type / 1.2e3,x,a / .5,y,007",
        ",Gebiet,erwartet / 0,a,1200 / 1,007,0.5",
        '{"a": 1200, "007": 0.5}',
    ],
)
def test_rates_as_people_save_them(content):
    assert rates(file(content)) == {"a": 1200, "007": 0.5}


def test_rates_in_memory():
    counts = pd.Series([7, 7, 1]).value_counts()
    for source in (counts, counts.to_dict(), counts.reset_index(), pd.Series({7: 2, 1: 1})):
        assert rates(source) == {"7": 2, "1": 1}
    assert rates({"zz": 1, 1: 7}) == {"1": 7}


def test_rates_that_are_labels_too(advised):
    assert rates(file("rate,zone / 3,1 / 1,2")) == {"1": 3, "2": 1}
    assert advised(partial(rates, file("p,q / 3,1 / 1,2"))) == {
        "--rates-columns p,q": {"3": 1, "1": 2},
        "--rates-columns q,p": {"1": 3, "2": 1},
    }


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.200", 1.2, 1200), ("1,200", 1200, 1.2)])
def test_a_mark_that_may_be_for_thousands(cell, point, comma):
    source = file(f"type;rate / a;{cell}")
    with pytest.raises(MatchbenchError, match=r"line 2: .*decimals or thousands.*--rates-decimal"):
        rates(source)
    assert [rates(source, rates_decimal=m)["a"] for m in ("point", "comma")] == [point, comma]


@pytest.mark.parametrize(
    ("load", "content", "message"),
    [
        (rates, "type,rate / a,-1", "line 2: a rate"),
        (rates, "type,rate / a,1 / b,many", "line 3: a rate"),
        (rates, "type,rate / a,1 / a,2", "line 3: 'a' already"),
        (rates, "type,rate / a,1 / 7,2 / b,2,5", "line 4: .* more cells"),
        (rates, "type,rate / a,1,5 / b,2,5", "line 2: .* more cells"),
        (rates, "type,rate / z,1", "'z'.*None of the dataset's types"),
        (rates, "", "no rows"),
        (arrivals, "type,count / a,1.5", "line 2: a count"),
        (arrivals, "type,count / a,1e15", "over the limit"),
    ],
)
def test_bad_arrival_files(load, content, message):
    with pytest.raises(MatchbenchError, match=message):
        load(file(content))
