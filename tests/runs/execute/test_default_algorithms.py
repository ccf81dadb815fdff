import pytest

from matchbench.algorithms.size import Size
from matchbench.runs.arrivals.models import ArrivalModel
from matchbench.runs.execute.default_algorithms import default_algorithms
from matchbench.runs.play.job import Job
from matchbench.runs.plugins import load_plugins


@pytest.mark.parametrize(
    ("edges", "types", "is_slow"),
    [(10**5, 10**4, False), (10**6, 1000, False), (10**6, 10**5, True)],
)
def test_the_fluid_plans_are_left_out_of_a_large_market_with_a_note(edges, types, is_slow):
    job, size = Job(0, None, load_plugins([])), Size(edges, edges, types, types, types)
    listed = default_algorithms(job, ArrivalModel("iid"), size, {"value"}, choosing=True)
    assert "SoftPrices" in listed
    for name in ("SuggestedMatching", "StaticPrices"):
        assert (name not in listed) == (name in " ".join(job.notes)) == is_slow
