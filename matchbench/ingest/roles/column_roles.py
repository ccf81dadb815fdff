"""Which column of a table plays which role, and the question to ask where that is open."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from matchbench.ingest.tables.table import Column, InputTable
from matchbench.support.errors import MatchbenchError
from matchbench.support.faces import for_shell

_MOST_NAMED = 12


class Role(StrEnum):
    TYPE = "type"
    OFFLINE = "offline vertex"
    TIME = "time"
    COUNT = "count"
    FLAG = "flag"
    CONDITION = "condition"
    VALUE = "value"
    WORTH = "worth"
    CAPACITY = "capacity"
    BUDGET = "budget"


@dataclass
class ColumnRoles:
    """A column that was given no role is ignored, and is said to be."""

    table: InputTable
    columns: dict[Role, list[Column]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # on other readings that the user may mean

    def assign(self, role: Role, *columns: Column) -> None:
        """Give columns a role. A column that picks the rows may play another role too."""
        picking = Role.FLAG, Role.CONDITION
        taken = {column for each in Role if each not in picking for column in self[each]}
        for column in columns:
            if column in taken and role not in picking:
                raise MatchbenchError(
                    f"{column.name} cannot play two roles. Name different columns."
                )
            taken.add(column)
            self.columns.setdefault(role, []).append(column)

    def __getitem__(self, role: Role) -> list[Column]:
        return self.columns.get(role, [])

    def one(self, role: Role) -> Column | None:
        return next(iter(self[role]), None)

    @property
    def used(self) -> list[Column]:
        return [column for role in Role for column in self[role]]

    @property
    def unused(self) -> list[Column]:
        used = {source for column in self.used for source in column.inputs}
        return [column for column in self.table.columns if column not in used]

    def account(self, words: dict[Role, str]) -> str:
        """Say how each column was read. `words` rename a role, or leave it out if they are ""."""
        shown = [role for role in Role if self[role] and words.get(role) != ""]
        parts = [f"{names(self[role])} as the {words.get(role, role)}" for role in shown]
        sentences = [f"Read {', and '.join(parts)}."] if parts else []
        sentences += [f"Left out {names(self.unused)}."] if self.unused else []
        return " ".join(sentences)

    def as_json(self) -> list[dict[str, Any]]:
        role_of = {
            source: str(role) for role in reversed(Role) for c in self[role] for source in c.inputs
        }
        return [
            {"column": c.position + 1, "heading": c.heading, "role": role_of.get(c, "ignored")}
            for c in self.table.columns
        ]


def names(columns: Sequence[Column]) -> str:
    more = len(columns) - _MOST_NAMED
    shown = ", ".join(column.name for column in columns[:_MOST_NAMED])
    return f"{shown} and {more:,} more" if more > 0 else shown


def setting(table: InputTable, flag: str, *values: Column | str) -> str:
    """Write a flag with its value, as it can be pasted into a shell."""
    text = ",".join(value if isinstance(value, str) else value.handle for value in values)
    return f"{table.options.flag(flag)} {for_shell(text)}"


def ambiguous(problem: str, readings: Iterable[tuple[str, str]]) -> MatchbenchError:
    """Make the error that offers several readings, each as its flags and what they give."""
    lines = "".join(f"\n  {flag}  ({result})" for flag, result in readings)
    return MatchbenchError(f"{problem} Pass one of:{lines}")


def glimpse(*columns: Column) -> str:
    """Show the first cells of some columns, side by side."""
    rows = zip(*(column.sample[:3] for column in columns), strict=True)
    return ", ".join(repr(" ".join(cells)[:40]) for cells in rows) + ", ..."
