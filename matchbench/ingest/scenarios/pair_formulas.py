"""Working out one expression for many pairs of a request and a resource."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from matchbench.ingest.scenarios.column_types import interval_seconds, is_text
from matchbench.ingest.scenarios.syntax import references, sql_name
from matchbench.store.expressions import Expression
from matchbench.support.arrays import Floats, Ints
from matchbench.support.errors import MatchbenchError

REQUEST, RESOURCE, PAIR = SIDES = ("request", "resource", "pair")
Positions = Mapping[str, Ints]  # for each side, the row of its table that each pair has

_PAIRS_AT_ONCE = 1 << 19
_SMALL_TABLE = 250_000  # entries


class Side:
    """The user's columns of the requests, of the resources, or of the table of pairs."""

    def __init__(self, table: pa.Table | None, rows: int) -> None:
        columns = {} if table is None else dict(zip(table.column_names, table.columns, strict=True))
        self.columns = {name: cells.combine_chunks() for name, cells in columns.items()}
        self.rows = rows
        self._codes: dict[str, Ints] = {}

    def classes(self, headings: Iterable[str]) -> tuple[Ints, Ints]:
        """Group rows alike in these columns. Returns each row's group, and a row of each."""
        classes = np.zeros(self.rows, np.int32)
        for heading in headings:
            if classes.max(initial=0) + 1 == self.rows:
                break
            if heading not in self._codes:
                self._codes[heading] = codes_of(self.columns[heading])
            classes = codes_of(pa.array(classes.astype(np.int64) << 32 | self._codes[heading]))
        examples = np.zeros(classes.max(initial=-1) + 1, np.int32)
        examples[classes] = np.arange(self.rows)
        return classes, examples


def codes_of(cells: pa.Array) -> Ints:
    return np.asarray(pc.dictionary_encode(cells, null_encoding="encode").indices.to_numpy())


def used_columns(
    expression: Expression, headings: Mapping[str, Iterable[str]]
) -> dict[tuple[str, ...], tuple[str, str]]:
    """Find the side and heading of each name in an expression, such as `request.fee` or `fee`."""
    known = {side: {each.lower(): each for each in headings[side]} for side in headings}
    used = {}
    for names in references(expression):
        if len(names) > 1 and names[0] in SIDES:
            side, name = names[:2]
            if name not in known.get(side, {}):
                valid = ", ".join(
                    f"{side}.{sql_name(each)}" for each in known.get(side, {}).values()
                )
                advice = f"There are {valid}." if valid else f"That needs {side}s.file."
                raise expression.error(f"there is no column {side}.{name}. {advice}")
            used[names[:2]] = side, known[side][name]
        elif owners := [side for side in known if names[0] in known[side]]:
            if len(owners) > 1:
                choices = " or ".join(f"{side}.{names[0]}" for side in owners)
                raise expression.error(f"several tables have {names[0]!r}. Write {choices}.")
            used[names[:1]] = owners[0], known[owners[0]][names[0]]
    return used


class PairFormula:
    """An expression over pairs. A condition gives 1 or 0, and a formula gives NaN for no number.

    Where few requests and resources differ in the columns that it uses, as with skills, it is
    worked out once for each combination and then looked up.
    """

    def __init__(
        self, expression: Expression, sides: Mapping[str, Side], is_condition: bool = False
    ) -> None:
        self.expression, self._sides, self._is_condition = expression, sides, is_condition
        self._used = used_columns(expression, {name: s.columns for name, s in sides.items()})
        self.sides = {side for side, _ in self._used.values()}

    def headings(self, side: str) -> list[str]:
        return list(dict.fromkeys(each for owner, each in self._used.values() if owner == side))

    @property
    def is_looked_up(self) -> bool:
        return self._lookup is not None

    def of(self, positions: Positions) -> Floats:
        """Return the expression's number for each of these pairs."""
        if self._lookup is None:
            return self._worked_out(positions)
        table, request_classes, resource_classes = self._lookup
        return table[request_classes[positions[REQUEST]], resource_classes[positions[RESOURCE]]]

    def check(self) -> None:
        """Raise if the expression does not fit the types of its columns."""
        self._numbers(self._no_rows(), 0)

    def gives_text(self) -> bool:
        return is_text(self.expression.evaluate(self._no_rows(), 0))

    def for_each(self, side: str) -> Floats:
        """Return the number for each row of one side, for an expression that uses no other."""
        return self._worked_out({side: np.arange(self._sides[side].rows, dtype=np.int32)})

    @cached_property
    def _lookup(self) -> tuple[Floats, Ints, Ints] | None:
        if PAIR in self.sides:
            return None
        (request_classes, requests), (resource_classes, resources) = (
            self._sides[side].classes(self.headings(side)) for side in (REQUEST, RESOURCE)
        )
        if len(requests) * len(resources) <= max(_SMALL_TABLE, 2 * len(request_classes)):
            every = {
                REQUEST: np.repeat(requests, len(resources)),
                RESOURCE: np.tile(resources, len(requests)),
            }
            with suppress(MatchbenchError):  # it may fail only for pairs that are never asked about
                table = self._worked_out(every).reshape(len(requests), len(resources))
                return table, request_classes, resource_classes
        return None

    def _worked_out(self, positions: Positions) -> Floats:
        count = len(next(iter(positions.values())))
        numbers = np.empty(count)
        for first in range(0, count, _PAIRS_AT_ONCE):
            part = slice(first, min(first + _PAIRS_AT_ONCE, count))
            columns = self._columns({side: rows[part] for side, rows in positions.items()})
            numbers[part] = self._numbers(columns, part.stop - first)
        return numbers

    def _no_rows(self) -> dict[str, pa.Array]:
        return self._columns(dict.fromkeys(self._sides, np.zeros(0, np.int32)))

    def _columns(self, positions: Positions) -> dict[str, pa.Array]:
        bare: dict[str, pa.Array] = {}
        fields: dict[str, dict[str, pa.Array]] = {}
        for names, (side, heading) in self._used.items():
            owner = fields.setdefault(side, {}) if len(names) > 1 else bare
            owner[heading] = self._sides[side].columns[heading].take(positions[side])
        return bare | {
            side: pa.StructArray.from_arrays(list(own.values()), list(own))
            for side, own in fields.items()
        }

    def _numbers(self, columns: Mapping[str, pa.Array], count: int) -> Any:
        if self._is_condition:
            return self.expression.holds(columns, count)
        found = self.expression.evaluate(columns, count)
        if pa.types.is_interval(found.type):
            return interval_seconds(found)
        return self.expression.as_numbers(found)
