"""Runs the examples of a page of the manual, and works out what the page should quote.

Blocks of `sh`, `python` and `toml` are run, and blocks of `console` are not. A comment on the line
before a block or a picture ties it to the examples:

    <!-- output -->                    The block quotes what the last command or code printed.
    <!-- output: notes, lines 1-3 -->  It quotes only a part. `notes` is the standard error, and
                                       `paragraph 2` or `paragraphs 1-2` counts by blank lines.
    <!-- picture: report/*.svg -->     The picture is the one file of this name that they wrote.
"""

import io
import re
import runpy
import shlex
import shutil
import subprocess
import textwrap
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

from commands import Cli, one_core
from helpers import ROOT

import matchbench

DOCS = ROOT / "docs"
README = ROOT / "README.md"
README_FOLLOWS = DOCS / "two-tables.md"  # the README's example is a part of this tutorial
NOTEBOOK_PAGE = DOCS / "new-algorithm.md"
PAGES_THAT_RUN = [
    DOCS / f"{name}.md"
    for name in (
        "two-tables bids-and-budgets new-algorithm your-traffic extending python "
        "your-dispatcher live-requests experiments ceilings worst-cases learning"
    ).split()
]
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>output)(?:: (?P<detail>[^\n]*))? -->\n)?"
    r"```(?P<language>\w+)\n(?P<code>.*?)^```\n",
    re.S | re.M,
)
PICTURE = re.compile(r"<!-- picture: (?P<made>.*) -->\n!\[.*\]\((?P<kept>.*)\)\n")
_WIDTH = 92  # as many characters as a block shows without scrolling


class Printed(NamedTuple):
    out: str
    notes: str = ""


def examples(block):
    """Split a block into what is run one at a time: each command of a shell, or else all of it."""
    if block["language"] != "sh":
        return [block["code"]] if block["language"] == "python" else []
    lines = block["code"].replace("\\\n", "").splitlines()
    return [re.sub(r"\s+# .*", "", line) for line in lines if line.strip()]


def run_page(page):
    """Run a page's examples in the current folder, and return what each one printed."""
    shutil.copytree(ROOT / "examples", "examples")
    printed, names = {}, {}
    for block in BLOCK.finditer(page.read_text()):
        if block["language"] == "toml":
            Path("example.toml").write_text(block["code"])
            assert matchbench.run("example.toml", trials=1, jobs=1)["ratio"].notna().all()
        elif block["language"] == "python":
            # Outside the notebook, each block must work alone.
            printed[block["code"]] = run_python(
                block["code"], names if page == NOTEBOOK_PAGE else {}
            )
        else:
            printed |= {line: _run_command(line) for line in examples(block)}
    return printed


def run_python(code, names):
    names["__name__"] = "__main__"
    with one_core(), redirect_stdout(io.StringIO()) as out:
        exec(code, names)
    return Printed(out.getvalue())


def _run_command(line):
    """Run matchbench and Python in this process, since each takes a second to start."""
    program, *words = shlex.split(line)
    if program == "python":
        runpy.run_path(*words, run_name="__main__")
        return Printed("")
    if program != "matchbench":
        return Printed(subprocess.check_output(line, shell=True, text=True))
    if words[-2:-1] == [">"]:
        Path(words[-1]).write_text(Cli()(*words[:-2]).out)
        return Printed("")
    done = Cli()(*words)
    return Printed(done.out, done.err)


def with_fresh_output(page, printed):
    """Return the page's text, with each quotation taken anew from what its example printed."""
    latest = []

    def fresh(block):
        if not block["mark"]:
            latest[:] = [printed[each] for each in examples(block)] or latest
            return block[0]
        opening = block.string[block.start() : block.start("code")]
        return f"{opening}{_quoted(latest[-1], block['detail'])}\n```\n"

    return BLOCK.sub(fresh, page.read_text())


def _quoted(printed, detail):
    parts = detail.split(", ") if detail else []
    text = (printed.notes if "notes" in parts else printed.out).strip("\n")
    for unit, first, last in re.findall(r"(paragraph|line)s? (\d+)(?:-(\d+))?", detail or ""):
        between = "\n\n" if unit == "paragraph" else "\n"
        text = between.join(text.split(between)[int(first) - 1 : int(last or first)])
    assert text.strip(), f"Nothing was printed for: {detail}"
    return "\n".join(_wrapped(line.rstrip()) for line in text.splitlines())


def _wrapped(line):
    if "  " in line.strip() or re.search(r",\S*,", line):  # a row of a table, or of a CSV file
        return line
    indent = "  " if line.startswith("- ") else ""
    return textwrap.fill(line, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def pictures(page):
    """Yield each picture that the page's examples have made, with its place in the manual."""
    for picture in PICTURE.finditer(page.read_text()):
        [made] = Path().glob(picture["made"])
        yield made, page.parent / picture["kept"]
