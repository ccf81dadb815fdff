"""Foresight against the best published online algorithm, in the same run."""

from pathlib import Path
from typing import Any

import matchbench
from benchmarks.measuring import DATA, Rows
from matchbench.algorithms.catalogue import LATER, PAPER, forms

_OURS = ["LeastWanted", "Lookahead", "Foresight"]
# A (g) form is never behind its plain form, so the plain ones are left out.
_PUBLISHED = [
    variant.label
    for variant in forms([*PAPER, *LATER])
    if variant.algorithm.online and variant.greedy == variant.algorithm.can_pass
]
_FAMILIES: list[tuple[str, dict[str, Any], int]] = [
    *((name, {}, 200) for name in ("ut", "mh", "fh")),
    *((name, {}, 20) for name in ("fewg", "manyg", "hexa", "zipf")),
    ("rope", {"links": "both,forward"}, 20),
    ("erdos-renyi", {"c": "1.9,4.9,14.9"}, 20),
    ("left-regular", {"d": "2,5,30"}, 20),
    ("right-regular", {"d": "2,5"}, 20),
    ("molloy-reed", {"tau": 0.5, "kappa": "11,41"}, 20),
    ("molloy-reed", {"tau": "1,2", "kappa": 96}, 20),
    ("preferential-attachment", {"c": "2.1,8.1,14.9"}, 20),
]


def policies(folder: Path) -> Rows:
    db, real = folder / "policies.duckdb", []
    for file in sorted(DATA.glob("*.txt")):
        for convert, trials in ("duplicate", 40), ("random-bipartition", 20):
            name = f"{file.stem.partition('-')[2]} {convert}"
            matchbench.ingest_file(file, name, convert=convert, edges="as-listed", db=db)
            real.append((name, dict[str, Any](), trials))
    if not real:
        print(f"The real graphs are left out: {DATA} is missing.\n")
    for target, params, trials in real + _FAMILIES:
        frame = matchbench.run(
            target,
            params=params,
            algorithms=_OURS + _PUBLISHED,
            trials=trials,
            progress=False,
            db=db,
        )
        for _, point in frame.groupby("point"):
            ratio = point.set_index("algorithm")["ratio"]
            best = ratio[_PUBLISHED].idxmax()
            setting = [f"{k}={v}" for k, v in point["params"].iloc[0].items() if k != "n"]
            yield {
                "Graph": " ".join([target, *setting]),
                "Best published": f"{ratio[best]:.3f} {best}",
                **{name: f"{ratio[name]:.3f}" for name in _OURS},
                "Lead": f"{ratio['Foresight'] - ratio[best]:+.3f}",
            }
