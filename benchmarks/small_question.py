"""How long a user waits for the answer to a small question, beside an earlier release."""

import os
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import ROOT, SECOND_RELEASE, Rows, second_release, seconds

_TURNS = 9


def traffic_guide(folder: Path) -> Rows:
    """Time the traffic guide's `choose` and the second release's in turns, on all cores."""
    before, now = _Guide(second_release(folder), folder / "before"), _Guide(ROOT, folder / "now")
    turns = [(seconds(before.choose), seconds(now.choose)) for _ in range(_TURNS)]
    shares = [new / old for old, new in turns]
    yield {
        f"{SECOND_RELEASE} (s)": statistics.median(old for old, _ in turns),
        "Now (s)": statistics.median(new for _, new in turns),
        "Median share": statistics.median(shares),
        "Range": f"{min(shares):.2f} to {max(shares):.2f}",
    }


class _Guide:
    """Follows the guide with one version of the code, and compiles all that it needs."""

    def __init__(self, code: Path, folder: Path) -> None:
        folder.mkdir()
        environment = os.environ | {"PYTHONPATH": str(code), "PYTHONDONTWRITEBYTECODE": ""}
        self._run = partial(
            subprocess.run, cwd=folder, env=environment, check=True, capture_output=True
        )
        self._run([sys.executable, ROOT / "examples" / "make_traffic.py"])
        self._command("ingest", "eligibility.csv", "--name=city")
        for _ in range(2):
            self.choose()

    def choose(self) -> None:
        self._command("choose", "city", "--log=log.csv", "--window=1d")

    def _command(self, *arguments: str) -> None:
        self._run([sys.executable, "-m", "matchbench", *arguments])
