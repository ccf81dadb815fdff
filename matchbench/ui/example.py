"""Made-up repair jobs and technicians, with which a newcomer can try the guided path."""

import io
from functools import cache

import numpy as np
import pandas as pd

from matchbench.ingest.scenarios.definition import REQUESTS, RESOURCES

# What the form cannot guess from the headings, by the name of its field.
ANSWERS = {"requests.patience": "30 minutes", "radius": 8.0}
_DAYS, _JOBS, _TECHNICIANS = 15, 1200, 12
_USUAL_PRICES = {"locks": 60, "plumbing": 90, "heating": 180}


class ExampleFile(io.BytesIO):
    """A table that stands in for an upload."""

    def __init__(self, name: str, rows: pd.DataFrame) -> None:
        super().__init__(rows.to_csv(index=False).encode())
        self.name = self.file_id = name


@cache
def example_files() -> dict[str, ExampleFile]:
    """Make the two tables, by the section of a scenario that each is for."""
    rng = np.random.default_rng(0)

    def addresses(count: int) -> dict[str, np.ndarray]:
        return {
            "lat": rng.normal(48.14, 0.025, count).round(4),
            "lon": rng.normal(11.58, 0.035, count).round(4),
        }

    minutes = rng.integers(_DAYS, size=_JOBS) * 1440 + rng.triangular(480, 600, 1080, _JOBS) // 1
    trades = pd.Series(rng.choice(list(_USUAL_PRICES), _JOBS, p=[0.45, 0.35, 0.2]))
    jobs = {
        "job_id": np.arange(_JOBS) + 5001,
        "received_at": pd.Timestamp("2025-09-01") + pd.to_timedelta(np.sort(minutes), "min"),
        "skill": trades,
        **addresses(_JOBS),
        "duration_min": rng.integers(40, 120, _JOBS),
        "price": (trades.map(_USUAL_PRICES) * rng.uniform(0.7, 1.3, _JOBS)).round(),
    }
    technicians = {
        "technician_id": [f"T{number + 1:02}" for number in range(_TECHNICIANS)],
        "skills": np.resize(["locks; plumbing", "locks; plumbing; heating", "locks"], _TECHNICIANS),
        **addresses(_TECHNICIANS),
        "shift_start": np.resize(["08:00", "10:00"], _TECHNICIANS),
        "shift_end": np.resize(["16:00", "18:30"], _TECHNICIANS),
    }
    return {
        REQUESTS: ExampleFile("jobs.csv", pd.DataFrame(jobs)),
        RESOURCES: ExampleFile("technicians.csv", pd.DataFrame(technicians)),
    }
