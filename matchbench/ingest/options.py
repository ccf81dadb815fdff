"""The flags that settle how a file is read."""

import codecs
import datetime
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from matchbench.support.declared_options import Group, declared, option
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.limits import Limits

CONVERSIONS = ("none", "duplicate", "random-bipartition")
EDGE_MODES = ("undirected", "as-listed")
FORMATS = (
    *("edge-list", "csv", "xlsx", "parquet", "biadjacency", "matrix-market", "konect"),
    *("metis", "dimacs", "graphml", "gml", "pajek", "adjacency-list", "node-link", "gexf", "npz"),
    *("npy", "sif", "preflib"),
)
WHITESPACE = " "
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": WHITESPACE}
DECIMAL_MARKS = {"point": ".", "comma": ","}
_AMOUNT = re.compile(r"[$€£]? ?\d[\d., ]*[$€£]?")
_LOOSE = "Take labels for the same if they differ only in letter case or leading zeros."
NONE = "none"  # in place of a column, for a role that none plays
REPEATS = ("mean", "max", "sum")
Names = str | Sequence[str | int] | None  # in a list, or with commas between
_NAME = re.compile(r'\s*"((?:[^"]|"")*)"\s*(?=,|$)|((?:\((?:[^()]|\([^()]*\))*\)|[^,])+)')


def listed(names: Names) -> list[str]:
    """Split names at their commas, except those inside brackets or a name in double quotes."""
    found = _NAME.findall(joined(names) or "")
    return [bare.strip() or quoted.replace('""', '"') for quoted, bare in found]


def joined(names: Any) -> str | None:
    """Write a list of names as a flag takes it, so that a run can store it and be repeated."""
    if names is None or isinstance(names, str):
        return names
    texts = map(str, names if isinstance(names, Iterable) else [names])
    return ",".join('"' + t.replace('"', '""') + '"' if "," in t else t for t in texts)


def _tidy(options: Any) -> None:
    """Join each list of names, and turn a number or a time of day into text."""
    for each in declared(type(options)):
        given = getattr(options, each.name)
        if each.annotation == Names:
            object.__setattr__(options, each.name, joined(given))
        elif each.annotation == str | None and type(given) in (int, datetime.time):
            object.__setattr__(options, each.name, str(given))
        elif each.annotation == str | None and not isinstance(given, str | None):
            raise MatchbenchError(f"--{each.name.replace('_', '-')} takes text, not {given!r}.")


def is_formula(text: str) -> bool:
    """Tell a formula from a column's name, for text that is the heading of no column."""
    return not re.fullmatch(r"(?!case )[\w ]+", text.strip(), re.IGNORECASE)


class LogClock(NamedTuple):
    """What the user said about a log's times."""

    timezone: str | None = None  # the one to convert them to
    written_in: str | None = None  # the zone of those that name none
    day_starts: int | None = None  # in minutes after midnight
    business_dates: bool | None = None
    time_format: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None always means: work it out from the file."""

    convert: str | None = option(
        "How to get two sides from a network that has one, such as friendships: copy every vertex "
        "onto both sides, or split the vertices at random in each trial.",
        Group.SIDES,
        choices=CONVERSIONS,
    )
    edges: str | None = option(
        "Whether a network's edge from u to v also gives one from v to u.",
        Group.SIDES,
        choices=EDGE_MODES,
    )
    input_format: str | None = option(
        "The file's format, such as edge-list for a pair in each row, or biadjacency for a matrix.",
        Group.FILE,
        metavar="FORMAT",
        choices=FORMATS,
    )
    columns: Names = option(
        "The column of what arrives, then the column of what may serve it, such as zone,courier. "
        "Give headings, or numbers from 1. Several columns may serve.",
        Group.SIDES,
        metavar="A,B",
        typed_as=str | None,
    )
    transpose: bool = option(
        "Swap what arrives and what serves it. In a matrix, the columns then arrive.",
        Group.SIDES,
        default=False,
    )
    drop_rows: Names = option(
        "The rows of a matrix to leave out, such as totals. Give none to keep them all.",
        Group.SIDES,
        metavar="A,B",
        typed_as=str | None,
    )
    drop_columns: Names = option(
        "The columns to leave out. Give none to keep them all.",
        Group.SIDES,
        metavar="A,B",
        typed_as=str | None,
    )
    row_labels: bool | None = option(
        "Say whether the first column of a matrix holds the names of its rows.", Group.FILE
    )
    where: str | None = option(
        "Read only the rows that meet this SQL condition, such as km <= 3.",
        Group.SIDES,
        metavar="SQL",
    )
    only_if: Names = option(
        "A yes/no column that says which pairs are allowed. Also takes not:COLUMN, COLUMN=CELL, "
        "several with commas between, or none.",
        Group.SIDES,
        metavar="COLUMN",
        typed_as=list[str] | None,
        parse=",".join,
    )
    value: str | bool | None = option(
        "What a match earns: a column, an attribute or a SQL formula. Give weight for the cells "
        "of a matrix, or a format's own weights. Without this, every match counts the same.",
        Group.VALUES,
        metavar="COLUMN|SQL",
        typed_as=str | None,
    )
    cost: str | bool | None = option(
        "What a match costs, such as a distance: a column or a SQL formula. A match then earns "
        "--worth less its cost.",
        Group.VALUES,
        metavar="COLUMN|SQL",
        typed_as=str | None,
    )
    worth: float | str | None = option(
        "What a match earns before its cost is taken off: a number or a column.",
        Group.VALUES,
        metavar="AMOUNT|COLUMN",
        typed_as=str | None,
    )
    repeats: str | None = option(
        "How to combine the values of a pair that is listed several times.",
        Group.VALUES,
        choices=REPEATS,
    )
    capacity: int | str | None = option(
        "How many matches each resource can take: a number or a column. Default: 1.",
        Group.SUPPLY,
        metavar="N|COLUMN",
        typed_as=str | None,
    )
    budget: float | str | None = option(
        "How much value each resource can pay for, as an advertiser does: a number or a column.",
        Group.SUPPLY,
        metavar="AMOUNT|COLUMN",
        typed_as=str | None,
    )
    supply: Any = option(
        "A second table that lists each resource with its capacity or budget, and perhaps a value.",
        Group.SUPPLY,
        metavar="FILE",
        typed_as=str | None,
    )
    supply_columns: Names = option(
        "The supply table's column of names, then any column of values.",
        Group.SUPPLY_FILE,
        metavar="LABEL[,VALUE]",
        typed_as=str | None,
    )
    supply_where: str | None = option(
        "Read only the rows of the supply table that meet this SQL condition.",
        Group.SUPPLY_FILE,
        metavar="SQL",
    )
    supply_transpose: bool = option(
        "The supply table has a column for each resource, and not a row.",
        Group.SUPPLY_FILE,
        default=False,
    )
    loose_labels: bool = option(_LOOSE, Group.SUPPLY_FILE, default=False)
    supply_header: bool | None = option(
        "Say whether the first row of the supply table holds headings.", Group.SUPPLY_FILE
    )
    supply_delimiter: str | None = option(
        "What separates the cells of the supply table: comma, semicolon, tab, space, pipe, :: or "
        "any one character.",
        Group.SUPPLY_FILE,
        metavar="MARK",
    )
    supply_decimal: str | None = option(
        "The decimal mark in the supply table, as in 1.5 or 1,5.",
        Group.SUPPLY_FILE,
        choices=tuple(DECIMAL_MARKS),
    )
    supply_encoding: str | None = option(
        "The text encoding of the supply table, such as cp1251, if its letters look wrong.",
        Group.SUPPLY_FILE,
        metavar="NAME",
    )
    supply_sheet: str | None = option(
        "The sheet to read, if the supply table is an Excel workbook.",
        Group.SUPPLY_FILE,
        metavar="NAME",
    )
    supply_member: str | None = option(
        "The file to take, if the supply table is an archive such as a zip.",
        Group.SUPPLY_FILE,
        metavar="NAME",
    )
    decimal: str | None = option(
        "The decimal mark in the file, as in 1.5 or 1,5.", Group.FILE, choices=tuple(DECIMAL_MARKS)
    )
    list_separator: str | None = option(
        "What divides several labels in one cell, as the semicolon does in bike;van. Give none if "
        "each cell is one label.",
        Group.FILE,
        metavar="MARK",
    )
    header: bool | None = option(
        "Say whether the first row of the file holds headings.", Group.FILE
    )
    comments: bool | None = option(
        "Say whether lines that start with # or % are comments.", Group.FILE
    )
    delimiter: str | None = option(
        "What separates the cells of the file: comma, semicolon, tab, space, pipe, :: or any one "
        "character.",
        Group.FILE,
        metavar="MARK",
    )
    encoding: str | None = option(
        "The text encoding of the file, such as cp1251, if its letters look wrong.",
        Group.FILE,
        metavar="NAME",
    )
    sheet: str | None = option(
        "The sheet to read, if the file is an Excel workbook.", Group.FILE, metavar="NAME"
    )
    member: str | None = option(
        "The file to take, if the file is an archive such as a zip.", Group.FILE, metavar="NAME"
    )
    ignore_declared: bool = option(
        "Read the file even if it does not have the sizes that it states.",
        Group.FILE,
        default=False,
    )
    max_vertices: int | None = option(
        "The most vertices on one side. Default: 50 million.", Group.LIMITS, metavar="N"
    )
    max_edges: int | None = option(
        "The most pairs. Default: 500 million.", Group.LIMITS, metavar="N"
    )
    max_bytes: int | None = option(
        "The largest size of the file in bytes, once unpacked. Default: 16 GB.",
        Group.LIMITS,
        metavar="N",
    )
    dry_run: bool = option(
        "Show how the file would be read, and store nothing.", Group.STORING, default=False
    )
    flag_prefix: str = ""  # with which the flags of a log, rates or a supply start
    clock: LogClock = LogClock()  # noqa: RUF009 (immutable)

    def __post_init__(self) -> None:
        _tidy(self)
        for flag, value, valid in [
            ("--convert", self.convert, CONVERSIONS),
            ("--edges", self.edges, EDGE_MODES),
            ("--input-format", self.input_format, FORMATS),
            ("--repeats", self.repeats, REPEATS),
            (self.flag("decimal"), self.decimal, tuple(DECIMAL_MARKS)),
        ]:
            if value is not None and value not in valid:
                raise unknown(f"value of {flag}", value, valid)
        if self.capacity is not None and self.budget is not None:
            raise MatchbenchError("Pass --capacity or --budget, not both.")
        if self.value and self.cost:
            raise MatchbenchError("With --cost, say what a match earns with --worth, not --value.")
        if self.worth is not None and not self.cost:
            raise MatchbenchError("--worth needs a --cost to subtract. Or pass --value.")
        for name in ("capacity", "budget", "worth"):
            if isinstance(text := _number_or_name(getattr(self, name)), str) and _AMOUNT.fullmatch(
                text
            ):
                raise MatchbenchError(f"Write --{name} as 1200 or 2.5, not as {text}.")
        separator = self.separator
        if separator not in (None, "::") and (len(separator or "") != 1 or separator in [*'"\r\n']):
            valid = (*DELIMITERS, "::", "or one character")
            raise unknown(f"value of {self.flag('delimiter')}", self.delimiter, valid)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise MatchbenchError(
                    f"Unknown {self.flag('encoding')} {self.encoding!r}."
                ) from None

    @property
    def value_name(self) -> str | None:
        """Return the column or formula that was given for the edges' values or costs."""
        given = self.cost or self.value
        return "weight" if given is True else str(given) if given else None

    @property
    def value_flag(self) -> str:
        return "--cost" if self.cost else "--value"

    @property
    def needs_weights(self) -> bool:
        return bool(self.value_name or self.where)

    @property
    def worth_given(self) -> Any:
        """Return --worth as a number, or as the text of a column or formula."""
        return _number_or_name(self.worth)

    @property
    def room(self) -> tuple[str, Any] | None:
        """Return "capacity" or "budget", with a number for it or the name of its column."""
        kind = "capacity" if self.budget is None else "budget"
        given = getattr(self, kind)
        return None if given is None else (kind, _number_or_name(given))

    def flag(self, name: str) -> str:
        """Spell the flag for an option, as a message should advise it."""
        is_shared = name == "where" and self.flag_prefix != "supply-"
        return f"--{name}" if is_shared else f"--{self.flag_prefix}{name}"

    def where_also(self, condition: str) -> str:
        """Write the --where to advise. It replaces any that was given, so it holds that one too."""
        both = condition if self.where is None else f"({self.where}) AND {condition}"
        if "'" in both and not re.search(r"[$`\\!]", both):  # double quotes are easier to read
            return '{} "{}"'.format(self.flag("where"), both.replace('"', '\\"'))
        return f"{self.flag('where')} {shlex.quote(both)}"

    @property
    def decimal_mark(self) -> str | None:
        return DECIMAL_MARKS.get(self.decimal or "")

    @cached_property
    def limits(self) -> Limits:
        return Limits.from_environment(
            vertices=self.max_vertices, edges=self.max_edges, bytes=self.max_bytes
        )

    @property
    def separator(self) -> str | None:
        if self.delimiter is None:
            return None
        return {**DELIMITERS, "\\t": "\t"}.get(self.delimiter, self.delimiter)


def _number_or_name(given: Any) -> Any:
    try:
        return float(given) if isinstance(given, str) else given
    except ValueError:
        return given


@dataclass(frozen=True, kw_only=True)
class ArrivalFileOptions:
    """What settles how a log or a table of rates is read."""

    where: str | None = option(
        "Use only the rows of the log or the rates that meet this SQL condition.",
        Group.ARRIVALS,
        metavar="SQL",
        spellings=("--where", "--log-where", "--rates-where"),
    )
    loose_labels: bool | None = option(_LOOSE, Group.LOG_FILE)
    timezone: str | None = option(
        "The time zone that your days follow, such as America/New_York.",
        Group.TIMES,
        metavar="ZONE",
    )
    day_starts: str | None = option(
        "When a day begins, such as 04:00 if you work past midnight. Default: 00:00.",
        Group.TIMES,
        metavar="HH:MM",
    )
    business_dates: bool | None = option(
        "Say whether the log's dates name the working day, so that 01:00 comes after 23:00 of the "
        "same date.",
        Group.TIMES,
    )
    log_timezone: str | None = option(
        "The time zone that the log's times are written in, if they name none. Default: the same "
        "as --timezone.",
        Group.TIMES,
        metavar="ZONE",
    )
    log_columns: Names = option(
        "The log's column that says what arrived, then the one that says when, such as "
        "zone,created_at. The time may be several columns, or none.",
        Group.LOG_FILE,
        metavar="TYPE[,TIME]",
        typed_as=str | None,
    )
    log_count: str | None = option(
        "How many arrivals a row of the log stands for: a column, a SQL formula, or none for one "
        "each.",
        Group.LOG_FILE,
        metavar="COLUMN|SQL",
    )
    log_time_format: str | None = option(
        "How the log's dates are written: day-first, month-first, year-first, or a pattern such "
        "as '%d.%m.%Y'.",
        Group.LOG_FILE,
        metavar="FORMAT",
    )
    log_header: bool | None = option(
        "Say whether the first row of the log holds headings.", Group.LOG_FILE
    )
    log_delimiter: str | None = option(
        "What separates the cells of the log: comma, semicolon, tab, space, pipe, :: or any one "
        "character.",
        Group.LOG_FILE,
        metavar="MARK",
    )
    log_decimal: str | None = option(
        "The decimal mark in the log, as in 1.5 or 1,5.",
        Group.LOG_FILE,
        choices=tuple(DECIMAL_MARKS),
    )
    log_encoding: str | None = option(
        "The text encoding of the log, such as cp1251, if its letters look wrong.",
        Group.LOG_FILE,
        metavar="NAME",
    )
    log_sheet: str | None = option(
        "The sheet to read, if the log is an Excel workbook.", Group.LOG_FILE, metavar="NAME"
    )
    log_member: str | None = option(
        "The file to take, if the log is an archive such as a zip.", Group.LOG_FILE, metavar="NAME"
    )
    rates_columns: Names = option(
        "The column that says what arrives, then the one that says how many, such as zone,orders. "
        "The second may be a SQL formula.",
        Group.RATES_FILE,
        metavar="TYPE,RATE",
        typed_as=str | None,
    )
    rates_transpose: bool | None = option(
        "Say whether the table of rates has a column for each kind of arrival, and not a row.",
        Group.RATES_FILE,
    )
    rates_header: bool | None = option(
        "Say whether the first row of the table of rates holds headings.", Group.RATES_FILE
    )
    rates_delimiter: str | None = option(
        "What separates the cells of the table of rates: comma, semicolon, tab, space, pipe, :: "
        "or any one character.",
        Group.RATES_FILE,
        metavar="MARK",
    )
    rates_decimal: str | None = option(
        "The decimal mark in the table of rates, as in 1.5 or 1,5.",
        Group.RATES_FILE,
        choices=tuple(DECIMAL_MARKS),
    )
    rates_encoding: str | None = option(
        "The text encoding of the table of rates, such as cp1251, if its letters look wrong.",
        Group.RATES_FILE,
        metavar="NAME",
    )
    rates_sheet: str | None = option(
        "The sheet to read, if the table of rates is an Excel workbook.",
        Group.RATES_FILE,
        metavar="NAME",
    )
    rates_member: str | None = option(
        "The file to take, if the table of rates is an archive such as a zip.",
        Group.RATES_FILE,
        metavar="NAME",
    )

    def __post_init__(self) -> None:
        _tidy(self)

    @property
    def clock(self) -> LogClock:
        minutes = None
        if self.day_starts is not None:
            found = re.fullmatch(
                r"([01]?\d|2[0-3])(?::([0-5]\d)(?::00)?)?", self.day_starts.strip()
            )
            if not found:
                raise MatchbenchError(
                    f"--day-starts takes a time from 00:00 to 23:59, not {self.day_starts!r}."
                )
            minutes = 60 * int(found[1]) + int(found[2] or 0)
        return LogClock(
            self.timezone, self.log_timezone, minutes, self.business_dates, self.log_time_format
        )


def applies_to(kind: str, name: str) -> bool:
    """Tell whether an option of `ArrivalFileOptions` is one for a "log", or for "rates"."""
    if name in ("where", "loose_labels"):
        return True
    return name.startswith("rates_") == (kind == "rates")


def for_table(kind: str, options: ReadOptions | ArrivalFileOptions) -> ReadOptions:
    """Return the options of the table reader, for the "log", the "rates" or the "supply"."""
    names = "columns", "header", "delimiter", "decimal", "encoding", "sheet", "member"
    given = {name: getattr(options, f"{kind}_{name}") for name in names}
    if isinstance(options, ReadOptions):
        given |= {"where": options.supply_where, "transpose": options.supply_transpose}
    else:
        is_across = kind == "rates" and bool(options.rates_transpose)
        given |= {"where": options.where, "transpose": is_across, "clock": options.clock}
    return ReadOptions(**given, flag_prefix=f"{kind}-")
