"""Opening the database file.

DuckDB allows one writing process or many readers, so nobody keeps the file open: each read and
each transaction opens it, waiting its turn, and closes it again.
"""

from __future__ import annotations

import json
import logging
import os
import random
import re
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from matchbench.errors import MatchbenchError
from matchbench.store import schema
from matchbench.table import Table

Connection = duckdb.DuckDBPyConnection

log = logging.getLogger("matchbench")

_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}
_QUIET_WAIT = 2.0  # seconds; our own processes hold the file for less
# Within one process DuckDB refuses to mix reading and writing connections to a file.
_TURN = threading.RLock()


class Busy(MatchbenchError):
    """Another program holds the file, and the caller would not wait any longer."""


class Database:
    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        chosen = path or os.environ.get("MATCHBENCH_DB") or "matchbench.duckdb"
        self.path = Path(chosen).expanduser().resolve()

    @property
    def side_folder(self) -> Path:
        """Holds the locks and logs of runs."""
        return self.path.with_name(self.path.name + ".runs")

    def exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def revision(self) -> tuple[int, int]:
        """Changes whenever the contents may have."""
        stat = self.path.stat() if self.path.exists() else None
        return (stat.st_mtime_ns, stat.st_size) if stat else (0, 0)

    @contextmanager
    def read(self, patience: float | None = None) -> Iterator[Connection]:
        """A read-only connection. A file that does not exist reads as empty, and is not made."""
        if not self.exists():
            with duckdb.connect(config=_CONFIG) as connection:
                schema.migrate(connection, 0)
                yield connection
            return
        with self._open(True, patience) as connection:
            if schema.version_of(connection, self.path) == schema.latest_version():
                yield connection
                return
        with self.write(patience):
            pass
        with self._open(True, patience) as connection:
            yield connection

    @contextmanager
    def write(self, patience: float | None = None) -> Iterator[Connection]:
        """One transaction. Waits `patience` seconds for the file, or for ever with None."""
        if not self.exists():
            self._create()
        with self._open(False, patience) as connection:
            connection.begin()
            schema.migrate(connection, schema.version_of(connection, self.path))
            yield connection
            connection.commit()

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> Table:
        with self.read() as connection:
            return fetch(connection.execute(sql, parameters))

    def _create(self) -> None:
        """Build the file aside and move it into place, so that it is never seen half made."""
        from filelock import FileLock

        try:
            self.side_folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.side_folder / "create.lock"):
                if not self.exists():
                    draft = self.side_folder / "new.duckdb"
                    draft.unlink(missing_ok=True)
                    with duckdb.connect(draft, config=_CONFIG) as connection:
                        schema.migrate(connection, 0)
                    draft.replace(self.path)
        except (OSError, duckdb.IOException) as error:
            raise MatchbenchError(
                f"Cannot create {self.path}: {error}. Try another --db."
            ) from None

    @contextmanager
    def _open(self, read_only: bool, patience: float | None) -> Iterator[Connection]:
        began, announced = time.monotonic(), False
        while True:
            with ExitStack() as stack:
                stack.enter_context(_TURN)
                try:
                    connection = duckdb.connect(self.path, read_only, _CONFIG)
                except duckdb.Error as error:
                    holder = self._holder(error)
                else:
                    stack.enter_context(connection)
                    connection.execute("SET enable_progress_bar = false")
                    yield connection
                    return
            waited = time.monotonic() - began
            if patience is not None and waited >= patience:
                raise Busy(f"{self.path} is held by {holder}.")
            if waited > _QUIET_WAIT and not announced:
                log.warning("%s is held by %s; waiting for it to let go.", self.path, holder)
                announced = True
            time.sleep(random.uniform(0.01, 0.06))

    def _holder(self, error: duckdb.Error) -> str:
        """Who holds the file; raises if the error is about something else."""
        text = str(error)
        if found := re.search(
            r"(?:lock is held in|already open in)\s+(.*?\(PID \d+\))", text, re.S
        ):
            return f"another program, {found[1]}"
        if "Conflicting lock" in text or "temporarily unavailable" in text:
            return "another program"
        if "different configuration" in text:
            raise MatchbenchError(
                f"This process already has {self.path} open. Close that connection first."
            ) from None
        raise MatchbenchError(f"Cannot open {self.path}: {text.splitlines()[0]}") from None


def fetch(result: Connection, limit: int | None = None) -> Table:
    """The rows of the last query, with JSON columns decoded."""
    description = result.description or []
    rows: list[Any] = result.fetchall() if limit is None else result.fetchmany(limit)
    encoded = {at for at, column in enumerate(description) if str(column[1]) == "JSON"}
    if encoded:
        rows = [
            [json.loads(cell) if at in encoded and cell else cell for at, cell in enumerate(row)]
            for row in rows
        ]
    return Table([column[0] for column in description], rows)
