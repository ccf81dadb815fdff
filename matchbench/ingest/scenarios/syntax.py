"""What can be seen from the form of an expression, without working it out."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from matchbench.ingest.scenarios.definition import Definition
from matchbench.store.expressions import Expression, Node

_AT_MOST = {"COMPARE_LESSTHAN", "COMPARE_LESSTHANOREQUALTO"}
_AT_LEAST = {"COMPARE_GREATERTHAN", "COMPARE_GREATERTHANOREQUALTO"}
_ABOUT_BLANKS = {"OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL", "OPERATOR_COALESCE"}
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_CHANGING = frozenset(
    "random setseed uuid uuidv4 uuidv7 gen_random_uuid now today current_date current_time "
    "current_timestamp current_localtime current_localtimestamp get_current_time "
    "get_current_timestamp transaction_timestamp localtime localtimestamp".split()
)
Name = tuple[str, ...]  # of a column in lower case, such as ("request", "fee") or ("fee",)


class Radius(NamedTuple):
    """The parts of a condition `km(lat1, lon1, lat2, lon2) <= most`."""

    coordinates: list[Expression]
    most: Expression


def references(expression: Expression) -> Iterator[Name]:
    for node in expression.nodes:
        if node["class"] == "COLUMN_REF":
            yield tuple(name.lower() for name in node["column_names"])


def conditions(expression: Expression) -> list[Expression]:
    """Split `a AND b AND c` into its conditions."""
    top = expression.nodes[0]
    if top["type"] != "CONJUNCTION_AND":
        return [expression]
    return [each for child in top["children"] for each in conditions(expression.part(child))]


def radius_of(condition: Expression) -> Radius | None:
    """Find the parts of a condition that puts an upper limit on `km`, however it is written."""
    top = condition.nodes[0]
    if top["type"] == "COMPARE_BETWEEN":
        distance, most = top["input"], top["upper"]
    elif top["type"] in _AT_MOST | _AT_LEAST:
        distance, most = top["left"], top["right"]
        distance, most = (distance, most) if top["type"] in _AT_MOST else (most, distance)
    else:
        return None
    arguments = _arguments(distance, "km")
    if len(arguments) != 4:
        return None
    return Radius([condition.part(each) for each in arguments], condition.part(most))


def is_distance(expression: Expression) -> bool:
    return bool(_arguments(expression.nodes[0], "km"))


def listed_columns(definition: Definition, side: str) -> set[str]:
    """Name the columns of one table that `has` looks in. They stay text, as `1,2` must."""
    names = set()
    for section, keys in definition.sections.items():
        for key, text in keys.items():
            is_formula = key not in ("file", "noun") and isinstance(text, str)
            if not is_formula or "has(" not in text.lower().replace(" ", ""):
                continue
            for node in Expression(text, f"{section}.{key}").nodes:
                for cell in _arguments(node, "has")[:1]:
                    *owner, name = map(str.lower, cell.get("column_names", [""]))
                    names |= {name} if owner in ([], [side]) else set()
    return names


def compared_columns(expression: Expression) -> Iterator[tuple[Name, Name, bool]]:
    """Yield the two bare columns of each `a = b` or `has(a, b)`, and whether `a` is a list."""
    for node in expression.nodes:
        is_equality = node["type"] == "COMPARE_EQUAL"
        operands = [node["left"], node["right"]] if is_equality else _arguments(node, "has")
        names = [tuple(map(str.lower, each.get("column_names", ()))) for each in operands]
        if len(names) == 2 and all(names):
            yield names[0], names[1], not is_equality


def looks_for_blanks(expression: Expression) -> bool:
    """Tell whether an expression says what a blank means, as IS NULL and coalesce do."""
    return any(node["type"] in _ABOUT_BLANKS for node in expression.nodes)


def sql_name(heading: str) -> str:
    """Write a heading as an expression must, in double quotes unless it is one plain word."""
    return heading if _PLAIN_NAME.fullmatch(heading) else '"' + heading.replace('"', '""') + '"'


def is_ordered(expression: Expression, heading: str) -> bool:
    """Tell whether a column stands bare beside `<`, `>` or BETWEEN."""
    operands = (
        node.get(place, {}).get("column_names", [""])[-1]
        for node in expression.nodes
        if node["type"] in {"COMPARE_BETWEEN", *_AT_MOST, *_AT_LEAST}
        for place in ("left", "right", "input", "lower", "upper")
    )
    return heading.lower() in map(str.lower, operands)


def check_repeatable(expression: Expression) -> None:
    """Refuse what would give one pair different answers, as pairs are worked out in batches."""
    for node in expression.nodes:
        if node["class"] == "WINDOW":
            raise expression.error("it cannot look at other pairs, as OVER does.")
        name = node.get("function_name") or ".".join(node.get("column_names", ()))
        if name.lower() in _CHANGING:
            raise expression.error(f"it must give the same answer each time, and {name} does not.")


def _arguments(node: Node, function: str) -> list[Node]:
    """Return the arguments of a call of this function, if it has them by position."""
    if node["class"] != "FUNCTION" or node["function_name"].lower() != function or node["schema"]:
        return []
    arguments = node["arguments"]
    return [] if any(each["name"] for each in arguments) else [a["expression"] for a in arguments]


def toml_text(text: str) -> str:
    """Put text in the quotes that it needs as a value in a scenario file."""
    if '"' in text and "'" not in text and text.isprintable():  # so no quote needs a backslash
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
