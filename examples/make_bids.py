"""Write made-up bids, budgets and two weeks of searches, for docs/bids-and-budgets.md."""

import csv
import random
from datetime import datetime, timedelta
from pathlib import Path

rng = random.Random(0)
keywords = [f"keyword-{i}" for i in range(30)]
advertisers = [f"advertiser-{j}" for j in range(12)]


def write(name, heading, rows):
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows([heading, *rows])


bids = [
    (keyword, advertiser, f"{0.05 + rng.lognormvariate(-1, 0.6):.2f}")
    for keyword in keywords
    for advertiser in rng.sample(advertisers, rng.randint(2, 5))
]
write("bids.csv", ["keyword", "advertiser", "dollars"], bids)
write("budgets.csv", ["advertiser", "budget"], [(name, rng.randint(5, 30)) for name in advertisers])

popularity, searches = [rng.lognormvariate(0, 0.8) for _ in keywords], []
for day in range(14):
    for keyword in rng.choices(keywords, popularity, k=rng.randint(350, 450)):
        searches.append((datetime(2026, 1, 5) + timedelta(day, rng.randrange(86_400)), keyword))
write("searches.csv", ["time", "keyword"], sorted(searches))
