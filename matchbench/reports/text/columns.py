"""Columns of numbers as text, with the same decimals and the same unit all the way down."""

import math
from collections.abc import Sequence

Numbers = Sequence[float | None]

_SHARES = "share_served", "utilisation", "fraction_matched", "supply_used"
_MOST_DECIMALS = 6


def written(key: str, numbers: Numbers) -> list[str]:
    """Write one column of `ratios`. A missing number is left blank."""
    if key in _SHARES:
        return formatted(numbers, ".1%")
    if key in ("mean_wait", "p95_wait"):
        return _waits(numbers)
    if key.endswith("_ms"):
        quickest = min(filter(None, numbers), default=1)
        return formatted(numbers, f",.{min(decimals([quickest], 2), 3)}f")
    if key in ("value", "mean_cost"):
        return formatted(numbers, f",.{decimals(numbers, 4 if key == 'value' else 3)}f")
    return formatted(numbers, "," if key == "trials" else ".4f")


def formatted(numbers: Numbers, form: str, unit: str = "") -> list[str]:
    return ["" if each is None or math.isnan(each) else f"{each:{form}}{unit}" for each in numbers]


def ranges(lows: Sequence[str], highs: Sequence[str]) -> list[str]:
    return [low and f"{low} to {high}" for low, high in zip(lows, highs, strict=True)]


def decimals(numbers: Numbers, digits: int) -> int:
    """Count the decimals that give the largest of the numbers this many digits."""
    largest = max((abs(each) for each in numbers if each and math.isfinite(each)), default=1)
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), _MOST_DECIMALS)


def _waits(seconds: Numbers) -> list[str]:
    longest = max(filter(None, seconds), default=0)
    units = ((" h", 3600), (" min", 60))
    unit, size = next(((unit, size) for unit, size in units if longest >= 2 * size), (" s", 1))
    return formatted([None if each is None else each / size for each in seconds], ",.1f", unit)
