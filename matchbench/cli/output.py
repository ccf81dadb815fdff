"""Printing results: data on stdout, and nothing else."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TextIO

from matchbench.cli.layout import aligned, screen_width, wrapped
from matchbench.cli.options import Format
from matchbench.support.phrases import counted
from matchbench.support.table import Table

if TYPE_CHECKING:
    from matchbench.analysis.choice import Choice


def show(table: Table, output: Format, brief: Sequence[str] = ()) -> None:
    """Print a table. `brief` names the columns that a person is shown."""
    if output == Format.TABLE:
        room = screen_width() if brief or sys.stdout.isatty() else sys.maxsize
        print(aligned(table.select(*brief) if brief else table, room))
    else:
        sys.stdout.flush()
        text = table.to_csv() if output == Format.CSV else table.to_json()
        if hasattr(sys.stdout, "buffer"):  # so that data are UTF-8 whatever the terminal is
            sys.stdout.buffer.write(text.encode(errors="replace"))
        else:
            sys.stdout.write(text)
    sys.stdout.flush()


def show_prose(lines: Iterable[str], file: TextIO | None = None) -> None:
    print(*map(wrapped, lines), sep="\n", file=file, flush=True)


def show_ranking(table: Table, output: Format) -> None:
    """Print a run's results, in a block for each graph or sweep. Failures go to stderr."""
    records = table.records()
    if output != Format.TABLE:
        show(table, output)
    else:
        from matchbench.cli.ranking_tables import ranking_blocks

        for block in ranking_blocks(records):
            print(block, end="\n\n", flush=True)
    if any(row["arrival_model"].startswith("replay") for row in records):
        print(
            "A replay is one sequence, so its intervals cover only the algorithms' own randomness. "
            "To compare them day by day, add --window 1d.",
            file=sys.stderr,
        )
    reasons = {row["algorithm"]: row["message"] for row in records if row["unfinished"]}
    for algorithm, message in reasons.items():
        count = sum(row["unfinished"] for row in records if row["algorithm"] == algorithm)
        print(f"{algorithm} has no result in {counted(count, 'trial')}: {message}", file=sys.stderr)


def show_choice(choice: Choice, output: Format) -> None:
    """Print the verdict and a brief table. Beside CSV or JSON, the verdict goes to stderr."""
    from matchbench.cli.ranking_tables import choice_block
    from matchbench.reports.text.sentences import choice_sentences

    if output != Format.TABLE:
        show_prose([*choice_sentences(choice), ""], sys.stderr)
    else:
        show_prose(choice_sentences(choice))
        print(f"\n{choice_block(choice.verdict)}\n", flush=True)
