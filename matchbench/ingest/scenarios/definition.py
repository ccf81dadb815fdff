"""The scenario file and its keys. docs/scenarios.md describes the format."""

import datetime
import numbers
import os
import shlex
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matchbench.ingest.files import sources
from matchbench.ingest.files.decoding import decoded
from matchbench.support.errors import MatchbenchError, as_typed, unknown

FORMAT_VERSION = 1
REQUESTS, RESOURCES, PAIRS = "requests", "resources", "pairs"
READING_KEYS = ("header", "delimiter", "decimal", "encoding", "sheet", "member")
_TABLE_KEYS = ("file", "where", *READING_KEYS, "time_format", "timezone")
_KEYS = {
    REQUESTS: ("id", "time", "duration", "patience", "deadline", "known", "type", "noun"),
    RESOURCES: ("id", "start", "end", "date", "capacity", "noun"),
    PAIRS: ("join", "eligible", "value", "cost", "duration", "value_name", "cost_name"),
}
_MAY_BE_LISTS = ("time", "deadline", "start", "end", "type", "known")


@dataclass(frozen=True)
class Definition:
    """A scenario file whose keys are checked. Every value is text, a list of text, or a table.

    `definition["requests.time"]` is a key's value, or None.
    """

    sections: dict[str, dict[str, Any]]
    timezone: str | None

    def __getitem__(self, key: str) -> Any:
        section, _, name = key.partition(".")
        return self.sections[section].get(name)

    def as_json(self) -> dict[str, Any]:
        """Return the definition as it is stored and shown. A table in memory is only named."""
        shown: dict[str, Any] = {"version": FORMAT_VERSION}
        shown |= {"timezone": self.timezone} if self.timezone else {}
        for name, keys in self.sections.items():
            shown[name] = keys | ({"file": file_name(keys["file"])} if "file" in keys else {})
        return shown


def file_name(source: Any) -> str:
    return sources.shown(os.fspath(source)) if sources.is_path(source) else "a data frame"


def is_scenario(source: Any) -> bool:
    """Tell a scenario file, or a mapping in its place, from a graph's file or table."""
    if isinstance(source, Mapping):
        return isinstance(source.get(REQUESTS), Mapping)
    return sources.is_path(source) and os.fspath(source).lower().endswith(".toml")


def refuse_scenario_file(path: Path) -> None:
    """Raise if a file that was given as an experiment is a scenario."""
    try:
        keys = tomllib.loads(decoded(path))
    except (MatchbenchError, OSError, tomllib.TOMLDecodeError):
        return  # the reader of experiments says what is wrong
    if is_scenario(keys):
        raise MatchbenchError(
            f"{as_typed(str(path))} is a scenario. Store it first, and then run it by its name: "
            f"matchbench ingest {shlex.quote(str(path))} --name NAME"
        )


def load_definition(source: Any) -> Definition:
    """Read a scenario file, whose paths are relative to it, or a mapping with the same keys."""
    if isinstance(source, Mapping):
        return _checked(source, Path())
    if isinstance(source, sources.Upload):  # its paths would be those of the server
        raise MatchbenchError("upload a scenario's two tables, and not its file.")
    if not sources.is_path(source) or sources.is_url(os.fspath(source)):
        raise MatchbenchError("a scenario is a .toml file on this machine, or a mapping.")
    try:
        return _checked(tomllib.loads(decoded(Path(source))), Path(source).parent)
    except tomllib.TOMLDecodeError as error:
        raise MatchbenchError(
            f'not valid TOML: {error}. Each line looks like time = "created_at", with quotes.'
        ) from None


def _checked(top: Mapping[str, Any], folder: Path) -> Definition:
    version = top.get("version", 1)
    if type(version) is int and version > FORMAT_VERSION:
        raise MatchbenchError(
            f"version is {version}, but this matchbench reads version {FORMAT_VERSION}. "
            "Upgrade matchbench."
        )
    if type(version) is not int or version < 1:
        raise MatchbenchError(f"version is {version!r}. Write version = 1, without quotes.")
    if REQUESTS not in top and not {"sweep", "graph", "family"}.isdisjoint(top):
        raise MatchbenchError("this is an experiment, not a scenario. Pass it to `matchbench run`.")
    for key in top.keys() - {"version", "timezone", *_KEYS}:
        raise unknown("key", key, ["version", "timezone", *_KEYS])
    sections = {name: _section(name, top.get(name, {}), folder) for name in _KEYS}
    timezone = top.get("timezone")
    definition = Definition(sections, None if timezone is None else _text("timezone", timezone))
    _check_together(definition)
    return definition


def _section(name: str, given: Any, folder: Path) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise MatchbenchError(f"write the keys of {name} under a line [{name}].")
    valid = (*_KEYS[name], *_TABLE_KEYS)
    for key in given.keys() - set(valid):
        raise unknown(f"key of [{name}]", key, valid)
    return {
        key: _value(f"{name}.{key}", value, folder)
        for key, value in given.items()
        if value is not None
    }


def _value(key: str, value: Any, folder: Path) -> Any:
    name = key.partition(".")[2]
    if name == "file":
        if isinstance(value, numbers.Number | list | Mapping) and not _is_records(value):
            kind = type(value).__name__
            raise MatchbenchError(f"{key} takes one file's name or a data frame, and no {kind}.")
        is_relative = sources.is_path(value) and not isinstance(value, sources.Upload)
        if is_relative and not sources.is_url(os.fspath(value)):
            return str(folder / Path(value).expanduser())
        return value
    if name == "header":
        if not isinstance(value, bool):
            raise MatchbenchError(f"{key} takes true or false, not {value!r}.")
        return value
    if name == "join":
        if not isinstance(value, Mapping):
            raise MatchbenchError(
                f'{key} takes a table such as {{ order = "request.id", courier = "resource.id" }}.'
            )
        return {str(heading): _text(key, column) for heading, column in value.items()}
    if name in _MAY_BE_LISTS and isinstance(value, list | tuple) and (value or name == "known"):
        return [_text(key, each) for each in value]
    return [_text(key, value)] if name == "known" else _text(key, value)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)


def _text(key: str, value: Any) -> str:
    """Write a constant of TOML's or Python's as the text that means the same."""
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, numbers.Real):
        return str(value).lower()
    if not isinstance(value, str) or not (value.strip() or key.endswith(".delimiter")):
        raise MatchbenchError(f"{key} takes a heading, a constant or an expression, not {value!r}.")
    return value if key.endswith(".delimiter") else value.strip()


def _check_together(definition: Definition) -> None:
    def has(key: str) -> bool:
        return definition[key] is not None

    for key, meaning in ("file", "the table of requests"), ("time", "when each request arrives"):
        if not has(f"requests.{key}"):
            raise MatchbenchError(f"requests.{key} is missing. It says {meaning}.")
    for one, other in [
        ("requests.patience", "requests.deadline"),
        ("requests.duration", "pairs.duration"),
    ]:
        if has(one) and has(other):
            raise MatchbenchError(f"give {one} or {other}, not both.")
    for name in RESOURCES, PAIRS:
        for key in (*_TABLE_KEYS, "join", "id"):
            if has(f"{name}.{key}") and not has(f"{name}.file"):
                raise MatchbenchError(f"{name}.{key} needs {name}.file.")
    if has("resources.date") and not (has("resources.start") and has("resources.end")):
        raise MatchbenchError("resources.date needs resources.start and resources.end.")
    for name in definition["requests.known"] or ():
        if name not in ("duration", "deadline", "patience"):
            raise unknown("entry of requests.known", name, ("duration", "deadline"))
