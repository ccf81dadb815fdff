"""From a scenario file to the tables and details that are stored of it."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from matchbench.core.scenario import DEADLINE, DURATION
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.assembly import pairs_of
from matchbench.ingest.scenarios.definition import PAIRS, REQUESTS, RESOURCES, Definition
from matchbench.ingest.scenarios.lengths import length_in_seconds
from matchbench.ingest.scenarios.near_misses import near_misses
from matchbench.ingest.scenarios.pair_formulas import (
    PAIR,
    REQUEST,
    RESOURCE,
    PairFormula,
    Side,
    used_columns,
)
from matchbench.ingest.scenarios.pair_table import join_of
from matchbench.ingest.scenarios.pairs import AMOUNTS, FormulaPairs, wrong_amounts
from matchbench.ingest.scenarios.requests import ReadRequests, read_requests
from matchbench.ingest.scenarios.resources import ReadResources, read_resources
from matchbench.ingest.scenarios.syntax import check_repeatable
from matchbench.ingest.scenarios.user_table import UserTable, open_user_table
from matchbench.ingest.scenarios.words import words_of
from matchbench.ingest.scenarios.zones import Zones
from matchbench.store.expressions import Expression
from matchbench.store.records import StoredScenario
from matchbench.support.arrays import Longs
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import counted

Uses = dict[str, dict[str, set[str]]]  # for each side, each heading with the keys that use it


def read_scenario(definition: Definition, limits: ReadOptions) -> StoredScenario:
    """Read and check a scenario's tables. What the user should know is in `details["notes"]`."""
    notes: list[str] = []
    zones = Zones.of(definition)
    with ExitStack() as stack:
        tables = {
            section.removesuffix("s"): stack.enter_context(
                open_user_table(definition, section, zones, notes, limits)
            )
            for section in (REQUESTS, RESOURCES, PAIRS)
            if section != PAIRS or definition["pairs.file"] is not None
        }
        is_pool = definition["resources.file"] is None
        headings = {side: table.headings for side, table in tables.items()}
        headings |= {RESOURCE: []} if is_pool else {}
        join = join_of(headings, definition["pairs.join"]) if PAIR in tables else []
        expressions = _pair_expressions(definition, tables, headings, zones)
        uses = _uses(expressions, headings, tables)
        needed = {heading: "pairs.file" for _, side, heading in join if side == RESOURCE}
        needed |= {heading: f"pairs.{min(keys)}" for heading, keys in uses[RESOURCE].items()}

        requests = read_requests(tables[REQUEST], zones.timezone, notes)
        resources = read_resources(
            tables[RESOURCE], requests.clock, requests.kind, needed, is_pool, notes
        )
        if zone := zones.implied():
            return read_scenario(replace(definition, timezone=zone), limits)
        notes += dict.fromkeys(zones.notes)
        if "eligible" in expressions:
            notes += near_misses(expressions["eligible"], tables, headings)
        known, hidden = _known(definition, requests, expressions, uses, notes)
        details = {
            **words_of(definition, expressions),
            "scenario": definition.as_json(),
            "clock": vars(requests.clock),
            "daily_shifts": bool(resources.shifts and resources.shifts.daily),
            "known": known,
            "hidden": hidden,
            "formulas": {key: expression.text for key, expression in expressions.items()},
            "join": join,
        }
        stored = _stored(tables, requests, resources, details)
        if pairs := pairs_of(stored):
            _check_pairs(pairs, tables, requests.order, details, notes)
    return stored._replace(details=details | {"notes": notes})


def _pair_expressions(
    definition: Definition,
    tables: Mapping[str, UserTable],
    headings: Mapping[str, list[str]],
    zones: Zones,
) -> dict[str, Expression]:
    """Parse the keys of [pairs]. A bare heading, or a length such as `10m`, becomes SQL."""
    expressions = {}
    for key in ("eligible", *AMOUNTS):
        if (text := definition[f"pairs.{key}"]) is None:
            continue
        if owners := [t for side, t in tables.items() if headings[side] and t.heading(text)]:
            if key == DURATION:
                owners[0].check_unit("pairs.duration")
            text = '"' + text.replace('"', '""') + '"'
        elif key == DURATION and (seconds := length_in_seconds(text)) is not None:
            text = f"'{seconds}'::DOUBLE"
        expressions[key] = Expression(text, f"pairs.{key}", zones.timezone or "UTC")
        check_repeatable(expressions[key])
    return expressions


def _uses(
    expressions: Mapping[str, Expression],
    headings: Mapping[str, list[str]],
    tables: Mapping[str, UserTable],
) -> Uses:
    """Find the columns that pairs depend on, and check that each expression fits their types."""
    uses: Uses = {side: {} for side in tables}
    for key, expression in expressions.items():
        used = used_columns(expression, headings).values()
        for side, heading in used:
            uses[side].setdefault(heading, set()).add(key)
            tables[side].check_use(expression, heading)
        sides = {
            side: Side(pa.table({h: table.typed(h)[:0] for h in uses[side]}), 0)
            for side, table in tables.items()
        }
        try:
            formula = PairFormula(expression, sides, is_condition=key == "eligible")
            formula.check()
        except MatchbenchError as error:
            for side, heading in used:  # one bad cell may have left a column as text
                tables[side].check_type(expression.name, heading)
            hints = [tables[side].type_hint(each, error) for side, each in used]
            raise MatchbenchError("".join([str(error), *hints])) from None
        if key != "eligible" and formula.gives_text():
            for side, heading in used:
                tables[side].check_type(expression.name, heading)
    return uses


def _known(
    definition: Definition,
    requests: ReadRequests,
    expressions: Mapping[str, Expression],
    uses: Uses,
    notes: list[str],
) -> tuple[list[str], list[str]]:
    """Return what a policy sees on arrival, and the columns that would give away the rest."""
    inputs = dict(requests.inputs)
    constants = {name for name, headings in inputs.items() if not headings}
    if DURATION in expressions:
        inputs[DURATION] = [heading for heading, keys in uses[REQUEST].items() if DURATION in keys]
        if not any(DURATION in keys for own in uses.values() for keys in own.values()):
            constants.add(DURATION)
    stated = definition["requests.known"]
    known = constants if stated is None else {s.replace("patience", DEADLINE) for s in stated}
    for name in known - inputs.keys():
        raise MatchbenchError(f"requests.known lists the {name}, but the scenario gives none.")
    hidden = {heading for name in inputs.keys() - known for heading in inputs[name]}
    for heading in sorted(hidden & uses[REQUEST].keys()):
        if keys := sorted(uses[REQUEST][heading] - {DURATION}):
            notes.append(
                f"pairs.{keys[0]} uses {heading!r}, and so does a duration or deadline that is not "
                f"known in advance. A dispatcher sees pairs.{keys[0]} on arrival, which may give "
                "it away."
            )
    return sorted(known), sorted(hidden)


def _stored(
    tables: Mapping[str, UserTable],
    requests: ReadRequests,
    resources: ReadResources,
    details: dict[str, Any],
) -> StoredScenario:
    found = {
        "arrivals": requests.arrivals,
        "requests": tables[REQUEST].whole().take(requests.order),
        "types": pa.table({"label": pa.array(requests.type_labels, pa.string())}),
        "roster": pa.table({"label": resources.labels, "capacity": resources.capacity}),
        "resources": resources.columns,
    }
    if shifts := resources.shifts:
        found["shifts"] = pa.table({k: getattr(shifts, k) for k in ("resource", "start", "end")})
    if PAIR in tables:
        found["pairs"] = tables[PAIR].whole()
    found = {name: table.combine_chunks() for name, table in found.items() if len(table)}
    meaning = {key: value for key, value in details.items() if key != "scenario"}
    digest = hashlib.sha256(json.dumps([meaning, list(found)]).encode())
    for table in found.values():
        digest.update(json.dumps(table.column_names).encode())
        for batch in table.to_batches():
            digest.update(batch.serialize())
    return StoredScenario(0, digest.hexdigest()[:32], found, details)


def _check_pairs(
    pairs: FormulaPairs,
    tables: Mapping[str, UserTable],
    order: Longs,
    details: Mapping[str, Any],
    notes: list[str],
) -> None:
    """Check what needs no pass over the pairs: amounts of a request alone, places, and the join."""
    for key, formula in pairs.amounts.items():
        if formula.sides == {REQUEST}:
            _check_own_amounts(pairs, key, tables[REQUEST], order, details["formulas"])
    for side, (latitude, *_) in (pairs.radius or {}).items():
        degrees = np.abs(latitude.for_each(side)) if latitude else np.zeros(0)
        if (degrees > 90).any():
            where = pairs.describe(side, int(np.argmax(degrees > 90)))
            raise MatchbenchError(
                f"pairs.eligible: {where}: its latitude is beyond 90 degrees. km takes latitude, "
                "longitude, latitude, longitude."
            )
    if pairs.joined is not None:
        _check_join(pairs, tables, details, notes)


def _check_own_amounts(
    pairs: FormulaPairs, key: str, table: UserTable, order: Longs, formulas: Mapping[str, str]
) -> None:
    """Raise for a bad amount of a request alone, unless `eligible` lets nobody serve it."""
    is_open_to_all = "eligible" not in formulas
    try:
        numbers = pairs.amounts[key].for_each(REQUEST)
    except MatchbenchError:
        if is_open_to_all:
            raise
        return  # it may fail only for requests that `eligible` rules out
    wrong = np.flatnonzero(wrong_amounts(key, numbers)[0]).astype(np.int32)
    first = next(iter(wrong), None) if is_open_to_all else pairs.first_with_a_pair(wrong)
    if first is not None:
        _, problem = wrong_amounts(key, numbers[first : first + 1])
        if np.isnan(numbers[first]):
            problem += f" If a blank means 0, write coalesce({formulas[key]}, 0)."
        raise table.error(f"pairs.{key}", order[first], problem, True)


def _check_join(
    pairs: FormulaPairs,
    tables: Mapping[str, UserTable],
    details: Mapping[str, Any],
    notes: list[str],
) -> None:
    joined, join, table = pairs.joined, details["join"], tables[PAIR]
    assert joined is not None
    equalities = " and ".join(f"{own!r} is {side}.{heading}" for own, side, heading in join)
    notes.append(f"pairs.file is joined to the other tables where {equalities}.")
    if not len(joined.rows):
        raise MatchbenchError(
            f"pairs.file: none of its rows joins a request to a resource, where {equalities}. "
            "Check that both are written alike, or name other columns with pairs.join."
        )
    for side, is_joined in joined.is_joined.items():
        if not is_joined.all():
            first = table.place(int(is_joined.argmin()))
            rows = counted(int(np.sum(~is_joined)), "row")
            notes.append(f"No {tables[side].noun} fits {rows} of pairs.file; see {first}.")
    if len(joined.repeats) and pairs.uses_listed_columns:
        problem = "an earlier row lists the same pair. Keep one, so that its numbers are clear."
        raise table.error("file", int(joined.repeats.min()), problem)
