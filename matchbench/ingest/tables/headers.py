"""Finding a table's parts from its first rows: comments, title and header."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from matchbench.ingest.files.decoding import first_lines
from matchbench.ingest.options import ReadOptions, listed
from matchbench.ingest.tables import vocabulary
from matchbench.ingest.tables.sheets import COMMENT_MARKS, Row, Sheet
from matchbench.ingest.tables.vocabulary import (
    heading_word,
    is_heading,
    is_number,
    shape,
)
from matchbench.support.errors import quoted

_MOST_TITLE_ROWS = 8
_PIVOT_CAPTION = re.compile(r"(sum|count|counta|average|max|min) of ", re.IGNORECASE)
_DATE_OR_CLOCK = re.compile(
    r"^\d+[-/.]\w+[-/.]\d+|^\W?\w{0,9}\W{0,2}\w{0,9}\W{0,2}\w{0,9}\W{0,2}(\d\d?:\d\d|\b(19|20)\d\d$)"
)


@dataclass
class Layout:
    body: list[Row]  # a sample of the data rows
    header: list[str] | None = None
    header_line: int = 0  # data comes after this line
    comments: list[Row] = field(default_factory=list)  # those above the data
    title: list[Row] = field(default_factory=list)
    maybe_header: bool = False  # the first data row may be a header, unless its labels recur
    least_columns: int = 0

    @property
    def first_line(self) -> int | None:
        return self.body[0][0] if self.body else None

    @property
    def width(self) -> int:
        """Return the usual number of cells in a row."""
        return _usual_width(self.body)

    @property
    def columns(self) -> int:
        widest = max((len(cells) for _, cells in self.body), default=0)
        named = max(len(self.header), self.width) if self.header else widest
        return max(named, self.least_columns)

    @property
    def quoted_title(self) -> str:
        return quoted(" ".join(self.title[0][1]))

    def is_header(self, cells: list[str]) -> bool:
        """Tell whether a row repeats the header, as it does where files were joined."""
        return self.header is not None and (
            cells == self.header or (not self.header[0] and cells == self.header[1:])
        )

    def name_row_names(self, sheet: Sheet) -> None:
        """Add an empty heading above R's row names, which leave its header one cell short."""
        header, rows = self.header, [cells for _, cells in self.body]
        if not header or not header[0] or not rows or sheet.path is None:
            return
        names = {cells[0] for cells in rows}
        if self.width == max(map(len, rows)) == len(header) + 1 and len(names) == len(rows):
            is_numbers = all(is_number(cell) or cell == "NA" for c in rows for cell in c[1:])
            is_quoted = dict(first_lines(sheet.path)).get(self.header_line, "").startswith('"')
            is_counted = all(map(str.isdigit, names)) and not (is_numbers and len(header) == 2)
            in_order = [c[0] for c in rows] == [str(at + 1) for at in range(len(rows))]
            if is_quoted or is_counted or in_order or (is_numbers and not is_heading(header[0])):
                self.header = ["", *header]


def is_marked(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENT_MARKS)


def find_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    """Find the parts of a table of edges, whose labels are not known beforehand."""
    rows = _without_declaration(sheet)
    unmarked = [row for row in rows if options.comments is False or not is_marked(row[1])]
    # A table whose labels all start with a mark, such as hashtags, has few unmarked rows.
    if len(unmarked) <= 1 and sum(may_be_data(cells, 2) for _, cells in rows) > 1 + len(unmarked):
        unmarked = [row for row in rows if row in unmarked or may_be_data(row[1], 2)]
    layout = Layout(unmarked)
    if unmarked:
        start, has_header = _find_start(unmarked, options, layout)
        layout.title, layout.body = unmarked[:start], unmarked[start + has_header :]
        if has_header:
            layout.header_line, layout.header = unmarked[start]
        elif layout.title:
            layout.header_line = layout.title[-1][0]
    above = unmarked[len(layout.title)][0] if unmarked else float("inf")
    layout.comments = [row for row in rows if row[0] < above and is_marked(row[1])]
    layout.body = [row for row in layout.body if not layout.is_header(row[1])]
    return layout


def find_labelled_layout(
    sheet: Sheet, options: ReadOptions, known: Container[str], headings: Sequence[str]
) -> Layout:
    """Find the parts of a table whose data starts at the first known label, number or date."""
    sample = _without_declaration(sheet)
    rows = [r for r in sample if r[1][0] in known or not (sheet.path and is_marked(r[1]))]
    late = rows[len(rows) // 2 :]
    width = _usual_width(late)
    valued = [at for at in range(width) if 2 * sum(_has_value(c, at) for _, c in late) > len(late)]
    given = {name.lower() for name in (*headings, *listed(options.columns))}
    given = {name for name in given | vocabulary.TYPES if name and not name.isdigit()}

    def is_named(cells: list[str]) -> bool:
        return any(is_heading(cell) or cell.lower() in given for cell in cells)

    def is_data(cells: list[str]) -> bool:
        if cells is rows[0][1] and _is_default_header(cells, len(valued) < width):
            return False
        if len(cells) > (width > 1) and any(_has_value(cells, at) for at in valued):
            return True
        is_header = bool(valued) and len(cells) >= width and is_named(cells)
        return not is_header and any(cell in known for cell in cells)

    top = [cells for _, cells in rows[: 4 * _MOST_TITLE_ROWS]]
    start = next((at for at, cells in enumerate(top) if is_data(cells)), len(top))
    is_found = bool(valued) and start < len(top)
    above = [at for at in range(start) if len(top[at]) >= min(width - 1, 2)]
    named = [at for at in above if is_named(top[at])]
    if is_found:  # text above values is a header, in any language
        full = [at for at in above if len(top[at]) >= width]
        most = max((sum(is_named([cell]) for cell in top[at]) for at in full), default=0)
        best = [at for at in full if sum(is_named([cell]) for cell in top[at]) == most]
        named = best or named or above
    if options.header is not None:
        named = (named or above or [0])[: len(rows)] if options.header else []
    if not named:
        start = start if is_found and options.header is None else 0
        return Layout(rows[start:], None, rows[start - 1][0] if start else 0, title=rows[:start])
    header = top[named[-1]]
    start = start if is_found and options.header is None else named[-1] + 1  # past a row of units
    body = [row for row in rows[start:] if row[1] != header]
    title = [row for at, row in enumerate(rows[:start]) if at != named[-1]]
    return Layout(body, header, rows[start - 1][0], title=title)


def _is_default_header(cells: list[str], above_text: bool) -> bool:
    """Tell whether a row numbers the columns from 0, as a data frame without names does."""
    names = cells if cells[0] else cells[1:]
    is_numbered = len(cells) > 1 and names == list(map(str, range(len(names))))
    return is_numbered and (above_text or not cells[0])


def _has_value(cells: list[str], at: int) -> bool:
    return at < len(cells) and (is_number(cells[at]) or bool(_DATE_OR_CLOCK.search(cells[at])))


def _without_declaration(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.sample if not re.fullmatch(r'"?sep=.?"?', row[1][0])]


def may_be_data(cells: list[str], width: int) -> bool:
    """Tell whether a row that starts with # or % could be an edge from a label like `#python`."""
    return len(cells) >= width and bool(re.match(r"[#%][^\s#%]", cells[0]))


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in reversed(rows))
    return widths.most_common(1)[0][0] if widths else 0


def _find_start(rows: list[Row], options: ReadOptions, layout: Layout) -> tuple[int, bool]:
    """Find where the table starts, below any title, and whether it starts with a header."""
    # Where files were joined, the first row may be a header that comes again.
    late = [c for _, c in rows[len(rows) // 2 :] if c != rows[0][1] or len(c) < 3] or [rows[0][1]]
    width = _usual_width(rows)
    top = [cells for _, cells in rows[:_MOST_TITLE_ROWS]]
    start = 0
    while start + 1 < len(top) and _is_title(top[start], top[start + 1 :], width):
        start += 1
    for at in range(start, len(top)):
        if _names_columns(top[at], [cells for _, cells in rows[at + 1 :]]):
            return at, options.header is not False
        if not _may_be_title(top[at], width, rows[at + 1 :]):
            break
    first, rest = top[start], [cells for _, cells in rows[start + 1 :]]
    numeric = [
        column
        for column in range(width)
        if all(is_number(cells[column]) for cells in late if column < len(cells))
    ]
    if numeric[:2] == [0, 1]:  # all text above the numbers is title, and its last row the header
        texts = [any(c[:2]) and "inf" not in c and not any(map(is_number, c[:2])) for c in top]
        while texts[start : start + 2] == [True, True]:
            start += 1
        first, rest = top[start], [cells for _, cells in rows[start + 1 :]]
    if options.header is not None:
        return start, options.header
    is_wide = width > 3 and all(len(cells) == width for cells in rest)
    if (
        len(first) == width
        and _is_default_header(first, len(numeric) < width or is_wide)
        and len(rest) > 1
    ):
        return start, True
    if any(map(is_number, first)) and first[0]:
        return start, False
    if not first[0] or _heads_values(first, rest):
        return start, True
    if any(column >= 2 or _is_id_column(column, rest) for column in numeric if column < len(first)):
        return start, bool(rest)
    is_unlike = bool(rest) and not _is_like(first, rest)
    if is_unlike and _heads_labels(first, rest):
        return start, True
    layout.maybe_header = is_unlike
    return start, False


def _is_title(cells: list[str], below: list[list[str]], width: int) -> bool:
    if sum(map(bool, cells)) == 1:
        return width > 1 and not is_number(cells[0]) and bool(cells[0] or len(cells) < width)
    # Above plain numbers, text with a number somewhere in it: `Links of 2019`.
    if len(cells) > width and cells[0] and not is_number(cells[0]) and any(map(is_number, cells)):
        return all(is_number(row[0]) or is_heading(row[0]) for row in below)
    # A pivot table's caption, such as `Sum of pay,Column Labels`.
    return len(cells) == 2 < len(below[0]) and bool(_PIVOT_CAPTION.match(cells[0]))


def _may_be_title(cells: list[str], width: int, below: list[Row]) -> bool:
    """Tell whether a row above a known header is prose that shares no label with the table."""
    is_prose = len(cells) != width or any(" " in cell or ":" in cell for cell in cells)
    above_numbers = bool(below) and any(map(is_number, below[-1][1]))
    is_prose |= above_numbers and not any(map(is_number, cells))
    labels = {cell for _, row in below for cell in row}
    return is_prose and not is_number(cells[0]) and cells[0] not in labels


def _is_id_column(column: int, rest: list[list[str]]) -> bool:
    """Tell whether a column holds only numbers, so that text above it is a heading."""
    return all(is_number(cells[column]) for cells in rest if column < len(cells))


def _names_columns(cells: list[str], below: list[list[str]]) -> bool:
    """Tell whether a row has two usual headings that are not labels of the rows below."""
    headings = [cell for cell in cells if is_heading(cell)]
    if len(headings) < 2 or 2 * len(headings) < len(cells) - 2 or any(map(is_number, cells)):
        return False
    words = set(map(heading_word, headings))
    if words & vocabulary.STARTS and words & vocabulary.ENDS:
        return True
    others = [row for row in below if row != cells]
    shapes = {shape(cell) for row in others for cell in row}
    return not all(shape(cell) in shapes for cell in headings) and (
        len(cells) <= max(map(len, others), default=len(cells)) + 2
    )


def _is_like(first: list[str], rest: list[list[str]]) -> bool:
    """Tell whether the first row's labels look like those below, as `u1` does like `u2`."""
    below = [cell for cells in rest for cell in cells[:2]]
    if all(len(cell) == 1 for cell in first[:2] + below):
        return True
    shapes = set(map(shape, below))
    return any(shape(cell) in shapes for cell in first[:2])


def _heads_labels(first: list[str], rest: list[list[str]]) -> bool:
    """Tell whether a row that never recurs has a usual heading, or a word above codes (`d1`)."""
    again = {cell for cells in rest for cell in cells}.intersection(first)
    if again - vocabulary.FLAG_HEADINGS:
        return False
    for at, cell in enumerate(first[:2]):
        below = [cells[at] for cells in rest if at < len(cells) and cells[at]]
        is_coded = len(below) > 1 and all("0" in shape(label) for label in below)
        if is_coded and "0" not in shape(cell) and all(len(word) > 2 for word in first[:2]):
            return True
    words = [cell for cells in rest for cell in cells[:2]]
    return any(map(is_heading, first[:2])) and len(rest) > 2 and not any(map(is_heading, words))


def _heads_values(first: list[str], rest: list[list[str]]) -> bool:
    """Tell whether a word stands above a column of dates, of truth values or of lists."""
    tests = (
        _DATE_OR_CLOCK.search,
        lambda cell: cell.lower() in vocabulary.TRUTH,
        re.compile(r"\[").match,
    )
    for at, cell in enumerate(first):
        below = [cells[at] for cells in rest if at < len(cells) and cells[at]]
        truths = {each.lower() for each in below if vocabulary.TRUTH.get(each.lower())}
        is_unrepeated_flag = at > 1 and cell.lower() in vocabulary.FLAG_HEADINGS - truths
        if is_unrepeated_flag and truths - vocabulary.FLAG_HEADINGS:
            return True  # `eligible` may be a truth value too, but not above `yes` or `1`
        if len(below) > 1 and any(not test(cell) and all(map(test, below)) for test in tests):
            return len(cell) > 1
    return False
