"""Every field's label and help, by the name of the option or scenario key that it sets.

Messages are written with flags and keys. `FACE` rewords them to name these fields.
"""

import re
from typing import NamedTuple

from matchbench.ingest.scenarios.definition import PAIRS, REQUESTS, RESOURCES
from matchbench.support.faces import Form


class Field(NamedTuple):
    label: str
    help: str = ""  # without one, the option's own declared help is shown


_CONDITION = "A condition in SQL. Only the rows that meet it are read."
_COORDINATE = "In degrees. With all four coordinates, each match has a distance in km."
_SCENARIO = {
    "requests.time": Field(
        "Arrival time",
        "The column that says when each one came in. Pick two columns if the date and the time "
        "of day stand apart.",
    ),
    "requests.id": Field(
        "ID",
        "Your own number or name for each row. The decisions give it back, so that you can join "
        "them to your table.",
    ),
    "requests.duration": Field(
        "Job length",
        "How long a job keeps someone busy. Pick the column with its length or with the time it "
        "ended, or type one length for all, such as `25m`.",
    ),
    "duration unit": Field("Job length is in", "How to read the job length."),
    "duration start": Field(
        "Job starts at", "The column with the time at which work on the job began."
    ),
    "requests.patience": Field(
        "Longest wait",
        "How long a request can wait for someone to take it before it is lost. Pick a length, "
        "type your own, such as `90s`, or pick a column with a length or a deadline.",
    ),
    "patience unit": Field("Longest wait is in", "How to read the longest wait."),
    "requests.deadline": Field("Longest wait"),
    "pairs.value": Field(
        "Earnings",
        "The column that says what serving a request earns. Rules are then ranked by what they "
        "earn, and otherwise by how many they serve. You can also type a formula, such as "
        "`request.fee - 2`.",
    ),
    "requests.type": Field(
        "Group by",
        "A column with a few kinds, such as a zone or a product. Demand is forecast for each "
        "group, and results are shown for each.",
    ),
    "requests.where": Field(
        "Rows to leave out", "Rows that should not count, such as cancelled orders or tests."
    ),
    "resources.id": Field(
        "Name", "The column that names each one. Several rows with one name are several shifts."
    ),
    "resources.start": Field(
        "Shift starts",
        "A column, or one time for everybody, such as `09:00`. A time of day repeats daily. "
        "Without shifts, everybody is always at work.",
    ),
    "resources.end": Field(
        "Shift ends",
        "A column, or one time for everybody, such as `17:00`. It may be past midnight.",
    ),
    "resources.date": Field(
        "Shift date", "In a roster with a row for each day worked, the column with that day."
    ),
    "resources.capacity": Field(
        "Jobs at once",
        "How many jobs each can do at the same time: a column, or a number that you type. If you "
        "gave no second table, it is the size of your whole team.",
    ),
    "needs": Field(
        "The request needs",
        "A column of the first table that limits who may take a request, such as a skill, a "
        "language or a zone.",
    ),
    "offers": Field(
        "Who serves must list it in",
        "The column of the second table that has to hold the same word. A cell may list several, "
        "as `bike; van` does.",
    ),
    "any case": Field("Ignore capitals", "Tick this if `Polish` and `polish` mean the same."),
    "request latitude": Field("Latitude of the request", _COORDINATE),
    "request longitude": Field("Longitude of the request", _COORDINATE),
    "resource latitude": Field("Latitude of who serves", _COORDINATE),
    "resource longitude": Field("Longitude of who serves", _COORDINATE),
    "radius": Field(
        "Furthest distance, in km", "Nobody is sent further than this, measured in a straight line."
    ),
    "pairs.eligible": Field(
        "Who may serve whom",
        "A further condition in SQL that a match must meet, such as "
        "`request.weight <= resource.max_load`.",
    ),
    "pairs.cost": Field(
        "Cost of a match",
        "A formula for what the rule Nearest keeps low, such as `abs(request.floor - "
        "resource.floor)`. Without one, it is the distance.",
    ),
    "pairs.duration": Field(
        "Job length by who serves",
        "A formula in seconds, in place of the job length, where it depends on who does the job: "
        "`request.km / resource.speed * 3600`.",
    ),
    "pairs.join": Field(
        "Columns that link the pairs",
        "Needed only if the table of pairs has other headings than the other two. Write "
        "`queue = request.type, agent = resource.id`.",
    ),
    "requests.known": Field(
        "Known on arrival",
        "What your dispatcher can see when a request comes in. Without this, it knows a length "
        "that is the same for all, but none that comes from a column.",
    ),
    "requests.noun": Field("Your word for a request", "The answer uses it. Such as `order`."),
    "resources.noun": Field("Your word for who serves", "The answer uses it. Such as `courier`."),
    "pairs.value_name": Field("Unit of the earnings", "The answer uses it. Such as `euros`."),
    "pairs.cost_name": Field("Unit of the cost", "The answer uses it. Such as `km`."),
}
# How each of a scenario's files is read, by the key that its section has for that.
FILE_FIELDS = {
    "where": Field("Only rows where", _CONDITION),
    "time_format": Field(
        "Date format", "`day-first`, `month-first`, `year-first`, or a pattern such as `%d.%m.%Y`."
    ),
    "timezone": Field("Times are written in", "The zone of this file's times, such as `UTC`."),
    "delimiter": Field("Separator", "`comma`, `semicolon`, `tab`, `pipe`, or one character."),
    "decimal": Field("Decimal mark", "`point` or `comma`."),
    "encoding": Field("Text encoding", "Such as `cp1252`, if letters with accents look wrong."),
    "sheet": Field("Sheet", "The sheet to read, in a workbook that has several."),
    "member": Field("File in the archive", "The file to read, in an archive that has several."),
}
_READING = {"header": "First row holds headings", "transpose": "Swap rows and columns"} | {
    name: field.label for name, field in FILE_FIELDS.items()
}
_TABLES = {
    "pairs": Field(
        "Allowed pairs or bids",
        "A table with a row for each kind of request and who may take it, such as a keyword, an "
        "advertiser and a bid. CSV, Excel, Parquet, JSON and the usual graph formats are read.",
    ),
    "columns": Field("What arrives” and “Assigned to"),
    "arrives": Field(
        "What arrives",
        "The column with the kinds of request, such as keywords or order types. Your log names "
        "the same kinds.",
    ),
    "serves": Field(
        "Assigned to",
        "The column with who or what can take a request, such as advertisers, couriers or seats. "
        "Pick several if each row lists a few choices.",
    ),
    "value": Field(
        "Earnings",
        "The column that says what a match earns, such as a bid or a fee, or a formula that you "
        "type. Without this, every match counts the same.",
    ),
    "capacity": Field(
        "Capacity",
        "How many requests each can take before supply starts afresh: a column, or a number that "
        "you type. Without this or a budget, each takes one.",
    ),
    "budget": Field(
        "Budget",
        "How much each can spend before supply starts afresh: a column, or an amount that you "
        "type. Give a capacity or a budget, but not both.",
    ),
    "supply": Field(
        "Capacities or budgets (optional)",
        "A table with a row for each advertiser, courier or the like, and a column headed "
        "`capacity` or `budget`.",
    ),
    "cost": Field("Cost", "In place of earnings: a column or formula in which lower is better."),
    "worth": Field("Worth before the cost", "What a match earns before its cost is taken off."),
    "repeats": Field("Repeated pairs", "Which earnings count when one pair has several rows."),
    "only_if": Field("Allowed only if", "A yes-or-no column that marks the pairs that count."),
    "where": FILE_FIELDS["where"],
    "transpose": Field("Swap the two sides", "Tick this if the two sides were read in reverse."),
    "convert": Field("Make two sides by"),
    "edges": Field("Direction of links"),
    "input_format": Field("File format"),
    "drop_rows": Field("Matrix rows to leave out"),
    "drop_columns": Field("Columns to leave out"),
    "row_labels": Field("First column holds names"),
    "loose_labels": Field("Ignore case and leading zeros"),
    "list_separator": Field("Separator inside a cell"),
    "comments": Field("Lines may be comments"),
    "ignore_declared": Field("Ignore the file's own counts"),
    "supply_columns": Field("Supply: columns"),
    "log": Field(
        "Log of past requests",
        "A table with a row for each request: when it came in, and of which kind it was.",
    ),
    "log_columns": Field("What arrived” and “When"),
    "log kind": Field("What arrived", "The column that names the kind of each request."),
    "log time": Field(
        "When",
        "The column with each request's time. Pick two if the date and the time of day stand "
        "apart, or `none` if the rows are simply in order.",
    ),
    "log_count": Field(
        "How many", "If one row stands for several requests, the column that counts."
    ),
    "timezone": Field(
        "Your time zone", "Days and shifts follow this clock. Such as `Europe/Berlin`."
    ),
    "day_starts": Field(
        "A day starts at",
        "If you work through the night, give your quietest hour, such as `04:00`.",
    ),
    "business_dates": Field("Dates are business days"),
    "rates": Field(
        "Expected counts", "A table with a row for each kind of request, and how many to expect."
    ),
    "rates_columns": Field("What arrives” and “Expected count"),
    "rates kind": Field("What arrives", "The column that names the kind of request."),
    "rate": Field("Expected count", "The column that says how many of each kind to expect."),
    "name": Field("Name", "What to call it in lists and results."),
    "replace": Field("Replace what has this name", "Earlier runs keep the data that they ran on."),
}
_RUNS = {
    "target": Field(
        "Dataset or family",
        "One of your stored datasets, or a family of random graphs that are made up on the spot.",
    ),
    "arrivals": Field("Arrivals", "Where the requests of each trial come from."),
    "params": Field("Parameters"),
    "window": Field(
        "Start afresh every",
        "How often everybody is free again and budgets are full. Your history is cut into pieces "
        "of this length, and each is replayed with a forecast from those before it. You can type "
        "another length, such as `6h`, or a number of requests.",
    ),
    "baseline": Field("The rule you use today", "Gains are measured from this rule."),
    "algorithms": Field("Algorithms"),
    "trials": Field("Trials", "How many days or random draws to play. More give a surer answer."),
    "run name": Field("Name of the run", "What to call it on the Runs page."),
    "seed": Field("Seed", "The same seed gives the same random choices, and so the same results."),
    "timeout": Field("Time limit, in seconds", "For one algorithm in one trial."),
    "train": Field(
        "Share used only for learning",
        "The first part of your history, from 0 to 1, that is learned from and not replayed.",
    ),
    "forecast": Field(
        "Ignore the time of day", "Forecast one flat average, without rush hours or weekends."
    ),
    "drawn": Field(
        "Draw requests at random",
        "Do not replay the log, but draw requests as often as it has them.",
    ),
}
FIELDS = {
    **{name: Field(_READING[name]) for name in _READING if name != "time_format"},
    **{
        f"{table}_{name}": Field(f"{table.capitalize()}: {label[0].lower()}{label[1:]}")
        for table in ("supply", "log", "rates")
        for name, label in _READING.items()
    },
    **{
        f"{section}.{name}": field
        for section in (REQUESTS, RESOURCES, PAIRS)
        for name, field in FILE_FIELDS.items()
    },
    "requests.file": Field(
        "Requests: orders, calls or jobs",
        "A CSV, Excel, Parquet or JSON file with a row for each request and the time it came in. "
        "Two weeks or more give the surest answer.",
    ),
    "resources.file": Field(
        "Who serves them: couriers, agents or vehicles",
        "A row for each of them, or for each shift. Leave it out if they are all alike.",
    ),
    "pairs.file": Field(
        "Allowed pairs (optional)",
        "A table that lists who may serve what, such as a row for each agent and queue. Most "
        "people need none.",
    ),
    **_SCENARIO,
    **_TABLES,
    **_RUNS,
}
_PLACES = {
    **dict.fromkeys(["ingest", "graphs", "generate"], "the Datasets page"),
    **dict.fromkeys(["run", "runs", "resume", "stop"], "the Runs page"),
    "choose": "the Choose page",
    "matching": "the Decisions tab",
    "sql": "the SQL page",
}
_KEY = re.compile(rf"""(?<!\w)'[^'\n]*'|\b((?:{REQUESTS}|{RESOURCES}|{PAIRS})\.[a-z_]+)(: )?""")


class _AppFace(Form):
    """Rewords the keys of a scenario file as well as flags."""

    def words(self, message: str) -> str:
        worded = _KEY.sub(self._key, super().words(message))
        return worded.replace("Pass “", "Set “").replace("pass “", "set “")  # as one does a field

    def _key(self, found: re.Match[str]) -> str:
        key, colon = found[1], found[2] or ""
        if key not in self.labels:
            return found[0]
        return "" if key.endswith(".file") and colon else f"“{self.labels[key]}”{colon}"


FACE = _AppFace({name: field.label for name, field in FIELDS.items()}, _PLACES)
