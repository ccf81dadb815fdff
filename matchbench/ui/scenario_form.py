"""The form that says what two tables mean. Its answers become the keys of a scenario file."""

import re
from collections.abc import Mapping
from typing import Any

import streamlit as st

from matchbench.core.scenario import KNOWABLE
from matchbench.ingest.scenarios.definition import PAIRS, REQUESTS, RESOURCES, Definition
from matchbench.ingest.scenarios.lengths import conversion_to_seconds
from matchbench.ingest.scenarios.starter import Starter, suggest
from matchbench.ingest.scenarios.syntax import sql_name
from matchbench.ingest.scenarios.words import words_of
from matchbench.ingest.tables.vocabulary import heading_words, is_number
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import listed, plural
from matchbench.ui import tables, widgets
from matchbench.ui.fields import FIELDS, FILE_FIELDS
from matchbench.ui.form import Inputs
from matchbench.ui.scenario_tables import NO_TABLE, Holds, UploadedTable, in_quotes, looked_at

Keys = dict[str, Any]  # by full name, such as "requests.time"

FOLD = "Formulas, time zones and how the files are read"
_TIMES = Holds.DATES, Holds.CLOCKS, Holds.SHORT_CLOCKS
_WAITS = ["1 minute", "2 minutes", "5 minutes", "10 minutes", "30 minutes", "1 hour"]
_FOR_GOOD = "Each takes one job, and is done"
_ENDS = "the time at which it ends"
# Each way to read a column of lengths, with the expression that then gives seconds.
_UNITS = {
    Holds.NUMBERS: {
        "minutes": "{} * 60",
        "seconds": "{} * 1",
        "hours": "{} * 3600",
        "days": "{} * 86400",
        "milliseconds": "{} / 1000",
        _ENDS: "",
    },
    Holds.SHORT_CLOCKS: {
        "minutes:seconds": "epoch({}) / 60",
        "hours:minutes": "epoch({})",
        _ENDS: "",
    },
    Holds.CLOCKS: {"hours:minutes:seconds": "epoch({})", _ENDS: ""},
    Holds.DATES: {_ENDS: ""},
}
_SIDES = {REQUESTS: "request", RESOURCES: "resource", PAIRS: "pair"}
_COORDINATES = [
    (section, f"{_SIDES[section]} {axis}")
    for section in (REQUESTS, RESOURCES)
    for axis in ("latitude", "longitude")
]
_RARE_TEXTS = (
    *("pairs.eligible", "pairs.cost", "pairs.duration", "timezone"),
    *("requests.noun", "resources.noun", "pairs.value_name", "pairs.cost_name"),
)


class ScenarioForm:
    """Asks about the uploads, which are given by section. `answers` fills in some fields."""

    def __init__(self, files: Mapping[str, Any], answers: Mapping[str, Any] | None = None) -> None:
        self.files, self.key = files, " ".join(file.file_id for file in files.values())
        self.unanswered: list[str] = []  # the labels of the fields that still need an answer
        self._answers = answers or {}
        self._inputs = Inputs(self.key)
        self._tables = dict.fromkeys(_SIDES, NO_TABLE)
        self._starter = Starter({}, {}, {})

    def show(self) -> Keys | None:
        """Show the form, and return its keys. Returns None if a file cannot be read."""
        main = st.container()
        with st.expander(FOLD):
            rare = self._rare()
        with main:
            if not self._read(rare):
                return None
            request, resource = (widgets.plain(noun) for noun in self._nouns(rare))
            with self._card(f"The {plural(request)}", REQUESTS):
                keys = self._requests(rare)
            with self._card(f"The {plural(resource)}", RESOURCES):
                keys |= self._resources() if RESOURCES in self.files else self._team()
            if RESOURCES in self.files:
                with self._card(f"Which {resource} may take which {request}", PAIRS):
                    keys |= self._pairs()
        for key in "requests.where", "pairs.eligible":
            if keys.get(key) and rare.get(key):
                rare[key] = f"{keys[key]} AND ({rare[key]})"
        return {key: value for key, value in (keys | rare).items() if value}

    def _read(self, rare: Keys) -> bool:
        for section, file in self.files.items():
            keys = in_sections(rare)[section]
            table = widgets.remembered(
                f"{section} table",
                (file.file_id, {key: keys.get(key) for key in FILE_FIELDS}),
                lambda: looked_at(file, section, keys),  # noqa: B023 (called at once)
            )
            if isinstance(table, MatchbenchError):
                show_mistake(table)
                return False
            self._tables[section] = table
        starter = widgets.remembered("starter", self.key, self._suggestions)
        if not isinstance(starter, MatchbenchError):  # it knows nothing of a key such as `sheet`
            self._starter = starter
        self._inputs = Inputs(f"{self.key} {[list(each.holds) for each in self._tables.values()]}")
        return True

    def _suggestions(self) -> Starter:
        with (
            widgets.saved(self.files[REQUESTS]) as requests,
            widgets.saved(self.files.get(RESOURCES)) as resources,
        ):
            return suggest(requests, resources)

    def _nouns(self, rare: Keys) -> list[str]:
        names = {f"{section}.file": file.name for section, file in self.files.items()}
        sections = in_sections(self._starter.hints | self._starter.guesses | rare | names)
        return list(words_of(Definition(sections, None), {})["headings"])

    def _card(self, title: str, section: str) -> Any:
        card = st.container(border=True)
        with card:
            st.markdown(f"##### {title}")
            if section in self.files:
                tables.show_as_it_is(self._tables[section].head)
        return card

    def _column(
        self, place: Any, name: str, options: list[str], hint: str, may_type: bool = False
    ) -> str | None:
        suggested = (self._starter.guesses | self._starter.hints | dict(self._answers)).get(name)
        return self._inputs.one(place, name, options, hint, suggested, may_type)

    def _suggested_columns(self, key: str, section: str) -> list[str]:
        """Find which of a table's columns the formula that is suggested for a key uses."""
        formula = self._starter.hints.get(key, "")
        names = re.findall(rf'\b{_SIDES[section]}\.("(?:[^"]|"")*"|\w+)', formula)
        by_name = {sql_name(heading): heading for heading in self._tables[section].holds}
        return [by_name[name] for name in names if name in by_name]

    def _requests(self, rare: Keys) -> Keys:
        table, places = self._tables[REQUESTS], st.columns(4)
        time = self._arrival(places[0], table)
        keys: Keys = {"requests.time": time[0] if len(time) == 1 else time}
        keys |= self._duration(places[1], table, "pairs.duration" in rare) | self._patience(
            places[2], table
        )
        keys["pairs.value"] = self._earnings(places[3])
        first, second, wide = st.columns([1, 1, 2.05])
        left_out = self._inputs.some(wide, "requests.where", list(table.exclusions), "None")
        return keys | {
            "requests.id": self._column(first, "requests.id", table.headings(), "The row's number"),
            "requests.type": self._column(
                second, "requests.type", table.headings(Holds.TEXT), "No groups", may_type=True
            ),
            "requests.where": " AND ".join(table.exclusions[each] for each in left_out),
        }

    def _arrival(self, place: Any, table: UploadedTable) -> list[str]:
        guess = self._starter.guesses.get("requests.time", "")
        parts = [guess, *guess.split(" + ")]
        default = [
            each for each in table.headings(Holds.DATES) if {each, sql_name(each)} & {*parts}
        ]
        time = self._inputs.some(
            place,
            "requests.time",
            table.headings(*_TIMES),
            "Pick a column",
            default=default,
            accept_new_options=True,
        )
        self._require("requests.time", time)
        return time

    def _duration(self, place: Any, table: UploadedTable, has_formula: bool) -> Keys:
        options = [*table.headings(Holds.NUMBERS), _FOR_GOOD]
        chosen = self._column(place, "requests.duration", options, "Pick a column", may_type=True)
        if not has_formula:
            self._require("requests.duration", chosen)
        if chosen == _FOR_GOOD:
            return {}
        seconds = self._seconds(place, "duration unit", chosen, table)
        if seconds == _ENDS:
            start = self._column(place, "duration start", table.headings(*_TIMES), "Pick a column")
            self._require("duration start", start)
            seconds = _between(start or "", chosen or "", table)
        return {"requests.duration": seconds}

    def _patience(self, place: Any, table: UploadedTable) -> Keys:
        options = [*_WAITS, *table.headings(Holds.NUMBERS)]
        chosen = self._column(place, "requests.patience", options, "Cannot wait", may_type=True)
        seconds = self._seconds(place, "patience unit", chosen, table)
        return {"requests.deadline": chosen} if seconds == _ENDS else {"requests.patience": seconds}

    def _seconds(
        self, place: Any, name: str, chosen: str | None, table: UploadedTable
    ) -> str | None:
        """Ask for the unit of a length. Returns the length's expression, or else `_ENDS`."""
        if chosen is None:
            return None
        is_column = chosen in table.holds
        holds = table.holds.get(chosen, Holds.NUMBERS if is_number(chosen) else Holds.TEXT)
        if holds is Holds.TEXT:  # such as "10m", or a formula
            return chosen
        if holds is Holds.DATES:
            return _ENDS
        units = {unit: form for unit, form in _UNITS[holds].items() if is_column or form}
        conversion = conversion_to_seconds(chosen)
        named = {form: unit for unit, form in units.items()}.get(f"{{}}{conversion or ' * 1'}")
        unit = Inputs(f"{self._inputs.key} {chosen}").one(
            place, name, list(units), "Pick a unit", None if conversion is None else named
        )
        self._require(name, unit)
        if conversion is not None and named and unit not in (None, named, _ENDS):
            place.warning(f"The heading says {named}, not {unit}.")
        if unit is None or unit == _ENDS:
            return unit
        return units[unit].format(in_quotes(chosen) if is_column else chosen)

    def _earnings(self, place: Any) -> str | None:
        formulas = {
            heading if section == REQUESTS else f"{heading} ({self.files[section].name})": (
                f"{_SIDES[section]}.{sql_name(heading)}"
            )
            for section, table in self._tables.items()
            for heading in table.headings(Holds.NUMBERS)
            if table.holds[heading] not in _TIMES
        }
        suggested = next(iter(self._suggested_columns("pairs.value", REQUESTS)), None)
        chosen = self._inputs.one(
            place, "pairs.value", list(formulas), "All count the same", suggested, may_type=True
        )
        return chosen and formulas.get(chosen, chosen)

    def _resources(self) -> Keys:
        table = self._tables[RESOURCES]
        times = table.headings(*_TIMES)
        if len(days := [each for each in times if _names_the_day(each, table)]) == 1:
            self._starter.hints.setdefault("resources.date", days[0])
        asked = {
            "resources.id": (table.headings(), "The row's number"),
            "resources.start": (times, "Always at work"),
            "resources.end": (times, "Always at work"),
            "resources.date": (times, "Every day"),
            "resources.capacity": (table.headings(Holds.NUMBERS), "1"),
        }
        keys = {
            name: self._column(place, name, *asked[name], may_type=name != "resources.id")
            for name, place in zip(asked, st.columns(len(asked)), strict=True)
        }
        has_times = not set(_TIMES).isdisjoint(table.holds.values())
        if has_times and not (keys["resources.start"] or keys["resources.end"]):
            st.warning("This table has times. If they are shifts, say when they start and end.")
        return keys

    def _team(self) -> Keys:
        st.caption("With no second table, one team serves all. Say how many jobs it does at once.")
        hints = {
            "resources.capacity": "Such as 12",
            "resources.start": "Always at work",
            "resources.end": "Always at work",
        }
        keys = {
            name: self._inputs.text(place, name, hint)
            for (name, hint), place in zip(hints.items(), st.columns(4), strict=False)
        }
        self._require("resources.capacity", keys["resources.capacity"])
        return keys

    def _pairs(self) -> Keys:
        conditions = self._skills()
        places = st.columns(5)
        coordinates = [
            self._coordinate(place, section, name)
            for place, (section, name) in zip(places, _COORDINATES, strict=False)
        ]
        radius_key = self._inputs.named("radius")["key"]
        if "radius" in self._answers:
            st.session_state.setdefault(radius_key, self._answers["radius"])
        radius = self._inputs.number(places[-1], "radius", "No limit", 0.0, step=1.0)
        if any(coordinates) or radius is not None:
            for (_, name), chosen in zip(_COORDINATES, coordinates, strict=True):
                self._require(name, chosen)
        distance = f"km({', '.join(coordinates)})" if all(coordinates) else None
        if distance and radius is not None:
            conditions.append(f"{distance} <= {radius:g}")
        return {"pairs.eligible": " AND ".join(conditions), "pairs.cost": distance}

    def _skills(self) -> list[str]:
        """Ask for pairs of columns that must agree. Each that is filled in brings up another."""
        columns: list[tuple[str, str]] = []
        coordinates = {each for s in _SIDES for each in self._suggested_columns("pairs.cost", s)}
        while True:
            if len(columns) % 2 == 0:
                places = iter(st.columns(4))
            inputs, chosen = Inputs(f"{self._inputs.key} {len(columns)}"), {}
            for name, section in ("needs", REQUESTS), ("offers", RESOURCES):
                suggested = [] if columns else self._suggested_columns("pairs.eligible", section)
                chosen[name] = inputs.one(
                    next(places),
                    name,
                    self._tables[section].headings(Holds.TEXT),
                    "Nothing more" if columns else "Anyone may serve",
                    next((each for each in suggested if each not in coordinates), None),
                )
            needs, offers = chosen.values()
            if not (needs and offers):
                for name in chosen if needs or offers else ():
                    self._require(name, chosen[name])
                break
            columns.append((needs, offers))
        any_case = bool(columns) and self._inputs.tick(st, "any case")
        return [self._has(needs, offers, any_case) for needs, offers in columns]

    def _has(self, needs: str, offers: str, any_case: bool) -> str:
        cells = [f"resource.{sql_name(offers)}", f"request.{sql_name(needs)}"]
        holds = {self._tables[REQUESTS].holds[needs], self._tables[RESOURCES].holds[offers]}
        if any_case and holds == {Holds.TEXT}:
            cells = [f"lower({cell})" for cell in cells]
        return f"has({', '.join(cells)})"

    def _coordinate(self, place: Any, section: str, name: str) -> str:
        suggested = dict(
            zip(
                (each for own, each in _COORDINATES if own == section),
                self._suggested_columns("pairs.cost", section),
                strict=False,
            )
        )
        options = self._tables[section].headings(Holds.NUMBERS)
        chosen = self._inputs.one(place, name, options, "No places", suggested.get(name))
        return f"{_SIDES[section]}.{sql_name(chosen)}" if chosen else ""

    def _require(self, name: str, answer: object) -> None:
        if not answer:
            self.unanswered.append(FIELDS[name].label)

    def _rare(self) -> Keys:
        inputs, places = self._inputs, [*st.columns(4), *st.columns(4), *st.columns(2)]
        keys: Keys = {
            name: inputs.text(place, name) for name, place in zip(_RARE_TEXTS, places, strict=False)
        }
        keys["requests.known"] = inputs.some(places[-2], "requests.known", KNOWABLE, "Constants")
        if PAIRS in self.files:
            links = inputs.text(places[-1], "pairs.join").split(",")
            pairs = (link.partition("=") for link in links if link)
            keys["pairs.join"] = {own.strip(): other.strip() for own, _, other in pairs}
        for section, file in self.files.items():
            st.markdown(f"**How to read {widgets.plain(file.name)}**")
            for (name, field), place in zip(
                FILE_FIELDS.items(), [*st.columns(4), *st.columns(4)], strict=True
            ):
                key = f"{section}.{name}"
                hint = "All" if name == "where" else "Detect"
                keys[key] = Inputs(f"{inputs.key} rare").text(place, key, hint, **field._asdict())
        return {key: value for key, value in keys.items() if value}


def show_mistake(error: MatchbenchError) -> None:
    """Show a mistake, and where to find any field of the fold that it names."""
    folded = [*(FIELDS[name] for name in _RARE_TEXTS), *FILE_FIELDS.values()]
    labels = [f"“{field.label}”" for field in folded if f"“{field.label}”" in str(error)]
    where = f"\n\nYou find {listed(labels)} under “{FOLD}”." if labels else ""
    # That field is a list to pick from, and takes no SQL.
    message = re.sub(r"(?<=“Rows to leave out”), as in: .* IS NOT NULL['\"]", ".", str(error))
    if "holds numbers, not" in message and "“Rows to leave out”" not in message:
        message += " Correct it, or leave such rows out."
    st.error(widgets.plain(message) + where)


def in_sections(keys: Keys) -> dict[str, Any]:
    """Arrange keys such as "requests.time" as a scenario file has them."""
    scenario: dict[str, Any] = {key: value for key, value in keys.items() if "." not in key}
    for section in _SIDES:
        own = (key for key in keys if key.startswith(f"{section}."))
        scenario[section] = {key.partition(".")[2]: keys[key] for key in own}
    return scenario


def _names_the_day(heading: str, table: UploadedTable) -> bool:
    """Tell whether a column plainly holds the days of a roster whose shifts are times of day."""
    has_clocks = not {Holds.CLOCKS, Holds.SHORT_CLOCKS}.isdisjoint(table.holds.values())
    is_named = set(heading_words(heading)) <= {"date", "day", "shift", "work", "roster"}
    return has_clocks and is_named and table.holds[heading] is Holds.DATES


def _between(start: str, end: str, table: UploadedTable) -> str:
    """Write the length from one column's time to another's. Clocks may pass midnight."""
    first, last = in_quotes(start), in_quotes(end)
    if table.holds[end] in (Holds.CLOCKS, Holds.SHORT_CLOCKS):
        return f"(epoch({last}) - epoch({first}::TIME) + 86400) % 86400"
    return f"{last} - {first}"
