"""Options that are declared once, as fields of a dataclass.

The command line, the Python functions, experiment files and the app's forms all derive theirs
from those fields, so a new option is one new field.
"""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from enum import StrEnum
from typing import Any, TypeVar

Options = TypeVar("Options")
Result = TypeVar("Result")


class Group(StrEnum):
    """The headings under which options are listed, in this order."""

    COMPARING = "What to run"
    SEARCH = "What to search"
    ARRIVALS = "What arrives"
    STORING = "Storing"
    SIDES = "What is matched to what"
    VALUES = "What a match is worth"
    SUPPLY = "Capacities and budgets"
    VERDICT = "The verdict"
    REPORT = "What to show"
    LOOK = "How it looks"
    TIMES = "Days and time zones"
    FILE = "Reading the file, where a guess is wrong"
    SUPPLY_FILE = "Reading the supply table, where a guess is wrong"
    LOG_FILE = "Reading the log, where a guess is wrong"
    RATES_FILE = "Reading the rates, where a guess is wrong"
    LIMITS = "Speed and limits"


@dataclass(frozen=True)
class Flag:
    """How an option appears on the command line."""

    help: str  # in whole sentences, since the app and the Python reference show it too
    group: Group | None = None
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()  # where `--field-name` is not the only one
    typed_as: Any = None  # where Python takes more kinds of value than a shell can give
    parse: Callable[[Any], Any] | None = None  # from what was typed to the field's value


@dataclass(frozen=True)
class Declared:
    name: str
    annotation: Any
    default: Any
    flag: Flag


def option(help: str, group: Group | None = None, *, default: Any = None, **appearance: Any) -> Any:
    """Declare a field as an option; `appearance` holds the other attributes of its `Flag`."""
    return field(default=default, metadata={"flag": Flag(help, group, **appearance)})


def declared(options: type) -> Iterator[Declared]:
    """List the options of a dataclass, with those of the dataclasses among its fields."""
    for each in fields(options):
        if "flag" in each.metadata:
            yield Declared(each.name, each.type, each.default, each.metadata["flag"])
        elif each.default is not MISSING and is_dataclass(each.default):
            yield from declared(type(each.default))


def gathered(options: type[Options], given: Mapping[str, Any]) -> Options:
    """Fill the dataclass from flat names. Other names in `given` are passed over."""
    values = {}
    for each in fields(options):  # type: ignore[arg-type]
        if "flag" in each.metadata and each.name in given:
            values[each.name] = given[each.name]
        elif is_dataclass(each.default):
            values[each.name] = gathered(type(each.default), given)
    return options(**values)


def flattened(options: Any) -> dict[str, Any]:
    """Collect the options that are set, by their flat names: the inverse of `gathered`."""
    found: dict[str, Any] = {}
    for each in fields(options):
        value = getattr(options, each.name)
        if is_dataclass(each.default):
            found |= flattened(value)
        elif "flag" in each.metadata and value is not None and value is not each.default:
            found[each.name] = value
    return found


def spread(
    annotate: Callable[[Declared], Any] = lambda each: each.annotation,
    parse: Callable[[Declared, Any], Any] = lambda each, value: value,
    **groups: type,
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Give a function one real keyword for each option, in place of the arguments in `groups`."""
    members = {name: list(declared(group)) for name, group in groups.items()}

    def parameters(parameter: inspect.Parameter) -> list[inspect.Parameter]:
        if parameter.name not in groups:
            return [parameter]
        return [
            parameter.replace(name=each.name, default=each.default, annotation=annotate(each))
            for each in members[parameter.name]
        ]

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        own = inspect.signature(function)
        signature = own.replace(
            parameters=[new for old in own.parameters.values() for new in parameters(old)]
        )

        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Result:
            try:
                given = signature.bind(*arguments, **keywords).arguments
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            filled: dict[str, Any] = {
                name: gathered(
                    group,
                    {o.name: parse(o, given.pop(o.name)) for o in members[name] if o.name in given},
                )
                for name, group in groups.items()
            }
            return function(**given, **filled)

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {
            name: each.annotation for name, each in signature.parameters.items()
        }
        return call

    return decorate
