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
from contextvars import ContextVar
from pathlib import Path
from stat import S_ISREG
from typing import Any

import duckdb

from matchbench.store import memory, schema
from matchbench.store.engine import Connection as Connection
from matchbench.store.engine import attached
from matchbench.store.identity import Identities
from matchbench.support.errors import MatchbenchError, interruptible
from matchbench.support.table import Table

log = logging.getLogger("matchbench")

_QUIET_WAIT = 2.0  # seconds; our own processes hold the file for less
# Within one process DuckDB refuses to mix reading and writing connections to a file.
_TURN = threading.RLock()
_reading: ContextVar[tuple[Database | None, Connection | None]] = ContextVar(
    "reading", default=(None, None)
)
_ADVICE = {
    "No space left|File too large|quota|not enough space": "Make room on its disk.",
    "Permission denied|Read-only file system|not permitted|Access is denied": (
        "Check the permissions of the file and its folder, or use a copy elsewhere."
    ),
    "Out of Memory": "Free some memory.",
    r"\bWAL\b": "If the .wal file beside it belongs to another database, move that away.",
    "Corrupt|checksum|Serialization|enough bytes|all bytes|INTERNAL": (
        "The file is damaged: restore a copy, or try another --db."
    ),
}


class Busy(MatchbenchError):
    """Another program holds the file, and the caller would not wait any longer."""


class Database:
    """The database at a path, or the process's own in memory for ":memory:".

    It stays with the database that it first finds at its path, and refuses any later one.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        chosen = path or os.environ.get("MATCHBENCH_DB") or "matchbench.duckdb"
        self.in_memory = chosen in (memory.NAME, Path(memory.NAME))
        try:
            self.path = Path(chosen) if self.in_memory else Path(chosen).expanduser().resolve()
            str(self.path).encode()  # DuckDB takes only UTF-8
        except (OSError, RuntimeError, ValueError) as error:
            raise MatchbenchError(f"Cannot use {chosen!r}: {error}. Try another --db.") from None
        self.identities = Identities(self.path)

    @property
    def side_folder(self) -> Path:
        """The folder for the locks, logs and spools of runs. It is never made for ":memory:"."""
        return self.path.with_name(self.path.name + ".runs")

    def exists(self) -> bool:
        if self.in_memory:
            return memory.MEMORY.writes > 0
        with self._explained("open"):
            try:
                status = self.path.stat()
            except (FileNotFoundError, NotADirectoryError):
                return False
        if not S_ISREG(status.st_mode):
            raise MatchbenchError(f"{self.path} is not a regular file. Try another --db.")
        return status.st_size > 0

    def revision(self) -> tuple[int, int]:
        """Return a stamp that changes whenever the contents may have."""
        if self.in_memory:
            return memory.MEMORY.writes, 0
        stat = self.path.stat() if self.path.exists() else None
        return (stat.st_mtime_ns, stat.st_size) if stat else (0, 0)

    @contextmanager
    def read(self, patience: float | None = None, private: bool = False) -> Iterator[Connection]:
        """Open a read-only connection. A file that does not exist reads as empty, and is not made.

        SQL that a user wrote needs a `private` one, which shares nothing with any other.

        Opening the file costs more than most queries, so a read inside another shares its
        connection. To ask several questions quickly, put them in one `with db.read():`, with no
        writing and no slow work, since runs cannot commit meanwhile.
        """
        reader, shared = _reading.get()
        if shared and reader is self and not private:
            yield shared
            return
        with self._new_read(patience, private) as connection:
            before = _reading.set((self, None if private else connection))
            try:
                yield connection
            finally:
                _reading.reset(before)

    @contextmanager
    def _new_read(self, patience: float | None, private: bool) -> Iterator[Connection]:
        if self.in_memory:
            with self._explained("read"), memory.MEMORY.read(private) as connection:
                yield connection
            return
        if not self.exists():
            self.identities.check_none_seen()
            with self._explained("read"), memory.empty(private) as connection:
                yield connection
            return
        while True:
            with self._explained("read"), self._open(True, patience, private) as connection:
                if schema.version_of(connection, self.path) == schema.latest_version():
                    self.identities.check(connection)
                    yield connection
                    return
            with self.write(patience):  # migrates
                pass

    @contextmanager
    def write(self, patience: float | None = None) -> Iterator[Connection]:
        """Open one transaction. Wait `patience` seconds for the file, or for ever with None."""
        if self.in_memory:
            with self._explained("write to"), memory.MEMORY.write() as connection:
                yield connection
            return
        if "?" in str(self.path):  # it takes the rest for a URL's query, and misplaces the WAL
            raise MatchbenchError(
                f"DuckDB cannot write to a path with a '?', as {self.path} is. Try another --db."
            )
        if not self.exists():
            self.identities.check_none_seen()
            self._create()
        with self._explained("write to"), self._open(False, patience) as connection:
            schema.migrate(connection, schema.version_of(connection, self.path))
            self.identities.check(connection)
            connection.begin()
            yield connection
            connection.commit()

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> Table:
        with self.read() as connection:
            return fetch(connection.execute(sql, parameters))

    def _create(self) -> None:
        """Build the file aside and move it into place, so that it is never seen half made."""
        from filelock import FileLock

        draft = self.side_folder / "new.duckdb"

        def discard_draft() -> None:
            for file in (draft, _wal_of(draft)):
                file.unlink(missing_ok=True)

        with self._explained("create"):
            self.side_folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.side_folder / "create.lock"):
                if self.exists():
                    return
                if _wal_of(self.path).exists():
                    raise MatchbenchError(
                        f"{_wal_of(self.path)} is left from an earlier database, and may hold its "
                        "last results. Move it to where that database is now, or delete it."
                    )
                discard_draft()
                try:
                    build_empty(draft)
                    draft.replace(self.path)
                finally:
                    discard_draft()

    @contextmanager
    def _open(
        self, read_only: bool, patience: float | None, private: bool = False
    ) -> Iterator[Connection]:
        began, announced = time.monotonic(), False
        while True:
            with _TURN, ExitStack() as stack:
                if not self.exists():  # DuckDB would make an empty one
                    raise self.identities.gone()
                try:
                    connection = stack.enter_context(attached(self.path, read_only, private))
                except duckdb.Error as error:
                    holder = self._holder(error)
                else:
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
        """Say who holds the file, or raise if the error is about something else."""
        text = str(error)
        if found := re.search(
            r"(?:lock is held in|already open in)\s+(.*?\(PID \d+\))", text, re.S
        ):
            return f"another program, {found[1]}"
        if "Conflicting lock" in text or "temporarily unavailable" in text:
            return "another program"
        if "file handle conflict" in text:
            raise MatchbenchError(
                f"This process already has {self.path} open. Close that connection first."
            ) from None
        raise self._failure("open", error) from error

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            with interruptible():
                yield
        except (duckdb.Error, OSError) as error:
            raise self._failure(action, error) from error

    def _failure(self, action: str, error: Exception) -> MatchbenchError:
        text = getattr(error, "strerror", None) or str(error)
        advice = next((fix for sign, fix in _ADVICE.items() if re.search(sign, text)), None)
        cause = text.partition("\n")[0].rstrip(". ")
        return MatchbenchError(
            f"Cannot {action} {self.path}: {cause}. {advice or 'Try another --db.'}"
        )


def build_empty(path: Path) -> None:
    """Make a database with no rows, in a file that can be moved without its WAL."""
    with attached(path, False) as connection:
        schema.migrate(connection, 0)
        connection.execute("CHECKPOINT")


def _wal_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def fetch(result: Connection, limit: int | None = None) -> Table:
    """Fetch the rows of the last query, with JSON columns decoded."""
    description = result.description or []
    rows: list[Any] = result.fetchall() if limit is None else result.fetchmany(limit)
    encoded = {at for at, column in enumerate(description) if str(column[1]) == "JSON"}
    if encoded:
        rows = [
            [json.loads(cell) if at in encoded and cell else cell for at, cell in enumerate(row)]
            for row in rows
        ]
    return Table([column[0] for column in description], rows)
