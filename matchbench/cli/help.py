"""The layout of `--help`: options and commands under headings, and examples at the end."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from matchbench.cli.examples import EXAMPLES
from matchbench.support.declared_options import Group

_MOST_IN_ONE_LIST = 8  # of options; a command with more has them under headings
COMMAND_GROUPS = {
    "Bring your data": ("init", "ingest", "generate"),
    "Compare algorithms": ("demo", "choose", "run"),
    "Look at results": ("ui", "report", "matching", "sql"),
    "List what there is": ("algorithms", "families", "graphs", "runs"),
    "Research": ("reproduce", "ceiling", "worst"),
    "Manage runs": ("stop", "resume", "rename", "delete"),
    "Manage stored graphs and scenarios": ("export", "rename-graph", "delete-graph"),
}


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return ["[OPTIONS]", *(str(each.metavar) for each in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        is_long = sum(each.param_type_name == "option" for each in parameters) > _MOST_IN_ONE_LIST
        rest = "Other options" if is_long else "Options"
        sections: dict[str, list[tuple[str, str]]] = {
            heading: [] for heading in ("Arguments", *Group, rest)
        }
        for each in parameters:
            group = getattr(each, "rich_help_panel", None) if is_long else None
            heading = "Arguments" if each.param_type_name == "argument" else group or rest
            if heading == "Arguments":  # Typer would add the name of its type in Python
                sections[heading].append((str(each.metavar), getattr(each, "help", "")))
            elif record := each.get_help_record(ctx):
                sections[heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records, col_max=26)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_examples(formatter, "Examples", EXAMPLES[str(self.name)])


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in COMMAND_GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(n.ljust(width), self.commands[n].get_short_help_str(200)) for n in names]
                )

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_examples(formatter, "Where to start", EXAMPLES[""])


def _write_examples(formatter: Any, heading: str, examples: dict[str, str]) -> None:
    """Write what each example does, and under that its commands, which are never wrapped."""
    with formatter.section(heading):
        for purpose, commands in examples.items():
            formatter.write_text(f"{purpose}:")
            for command in commands.splitlines():
                formatter.write(f"    matchbench {command}\n")
