"""Rewording a message for the face that shows it: the command line, Python or the app.

Every message is written, and stored, as the command line shows it. The other two faces reword its
flags and commands as it leaves the package:

    written       Pass --columns order,courier --no-header. See `matchbench graphs`.
    in Python     Pass columns='order,courier', header=False. See `matchbench.list_graphs()`.
    in the app    Pass “Columns” = order,courier and “Header” = no. See the Data page.

The user's own text is never reworded. It is known by its quotes, or from `as_typed`. A plain word
after a flag is read as part of the sentence, so `for_shell` puts such a value in quotes.
"""

import functools
import logging
import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, ParamSpec, TypeVar

from matchbench.support.errors import Interrupted, MatchbenchError, as_typed, users_texts

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The flags that take no value, and the plain words that are a value where they follow a flag.
SWITCHES = frozenset(
    """browser business_dates ceiling comments doubt download dry_run header hide_future
    ignore_declared known_graph log_header loose_labels progress rates_header rates_transpose
    replace row_labels supply_header supply_transpose timed transpose""".split()
)
VALUE_WORDS = frozenset(
    """none duplicate undirected biadjacency metis konect dimacs csv json mean max sum point comma
    semicolon pipe space tab iid listed replay adversarial clock flat weight""".split()
)
# The keywords and functions that are not spelled as their flags and commands are.
KEYWORDS = {
    **{"p": "params", "param": "params", "a": "algorithms", "j": "jobs", "plugin": "plugins"},
    **{"log_where": "where", "rates_where": "where"},
}
FUNCTIONS = {
    **{name: name for name in "run choose resume reproduce report sql matching".split()},
    **{name: name for name in "generate ceiling worst".split()},
    **{name: f"list_{name}" for name in ("algorithms", "families", "graphs", "runs")},
    **{name: f"{name}_run" for name in ("stop", "rename", "delete")},
    **{"ingest": "ingest_file", "init": "init_scenario", "export": "export_graph"},
    **{"rename-graph": "rename_graph", "delete-graph": "delete_graph"},
}

_END = r"(?=[.,;:?)`]*(?:\s|$))"
_IN_QUOTES = r"""(?<![\w'"])(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""
_VALUE = (
    r"""(?:'[^']*'|"(?:[^"\\]|\\.)*")+"""
    rf"|(?:{'|'.join(VALUE_WORDS)}){_END}|(?![a-z]+{_END})[\w/~][^\s`]*?{_END}"
)
_SWITCH = rf"--(?:no-)?(?:{'|'.join(SWITCHES).replace('_', '-')}){_END}"
_SETTING = re.compile(rf"({_SWITCH})|(--[a-z][a-z-]*|-[apj]){_END}(?: ({_VALUE}))?")
_SETTINGS = rf"(?<![^\s(`])(?:{_SETTING.pattern})(?: (?:{_SETTING.pattern}))*"
_NAME = rf"(?:{'|'.join(FUNCTIONS)})(?![\w-])"
_COMMAND = rf"`(?:matchbench |(?=\w+ --)){_NAME}[^`\n]*`|(?<=: )matchbench {_NAME}.*"
_PIECE = rf"{_IN_QUOTES}|(?P<command>{_COMMAND})|(?P<settings>{_SETTINGS})"


class Setting(NamedTuple):
    """A flag in a message. Its value is as a shell would be given it, or None if it has none."""

    keyword: str
    value: str | bool | None
    written: str


class Face:
    """One way of using matchbench. This one is the command line, which rewords nothing."""

    def words(self, message: str) -> str:
        """Reword the flags and commands that a message or a help text names."""
        # A message may show only part of the user's text, so each flag in that text is left alone.
        own = {piece for text in users_texts.get() or () for piece in _our_pieces(text)}
        return re.sub(
            _PIECE,
            lambda found: found[0] if own & _our_pieces(found[0]) else self._reworded(found),
            message,
        )

    @contextmanager
    def speaking(self, *typed: object) -> Iterator[None]:
        """Reword the notes that are logged inside, and any error. `typed` is the user's input."""
        log, texts = logging.getLogger("matchbench"), list(users_texts.get() or ())

        def reword(record: logging.LogRecord) -> bool:
            if users_texts.get() is texts:  # not another thread's note, or an inner face's
                note = record.getMessage()
                if (reworded := self.words(note)) != note:
                    record.msg, record.args = reworded, ()
            return True

        before = users_texts.set(texts)
        log.addFilter(reword)
        try:
            for each in typed:
                if isinstance(each, str | os.PathLike):
                    as_typed(str(each))
            yield
        except (MatchbenchError, Interrupted) as error:
            error.args = (self.words(str(error)),)
            raise
        finally:
            log.removeFilter(reword)
            users_texts.reset(before)

    def _reworded(self, found: re.Match[str]) -> str:
        if found["settings"]:
            return self._settings(settings_in(found[0]))
        if not found["command"]:
            return found[0]
        name, _, rest = found[0].strip("`").removeprefix("matchbench ").partition(" ")
        flags = re.search(_SETTINGS, rest)
        arguments = re.findall(rf"(?:{_IN_QUOTES}|\S)+", rest[: flags.start()] if flags else rest)
        return self._command(found[0], name, arguments, settings_in(flags[0]) if flags else [])

    def _settings(self, settings: list[Setting]) -> str:
        return " ".join(each.written for each in settings)

    def _command(self, text: str, name: str, arguments: list[str], settings: list[Setting]) -> str:
        return text


class _Python(Face):
    def _settings(self, settings: list[Setting]) -> str:
        return ", ".join(
            f"`{each.keyword}`" if each.value is None else _keyword(each) for each in settings
        )

    def _command(self, text: str, name: str, arguments: list[str], settings: list[Setting]) -> str:
        given = [_keyword(each) for each in settings if each.keyword != "format"]
        call = f"matchbench.{FUNCTIONS[name]}({', '.join([*map(_literal, arguments), *given])})"
        return f"`{call}`" if text.startswith("`") else call


@dataclass(frozen=True)
class Form(Face):
    """The app. What it has no field or place for is said to be on the command line."""

    labels: Mapping[str, str]  # of the fields, by keyword
    places: Mapping[str, str] = field(default_factory=dict)  # by command: "the Runs page"

    def _settings(self, settings: list[Setting]) -> str:
        return " and ".join(map(self._field, settings))

    def _field(self, setting: Setting) -> str:
        keyword, value, written = setting
        if keyword not in self.labels:
            return f"{written} (on the command line)"
        label = f"“{self.labels[keyword]}”"
        if isinstance(value, str):
            return f"{label} = {_unquoted(value)}"
        return f"{label} = no" if value is False else label

    def _command(self, text: str, name: str, arguments: list[str], settings: list[Setting]) -> str:
        return self.places.get(name, f"{text} (on the command line)")


PYTHON: Face = _Python()


def for_python(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a public function's errors and notes name keywords and functions."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with PYTHON.speaking(*arguments, *keywords.values()):
            return function(*arguments, **keywords)

    return call


def for_shell(value: str) -> str:
    """Write a flag's value from the user's data, so that it can be pasted into a shell."""
    if value in VALUE_WORDS or re.fullmatch(r"\w+([,:=-]\w+)+", value, re.ASCII):
        return value
    quoted = shlex.quote(value)
    return f"'{value}'" if quoted == value else quoted


def settings_in(text: str) -> list[Setting]:
    """Read flags that follow one another."""
    settings = []
    for found in _SETTING.finditer(text):
        switch, flag, value = found.groups()
        name = (switch or flag).lstrip("-").removeprefix("no-").replace("-", "_")
        given = not switch.startswith("--no-") if switch else value
        settings.append(Setting(KEYWORDS.get(name, name), given, found[0]))
    return settings


def _our_pieces(text: str) -> set[str]:
    """Find what looks like one of our flags or commands."""
    return set(re.findall(rf"(?<![^\s(`])(?:--[a-z][a-z-]*|-[apj]){_END}|matchbench {_NAME}", text))


def _keyword(setting: Setting) -> str:
    keyword, value, _ = setting
    if not isinstance(value, str):
        return f"{keyword}={'...' if value is None else value}"
    if keyword in ("params", "at"):
        key, _, values = _unquoted(value).partition("=")
        return f"{keyword}={{{key!r}: {_literal(values)}}}"
    return f"{keyword}={_literal(value)}"


def _literal(word: str) -> str:
    """Write a shell's word in Python. A number stays one, and so does a placeholder like FILE."""
    is_bare = re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?|N|NAME|FILE|DIR", word)
    return word if is_bare else repr(_unquoted(word))


def _unquoted(word: str) -> str:
    try:
        return " ".join(shlex.split(word))
    except ValueError:
        return word
