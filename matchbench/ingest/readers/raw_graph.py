"""What a reader finds in a file, before any conversion."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from matchbench.ingest.options import ReadOptions
from matchbench.support.arrays import Floats, Ints

# The two usual reasons to see two sides.
SEPARATE_LABELS, SEPARATE_AXES = "its two columns share no label", "its rows and columns differ"


@dataclass(kw_only=True)
class RawGraph:
    """Entries (tail, head) as positions in `labels`, or heads in `offline_labels` if it is set."""

    format: str
    tails: Ints
    heads: Ints
    labels: Sequence[str]
    offline_labels: Sequence[str] | None = None
    two_sided: str | None = None  # how the file shows itself to be two-sided
    declares_vertices: bool = True  # otherwise a vertex exists only by being in an entry
    directed: bool | None = None  # None where the file does not say
    weights: int = 0  # entries that carry a value
    zeros: int = 0  # those whose value is zero
    values: Floats | None = None  # of the entries, if they are wanted; NaN where one has none
    rooms: tuple[str, dict[str, float]] | None = None  # capacity or budget, by offline label
    value_name: str | None = None  # what the file calls its values
    is_transposed: bool = False
    always_valued: bool = False  # an export, whose values are read without being asked for
    worths: Floats | None = None  # of the entries, where the values are costs
    currencies: list[str] = field(default_factory=list)  # that its amounts name
    attributes: dict[str, Any] = field(default_factory=dict)  # of the entries, as Arrow arrays
    listed: tuple[Ints, Ints] | None = None  # each side's vertices, where some are in no entry
    headings: tuple[str, str] | None = None  # of the online and the offline column
    columns: list[dict[str, Any]] = field(default_factory=list)  # the role of each
    notes: list[str] = field(default_factory=list)


def numbered(count: int, first: int = 1) -> list[str]:
    return list(map(str, range(first, first + count)))


def values_in(cells: Iterable[Any], options: ReadOptions) -> Floats | None:
    """Read a format's own weights, if a value or a condition needs them."""
    return np.fromiter(map(as_amount, cells), np.float64) if options.needs_weights else None


def as_amount(cell: Any) -> float:
    """Read a number, also in Fortran's form 1.5D+02. Anything else gives NaN."""
    try:
        return float(cell.lower().replace("d", "e") if isinstance(cell, str) else cell)
    except (TypeError, ValueError):
        return np.nan
