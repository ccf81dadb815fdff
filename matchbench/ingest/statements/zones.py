"""Time zones: their names, and moving a log's times from those zones to one clock."""

import re
import zoneinfo
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from matchbench.ingest.tables.table import Coded, Column
from matchbench.ingest.tables.vocabulary import heading_words
from matchbench.support.arrays import Bools, Longs
from matchbench.support.errors import MatchbenchError
from matchbench.support.microseconds import HOUR

UTC = "+00:00"
NO_ZONES = Coded(np.zeros(0, np.int32), [""])  # with only one zone, the codes are not looked at
_ABBREVIATIONS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9, "kst": 9, "sgt": 8, "hkt": 8},
}
_OFFSET = re.compile(r"(?:[a-z]{1,5} ?)?([+-])(\d\d?):?([0-5]\d)?(?: ?[\[(].*| [a-z]+)?", re.I)


def zone_of(text: str, strict: bool = True) -> str:
    """Spell a zone as `+05:30` or `Asia/Tokyo`, or as it is written if it is not known.

    If `strict`, text that does not look like a zone at all raises ValueError.
    """
    name = text.strip("[]() ")
    if (found := _OFFSET.fullmatch(text.strip())) and int(found[2]) < 24:
        return f"{found[1]}{int(found[2]):02}:{found[3] or '00'}".replace("-00:00", UTC)
    if name.lower() in _ABBREVIATIONS:
        return f"{_ABBREVIATIONS[name.lower()]:+03}:00"
    if not strict or re.fullmatch(r"|[A-Z]{1,3}[TK]|\S+/\S+|.* Time", name):
        return (
            UTC if name == "Etc/UTC" else _names().get(name.lower(), name) if "/" in name else name
        )
    if text[0] not in "[(":  # any other remark in brackets is passed over
        raise ValueError
    return ""


def one_zone(text: str | None) -> Coded:
    return Coded(NO_ZONES.codes, [zone_of(text, strict=False)]) if text else NO_ZONES


def holds_zones(column: Column) -> bool:
    is_headed = re.search(r"(?i)time.?zone|\btz|offset", column.heading or "")
    zones = [zone_of(cell, strict=False) for cell in column.filled[:20]]
    return bool(zones) and all(_is_known(z) and (is_headed or "/" in z) for z in zones)


def localised(
    clock: Longs, zones: Coded, blank: Bools, column: Column
) -> tuple[Longs | None, Longs, Coded, tuple[str, ...]]:
    """Put times that are written in `zones` on one clock: that of --timezone, their own, or UTC.

    Returns their instants if those order them differently, the clock, its zone, and notes.
    """
    given = column.table.options.clock
    wanted = _stated(given.timezone, "--timezone")
    is_headed = not {"utc", "gmt"}.isdisjoint(heading_words(column.heading or ""))
    written_in = _stated(given.written_in, "--log-timezone") or (UTC if is_headed else "")
    default = written_in or wanted
    codes = np.unique(zones.codes[~blank]).tolist() if len(zones.values) > 1 else [0]
    present = {code: zones.values[code] or default for code in codes}
    names = set(present.values())
    # NZST and NZDT are one zone, known or not.
    if len({re.sub("[SD]T$", "", name) for name in names}) <= 1 and (
        not wanted or names == {wanted}
    ):
        note = f"Its times name no zone, so they are taken to be in {given.timezone}. If they are "
        is_assumed = wanted and not written_in and not any(zones.values)
        notes = (f"{note}in another, pass, say, --log-timezone UTC.",) if is_assumed else ()
        return None, clock, one_zone(min(names, default="")), notes
    instants = clock.copy()
    for code, zone in present.items():
        if zone and not _is_known(zone):
            raise MatchbenchError(
                f"the time zone {zone!r} in {column.name} is unknown, or stands for several. "
                "Write an offset such as +05:30, or a name such as Asia/Kolkata."
            )
        rows = zones.codes == code if len(present) > 1 else slice(None)
        naive = pa.array(clock[rows], pa.timestamp("us"))
        aware = pc.assume_timezone(naive, zone or UTC, ambiguous="earliest", nonexistent="latest")
        instants[rows] = aware.cast(pa.int64()).to_numpy()
    keys = instants if len(present) > 1 else None
    if wanted:
        local = pc.local_timestamp(pa.array(instants, pa.timestamp("us", wanted)))
        return keys, local.cast(pa.int64()).to_numpy(), one_zone(wanted), ()
    is_offsets = all(name[:1] in ("+", "-") for name in names)
    if is_offsets and np.ptp((clock - instants)[~blank]) <= HOUR:  # one zone, with daylight saving
        return keys, clock, one_zone(max(names - {UTC})), ()
    unzoned = (
        " Those without one count as UTC; --log-timezone names another." if "" in names else ""
    )
    return (
        keys,
        instants,
        one_zone(UTC),
        (f"Its times are of several zones, so all are put in UTC.{unzoned}",),
    )


def _stated(text: str | None, flag: str) -> str:
    """Check the zone that a flag names. `EST` is refused, since it would ignore daylight saving."""
    if text is None:
        return ""
    zone = zone_of(text, strict=False)
    if not _is_known(zone) or (text.strip().isalpha() and zone != UTC):
        raise MatchbenchError(
            f"{flag} takes a name such as America/New_York, UTC, or an offset such as +05:30; "
            f"not {text!r}."
        )
    return zone


def _is_known(zone: str) -> bool:
    return bool(re.fullmatch(r"[+-][01]\d:[0-5]\d", zone)) or (
        "/" in zone and zone.lower() in _names()
    )


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}
