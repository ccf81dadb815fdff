"""Edge lists and tables with a row for each edge."""

import re
from itertools import islice

import numpy as np

from matchbench.ingest.joins import table_currencies
from matchbench.ingest.options import listed
from matchbench.ingest.readers import exported
from matchbench.ingest.readers.raw_graph import SEPARATE_LABELS, RawGraph
from matchbench.ingest.readers.size_lines import apply_declaration, take_size_line
from matchbench.ingest.readers.table_edges import table_entries
from matchbench.ingest.roles.column_roles import ColumnRoles, Role, names
from matchbench.ingest.roles.edges import assign_edge_roles
from matchbench.ingest.roles.evidence import is_headed_as_measure
from matchbench.ingest.roles.flags import assign_flags
from matchbench.ingest.statements.formulas import column_or_formula, keep_rows
from matchbench.ingest.tables import vocabulary
from matchbench.ingest.tables.edge_columns import Entries
from matchbench.ingest.tables.headers import Layout
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import INTEGER, heading_word, is_heading, is_number
from matchbench.support.errors import MatchbenchError, at_line, quoted


def read(table: InputTable) -> RawGraph:
    layout, options = table.layout, table.options
    size = take_size_line(table.sheet, layout, options)
    if size:  # forget any columns that were made while its line still counted as a row
        table = InputTable(table.sheet, layout, options, table.fetch, table.rows)
    else:
        _check_for_rows(table)
    layout.least_columns = max(layout.least_columns, 0 if table.sheet.named_columns else 2)
    if len(table.columns) < 2:
        raise MatchbenchError(
            "it has one column, and a pair needs two columns: what arrives, and what may serve it."
        )
    if listed(options.drop_rows):
        raise MatchbenchError("--drop-rows is for a matrix. Pick the rows of a list with --where.")
    if layout.maybe_header:
        check_first_row(table)
    roles, notes = ColumnRoles(table), list[str]()
    if options.columns is None:  # or a side made of formulas would be passed over as empty
        table.sheet.check_calculated(
            c.position for c in table.columns[:2] if not is_headed_as_measure(c)
        )
    assign_edge_roles(roles, named_amounts(table))
    if options.value_name and not roles[Role.VALUE]:
        _refuse_value_name(table, options.value_name)
    keep_rows(roles, notes)
    assign_flags(roles)
    entries = table_entries(roles, notes)

    raw = raw_graph_of(entries, f"edge list, {table.sheet.format}")
    comments = " ".join(cell for _, cells in layout.comments for cell in cells).lower()
    raw.directed = _direction(layout, comments)
    raw.notes, raw.headings = notes + roles.notes, _headings(roles)
    raw.value_name = next((column.heading for column in roles[Role.VALUE]), None)
    _note_stray_text(roles, raw)
    amounts = [c for role in (Role.VALUE, Role.WORTH, Role.BUDGET) for c in roles[role]]
    raw.currencies = table_currencies(table, amounts) if options.value_name else []
    if options.transpose:
        roles.columns |= {Role.TYPE: roles[Role.OFFLINE], Role.OFFLINE: roles[Role.TYPE]}
    raw.columns = roles.as_json()
    if layout.header is not None or len(table.columns) > 2:
        raw.notes.insert(0, _account(roles))
    if size is not None and options.where is None:
        apply_declaration(size, raw, options)
    if not raw.declares_vertices:
        raw.two_sided = two_sided(entries, raw.headings, comments)
    return raw


def named_amounts(table: InputTable) -> dict[Role, Column]:
    """Find the columns that flags name. `--value weight` may mean whichever holds the weights."""
    options, given = table.options, dict[Role, tuple[str, str]]()
    if options.value_name and (options.value_name != "weight" or table.uses["weight"]):
        given[Role.VALUE] = options.value_name, options.value_flag
    if isinstance(options.worth_given, str):
        given[Role.WORTH] = options.worth_given, "--worth"
    if options.room and isinstance(options.room[1], str) and options.supply is None:
        given[Role(options.room[0])] = options.room[1], f"--{options.room[0]}"
    return {role: column_or_formula(table, *each) for role, each in given.items()}


def _refuse_value_name(table: InputTable, name: str) -> None:
    """Raise with the columns that there are. Whoever asks for `weight` may mean a matrix."""
    try:
        table.column(name)
    except MatchbenchError as error:
        if name != "weight" or len(table.columns) < 3:
            raise
        raise MatchbenchError(
            f"{error} If it is a matrix, whose cells are the weights, pass --input-format "
            "biadjacency, with --no-row-labels if its first column holds cells too."
        ) from None


def _check_for_rows(table: InputTable) -> None:
    """Refuse a table of only a header, unless it is the export of an empty graph."""
    header, body = table.layout.header, table.layout.body
    if not body and header != exported.HEADER:
        raise MatchbenchError("it has a header, but no rows." if header else "it holds no edges.")
    if len(body) == 1 and header is None and table.options.header is None:
        cells = body[0][1]
        if any(map(is_heading, cells)) and not re.search(r"\d", "".join(cells)):
            raise MatchbenchError(
                "it has a header, but no rows. If that is an edge, pass --no-header."
            )


def _account(roles: ColumnRoles) -> str:
    options = roles.table.options
    value = "cost" if options.cost else "value" if options.value else ""
    rest = roles.account(
        {Role.TYPE: "", Role.OFFLINE: "", Role.FLAG: "mark of an allowed pair", Role.VALUE: value}
    )
    online, offline = names(roles[Role.TYPE]), names(roles[Role.OFFLINE])
    sides = roles[Role.TYPE] + roles[Role.OFFLINE]
    if len(sides) == 2 and all(column.heading for column in sides):
        sentence = f"Each {online} that arrives is assigned to one {offline}."
        swap = f"If {offline} is what arrives, pass --transpose."
    else:
        sentence = f"What arrives is in {online}, and what it may be assigned to is in {offline}."
        swap = "To swap the two sides, pass --transpose."
    is_guess = options.columns is None and not options.transpose
    return " ".join(filter(None, [sentence, rest, swap if is_guess else ""]))


def raw_graph_of(entries: Entries, name: str) -> RawGraph:
    return RawGraph(
        format=name,
        tails=entries.tails,
        heads=entries.heads,
        labels=entries.labels,
        declares_vertices=False,
        weights=entries.weights,
        zeros=entries.zeros,
        listed=entries.listed,
        values=entries.values,
        worths=entries.worths,
        rooms=entries.rooms,
    )


def check_first_row(table: InputTable) -> None:
    """Refuse a first row that may be a header, because none of its labels is used again."""
    number, cells = table.layout.body[0]
    words = {word for cell in cells if not is_number(cell) for word in re.split("[;|]", cell)}
    later = (cell for _, row in islice(table.rows(), 1, None) for cell in row)
    if not any(cell in words for cell in later):
        raise at_line(
            number,
            f"{quoted(' '.join(cells))} may be a header or an edge, since no label of it occurs "
            "again. Pass --header or --no-header.",
        )


def _headings(roles: ColumnRoles) -> tuple[str, str] | None:
    """Find the two sides' headings, in the header or in a last comment that acts as one."""
    layout, columns = roles.table.layout, [column.position for column in roles.used[:2]]
    cells = layout.header
    if cells is None and layout.comments:
        cells = [cell for raw in layout.comments[-1][1] if (cell := raw.lstrip("#% "))]
        if len(cells) > layout.width + 1 or not all(map(is_heading, cells[:2])):
            return None
    if cells is None or len(cells) <= max(columns):
        return None
    return cells[columns[0]], cells[columns[1]]


def _direction(layout: Layout, comments: str) -> bool | None:
    """Tell whether the edges are directed, which SNAP says in a comment and Gephi in a column."""
    if found := re.search(r"\b(un)?directed\b", comments):
        return not found[1]
    headings = [cell.lower() for cell in layout.header or []]
    if "type" in headings:
        at = headings.index("type")
        kinds = {cell.lower() for _, cells in layout.body for cell in cells[at : at + 1]}
        if kinds in ({"directed"}, {"undirected"}):
            return kinds == {"directed"}
    return None


def two_sided(entries: Entries, headings: tuple[str, str] | None, comments: str) -> str | None:
    is_tail, is_head = np.zeros((2, len(entries.labels)), dtype=np.bool_)
    is_tail[entries.tails] = is_head[entries.heads] = True
    shared = np.flatnonzero(is_tail & is_head)
    if not shared.size:
        return SEPARATE_LABELS
    if re.search(r"(?<!non-)(?<!not )\b(bipartite|two-mode)\b", comments):
        return "a comment says so"
    if headings is None:
        return None
    words = first, second = [heading_word(heading) for heading in headings]
    if first == second or min(map(len, words)) < 2:
        return None
    if any(word in vocabulary.STARTS or word in vocabulary.ENDS for word in words):
        return None
    # Numbers that meet in both columns prove nothing, but names that do suggest one set.
    by_number = all(INTEGER.fullmatch(entries.labels[at]) for at in shared[:1000])
    if by_number or all(word in vocabulary.KINDS for word in words):
        return f"its columns are headed {headings[0]!r} and {headings[1]!r}"
    return None


def _note_stray_text(roles: ColumnRoles, raw: RawGraph) -> None:
    """Note a few words among many numbers, which may be a footer or a slip. They sort last."""
    words = [label for label in raw.labels[-4:] if not is_number(label)]
    if 0 < len(words) < 4 and len(raw.labels) > 3 * len(words):
        for column in roles.used[:2]:
            found = [word for word in words if word in column.coded.values]
            if found and len(column.coded.values) > 2 * len(found):
                place = roles.table.place(int(column.coded.where(found[0].__eq__).argmax()))
                raw.notes.append(
                    f"{place.capitalize()} has the text label {found[0]!r} among numbers. Check it."
                )
                return
