"""What the scenario form needs to know about an uploaded table, in order to offer choices."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import pandas as pd
import streamlit as st

from matchbench.ingest.scenarios.definition import READING_KEYS, REQUESTS
from matchbench.ingest.scenarios.opening import TableOptions, named_columns, open_headed_table
from matchbench.ingest.tables.table import Column
from matchbench.ingest.tables.times import is_clock, is_date
from matchbench.ingest.tables.vocabulary import MISSING, is_number
from matchbench.support.errors import MatchbenchError, errors_about
from matchbench.ui import widgets

ROWS_SHOWN = 4
_MOST_VALUES_OFFERED = 12  # of one column, as rows to leave out
_CELLS_LOOKED_AT = 40
_DIGIT = re.compile(r"\d")


class Holds(Enum):
    NUMBERS = auto()
    DATES = auto()
    SHORT_CLOCKS = auto()  # 03:31
    CLOCKS = auto()  # 00:03:31
    TEXT = auto()


@dataclass(frozen=True)
class UploadedTable:
    head: pd.DataFrame
    holds: dict[str, Holds]  # by heading
    exclusions: dict[str, str]  # from "status is cancelled" to the SQL that keeps the other rows

    def headings(self, *first: Holds) -> list[str]:
        """List every heading, beginning with the columns that hold these kinds of cell."""
        return sorted(self.holds, key=lambda heading: self.holds[heading] not in first)


NO_TABLE = UploadedTable(pd.DataFrame(), {}, {})


def looked_at(file: Any, section: str, keys: Mapping[str, Any]) -> UploadedTable:
    """Read an upload, given those keys of its section that say how."""
    reading = {key: keys[key] for key in READING_KEYS if key in keys}
    options = TableOptions(header=True, flag_prefix=f"{section}.", **reading)
    with (
        widgets.saved(file) as path,
        errors_about(file.name),
        open_headed_table(path, options, []) as table,
    ):
        columns = named_columns(table)
        holds = {heading: _holds(column) for heading, column in columns.items()}
        return UploadedTable(
            pd.DataFrame({name: column.sample[:ROWS_SHOWN] for name, column in columns.items()}),
            holds,
            {
                f"{heading} is {what}": condition
                for heading, column in columns.items()
                for what, condition in _exclusions(in_quotes(heading), column, holds[heading])
            },
        )


def glanced_at(file: Any) -> UploadedTable:
    """Read an upload for the sake of a hint. A file that is no plain table counts as empty."""
    glances = st.session_state.setdefault("glances", {})
    if file.file_id not in glances:
        try:
            glances[file.file_id] = looked_at(file, REQUESTS, {})
        except MatchbenchError:
            glances[file.file_id] = NO_TABLE
    return glances[file.file_id]


def in_quotes(heading: str) -> str:
    """Write a heading for an expression. Even a plain word may be one that SQL reserves."""
    return '"' + heading.replace('"', '""') + '"'


def _holds(column: Column) -> Holds:
    """Go by most of the first cells, since the rows with other cells may yet be left out."""
    cells = column.filled[:_CELLS_LOOKED_AT]

    def mostly(test: Any) -> bool:
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    if mostly(is_number):
        return Holds.NUMBERS
    if mostly(is_clock):
        return Holds.SHORT_CLOCKS if mostly(lambda cell: cell.count(":") == 1) else Holds.CLOCKS
    return Holds.DATES if mostly(is_date) else Holds.TEXT


def _exclusions(name: str, column: Column, holds: Holds) -> Iterator[tuple[str, str]]:
    """Offer to leave out each value of a column that has few, and blank, odd or negative cells."""
    values = column.coded.values
    blanks = {"", *(value.lower() for value in values if value.lower() in MISSING)}
    filled = [value for value in values if value.lower() not in blanks]
    if 1 < len(values) <= _MOST_VALUES_OFFERED and holds in (Holds.TEXT, Holds.NUMBERS):
        for value in sorted(filled):
            yield value, f"{name} IS DISTINCT FROM {_literal(value)}"
    if holds is not Holds.TEXT:
        is_sound = is_number if holds is Holds.NUMBERS else _DIGIT.search
        if odd := ", ".join(_literal(value) for value in filled if not is_sound(value)):
            what = "not a number" if holds is Holds.NUMBERS else "not a time"
            yield what, f"coalesce({name}::VARCHAR, '') NOT IN ({odd})"
    if len(filled) < len(values):
        listed = ", ".join(map(_literal, sorted(blanks)))
        yield "blank", f"coalesce(lower({name}::VARCHAR), '') NOT IN ({listed})"
    if holds is Holds.NUMBERS and any(value.startswith("-") for value in filled):
        yield "negative", f"coalesce(TRY_CAST({name} AS DOUBLE), 0) >= 0"


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
