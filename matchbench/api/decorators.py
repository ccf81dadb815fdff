"""Completes the docstring of a public function, so that each argument is explained only once.

A docstring explains the arguments that are its function's own. The others get their words from
`_SHARED`, or from the help of their declared option, which the command line shows too.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from matchbench.ingest.options import ArrivalFileOptions, ReadOptions
from matchbench.support.declared_options import Declared, declared, spread
from matchbench.support.faces import PYTHON, for_python

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# Arguments of several functions that are not declared options.
_SHARED = {
    "db": 'The path of the database, or ":memory:" to write nothing to disk. The default is the '
    "environment variable MATCHBENCH_DB, or else ./matchbench.duckdb.",
    "run": "The id or the name of a stored run.",
    "trial": "The number of the trial, counted from 0.",
    "point": "The number of the point within the run, as in the column `point`.",
    "plugins": "Any algorithms and families of your own that the run used and that were defined "
    "in Python. Plugin files are loaded again without this, unless they have moved or changed.",
    "seed": "The seed of the random numbers. The same seed gives the same result.",
    "progress": "Show progress on stderr.",
    "replace": "Let it take a name that is in use. Earlier runs keep what they ran on.",
    "spread": 'What bands and bars show: "interval" for 95% intervals, "sd" for one standard '
    'deviation of the trials\' ratios, or "none".',
    "rename": 'Other names to show for algorithms, as in `{"ranking": "KVV"}`.',
    "order": "The algorithms to put first in legends, rankings and tables.",
    "highlight": "The algorithms to draw at full strength. The others are then drawn faintly.",
}
# Declared options that take other kinds of value in Python than on the command line.
_IN_PYTHON = {
    "params": "The parameters of the family, the arrivals, the supply or an algorithm, as in "
    '`{"n": 100, "c": [2, 5]}`. A list is swept, and so is a range such as `"1:9:2"`, which '
    "goes from 1 to 9 in steps of 2. Each combination of values is a point.",
    "algorithms": 'Names or groups of algorithms, as in `"paper,foresight"`, or a list that may '
    "also hold your own. `list_algorithms` gives the names.",
    "plugins": "Your own algorithms, dispatchers and families, or Python files that define them.",
    "rates": "How many arrivals of each type to expect: a file, a data frame, a Series, or a "
    "mapping from labels to numbers. See docs/logs-and-rates.md.",
    "log": "A log of real arrivals, to learn from and to replay: a file, a data frame, a Series, "
    "or a list of labels. See docs/logs-and-rates.md.",
    "supply": "A file or a data frame of offline labels, each with its capacity or budget, and "
    "perhaps with a value that multiplies the values of its edges.",
    "hide_future": "Show algorithms the edges of an arrival only when it comes. This is short "
    'for the parameter `{"future_edges": "hidden"}`.',
}
# The many options that only say how a file is written go last, under a heading of their own.
_MAIN_READ_OPTIONS = "columns transpose where value cost worth capacity budget supply dry_run"
_RARE = {each.name for group in (ReadOptions, ArrivalFileOptions) for each in declared(group)}
_RARE -= set(_MAIN_READ_OPTIONS.split())

_OWN_ARGUMENTS = re.compile(r"^Args:\n((?: {4}.*\n)+)\n", re.MULTILINE)
_LATER_SECTION = re.compile(r"^(?=(?:Returns|Raises|Examples):$)", re.MULTILINE)
_WIDTH = 92


def public(function: Function) -> Function:
    """Explain the arguments that several functions share, and make messages name keywords."""
    return cast(Function, for_python(_explained(function, {})))


def public_with(**groups: type) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Give a function a keyword for each option of these groups, and explain them all."""
    options = {each.name: each for group in groups.values() for each in declared(group)}
    return lambda function: for_python(_explained(spread(**groups)(function), options))


def _explained(function: Function, options: Mapping[str, Declared]) -> Function:
    if function.__doc__ is None:  # under python -OO
        return function
    text = inspect.cleandoc(function.__doc__)
    written = "".join(_OWN_ARGUMENTS.findall(text))
    own = dict(re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", written, re.MULTILINE))
    sections = {"Args": "", "Other Parameters": ""}
    for name in inspect.signature(function).parameters:
        if name in own:
            meaning = own[name]
        elif name in options:
            meaning = _IN_PYTHON.get(name) or _in_keywords(options[name])
        else:
            meaning = _SHARED.get(name) or _IN_PYTHON[name]
        heading = "Other Parameters" if name in options and name in _RARE else "Args"
        sections[heading] += _entry(name, meaning)
    opening, rest = _LATER_SECTION.split(_OWN_ARGUMENTS.sub("", text), maxsplit=1)
    arguments = "".join(f"{name}:\n{entries}\n" for name, entries in sections.items() if entries)
    function.__doc__ = opening + arguments + rest
    return function


def _in_keywords(option: Declared) -> str:
    """Reword an option's help for Python: name keywords in place of flags, and list its choices."""
    meaning = PYTHON.words(option.flag.help)
    choices = ", ".join(f'"{each}"' for each in option.flag.choices)
    return f"{meaning} It is one of {choices}." if choices else meaning


def _entry(name: str, meaning: str) -> str:
    lines = textwrap.wrap(
        f"{name}: {' '.join(meaning.split())}",
        _WIDTH,
        initial_indent=" " * 4,
        subsequent_indent=" " * 8,
        break_on_hyphens=False,
    )
    return "".join(f"{line}\n" for line in lines)
