"""Past and present runs: listing, finding, naming, stopping and deleting them."""

from typing import Any

from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.store.identity import RunKey, run_keys
from matchbench.support.errors import MatchbenchError, as_typed, unknown
from matchbench.support.table import Table


def list_runs(db: Database) -> Table:
    """List every run. One stored as running whose process is gone is interrupted."""
    from matchbench.runs.execute.ownership import is_running

    def gone() -> set[int]:
        running = [run["run_id"] for run in table.records() if run["state"] == "running"]
        keys = _keys(db) if running else {}
        return {each for each in running if each not in keys or not is_running(db, keys[each])}

    table = queries.runs(db)
    if dead := gone():
        table = queries.runs(db)  # it may have finished since the first look
    records = table.records()
    for run in records:
        if run["state"] == "running" and run["run_id"] in dead:
            run["state"] = "interrupted"
    return Table.from_records(table.columns, records)


def find_run(db: Database, run: int | str | None) -> dict[str, Any]:
    """Find a run by its id or name, or the latest for None."""
    known = list_runs(db).records()
    if not known:
        raise MatchbenchError(
            f"There are no runs in {as_typed(str(db.path))}. Start one with `matchbench choose`."
        )
    if run is None:
        return known[-1]
    found = [each for each in known if str(run) in (str(each["run_id"]), each["name"])]
    if not found:
        names = dict.fromkeys(each["name"] for each in known if each["name"])
        raise unknown("run", run, [*(str(each["run_id"]) for each in known), *names])
    if len(found) > 1:
        ids = ", ".join(str(each["run_id"]) for each in found)
        raise MatchbenchError(f"Several runs are named {run!r}. Give an id: {ids}.")
    return found[0]


def key_of(db: Database, run_id: int) -> RunKey:
    if (key := _keys(db).get(run_id)) is None:
        raise MatchbenchError(f"Run {run_id} is no longer in {db.path}.")
    return key


def checked_run_name(name: str) -> str:
    if not name.strip() or name.isdigit():
        raise MatchbenchError(f"A run's name cannot be empty or a number, as {name!r} is.")
    return name


def rename_run(db: Database, run: int | str, name: str) -> None:
    from matchbench.store import runs

    runs.rename(db, find_run(db, run)["run_id"], checked_run_name(name))


def stop_run(db: Database, run: int | str) -> None:
    """Ask the run's process to commit what it has and end."""
    from matchbench.runs.execute.ownership import request_stop

    found = find_run(db, run)
    if found["state"] != "running":
        raise MatchbenchError(f"Run {found['run_id']} is not running: it is {found['state']}.")
    request_stop(db, key_of(db, found["run_id"]))


def delete_run(db: Database, run: int | str) -> None:
    from matchbench.runs.execute.ownership import owning, side_file
    from matchbench.store import runs

    key = key_of(db, find_run(db, run)["run_id"])
    with owning(db, key):
        runs.delete(db, key.run_id)
    db.identities.followed.discard(key)
    for path in db.side_folder.glob(side_file(db, key, "*").name):
        path.unlink(missing_ok=True)


def _keys(db: Database) -> dict[int, RunKey]:
    with db.read() as connection:
        return run_keys(connection)
