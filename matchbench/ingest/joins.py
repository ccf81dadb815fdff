"""Why one table does not fit another: labels that fail to join, and currencies that differ."""

import re
from collections.abc import Iterable, Sequence

from matchbench.ingest.money import currencies
from matchbench.ingest.statements.loose_labels import LooseLabels
from matchbench.ingest.tables.labels import KnownLabels
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import heading_words, is_number, whole_number
from matchbench.support.errors import MatchbenchError, quoted

_ROUNDED = re.compile(r"\d\.\d{1,14}E\+(1[1-9]|[23]\d)", re.IGNORECASE)
SWAP = "To swap the dataset's sides, ingest it with --transpose, or without it if you gave it."
_MOST_LOOKED_AT = 2000
_CURRENCY_HEADINGS = frozenset("currency ccy curr währung devise moneda moeda valuta".split())


def side_names(headings: Sequence[str | None] | None) -> tuple[str, str]:
    """Name the labels of a graph's two sides by its table's headings, if it had any."""
    online, offline = headings or (None, None)
    return (
        f"{online!r} labels" if online else "types",
        f"{offline!r} labels" if offline else "offline vertices",
    )


def rounded_ids(cells: Iterable[str]) -> list[str]:
    """Write a note if a spreadsheet has shortened any of these ids, as to `1.58E+18`."""
    for cell in cells:
        # With every digit written out, as NumPy does, nothing was lost.
        if "+" in cell and (found := _ROUNDED.fullmatch(cell)) and len(cell) - 6 < int(found[1]):
            return [
                f"A spreadsheet has rounded ids such as {cell}, so different ids may have become "
                "one. Export them again, with their column formatted as text."
            ]
    return []


def causes(
    strangers: Sequence[str], known: KnownLabels, other_side: Sequence[str], side: str
) -> list[str]:
    """Explain why some cells are not `known` labels, as far as that can be seen.

    `other_side` holds the graph's labels of the other side, and `side` says what those are.
    """
    cells = [cell for cell in strangers[:_MOST_LOOKED_AT] if cell and cell not in known]
    if not cells:
        return []
    found, loose = rounded_ids(cells), LooseLabels(known.labels)
    if near := next(((c, at) for c in cells if (at := loose.position(c)) >= 0), None):
        cell, label = near[0], known.labels[near[1]]
        cause = "letter case or spacing" if whole_number(cell) is None else "leading zeros"
        cause = "a time of 00:00" if (":" in cell) != (":" in label) else cause
        found.append(
            f"{quoted(cell)} differs from the dataset's {quoted(label)} only in {cause}. Pass "
            "--loose-labels to take such labels for the same."
        )
    if any(_is_whole_form(cell, known) for cell in cells):
        found.append("The dataset's ids were rounded by a spreadsheet. Export them again as text.")
    others = KnownLabels(other_side)
    if swapped := [cell for cell in cells if cell in others]:
        found.append(f"{quoted(swapped[0])} is one of the dataset's {side}. {SWAP}")
    return found


def check_upright(table: InputTable, known: KnownLabels) -> None:
    """Refuse a supply or rates that have the graph's labels along a row, not down a column."""
    rows = [table.layout.header or [], *(cells for _, cells in table.sheet.sample[:8])]
    # A number in a row may be an amount, but 007 is a label.
    across = max(len({c for c in cells if c in known and _is_no_amount(c)}) for cells in rows)
    down = max(
        (len({c for c in column.sample if c in known}) for column in table.columns), default=0
    )
    if across > max(down, 1) and table.options.columns is None:
        change = "Leave out" if table.options.transpose else "Pass"
        raise MatchbenchError(
            f"the dataset's labels run along a row of it. "
            f"{change} {table.options.flag('transpose')}."
        )


def check_row_for_each_arrival(table: InputTable, known: KnownLabels) -> None:
    """Refuse a log that has a column of counts for each type."""
    rows = [cells for _, cells in table.sheet.sample]
    named = [{c for c in cells if c in known and _is_no_amount(c)} for cells in rows]
    has_counts = len(rows) > 2 and any(map(is_number, rows[-1][1:]))
    if has_counts and len(named[0]) > 1 and not any(named[1:]) and table.options.columns is None:
        raise MatchbenchError(
            "the dataset's labels head its columns. A log has a row for each arrival, or for each "
            "time and label with a column headed count. Reshape it so, as pandas' melt does."
        )


def _is_no_amount(cell: str) -> bool:
    return not is_number(cell) or bool(re.fullmatch(r"0\d+", cell))


def table_currencies(table: InputTable, amounts: Sequence[Column]) -> list[str]:
    """List the currencies of some amounts, by their cells and by any column headed `currency`."""
    if any(column.inputs != [column] for column in amounts):
        return []  # a formula may well have converted them
    headed = [c for c in table.columns if _CURRENCY_HEADINGS & {*heading_words(c.heading or "")}]
    codes = [text.upper() for column in headed for text in column.coded.values if len(text) <= 3]
    written = [c for c in amounts if not c.is_numeric]
    return currencies(
        [*(f"1 {code}" for code in codes), *(t for c in written for t in c.coded.values)]
    )


def _is_whole_form(cell: str, known: KnownLabels) -> bool:
    """Tell whether the graph has this long id, but only to the digits that a spreadsheet shows."""
    is_long = cell.isascii() and cell.isdigit() and 11 < len(cell) < 40
    return is_long and any(f"{int(cell):.{digits}E}" in known for digits in (2, 4, 5, 14))
