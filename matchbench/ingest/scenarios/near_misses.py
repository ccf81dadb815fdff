"""Cells that keep `pairs.eligible` from being true, although they look as if they should not."""

import re
from collections.abc import Iterator, Mapping

import pyarrow.compute as pc

from matchbench.ingest.scenarios.column_types import is_text
from matchbench.ingest.scenarios.pair_formulas import used_columns
from matchbench.ingest.scenarios.syntax import compared_columns, looks_for_blanks
from matchbench.ingest.scenarios.user_table import UserTable
from matchbench.store.expressions import Expression
from matchbench.support.errors import quoted
from matchbench.support.phrases import plural

_DIVIDER = re.compile(r"[,;|]")  # as `has` divides a cell
_OTHER_DIVIDER = re.compile(r"\s*[/+&\n]\s*|\s+and\s+")
_MOST_CELLS = 10_000  # distinct ones that are looked at in each column


def near_misses(
    eligible: Expression, tables: Mapping[str, UserTable], headings: Mapping[str, list[str]]
) -> Iterator[str]:
    """Point out blank cells, and text that fails to match only by its case or its dividers."""
    used = used_columns(eligible, headings)
    for side, heading in dict.fromkeys([] if looks_for_blanks(eligible) else used.values()):
        table = tables[side]
        if blanks := table.blank_rows(heading):
            yield (
                f"{eligible.name} uses {heading!r}, which is blank for {len(blanks):,} of the "
                f"{plural(table.noun)}; see {table.place(blanks[0])}. A condition is not true of a "
                "blank cell, so this may rule them out."
            )
    for *names, is_list in compared_columns(eligible):
        columns = [used[each] for each in names if each in used]
        cells = [tables[side].typed(heading) for side, heading in columns]
        if len(cells) == 2 and all(map(is_text, cells)):
            texts = [pc.unique(each).drop_null()[:_MOST_CELLS].to_pylist() for each in cells]
            first, second = (repr(heading) for _, heading in columns)
            for problem in _mismatches(texts[0], texts[1], first, second, is_list):
                yield f"{eligible.name}: {problem}"


def _mismatches(
    offered: list[str], wanted: list[str], first: str, second: str, is_list: bool
) -> Iterator[str]:
    if is_list:
        offered = [item.strip(" '\"[]{}") for cell in offered for item in _DIVIDER.split(cell)]
        if several := next(filter(_DIVIDER.search, wanted), None):
            yield (
                f"{quoted(several)} in {second} lists several items, and so matches nothing. "
                "`has` takes a list, and then one item."
            )
    spellings: dict[str, list[str]] = {}
    for text in wanted:
        spellings.setdefault(text.casefold(), []).append(text)
    twins = ((a, b) for a in offered for b in spellings.get(a.casefold(), ()) if a != b)
    if twin := next(twins, None):
        yield (
            f"{quoted(twin[0])} in {first} does not match {quoted(twin[1])} in {second}, as "
            "letter case counts. If they are the same, put each column in lower(...)."
        )
    for item in offered if is_list else ():
        parts = _OTHER_DIVIDER.split(item.casefold())
        if item.casefold() not in spellings and any(part in spellings for part in parts):
            yield f"{quoted(item)} in {first} is one item, as only , ; and | divide a list."
            return
