"""Every public name is in the reference, explained in full, with an example that runs."""

import doctest
import inspect
import re
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from pkgutil import resolve_name

import pandas as pd
import pytest
from commands import one_core
from helpers import ROOT, write

import matchbench
from matchbench.api.decorators import public_with
from matchbench.runs.design.experiment_file import load_experiment
from matchbench.support.declared_options import option

PAGES = "".join(path.read_text() for path in sorted((ROOT / "docs" / "reference").glob("*.md")))
LISTED = [resolve_name(path) for path in re.findall(r"^::: (\S+)", PAGES, re.M)]
INTERNAL_TO_A_GRAPH = (
    "rows objective is_plain total_supply structure_hash content_hash offline_sums instance "
    "subgraph free_disposal with_free_disposal"
).split()


def members(owner):
    hidden = INTERNAL_TO_A_GRAPH if owner is matchbench.TypeGraph else []
    names = [*vars(owner), *(each.name for each in (fields(owner) if is_dataclass(owner) else ()))]
    return [name for name in dict.fromkeys(names) if name[0] != "_" and name not in hidden]


CLASSES = [each for each in LISTED if inspect.isclass(each)]
METHODS = {
    getattr(owner, name): owner
    for owner in CLASSES
    for name in members(owner)
    if inspect.isfunction(getattr(owner, name, None))
    or inspect.ismethod(getattr(owner, name, None))
}
FUNCTIONS = [*(each for each in LISTED if inspect.isfunction(each)), *METHODS]


def section(documented, heading):
    found = re.search(rf"^{heading}:\n((?:(?: .*)?\n)*)", inspect.getdoc(documented) + "\n", re.M)
    return found[1] if found else ""


def explained(documented, *headings):
    text = "".join(section(documented, heading) for heading in headings)
    return re.findall(r"^ {4}\**(\w+): \S", text, re.M)


def name_of(documented):
    return documented.__qualname__


def test_the_reference_lists_every_public_name():
    assert [name for name in matchbench.__all__ if getattr(matchbench, name) not in LISTED] == []
    shown = re.search(r"^::: matchbench.TypeGraph\n.*?members: \[(.*?)\]", PAGES, re.M | re.S)[1]
    described = [*re.findall(r"\w+", shown), *explained(matchbench.TypeGraph, "Attributes")]
    assert sorted(described) == sorted(members(matchbench.TypeGraph))


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_function_explains_its_arguments_and_its_result_and_has_an_example(function):
    signature = inspect.signature(function)
    arguments = sorted(signature.parameters.keys() - {"self"})
    assert sorted(explained(function, "Args", "Other Parameters")) == arguments
    assert bool(section(function, "Returns")) == (signature.return_annotation not in (None, "None"))
    assert not re.findall(r"(?<![\w-])--?[a-z][\w-]*", function.__doc__), "Python has no flags"
    examples = section(function, "Examples") or section(METHODS[function], "Examples")
    assert re.search(rf"\.{function.__name__}\b", examples)


@pytest.mark.parametrize("owner", CLASSES, ids=name_of)
def test_a_class_explains_its_attributes(owner):
    for name in members(owner):
        member = inspect.getattr_static(owner, name, None)
        if isinstance(member, property | cached_property):
            assert member.__doc__, name
        elif getattr(owner, name, None) not in list(METHODS):
            assert name in explained(owner, "Attributes")


@pytest.fixture
def quick(monkeypatch, svg_only):
    """Use a database in memory and no workers, render no picture, and reproduce only one cell."""

    def shortened(path):
        whole = load_experiment(path)
        return replace(whole, sweeps=[replace(whole.sweeps[0], algorithms="greedy")])

    monkeypatch.setattr("matchbench.runs.paper.reproduce.load_experiment", shortened)
    monkeypatch.setattr("vl_convert.vegalite_to_svg", lambda *_, **__: "<svg></svg>")
    monkeypatch.setenv("MATCHBENCH_DB", ":memory:")
    with one_core():
        yield


def unexplained(function, columns):
    text = section(function, "Returns")
    if "the same columns as `run`" in text:
        text += section(matchbench.run, "Returns")
    return [name for name in columns if f"`{name}`" not in text]


@pytest.mark.parametrize(
    "documented", [each for each in [*CLASSES, *FUNCTIONS] if ">>>" in each.__doc__], ids=name_of
)
def test_an_example_prints_what_it_shows_and_gets_only_explained_columns(
    documented, quick, monkeypatch
):
    returned = []

    def recording(*arguments, **keywords):
        returned.append(documented(*arguments, **keywords))
        return returned[-1]

    if inspect.isfunction(documented) and documented not in [*METHODS, matchbench.sql]:
        monkeypatch.setitem(vars(matchbench), documented.__name__, recording)
    names, failures = {"matchbench": matchbench, "pd": pd}, []
    example = doctest.DocTestParser().get_doctest(documented.__doc__, names, "example", None, 0)
    doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert not failures, "".join(failures)
    for frame in returned:
        if isinstance(frame, pd.DataFrame):
            parameters = {key for params in frame.get("params", []) for key in params}
            assert unexplained(documented, frame.columns.difference(parameters)) == []


def test_the_columns_that_no_example_gets_are_explained_too(quick):
    calls = pd.DataFrame({"id": [1, 2], "at": [0, 5], "kind": ["a", "b"], "secs": [9, 9]})
    requests = {"id": "id", "time": "at", "type": "kind", "duration": "secs", "patience": "1m"}
    pairs = {"value": 2, "cost": 1}
    desk = {"requests": {"file": calls, **requests}, "resources": {"capacity": 1}, "pairs": pairs}
    matchbench.run(desk, algorithms="longestidle", train=0, name="timed")
    graph = matchbench.TypeGraph.from_edges([0], [0], value=2)
    log = write("log.csv", "type,time\n0,2026-03-01 09:00\n0,2026-03-01 10:00\n")
    matchbench.run(graph, algorithms="greedy", log=log, trials=1, name="logged")
    preview = matchbench.preview_scenario(desk)
    env = matchbench.env(desk, train=0)
    env.reset()
    env.step(0)
    env.step(0)
    for function, columns in [
        (matchbench.run, matchbench.run("ut", algorithms="greedy", dry_run=True)),
        (matchbench.matching, matchbench.matching("timed", "longestidle")),
        (matchbench.matching, matchbench.matching("logged", "greedy")),
        (matchbench.preview_scenario, [*preview, *preview["pairs"], *preview["unserved"]]),
        (matchbench.preview_scenario, preview["hours"]),
        (env.result, env.result()),
    ]:
        assert unexplained(function, columns) == []


def test_a_keyword_is_explained_by_the_help_of_its_option():
    @dataclass
    class Options:
        shape: str | None = option("Use it with --log-header.", choices=("round", "flat"))

    @public_with(options=Options)
    def draw(title, *, options):
        """Draw.

        Args:
            title: What to
                call it.

        Returns:
            Nothing.
        """

    assert section(draw, "Args").strip().splitlines() == [
        "title: What to call it.",
        '    shape: Use it with log_header=True. It is one of "round", "flat".',
    ]
