"""Write orders.csv and couriers.csv: two made-up weeks of deliveries, for docs/two-tables.md.

Bulky orders pay best, and only some couriers can carry them. So it matters who takes the food.
"""

import numpy as np
import pandas as pd

rng = np.random.default_rng(0)
CENTRES = {"north": (52.52, 13.40), "south": (52.51, 13.41)}
SHIFTS = [("10:00", "16:00"), ("16:00", "23:00")]
DAYS, ORDERS, COURIERS = 14, 1260, 12


def places(count: int) -> pd.DataFrame:
    zones = rng.choice(list(CENTRES), count)
    spread = rng.normal(0, [0.006, 0.01], (count, 2))
    lat, lon = (np.array([CENTRES[zone] for zone in zones]) + spread).round(5).T
    return pd.DataFrame({"zone": zones, "lat": lat, "lon": lon})


is_lunch = rng.random(ORDERS) < 0.45
hours = np.where(is_lunch, rng.normal(12.8, 1.1, ORDERS), rng.normal(19.3, 1.5, ORDERS))
seconds = np.sort(rng.integers(DAYS, size=ORDERS) * 86_400 + (hours.clip(9, 23.9) * 3600).round())
orders = places(ORDERS)
orders.insert(0, "order_id", np.arange(ORDERS) + 10_001)
orders.insert(1, "created_at", pd.Timestamp("2025-03-03") + pd.to_timedelta(seconds, "s"))
orders["skill"] = rng.choice(["food", "bulky"], ORDERS, p=[0.8, 0.2])
orders["duration_min"] = (12 + rng.gamma(3, 6, ORDERS)).round(1)
orders["fee_eur"] = (
    rng.lognormal(1.4, 0.3, ORDERS) * np.where(orders["skill"] == "bulky", 5, 1)
).round(2)
orders.to_csv("orders.csv", index=False)

couriers = places(COURIERS).drop(columns="zone")
couriers.insert(0, "courier_id", [f"c{j}" for j in range(COURIERS)])
couriers["skills"] = ["food;bulky" if j < COURIERS / 3 else "food" for j in range(COURIERS)]
couriers[["shift_start", "shift_end"]] = [SHIFTS[j % 2] for j in range(COURIERS)]
couriers.to_csv("couriers.csv", index=False)
