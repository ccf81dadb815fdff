"""One of the user's tables, with what each key of the scenario file gives in each of its rows."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from matchbench.ingest.files.sources import is_path
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.column_types import (
    Cells,
    as_text,
    interval_seconds,
    is_text,
    typed_or_text,
)
from matchbench.ingest.scenarios.definition import (
    PAIRS,
    READING_KEYS,
    RESOURCES,
    Definition,
    file_name,
)
from matchbench.ingest.scenarios.lengths import conversion_to_seconds, length_in_seconds
from matchbench.ingest.scenarios.opening import (
    TableOptions,
    named_columns,
    only_rows,
    open_headed_table,
)
from matchbench.ingest.scenarios.syntax import is_ordered, listed_columns, sql_name, toml_text
from matchbench.ingest.scenarios.words import noun_of
from matchbench.ingest.scenarios.zones import Zones
from matchbench.ingest.tables.table import Coded, Column, InputTable
from matchbench.ingest.tables.times import is_clock, is_date
from matchbench.ingest.tables.vocabulary import MISSING, undo_float_ids
from matchbench.store.expressions import Expression
from matchbench.support.arrays import Floats
from matchbench.support.errors import MatchbenchError, errors_about, quoted
from matchbench.support.phrases import counted

_LEAST_EPOCH = 3e8  # seconds; smaller numbers count from a start of the user's own
_SERIAL_DAYS = 36_526, 54_789  # the years 2000 to 2049, as spreadsheets count days
_WORDS = re.compile(r"\w\W+\w")  # a heading of several needs quotes in an expression


class Kind(Enum):
    """How times are written."""

    DATES = "dates"
    TIMES_OF_DAY = "times of day"
    NUMBERS = "plain numbers"


class Times(NamedTuple):
    seconds: Floats  # for dates in a scenario with a time zone, since 1970 in UTC
    kind: Kind


class _Computed(Column):
    """Text from a constant or an expression, which is read as a column of the table would be."""

    def __init__(self, table: InputTable, heading: str, cells: Cells) -> None:
        super().__init__(table, -1, heading)
        self._cells = cells

    @property
    def cells(self) -> Cells:
        return self._cells

    @cached_property
    def sample(self) -> list[str]:
        return [cell or "" for cell in self._cells.drop_null()[:400].cast("string").to_pylist()]


@contextmanager
def open_user_table(
    definition: Definition, section: str, zones: Zones, notes: list[str], limits: ReadOptions
) -> Iterator["UserTable"]:
    """Open the table of a section, and leave out the rows that do not meet its `where`."""
    keys = definition.sections[section]
    given = {"header": True} | {key: keys[key] for key in READING_KEYS if key in keys}
    options = TableOptions(
        **given, max_edges=limits.max_edges, max_bytes=limits.max_bytes, flag_prefix=f"{section}."
    )
    source = keys.get("file", pa.table({"pool": ["pool"]}))
    with ExitStack() as stack:
        with errors_about(f"{section}.file: {file_name(source)}"):
            table = stack.enter_context(open_headed_table(source, options, notes))
        yield UserTable(table, definition, section, zones, notes)


class UserTable:
    """A key's value is a heading if the table has it, or else a constant or an expression."""

    def __init__(
        self,
        table: InputTable,
        definition: Definition,
        section: str,
        zones: Zones,
        notes: list[str],
    ) -> None:
        self._table, self._definition = table, definition
        self._zones = zones.for_table(definition, section)
        self.section, self.side = section, section.removesuffix("s")
        self.noun = self.side if section == PAIRS else noun_of(definition, section)
        source = definition[f"{section}.file"]
        self._place = f"{Path(file_name(source)).name}, " if is_path(source) else ""
        self._time_format = definition[f"{section}.time_format"]
        self._typed: dict[str, tuple[Cells, str]] = {}
        self._lists = listed_columns(definition, self.side)
        with errors_about(f"{section}.file: {file_name(source)}"):
            self._columns = named_columns(table)
        self.rows = np.arange(len(table.loaded.columns[0]))  # the positions of those that are kept
        if self.has("where"):
            self._keep(self.expression("where"), notes)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headings(self) -> list[str]:
        return list(self._columns)

    def has(self, key: str) -> bool:
        return self._given(key) is not None

    def heading(self, text: str) -> str | None:
        """Find the heading that some text names, in any letter case."""
        return next((each for each in self._columns if each.lower() == text.lower()), None)

    def typed(self, heading: str) -> Cells:
        """Return a column as expressions see it."""
        if heading not in self._typed:
            column = self._columns[heading]
            self._typed[heading] = (
                (as_text(column), "")
                if heading.lower() in self._lists
                else typed_or_text(column, self._zones, self._time_format)
            )
        return self._typed[heading][0]

    def check_type(self, key: str, heading: str) -> None:
        """Raise if a column of numbers or times holds a cell that is none."""
        self.typed(heading)
        if problem := self._typed[heading][1]:
            raise MatchbenchError(f"{key}: {self._place}{problem}")

    def type_hint(self, heading: str, error: Exception) -> str:
        """Return a sentence about a column whose type an expression's error mentions, if any."""
        cells = self.typed(heading).drop_null()
        if len(cells) and is_text(cells) and "VARCHAR" in str(error):
            return f" {heading!r} is text, such as {quoted(cells[0].as_py())}."
        compared = re.search(r"convert string '(.*?)'", str(error))
        word = compared[1] if compared and compared[1].lower() in MISSING else None
        if word and word in as_text(self._columns[heading]).unique().to_pylist():
            test = f"{sql_name(heading)} IS NOT NULL"
            return f" But a cell with {word!r} is read as blank, so to skip it write: {test}"
        return self._clock_hint(heading) if re.search(r"\bTIME\b", str(error)) else ""

    def check_unit(self, key: str) -> None:
        """Raise if a key takes as seconds a column of numbers whose heading names another unit."""
        heading = self.heading(self._given(key) or "")
        if heading is None or pa.types.is_duration(self._columns[heading].cells.type):
            return
        if self._columns[heading].is_numeric and (conversion := conversion_to_seconds(heading)):
            name = sql_name(heading)
            raise MatchbenchError(
                f"{self._key(key)} is in seconds, and the heading {heading!r} names another unit. "
                f"To convert it, write: {name}{conversion}. If it holds seconds, write: {name} * 1."
            )

    def blank_rows(self, heading: str) -> list[int]:
        """List the rows with a blank in this column, but not those that another row fills in."""
        is_blank = self.typed(heading).is_null().to_numpy()
        rows = np.flatnonzero(is_blank)
        if len(rows) and self.section == RESOURCES and self.has("id"):
            owners = self.labels("id").codes
            rows = rows[~np.isin(owners[rows], owners[~is_blank])]
            rows = np.sort(rows[np.unique(owners[rows], return_index=True)[1]])
        return list(rows.tolist())

    def check_use(self, expression: Expression, heading: str) -> None:
        """Raise for a bad cell if an expression orders its column, as text sorts otherwise."""
        try:
            if is_ordered(expression, heading):
                self.check_type(expression.name, heading)
        except MatchbenchError as error:
            advice = "To take such cells as blank, use try_cast(... AS DOUBLE) or AS TIMESTAMP."
            raise MatchbenchError(f"{error} {advice}") from None

    def place(self, row: int) -> str:
        return f"{self._place}{self._table.place(int(row))}"

    def whole(self) -> pa.Table:
        """Return every column, but for any whose formulas a workbook never worked out."""
        unusable = self._table.sheet.uncalculated
        headings = [name for name, each in self._columns.items() if each.position not in unusable]
        return pa.table({heading: self.typed(heading) for heading in headings})

    def inputs(self, key: str) -> list[str]:
        """List the headings from which a key's value is worked out."""
        given = self._given(key)
        if given is None or isinstance(given, list):
            return [self._named(key, each) for each in given or ()]
        if heading := self.heading(given):
            return [heading]
        if length_in_seconds(given) is not None or is_clock(given) or is_date(given):
            return []
        return list(filter(self.expression(key).mentions, self._columns))

    def expression(self, key: str) -> Expression:
        try:
            return Expression(self._given(key), self._key(key), self._zones.timezone or "UTC")
        except MatchbenchError as error:
            hint = self._quoting_hint(self._given(key))
            if not hint and key in ("patience", "duration"):
                hint = " A length of time is written as 90s, 10m or 1h30m."
            raise MatchbenchError(f"{error}{hint}") from None

    def values(self, key: str) -> Cells:
        """Return what a heading or an expression gives in each row."""
        if heading := self.heading(self._given(key)):
            return self.typed(heading)
        expression = self.expression(key)
        with self._explained(expression):
            return expression.evaluate(self._columns_for(expression), len(self))

    def labels(self, key: str) -> Coded:
        """Return a key's value in each row as text, exactly as a cell has it."""
        given = self._given(key)
        if isinstance(given, list):
            parts = [as_text(self._columns[each]).fill_null("") for each in self.inputs(key)]
            return Coded.of(pc.binary_join_element_wise(*parts, " / "))
        heading = self.heading(given)
        codes, texts = self._columns[heading].coded if heading else Coded.of(self.values(key))
        whole = dict(zip(texts, undo_float_ids(texts), strict=True))
        return Coded(codes, texts).mapped(whole.__getitem__)

    def numbers(self, key: str) -> Floats:
        """Return a number for each row."""
        if heading := self.heading(self._given(key)):
            self.check_type(self._key(key), heading)
        cells = self.values(key)
        if is_text(cells):
            return self._parsed(key, cells, _number, "is not a number.")
        return self._filled(key, self._floats(key, cells, "a number"))

    def lengths(self, key: str) -> Floats:
        """Return a length of time in seconds for each row, which is zero or more."""
        given = self._given(key)
        heading, constant = self.heading(given), length_in_seconds(given)
        if heading is None and constant is not None:
            if constant < 0:
                raise MatchbenchError(f"{self._key(key)} is {given}, which is negative.")
            return np.full(len(self), constant)
        cells = self.values(key)
        if heading and (pa.types.is_temporal(cells.type) or is_text(cells)):
            cells = as_text(self._columns[heading])
        if is_text(cells):
            advice = "is not a length of time. Write seconds, or the like of 10m or 00:05:30."
            advice += self._clock_hint(heading) if heading else ""
            seconds = self._parsed(key, cells, length_in_seconds, advice)
        elif pa.types.is_interval(cells.type):
            seconds = self._filled(key, interval_seconds(cells))
        else:
            seconds = self._filled(key, self._floats(key, cells, "seconds or an interval"))
        if (seconds < 0).any():
            row = int(np.argmax(seconds < 0))
            raise self.error(key, row, f"it is {seconds[row]:g} seconds, which is negative.", True)
        return seconds

    def times(self, key: str, are_dates: bool = False) -> Times:
        """Return a time for each row. Numbers are seconds, unless they `are_dates`."""
        cells = self._time_cells(key, are_dates)
        if pa.types.is_date(cells.type):
            cells = cells.cast(pa.timestamp("us"))
        if pa.types.is_timestamp(cells.type):
            cells, kind = self._zones.on_one_clock(cells), Kind.DATES
        elif pa.types.is_time(cells.type):
            cells, kind = cells.cast(pa.time64("us"), safe=False), Kind.TIMES_OF_DAY
        else:
            return Times(self._filled(key, self._floats(key, cells, "a time")), Kind.NUMBERS)
        micros = cells.cast(pa.int64()).cast(pa.float64(), safe=False).fill_null(np.nan)
        return Times(self._filled(key, micros.to_numpy() / 1e6), kind)

    def error(self, key: str, row: int, problem: str, may_skip: bool = False) -> MatchbenchError:
        """Make the error for a key in one row. `may_skip` adds how to leave such rows out."""
        if may_skip:
            problem += f" Correct it, or leave such rows out with {self.section}.where"
            blank = [each for each in self.inputs(key) if not self.typed(each)[row].is_valid]
            example = toml_text(self._where_filled(blank[0])) if blank else None
            problem += f", as in: where = {example}" if example else "."
        return MatchbenchError(f"{self._key(key)}: {self.place(row)}: {problem}")

    def _where_filled(self, heading: str) -> str:
        """Write the `where` that skips a column's blanks. It replaces any given, so it holds it."""
        test = f"{sql_name(heading)} IS NOT NULL"
        if not (given := " ".join(str(self._given("where") or "").splitlines())):
            return test
        has_or = re.search(r"\bOR\b", given, re.IGNORECASE)
        return f"({given}) AND {test}" if has_or else f"{given} AND {test}"

    def _key(self, key: str) -> str:
        return key if "." in key else f"{self.section}.{key}"

    def _given(self, key: str) -> Any:
        return self._definition[self._key(key)]

    def _named(self, key: str, text: str) -> str:
        if heading := self.heading(text):
            return heading
        raise MatchbenchError(f"{self._key(key)}: there is no column {text!r}. {self._choices()}")

    def _choices(self) -> str:
        return f"The columns are {', '.join(map(repr, self.headings[:30]))}."

    def _clock_hint(self, heading: str) -> str:
        """Say how to get seconds from cells such as 03:31, which are read as times of day."""
        if not pa.types.is_time(self.typed(heading).type):
            return ""
        seconds = f"epoch({sql_name(heading)})"
        colons = set(pc.count_substring(as_text(self._columns[heading]), ":").unique().to_pylist())
        if 1 not in colons:
            return f" For the seconds in {heading!r}, write {seconds}."
        if 2 in colons:
            return f" Only some cells of {heading!r} have hours, minutes and seconds. All must."
        return (
            f" If {heading!r} holds minutes and seconds, write {seconds} / 60. If it holds hours "
            f"and minutes, write {seconds}."
        )

    def _quoting_hint(self, text: str) -> str:
        """Point out a heading that stands in an expression without the quotes that it needs."""
        bare = re.sub(r""" "[^"]*" | '[^']*' """, "", text.lower(), flags=re.VERBOSE)
        found = [each for each in self._columns if _WORDS.search(each) and each.lower() in bare]
        return f" Write the heading in double quotes: {sql_name(found[0])}." if found else ""

    def _columns_for(self, expression: Expression) -> dict[str, Any]:
        """Offer each column that is mentioned both as `fee` and as `request.fee`."""
        columns = {each: self.typed(each) for each in self._columns if expression.mentions(each)}
        for heading in columns:
            self.check_use(expression, heading)
        if columns and self.heading(self.side) is None:
            return columns | {self.side: pa.table(columns).to_struct_array()}
        return columns

    @contextmanager
    def _explained(self, expression: Expression) -> Iterator[None]:
        """Add the likely cause to an expression's error: a misspelt heading, or one bad cell."""
        try:
            yield
        except MatchbenchError as error:
            if hint := self._quoting_hint(expression.text):
                raise MatchbenchError(f"{error}{hint}") from None
            if "no column" in str(error) and expression.text.isidentifier():  # a misspelt heading
                problem = f"{expression.name}: there is no column {expression.text!r}."
                raise MatchbenchError(f"{problem} {self._choices()}") from None
            if "no column" in str(error):
                raise MatchbenchError(f"{error} {self._choices()}") from None
            used = list(filter(expression.mentions, self._columns))
            for heading in used:
                self.check_type(expression.name, heading)
            hints = [self.type_hint(heading, error) for heading in used]
            raise MatchbenchError("".join([str(error), *hints])) from None

    def _keep(self, condition: Expression, notes: list[str]) -> None:
        with self._explained(condition):
            is_kept, is_open = condition.outcomes(self._columns_for(condition), len(self))
        if not is_kept.any():
            raise condition.error(f"none of the {len(self):,} rows meets it.")
        notes.append(f"{condition.name} kept {is_kept.sum():,} of {len(self):,} rows.")
        if is_open.any():
            notes.append(
                f"{condition.name} left out {is_open.sum():,} of the rows only because a cell is "
                f"blank; see {self.place(int(is_open.argmax()))}. To keep them, write "
                "coalesce(..., true) around the condition."
            )
        self._table = only_rows(self._table, is_kept)
        self._columns, self.rows = named_columns(self._table), np.flatnonzero(is_kept)
        self._typed.clear()

    def _time_cells(self, key: str, are_dates: bool) -> Cells:
        given = self._given(key)
        if isinstance(given, list) or self.heading(given):
            columns = [self._columns[each] for each in self.inputs(key)]
            is_one = len(columns) == 1 and not are_dates and self._time_format is None
            cells = self.typed(self.inputs(key)[0]) if is_one and columns[0].is_numeric else None
            if cells is not None and _may_be_spreadsheet_dates(cells):
                name = columns[0].sql
                raise MatchbenchError(
                    f"{self._key(key)}: {name} may hold a spreadsheet's dates, or seconds. For "
                    f"dates, write: TIMESTAMP '1899-12-30' + to_seconds(round({name} * 86400)). "
                    f"For seconds, write: {name} * 1."
                )
        else:
            is_constant = is_clock(given) or is_date(given)
            cells = pa.chunked_array([[given] * len(self)]) if is_constant else self.values(key)
            columns = [_Computed(self._table, given, cells)]
        if cells is not None and not is_text(cells):
            is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
            if not is_number or (pc.min(cells).as_py() or 0) < _LEAST_EPOCH:
                return cells
        try:
            return self._zones.read(columns, self._time_format)
        except MatchbenchError as error:
            raise MatchbenchError(f"{self._key(key)}: {self._place}{error}") from None

    def _floats(self, key: str, cells: Cells, wanted: str) -> Floats:
        kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null
        if not any(is_kind(cells.type) for is_kind in kinds):
            for heading in self.inputs(key):  # one bad cell may have left a column as text
                self.check_type(self._key(key), heading)
            row = int(np.argmax(cells.is_valid().to_numpy()))
            raise self.error(key, row, f"it must be {wanted}, and is {quoted(str(cells[row]))}.")
        cells = cells.cast(pa.string()) if pa.types.is_decimal(cells.type) else cells
        return np.asarray(cells.cast(pa.float64(), safe=False).fill_null(np.nan).to_numpy())

    def _parsed(self, key: str, cells: Cells, parse: Any, problem: str) -> Floats:
        codes, texts = Coded.of(cells)
        found = [np.nan if text.lower() in MISSING else parse(text) for text in texts]
        if None in found:
            at = found.index(None)
            raise self.error(key, int(np.argmax(codes == at)), f"{quoted(texts[at])} {problem}")
        return self._filled(key, np.array(found, np.float64)[codes])

    def _filled(self, key: str, numbers: Floats) -> Floats:
        if (is_blank := np.isnan(numbers)).any():
            others = f", as in {counted(more, 'more row')}" if (more := is_blank.sum() - 1) else ""
            raise self.error(key, int(is_blank.argmax()), f"it is missing{others}.", True)
        return numbers


def _may_be_spreadsheet_dates(cells: Cells) -> bool:
    if not pa.types.is_floating(cells.type) or cells.null_count == len(cells):
        return False
    days = cells.drop_null().to_numpy()
    return bool(_SERIAL_DAYS[0] <= days.min() and days.max() < _SERIAL_DAYS[1] and (days % 1).any())


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
