"""Pouring an amount onto the lowest of some levels."""

import numpy as np

from matchbench.graph import Floats
from matchbench.kernels import kernel


@kernel
def water_line(levels: Floats, amount: float) -> float:
    """The height at which Σ max(height - level, 0) equals the amount; infinite levels stay dry."""
    line = np.inf
    while True:
        total, wet = amount, 0
        for level in levels:
            if level < line:
                total += level
                wet += 1
        if wet == 0 or total / wet >= line:
            return line
        line = total / wet
