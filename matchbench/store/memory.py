"""The database named ":memory:". A process has one, which lasts until the process ends."""

import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache

from matchbench.store import schema
from matchbench.store.engine import Connection, attached, new_instance

NAME = ":memory:"


class _Memory:
    def __init__(self) -> None:
        self.writes = 0
        self._instance: Connection | None = None
        self._turn = threading.RLock()

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Open one transaction."""
        with self._connected() as connection:
            connection.begin()
            yield connection
            connection.commit()
            self.writes += 1

    @contextmanager
    def read(self, private: bool) -> Iterator[Connection]:
        """Open a read-only connection. A `private` one reads a copy, so it can harm nothing."""
        with self._copy() if private else self._connected() as connection:
            connection.execute("BEGIN TRANSACTION READ ONLY")
            yield connection

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        with self._turn:
            if self._instance is None:
                instance = new_instance(may_spill=False)
                schema.migrate(instance, 0)
                self._instance = instance
            with closing(self._instance.cursor()) as connection:
                connection.execute("SET enable_progress_bar = false")
                yield connection

    @contextmanager
    def _copy(self) -> Iterator[Connection]:
        with empty(private=True) as copy:
            with self._connected() as original:
                tables = "SELECT schema_name, table_name FROM duckdb_tables() ORDER BY table_oid"
                for owner, table in original.execute(tables).fetchall():
                    rows = copy.from_arrow(original.table(f"{owner}.{table}").to_arrow_table())
                    if owner == "main":
                        copy.execute(f"DELETE FROM {table}")
                        rows.insert_into(table)
                    else:  # a scenario's
                        copy.execute(f"CREATE SCHEMA IF NOT EXISTS {owner}")
                        rows.create(f"{owner}.{table}")
            yield copy


MEMORY = _Memory()


@contextmanager
def empty(private: bool) -> Iterator[Connection]:
    """Connect to a database that has every table, and no rows. Only a `private` one may change."""
    if private:
        with attached(None, False, private=True) as connection:
            schema.migrate(connection, 0)
            yield connection
    else:
        with _never_written(os.getpid()).read(private=False) as connection:
            yield connection


@cache
def _never_written(process: int) -> _Memory:
    """Keep one for each process, since a fork must leave its parent's alone."""
    return _Memory()
