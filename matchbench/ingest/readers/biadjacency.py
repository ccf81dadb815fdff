"""A matrix with a row for each type and a column for each offline vertex, usually labelled."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile

import numpy as np
import pyarrow as pa

from matchbench.ingest.joins import rounded_ids
from matchbench.ingest.money import bare_number, currencies
from matchbench.ingest.options import NONE, ReadOptions, is_formula, joined, listed
from matchbench.ingest.readers.matrix_shape import (
    EDGE,
    head_of,
    is_binary,
    is_margin,
    is_value,
    lacks_labels,
    may_be_margin,
)
from matchbench.ingest.readers.raw_graph import SEPARATE_AXES, RawGraph, numbered
from matchbench.ingest.statements.formulas import sql_cells
from matchbench.ingest.statements.values import is_cost
from matchbench.ingest.tables.headers import is_marked
from matchbench.ingest.tables.numbers import (
    is_amount,
    is_infinite,
    read_amounts,
    read_numbers,
)
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import (
    TOTAL,
    is_heading,
    is_number,
    is_zero,
    undo_float_ids,
)
from matchbench.support.arrays import Floats, Ints
from matchbench.support.errors import MatchbenchError, at_line, quoted, unknown
from matchbench.support.faces import for_shell
from matchbench.support.phrases import counted

_TWO_HEADERS = "If it has two rows of headings, join them into one"


@dataclass
class _Grid:
    """A matrix's cells, as positions among their distinct texts."""

    codes: Ints
    texts: list[str]
    corner: str
    labels: dict[str, list[str]]  # for "row" and for "column"
    lines: list[int]  # of the rows
    dropped: set[int]  # the columns that the user left out

    def cells(self, axis: str, at: int, across: Sequence[int] | slice = slice(None)) -> list[str]:
        """Return the cells of one row or column, where it crosses the given others."""
        codes = self.codes[at] if axis == "row" else self.codes[:, at]
        return [self.texts[code] for code in codes[across].tolist()]


class _Cells(Column):
    """Some cells of a matrix as one column, so that one decimal mark holds for them all."""

    def __init__(self, table: InputTable, heading: str, texts: list[str]) -> None:
        super().__init__(table, -1, heading)
        self.sample = texts

    @cached_property
    def cells(self) -> pa.ChunkedArray:
        return pa.chunked_array([self.sample], pa.string())

    def error_in(self, row: int, problem: str) -> MatchbenchError:
        return MatchbenchError(f"in {self.name}, {problem}")


def read(table: InputTable) -> RawGraph:
    options, notes = table.options, list[str]()
    grid = _grid(table)
    room = options.room if options.room and isinstance(options.room[1], str) else None
    room = room if options.supply is None else None
    kept = {axis: _kept(grid, axis, options, room and room[1], notes) for axis in grid.labels}
    codes = grid.codes[np.ix_(kept["row"], kept["column"])]
    # Under a corner such as `cost`, a 0 that is taken for a value is the best edge of all.
    keeps_zeros = bool(options.cost or (options.value_name and is_cost(grid.corner)))
    used = np.zeros(len(grid.texts), np.bool_)
    used[codes] = True
    texts = [text if is_used else "" for text, is_used in zip(grid.texts, used, strict=True)]
    if odd := next((at for at, text in enumerate(texts) if not is_value(text)), None):
        row, column = np.argwhere(codes == odd)[0]
        raise _not_a_number(grid, kept["row"][row], kept["column"][column])
    is_edge = np.array([_is_edge(text, keeps_zeros) for text in texts])
    vertices = [
        _vertices(grid, axis, kept[axis], lines, options, notes)
        for axis, lines in (("row", codes), ("column", codes.T))
    ]
    (rows, row_of), (columns, column_of) = vertices
    tails, heads = np.array(np.nonzero(is_edge[codes]), np.int32)
    options.limits.check_edges(len(tails), "the matrix")
    entries = codes[tails, heads]
    amounts = [text if is_amount(text) and not is_infinite(text) else "" for text in texts]
    raw = RawGraph(
        format=f"matrix, {table.sheet.format}",
        tails=row_of[tails],
        heads=column_of[heads],
        labels=rows,
        directed=True,
        weights=int(np.array([text not in ("", "1") for text in amounts])[entries].sum()),
        value_name=grid.corner if is_cost(grid.corner) else None,
        headings=(grid.corner, "") if grid.corner else None,
        notes=notes + rounded_ids([*grid.labels["row"], *grid.labels["column"]]),
    )
    if options.needs_weights:
        _check_value_name(options, grid.corner)
        cells = _Cells(table, "the matrix", amounts)
        raw.values = read_numbers(cells, "a value is a number").floats()[entries]
        raw.currencies = currencies(amounts)
        raw.attributes = _attributes(table, grid, kept, tails, heads)
    if room:
        raw.rooms = room[0], _rooms(table, grid, kept, *room)
    sizes = len(rows), len(columns)
    types, offline = sizes[::-1] if options.transpose else sizes
    raw.notes.append(
        f"Read as a matrix, whose {types:,} {'columns' if options.transpose else 'rows'} arrive "
        f"and are assigned to its {offline:,} {'rows' if options.transpose else 'columns'}."
    )
    if rows != columns:
        raw.offline_labels, raw.two_sided = columns, SEPARATE_AXES
    return raw


def _grid(table: InputTable) -> _Grid:
    sheet, layout, options = table.sheet, table.layout, table.options
    header, sample = head_of(layout)
    if not sample:
        raise MatchbenchError("it has no rows.")
    width = len(header) if header else layout.width
    headings = header or numbered(width)
    dropped = set(_named(listed(options.drop_columns), headings, "column", by_number=True))
    first = next((at for at in range(width) if at not in dropped), 0)
    if chosen := _named(listed(options.columns), headings, "column", by_number=True):
        first, dropped = chosen[0], dropped | ({*range(width)} - {*chosen})
    sheet.check_calculated(
        at
        for at, heading in enumerate(headings)
        if at not in dropped and not TOTAL.fullmatch(heading)
    )
    is_labelled = options.row_labels
    if is_labelled is None:
        is_labelled = _has_row_labels(header, first, sample)
    # A table that writes its zeros has no reason to end a row early.
    complete = all(len(cells) == width for cells in sample[:-1] or [[]])
    complete = complete and all(map(all, sample)) and any("0" in cells for cells in sample)
    coder: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    codes, names, lines = array("i"), list[str](), list[int]()
    for number, cells in table.rows() if sheet.named_columns else sheet.rows():
        is_remark = len(cells) == 1 and (is_marked(cells) or cells[0] == "```")
        if number < layout.body[-len(sample)][0] or is_remark:
            continue
        name = "".join(cells[first : first + 1]) if is_labelled else str(len(names) + 1)
        is_short = complete and len(cells) < width and not is_margin(name)
        if (len(cells) > width or is_short) and name not in listed(options.drop_rows):
            found, wanted = len(cells) - is_labelled, width - is_labelled
            is_header = not names and not any(map(is_value, filter(None, cells)))
            advice = f" {_TWO_HEADERS}." if is_header else ""
            raise at_line(number, f"{found} values, but there are {wanted} columns.{advice}")
        codes.extend(map(coder.__getitem__, [*cells, *[""] * (width - len(cells))][:width]))
        names.append(name)
        lines.append(number)
    grid = np.asarray(codes).reshape(-1, width)
    if not is_labelled:
        return _Grid(grid, list(coder), "", {"row": names, "column": headings}, lines, dropped)
    columns = [*header[:first], *header[first + 1 :]] if header else numbered(width - 1)
    labels = {"row": names, "column": columns}
    corner, dropped = (
        header[first] if header else "",
        {at - (at > first) for at in dropped - {first}},
    )
    return _Grid(np.delete(grid, first, 1), list(coder), corner, labels, lines, dropped)


def _has_row_labels(header: list[str] | None, first: int, sample: list[list[str]]) -> bool:
    cells = ["".join(row[first : first + 1]) for row in sample]
    if header is None:
        return not all(map(is_value, cells)) and not is_number(cells[0])
    if not header[first] or not all(map(is_value, cells)):
        return True
    if len(set(cells)) == len(cells):
        return all(cells)
    is_corner = is_heading(header[first]) or all(map(is_number, header[first + 1 :]))
    return is_corner and not lacks_labels(cells)


def _named(
    names: Iterable[str], labels: list[str], axis: str, by_number: bool = False
) -> list[int]:
    """Find the rows or columns with these labels, in any letter case."""
    places: dict[str, list[int]] = {}
    for at, label in enumerate(labels):
        places.setdefault(label.lower(), []).append(at)
    if by_number:
        places = {str(at + 1): [at] for at in range(len(labels))} | places
    names = [name for name in names if name != NONE]
    if stranger := next((name for name in names if name.lower() not in places), None):
        raise unknown(axis, stranger, labels[:30])
    return [at for name in names for at in places[name.lower()]]


def _kept(
    grid: _Grid, axis: str, options: ReadOptions, room: str | None, notes: list[str]
) -> list[int]:
    """Return the rows, or the columns, that are vertices, and note those that were left out."""
    labels = grid.labels[axis]
    given = listed(options.drop_rows if axis == "row" else options.drop_columns)
    dropped = set(_named(given, labels, axis) if axis == "row" else grid.dropped)
    if dropped:
        notes.append(
            f"Left out the {axis}s {', '.join(repr(labels[at]) for at in sorted(dropped))}."
        )
    holds_room = (axis == "row") != options.transpose
    if room and holds_room:
        dropped |= {at for at, label in enumerate(labels) if label.lower() == room.lower()}
    rest = [at for at in range(len(labels)) if at not in dropped]
    margins = [] if NONE in given else _margins(grid, axis, rest)
    for label in (labels[at] for at in margins):
        if TOTAL.fullmatch(label) or not (kind := _kind_of_room(label)):
            notes.append(
                f"Left out the {axis} {label!r}, which holds totals. To keep it, pass "
                f"--drop-{axis}s none."
            )
        else:
            swap = "" if holds_room else ", with the sides swapped by --transpose"
            notes.append(
                f"Left out the {axis} {label!r}, which seems to hold amounts. To take each {kind} "
                f"from it, pass --{kind} {for_shell(label)}{swap}. To match it like the others, "
                f"pass --drop-{axis}s none."
            )
    if not (rest := [at for at in rest if at not in margins]):
        raise MatchbenchError(f"no {axis} of the matrix is left.")
    doubtful = [at for at in rest if NONE not in given and may_be_margin(labels[at])]
    if doubtful := [at for at in doubtful if not all(map(is_binary, grid.cells(axis, at)))]:
        names = [labels[at] for at in doubtful]
        notes.append(
            f"Read the {axis} {names[0]!r} as one to be matched. To leave it out, pass "
            f"--drop-{axis}s {for_shell(joined([*given, *names]) or '')}."
        )
    return rest


def _margins(grid: _Grid, axis: str, places: list[int]) -> list[int]:
    """Find the rows or columns that hold totals, budgets and the like, at either end."""
    labels = grid.labels[axis]

    def is_outside(at: int) -> bool:
        if TOTAL.fullmatch(labels[at]):
            return True
        if labels[at] == "All":  # as pandas heads both margins of a pivot table
            return grid.labels["row"][-1] == grid.labels["column"][-1] == "All"
        # A skill may be called `Supply`, and then its cells are marks like the others.
        cells = set(grid.cells(axis, at)) if is_margin(labels[at]) else set()
        return cells == {"1"} or not all(map(is_binary, cells))

    ends = {*takewhile(is_outside, places), *takewhile(is_outside, reversed(places))}
    totals = {at for at in places if axis == "row" and TOTAL.fullmatch(labels[at])}
    return sorted(ends | totals) if len(ends) < len(places) else []


def _kind_of_room(label: str) -> str | None:
    text = label.lower()
    return (
        "budget" if "budget" in text else None if "total" in text or label == "All" else "capacity"
    )


def _is_edge(text: str, keeps_zeros: bool) -> bool:
    if is_amount(text):
        return not is_infinite(text) and (keeps_zeros or not is_zero(bare_number(text)))
    return text.lower() in EDGE


def _not_a_number(grid: _Grid, row: int, column: int) -> MatchbenchError:
    def is_text(axis: str, at: int) -> bool:
        cells = grid.cells(axis, at)
        return 2 * sum(not is_value(cell) for cell in cells) > len(cells)

    advice = "Correct it, or blank it if it stands for no match"
    is_column, is_row = is_text("column", column), is_text("row", row)
    if is_column and is_row and len(grid.labels["column"]) > 1:
        advice = "Write each cell as a number with no unit, or as x where a match is allowed"
    elif is_row and row == 0 and len(set(grid.labels["column"])) < len(grid.labels["column"]):
        advice = _TWO_HEADERS
    else:
        axis, at = ("column", column) if is_column else ("row", row)
        advice += (
            f", or leave out its {axis} with --drop-{axis}s {for_shell(grid.labels[axis][at])}"
        )
    text = quoted(grid.texts[grid.codes[row, column]])
    return at_line(grid.lines[row], f"expected a number in the matrix, found {text}. {advice}.")


def _vertices(
    grid: _Grid, axis: str, kept: list[int], lines: Ints, options: ReadOptions, notes: list[str]
) -> tuple[list[str], Ints]:
    """Return the distinct labels of the rows or columns, and which of them each one has."""
    labels = undo_float_ids([grid.labels[axis][at] for at in kept])
    firsts: dict[str, int] = {}
    for at, label in enumerate(labels):
        first = firsts.setdefault(label, at)
        if not label or (first < at and not options.repeats and np.any(lines[first] != lines[at])):
            place = f"line {grid.lines[kept[at]]}: " if axis == "row" else ""
            advice = f" Rename one, or join such {axis}s with --repeats max, mean or sum."
            raise MatchbenchError(
                f"{place}each {axis} of a matrix needs a label of its own, not {quoted(label)}."
                + (advice if label else "")
            )
    if twice := [label for at, label in enumerate(labels) if firsts[label] < at]:
        notes.append(
            f"Joined {counted(len(twice), axis)} to another with its label, such as {twice[0]!r}."
        )
    position = {label: at for at, label in enumerate(firsts)}
    return list(firsts), np.array([position[label] for label in labels], np.int32)


def _check_value_name(options: ReadOptions, corner: str) -> None:
    name = options.value_name or "weight"
    if not is_formula(name) and name.lower() not in ("weight", corner.lower()):
        flag = options.value_flag
        raise MatchbenchError(
            f"it is a matrix, with no column {name!r}. {flag} weight takes its cells."
        )


def _attributes(
    table: InputTable, grid: _Grid, kept: dict[str, list[int]], tails: Ints, heads: Ints
) -> dict[str, pa.Array]:
    """Give each entry the cells of the rows and columns that were left out, for SQL to name."""
    options = table.options
    said = f"{options.where} {options.value_name} {options.worth}".lower()
    return {
        label: sql_cells(_Cells(table, label, grid.cells(axis, at, kept[other]))).take(ends)
        for axis, other, ends in (("row", "column", heads), ("column", "row", tails))
        for at in sorted({*range(len(grid.labels[axis]))} - {*kept[axis]})
        if (label := grid.labels[axis][at]) and label.lower() in said
    }


def _rooms(
    table: InputTable, grid: _Grid, kept: dict[str, list[int]], kind: str, name: str
) -> dict[str, float]:
    """Read the capacities or budgets from the row, or after --transpose the column, `name`."""
    axis, other = ("column", "row") if table.options.transpose else ("row", "column")
    if name.lower() in {*map(str.lower, grid.labels[other])} - {*map(str.lower, grid.labels[axis])}:
        raise MatchbenchError(
            f"{name!r} holds a {kind} for each {axis}, but its {axis}s are what arrives. "
            f"{'Leave out' if table.options.transpose else 'Pass'} --transpose to swap the sides."
        )
    cells = grid.cells(axis, _named([name], grid.labels[axis], axis)[0], kept[other])
    amounts: Floats = read_amounts(_Cells(table, name, cells), kind)
    labels = undo_float_ids([grid.labels[other][at] for at in kept[other]])
    return dict(zip(labels, amounts.tolist(), strict=True))
