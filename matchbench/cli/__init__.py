"""The command line. Commands import what they need when they run, so that each starts quickly."""

import io
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from matchbench import __version__
from matchbench.cli import explore, graphs, research, runs, scenarios
from matchbench.cli.help import Command, Commands
from matchbench.runs.execute import watchdog
from matchbench.support.errors import MatchbenchError, interrupt, interruptible
from matchbench.support.garbage import collect_rarely

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *runs.COMMANDS,
    *research.COMMANDS,
    *scenarios.COMMANDS,
    *graphs.COMMANDS,
    *explore.COMMANDS,
):
    app.command(cls=Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"matchbench {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find out which rule should assign your requests to whoever serves them.

    Orders, calls or ad views arrive one at a time, and each must be given to a courier, an agent
    or an advertiser before the next is known. matchbench replays such traffic with the known
    algorithms, and compares each with the best that was possible in hindsight.
    """


def main() -> None:
    collect_rarely()
    log = logging.getLogger("matchbench")
    log.addHandler(logging.StreamHandler(_CurrentStderr()))
    log.setLevel(logging.INFO)
    log.propagate = False
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, interrupt)  # end as cleanly as on Ctrl-C
    watchdog.may_end_process = True
    try:
        with interruptible():
            app(prog_name="matchbench")
    except KeyboardInterrupt:
        sys.exit(130)
    except MatchbenchError as error:
        sys.exit(f"Error: {error}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: out of memory. Try a smaller graph, or fewer --jobs.")


class _CurrentStderr:
    """The progress bar swaps sys.stderr, so that notes appear above it."""

    def write(self, text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()
