import re
import shlex

import pytest
import typer
from helpers import ROOT

from matchbench.algorithms.catalogue import BUILT_IN
from matchbench.cli import app
from matchbench.cli.examples import EXAMPLES
from matchbench.cli.help import COMMAND_GROUPS
from matchbench.dispatch.catalogue import DISPATCHERS

COMMANDS = typer.main.get_command(app).commands


def test_the_first_help_groups_every_command_and_says_where_to_start(cli):
    assert sorted(name for names in COMMAND_GROUPS.values() for name in names) == sorted(COMMANDS)
    shown = cli("--help").out
    assert all(f"\n  {name} " in shown for name in COMMANDS)
    assert "matchbench demo" in shown.partition("Where to start:")[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_short_lists_of_whole_sentences_and_ends_with_examples(name):
    command = COMMANDS[name]
    assert all(re.fullmatch(r"[A-Z`].*\.", each.help or "") for each in command.params)
    shown = command.get_help(typer.Context(command, info_name=name))
    *sections, examples = re.split(r"\n\n(?=\S.*:\n)", shown)
    assert max(len(re.findall(r"^  -", each, re.MULTILINE)) for each in sections) <= 11
    assert all(flag in shown for each in command.params for flag in each.opts if "-" in flag)
    assert examples.startswith("Examples:") and f"matchbench {name}" in examples


def test_every_example_is_a_valid_command_line():
    lines = [
        line for own in EXAMPLES.values() for text in own.values() for line in text.split("\n")
    ]
    for line in lines:
        name, *words = shlex.split(line.removesuffix(" --help"))
        COMMANDS[name].make_context(name, words)  # it raises on an unknown flag or a bad value


def test_algorithms_lists_each_rule_once(cli):
    listed = re.findall(r"^(\S+) +(graphs|scenarios|both) ", cli("algorithms").out, re.MULTILINE)
    assert sorted(name for name, _ in listed) == sorted({a.name for a in (*BUILT_IN, *DISPATCHERS)})
    assert {("Nearest", "scenarios"), ("Ranking", "both"), ("MSVV", "graphs")} <= set(listed)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ranking"], ["On a graph", "0.6321 in any order", "0.6961 in a random", "In a scenario"]),
        (["feldman-g"], ["0.6702 when", "with a correct forecast", "type as feldman-g"]),
        (["batch"], ["Batch:every=30", "the seconds between batches"]),
        (["3-pass"], ["not online"]),
        (["Rarest", "--plugin", ROOT / "examples" / "my_algorithms.py"], ["Rarest is your own"]),
    ],
)
def test_algorithms_tells_all_about_one(cli, arguments, words):
    shown = cli("algorithms", *arguments).out
    assert [each for each in words if each not in shown] == []


def test_a_program_gets_the_rows_of_one_algorithm(cli):
    rows = cli.rows("algorithms", "feldman") + cli.rows("algorithms", "nearest")
    assert [row["name"] for row in rows] == ["FeldmanEtAl", "FeldmanEtAl(g)", "Nearest"]
    assert "Did you mean 'Nearest'" in cli.error("algorithms", "nerest")
