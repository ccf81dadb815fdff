"""The roles in a table of edges: the type, its offline vertices, a flag and a value.

The first two columns are the sides, unless there is strong evidence against them.
"""

from collections.abc import Collection
from itertools import permutations

from matchbench.ingest.options import listed
from matchbench.ingest.roles import evidence
from matchbench.ingest.roles.column_roles import (
    ColumnRoles,
    Role,
    ambiguous,
    glimpse,
    names,
    setting,
)
from matchbench.ingest.roles.evidence import distinct, is_headed_as_kind, is_named, words
from matchbench.ingest.roles.ordering import is_headed_as_time
from matchbench.ingest.tables import vocabulary
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import heading_word, is_number
from matchbench.support.errors import MatchbenchError

_QUESTION = "Which column holds what arrives, and which what it is assigned to?"
_WEIGHTS = frozenset(
    "weight value count rating score cost capacity frequency bid price fare revenue profit reward "
    "payoff utility".split()
)
_ORDINALS = frozenset("first second third fourth fifth st nd rd th primary secondary".split())
_CHOICES = frozenset("choice pref preference option wish alternative neighbor neighbour".split())
_SHIFTS = frozenset("shift slot session appointment night schicht turno".split())
_CALENDAR = frozenset("day weekday hour week month year".split())


def assign_edge_roles(roles: ColumnRoles, amounts: dict[Role, Column]) -> None:
    """Find the sides and the weights. `amounts` are the columns that the user named for them."""
    table = roles.table
    if table.options.columns is None:
        inputs = {c for amount in amounts.values() for c in amount.inputs if not is_named(c)}
        taken = {*amounts.values(), *(column for column in inputs if column.is_numeric)}
        taken |= set(map(table.column, listed(table.options.drop_columns)))
        online, *offline = _sides(table, taken, roles.notes)
    else:
        online, *offline = map(table.column, listed(table.options.columns) or ["1"])
        if not offline or online in offline:
            raise MatchbenchError(
                "--columns takes two or more different columns, such as user,item or 1,3."
            )
    roles.assign(Role.TYPE, online)
    roles.assign(Role.OFFLINE, *offline)
    for role, column in amounts.items():
        roles.assign(role, column)
    if Role.VALUE not in amounts:
        roles.assign(Role.VALUE, *_weight(roles))


def _sides(table: InputTable, taken: Collection[Column], notes: list[str]) -> list[Column]:
    """Return the online column, then the offline ones."""
    free = [column for column in table.columns if column not in taken]
    if blank := [column for column in free if not any(column.sample)]:
        table.load(blank)
    columns = [c for c in free if c.filled or (any(c.sample) and is_headed_as_kind(c))]
    if len(columns) < 2:
        columns = [column for column in free if column.heading != ""][:2]
    if len(columns) < 2:
        raise MatchbenchError("a pair needs two columns of labels, besides any of amounts.")
    if len(columns) == 2:
        return _by_direction(columns) or columns
    possible = [c for c in columns if evidence.may_hold_labels(c) or evidence.is_zero_or_one(c)]
    if sides := _by_direction(possible):
        return sides
    rest = [column for column in columns if not evidence.is_row_name(column)]
    labels = [c for c in rest if evidence.may_hold_labels(c) or _SHIFTS & {*words(c)[-1:]}]
    leading = [c for c in rest if not evidence.is_measure(c) or _CALENDAR & {*words(c)}][:2]
    dates = [column for column in leading if column not in labels]
    rivals = sorted(labels[1:], key=lambda c: (c.is_key, not is_headed_as_kind(c)))  # best first
    if len(dates) == len(leading) - 1 == 1 and _is_side(dates[0], labels[0], *rivals[:1]):
        labels = [*leading, *labels[1:]]
    if len(labels) >= 2:
        return _numbered_targets(labels) or _two_of(_without_twins(labels), notes)
    # Row names may be a side after all, and a few ids may look like truth values or amounts.
    for sides in (list(filter(evidence.may_hold_labels, columns)), possible):
        if len(sides) >= 2:
            return sides[:2]
    if any(evidence.is_headed_as_measure(c) or "" in c.sample for c in columns[:2]):
        problem = "If it is a matrix, pass --input-format biadjacency."
        raise _which_pair(f"fewer than two of its columns look like labels. {problem}", columns)
    return columns[:2]


def _by_direction(columns: list[Column]) -> list[Column] | None:
    """Find the sides by headings such as `source` and `target`."""
    headed = {column: heading_word(column.heading or "") for column in columns}
    if not {"col", "column"} & set(headed.values()):  # `row` then heads the numbers of the rows
        headed = {column: word for column, word in headed.items() if word != "row"}
    if all(map(is_named, columns[:2])):  # `start` and `end` after two sides are times
        headed = {
            c: w for c, w in headed.items() if w != "start" or c in columns[:2] or not c.is_numeric
        }
    for starts, ends in [({"online"}, {"offline"}), (vocabulary.STARTS, vocabulary.ENDS)]:
        first, second = ([c for c in headed if headed[c] in side] for side in (starts, ends))
        if first and second:
            return [first[0], *(_siblings(second) or second[:1])]
    return None


def _is_side(dates: Column, partner: Column, rival: Column | None = None) -> bool:
    """Tell whether a leading column of days is a side, as shifts are, or gives way to `rival`."""
    if not (evidence.holds_times(dates) or (dates.is_whole and _CALENDAR & {*words(dates)})):
        return False
    if rival is None:
        return dates.position < 2 or not is_headed_as_time(dates)
    rows, is_score = len(rival.cells), rival.is_numeric and not is_named(rival)
    lead = distinct(partner, dates) - distinct(partner, rival)
    if dates.is_whole or is_headed_as_time(dates) or dates.position < partner.position:
        is_score = is_score and (not partner.is_numeric or distinct(rival) <= 10)
        return is_score and lead >= 0 and not (dates.is_key or ":" in dates.filled[0])
    if dates.heading and "day" not in words(dates):
        return lead > 0 or (is_score and not partner.is_numeric) or (rival.is_key and rows >= 10)
    # The other column is the side if it repeats its labels, and yet gives each edge only once.
    return lead >= 0 or not (4 < distinct(rival) < 0.8 * rows and distinct(partner, rival) == rows)


def _stem(column: Column) -> tuple[str, ...]:
    return tuple(word for word in words(column) if word not in _ORDINALS)


def _siblings(columns: list[Column]) -> list[Column]:
    """Return the largest group of columns whose headings differ only by a number."""
    groups: dict[tuple[str, ...], list[Column]] = {}
    for column in columns:
        groups.setdefault(_stem(column), []).append(column)
    largest = max(groups.values(), key=len)
    return largest if len(largest) > 1 and largest[0].heading is not None else []


def _numbered_targets(labels: list[Column]) -> list[Column] | None:
    """Find the sides of a table such as `student,course1,course2,course3`."""
    siblings = _siblings(labels)
    if not siblings or siblings[0] is labels[0]:
        return None
    before = _without_twins(labels[: labels.index(siblings[0])])
    is_shared = any(evidence.overlap(siblings[0], other) >= 0.3 for other in siblings[1:])
    if len(before) > 1 and not (is_shared and before[0].is_key):
        return None
    is_list = len(siblings) > 2 or _CHOICES & {*_stem(siblings[0])} or "" in siblings[1].sample
    if len(before) == 1 and is_list and (before[0].is_key or is_shared):
        return [before[0], *siblings]
    lists = [[column, *siblings] for column in before]
    problem = f"{names(siblings)} may be several choices for each row."
    raise _which_pair(problem, [*before, *siblings[:2]], lists)


def _without_twins(labels: list[Column]) -> list[Column]:
    """Keep only the first of columns such as `user_id` and `user_name`."""
    firsts: dict[str, Column] = {}
    kept = []
    for column in labels:
        first = firsts.setdefault(heading_word(column.heading or ""), column)
        if _stem(first) == _stem(column) or distinct(first) != distinct(first, column):
            kept.append(column)
    return kept if len(kept) > 1 else labels


def _two_of(labels: list[Column], notes: list[str]) -> list[Column]:
    """Pick the sides among columns of labels, and note any other column that may be one."""
    first, second, *later = labels
    # After two columns, numbers under no telling heading are amounts, as is the custom.
    rivals = [c for c in later if is_named(c) or not (c.is_numeric or c.filled[0][0] in "{#%")]
    if not rivals and not (later and first.heading and first.is_key):
        return [first, second]
    first.table.load(labels)
    if rest := _without_row_key(labels):
        return _two_of(rest, notes)
    if sides := _by_headings(labels):
        return sides
    rivals = [c for c in rivals if not c.is_key and not _describes(c, first, second)]
    shared = [c for c in rivals if not c.is_numeric and evidence.overlap(second, c) >= 0.3]
    if (shared and first.is_key) or any(_is_finer(c, first, second) for c in rivals):
        raise _which_pair("more than two of its columns hold labels.", labels)
    if rivals:
        other = setting(
            first.table, "columns", first, *([second, *shared] if shared else rivals[:1])
        )
        notes.append(f"To match with {names(shared or rivals)}, name the sides, as in {other}.")
    return [first, second]


def _without_row_key(labels: list[Column]) -> list[Column]:
    """Return the other columns if the first only gives each row an id, and else none."""
    key, *others = labels
    is_id = key.is_counter or evidence.is_headed_as_id(key)
    repeating = [column for column in others if not column.is_key]
    # In a few rows, `user_id` may happen to repeat no user.
    is_sure = key.is_counter or len(key.sample) >= 10 or (is_id and not is_headed_as_kind(key))
    if not (key.is_key and is_sure) or len(repeating) < 2:
        return []
    kinds = list(filter(is_headed_as_kind, others))
    named = [c for c in others if (is_named(c) and c in repeating) or "@" in c.filled[0]]
    if not is_headed_as_kind(key):
        if len(kinds) > 1 or len(named) > 1:
            return [c for c in others if c in kinds + named or (kinds[1:] and c in repeating)]
        if is_id and key.heading and len(repeating) == 2 and distinct(*repeating) == distinct(key):
            return repeating
    second, *later = others
    only_describe = all(
        evidence.determines(second, c) or (c.is_numeric and not second.is_numeric) for c in later
    )
    if (named == [second] and is_named(key)) or (only_describe and not is_id):
        return []
    problem = f"{key.name} is different in every row."
    if any(map(evidence.holds_times, key.table.columns)):
        problem += " If the rows are requests that arrive in time, start with `matchbench init`."
    raise _which_pair(problem, labels)


def _by_headings(labels: list[Column]) -> list[Column] | None:
    """Find two columns headed like `user` and `item_id` that are not the first two."""
    kinds, named = list(filter(is_headed_as_kind, labels)), list(filter(is_named, labels))
    leading, sides = labels[:2], kinds[:2] if len(kinds) > 1 else named
    later = [column for column in sides if column not in leading]
    if len(sides) != 2 or not later:
        return None
    if len(kinds) > 1 or (not kinds and len(later) == 1 and not later[0].is_key):
        is_amount = all(c.is_numeric != (c in sides) for c in {*leading, *sides})
        is_finer = distinct(*leading) > distinct(*sides) and not is_amount
        return None if is_finer and all(_describes(c, *leading) for c in later) else sides
    coarsest = min(distinct(column) for column in leading if column not in sides)
    is_finer = distinct(*sides) > distinct(*leading) and coarsest <= min(map(distinct, sides))
    return sides if is_finer and not any(column.is_key for column in later) else None


def _describes(other: Column, first: Column, second: Column) -> bool:
    """Tell whether a column only sorts into groups the edges between two others, or one side."""
    is_shared = not other.is_numeric and evidence.overlap(second, other) >= 0.3
    if is_shared or evidence.holds_times(second):
        return False
    fewest = min(distinct(first), distinct(second))
    is_edge_once = distinct(first, second) >= 0.9 * len(first.cells)
    if is_edge_once and distinct(other) < fewest and not (first.is_key or second.is_key):
        return True
    is_attribute = any(evidence.determines(end, other) for end in (first, second))
    return distinct(other) == 1 or (is_attribute and fewest > 1)


def _is_finer(other: Column, first: Column, second: Column) -> bool:
    """Tell whether the first two columns only group rows that a third one tells apart."""
    rows = len(first.cells)
    pairs = (first, second), (second, first)
    if distinct(second) == 1 or (rows >= 10 and (distinct(first) == 1 or second.is_counter)):
        return True
    if any(distinct(a) >= 8 and evidence.determines(a, b) for a, b in pairs):
        return True
    is_repeating = (
        rows >= 20 and distinct(first, second) < 0.8 * rows and distinct(other) < rows / 2
    )
    return is_repeating and rows in (distinct(first, other), distinct(second, other))


def _which_pair(
    problem: str, columns: list[Column], lists: Collection[list[Column]] = ()
) -> MatchbenchError:
    """Make the error that offers each pair of columns for the sides, in both orders."""
    shared = [column for column in columns[1:] if evidence.overlap(columns[1], column) >= 0.3]
    lists = lists or ([[columns[0], *shared]] if len(shared) > 1 else [])
    readings = [*lists, *permutations(columns[:5], 2)]
    shown = {setting(each[0].table, "columns", *each): glimpse(*each) for each in readings}
    more = " Other columns can be named in the same way." if len(columns) > 5 else ""
    return ambiguous(f"{problem} {_QUESTION}{more}", shown.items())


def _weight(roles: ColumnRoles) -> list[Column]:
    if roles.table.layout.header is None:
        is_usual = [c.position for c in roles[Role.TYPE] + roles[Role.OFFLINE]] == [0, 1]
        third = [c for c in roles.table.columns[2:3] if c not in roles.used]
        return [c for c in third if is_usual and any(map(is_number, c.sample))]
    headed = [c for c in roles.table.columns if heading_word(c.heading or "") in _WEIGHTS]
    return [column for column in headed[:9] if column not in roles.used][:1]
