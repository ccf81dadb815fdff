"""Charts of runs with a clock."""

import pandas as pd
import pytest

from matchbench.analysis.timeline import Timeline
from matchbench.reports.charts import service_charts
from matchbench.reports.charts.theme import SIZES


@pytest.mark.parametrize("size", SIZES)
def test_a_timeline_says_what_it_leaves_out_even_without_a_title(size):
    jobs = pd.DataFrame(
        [{"lane": "ann", "start": 0, "end": 5, "request": "a", "type": "", "wait": 0}]
    )
    lost = jobs[["start", "request", "type"]]
    found = Timeline("Nearest", False, ["ann"], jobs, jobs[:0], lost, ["the first 40 rows"])
    title = service_charts.timeline(found, "city", SIZES[size]).title
    lines = title["subtitle" if SIZES[size].titled else "text"]
    assert "Only the first 40 rows are shown." in " ".join(lines)
