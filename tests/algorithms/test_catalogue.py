import pytest

import matchbench
from matchbench import MatchbenchError
from matchbench.algorithms.catalogue import select


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("feldman-g, RANKING", ["FeldmanEtAl(g)", "Ranking"]),
        ("feldmanetal(G),feldman-g", ["FeldmanEtAl(g)"]),
        ("brubach-g:lp=flow", ["BrubachEtAl(g):lp=flow"]),
        ("BrubachEtAl:lp=mip", ["BrubachEtAl"]),
        ("poissonocs:x=natural:samples=7", ["PoissonOCS:samples=7:x=natural"]),
    ],
)
def test_spellings(names, labels):
    assert [variant.label for variant in select(names)] == labels


def test_every_label_and_short_name_reads_back():
    listed = matchbench.list_algorithms()
    for column in ("name", "short_name"):
        assert [variant.label for variant in select(listed[column])] == list(listed["name"])
    assert len(select("paper")) == 14
    assert sum("lp=flow" in variant.label for variant in select("paper:lp=flow")) == 2
    assert listed.set_index("name").loc["LeastWanted", "proven_ratio"] == "none"


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("rankng", "Did you mean 'Ranking'.*Valid: FeldmanEtAl"),
        ("ranking-g", "Unknown algorithm"),
        ("brubach:lp=glpk", "Valid: mip, flow"),
        ("brubach:x=natural", "Unknown option of brubach"),
        ("manshadi:samples=0", "positive whole number"),
        ("balancedrule:tolerance=nan", "takes a number"),
        (" ,", "No algorithm"),
    ],
)
def test_mistakes(names, message):
    with pytest.raises(MatchbenchError, match=message):
        select(names)
