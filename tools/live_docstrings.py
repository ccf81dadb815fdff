"""An extension for Griffe, which makes the site's reference show what `help()` shows.

Griffe reads source files, but the public functions get most of their keywords, and the words for
them, only when they are imported. A docstring also has to read well in a terminal, so it says
`run` and docs/values.md in plain text, and those become links here.
"""

import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import griffe

import matchbench

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGE = re.compile(r"(?<![\w/])docs/([\w-]+\.md)")
RETURNS = re.compile(r"^Returns:\n((?:(?: .*)?(?:\n|$))*)", re.MULTILINE)
# These are also the names of arguments or of columns, so a mention may not be of the function.
AMBIGUOUS = {"algorithm", "ceiling", "choose", "family"}


class LiveDocstrings(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.path.startswith("matchbench.api.") and func.name in matchbench.__all__:
            live = getattr(matchbench, func.name)
            parameters = inspect.signature(live).parameters.values()
            func.parameters = griffe.Parameters(*map(_parameter, parameters))
            assert func.docstring is not None
            func.docstring.value = inspect.cleandoc(live.__doc__)
        # The words say what an argument takes, and better than its annotation does.
        for parameter in func.parameters:
            parameter.annotation = None
        func.returns = None
        _add_links(func)
        if func.docstring is not None:
            func.docstring.value = RETURNS.sub(_as_paragraphs, func.docstring.value)

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: Any) -> None:
        attr.annotation = None

    def on_class_instance(self, *, cls: griffe.Class, **_: Any) -> None:
        _add_links(cls)


def _parameter(live: inspect.Parameter) -> griffe.Parameter:
    default = None if live.default is live.empty else repr(live.default)
    kind = griffe.ParameterKind[live.kind.name.lower()]
    return griffe.Parameter(live.name, kind=kind, default=default)


def _as_paragraphs(returns: re.Match[str]) -> str:
    """Set what is returned as ordinary text, and not as a list of one item that has no name."""
    return "**Returns:**\n\n" + textwrap.dedent(returns[1])


def _add_links(documented: griffe.Object) -> None:
    if (docstring := documented.docstring) is None:
        return
    names = "|".join(set(matchbench.__all__) - AMBIGUOUS - {documented.name})
    text = re.sub(rf"`({names})`", r"[`\1`][matchbench.\1]", docstring.value)
    docstring.value = PAGE.sub(lambda page: f"[{_title(page[1])}](../{page[1]})", text)


def _title(page: str) -> str:
    return (DOCS / page).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
