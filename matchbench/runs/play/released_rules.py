"""The rules by which runs stored in database formats 1 and 2 were played, and by which they resume.

Policies that those releases pickled follow them too. A log's flat forecast keeps SoftPrices'
earlier rule, which does better where rush hours go unforeseen.
"""

from matchbench.algorithms.protocol import Conventions
from matchbench.store.records import Point

FLAT_CONVENTIONS = Conventions(temper_prices=False)
FORMAT_2_CONVENTIONS = FLAT_CONVENTIONS._replace(step_by_arrivals=False, own_simplex=False)
_FORMAT_1_CONVENTIONS = FORMAT_2_CONVENTIONS._replace(
    serve_unplanned=False, round_rates=False, merge_long_horizons=False, sample_rare_types=False
)


def is_format_1(point: Point) -> bool:
    """Tell a point of format 1, which has no blocks: all its trials share one random plan."""
    return point.blocks is None


def conventions_of(point: Point, is_flat: bool = False) -> Conventions:
    if is_format_1(point):
        return _FORMAT_1_CONVENTIONS
    if point.before_format_3:
        return FORMAT_2_CONVENTIONS
    return FLAT_CONVENTIONS if is_flat else Conventions()
