"""Telling a matrix from a table with a row for each edge."""

from itertools import zip_longest
from typing import NamedTuple

from matchbench.ingest.options import NONE, listed
from matchbench.ingest.readers.raw_graph import numbered
from matchbench.ingest.roles import evidence
from matchbench.ingest.roles.column_roles import ambiguous
from matchbench.ingest.tables import vocabulary
from matchbench.ingest.tables.headers import Layout
from matchbench.ingest.tables.numbers import is_amount
from matchbench.ingest.tables.table import InputTable
from matchbench.ingest.tables.vocabulary import (
    MISSING,
    TOTAL,
    TRUTH,
    heading_word,
    heading_words,
    is_heading,
    is_number,
    is_zero,
    shape,
    whole_number,
    whole_numbers,
)
from matchbench.support.errors import MatchbenchError
from matchbench.support.faces import for_shell

_MARKS = TRUTH | {"available": True, "unavailable": False, "not available": False}
NO_EDGE = MISSING | {".", "–", "—", *(word for word, truth in _MARKS.items() if not truth)}
EDGE = frozenset(word for word, truth in _MARKS.items() if truth)
_MARGINS = frozenset("total totals sum supply demand budget budgets capacity capacities".split())
_SUMMARIES = _MARGINS | {"subtotal", "average", "avg", "mean", "limit", "quota"}
Rows = list[list[str]]


class Head(NamedTuple):
    """The top of a table, seen as a matrix."""

    header: list[str] | None  # with a corner cell, where the file leaves that out
    rows: Rows


def head_of(layout: Layout) -> Head:
    header, rows = layout.header, [cells for _, cells in layout.body]
    if header is None and len(rows) > 1 and layout.width > 2:
        # Columns labelled by numbers: the corner is the only text in the row.
        top = rows[0]
        if len(set(top)) == len(top) and not is_number(top[0]) and _is_matrix_corner(rows):
            header, rows = top, rows[1:]
    if header and header[0] and rows and all(len(cells) == len(header) + 1 for cells in rows):
        header = ["", *header]  # R writes no corner
    return Head(header, rows)


def recognises(table: InputTable) -> bool:
    """Tell whether a table is a matrix. Raises if it may as well be a list of edges."""
    header, rows = _without_dropped(table)
    if not rows:
        return False
    if header is None:
        if table.layout.width > 2 and _may_be_bare_matrix(rows, table.layout.width):
            raise matrix_or_edges(has_numbers_first=False)
        return False
    if len(header) > 3 and TOTAL.fullmatch(header[-1]) and TOTAL.fullmatch(rows[-1][0]):
        return _has_labelled_rows(header, rows)  # a pivot table, with both margins
    firsts = [cells[0] for cells in rows]
    has_numbers_first = bool(header[0]) and all(map(is_value, firsts))
    verdict: bool | None = False
    if _has_labelled_rows(header, rows) and not (has_numbers_first and lacks_labels(firsts)):
        verdict = _is_matrix(header, rows)
    if verdict is False or not (table.is_short or table.columns[0].is_key):
        _check_for_names(header, rows)
        verdict = _is_matrix_without_keys(header, rows, has_numbers_first)
    if not verdict and _ends_in_row_sums(header, rows):
        name = str(len(header)) if "," in header[-1] else header[-1]
        raise matrix_or_edges(has_numbers_first, f" --drop-columns {for_shell(name)}")
    if verdict is None:
        raise matrix_or_edges(has_numbers_first)
    return verdict


def _is_matrix_without_keys(header: list[str], rows: Rows, has_numbers_first: bool) -> bool | None:
    """Decide on a table whose row labels repeat, or that has none. None where it may be either."""
    width, columns = len(header), _columns(rows)
    if (
        min(width, len(columns)) < 3
        or len(rows) < 2
        or (sum(map(is_heading, header)) >= 2 and width < 8)
    ):
        return False
    zeros = [cells.count("0") for cells in columns]
    if 3 * sum(zeros) > sum(map(len, rows)) and sum(zeros[:2]) > len(rows):
        return None
    is_numbered = len(set(map(shape, header[1:]))) == 1
    if not all(is_value(cell) for cells in columns[1:] for cell in cells):
        return False
    if _is_described(header) and not is_numbered:
        return False
    bare = list(map(lacks_labels, columns))
    is_bare = sum(bare[1:]) >= max(width - 2, 2) and (bare[1] or (has_numbers_first and bare[0]))
    is_bare |= width > 3 and bool(header[0]) and all(map(is_number, header[1:]))
    if is_bare and is_numbered and not has_numbers_first and width > 3:
        return True
    is_small = len(rows) == width or (is_numbered and len(rows) <= 2 * width)
    is_grid = has_numbers_first and is_small and (width > 3 or len(set(map(shape, header))) == 1)
    # A few labels repeat, above columns that are all alike in their gaps or in their size.
    tops = [max((whole_number(cell) or 0 for cell in cells), default=0) for cells in columns[1:]]
    has_gaps = sum("" in cells or "0" in cells for cells in columns[1:]) > 1 and bare[1]
    is_alike = width > 3 and max(tops) <= 3 * min(tops) and not any(map(is_heading, header[1:]))
    is_nearly_keyed = 2 * len(rows) <= 3 * len(set(columns[0])) < 3 * len(rows)
    return None if is_bare or is_grid or (is_nearly_keyed and (has_gaps or is_alike)) else False


def _ends_in_row_sums(header: list[str], rows: Rows) -> bool:
    """Tell whether a last column such as `Total trips` adds up all but the first of the others."""
    if len(header) < 4 or len(rows) < 3 or not may_be_margin(header[-1]):
        return False
    numbers = [whole_numbers([cell or "0" for cell in cells[1:]]) for cells in rows]
    return all(each and len(each) > 2 and sum(each[:-1]) == each[-1] for each in numbers)


def is_small_grid(table: InputTable) -> bool:
    """Tell a few rows of nothing but numbers, which may be a matrix as well as a list of edges."""
    layout = table.layout
    rows, width = len(layout.body), layout.width
    is_small = rows == width > 2 or (width > 3 and 1 < rows <= 2 * width)
    is_described = _is_described(["", *(layout.header or [])])
    return is_small and not is_described and all(column.is_numeric for column in table.columns)


def matrix_note(table: InputTable) -> list[str]:
    """Write a note if a table that was read as edges, with no flag to say so, may be a matrix."""
    if table.options.input_format or table.options.columns:
        return []
    advice = "If this is a matrix, pass --input-format biadjacency"
    if is_small_grid(table):
        return [f"{advice} --no-row-labels."]
    header, rows = _without_dropped(table)
    if not header or len(header) < 3 or len(rows) < 2 or any(map(is_heading, header[1:])):
        return []
    # Cells may have units, as `5 min` has, and a few may be words.
    cells = [cell for row in rows for cell in row[1:]]
    amounts = sum(is_value(cell) or cell[0].isdigit() for cell in cells)
    is_keyed = len({row[0] for row in rows}) == len(rows)
    is_like = is_keyed and 4 * amounts > 3 * len(cells) and not _is_described(header)
    return [f"{advice}."] if is_like else []


def is_named_in_vain(table: InputTable) -> bool:
    """Tell whether --columns takes a matrix's cells for a side, which would give it 0 and 1.

    `--columns 2,1` then swaps the matrix's sides, and labels followed by columns of cells pick
    those columns. Anything else is refused.
    """
    given = listed(table.options.columns)
    try:
        verdict: bool | None = recognises(table)
    except MatchbenchError:
        verdict = None
    header, rows = head_of(table.layout)
    if verdict is False or (header and not table.layout.header and given != ["2", "1"]):
        return False
    positions, columns = [table.column(name).position for name in given], _columns(rows)
    cells = [columns[at] for at in positions if 0 < at < len(columns)]
    if not cells or not all(all(map(is_value, each)) for each in cells):
        return False
    is_swap = given == ["2", "1"] and (verdict or len(columns) > 3)
    if not is_swap and not all(map(lacks_labels, cells)):
        return False
    if verdict and (given == ["2", "1"] or (positions[0] == 0 and len(given) > 2)):
        return True
    raise MatchbenchError(
        "it looks like a matrix, and --columns would take its cells for labels. In place of "
        "--columns pass --input-format biadjacency, with --transpose if its columns arrive. If it "
        "has a pair in each row, add --input-format edge-list."
    )


def matrix_or_edges(has_numbers_first: bool, flags: str = "") -> MatchbenchError:
    """Make the error that offers each way to read a table that may be a matrix."""
    matrix = f"--input-format biadjacency{flags}"
    readings = {matrix: "a matrix, whose rows arrive"}
    if has_numbers_first:
        readings = {
            f"{matrix} --row-labels": "a matrix, whose first column names the rows that arrive",
            f"{matrix} --no-row-labels": "a matrix, whose rows arrive and have no names",
        }
    readings |= {f"{each} --transpose": "the same, but its columns arrive" for each in readings}
    readings["--input-format edge-list"] = "a pair in each row"
    readings["--input-format edge-list --transpose"] = "the same, with the sides swapped"
    return ambiguous("it may be a matrix, or a list of pairs with more columns.", readings.items())


def is_value(cell: str) -> bool:
    return cell.lower() in NO_EDGE or cell.lower() in EDGE or is_amount(cell)


def is_margin(cell: str) -> bool:
    """Tell the label of a matrix's totals, budgets or the like from that of a vertex."""
    words = set(heading_words(cell))
    return bool(
        TOTAL.fullmatch(cell) or (words & _MARGINS and words <= _MARGINS | vocabulary.QUALIFIERS)
    )


def may_be_margin(cell: str) -> bool:
    """Tell a label such as `North Total` or `Average`, which a vertex might also have."""
    return not _SUMMARIES.isdisjoint(heading_words(cell))


def is_binary(cell: str) -> bool:
    return cell.lower() in NO_EDGE or cell.lower() in EDGE


def lacks_labels(cells: list[str]) -> bool:
    """Tell whether some values cannot be ids: they have gaps or fractions, or are all 0 and 1."""
    return all(map(is_binary, cells)) or any(whole_number(cell) is None for cell in cells)


def _columns(rows: Rows) -> Rows:
    return [list(cells) for cells in zip_longest(*rows, fillvalue="")]


def _without_dropped(table: InputTable) -> Head:
    header, rows = head_of(table.layout)
    names = {name.lower() for name in listed(table.options.drop_columns)} - {NONE}
    if names:
        headings = [cell.lower() for cell in header or [""] * table.layout.width]
        kept = [at for at, text in enumerate(headings) if not names & {text, str(at + 1)}]
        rows = [[cells[at] for at in kept if at < len(cells)] or [""] for cells in rows]
        header = header and ([header[at] for at in kept] or [""])
    names = {name.lower() for name in listed(table.options.drop_rows)}
    return Head(header, [cells for cells in rows if cells[0].lower() not in names])


def _may_be_bare_matrix(rows: Rows, width: int) -> bool:
    """Tell whether a table with no header looks too much like a matrix to be read as edges."""
    columns, cells = _columns(rows), [cell for row in rows for cell in row]
    if len(rows) < 2 or not all(is_value(cell) for each in columns[1:] for cell in each):
        return False
    if not all(map(is_value, columns[0])):  # its rows have labels
        return len(set(columns[0])) == len(rows) and all(map(lacks_labels, columns[1:3]))
    is_square = len(rows) == width and (width > 4 or cells[:: width + 1] == ["0"] * 4)
    if {*map(len, rows)} == {width} and (width > 6 or is_square):
        return True
    is_sparse = width > 4 and 2 * sum(map(is_zero, cells)) > len(cells)
    ends = [cell for cell in columns[0] + columns[1] if not is_binary(cell)]
    return is_sparse or all(map(is_binary, cells)) or whole_numbers(ends) is None


def _check_for_names(header: list[str], rows: Rows) -> None:
    """Refuse what would be a matrix without a slip, or a column of text such as names."""
    first, *columns = _columns(rows)
    if not header[0] or not 1 < len(set(first)) == len(rows) or len(columns) >= len(header):
        return
    filled = {at: [cell for cell in cells if cell] for at, cells in enumerate(columns, 1)}
    odd = {at: sum(not is_value(cell) for cell in cells) for at, cells in filled.items()}
    texts = [at for at in filled if odd[at] > 1 or odd[at] == len(filled[at]) == 1]  # or a slip
    values = {header[at]: cells for at, cells in enumerate(columns, 1) if at not in texts}
    is_described = _is_described(["", *values]) and not _are_numbered([*values])
    has_letters = {"x", "y"} <= {cell for cells in values.values() for cell in cells}  # as labels
    if len(texts) > 3 or not any(odd.values()) or is_described or has_letters:
        return
    is_name = bool(texts) and (texts[0] > 1 or "name" in heading_words(header[1]))
    is_even = 2 * sum(map(lacks_labels, values.values())) > len(values) or _are_numbered([*values])
    if is_even and len(values) >= (2 if is_name else 3):
        names = [
            header[at] if header[at] and "," not in header[at] else str(at + 1) for at in texts
        ]
        flag = f" --drop-columns {for_shell(','.join(names))}" if names else ""
        raise matrix_or_edges(False, flag)


def _are_numbered(names: list[str]) -> bool:
    return len(names) > 2 and len(set(map(shape, names))) == 1


def _has_labelled_rows(header: list[str], rows: Rows) -> bool:
    """Tell whether each row has a name and then values. Under an empty corner, slips may pass."""
    values = [is_value(cell) for cells in rows for cell in cells[1:]]
    if not header[0] and not is_number(rows[0][0]):
        filled = ([cell for cell in cells if cell] for cells in _columns(rows)[1 : len(header)])
        has_text = any(cells and not any(map(is_value, cells)) for cells in filled)
        return not has_text and 4 * sum(values) >= 3 * len(values)
    return all(values) and len({cells[0] for cells in rows}) == len(rows)


def _is_described(header: list[str]) -> bool:
    """Tell whether the headings are those of an edge's ends and amounts, and name no vertices."""
    ends = {*map(heading_word, header)}
    names = [name for name in header[1:] if not is_margin(name)] if len(header) > 3 else header[1:]
    words = {word for name in names for word in heading_words(name)}
    has_direction = ends & vocabulary.STARTS and ends & vocabulary.ENDS
    return bool(has_direction or words & (evidence.MEASURES | vocabulary.IDS))


def _is_matrix(header: list[str], rows: Rows) -> bool | None:
    """Decide on a table whose rows have names and then values. None where it may be either."""
    corner, *names = header
    values = [cell.lower() for cells in rows for cell in cells[1:]]
    all_binary = all(map(is_binary, values))
    plain = [name for name in names if not is_margin(name)]
    is_numbered = _are_numbered(plain)
    is_described = _is_described(header) and not len(set(map(shape, plain))) == 1 < len(plain)
    # An edge list needs a second column of labels.
    has_labels = not all(map(lacks_labels, _columns(rows)[1:3])) or len(names) < 3
    is_narrow = len(header) < 8 and (corner or len(names) > 1) and not (all_binary and names[3:])
    if is_described and is_narrow and has_labels:
        return False
    if not corner and not is_number(rows[0][0]):
        return len(names) > 3 or all_binary or sum(map(is_heading, names)) < 2
    if len(names) < 2:
        return not corner and not _counts_from_zero_or_one(rows) and all_binary
    if all_binary and not (len(rows) < 3 and all(map(is_heading, header[:2]))):
        return None if is_described and len(names) < 4 else True
    if len(names) == 2:
        if not corner:
            if _counts_from_zero_or_one(rows) or any(map(is_heading, names)):
                return False
            return True if any(map(lacks_labels, _columns(rows)[1:])) else None
        seconds = [cells[1] if cells[1:] else "" for cells in rows]
        seconds = (
            [cell for cell in seconds if not is_binary(cell)] if is_heading(names[0]) else seconds
        )
        return None if whole_numbers(seconds) is None else False
    gaps = sum(is_zero(v) or v in NO_EDGE or "inf" in v for v in values)
    gaps += len(rows) * len(names) - len(values)
    if is_described or {"choice", "pref", "preference"} & {*heading_words(" ".join(names))}:
        return None if is_described and (3 * gaps > len(values) or not has_labels) else False
    if sum(map(is_heading, [corner, *plain])) >= 2 and len(header) < 8 and not is_numbered:
        return None if (corner and all(map(is_heading, names))) or not has_labels else False
    is_list = is_numbered and gaps and all(whole_number(value) for value in values)
    if is_list and len(rows) >= 10 and all(len(set(c[1:])) == len(c) - 1 for c in rows):
        return False
    if (gaps and not is_list) or (not corner and all(map(is_number, names)) and len(names) > 3):
        return True
    return None


def _is_matrix_corner(rows: Rows) -> bool:
    """Tell whether the first row's numbers are unlike those below, or its text is."""

    def rises(cells: list[str]) -> bool:
        numbers = whole_numbers(cells[1:])
        return bool(numbers) and numbers == sorted(set(numbers or []))

    top, *body = rows
    if len(top) < 4 or set(top[1:]) <= {"0", "1", ""}:
        return False
    if {cell for cells in body for cell in cells[1:]} <= {"0", "1", ""}:
        return True
    is_unlike = len(body) > 4 and len(top) > 5 and rises(top) and not any(map(rises, body))
    is_word = is_heading(top[0]) or all(is_number(cells[0]) for cells in body)
    is_id = any(lacks_labels(cells[1:2]) and not is_binary(cells[1]) for cells in body if cells[1:])
    is_unlike |= rises(top) and is_id
    is_headed = all(is_number(cell) or is_margin(cell) for cell in top[1:])
    return is_headed and (is_word or (is_unlike and len(body[0]) == len(top)))


def _counts_from_zero_or_one(rows: Rows) -> bool:
    """Tell a data frame's index, which an edge table may have under an empty heading too."""
    firsts = [cells[0] for cells in rows]
    return firsts in (numbered(len(rows), 0), numbered(len(rows), 1))
