import ast
import inspect
import logging
import re
import shlex
import threading
from functools import cache

import pytest
import typer
from helpers import ROOT, write
from hypothesis import given
from hypothesis import strategies as st

import matchbench
from matchbench import MatchbenchError
from matchbench.cli import app
from matchbench.support.errors import errors_about, unknown
from matchbench.support.faces import (
    FUNCTIONS,
    PYTHON,
    SWITCHES,
    Form,
    for_python,
    for_shell,
    settings_in,
)

FORM = Form({"columns": "Columns", "header": "Header", "transpose": "Swap"}, {"runs": "Runs"})
# These write commands to be pasted into a shell, or start other programs.
NO_MESSAGES = "cli/", "ui/server.py", "reports/text/recipe.py"


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Pass --capacity or --budget, not both.", "Pass `capacity` or `budget`, not both."),
        ("Pass --columns a,b --no-header.", "Pass columns='a,b', header=False."),
        ("Add --transpose if so, or --jobs 1.", "Add transpose=True if so, or jobs=1."),
        ("--window takes a length (--window 1d).", "`window` takes a length (window='1d')."),
        ("\n  --only-if none  (every row)", "\n  only_if='none'  (every row)"),
        ("The edges' --value 'or' isn't --cost.", "The edges' value='or' isn't `cost`."),
        ("""Pass --where "a <> '--cost'".""", """Pass where="a <> '--cost'"."""),
        ("Set -p horizon=40. -a names any.", "Set params={'horizon': 40}. `algorithms` names any."),
        ("Stop it first: matchbench stop 3", "Stop it first: matchbench.stop_run(3)"),
        ("See `matchbench runs --format json`.", "See `matchbench.list_runs()`."),
        ("Use `ingest --max-edges`.", "Use `matchbench.ingest_file(max_edges=...)`."),
        (
            "Store it: matchbench ingest 'a b.toml' --name NAME",
            "Store it: matchbench.ingest_file('a b.toml', name=NAME)",
        ),
        ("It is no matchbench run, but -1 - a.", "It is no matchbench run, but -1 - a."),
    ],
)
def test_python_names_keywords_and_functions(written, in_python):
    assert PYTHON.words(written) == in_python
    assert PYTHON.words(in_python) == in_python


def test_a_form_names_its_fields_and_says_what_it_lacks():
    written = "Pass --columns 'a b,c' --no-header, --transpose or --db. See `matchbench runs`."
    assert FORM.words(written) == (
        "Pass “Columns” = a b,c and “Header” = no, “Swap” or --db (on the command line). See Runs."
    )


@given(st.lists(st.sampled_from([*"-'\" \\,.`(a1é", "--value", "-p", " or ", ": matchbench run"])))
def test_the_users_text_stays_as_typed(pieces):
    text = "".join(pieces)
    assert shlex.split(for_shell(text)) == [text]
    said = PYTHON.words(f"{text!r} is odd. Pass --value {for_shell(text)} or --cost.")
    assert said == f"{text!r} is odd. Pass value={text!r} or `cost`."


def test_names_without_quotes_stay_as_typed():
    @for_python
    def read(graph):
        with errors_about("my --cost file.csv"):
            raise MatchbenchError(f"{unknown('column', 'x', ['--worth'])} {graph} lacks --value.")

    with pytest.raises(MatchbenchError) as refusal:
        read("a -p b")
    assert str(refusal.value) == (
        "my --cost file.csv: Unknown column 'x'. Valid: --worth. a -p b lacks `value`."
    )


def test_a_query_stays_as_typed_where_its_error_shows_one_line_of_it():
    with pytest.raises(MatchbenchError, match="SELECT nope --window 1d"):
        matchbench.sql("-- A comment\nSELECT nope --window 1d\nFROM ratios")


def test_only_this_threads_notes_are_reworded(caplog):
    warn = logging.getLogger("matchbench").warning
    with PYTHON.speaking():
        warn("Pass %s.", "--transpose")
        other = threading.Thread(target=warn, args=["Pass --transpose."])
        other.start()
        other.join()
    warn("Pass --transpose.")
    assert caplog.messages == ["Pass transpose=True.", "Pass --transpose.", "Pass --transpose."]


@cache
def texts_in_source():
    """List each string that is no docstring, with `X` in place of what an f-string fills in."""
    found = []
    for path in (ROOT / "matchbench").rglob("*.py"):
        if (name := path.relative_to(ROOT / "matchbench").as_posix()).startswith(NO_MESSAGES):
            continue
        source = path.read_text()
        if name == "support/faces.py" or not re.search(r"--[a-z]|[`\"]matchbench |flag\(", source):
            continue
        passed_over = set()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Expr):
                passed_over.add(node.value)
            elif isinstance(node, ast.JoinedStr):
                passed_over.update(node.values)
                found.append((name, "".join(map(filled_in, node.values))))
            elif isinstance(node, ast.Constant) and node not in passed_over:
                found.append((name, str(node.value)))
            elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "flag":
                option = filled_in(node.args[0])  # of whichever table is being read
                found.append((name, f"--{'log' if option == 'time-format' else 'rates'}-{option}"))
    return found


def filled_in(node):
    return node.value if isinstance(node, ast.Constant) else "X"


def test_every_flag_that_a_message_names_is_a_flag_and_has_a_keyword():
    commands = typer.main.get_command(app).commands.values()
    options = [option for command in commands for option in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    functions = [getattr(matchbench, name) for name in matchbench.__all__ if name.islower()]
    keywords = {name for each in functions for name in inspect.signature(each).parameters}
    named = {
        (path, flag)
        for path, text in texts_in_source()
        for flag in re.findall(r"(?<![^\s(`])--[a-z][a-z-]*(?![\w=:-])", text)
        if "</" not in text and "{" not in text  # a page's styles have such names too
    }
    assert len({flag for _, flag in named}) > 40
    for path, flag in named:
        assert flag in flags, path
        [setting] = settings_in(flag)
        assert setting.keyword in keywords or flag == "--format", (path, flag)
    assert {option.name for option in options if getattr(option, "is_flag", False)} == SWITCHES


def test_every_command_that_a_message_names_has_a_function():
    commands = typer.main.get_command(app).commands
    assert set(commands) - set(FUNCTIONS) == {"demo", "ui"}
    assert set(FUNCTIONS.values()) <= set(matchbench.__all__)
    for name in ("ingest", "run", "choose"):  # messages also make up their flags from names
        flags = [flag for each in commands[name].params for flag in each.opts if flag[0] == "-"]
        keywords = inspect.signature(getattr(matchbench, FUNCTIONS[name])).parameters
        assert {each.keyword for each in settings_in(" ".join(flags))} - {*keywords} == {"format"}
    for path, text in texts_in_source():
        left = re.findall(rf"[`:] ?matchbench (?:{'|'.join(FUNCTIONS)})\b", PYTHON.words(text))
        assert not left, path


def test_the_public_functions_speak_python_and_leave_a_heading_as_typed(caplog):
    caplog.set_level(logging.INFO)
    write("my --cost.csv", "zone,--value,price\na,x,1\nb,y,2\n")
    [notes] = matchbench.ingest_file("my --cost.csv")["notes"]
    for said in " ".join(notes), caplog.text:
        assert "assigned to one '--value'" in said and "pass value='price'" in said
    with pytest.raises(MatchbenchError, match=r"as 'my --cost'.*pass replace=True"):
        matchbench.ingest_file("my --cost.csv", transpose=True)
    with pytest.raises(MatchbenchError, match=r"`matchbench\.choose\(\)`"):
        matchbench.resume(1)
