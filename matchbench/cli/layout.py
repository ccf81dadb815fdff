"""Laying out tables and prose for a terminal."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterator
from datetime import datetime
from itertools import zip_longest
from typing import Any

from matchbench.support.table import Table, params_text

WIDEST_PROSE = 100
_NARROWEST_WRAP, _USUAL_WIDTH = 20, 80


class Rounded(str):
    """A number that is already text, and still aligns as one."""


def screen_width(usual: int = _USUAL_WIDTH) -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else usual


def wrapped(line: str) -> str:
    """Wrap a line of prose or an item of a list, but only on a terminal."""
    width = min(screen_width(), WIDEST_PROSE) if sys.stdout.isatty() else sys.maxsize
    indent = "  " if line.startswith("- ") else ""
    return textwrap.fill(printable(line), width, subsequent_indent=indent, break_on_hyphens=False)


def aligned(table: Table, room: int) -> str:
    """Lay out a table, cutting nothing: prose wraps, and columns that do not fit go on below."""
    cells = [[_text(value) for value in row] for row in (table.columns, *table.rows)]
    numeric = [any(_is_number(row[at]) for row in table.rows) for at in range(len(table.columns))]
    columns = list(zip(*cells, strict=True))
    widths = [max(map(len, column)) for column in columns]
    least = [
        max(_NARROWEST_WRAP, *(len(word) for cell in column for word in cell.split() or [""]))
        for column in columns
    ]
    least = [*widths[:1], *map(min, least[1:], widths[1:])]
    groups = [[0]]
    for at in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(least[each] + 2 for each in (*groups[-1], at)) - 2 > room:
            groups.append([0])
        groups[-1].append(at)
    blocks = []
    for group in groups:
        while sum(widths[at] + 2 for at in group) - 2 > room and (
            loose := [at for at in group if widths[at] > least[at]]
        ):
            widths[max(loose, key=widths.__getitem__)] -= 1
        head, *body = ([row[at] for at in group] for row in cells)
        rows = head, ["-" * widths[at] for at in group], *body
        layout = [(widths[at], numeric[at]) for at in group]
        blocks.append("\n".join(line for row in rows for line in _lines(row, layout)))
    return "\n\n".join(blocks)


def _lines(row: list[str], layout: list[tuple[int, bool]]) -> Iterator[str]:
    parts = [
        textwrap.wrap(cell, width, break_on_hyphens=False) if len(cell) > width else [cell]
        for cell, (width, _) in zip(row, layout, strict=True)
    ]
    for pieces in zip_longest(*parts, fillvalue=""):
        padded = (
            piece.rjust(width) if right else piece.ljust(width)
            for piece, (width, right) in zip(pieces, layout, strict=True)
        )
        yield "  ".join(padded).rstrip()


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Rounded) and not isinstance(value, bool)


def _text(value: Any) -> str:
    match value:
        case None:
            return ""
        case float():
            return f"{value:.4f}" if abs(value) >= 5e-5 or not value else f"{value:.1e}"
        case datetime():
            return value.isoformat(" ", "seconds")
        case dict() if not any(isinstance(item, dict | list) for item in value.values()):
            return printable(params_text(value))
        case dict():
            return json.dumps(value, default=str)
    return printable(str(value))


def printable(text: str) -> str:
    """Escape whatever in a label could move the cursor or change the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]
