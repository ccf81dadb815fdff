"""A first scenario file for two tables, which the user then checks.

A key is filled in only where exactly one heading plainly fits it. Any other is left as a comment.
"""

import itertools
import os
import re
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from matchbench.ingest.files import sources
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import FORMAT_VERSION
from matchbench.ingest.scenarios.lengths import conversion_to_seconds
from matchbench.ingest.scenarios.opening import open_headed_table
from matchbench.ingest.scenarios.syntax import sql_name, toml_text
from matchbench.ingest.scenarios.words import guessed_noun
from matchbench.ingest.tables.table import Column
from matchbench.ingest.tables.times import is_clock, is_date
from matchbench.ingest.tables.vocabulary import heading_words
from matchbench.support.errors import MatchbenchError, errors_about
from matchbench.support.phrases import plural
from matchbench.support.writing import written_aside

_ARRIVAL = "created arrival arrived placed ordered requested received timestamp"


class Key(NamedTuple):
    """A key of the file, with what it means and an example to show where there is no guess."""

    meaning: str
    example: str


KEYS = {
    "requests.id": Key("The column that names each request, so that results can too.", "order_id"),
    "requests.time": Key("When each request arrives. This is required.", "created_at"),
    "requests.duration": Key(
        "For how many seconds the request keeps its resource busy. Without this, no resource ever "
        "comes back.",
        "minutes * 60",
    ),
    "requests.patience": Key(
        "How long the request can wait. Without this, it is served at once or lost.", "10m"
    ),
    "requests.type": Key("A column to group by, for forecasts and for results.", "zone"),
    "requests.where": Key(
        "A condition for the rows that count. Without this, all rows do.", "status <> 'cancelled'"
    ),
    "resources.id": Key(
        "The column that names each resource. Several rows with one name are several shifts.",
        "courier_id",
    ),
    "resources.start": Key("When the shift starts. A time of day repeats daily.", "shift_start"),
    "resources.end": Key(
        "When the shift ends. Without shifts, every resource is always at work.", "shift_end"
    ),
    "resources.capacity": Key("How many jobs each resource does at once. Without this, one.", "2"),
    "pairs.eligible": Key(
        "Who may serve whom. Without this, any resource may serve any request.",
        "has(resource.skills, request.skill)",
    ),
    "pairs.value": Key(
        "What serving the request earns. Without this, every request counts the same.",
        "request.fee",
    ),
    "pairs.cost": Key(
        "The distance, or another cost, of a match. Results report it, and Nearest keeps it low.",
        "km(request.lat, request.lon, resource.lat, resource.lon)",
    ),
}
# What `init` says of a key that it has filled in, and of one that it has not.
_FILLED = {
    "requests.time": "Each request arrives at {}.",
    "requests.duration": "Each request keeps its resource busy for {} seconds.",
    "requests.patience": "Each request can wait for {} seconds.",
    "resources.start": "Each resource starts work at {}.",
    "resources.end": "Each resource stops work at {}.",
}
_ASSUMED = {
    "requests.duration": "No resource ever comes back from a job",
    "requests.patience": "Each request is served at once or lost",
    "resources.start": "Every resource is always at work",
    "resources.capacity": "Each resource does one job at a time",
    "pairs.eligible": "Any resource may serve any request",
    "pairs.value": "Every request counts the same",
}


class Starter(NamedTuple):
    """What two tables suggest. A guess is plain enough to use, and a hint is only an example."""

    headings: dict[str, list[str]]  # of the requests, and of any resources
    guesses: dict[str, str]
    hints: dict[str, str]


def suggest(requests: Any, resources: Any = None) -> Starter:
    """Look at the headings and first rows of two tables. Without resources there is one pool."""
    own, others = _columns(requests), [] if resources is None else _columns(resources)
    duration, patience = (_one(own, word) for word in ("duration", "patience"))
    times = [each for each in own if _holds_times(each)]
    start, end = (
        _one(others, words) for words in ("start starts begin login", "end ends finish logout")
    )
    clocks = [each for each in others if _holds_times(each)]
    clocks = clocks if len(clocks) == 2 else []
    has_shifts = all(each and _holds_times(each) for each in (start, end))
    guesses = {
        "requests.id": _heading(_id(own, must_differ=True)),
        "requests.time": _arrival(times),
        "requests.duration": _seconds(duration),
        "requests.patience": _seconds(patience),
        "resources.id": _heading(_id(others, must_differ=False)),
        "resources.start": _heading(start) if has_shifts else None,
        "resources.end": _heading(end) if has_shifts else None,
    }
    places = [
        (side, _coordinate(columns, words))
        for side, columns in (("request", own), ("resource", others))
        for words in ("lat latitude", "lon lng long longitude")
    ]
    distance = skill = None
    if all(column for _, column in places):
        distance = f"km({', '.join(_sql(column, side) for side, column in places)})"
    needed = _shared_word(own, others)
    if (need := _one(own, needed)) and (offer := _one(others, needed)):
        skill = f"has({_sql(offer, 'resource')}, {_sql(need, 'request')})"
    money = _one(own, "fee fare price pay charge revenue value amount invoice")
    lengths = [seconds for each in own if each is not patience and (seconds := _seconds(each))]
    hints = {
        "requests.id": _heading(_one(own[:1], "id no nr number ref")),
        "requests.time": _heading(times[0] if times else _one(own, "time start")),
        "requests.duration": _heading(duration)
        or _seconds(_one(own, "minutes mins seconds secs"))
        or (lengths[0] if len(lengths) == 1 else None),
        "requests.patience": _heading(patience),
        "requests.type": _heading(_one(own, "type zone category kind region")),
        "resources.id": _heading(others[0]) if others else None,
        "resources.start": _heading(clocks[0] if clocks and not start else start),
        "resources.end": _heading(clocks[1] if clocks and not end else end),
        "resources.capacity": _heading(_one(others, "capacity")),
        "pairs.eligible": " AND ".join(filter(None, [skill, distance and f"{distance} <= 3"])),
        "pairs.value": money and _sql(money, "request"),
        "pairs.cost": distance,
    }
    headings = {"requests": own, "resources": others}
    return Starter(
        {
            section: [each.heading or "" for each in columns]
            for section, columns in headings.items()
        },
        *({key: text for key, text in each.items() if text} for each in (guesses, hints)),
    )


def write_starter(requests: Any, resources: Any, path: Path, replace: bool) -> list[str]:
    """Write a commented scenario file, and return the lines that tell a user what it says."""
    if os.path.lexists(path) and not replace:
        raise MatchbenchError(
            f"{str(path)!r} exists already. Choose another --out, or pass --replace."
        )
    if path.suffix.lower() != ".toml":
        raise MatchbenchError(f"A scenario file's name ends in .toml, and {path.name!r} does not.")
    given = {"requests": requests, "resources": resources}
    if not all(each is None or sources.is_path(each) for each in given.values()):
        raise MatchbenchError("A scenario file names files. Give data frames to add_scenario.")
    starter = suggest(requests, resources)
    files = {name: _relative(os.fspath(each), path) for name, each in given.items() if each}
    nouns = {
        section.removesuffix("s"): guessed_noun(
            starter.guesses.get(f"{section}.id", ""), file, section
        )
        for section, file in given.items()
    }

    def in_own_words(text: str) -> str:
        return re.sub(r"\b(request|resource)\b", lambda found: nouns[found[0]], text)

    with written_aside(path) as draft:
        draft.write_text(_text(starter, files, in_own_words), encoding="utf-8")
    return _account(starter.guesses, in_own_words)


def _account(guesses: Mapping[str, str], in_own_words: Callable[[str], str]) -> list[str]:
    """Say what was filled in, and what the keys that were left out would change."""
    filled = [
        f"- {in_own_words(text).format(f'`{guesses[key]}`')}"
        for key, text in _FILLED.items()
        if key in guesses
    ]
    assumed = [
        f"- {in_own_words(text)} ({key.partition('.')[2]})."
        for key, text in _ASSUMED.items()
        if key not in guesses
    ]
    needed = in_own_words("It still needs requests.time, which says when each request arrives.")
    needed += " If the tables are the wrong way round, start again with the table of jobs first."
    return [
        *(["The file says:", *filled] if filled else []),
        *([] if "requests.time" in guesses else [needed]),
        "Until you take the # off the line named in brackets, it assumes:",
        *assumed,
    ]


def _text(starter: Starter, files: Mapping[str, str], in_own_words: Callable[[str], str]) -> str:
    lines = [
        "# This file says what your tables' columns mean. Check each line, and take the # off",
        "# those that you need. A value is a heading, a constant, or a formula in DuckDB's SQL.",
        "# In a formula, a heading with spaces goes in double quotes: '\"Time on site\" * 60'.",
        f"version = {FORMAT_VERSION}",
        '# timezone = "Europe/Berlin"',
    ]
    for section in "requests", "resources", "pairs":
        lines += ["", f"[{section}]"]
        if section in files:
            lines.append(
                f"# The columns are {', '.join(map(toml_text, starter.headings[section]))}."
            )
            lines.append(f"file = {toml_text(files[section])}")
        elif section == "resources":
            lines.append("# Without a file there is one pool, whose capacity is its size.")
        for key, (meaning, example) in KEYS.items():
            owner, _, name = key.partition(".")
            if owner == section and (key != "resources.id" or section in files):
                text = starter.guesses.get(key) or starter.hints.get(key, example)
                mark = "" if key in starter.guesses else "# "
                is_own = key in starter.guesses or key in starter.hints
                lines += [f"# {line}" for line in textwrap.wrap(in_own_words(meaning), 98)]
                lines.append(
                    f"{mark}{name} = {toml_text(text)}{'' if is_own else '  # an example'}"
                )
        if section == "requests":
            lines.append("# What is known on arrival. Without this, only what is a constant.")
            lines.append('# known = ["duration", "deadline"]')
    return "\n".join(lines) + "\n"


def _relative(file: str, scenario: Path) -> str:
    if sources.is_url(file) or Path(file).is_absolute():
        return file
    return Path(os.path.relpath(Path(file).resolve(), scenario.parent.resolve())).as_posix()


def _columns(source: Any) -> list[Column]:
    name = sources.shown(os.fspath(source)) if sources.is_path(source) else "The table"
    with errors_about(name), open_headed_table(source, ReadOptions(header=True), []) as table:
        if not table.layout.body:
            raise MatchbenchError("it has no rows below its header.")
        return [each for each in table.columns if each.heading and each.filled]


def _one(columns: list[Column], words: str) -> Column | None:
    """Return the only column whose heading has one of these words."""
    found = _having(columns, words)
    return found[0] if len(found) == 1 else None


def _having(columns: list[Column], words: str) -> list[Column]:
    return [each for each in columns if set(words.split()) & {*heading_words(each.heading or "")}]


def _shared_word(own: list[Column], others: list[Column]) -> str:
    """Find what a request needs one of and a resource lists, as in `Trade` and `Trades`."""
    words = [
        word for each in own if not each.is_numeric for word in heading_words(each.heading or "")
    ]
    listed = [word for word in words if _one(others, plural(word))]
    word = listed[0] if listed and "skill" not in words else "skill"
    return f"{word} {plural(word)}"


def _arrival(times: list[Column]) -> str | None:
    """Find when requests arrive: in one column, or in two such as `call_date` and `call_time`."""
    clocks = [each for each in times if is_clock(each.filled[0])]
    days = [each for each in times if each not in clocks and ":" not in "".join(each.filled)]
    whole = {_heading(each): [each] for each in times}
    for day, clock in itertools.product(days, clocks):
        if _subject(day) == _subject(clock) and {day.heading, clock.heading} <= whole.keys():
            del whole[day.heading], whole[clock.heading]
            whole[f"{_sql(day)} + {_sql(clock)}"] = [day, clock]
    found = [text for text, parts in whole.items() if len(whole) == 1 or _having(parts, _ARRIVAL)]
    if not found and all(len(parts) == 2 or parts[0] in clocks for parts in whole.values()):
        found = [text for text, parts in whole.items() if len(parts) == 2]
    return found[0] if len(found) == 1 else None


def _subject(column: Column) -> set[str]:
    return set(heading_words(column.heading or "")) - {"date", "day", "time"}


def _coordinate(columns: list[Column], words: str) -> Column | None:
    """Return the only latitude or longitude, or else the one at which a job begins."""
    found = _having(columns, words)
    return found[0] if len(found) == 1 else _one(found, "pickup origin from start home")


def _id(columns: list[Column], must_differ: bool) -> Column | None:
    """Return the first column if it is headed as an id, or else the only one that is."""
    found = _one(columns[:1], "id no nr number ref" if must_differ else "id") or _one(columns, "id")
    differs = found is not None and len(set(found.sample)) == len(found.sample)
    return found if differs or (not must_differ and found in columns[:1]) else None


def _holds_times(column: Column) -> bool:
    cells = column.filled[:20]
    return bool(cells) and (all(map(is_date, cells)) or all(map(is_clock, cells)))


def _seconds(column: Column | None) -> str | None:
    """Convert a column of lengths to seconds, if its heading says what its unit is."""
    if column is None or not column.is_numeric:
        return None
    if (conversion := conversion_to_seconds(column.heading or "")) is None:
        return None
    return _sql(column) + conversion if conversion else column.heading


def _heading(column: Column | None) -> str | None:
    return None if column is None else column.heading


def _sql(column: Column | None, side: str = "") -> str:
    name = sql_name(_heading(column) or "")
    return f"{side}.{name}" if side else name
